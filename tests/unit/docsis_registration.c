/* Which modems are accepted, and in which order (L2VPN sections 6.2 and 6.2.5). */
#include <linux/if_ether.h>
#include <string.h>

#include "docsis_rig.h"

TestSuite(docsis_registration, .init = config_rig_enter_folder, .fini = config_rig_stop);

#define MULTIPOINT ", mode: multipoint"
#define AD(tags, more) NSI("NSIEncapsulationDualQTag " tags "; " more)
#define AS_Q "ServiceMultiplexingValueIEEE8021adSTPID 0x8100;"
#define UP_CLASS(settings) "UsPacketClass { ServiceFlowRef 1; " settings " } "
#define DOWN_CLASS(settings) "DsPacketClass { ServiceFlowRef 2; " settings " } "
#define GROUP "03:00:00:00:00:01"
#define USUAL "01:00:0c:cd:cd:d0"
#define GOOD VPN("good", Q(4094))

Test(docsis_registration, a_bad_file_is_rejected_alone_with_its_place)
{
	static const struct {
		const char *file, *codes, *reason;
	} rows[] = {
		{ "NetworkAccess", "1 0", "1.txt: line 1" },
		{ "GlobalPrivacyEnable 0; " VPN("acme", Q(17)), "1 0",
		  "TLV 29 *privacy is disabled" },
		{ VPN("acme", Q(0)), "1 0", "TLV 43.5.2.2 *VLAN 0 is reserved" },
		{ VPN("acme", Q(1)), "1 0", "VLAN 1 is reserved" },
		{ VPN("acme", Q(4095)), "1 0", "VLAN 4095 is reserved" },
		{ VPN("acme", AD("17,4095", "")), "1 0", "VLAN 4095 is reserved" },
		{ VPN("acme", AD("17,18", "NSIEncapsulationSingleQTag 5;")), "1 0",
		  "a second NSI" },
		{ VPN("acme", Q(17) L2PT("02", "02:00:00:00:00:01")), "1 0",
		  "TLV 43.5.15.3 *not a multicast" },
		{ VPN("acme", Q(17) L2PT("02", "01:80:c2:00:00:01")), "1 0",
		  "protocol's own address" },
		{ VPN("acme", Q(17) L2PT("02", GROUP) L2PT("03", GROUP) L2PT("07", GROUP)
				      L2PT("08", GROUP) L2PT("0e", GROUP)),
		  "3 0", "can rewrite 4" },
		{ VPN("acme", Q(17) L2PT("00", USUAL) L2PT("21", USUAL)), "1 0", "told apart" },
		{ VPN("acme", Q(17) L2PT("08", GROUP) L2PT("00", GROUP)), "1 0", "told apart" },
		{ VPN("acme", Q(17) Q(17)), "1 0", "twice in one encoding" },
		{ VPN("acme", Q(17)) L2VPN(ID("acme") Q(18)), "1 0",
		  "another encoding of this VPN" },
		{ VPN("acme", NSI("GenericTLV TlvCode 2 TlvLength 1 TlvValue 0x11;")), "1 0",
		  "its length is 1, and must be 2" },
		{ VPN("acme", NSI("ServiceMultiplexingValueOther 0x00;")), "1 0",
		  "vendor-specific" },
		{ VPN("acme", NSI("IEEE8021ahEncapsulation { ISIDEncapsulation 0x000005; }")),
		  "8 0", "has no B-VID" },
		{ VPN("acme", Q(17)) L2VPN(ID("acme") Q(18) VSI("")), "102 0", "another encoding" },
		{ VPN("acme", "BGPAttribute { BGPVPNID 7; } PseudowireType 4; L2VPNMode 1;"), "1 0",
		  "transport mode adds no tag" },
		{ VPN("acme", ""), "8 0", "neither an NSI encapsulation nor BGP" },
		{ L2VPN(ID("acme")) UP(1, L2VPN(ID("acme") Q(17))), "8 0", "neither an NSI" },
		{ L2VPN(Q(17)), "8 0", "0 VPN IDs" },
		{ L2VPN(ID("acme") Q(17)) UP(1, L2VPN(ID("acme")) L2VPN(ID("acme"))), "1 0",
		  "a second L2VPN encoding on one flow" },
		{ VPN("acme", Q(17)) DOWN_CLASS(L2VPN("") L2VPN("")), "1 0", "on one classifier" },
		{ VPN("acme", Q(17)) DOWN_CLASS(L2VPN(ID("acme") ID("acme"))), "1 0",
		  "one VPN ID" },
		{ VPN("acme", Q(17)) UP_CLASS(L2VPN(ID("acme"))) UP_CLASS(L2VPN(ID("else"))), "1 0",
		  "names another VPN" },
		{ VPN("acme", Q(17)) "UsPacketClass { ServiceFlowRef 2; }", "8 0",
		  "no upstream flow" },
		{ VPN("acme", Q(17)) UP(1, ""), "1 0", "another flow has the reference 1" },
		{ VPN("acme", Q(17))
			  UP_CLASS("IpPacketClassifier { DstPortStart 9; DstPortEnd 8; }"),
		  "1 0", "from 9 to 8 is empty" },
		{ VPN("acme", NSI("ServiceMultiplexingValueMPLSPW { MPLSPseudowireID 7; }")), "8 0",
		  "has no peer" },
		{ VPN("acme", MPLS(7, "MPLSPseudowireType 1;")), "1 0", "type 1 is not Ethernet" },
		{ VPN("acme", MPLS(7, "MPLSBackupPseudowireID 7;")), "1 0",
		  "pseudowire 7 *in use" },
		{ VPN("acme", "BGPAttribute { BGPVPNID 7; }"), "1 0", "BGP is off" },
		{ VPN("acme", AD("17,18", "ServiceMultiplexingValueIEEE8021adSTPID 0x1234;")),
		  "1 0", "0x1234*not a supported TPID" },
		{ VPN("acme", Q(17) "SOAMSubtype { MEPConfiguration { MEPID 1; } }"), "8 0",
		  "MA name" },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		const struct model *model = registered(FILES(row->file, GOOD));
		const struct modem_model *modem;

		expect_codes(model, row->codes);
		expect_messages(row->reason, 1);
		modem = model->modems.modems;
		cr_expect(modem->rejected && modem->has_circuit && !modem->vpn_count);
		cr_expect_eq(model->service_count, 1, "%s", row->file);
		cr_expect(!model->ldp.given, "%s", row->file);
	}
}

