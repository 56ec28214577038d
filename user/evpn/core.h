/* What the files of EVPN's core ask of each other, and the parts have no need of. */
#pragma once

#include "evpn/state.h"

/* A multicast route or a leaf label of a peer. */
struct evpn_offer {
	struct evpn_offer *next;
	const struct bgp_entry *entry;
	struct evpn_way way;
	uint64_t l2_attributes;
	uint32_t tag;
};

/* instance.c */
void evpn_instances_follow(struct evpn *evpn);
void evpn_instances_free(struct evpn *evpn);

/* member.c */
/* After an installation. True if some slot is another. */
bool evpn_members_renew(struct evpn_instance *instance);
void evpn_members_confirm(struct evpn_instance *instance);
/* Replaces a reason on the heap. NULL or an empty one leaves none. */
void evpn_keep_reason(struct reason **kept, const struct reason *why);

/* import.c */
extern const struct bgp_family_ops evpn_family_ops;
void evpn_imports_rebuild(struct evpn *evpn);
/* Gives the route, as a new one, to those of its importers that `wants` picks. */
void evpn_import_again(struct evpn *evpn, const struct bgp_entry *entry,
		       bool (*wants)(const struct evpn_instance *instance));

/* backlog.c */
void evpn_backlog_open(struct evpn *evpn);
void evpn_backlog_close(struct evpn *evpn);
/* For each change to a route of type 1 or 3. */
void evpn_backlog_list(struct evpn *evpn, struct bgp_entry *entry, bool exists);
/* The instance has yet to be given this route, and so must not hear of changes to it. */
bool evpn_backlog_holds(const struct evpn_instance *instance, const struct evpn_heard *heard);
void evpn_import_into_fresh(struct evpn *evpn);
typedef void evpn_import_fn(struct evpn_instance *instance, const struct evpn_heard *heard);
/* Visits the route for each instance that has been given it. */
void evpn_each_importer(struct evpn *evpn, const struct bgp_entry *entry, evpn_import_fn *visit);

/* evpn.c */
void evpn_converged(void *arg);

/* peer.c */
void evpn_peer_publish(struct evpn_peer *peer);
void evpn_peers_publish(struct evpn_instance *instance);
void evpn_reach_changed(void *arg);
const struct evpn_member *evpn_peer_flooder(const struct evpn_peer *peer);

/* flooding.c */
void evpn_flooding_import(struct evpn_instance *instance, const struct evpn_heard *before,
			  const struct evpn_heard *now);
void evpn_flooding_why_unused(const struct evpn_instance *instance, const struct evpn_heard *heard,
			      struct reason *why);
bool evpn_is_leaf_label(const struct evpn_route *route);
/* RFC 8560 section 3.2: a mesh pseudowire to a PE that speaks EVPN stands by. */
void evpn_supersede_pseudowires(struct evpn_instance *instance);
bool evpn_supersedes(const struct evpn_instance *instance, const struct member_model *member);
void evpn_flooding_free(struct evpn_instance *instance);

/* advertise.c: the multicast route and the leaf label. */
void evpn_advertise_instance(const struct evpn_instance *instance, bool wanted);

/* describe.c */
void evpn_describe_route(const struct evpn_heard *heard, json_t *view);
void evpn_why_unused_in(const struct evpn_instance *instance, const struct evpn_heard *heard,
			struct reason *why);
