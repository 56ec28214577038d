/* Where a cable modem's frames go: VPNs and Linux, hosts, priority, rates and isolation. */
#include <string.h>

#include "dataplane/mac_tallies.h"
#include "modem_rig.h"
#include "service/state.h"

/* Files are runs of macros, which would be indented as a staircase. */
/* clang-format off */

#define PLAIN(settings) L2VPN(ROUGE ON_VLAN(100)) UP_FLOW(1, L2VPN(ROUGE settings)) DOWN_FLOW(2, "")
#define OF_TYPE(type) "LLCPacketClassifier { EtherType 0x01" type "; }"
#define WITH_MTA "embedded-hosts: ['00:10:95:00:00:e1']"

EVERY_WAY_TEST(modem, vpns_and_linux_side_by_side)
{
	rig_apply_modem("", L2VPN(ROUGE ON_VLAN(100)) L2VPN(AZURE ON_VLAN(200)) UP_FLOW(1, "")
			UP_FLOW(2, L2VPN(ROUGE)) UP_FLOW(3, L2VPN(AZURE))
			DOWN_FLOW(4, "") UP_CLASSIFIER(1, 2, OF_TYPE("88b5"))
			UP_CLASSIFIER(2, 3, OF_TYPE("88b6")));
	EXPECT("one VPN", CABLE(MACS) DATA, OUT(NSI(MACS, "0064") DATA));
	EXPECT("the other", CABLE(MACS) "88b6 *46", OUT(NSI(MACS, "00c8") "88b6 *46"));
	EXPECT("neither", CABLE(MACS) "88b7 *46", OUT(ORDINARY(MACS) "88b7 *46"));
	EXPECT("down by one", NSI(MACS, "0064") DATA, OUT(CABLE(MACS) DATA));
	EXPECT("and by the other", NSI(MACS, "00c8") DATA, OUT(CABLE(MACS) DATA));
	EXPECT("another VLAN", "a0:" MACS "8100 000c" DATA, DROPPED(UNMATCHED));
	for (uint32_t flow = 1; flow <= 3; flow++) {
		cr_expect_eq(rig_flow(1, INGRESS, flow).packets, 1);
		cr_expect_eq(rig_flow(1, INGRESS, flow).bytes, 60);
	}
	cr_expect_eq(rig_flow(1, EGRESS, 4).packets, 2);
}

XDP_AND_TC_TEST(modem, the_mask_tells_hosts_apart)
{
	static const struct {
		const char *mask;
		bool modem, mta, customer;
	} masks[] = {
		{ "", false, false, true },
		{ "CMInterfaceMaskCMIMSubtype 0xa0;", true, false, false },
		{ "CMInterfaceMaskCMIMSubtype 0x200080;", false, true, false },
		{ "CMInterfaceMaskCMIMSubtype 0x2001;", false, false, true },
		{ "CMInterfaceMaskCMIMSubtype 0x38007f;", false, false, false },
	};

	FOR_EACH (row, masks, ARRAY_SIZE(masks)) {
		const char *hosts[] = { MODEM, MTA, ALICE };
		const bool included[] = { row->modem, row->mta, row->customer };

		rig_apply_modem(WITH_MTA, text(L2VPN(ROUGE ON_VLAN(100) "%s")
				UP_FLOW(1, L2VPN(ROUGE)) DOWN_FLOW(2, ""),
					       row->mask));
		for (size_t i = 0; i < ARRAY_SIZE(hosts); i++) {
			EXPECT(row->mask, text(CABLE(BOB "%s") DATA, hosts[i]),
			       OUT(included[i] ? text(NSI(BOB "%s", "0064") DATA, hosts[i]) :
						 text(ORDINARY(BOB "%s") DATA, hosts[i])));
			EXPECT(row->mask, text(NSI("%s" BOB, "0064") DATA, hosts[i]),
			       included[i] ? text(CABLE("%s" BOB) DATA, hosts[i]) : NULL,
			       included[i] ? DROP_NONE : DROP_EXCLUDED_HOST);
		}
		EXPECT("a broadcast", NSI(EVERYONE BOB, "0064") DATA,
		       OUT(CABLE(EVERYONE BOB) DATA));
	}
}

