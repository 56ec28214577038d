/*
 * A random valid configuration. It shares no types with the product, so that the reference model
 * also judges the parser's defaults. The values come from small sets, so that they often meet.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "plan_policy.h"

#define PLAN_SERVICES 8
#define PLAN_MEMBERS 6
#define PLAN_HOSTS 8 /* customer MACs, which all services share */
#define LOCAL_LABEL 18

enum form {
	FORM_PORT,
	FORM_OTHER,
	FORM_UNTAGGED,
	FORM_RANGE,
	FORM_VLAN,
	FORM_INNER_NONE,
	FORM_INNER_RANGE,
	FORM_TWO_VLANS, /* of two forms that match a frame, the later one here wins */
};

struct circuit {
	uint8_t port; /* an index of plan_ports */
	enum form form;
	uint16_t tpid, vid, inner_vid;
	uint8_t range; /* an index of plan_ranges */
	uint8_t pop_tags;
};

enum tagging {
	TAGS_RAW,
	TAGS_TAGGED,
	TAGS_FORCE_VLAN,
	TAGS_C_C,
	TAGS_S_C,
};

enum extra {
	EXTRA_NONE,
	EXTRA_SEQUENCING,
	EXTRA_FLOW_LABEL,
	EXTRA_ENTROPY_LABEL,
};

/* Over IP, the labels serve as VNI, key and sessions. The second core port has IPv6. */
enum encap_form {
	OVER_MPLS,
	OVER_VXLAN,
	OVER_GRE,
	OVER_L2TP,
	OVER_MPLS_UDP,
};

struct pseudowire {
	uint8_t peer; /* the core port that leads to it; NO_PEER has no route */
	uint32_t in_label, out_label;
	uint32_t transport_count, transport[4];
	bool control_word, spoke, has_vid;
	enum extra extra;
	enum tagging tagging;
	uint16_t tpid, vid;
	enum encap_form over;
	uint8_t cookie_length;
	bool sublayer;
};

#define NO_PEER 2
#define COOKIE "c0c1c2c3c4c5c6c7" /* or its first half */

static inline bool has_labels(const struct pseudowire *pw)
{
	return pw->over == OVER_MPLS || pw->over == OVER_MPLS_UDP;
}

static inline bool is_over_ipv6(const struct pseudowire *pw)
{
	return pw->over && pw->peer == 1;
}

/* Zeroed, padding too, before it is filled: members are compared whole. */
struct member {
	bool present, is_pseudowire;
	uint8_t static_hosts; /* a bit for each */
	struct circuit circuit;
	struct pseudowire pseudowire;
	struct bridge_policy bridge;
	struct traffic_policy traffic; /* last, since the comparison stops here */
};

struct service {
	bool present, learns, transparent;
	uint32_t mtu, mac_limit;
	struct service_policy policy;
	struct member members[PLAN_MEMBERS];
};

/* Services are named s0, s1, ... and members m0, m1, ... by their places. */
struct plan {
	struct service services[PLAN_SERVICES];
};

struct plan_port {
	const char *name;
	bool exists, core, to_host;
	uint32_t mtu;
	const char *arriving, *leaving; /* a core port's addresses, in the notation of frame.h */
};

struct plan_range {
	struct {
		uint16_t first, last;
	} spans[2];
};

extern const struct plan_port plan_ports[7];
extern const struct plan_range plan_ranges[2];
extern const uint16_t plan_tpids[3], plan_vids[5];

#define FIRST_CORE_PORT 4
#define HOST_YAML "'%02x:%02x:%02x:%02x:%02x:%02x'"
#define HOST_MAC(host) 0x02, 0, 0, 0, 0, (0xa0 + (host))

/* Adds, removes or changes one service or member. */
void plan_change(struct plan *plan);
/* For rig_apply(). It lasts until the next call. */
const char *plan_yaml(const struct plan *plan);

/* The seeded generator that the whole property test draws from. */
void random_seed(uint32_t seed);
uint32_t random_below(uint32_t bound);
#define ONE_IN(n) (!random_below(n))
#define PICK(array) ((array)[random_below(ARRAY_SIZE(array))])
