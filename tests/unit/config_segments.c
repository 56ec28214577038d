/* Ethernet segments, and E-Lines over EVPN. */
#include "config_rig.h"

#define TOP CORE "router-id: 192.0.2.1\nbgp: {as: 65000}\n"
#define ESI "esi: '00:11:22:33:44:55:66:77:88:99'"
#define SEGMENT(keys) TOP "ethernet-segments: {e: {" keys "}}\n"
#define ON(port) port ": {port: " port ", ethernet-segment: e}"
#define SERVICE(keys) SEGMENT(ESI) "services: {s: {" keys ", circuits: {" ON("a") "}}}\n"
#define IDS "local-id: 1, remote-id: 2"

TestSuite(config_segments, .fini = config_rig_stop);

Test(config_segments, sends_only_the_communities_that_are_needed)
{
	cr_expect_not(accepted(SEGMENT(ESI))->segments->advertise_election);
	cr_expect(accepted(SEGMENT(ESI ", election: preference"))->segments->advertise_election);
	cr_expect(accepted(SERVICE("type: e-line, evpn: {evi: 1, " IDS "}"))
			  ->services->evpn->l2_attributes);
}

Test(config_segments, refuses_what_cannot_work)
{
	static const struct refusal rows[] = {
		{ SEGMENT("esi: '00:11'"), "is not an ESI" },
		{ SEGMENT("esi: '00:11:22:33:44:55:66:77:88:9g'"), "is not an ESI" },
		{ SEGMENT("esi: 'ff:ff:ff:ff:ff:ff:ff:ff:ff:ff'"), "a type from 00 to 05" },
		{ SEGMENT("esi: '00:00:00:00:00:00:00:00:00:01'"), "only zeros" },
		{ SEGMENT(ESI ", preference: 1"), "add election: preference" },
		{ SEGMENT(ESI ", election: preference, advertise-election: false"), "must hear" },
		{ SEGMENT(ESI "}, f: {" ESI), "e and f have the same esi" },
		{ CIRCUIT("ethernet-segment: e"), "there is no segment" },
		{ SERVICE("type: e-lan"), "needs EVPN" },
		{ SEGMENT(ESI ", revertive: false"), "always reverts" },
		{ SEGMENT(ESI ", standby: port-down"), "add mode: single-active" },
		{ SEGMENT(ESI
			  ", mode: single-active, standby: port-down") "services: {s: {type: e-lan, evpn: {evi: 1}, "
								       "circuits: {c: {ports: {a: {}, b: {}}, ethernet-segment: e}}}}",
		  "a circuit with one port" },
		{ SERVICE("type: e-lan, evpn: {evi: 1}, "
			  "bgp: {vpn-id: 2, ve-id: 1, sites: {x: {id: 9, members: [a]}}}"),
		  "in site x and on segment e" },
		{ SEGMENT(ESI) "services: {s: {type: e-lan, evpn: {evi: 1}, "
			       "circuits: {" ON("a") ", " ON("b") "}}}",
		  "two of its circuits" },
		{ SERVICE("type: e-lan, evpn: {evi: 1, local-id: 1}"), "an end of an e-line" },
		{ SERVICE("type: e-line, evpn: {evi: 1, local-id: 1}"), "remote-id" },
		{ TOP "services: {s: {type: e-line, evpn: {evi: 1, " IDS "}}}",
		  "exactly one more" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
}

#define SHARED ESI ", backbone-mac: '02:bb:00:00:01:00'"
#define BACKBONE(keys) "b: {type: e-lan, mtu: 1526, backbone: {mac: '02:bb:00:00:00:01'}" keys "}"
#define EDGE "pbb: {p: {backbone: b, i-sid: 5, peer-mac: '02:bb:00:00:00:02'}}"
#define IN_PBB(segment, backbone, keys) \
	SEGMENT(segment)                \
	"services: {" BACKBONE(backbone) ", s: {" keys ", " EDGE ", circuits: {" ON("a") "}}}"
#define EVPN ", evpn: {evi: 1}"
#define DERIVING ", evpn: {evi: 1, i-sid-targets: true}"

Test(config_segments, in_pbb_evpn)
{
	static const struct refusal rows[] = {
		{ IN_PBB(ESI, EVPN, "type: e-lan"), "give the segment a backbone-mac" },
		{ IN_PBB(SHARED, "", "type: e-lan"), "give its backbone an evpn section" },
		{ IN_PBB(SHARED, EVPN, "type: e-tree"), "an e-tree over PBB" },
		{ IN_PBB(SHARED, EVPN, "type: e-lan, evpn: {evi: 2}"), "remove the service's" },
		{ IN_PBB(ESI ", mode: single-active", EVPN, "type: e-line"),
		  "sends to one address" },
		{ IN_PBB(ESI ", backbone-mac: '02:bb:00:00:00:01'", EVPN, "type: e-lan"),
		  "is the mac of backbone b" },
		{ SEGMENT(SHARED "}, f: {esi: '00:11:22:33:44:55:66:77:88:00', "
				 "backbone-mac: '02:bb:00:00:01:00'"),
		  "have the same backbone-mac" },
		{ TOP "services: {" BACKBONE(", evpn: {evi: 1, encap: vxlan, vni: 1}") "}",
		  "only over MPLS" },
		{ TOP "services: {" BACKBONE(", evpn: {evi: 1, ethernet-tag: 1}") "}",
		  "are its I-SIDs" },
		{ SERVICE("type: e-lan, evpn: {evi: 1, i-sid-targets: true}"),
		  "only a PBB backbone" },
		{ CORE "router-id: 192.0.2.1\nbgp: {as: 70000}\nservices: {" BACKBONE(DERIVING) "}",
		  "4-byte AS" },
		{ TOP "services: {" BACKBONE(
			  DERIVING) ", c: {type: e-lan, backbone: {mac: '02:bb:00:00:00:02'}, "
				    "evpn: {evi: 2, i-sid-targets: true}}}",
		  "each other's routes" },
		{ SEGMENT(ESI ", mode: single-active, standby: port-down, down-after: 1"),
		  "remove down-after" },
		{ SEGMENT("esi-from-lacp: a, mode: single-active, standby: port-down"),
		  "no partner" },
		{ SEGMENT(ESI
			  ", down-after: 1") "services: {s: {type: e-lan, evpn: {evi: 1, encap: "
					     "vxlan, vni: 1}, circuits: {" ON("a") "}}}",
		  "local bias" },
		{ SEGMENT(SHARED) "services: {" BACKBONE(EVPN ", circuits: {" ON("core") "}") "}",
		  "not for its own" },
		{ LAN("backbone: {mac: '02:bb:00:00:00:01', transit-i-sids: [1]}"),
		  "remove transit-i-sids" },
	};

	accepted(IN_PBB(SHARED, EVPN, "type: e-line"));
	accepted(IN_PBB(ESI ", mode: single-active", EVPN, "type: e-lan"));
	expect_refusals(rows, ARRAY_SIZE(rows));
}

#define OTHER "esi: '00:11:22:33:44:55:66:77:88:00'"
#define SRV6(evi, sid, floods)                                       \
	"type: e-lan, evpn: {evi: " evi                              \
	", encap: srv6, source: '2001:db8::1', sid: '2001:db8::" sid \
	"', flood-sid: '2001:db8::" floods "'}"
#define ARGUED SEGMENT(ESI ", sid-argument: 5}, f: {" OTHER)
#define OVER_SRV6(floods, more) \
	"services: {s: {" SRV6("1", "2", floods) ", circuits: {" ON("a") more "}}"

Test(config_segments, sid_arguments)
{
	static const struct refusal rows[] = {
		{ SEGMENT(ESI ", sid-argument: 0"), "1 to 65535" },
		{ SEGMENT(ESI ", sid-argument: 1}, f: {" OTHER ", sid-argument: 1"),
		  "the same sid-argument" },
		{ ARGUED OVER_SRV6("f:1", "") "}", "ends in :0" },
		{ ARGUED OVER_SRV6("f:0", ", b: {port: b, ethernet-segment: f}") "}",
		  "segment f has none" },
		{ ARGUED OVER_SRV6("f:0", "") ", t: {" SRV6("2", "f:5", "3") "}}",
		  "SID 2001:db8::f:5" },
	};

	accepted(ARGUED OVER_SRV6("f:0", "") "}");
	expect_refusals(rows, ARRAY_SIZE(rows));
}

Test(config_segments, elections)
{
	static const struct refusal rows[] = {
		{ SEGMENT(ESI ", primary-evis: [1]"), "add election: manual" },
		{ SEGMENT(ESI ", election: manual, reversed-evis: [1]"),
		  "add election: preference" },
		{ SEGMENT(ESI ", election: manual, primary-evis: [0-5]"), "out of range" },
		{ SEGMENT(ESI ", election: manual, primary-evis: [6-5]"), "runs backward" },
		{ SEGMENT(ESI ", election: preference, reversed-evis: [1], revertive: false"),
		  "two forwarders" },
	};
	const struct segment_model *segment =
		accepted(SEGMENT(ESI ", election: lowest-preference, reversed-evis: [7, 10-19]"))
			->segments;

	cr_expect(segment->advertise_election && segment->reversed_evis.count == 2);
	cr_expect_eq(segment->reversed_evis.ranges[1].last, 19);
	expect_refusals(rows, ARRAY_SIZE(rows));
}

#define BY_LACP(bond)                   \
	SEGMENT("esi-from-lacp: " bond) \
	"services: {s: {type: e-lan, evpn: {evi: 1}, circuits: {" ON("a") "}}}"

Test(config_segments, esis_from_lacp)
{
	static const struct refusal rows[] = {
		{ SEGMENT("mode: all-active"), "esi" },
		{ SEGMENT(ESI ", esi-from-lacp: a"), "remove one of them" },
		{ SEGMENT("esi-from-lacp: a}, f: {esi-from-lacp: a"), "the same esi-from-lacp" },
		{ BY_LACP("b"), "must be the circuit's port" },
	};

	accepted(BY_LACP("a"));
	accepted(SEGMENT("esi-from-lacp: a}, f: {esi-from-lacp: b"));
	expect_refusals(rows, ARRAY_SIZE(rows));
}
