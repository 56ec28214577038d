/* The keys of the MAC table, snooping and control protocols. Their rules are in rules_bridge.c. */
#include <linux/if_ether.h>

#include "config/keys.h"

#define MAX_AGING_S 86400
#define MAX_RETRY_S 600

/* clang-format off */

static const struct key move_limit_keys[] = {
	{ "rate", NUMBER(1, MAX_MOVE_RATE), FIELD(move_limit_model, rate), .fallback = "2",
	  .help = "The moves of one address in a second that count as a loop." },
	{ "retry", SECONDS(0, MAX_RETRY_S), FIELD(move_limit_model, retry_s), .fallback = "10s",
	  .help = "How long the first block lasts. Each further one doubles. 0s never retries." },
	{ "retries", NUMBER(0, UINT8_MAX), FIELD(move_limit_model, retries), .fallback = "3",
	  .help = "After this many retries, a block stays until `clear blocks`." },
};

static const struct key service_mac_keys[] = {
	{ "aging", SECONDS(1, MAX_AGING_S), FIELD(mac_model, aging_s), .fallback = "300s",
	  .help = "How long a silent address learned on a circuit is kept, at least." },
	{ "remote-aging", SECONDS(1, MAX_AGING_S), FIELD(mac_model, remote_aging_s),
	  .fallback = "900s",
	  .help = "The same for an address learned on a pseudowire." },
	{ "limit", NUMBER(1, MAX_MACS), FIELD(mac_model, limit), .fallback = "4096",
	  .help = "The most addresses, static ones and blackholes included. At the limit, "
		  "learning stops and forwarding goes on." },
	{ "high-water", NUMBER(1, 100), FIELD(mac_model, water.high), .fallback = "95",
	  .help = "The percentage of the service's limit, or a member's, that raises an alarm." },
	{ "low-water", NUMBER(0, 100), FIELD(mac_model, water.low), .fallback = "90",
	  .otherwise = "90, or 5 below a `high-water` of 90 or less",
	  .help = "The percentage that clears it." },
	{ "learning", BOOLEAN, FIELD(mac_model, learning), .fallback = "true",
	  .help = "Learn source addresses." },
	{ "discard-unknown-destination", BOOLEAN, FIELD(mac_model, discard_unknown_destination),
	  .fallback = "false",
	  .help = "Drop unknown unicast instead of flooding it." },
	{ "protected", MANY_OF(UNICAST_MAC(), .compare = rules_compare_macs),
	  FIELD(mac_model, protected_macs),
	  .help = "Addresses that members with `restrict-protected-source` may not take." },
	{ "blackholes",
	  MANY_OF(UNICAST_MAC(.accept = rules_accept_blackhole), .compare = rules_compare_macs),
	  FIELD(mac_model, blackholes),
	  .help = "Addresses whose frames are dropped." },
	{ "move-limit",
	  SECTION("a move limit", move_limit_keys, .size = sizeof(struct move_limit_model)),
	  OPTIONAL(mac_model, move_limit), .otherwise = "off",
	  .help = "Block members between which addresses move fast. `{}` takes the defaults." },
};

const struct type config_service_mac_type = {
	SECTION_OF("a service's mac section", service_mac_keys), .size = sizeof(struct mac_model),
	.finish = rules_service_mac,
};

static const struct key member_mac_keys[] = {
	{ "limit", NUMBER(1, MAX_MACS), FIELD(member_mac_model, limit),
	  .otherwise = "only the service's",
	  .help = "The most addresses behind this member, static ones included." },
	{ "learning", BOOLEAN, FIELD(member_mac_model, learning), .fallback = "true",
	  .help = "Learn source addresses here, if the service learns." },
	{ "discard-unknown-source", BOOLEAN, FIELD(member_mac_model, discard_unknown_source),
	  .fallback = "false",
	  .help = "Drop frames whose source cannot be learned, at a limit or with learning off." },
	{ "pinning", BOOLEAN, FIELD(member_mac_model, pinning), .fallback = "false",
	  .help = "Addresses learned here stay until they age, and are dropped elsewhere." },
	{ "auto-protect", BOOLEAN, FIELD(member_mac_model, auto_protect), .fallback = "false",
	  .help = "Addresses learned here are protected." },
	{ "restrict-protected-source",
	  CHOICE([RESTRICT_OFF] = "off", [RESTRICT_ALARM] = "alarm", [RESTRICT_DROP] = "drop",
		 [RESTRICT_DISABLE] = "disable"),
	  FIELD(member_mac_model, restrict_protected_source), .fallback = "off",
	  .help = "What happens when another member's protected address is a source here." },
	{ "restrict-unprotected-destination", BOOLEAN,
	  FIELD(member_mac_model, restrict_unprotected_destination), .fallback = "false",
	  .help = "Unicast from this member may go only to protected addresses." },
	{ "move-blocking",
	  CHOICE([BLOCK_FIRST] = "first", [BLOCK_SECOND] = "second", [BLOCK_THIRD] = "third",
		 [BLOCK_NEVER] = "never"),
	  FIELD(member_mac_model, move_blocking), .fallback = "first",
	  .help = "In which second of a loop the service's `move-limit` blocks this member." },
};

