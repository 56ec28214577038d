/* What the files of EVPN share, and the API reads. */
#pragma once

#include <uthash.h>

#include "evpn/communities.h"
#include "evpn/evpn.h"
#include "evpn/part.h"
#include "service/fabric.h"

struct evpn {
	struct pe *pe;
	struct bgp_table *table;
	struct evpn_instance *instances; /* by name */
	struct evpn_import *imports;
	LIST_OF(struct evpn_part) parts;
	uint64_t seed;
	bool restarting; /* what the daemon before has left stays until BGP has converged */
	bool stopping;
	const struct model *configured; /* only to notice that it is another */
	LIST_OF(struct evpn_instance *) importers; /* of the route at hand */
	struct evpn_instance *rescans; /* a queue */
	struct event *rescan, *retry;
	struct evpn_local *duplicates;
	struct evpn_backlog *backlog;
	struct evpn_sequence *sequences; /* of the daemon before */
	bool has_unpinned; /* some sequence number has found no room */
	/* Those of the parts. */
	struct evpn_segments *segments;
	struct evpn_backbones *backbones;
};

/* A member that EVPN has found. A zeroed one is not published. */
struct evpn_member {
	struct evpn_member *prev, *next;
	struct found_member *found;
	uint32_t slot; /* 0 until it is installed; renewed before the parts' `installed` */
	struct reason *trouble; /* why it is unusable; or NULL */
};

struct evpn_counts {
	uint64_t local, remote, duplicate, refused; /* MACs, now */
	uint64_t moves, duplicates; /* ever */
};

/* Of the MAC routes that BGP had when an instance began. */
enum evpn_intake {
	INTAKE_DONE,
	INTAKE_QUEUED,
	INTAKE_RUNNING,
};

/* One service. It ends, and another begins, when the service's tenure changes. */
struct evpn_instance {
	UT_hash_handle hh;
	struct evpn *evpn;
	char name[MAX_NAME + 1];
	const struct service_model *service;
	const struct evpn_model *config;
	uint64_t tenure;
	bool fresh; /* the routes that BGP has are still to be imported */
	uint8_t intake; /* enum evpn_intake */
	uint8_t imports; /* for the route at hand, a bit for before and one for now */
	uint32_t label, flood_label, leaf_label; /* ours, over MPLS */
	struct reason *trouble; /* why it advertises nothing; or NULL */
	struct evpn_member receiver, flood_receiver;
	struct evpn_member *members;
	struct evpn_peer *peers;
	struct evpn_destination *destinations;
	struct evpn_via *vias;
	struct bgp_index macs;
	struct {
		struct evpn_instance *prev, *next;
		uint64_t cursor;
		bool again;
	} rescan;
	struct evpn_counts counts;
	/* Those of the parts. */
	struct evpn_site *segments;
	void *vpws;
	struct evpn_backbone_route *backbone_routes;
	struct evpn_proxy *proxy; /* or NULL */
};

/* Another PE of an instance, by its next hop. */
struct evpn_peer {
	UT_hash_handle hh;
	struct ip_addr address;
	struct evpn_instance *instance;
	uint32_t references;
	bool unreachable;
	struct evpn_offer *floods, *leaf_labels; /* its routes; the first of each is used */
	struct evpn_destination *destinations;
	/* Over VXLAN it receives, and sends and floods with our VNI. Over SRv6 it takes floods. */
	struct evpn_member vtep;
	struct evpn_member flooder; /* unless `vtep` floods */
};

/* What a route says to send with. It has no padding. */
struct evpn_way {
	struct ip_addr next_hop, sid;
	uint32_t label; /* of 20 bits, or a VNI */
	uint16_t leaf;
	uint8_t argument_at, argument_bits; /* of a flood's SID */
};

/* Where known unicast goes. */
struct evpn_destination {
	UT_hash_handle hh;
	struct evpn_destination *prev, *next; /* the peer's */
	struct evpn_way way, key;
	struct evpn_peer *peer;
	uint32_t references;
	struct evpn_member sender; /* unless the peer's `vtep` sends */
};

