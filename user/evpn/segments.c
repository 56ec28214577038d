/* Joins multihoming and VPWS to EVPN, and does the work that events have marked. */
#include "evpn/segments.h"

#include <event2/event.h>
#include <stdlib.h>
#include <utlist.h>

#include "base/clock.h"
#include "evpn/backbone.h"

static void enqueue(struct evpn_site *site)
{
	struct evpn_segments *all = site->instance->evpn->segments;

	if (!site->marked.prev)
		DL_APPEND2(all->marked, site, marked.prev, marked.next);
	event_active(all->work, 0, 0);
}

void evpn_segment_mark(struct evpn_segment *segment)
{
	segment->marked = true;
	event_active(segment->all->work, 0, 0);
}

void evpn_site_mark(struct evpn_site *site)
{
	enqueue(site);
	if (site->segment)
		evpn_segment_mark(site->segment);
}

static void settle_site(struct evpn_site *site)
{
	if (service_bridges(site->instance->service))
		evpn_aliasing_settle(site);
	else
		evpn_vpws_settle(site->instance);
	if (!site->routes && !site->vias.count && !site->segment)
		evpn_site_free(site);
}

static void work(void *arg)
{
	struct evpn_segments *all = arg;

	FOR_EACH (at, all->own.items, all->own.count) {
		if (!(*at)->marked)
			continue;
		(*at)->marked = false;
		evpn_segment_settle(*at);
		for (struct evpn_site *site = (*at)->sites; site; site = site->next)
			enqueue(site);
	}
	for (struct evpn_site *site; (site = all->marked);) {
		DL_DELETE2(all->marked, site, marked.prev, marked.next);
		site->marked.prev = NULL;
		settle_site(site);
	}
}

static void work_is_due(evutil_socket_t fd __attribute__((unused)),
			short what __attribute__((unused)), void *arg)
{
	work(arg);
}

/* An E-Line has work even with no site, so it is given one, which goes again. */
static void mark_instance(struct evpn_instance *instance)
{
	if (!service_bridges(instance->service))
		evpn_site_get(instance, &(struct esi){});
	FOR_EACH_SITE (site, instance)
		evpn_site_mark(site);
}

static void settle_all(void *arg)
{
	struct evpn_segments *all = arg;

	FOR_EACH (at, all->own.items, all->own.count)
		evpn_segment_mark(*at);
	FOR_EACH_INSTANCE (instance, all->evpn)
		mark_instance(instance);
	work(all);
}

static void poll_is_due(evutil_socket_t fd __attribute__((unused)),
			short what __attribute__((unused)), void *arg)
{
	if (!evpn_segments_poll(arg))
		return;
	evpn_segments_follow(arg);
	settle_all(arg);
}

static void instance_began(void *arg __attribute__((unused)), struct evpn_instance *instance)
{
	if (!service_bridges(instance->service))
		evpn_vpws_begin(instance);
}

static void instance_ends(void *arg __attribute__((unused)), struct evpn_instance *instance,
			  bool stopping __attribute__((unused)))
{
	while (instance->segments)
		evpn_site_free(instance->segments);
	if (instance->vpws)
		evpn_vpws_end(instance);
}

static void installed(void *arg)
{
	evpn_segments_follow(arg);
}

/* The programs step over a group's members that are down, so only circuits make work. */
static void member_changed(void *arg, uint32_t slot)
{
	const struct evpn_segments *all = arg;
	struct evpn_instance *instance = evpn_instance_at(all->evpn, slot);
	struct member_names names = pe_member_at(all->evpn->pe, slot);
	struct evpn_site *site = evpn_site_of(all->evpn, names);

	if (site)
		evpn_site_mark(site);
	else if (instance && !names.member->found.is)
		mark_instance(instance);
	else if (instance && all->any_unrouted)
		FOR_EACH (at, all->own.items, all->own.count)
			evpn_segment_mark(*at);
}

/* What was won while no other PE could be heard must be won again. */
static void neighbors_changed(void *arg)
{
	struct evpn *evpn = arg;
	struct evpn_segments *all = evpn->segments;
	bool had_core = all->has_core;

	all->has_core = bgp_has_neighbors(evpn->table);
	if (all->has_core && !had_core)
		all->core_since_ns = clock_now_ns();
	FOR_EACH (at, all->own.items, all->own.count) {
		evpn_segment_mark(*at);
		if (had_core || !all->has_core || evpn->restarting)
			continue;
		for (struct evpn_site *site = (*at)->sites; site; site = site->next) {
			site->forwarder = site->backup = false;
			site->activation_ns = 0;
		}
	}
}

static void segment_route(void *arg, const struct evpn_heard *before, const struct evpn_heard *now)
{
	evpn_segment_import(arg, before, now);
}

static void imported(void *arg __attribute__((unused)), struct evpn_instance *instance,
		     const struct evpn_heard *before, const struct evpn_heard *now)
{
	if ((now ?: before)->route.type == EVPN_DISCOVERY && !evpn_is_backbone(instance))
		evpn_site_import(instance, before, now);
}

static void peer_changed(void *arg __attribute__((unused)), struct evpn_peer *peer)
{
	mark_instance(peer->instance);
}

static void esi_of(void *arg, const struct evpn_instance *instance __attribute__((unused)),
		   uint32_t slot, struct esi *esi)
{
	const struct evpn_segments *all = arg;
	const struct pe *pe = all->evpn->pe;
	const struct segment_model *config =
		model_segment_of(pe_model(pe), pe_member_at(pe, slot).member);
	struct esi own = config ? evpn_esi_of(all, config) : (struct esi){};

	if (config && !evpn_esi_is_stand_in(&own))
		*esi = own;
}

static void why_held(void *arg, struct member_names member, struct reason *why)
{
	const struct evpn_site *site =
		evpn_site_of(((const struct evpn_segments *)arg)->evpn, member);

	if (site)
		evpn_circuit_why_not_forwarder(site, why);
}

static void close_segments(void *arg)
{
	struct evpn_segments *all = arg;

	bgp_watch_neighbors(all->evpn->table, NULL);
	evpn_segments_forget(all);
	event_free(all->work);
	event_free(all->lacp_poll);
	free(all);
}

void evpn_segments_open(struct evpn *evpn)
{
	static const struct evpn_part_ops ops = {
		.instance_began = instance_began,
		.instance_ends = instance_ends,
		.installed = installed,
		.settled = settle_all,
		.member_changed = member_changed,
		.converged = settle_all,
		.flush = work,
		.free = close_segments,
		.segment_route = segment_route,
		.imported = imported,
		.why_unused = evpn_segments_why_unused,
		.why_alone = evpn_vpws_why_alone,
		.why_held = why_held,
		.peer_changed = peer_changed,
		.esi_of = esi_of,
		.via_added = evpn_aliasing_add,
		.via_removed = evpn_aliasing_remove,
		.target = evpn_aliasing_target,
	};
	struct evpn_segments *all = evpn->segments = mem_alloc(1, sizeof(*all));

	all->evpn = evpn;
	all->booted_ns = evpn->restarting ? 0 : clock_now_ns();
	all->work = evtimer_new(pe_loop(evpn->pe), work_is_due, all);
	all->lacp_poll = evtimer_new(pe_loop(evpn->pe), poll_is_due, all);
	bgp_watch_neighbors(evpn->table, neighbors_changed);
	evpn_add_part(evpn, &ops, all);
}
