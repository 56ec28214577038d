/* The routes that neighbors give: errors in them, the choice among them, and restarts. */
#include "bgp/community.h"
#include "bgp_rig.h"

#define PLAIN HAS_FAMILY HAS_LONG_AS
#define GRACEFUL PLAIN HAS_RESTART
#define REACH "800e0e 001946 04 c0000201 00 04 00000001 "
#define FROM(as) "400101 00 400206 0201 0000" as " "

TestSuite(bgp_routes, .init = bgp_rig_start, .fini = bgp_rig_stop);

Test(bgp_routes, equal_attributes_are_shared_and_a_repeat_changes_nothing)
{
	static const char given[] = MANDATORY "400504 000000c8 c01010 0002fde800000064"
					      "0600000000000007 c01609 00 06 000650 c0000201";
	struct bgp_session *session = bgp_rig_open(1, PLAIN);
	const struct bgp_attributes *attributes;

	for (uint32_t i = 0; i < 4; i++)
		bgp_rig_announce(session, i % 2, given);
	attributes = bgp_rig_entry(0)->paths->attributes;
	cr_expect_eq(bgp_rig_entry(1)->paths->attributes, attributes);
	cr_expect(bgp_rig.changes == 2 && bgp_rig.flushes == 2);
	cr_expect_str_eq(ip_text(&attributes->next_hop).text, "192.0.2.1");
	cr_expect(attributes->local_preference == 200 && attributes->originator == 0x0a000001);
	cr_expect(bgp_has_community(attributes, bgp_target_of_as(65000, 100)));
	cr_expect_eq(bgp_community_find(attributes, 0x0600), 0x0600000000000007);
	cr_expect(attributes->pmsi.left == 9 && attributes->pmsi.at[1] == 6);
	bgp_rig_withdraw(session, 0);
	bgp_rig_withdraw(session, 7);
	cr_expect(bgp_rig.routes == 1 && !bgp_rig_entry(0));
}

Test(bgp_routes, a_malformed_attribute_withdraws_the_route_and_no_more)
{
	static const char *const rows[][2] = {
		{ "400200", "ORIGIN is missing" },
		{ "400101 00", "AS_PATH is missing" },
		{ "400101 03 400200", "ORIGIN is malformed" },
		{ "800101 00 400200", "ORIGIN has the flags 0x80" },
		{ "400101 00 400202 0200", "AS_PATH is malformed" },
		{ "400101 00 400204 0201 fde9", "AS_PATH is malformed" },
		{ "400101 00 400206 0501 0000fde9", "AS_PATH is malformed" },
		{ FROM("0000"), "AS_PATH is malformed" },
		{ MANDATORY "800403 000000", "MULTI_EXIT_DISC is malformed" },
		{ MANDATORY "400505 0000000000", "LOCAL_PREF is malformed" },
		{ MANDATORY "c00800", "COMMUNITIES is malformed" },
		{ MANDATORY "800903 0a0000", "ORIGINATOR_ID is malformed" },
		{ MANDATORY "800a05 0a00000100", "CLUSTER_LIST is malformed" },
		{ MANDATORY "c01007 00000000000000", "EXTENDED_COMMUNITIES is malformed" },
		{ MANDATORY "c01602 0006", "PMSI_TUNNEL is malformed" },
		{ MANDATORY "c06309 00", "an attribute is longer than what is left of the list" },
		{ MANDATORY "c0", "an attribute is longer than what is left of the list" },
	};
	struct bgp_session *session = bgp_rig_open(1, PLAIN);

	bgp_rig_announce(session, 2, MANDATORY);
	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		bgp_rig_announce(session, 1, MANDATORY);
		bgp_rig_announce(session, 1, (*row)[0]);
		cr_assert(!bgp_rig_entry(1) && bgp_rig_entry(2), "%s", (*row)[0]);
		cr_expect_str_eq(bgp_rig_neighbor(1)->last_malformed.text, (*row)[1]);
	}
}

Test(bgp_routes, what_does_not_matter_is_passed_over)
{
	static const char *const rows[] = {
		REACH MANDATORY "400101 07", /* a repeat */
		REACH MANDATORY "400601 00 c00701 00 c01101 00 400301 00 c06302 0000",
		MANDATORY REACH,
		"800e10 001946 04 c0000201 00 01ff 04 00000001" MANDATORY,
		REACH MANDATORY "800f05 000180 ffff", /* another family */
	};
	struct bgp_session *session = bgp_rig_open(1, PLAIN);

	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		bgp_rig_update(session, *row);
		cr_assert(bgp_rig_entry(1), "%s", *row);
		bgp_rig_withdraw(session, 1);
	}
	cr_expect_eq(bgp_rig_neighbor(1)->counters.skipped_routes, 1);
}

