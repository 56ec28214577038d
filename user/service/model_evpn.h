/* The part of the model that makes a service an EVPN instance, or one bridge of a bundle. */
#pragma once

#include "base/encap.h"
#include "proxy_table.h"
#include "service/model_bgp.h"

#define MAX_EVI 0xffffff

/* RFC 7432 section 15.1 */
struct duplicates_model {
	uint32_t moves, window_s;
	uint32_t retry_s; /* 0 for never */
};

#define MAX_PROXY_LIMIT 16384

struct static_ip_model {
	struct ip_addr ip;
	bool router;
	uint32_t mac_count;
	struct mac_addr *macs; /* any one of which may have the address */
};

enum proxy_action {
	PROXY_ANSWER,
	PROXY_FORWARD,
};

/* RFC 9161 */
struct proxy_model {
	uint32_t static_count;
	struct static_ip_model *statics; /* sorted by address */
	bool given;
	bool snoop, announce, community, router;
	uint32_t limit;
	uint32_t aging_s, refresh_s /* 0 for never */, search_s;
	enum proxy_action requests, probes;
	enum flood_reach flood_requests, flood_announcements;
	struct duplicates_model duplicates;
	struct mac_addr anti_spoof_mac; /* or zeros */
};

struct evpn_model {
	bool given;
	uint32_t evi;
	enum encap_kind encap; /* MPLS, VXLAN or SRv6 */
	uint32_t vni;
	struct ip_addr source; /* the next hop of our routes, and the source of our packets */
	struct ip_addr sid, flood_sid;
	uint32_t tag, import_tag; /* the Ethernet tags of our routes and of the others' */
	uint32_t local_id, remote_id; /* the same two, as an E-Line gives them */
	uint64_t rd;
	struct target_list targets; /* the default of the next two, which are always filled in */
	struct target_list import_targets, export_targets;
	bool control_word, flow_label; /* false unless it is MPLS */
	bool l2_attributes, ignore_mtu;
	bool isid_targets;
	uint64_t isid_target; /* with that, what an I-SID is added to for its route target; or 0 */
	struct duplicates_model duplicates;
	struct proxy_model proxy;
};

#define ESI_SIZE 10

enum segment_mode {
	SEGMENT_ALL_ACTIVE,
	SEGMENT_SINGLE_ACTIVE,
};

enum segment_election {
	ELECTION_MODULO,
	ELECTION_PREFERENCE,
	ELECTION_LOWEST_PREFERENCE,
	ELECTION_MANUAL,
	ELECTION_LOWEST_ADDRESS,
};

#define ELECTION_NAMES                                                                    \
	[ELECTION_MODULO] = "modulo", [ELECTION_PREFERENCE] = "preference",               \
	[ELECTION_LOWEST_PREFERENCE] = "lowest-preference", [ELECTION_MANUAL] = "manual", \
	[ELECTION_LOWEST_ADDRESS] = "lowest-address"

static inline bool election_has_preferences(enum segment_election election)
{
	return election == ELECTION_PREFERENCE || election == ELECTION_LOWEST_PREFERENCE;
}

struct evi_range {
	uint32_t first, last;
};

struct evi_list {
	uint32_t count;
	struct evi_range *ranges;
};

enum segment_standby {
	SEGMENT_STANDBY_SILENT,
	SEGMENT_STANDBY_PORT_DOWN,
};

/* The links by which one site is attached to several PEs. */
struct segment_model {
	const char *name;
	const char *description;
	uint8_t esi[ESI_SIZE]; /* zeros with `bond` */
	const char *bond; /* whose LACP partner gives the ESI; or NULL */
	enum segment_mode mode;
	enum segment_election election;
	enum segment_standby standby;
	uint32_t preference, activation_ms, boot_s;
	uint32_t down_after; /* failed circuits; 0 for all */
	struct evi_list primary_evis, reversed_evis;
	uint32_t sid_argument; /* Arg.FE2, or 0 for local bias */
	bool advertise_election, by_circuit, core_isolation, revertive;
	bool has_backbone_mac;
	struct mac_addr backbone_mac;
};

/* Its election gives all its services to the same PE. */
static inline bool segment_has_one_forwarder(const struct segment_model *segment)
{
	return segment->election == ELECTION_LOWEST_ADDRESS ||
	       (election_has_preferences(segment->election) && !segment->reversed_evis.count);
}

#define SID_ARGUMENT_BITS 16

/* Ours is a SID's last bits. */
static inline struct ip_addr sid_with_argument(struct ip_addr sid, uint16_t argument)
{
	sid.bytes[14] = argument >> 8;
	sid.bytes[15] = argument & 0xff;
	return sid;
}