RIG_TEST(modem, a_classifier_picks_a_management_vpn_by_host, WAY_TEST_RUN)
{
	rig_apply_modem(WITH_MTA,
			PLAIN("") L2VPN(AZURE ON_VLAN(200) "CMInterfaceMaskCMIMSubtype 0xa0;")
			UP_FLOW(3, L2VPN(AZURE))
			UP_CLASSIFIER(1, 3, "PcCMIMEncoding 0x80;"));
	EXPECT("the modem", CABLE(BOB MODEM) DATA, OUT(NSI(BOB MODEM, "00c8") DATA));
	EXPECT("a customer", CABLE(MACS) DATA, OUT(NSI(MACS, "0064") DATA));
	EXPECT("the MTA", CABLE(BOB MTA) DATA, OUT(ORDINARY(BOB MTA) DATA));
	cr_expect_eq(rig_flow(1, INGRESS, 1).excluded, 1);
}

#define LOOPBACK "8902 4003 0004 00000001 +38"

XDP_AND_TC_TEST(modem, its_own_mep_is_in_the_vpn)
{
	rig_apply_modem("", PLAIN(""));
	EXPECT("without one", CABLE(BOB MODEM) LOOPBACK, OUT(ORDINARY(BOB MODEM) LOOPBACK));
	rig_apply_modem("", L2VPN(ROUGE ON_VLAN(100) "SOAMSubtype { MEPConfiguration { MDLevel 2; "
						     "MAName \"ma\"; MEPID 1; } }") UP_FLOW(1, "")
			UP_FLOW(2, L2VPN(ROUGE)) DOWN_FLOW(3, "")
			UP_CLASSIFIER(1, 2, "PcCMIMEncoding 0x40;"));
	EXPECT("from it", CABLE(BOB MODEM) LOOPBACK, OUT(NSI(BOB MODEM, "0064") LOOPBACK));
	EXPECT("to it", NSI(MODEM BOB, "0064") LOOPBACK, OUT(CABLE(MODEM BOB) LOOPBACK));
	EXPECT("all else from the modem", CABLE(BOB MODEM) DATA, OUT(ORDINARY(BOB MODEM) DATA));
	EXPECT("and to it", NSI(MODEM BOB, "0064") DATA, DROPPED(EXCLUDED_HOST));
}

/* RFC 2131 figure 1, from the type field on. The IP header's length is that of 60 bytes of options.
 */
#define DHCP(operation, client, options)                                                     \
	"0800 4500 0148 0000 0000 4011 0000 00000000 ffffffff 0044 0043 0134 0000" operation \
	"010600 12345678 +20" client "+10 +192 63825363" options
#define DISCOVER(options) DHCP("01", MTA, "350101" options "ff +60")
#define PKTC "3c07 706b7463312e30"
#define EROUTER "3c0a 65526f75746572312e30"

RIG_TEST(modem, dhcp_shows_embedded_hosts, WAY_TEST_RUN)
{
	static const struct {
		const char *name, *snooped, *message;
		bool learned;
	} rows[] = {
		{ "option 60", "0x000080", DISCOVER(PKTC), true },
		{ "behind others", "0x000080", DISCOVER("0000 0c02 3c04" PKTC), true },
		{ "option 43", "0x000080", DISCOVER("2b09 010100 0204 454d5441"), true },
		{ "a router", "0x400080", DISCOVER(EROUTER), true },
		{ "a router by option 43", "0x40", DISCOVER("2b09 0207 45524f55544552"), true },
		{ "a kind that is not snooped", "0x40", DISCOVER(PKTC), false },
		{ "no snooping", "0x00", DISCOVER(PKTC), false },
		{ "another class", "0x400080", DISCOVER("3c05 20706b7463"), false },
		{ "a short option", "0x000080", DISCOVER("3c03 706b74 6300"), false },
		{ "another suboption", "0x000080", DISCOVER("2b06 0304 454d5441"), false },
		{ "a suboption past its option", "0x000080", DISCOVER("2b02 0204 454d5441"),
		  false },
		{ "behind the end", "0x000080", DISCOVER("ff00" PKTC), false },
		{ "past the packet", "0x000080", DISCOVER("0c37 +55 " PKTC), false },
		{ "cut off", "0x000080", DHCP("01", MTA, "350101 3c07 706b74"), false },
		{ "a request", "0x000080", DHCP("01", MTA, "350103" PKTC "ff +60"), false },
		{ "a reply", "0x000080", DHCP("02", MTA, "350101" PKTC "ff +60"), false },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		/* The mask has a customer's interface, but not the one that a router shares. */
		rig_apply_modem(
			"", text(PLAIN("CMInterfaceMaskCMIMSubtype 0x24; eSAFEDHCPSnooping %s;"),
				 row->snooped));
		pe_clear_modem(rig.pe, rig_modem(1));
		EXPECT(row->name, text(CABLE(EVERYONE MTA) "%s", row->message),
		       OUT(row->learned ? text(ORDINARY(EVERYONE MTA) "%s", row->message) :
					  text(NSI(EVERYONE MTA, "0064") "%s", row->message)));
		EXPECT(row->name, CABLE(BOB MTA) DATA,
		       OUT(row->learned ? ORDINARY(BOB MTA) DATA : NSI(BOB MTA, "0064") DATA));
		EXPECT(row->name, CABLE(MACS) DATA, OUT(NSI(MACS, "0064") DATA));
	}
}