Test(bgp_routes, only_routes_that_cannot_be_found_reset_the_session)
{
	static const struct {
		const char *attributes;
		uint16_t error;
	} rows[] = {
		{ REACH REACH MANDATORY, 0x0301 },
		{ "400101 07 400200", 0x0301 },
		{ "c010ff 00" REACH, 0x0301 },
		{ REACH MANDATORY "406300", 0x0302 },
		{ "800e0d 001946 03 c00002 00 04 00000001" MANDATORY, 0x0309 },
		{ "800e0e 001946 04 c0000201 00 05 00000001" MANDATORY, 0x0309 },
		{ "800f02 0019", 0x0309 },
	};

	bgp_rig_announce(bgp_rig_open(2, PLAIN), 2, MANDATORY);
	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		struct bgp_session *session = bgp_rig_open(1, GRACEFUL);

		bgp_rig_announce(session, 3, MANDATORY);
		bgp_rig_update(session, row->attributes);
		bgp_rig_expect_end(session, row->error);
		cr_expect(bgp_rig.routes == 1 && bgp_rig_best(2) == 2);
	}
}

#define LONG_VALUE \
	"000102030405060708090a0b0c0d0e0f 101112131415161718191a1b1c1d1e1f 2021222324252627"

/* RFC 4271 section 6.3 */
Test(bgp_routes, a_notification_quotes_the_whole_attribute)
{
	struct bgp_session *first = bgp_rig_open(1, PLAIN), *second = bgp_rig_open(2, PLAIN);

	bgp_rig_update(first, REACH MANDATORY "406328" LONG_VALUE);
	bgp_rig_expect(first, BGP_NOTIFICATION, "0302 406328" LONG_VALUE);
	bgp_rig_update(second, MANDATORY "800f2c 001946 ff" LONG_VALUE);
	bgp_rig_expect(second, BGP_NOTIFICATION, "0309 800f2c 001946 ff" LONG_VALUE);
}

Test(bgp_routes, each_step_of_the_choice_decides_and_says_so)
{
	static const char *const rows[][3] = {
		{ MANDATORY, FROM("fde9") "400504 00000065", "higher local preference" },
		{ FROM("fde9"), "400101 02 400200", "shorter AS path" },
		{ "400101 01 400200", MANDATORY "800404 00000009", "better origin" },
		{ MANDATORY "800404 00000002", MANDATORY "800404 00000001", "lower MED" },
		{ FROM("fde9") "800904 0a000009", FROM("fdea") "800404 00000001",
		  "lower originator" },
		{ MANDATORY "800904 0a000002 800a04 0a000001", MANDATORY, "fewer reflectors" },
		{ MANDATORY "800904 0a000005", FROM("fde9"), "our own, reflected back" },
		{ FROM("fde8") "400504 000000ff", FROM("fde9"), "holds our AS 65000" },
	};
	struct bgp_session *worse = bgp_rig_open(1, PLAIN), *better = bgp_rig_open(2, PLAIN);
	uint32_t key = 0;
	struct reason why;

	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		bgp_rig_announce(worse, ++key, (*row)[0]);
		bgp_rig_announce(better, key, (*row)[1]);
		cr_expect_eq(bgp_rig_best(key), 2, "%s", (*row)[2]);
		bgp_rig_announce(worse, key, (*row)[0]);
		cr_assert_eq(bgp_rig_best(key), 2, "%s", (*row)[2]);
		bgp_why_not_chosen(bgp_rig.table, bgp_rig_entry(key),
				   bgp_rig_entry(key)->paths->next, &why);
		cr_expect(strstr(why.text, (*row)[2]), "%s", why.text);
		bgp_rig_withdraw(better, key);
	}
	cr_expect_eq(bgp_rig.routes, ARRAY_SIZE(rows) - 2, "a loop is no fallback");
}

