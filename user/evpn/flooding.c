/* Who is flooded to: multicast routes, leaf labels, and the pseudowires that they supersede. */
#include <errno.h>
#include <stdlib.h>

#include "evpn/core.h"

/* RFC 8317 section 4.2.1 */
bool evpn_is_leaf_label(const struct evpn_route *route)
{
	return route->type == EVPN_DISCOVERY && route->tag == EVPN_PER_SEGMENT &&
	       esi_is_zero(&route->esi);
}

static int read_leaf_label(const struct evpn_instance *instance, const struct evpn_heard *heard,
			   struct evpn_way *way, struct reason *why)
{
	uint64_t community = bgp_community_find(heard->attributes, EVPN_E_TREE);

	*way = (struct evpn_way){ .next_hop = heard->attributes->next_hop,
				  .label = evpn_labeled_of(community).label };
	if (instance->service->type != SERVICE_E_TREE)
		return fail(why, -EINVAL, "it is for an E-Tree's leaves, and this service is none");
	if (way->label < MIN_LABEL)
		return fail(why, -EINVAL, "it has neither an ESI nor a valid leaf label");
	return 0;
}

static bool read_offer(const struct evpn_instance *instance, const struct evpn_heard *heard,
		       struct evpn_offer *offer, struct reason *why)
{
	if (!heard)
		return false;
	*offer = (struct evpn_offer){
		.entry = heard->entry,
		.tag = heard->route.tag,
		.l2_attributes = bgp_community_find(heard->attributes, EVPN_L2_ATTRIBUTES),
	};
	return heard->route.type == EVPN_MULTICAST ?
		       evpn_way_of(instance, heard, &offer->way, why) :
		       !read_leaf_label(instance, heard, &offer->way, why);
}

static struct evpn_offer **list_for(struct evpn_peer *peer, const struct evpn_heard *heard)
{
	return heard->route.type == EVPN_MULTICAST ? &peer->floods : &peer->leaf_labels;
}

/* Where the route's offer is, or else the end. */
static struct evpn_offer **place_of(struct evpn_peer *peer, const struct evpn_heard *heard)
{
	struct evpn_offer **at = list_for(peer, heard);

	while (*at && (*at)->entry != heard->entry)
		at = &(*at)->next;
	return at;
}

static void offers_changed(struct evpn_peer *peer, bool flooded)
{
	evpn_peer_publish(peer);
	if (flooded != (peer->floods != NULL))
		evpn_supersede_pseudowires(peer->instance);
	else if (peer->instance->config->encap != ENCAP_SRV6)
		return;
	EVPN_TELL(peer->instance->evpn, peer_changed, peer);
}

static void put_offer(struct evpn_instance *instance, const struct evpn_heard *heard,
		      struct evpn_offer offer)
{
	struct evpn_peer *peer = evpn_peer_hold(instance, &offer.way.next_hop);
	struct evpn_offer **at = place_of(peer, heard);
	bool flooded = peer->floods;

	if (*at)
		peer->references--;
	else
		*at = mem_alloc(1, sizeof(offer));
	offer.next = (*at)->next;
	**at = offer;
	offers_changed(peer, flooded);
}

static void take_offer(struct evpn_instance *instance, const struct evpn_heard *heard)
{
	struct evpn_peer *peer = evpn_peer_find(instance, &heard->attributes->next_hop);
	struct evpn_offer **at = place_of(peer, heard), *offer = *at;
	bool flooded = peer->floods;

	if (!offer)
		return;
	*at = offer->next;
	free(offer);
	offers_changed(peer, flooded);
	evpn_peer_release(peer);
}

void evpn_flooding_import(struct evpn_instance *instance, const struct evpn_heard *before,
			  const struct evpn_heard *now)
{
	struct evpn_offer old, offer;
	struct reason why;
	bool is_offered = read_offer(instance, now, &offer, &why);

	if (is_offered)
		put_offer(instance, now, offer);
	if (read_offer(instance, before, &old, &why) &&
	    !(is_offered && ip_equal(&old.way.next_hop, &offer.way.next_hop)))
		take_offer(instance, before);
}

/* Only in a backbone do the tags differ. */
static const struct bgp_entry *first_with_tag(const struct evpn_offer *offer, uint32_t tag)
{
	while (offer && offer->tag != tag)
		offer = offer->next;
	return offer ? offer->entry : NULL;
}

void evpn_flooding_why_unused(const struct evpn_instance *instance, const struct evpn_heard *heard,
			      struct reason *why)
{
	struct evpn_offer offer;
	struct evpn_peer *peer;

	if (!read_offer(instance, heard, &offer, why))
		return;
	peer = evpn_peer_find(instance, &offer.way.next_hop);
	if (first_with_tag(*list_for(peer, heard), offer.tag) != heard->entry)
		reason_set(why, "an earlier route from %s says the same, and one is enough",
			   ip_text(&peer->address).text);
	else if (!peer->floods)
		reason_set(why, "%s has sent no usable multicast route",
			   ip_text(&peer->address).text);
	else
		evpn_member_why(instance, evpn_peer_flooder(peer), why);
}

static bool is_in_mesh(const struct member_model *member)
{
	return member->kind == MEMBER_PSEUDOWIRE && !member->pseudowire.spoke &&
	       !member->found.duties;
}

bool evpn_supersedes(const struct evpn_instance *instance, const struct member_model *member)
{
	const struct evpn_peer *peer =
		is_in_mesh(member) ? evpn_peer_find(instance, &member->pseudowire.peer) : NULL;

	return peer && peer->floods;
}

void evpn_supersede_pseudowires(struct evpn_instance *instance)
{
	const struct service_model *service = instance->service;
	struct pe *pe = instance->evpn->pe;

	FOR_EACH (member, service->members, service_bridges(service) ? service->member_count : 0) {
		bool held = evpn_supersedes(instance, member);

		if (is_in_mesh(member) && (held || !instance->evpn->restarting))
			pe_hold_back(pe, FINDER_EVPN, pe_member_slot(pe, service, member), held);
	}
}

static uint32_t free_offers(struct evpn_offer **list)
{
	uint32_t count = 0;

	for (struct evpn_offer *offer; (offer = *list); count++) {
		*list = offer->next;
		free(offer);
	}
	return count;
}

void evpn_flooding_free(struct evpn_instance *instance)
{
	struct evpn_peer *peer, *next;

	HASH_ITER (hh, instance->peers, peer, next) {
		peer->references +=
			1 - free_offers(&peer->floods) - free_offers(&peer->leaf_labels);
		evpn_peer_release(peer);
	}
}
