/*
 * What signaling and the PE tell each other about pseudowires. Signaling learns what the peer
 * says; the PE alone decides what is up, what is active, and which status the peer should hear.
 * Members are known by their slots, and a slot that holds no pseudowire is ignored.
 */
#pragma once

#include "base/wire.h"
#include "dataplane/memos.h"
#include "service/protocol.h"

/* RFC 4446 section 3.5 and RFC 6870 section 7. */
enum pw_status {
	PW_NOT_FORWARDING = 0x01,
	PW_CIRCUIT_RECEIVE_FAULT = 0x02,
	PW_CIRCUIT_TRANSMIT_FAULT = 0x04,
	PW_CORE_RECEIVE_FAULT = 0x08,
	PW_CORE_TRANSMIT_FAULT = 0x10,
	PW_FAULTS = 0x1f,
	PW_STANDBY = 0x20,
	PW_REQUEST_SWITCHOVER = 0x40,
};

/* As in "0x06 (circuit receive fault, circuit transmit fault)", or "0x00 (forwarding)". */
struct reason pw_status_text(uint32_t status);

enum pw_progress {
	PW_NO_SESSION,
	PW_NO_AGREEMENT, /* no label from the peer, or a mismatch */
	PW_BOUND, /* as a static pseudowire always is */
};

struct pw_state {
	uint32_t in_label; /* ours. It lasts as long as the pseudowire, across restarts too */
	uint64_t in_cookie; /* the same for L2TPv3 */
	enum pw_progress progress;
	/* Valid if bound. After a restart this and `remote_status` are what they were before. */
	struct pw_binding binding;
	uint32_t remote_status;
	uint32_t local_status; /* to send; at a switching point, with what is to be relayed */
	bool failed; /* a peer that takes no status should lose the label */
	uint32_t next_segment; /* at a switching point, the other pseudowire; otherwise 0 */
};

/* Zeros for a slot that holds no pseudowire. `local_status` and `failed` hold from `settled`. */
struct pw_state pe_pseudowire(const struct pe *pe, uint32_t member);

/* These may call the hooks of struct protocol_ops before they return, but not from `installed`. */
void pe_bind(struct pe *pe, uint32_t member, const struct pw_binding *binding,
	     uint32_t remote_status);
/* Call it again whenever `explain` would say something else. It clears the remote status. */
void pe_unbind(struct pe *pe, uint32_t member, enum pw_progress progress);
/* For static pseudowires. */
void pe_set_remote_status(struct pe *pe, uint32_t member, uint32_t status);

enum withdrawal_scope {
	WITHDRAW_LISTED,
	WITHDRAW_ALL_BUT_MINE, /* RFC 4762 section 6.2.2 */
	WITHDRAW_ALL_FROM_ME, /* RFC 7361 */
};

#define ISID_LEN 3

/* RFC 7361 section 5.2: the MACs behind a PBB backbone. A list that is empty stands for all. */
struct customer_scope {
	bool given;
	struct wire backbone_macs, isids;
};

struct mac_withdrawal {
	enum withdrawal_scope scope;
	uint32_t count;
	const struct mac_addr *macs;
	struct customer_scope customers; /* never with WITHDRAW_LISTED */
	const void *origin; /* signaling's own; handed back if it is propagated, otherwise NULL */
};

/* Honors what came by this pseudowire, and propagates it if the service says so. */
void pe_take_withdrawal(struct pe *pe, uint32_t member, const struct mac_withdrawal *withdrawal);

/* Neither may call the functions above, except pe_pseudowire(). */
struct signaler {
	/* Why a signaled pseudowire is not bound, with both ends' values. */
	void (*explain)(void *arg, uint32_t member, struct reason *why);
	/* Send this on a pseudowire that is signaled, bound and not standby. */
	void (*withdraw_macs)(void *arg, uint32_t member, const struct mac_withdrawal *withdrawal);
};

/* Before pe_start(). */
void pe_set_signaler(struct pe *pe, const struct signaler *signaler, void *arg);
/* The same for L2TPv3's pseudowires. It is never asked to withdraw MACs. */
void pe_set_l2tp_signaler(struct pe *pe, const struct signaler *signaler, void *arg);

/*
 * The label that takes a frame from this next hop to the destination, which may be implicit null.
 * Otherwise -ENOENT, or -EAGAIN while the paths of the daemon before should be kept. It is asked
 * where neither the file nor the route gives labels. For a static pseudowire, it is only asked on
 * LDP's interfaces.
 */
typedef int transport_label_fn(void *arg, const struct ip_addr *destination,
			       const struct ip_addr *next_hop, uint32_t ifindex, uint32_t *label,
			       struct reason *why);

struct labeled_route {
	struct ip_addr next_hop; /* reached by the kernel's route, with its labels or LDP's */
	uint32_t label; /* may be implicit null */
};

/* It is asked where the one above gives nothing. Returns 0, or -ENOENT or -EAGAIN likewise. */
typedef int labeled_route_fn(void *arg, const struct ip_addr *destination,
			     struct labeled_route *route);

/* Before pe_start(). */
void pe_set_transport_labels(struct pe *pe, transport_label_fn *label, void *arg);
void pe_set_labeled_routes(struct pe *pe, labeled_route_fn *find, void *arg);
/* There is one, or may be once BGP has converged. */
bool pe_has_labeled_route(const struct pe *pe, const struct ip_addr *destination);
/* Empty if some tunnel follows it. */
void pe_why_labeled_route_is_unused(const struct pe *pe, const struct ip_addr *destination,
				    struct reason *why);
/* Tunnels ask again in the next turn of the loop. */
void pe_transport_labels_changed(struct pe *pe);
/* The data plane holds pseudowires that the daemon before had working. From `installed`. */
bool pe_has_adopted_bindings(const struct pe *pe);