Test(bgp_routes, an_external_neighbor_is_preferred_but_sets_no_preference)
{
	struct bgp_session *external;

	bgp_rig.neighbors[1].as = 65001;
	bgp_rig.neighbors[1].allow_own_as = 1;
	bgp_rig_configure();
	external = bgp_rig_open(2, HAS_FAMILY);
	bgp_rig_announce(bgp_rig_open(1, PLAIN), 1, FROM("fde9"));
	bgp_rig_announce(external, 1, "400101 00 400204 0201 fde9 400504 00000001 800901 00");
	cr_expect_eq(bgp_rig_best(1), 2);
	bgp_rig_announce(external, 2, "400101 00 400206 0202 fde9 fde8");
	bgp_rig_announce(external, 3, "400101 00 400208 0203 fde9 fde8 fde8");
	cr_expect(bgp_rig_entry(2) && !bgp_rig_entry(3));
}

Test(bgp_routes, losing_one_of_two_reflectors_changes_nothing)
{
	struct bgp_session *sessions[] = { bgp_rig_open(1, PLAIN), bgp_rig_open(2, PLAIN) };

	FOR_EACH (session, sessions, ARRAY_SIZE(sessions))
		bgp_rig_announce(*session, 1, MANDATORY "800904 0a000063 800a04 0a000001");
	bgp_session_lost(sessions[0], 0, bgp_rig.now_ns);
	bgp_rig_wait(0);
	cr_expect(bgp_rig_best(1) == 2 && bgp_rig.changes == 1);
}

Test(bgp_routes, many_routes_go_in_slices_and_a_quick_return_keeps_its_own)
{
	struct bgp_session *session = bgp_rig_open(1, PLAIN);

	for (uint32_t key = 0; key < 3000; key++)
		bgp_rig_announce(session, key, MANDATORY);
	bgp_session_lost(session, 0, bgp_rig.now_ns);
	bgp_tick(bgp_rig.bgp, bgp_rig.now_ns);
	cr_expect(bgp_rig.routes > 2000 && bgp_rig.routes < 3000);
	bgp_rig.tick_ns = UINT64_MAX; /* the rest is held up */
	session = bgp_rig_open(1, PLAIN);
	for (uint32_t key = 0; key < 100; key++)
		bgp_rig_announce(session, key, MANDATORY);
	bgp_rig.tick_ns = 0;
	bgp_rig_wait(0);
	cr_expect(bgp_rig.routes == 100 && bgp_neighbor_routes(bgp_rig_neighbor(1)) == 100);
}

static void leave_two_stale_routes(void)
{
	struct bgp_session *session = bgp_rig_open(1, GRACEFUL);

	bgp_rig_announce(session, 1, MANDATORY);
	bgp_rig_announce(session, 2, MANDATORY);
	bgp_session_lost(session, 0, bgp_rig.now_ns);
	bgp_rig_wait(59);
	cr_assert(bgp_rig.routes == 2 && bgp_has_neighbors(bgp_rig.table));
}

Test(bgp_routes, stale_routes_last_until_end_of_rib)
{
	struct bgp_session *session;

	leave_two_stale_routes();
	bgp_neighbor_unreachable(bgp_rig_neighbor(1), "its BFD restarts too", bgp_rig.now_ns);
	session = bgp_rig_open(1, GRACEFUL);
	bgp_rig_announce(session, 1, MANDATORY);
	bgp_rig_wait(30);
	cr_expect_eq(bgp_rig.changes, 2);
	bgp_rig_say(session, BGP_UPDATE, END_OF_RIB);
	cr_expect(bgp_rig_entry(1) && !bgp_rig_entry(2));
	cr_expect_eq(bgp_rig.neighbor_changes, 1);
}

Test(bgp_routes, stale_routes_go_if_it_does_not_return)
{
	leave_two_stale_routes();
	bgp_rig_wait(1);
	cr_expect(!bgp_rig.routes && !bgp_has_neighbors(bgp_rig.table));
	cr_expect_eq(bgp_rig.neighbor_changes, 2);
}

Test(bgp_routes, stale_routes_go_if_it_has_lost_forwarding)
{
	leave_two_stale_routes();
	bgp_rig_open(1, PLAIN "4006 803c 001946 00");
	cr_expect_eq(bgp_rig.routes, 0);
}

Test(bgp_routes, stale_routes_outlast_neither_a_second_restart_nor_the_stale_time)
{
	struct bgp_session *session;

	leave_two_stale_routes();
	session = bgp_rig_open(1, GRACEFUL);
	bgp_rig_announce(session, 1, MANDATORY);
	bgp_session_lost(session, 0, bgp_rig.now_ns);
	session = bgp_rig_open(1, GRACEFUL);
	bgp_rig_wait(50);
	bgp_rig_say(session, BGP_KEEPALIVE, "");
	bgp_rig_wait(49);
	cr_expect(bgp_rig_entry(1) && !bgp_rig_entry(2));
	bgp_rig_wait(1);
	cr_expect(!bgp_rig.routes && session->state == BGP_ESTABLISHED);
}

