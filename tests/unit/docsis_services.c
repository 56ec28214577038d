/* What an accepted file becomes, against the same written as a configuration. */
#include <linux/if_ether.h>
#include <string.h>

#include "docsis_rig.h"

TestSuite(docsis_services, .init = config_rig_enter_folder, .fini = config_rig_stop);

#define BGP "bgp: {as: 65000}"
#define MODEM(keys) "cm-001095000001: {port: cable, vlan: 1" keys "}"
#define LINE(keys) "cm-001095000001-acme: {type: e-line, circuits: {" MODEM("") "}, " keys "}"
#define LOCAL(nsi, keys)                                                                       \
	"cm-001095000001-acme: {type: e-line, circuits: {" MODEM("") ", nsi: {port: nsi, " nsi \
								     "}}" keys "}"
#define SWITCH(type, modem, keys) \
	"vpn-acme: {type: " type ", circuits: {" MODEM(modem) "}, " keys "}"
#define BACKBONE                                                                             \
	", nsi-backbone-900: {type: e-lan, mtu: 1526, backbone: {mac: '02:bb:c0:00:02:01'}," \
	" circuits: {nsi: {port: nsi, vlan: 900, tpid: 0x88a8}}}"
#define BACKUP "MPLSBackupPseudowireID 8; MPLSBackupPeerIpAddress 192.0.2.3;"

Test(docsis_services, each_encoding_makes_what_a_configuration_would)
{
	static const char *const rows[][2] = {
		{ VPN("acme", NSI("GenericTLV TlvCode 2 TlvLength 2 TlvValue 0xe011;")),
		  LOCAL("vlan: 17", "") },
		{ VPN("acme", Q(17) "TPIDTranslation { UpstreamTPIDTranslation 0x9100; }"),
		  LOCAL("vlan: 17, tpid: 0x9100", "") },
		{ VPN("acme",
		      "L2VPNMode 1; ServiceDelimiter { SVIDDelimiter 0x0011; CVIDDelimiter 0x0012; }"),
		  LOCAL("vlan: 17, inner-vlan: 18, tpid: 0x88a8, pop-tags: 0", "") },
		{ VPN("acme", Q(17) "L2CPProcessing { L2CPTunnelMode 0; }"),
		  LOCAL("vlan: 17, l2pt: true", ", l2cp: transparent") },
		{ VPN("acme",
		      Q(17) L2PT("00", "01:00:0c:cd:cd:d0") L2PT("07", "03:00:00:00:00:07")),
		  LOCAL("vlan: 17, l2pt: true, l2pt-rewrites: [{from: '01:80:c2:00:00:07', to: '03:00:00:00:00:07'}]",
			", l2cp: {stp: tunnel, e-lmi: tunnel}") },
		{ VPN("acme", MPLS(7, "") "PseudowireType 4;"),
		  LINE("pseudowires: {nsi: {peer: 192.0.2.2, pw-id: 7, mode: tagged}}") },
		{ VPN("acme", MPLS(7, BACKUP)),
		  LINE("pseudowires: {nsi: {peer: 192.0.2.2, pw-id: 7, endpoint: nsi, precedence: primary},"
		       " nsi-backup: {peer: 192.0.2.3, pw-id: 8, endpoint: nsi, precedence: 1}}") },
		{ VPN("acme",
		      MPLS(7, "") "AttachmentGroupID 0x01000afde800000007;"
				  "SourceAttachmentIndividualID 0x020000fde8c000020100000001;"
				  "TargetAttachmentIndividualID 0x01c0000202;"),
		  LINE("pseudowires: {nsi: {peer: 192.0.2.2, agi: 'l2vpn-id:65000:7',"
		       " saii: '65000:192.0.2.1:1', taii: 192.0.2.2}}") },
		{ VPN("acme", NSI("ServiceMultiplexingValueL2TPv3Peer 192.0.2.2;")),
		  LINE("pseudowires: {nsi: {peer: 192.0.2.2, encap: l2tpv3, pw-id: 0x61636d65}}") },
		{ VPN("acme", MPLS(7, "") "BGPAttribute { BGPVPNID 70000; }"),
		  LINE("bgp: {vpn-id: 70000, vpls-id: '65000:70000', rd: '65000:70000',"
		       " route-targets: '65000:70000'}") },
		{ VPN("acme", "BGPAttribute { RouteDistinguisher 0x0000fde800000009; CEIDVEID 5;"
			      " RouteTargetImport 0x0002fde8000000010001c00002010002; }"),
		  LINE("bgp: {vpn-id: 9, ve-id: 5, single-peer: true, rd: '65000:9', route-targets:"
		       " '65000:9', import-targets: ['65000:1', '192.0.2.1:2']}") },
		{ VPN("acme",
		      VSI("") "BGPAttribute { BGPVPNID 7; CEIDVEID 5; } PseudowireSignaling 1;"),
		  SWITCH("e-lan", "", "bgp: {vpn-id: 7}") },
		{ VPN("acme",
		      MPLS(7, "") VSI("ETreeRole 1; ETreeRootVID 0x0064; ETreeLeafVID 0x0065;")),
		  SWITCH("e-tree", ", role: leaf",
			 "pseudowires: {nsi: {peer: 192.0.2.2, pw-id: 7, root-vlan: 100, leaf-vlan: 101}}") },
		{ VPN("acme",
		      NSI("IEEE8021ahEncapsulation { ISIDEncapsulation 0x001388; BVIDEncapsulation 0x0384; }")
			      VSI("")),
		  SWITCH("e-lan", "", "pbb: {nsi: {backbone: nsi-backbone-900, i-sid: 5000}}")
			  BACKBONE },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows))
		expect_services(registered(FILES((*row)[0]), BGP), BGP, (*row)[1]);
}

