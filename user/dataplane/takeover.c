/* Moves from one set of tables to the next without losing a frame. */
#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "dataplane/pins.h"
#include "dataplane/private.h"

static struct store *newest_that_served(const struct dp *dp)
{
	uint32_t generation = dp->store->generation;
	struct store *store;
	struct reason ignored;

	while ((generation = pins_generation_below(dp->pin_dir, generation))) {
		if (store_open(dp->pin_dir, generation, &store, &ignored))
			continue;
		if (store->header->has_served)
			return store;
		store_close(store);
	}
	return NULL;
}

void predecessor_open(struct dp *dp)
{
	struct predecessor *old = &dp->predecessor;

	old->store = newest_that_served(dp);
	if (!old->store)
		return;
	registry_init(&old->services, old->store->service_names, old->store->sizes.services,
		      &dp->grace);
	registry_init(&old->members, old->store->member_names, old->store->sizes.members,
		      &dp->grace);
	registry_init(&old->tunnels, old->store->tunnel_names, old->store->sizes.tunnels,
		      &dp->grace);
	registry_index(&old->tunnels);
	registry_index(&old->services);
	registry_index(&old->members);
}

void predecessor_close(struct predecessor *old)
{
	registry_free(&old->tunnels);
	registry_free(&old->services);
	registry_free(&old->members);
	store_close(old->store);
	*old = (struct predecessor){};
}

/* For each old slot, the new one with the same name and the successor of its owner, or 0. */
static uint32_t *match(struct registry *registry, const struct identity *old, uint32_t old_slots,
		       const uint32_t *owners)
{
	uint32_t *successors = mem_alloc(old_slots, sizeof(*successors));

	registry_index(registry);
	for (uint32_t slot = 1; slot < old_slots; slot++) {
		struct identity identity = old[slot];

		if (identity.state != IDENTITY_LIVE)
			continue;
		identity.owner = owners ? owners[identity.owner] : 0;
		successors[slot] = registry_find(registry, &identity);
	}
	registry_unindex(registry);
	return successors;
}

static uint32_t *match_members(struct dp *dp, const struct store *old)
{
	uint32_t *services = match(&dp->services, old->service_names, old->sizes.services, NULL);
	uint32_t *members = match(&dp->members, old->member_names, old->sizes.members, services);

	free(services);
	return members;
}

static void copy_sequences(struct store *store, const struct store *old, const uint32_t *members)
{
	/* Ahead of whatever the old programs still send, and well within the peer's window. */
	const uint64_t margin = 4096;

	for (uint32_t slot = 1; slot < old->sizes.members; slot++) {
		const struct activity *before = &old->activities[slot];

		if (!members[slot])
			continue;
		store->activities[members[slot]].sent = before->sent ? before->sent + margin : 0;
		store->activities[members[slot]].expected = before->expected;
	}
}

/* A baseline is subtracted, so a negative one adds what the old programs counted. */
static void copy_tallies(struct store *store, uint32_t first, const struct store *old,
			 uint32_t old_first, uint32_t old_slots, const uint32_t *successors)
{
	for (uint32_t slot = 1; slot < old_slots; slot++) {
		union tally counted;

		if (!successors[slot])
			continue;
		counted = tally_read(old, old_first + slot);
		for (size_t i = 0; i < ARRAY_SIZE(counted.words); i++)
			store->baselines[first + successors[slot]].words[i] = -counted.words[i];
	}
}

static void copy_counters(struct dp *dp, const struct store *old, const uint32_t *members)
{
	uint32_t *meters = match(&dp->meters, old->meter_names, old->sizes.meters, members);
	uint32_t *rules = match(&dp->rules, old->rule_names, old->sizes.rules, members);
	struct store *store = dp->store;
	uint64_t drops[DROP_COUNT];

	copy_tallies(store, 0, old, 0, old->sizes.members, members);
	copy_tallies(store, store->sizes.first_meter_tally, old, old->sizes.first_meter_tally,
		     old->sizes.meters, meters);
	copy_tallies(store, store->sizes.first_rule_tally, old, old->sizes.first_rule_tally,
		     old->sizes.rules, rules);
	drops_read(old, drops);
	for (enum drop why = 0; why < DROP_COUNT; why++)
		store->header->drop_baseline.packets[why] = -drops[why];
	free(meters);
	free(rules);
}

static void remove_predecessors(struct dp *dp)
{
	uint32_t generation = dp->store->generation;

	while ((generation = pins_generation_below(dp->pin_dir, generation))) {
		attachments_remove_filters(dp, generation);
		pins_remove_generation(dp->pin_dir, generation);
	}
}

void dp_take_over(struct dp *dp, void (*attach_all)(void *arg), void *arg)
{
	uint32_t *successors = NULL;
	const struct store *old = dp->predecessor.store;

	if (!dp->replacing) {
		PUBLISH(dp->store->header->has_served, true);
		return;
	}
	if (old)
		successors = match_members(dp, old);
	if (inherits(dp)) {
		macs_copy(dp->store, old, successors);
		memberships_copy(dp->store, old, successors);
		modem_hosts_copy(dp->store, old);
		copy_sequences(dp->store, old, successors);
		fabrics_copy(dp, old, successors);
		backbone_index_copy(dp->store, old, successors);
	}
	PUBLISH(dp->store->header->has_served, true);
	dp->replacing = false;
	attach_all(arg);
	/* Once for the old XDP program to return, and once for its wrappers to pass TC. */
	grace_wait(&dp->grace);
	grace_wait(&dp->grace);
	if (old)
		copy_counters(dp, old, successors);
	log_info("moved to the new tables, %s MACs and counters",
		 old ? "with the" : "without the old");
	remove_predecessors(dp);
	predecessor_close(&dp->predecessor);
	free(successors);
}
