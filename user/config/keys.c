/*
 * Every key of the file. To add one, give the model a field and this table a row, and run
 * `make config-docs`. Sections with a topic of their own are in keys_*.c, and what must hold
 * between keys goes into rules*.c.
 */
#include "config/keys.h"

#define MAX_HOLD_S 3600

/* clang-format off */

const struct unit config_time_units[] = {
	{ "s", NS_PER_S }, { "ms", NS_PER_MS }, { "m", 60 * NS_PER_S }, { "min", 60 * NS_PER_S },
	{ "h", 3600 * NS_PER_S }, {},
};

const struct type config_ip_type = {
	.syntax = &unicast_ip_syntax, .size = sizeof(struct ip_addr),
	.expects = "a unicast IPv4 or IPv6 address",
	.pattern = "^" IP_PATTERN "$",
};

static const struct type listen_address = {
	.syntax = &listen_syntax, .size = sizeof(struct listen_model),
	.expects = "an address and port such as \"127.0.0.1:9469\" or \"[::1]:9469\"",
	.pattern = "^([0-9.]+|\\[[0-9a-fA-F:.]+\\]):" NUMBER_PATTERN "$",
};

#define ATTACH CHOICE([ATTACH_EXCLUSIVE] = "exclusive", [ATTACH_SHARED] = "shared")

static const struct key service_keys[] = {
	{ "type", CHOICE([SERVICE_E_LINE] = "e-line", [SERVICE_E_LAN] = "e-lan",
			 [SERVICE_E_TREE] = "e-tree"),
	  FIELD(service_model, type), .required = true,
	  .help = "An E-Line joins two sides, each a member or an endpoint. An E-LAN is a "
		  "learning bridge, and an E-Tree one with roots and leaves." },
	{ "enabled", BOOLEAN, FIELD(service_model, enabled), .fallback = "true",
	  .help = "`false` takes all its members down." },
	{ "mtu", NUMBER(MIN_SERVICE_MTU, MAX_SERVICE_MTU), FIELD(service_model, mtu),
	  .fallback = "1500",
	  .help = "The largest payload, as in `ip link`." },
	{ "l2cp", &config_l2cp_type, FIELD(service_model, l2cp), .otherwise = "`default`",
	  .help = "Which Layer 2 control protocols cross the service." },
	{ "mac", &config_service_mac_type, FIELD(service_model, mac),
	  .help = "Not in an E-Line. Learning, aging and protection." },
	{ "snooping", &config_snooping_type, FIELD(service_model, snooping),
	  .help = "Not in an E-Line. IGMP and MLD snooping." },
	{ "mac-withdrawal", &config_mac_withdrawal_type, FIELD(service_model, mac_withdrawal),
	  .help = "Not in an E-Line. When LDP peers are told to forget addresses." },
	{ "block-on-mesh-failure", BOOLEAN, FIELD(service_model, block_on_mesh_failure),
	  .fallback = "false",
	  .help = "Not in an E-Line. While no mesh pseudowire is up, spokes are on standby." },
	{ "backbone", &config_backbone_type, OPTIONAL(service_model, backbone), .otherwise = "none",
	  .help = "E-LAN only. Makes it a PBB backbone, which carries other services." },
	{ "evpn", &config_evpn_type, PART(service_model, evpn, 1),
	  OPTIONAL_ITEM(evpn_model, 0), .otherwise = "none",
	  .help = "Has BGP find the service's other PEs and tell where MACs are." },
	{ "endpoints", NAMED(NAME, &config_endpoint_type),
	  ARRAY(service_model, endpoints, endpoint_count),
	  .help = "Sets of members that stand in for each other. One with default settings needs "
		  "no entry." },
	{ "circuits", NAMED(NAME, &config_circuit_type),
	  ARRAY(service_model, members, member_count),
	  .help = "The ports and VLANs that face customers." },
	{ "pseudowires", NAMED(NAME, &config_pseudowire_type),
	  ARRAY(service_model, members, member_count),
	  .help = "The tunnels to other PEs." },
	{ "pbb", NAMED(NAME, &config_pbb_type),
	  ARRAY(service_model, members, member_count),
	  .help = "The member, at most one, that joins this service to a PBB backbone." },
	{ "hosts", NAMED(NAME, &config_host_type),
	  ARRAY(service_model, members, member_count),
	  .help = "Interfaces by which this Linux host takes part." },
	{ "bgp", &config_vpls_type, PART(service_model, vpls, 1),
	  OPTIONAL_ITEM(vpls_model, 0), .otherwise = "none",
	  .help = "Has BGP find the service's pseudowires." },
	DESCRIPTION_KEY(service_model),
};

