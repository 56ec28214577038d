/* What may be learned where, and what becomes of the frames that break those rules. */
#include "catcher.h"
#include "dataplane/macs.h"
#include "inject.h"
#include "trio.h"

#define MAX_STEPS 8
#define ALICE_LISTED "['02:00:00:00:00:aa']"
#define A_FLOODS(macs) A(macs), OUT(B(macs) C(macs))
#define B_FLOODS(macs) B(macs), OUT(A(macs) C(macs))
#define C_FLOODS(macs) C(macs), OUT(A(macs) B(macs))

static const struct story {
	const char *service, *a, *b;
	struct row steps[MAX_STEPS];
} stories[] = {
	{ "learning: false",
	  "",
	  "static-macs: ['02:00:00:00:00:bb']",
	  {
		  { "learning off: statics work", A(MACS), OUT(B(MACS)) },
		  { "nothing is learned", B_FLOODS(ALICE BOB) },
	  } },
	{ "",
	  "mac: {learning: false}",
	  "",
	  {
		  { "learning off on one member", A_FLOODS(MACS) },
		  { "it has not learned", B_FLOODS(ALICE BOB) },
		  { "the other has", A(MACS), OUT(B(MACS)) },
	  } },
	{ "",
	  "mac: {learning: false, discard-unknown-source: true}, static-macs: " ALICE_LISTED,
	  "",
	  {
		  { "only statics: one of them", A_FLOODS(MACS) },
		  { "a stranger", A(BOB CAROL), DROPPED(UNKNOWN_SOURCE) },
		  { "learned elsewhere", B(ALICE BOB), OUT(A(ALICE BOB)) },
		  { "is a stranger here", A(CAROL BOB), DROPPED(UNKNOWN_SOURCE) },
	  } },
	{ "",
	  "mac: {limit: 1}",
	  "",
	  {
		  { "member limit: the first", A_FLOODS(MACS) },
		  { "the second is forwarded", A_FLOODS(BOB CAROL) },
		  { "and not learned", B_FLOODS(CAROL BOB) },
		  { "no room for a move either", A_FLOODS(EVERYONE BOB) },
		  { "so it stays", C(BOB DAVE), OUT(B(BOB DAVE)) },
		  { "a move away", C(BOB ALICE), OUT(B(BOB ALICE)) },
		  { "makes room", A(BOB CAROL), OUT(B(BOB CAROL)) },
		  { "which is used", B(CAROL BOB), OUT(A(CAROL BOB)) },
	  } },
	{ "",
	  "mac: {limit: 2, discard-unknown-source: true}, static-macs: " ALICE_LISTED,
	  "",
	  {
		  { "discard at the member's limit: room", A_FLOODS(BOB CAROL) },
		  { "statics count", A(BOB DAVE), DROPPED(UNKNOWN_SOURCE) },
		  { "known sources go on", A_FLOODS(BOB CAROL) },
	  } },
	{ "limit: 1",
	  "mac: {discard-unknown-source: true}",
	  "",
	  {
		  { "discard at the service's limit: room", B_FLOODS(ALICE BOB) },
		  { "none", A(MACS), DROPPED(UNKNOWN_SOURCE) },
	  } },
	{ "discard-unknown-destination: true",
	  "",
	  "",
	  {
		  { "unknown destination", A(MACS), DROPPED(UNKNOWN_DESTINATION) },
		  { "its source was learned", B(ALICE BOB), OUT(A(ALICE BOB)) },
		  { "broadcast", A_FLOODS(EVERYONE ALICE) },
		  { "multicast", A_FLOODS("01005e010101" ALICE) },
	  } },
	{ "blackholes: " ALICE_LISTED,
	  "",
	  "",
	  {
		  { "from a blackhole", A(MACS), DROPPED(BLACKHOLE) },
		  { "to one", B(ALICE BOB), DROPPED(BLACKHOLE) },
		  { "others pass", C(BOB CAROL), OUT(B(BOB CAROL)) },
	  } },
	{ "",
	  "mac: {pinning: true}",
	  "",
	  {
		  { "pinning: learned", A_FLOODS(MACS) },
		  { "dropped elsewhere", B(CAROL ALICE), DROPPED(PINNED_MAC) },
		  { "and stays", C(ALICE CAROL), OUT(A(ALICE CAROL)) },
		  { "others may move in", A(ALICE CAROL), DROPPED(SAME_MEMBER) },
		  { "and not out again", C(ALICE CAROL), DROPPED(PINNED_MAC) },
	  } },
	{ "protected: " ALICE_LISTED,
	  "",
	  "mac: {restrict-protected-source: drop}",
	  {
		  { "protected: before it is learned", B(MACS), DROPPED(PROTECTED_MAC) },
		  { "at home", A_FLOODS(MACS) },
		  { "on a restricted member", B(MACS), DROPPED(PROTECTED_MAC) },
		  { "it stays", B(ALICE BOB), OUT(A(ALICE BOB)) },
		  { "on an unrestricted member", C(MACS), OUT(B(MACS)) },
		  { "it moves", B(ALICE BOB), OUT(C(ALICE BOB)) },
	  } },
	{ "",
	  "mac: {auto-protect: true}",
	  "mac: {restrict-protected-source: alarm}",
	  {
		  { "auto-protect: learned", A_FLOODS(MACS) },
		  { "alarm forwards", B_FLOODS(CAROL ALICE) },
		  { "and does not learn", C(ALICE CAROL), OUT(A(ALICE CAROL)) },
		  { "an unrestricted member takes it", C_FLOODS(MACS) },
		  { "and does not protect it", B(CAROL ALICE), OUT(C(CAROL ALICE)) },
		  { "so it has moved again", A(ALICE DAVE), OUT(B(ALICE DAVE)) },
	  } },
	{ "protected: " ALICE_LISTED,
	  "",
	  "mac: {restrict-unprotected-destination: true}",
	  {
		  { "restricted destinations: unknown", B(CAROL BOB),
		    DROPPED(UNPROTECTED_DESTINATION) },
		  { "another member", C(BOB CAROL), OUT(B(BOB CAROL)) },
		  { "known and unprotected", B(CAROL BOB), DROPPED(UNPROTECTED_DESTINATION) },
		  { "protected and unknown", B_FLOODS(ALICE BOB) },
		  { "its answer", A(MACS), OUT(B(MACS)) },
		  { "protected and known", B(ALICE BOB), OUT(A(ALICE BOB)) },
		  { "broadcast", B_FLOODS(EVERYONE BOB) },
	  } },
	{ "",
	  "mac: {auto-protect: true, pinning: true}, static-macs: " ALICE_LISTED,
	  "mac: {restrict-protected-source: drop, restrict-unprotected-destination: true}",
	  {
		  { "a static MAC is not auto-protected", B(ALICE BOB),
		    DROPPED(UNPROTECTED_DESTINATION) },
		  { "nor pinned", B_FLOODS(EVERYONE ALICE) },
		  { "a learned one", A(BOB CAROL), OUT(B(BOB CAROL)) },
		  { "is", B(CAROL BOB), OUT(A(CAROL BOB)) },
	  } },
};

