/* Gathers what the model says about a member and its service into the member's one policy. */
#pragma once

#include "dataplane/policies.h"
#include "service/status.h"

/* What a service's members have in common, worked out once. */
struct service_policy {
	const struct service_model *model;
	bool has_l2cp_actions, has_static_router, has_pinning;
	bool has_priority_ranges; /* among the downstream classifiers of its modems */
};

struct member_policy {
	struct dp_policy policy; /* points into the rest */
	struct dp_rate rates[METER_USES];
	struct dp_rule rules[DIRECTIONS][MAX_FILTER_RULES];
};

struct member_meter {
	uint32_t use;
	struct meter_status status; /* without its counters */
};

static inline bool has_filters(const struct member_model *member)
{
	return member->filters[INGRESS].count || member->filters[EGRESS].count;
}

struct service_policy service_policy_of(const struct service_model *service);

/* Returns false if the member needs none. */
bool policy_of(const struct service_policy *service, const struct member_model *member,
	       struct member_policy *built);

/* Returns how many the member has. */
uint32_t meters_of(const struct member_model *member, struct member_meter meters[METER_USES]);

/* features.c: the parts of the programs that the model needs. */
uint32_t features_of(const struct model *model);
