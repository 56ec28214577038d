/* Counts the frames of each address behind the modems of a multipoint VPN (L2VPN Annex A). */
#pragma once

#include "common.h"

TABLE(mac_tallies, BPF_MAP_TYPE_HASH, struct mac_tally_key, struct mac_tally);

static const struct mac_tally no_frames;

/* A service takes no more of the table than its MAC limit, and a few groups. */
static __always_inline struct mac_tally *tally_begin(struct service *service,
						     const struct mac_tally_key *key)
{
	bool group = is_group_mac(key->mac);
	__u32 *count = group ? &service->tallies[1] : &service->tallies[0];

	if (READ_ONCE(*count) >= (group ? MAX_GROUP_TALLIES : service->mac_limit))
		return NULL;
	if (!bpf_map_update_elem(&mac_tallies, key, &no_frames, BPF_NOEXIST))
		__sync_fetch_and_add(count, 1);
	return bpf_map_lookup_elem(&mac_tallies, key);
}

/* A host gets a tally by sending, and a group by being sent to. */
STAGE int tally_mac(__u32 service_id, __u64 mac, __u32 direction)
{
	struct service *service = service_at(service_id);
	const struct control *shared = control_at(0);
	struct mac_tally_key key = { .mac = mac, .service = service_id };
	struct mac_tally *tally;

	if (HAS(TRACE) || !service || !shared)
		return 0;
	key.era = READ_ONCE(service->tally_era);
	tally = bpf_map_lookup_elem(&mac_tallies, &key);
	if (!tally && (direction == INGRESS || is_group_mac(mac)))
		tally = tally_begin(service, &key);
	if (!tally)
		return 0;
	if (direction == INGRESS)
		__sync_fetch_and_add(&tally->packets[INGRESS], 1);
	else
		__sync_fetch_and_add(&tally->packets[EGRESS], 1);
	tally->stamp = shared->clock;
	return 0;
}

static __always_inline void tally_upstream(const struct member *in, __u64 source)
{
	if (HAS(BRIDGING) && (in->wiring.flags & WIRING_BRIDGED) && is_station_mac(source))
		tally_mac(in->wiring.service, source, INGRESS);
}

/* The copies of a flooded unicast frame are not for the modem that they go to. */
static __always_inline void tally_downstream(const struct member *out, __u64 destination,
					     __u32 marks)
{
	if (HAS(BRIDGING) && (out->wiring.flags & WIRING_BRIDGED) &&
	    (is_group_mac(destination) || !(marks & MARK_FLOODED)))
		tally_mac(out->wiring.service, destination, EGRESS);
}
