/* The programs' counters are never reset, which would race with them: a baseline is subtracted. */
#include <bpf/bpf.h>
#include <string.h>

#include "base/mem.h"
#include "dataplane/private.h"

/* The sum over all CPUs, less `subtracted`. */
static union tally sum_less(const struct store *store, uint32_t index,
			    const union tally *subtracted)
{
	union tally sum;

	for (size_t i = 0; i < ARRAY_SIZE(sum.words); i++)
		sum.words[i] = -subtracted->words[i];
	for (size_t cpu = 0; cpu < store->sizes.cpus; cpu++)
		for (size_t i = 0; i < ARRAY_SIZE(sum.words); i++)
			sum.words[i] += OBSERVE(
				store->counters[cpu * store->sizes.tallies + index].words[i]);
	return sum;
}

union tally tally_read(const struct store *store, uint32_t index)
{
	return sum_less(store, index, &store->baselines[index]);
}

void tally_set(struct store *store, uint32_t index, const union tally *values)
{
	store->baselines[index] = sum_less(store, index, values);
}

void drops_read(const struct store *store, uint64_t packets[DROP_COUNT])
{
	for (enum drop why = 0; why < DROP_COUNT; why++) {
		packets[why] = -store->header->drop_baseline.packets[why];
		for (uint32_t cpu = 0; cpu < store->sizes.cpus; cpu++)
			packets[why] += OBSERVE(store->drops[cpu].packets[why]);
	}
}

struct counters dp_member_counters(const struct dp *dp, uint32_t member)
{
	return tally_read(dp->store, member).member;
}

void dp_drops(const struct dp *dp, uint64_t packets[DROP_COUNT])
{
	drops_read(dp->store, packets);
}

struct walk {
	void (*visit)(void *arg, uint32_t member, enum drop why, uint64_t packets);
	void *arg;
};

static void walk_drop(void *arg, const void *key, const void *packets)
{
	const struct walk *walk = arg;
	uint32_t both = *(const uint32_t *)key;

	if (both % DROP_SLOTS < DROP_COUNT)
		walk->visit(walk->arg, both / DROP_SLOTS, both % DROP_SLOTS,
			    *(const uint64_t *)packets);
}

bool dp_member_drops_walk(const struct dp *dp, uint64_t *cursor,
			  void (*visit)(void *arg, uint32_t member, enum drop why,
					uint64_t packets),
			  void *arg)
{
	return hash_walk(dp->store, TABLE_member_drops, cursor, walk_drop,
			 &(struct walk){ visit, arg });
}

struct forgetting {
	const struct dp *dp;
	bool all;
};

static void forget(void *arg, const void *key, const void *packets __attribute__((unused)))
{
	const struct forgetting *forgetting = arg;
	const struct dp *dp = forgetting->dp;

	if (forgetting->all ||
	    dp->members.pool.states[*(const uint32_t *)key / DROP_SLOTS] != SLOT_USED)
		bpf_map_delete_elem(dp->store->fds[TABLE_member_drops], key);
}

void member_drops_forget(struct dp *dp, bool all)
{
	hash_walk_all(dp->store, TABLE_member_drops, forget, &(struct forgetting){ dp, all });
}

static void clear_tallies(struct store *store, const struct registry *registry, uint32_t first)
{
	for (uint32_t slot = 1; slot < registry->pool.size; slot++)
		if (registry->pool.states[slot] == SLOT_USED)
			tally_set(store, first + slot, &(union tally){});
}

void dp_counters_clear(struct dp *dp)
{
	struct store *store = dp->store;
	uint64_t drops[DROP_COUNT];

	clear_tallies(store, &dp->members, 0);
	clear_tallies(store, &dp->meters, store->sizes.first_meter_tally);
	clear_tallies(store, &dp->rules, store->sizes.first_rule_tally);
	proxies_clear_tallies(store);
	for (uint32_t slot = 1; slot < store->sizes.members; slot++)
		if (store->activities[slot].violations)
			PUBLISH(store->activities[slot].violations, 0);
	for (uint32_t slot = 1; slot < store->sizes.services; slot++) {
		PUBLISH(store->services[slot].moves, 0);
		PUBLISH(store->services[slot].tally_era, store->services[slot].tally_era + 1);
	}
	drops_read(store, drops);
	for (enum drop why = 0; why < DROP_COUNT; why++)
		store->header->drop_baseline.packets[why] += drops[why];
	member_drops_forget(dp, true);
}
