/* The MAC table's keys, snooping, control protocols, split-horizon groups and E-Tree. */
#include "config_rig.h"

TestSuite(config_bridge, .fini = config_rig_stop);

#define TREE(keys) CORE "services: {s: {type: e-tree, " keys "}}\n"
#define TREE_PSEUDOWIRE(keys) \
	TREE("pseudowires: {p: {peer: 192.0.2.2, in-label: 16, out-label: 17, " keys "}}")
#define MAC_1 "0200.0000.0001"
#define MAC_2 "0200.0000.0002"

Test(config_bridge, defaults)
{
	const struct member_model *member = only_member(CIRCUIT(""));
	const struct service_model *service = config_rig.model->services;
	const struct mac_model *mac = &service->mac;

	cr_expect(mac->learning && !mac->discard_unknown_destination && !mac->move_limit.given);
	cr_expect(mac->water.high == 95 && mac->water.low == 90);
	cr_expect(!service->snooping.igmp && !service->snooping.mld);
	cr_expect(service->snooping.membership_s == 260 && service->snooping.limit == 1024);
	FOR_EACH (action, service->l2cp.actions, L2CP_PROTOCOLS)
		cr_expect_eq(*action, L2CP_BY_ADDRESS);
	cr_expect(member->mac.learning && !member->mac.limit && !member->mac.pinning);
	cr_expect(member->mac.move_blocking == BLOCK_FIRST && !member->horizon_group);
	mac = &accepted(LAN("mac: {move-limit: {}, high-water: 80}"))->services->mac;
	cr_expect(mac->move_limit.given && mac->move_limit.rate == 2);
	cr_expect(mac->move_limit.retry_s == 10 && mac->move_limit.retries == 3);
	cr_expect_eq(mac->water.low, 75);
	cr_expect_eq(accepted(LAN("mac: {high-water: 3}"))->services->mac.water.low, 0);
}

Test(config_bridge, keys_reach_the_model)
{
	const struct member_model *member = only_member(LAN(
		"mac: {learning: no, discard-unknown-destination: yes, high-water: 50,"
		"      low-water: 7, protected: [" MAC_2 ", " MAC_1 "], blackholes: " MAC_2 ","
		"      move-limit: {rate: 10, retry: 0s, retries: 9}},"
		"snooping: {mld: yes, membership-interval: 2s, limit: 5},"
		"circuits: {c: {port: eth2, multicast-router: yes, l2pt: yes,"
		"  split-horizon-group: g, mac: {limit: 4, learning: no, pinning: yes,"
		"  discard-unknown-source: yes, auto-protect: yes, move-blocking: third,"
		"  restrict-protected-source: disable, restrict-unprotected-destination: yes}}}"));
	const struct service_model *service = config_rig.model->services;
	const struct mac_model *mac = &service->mac;
	const struct member_mac_model *own = &member->mac;

	cr_expect(!mac->learning && mac->discard_unknown_destination);
	cr_expect(mac->water.high == 50 && mac->water.low == 7);
	cr_expect(mac->protected_macs.count == 2 && mac->protected_macs.macs->bytes[5] == 1);
	cr_expect(mac->blackholes.count == 1 && mac->blackholes.macs->bytes[5] == 2);
	cr_expect(mac->move_limit.rate == 10 && !mac->move_limit.retry_s);
	cr_expect_eq(mac->move_limit.retries, 9);
	cr_expect(service->snooping.mld && !service->snooping.igmp);
	cr_expect(service->snooping.membership_s == 2 && service->snooping.limit == 5);
	cr_expect(member->multicast_router && member->l2pt);
	cr_expect_str_eq(member->horizon_group, "g");
	cr_expect(own->limit == 4 && !own->learning && own->pinning && own->auto_protect);
	cr_expect(own->discard_unknown_source && own->restrict_unprotected_destination);
	cr_expect(own->restrict_protected_source == RESTRICT_DISABLE);
	cr_expect_eq(own->move_blocking, BLOCK_THIRD);
}