Test(docsis_registration, what_means_nothing_where_it_stands_is_ignored)
{
	/* clang-format off */
	const struct model *model = registered(FILES(
		L2VPN(ID("acme") Q(17) "IngressUserPriority 5;"
		      "GenericTLV TlvCode 99 TlvLength 1 TlvValue 0x01;")
		UP(1, L2VPN(ID("acme") Q(1)))
		UP(3, L2VPN(ID("acme") ID("else")))
		UP(4, L2VPN(""))
		DOWN(2, L2VPN(ID("else")) L2VPN(""))
		"VendorSpecific { VendorIdentifier 0x00000c;"
		" GenericTLV TlvCode 5 TlvLength 2 TlvValue 0x0100; }",
		"GlobalPrivacyEnable 0; NetworkAccess 0;"));
	/* clang-format on */
	const struct modem_model *modem = model->modems.modems;
	const struct modem_flow_model *flows = modem->ways[INGRESS].flows;

	expect_codes(model, "0 0");
	cr_expect_eq(config_rig.count, 0, "%s", config_rig.messages);
	cr_expect_eq(modem->vpn_count, 1);
	cr_expect(flows[0].vpn && !flows[0].user_priority && !flows[1].vpn && !flows[2].vpn);
	cr_expect(!modem_forwards(&modem[1]));
}

