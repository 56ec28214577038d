/* A backbone's own routes: for its addresses, for its I-SIDs, and for flushes. */
#include <stdlib.h>
#include <string.h>

#include "evpn/backbone.h"
#include "evpn/mobility.h"
#include "evpn/segments.h"

static struct evpn_backbone_route *find(const struct evpn_instance *instance,
					struct evpn_backbone_route_key key)
{
	struct evpn_backbone_route *route;

	HASH_FIND(hh, instance->backbone_routes, &key, sizeof(key), route);
	return route;
}

static struct evpn_backbone_route *want(struct evpn_instance *instance,
					struct evpn_backbone_route_key key)
{
	struct evpn_backbone_route *route = find(instance, key);

	if (!route) {
		route = mem_alloc(1, sizeof(*route));
		route->key = key;
		HASH_ADD(hh, instance->backbone_routes, key, sizeof(key), route);
	}
	route->round = instance->evpn->backbones->round;
	return route;
}

static struct evpn_backbone_route_key of_address(const struct mac_addr *mac, uint32_t isid)
{
	return (struct evpn_backbone_route_key){ isid, *mac, EVPN_MAC };
}

static void want_floods(struct evpn_instance *instance, uint32_t isid)
{
	want(instance, (struct evpn_backbone_route_key){ isid, .type = EVPN_MULTICAST });
}

/* RFC 9541 section 4.2. A member that a reload takes away is missed only here. */
static void want_flushes(struct evpn_instance *instance, struct member_names edge)
{
	struct evpn_backbone_route *own =
		want(instance, of_address(&instance->service->backbone.mac, edge.member->pbb.isid));
	const struct pe *pe = instance->evpn->pe;
	uint32_t up = 0;

	FOR_EACH (member, edge.service->members, edge.service->member_count)
		up += member != edge.member && !model_segment_of(pe_model(pe), member) &&
		      pe_member_is_up(pe, pe_member_slot(pe, edge.service, member));
	own->must_flush |= up < own->members_up;
	own->members_up = up;
}

/* An E-Line floods nothing. */
static void want_for_edge(void *arg, struct member_names edge)
{
	struct evpn_instance *instance = arg;

	if (!service_bridges(edge.service) || !edge.service->enabled || !edge.member->enabled)
		return;
	want_floods(instance, edge.member->pbb.isid);
	if (edge.service->mac_withdrawal.on_failure)
		want_flushes(instance, edge);
}

/*
 * Where one PE forwards for all of a segment's services, it alone advertises the address. The PEs
 * can then share one, as an E-Line's far end needs.
 */
static bool attracts(const struct evpn_site *site)
{
	const struct evpn_segment *segment = site->segment;

	return evpn_circuit_is_ready(site) && segment->config->has_backbone_mac &&
	       (site->forwarder || !segment->single_active ||
		!segment_has_one_forwarder(segment->config));
}

static void want_all(struct evpn_instance *instance)
{
	const struct backbone_model *backbone = &instance->service->backbone;

	want(instance, of_address(&backbone->mac, 0));
	pe_each_edge(instance->evpn->pe, instance->service, want_for_edge, instance);
	FOR_EACH (isid, backbone->transit_isids, backbone->transit_count)
		want_floods(instance, *isid);
	FOR_EACH_SITE (site, instance)
		if (attracts(site))
			want(instance, of_address(&site->segment->config->backbone_mac, 0))
				->shared = !site->segment->single_active;
}

static struct evpn_route nlri_of(const struct evpn_instance *instance,
				 const struct evpn_backbone_route *own)
{
	struct evpn_route route = evpn_own_route(instance, own->key.type);

	route.tag = own->key.isid;
	route.mac = own->key.mac;
	if (own->key.type == EVPN_MULTICAST)
		route.ip = instance->config->source;
	if (own->shared)
		memset(&route.esi, UINT8_MAX, sizeof(route.esi));
	return route;
}

/* Section 5.7: an address is sticky, and its sequence number counts the flushes. */
static void offer(const struct evpn_instance *instance, struct evpn_backbone_route *own)
{
	uint64_t community = 0;

	own->sequence += own->must_flush;
	own->must_flush = false;
	if (own->key.type == EVPN_MAC)
		community = evpn_mobility((struct evpn_mobility){ own->sequence, !own->key.isid });
	else if (instance->config->l2_attributes)
		community = evpn_own_l2_attributes(instance, 0);
	evpn_advertise(instance, nlri_of(instance, own), &community, 1);
}

static void retract(struct evpn_instance *instance, struct evpn_backbone_route *own)
{
	struct evpn_route route = nlri_of(instance, own);

	evpn_retract(instance->evpn, &route);
	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
	HASH_DEL(instance->backbone_routes, own);
	free(own);
}

void evpn_backbone_advertise(struct evpn_instance *instance)
{
	struct evpn_backbone_route *own, *next;

	if (instance->service->enabled)
		want_all(instance);
	HASH_ITER (hh, instance->backbone_routes, own, next) {
		if (own->round == instance->evpn->backbones->round)
			offer(instance, own);
		else
			retract(instance, own);
	}
}

void evpn_backbone_retract(struct evpn_instance *instance)
{
	struct evpn_backbone_route *own, *next;

	HASH_ITER (hh, instance->backbone_routes, own, next)
		retract(instance, own);
}

/* By the narrowest route that there is. Many in one turn of the loop make one flush. */
void evpn_backbone_flush(struct evpn_instance *instance, uint32_t isid,
			 const struct segment_model *segment)
{
	const struct mac_addr *mac = segment && segment->has_backbone_mac ?
					     &segment->backbone_mac :
					     &instance->service->backbone.mac;
	struct evpn_backbone_route *own =
		find(instance, of_address(mac, isid)) ?: find(instance, of_address(mac, 0));

	if (own)
		own->must_flush = true;
	evpn_backbones_mark(instance->evpn);
}
