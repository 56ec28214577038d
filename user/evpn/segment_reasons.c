/* Why a segment is down, a circuit does not forward, or a route of type 1 or 4 has no effect. */
#include "evpn/segments.h"

void evpn_segment_why_down(const struct evpn_segment *segment, struct reason *why)
{
	why->text[0] = '\0';
	if (segment->trouble)
		*why = *segment->trouble;
	else if (!segment->sites)
		reason_set(why, "no circuit is on it; give one ethernet-segment: %s",
			   segment->config->name);
	else if (segment->isolated)
		reason_set(why, "no BGP session carries EVPN, and segment %s has core-isolation",
			   segment->config->name);
	else if (segment->failed)
		reason_set(why,
			   "%u or more circuits of segment %s are down, which is its down-after",
			   segment->config->down_after, segment->config->name);
	else if (!segment->up)
		reason_set(why, "all circuits of segment %s are down", segment->config->name);
}

void evpn_circuit_why_not_forwarder(const struct evpn_site *site, struct reason *why)
{
	const char *name = site->segment->config->name;

	evpn_segment_why_down(site->segment, why);
	if (why->text[0] || site->forwarder)
		return;
	if (!evpn_circuit_is_ready(site))
		reason_set(why, "the circuit is down");
	else if (site->instance->evpn->restarting)
		reason_set(why, "the election on segment %s waits for BGP after a restart", name);
	else if (site->segment->booting)
		reason_set(why, "this PE waits out the boot-time of segment %s", name);
	else if (site->activation_ns || !site->elected.family)
		reason_set(why, "this PE waits out the activation-time of segment %s", name);
	else
		reason_set(why, "%s is the designated forwarder on segment %s",
			   ip_text(&site->elected).text, name);
}

static void why_not_announced(const struct evpn_segments *all, const struct evpn_heard *heard,
			      struct reason *why)
{
	const struct evpn_segment *segment = evpn_segment_find(all, &heard->route.esi);
	const struct evpn_announcement *one = segment ? segment->announcements : NULL;

	while (one && one->entry != heard->entry)
		one = one->next;
	if (!segment || !segment->config)
		reason_set(why, "this PE is not on that Ethernet segment");
	else if (!bgp_has_community(heard->attributes, evpn_es_import(&segment->esi)))
		reason_set(why, "it lacks the ES-Import route target of its ESI");
	else if (one && one->unreachable)
		reason_set(why, "there is no route to its next hop, %s, so that PE does not stand",
			   ip_text(&one->next_hop).text);
}

static void why_not_chosen(const struct evpn_site *site, const struct evpn_discovery *route,
			   struct reason *why)
{
	const struct evpn_instance *instance = site->instance;
	bool bridges = service_bridges(instance->service);
	struct evpn_choice choice = bridges ? evpn_site_choice(site) : evpn_vpws_choice(instance);

	if (!bridges)
		evpn_vpws_why_unfit(site, route, why);
	else if (!evpn_site_route(site, &route->next_hop, true))
		reason_set(why, "%s has no route for the whole segment",
			   ip_text(&route->next_hop).text);
	if (why->text[0])
		return;
	FOR_EACH (at, choice.destinations, choice.count) {
		if (ip_equal(&(*at)->way.next_hop, &route->next_hop)) {
			evpn_member_why(instance, evpn_destination_member(*at), why);
			return;
		}
	}
	reason_set(why, "it is kept as a backup");
}

void evpn_segments_why_unused(void *arg, const struct evpn_instance *instance,
			      const struct evpn_heard *heard, struct reason *why)
{
	const struct evpn_site *site =
		instance ? evpn_site_find(instance, &heard->route.esi) : NULL;
	const struct evpn_discovery *route = site ? site->routes : NULL;
	struct evpn_way way;

	while (route && route->entry != heard->entry)
		route = route->next;
	if (!instance)
		why_not_announced(arg, heard, why);
	else if (!route &&
		 (heard->route.tag == EVPN_PER_SEGMENT || evpn_way_of(instance, heard, &way, why)))
		reason_set(why, "its ESI names no segment");
	else if (!route || route->per_segment || site->segment)
		return;
	else if (route->destination)
		why_not_chosen(site, route, why);
	else
		reason_set(why, "its tag is our local-id, and it is not from our segment");
}
