/* Sweeps out old MACs, their tallies and multicast memberships, in slices between other work. */
#include <event2/event.h>
#include <stdlib.h>
#include <sys/param.h>

#include "dataplane/mac_tallies.h"
#include "dataplane/macs.h"
#include "dataplane/multicast.h"
#include "service/upkeep.h"
#include "service/waiters.h"

#define SWEEPS_PER_AGE 8
/* A leave ends one early, and it counts toward the limit until it is swept. */
#define MEMBERSHIP_AGE_S 40U

static bool (*const sweeps[])(struct dp *dp, uint64_t *cursor) = {
	dp_macs_sweep,
	dp_memberships_sweep,
	dp_mac_tallies_sweep,
};

struct aging {
	struct pe *pe;
	struct event *slice;
	uint64_t cursor;
	size_t table; /* among `sweeps` */
	bool sweeping, wanted;
	uint32_t idle_s;
	/* A sweep that is under way may have passed what a newcomer waits to see gone. */
	struct waiter *for_this_sweep, *for_next_sweep;
};

static void schedule(struct aging *aging)
{
	evtimer_add(aging->slice, &(struct timeval){});
}

static void run_slice(evutil_socket_t fd __attribute__((unused)),
		      short what __attribute__((unused)), void *arg)
{
	struct aging *aging = arg;

	if (!aging->sweeping) {
		aging->sweeping = true;
		aging->wanted = false;
		aging->cursor = aging->table = aging->idle_s = 0;
		aging->for_this_sweep = aging->for_next_sweep;
		aging->for_next_sweep = NULL;
	}
	if (sweeps[aging->table](aging->pe->dp, &aging->cursor)) {
		aging->table++;
		aging->cursor = 0;
	}
	if (aging->table == ARRAY_SIZE(sweeps)) {
		aging->sweeping = false;
		waiters_wake(&aging->for_this_sweep, NULL);
	}
	if (aging->sweeping || aging->wanted)
		schedule(aging);
}

void aging_sweep(struct aging *aging, pe_done_fn *done, void *arg)
{
	if (done)
		waiters_add(&aging->for_next_sweep, done, arg);
	if (!aging->wanted)
		schedule(aging);
	aging->wanted = true;
}

void aging_tick(struct aging *aging)
{
	struct pe *pe = aging->pe;
	uint32_t shortest_s = UINT32_MAX;

	dp_macs_tick(pe->dp);
	FOR_EACH (service, pe->installed->services, pe->installed->model->service_count) {
		const struct service_model *model = service->model;

		if (!service_bridges(model))
			continue;
		if (dp_mac_counts(pe->dp, service->slot).entries ||
		    dp_has_mac_tallies(pe->dp, service->slot))
			shortest_s =
				MIN(shortest_s, MIN(model->mac.aging_s, model->mac.remote_aging_s));
		if (dp_snooping(pe->dp, service->slot).memberships)
			shortest_s = MIN(shortest_s,
					 MIN(model->snooping.membership_s, MEMBERSHIP_AGE_S));
	}
	if (++aging->idle_s >= shortest_s / SWEEPS_PER_AGE)
		aging_sweep(aging, NULL, NULL);
}

struct aging *aging_new(struct pe *pe)
{
	struct aging *aging = mem_alloc(1, sizeof(*aging));

	aging->pe = pe;
	aging->slice = evtimer_new(pe->loop, run_slice, aging);
	return aging;
}

void aging_free(struct aging *aging)
{
	waiters_drop(&aging->for_this_sweep);
	waiters_drop(&aging->for_next_sweep);
	event_free(aging->slice);
	free(aging);
}
