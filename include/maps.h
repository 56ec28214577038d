/*
 * The tables that the programs read. Index 0 of every table means "none".
 *
 * A record is filled while nothing refers to it and published by writing one word. After that only
 * its single-word fields change, and it is not reused until every program that could have seen it
 * has returned. So the programs take no locks and never see half a change.
 */
#pragma once

#include <linux/types.h>

#include "bounds.h"
#include "counters.h"

/* Raise this with any change to a pinned record, here or in the daemon's dataplane/store.h. */
#define LAYOUT_VERSION 4

/* Parts of the programs that are only loaded while something uses them. */
enum feature {
	FEATURE_BRIDGING = 1 << 0,
	FEATURE_SEQUENCING = 1 << 1,
	FEATURE_CAPTURE = 1 << 2,
	FEATURE_TRACE = 1 << 3, /* reports each decision, and changes and sends nothing */
	FEATURE_POLICY = 1 << 4,
	FEATURE_FILTERS = 1 << 5, /* these two are parts of FEATURE_POLICY */
	FEATURE_SNOOPING = 1 << 6,
	FEATURE_OAM = 1 << 7, /* maintenance points and trials */
	FEATURE_CHANNELS = 1 << 8, /* of pseudowires; this and the last bring punt and inject */
	FEATURE_IP = 1 << 9, /* pseudowires that run over it */
	FEATURE_PBB = 1 << 10,
	FEATURE_EVPN = 1 << 11,
	FEATURE_PROXY = 1 << 12, /* of ARP and ND; a part of FEATURE_EVPN */
	FEATURE_MODEMS = 1 << 13, /* needs FEATURE_POLICY */
	FEATURE_BROADCAST = 1 << 15, /* floods from XDP: see fan_table.h */
};

/*
 * Even where the verifier removes these, they have cost the main path registers. So that path is
 * also compiled without them, and this lean build forwards for the services that use none.
 */
#define FEATURES_NOT_IN_LEAN \
	(FEATURE_OAM | FEATURE_IP | FEATURE_PBB | FEATURE_EVPN | FEATURE_PROXY | FEATURE_MODEMS)

struct mac_hash {
	__u64 seeds[3];
	__u32 buckets, spillways;
};

/* Fixed when the programs are loaded. */
struct settings {
	__u64 cookie; /* the secret in flood wrappers */
	struct mac_hash hash;
	__u32 features;
	/* Each CPU has this many counters: the members', meters', rules' and points'. */
	__u32 counter_slots, meter_counters, rule_counters, point_counters;
	__u32 cpus;
};

/* The only entry of its table. */
struct control {
	__u32 clock; /* MAC_TICK a second; it stands still while no daemon runs */
	__u8 report_moves;
	__u8 capture_drops;
	__u8 has_lean_services; /* or else trying the lean build first would only cost time */
	__u64 reports_missed, learned_missed;
	__u64 epoch; /* raised before any change to who gets a flood, or by which port */
};

#define DROP_SLOTS 64

/* One for each CPU. */
struct drop_counts {
	__u64 packets[DROP_SLOTS];
};

#define MEMBER_DROP_KEY(member, reason) ((member)*DROP_SLOTS + (reason))

/*
 * A port's circuits are a trie over the outer and inner VID, six bits to a level. An entry is a
 * member, or NODE_LINK and the next node. A flood list is a chain of nodes: members up to the first
 * zero, and the link in the last entry.
 */
#define NODE_BITS 6
#define NODE_ENTRIES (1 << NODE_BITS)
#define NODE_LINK 0x80000000U
#define VID_BITS 12
#define VID_MASK 0x0fff

struct node {
	__u32 entries[NODE_ENTRIES];
};

enum tpid_index {
	TPID_INDEX_8100,
	TPID_INDEX_88A8,
	TPID_INDEX_9100,
	TPID_COUNT,
};

