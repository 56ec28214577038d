/* The programs' reports: of live traffic, and of one traced frame. */
#pragma once

#include "dataplane/dataplane.h"
#include "dataplane/ring.h"
#include "reports.h"

/* `frame` holds `report->captured` bytes. */
typedef void dp_report_fn(void *arg, const struct report *report, const uint8_t *frame);

/* Frames are reported only by programs that were loaded with FEATURE_CAPTURE. */
void dp_watch_member(struct dp *dp, uint32_t member, bool frames);
void dp_watch(struct dp *dp, bool drops, bool moves);
uint64_t dp_reports_missed(const struct dp *dp);

/* Returns NULL, with errno set, on failure. */
struct dp_ring *dp_reports_open(const struct dp *dp, dp_report_fn *receive, void *arg);

/* Loads programs for the purpose, so it takes a while. Safe on another thread. */
int dp_trace(const struct dp *dp, uint32_t features, uint32_t ifindex, const uint8_t *frame,
	     uint32_t length, dp_report_fn *receive, void *arg, struct reason *why);
