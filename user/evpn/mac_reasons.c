/* Why a MAC, or one route for it, has no effect. */
#include "evpn/backbone.h"
#include "evpn/macs.h"

void evpn_mac_why(const struct evpn_instance *instance, const struct evpn_mac *mac,
		  struct reason *why)
{
	const struct evpn_local *local = mac->local;
	const struct pe *pe = instance->evpn->pe;
	struct mac_place place = pe_mac_place(pe, instance->service, &mac->address);

	why->text[0] = '\0';
	if (local && local->standing == LOCAL_DUPLICATE)
		reason_set(why,
			   "it is a duplicate, having moved %u times within %u s; "
			   "end the loop or the clash, and then wait or run clear macs",
			   local->moves.count, instance->config->duplicates.window_s);
	else if (local && local->standing == LOCAL_PRESENT)
		reason_set(why, "%s", instance->trouble ? instance->trouble->text : "");
	else if (!mac->best.via)
		reason_set(why, "it is not learned, and no route has it");
	else if (mac->refused)
		reason_set(why, "there is no room for it; raise mac.limit (%u) or limits.macs",
			   instance->service->mac.limit);
	else if (place.origin == MAC_STATIC)
		reason_set(why, "it is a static MAC here");
	else if (place.origin == MAC_LEARNED && !evpn_is_own(instance, place))
		reason_set(why, "it was learned from a mesh pseudowire since");
	else
		evpn_via_target(mac->best.via, why);
}

static void why_beaten(const struct evpn_bid *bid, const struct evpn_bid *winner, const char *who,
		       struct reason *why)
{
	if (winner->mobility.sticky && !bid->mobility.sticky)
		reason_set(why, "the MAC is sticky at %s", who);
	else if (evpn_is_later(winner->mobility.sequence, bid->mobility.sequence))
		reason_set(why, "its sequence number is %u, and %s has the MAC with %u",
			   bid->mobility.sequence, who, winner->mobility.sequence);
	else if (bid->leaf && !winner->leaf)
		reason_set(why, "it is a leaf's, and %s has the MAC on a root", who);
	else if (ip_equal(bid->pe, winner->pe))
		reason_set(why, "an earlier route from %s has the MAC with another label", who);
	else
		reason_set(why, "%s has the MAC too, and the lower address", who);
}

static void why_ours_wins(const struct evpn_local *local, const struct evpn_heard *heard,
			  const struct evpn_bid *bid, struct reason *why)
{
	struct evpn_bid ours = { local->mobility, local->leaf, &local->instance->config->source };

	if (local->mobility.sticky)
		reason_set(why, "the MAC is static or protected here");
	else if (esi_names_segment(&local->esi) && esi_equal(&local->esi, &heard->route.esi))
		reason_set(why, "this PE has learned the MAC on the same segment");
	else
		why_beaten(bid, &ours, "this PE", why);
}

void evpn_macs_why_unused(const struct evpn_instance *instance, const struct evpn_heard *heard,
			  struct reason *why)
{
	const struct evpn_mac *mac = evpn_mac_find(instance, &heard->route.mac);
	struct esi esi = evpn_esi_in(instance, &heard->route);
	struct evpn_bid bid, best;
	struct evpn_way way;

	if (!evpn_mac_way_of(instance, heard, &way, why))
		return;
	bid = (struct evpn_bid){ evpn_mobility_of(
					 bgp_community_find(heard->attributes, EVPN_MOBILITY)),
				 way.leaf, &way.next_hop };
	best = evpn_claim_bid(&mac->best);
	if (mac->whereabouts == EVPN_HERE)
		why_ours_wins(mac->local, heard, &bid, why);
	else if (esi_equal(&esi, &mac->best.via->esi) &&
		 (esi_names_segment(&esi) ||
		  evpn_destination_find(instance, &way) == mac->best.via->destination))
		evpn_mac_why(instance, mac, why);
	else if (evpn_claim_is_reachable(&mac->best) &&
		 !bgp_reaches(instance->evpn->table, &way.next_hop))
		reason_set(why, "its next hop cannot be reached, and %s has the MAC too",
			   ip_text(best.pe).text);
	else
		why_beaten(&bid, &best, ip_text(best.pe).text, why);
}