#define ALICE_AS_MTA DHCP("01", ALICE, "350101" PKTC "ff +60")

RIG_TEST(modem, nobody_takes_an_embedded_hosts_place, WAY_TEST_RUN)
{
	rig_apply_modem("", PLAIN("eSAFEDHCPSnooping 0x000080;"));
	EXPECT("the first", CABLE(EVERYONE MTA) DISCOVER(PKTC),
	       OUT(ORDINARY(EVERYONE MTA) DISCOVER(PKTC)));
	EXPECT("a second", CABLE(EVERYONE ALICE) ALICE_AS_MTA,
	       OUT(NSI(EVERYONE ALICE, "0064") ALICE_AS_MTA));
	EXPECT("the first stays", CABLE(BOB MTA) DATA, OUT(ORDINARY(BOB MTA) DATA));
	rig_apply_modem("", PLAIN(""));
	rig_apply_modem("", PLAIN("eSAFEDHCPSnooping 0x000080;"));
	EXPECT("until snooping is turned off", CABLE(BOB MTA) DATA, OUT(NSI(BOB MTA, "0064") DATA));
	rig_apply_modem(WITH_MTA, PLAIN("eSAFEDHCPSnooping 0x000080;"));
	EXPECT("one that is configured", CABLE(EVERYONE ALICE) ALICE_AS_MTA,
	       OUT(NSI(EVERYONE ALICE, "0064") ALICE_AS_MTA));
}

XDP_AND_TC_TEST(modem, only_the_flow_sets_the_priority)
{
	rig_apply_modem("", PLAIN(""));
	EXPECT("by default", "a0:" MACS "8100 f00b 8100 e005" DATA,
	       OUT(NSI(MACS, "0064") "8100 e005" DATA));
	rig_apply_modem("",
			L2VPN(ROUGE "NSIEncapsulation { NSIEncapsulationDualQTag 100,200; }")
			UP_FLOW(1, L2VPN(ROUGE "IngressUserPriority 3;")) DOWN_FLOW(2, ""));
	EXPECT("two tags", CABLE(MACS) DATA, OUT("a1:" MACS "88a8 6064 8100 60c8" DATA));
	rig_apply_modems("point-to-point",
			 modem_entry(1, "port: a0", PLAIN("IngressUserPriority 6;")), "");
	EXPECT("on a whole port", "a0:" MACS "8100 2005" DATA,
	       OUT(NSI(MACS, "c064") "8100 2005" DATA));
	EXPECT("a priority tag", "a0:" MACS "8100 2000" DATA,
	       OUT(NSI(MACS, "c064") "8100 2000" DATA));
}

/* With the FCS, 1500 bytes. At 1 kbit/s, only the burst decides. */
#define BIG " 88b5 *1482"
#define THREE_FRAMES "MaxRateSustained 1000; MaxTrafficBurst 4500;"

