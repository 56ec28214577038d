/* The PEs that stand in a segment's elections, and what this one says of itself. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/clock.h"
#include "evpn/segments.h"
#include "kernel/route.h"
#include "service/signaling.h"

static void unwatch(struct evpn_announcement *one)
{
	if (one->watch)
		route_unwatch(one->watch);
	one->watch = NULL;
}

void evpn_announcement_free(struct evpn_announcement *one)
{
	unwatch(one);
	free(one);
}

void evpn_candidates_unwatch(struct evpn_segment *segment)
{
	for (struct evpn_announcement *one = segment->announcements; one; one = one->next)
		unwatch(one);
}

static void route_changed(void *arg)
{
	evpn_segment_mark(arg);
}

/* Its routes may outlast it by far: behind a reflector, or as those of a graceful restart. */
static bool is_reachable(struct evpn_segment *segment, struct evpn_announcement *one)
{
	const struct pe *pe = segment->all->evpn->pe;

	if (!one->watch)
		one->watch = route_watch(pe_kernel(pe), &one->next_hop, route_changed, segment);
	if (route_current(one->watch)->state == ROUTE_FOUND)
		return true;
	segment->all->any_unrouted = true;
	return pe_has_labeled_route(pe, &one->next_hop);
}

static void add_candidate(struct evpn_segment *segment, struct evpn_candidate candidate)
{
	FOR_EACH (other, segment->candidates.items, segment->candidates.count)
		if (ip_equal(&other->address, &candidate.address))
			return;
	LIST_ADD(segment->candidates) = candidate;
}

void evpn_candidates_gather(struct evpn_segment *segment)
{
	segment->candidates.count = 0;
	for (struct evpn_announcement *one = segment->announcements; one; one = one->next) {
		one->unreachable = !is_reachable(segment, one);
		if (!one->unreachable)
			add_candidate(segment, one->candidate);
	}
}

/* That a circuit is down is told by routes of type 1, and a backbone has none. */
static uint16_t capabilities_of(const struct evpn_segment *segment)
{
	if (!segment->config->advertise_election || !segment->config->by_circuit)
		return 0;
	for (const struct evpn_site *site = segment->sites; site; site = site->next)
		if (site->isid)
			return 0;
	return EVPN_DF_AC_INFLUENCED;
}

/* As the daemon before may have left it. */
static bool forwards(const struct evpn_segment *segment)
{
	for (const struct evpn_site *site = segment->sites; site; site = site->next)
		if (site->forwarder)
			return true;
	return false;
}

/* Until it has had time to hear the others, it would yield to any. */
static void take_stance(struct evpn_segment *segment, uint64_t now_ns, uint64_t *due_ns)
{
	const struct evpn_segments *all = segment->all;
	uint64_t heard_ns = all->core_since_ns + segment->config->activation_ms * NS_PER_MS;
	const struct evpn_candidate *others = segment->candidates.items;
	size_t count = segment->candidates.count;

	if (!segment->announced.type)
		segment->joining = !forwards(segment);
	if (!segment->joining) {
		segment->stance =
			evpn_stance_among(segment->stance, segment->config, others, count);
	} else if (all->has_core && !all->evpn->restarting && now_ns >= heard_ns) {
		segment->stance = evpn_stance_on_joining(segment->config, others, count);
		segment->joining = false;
	} else {
		segment->stance = evpn_stance_unheard(segment->config);
		if (now_ns < heard_ns)
			*due_ns = MIN(*due_ns, heard_ns);
	}
}

struct evpn_df_election evpn_candidates_join(struct evpn_segment *segment,
					     const struct ip_addr *source, uint64_t now_ns,
					     uint64_t *due_ns)
{
	const struct segment_model *config = segment->config;
	struct evpn_df_election says = {
		.algorithm = evpn_algorithm_of(config->election),
		.capabilities = capabilities_of(segment),
		.preference = election_has_preferences(config->election) ? config->preference : 0,
	};

	if (config->revertive) {
		segment->stance.yields = segment->joining = false;
	} else {
		take_stance(segment, now_ns, due_ns);
		says.preference = segment->stance.preference;
		says.capabilities |= segment->stance.yields ? 0 : EVPN_DF_DONT_PREEMPT;
	}
	add_candidate(segment, (struct evpn_candidate){ *source, says, .is_own = true });
	return says;
}
