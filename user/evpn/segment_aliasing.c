/*
 * Where frames for a segment's MACs go (RFC 7432 sections 8.2 and 8.4). The MACs all point at one
 * group, so that a PE is added or removed by one write, however many they are.
 */
#include "evpn/backbone.h"
#include "evpn/segments.h"

/* Keeps the lowest addresses, sorted, so that a flow's PE does not depend on the routes' order. */
void evpn_choice_add(struct evpn_choice *choice, const struct evpn_destination *destination)
{
	FOR_EACH (at, choice->destinations, choice->count) {
		const struct evpn_destination *other = *at;
		int order =
			evpn_compare_addresses(&destination->way.next_hop, &other->way.next_hop);

		if (!order)
			return;
		if (order < 0) {
			*at = destination;
			destination = other;
		}
	}
	if (choice->count < MAX_MATES)
		choice->destinations[choice->count++] = destination;
}

void evpn_choice_install(const struct evpn_instance *instance, const struct evpn_member *group,
			 const struct evpn_choice *choice)
{
	uint32_t slots[MAX_MATES] = {}, count = 0;

	FOR_EACH (at, choice->destinations, choice->count)
		if (evpn_destination_member(*at)->slot)
			slots[count++] = evpn_destination_member(*at)->slot;
	if (group->slot && !instance->evpn->restarting)
		pe_set_group(instance->evpn->pe, group->slot, slots, count);
}

bool evpn_site_is_direct(const struct evpn_site *site)
{
	return site->segment && evpn_circuit_is_ready(site) &&
	       (site->forwarder || !site->segment->single_active);
}

static bool is_among(const struct evpn_choice *choice, const struct evpn_destination *destination)
{
	FOR_EACH (at, choice->destinations, choice->count)
		if (ip_equal(&(*at)->way.next_hop, &destination->way.next_hop))
			return true;
	return false;
}

struct evpn_choice evpn_site_choice(const struct evpn_site *site)
{
	struct evpn_choice aliases = {};

	if (evpn_is_backbone(site->instance)) {
		FOR_EACH (via, site->vias.items, site->vias.count)
			evpn_choice_add(&aliases, (*via)->destination);
		return aliases;
	}
	FOR_EACH_DISCOVERY (route, site)
		if (route->destination && evpn_site_route(site, &route->next_hop, true))
			evpn_choice_add(&aliases, route->destination);
	if (aliases.count && !evpn_site_is_single_active(site))
		return aliases;
	/* The PE that last began to advertise MACs is active. Routes per EVI are optional. */
	for (size_t i = site->vias.count; i--;) {
		const struct evpn_destination *to = site->vias.items[i]->destination;

		if (aliases.count ? is_among(&aliases, to) :
				    evpn_site_route(site, &to->way.next_hop, true) != NULL)
			return (struct evpn_choice){ 1, { to } };
	}
	/* Of several backups, none is known to have taken over. */
	return aliases.count == 1 ? aliases : (struct evpn_choice){};
}

static void send_as(struct evpn_site *site, bool leaf)
{
	for (struct evpn_discovery *route = site->routes; route; route = route->next) {
		struct evpn_destination *before = route->destination;
		struct evpn_way way;

		if (!before || before->way.leaf == leaf)
			continue;
		way = before->way;
		way.leaf = leaf;
		route->destination = evpn_destination_hold(site->instance, &way);
		evpn_destination_release(before);
	}
}

/* In an E-Tree, the routes for a segment's MACs say what it is. If they differ, it is a root. */
static void follow_roles(struct evpn_site *site)
{
	size_t leaves = 0;
	bool disagrees;

	FOR_EACH (via, site->vias.items, site->vias.count)
		leaves += (*via)->destination->way.leaf;
	if (site->vias.count)
		send_as(site, leaves == site->vias.count);
	disagrees = evpn_circuit_is_ready(site) &&
		    leaves != (evpn_circuit_is_leaf(site) ? site->vias.count : 0);
	if (disagrees != site->disagrees)
		evpn_macs_reconsider(site->instance);
	site->disagrees = disagrees;
}

void evpn_aliasing_settle(struct evpn_site *site)
{
	struct evpn_instance *instance = site->instance;
	struct evpn_choice choice;

	follow_roles(site);
	choice = evpn_site_choice(site);
	if (!site->vias.count)
		evpn_member_drop(instance, &site->group);
	else if (!evpn_site_is_direct(site))
		evpn_choice_install(instance, &site->group, &choice);
	else if (site->group.slot)
		pe_set_group(instance->evpn->pe, site->group.slot, &site->circuit, 1);
}

void evpn_aliasing_add(void *arg __attribute__((unused)), struct evpn_instance *instance,
		       struct evpn_via *via)
{
	struct evpn_site *site = via->segment = evpn_site_get(instance, &via->esi);
	struct mac_addr mac;
	struct addr_text name =
		evpn_esi_is_address(&via->esi, &mac) ? mac_text(&mac) : esi_text(&via->esi);
	struct found_member found = evpn_member_draft(instance, DUTY_GROUP, "evpn-%s", name.text);

	LIST_ADD(site->vias) = via;
	via->attached = site->segment;
	if (!site->group.found)
		evpn_member_publish(instance, &site->group, &found, NULL);
	evpn_site_mark(site);
}

void evpn_aliasing_remove(void *arg __attribute__((unused)),
			  struct evpn_instance *instance __attribute__((unused)),
			  struct evpn_via *via)
{
	struct evpn_site *site = via->segment;
	size_t kept = 0;

	FOR_EACH (at, site->vias.items, site->vias.count)
		if (*at != via)
			site->vias.items[kept++] = *at;
	site->vias.count = kept;
	evpn_site_mark(site);
}

uint32_t evpn_aliasing_target(void *arg __attribute__((unused)), const struct evpn_via *via,
			      struct reason *why)
{
	const struct evpn_site *site = via->segment;

	if (site->disagrees && site->segment &&
	    via->destination->way.leaf != evpn_circuit_is_leaf(site)) {
		if (why)
			reason_set(why,
				   "its segment is a leaf on one PE and a root on another; give "
				   "its circuits one role");
		return 0;
	}
	if (why && !evpn_site_is_direct(site) && !evpn_site_choice(site).count)
		reason_set(
			why,
			"no PE is known to forward to its segment, %s, so its frames are flooded",
			esi_text(&site->esi).text);
	else if (why)
		evpn_member_why(site->instance, &site->group, why);
	return site->group.slot;
}
