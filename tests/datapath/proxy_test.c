/* Proxy ARP and ND (RFC 9161). Frames follow RFC 826 and RFC 4861 section 4. */
#include "dataplane/proxy.h"
#include "finder.h"
#include "trio.h"

#define PROBER " 06320a000001 "
#define NOBODY " 000000000000 "

/* Alice asks, and Dave is behind the first peer. */
#define ALICE4 " c000020a "
#define DAVE4 " c000020d "
#define OTHER4 " c0000263 "
#define ARP(operation) " 0806 0001 0800 06 04 000" operation
#define ASKS(ip) ARP("1") ALICE ALICE4 NOBODY ip " +18 "
#define REQUEST EVERYONE ALICE ASKS(DAVE4)
#define ARP_PROBE ARP("1") ALICE "00000000" NOBODY DAVE4 " +18 "
#define REPLY_TO(ip) ARP("2") DAVE DAVE4 ALICE ip
#define REPLY ALICE DAVE REPLY_TO(ALICE4) " +18 "
#define CLAIMS(mac, ip) EVERYONE mac ARP("1") mac ip NOBODY ip " +18 "

#define ALICE6 " 20010db8 +11 0a "
#define DAVE6 " 20010db8 +11 0d "
#define UNSPECIFIED " +16 "
#define DAVES_GROUP " ff02 +9 01 ff00000d "
#define ALL_NODES " ff02 +13 01 "
#define TO_DAVES_GROUP " 3333ff00000d " ALICE
#define IPV6(length) " 86dd 60000000 00" length " 3a ff "
#define NS(checksum) " 87 00 " checksum " 00000000 " DAVE6
#define NA(checksum, flags) " 88 00 " checksum " " flags " 000000 " DAVE6
#define SOLICITATION IPV6("20") ALICE6 DAVES_GROUP NS("1b5f") "0101" ALICE
#define DETECTION IPV6("18") UNSPECIFIED DAVES_GROUP NS("4cd5")
#define ADVERTISEMENT(checksum, flags) IPV6("20") DAVE6 ALICE6 NA(checksum, flags) "0201" DAVE
#define DEFENSE " 333300000001 " DAVE IPV6("20") DAVE6 ALL_NODES NA("7836", "a0") "0201" DAVE
#define LONG_SOLICITATION IPV6("28") ALICE6 DAVES_GROUP NS("1e55") "0101" ALICE "fd01 +6"

#define TO_DAVE(rest) OUT(TO_PE0(ONLY("00200")) DAVE ALICE rest)
#define LOCALLY(frame) "|a1:" frame "|a2:" frame
#define TO_PES(frame) TO_PE0(ONLY("00300")) frame TO_PE1(ONLY("00301")) frame
#define FLOODED(frame) "a0:" frame, OUT(LOCALLY(frame) TO_PES(frame))

static uint32_t service_slot(void)
{
	return pe_service_slot(rig.pe, rig_service_model(rig.service));
}

static void set_proxy(struct dp_proxy proxy)
{
	proxy.prober = mac_of(PROBER);
	dp_proxy_set(pe_dataplane(rig.pe), service_slot(), &proxy);
}

static void bind_ip(const char *ip, const char *mac, uint8_t flags)
{
	struct dp_binding binding = { .mac = mac_of(mac), .flags = flags };

	cr_assert(!ip_parse(ip, &binding.ip));
	cr_assert(!dp_binding_put(pe_dataplane(rig.pe), service_slot(), &binding));
}

static void apply_proxy(const char *service, const char *a, const char *b)
{
	apply_evpn(service, "proxy: {}", a, b, "");
	set_proxy((struct dp_proxy){});
	signal_mac("to0", DAVE, false);
	bind_ip("192.0.2.13", DAVE, 0);
	bind_ip("2001:db8::d", DAVE, BINDING_ROUTER | BINDING_OVERRIDE);
}

