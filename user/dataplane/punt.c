#include "dataplane/punt.h"

#include "dataplane/private.h"

#define PUNTS_PER_READ 32

struct punts {
	void (*receive)(void *arg, const struct dp_punt *punt);
	void *arg;
	const struct store *store;
};

/* Down MEPs and MIPs stand before the policy that marks a frame. */
static bool is_from_leaf(const struct store *store, const struct punt *punt)
{
	return punt->marks & MARK_LEAF || store->members[punt->from].wiring.flags & WIRING_LEAF;
}

static void take(const void *context, const void *record)
{
	const struct punts *punts = context;
	const struct punt *punt = record;

	punts->receive(punts->arg, &(struct dp_punt){ .member = punt->member,
						      .from = punt->from,
						      .time_ns = punt->time_ns,
						      .tai_ns = punt->tai_ns,
						      .priority = punt->marks & MARK_PRIORITY,
						      .leaf = is_from_leaf(punts->store, punt),
						      .point = punt->point,
						      .facing = punt->facing,
						      .frames_received = punt->frames_received,
						      .digest = punt->digest,
						      .forms = punt->forms,
						      .ttl = punt->ttl,
						      .length = punt->length,
						      .bytes = (const uint8_t *)(punt + 1) });
}

struct dp_ring *dp_punts_open(const struct dp *dp,
			      void (*receive)(void *arg, const struct dp_punt *punt), void *arg)
{
	struct punts punts = { receive, arg, dp->store };

	return ring_open(dp->store->fds[TABLE_punts], PUNTS_PER_READ, take, &punts, sizeof(punts));
}
