/* Opening, keeping and ending sessions. */
#include <errno.h>

#include "bgp_rig.h"

#define MARKER "ffffffffffffffffffffffffffffffff "

TestSuite(bgp_session, .init = bgp_rig_start, .fini = bgp_rig_stop);

Test(bgp_session, a_long_as_is_offered_behind_as_trans)
{
	bgp_rig.config.as = 4200000001;
	bgp_rig_configure();
	bgp_rig_expect(bgp_rig_accept(1), BGP_OPEN,
		       "04 5ba0 005a 0a000005 18 02 16 0104 00190046 0200 4006 0078 001946 00"
		       "4104 fa56ea01");
}

Test(bgp_session, a_bad_open_is_refused_with_a_reason)
{
	static const struct {
		const char *open, *reason;
		uint16_t error;
	} rows[] = {
		{ "03 fde8 005a 0a000001 00", "version 3", 0x0201 },
		{ "04 fde9 005a 0a000001 00", "its AS is 65001, and 65000", 0x0202 },
		{ "04 fde8 005a 0a000001 08 0206 4104 00010000", "its AS is 65536", 0x0202 },
		{ "04 fde8 005a 0a000005 00", "identifier is 10.0.0.5", 0x0203 },
		{ "04 fde8 005a 00000000 00", "identifier is 0.0.0.0", 0x0203 },
		{ "04 fde8 005a 0a000001 02 0100", "unknown type 1", 0x0204 },
		{ "04 fde8 0002 0a000001 00", "hold time of 2 s", 0x0206 },
		{ "04 fde8 005a 0a000001 08 0206 0104 00190041", "evpn here, and vpls", 0x0207 },
		{ "04 fde8 005a 0a000001 05 0203 4101 00", "capability 65", 0x0200 },
		{ "04 fde8 005a 0a000001 09 00", "do not add up", 0x0200 },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		struct bgp_session *session = bgp_rig_accept(1);

		bgp_rig_say(session, BGP_OPEN, row->open);
		bgp_rig_expect_end(session, row->error);
		bgp_rig_expect_down(1, row->reason);
	}
}

Test(bgp_session, extended_parameters_and_unknown_capabilities_are_taken)
{
	struct bgp_session *session = bgp_rig_accept(1);

	bgp_rig_say(session, BGP_OPEN,
		    "04 fde8 0000 0a000001 ff ff 000c 02 0009 f001aa" HAS_FAMILY);
	bgp_rig_say(session, BGP_KEEPALIVE, "");
	while (bgp_rig_hear(session).type)
		;
	bgp_rig_wait(3600);
	cr_expect_eq(session->state, BGP_ESTABLISHED, "a hold time of 0 never runs out");
	cr_expect_eq(bgp_rig_hear(session).type, 0);
}

Test(bgp_session, bad_headers_and_messages_out_of_turn_end_it)
{
	static const struct {
		const char *bytes;
		uint16_t error;
	} rows[] = {
		{ "ffffffffffffffffffffffffffffff00 0013 04", 0x0101 },
		{ MARKER "0012 04", 0x0102 },
		{ MARKER "0014 04", 0x0102 },
		{ MARKER "1001 02", 0x0102 },
		{ MARKER "0013 06", 0x0103 },
		{ MARKER "001d 01 04 fde8 005a 0a000001 00", 0x0503 },
	};
	struct bgp_session *session = bgp_rig_accept(1);

	bgp_rig_say(session, BGP_UPDATE, END_OF_RIB);
	bgp_rig_expect_end(session, 0x0501);
	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		session = bgp_rig_open(1, HAS_FAMILY);
		bgp_rig_raw(session, row->bytes);
		bgp_rig_expect_end(session, row->error);
	}
}

Test(bgp_session, keepalives_go_out_and_silence_ends_it)
{
	struct bgp_session *session = bgp_rig_open(1, HAS_FAMILY HAS_RESTART);

	bgp_rig_announce(session, 1, MANDATORY);
	bgp_rig_wait(22);
	cr_expect_eq(bgp_rig_hear(session).type, 0);
	bgp_rig_wait(8);
	bgp_rig_expect(session, BGP_KEEPALIVE, "");
	bgp_rig_raw(session, MARKER "00");
	bgp_rig_raw(session, "13 04");
	bgp_rig_wait(89);
	cr_expect_eq(bgp_rig.routes, 1);
	bgp_rig_wait(1);
	bgp_rig_expect_end(session, 0x0400);
	bgp_rig_expect_down(1, "nothing for 90 s");
	cr_expect_eq(bgp_rig.routes, 0);
}

Test(bgp_session, the_least_hold_time_counts_from_the_open_with_a_keepalive_a_second)
{
	struct bgp_session *session;

	bgp_rig.neighbors[0].hold_s = 3;
	bgp_rig_configure();
	session = bgp_rig_accept(1);
	bgp_rig_offer(session, 0x0a000001, HAS_FAMILY);
	for (uint32_t second = 0; second < 3; second++) {
		cr_assert_eq(session->state, BGP_OPEN_CONFIRM);
		cr_expect_eq(session->keepalive_ns, bgp_rig.now_ns + NS_PER_S);
		bgp_rig_wait(1);
	}
	bgp_rig_expect_end(session, 0x0400);
}

