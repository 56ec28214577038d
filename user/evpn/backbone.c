/* Joins PBB-EVPN to EVPN, and does what the other PEs' routes ask for. */
#include "evpn/backbone.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "dataplane/backbone_index.h"
#include "evpn/macs.h"
#include "evpn/segments.h"

#define GATHER_US 10000 /* multicast routes come in runs, and the index is written as a whole */
#define ADDRESS_AT (sizeof(struct esi) - sizeof(struct mac_addr))

typedef LIST_OF(struct dp_backbone_entry) entry_list;

struct evpn_instance *evpn_backbone_of(const struct evpn *evpn, const struct service_model *service)
{
	const struct member_model *edge = service ? model_edge_of(service) : NULL;

	return edge ? evpn_instance_named(evpn, edge->pbb.backbone) : NULL;
}

struct esi evpn_esi_in(const struct evpn_instance *instance, const struct evpn_route *route)
{
	struct esi esi = route->esi;

	if (!evpn_is_backbone(instance))
		return esi;
	if (esi_is_zero(&esi) || esi_names_segment(&esi))
		return (struct esi){};
	memcpy(esi.bytes + ADDRESS_AT, &route->mac, sizeof(route->mac));
	return esi;
}

bool evpn_esi_is_address(const struct esi *esi, struct mac_addr *mac)
{
	memcpy(mac, esi->bytes + ADDRESS_AT, sizeof(*mac));
	return !memcmp(esi->bytes, "\xff\xff\xff\xff", ADDRESS_AT) && esi_names_segment(esi);
}

bool evpn_is_isid_flush(const struct evpn_instance *instance, const struct evpn_route *route)
{
	return evpn_is_backbone(instance) && route->type == EVPN_MAC && route->tag;
}

void evpn_backbone_why_unused(const struct evpn_instance *instance, const struct evpn_route *route,
			      struct reason *why)
{
	if (route->type == EVPN_DISCOVERY)
		reason_set(why, "a backbone has no use for routes of type 1");
	else if (route->tag && !pe_edge_of(instance->evpn->pe, instance->service, route->tag))
		reason_set(why, "no service here has I-SID %u", route->tag);
}

static void index_floods(const struct evpn_instance *instance, entry_list *entries)
{
	for (const struct evpn_peer *peer = instance->peers; peer; peer = peer->hh.next)
		for (const struct evpn_offer *offer = peer->flooder.slot ? peer->floods : NULL;
		     offer; offer = offer->next)
			if (!offer->tag ||
			    pe_edge_of(instance->evpn->pe, instance->service, offer->tag))
				LIST_ADD(*entries) = dp_isid_flood(peer->flooder.slot, offer->tag,
								   offer->way.label);
}

static void index_segments(const struct evpn_instance *instance, entry_list *entries)
{
	FOR_EACH_SITE (site, instance)
		if (site->segment && site->segment->config->has_backbone_mac)
			LIST_ADD(*entries) = dp_segment_address(
				pe_edge_of(instance->evpn->pe, instance->service, site->isid),
				&site->segment->config->backbone_mac, site->circuit);
}

static void write_index(void *arg)
{
	struct evpn_backbones *all = arg;
	struct evpn *evpn = all->evpn;
	entry_list entries = {};
	int err;

	event_del(all->index);
	FOR_EACH_INSTANCE (instance, evpn) {
		if (!evpn_is_backbone(instance))
			continue;
		index_floods(instance, &entries);
		index_segments(instance, &entries);
	}
	if (!entries.count && !all->index_is_used)
		return;
	err = dp_backbone_index_set(pe_dataplane(evpn->pe), entries.items, entries.count,
				    evpn->restarting);
	if (err && !all->index_is_full)
		log_error("some I-SIDs are not flooded to all their PEs: %s; raise limits.members",
			  strerror(-err));
	all->index_is_full = err;
	all->index_is_used = entries.count || evpn->restarting;
	free(entries.items);
}

static void index_is_due(evutil_socket_t fd __attribute__((unused)),
			 short what __attribute__((unused)), void *arg)
{
	write_index(arg);
}

static void advertise(void *arg)
{
	struct evpn_backbones *all = arg;

	event_del(all->advertise);
	all->round++;
	FOR_EACH_INSTANCE (instance, all->evpn)
		if (evpn_is_backbone(instance))
			evpn_backbone_advertise(instance);
}

static void advertising_is_due(evutil_socket_t fd __attribute__((unused)),
			       short what __attribute__((unused)), void *arg)
{
	advertise(arg);
}

void evpn_backbones_mark(struct evpn *evpn)
{
	if (!evpn->stopping)
		event_active(evpn->backbones->advertise, 0, 0);
}

static uint32_t sequence_of(const struct evpn_heard *heard)
{
	return evpn_mobility_of(bgp_community_find(heard->attributes, EVPN_MOBILITY)).sequence;
}

/* Section 6.2.2.3. A PE that has restarted counts from 0 again, and that is no flush. */
static void follow_address(struct evpn_instance *instance, const struct evpn_heard *before,
			   const struct evpn_heard *now)
{
	const struct evpn_route *route = &before->route;
	const struct evpn_mac *mac = evpn_mac_find(instance, &route->mac);
	struct pe *pe = instance->evpn->pe;

	if (now ? sequence_of(now) && sequence_of(now) != sequence_of(before) : route->tag != 0)
		pe_flush_customers(pe, instance->service, route->tag, &route->mac);
	else if (!now && (!mac || !mac->best.via))
		pe_backbone_mac_is_gone(pe, instance->service, &route->mac);
}

static void imported(void *arg, struct evpn_instance *instance, const struct evpn_heard *before,
		     const struct evpn_heard *now)
{
	struct evpn_backbones *all = arg;
	uint8_t type = (now ?: before)->route.type;

	if (!evpn_is_backbone(instance))
		return;
	if (type == EVPN_MAC && before)
		follow_address(instance, before, now);
	else if (type == EVPN_MULTICAST && !evtimer_pending(all->index, NULL))
		event_add(all->index, &(struct timeval){ .tv_usec = GATHER_US });
}

static void member_changed(void *arg, uint32_t slot)
{
	struct evpn *evpn = ((struct evpn_backbones *)arg)->evpn;
	const struct service_model *service = pe_member_at(evpn->pe, slot).service;

	if (service && service->mac_withdrawal.on_failure && evpn_backbone_of(evpn, service))
		evpn_backbones_mark(evpn);
}

static void instance_ends(void *arg __attribute__((unused)), struct evpn_instance *instance,
			  bool stopping __attribute__((unused)))
{
	evpn_backbone_retract(instance);
}

static void close_backbones(void *arg)
{
	struct evpn_backbones *all = arg;

	event_free(all->advertise);
	event_free(all->index);
	free(all);
}

void evpn_backbones_open(struct evpn *evpn)
{
	static const struct evpn_part_ops ops = {
		.instance_ends = instance_ends,
		.installed = write_index,
		.settled = advertise,
		.member_changed = member_changed,
		.converged = write_index,
		.free = close_backbones,
		.imported = imported,
	};
	struct evpn_backbones *all = evpn->backbones = mem_alloc(1, sizeof(*all));

	all->evpn = evpn;
	all->index_is_used = true; /* by the daemon before, for all we know */
	all->advertise = evtimer_new(pe_loop(evpn->pe), advertising_is_due, all);
	all->index = evtimer_new(pe_loop(evpn->pe), index_is_due, all);
	evpn_add_part(evpn, &ops, all);
}
