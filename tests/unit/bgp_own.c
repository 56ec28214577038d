/* Originating routes. */
#include <errno.h>

#include "bgp/community.h"
#include "bgp_rig.h"

#define OUR_END_OF_RIB "0000 0007 900f0003 001946"
#define NLRI(key, value) \
	((struct wire){ (uint8_t[]){ 5, 0, (key) >> 16, (key) >> 8, (key), (value) }, 6 })

TestSuite(bgp_own, .init = bgp_rig_start, .fini = bgp_rig_stop);

static void originate(uint32_t key, uint8_t value, uint32_t target)
{
	uint64_t community = bgp_target_of_as(65000, target);
	struct bgp_attributes attributes = { .communities = &community, .community_count = 1 };

	if (bgp_originate(bgp_rig.table, NLRI(key, value), &attributes))
		cr_assert_fail();
}

struct tally {
	size_t messages, announced, withdrawn;
};

static struct tally hear_all(struct bgp_session *session)
{
	struct bgp_rig_message message;
	struct tally tally = {};

	while ((message = bgp_rig_hear(session)).type == BGP_UPDATE) {
		size_t length = message.body[6] << 8 | message.body[7];

		tally.messages++;
		if (message.body[5] == BGP_MP_REACH)
			tally.announced += (length - 9) / 6;
		else
			tally.withdrawn += (length - 3) / 6;
	}
	return tally;
}

Test(bgp_own, end_of_rib_waits_until_all_is_originated)
{
	struct bgp_session *session = bgp_rig_open(1, HAS_FAMILY);

	originate(1, 7, 100);
	bgp_rig_expect(session, BGP_UPDATE,
		       "0000 002c 900e000f 001946 04 0a000005 00 05 00000001 07" MANDATORY
		       "400504 00000064 c01008 0002fde800000064");
	cr_expect_eq(bgp_rig_hear(session).type, 0);
	bgp_originated_all(bgp_rig.table);
	bgp_rig_expect(session, BGP_UPDATE, OUR_END_OF_RIB);
	originate(1, 7, 100);
	bgp_withdraw(bgp_rig.table, NLRI(2, 0));
	cr_expect_eq(bgp_rig_hear(session).type, 0);
	bgp_withdraw(bgp_rig.table, NLRI(1, 0));
	bgp_rig_expect(session, BGP_UPDATE, "0000 000d 900f0009 001946 05 00000001 07");
}

Test(bgp_own, an_external_neighbor_gets_our_as_and_only_transitive_communities)
{
	uint64_t communities[] = { 0x4300000000000001, 0x0600000000000002 };
	struct bgp_attributes attributes = { .communities = communities, .community_count = 2 };

	bgp_rig.config.as = 4200000001;
	bgp_rig_configure();
	bgp_originate(bgp_rig.table, NLRI(1, 7), &attributes);
	bgp_rig_expect(bgp_rig_open(1, HAS_FAMILY), BGP_UPDATE,
		       "0000 0032 900e000f 001946 04 0a000005 00 05 00000001 07 400101 00"
		       "400204 0201 5ba0 c01008 0600000000000002 c01106 0201 fa56ea01");
}

Test(bgp_own, routes_of_several_services_share_few_messages)
{
	struct bgp_session *session = bgp_rig_open(1, HAS_FAMILY);
	struct tally tally;

	for (uint32_t key = 0; key < 10000; key++)
		originate(key, 0, key % 4);
	tally = hear_all(session);
	cr_expect(tally.announced == 10000 && tally.messages <= 80, "%zu", tally.messages);
	bgp_rig_say(session, BGP_ROUTE_REFRESH, "0019 00 41");
	cr_expect_eq(hear_all(session).messages, 0);
	bgp_rig_say(session, BGP_ROUTE_REFRESH, "0019 00 46");
	cr_expect_eq(hear_all(session).announced, 10000);
}

Test(bgp_own, a_slow_neighbor_costs_no_queue_and_holds_up_no_other)
{
	struct bgp_session *slow = bgp_rig_open(1, HAS_FAMILY), *fast = bgp_rig_open(2, HAS_FAMILY);
	struct tally tally;

	for (uint8_t round = 0; round < 4; round++) {
		for (uint32_t key = 0; key < 10000; key++)
			originate(key, round, 1);
		bgp_rig_raw(slow, "");
		cr_expect_eq(hear_all(fast).announced, 10000);
		cr_expect_lt(evbuffer_get_length(bgp_session_output(slow)), 40000);
	}
	bgp_begin_replacing(bgp_rig.table);
	originate(5, 3, 1);
	bgp_end_replacing(bgp_rig.table);
	cr_expect_gt(bgp_rig.table->own.advertised, 5000, "it is done in slices");
	bgp_rig_wait(0);
	cr_expect_eq(hear_all(fast).withdrawn, 9999);
	tally = hear_all(bgp_rig_open(3, HAS_FAMILY));
	cr_expect(tally.announced == 1 && !tally.withdrawn);
	tally = hear_all(slow);
	cr_expect(tally.announced < 10000 && tally.withdrawn == 9999);
	bgp_rig_wait(0);
	cr_expect_eq(bgp_rig.table->own.index.count, 1);
}

Test(bgp_own, the_largest_route_fits_and_a_larger_one_is_refused)
{
	static const uint64_t communities[512];
	struct bgp_attributes attributes = { .communities = communities,
					     .community_count = ARRAY_SIZE(communities) };
	struct bgp_session *session;

	bgp_rig.config.as = 4200000001;
	bgp_rig_configure();
	session = bgp_rig_open(1, HAS_FAMILY);
	ip_parse("2001:db8::1", &attributes.next_hop);
	cr_expect_eq(
		bgp_originate(bgp_rig.table, (struct wire){ (uint8_t[]){ 9, 1 }, 2 }, &attributes),
		-EINVAL);
	while (bgp_originate(bgp_rig.table, NLRI(1, 0), &attributes) == -EMSGSIZE)
		attributes.community_count--;
	cr_expect_geq(attributes.community_count, 480);
	bgp_originate(bgp_rig.table, NLRI(2, 0), &attributes);
	for (size_t announced = 0; announced < 2;) {
		struct bgp_rig_message message = bgp_rig_hear(session);

		cr_assert(message.type == BGP_UPDATE && message.body[7] > 21);
		announced += (message.body[7] - 21) / 6;
	}
}
