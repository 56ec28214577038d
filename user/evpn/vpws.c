/* EVPN-VPWS (RFC 8214): an E-Line whose far side is a group of the PEs that have its remote ID. */
#include <stdlib.h>

#include "evpn/segments.h"

void evpn_vpws_begin(struct evpn_instance *instance)
{
	struct found_member found = evpn_member_draft(instance, DUTY_GROUP, "evpn");

	instance->vpws = mem_alloc(1, sizeof(struct evpn_member));
	evpn_member_publish(instance, instance->vpws, &found, NULL);
}

/* The route of a single-homed end. One on a segment has that segment's. */
static void offer(const struct evpn_instance *instance, bool wanted)
{
	struct evpn_route route = evpn_own_route(instance, EVPN_DISCOVERY);
	uint64_t community =
		instance->config->l2_attributes ? evpn_own_l2_attributes(instance, 0) : 0;

	if (wanted)
		evpn_advertise(instance, route, &community, 1);
	else
		evpn_retract(instance->evpn, &route);
}

void evpn_vpws_end(struct evpn_instance *instance)
{
	offer(instance, false);
	evpn_member_drop(instance, instance->vpws);
	free(instance->vpws);
}

/* A port that link-loss forwarding holds down has not failed, or neither end could come back. */
static bool has_single_homed_end(const struct evpn_instance *instance)
{
	const struct service_model *service = instance->service;
	const struct pe *pe = instance->evpn->pe;

	FOR_EACH (member, service->members, service->member_count)
		if (!member->found.is && !model_segment_of(pe_model(pe), member) &&
		    !pe_member_has_failed(pe, pe_member_slot(pe, service, member)))
			return true;
	return false;
}

/*
 * A single-homed end sets no flag, and nor does a PE that sends no L2 Attributes. An all-active
 * segment has no backup (RFC 8214 section 3.1).
 */
static uint16_t role_of(const struct evpn_site *site, const struct evpn_discovery *route)
{
	if (esi_is_zero(&site->esi) || !route->community)
		return EVPN_L2_PRIMARY;
	return evpn_l2_attributes_of(route->community).flags &
	       (EVPN_L2_PRIMARY | (evpn_site_is_single_active(site) ? EVPN_L2_BACKUP : 0));
}

void evpn_vpws_why_unfit(const struct evpn_site *site, const struct evpn_discovery *route,
			 struct reason *why)
{
	struct addr_text pe = ip_text(&route->next_hop);

	why->text[0] = '\0';
	if (site->segment)
		reason_set(why, "%s is on our own segment", pe.text);
	else if (!esi_is_zero(&site->esi) && !evpn_site_route(site, &route->next_hop, true))
		reason_set(why, "%s has no route for the whole segment", pe.text);
	else if (!role_of(site, route))
		reason_set(why, "%s is neither primary nor backup", pe.text);
	else
		evpn_l2_attributes_differ(site->instance, &route->next_hop, route->community, why);
}

static struct evpn_choice choice_at(const struct evpn_site *site, uint16_t role)
{
	bool takes_turns = evpn_site_is_single_active(site);
	struct evpn_choice choice = {};
	struct reason why;

	FOR_EACH_DISCOVERY (route, site) {
		if (!route->destination || !(role_of(site, route) & role))
			continue;
		evpn_vpws_why_unfit(site, route, &why);
		if (why.text[0])
			continue;
		/* Of two that claim the role, the one that has said so last. */
		if (route->community && takes_turns)
			choice.count = 0;
		evpn_choice_add(&choice, route->destination);
	}
	if (choice.count && (esi_is_zero(&site->esi) || takes_turns))
		choice.count = 1;
	return choice;
}

/* Of unrelated ends that have the same ID, the one at the lowest address. */
struct evpn_choice evpn_vpws_choice(const struct evpn_instance *instance)
{
	struct evpn_choice best = {};

	FOR_EACH_SITE (site, instance) {
		struct evpn_choice choice = choice_at(site, EVPN_L2_PRIMARY);

		if (!choice.count)
			choice = choice_at(site, EVPN_L2_BACKUP);
		if (choice.count &&
		    (!best.count ||
		     evpn_compare_addresses(&choice.destinations[0]->way.next_hop,
					    &best.destinations[0]->way.next_hop) < 0))
			best = choice;
	}
	return best;
}

void evpn_vpws_settle(struct evpn_instance *instance)
{
	struct evpn_choice choice = evpn_vpws_choice(instance);

	evpn_choice_install(instance, instance->vpws, &choice);
	offer(instance, has_single_homed_end(instance));
}

void evpn_vpws_why_alone(void *arg __attribute__((unused)), const struct evpn_instance *instance,
			 struct reason *why)
{
	struct evpn_choice choice = evpn_vpws_choice(instance);

	if (choice.count) {
		reason_set(why, "the way to %s is not up",
			   ip_text(&choice.destinations[0]->way.next_hop).text);
		return;
	}
	FOR_EACH_SITE (site, instance)
		FOR_EACH_DISCOVERY (route, site)
			if (route->destination && !site->segment && !why->text[0])
				evpn_vpws_why_unfit(site, route, why);
	if (!why->text[0])
		reason_set(why, "no PE advertises remote-id %u; its circuit may be down",
			   instance->config->import_tag);
}
