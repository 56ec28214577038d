/*
 * Publishes a change, word by word. What leaves stops forwarding before anything new starts, so no
 * frame is handled half by the old configuration and half by the new. If the daemon dies on the
 * way, every word is either old or new, and the next commit writes them all again.
 */
#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <stdlib.h>

#include "base/digest.h"
#include "dataplane/plan.h"
#include "dataplane/tunnel.h"

static bool is_leaving(const struct registry *registry, uint32_t slot)
{
	return registry->pool.states[slot] == SLOT_UNCLAIMED;
}

static void stop_leaving_members(const struct dp_change *change)
{
	struct dp *dp = change->dp;

	for (uint32_t slot = 1; slot < dp->members.pool.size; slot++)
		if (is_leaving(&dp->members, slot)) {
			dp_member_set_up(dp, slot, false);
			member_forget(dp, slot);
		}
	FOR_EACH (succession, change->successions.items, change->successions.count) {
		union tally counted = tally_read(dp->store, succession->before);

		tally_set(dp->store, succession->after, &counted);
	}
	member_drops_forget(dp, false);
}

static void publish_bucket(struct bucket *bucket, const struct bucket *settings)
{
	if (bucket->byte_time == settings->byte_time && bucket->burst_time == settings->burst_time)
		return;
	PUBLISH(bucket->burst_time, settings->burst_time);
	PUBLISH(bucket->byte_time, settings->byte_time);
	PUBLISH(bucket->full_at, 0);
}

/* MACs that are already known take a short cut past these rules. */
static bool learns_alike(const struct policy *a, const struct policy *b)
{
	return !((a->flags ^ b->flags) &
		 (POLICY_NO_LEARNING | POLICY_PINS | POLICY_AUTO_PROTECTS)) &&
	       a->restriction == b->restriction;
}

static void publish_policies(const struct dp_change *change)
{
	struct store *store = change->dp->store;

	FOR_EACH (planned, change->meters.items, change->meters.count) {
		struct meter *meter = &store->meters[planned->slot];

		publish_bucket(&meter->committed, &planned->settings.committed);
		publish_bucket(&meter->excess, &planned->settings.excess);
		PUBLISH(meter->color_aware, planned->settings.color_aware);
	}
	for (size_t i = 0; i < change->members.count; i++) {
		uint32_t slot = change->members.items[i];
		const struct policy *before = store_policy(store, slot);

		PUBLISH(store->members[slot].policy, change->policies.items[i]);
		if (!learns_alike(before, store_policy(store, slot)))
			dp_member_flush(change->dp, slot);
	}
}

/*
 * Between a member's policy and its service's masks, what either configuration filters is filtered.
 */
static void tighten_l2cp(const struct dp_change *change)
{
	FOR_EACH (planned, change->services.items, change->services.count) {
		struct service *service = &change->dp->store->services[planned->slot];

		PUBLISH(service->l2cp_filtered,
			service->l2cp_filtered | planned->settings.l2cp_filtered);
	}
}

static uint32_t far_side_among(const struct planned_service *service, const uint32_t *slots,
			       uint32_t own, uint32_t present)
{
	uint32_t count = service->member_count;

	if (count == 2 && !service->settings.has_endpoints)
		return slots[1 - own];
	FOR_EACH (slot, slots, count)
		if (*slot == present)
			return present;
	return 0;
}

static void publish_service(const struct dp_change *change, const struct planned_service *planned)
{
	struct store *store = change->dp->store;
	struct service *service = &store->services[planned->slot];
	const struct dp_service *settings = &planned->settings;
	const uint32_t *slots = change->members.items + planned->first_member;
	bool left_evpn = service->signals_macs && !settings->signals_macs;

	PUBLISH(service->signals_macs, settings->signals_macs);
	PUBLISH(service->proxies, service->proxies && settings->proxies);
	PUBLISH(service->l2cp_filtered, settings->l2cp_filtered);
	PUBLISH(service->l2cp_filtered_by_default, settings->l2cp_filtered_by_default);
	PUBLISH(service->mac_limit, settings->mac_limit);
	PUBLISH(service->aging_s, settings->aging_s);
	PUBLISH(service->remote_aging_s, settings->remote_aging_s);
	PUBLISH(service->flood, planned->flood);
	PUBLISH(service->windowed, planned->windowed);
	pbb_publish(change, planned);
	snooping_forget(store, planned->slot, slots, planned->member_count);
	for (uint32_t i = 0; i < planned->member_count; i++) {
		struct member *member = &store->members[slots[i]];

		PUBLISH(member->max_length, settings->mtu + ETH_HLEN);
		if (member->windowed != planned->windowed) {
			PUBLISH(member->windowed, planned->windowed);
			member_forget(change->dp, slots[i]);
		}
		if (left_evpn)
			dp_fabric_set(change->dp, slots[i], &(struct fabric){});
		PUBLISH(member->far_side,
			settings->bridged ? 0 :
					    far_side_among(planned, slots, i, member->far_side));
	}
}

