/* An Ethernet segment as a whole: its label, its routes of type 4, and the PEs that are on it. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/log.h"
#include "base/timer.h"
#include "bgp/community.h"
#include "evpn/core.h"
#include "evpn/segments.h"

#define LACP_POLL_S 1
#define BONDS_PER_POLL 16

struct esi evpn_esi_of(const struct evpn_segments *all, const struct segment_model *config)
{
	return evpn_esis_find(&all->esis, config, config - pe_model(all->evpn->pe)->segments);
}

struct evpn_segment *evpn_segment_find(const struct evpn_segments *all, const struct esi *esi)
{
	struct evpn_segment *segment;

	HASH_FIND(hh, all->by_esi, esi, sizeof(*esi), segment);
	return segment;
}

static struct evpn_segment *get(struct evpn_segments *all, const struct esi *esi)
{
	struct evpn_segment *segment = evpn_segment_find(all, esi);

	if (!segment) {
		segment = mem_alloc(1, sizeof(*segment));
		segment->esi = *esi;
		segment->all = all;
		HASH_ADD(hh, all->by_esi, esi, sizeof(*esi), segment);
	}
	return segment;
}

static void tidy(struct evpn_segment *segment)
{
	if (segment->config || segment->announcements)
		return;
	if (segment->activation)
		event_free(segment->activation);
	HASH_DEL(segment->all->by_esi, segment);
	free(segment->candidates.items);
	free(segment->trouble);
	free(segment);
}

static void retract(struct evpn_segment *segment)
{
	if (segment->announced.type)
		evpn_retract(segment->all->evpn, &segment->announced);
	segment->announced = (struct evpn_route){};
}

static void announce(struct evpn_segment *segment, const struct ip_addr *source,
		     struct evpn_df_election says)
{
	struct evpn *evpn = segment->all->evpn;
	uint64_t rd = bgp_rd_of_address(&pe_model(evpn->pe)->router_id, 0);
	uint64_t communities[] = { evpn_es_import(&segment->esi), evpn_df_election(says) };

	if (rd != segment->announced.rd || !ip_equal(source, &segment->announced.ip))
		retract(segment);
	segment->announced =
		(struct evpn_route){ EVPN_SEGMENT, rd, .esi = segment->esi, .ip = *source };
	evpn_originate(evpn, &segment->announced,
		       &(struct bgp_attributes){ .next_hop = *source,
						 .communities = communities,
						 .community_count =
							 1 + segment->config->advertise_election });
}

static void reserve_label(struct evpn_segment *segment, bool wanted)
{
	struct addr_text name = esi_text(&segment->esi);
	struct pe *pe = segment->all->evpn->pe;
	struct reason why = {};

	if (!wanted && segment->label)
		pe_release_labels(pe, NULL, name.text);
	segment->label = wanted ? pe_reserve_labels(pe, FINDER_EVPN, NULL, name.text, 1, &why) : 0;
	evpn_keep_reason(&segment->trouble, segment->label ? NULL : &why);
}

static bool needs_label(const struct evpn_segment *segment)
{
	for (const struct evpn_site *site = segment->sites; site; site = site->next)
		if (site->instance->config->encap == ENCAP_MPLS &&
		    service_bridges(site->instance->service) && !site->isid)
			return true;
	return false;
}

static void equip(struct evpn_segment *segment)
{
	struct reason why;

	if (!evpn_esi_is_stand_in(&segment->esi)) {
		reserve_label(segment, needs_label(segment));
		return;
	}
	evpn_esis_why_none(&segment->all->esis, segment->config, &why);
	evpn_keep_reason(&segment->trouble, &why);
}

static void activation_is_due(evutil_socket_t fd __attribute__((unused)),
			      short what __attribute__((unused)), void *arg)
{
	evpn_segment_mark(arg);
}

static void leave(struct evpn_segment *segment)
{
	retract(segment);
	reserve_label(segment, false);
	event_del(segment->activation);
	evpn_candidates_unwatch(segment);
	segment->up = segment->isolated = false;
	tidy(segment);
}

/* A bond without a carrier may still name the partner that it had. */
static struct lacp_partner partner_of(void *kernel, const char *name)
{
	const struct link *bond = link_by_name(kernel, name);

	return bond && bond->carrier ? bond->partner : (struct lacp_partner){};
}

static bool update_esis(struct evpn_segments *all)
{
	const struct model *model = pe_model(all->evpn->pe);
	bool changed = evpn_esis_update(&all->esis, model->segments, model->segment_count,
					partner_of, pe_kernel(all->evpn->pe));

	if (all->esis.bonds.count && !evtimer_pending(all->lacp_poll, NULL))
		event_add(all->lacp_poll, &(struct timeval){ .tv_sec = LACP_POLL_S });
	return changed;
}

bool evpn_segments_poll(struct evpn_segments *all)
{
	struct kernel *kernel = pe_kernel(all->evpn->pe);
	size_t count = all->esis.bonds.count;

	for (size_t i = 0; i < MIN(count, BONDS_PER_POLL); i++) {
		const struct link *bond =
			link_by_name(kernel, all->esis.bonds.items[all->polled++ % count].name);

		if (bond)
			link_refresh(kernel, bond->ifindex);
	}
	return update_esis(all);
}