static const struct key oper_group_keys[] = {
	{ "hold-up", SECONDS(0, MAX_HOLD_S), FIELD(oper_group_model, hold_up_s), .fallback = "4s",
	  .help = "How long a member must be up before the group follows." },
	{ "hold-down", SECONDS(0, MAX_HOLD_S), FIELD(oper_group_model, hold_down_s),
	  .fallback = "0s",
	  .help = "How long all members must be down before the group follows." },
	DESCRIPTION_KEY(oper_group_model),
};

static const struct key port_keys[] = {
	{ "role", CHOICE([ROLE_ACCESS] = "access", [ROLE_CORE] = "core"), FIELD(port_model, role),
	  .fallback = "access",
	  .help = "Only a core port sends and receives pseudowires." },
	{ "unmatched",
	  CHOICE([UNMATCHED_AUTO] = "auto", [UNMATCHED_HOST] = "host", [UNMATCHED_DROP] = "drop"),
	  FIELD(port_model, unmatched), .fallback = "auto",
	  .help = "Where frames go that no circuit or pseudowire claims. `auto` gives them to "
		  "Linux on core ports and on ports that the host uses, and drops them elsewhere." },
	{ "xdp-mode", CHOICE([XDP_POLICY_AUTO] = "auto", [XDP_POLICY_NATIVE] = "native",
			     [XDP_POLICY_GENERIC] = "generic"),
	  FIELD(port_model, xdp_mode), .fallback = "auto",
	  .help = "`auto` is native XDP, or generic with a warning where the driver has none." },
	{ "attach", ATTACH, FIELD(port_model, attach), .fallback = "exclusive",
	  .otherwise = "the top-level `attach`",
	  .help = "`shared` attaches through libxdp, beside other XDP programs." },
	DESCRIPTION_KEY(port_model),
};

const struct type config_port_type = {
	.shape = SHAPE_SECTION, .title = "a port", .size = sizeof(struct port_model),
	.keys = port_keys, .key_count = ARRAY_SIZE(port_keys), .finish = rules_port,
	.is_implied = rules_port_is_implied,
};

static const struct key limits_keys[] = {
	{ "services", NUMBER(1, MAX_SERVICES), FIELD(limits_model, services), .fallback = "16384",
	  .help = "The most services." },
	{ "members", NUMBER(1, MAX_MEMBERS), FIELD(limits_model, members), .fallback = "65536",
	  .help = "The most circuits, pseudowires and host members, together." },
	{ "macs", NUMBER(1, MAX_MACS), FIELD(limits_model, macs), .fallback = "262144",
	  .help = "The size of the MAC table that all services share." },
	{ "tunnels", NUMBER(1, MAX_TUNNELS), FIELD(limits_model, tunnels), .fallback = "4096",
	  .help = "The most combinations of `peer`, `transport-labels` and `entropy-label`, "
		  "plus those of `ports` and `redundancy`." },
	{ "meters", NUMBER(1, MAX_METERS), FIELD(limits_model, meters), .fallback = "32768",
	  .help = "The most rates, class rates and storm limits, together." },
	{ "rules", NUMBER(1, MAX_RULES), FIELD(limits_model, rules), .fallback = "16384",
	  .help = "The most filter rules." },
	{ "meps", NUMBER(1, MAX_POINTS), FIELD(limits_model, meps), .fallback = "8192",
	  .help = "The most MEPs and MIPs, together." },
	{ "remote-meps", NUMBER(1, MAX_REMOTES), FIELD(limits_model, remote_meps),
	  .fallback = "32768",
	  .help = "The most entries in all `remote-meps` lists, together." },
};

