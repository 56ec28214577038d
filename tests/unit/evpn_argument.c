/* Where another PE's Arg.FE2 goes in its flood SID. */
#include <arpa/inet.h>
#include <criterion/criterion.h>

#include "evpn/sid_argument.h"
#include "fabric_table.h"

static struct evpn_sid sid_of(const char *text, uint16_t behavior, uint8_t at, uint8_t bits)
{
	struct evpn_sid sid = { { .family = AF_INET6 }, behavior, at, bits };

	cr_assert_eq(inet_pton(AF_INET6, text, sid.address.bytes), 1);
	return sid;
}

/* The first rows are the examples of RFC 9819 section 3.3. */
Test(evpn_argument, goes_where_the_flood_sid_says)
{
	static const struct {
		const char *sid;
		uint8_t behavior, at, bits, flood_at, flood_bits;
		uint32_t word;
	} rows[] = {
		{ "::aaaa:0:0:0", 24, 64, 16, 64, 16, ARGUMENT_WORD(8, 0xaaaa00) },
		{ "::aaaa:0:0:0", 24, 64, 16, 80, 16, ARGUMENT_WORD(10, 0xaaaa00) },
		{ "::aaaa:0:0:0", 24, 64, 16, 64, 0, 0 },
		{ "::", 24, 64, 0, 64, 16, 0 },
		{ "::aaaa:0:0:0", 24, 64, 16, 64, 8, ARGUMENT_UNUSABLE },
		{ "::aaaa:0:0:0", 23, 64, 16, 64, 16, 0 },
		{ "::abcd:0:0:0", 68, 64, 16, 68, 16, ARGUMENT_WORD(8, 0x0abcd0) },
		{ "ffff::1:ffff", 124, 96, 16, 112, 16, ARGUMENT_WORD(13, 1) },
		{ "::1:2", 24, 96, 32, 64, 32, ARGUMENT_WORD(9, 0x010002) },
		{ "::100:2", 24, 96, 32, 64, 32, ARGUMENT_UNUSABLE },
		{ "::", 24, 64, 16, 64, 16, 0 },
	};

	FOR_EACH (row, rows, ARRAY_SIZE(rows)) {
		struct evpn_sid sid = sid_of(row->sid, row->behavior, row->at, row->bits);

		cr_expect_eq(evpn_argument_word(&sid, row->flood_at, row->flood_bits), row->word,
			     "row %td", row - rows);
	}
}

Test(evpn_argument, a_flood_sid_ends_with_its_function_if_it_has_a_structure)
{
	struct evpn_sid with = sid_of("2001:db8:1:fbd1:ffff::1", 24, 68, 16);
	struct evpn_sid without = sid_of("2001:db8::1", 24, 0, 0);

	evpn_argument_clear(&with);
	evpn_argument_clear(&without);
	cr_expect_str_eq(ip_text(&with.address).text, "2001:db8:1:fbd1:f000::");
	cr_expect_str_eq(ip_text(&without.address).text, "2001:db8::1");
}
