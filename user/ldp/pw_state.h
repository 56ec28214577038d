/* What the files between the pseudowire tables, LDP and the PE share. */
#pragma once

#include "base/deadline.h"
#include "ldp/peer.h"
#include "ldp/pw_signaler.h"
#include "ldp/pw_table.h"
#include "service/signaling.h"

/* A peer that is up or restarting. */
struct pw_neighbor {
	struct pw_signaler *signaler;
	struct ldp_peer *peer;
	uint64_t serial;
	struct pw_table table;
	struct deadline deadline;
	bool congested; /* its latest MAC withdrawal found no room */
	struct pw_neighbor *prev, *next;
};

/* An address that pseudowires lead to. */
struct pw_target {
	struct ip_addr address;
	struct pw_neighbor *neighbor;
	struct reason no_session; /* why there is none */
	struct pw_member *members;
	UT_hash_handle hh;
};

/* A signaled pseudowire of the model. */
struct pw_member {
	struct pw_signaler *signaler;
	uint32_t slot;
	struct member_names names;
	struct pw_target *target;
	struct pw_entry *entry; /* in the table of the target's neighbor, unless another has it */
	bool adopted; /* bound by the daemon before, and still without an entry */
	struct pw_member *prev, *next;
};

struct pw_signaler {
	struct pe *pe;
	struct ldp *ldp;
	struct pw_member **members; /* by slot */
	uint32_t slots;
	struct pw_target *targets;
	struct pw_neighbor *neighbors; /* the oldest first */
	uint64_t serials;
	bool started;
};

static inline struct pw_member *pw_member_at(const struct pw_signaler *signaler, uint32_t slot)
{
	return slot < signaler->slots ? signaler->members[slot] : NULL;
}

static inline const struct pseudowire_model *pw_model_of(const struct pw_member *member)
{
	return &member->names.member->pseudowire;
}

static inline const struct pw_mapping *pw_mapping_of(const struct pw_member *member)
{
	return member->entry ? member->entry->machine.theirs : NULL;
}

/* pw_neighbor.c */
extern const struct ldp_client pw_client;
void pw_neighbor_configure(struct pw_neighbor *neighbor);
/* Leaves its members' entries dangling. */
void pw_neighbor_free(struct pw_neighbor *neighbor);
/* Moves its members to the neighbor that it has now. */
void pw_target_resolve(struct pw_signaler *signaler, struct pw_target *target);

/* pw_member.c */
void pw_member_attach(struct pw_member *member);
void pw_member_detach(struct pw_member *member);
void pw_member_touch(const struct pw_member *member);
/* Tells the PE how it stands. */
void pw_member_report(struct pw_member *member);
/* The same, and has the other segment of a switching point follow. */
void pw_member_changed(struct pw_member *member);
void pw_member_take_macs(struct pw_member *member, const struct pw_message *message);
void pw_member_withdraw_macs(struct pw_member *member, const struct mac_withdrawal *withdrawal);

/* pw_offer.c */
/* The other segment at a switching point, if LDP signals that too. */
struct pw_member *pw_member_mate(const struct pw_member *member);
/* Without what is only passed on or there to be read. */
struct pw_offer pw_member_offer(const struct pw_member *member);
/* Adds that. The member must have an entry. */
void pw_member_annotate(const struct pw_member *member, struct pw_offer *offer,
			struct pw_offer_room *room);
/* The member must have an entry. */
enum pw_verdict pw_member_verdict(const struct pw_member *member, const struct pw_offer *offer);

/* pw_explain.c */
/* Empty if it is bound. */
void pw_member_explain(const struct pw_member *member, struct reason *why);
