/* The routes of type 1 that an instance has imported, by ESI. */
#include <stdlib.h>
#include <utlist.h>

#include "evpn/backbone.h"
#include "evpn/segments.h"

#define KEY_SIZE (offsetof(struct evpn_site, instance) - offsetof(struct evpn_site, esi))

struct evpn_site *evpn_isid_site_find(const struct evpn_instance *instance, const struct esi *esi,
				      uint32_t isid)
{
	struct evpn_site key = { .esi = *esi, .isid = isid }, *site;

	HASH_FIND(hh, instance->segments, (char *)&key + offsetof(struct evpn_site, esi), KEY_SIZE,
		  site);
	return site;
}

struct evpn_site *evpn_isid_site_get(struct evpn_instance *instance, const struct esi *esi,
				     uint32_t isid)
{
	struct evpn_site *site = evpn_isid_site_find(instance, esi, isid);

	if (!site) {
		site = mem_alloc(1, sizeof(*site));
		site->esi = *esi;
		site->isid = isid;
		site->instance = instance;
		HASH_ADD_KEYPTR(hh, instance->segments,
				(char *)site + offsetof(struct evpn_site, esi), KEY_SIZE, site);
	}
	return site;
}

struct evpn_site *evpn_site_find(const struct evpn_instance *instance, const struct esi *esi)
{
	return evpn_isid_site_find(instance, esi, 0);
}

struct evpn_site *evpn_site_get(struct evpn_instance *instance, const struct esi *esi)
{
	return evpn_isid_site_get(instance, esi, 0);
}

struct evpn_site *evpn_site_of(const struct evpn *evpn, struct member_names circuit)
{
	const struct segment_model *config = model_segment_of(pe_model(evpn->pe), circuit.member);
	const struct evpn_instance *instance;
	struct evpn_site *site = NULL;
	struct esi esi;

	if (!config)
		return NULL;
	esi = evpn_esi_of(evpn->segments, config);
	if ((instance = evpn_instance_named(evpn, circuit.service->name)))
		site = evpn_site_find(instance, &esi);
	else if ((instance = evpn_backbone_of(evpn, circuit.service)))
		site = evpn_isid_site_find(instance, &esi,
					   model_edge_of(circuit.service)->pbb.isid);
	return site && site->segment ? site : NULL;
}

static void take_route(struct evpn_discovery **at)
{
	struct evpn_discovery *route = *at;

	*at = route->next;
	if (route->destination)
		evpn_destination_release(route->destination);
	free(route);
}

void evpn_site_free(struct evpn_site *site)
{
	struct evpn_instance *instance = site->instance;

	if (site->segment)
		evpn_circuit_detach(site);
	while (site->routes)
		take_route(&site->routes);
	evpn_member_drop(instance, &site->group);
	if (site->marked.prev)
		DL_DELETE2(instance->evpn->segments->marked, site, marked.prev, marked.next);
	HASH_DEL(instance->segments, site);
	free(site->vias.items);
	free(site);
}

/* RFC 9252 section 6.1.1: it stands in the SID, or in the ESI label. */
static struct evpn_sid argument_of(const struct evpn_heard *heard, uint64_t esi_label)
{
	struct evpn_sid sid;

	return evpn_sid_read(heard->attributes->prefix_sid, esi_label & 0xffffff, &sid) ?
		       (struct evpn_sid){} :
		       sid;
}

/* NULL if it is of no use. An E-Line also hears its own tag, from the other PEs of its segment. */
static struct evpn_discovery *read_route(struct evpn_instance *instance,
					 const struct evpn_heard *heard)
{
	bool per_segment = heard->route.tag == EVPN_PER_SEGMENT;
	struct evpn_discovery *route;
	struct evpn_way way;
	struct reason why;

	if (!esi_names_segment(&heard->route.esi) &&
	    (per_segment || service_bridges(instance->service) || !esi_is_zero(&heard->route.esi)))
		return NULL;
	if (!per_segment && !evpn_way_of(instance, heard, &way, &why))
		return NULL;
	route = mem_alloc(1, sizeof(*route));
	route->entry = heard->entry;
	route->next_hop = heard->attributes->next_hop;
	route->per_segment = per_segment;
	route->community = bgp_community_find(heard->attributes,
					      per_segment ? EVPN_ESI_LABEL : EVPN_L2_ATTRIBUTES);
	if (per_segment)
		route->argument = argument_of(heard, route->community);
	if (!per_segment && heard->route.tag == instance->config->import_tag)
		route->destination = evpn_destination_hold(instance, &way);
	return route;
}

void evpn_site_import(struct evpn_instance *instance, const struct evpn_heard *before,
		      const struct evpn_heard *now)
{
	const struct evpn_heard *heard = now ?: before;
	struct evpn_discovery *route = now ? read_route(instance, now) : NULL;
	struct evpn_site *site = evpn_site_get(instance, &heard->route.esi);
	struct evpn_discovery **at = &site->routes;

	while (*at && (*at)->entry != heard->entry)
		at = &(*at)->next;
	if (*at)
		take_route(at);
	while (*at)
		at = &(*at)->next;
	*at = route; /* they stay in the order of their arrival */
	evpn_site_mark(site);
}

const struct evpn_discovery *evpn_site_route(const struct evpn_site *site, const struct ip_addr *pe,
					     bool per_segment)
{
	FOR_EACH_DISCOVERY (route, site)
		if (route->per_segment == per_segment && ip_equal(&route->next_hop, pe))
			return route;
	return NULL;
}

bool evpn_site_is_single_active(const struct evpn_site *site)
{
	FOR_EACH_DISCOVERY (route, site)
		if (route->per_segment && evpn_labeled_of(route->community).flag)
			return true;
	return site->segment && site->segment->config->mode == SEGMENT_SINGLE_ACTIVE;
}
