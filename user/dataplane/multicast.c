#include "dataplane/multicast.h"

#include <bpf/bpf.h>
#include <string.h>

#include "base/mem.h"
#include "dataplane/private.h"

static bool is_ahead(const struct store *store, uint32_t deadline)
{
	return IS_AHEAD(deadline, store->control->clock);
}

static bool is_current(const struct store *store, const struct membership_key *key,
		       const struct membership *membership)
{
	const struct policy *policy = store_policy(store, key->life & REF_SLOT);

	return store->activities[key->life & REF_SLOT].life == key->life &&
	       is_ahead(store, membership->expires) &&
	       (policy->flags & (membership->ipv6 ? POLICY_SNOOPS_MLD : POLICY_SNOOPS_IGMP));
}

static void sweep_one(void *arg, const void *held, const void *value)
{
	const struct membership_key *key = held;
	struct store *store = arg;
	int fd = store->fds[TABLE_memberships];
	struct membership taken;

	if (is_current(store, key, value) || bpf_map_lookup_and_delete_elem(fd, key, &taken))
		return;
	/* A report may have renewed it since it was read. */
	if (!is_current(store, key, &taken) || bpf_map_update_elem(fd, key, &taken, BPF_NOEXIST))
		__sync_fetch_and_sub(&store->services[key->service].memberships, 1);
}

bool dp_memberships_sweep(struct dp *dp, uint64_t *cursor)
{
	return hash_walk(dp->store, TABLE_memberships, cursor, sweep_one, dp->store);
}

struct walk {
	const struct store *store;
	void (*visit)(void *arg, const struct dp_membership *membership);
	void *arg;
};

static void walk_one(void *arg, const void *key, const void *value)
{
	const struct membership *held = value;
	const struct walk *walk = arg;
	struct dp_membership membership = {
		.member = ((const struct membership_key *)key)->life & REF_SLOT,
		.group.family = held->ipv6 ? AF_INET6 : AF_INET,
		.expires_s = (held->expires - walk->store->control->clock) / MAC_TICK,
	};

	memcpy(membership.group.bytes, held->address, sizeof(held->address));
	if (is_current(walk->store, key, held))
		walk->visit(walk->arg, &membership);
}

bool dp_memberships_walk(const struct dp *dp, uint64_t *cursor,
			 void (*visit)(void *arg, const struct dp_membership *membership),
			 void *arg)
{
	return hash_walk(dp->store, TABLE_memberships, cursor, walk_one,
			 &(struct walk){ dp->store, visit, arg });
}

void snooping_forget(struct store *store, uint32_t service, const uint32_t *members, uint32_t count)
{
	static const uint32_t flags[] = { POLICY_SNOOPS_IGMP, POLICY_SNOOPS_MLD };

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		if (count && (store_policy(store, members[0])->flags & flags[i]))
			continue;
		PUBLISH(store->services[service].prune_until[i], 0);
		FOR_EACH (slot, members, count)
			PUBLISH(store->activities[*slot].router_until[i], 0);
	}
}

/* Each set of tables has a clock of its own. */
static uint32_t moved_deadline(const struct store *to, const struct store *from, uint32_t deadline)
{
	return is_ahead(from, deadline) ? deadline - from->control->clock + to->control->clock : 0;
}

static void copy_routers(struct store *to, const struct store *from, uint32_t old, uint32_t slot)
{
	const struct service *before = &from->services[from->members[old].wiring.service];
	struct service *service = &to->services[to->members[slot].wiring.service];

	for (size_t i = 0; i < 2; i++) {
		to->activities[slot].router_until[i] =
			moved_deadline(to, from, from->activities[old].router_until[i]);
		service->prune_from[i] = moved_deadline(to, from, before->prune_from[i]);
		service->prune_until[i] = moved_deadline(to, from, before->prune_until[i]);
	}
}

static void copy_membership(struct store *to, uint32_t slot, const struct membership *membership)
{
	struct membership_key key = {
		.group = group_hash(&to->hash, membership->address[0], membership->address[1]),
		.life = to->activities[slot].life,
		.service = to->members[slot].wiring.service,
	};
	struct service *service = &to->services[key.service];

	if (service->memberships < store_policy(to, slot)->membership_limit &&
	    !bpf_map_update_elem(to->fds[TABLE_memberships], &key, membership, BPF_NOEXIST))
		service->memberships++;
}

static void copy_one(void *arg, const void *key, const void *value)
{
	const struct takeover *takeover = arg;
	uint32_t slot = takeover->successors[((const struct membership_key *)key)->life & REF_SLOT];
	struct membership membership = *(const struct membership *)value;

	if (!slot || !is_current(takeover->from, key, &membership))
		return;
	membership.expires = moved_deadline(takeover->to, takeover->from, membership.expires);
	copy_membership(takeover->to, slot, &membership);
}

void memberships_copy(struct store *to, const struct store *from, const uint32_t *successors)
{
	for (uint32_t old = 1; old < from->sizes.members; old++)
		if (successors[old])
			copy_routers(to, from, old, successors[old]);
	hash_walk_all(from, TABLE_memberships, copy_one,
		      &(struct takeover){ to, from, successors });
}

struct dp_snooping dp_snooping(const struct dp *dp, uint32_t slot)
{
	const struct service *service = &dp->store->services[slot];
	struct dp_snooping snooping = { .memberships = OBSERVE(service->memberships) };

	for (size_t i = 0; i < 2; i++)
		snooping.querier[i] = is_ahead(dp->store, OBSERVE(service->prune_until[i])) &&
				      !is_ahead(dp->store, OBSERVE(service->prune_from[i]));
	return snooping;
}

bool dp_hears_router(const struct dp *dp, uint32_t member)
{
	const struct activity *activity = &dp->store->activities[member];

	return is_ahead(dp->store, OBSERVE(activity->router_until[0])) ||
	       is_ahead(dp->store, OBSERVE(activity->router_until[1]));
}
