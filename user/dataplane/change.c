/* Builds a change in slots and nodes that nothing refers to yet. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "dataplane/plan.h"
#include "dataplane/wiring.h"

struct dp_change *dp_change_begin(struct dp *dp)
{
	struct dp_change *change = mem_alloc(1, sizeof(*change));

	change->dp = dp;
	FOR_EACH (registry, dp->registries, REGISTRIES)
		registry_begin(registry);
	pool_begin(&dp->nodes);
	return change;
}

void change_table_full(struct dp_change *change, const char *table, const char *limit)
{
	if (!change->error)
		change->error = fail(
			&change->why, -ENOSPC,
			"the table of %s is full (a change needs room for the old and the new at once); make the change in smaller steps, or raise limits.%s and restart",
			table, limit);
}

void dp_change_refuse(struct dp_change *change, int error, const struct reason *why)
{
	change->error = error;
	change->why = *why;
}

uint32_t change_claim(struct dp_change *change, struct registry *registry, struct identity identity,
		      bool *fresh)
{
	uint32_t slot = change->error ? 0 : registry_find(registry, &identity);

	*fresh = !slot;
	if (slot && registry->pool.states[slot] == SLOT_UNCLAIMED)
		pool_keep(&registry->pool, slot);
	return slot || change->error ? slot : registry_add(registry, &identity);
}

uint32_t dp_add_port(struct dp_change *change, const char *name)
{
	struct dp *dp = change->dp;
	bool fresh;
	uint32_t slot =
		change_claim(change, &dp->ports, identity_of(0, name, strlen(name)), &fresh);

	if (!slot) {
		change_table_full(change, "ports", "members");
		return 0;
	}
	if (fresh)
		dp->store->ports[slot] = (struct port){};
	LIST_ADD(change->ports) = (struct planned_port){ .slot = slot };
	return slot;
}

uint32_t dp_add_tunnel(struct dp_change *change, const void *key, size_t size)
{
	bool fresh;
	uint32_t slot =
		change_claim(change, &change->dp->tunnels, identity_of(0, key, size), &fresh);

	if (!slot)
		change_table_full(change, "tunnels", "tunnels");
	return slot;
}

uint32_t dp_add_service(struct dp_change *change, const struct dp_service *service)
{
	struct dp *dp = change->dp;
	bool fresh;
	uint32_t slot = change_claim(change, &dp->services,
				     identity_of(0, service->name, strlen(service->name)), &fresh);

	if (!slot) {
		change_table_full(change, "services", "services");
		return 0;
	}
	if (fresh) {
		struct service *record = &dp->store->services[slot];

		*record = (struct service){ .macs = record->macs,
					    .memberships = record->memberships,
					    .tallies = { record->tallies[0], record->tallies[1] },
					    .tally_era = record->tally_era + 1 };
	}
	LIST_ADD(change->services) = (struct planned_service){
		.settings = *service,
		.slot = slot,
		.windowed = service->mac_limit <= WINDOW_MACS,
		.first_member = change->members.count,
	};
	return slot;
}

uint32_t change_claim_member(struct dp_change *change, const char *name,
			     const struct wiring *wiring)
{
	struct dp *dp = change->dp;
	struct identity identity = identity_of(wiring->service, name, strlen(name));
	uint32_t before = registry_find(&dp->members, &identity), slot;
	struct member *members = dp->store->members;
	struct activity *activity;

	if (before && !memcmp(&members[before].wiring, wiring, sizeof(*wiring))) {
		pool_keep(&dp->members.pool, before);
		return before;
	}
	slot = registry_add(&dp->members, &identity);
	if (!slot) {
		change_table_full(change, "members", "members");
		return 0;
	}
	dp->store->header->had_pbb |= wiring->capsule_length == PBB_LEN;
	members[slot] = (struct member){ .wiring = *wiring, .ref = members[slot].ref };
	activity = &dp->store->activities[slot];
	*activity =
		(struct activity){ .expected = 1, .macs = activity->macs, .life = activity->life };
	dp->store->stations[slot] = (struct station){};
	if (dp->store->fabrics[slot].flags || dp->store->fabrics[slot].count ||
	    dp->store->fabrics[slot].label)
		dp->store->fabrics[slot] = (struct fabric){};
	member_forget(dp, slot);
	tally_set(dp->store, slot, &(union tally){});
	if (before)
		LIST_ADD(change->successions) = (struct succession){ before, slot };
	return slot;
}

static struct static_mac listed_mac(const struct dp_change *change, const struct mac_addr *mac,
				    uint32_t member)
{
	const struct planned_service *service = &change->services.items[change->services.count - 1];

	return (struct static_mac){ mac_key(service->slot, service->windowed, mac_word(mac)),
				    member };
}

void change_plan_circuit(struct dp_change *change, uint32_t member,
			 const struct dp_circuit *circuit)
{
	if (circuit->modem) {
		LIST_ADD(change->modem_members) = member;
		return;
	}
	for (uint32_t i = 0; i < circuit->port_count; i++)
		LIST_ADD(change->circuits) = (struct trie_circuit){
			.match = circuit->match,
			.port = circuit->ports[i],
			.member = member,
			.pushed_tags = circuit->pop_tags,
		};
}

/* A member that is kept is in use, and must stay as it is if the change is refused. */
static void plan_memory(struct dp_change *change, uint32_t slot, const struct dp_member *member)
{
	struct dp *dp = change->dp;
	struct planned_memory planned = { slot, member->leaf_label, member->memo };

	if (dp->members.pool.states[slot] == SLOT_FRESH)
		memory_publish(dp->store, &planned);
	else if (memcmp(dp_memo(dp, slot), &member->memo, sizeof(member->memo)) != 0 ||
		 (member->duties && dp->store->fabrics[slot].label != member->leaf_label))
		LIST_ADD(change->memories) = planned;
}

