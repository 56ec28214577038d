/* How multihoming, VPWS and the proxy take part in EVPN. */
#pragma once

#include "evpn/nlri.h"
#include "service/protocol.h"

struct evpn;
struct evpn_instance;
struct evpn_peer;
struct evpn_via;

/* The best path of a route. Only `entry` lasts beyond the call, and so identifies the route. */
struct evpn_heard {
	struct evpn_route route;
	const struct bgp_attributes *attributes;
	const struct bgp_entry *entry;
};

/* Any may be NULL. In the pairs, `before` is NULL for a new route and `now` for one that is gone.
 */
struct evpn_part_ops {
	/* Before any route is imported into it. */
	void (*instance_began)(void *arg, struct evpn_instance *instance);
	/*
	 * Release and drop all that is held of it: its routes are not taken back one by one. Its
	 * `service` is still the old one. With `stopping` the daemon ends, and then dropping a
	 * member or retracting a route does nothing.
	 */
	void (*instance_ends)(void *arg, struct evpn_instance *instance, bool stopping);
	/* The instances have followed the model, and every member's slot is renewed. */
	void (*installed)(void *arg);
	/* These two are as in struct protocol_ops. */
	void (*settled)(void *arg);
	void (*member_changed)(void *arg, uint32_t member);
	/* `restarting` has ended. Members and labels that nobody has by the return are dropped. */
	void (*converged)(void *arg);
	void (*flush)(void *arg);
	/* Last of all, when the instances have ended. */
	void (*free)(void *arg);

	/* A route of type 4, which no instance imports. */
	void (*segment_route)(void *arg, const struct evpn_heard *before,
			      const struct evpn_heard *now);
	/*
	 * One of types 1 to 3, for each instance with one of its targets and its Ethernet tag; with
	 * EVPN_PER_SEGMENT, whatever the tag. The core has dealt with it by then.
	 */
	void (*imported)(void *arg, struct evpn_instance *instance, const struct evpn_heard *before,
			 const struct evpn_heard *now);
	/* Sets `why` if a route of type 1, or with no instance of type 4, has no effect. */
	void (*why_unused)(void *arg, const struct evpn_instance *instance,
			   const struct evpn_heard *heard, struct reason *why);
	/* Sets `why` if it knows why an E-Line has found no far side. */
	void (*why_alone)(void *arg, const struct evpn_instance *instance, struct reason *why);
	/* Sets `why` if it holds the member back. */
	void (*why_held)(void *arg, struct member_names member, struct reason *why);
	/* A PE has begun or ceased to take floods, or may take another SID argument. */
	void (*peer_changed)(void *arg, struct evpn_peer *peer);

	/* Our route for a MAC has been sent, perhaps unchanged, or is withdrawn. */
	void (*mac_advertised)(void *arg, struct evpn_instance *instance,
			       const struct mac_addr *mac, bool wanted);

	/* Sets `esi` if a local member is on a segment. */
	void (*esi_of)(void *arg, const struct evpn_instance *instance, uint32_t member,
		       struct esi *esi);
	/* These three are only for those whose ESI names a segment. */
	void (*via_added)(void *arg, struct evpn_instance *instance, struct evpn_via *via);
	void (*via_removed)(void *arg, struct evpn_instance *instance, struct evpn_via *via);
	/* The member that its MACs point at; or 0, and why unless that is NULL. Asked for each MAC.
	 */
	uint32_t (*target)(void *arg, const struct evpn_via *via, struct reason *why);
};

struct evpn_part {
	const struct evpn_part_ops *ops;
	void *arg;
};

/* From evpn_new(). */
void evpn_add_part(struct evpn *evpn, const struct evpn_part_ops *ops, void *arg);

#define EVPN_TELL(evpn, hook, ...)                                           \
	do {                                                                 \
		FOR_EACH (part_, (evpn)->parts.items, (evpn)->parts.count)   \
			if (part_->ops->hook)                                \
				part_->ops->hook(part_->arg, ##__VA_ARGS__); \
	} while (0)
