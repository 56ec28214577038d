/* The keys of circuits, pseudowires, host members and PBB members. */
#include "config/keys_encap.h"

/* clang-format off */

static const struct type outer_vlans = {
	.syntax = &vlans_syntax, .size = sizeof(struct vlan_set),
	WORDS([VLAN_NONE] = "untagged", [VLAN_OTHER] = "other"),
	.expects = "1 to 4094, a range such as 100-199, a list such as [100-199, 300], "
		   "untagged or other",
};

static const struct type inner_vlans = {
	.syntax = &vlans_syntax, .size = sizeof(struct vlan_set),
	WORDS([VLAN_NONE] = "none"),
	.expects = "1 to 4094, a range such as 45-60, a list such as [45-60, 70], or none",
};

static const struct type tpid = { .syntax = &tpid_syntax, .size = sizeof(uint16_t) };

static const struct type transport_label = {
	.syntax = &transport_label_syntax, .size = sizeof(uint32_t), .max = MAX_LABEL,
};

#define GROUP TEXT(MAX_NAME, .accept = rules_accept_oper_group, \
	.expects = "a name from oper-groups")

#define MEMBER(what, table, kind_, rules) \
	{ SECTION_OF(what, table), .size = sizeof(struct member_model), .finish = (rules), \
		.tag_offset = offsetof(struct member_model, kind), .tag = (kind_) }

#define GROUP_MAC(syntax_, what) \
	TYPE(.syntax = &(syntax_), .size = sizeof(struct mac_addr), .expects = (what), \
	     .pattern = "^" MAC_PATTERN "$")

static const struct key l2pt_rewrite_keys[] = {
	{ "from", GROUP_MAC(l2cp_address_syntax, "a control protocol's address such as 01:80:c2:00:00:02"),
	  FIELD(l2pt_rewrite_model, own), .required = true,
	  .help = "The destination that the frames have in the service." },
	{ "to", GROUP_MAC(l2pt_address_syntax, "a multicast MAC address such as 01:00:0c:cd:cd:d0"),
	  FIELD(l2pt_rewrite_model, on_wire), .required = true,
	  .help = "The one that they have on this member's wire." },
};

static const struct type l2pt_rewrites = {
	.shape = SHAPE_LIST, .size = sizeof(struct list), .max = MAX_L2PT_REWRITES,
	.item = SECTION("a rewrite", l2pt_rewrite_keys, .size = sizeof(struct l2pt_rewrite_model),
			.id = "rewrite"),
};

#define COMMON(name, type, ...) { (name), (type), .common = true, __VA_ARGS__ }

