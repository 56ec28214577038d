/*
 * A member's meters, filters and other rules: as a change takes them, and what they have counted.
 */
#pragma once

#include "base/match.h"
#include "dataplane/dataplane.h"
#include "policy.h"

struct dp_rate {
	uint32_t use;
	bool color_aware;
	uint64_t committed_bps, excess_bps;
	uint32_t committed_bytes, excess_bytes;
};

/* A modem's classifier, or the rule that gives its first flow the rest. */
struct dp_modem_rule {
	const struct classifier_match *match; /* NULL for all frames */
	bool downstream;
	uint32_t member; /* that frames enter or leave by; 0 for Linux */
	uint32_t interfaces; /* whose hosts may use it */
	bool takes_meps; /* the modem's OAM frames may too */
	struct dp_rate rate; /* its flow's, if it has a committed rate; `use` names the flow */
};

struct dp_rule {
	const struct frame_match *match;
	bool drops, sets_priority;
	uint8_t priority;
	const struct dp_modem_rule *modem; /* in the place of `match` */
};

struct dp_policy {
	struct policy settings; /* without its meters and filters, which the change fills in */
	uint32_t rate_count;
	const struct dp_rate *rates;
	uint32_t rule_counts[DIRECTIONS];
	const struct dp_rule *rules[DIRECTIONS];
};

struct l2pt_rewrite dp_l2pt_rewrite(const struct mac_addr *own, const struct mac_addr *on_wire);

/* Whether it looks at more than a frame's host and priority. */
bool dp_classifier_parses(const struct classifier_match *match);

/* For a meter or rule that the member has. Positions start at 0. */
union tally dp_meter_tally(const struct dp *dp, uint32_t member, uint32_t use);
union tally dp_rule_tally(const struct dp *dp, uint32_t member, enum direction direction,
			  uint32_t position);

/* What the slots in a trace's reports stand for. */
uint32_t dp_meter_use(const struct dp *dp, uint32_t meter);
uint32_t dp_rule_position(const struct dp *dp, uint32_t rule);
