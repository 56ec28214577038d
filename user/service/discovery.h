/*
 * Pseudowires that a protocol finds at run time. The PE adds them to the model, where they are
 * members like any other, and pins them, so that they go on forwarding across a restart.
 */
#pragma once

#include "service/protocol.h"

/* Here and below, pinned as it is: no pointers, and no padding. */
struct found_id {
	uint8_t type, length;
	uint8_t value[12];
	char text[34];
};

struct found_member {
	char name[MAX_NAME + 1]; /* one that the file uses too is not installed */
	struct ip_addr peer; /* of no family for a group, and for what receives from anywhere */
	uint32_t in_label, out_label; /* the first is from pe_reserve_labels() */
	struct found_id agi, saii, taii; /* with `signaled` */
	bool signaled; /* by LDP with FEC 129, which then gives the labels */
	bool unusable; /* it is shown, and is down for the finder's reason */
	bool control_word, sequencing, flow_label, tagged, spoke;
	uint8_t precedence; /* an E-Line's found members are one endpoint */

	/* The rest is for EVPN: see fabric.h. */
	uint8_t duties; /* enum duty */
	uint8_t encap; /* ENCAP_MPLS, ENCAP_VXLAN or ENCAP_SRV6 */
	bool leaf; /* it sends to leaves of an E-Tree, which no leaf's frame may reach */
	uint8_t unused;
	/* The peer's for a flooder, and ours for what takes floods; over SRv6, `sid`'s argument. */
	uint32_t leaf_label;
	uint32_t vni, out_vni; /* ours and the peer's */
	struct ip_addr source; /* of what is sent over IP, and where VXLAN arrives */
	struct ip_addr sid; /* ours for a receiver, and otherwise the peer's */
};

/* It may call nothing of this header but pe_found_slot(). */
struct finder_ops {
	/* Why a member is unusable or held back; or with NULL, why an E-Line has found none. */
	void (*explain)(void *arg, const struct service_model *service,
			const struct member_model *member, struct reason *why);
};

/* Before pe_start(). */
void pe_set_finder(struct pe *pe, enum finder finder, const struct finder_ops *ops, void *arg);

/*
 * Adds a member to a service of pe_model(), or replaces the one of that name. It lasts until it is
 * lost, or the service's tenure for this finder is another. These two cost little: changes are
 * gathered for some milliseconds and installed together, and `installed` and `settled` follow.
 */
void pe_found(struct pe *pe, enum finder finder, const struct service_model *service,
	      const struct found_member *member);
void pe_lost(struct pe *pe, const char *service, const char *member);

/* The slot, or 0 and why not: it is still to be installed, or a limit keeps it out. */
uint32_t pe_found_slot(const struct pe *pe, const char *service, const char *member,
		       struct reason *why /* or NULL */);

/*
 * The first of `count` labels in a row that are ours until they are released; or 0, and why. The
 * same name, of up to MAX_NAME bytes, gets the same labels, also after a restart. `service` is NULL
 * for labels of the whole PE. Those of a service go with its tenure, as members do.
 */
uint32_t pe_reserve_labels(struct pe *pe, enum finder finder, const struct service_model *service,
			   const char *name, uint32_t count, struct reason *why);
void pe_release_labels(struct pe *pe, const char *service, const char *name);

/* Names each reservation of a service, so that those of the daemon before can be made again. */
void pe_each_reservation(struct pe *pe, enum finder finder,
			 void (*visit)(void *arg, const char *service, const char *name),
			 void *arg);

/* Members or labels of the daemon before wait to be found or reserved again. */
bool pe_finder_has_adopted(const struct pe *pe, enum finder finder);
/* The finder knows all that there is: those that still wait are dropped. */
void pe_finder_settled(struct pe *pe, enum finder finder);

/*
 * Has a member stand by in both directions, as one that is not the designated forwarder does. It
 * outlasts a restart, but not the tenure. Call it from `installed` for a member that must not
 * start.
 */
void pe_hold_back(struct pe *pe, enum finder finder, uint32_t member, bool held);
bool pe_is_held_back(const struct pe *pe, enum finder finder, uint32_t member);
/* It would be up if nothing held it back. */
bool pe_member_is_fit(const struct pe *pe, uint32_t member);