static uint32_t digest_vlans(uint32_t digest, const struct vlan_set *set)
{
	digest = digest_add(digest, set->form);
	FOR_EACH (range, set->ranges, set->count)
		digest = digest_add(digest, range->first << VID_BITS | range->last);
	return digest;
}

/* Its MACs may have been learned in VLANs that it no longer has. */
static void flush_if_rematched(struct dp *dp, const struct trie_circuit *circuit)
{
	const struct vlan_match *match = circuit->match;
	uint32_t digest = digest_vlans(digest_vlans(match->tpid, &match->outer), &match->inner);
	struct activity *activity = &dp->store->activities[circuit->member];

	if (activity->match_digest == digest)
		return;
	dp_member_flush(dp, circuit->member);
	activity->match_digest = digest;
}

static void follow_modems(const struct dp_change *change)
{
	struct member *members = change->dp->store->members;

	FOR_EACH (slot, change->modem_members.items, change->modem_members.count)
		PUBLISH(members[*slot].ambiguous,
			members[members[*slot].wiring.cable.modem].ambiguous);
}

/* A circuit checks its outgoing tags from before a neighbor appears until after it has gone. */
static void publish_circuits(const struct dp_change *change)
{
	struct store *store = change->dp->store;
	bool *ambiguous =
		mem_alloc(store->sizes.members, sizeof(*ambiguous)); /* on any of its ports */

	FOR_EACH (circuit, change->circuits.items, change->circuits.count) {
		flush_if_rematched(change->dp, circuit);
		ambiguous[circuit->member] |= circuit->ambiguous;
		if (circuit->ambiguous)
			PUBLISH(store->members[circuit->member].ambiguous, true);
	}
	follow_modems(change);
	FOR_EACH (port, change->ports.items, change->ports.count)
		for (uint32_t i = 0; i < TPID_COUNT; i++)
			PUBLISH(store->ports[port->slot].circuits[i], port->circuits[i]);
	FOR_EACH (circuit, change->circuits.items, change->circuits.count)
		PUBLISH(store->members[circuit->member].ambiguous, ambiguous[circuit->member]);
	follow_modems(change);
	free(ambiguous);
}

static void publish_labels(const struct dp_change *change)
{
	struct store *store = change->dp->store;
	uint32_t *owners = mem_alloc(MAX_LABEL + 1, sizeof(*owners));

	owners[MPLS_LABEL_IPV4NULL] = owners[MPLS_LABEL_IPV6NULL] = LABEL_LOCAL;
	FOR_EACH (label, change->local_labels.items, change->local_labels.count)
		owners[*label] = LABEL_LOCAL;
	FOR_EACH (slot, change->members.items, change->members.count) {
		const struct wiring *wiring = &store->members[*slot].wiring;

		if (wiring->in_label)
			owners[wiring->in_label] = wiring->capsule_length ? LABEL_OVER_IP : *slot;
	}
	for (uint32_t label = 0; label <= MAX_LABEL; label++)
		if (*store_label(store, label) != owners[label])
			PUBLISH(*store_label(store, label), owners[label]);
	free(owners);
}

static void empty_leaving_records(struct dp *dp)
{
	for (uint32_t slot = 1; slot < dp->ports.pool.size; slot++)
		if (is_leaving(&dp->ports, slot))
			port_unbind(dp->store, slot);
	for (uint32_t slot = 1; slot < dp->tunnels.pool.size; slot++)
		if (is_leaving(&dp->tunnels, slot))
			dp_tunnel_set(dp, slot, NULL, 0);
	for (uint32_t slot = 1; slot < dp->services.pool.size; slot++) {
		if (!is_leaving(&dp->services, slot))
			continue;
		PUBLISH(dp->store->services[slot].flood, 0);
		PUBLISH(dp->store->services[slot].isids, 0);
		snooping_forget(dp->store, slot, NULL, 0);
	}
}

void change_publish(struct dp_change *change)
{
	struct dp *dp = change->dp;

	fans_outdate(dp->store);
	builds_publish(change, false);
	stop_leaving_members(change);
	FOR_EACH (registry, dp->registries, REGISTRIES)
		registry_switch(registry);
	FOR_EACH (memory, change->memories.items, change->memories.count)
		memory_publish(dp->store, memory);
	tighten_l2cp(change);
	publish_policies(change);
	FOR_EACH (service, change->services.items, change->services.count)
		publish_service(change, service);
	points_publish(change);
	capsules_publish(change);
	macs_set_static(dp->store, change->static_macs.items, change->static_macs.count);
	macs_set_protected(dp->store, change->protected_macs.items, change->protected_macs.count);
	publish_circuits(change);
	publish_labels(change);
	terminations_publish(change);
	modems_publish(change);
	builds_publish(change, true);
	empty_leaving_records(dp);
	for (uint32_t slot = 1; dp->predecessor.store && slot < dp->tunnels.pool.size; slot++)
		if (dp->tunnels.pool.states[slot] == SLOT_FRESH)
			tunnel_inherit(dp, slot);
	for (size_t i = REGISTRIES; i-- > 0;)
		registry_finish(&dp->registries[i]);
	pool_commit(&dp->nodes);
}
