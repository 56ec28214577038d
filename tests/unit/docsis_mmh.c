/* The test vectors of the DOCSIS 3.0 security specification, as Comcast's OSCAR quotes them. */
#include <criterion/criterion.h>
#include <string.h>

#include "docsis/mmh.h"

static uint64_t digest(const char *secret, const char *message)
{
	return mmh_digest(&(struct modem_secret){ (const uint8_t *)secret, strlen(secret) },
			  (struct wire){ (const uint8_t *)message, strlen(message) });
}

Test(docsis_mmh, a_message_of_odd_length_and_one_of_even)
{
	cr_expect_eq(
		digest("Shared secret #1 94476839", "DOCSIS 3.0, fulfilling the need for speed"),
		0x2970f80c67a4dd80);
	cr_expect_eq(
		digest("Shared secret #2 07782313", "The Magic Words are Squeamish Ossifrages"),
		0x83c9f888cf4c8f86);
}