const struct type config_member_mac_type = {
	SECTION_OF("a member's mac section", member_mac_keys),
	.size = sizeof(struct member_mac_model), .id = "member-mac",
};

static const struct key snooping_keys[] = {
	{ "igmp", BOOLEAN, FIELD(snooping_model, igmp), .fallback = "false",
	  .help = "Send IPv4 multicast only to members that ask for it." },
	{ "mld", BOOLEAN, FIELD(snooping_model, mld), .fallback = "false",
	  .help = "The same for IPv6." },
	{ "membership-interval", SECONDS(2, MAX_AGING_S), FIELD(snooping_model, membership_s),
	  .fallback = "260s",
	  .help = "How long a report, or a router's query, is remembered." },
	{ "limit", NUMBER(1, MAX_MEMBERSHIPS), FIELD(snooping_model, limit), .fallback = "1024",
	  .help = "The most memberships, each being one group on one member." },
};

const struct type config_snooping_type = {
	SECTION_OF("a snooping section", snooping_keys), .size = sizeof(struct snooping_model),
	.finish = rules_snooping,
};

static const struct type l2cp_action = {
	.syntax = &choice_syntax, .size = sizeof(uint32_t),
	WORDS([L2CP_TUNNEL] = "tunnel", [L2CP_DROP] = "drop", [L2CP_HOST] = "host"),
};

#define PROTOCOL(name, protocol, what) \
	{ (name), &l2cp_action, FIELD(l2cp_model, actions[protocol]), .otherwise = "as `others`", \
	  .help = (what) }

static const struct key l2cp_keys[] = {
	{ "others", CHOICE([L2CP_DEFAULT] = "default", [L2CP_TRANSPARENT] = "transparent"),
	  FIELD(l2cp_model, others), .fallback = "default",
	  .help = "The table that decides, by address, for protocols that are not named here." },
	PROTOCOL("stp", L2CP_STP, "STP, RSTP and MSTP."),
	PROTOCOL("lacp", L2CP_LACP, "Link aggregation."),
	PROTOCOL("marker", L2CP_MARKER, "Link aggregation's marker protocol."),
	PROTOCOL("link-oam", L2CP_LINK_OAM, "Link OAM (802.3ah)."),
	PROTOCOL("esmc", L2CP_ESMC, "Synchronous Ethernet's messages."),
	PROTOCOL("dot1x", L2CP_DOT1X, "Port authentication (802.1X)."),
	PROTOCOL("e-lmi", L2CP_E_LMI, "The Ethernet local management interface."),
	PROTOCOL("provider-stp", L2CP_PROVIDER_STP, "Provider bridges' spanning tree."),
	PROTOCOL("provider-mvrp", L2CP_PROVIDER_MVRP, "Provider bridges' VLAN registration."),
	PROTOCOL("lldp", L2CP_LLDP, "Link layer discovery."),
	PROTOCOL("ptp", L2CP_PTP, "PTP's peer delay messages."),
	PROTOCOL("mrp", L2CP_MRP, "MMRP, MVRP and the other registration protocols."),
	PROTOCOL("cdp", L2CP_CDP, "Cisco's discovery."),
	PROTOCOL("vtp", L2CP_VTP, "Cisco's VLAN trunking."),
	PROTOCOL("dtp", L2CP_DTP, "Cisco's dynamic trunking."),
	PROTOCOL("pagp", L2CP_PAGP, "Cisco's port aggregation."),
	PROTOCOL("udld", L2CP_UDLD, "Cisco's unidirectional link detection."),
	PROTOCOL("pvst", L2CP_PVST, "Cisco's spanning tree per VLAN."),
};

const struct type config_l2cp_type = {
	SECTION_OF("an l2cp section", l2cp_keys), .size = sizeof(struct l2cp_model),
	.shorthand = "others",
	.refused = { "pause", "PAUSE never crosses a service, so remove it" },
};

static const struct type ethertype = {
	.syntax = &number_syntax, .size = sizeof(uint16_t), .min = ETH_P_802_3_MIN,
	.max = UINT16_MAX, .hex = true, .accept = rules_accept_ethertype,
};

static const struct key backbone_keys[] = {
	{ "mac", UNICAST_MAC(), FIELD(backbone_model, mac), .required = true,
	  .help = "This PE's address in the backbone. Each PE has its own." },
	{ "ethertype", &ethertype, FIELD(backbone_model, ethertype), .fallback = "0x88e7",
	  .help = "The I-TAG's type, in both directions." },
	{ "transit-i-sids", MANY_OF(NUMBER(1, MAX_ISID), .max = MAX_TRANSIT_ISIDS),
	  LISTED(backbone_model, transit_count), .otherwise = "none",
	  .help = "With `evpn`, the I-SIDs whose floods are wanted by bridges behind the backbone's "
		  "circuits and spokes." },
};

const struct type config_backbone_type = {
	SECTION_OF("a backbone section", backbone_keys), .size = sizeof(struct backbone_model),
};

/* clang-format on */