static const struct key metrics_keys[] = {
	{ "listen", &listen_address, FIELD(model, metrics_listen), .otherwise = "off",
	  .help = "Where Prometheus metrics are served." },
};

static const struct key control_keys[] = {
	{ "group", TEXT(32, .forbidden = " :", .expects = "a group name of up to 32 bytes"),
	  FIELD(model, socket_group), .otherwise = "`l2vpnd`, if there is such a group",
	  .help = "The group that may use the control socket, besides root." },
};

static const struct key mpls_keys[] = {
	{ "local-labels", MANY_OF(NUMBER(MIN_LABEL, MAX_LABEL, .accept = rules_accept_local_label),
				  .compare = rules_compare_numbers),
	  FIELD(model, local_labels),
	  .help = "Transport labels that end at this PE. Explicit null always does." },
	{ "dynamic-labels", &config_label_range_type, FIELD(model, dynamic_labels),
	  .fallback = "524288-1048575",
	  .help = "The labels that LDP and BGP hand out. Those that the file uses are stepped over." },
};

static const struct key file_keys[] = {
	{ "version", NUMBER(CONFIG_VERSION, CONFIG_VERSION), LOOSE(version), .required = true,
	  .help = "The version of this format." },
	{ "router-id", &config_ip_type, FIELD(model, router_id),
	  .help = "This PE's own address, LSR ID and BGP identifier. LDP and BGP need one in IPv4." },
	{ "include", MANY_OF(TEXT(MAX_PATTERN, .expects = "a path or glob of up to 1024 bytes"),
			     .max = CONFIG_MAX_PATTERNS), LOOSE(include),
	  .help = "Further files with `services` and `ports`." },
	{ "attach", ATTACH, LOOSE(attach), .fallback = "exclusive",
	  .help = "The default for each port's `attach`." },
	{ "limits", SECTION("the limits section", limits_keys, .size = sizeof(struct limits_model)),
	  FIELD(model, limits),
	  .help = "The sizes of the kernel's tables. A change takes a restart." },
	{ "metrics", SECTION("the metrics section", metrics_keys), .help = "Monitoring." },
	{ "control", SECTION("the control section", control_keys), .help = "The control socket." },
	{ "mpls", SECTION("the mpls section", mpls_keys), .help = "Labels." },
	{ "ldp", &config_ldp_type, OPTIONAL(model, ldp),
	  .otherwise = "on while a pseudowire needs it",
	  .help = "The label distribution protocol." },
	{ "l2tp", &config_l2tp_type, FIELD(model, l2tp),
	  .help = "The control connections of signaled L2TPv3 pseudowires." },
	{ "bgp", &config_bgp_type, OPTIONAL(model, bgp), .otherwise = "off",
	  .help = "Sessions with route reflectors or other PEs." },
	{ "ports", NAMED(INTERFACE, &config_port_type), ARRAY(model, ports, port_count),
	  .includable = true,
	  .help = "Interfaces. An access port with default settings needs no entry." },
	{ "docsis", &config_docsis_type,
	  .help = "Cable modems, whose configuration files make services." },
	{ "oper-groups", NAMED(NAME, SECTION("an operational group", oper_group_keys,
					     .size = sizeof(struct oper_group_model))),
	  ARRAY(model, oper_groups, oper_group_count),
	  .help = "Sets of members whose state other members follow." },
	{ "ethernet-segments", NAMED(NAME, &config_segment_type),
	  ARRAY(model, segments, segment_count),
	  .help = "Sites that are attached to this PE and to others, by EVPN multihoming." },
	{ "services", NAMED(NAME, SECTION("a service", service_keys, .finish = rules_service,
					  .size = sizeof(struct service_model))),
	  ARRAY(model, services, service_count), .includable = true,
	  .help = "The E-Lines, E-LANs and E-Trees." },
};

const struct type config_file_type = {
	.shape = SHAPE_SECTION, .title = "the top level", .size = sizeof(struct model),
	.keys = file_keys, .key_count = ARRAY_SIZE(file_keys), .finish = rules_file,
};

/* clang-format on */