Test(bgp_routes, our_start_is_over_when_all_have_sent_their_routes)
{
	struct bgp_session *first = bgp_rig_open(1, GRACEFUL), *second = bgp_rig_open(2, GRACEFUL);

	bgp_rig_say(first, BGP_UPDATE, END_OF_RIB);
	bgp_rig_wait(10);
	bgp_rig_say(second, BGP_UPDATE, END_OF_RIB);
	bgp_rig_open(3, PLAIN);
	bgp_rig_wait(4);
	cr_expect_eq(bgp_rig.convergences, 0);
	bgp_rig_wait(1);
	cr_expect(bgp_has_converged(bgp_rig.table));
	bgp_rig_wait(200);
	cr_expect_eq(bgp_rig.convergences, 1);
}

Test(bgp_routes, a_neighbor_without_end_of_rib_is_awaited_while_it_sends)
{
	struct bgp_session *session = bgp_rig_open(1, PLAIN);

	bgp_rig_open(2, PLAIN);
	bgp_rig_open(3, PLAIN);
	bgp_rig_wait(4);
	bgp_rig.now_ns += NS_PER_S / 2;
	bgp_rig_announce(session, 1, MANDATORY);
	bgp_rig.now_ns -= NS_PER_S / 2;
	bgp_rig_wait(1);
	cr_expect_eq(bgp_rig.convergences, 0);
	bgp_rig_wait(1);
	cr_expect_eq(bgp_rig.convergences, 1);
}

Test(bgp_routes, our_start_is_over_after_the_stale_time_at_the_latest)
{
	bgp_rig_wait(99);
	cr_expect_eq(bgp_rig.convergences, 0);
	bgp_rig_wait(1);
	cr_expect_eq(bgp_rig.convergences, 1);
}

Test(bgp_routes, a_walk_meets_each_once_while_the_index_grows)
{
	static struct bgp_link links[5000];
	uint8_t met[ARRAY_SIZE(links)] = {};
	struct bgp_index index = {};
	struct bgp_link *link;
	uint64_t cursor = 0;
	size_t added = 0;

	do {
		for (size_t more = added ? 3 : 700; more-- && added < ARRAY_SIZE(links); added++) {
			links[added].hash = bgp_key_hash(
				bgp_rig.bgp, &(struct bgp_key){ 2, { added >> 8, added } });
			bgp_index_add(&index, &links[added]);
		}
		link = NULL;
		for (bgp_index_next(&index, &cursor, &link); link; link = link->next)
			met[link - links]++;
	} while (cursor <= UINT32_MAX);
	for (size_t i = 0; i < added; i++)
		cr_assert(met[i] == 1 || (i >= 700 && !met[i]), "%zu was met %u times", i, met[i]);
	bgp_index_free(&index);
}

static void count_visit(void *visits, struct bgp_entry *entry)
{
	cr_expect(!bgp_walk_has_passed(((uint64_t *)visits)[1], entry));
	((uint64_t *)visits)[0]++;
}

Test(bgp_routes, a_walk_in_slices_does_not_go_back_in_a_table_that_was_emptied)
{
	struct bgp_session *session = bgp_rig_open(1, PLAIN);
	uint64_t visits[2] = {}, cursor = 0, ahead = 0;

	for (uint32_t key = 0; key < 1024; key++)
		bgp_rig_announce(session, key, MANDATORY);
	cr_assert(bgp_walk_some(bgp_rig.table, &cursor, 511, count_visit, visits));
	cr_expect(visits[0] > 400 && visits[0] < 624);
	for (uint32_t key = 0; key < 1024; key++)
		bgp_rig_withdraw(session, key);
	for (uint32_t key = 0; key < 20; key++) {
		bgp_rig_announce(session, key, MANDATORY);
		ahead += !bgp_walk_has_passed(cursor, bgp_rig_entry(key));
	}
	visits[0] = 0;
	visits[1] = cursor;
	cr_expect(!bgp_walk_some(bgp_rig.table, &cursor, 100, count_visit, visits));
	cr_expect_eq(visits[0], ahead);
}