/* Priorities come before filters, classes and MEPs, whose rules look back; so do MIPs at MEPs. */
#define MEMBER_KEYS \
	COMMON("enabled", BOOLEAN, FIELD(member_model, enabled), .fallback = "true", \
	       .help = "`false` takes the member down, and keeps its place."), \
	COMMON("ignore-oper-state", BOOLEAN, FIELD(member_model, ignore_oper_state), \
	       .fallback = "false", \
	       .help = "E-Line only. The service stays up while this member is down."), \
	COMMON("oper-group", GROUP, FIELD(member_model, oper_group), \
	       .help = "The group that this member keeps up."), \
	COMMON("monitor-oper-group", GROUP, FIELD(member_model, monitor_oper_group), \
	       .help = "This member is down while that group is."), \
	COMMON("endpoint", NAME, FIELD(member_model, endpoint), \
	       .help = "Members with the same name stand in for each other. In an E-LAN or E-Tree, " \
		       "only spokes do."), \
	COMMON("precedence", NUMBER(1, MAX_PRECEDENCE, .special = { "primary", PRECEDENCE_PRIMARY }), \
	       FIELD(member_model, precedence), .fallback = "4", \
	       .help = "The order of choice in its endpoint: the primary, then the lowest."), \
	COMMON("priority", &config_priority_type, FIELD(member_model, priority), \
	       .help = "How frames get their priority, and whether it is written into a tag."), \
	COMMON("ingress-filter", &config_filter_type, FIELD(member_model, filters[INGRESS]), \
	       .help = "For frames that enter. The first match decides; no match permits."), \
	COMMON("egress-filter", &config_filter_type, FIELD(member_model, filters[EGRESS]), \
	       .help = "The same for frames that leave."), \
	COMMON("classes", &config_classes_type, FIELD(member_model, classes), \
	       .help = "Rates for single priorities."), \
	COMMON("ingress-rate", &config_rate_type, PART(member_model, rates, DIRECTIONS), \
	       OPTIONAL_ITEM(rate_model, INGRESS), \
	       .help = "Limits all that enters by this member."), \
	COMMON("egress-rate", &config_rate_type, PART(member_model, rates, DIRECTIONS), \
	       OPTIONAL_ITEM(rate_model, EGRESS), \
	       .help = "Limits all that leaves by it."), \
	COMMON("l2pt", BOOLEAN, FIELD(member_model, l2pt), .fallback = "false", \
	       .help = "Spanning tree and Cisco's protocols cross this member in L2PT form."), \
	COMMON("l2pt-rewrites", &l2pt_rewrites, FIELD(member_model, l2pt_rewrites), \
	       .help = "Other destinations with which control protocols cross this member."), \
	COMMON("storm-control", &config_storm_type, PART(member_model, storm, STORMS), \
	       .size = STORMS * sizeof(struct rate_model), \
	       .help = "Not in an E-Line. Limits what this member may have flooded."), \
	COMMON("static-macs", \
	       MANY_OF(UNICAST_MAC(.accept = rules_accept_static_mac), \
		       .compare = rules_compare_macs), \
	       FIELD(member_model, static_macs), \
	       .help = "Not in an E-Line. Addresses behind this member that never age or move."), \
	COMMON("mac", &config_member_mac_type, FIELD(member_model, mac), \
	       .help = "Not in an E-Line. Learning and protection on this member."), \
	COMMON("split-horizon-group", NAME, FIELD(member_model, horizon_group), \
	       .help = "Not in an E-Line. Members with the same name exchange no frames."), \
	COMMON("role", CHOICE([TREE_ROOT] = "root", [TREE_LEAF] = "leaf", [TREE_BOTH] = "both"), \
	       FIELD(member_model, tree.role), .fallback = "root", \
	       .otherwise = "`root`, or `both` for a pseudowire", \
	       .help = "E-Tree only. Frames from a leaf never leave by a leaf."), \
	COMMON("multicast-router", BOOLEAN, FIELD(member_model, multicast_router), \
	       .fallback = "false", \
	       .help = "Needs `snooping`. This member gets every group without sending queries."), \
	COMMON("meps", &config_meps_type, LISTED(member_model, oam.mep_count), \
	       .help = "Maintenance end points, at most one for each level and direction."), \
	COMMON("mips", &config_mips_type, LISTED(member_model, oam.mip_count), \
	       .help = "Maintenance intermediate points, at levels above the member's MEPs."), \
	DESCRIPTION_KEY(member_model, .common = true)

static const struct key bundle_port_keys[] = {
	{ "priority", NUMBER(0, UINT8_MAX), FIELD(bundle_port_model, priority), .fallback = "128",
	  .help = "Only with `active-standby`. The highest port that is up is the active one." },
};

static const struct type bundle_port = {
	SECTION_OF("one of a circuit's ports", bundle_port_keys),
	.size = sizeof(struct bundle_port_model), .shorthand = "priority",
	.finish = rules_bundle_port,
};

static const struct key circuit_keys[] = {
	{ "port", INTERFACE, FIELD(member_model, circuit.port), .required = true,
	  .alternative = "ports",
	  .help = "The Linux interface. It need not exist yet." },
	{ "redundancy", CHOICE([REDUNDANCY_AGGREGATE] = "aggregate",
			       [REDUNDANCY_ACTIVE_STANDBY] = "active-standby"),
	  FIELD(member_model, circuit.redundancy), .fallback = "aggregate",
	  .help = "Whether flows are spread over all of `ports`, or one port is used at a time." },
	{ "ports", NAMED(INTERFACE, &bundle_port,
			 .expects = "2 to 8 interfaces, as in {eth2: {}, eth3: {}}"),
	  ARRAY(member_model, circuit.ports, circuit.port_count),
	  .help = "Several interfaces, in place of `port`." },
	{ "vlan", &outer_vlans, FIELD(member_model, circuit.match.outer),
	  .otherwise = "the whole port",
	  .help = "The outer VIDs that the circuit claims." },
	{ "inner-vlan", &inner_vlans, FIELD(member_model, circuit.match.inner), .otherwise = "any",
	  .help = "The inner VIDs that it claims. Needs a single VID in `vlan`." },
	{ "tpid", &tpid, FIELD(member_model, circuit.match.tpid), .fallback = "0x8100",
	  .help = "The outer tag's type, in both directions." },
	{ "pop-tags", NUMBER(0, 2), FIELD(member_model, circuit.pop_tags),
	  .otherwise = "each tag with a single VID",
	  .help = "How many tags are popped on entry and pushed on exit, outermost first." },
	{ "ethernet-segment", TEXT(MAX_NAME, .expects = "a name from ethernet-segments"),
	  FIELD(member_model, circuit.segment),
	  .help = "Needs `evpn`. The segment by which other PEs reach the same site." },
	{ "link-loss-forwarding", BOOLEAN, FIELD(member_model, circuit.link_loss_forwarding),
	  .fallback = "false",
	  .help = "E-Line only. Take this whole port down while the far side has failed." },
	MEMBER_KEYS,
};