XDP_AND_TC_TEST(mac_rule, stories)
{
	FOR_EACH (story, stories, ARRAY_SIZE(stories)) {
		rig_apply_trio(text(LAN ", mac: {%s}", story->service), story->a, story->b, "");
		for (size_t i = 0; i < MAX_STEPS && story->steps[i].name; i++)
			expect_rows(&story->steps[i], 1);
	}
}

RIG_TEST(mac_rule, a_protected_source_disables_the_member, WAY_TEST_RUN)
{
	rig_apply_trio(LAN, "mac: {auto-protect: true}",
		       "mac: {restrict-protected-source: disable}", "");
	EXPECT("learn", A_FLOODS(MACS));
	EXPECT("the theft", B(MACS), DROPPED(PROTECTED_MAC));
	RIG_WAIT(rig_member(rig.service, "b").blocked);
	cr_expect_eq(rig_member(rig.service, "b").mac_violations, 1);
	EXPECT("blocked", B(ALICE BOB), DROPPED(INGRESS_DOWN));
	EXPECT("both ways", A(MACS), OUT(C(MACS)));
	cr_expect_eq(pe_clear_blocks(rig.pe, NULL, NULL), 1);
	RIG_WAIT(rig_member(rig.service, "b").up);
	EXPECT("until it is cleared", B(ALICE BOB), OUT(A(ALICE BOB)));
}

/* True once the member is blocked. */
static bool loop_once(void)
{
	static struct frame frame;

	for (int i = 0; i < 4; i++) {
		parse_frame(&frame, i % 2 ? A(EVERYONE ALICE) : B(EVERYONE ALICE));
		run_xdp(&frame, rig_ifindex(frame.port));
	}
	return rig_member(rig.service, "b").blocked;
}

RIG_TEST(mac_rule, a_loop_blocks_the_member_that_may_be_blocked, WAY_TEST_RUN)
{
	rig_apply_trio(LAN ", mac: {move-limit: {retry: 1s}}", "mac: {move-blocking: never}", "",
		       "");
	RIG_WAIT(loop_once());
	EXPECT("the loop is cut", B(EVERYONE ALICE), DROPPED(INGRESS_DOWN));
	EXPECT("the rest goes on", A(EVERYONE ALICE), OUT(C(EVERYONE ALICE)));
	RIG_WAIT(rig_member(rig.service, "b").up);
	EXPECT("and it is tried again", B_FLOODS(EVERYONE BOB));
}

static void note_protected(void *last_bytes, const struct mac_status *mac)
{
	if (mac->is_protected)
		*(uint32_t *)last_bytes += mac->mac.bytes[5];
}

RIG_TEST(mac_rule, a_listing_tells_which_are_protected, WAY_TEST_RUN)
{
	uint32_t last_bytes = 0;

	rig_apply_trio(LAN ", mac: {protected: " ALICE_LISTED "}", "",
		       "mac: {restrict-protected-source: drop}", "mac: {auto-protect: true}");
	EXPECT("listed", A_FLOODS(EVERYONE ALICE));
	EXPECT("plain", B_FLOODS(EVERYONE BOB));
	EXPECT("by its member", C_FLOODS(EVERYONE CAROL));
	for (struct walk_cursor cursor = {}; !cursor.finished;)
		status_walk_macs(rig.pe, &cursor, note_protected, &last_bytes);
	cr_expect_eq(last_bytes, 0xaa + 0xcc);
}

RIG_TEST(mac_rule, a_withdrawn_group_address_is_no_stations, WAY_TEST_RUN)
{
	struct mac_addr twin = mac_of(ALICE);

	rig_apply_trio(LAN ", mac: {limit: 8}", "", "", "");
	EXPECT("learned", A_FLOODS(EVERYONE ALICE));
	twin.bytes[0] |= 1;
	dp_forget_mac(pe_dataplane(rig.pe), slot_of("b"), &twin);
	EXPECT("still known", B(ALICE BOB), OUT(A(ALICE BOB)));
}