Test(config_bridge, each_control_protocol_has_its_own_action)
{
	static const char *const names[] = { "stp",           "lacp",  "marker", "link-oam",
					     "esmc",          "dot1x", "e-lmi",  "provider-stp",
					     "provider-mvrp", "lldp",  "ptp",    "mrp",
					     "cdp",           "vtp",   "dtp",    "pagp",
					     "udld",          "pvst" };

	cr_assert_eq(L2CP_STP + ARRAY_SIZE(names), L2CP_PROTOCOLS);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const struct l2cp_model *l2cp;
		char text[200];

		snprintf(text, sizeof(text), LAN("l2cp: {others: transparent, %s: host}"),
			 names[i]);
		l2cp = &accepted(text)->services->l2cp;
		cr_expect_eq(l2cp->others, L2CP_TRANSPARENT);
		for (size_t j = 0; j < L2CP_PROTOCOLS; j++)
			cr_expect_eq(l2cp->actions[j],
				     j == L2CP_STP + i ? L2CP_HOST : L2CP_BY_ADDRESS);
	}
}

Test(config_bridge, roles)
{
	const struct member_model *member = only_member(TREE_PSEUDOWIRE(""));

	cr_expect(member->tree.role == TREE_BOTH && member->pseudowire.mode == PW_TAGGED);
	cr_expect(member->tree.root_vlan == 1 && member->tree.leaf_vlan == 2);
	member = only_member(TREE_PSEUDOWIRE("root-vlan: 2, leaf-vlan: 4094, tpid: 0x88a8"));
	cr_expect(member->tree.root_vlan == 2 && member->tree.leaf_vlan == 4094);
	cr_expect_eq(member->pseudowire.tpid, 0x88a8);
	member = only_member(TREE_PSEUDOWIRE("role: root"));
	cr_expect(member->pseudowire.mode == PW_RAW && !member->tree.root_vlan);
	cr_expect_eq(only_member(PSEUDOWIRE(""))->tree.role, TREE_ROOT);
	member = accepted(TREE("circuits: {a: {port: a}, b: {port: b, role: leaf}}"))
			 ->services->members;
	cr_expect(member[0].tree.role == TREE_ROOT && member[1].tree.role == TREE_LEAF);
}