XDP_AND_TC_TEST(modem, each_flow_has_one_bucket)
{
	rig_apply_modem("", L2VPN(ROUGE ON_VLAN(100)) UP_FLOW(1, THREE_FRAMES L2VPN(ROUGE))
			UP_FLOW(2, L2VPN(ROUGE)) DOWN_FLOW(3, THREE_FRAMES)
			UP_CLASSIFIER(1, 1, "IEEE802Classifier { VlanID 5; }")
			UP_CLASSIFIER(2, 2, OF_TYPE("88b6")));
	EXPECT("by default", CABLE(MACS) BIG, OUT(NSI(MACS, "0064") BIG));
	EXPECT("by a classifier", CABLE(MACS) "8100 0005 88b5 *1478",
	       OUT(NSI(MACS, "0064") "8100 0005 88b5 *1478"));
	EXPECT("to Linux", CABLE(BOB MODEM) BIG, OUT(ORDINARY(BOB MODEM) BIG));
	EXPECT("one too many", CABLE(MACS) BIG, DROPPED(OVER_FLOW_RATE));
	EXPECT("for Linux too", CABLE(BOB MODEM) BIG, DROPPED(OVER_FLOW_RATE));
	EXPECT("another flow", CABLE(MACS) "88b6 *1482", OUT(NSI(MACS, "0064") "88b6 *1482"));
	for (int i = 0; i < 3; i++)
		EXPECT("downstream", NSI(MACS, "0064") BIG, OUT(CABLE(MACS) BIG));
	EXPECT("downstream", NSI(MACS, "0064") BIG, DROPPED(OVER_FLOW_RATE));
	cr_expect_eq(rig_flow(1, INGRESS, 1).bytes, 2 * UINT64_C(1496));
	cr_expect_eq(rig_flow(1, INGRESS, 1).discards, 2);
	cr_expect_eq(rig_flow(1, EGRESS, 3).discards, 1);
}

RIG_TEST(modem, a_small_burst_still_passes_a_whole_frame, WAY_TEST_RUN)
{
	rig_apply_modem("", L2VPN(ROUGE ON_VLAN(100)) DOWN_FLOW(2, "")
			UP_FLOW(1, "MaxRateSustained 1000; MaxTrafficBurst 100;" L2VPN(ROUGE)));
	EXPECT("1,522 bytes", CABLE(MACS) "8100 0005 88b5 *1500",
	       OUT(NSI(MACS, "0064") "8100 0005 88b5 *1500"));
}

XDP_AND_TC_TEST(modem, control_protocols_follow_table_9_1)
{
	rig_apply_modem("", PLAIN(""));
	for (uint32_t last = 0; last <= 0x3f; last = last == 0x0f ? 0x20 : last + 1) {
		bool filtered = (last >= 0x01 && last <= 0x0a) || last == 0x0e;
		const char *cable = text(CABLE("0180c20000%02x" ALICE) DATA, last);
		const char *nsi = text(NSI("0180c20000%02x" ALICE, "0064") DATA, last);

		EXPECT("up", cable, filtered ? NULL : nsi,
		       filtered ? DROP_L2CP_FILTERED : DROP_NONE);
		EXPECT("down", nsi, filtered ? NULL : cable,
		       filtered ? DROP_L2CP_FILTERED : DROP_NONE);
	}
}

static void expect_host(const char *name, const char *host, bool admitted)
{
	EXPECT(name, text(CABLE(DAVE "%s") DATA, host),
	       admitted ? text(NSI(DAVE "%s", "0064") DATA, host) : NULL,
	       admitted ? DROP_NONE : DROP_MAX_CPE);
}

XDP_AND_TC_TEST(modem, max_cpe)
{
	rig_apply_modem("", "MaxCPE 1;" PLAIN(""));
	expect_host("left to the modem", CAROL, true);
	expect_host("left to the modem", BOB, true);

	rig_apply_modem("enforce-max-cpe: true", "MaxCPE 2;" PLAIN(""));
	EXPECT("the modem does not count", CABLE(BOB MODEM) DATA, OUT(ORDINARY(BOB MODEM) DATA));
	expect_host("a group address", "0300000000aa", false);
	expect_host("the first", ALICE, true);
	EXPECT("there is room for it", NSI(CAROL DAVE, "0064") DATA, OUT(CABLE(CAROL DAVE) DATA));
	expect_host("the second", BOB, true);
	expect_host("a third", CAROL, false);
	expect_host("the first again", ALICE, true);
	EXPECT("to the third", NSI(CAROL DAVE, "0064") DATA, DROPPED(MAX_CPE));

	rig_apply_modem("enforce-max-cpe: true",
			"MaxCPE 2; L2VPNMACAgingEncoding { L2VPNMACAgingMode 1; }" PLAIN(""));
	expect_host("it replaces the quietest", CAROL, true);
	EXPECT("which is the second", NSI(BOB DAVE, "0064") DATA, DROPPED(MAX_CPE));
	EXPECT("and not the first", NSI(ALICE DAVE, "0064") DATA, OUT(CABLE(ALICE DAVE) DATA));
}

