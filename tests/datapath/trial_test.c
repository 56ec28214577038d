/* The loopback and the collector of a service activation test. */
#include <errno.h>

#include "base/clock.h"
#include "catcher.h"
#include "dataplane/trials.h"
#include "finder.h"
#include "trio.h"

#define TEST_FRAME(id, stream) " 88b5 4c325654 " id stream " 00000001 00000000 *26 "

static void prepared(void *done, const struct reason *failure)
{
	cr_assert(!failure);
	*(bool *)done = true;
}

static int start(struct dp_trial trial, const char *member)
{
	bool done = false;

	pe_prepare_trial(rig.pe, prepared, &done);
	RIG_WAIT(done);
	trial.member = slot_of(member);
	trial.until_ns = trial.until_ns ?: clock_now_ns() + 600 * NS_PER_S;
	return dp_trial_start(pe_dataplane(rig.pe), &trial);
}

EVERY_WAY_TEST(trial, a_loopback_returns_unicast_until_its_time)
{
	struct dp_trial_state state;
	uint64_t until_ns;
	struct dp *dp;

	rig_apply_line("port: a0", PW0);
	dp = pe_dataplane(rig.pe);
	cr_assert(!start((struct dp_trial){ TRIAL_LOOP_UP, .priority = 3 }, "x"));
	cr_expect(start((struct dp_trial){ .kind = TRIAL_LOOP_DOWN }, "y") == -EBUSY);
	rig_apply_line("port: a0, description: changed", PW0);
	cr_assert(dp_trial_read(dp, slot_of("x"), &state));
	EXPECT("looped", PW0_IN MACS "8100 0005" DATA,
	       OUT(C0_OUT "00200 7 ff 00000000" ALICE BOB "8100 0005" DATA));
	EXPECT("broadcast", PW0_IN EVERYONE ALICE DATA, OUT(A(EVERYONE ALICE)));
	EXPECT("OAM", PW0_IN MACS "8902 e003 *44", OUT("a0:" MACS "8902 e003 *44"));
	EXPECT("the other way", A(MACS), OUT(PW0_OUT MACS DATA));
	cr_expect(dp_trial_read(dp, slot_of("x"), &state) && state.looped == 1);

	until_ns = clock_now_ns();
	dp_trial_restart(dp, slot_of("x"), 0, until_ns);
	EXPECT("after its time", PW0_IN MACS DATA, OUT(A(MACS)));
	cr_expect(!dp_trial_read(dp, slot_of("x"), &state));
	cr_expect(!start((struct dp_trial){ .kind = TRIAL_LOOP_DOWN }, "y"));
	rig_apply_line("port: a0", PW0 ", mode: tagged");
	EXPECT("gone with its member", PW0_IN MACS DATA, OUT(A(MACS)));
}

XDP_AND_TC_TEST(trial, a_loopback_in_a_bridge_takes_only_its_addresses)
{
	rig_apply_trio(LAN, "", "", "");
	cr_assert(!start((struct dp_trial){ TRIAL_LOOP_UP, .destination = mac_of(BOB),
					    .source = mac_of(ALICE) },
			 "b"));
	EXPECT("looped", A(MACS), OUT(A(ALICE BOB)));
	EXPECT("to another", A(DAVE ALICE), OUT(B(DAVE ALICE) C(DAVE ALICE)));
	EXPECT("from another", C(BOB CAROL), OUT(A(BOB CAROL) B(BOB CAROL)));
}

RIG_TEST(trial, a_collector_counts_its_own_test, WAY_TEST_RUN)
{
	struct dp_trial_state state;

	rig_apply_trio(LAN, "", "", "");
	catch_punts();
	cr_assert(!start(
		(struct dp_trial){ TRIAL_COLLECT_UP, .destination = mac_of(BOB), .test_id = 7 },
		"b"));
	expect_absorbed("green", "a0:" MACS TEST_FRAME("00000007", "00000000"));
	expect_absorbed("tagged", "a0:" MACS "8100 0005" TEST_FRAME("00000007", "00000000"));
	expect_absorbed("yellow", "a0:" MACS TEST_FRAME("00000007", "00000001"));
	expect_absorbed("an earlier step's", "a0:" MACS TEST_FRAME("00000006", "00000000"));
	EXPECT("the loopback's address was learned", C(ALICE CAROL), OUT(A(ALICE CAROL)));
	EXPECT("other data", A(MACS), OUT(B(MACS) C(MACS)));
	cr_assert(dp_trial_read(pe_dataplane(rig.pe), slot_of("b"), &state));
	cr_expect(state.streams[0].frames == 2 && state.streams[0].bytes == 124);
	cr_expect(state.streams[1].frames == 1);
	cr_expect(state.streams[0].delay_max_ns - state.streams[0].delay_min_ns ==
		  state.streams[0].variation_max_ns);
	cr_expect(state.streams[0].variation_max_ns > 0);
}

RIG_TEST(trial, a_collector_learns_nothing_from_an_evpn, WAY_TEST_RUN)
{
	apply_evpn(LAN, "", "", "", "");
	catch_punts();
	signal_mac("to0", DAVE, false);
	cr_assert(!start((struct dp_trial){ TRIAL_COLLECT_UP, .test_id = 7 }, "a"));
	expect_absorbed("returned",
			text(C0_IN ONLY("%s") ALICE DAVE TEST_FRAME("00000007", "00000000"),
			     unicast_label));
	EXPECT("still signaled", B(DAVE BOB), OUT(TO_PE0(ONLY("00200")) DAVE BOB DATA));
}