static const struct row answers[] = {
	{ "ARP", "a0:" REQUEST, OUT("a0:" REPLY) },
	{ "unpadded", "a0:" EVERYONE ALICE ARP("1") ALICE ALICE4 NOBODY DAVE4, OUT("a0:" REPLY) },
	{ "a probe", "a0:" EVERYONE ALICE ARP_PROBE, OUT("a0:" ALICE DAVE REPLY_TO("+4") " +18") },
	{ "a solicitation", "a0:" TO_DAVES_GROUP SOLICITATION,
	  OUT("a0:" ALICE DAVE ADVERTISEMENT("0977", "e0")) },
	{ "with a trailer", "a0:" TO_DAVES_GROUP SOLICITATION "*40",
	  OUT("a0:" ALICE DAVE ADVERTISEMENT("0977", "e0")) },
	{ "duplicate address detection", "a0:" TO_DAVES_GROUP DETECTION, OUT("a0:" DEFENSE) },
	{ "with a nonce",
	  "a0:" TO_DAVES_GROUP IPV6("20") UNSPECIFIED DAVES_GROUP NS("35c0") "0e01 010203040506",
	  OUT("a0:" DEFENSE) },
	{ "unknown options are the owner's to read", "a0:" TO_DAVES_GROUP LONG_SOLICITATION,
	  TO_DAVE(LONG_SOLICITATION) },
	{ "unicast ARP", "a0:" DAVE ALICE ASKS(DAVE4), TO_DAVE(ASKS(DAVE4)) },
	{ "a unicast solicitation", "a0:" DAVE ALICE SOLICITATION, TO_DAVE(SOLICITATION) },
	{ "an unknown address", FLOODED(EVERYONE ALICE ASKS(OTHER4)) },
	{ "a customer's own VLAN", FLOODED(EVERYONE ALICE "8100 0007" ASKS(DAVE4)) },
	{ "another hardware type",
	  FLOODED(EVERYONE ALICE "0806 0006 0800 06 04 0001" ALICE ALICE4 NOBODY DAVE4 "+18") },
	{ "another operation", FLOODED(EVERYONE ALICE ARP("8") ALICE ALICE4 NOBODY DAVE4 "+18") },
	{ "a wrong checksum",
	  FLOODED(TO_DAVES_GROUP IPV6("20") ALICE6 DAVES_GROUP NS("1234") "0101" ALICE) },
	{ "it has crossed a router",
	  FLOODED(TO_DAVES_GROUP
		  "86dd 60000000 0020 3a fe" ALICE6 DAVES_GROUP NS("1b5f") "0101" ALICE) },
	{ "cut off", FLOODED(TO_DAVES_GROUP IPV6("20") ALICE6 DAVES_GROUP NS("1b5f") "0101") },
};

EVERY_WAY_TEST(proxy, answers)
{
	apply_proxy(LAN, "", "");
	EXPECT_ROWS(answers);
	bind_ip("2001:db8::d", DAVE, 0);
	EXPECT("a host's anycast address", "a0:" TO_DAVES_GROUP SOLICITATION,
	       OUT("a0:" ALICE DAVE ADVERTISEMENT("a977", "40")));
	EXPECT("the core is not answered", text(C0_IN ONLY("%s") REQUEST, flood_label),
	       OUT("a0:" REQUEST LOCALLY(REQUEST)));

	apply_proxy(LAN, "vlan: 10, inner-vlan: 20, tpid: 0x88a8", "");
	EXPECT("ARP in tags", "a0:" EVERYONE ALICE "88a8 a00a 8100 6014" ASKS(DAVE4),
	       OUT("a0:" ALICE DAVE "88a8 a00a 8100 6014" REPLY_TO(ALICE4) "+18"));
	EXPECT("ND in tags", "a0:" TO_DAVES_GROUP "88a8 000a 8100 0014" SOLICITATION,
	       OUT("a0:" ALICE DAVE "88a8 000a 8100 0014" ADVERTISEMENT("0977", "e0")));
}

static void expect_flooded(const struct frame *frame, uint32_t length)
{
	const char *bytes = frame_hex(frame, 0, length);
	const char *local = text("%s +%u", bytes, length < 60 ? 60 - length : 0);
	const char *far = text("%s +%u", bytes, length < 42 ? 42 - length : 0);

	EXPECT(bytes, text("a0: %s", bytes),
	       OUT(text(LOCALLY("%s") TO_PES("%s"), local, local, far, far)));
}