Test(docsis_registration, conflicts_have_the_codes_of_annex_b_4)
{
#define OWN(circuit) "services: {own: {type: e-lan, circuits: {c: {" circuit "}}}}"
#define AGI(last) Q(17) "AttachmentGroupID 0x01000000000000000" #last ";"
	const struct {
		struct plant plant;
		const char *codes;
	} rows[] = {
		{ { .files = FILES(VPN("acme", Q(17)), VPN("acme", Q(18))) }, "0 0" },
		{ { .files = FILES(VPN("acme", Q(17)), VPN("acme", Q(17))) }, "0 101" },
		{ { .files = FILES(VPN("acme", Q(17)), VPN("else", Q(17))) }, "0 101" },
		{ { .files = FILES(VPN("acme", MPLS(7, "")), VPN("else", MPLS(7, ""))) }, "0 101" },
		{ { .files = FILES(VPN("acme", AD("17,5", "")), VPN("else", AD("17,6", "")),
				   VPN("more", Q(17))) },
		  "0 0 0" },
		/* The second would take frames of the first's customer. */
		{ { .files = FILES(VPN("acme", Q(17)), VPN("else", AD("17,5", AS_Q))) }, "0 101" },
		{ { .files = FILES(VPN("acme", Q(17))), OWN("port: nsi, vlan: 17") }, "100" },
		{ { .files = FILES(VPN("acme", Q(17))), OWN("port: nsi, vlan: 10-20") }, "100" },
		{ { .files = FILES(VPN("acme", Q(17))), OWN("port: nsi, vlan: 17, inner-vlan: 3") },
		  "100" },
		{ { .files = FILES(VPN("acme", Q(17))), OWN("port: eth9, vlan: 17") }, "0" },
		{ { .files = FILES(VPN("acme", Q(17)), GOOD), OWN("port: cable, vlan: 1") },
		  "1 0" },
		{ { .files = FILES(VPN("acme", Q(17)), VPN("acme", Q(17)), VPN("acme", "")),
		    .docsis = MULTIPOINT },
		  "0 0 0" },
		{ { .files = FILES(VPN("acme", ""), VPN("acme", Q(17)), VPN("acme", Q(18))),
		    .docsis = MULTIPOINT },
		  "0 0 102" },
		{ { .files = FILES(VPN("acme", AGI(1)), VPN("acme", AGI(2))),
		    .docsis = MULTIPOINT },
		  "0 102" },
		{ { .files = FILES(VPN("acme", Q(17)), VPN("else", Q(17))), .docsis = MULTIPOINT },
		  "0 100" },
		{ { .files = FILES(VPN("acme", L2PT("02", GROUP)), VPN("acme", L2PT("02", GROUP)),
				   VPN("acme", L2PT("02", "03:00:00:00:00:02"))),
		    .docsis = MULTIPOINT },
		  "0 0 102" },
		{ { .files = FILES(VPN("acme", L2PT("00", USUAL)), VPN("acme", L2PT("00", GROUP)),
				   VPN("acme", L2PT("21", USUAL)), VPN("acme", L2PT("02", USUAL))),
		    .docsis = MULTIPOINT },
		  "0 102 102 0" },
		{ { .files = FILES(VPN("acme", L2PT("00", GROUP)), VPN("acme", L2PT("00", USUAL))),
		    .docsis = MULTIPOINT },
		  "0 102" },
		/* What a rejected modem had been given before its second VPN failed is free again.
		 */
		{ { .files = FILES(GOOD, VPN("acme", Q(17)) L2VPN(ID("else") Q(4094)),
				   VPN("more", Q(17))) },
		  "0 101 0" },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows))
		expect_codes(plant_load(row->plant), row->codes);
}

Test(docsis_registration, a_vlan_device_of_linux_holds_its_vlan)
{
	struct host_vlan device = { "nsi.17", "nsi", ETH_P_8021Q, 17 };

	expect_codes(
		registered(FILES(VPN("acme", Q(17)), GOOD),
			   .standing = &(struct standing){ .vlan_count = 1, .vlans = &device }),
		"100 0");
	expect_messages("VLAN 17 on nsi is in use by Linux's interface nsi.17", 1);
}

Test(docsis_registration, a_limit_rejects_the_modem_that_meets_it)
{
#define METERED(vpn, vid) L2VPN(ID(vpn) Q(vid)) UP(1, "MaxRateSustained 64000;" L2VPN(ID(vpn)))
	static const char *const limits[] = { "limits: {services: 1}", "limits: {members: 5}",
					      "limits: {meters: 1}", "limits: {rules: 3}",
					      "limits: {meps: 1}" };

	FOR_EACH (limit, limits, ARRAY_SIZE(limits)) {
		expect_codes(registered(FILES(METERED("acme", 17), METERED("else", 18), ""), *limit,
					", mip-level: 3"),
			     "0 3 0");
		expect_messages("limits.* leaves no room", 1);
	}
}

Test(docsis_registration, file_order_decides_even_on_one_line)
{
	write_file("cm", "Main { " GOOD " }");
	expect_codes(parse_beside(NULL, "{version: 1, docsis: {nsi-ports: {nsi: {}}, modems: {"
					"'00-10-95-00-00-0B': {port: b, config: cm}, "
					"'00:10:95:00:00:0a': {port: a, config: cm}, "
					"'00:10:95:00:00:0c': {port: b, config: none}}}}"),
		     "101 0 1");
	cr_expect_str_eq(config_rig.model->modems.modems[1].name, "00:10:95:00:00:0b");
	cr_expect(!config_rig.model->modems.modems[2].has_circuit);
}

Test(docsis_registration, modems_that_are_up_go_first)
{
	struct modem_seat seats[2];
	struct standing standing = { .running = true, .seat_count = 2, .seats = seats };
	const struct model *model = registered(FILES(VPN("acme", Q(17)), VPN("else", Q(18))));

	for (size_t i = 0; i < ARRAY_SIZE(seats); i++)
		seats[i] = model->modems.modems[i].seat;
	/* The senior moves onto the junior's VLAN, whose file has changed too. */
	expect_codes(registered(FILES(VPN("acme", Q(18)), VPN("else", Q(18)) UP_CLASS("")),
				.standing = &standing),
		     "101 0");
	expect_codes(
		registered(FILES(VPN("acme", Q(18)), VPN("else", Q(17))), .standing = &standing),
		"0 0");
	expect_codes(registered(FILES(VPN("acme", Q(17)) UP_CLASS(""), VPN("else", Q(18))),
				"limits: {rules: 4}", .standing = &standing),
		     "3 0");

	cr_expect_null(registered(FILES(VPN("acme", Q(17))), OWN("port: nsi, vlan: 17"),
				  .standing = &standing));
	expect_messages("modem 00:10:95:00:00:01 is up, and would lose its place*own/c", 1);
	standing.running = false;
	expect_codes(registered(FILES(VPN("acme", Q(17))), OWN("port: nsi, vlan: 17"),
				.standing = &standing),
		     "100");
}

