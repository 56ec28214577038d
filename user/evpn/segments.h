/*
 * Multihoming and VPWS: all that routes of types 1 and 4 are for. Events only mark what they touch.
 * The work is done afterwards, in one go, so nothing is freed under a caller.
 */
#pragma once

#include "evpn/segment_election.h"
#include "evpn/segment_esi.h"
#include "evpn/state.h"
#include "evpn/tunnel.h"

struct route_watch;

struct evpn_segments {
	struct evpn *evpn;
	struct evpn_segment *by_esi;
	LIST_OF(struct evpn_segment *) own; /* in the model's order */
	struct evpn_site *marked;
	struct evpn_esis esis;
	size_t polled; /* counts the bonds that were asked about, which take turns */
	struct event *work, *lacp_poll;
	uint64_t installation; /* counts them, to find what the latest has left out */
	const struct model *configured; /* only to notice that it is another */
	uint64_t booted_ns; /* 0 if the daemon before has left us forwarding */
	uint64_t core_since_ns;
	bool has_core;
	bool any_unrouted; /* the kernel has lacked a route to some PE, and so BGP's may decide */
};

/* A route of type 4. */
struct evpn_announcement {
	struct evpn_announcement *next;
	const struct bgp_entry *entry;
	struct evpn_candidate candidate;
	struct ip_addr next_hop;
	struct route_watch *watch; /* only on our own segments */
	bool unreachable;
};

/* One that is configured here, or that another PE announces. */
struct evpn_segment {
	UT_hash_handle hh;
	struct esi esi;
	struct evpn_segments *all;
	struct evpn_announcement *announcements;
	const struct segment_model *config; /* if NULL, the rest is unused */
	struct evpn_site *sites;
	LIST_OF(struct evpn_candidate) candidates; /* with this PE, while it announces */
	struct evpn_ballot ballot;
	struct evpn_route announced; /* ours of type 4; zeroed without one */
	struct event *activation;
	struct reason *trouble; /* why it has no ESI or no label; or NULL */
	struct evpn_stance stance;
	uint64_t changes; /* of this PE's role, in all services */
	uint32_t label;
	bool marked, up, isolated, single_active, booting;
	bool failed; /* by `down_after` */
	bool joining; /* it does not revert, and has yet to hear whom it would preempt */
};

/* A route of type 1. */
struct evpn_discovery {
	struct evpn_discovery *next;
	const struct bgp_entry *entry;
	struct ip_addr next_hop;
	bool per_segment;
	struct evpn_sid argument; /* per segment, over SRv6; or zeros */
	uint64_t community; /* ESI Label if it is per segment, and otherwise L2 Attributes */
	struct evpn_destination *destination; /* held; NULL if nothing is sent by it */
};

/*
 * What one instance has of one ESI. An E-Line has a single-homed far end under ESI 0.
 * A backbone has one for each I-SID that is on a segment here.
 */
struct evpn_site {
	UT_hash_handle hh;
	struct esi esi; /* these three are the key */
	uint16_t unused;
	uint32_t isid;
	struct evpn_instance *instance;
	struct {
		struct evpn_site *prev, *next;
	} marked;
	struct evpn_discovery *routes;
	LIST_OF(struct evpn_via *) vias; /* the oldest first */
	struct evpn_member group; /* what the vias' MACs point at */
	bool disagrees; /* with our own circuit, on whether they are leaves */

	/* The rest is for a site that one of our circuits leads to. */
	struct evpn_segment *segment;
	struct evpn_site *prev, *next; /* the segment's */
	uint32_t circuit;
	struct evpn_member receiver; /* of the floods whose SID has the segment's argument */
	uint64_t installation;
	struct ip_addr elected; /* of no family if nobody stands */
	uint64_t activation_ns; /* when we, having won, begin to forward; or 0 */
	bool forwarder, backup;
};

/* The members among which a group chooses, by their PEs' addresses. */
struct evpn_choice {
	uint32_t count;
	const struct evpn_destination *destinations[MAX_MATES];
};

#define FOR_EACH_SITE(site, instance) \
	for (struct evpn_site * (site) = (instance)->segments; (site); (site) = (site)->hh.next)
#define FOR_EACH_DISCOVERY(route, site)                                      \
	for (const struct evpn_discovery *(route) = (site)->routes; (route); \
	     (route) = (route)->next)

/* segments.c */
void evpn_segments_open(struct evpn *evpn);
void evpn_site_mark(struct evpn_site *site);
void evpn_segment_mark(struct evpn_segment *segment);

/* segment.c */
struct esi evpn_esi_of(const struct evpn_segments *all, const struct segment_model *config);
struct evpn_segment *evpn_segment_find(const struct evpn_segments *all, const struct esi *esi);
void evpn_segments_follow(struct evpn_segments *all);
/* Asks the kernel for some bonds' partners. True if some segment's ESI is another. */
bool evpn_segments_poll(struct evpn_segments *all);
void evpn_segments_forget(struct evpn_segments *all);
void evpn_segment_import(struct evpn_segments *all, const struct evpn_heard *before,
			 const struct evpn_heard *now);
