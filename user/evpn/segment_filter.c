/* Keeps a site's own floods from it: by ESI labels, by SID arguments, or by local bias. */
#include "evpn/core.h"
#include "evpn/segments.h"
#include "evpn/sid_argument.h"

uint16_t evpn_filter_argument(const struct evpn_site *site)
{
	return site->instance->config->flood_sid.family ? site->segment->config->sid_argument : 0;
}

void evpn_filter_follow(struct evpn_site *site)
{
	struct evpn_instance *instance = site->instance;
	uint16_t argument = evpn_filter_argument(site);
	struct found_member found;

	if (!argument || evpn_esi_is_stand_in(&site->esi)) {
		evpn_member_drop(instance, &site->receiver);
		return;
	}
	found = evpn_member_draft(instance, DUTY_RECEIVES | DUTY_TAKES_FLOODS, "evpn-in-%s",
				  esi_text(&site->esi).text);
	found.sid = sid_with_argument(instance->config->flood_sid, argument);
	found.leaf_label = argument;
	evpn_member_publish(instance, &site->receiver, &found, NULL);
}

/* NULL unless the route is the one that counts for a PE that is known. */
static const struct evpn_peer *mate_of(const struct evpn_site *site,
				       const struct evpn_discovery *route)
{
	if (!route->per_segment || !service_bridges(site->instance->service) ||
	    evpn_site_route(site, &route->next_hop, true) != route)
		return NULL;
	return evpn_peer_find(site->instance, &route->next_hop);
}

/* What the mate wants on the site's floods, as struct fabric has it. */
static uint32_t mark_for(const struct evpn_peer *mate, const struct evpn_discovery *route)
{
	uint32_t label = evpn_labeled_of(route->community).label;

	if (mate->instance->config->encap == ENCAP_MPLS)
		return label >= MIN_LABEL ? label : 0;
	return mate->floods ? evpn_argument_word(&route->argument, mate->floods->way.argument_at,
						 mate->floods->way.argument_bits) :
			      0;
}

/* Local bias knows a mate by what receives from it, and the others by what floods to it. */
static void add_mate(const struct evpn_peer *mate, const struct evpn_discovery *route,
		     struct segment_role *role)
{
	uint32_t slot = role->local_bias ? mate->vtep.slot : mate->flooder.slot;

	if (!slot || role->count == MAX_MATES)
		return;
	role->mates[role->count] = slot;
	role->mate_labels[role->count++] = role->local_bias ? 0 : mark_for(mate, route);
}

void evpn_filter_install(const struct evpn_site *site, bool single_active)
{
	bool has_labels = site->instance->config->encap == ENCAP_MPLS;
	struct segment_role role = {
		.forwarder = site->forwarder,
		.local_bias = !has_labels && !evpn_filter_argument(site) && !single_active,
		.label = has_labels ? site->segment->label : evpn_filter_argument(site),
		.backbone_mac =
			site->isid ? site->segment->config->backbone_mac : (struct mac_addr){},
	};
	const struct evpn_peer *mate;

	FOR_EACH_DISCOVERY (route, site)
		if ((mate = mate_of(site, route)))
			add_mate(mate, route, &role);
	pe_set_segment(site->instance->evpn->pe, site->circuit, &role);
}

static void why_mate_is_unfit(const struct evpn_site *site, const struct evpn_peer *mate,
			      const struct evpn_discovery *route, struct reason *why)
{
	struct addr_text address = ip_text(&mate->address);
	bool all_active = !site->segment->single_active;
	uint32_t word = mark_for(mate, route);

	if (all_active && word && !evpn_filter_argument(site))
		reason_set(why,
			   "%s filters floods by a SID's argument, and this PE by local bias; "
			   "give the segment a sid-argument",
			   address.text);
	else if (all_active && !word && evpn_filter_argument(site))
		reason_set(why,
			   "in %s, %s advertises no SID argument, so floods are lost or doubled; "
			   "give it one there, or remove sid-argument",
			   site->instance->name, address.text);
	else if (word == ARGUMENT_UNUSABLE)
		reason_set(why,
			   "in %s, %s gets none of the site's floods: its SID argument has %u bits "
			   "and its flood SID takes %u; make them equal, and at most 16",
			   site->instance->name, address.text, route->argument.argument_bits,
			   mate->floods->way.argument_bits);
}

void evpn_filter_why_unfit(const struct evpn_site *site, struct reason *why)
{
	const struct evpn_peer *mate;

	if (site->instance->config->encap != ENCAP_SRV6)
		return;
	FOR_EACH_DISCOVERY (route, site)
		if ((mate = mate_of(site, route)) && mate->floods)
			why_mate_is_unfit(site, mate, route, why);
}
