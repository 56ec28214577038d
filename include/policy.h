/*
 * What a member does beyond forwarding: meters, filters, priorities, and rules for learning and for
 * control protocols. A member that does none of it has no policy, and pays one branch.
 */
#pragma once

#include "mac_table.h"
#include "modem_table.h"
#include "policy_terms.h"

/* What is known about a frame besides its bytes, on its way from one member to another. */
enum mark {
	MARK_PRIORITY = PRIORITIES - 1,
	MARK_YELLOW = 1 << 3,
	MARK_LEAF = 1 << 4,
	MARK_WRITE_PCP = 1 << 5, /* set by the member that it leaves by */
	MARKS_ON_THE_WIRE = (1 << 6) - 1,
	/* Snooping narrows a flood to multicast routers, and to what these add. */
	MARK_TO_LISTENERS = 1 << 6,
	MARK_TO_PSEUDOWIRES = 1 << 7,
	MARK_IPV6 = 1 << 8,
	MARK_STAYS_LOCAL = 1 << 9, /* the flood leaves out the PEs of an EVPN */
	MARK_MET = 1 << 10, /* the points that face up on its way out have seen it */
	MARK_RETURNED = 1 << 11, /* a loopback or the proxy sends it back by its own member */
	MARK_OWN = 1 << 12, /* a point sends it out by its own member, whose policy and points it
			       skips */
	MARK_CHANNEL = 1 << 13, /* no frame, but what follows the labels of a control channel */
	MARK_TRANSIT = 1 << 14, /* it came out of a backbone, in which it must also be flooded */
	MARK_FROM_EDGE = 1 << 15, /* it is in the backbone of the PBB member that it comes from */
	MARK_FLOODED = 1 << 16, /* of a copy; a wrapper has no room for it, and no need */
	MARK_RETAG = 1 << 17, /* likewise: the modem that it leaves by translates its TPID */
	MARK_CORRUPT = 1 << 18, /* snooping's verdict on a message that goes nowhere */
};

/* What each of a member's meters is for. */
#define METER_OF_MEMBER(direction) (direction)
#define METER_OF_CLASS(direction, priority) (DIRECTIONS + (direction)*PRIORITIES + (priority))
#define METER_OF_STORM(storm) (METER_OF_CLASS(DIRECTIONS, 0) + (storm))
#define METER_USES METER_OF_STORM(STORMS)

enum policy_flag {
	POLICY_PARSES = 1 << 0, /* every frame's fields are needed */
	POLICY_PARSES_GROUPS = 1 << 1, /* those of frames to group addresses are */
	POLICY_WRITES_PCP = 1 << 2,
	POLICY_L2PT = 1 << 3,
	POLICY_NO_LEARNING = 1 << 4,
	POLICY_PINS = 1 << 5,
	POLICY_AUTO_PROTECTS = 1 << 6,
	POLICY_DISCARDS_UNKNOWN_SOURCE = 1 << 7,
	POLICY_DISCARDS_UNKNOWN_DESTINATION = 1 << 8,
	POLICY_RESTRICTS_DESTINATIONS = 1 << 9,
	POLICY_SNOOPS_IGMP = 1 << 10,
	POLICY_SNOOPS_MLD = 1 << 11,
	POLICY_IS_ROUTER = 1 << 12,
	POLICY_HAS_STATIC_ROUTER = 1 << 13, /* some member of the service is one */
	POLICY_L2PT_REWRITES = 1 << 14,
	POLICY_TRANSLATES = POLICY_L2PT | POLICY_L2PT_REWRITES,
	/* Of a modem: */
	POLICY_PARSES_DOWNSTREAM = 1 << 24,
	POLICY_REPLACES_CUSTOMERS = 1 << 25, /* at its Max CPE */
	POLICY_KEEPS_FROM_HOST = 1 << 26,
};

/* The address on the wire in two halves, and above each four bits of the last byte of its own. */
struct l2pt_rewrite {
	__u32 low, high; /* `low` is 0 for none */
};

/*
 * A policy lives in a node, and is replaced as a whole. So that nodes can be walked without knowing
 * what they hold, no word but a link has its top bit set.
 */