RIG_TEST(proxy, leaves_damaged_requests_alone, WAY_TEST_RUN)
{
	static struct frame frame;

	apply_proxy(LAN, "", "");
	parse_frame(&frame, "a0:" REQUEST);
	for (uint32_t length = 14; length < 42; length++)
		expect_flooded(&frame, length);
	parse_frame(&frame, "a0:" TO_DAVES_GROUP SOLICITATION);
	for (uint32_t length = 14; length < frame.length; length++)
		expect_flooded(&frame, length);
	/* From the payload length on, since the traffic class and flow label may be anything. */
	for (uint32_t at = 18; at < frame.length; at++) {
		frame.bytes[at] ^= 0x10;
		expect_flooded(&frame, frame.length);
		frame.bytes[at] ^= 0x10;
	}
}

/* Bob has the address, and Alice must not hear of him. */
static void check_kept_apart(void)
{
	EXPECT("Bob speaks", B(DAVE BOB), OUT(TO_PE0(ONLY("00200")) DAVE BOB DATA));
	bind_ip("192.0.2.13", BOB, 0);
	EXPECT("apart", "a0:" REQUEST, OUT("a2:" REQUEST TO_PES(REQUEST)));
}

RIG_TEST(proxy, answers_only_for_whom_the_asker_can_reach, WAY_TEST_RUN)
{
	struct mac_addr dave = mac_of(DAVE);
	uint32_t group;

	apply_proxy(LAN, "split-horizon-group: g", "split-horizon-group: g");
	check_kept_apart();

	apply_proxy("type: e-tree", "role: leaf", "role: leaf");
	EXPECT("a leaf asks for a root", "a0:" REQUEST, OUT("a0:" REPLY));
	set_proxy((struct dp_proxy){ .requests_reach = REACH_LOCAL });
	add_found((struct found_member){ "leaves", .out_label = 0x200, .leaf = true,
					 .duties = DUTY_SENDS },
		  PEER0);
	signal_mac("leaves", DAVE, false);
	EXPECT("for a far leaf", "a0:" REQUEST, OUT("a2:" REQUEST));
	EXPECT("a root does", "a2:" REQUEST, OUT("a2:" REPLY));
	EXPECT("Dave comes here", B(EVERYONE DAVE),
	       OUT(C(EVERYONE DAVE) TO_PE0(OVER("00300", "00088"))
			   EVERYONE DAVE DATA TO_PE1(ONLY("00301")) EVERYONE DAVE DATA));
	EXPECT("for a leaf here", "a0:" REQUEST, OUT("a2:" REQUEST));

	apply_evpn(LAN ", mac: {blackholes: ['02:00:00:00:00:cc']}", "proxy: {}", "", "", "");
	set_proxy((struct dp_proxy){});
	signal_mac("to0", DAVE, false);
	EXPECT("the other services' addresses", FLOODED(REQUEST));
	bind_ip("192.0.2.13", DAVE, 0);
	pe_unsignal_mac(rig.pe, rig_service_model(rig.service), &dave);
	EXPECT("a MAC that is gone", FLOODED(REQUEST));
	group = add_found((struct found_member){ "site", .duties = DUTY_GROUP }, NULL);
	signal_mac("site", DAVE, false);
	EXPECT("a segment that no PE serves", FLOODED(REQUEST));
	pe_set_group(rig.pe, group, (uint32_t[]){ slot_of("a") }, 1);
	EXPECT("the asker's own segment", FLOODED(REQUEST));
	EXPECT("from outside it", "a1:" REQUEST, OUT("a1:" REPLY));
	bind_ip("192.0.2.13", ALICE, 0);
	EXPECT("the asker's own address", FLOODED(EVERYONE ALICE ARP_PROBE));
	bind_ip("192.0.2.13", CAROL, 0);
	EXPECT("a blackhole", FLOODED(REQUEST));
	bind_ip("192.0.2.13", CAROL, BINDING_DECOY);
	EXPECT("the anti-spoof MAC", "a0:" REQUEST,
	       OUT("a0:" ALICE CAROL ARP("2") CAROL DAVE4 ALICE ALICE4 "+18"));
}