Test(config_bridge, keys_in_the_wrong_kind_of_service_or_member)
{
	static const struct refusal rows[] = {
		{ E_LINE_END("storm-control: {broadcast: 0}"),
		  "f:3:*storm-control is for an e-lan" },
		{ E_LINE_END("mac: {limit: 5}"), "circuits.a: mac is for an e-lan" },
		{ E_LINE_END("split-horizon-group: g"), "split-horizon-group is for an e-lan" },
		{ E_LINE_END("multicast-router: true"), "multicast-router is for an e-lan" },
		{ CORE "services: {s: {type: e-line, snooping: {igmp: true},"
		       "circuits: {a: {port: a}, b: {port: b}}}}",
		  "snooping is for an e-lan" },
		{ E_LINE_END("role: root"), "role is for an e-tree" },
		{ CIRCUIT("role: both"), "role is for an e-tree" },
		{ PSEUDOWIRE("leaf-vlan: 5"), "leaf-vlan is for an e-tree" },
		{ PSEUDOWIRE("split-horizon-group: g"), "add spoke: true" },
		{ CIRCUIT("multicast-router: true"), "needs snooping" },
		{ TREE("hosts: {h: {interface: h, role: both}}"), "only a pseudowire" },
		{ TREE("circuits: {c: {port: a, root-vlan: 1}}"), "move it to a pseudowire" },
		{ TREE_PSEUDOWIRE("mode: raw"), "role: both*remove mode" },
		{ TREE_PSEUDOWIRE("force-tags: vlan"), "remove force-tags" },
		{ TREE_PSEUDOWIRE("vlan: 5"), "remove vlan" },
		{ TREE_PSEUDOWIRE("\nroot-vlan: 2"), "f:4:*are both 2" },
		{ TREE_PSEUDOWIRE("role: leaf, root-vlan: 7"), "root-vlan*use role: both" },
		{ TREE_PSEUDOWIRE("role: branch, root-vlan: 7"), "root, leaf or both" },
		{ CORE "services: {s: {type: tree, circuits: {c: {port: a, role: leaf}}}}",
		  "e-tree" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
	accepted(PSEUDOWIRE("split-horizon-group: g, spoke: true"));
}

Test(config_bridge, bad_settings)
{
	static const struct refusal rows[] = {
		{ LAN("l2cp: {pause: tunnel}"), "PAUSE never crosses" },
		{ LAN("l2cp: {lacp: peer}"), "use tunnel, drop or host" },
		{ LAN("mac: {low-water: 95}"), "not below high-water" },
		{ LAN("mac: {high-water: 101, low-water: 99}"), "out of range" },
		{ LAN("mac: {move-limit: {rate: 11}}"), "1 to 10" },
		{ LAN("mac: {move-limit: {retry: 500ms}}"), "more precise" },
		{ LAN("mac: {move-limit: true}"), "the keys of a move limit" },
		{ LAN("mac: {protected: [" MAC_1 ", " MAC_1 "]}"), "listed twice" },
		{ LAN("mac: {blackholes: 0100.5e00.0001}"), "multicast" },
		{ LAN("mac: {blackholes: " MAC_1 "},\ncircuits: {c: {port: a, static-macs: " MAC_1
		      "}}"),
		  "f:4: s/c: MAC 02:00:00:00:00:01 is already claimed by s/mac.blackholes at f:3" },
		{ LAN("mac: {limit: 1, blackholes: " MAC_1 "},"
		      "circuits: {c: {port: a, static-macs: " MAC_2 "}}"),
		  "2 static MACs and blackholes exceed" },
		{ CIRCUIT("mac: {limit: 1}, static-macs: [" MAC_1 ", " MAC_2 "]"),
		  "member's limit" },
		{ LAN("snooping: {membership-interval: 1s}"), "out of range" },
		{ LAN("snooping: {igmp: ture}, circuits: {c: {port: a, multicast-router: true}}"),
		  "neither true nor false" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
}

Test(config_bridge, what_has_no_effect_is_a_warning)
{
	static const struct refusal rows[] = {
		{ CIRCUIT("mac: {limit: 4097}"), "the whole service stops at 4096" },
		{ CIRCUIT("mac: {move-blocking: second}"), "without the service's mac.move-limit" },
		{ LAN("mac: {move-limit: {}}, pseudowires: {p: {peer: 192.0.2.2, in-label: 16,"
		      "out-label: 16, mac: {move-blocking: third}}}"),
		  "never blocked" },
		{ CIRCUIT("mac: {restrict-protected-source: drop}"), "no address is protected" },
		{ TREE_PSEUDOWIRE("role: leaf"), "every member is a leaf" },
		{ TREE("mac: {limit: 262145}"), "MAC limits add up" },
		{ V1 "services: {a: {type: e-lan, snooping: {igmp: on, limit: 65536}},"
		     "           b: {type: e-lan, snooping: {mld: on, limit: 1}}}",
		  "snooping limits add up to 65537" },
	};

	expect_warnings(rows, ARRAY_SIZE(rows));
}

Test(config_bridge, limits)
{
	expect_at_most(V1 "services: {s: {type: e-lan, circuits: {",
		       "c#: {port: a, vlan: 1#, split-horizon-group: g#},", MAX_HORIZON_GROUPS,
		       "twin: {port: b, split-horizon-group: g0}}}}", "251 split-horizon groups");
	expect_at_most(V1 "services: {",
		       "s#: {type: e-lan, mac: {limit: 1, protected: " MAC_1 "}},",
		       MAX_PROTECTED_MACS, "}", "4097 protected MACs");
}

Test(config_bridge, changes)
{
	static const char *const rows[][3] = {
		{ LAN("l2cp: transparent"), LAN("l2cp: {others: transparent, lldp: host}"),
		  "services.s.l2cp.lldp: - -> host\n" },
		{ LAN(""), LAN("mac: {move-limit: {}}"), "services.s.mac.move-limit: - -> {}\n" },
		{ TREE_PSEUDOWIRE(""), TREE_PSEUDOWIRE("role: both, mode: tagged, root-vlan: 1"),
		  "" },
	};

	expect_changes(rows, ARRAY_SIZE(rows));
}

Test(config_bridge, l2pt_rewrites_lead_from_a_protocols_address_to_another_group)
{
#define REWRITE(from, to) CIRCUIT("l2pt-rewrites: [{from: '" from "', to: '" to "'}]")
	static const struct refusal rows[] = {
		{ REWRITE("01:80:c2:00:00:01", "03:00:00:00:00:01"),
		  "no control protocol's address" },
		{ REWRITE("01:80:c2:00:00:02", "02:00:00:00:00:01"), "not a multicast address" },
		{ REWRITE("01:80:c2:00:00:02", "01:00:0c:cc:cc:cc"), "protocol's own address" },
		{ REWRITE("01:80:c2:00:00:02", "all"), "not a MAC address" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
}
