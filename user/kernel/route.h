/* The way to one address: the kernel's route, its next hops and their MACs, kept current. */
#pragma once

#include "base/addr.h"

#define ROUTE_MAX_HOPS 16
#define ROUTE_MAX_LABELS 8

struct kernel;
struct route_watch;

enum hop_state {
	HOP_RESOLVING, /* asked, and no answer or failure yet */
	HOP_READY, /* stays so, with the last MAC, while a flushed entry is resolved again */
	HOP_FAILED, /* stays so while it is asked again, until it answers */
};

/* A hop whose link has no carrier, or is not Ethernet, is listed as HOP_FAILED. */
struct hop {
	uint32_t ifindex;
	struct ip_addr neighbor; /* the gateway, in either family, or the address itself */
	enum hop_state state;
	struct mac_addr mac;
	bool foreign_encap; /* the route encapsulates in something other than MPLS */
	uint32_t label_count; /* may exceed ROUTE_MAX_LABELS; the rest are not kept */
	uint32_t labels[ROUTE_MAX_LABELS]; /* outermost first, without implicit nulls */
};

enum route_state {
	ROUTE_NONE, /* also unreachable, prohibit and blackhole routes */
	ROUTE_LOCAL, /* the address is this host's own */
	ROUTE_FOUND,
};

struct route {
	enum route_state state;
	uint32_t hop_count; /* dead next hops are left out */
	struct hop hops[ROUTE_MAX_HOPS];
};

/*
 * The route is looked up before this returns, and `changed` is called from the loop whenever it
 * differs afterwards. Next hops are resolved and refreshed for as long as they are watched. Any
 * number of watches may name one address, and `changed` may start and end any of them.
 *
 * When a working route moves to neighbors that are not resolved yet, the old one is shown until one
 * of them answers, for a quarter of a second at most.
 */
struct route_watch *route_watch(struct kernel *kernel, const struct ip_addr *address,
				void (*changed)(void *arg), void *arg);
const struct route *route_current(const struct route_watch *watch);
void route_unwatch(struct route_watch *watch);

/* False if the address is this host's own, or may be. It asks the kernel, and watches nothing. */
bool route_is_foreign(struct kernel *kernel, const struct ip_addr *address);