void evpn_segment_settle(struct evpn_segment *segment);

/* segment_candidates.c */
void evpn_announcement_free(struct evpn_announcement *one);
/* Sets `candidates` to the other PEs that can be reached. */
void evpn_candidates_gather(struct evpn_segment *segment);
void evpn_candidates_unwatch(struct evpn_segment *segment);
/* Adds this PE, and returns what it says. Lowers `due_ns` to when that may be another. */
struct evpn_df_election evpn_candidates_join(struct evpn_segment *segment,
					     const struct ip_addr *source, uint64_t now_ns,
					     uint64_t *due_ns);

/* segment_circuit.c */
void evpn_circuits_follow(struct evpn_instance *instance);
/* For what no instance has: circuits and PBB members lose the roles that they had. */
void evpn_circuits_release(struct evpn *evpn);
void evpn_circuit_detach(struct evpn_site *site);
void evpn_circuit_settle(struct evpn_site *site, uint64_t now_ns);
/* It is up, or would be if it did not stand by. */
bool evpn_circuit_is_fit(const struct evpn_site *site);
bool evpn_circuit_is_leaf(const struct evpn_site *site);
/* It takes part: it and its segment are up, if only to stand by. */
bool evpn_circuit_is_ready(const struct evpn_site *site);

/* segment_filter.c */
/* Gives the circuit its role, and what tells the site's own floods from others. */
void evpn_filter_install(const struct evpn_site *site, bool single_active);
/* Our Arg.FE2 in this service, or 0. */
uint16_t evpn_filter_argument(const struct evpn_site *site);
/* Leaves `why` alone unless some PE of the segment filters in a way that does not fit ours. */
void evpn_filter_why_unfit(const struct evpn_site *site, struct reason *why);
/* Publishes or drops `receiver`. */
void evpn_filter_follow(struct evpn_site *site);

/* segment_forwarder.c */
void evpn_forwarder_elect(struct evpn_site *site, uint64_t now_ns);

/* segment_site.c */
struct evpn_site *evpn_site_find(const struct evpn_instance *instance, const struct esi *esi);
struct evpn_site *evpn_site_get(struct evpn_instance *instance, const struct esi *esi);
struct evpn_site *evpn_isid_site_find(const struct evpn_instance *instance, const struct esi *esi,
				      uint32_t isid);
struct evpn_site *evpn_isid_site_get(struct evpn_instance *instance, const struct esi *esi,
				     uint32_t isid);
/* That of a circuit on a segment, or NULL. */
struct evpn_site *evpn_site_of(const struct evpn *evpn, struct member_names circuit);
void evpn_site_free(struct evpn_site *site);
void evpn_site_import(struct evpn_instance *instance, const struct evpn_heard *before,
		      const struct evpn_heard *now);
const struct evpn_discovery *evpn_site_route(const struct evpn_site *site, const struct ip_addr *pe,
					     bool per_segment);
bool evpn_site_is_single_active(const struct evpn_site *site);

/* segment_aliasing.c */
void evpn_choice_add(struct evpn_choice *choice, const struct evpn_destination *destination);
void evpn_choice_install(const struct evpn_instance *instance, const struct evpn_member *group,
			 const struct evpn_choice *choice);
/* Frames for its MACs leave by our own circuit. */
bool evpn_site_is_direct(const struct evpn_site *site);
struct evpn_choice evpn_site_choice(const struct evpn_site *site);
void evpn_aliasing_settle(struct evpn_site *site);
void evpn_aliasing_add(void *arg, struct evpn_instance *instance, struct evpn_via *via);
void evpn_aliasing_remove(void *arg, struct evpn_instance *instance, struct evpn_via *via);
uint32_t evpn_aliasing_target(void *arg, const struct evpn_via *via, struct reason *why);

/* segment_reasons.c */
/* These two leave `why` empty if it is up, and if it is the forwarder. */
void evpn_segment_why_down(const struct evpn_segment *segment, struct reason *why);
void evpn_circuit_why_not_forwarder(const struct evpn_site *site, struct reason *why);
void evpn_segments_why_unused(void *arg, const struct evpn_instance *instance,
			      const struct evpn_heard *heard, struct reason *why);

/* vpws.c */
void evpn_vpws_begin(struct evpn_instance *instance);
void evpn_vpws_end(struct evpn_instance *instance);
void evpn_vpws_settle(struct evpn_instance *instance);
struct evpn_choice evpn_vpws_choice(const struct evpn_instance *instance);
/* Why a route with a destination is no way to the far end; or empty. */
void evpn_vpws_why_unfit(const struct evpn_site *site, const struct evpn_discovery *route,
			 struct reason *why);
void evpn_vpws_why_alone(void *arg, const struct evpn_instance *instance, struct reason *why);
