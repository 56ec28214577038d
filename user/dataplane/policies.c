#include "dataplane/policies.h"

#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "dataplane/plan.h"
#include "dataplane/rules.h"

/* The name of a meter or rule under its member. It is stored. */
struct place {
	uint32_t direction, index;
};

static struct identity identity_at(uint32_t member, struct place place)
{
	return identity_of(member, &place, sizeof(place));
}

static uint32_t index_of(const struct identity *identity)
{
	struct place place;

	memcpy(&place, identity->key, sizeof(place));
	return place.index;
}

struct l2pt_rewrite dp_l2pt_rewrite(const struct mac_addr *own, const struct mac_addr *on_wire)
{
	uint32_t last_byte = own->bytes[sizeof(own->bytes) - 1];
	uint64_t word = mac_word(on_wire);

	return (struct l2pt_rewrite){ (word & HALF_MAC_MASK) | (last_byte & 0xf) << HALF_MAC_BITS,
				      word >> HALF_MAC_BITS | last_byte >> 4 << HALF_MAC_BITS };
}

static struct bucket bucket_of(uint64_t rate_bps, uint32_t burst_bytes)
{
	struct bucket bucket = {};

	if (rate_bps) {
		bucket.byte_time =
			(8 * NS_PER_S << (METER_TIME_SHIFT + METER_COST_SHIFT)) / rate_bps;
		bucket.burst_time =
			(unsigned __int128)bucket.byte_time * burst_bytes >> METER_COST_SHIFT;
	}
	return bucket;
}

/* A meter keeps its slot when its rate changes, and so its counters. */
static uint32_t plan_meter(struct dp_change *change, uint32_t member, const struct dp_rate *rate)
{
	struct store *store = change->dp->store;
	bool fresh;
	uint32_t slot =
		change_claim(change, &change->dp->meters,
			     identity_at(member, (struct place){ .index = rate->use }), &fresh);

	if (!slot) {
		change_table_full(change, "meters", "meters");
		return 0;
	}
	if (fresh) {
		store->meters[slot] = (struct meter){};
		tally_set(store, store->sizes.first_meter_tally + slot, &(union tally){});
	}
	LIST_ADD(change->meters) =
		(struct planned_meter){ slot,
					{ bucket_of(rate->committed_bps, rate->committed_bytes),
					  bucket_of(rate->excess_bps, rate->excess_bytes),
					  rate->color_aware } };
	return slot;
}

/* A rule is many words, so one that changes is replaced. */
static uint32_t plan_rule(struct dp_change *change, struct identity identity,
			  const struct rule *rule)
{
	struct dp *dp = change->dp;
	uint32_t slot = registry_find(&dp->rules, &identity);

	if (slot && !memcmp(&dp->store->rules[slot], rule, sizeof(*rule))) {
		pool_keep(&dp->rules.pool, slot);
		return slot;
	}
	slot = registry_add(&dp->rules, &identity);
	if (!slot) {
		change_table_full(change, "filter rules", "rules");
		return 0;
	}
	dp->store->rules[slot] = *rule;
	tally_set(dp->store, dp->store->sizes.first_rule_tally + slot, &(union tally){});
	return slot;
}

/* Returns the link to the list. */
static uint32_t plan_filter(struct dp_change *change, uint32_t member, enum direction direction,
			    const struct dp_policy *policy)
{
	uint32_t head = store_policy(change->dp->store, member)->filters[direction] & ~NODE_LINK;
	uint32_t slots[MAX_FILTER_RULES], count = policy->rule_counts[direction];

	if (!count)
		return 0;
	for (uint32_t i = 0; i < count; i++) {
		const struct dp_rule *from = &policy->rules[direction][i];
		struct rule rule = rule_compile(from);

		if (from->modem && from->modem->rate.committed_bps)
			rule.meter = plan_meter(change, member, &from->modem->rate);
		slots[i] = plan_rule(change, identity_at(member, (struct place){ direction, i }),
				     &rule);
	}
	if (nodes_build_list(change->dp, slots, count, &head))
		change_table_full(change, NODES_TABLE, "members");
	return NODE_LINK | head;
}

uint32_t change_plan_policy(struct dp_change *change, uint32_t member,
			    const struct dp_policy *policy)
{
	uint32_t node = change->dp->store->members[member].policy;
	union policy_node content = { .node = {} };

	content.policy = policy->settings;
	FOR_EACH (rate, policy->rates, policy->rate_count)
		content.policy.meters[rate->use] = plan_meter(change, member, rate);
	for (enum direction direction = 0; direction < DIRECTIONS; direction++)
		content.policy.filters[direction] = plan_filter(change, member, direction, policy);
	if (nodes_build_one(change->dp, &content.node, &node))
		change_table_full(change, NODES_TABLE, "members");
	return node;
}

union tally dp_meter_tally(const struct dp *dp, uint32_t member, uint32_t use)
{
	const struct store *store = dp->store;

	return tally_read(store, store->sizes.first_meter_tally +
					 store_policy(store, member)->meters[use]);
}

union tally dp_rule_tally(const struct dp *dp, uint32_t member, enum direction direction,
			  uint32_t position)
{
	const struct store *store = dp->store;
	uint32_t slot =
		nodes_list_item(dp, store_policy(store, member)->filters[direction], position);

	return tally_read(store, store->sizes.first_rule_tally + slot);
}

uint32_t dp_meter_use(const struct dp *dp, uint32_t meter)
{
	return index_of(&dp->store->meter_names[meter]);
}

uint32_t dp_rule_position(const struct dp *dp, uint32_t rule)
{
	return index_of(&dp->store->rule_names[rule]);
}