Test(docsis_services, a_configured_backbone_with_the_b_vid_is_used)
{
	const struct model *model = registered(
		FILES(VPN("acme",
			  NSI("IEEE8021ahEncapsulation { ITCIEncapsulation 0x00001388;"
			      " BDAEncapsulation 0x020000000009; BTCIEncapsulation 0x0384; }"))),
		"services: {metro: {type: e-lan, mtu: 1600, backbone: {mac: '02:00:00:00:00:01'},"
		" circuits: {c: {port: nsi, vlan: 900}}}}");

	expect_codes(model, "0");
	cr_expect_str_eq(model_member(model->services, "nsi")->pbb.backbone, "metro");
}

Test(docsis_services, a_mip_gives_way_to_the_modems_mep)
{
#define SOAM(level)                                                                            \
	"SOAMSubtype { MEPConfiguration { MDLevel " #level "; MAName \"ma\"; MEPID 1; }"       \
	" RemoteMEPConfiguration { RemoteMEPID 2; } RemoteMEPConfiguration { RemoteMEPID 1; }" \
	" FaultManagementConfiguration { ContinuityCheckMessages 1; LoopbackFunction 1; } }"
#define MEP(level)                                                \
	", meps: [{id: 1, level: " #level                         \
	", ma: ma, direction: up, interval: 10s, remote-meps: 2," \
	" mac: '00:10:95:00:00:01', answer: {others: false, loopback: true}}]"
#define WITH(modem, nsi)                                          \
	"cm-001095000001-acme: {type: e-line, circuits: {" MODEM( \
		modem) ", nsi: {port: nsi, vlan: 17" nsi "}}}"
#define MIP ", mips: [{level: 4}]"
	expect_services(registered(FILES(VPN("acme", Q(17) SOAM(4))), NULL, ", mip-level: 4"), "",
			WITH(MIP, ""));
	expect_services(registered(FILES(VPN("acme", Q(17) SOAM(2))), NULL, ", mip-level: 4",
				   ", modem-mep: true"),
			"", WITH(MEP(2) MIP, ""));
	expect_services(registered(FILES(VPN("acme", Q(17) SOAM(4))), NULL, ", mip-level: 4",
				   ", modem-mep: true"),
			"", WITH(MEP(4), MIP));
}