XDP_AND_TC_TEST(proxy, forwards_and_narrows_floods)
{
	apply_proxy(LAN, "", "");
	set_proxy((struct dp_proxy){ .forwards_requests = true,
				     .requests_reach = REACH_LOCAL,
				     .announcements_reach = REACH_NONE });
	EXPECT("to the owner", "a0:" REQUEST, TO_DAVE(ASKS(DAVE4)));
	EXPECT("ND too", "a0:" TO_DAVES_GROUP SOLICITATION, TO_DAVE(SOLICITATION));
	EXPECT("but no probe", "a0:" TO_DAVES_GROUP DETECTION, OUT("a0:" DEFENSE));
	EXPECT("unknown", "a0:" EVERYONE ALICE ASKS(OTHER4),
	       OUT(LOCALLY(EVERYONE ALICE ASKS(OTHER4))));
	EXPECT("gratuitous", "a0:" CLAIMS(ALICE, ALICE4), DROPPED(NOT_FLOODED));
	EXPECT("from the core", text(C0_IN ONLY("%s") DEFENSE, flood_label),
	       OUT("a0:" DEFENSE LOCALLY(DEFENSE)));
	EXPECT("other broadcasts", FLOODED(EVERYONE ALICE DATA));

	set_proxy((struct dp_proxy){ .forwards_probes = true, .requests_reach = REACH_NONE });
	EXPECT("a probe", "a0:" EVERYONE ALICE ARP_PROBE, TO_DAVE(ARP_PROBE));
	EXPECT("a request", "a0:" REQUEST, OUT("a0:" REPLY));
	EXPECT("unknown", "a0:" EVERYONE ALICE ASKS(OTHER4), DROPPED(NOT_FLOODED));
	EXPECT("a rival is not answered", FLOODED(CLAIMS(ALICE, DAVE4)));
	EXPECT("and the two must speak for themselves", FLOODED(REQUEST));
	EXPECT("the owner does", text(C0_IN ONLY("%s") REPLY, unicast_label), OUT("a0:" REPLY));
	EXPECT("which settles it", "a0:" REQUEST, OUT("a0:" REPLY));
	bind_ip("192.0.2.13", DAVE, BINDING_IMMUTABLE);
	EXPECT("an immutable address", FLOODED(CLAIMS(ALICE, DAVE4)));
	EXPECT("is beyond dispute", "a0:" REQUEST, OUT("a0:" REPLY));
}

static struct dp_ring *sightings;
static const char *heard;

static void sighted(void *arg, uint32_t member, const struct dp_binding *claim)
{
	(void)arg;
	heard = text("%s%s %s %x on %s;", heard, ip_text(&claim->ip).text,
		     mac_text(&claim->mac).text, claim->flags,
		     pe_member_at(rig.pe, member).member->name);
}

/* The frame must go no further, which one to the prober does not. */
static void expect_sighting(const char *in, const char *wanted)
{
	EXPECT("to the prober", in, NULL, DROP_NONE);
	heard = "";
	dp_ring_read(sightings);
	cr_expect_str_eq(heard, wanted, "%s: %s", in, heard);
}

RIG_TEST(proxy, tells_what_is_news, WAY_TEST_RUN)
{
	const char *alice = "a0:" PROBER ALICE ARP("2") ALICE ALICE4 PROBER "+4";

	apply_proxy(LAN, "", "");
	sightings = dp_sightings_open(pe_dataplane(rig.pe), sighted, NULL);
	expect_sighting(alice, "");
	bind_ip("192.0.2.10", BOB, BINDING_IMMUTABLE | BINDING_WATCHED);
	expect_sighting(alice, "192.0.2.10 02:00:00:00:00:aa 0 on a;");
	set_proxy((struct dp_proxy){ .snoops = true });
	bind_ip("192.0.2.10", BOB, BINDING_IMMUTABLE);
	expect_sighting(alice, "");
	bind_ip("192.0.2.10", ALICE, BINDING_SNOOPED);
	expect_sighting(alice, "");
	expect_sighting("a0:" PROBER ALICE ARP_PROBE, "");
	expect_sighting("a0:" PROBER ALICE SOLICITATION, "");
	expect_sighting("a1:" PROBER DAVE ADVERTISEMENT("a977", "40"), "");
	expect_sighting(text(C0_IN ONLY("%s") PROBER CAROL ARP("2") CAROL OTHER4 PROBER "+4",
			     unicast_label),
			"");
	expect_sighting("a1:" PROBER DAVE ADVERTISEMENT("0977", "e0"),
			"2001:db8::d 02:00:00:00:00:dd 3 on b;");
	dp_ring_close(sightings);
}

