/* The choice among paths whose next hops can and cannot be reached (RFC 4271 section 9.1.2.1). */
#include <stdio.h>

#include "bgp_rig.h"

#define PREFERRED MANDATORY "400504 000000c8"

/* By the last byte of the address. */
static bool routed[UINT8_MAX + 1], labeled[UINT8_MAX + 1];
static size_t watches;

static void *watch(void *arg, const struct ip_addr *address)
{
	(void)arg;
	watches++;
	return &routed[address->bytes[3]];
}

static void unwatch(void *handle)
{
	(void)handle;
	watches--;
}

static bool is_routed(const void *handle)
{
	return *(const bool *)handle;
}

static bool is_labeled(void *arg, const struct ip_addr *address)
{
	(void)arg;
	return labeled[address->bytes[3]];
}

static void start(void)
{
	static const struct bgp_resolver resolver = { watch, unwatch, is_routed, is_labeled };

	bgp_rig_start();
	bgp_set_resolver(bgp_rig.bgp, &resolver);
}

static void stop(void)
{
	bgp_rig_stop();
	cr_expect_eq(watches, 0);
}

TestSuite(bgp_next_hops, .init = start, .fini = stop);

static void announce(struct bgp_session *session, uint32_t key, uint16_t hop,
		     const char *attributes)
{
	char hex[256];

	snprintf(hex, sizeof(hex), "800e0e 001946 04 0a01%04x 00 04 %08x %s", hop, key, attributes);
	bgp_rig_update(session, hex);
}

static void set(bool *answer, bool value)
{
	*answer = value;
	bgp_next_hops_changed(bgp_rig.bgp);
	bgp_rig_wait(0);
}

Test(bgp_next_hops, an_unreachable_path_is_the_last_resort)
{
	const struct bgp_entry *entry;
	struct reason why;

	routed[2] = true;
	announce(bgp_rig_open(1, HAS_FAMILY), 7, 1, PREFERRED);
	cr_expect_eq(bgp_rig_best(7), 1);
	announce(bgp_rig_open(2, HAS_FAMILY), 7, 2, MANDATORY);
	cr_assert_eq(bgp_rig_best(7), 2);
	entry = bgp_rig_entry(7);
	bgp_why_not_chosen(bgp_rig.table, entry, entry->paths->next, &why);
	cr_expect(strstr(why.text, "10.0.0.2 has a next hop that can be reached"), "%s", why.text);
	set(&labeled[1], true);
	cr_expect_eq(bgp_rig_best(7), 1);
	set(&labeled[1], false);
	cr_expect_eq(bgp_rig_best(7), 2);
	set(&routed[2], false);
	cr_expect_eq(bgp_rig_best(7), 1);
	cr_expect(bgp_rig.routes == 1 && bgp_rig.changes == 5 && bgp_rig.flushes == 5);
}

Test(bgp_next_hops, many_are_chosen_again_in_slices_though_a_next_hop_flaps)
{
	struct bgp_session *first = bgp_rig_open(1, HAS_FAMILY),
			   *second = bgp_rig_open(2, HAS_FAMILY);
	const uint32_t count = 3000;

	routed[1] = routed[2] = true;
	for (uint32_t key = 0; key < count; key++) {
		announce(second, key, 2, MANDATORY);
		announce(first, key, 1, PREFERRED);
	}
	cr_expect_eq(watches, 2);
	bgp_rig.changes = 0;
	routed[1] = false;
	bgp_next_hops_changed(bgp_rig.bgp);
	bgp_tick(bgp_rig.bgp, bgp_rig.now_ns);
	cr_expect(bgp_rig.changes && bgp_rig.changes < count / 2);
	set(&routed[1], true);
	for (uint32_t key = 0; key < count; key++)
		cr_assert_eq(bgp_rig_best(key), 1);
	set(&routed[1], false);
	for (uint32_t key = 0; key < count; key++)
		cr_assert_eq(bgp_rig_best(key), 2);
}

Test(bgp_next_hops, only_so_many_are_watched)
{
	struct bgp_session *session = bgp_rig_open(1, HAS_FAMILY);

	for (uint32_t key = 0; key < 4100; key++)
		announce(session, key, key, MANDATORY);
	cr_expect(watches == 4096 && bgp_rig.routes == 4100);
	cr_expect(bgp_reaches(bgp_rig.table, &bgp_rig_entry(4099)->paths->attributes->next_hop));
	bgp_rig_withdraw(session, 0);
	cr_expect_eq(watches, 4095);
}