uint32_t dp_add_member(struct dp_change *change, const struct dp_member *member)
{
	struct planned_service *service;
	struct wiring wiring;
	uint32_t slot, policy;

	if (change->error)
		return 0;
	service = &change->services.items[change->services.count - 1];
	wiring = wiring_of(member, service->slot, service->settings.bridged);
	slot = change_claim_member(change, member->name, &wiring);
	if (!slot)
		return 0;
	plan_memory(change, slot, member);
	service->member_count++;
	LIST_ADD(change->members) = slot;
	policy = member->policy ? change_plan_policy(change, slot, member->policy) : 0;
	LIST_ADD(change->policies) = policy;
	if (member->pseudowire)
		change_plan_capsule(change, slot, member->pseudowire);
	if (member->circuit)
		change_plan_circuit(change, slot, member->circuit);
	if (member->pbb)
		LIST_ADD(change->isids) = (struct trie_key){ member->pbb->backbone,
							     ISID_KEY(member->pbb->isid), slot };
	FOR_EACH (mac, member->static_macs, member->static_mac_count)
		LIST_ADD(change->static_macs) = listed_mac(change, mac, slot);
	return slot;
}

void dp_add_blackhole(struct dp_change *change, const struct mac_addr *mac)
{
	if (!change->error)
		LIST_ADD(change->static_macs) = listed_mac(change, mac, 0);
}

void dp_add_protected_mac(struct dp_change *change, const struct mac_addr *mac)
{
	if (!change->error)
		LIST_ADD(change->protected_macs) = listed_mac(change, mac, 0);
}

void dp_add_local_label(struct dp_change *change, uint32_t label)
{
	LIST_ADD(change->local_labels) = label;
}

static int compare_ports(const void *a, const void *b)
{
	const struct planned_port *left = a, *right = b;

	return (left->slot > right->slot) - (left->slot < right->slot);
}

static int build_tries(struct dp_change *change)
{
	struct trie_circuit *circuits = change->circuits.items;
	size_t next = 0;

	if (change->ports.count)
		qsort(change->ports.items, change->ports.count, sizeof(*change->ports.items),
		      compare_ports);
	nodes_sort_circuits(circuits, change->circuits.count);
	FOR_EACH (port, change->ports.items, change->ports.count) {
		size_t first = next;

		while (next < change->circuits.count && circuits[next].port == port->slot)
			next++;
		memcpy(port->circuits, change->dp->store->ports[port->slot].circuits,
		       sizeof(port->circuits));
		if (nodes_build_port(change->dp, circuits ? circuits + first : NULL, next - first,
				     port->circuits))
			return -ENOSPC;
	}
	return 0;
}

static int build_flood_lists(struct dp_change *change)
{
	const struct store *store = change->dp->store;
	uint32_t *listed = mem_alloc(change->members.count + 1, sizeof(*listed));
	int err = 0;

	FOR_EACH (service, change->services.items, change->services.count) {
		uint32_t count = 0;

		if (!service->settings.bridged || !service->member_count)
			continue;
		FOR_EACH (slot, change->members.items + service->first_member,
			  service->member_count) {
			uint8_t duties = store->members[*slot].wiring.duties;

			if (!duties || duties & DUTY_FLOODS)
				listed[count++] = *slot;
		}
		service->flood = store->services[service->slot].flood;
		if ((err = nodes_build_list(change->dp, listed, count, &service->flood)))
			break;
	}
	free(listed);
	return err;
}

static void abandon(struct dp *dp)
{
	FOR_EACH (registry, dp->registries, REGISTRIES)
		registry_abort(registry);
	pool_abort(&dp->nodes);
}

int dp_change_commit(struct dp_change *change, struct reason *why)
{
	int err;

	if (!change->error &&
	    (build_tries(change) || build_flood_lists(change) || pbb_build(change)))
		change_table_full(change, NODES_TABLE, "members");
	err = change->error;
	if (err) {
		*why = change->why;
		abandon(change->dp);
	} else {
		change_publish(change);
	}
	free(change->ports.items);
	free(change->services.items);
	free(change->members.items);
	free(change->policies.items);
	free(change->memories.items);
	free(change->meters.items);
	free(change->points.items);
	free(change->stations.items);
	free(change->capsules.items);
	free(change->terminations.items);
	free(change->protected_macs.items);
	free(change->local_labels.items);
	free(change->circuits.items);
	free(change->isids.items);
	free(change->static_macs.items);
	free(change->successions.items);
	free(change->modem_members.items);
	free(change->learning_modems.items);
	free(change);
	return err;
}