#define SIGNALED(field) PART(member_model, pseudowire.signaled, 1), FIELD(signaled_model, field)

static const struct key pseudowire_keys[] = {
	{ "peer", &config_ip_type, FIELD(member_model, pseudowire.peer), .required = true,
	  .help = "The far PE. The kernel's route to it gives the port and next hop." },
	{ "encap", TYPE(.syntax = &choice_syntax, .size = sizeof(uint32_t), .words = encap_names,
			.word_count = ENCAP_KINDS), ENCAP(kind), .fallback = "mpls",
	  .help = "The kind of tunnel. The keys of labels and LDP are for the first three." },
	{ "in-label", NUMBER(MIN_LABEL, MAX_LABEL), FIELD(member_model, pseudowire.in_label),
	  .otherwise = "required, unless it is signaled",
	  .help = "The label that the peer sends. Unique on this PE." },
	{ "out-label", NUMBER(MIN_LABEL, MAX_LABEL), FIELD(member_model, pseudowire.out_label),
	  .otherwise = "required, unless it is signaled",
	  .help = "The label sent to the peer: its `in-label`." },
	{ "pw-id", NUMBER(1, UINT32_MAX), SIGNALED(pw_id),
	  .help = "Signals it with LDP, as FEC 128, or with `encap: l2tpv3`, with L2TP. The same at "
		  "both ends, and unique for `peer`." },
	{ "agi", &config_agi_type, SIGNALED(agi), .otherwise = "empty",
	  .help = "Signals it with LDP, as FEC 129. The attachment group, the same at both ends." },
	{ "saii", &config_aii_type, SIGNALED(saii), .otherwise = "`router-id`, if there is an `agi`",
	  .help = "FEC 129. This end's identifier: the peer's `taii`." },
	{ "taii", &config_aii_type, SIGNALED(taii), .otherwise = "`peer`, if there is an `agi`",
	  .help = "FEC 129. The far end's identifier: the peer's `saii`." },
	{ "group-id", NUMBER(0, UINT32_MAX), SIGNALED(group_id), .fallback = "0",
	  .help = "Signaled only. The group by which one message can name many pseudowires." },
	{ "signaled-mtu", NUMBER(0, UINT16_MAX), SIGNALED(mtu),
	  .given_offset = offsetof(struct signaled_model, overrides_mtu),
	  .otherwise = "the service's `mtu`",
	  .help = "Signaled only. The MTU that is advertised and expected. 0 advertises none." },
	{ "ignore-mtu-mismatch", BOOLEAN, SIGNALED(ignore_mtu_mismatch), .fallback = "false",
	  .help = "Signaled only. Come up even if the peer advertises another MTU." },
	{ "status-tlv", BOOLEAN, SIGNALED(status_tlv), .fallback = "true",
	  .help = "Signaled only. With `false`, a fault withdraws the label." },
	{ "requested-vlan", NUMBER(1, MAX_VLAN), SIGNALED(requested_vlan),
	  .help = "Signaled and tagged only. The VID that the peer is asked to send." },
	{ "bfd", &config_bfd_type, OPTIONAL(member_model, pseudowire.bfd), .otherwise = "off",
	  .help = "BFD inside the pseudowire (RFC 5885)." },
	{ "status", &config_status_type, OPTIONAL(member_model, pseudowire.status),
	  .otherwise = "off",
	  .help = "Static only. Status messages inside the pseudowire (RFC 6478)." },
	{ "transport-labels", MANY_OF(&transport_label, .max = MAX_TRANSPORT_LABELS),
	  FIELD(member_model, pseudowire.transport_labels),
	  .given_offset = offsetof(struct member_model, pseudowire.has_transport_labels),
	  .otherwise = "those of the route or of LDP, if any",
	  .help = "The labels above `out-label`, outermost first. `[]` sends none." },
	{ "control-word", BOOLEAN, FIELD(member_model, pseudowire.control_word), .fallback = "true",
	  .help = "Send and expect the control word (RFC 4385)." },
	{ "sequencing", BOOLEAN, FIELD(member_model, pseudowire.sequencing), .fallback = "false",
	  .help = "Number the frames, and drop those that arrive late." },
	{ "flow-label", BOOLEAN, FIELD(member_model, pseudowire.flow_label), .fallback = "false",
	  .help = "Send and expect a flow label (RFC 6391)." },
	{ "entropy-label", BOOLEAN, FIELD(member_model, pseudowire.entropy_label),
	  .fallback = "false",
	  .help = "Send an entropy label (RFC 6790)." },
	ENCAP_KEYS,
	{ "mode", CHOICE([PW_RAW] = "raw", [PW_TAGGED] = "tagged"),
	  FIELD(member_model, pseudowire.mode), .fallback = "raw",
	  .otherwise = "`raw`, or `tagged` with `role: both`",
	  .help = "Whether frames carry a service tag (RFC 4448)." },
	{ "force-tags", CHOICE([FORCE_NONE] = "none", [FORCE_VLAN] = "vlan",
			       [FORCE_C_TAG_C_TAG] = "c-tag-c-tag",
			       [FORCE_S_TAG_C_TAG] = "s-tag-c-tag"),
	  FIELD(member_model, pseudowire.force_tags), .fallback = "none",
	  .help = "Carry one service tag in raw mode, or two in either mode." },
	{ "vlan", NUMBER(0, MAX_VLAN), FIELD(member_model, pseudowire.vlan),
	  .otherwise = "the VID popped on entry",
	  .help = "The VID to send in the service tag." },
	{ "tpid", &tpid, FIELD(member_model, pseudowire.tpid), .fallback = "0x8100",
	  .help = "The outer service tag's type, in both directions." },
	{ "spoke", BOOLEAN, FIELD(member_model, pseudowire.spoke), .fallback = "false",
	  .help = "Not in an E-Line. Leave the mesh: exchange frames with other pseudowires too." },
	{ "root-vlan", NUMBER(1, MAX_VLAN), FIELD(member_model, tree.root_vlan), .otherwise = "`1`",
	  .help = "With `role: both`, the VID of frames from roots (RFC 7796)." },
	{ "leaf-vlan", NUMBER(1, MAX_VLAN), FIELD(member_model, tree.leaf_vlan), .otherwise = "`2`",
	  .help = "The same for frames from leaves." },
	MEMBER_KEYS,
};