Test(docsis_services, a_vpn_may_have_its_own_mac_limit_and_mips)
{
#define OWN(keys) ", mip-level: 4, mac-limit: 50, vpns: {" keys "}"
#define LIMITED(limit, modem) SWITCH("e-lan", modem, "mac: {limit: " #limit "}")
	static const char *const rows[][2] = {
		{ OWN("acme: {mac-limit: 7}"), LIMITED(7, MIP) },
		{ OWN("acme: {mip-level: 0}"), LIMITED(50, ", mips: [{level: 0}]") },
		{ OWN("acme: {mip-level: none}"), LIMITED(50, "") },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows))
		expect_services(registered(FILES(VPN("acme", VSI(""))), NULL, (*row)[0]), "",
				(*row)[1]);
	registered(FILES(VPN("acme", VSI(""))), NULL, OWN("acne: {mac-limit: 7}"));
	expect_messages("no modem is in VPN *acne", 1);
}

Test(docsis_services, different_ids_never_share_a_name)
{
#define LONG "0123456789012345678901234567890123456789"
	static const char *const names[] = { "0x0a220001", "0x30783061323230303031", "acme.1" };
	const struct model *model =
		registered(FILES(UP(1, L2VPN("VPNIdentifier 0x0a220001;")), VPN("0x0a220001", ""),
				 VPN("acme.1", ""), VPN(LONG "a", ""), VPN(LONG "b", "")),
			   NULL, ", mode: multipoint");

	expect_codes(model, "0 0 0 0 0");
	cr_expect_eq(model->service_count, 5);
	FOR_EACH (name, names, ARRAY_SIZE(names))
		cr_expect_str_eq(model->modems.modems[name - names].vpns->name, *name);
}

Test(docsis_services, flows_have_their_rates_masks_and_priorities)
{
	/* clang-format off */
	const struct model *model = registered(FILES(
		L2VPN(ID("acme") Q(17) "CMInterfaceMaskCMIMSubtype 0x400080;"
		      "eSAFEDHCPSnooping 0x000080;")
		UP(1, "MaxRateSustained 8000000;" L2VPN(ID("acme") "IngressUserPriority 5;"))
		UP(3, "MaxRateSustained 2; DataRateUnitSetting 3; MaxTrafficBurst 4000;"
		      L2VPN(ID("acme") "CMInterfaceMaskCMIMSubtype 0x80;"))
		"MaxCPE 4; L2VPNMACAgingEncoding { L2VPNMACAgingMode 1; }"));
	/* clang-format on */
	const struct modem_model *modem = model->modems.modems;
	const struct modem_flow_model *flows = modem->ways[INGRESS].flows;

	expect_codes(model, "0");
	cr_expect(flows[0].rate_bps == 8000000 && flows[0].burst_bytes == 100000);
	cr_expect(flows[0].user_priority == 5 && flows[0].interfaces == (1U << 1 | 1U << 16));
	cr_expect(flows[1].rate_bps == 2000000000 && flows[1].burst_bytes == 4000);
	cr_expect(!flows[1].user_priority && flows[1].interfaces == 1U << INTERFACE_MODEM);
	cr_expect(modem->snooped_interfaces == 1U << 16 && modem->max_cpe == 4 && modem->mac_aging);
	cr_expect_eq(modem->ways[EGRESS].flow_count, 1);
}

Test(docsis_services, without_a_mask_of_its_own_a_vpn_has_those_of_its_flows)
{
#define MTA L2VPN(ID("acme") "CMInterfaceMaskCMIMSubtype 0x000080;")
	const struct model *model = registered(FILES(VPN("acme", Q(17)) UP(3, MTA)));

	cr_expect_eq(model->modems.modems->vpns->interfaces,
		     DEFAULT_INTERFACES | 1U << INTERFACE_MTA);
}

