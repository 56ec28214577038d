/* The keys of a service's evpn section. */
#include "config/keys.h"

#define MAX_DUPLICATE_S 86400

/* clang-format off */

static const struct key duplicates_keys[] = {
	{ "moves", NUMBER(2, 1000), FIELD(duplicates_model, moves), .fallback = "5",
	  .help = "The moves of one MAC, to this PE or from it, that make it a duplicate." },
	{ "window", SECONDS(1, MAX_DUPLICATE_S), FIELD(duplicates_model, window_s),
	  .fallback = "180s", .help = "The time in which they are counted." },
	{ "retry", SECONDS(1, MAX_DUPLICATE_S, .special = { "never", 0 }),
	  FIELD(duplicates_model, retry_s), .fallback = "540s",
	  .help = "How long a duplicate's routes are neither sent nor followed." },
};

static const struct key evpn_keys[] = {
	{ "evi", NUMBER(1, MAX_EVI), FIELD(evpn_model, evi), .required = true,
	  .help = "The number of the instance, which is the same on all its PEs." },
	{ "encap", TYPE(.syntax = &choice_syntax, .size = sizeof(uint32_t),
			WORDS([ENCAP_MPLS] = "mpls", [ENCAP_VXLAN] = "vxlan", [ENCAP_SRV6] = "srv6")),
	  FIELD(evpn_model, encap), .fallback = "mpls", .help = "What frames cross the core in." },
	{ "vni", NUMBER(1, MAX_VNI), FIELD(evpn_model, vni), .otherwise = "required for `vxlan`",
	  .help = "The VNI that other PEs send to this one." },
	{ "sid", &config_ip_type, FIELD(evpn_model, sid), .otherwise = "required for `srv6`",
	  .help = "This PE's SID for known unicast: End.DT2U, or in an E-Line End.DX2." },
	{ "flood-sid", &config_ip_type, FIELD(evpn_model, flood_sid),
	  .otherwise = "required for `srv6`, unless in an E-Line",
	  .help = "This PE's End.DT2M SID, for floods." },
	{ "source", &config_ip_type, FIELD(evpn_model, source), .otherwise = "`router-id`",
	  .help = "The next hop of this PE's routes, and the source of its packets." },
	{ "ethernet-tag", NUMBER(0, MAX_VNI), FIELD(evpn_model, tag), .fallback = "0",
	  .help = "Tells apart the services that share an `evi`, as a VLAN-aware bundle." },
	{ "local-id", NUMBER(1, MAX_VNI), FIELD(evpn_model, local_id),
	  .otherwise = "required in an E-Line",
	  .help = "E-Line only. This end's number in the `evi`, the same on all PEs of a segment." },
	{ "remote-id", NUMBER(1, MAX_VNI), FIELD(evpn_model, remote_id),
	  .otherwise = "required in an E-Line", .help = "E-Line only. The far end's `local-id`." },
	{ "rd", &config_rd_type, FIELD(evpn_model, rd), .otherwise = "`ROUTER-ID:EVI`",
	  .help = "The route distinguisher." },
	{ "route-targets", &config_targets_type, FIELD(evpn_model, targets), .otherwise = "`AS:EVI`",
	  .help = "The route targets that are imported and exported." },
	{ "import-targets", &config_targets_type, FIELD(evpn_model, import_targets),
	  .otherwise = "`route-targets`", .help = "Routes with any of these are taken." },
	{ "export-targets", &config_targets_type, FIELD(evpn_model, export_targets),
	  .otherwise = "`route-targets`", .help = "This PE's routes carry these." },
	{ "i-sid-targets", BOOLEAN, FIELD(evpn_model, isid_targets), .fallback = "false",
	  .help = "Backbone only. An I-SID's routes carry a route target derived from it, in place of "
		  "the others, and such routes are imported. The same on all PEs." },
	{ "control-word", BOOLEAN, FIELD(evpn_model, control_word), .otherwise = "`true` for `mpls`",
	  .help = "Send and expect the control word. All PEs must agree." },
	{ "flow-label", BOOLEAN, FIELD(evpn_model, flow_label), .fallback = "false",
	  .help = "`mpls` only. Known unicast has a flow label (RFC 6391). All PEs must agree." },
	{ "l2-attributes", BOOLEAN, FIELD(evpn_model, l2_attributes),
	  .otherwise = "`true` only in an E-Line",
	  .help = "Advertise the MTU, control word and flow label. GoBGP drops such routes." },
	{ "ignore-mtu-mismatch", BOOLEAN, FIELD(evpn_model, ignore_mtu), .fallback = "false",
	  .help = "Use a PE that advertises another MTU." },
	{ "duplicates", SECTION("the duplicates section", duplicates_keys,
				.size = sizeof(struct duplicates_model)),
	  FIELD(evpn_model, duplicates), .help = "When a MAC moves too often between PEs." },
	{ "proxy", &config_proxy_type, OPTIONAL(evpn_model, proxy), .otherwise = "none",
	  .help = "Not in an E-Line. Answers the circuits' ARP and neighbor solicitations." },
};

const struct type config_evpn_type = {
	SECTION_OF("an evpn section", evpn_keys), .size = sizeof(struct evpn_model),
	.finish = rules_evpn,
};

/* clang-format on */