static const struct key host_keys[] = {
	{ "interface",
	  TEXT(IFNAMSIZ - 1, .forbidden = " /:%", .accept = rules_accept_host_interface,
	       .expects = "a new interface name of up to 15 bytes, without spaces, slashes, "
			  "colons or percent signs"),
	  FIELD(member_model, host_interface), .required = true,
	  .help = "The Linux interface that the daemon creates." },
	MEMBER_KEYS,
};

static const struct key pbb_keys[] = {
	{ "backbone", NAME, FIELD(member_model, pbb.backbone), .required = true,
	  .help = "The service that carries the frames. It has a `backbone` section." },
	{ "i-sid", NUMBER(1, MAX_ISID), FIELD(member_model, pbb.isid), .required = true,
	  .help = "The same on every PE of this service, and unique in the backbone." },
	{ "peer-mac", UNICAST_MAC(), FIELD(member_model, pbb.peer_mac),
	  .given_offset = offsetof(struct member_model, pbb.has_peer),
	  .otherwise = "learned; required in an E-Line",
	  .help = "The far PE's backbone address. All frames go to it, and only its are taken." },
	{ "preserve-tag", BOOLEAN, FIELD(member_model, pbb.preserve_tag), .fallback = "false",
	  .help = "Carry the innermost tag that was popped on entry. The same on every PE." },
	MEMBER_KEYS,
};

const struct type config_circuit_type =
	MEMBER("a circuit", circuit_keys, MEMBER_CIRCUIT, rules_circuit);
const struct type config_pseudowire_type =
	MEMBER("a pseudowire", pseudowire_keys, MEMBER_PSEUDOWIRE, rules_pseudowire);
const struct type config_host_type = MEMBER("a host member", host_keys, MEMBER_HOST, rules_host);
const struct type config_pbb_type = MEMBER("a PBB member", pbb_keys, MEMBER_PBB, rules_pbb);

/* clang-format on */