Test(docsis_services, classifiers_are_ordered_and_only_those_that_apply_are_kept)
{
#define CLASS(kind, reference, flow, settings) \
	kind " { ClassifierRef " #reference "; ServiceFlowRef " #flow "; " settings " } "
	/* clang-format off */
	const struct model *model = registered(FILES(
		VPN("acme", Q(17))
		CLASS("UsPacketClass", 1, 1, "RulePriority 1;")
		CLASS("UsPacketClass", 2, 1, "RulePriority 9;")
		CLASS("UsPacketClass", 3, 1, "RulePriority 1;")
		CLASS("UsPacketClass", 4, 1, "ActivationState 0;")
		"UpstreamDropPacketClassification { ClassifierRef 5; }"
		CLASS("DsPacketClass", 6, 2, "")
		CLASS("DsPacketClass", 7, 2, L2VPN(ID("else")))
		CLASS("DsPacketClass", 8, 2, L2VPN("UserPriorityRange 4,6;"))));
	/* clang-format on */
	const struct modem_way_model *ways = model->modems.modems->ways;
	const struct modem_classifier_model *down = ways[EGRESS].classifiers;
	static const uint32_t order[] = { 5, 2, 1, 3 };

	cr_assert(ways[INGRESS].classifier_count == 4 && ways[EGRESS].classifier_count == 1);
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		cr_expect_eq(ways[INGRESS].classifiers[i].reference, order[i]);
	cr_expect(!down->vpn && down->match.priority.first == 4 && down->match.priority.last == 6);
	expect_messages("classifier 7 names a VPN that the modem is not in", 1);
}

static const struct classifier_match *match_of(const char *criteria)
{
	char file[512];
	const struct model *model;

	snprintf(file, sizeof(file), UP(1, "") "UsPacketClass { ServiceFlowRef 1; %s }", criteria);
	model = registered(FILES(file));
	expect_codes(model, "0");
	return &model->modems.modems->ways[INGRESS].classifiers->match;
}

Test(docsis_services, criteria_get_the_defaults_of_docsis)
{
	const struct classifier_match *match =
		match_of("IpPacketClassifier { IpProto 257; IpSrcAddr 10.1.2.3; IpDstAddr 10.9.9.9;"
			 " IpDstMask 255.255.0.0; SrcPortEnd 80; DstPortStart 1024; }");

	cr_expect(match->ip_version == 4 && match->protocol.first == PROTOCOL_TCP_OR_UDP);
	cr_expect_arr_eq(match->source_ip.mask, "\xff\xff\xff\xff", 5);
	cr_expect_arr_eq(match->destination_ip.address, "\x0a\x09\x00\x00", 4);
	cr_expect(!match->source_port.first && match->destination_port.last == UINT16_MAX);

	match = match_of("IpPacketClassifier { DstPortStart 53; } PcIPv6PacketClassification {"
			 " PcIPv6DestAddress 2001:dff::1; PcIPv6DestPrefixLength 28; }");
	cr_expect_eq(match->ip_version, 6);
	cr_expect_arr_eq(match->destination_ip.address, "\x20\x01\x0d\xf0", 5);

	match = match_of("STagCTagFrameClassification { SVID 0x0102; SPCP 0x05; CTPID 0x9100; }");
	cr_expect(match->s_tag.value == 0x88a8a102 && match->s_tag.mask == 0xffffefff);
	cr_expect(match->c_tag.value == 0x91000000 && match->c_tag.mask == 0xffff0000);

	match = match_of("IEEE8021ahPacketClassification { ISID 0x010203; IPCP 0x07; }"
			 "MPLSClassificationEncoding { MPLSLabel 0x000011; MPLSTCbits 0x01; }");
	cr_expect(match->i_tpid == ETH_P_8021AH && match->i_tci.value == 0xe0010203);
	cr_expect(match->labeled && match->label.value == 0x11200 && !match->s_tag.mask);
}