RIG_TEST(modem, as_many_hosts_as_a_file_can_allow, WAY_TEST_RUN)
{
	rig_apply_modem("enforce-max-cpe: true", "MaxCPE 254;" PLAIN(""));
	for (uint32_t host = 0; host <= MAX_CPE; host++)
		expect_host("in turn", text("0201000000%02x", host), host < MAX_CPE);
	expect_host("the last again", "0201000000fd", true);
}

XDP_AND_TC_TEST(modem, a_closed_modem_forwards_nothing)
{
	const char *files[] = { "NetworkAccess 0;" PLAIN(""), "GlobalPrivacyEnable 0;" PLAIN("") };

	FOR_EACH (file, files, ARRAY_SIZE(files)) {
		static struct outcome nothing;
		static struct frame frame;

		/* The port gives Linux what nobody claims, and a circuit takes all other VLANs. */
		rig_apply_modems(
			"point-to-point", modem_entry(1, "port: h0, vlan: 11", *file),
			"services: {rest: {type: e-line, circuits: {x: {port: h0, vlan: other}, y: {port: a2}}}}");
		EXPECT("a customer", "h0:" MACS "8100 000b" DATA, DROPPED(MODEM_CLOSED));
		EXPECT("the modem", "h0:" BOB MODEM "8100 000b" DATA, DROPPED(MODEM_CLOSED));
		EXPECT("from a neighbor", "a2:" MACS "8100 000b" DATA, DROPPED(FOREIGN_TAGS));
		parse_frame(&frame, NSI(MACS, "0064") DATA);
		outcome_clear(&nothing);
		outcome_drop(&nothing, DROP_UNMATCHED);
		nothing.reasons |= UINT64_C(1) << DROP_MODEM_CLOSED;
		cr_expect_null(probe(&frame, &nothing));
	}
}

XDP_AND_TC_TEST(modem, tags_lead_to_no_other_modem)
{
	const char *first = modem_entry(1, "port: a0, vlan: untagged", PLAIN(""));
	const char *second =
		modem_entry(2, "port: a0, vlan: 12",
			    L2VPN(AZURE ON_VLAN(200)) UP_FLOW(1, L2VPN(AZURE)) DOWN_FLOW(2, ""));

	rig_apply_modems("point-to-point", text("%s%s", first, second), "");
	EXPECT("its own", NSI(MACS, "0064") DATA, OUT("a0:" MACS DATA));
	EXPECT("the neighbor's tag", NSI(MACS, "0064") "8100 000c" DATA, DROPPED(FOREIGN_TAGS));
	EXPECT("behind a priority tag", NSI(MACS, "0064") "8100 0000 8100 000c" DATA,
	       DROPPED(FOREIGN_TAGS));
	EXPECT("to Linux", "a0:" BOB MODEM DATA, OUT("host:" BOB MODEM DATA));
	EXPECT("to Linux as the neighbor", "a0:" BOB MODEM "8100 0000 8100 000c" DATA,
	       DROPPED(FOREIGN_TAGS));
	EXPECT("to Linux as a wrapper", "a0:" BOB MODEM "0800 0000 *60", DROPPED(FORGED_WRAPPER));
}

