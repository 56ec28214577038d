/* What the files of this folder share. */
#pragma once

#include "dataplane/fabric.h"
#include "dataplane/grace.h"
#include "dataplane/hashes.h"
#include "dataplane/registry.h"
#include "dataplane/ring.h"
#include "dataplane/store.h"
#include "lease_table.h"

#define REGISTRIES 8

struct dp_frame;

/* The newest older tables that have served and that this build can read. */
struct predecessor {
	struct store *store; /* NULL if there are none */
	struct registry tunnels, services, members;
};

/* For copying from those. `successors` gives the new slot of each old member, or 0. */
struct takeover {
	struct store *to;
	const struct store *from;
	const uint32_t *successors;
};

struct mac_news {
	struct dp_ring *ring;
	dp_mac_news_fn *tell;
	void *arg;
	uint64_t missed;
};

struct dp {
	char *pin_dir;
	int lock_fd;
	struct kernel *kernel;
	uint64_t netns;
	int attachments_fd;
	struct grace grace;
	struct store *store;
	bool adopted;
	bool replacing; /* older tables still forward, and attached ports stay with them */
	struct predecessor predecessor;
	/* Each refers only to those before it. */
	union {
		struct {
			struct registry ports, tunnels, services, members, meters, rules, points,
				remotes;
		};
		struct registry registries[REGISTRIES];
	};
	struct pool nodes, path_blocks;
	struct dp_program *program;
	int inject_fd;
	struct leasing *leasing; /* NULL before the first renewal */
	struct beacons *beacons;
	struct mac_news news;
	uint64_t planned_epoch; /* of the last fans */
	uint32_t sweeps_begun, sweeps_done; /* of the MAC table */
	struct flush_order *flush_orders; /* by member; NULL before the first */
};

/* The predecessor's contents are still to be copied. After a crash halfway, ours are newer. */
static inline bool inherits(const struct dp *dp)
{
	return dp->predecessor.store && !dp->store->header->has_served;
}

/* members.c: flushes its MACs, even signaled ones, and its multicast memberships. */
void member_forget(struct dp *dp, uint32_t slot);
void member_set_up(struct dp *dp, uint32_t slot, enum member_up up);
void member_set_need(struct store *store, uint32_t slot, enum member_need need, bool needed);

/* lease.c */
void lease_close(struct dp *dp);

/* fans.c: call it before anything changes that they are planned from. */
void fans_outdate(struct store *store);

/* takeover.c */
void predecessor_open(struct dp *dp);
void predecessor_close(struct predecessor *old);

/* tunnel.c: takes the paths that it has in the predecessor. */
void tunnel_inherit(struct dp *dp, uint32_t slot);

/* fabric.c */
void mac_news_tell(const struct dp *dp, uint64_t key);
void fabrics_copy(struct dp *dp, const struct store *old, const uint32_t *successors);

/* backbone_index.c */
void backbone_index_copy(struct store *to, const struct store *from, const uint32_t *successors);

/* proxy.c */
void proxies_clear_tallies(struct store *store);

/* counters.c */
union tally tally_read(const struct store *store, uint32_t index);
void tally_set(struct store *store, uint32_t index, const union tally *values);
void drops_read(const struct store *store, uint64_t packets[DROP_COUNT]);
/* Forgets the drops in slots that a change does not keep, or in all. */
void member_drops_forget(struct dp *dp, bool all);

/* macs*.c */
struct static_mac {
	uint64_t key;
	uint32_t member; /* 0 for a blackhole */
};

uint64_t mac_word(const struct mac_addr *mac);
bool macs_has(const struct store *store, uint64_t key);
/* Makes these the only static MACs. Sorts them. */
void macs_set_static(struct store *store, struct static_mac *wanted, size_t count);
/* Makes these the only MACs that are listed as protected. Sorts them. */
void macs_set_protected(struct store *store, struct static_mac *wanted, size_t count);
/* Mends the counts, which a crash in the middle of a removal leaves one too high. */
void macs_recount(struct store *store);
/* Copies the learned MACs. */
void macs_copy(struct store *to, const struct store *from, const uint32_t *successors);

/* multicast.c */
/*
 * Forgets the routers of each IP version that these, all of the service's members, do not snoop.
 * Otherwise the next to snoop in this slot would prune before it knew of any listener.
 */
void snooping_forget(struct store *store, uint32_t service, const uint32_t *members,
		     uint32_t count);
/* Copies the listeners and routers, as macs_copy() does the MACs. */
void memberships_copy(struct store *to, const struct store *from, const uint32_t *successors);

/* modems.c: for the modems that learn hosts in both. */
void modem_hosts_copy(struct store *to, const struct store *from);

/* pbb.c: whether a MAC that the member has learned behind this address should go. */
bool pbb_is_flushed(const struct dp *dp, uint32_t member, uint64_t backbone_mac);

/* points.c: marks the nodes that points refer to as used. */
void points_keep_nodes(struct dp *dp);

/* capsules.c: likewise. */
void capsules_keep_nodes(struct dp *dp);

/* trials.c: ends the service's trial if its time is up or its member has gone. */
bool trial_outlasts_change(struct dp *dp, uint32_t service);

/* inject.c */
enum injector {
	INJECTOR_LOOP,
	INJECTOR_BEACONS,
};

void inject_use_program(struct dp *dp, int program_fd /* or negative to keep the last */);
enum drop inject_as(const struct dp *dp, enum injector injector, const struct dp_frame *frame);

/* beacon.c: once every beacon has been stopped. */
void beacons_free(struct beacons *beacons);

/* port.c */
uint32_t port_by_ifindex(const struct store *store, uint32_t ifindex);
void port_unbind(struct store *store, uint32_t port);

/* attach.c */
int attachments_open(struct dp *dp, struct reason *why);
/* Fails if a port in another network namespace is attached, and forgets those that are gone. */
int attachments_check_netns(struct dp *dp, struct reason *why);
void attachments_remove_all(struct dp *dp);
void attachments_remove_filters(struct dp *dp, uint32_t generation);