/* Finds a port by ifindex, in one of PORT_PROBES slots that start at ifindex % PORT_INDEX_SLOTS. */
#define PORT_INDEX_SLOTS 4096
#define PORT_PROBES 8

/* A bond's frames come in by its slaves, so those are listed too, with these beside the port. */
#define PORT_SLOT 0xffff
#define PORT_BY_SLAVE 0x10000
#define PORT_BY_STANDBY 0x20000

union port_index {
	struct {
		__u32 ifindex;
		__u32 port;
	};
	__u64 word;
};

union egress {
	struct {
		__u32 ifindex;
		__u16 max_length;
		__u16 redirects; /* takes XDP_REDIRECT */
	};
	__u64 word;
};

struct port {
	union egress egress;
	__u32 circuits[TPID_COUNT]; /* trie entries */
	__u8 core;
	__u8 unmatched_to_host;
	__u8 has_slaves;
	__u8 detached; /* XDP is not there to keep customers from the host, so TC does */
	__u8 generic; /* XDP runs on a socket buffer, which may hold a tag outside the frame */
	__s32 zero; /* which the verifier does not know */
	__u64 macs[MAX_PORT_MACS]; /* that tunnels end at */
} __attribute__((aligned(64)));

/* A label's owner is a member, or one of these. */
#define LABEL_LOCAL 0x80000000U /* a transport label that ends here */
#define LABEL_OVER_IP 0x80000001U /* taken, but only for what comes in GRE or UDP */
#define LABEL_BLOCK 2 /* the kernel rounds an array's values up to 8 bytes */

struct label_block {
	__u32 owners[LABEL_BLOCK];
};

/* Rewriting this one word moves all of a tunnel's pseudowires. */
union tunnel {
	struct {
		__u32 first_path; /* the start of a block of MAX_PATHS */
		__u16 path_count;
		__u16 uses_flow; /* it has several paths, or entropy labels */
	};
	__u64 word;
};

#define PATH_WORDS (MAX_CORE_TAGS + MAX_TRANSPORT_LABELS + 2)

/*
 * What comes before a pseudowire's own header: 14 bytes and a number of 4-byte words. A circuit
 * with several ports has a tunnel too, whose paths are those ports and have no header.
 */
struct path {
	union egress egress;
	union {
		__u8 header[14 + 4 * PATH_WORDS];
		__u64 header_blocks[6];
	};
	__u16 port;
	__u8 length;
	__u8 entropy; /* the last word is an entropy label to fill in */
} __attribute__((aligned(64)));

/* Where the TCIs of the tags popped on entry stand in the word that carries them to the exit. */
enum tci_source {
	TCI_OUTER = 0,
	TCI_INNERMOST = 16, /* the inner tag's, or that of the only tag */
	TCI_INNER = 32,
};

/* A tag to push: its TCI is `fixed`, and the `copied` bits of the TCI at `source`. */
struct tag_rule {
	__be16 tpid;
	__u16 fixed;
	__u16 copied;
	__u16 source;
};

enum wiring_flag {
	WIRING_PSEUDOWIRE = 1 << 0,
	WIRING_BRIDGED = 1 << 1,
	WIRING_CONTROL_WORD = 1 << 2,
	WIRING_MODEM = WIRING_CONTROL_WORD, /* a circuit: a modem, or its member in a VPN */
	WIRING_SEQUENCED = 1 << 3,
	WIRING_FLOW_LABEL = 1 << 4, /* it sends one */
	WIRING_BUNDLED = 1 << 5, /* a circuit with several ports */
	WIRING_LEAF = 1 << 6,
	WIRING_TAKES_FLOW_LABEL = 1 << 7,
};

/* Stands in `header[0]` while a signaled L2TPv3 pseudowire has no session. */
#define NO_SESSION 0xffffffffU