struct policy {
	__u32 flags;
	__u32 filters[DIRECTIONS]; /* links to lists of rules, chained like flood lists */
	__u32 meters[METER_USES];
	__u32 mac_limit; /* 0 for none */
	__u32 membership_limit, membership_s;
	__u16 root_vid, leaf_vid; /* 0 unless it carries both sides of an E-Tree */
	__u8 trust, priority, restriction;
	__u8 move_rate; /* 0 for no limit */
	__u8 l2cp[L2CP_PROTOCOLS];
	__u8 unused;
	struct l2pt_rewrite rewrites[MAX_L2PT_REWRITES];
	struct modem_policy modem;
};

union policy_node {
	struct policy policy;
	struct node node;
};

_Static_assert(sizeof(union policy_node) == sizeof(struct node), "a policy must fit in a node");

/* Meters count time in 64ths of a nanosecond, and a byte's time with 16 more bits of fraction. */
#define METER_TIME_SHIFT 6
#define METER_COST_SHIFT 16

/*
 * A token bucket, kept as the time at which it will be full again. That is one word, so any number
 * of CPUs can take from it with a compare-and-swap.
 */
struct bucket {
	__u64 full_at;
	__u64 byte_time; /* 0 if the bucket has no rate */
	__u64 burst_time;
};

struct meter {
	struct bucket committed, excess;
	__u32 color_aware;
} __attribute__((aligned(64)));

/* The numbers in a frame that a rule can test. */
enum field {
	FIELD_VLAN,
	FIELD_INNER_VLAN,
	FIELD_PCP,
	FIELD_ETHERTYPE,
	FIELD_IP_VERSION,
	FIELD_PROTOCOL,
	FIELD_DSCP,
	FIELD_SOURCE_PORT,
	FIELD_DESTINATION_PORT,
	FIELD_PRIORITY,
	/* The rest are for the classifiers of modems, and are 0 where a frame lacks them. */
	FIELD_TOS,
	FIELD_FLOW_LABEL,
	FIELD_ICMP_TYPE, /* with IS_ICMP */
	FIELD_TAG, /* the four bytes behind the addresses, whatever they are */
	FIELD_INNER_TAG,
	FIELD_LAST_TAG, /* the inner tag, or the only one */
	FIELD_CARRIED_TYPE, /* the EtherType, or that in a SNAP header */
	FIELD_START, /* the four bytes behind the type field, in a frame that is not IP */
	FIELD_HOST, /* see modem_table.h */
	FIELD_MEMBER, /* that the frame leaves by */
	FIELDS,
};

#define FIELD_ABSENT 0x10000
#define IS_ICMP 0x100

/* The addresses in a frame, as they stand in memory. IPv4 takes the first four bytes of its two. */
enum address_word {
	WORD_DESTINATION_MAC,
	WORD_SOURCE_MAC,
	WORD_SOURCE_IP,
	WORD_DESTINATION_IP = WORD_SOURCE_IP + 2,
	ADDRESS_WORDS = WORD_DESTINATION_IP + 2,
};

#define RULE_KEEPS_PRIORITY 0xff

/* A test reads addresses and numbers alike as 32-bit cells. */
#define CELL_OF_WORD(word) (2 * (word))
#define CELL_OF(field) (CELL_OF_WORD(ADDRESS_WORDS) + (field))
#define CELLS CELL_OF(FIELDS)

/* Passes if the masked cell is from `first` to `first + span`. */
struct rule_test {
	__u32 mask, first;
	__u16 span, cell;
};

#define MAX_RULE_TESTS 28

/* A rule matches if all of its tests pass. */
struct rule {
	__u8 drops;
	__u8 priority;
	__u16 test_count;
	/* Of a modem's rule: */
	__u32 member; /* 0 for Linux */
	__u32 hosts; /* that may use that member */
	__u32 meter; /* its flow's, or 0 */
	struct rule_test tests[MAX_RULE_TESTS];
};

/* A member's interest in a multicast group. */
struct membership_key {
	__u64 group; /* a keyed hash of the address */
	__u32 life; /* the member's: see struct activity */
	__u32 service;
};

SHARED_INLINE __u64 group_hash(const volatile struct mac_hash *hash, __u64 first, __u64 second)
{
	__u64 mixed = (hash->seeds[2] ^ first) * hash->seeds[0];

	mixed = (mixed ^ mixed >> 32 ^ second) * hash->seeds[0];
	return mixed ^ mixed >> 32;
}

struct membership {
	__u32 expires; /* on the MAC table's clock */
	__u32 ipv6;
	__u64 address[2];
};
