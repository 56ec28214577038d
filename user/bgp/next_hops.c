/*
 * Whether the next hops of a table's paths can be reached (RFC 4271 section 9.1.2.1). The answers
 * change only in a tick, and the choices that rest on them are then made again, in slices.
 */
#include <stdlib.h>
#include <uthash.h>

#include "bgp/state.h"

/* A watch costs a look-up in the kernel. Those beyond count as reachable. */
#define MAX_WATCHED 4096

struct bgp_next_hop {
	UT_hash_handle hh;
	struct ip_addr address;
	size_t paths;
	void *watch; /* or NULL */
	bool reachable;
};

static struct bgp_next_hop *find(const struct bgp_table *table, const struct ip_addr *address)
{
	struct bgp_next_hop *hop;

	HASH_FIND(hh, table->next_hops, address, sizeof(*address), hop);
	return hop;
}

bool bgp_reaches(const struct bgp_table *table, const struct ip_addr *next_hop)
{
	const struct bgp_next_hop *hop = find(table, next_hop);

	return !hop || hop->reachable;
}

/* One labeled route does not resolve through another. */
static bool resolves(const struct bgp_table *table, const struct bgp_next_hop *hop)
{
	const struct bgp *bgp = table->bgp;

	return !bgp->resolver || !hop->watch || bgp->resolver->is_routed(hop->watch) ||
	       (!bgp_is_labeled(table->family) &&
		bgp->resolver->is_labeled(bgp->io_arg, &hop->address));
}

void bgp_next_hop_hold(struct bgp_table *table, const struct ip_addr *address)
{
	struct bgp_next_hop *hop = find(table, address);
	const struct bgp *bgp = table->bgp;

	if (!hop) {
		hop = mem_alloc(1, sizeof(*hop));
		hop->address = *address;
		if (bgp->resolver && HASH_COUNT(table->next_hops) < MAX_WATCHED)
			hop->watch = bgp->resolver->watch(bgp->io_arg, address);
		hop->reachable = resolves(table, hop);
		HASH_ADD(hh, table->next_hops, address, sizeof(*address), hop);
	}
	hop->paths++;
}

void bgp_next_hop_release(struct bgp_table *table, const struct ip_addr *address)
{
	struct bgp_next_hop *hop = find(table, address);

	if (--hop->paths)
		return;
	if (hop->watch)
		table->bgp->resolver->unwatch(hop->watch);
	HASH_DEL(table->next_hops, hop);
	free(hop);
}

void bgp_set_resolver(struct bgp *bgp, const struct bgp_resolver *resolver)
{
	bgp->resolver = resolver;
}

void bgp_next_hops_changed(struct bgp *bgp)
{
	bgp->next_hops_are_stale = true;
	bgp_schedule(bgp, bgp->now_ns);
}

static void resolve_again(struct bgp_table *table)
{
	bool changed = false;

	for (struct bgp_next_hop *hop = table->next_hops; hop; hop = hop->hh.next) {
		bool reachable = resolves(table, hop);

		changed |= reachable != hop->reachable;
		hop->reachable = reachable;
	}
	if (!changed)
		return;
	bgp_table_choose_again(table);
	if (table->ops->reach_changed)
		table->ops->reach_changed(table->arg);
	/* The other families may resolve through its routes. */
	if (bgp_is_labeled(table->family))
		bgp_next_hops_changed(table->bgp);
}

void bgp_next_hops_tick(struct bgp *bgp)
{
	if (!bgp->next_hops_are_stale)
		return;
	bgp->next_hops_are_stale = false;
	FOR_EACH_BGP_TABLE (table, bgp)
		resolve_again(table);
}