void evpn_segments_follow(struct evpn_segments *all)
{
	const struct model *model = pe_model(all->evpn->pe);
	__typeof__(all->own) before = all->own;

	update_esis(all);
	all->installation++;
	all->own = (__typeof__(all->own)){};
	FOR_EACH (at, before.items, before.count)
		(*at)->config = NULL;
	FOR_EACH (config, model->segments, model->segment_count) {
		struct esi esi = evpn_esi_of(all, config);
		struct evpn_segment *segment = LIST_ADD(all->own) = get(all, &esi);

		segment->config = config;
		if (!segment->activation)
			segment->activation =
				evtimer_new(pe_loop(all->evpn->pe), activation_is_due, segment);
	}
	FOR_EACH_INSTANCE (instance, all->evpn)
		evpn_circuits_follow(instance);
	if (all->configured != pe_configured_model(all->evpn->pe))
		evpn_circuits_release(all->evpn);
	all->configured = pe_configured_model(all->evpn->pe);
	FOR_EACH (at, all->own.items, all->own.count)
		equip(*at);
	FOR_EACH (at, before.items, before.count)
		if (!(*at)->config)
			leave(*at);
	free(before.items);
}

void evpn_segments_forget(struct evpn_segments *all)
{
	struct evpn_segment *segment, *next;

	HASH_ITER (hh, all->by_esi, segment, next) {
		for (struct evpn_announcement *one; (one = segment->announcements);) {
			segment->announcements = one->next;
			evpn_announcement_free(one);
		}
		segment->config = NULL;
		tidy(segment);
	}
	free(all->own.items);
	free(all->esis.bonds.items);
}

/* Those of others' segments are kept too, since the next file may make them ours. */
void evpn_segment_import(struct evpn_segments *all, const struct evpn_heard *before,
			 const struct evpn_heard *now)
{
	const struct evpn_heard *heard = now ?: before;
	struct evpn_segment *segment = get(all, &heard->route.esi);
	struct evpn_announcement **at = &segment->announcements, *old;

	while (*at && (*at)->entry != heard->entry)
		at = &(*at)->next;
	if ((old = *at)) {
		*at = old->next;
		evpn_announcement_free(old);
	}
	if (now && bgp_has_community(now->attributes, evpn_es_import(&segment->esi))) {
		uint64_t says = bgp_community_find(now->attributes, EVPN_DF_ELECTION);
		struct evpn_announcement *one = mem_alloc(1, sizeof(*one));

		*one = (struct evpn_announcement){ *at,
						   now->entry,
						   { now->route.ip,
						     .says = evpn_df_election_of(says) },
						   .next_hop = now->attributes->next_hop };
		*at = one;
	}
	evpn_segment_mark(segment);
	tidy(segment);
}

static void assess(struct evpn_segment *segment)
{
	const struct evpn *evpn = segment->all->evpn;
	bool was_up = segment->up, any_fit = false;
	uint32_t failed = 0;
	struct reason why;

	segment->single_active = segment->config->mode == SEGMENT_SINGLE_ACTIVE;
	for (const struct evpn_site *site = segment->sites; site; site = site->next) {
		any_fit |= evpn_circuit_is_fit(site);
		failed += !evpn_circuit_is_fit(site);
		segment->single_active |= evpn_site_is_single_active(site);
	}
	segment->isolated =
		segment->config->core_isolation && !segment->all->has_core && !evpn->restarting;
	segment->failed = segment->config->down_after && failed >= segment->config->down_after;
	segment->up = any_fit && !segment->failed && !segment->isolated && !segment->trouble;
	if (segment->up == was_up)
		return;
	evpn_segment_why_down(segment, &why);
	log_info("segment %s: %s%s", segment->config->name,
		 segment->up ? "up" : "down: ", why.text);
}

/* Returns when to look again, or UINT64_MAX. */
static uint64_t stand(struct evpn_segment *segment, uint64_t now_ns)
{
	uint64_t booted_ns = segment->all->booted_ns + segment->config->boot_s * NS_PER_S;
	uint64_t due_ns = UINT64_MAX;

	segment->booting = segment->all->booted_ns && now_ns < booted_ns;
	evpn_candidates_gather(segment);
	if (segment->up && !segment->booting) {
		const struct ip_addr *source = &segment->sites->instance->config->source;

		announce(segment, source, evpn_candidates_join(segment, source, now_ns, &due_ns));
	} else {
		retract(segment);
	}
	segment->ballot = evpn_ballot_of(segment->config, segment->candidates.items,
					 segment->candidates.count);
	return segment->booting ? booted_ns : due_ns;
}

void evpn_segment_settle(struct evpn_segment *segment)
{
	uint64_t now_ns = clock_now_ns(), due_ns;

	assess(segment);
	due_ns = stand(segment, now_ns);
	for (struct evpn_site *site = segment->sites; site; site = site->next) {
		evpn_circuit_settle(site, now_ns);
		if (site->activation_ns)
			due_ns = MIN(due_ns, site->activation_ns);
		/* Nothing tells when a port that was let up has had its time to find a carrier. */
		if (site->forwarder && !pe_member_is_fit(segment->all->evpn->pe, site->circuit))
			due_ns = MIN(due_ns, now_ns + NS_PER_S);
	}
	if (due_ns != UINT64_MAX)
		timer_set(segment->activation, due_ns, now_ns);
}
