/* Finds an instance's MACs, and keeps each one's routes and forwarding entry in step. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/digest.h"
#include "evpn/macs.h"

static uint32_t hash_of(const struct evpn_instance *instance, const struct mac_addr *address)
{
	uint64_t number = 0;

	memcpy(&number, address, sizeof(*address));
	return digest_add(digest_add(instance->evpn->seed, number), instance->evpn->seed);
}

struct evpn_mac *evpn_mac_find(const struct evpn_instance *instance, const struct mac_addr *address)
{
	struct bgp_link *link = bgp_index_chain(&instance->macs, hash_of(instance, address));

	while (link && !mac_equal(&((struct evpn_mac *)link)->address, address))
		link = link->next;
	return (struct evpn_mac *)link;
}

static struct evpn_mac *find_or_add(struct evpn_instance *instance, const struct mac_addr *address)
{
	struct evpn_mac *mac = evpn_mac_find(instance, address);

	if (mac)
		return mac;
	mac = mem_alloc(1, sizeof(*mac));
	mac->address = *address;
	mac->link.hash = hash_of(instance, address);
	bgp_index_add(&instance->macs, &mac->link);
	return mac;
}

/* Frees what holds nothing, which may be the MAC itself. */
static void tidy(struct evpn_instance *instance, struct evpn_mac *mac)
{
	struct evpn_local *local = mac->local;

	if (local && local->standing == LOCAL_ABSENT &&
	    (!mac->best.via || clock_now_ns() >= local->moves.ends_ns))
		evpn_local_free(local);
	if (mac->local || mac->best.via)
		return;
	bgp_index_remove(&instance->macs, &mac->link);
	free(mac);
}

static void note_refusal(struct evpn_instance *instance, struct evpn_mac *mac, int err)
{
	instance->counts.refused += (err == -ENOSPC) - mac->refused;
	mac->refused = err == -ENOSPC;
	if (mac->refused)
		evpn_retry_soon(instance->evpn);
}

/* True if the data plane now follows the best claim. */
static bool install(struct evpn_instance *instance, struct evpn_mac *mac, struct mac_place place)
{
	const struct evpn_claim *best = &mac->best;
	uint32_t member = best->via ? evpn_via_target(best->via, NULL) : 0;
	struct evpn *evpn = instance->evpn;
	int err;

	if (!member) {
		if (place.origin == MAC_SIGNALED && !evpn->restarting)
			pe_unsignal_mac(evpn->pe, instance->service, &mac->address);
		return false;
	}
	err = pe_signal_mac(evpn->pe, member, &mac->address, best->sticky && !best->via->attached);
	note_refusal(instance, mac, err);
	if (!err && mac->local)
		mac->local->standing = LOCAL_ABSENT;
	return !err;
}

/*
 * What a VPLS pseudowire has learned stays there until a route says otherwise (RFC 8560 section
 * 3.3): the route that it had may only not have been withdrawn yet.
 */
static enum evpn_whereabouts decide(struct evpn_instance *instance, struct evpn_mac *mac,
				    struct mac_place place, bool is_claimed_anew)
{
	struct evpn_local *local = mac->local;

	note_refusal(instance, mac, 0);
	if (local && local->standing == LOCAL_DUPLICATE && mac->best.sticky)
		evpn_duplicate_release(local);
	if (local && local->standing == LOCAL_DUPLICATE)
		return EVPN_NOWHERE;
	if (local && local->standing != LOCAL_ABSENT && evpn_local_contend(local))
		return instance->trouble ? EVPN_NOWHERE : EVPN_HERE;
	if (place.origin == MAC_LEARNED && !is_claimed_anew && !evpn_is_own(instance, place) &&
	    !mac->best.sticky)
		return EVPN_NOWHERE;
	return install(instance, mac, place) ? EVPN_REMOTE : EVPN_NOWHERE;
}

static void conclude(struct evpn_instance *instance, struct evpn_mac *mac,
		     enum evpn_whereabouts now)
{
	enum evpn_whereabouts before = mac->whereabouts;

	mac->whereabouts = now;
	instance->counts.local += (now == EVPN_HERE) - (before == EVPN_HERE);
	instance->counts.remote += (now == EVPN_REMOTE) - (before == EVPN_REMOTE);
	if (now == EVPN_HERE || before == EVPN_HERE)
		evpn_local_advertise(mac->local, now == EVPN_HERE);
	tidy(instance, mac);
}

/* What the data plane has learned came before this route, even if the news of it is unread. */
void evpn_macs_import(struct evpn_instance *instance, const struct evpn_heard *before,
		      const struct evpn_heard *now)
{
	struct evpn_claim old, claim;
	bool is_claimed = evpn_claim_read(instance, now, &claim);
	bool was_claimed = evpn_claim_read(instance, before, &old);
	struct mac_place place;
	struct evpn_mac *mac;

	if (!is_claimed && !was_claimed)
		return;
	mac = find_or_add(instance, &(now ?: before)->route.mac);
	place = pe_mac_place(instance->evpn->pe, instance->service, &mac->address);
	evpn_local_observe(instance, mac, place);
	if (is_claimed)
		evpn_claim_add(mac, claim);
	if (was_claimed)
		evpn_claim_remove(mac, old);
	if (is_claimed && mac->local)
		evpn_local_hear(mac->local, now);
	conclude(instance, mac, decide(instance, mac, place, is_claimed));
}

void evpn_macs_placed(struct evpn_instance *instance, const struct mac_addr *address,
		      struct mac_place place)
{
	struct evpn_mac *mac = place.origin == MAC_UNKNOWN ? evpn_mac_find(instance, address) :
							     find_or_add(instance, address);

	if (!mac)
		return;
	evpn_claims_sort(mac);
	evpn_local_observe(instance, mac, place);
	conclude(instance, mac, decide(instance, mac, place, false));
}

void evpn_macs_free(struct evpn_instance *instance)
{
	FOR_EACH (chain, instance->macs.buckets.items, instance->macs.buckets.count) {
		for (struct evpn_mac *mac; (mac = (struct evpn_mac *)*chain);) {
			*chain = mac->link.next;
			if (mac->whereabouts == EVPN_HERE)
				evpn_local_advertise(mac->local, false);
			if (mac->local)
				evpn_local_free(mac->local);
			evpn_claims_free(mac);
			free(mac);
		}
	}
	bgp_index_free(&instance->macs);
}
