/* The MACs of an instance: what other PEs claim, what we have learned, and what comes of it. */
#pragma once

#include "evpn/core.h"
#include "evpn/mobility.h"

/* All routes for a MAC that say the same, as those for each of its IP addresses do. */
struct evpn_claim {
	struct evpn_claim *next;
	struct evpn_via *via;
	uint32_t sequence;
	uint32_t routes : 31;
	uint32_t sticky : 1;
};

enum evpn_standing {
	LOCAL_ABSENT,
	LOCAL_PRESENT,
	LOCAL_BEATEN, /* still learned, until the winner's destination is installed */
	LOCAL_DUPLICATE,
};

/* Only of a MAC that is or lately was learned here. */
struct evpn_local {
	struct evpn_local *prev, *next; /* among the duplicates */
	struct evpn_instance *instance;
	struct evpn_mac *mac;
	enum evpn_standing standing;
	uint32_t member;
	struct evpn_mobility mobility;
	uint32_t pinned_sequence;
	struct esi esi;
	bool leaf, conflicts;
	bool came_blind; /* during a restart, when the route that it had could not be known */
	struct evpn_moves moves;
	uint64_t retry_ns;
};

enum evpn_whereabouts {
	EVPN_NOWHERE, /* or nowhere that EVPN forwards to or tells of */
	EVPN_HERE, /* and advertised */
	EVPN_REMOTE, /* and installed */
};

struct evpn_mac {
	struct bgp_link link;
	struct evpn_claim best; /* the others follow in order; with no `via` there is none */
	struct evpn_local *local;
	struct mac_addr address;
	uint8_t whereabouts; /* enum evpn_whereabouts */
	bool refused; /* by a limit */
};

_Static_assert(sizeof(struct evpn_mac) <= 56, "with malloc's word, a remote MAC takes 64 bytes");

static inline struct evpn_bid evpn_claim_bid(const struct evpn_claim *claim)
{
	const struct evpn_way *way = &claim->via->destination->way;

	return (struct evpn_bid){ { claim->sequence, claim->sticky }, way->leaf, &way->next_hop };
}

static inline bool evpn_claim_is_reachable(const struct evpn_claim *claim)
{
	return !claim->via->destination->peer->unreachable;
}

/* macs.c */
struct evpn_mac *evpn_mac_find(const struct evpn_instance *instance,
			       const struct mac_addr *address);
void evpn_macs_import(struct evpn_instance *instance, const struct evpn_heard *before,
		      const struct evpn_heard *now);
/* Brings our route and the data plane in line with where the MAC is. */
void evpn_macs_placed(struct evpn_instance *instance, const struct mac_addr *address,
		      struct mac_place place);
void evpn_macs_free(struct evpn_instance *instance);

/* claims.c */
/* False if the instance has no use for the route. Otherwise `claim->via` is held. */
bool evpn_claim_read(struct evpn_instance *instance, const struct evpn_heard *heard,
		     struct evpn_claim *claim);
bool evpn_mac_way_of(const struct evpn_instance *instance, const struct evpn_heard *heard,
		     struct evpn_way *way, struct reason *why);
/* These two take over the hold on `claim->via`. */
void evpn_claim_add(struct evpn_mac *mac, struct evpn_claim claim);
void evpn_claim_remove(struct evpn_mac *mac, struct evpn_claim claim);
/* The order depends on which PEs can be reached. */
void evpn_claims_sort(struct evpn_mac *mac);
void evpn_claims_free(struct evpn_mac *mac);
/* The member that its MACs point at; or 0, and why unless that is NULL. */
uint32_t evpn_via_target(const struct evpn_via *via, struct reason *why);

/* local.c */
/* It is a place that we tell the other PEs of. */
bool evpn_is_own(const struct evpn_instance *instance, struct mac_place place);
void evpn_local_observe(struct evpn_instance *instance, struct evpn_mac *mac,
			struct mac_place place);
/* After the claims have changed. True if ours is still the best. */
bool evpn_local_contend(struct evpn_local *local);
/* After a route was added to the claims, and before the contest. */
void evpn_local_hear(struct evpn_local *local, const struct evpn_heard *heard);
void evpn_local_advertise(struct evpn_local *local, bool wanted);
/* A route for the MAC with an address, which may have no family, and one more community or 0. */
void evpn_local_advertise_ip(const struct evpn_local *local, const struct ip_addr *ip,
			     uint64_t community);
void evpn_local_free(struct evpn_local *local);
void evpn_duplicate_release(struct evpn_local *local);

/* sequences.c */
void evpn_sequences_adopt(struct evpn *evpn);
/* Once every MAC of the daemon before has been seen; and when `stopping`, only from memory. */
void evpn_sequences_drop_unmet(struct evpn *evpn);
/* True if the daemon before has left one for the MAC, which it then has again. */
bool evpn_sequence_recall(struct evpn_local *local);
void evpn_sequence_pin(struct evpn_local *local, uint32_t sequence);

/* rescan.c */
void evpn_rescans_open(struct evpn *evpn);
void evpn_rescans_close(struct evpn *evpn);
void evpn_rescan_cancel(struct evpn_instance *instance);
/* For duplicates, and for MACs that a limit keeps out. */
void evpn_retry_soon(struct evpn *evpn);

/* mac_reasons.c */
/* Why it is neither advertised nor forwarded to; or empty. */
void evpn_mac_why(const struct evpn_instance *instance, const struct evpn_mac *mac,
		  struct reason *why);
void evpn_macs_why_unused(const struct evpn_instance *instance, const struct evpn_heard *heard,
			  struct reason *why);