/* What a member is. A member whose wiring changes is replaced by a new one. */
struct wiring {
	union {
		__be32 header[3]; /* a pseudowire's label, flow label and control word */
		struct {
			__u32 zero;
			__u32 modem; /* the slot of that whose circuit it shares */
			__be16 upstream_tpid, downstream_tpid; /* or 0 */
		} cable;
	};
	__u32 via; /* a tunnel, or the port of a circuit that has just one */
	struct tag_rule tags[2];
	__u32 in_label;
	__u16 service;
	__u8 flags;
	__u8 horizon; /* members of one nonzero horizon do not forward to each other */
	__u8 tag_count; /* popped on entry and pushed on exit */
	__u8 header_length;
	__u8 capsule_length; /* of what stands before `header`: see capsule.h */
	__u8 duties; /* see fabric_table.h */
};

/*
 * A MAC entry names its destination by a reference: a slot in the member table, and the generation
 * that the slot had. Raising the generation flushes the MACs. Static entries have none,
 * and a blackhole is a static entry for slot 0.
 */
#define REF_SLOT 0x000fffffU
#define REF_GENERATION 0x7ff00000U
#define REF_STATIC 0x80000000U
#define REF_BLACKHOLE REF_STATIC

enum member_need {
	NEEDS_REPORTS = 1 << 0, /* it is being captured */
	NEEDS_FULL_BUILD = 1 << 1, /* as all members of its service do */
};

struct member {
	struct wiring wiring;
	__u32 ref;
	__u32 far_side; /* of an E-Line */
	__u32 policy; /* a node, or 0 */
	__u16 max_length; /* of a frame without customer tags */
	__u8 up; /* enum member_up */
	__u8 ambiguous; /* the tags it pushes do not settle which circuit a frame belongs to */
	__u8 needs; /* enum member_need */
	__u8 windowed; /* KEY_WINDOWED or 0, as in all of its service's keys */
	__u8 oam; /* enum member_oam */
	__u8 in_backbone; /* its service is one */
} __attribute__((aligned(64)));

/* Apart from the member, because the programs write it. */
struct activity {
	__u64 sent; /* numbered frames */
	__u32 expected;
	__u32 late; /* frames in a row that were out of order */
	__u32 macs; /* entries that name this slot, flushed ones included; carries on with the slot
		     */
	__u32 fast_moves; /* to or from here, of MACs that had reached the move rate */
	__u64 violations;
	__u64 violating_mac;
	__u32 protected_violations;
	__u32 match_digest; /* the daemon's: of the VLANs that a circuit's MACs were learned in */
	__u32 life; /* like the member's reference, but a flush of its MACs leaves it alone */
	__u32 router_until[2]; /* for IPv4 and IPv6, on the clock; 0 if no query was heard */
} __attribute__((aligned(64)));

struct service {
	/*
	 * Bit N stands for 01:80:c2:00:00:N. A policy may let the second set through by protocol.
	 */
	__u64 l2cp_filtered, l2cp_filtered_by_default;
	__u32 flood; /* the first node of the flood list */
	__u32 mac_limit;
	__u32 aging_s, remote_aging_s;
	__u32 trial; /* or 0 */
	__u8 windowed; /* as its members' */
	__u8 signals_macs; /* the daemon is told of those that are learned */
	__u8 proxies; /* see proxy_table.h */
	/* Of a PBB backbone: */
	__u32 isids; /* a trie entry: see ISID_KEY */
	__be16 pbb_type;
	__u8 learns_edges; /* the daemon's */
	__u64 own_mac;
	__u32 tally_era; /* raising it starts its MACs' tallies anew */
	/* The programs write these, and they carry on when the slot is reused. */
	__u32 macs; /* entries with this service in their key, flushed ones included */
	__u32 flaps; /* moves of a MAC that had already moved in the same second */
	__u64 moves;
	__u64 flapping_mac;
	__u32 memberships;
	__u32 tallies[2]; /* its hosts and its groups in `mac_tallies`, of any era */
	__u32 prune_from[2], prune_until[2]; /* as a member's `router_until` */
} __attribute__((aligned(64)));