/* Registers two modems, and then `after` in their place. */
static struct model *reloaded(const char *const *before, struct plant after)
{
	const struct model *model = registered(before, after.top, after.docsis);
	struct modem_seat seats[] = { model->modems.modems[0].seat, model->modems.modems[1].seat };

	expect_codes(model, "0 0");
	after.standing = &(struct standing){ .running = true, .seat_count = 2, .seats = seats };
	return plant_load(after);
}

Test(docsis_registration, a_senior_that_changes_disturbs_no_other_modem_of_its_vpn)
{
#define TREE(vid) VPN("acme", MPLS(7, "") VSI("ETreeRootVID " #vid ";"))
#define VE(id) VPN("acme", VSI("") "BGPAttribute { BGPVPNID 7; CEIDVEID " #id "; }")
	const struct model *model;

	expect_codes(reloaded(FILES(TREE(0x0064), TREE(0x0064)),
			      (struct plant){ .files = FILES(TREE(0x0065), TREE(0x0064)) }),
		     "102 0");
	model = reloaded(
		FILES(VE(1), VE(2)),
		(struct plant){ .files = FILES(VE(1) UP_CLASS(""), VE(2)), "bgp: {as: 65000}" });
	expect_codes(model, "0 0");
	cr_expect_eq(model->services->vpls->ve_id, 1);
}

Test(docsis_registration, room_is_kept_for_modems_that_are_up_and_for_fences)
{
	const struct model *model = registered(FILES(GOOD));
	struct modem_seat seat = model->modems.modems->seat;

	cr_expect_null(registered(
		FILES(GOOD), "limits: {services: 1}\nservices: {own: {type: e-lan}}",
		.standing = &(struct standing){ true, .seat_count = 1, .seats = &seat }));
	expect_messages("is up, and would lose its place: limits.services", 1);
	model = registered(FILES(GOOD, VPN("acme", Q(17)), VPN("else", Q(18))),
			   "limits: {members: 6}");
	expect_codes(model, "0 3 3");
	cr_expect(model->modems.modems[1].has_circuit && model->modems.modems[2].has_circuit);
}

Test(docsis_registration, a_file_without_mics_needs_no_secret_to_be_set)
{
#define BARE(more) \
	"{version: 1, docsis: {modems: {'00:10:95:00:00:01': {port: a, config: cm}}" more "}}"
	write_file("cm", "\x03\x01\x01\xff");
	expect_codes(parse_beside(NULL, BARE("")), "0");
	expect_messages("the file has no MIC", 1);
	cr_expect_null(parse_beside(NULL, BARE(", shared-secret-file: secret")));
	expect_messages("shared-secret-file: cannot read secret", 1);
	write_file("secret", "sesame\n");
	expect_codes(parse_beside(NULL, BARE(", shared-secret-file: secret")), "11");
	expect_messages("no CMTS MIC", 1);
	write_file("cm", "\x03\x01\x01\x06\x10%s\xff", "0123456789abcdef");
	expect_codes(parse_beside(NULL, BARE("")), "11");
	expect_messages("CM MIC is wrong", 1);
}

Test(docsis_registration, mistakes_in_the_section_are_errors)
{
#define ENTRY(keys) V1 "docsis: {modems: {'00:10:95:00:00:01': {port: a, config: cm, " keys "}}}"
	static const struct refusal rows[] = {
		{ V1 "docsis: {modems: {cm1: {port: a, config: cm}}}", "not a unicast MAC" },
		{ V1
		  "docsis: {modems: {'0010.9500.0001': &m {port: a, config: cm}, '00:10:95:00:00:01': *m}}",
		  "twice, in two spellings" },
		{ ENTRY("vlan: 10-20"), "give vlan a single VID" },
		{ ENTRY("inner-vlan: 5"), "needs one outer tag" },
		{ ENTRY("modem-mep: true, cmts-mep: 2"), "remove one of them" },
		{ ENTRY("rejected: no"), "rejected" },
		{ V1 "docsis: {vpns: {acme: {mip-level: 8}}}", "mip-level" },
		{ V1 "docsis: {nsi-ports: {a: 1, b: 1, c: 1, d: 1, e: 1, f: 1, g: 1, h: 1, i: 1}}",
		  "up to 8 ports" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
}
