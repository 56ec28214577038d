/* The JSON that stands for delays, losses and bins. */
#pragma once

#include <jansson.h>

#include "oam/pm_record.h"

/* As Y.1731 names them. */
extern const char *const loss_leg_keys[ONE_WAY_LEGS];

/* min_ns, avg_ns and max_ns; null if it is empty. */
json_t *view_spread(const struct spread *spread);
/* A spread for each leg, under "delay" and under "variation". */
json_t *view_delays(const struct delay_figures *figures);
/* frames, lost and loss_ratio, which is null without frames. */
json_t *view_loss(uint64_t frames, uint64_t lost);

json_t *view_bin(const struct record *record, enum session_type type, const struct bin *bin,
		 uint64_t now_ns);