EVERY_WAY_TEST(modem, each_copy_of_a_flood_meets_its_own_modem)
{
	const char *first = modem_entry(1, "port: a0, vlan: 11", PLAIN("IngressUserPriority 4;"));
	const char *second =
		modem_entry(2, "port: a0, vlan: 12",
			    PLAIN("") DOWN_FLOW(3, THREE_FRAMES)
			DOWN_CLASSIFIER(1, 3, L2VPN("UserPriorityRange 4,4;")));

	rig_apply_modems("multipoint", text("%s%s", first, second), "");
	for (int i = 0; i < 3; i++)
		EXPECT("from a modem", CABLE(MACS) BIG,
		       OUT(NSI(MACS, "8064") BIG "| a0:" MACS "8100 800c" BIG));
	EXPECT("over the rate", CABLE(MACS) BIG, NSI(MACS, "8064") BIG, DROP_OVER_FLOW_RATE);
	EXPECT("at another priority", NSI(DAVE BOB, "0064") BIG,
	       OUT(CABLE(DAVE BOB) BIG "| a0:" DAVE BOB "8100 000c" BIG));
	EXPECT("to a learned host", "a0:" ALICE CAROL "8100 000c" DATA,
	       OUT(CABLE(ALICE CAROL) DATA));
	cr_expect_eq(rig_flow(2, EGRESS, 3).packets, 3);
	cr_expect_eq(rig_flow(2, EGRESS, 2).packets, 1);
}

struct census {
	const char *wanted;
	uint64_t packets[DIRECTIONS];
	uint32_t hosts, groups;
};

static void count_mac(void *arg, const struct modem_mac_status *mac)
{
	struct census *census = arg;

	*(mac->modem ? &census->hosts : &census->groups) += 1;
	if (!strcmp(mac_text(&mac->mac).text, census->wanted))
		memcpy(census->packets, mac->packets, sizeof(mac->packets));
}

static struct census census_of(const char *mac)
{
	struct census census = { .wanted = mac };

	for (struct walk_cursor cursor = {}; !cursor.finished;)
		status_walk_modem_macs(rig.pe, &cursor, count_mac, &census);
	return census;
}

static bool has_tallies(void)
{
	uint32_t slot = rig.pe->installed->services->slot;

	return dp_has_mac_tallies(pe_dataplane(rig.pe), slot);
}

#define HOST " 020000000c01 "

XDP_AND_TC_TEST(modem, a_multipoint_vpn_counts_the_frames_of_each_address)
{
	const char *first = modem_entry(1, "port: a0, vlan: 11", PLAIN(""));
	const char *second = modem_entry(2, "port: a0, vlan: 12", PLAIN(""));
	struct census census;

	rig_apply_modems("multipoint", text("%s%s", first, second), "");
	EXPECT("a broadcast", NSI(EVERYONE BOB, "0064") DATA,
	       OUT(CABLE(EVERYONE BOB) DATA "| a0:" EVERYONE BOB "8100 000c" DATA));
	EXPECT("up", CABLE(BOB HOST) DATA, OUT(NSI(BOB HOST, "0064") DATA));
	for (int i = 0; i < 3; i++)
		EXPECT("down", NSI(HOST BOB, "0064") DATA, OUT(CABLE(HOST BOB) DATA));
	census = census_of("02:00:00:00:0c:01");
	cr_expect(census.hosts == 1 && census.packets[INGRESS] == 1 && census.packets[EGRESS] == 3);
	cr_expect_eq(census_of("ff:ff:ff:ff:ff:ff").packets[EGRESS], 2);

	for (int group = 0; group < MAX_GROUP_TALLIES + 9; group++)
		EXPECT("a group", text(NSI("01005e00%04x" BOB, "0064") DATA, group),
		       OUT(text(CABLE("01005e00%04x" BOB) DATA "| a0: 01005e00%04x" BOB "8100 000c" DATA,
				group, group)));
	cr_expect_eq(census_of("").groups, MAX_GROUP_TALLIES);

	cr_assert(has_tallies());
	pe_clear_counters(rig.pe);
	census = census_of("");
	cr_expect(!census.hosts && !census.groups);
	RIG_WAIT(!has_tallies());
}

XDP_AND_TC_TEST(modem, transport_mode_translates_the_outermost_tpid)
{
	rig_apply_modem("", L2VPN(ROUGE ON_VLAN(100) "L2VPNMode 1; TPIDTranslation { "
			"UpstreamTPIDTranslation 0x9100; DownstreamTPIDTranslation 0x88a8; }")
			UP_FLOW(1, L2VPN(ROUGE)) DOWN_FLOW(2, ""));
	EXPECT("up", CABLE(MACS) "88a8 2064" DATA, OUT("a1:" MACS "9100 2064" DATA));
	EXPECT("down", "a1:" MACS "9100 2064" DATA, OUT(CABLE(MACS) "88a8 2064" DATA));
}
