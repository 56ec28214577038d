#include "dataplane/modems.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "dataplane/plan.h"
#include "dataplane/wiring.h"

static const struct modem_hosts no_hosts;

struct dp_modem dp_add_modem(struct dp_change *change, const char *name, uint32_t port,
			     const struct vlan_match *match)
{
	struct dp_circuit circuit = {
		1, { port }, .match = match, .pop_tags = vlan_fixed_tags(match)
	};
	struct wiring wiring = wiring_of(&(struct dp_member){ .circuit = &circuit }, 0, false);
	struct dp_modem modem = { .place = change->members.count };

	wiring.flags |= WIRING_MODEM;
	if (change->error || !(modem.slot = change_claim_member(change, name, &wiring)))
		return modem;
	LIST_ADD(change->members) = modem.slot;
	LIST_ADD(change->policies) = 0;
	change_plan_circuit(change, modem.slot, &circuit);
	return modem;
}

struct embedded_host dp_embedded_host(const struct mac_addr *mac, enum modem_interface interface)
{
	uint64_t word = mac_word(mac);

	return (struct embedded_host){ word & HALF_MAC_MASK,
				       word >> HALF_MAC_BITS | interface << HALF_MAC_BITS };
}

/* Its key in the table of hosts, or 0 if it learns none. */
static uint64_t key_of(const struct modem_policy *modem)
{
	return modem->snoops || modem->max_cpe ? embedded_mac(&modem->hosts[0]) : 0;
}

static int hosts_fd(const struct store *store)
{
	return store->fds[TABLE_modem_hosts];
}

/* An entry that a refused change leaves behind goes with the next change. */
void dp_set_modem_policy(struct dp_change *change, struct dp_modem modem,
			 const struct dp_policy *policy)
{
	uint64_t key = key_of(&policy->settings.modem);
	int err;

	if (change->error)
		return;
	change->policies.items[modem.place] = change_plan_policy(change, modem.slot, policy);
	if (!key)
		return;
	LIST_ADD(change->learning_modems) = key;
	err = bpf_map_update_elem(hosts_fd(change->dp->store), &key, &no_hosts, BPF_NOEXIST);
	if (err && err != -EEXIST && !change->error)
		change->error =
			fail(&change->why, err, "cannot keep the hosts of modem %s: %s",
			     change->dp->store->member_names[modem.slot].key, strerror(-err));
}

void modems_publish(struct dp_change *change)
{
	hash_keep_only(change->dp->store, TABLE_modem_hosts, change->learning_modems.items,
		       change->learning_modems.count, sizeof(uint64_t));
}

void modem_hosts_copy(struct store *to, const struct store *from)
{
	struct modem_hosts hosts;
	uint64_t key;

	for (const uint64_t *last = NULL; !bpf_map_get_next_key(hosts_fd(to), last, &key);
	     last = &key)
		if (!bpf_map_lookup_elem(hosts_fd(from), &key, &hosts))
			bpf_map_update_elem(hosts_fd(to), &key, &hosts, BPF_EXIST);
}

const char *dp_modem_name(const struct dp *dp, uint32_t slot)
{
	const struct store *store = dp->store;

	if (slot >= store->sizes.members || store->member_names[slot].state != IDENTITY_LIVE ||
	    store->members[slot].wiring.service)
		return NULL;
	return store->member_names[slot].key;
}

/* What an earlier file let it learn may still stand there. */
bool dp_modem_hosts(const struct dp *dp, uint32_t modem, struct modem_hosts *hosts)
{
	const struct modem_policy *policy = &store_policy(dp->store, modem)->modem;
	uint64_t key = key_of(policy);

	if (!key || bpf_map_lookup_elem(hosts_fd(dp->store), &key, hosts))
		return false;
	for (enum snooped_host host = 0; host < SNOOPED_HOSTS; host++)
		if (!(policy->snoops >> host & 1))
			hosts->snooped[host] = 0;
	if (policy->max_cpe < MAX_CPE)
		hosts->customers[policy->max_cpe] = 0;
	return true;
}

void dp_modem_forget_hosts(struct dp *dp, uint32_t modem)
{
	uint64_t key = key_of(&store_policy(dp->store, modem)->modem);

	if (key)
		bpf_map_update_elem(hosts_fd(dp->store), &key, &no_hosts, BPF_EXIST);
}