/* What remote MACs with one destination and ESI share. */
struct evpn_via {
	UT_hash_handle hh;
	struct evpn_destination *destination;
	struct esi esi;
	uint32_t references;
	bool attached; /* the segments set it if we are on the segment too */
	struct evpn_site *segment;
};

#define FOR_EACH_INSTANCE(instance, evpn)                                       \
	for (struct evpn_instance * (instance) = (evpn)->instances; (instance); \
	     (instance) = (instance)->hh.next)

/* instance.c */
struct evpn_instance *evpn_instance_named(const struct evpn *evpn, const char *service);
/* NULL unless the member's service is an instance. */
struct evpn_instance *evpn_instance_at(const struct evpn *evpn, uint32_t member);

/* One of the segments that a bridge's circuits are on, or NULL. All have a SID argument, or none.
 */
const struct segment_model *evpn_any_segment(const struct evpn_instance *instance);

/* member.c */
/* One with the instance's encapsulation, control word and source. The format gives its name. */
PRINTF(3, 4)
struct found_member evpn_member_draft(const struct evpn_instance *instance, uint32_t duties,
				      const char *format, ...);
/*
 * Adds it to the service, or changes it; with `trouble`, as unusable. Its name must stay the same.
 * While `restarting`, one that the daemon before has left is not changed yet.
 */
void evpn_member_publish(struct evpn_instance *instance, struct evpn_member *member,
			 const struct found_member *found, const struct reason *trouble);
/* May be called for one that is not published. */
void evpn_member_drop(struct evpn_instance *instance, struct evpn_member *member);
/* Empty if it is installed and up. */
void evpn_member_why(const struct evpn_instance *instance, const struct evpn_member *member,
		     struct reason *why);

/* way.c */
/*
 * Of an A-D route for one instance, a MAC or a multicast route. False, and why, if the instance
 * cannot send so. The answer for one route is the same as long as the instance lasts.
 */
bool evpn_way_of(const struct evpn_instance *instance, const struct evpn_heard *heard,
		 struct evpn_way *way, struct reason *why);
/* Our L2 Attributes, with these flags besides. */
uint64_t evpn_own_l2_attributes(const struct evpn_instance *instance, uint16_t flags);
/* True, and why, if a PE's L2 Attributes rule it out. Having none does not. */
bool evpn_l2_attributes_differ(const struct evpn_instance *instance, const struct ip_addr *peer,
			       uint64_t community, struct reason *why);

/* peer.c */
struct evpn_peer *evpn_peer_find(const struct evpn_instance *instance,
				 const struct ip_addr *address);
struct evpn_peer *evpn_peer_hold(struct evpn_instance *instance, const struct ip_addr *address);
void evpn_peer_release(struct evpn_peer *peer);
struct evpn_destination *evpn_destination_find(const struct evpn_instance *instance,
					       const struct evpn_way *way);
struct evpn_destination *evpn_destination_hold(struct evpn_instance *instance,
					       const struct evpn_way *way);
void evpn_destination_release(struct evpn_destination *destination);
/* Its `slot` is 0 until it is installed. */
const struct evpn_member *evpn_destination_member(const struct evpn_destination *destination);

/* advertise.c */
/* With the instance's RD and Ethernet tag. */
struct evpn_route evpn_own_route(const struct evpn_instance *instance, enum evpn_type type);
/*
 * Adds the instance's next hop, route targets and encapsulation, and the label, VNI, SID or PMSI
 * that the type calls for. Communities that are 0 are left out; at most EVPN_MAX_EXTRAS.
 */
#define EVPN_MAX_EXTRAS 4
void evpn_advertise(const struct evpn_instance *instance, struct evpn_route route,
		    const uint64_t *communities, size_t count);
/* The same for a route per segment, whose SID is only its `argument`. */
void evpn_advertise_segment(const struct evpn_instance *instance, struct evpn_route route,
			    uint64_t esi_label, uint16_t argument);
/* Adds nothing. */
void evpn_originate(struct evpn *evpn, const struct evpn_route *route,
		    const struct bgp_attributes *attributes);
void evpn_retract(struct evpn *evpn, const struct evpn_route *route);

/* rescan.c */
/* The parts' `esi_of` or `target` has another answer. Every MAC is looked at soon, in slices. */
void evpn_macs_reconsider(struct evpn_instance *instance);