Test(bgp_session, a_neighbor_that_reads_nothing_is_let_go)
{
	struct bgp_session *session = bgp_rig_open(1, HAS_FAMILY);

	for (size_t i = 0; i < 9; i++) {
		bgp_rig_say(session, BGP_KEEPALIVE, "");
		bgp_rig_wait(60);
	}
	bgp_rig_expect_end(session, 0x0800);
}

Test(bgp_session, its_parting_words_stay_text)
{
	struct bgp_session *session = bgp_rig_open(1, HAS_FAMILY);

	bgp_rig_say(session, BGP_NOTIFICATION, "0602 05 62 79 65 1b ff");
	bgp_rig_expect_end(session, 0);
	bgp_rig_expect_down(1, "cease, administrative shutdown (6/2): bye\\x1b\\xff");
}

Test(bgp_session, attempts_slow_down_to_connect_retry)
{
	bgp_rig.neighbors[0].passive = false;
	bgp_rig_configure();
	for (size_t i = 0; i < 6; i++) {
		uint32_t wait_s = i < 3 ? 1 << i : 8, early_s = wait_s * 3 / 4;

		cr_assert_eq(bgp_rig.connects, i + 1);
		bgp_session_lost(bgp_rig.outgoing, ECONNREFUSED, bgp_rig.now_ns);
		bgp_rig_wait(early_s);
		cr_assert_eq(bgp_rig.connects, i + 1);
		bgp_rig_wait(wait_s - early_s);
	}
	bgp_rig_expect_down(1, "refuses connections to port 179");
	bgp_rig_wait(4);
	bgp_rig_expect_down(1, "does not answer");
}

Test(bgp_session, of_two_connections_that_of_the_higher_identifier_stays)
{
	bgp_rig.neighbors[0].passive = false;
	bgp_rig_configure();
	for (uint32_t i = 0; i < 4; i++) {
		uint32_t identifier = i & 1 ? 0x0a000009 : 0x0a000001;
		struct bgp_session *out = bgp_rig.outgoing, *in = bgp_rig_accept(1);
		struct bgp_session *stays = i & 1 ? in : out, *goes = i & 1 ? out : in;

		bgp_session_connected(out, &in->local, bgp_rig.now_ns);
		bgp_rig_offer(i & 2 ? stays : goes, identifier, HAS_FAMILY);
		bgp_rig_expect_end(goes, 0x0607);
		if (!(i & 2))
			bgp_rig_offer(stays, identifier, HAS_FAMILY);
		bgp_rig_say(stays, BGP_KEEPALIVE, "");
		cr_assert_eq(stays->state, BGP_ESTABLISHED);
		bgp_neighbor_reset(bgp_rig_neighbor(1), bgp_rig.now_ns);
		bgp_rig_wait(0);
	}
}

Test(bgp_session, only_a_neighbor_that_can_restart_replaces_its_session)
{
	struct bgp_session *plain = bgp_rig_open(1, HAS_FAMILY), *second = bgp_rig_accept(1);
	struct bgp_session *graceful = bgp_rig_open(2, HAS_FAMILY HAS_RESTART);

	bgp_rig_offer(second, 0x0a000001, HAS_FAMILY);
	bgp_rig_expect_end(second, 0x0607);
	cr_expect_eq(plain->state, BGP_ESTABLISHED);
	bgp_rig_announce(graceful, 1, MANDATORY);
	bgp_rig_open(2, HAS_FAMILY HAS_RESTART);
	bgp_rig_expect_end(graceful, 0);
	cr_expect_eq(bgp_rig_best(1), 2);
	cr_expect_null(bgp_rig_accept(9));
}

Test(bgp_session, a_change_ends_only_the_sessions_that_it_concerns)
{
	struct bgp_session *sessions[RIG_NEIGHBORS];

	for (uint32_t i = 0; i < RIG_NEIGHBORS; i++) {
		sessions[i] = bgp_rig_open(i + 1, HAS_FAMILY HAS_RESTART);
		bgp_rig_announce(sessions[i], i, MANDATORY);
	}
	bgp_rig.neighbors[0].max_routes = 5;
	bgp_rig.neighbors[1].password = "new";
	bgp_rig.config.neighbor_count--;
	bgp_rig_configure();
	cr_expect_eq(sessions[0]->state, BGP_ESTABLISHED);
	bgp_rig_expect_end(sessions[1], 0x0606);
	bgp_rig_expect_end(sessions[2], 0x0603);
	cr_expect_eq(bgp_rig.routes, 1);
	bgp_rig.neighbors[0].enabled = false;
	bgp_rig_configure();
	bgp_rig_expect_end(sessions[0], 0x0602);
	cr_expect_null(bgp_rig_accept(1));
}

Test(bgp_session, one_route_too_many_keeps_it_out_for_a_while)
{
	struct bgp_session *session;

	bgp_rig.neighbors[0].max_routes = 2;
	bgp_rig_configure();
	session = bgp_rig_open(1, HAS_FAMILY HAS_RESTART);
	for (uint32_t i = 0; i < 4; i++)
		bgp_rig_announce(session, i % 2, MANDATORY);
	cr_expect_eq(bgp_rig.routes, 2);
	bgp_rig_announce(session, 2, MANDATORY);
	bgp_rig_expect(session, BGP_NOTIFICATION, "0601 0019 46 00000002");
	cr_expect_eq(bgp_rig.routes, 0);
	bgp_rig_wait(299);
	cr_expect_null(bgp_rig_accept(1));
	bgp_rig_wait(1);
	bgp_rig_open(1, HAS_FAMILY);
}
