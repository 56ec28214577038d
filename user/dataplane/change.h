/*
 * A change names everything that should exist. What is already there is kept, with its MACs and
 * counters, and the rest is built aside. Nothing that forwards is touched before the commit, and
 * the commit fails only before its first write.
 */
#pragma once

#include "base/encap.h"
#include "base/vlan.h"
#include "dataplane/memos.h"
#include "dataplane/modems.h"
#include "dataplane/pbb.h"
#include "dataplane/points.h"
#include "dataplane/policies.h"

struct dp_change;

struct dp_service {
	const char *name;
	bool bridged; /* otherwise each member has a far side */
	bool signals_macs, proxies;
	bool has_endpoints; /* then far sides are left to dp_member_set_far_side() */
	uint32_t mtu;
	uint64_t l2cp_filtered, l2cp_filtered_by_default;
	uint32_t mac_limit, aging_s, remote_aging_s;
	struct dp_backbone backbone;
};

struct dp_circuit {
	uint32_t port_count, ports[MAX_BUNDLE_PORTS];
	uint32_t bundle; /* the tunnel that chooses between several ports */
	const struct vlan_match *match;
	uint32_t pop_tags;
	uint32_t modem; /* if not 0, it gets only the frames that this modem gives it */
	uint16_t upstream_tpid, downstream_tpid;
};

enum dp_pseudowire_tags {
	DP_TAGS_NONE,
	DP_TAGS_ONE,
	DP_TAGS_C_C,
	DP_TAGS_S_C,
};

struct dp_pseudowire {
	const struct encap *encap;
	const struct ip_addr *peer; /* of no family if it only receives, from anywhere */
	bool only_sends;
	uint32_t tunnel;
	uint32_t in_label, out_label;
	bool control_word, sequencing, sends_flow_label, takes_flow_label;
	bool in_order; /* L2TPv3 drops what is late; its `sequencing` only numbers frames */
	enum dp_pseudowire_tags tags;
	uint16_t tpid;
	bool fixed_vlan;
	uint16_t vlan;
};

/* Exactly one of `circuit`, `pseudowire` and `pbb` is set. */
struct dp_member {
	const char *name;
	const struct dp_circuit *circuit;
	const struct dp_pseudowire *pseudowire;
	const struct dp_pbb *pbb;
	uint8_t horizon;
	bool leaf;
	uint8_t duties;
	uint32_t leaf_label; /* with duties */
	const struct dp_policy *policy; /* NULL for none */
	struct memo memo;
	uint32_t static_mac_count;
	const struct mac_addr *static_macs;
};

struct dp_change *dp_change_begin(struct dp *dp);

/*
 * Each returns the slot, or 0 if a table is full, which the commit then reports. Members and MACs
 * join the service that was added last. A circuit's `match` must last until the commit.
 */
uint32_t dp_add_port(struct dp_change *change, const char *name);
uint32_t dp_add_tunnel(struct dp_change *change, const void *key, size_t size);
uint32_t dp_add_service(struct dp_change *change, const struct dp_service *service);
uint32_t dp_add_member(struct dp_change *change, const struct dp_member *member);
/* For the member that was added last. */
void dp_add_points(struct dp_change *change, uint32_t member, const struct dp_point *points,
		   uint32_t count);
void dp_add_blackhole(struct dp_change *change, const struct mac_addr *mac);
void dp_add_protected_mac(struct dp_change *change, const struct mac_addr *mac);
void dp_add_local_label(struct dp_change *change, uint32_t label);

/* Makes the commit fail. */
void dp_change_refuse(struct dp_change *change, int error, const struct reason *why);
/* Frees the change, whether it succeeds or not. */
int dp_change_commit(struct dp_change *change, struct reason *why);

/* Outside a change, for what signaling settles: the label to send, control word, flow label and
 * VID. */
void dp_member_rewire(struct dp *dp, uint32_t member, const struct dp_pseudowire *pseudowire);

/*
 * Between changes, replaces what a member sends over IP: its capsule, and whether it numbers
 * frames. If that changes the capsule's length, the member must be down. Returns 0 or -ENOSPC.
 */
int dp_member_set_capsule(struct dp *dp, uint32_t member, const struct dp_pseudowire *pseudowire);

/* The bytes that a pseudowire adds to a bare frame, its tunnel's aside. */
uint32_t dp_pseudowire_overhead(const struct dp_pseudowire *pseudowire);
