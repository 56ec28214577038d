/* The other PEs' claims to a MAC, kept in order, and the destinations that they share. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "evpn/backbone.h"
#include "evpn/macs.h"

#define VIA_KEY_SIZE (sizeof(struct evpn_destination *) + sizeof(struct esi))

static struct evpn_via *hold_via(struct evpn_instance *instance, const struct evpn_way *way,
				 const struct esi *esi)
{
	struct evpn_via key = { .destination = evpn_destination_hold(instance, way), .esi = *esi };
	struct evpn_via *via;

	HASH_FIND(hh, instance->vias, &key.destination, VIA_KEY_SIZE, via);
	if (via) {
		evpn_destination_release(key.destination);
	} else {
		via = mem_alloc(1, sizeof(*via));
		*via = key;
		HASH_ADD(hh, instance->vias, destination, VIA_KEY_SIZE, via);
		if (esi_names_segment(esi))
			EVPN_TELL(instance->evpn, via_added, instance, via);
	}
	via->references++;
	return via;
}

static void release_via(struct evpn_via *via)
{
	struct evpn_instance *instance = via->destination->peer->instance;

	if (--via->references)
		return;
	if (esi_names_segment(&via->esi))
		EVPN_TELL(instance->evpn, via_removed, instance, via);
	HASH_DEL(instance->vias, via);
	evpn_destination_release(via->destination);
	free(via);
}

uint32_t evpn_via_target(const struct evpn_via *via, struct reason *why)
{
	const struct evpn_instance *instance = via->destination->peer->instance;
	const struct evpn_member *member = evpn_destination_member(via->destination);
	const struct evpn *evpn = instance->evpn;

	FOR_EACH (part, evpn->parts.items, esi_names_segment(&via->esi) ? evpn->parts.count : 0)
		if (part->ops->target)
			return part->ops->target(part->arg, via, why);
	if (why)
		evpn_member_why(instance, member, why);
	return member->slot;
}

bool evpn_mac_way_of(const struct evpn_instance *instance, const struct evpn_heard *heard,
		     struct evpn_way *way, struct reason *why)
{
	const struct mac_addr *mac = &heard->route.mac;

	if (mac->bytes[0] & 1 || mac_equal(mac, &(struct mac_addr){}))
		return !fail(why, -EINVAL, "%s is no station's address", mac_text(mac).text);
	return evpn_way_of(instance, heard, way, why);
}

bool evpn_claim_read(struct evpn_instance *instance, const struct evpn_heard *heard,
		     struct evpn_claim *claim)
{
	struct evpn_mobility mobility;
	struct evpn_way way;
	struct reason why;
	struct esi esi;

	if (!heard || !evpn_mac_way_of(instance, heard, &way, &why))
		return false;
	mobility = evpn_mobility_of(bgp_community_find(heard->attributes, EVPN_MOBILITY));
	esi = evpn_esi_in(instance, &heard->route);
	*claim = (struct evpn_claim){ .via = hold_via(instance, &way, &esi),
				      .sequence = mobility.sequence,
				      .sticky = mobility.sticky,
				      .routes = 1 };
	return true;
}

static struct evpn_claim *find_twin(struct evpn_mac *mac, const struct evpn_claim *claim)
{
	struct evpn_claim *twin = &mac->best;

	while (twin && (twin->via != claim->via || twin->sequence != claim->sequence ||
			twin->sticky != claim->sticky))
		twin = twin->next;
	return twin;
}

static bool beats(const struct evpn_claim *claim, const struct evpn_claim *other)
{
	struct evpn_bid a = evpn_claim_bid(claim), b = evpn_claim_bid(other);

	if (evpn_claim_is_reachable(claim) != evpn_claim_is_reachable(other))
		return evpn_claim_is_reachable(claim);
	return evpn_bid_compare(&a, &b) < 0;
}

static struct evpn_claim *copy_of(struct evpn_claim claim)
{
	return memcpy(mem_alloc(1, sizeof(claim)), &claim, sizeof(claim));
}

void evpn_claim_add(struct evpn_mac *mac, struct evpn_claim claim)
{
	struct evpn_claim *at = find_twin(mac, &claim);

	if (at) {
		at->routes++;
		release_via(claim.via);
	} else if (!mac->best.via || beats(&claim, &mac->best)) {
		claim.next = mac->best.via ? copy_of(mac->best) : NULL;
		mac->best = claim;
	} else {
		at = &mac->best;
		while (at->next && !beats(&claim, at->next))
			at = at->next;
		claim.next = at->next;
		at->next = copy_of(claim);
	}
}

static bool is_sorted(const struct evpn_claim *claim)
{
	while (claim->next && !beats(claim->next, claim))
		claim = claim->next;
	return !claim->next;
}

void evpn_claims_sort(struct evpn_mac *mac)
{
	for (struct evpn_claim *first = &mac->best; !is_sorted(first); first = first->next) {
		for (struct evpn_claim *other = first->next; other; other = other->next) {
			struct evpn_claim better = *other, worse = *first;

			if (!beats(other, first))
				continue;
			better.next = first->next;
			worse.next = other->next;
			*first = better;
			*other = worse;
		}
	}
}

static void unlink_claim(struct evpn_mac *mac, struct evpn_claim *claim)
{
	struct evpn_claim *spare = claim->next, *at = &mac->best;

	release_via(claim->via);
	if (claim == at) {
		*claim = spare ? *spare : (struct evpn_claim){};
		free(spare);
		return;
	}
	while (at->next != claim)
		at = at->next;
	at->next = claim->next;
	free(claim);
}

void evpn_claim_remove(struct evpn_mac *mac, struct evpn_claim claim)
{
	struct evpn_claim *twin = find_twin(mac, &claim);

	if (twin && !--twin->routes)
		unlink_claim(mac, twin);
	release_via(claim.via);
}

void evpn_claims_free(struct evpn_mac *mac)
{
	while (mac->best.via)
		unlink_claim(mac, &mac->best);
}