#define SAYS(source, mac, ip) PROBER source ARP("2") mac ip PROBER "+4"

static void start_snooping(const char *service, const char *a, const char *b)
{
	apply_proxy(service, a, b);
	set_proxy((struct dp_proxy){ .snoops = true });
	sightings = dp_sightings_open(pe_dataplane(rig.pe), sighted, NULL);
}

static bool is_disputed(const char *ip)
{
	struct dp_binding binding;
	struct ip_addr address;

	cr_assert(!ip_parse(ip, &address));
	cr_assert(dp_binding_find(pe_dataplane(rig.pe), service_slot(), &address, &binding));
	return binding.disputed;
}

RIG_TEST(proxy, a_leaf_cannot_claim_a_roots_address, WAY_TEST_RUN)
{
	start_snooping("type: e-tree", "role: leaf", "role: leaf");
	expect_sighting("a1:" SAYS(BOB, BOB, DAVE4), "");
	expect_sighting(text(C0_IN OVER("%s", "00077") SAYS(CAROL, CAROL, DAVE4), flood_label), "");
	EXPECT("the root is still answered for", "a0:" EVERYONE ALICE ARP_PROBE,
	       OUT("a0:" ALICE DAVE REPLY_TO("+4") " +18"));
	expect_sighting("a2:" SAYS(CAROL, CAROL, DAVE4), "192.0.2.13 02:00:00:00:00:cc 0 on c;");
	cr_expect(is_disputed("192.0.2.13"), "a root may");
	bind_ip("192.0.2.13", BOB, BINDING_SNOOPED);
	expect_sighting("a0:" SAYS(ALICE, ALICE, DAVE4), "192.0.2.13 02:00:00:00:00:aa 0 on a;");
	cr_expect(is_disputed("192.0.2.13"), "and a leaf may claim a leaf's");
	dp_ring_close(sightings);
}

RIG_TEST(proxy, a_claim_for_another_mac_only_disputes, WAY_TEST_RUN)
{
	start_snooping(LAN, "", "");
	expect_sighting("a0:" SAYS(ALICE, BOB, OTHER4), "");
	expect_sighting("a0:" PROBER ALICE ADVERTISEMENT("0977", "e0"), "");
	expect_sighting("a0:" SAYS(ALICE, DAVE, DAVE4), "");
	cr_expect(!is_disputed("192.0.2.13"));
	expect_sighting("a0:" SAYS(ALICE, BOB, DAVE4), "");
	cr_expect(is_disputed("192.0.2.13"));
	expect_sighting("a0:" SAYS(ALICE, DAVE, DAVE4), "");
	cr_expect(is_disputed("192.0.2.13"), "only the owner settles it");
	dp_ring_close(sightings);
}

#define TELLS_ALL(mac, length, checksum, flags) \
	"a0:" PROBER mac IPV6(length)           \
	DAVE6 ALL_NODES NA(checksum, flags)

RIG_TEST(proxy, unusual_advertisements, WAY_TEST_RUN)
{
	const char *dave = "2001:db8::d";

	start_snooping(LAN, "", "");
	EXPECT("solicited, yet to all", FLOODED("333300000001" ALICE IPV6("20") DAVE6 ALL_NODES NA(
						"3869", "e0") "0201" ALICE));
	cr_expect(!is_disputed(dave));
	expect_sighting(TELLS_ALL(DAVE, "28", "7b2c", "a0") "0201" DAVE "fd01 +6", "");
	cr_expect(!is_disputed(dave), "the owner's second option");
	expect_sighting(TELLS_ALL(ALICE, "28", "7b5f", "a0") "0201" ALICE "fd01 +6", "");
	cr_expect(is_disputed(dave), "a rival's second option");
	bind_ip(dave, DAVE, BINDING_OVERRIDE);
	expect_sighting(TELLS_ALL(ALICE, "28", "7b5f", "a0") "fd01 +6 0201" ALICE, "");
	cr_expect(is_disputed(dave), "the MAC comes second");
	dp_ring_close(sightings);
}
