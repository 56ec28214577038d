#include "dataplane/mac_tallies.h"

#include <bpf/bpf.h>

#include "dataplane/hashes.h"
#include "dataplane/macs.h"
#include "dataplane/private.h"

/* A host's lasts as long as its MAC, and a group's for the aging time. */
static bool is_current(const struct dp *dp, const struct mac_tally_key *key,
		       const struct mac_tally *tally)
{
	const struct service *service = &dp->store->services[key->service];
	uint32_t idle_s = (dp->store->control->clock - tally->stamp) / MAC_TICK;
	struct mac_addr mac = dp_mac_of_word(key->mac);

	if (key->era != service->tally_era)
		return false;
	if (mac_is_group(&mac))
		return idle_s <= service->aging_s;
	/* A frame is counted before its source is learned. */
	return idle_s <= 1 || dp_find_mac(dp, key->service, &mac, &(struct dp_mac){});
}

static void sweep_one(void *arg, const void *held, const void *tally)
{
	const struct mac_tally_key *key = held;
	const struct dp *dp = arg;

	if (!is_current(dp, key, tally) &&
	    !bpf_map_delete_elem(dp->store->fds[TABLE_mac_tallies], key))
		__sync_fetch_and_sub(&dp->store->services[key->service].tallies[key->mac & 1], 1);
}

bool dp_mac_tallies_sweep(struct dp *dp, uint64_t *cursor)
{
	return hash_walk(dp->store, TABLE_mac_tallies, cursor, sweep_one, dp);
}

struct walk {
	const struct dp *dp;
	void (*visit)(void *arg, const struct dp_mac_tally *tally);
	void *arg;
};

static void walk_one(void *arg, const void *held, const void *value)
{
	const struct mac_tally_key *key = held;
	const struct mac_tally *tally = value;
	const struct walk *walk = arg;
	struct dp_mac_tally found = { key->service,
				      dp_mac_of_word(key->mac),
				      { tally->packets[INGRESS], tally->packets[EGRESS] } };

	if (is_current(walk->dp, key, tally))
		walk->visit(walk->arg, &found);
}

bool dp_mac_tallies_walk(const struct dp *dp, uint64_t *cursor,
			 void (*visit)(void *arg, const struct dp_mac_tally *tally), void *arg)
{
	return hash_walk(dp->store, TABLE_mac_tallies, cursor, walk_one,
			 &(struct walk){ dp, visit, arg });
}

bool dp_has_mac_tallies(const struct dp *dp, uint32_t service)
{
	const uint32_t *counts = dp->store->services[service].tallies;

	return OBSERVE(counts[0]) || OBSERVE(counts[1]);
}
