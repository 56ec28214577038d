/* ESIs that are derived from LACP. */
#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "evpn/segment_esi.h"

#define SITE(key) ((struct lacp_partner){ { { 2, 0, 0, 0, 0, 0xce } }, (key) })
#define NOBODY ((struct lacp_partner){})
#define ESI_OF(key) "01:02:00:00:00:00:ce:" key ":00"

static const struct segment_model segments[] = {
	{ .name = "a", .bond = "a" },
	{ .name = "b", .bond = "b" },
	{ .name = "given", .esi = { 1, 2, 0, 0, 0, 0, 0xce, 0, 9, 0 } },
};
static struct evpn_esis esis;

static void forget(void)
{
	free(esis.bonds.items);
}

TestSuite(evpn_esi, .fini = forget);

static struct lacp_partner partner_of(void *partners, const char *bond)
{
	return ((const struct lacp_partner *)partners)[bond[0] - 'a'];
}

static bool hear(struct lacp_partner a, struct lacp_partner b)
{
	struct lacp_partner partners[] = { a, b };

	return evpn_esis_update(&esis, segments, ARRAY_SIZE(segments), partner_of, partners);
}

static struct esi esi_at(uint32_t index)
{
	return evpn_esis_find(&esis, &segments[index], index);
}

static void expect_esi(uint32_t index, const char *text)
{
	struct esi esi = esi_at(index);

	cr_expect_str_eq(esi_text(&esi).text, text);
}

static void expect_none(uint32_t index, const char *words)
{
	struct esi esi = esi_at(index);
	struct reason why;

	evpn_esis_why_none(&esis, &segments[index], &why);
	cr_expect(evpn_esi_is_stand_in(&esi) && strstr(why.text, words), "%s", why.text);
}

Test(evpn_esi, is_the_partners_address_and_key_and_outlasts_the_partner)
{
	struct esi a, b;

	hear(NOBODY, NOBODY);
	expect_none(0, "until a is a bond");
	a = esi_at(0);
	b = esi_at(1);
	cr_expect_not(esi_equal(&a, &b));
	cr_expect(hear(SITE(0x1234), NOBODY));
	expect_esi(0, ESI_OF("12:34"));
	cr_expect_not(hear(NOBODY, NOBODY));
	expect_esi(0, ESI_OF("12:34"));
	cr_expect(hear(SITE(1), NOBODY));
	expect_esi(0, ESI_OF("00:01"));
}

Test(evpn_esi, belongs_to_one_segment_and_moves_with_the_cable)
{
	hear(NOBODY, SITE(1));
	hear(SITE(1), SITE(1));
	cr_expect_not(hear(SITE(1), SITE(1)));
	expect_none(0, "another segment");
	expect_esi(1, ESI_OF("00:01"));
	cr_expect(hear(SITE(1), NOBODY));
	expect_esi(0, ESI_OF("00:01"));
	expect_none(1, "until b is a bond");
	hear(SITE(9), NOBODY);
	expect_none(0, "another segment");
	expect_esi(2, ESI_OF("00:09"));
}
