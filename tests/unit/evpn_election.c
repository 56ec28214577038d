/* The election of a segment's forwarder. */
#include <criterion/criterion.h>

#include "evpn/segment_election.h"

#define PE(last)                                              \
	{                                                     \
		.address = { AF_INET, { 192, 0, 2, (last) } } \
	}
#define OWN(last)                                                             \
	{                                                                     \
		.address = { AF_INET, { 192, 0, 2, (last) } }, .is_own = true \
	}
#define SAYS(last, ...)                                                                \
	{                                                                              \
		.address = { AF_INET, { 192, 0, 2, (last) } }, .says = { __VA_ARGS__ } \
	}
#define PREFERS(last, value, flags) SAYS(last, 2, (flags), (value))
#define PREFERS_LOW(last, value, flags) SAYS(last, 3, (flags), (value))
#define CONFIG(...) (&(const struct segment_model){ __VA_ARGS__ })
#define HIGH(value) CONFIG(.election = ELECTION_PREFERENCE, .preference = (value))
#define LOW(value) CONFIG(.election = ELECTION_LOWEST_PREFERENCE, .preference = (value))

static struct evi_range tens[] = { { 10, 19 }, { 30, 30 } };

static uint8_t winner_by(const struct segment_model *config, struct evpn_candidate *pes,
			 size_t count, uint32_t evi)
{
	return evpn_elect(config, evpn_ballot_of(config, pes, count), pes, count, evi)
		->address.bytes[3];
}

static uint8_t winner(struct evpn_candidate *pes, size_t count, uint32_t evi)
{
	return winner_by(CONFIG(.election = ELECTION_MODULO), pes, count, evi);
}

Test(evpn_election, modulo_counts_addresses_from_the_lowest)
{
	struct evpn_candidate pes[] = { PE(200), PE(9), PE(10) };

	cr_expect_eq(winner(pes, 3, 99), 9);
	cr_expect_eq(winner(pes, 3, 100), 10);
	cr_expect_eq(winner(pes, 3, 101), 200);
}

Test(evpn_election, preference_comes_before_not_preempting_and_that_before_the_address)
{
	struct evpn_candidate pes[] = { PREFERS(2, 5, 0), PREFERS(1, 5, 0),
					PREFERS(3, 5, EVPN_DF_DONT_PREEMPT), PREFERS(4, 6, 0) };

	cr_expect_eq(winner(pes, 2, 1), 1);
	cr_expect_eq(winner(pes, 3, 1), 3);
	cr_expect_eq(winner(pes, 4, 1), 4);
}

Test(evpn_election, one_pe_that_differs_brings_all_back_to_the_default)
{
	struct evpn_candidate pes[] = { PREFERS(2, 9, EVPN_DF_AC_INFLUENCED),
					PREFERS(1, 5, EVPN_DF_AC_INFLUENCED), PREFERS(3, 5, 0) };
	struct evpn_ballot ballot = evpn_ballot_of(HIGH(5), pes, 2);

	cr_expect(ballot.by_circuit && !ballot.disputed);
	ballot = evpn_ballot_of(HIGH(5), pes, 3);
	cr_expect(ballot.disputed && !ballot.by_circuit);
	cr_expect_eq(winner(pes, 3, 0), 1);
}

/* The example of RFC 9785 section 4.3. */
Test(evpn_election, a_pe_that_returns_borrows_the_incumbents_preference_until_that_leaves)
{
	const struct evpn_candidate others[] = { PREFERS(1, 100, EVPN_DF_DONT_PREEMPT),
						 PREFERS(2, 200, EVPN_DF_DONT_PREEMPT) };
	struct evpn_stance stance = evpn_stance_on_joining(HIGH(300), others, 2), later;

	cr_expect(stance.yields && stance.preference == 200);
	later = evpn_stance_among(stance, HIGH(300), others, 2);
	cr_expect(later.yields && later.preference == 200);
	later = evpn_stance_among(stance, HIGH(300), others, 1);
	cr_expect(!later.yields && later.preference == 300);
	later = evpn_stance_among(stance, HIGH(301), others, 2);
	cr_expect(!later.yields && later.preference == 301);
}

Test(evpn_election, nothing_is_borrowed_from_a_better_pe_or_one_that_reverts)
{
	const struct evpn_candidate stays = PREFERS(2, 200, EVPN_DF_DONT_PREEMPT);
	const struct evpn_candidate reverts = PREFERS(2, 200, 0);

	cr_expect_not(evpn_stance_on_joining(HIGH(199), &stays, 1).yields);
	cr_expect(evpn_stance_on_joining(HIGH(200), &stays, 1).yields);
	cr_expect_not(evpn_stance_on_joining(HIGH(300), &reverts, 1).yields);
	cr_expect_not(evpn_stance_on_joining(HIGH(300), NULL, 0).yields);
}

Test(evpn_election, the_lowest_preference_has_the_same_ties)
{
	struct evpn_candidate pes[] = { PREFERS_LOW(2, 5, 0), PREFERS_LOW(1, 5, 0),
					PREFERS_LOW(3, 5, EVPN_DF_DONT_PREEMPT),
					PREFERS_LOW(4, 4, 0), PREFERS(5, 4, 0) };

	cr_expect_eq(winner_by(LOW(5), pes, 2, 1), 1);
	cr_expect_eq(winner_by(LOW(5), pes, 3, 1), 3);
	cr_expect_eq(winner_by(LOW(5), pes, 4, 1), 4);
	cr_expect(evpn_ballot_of(LOW(5), pes, 5).disputed);
}

/* RFC 9785 section 4.2 */
Test(evpn_election, reversed_evis_go_to_the_other_end)
{
	const struct segment_model config = { .election = ELECTION_PREFERENCE,
					      .reversed_evis = { 2, tens } };
	struct evpn_candidate pes[] = { PREFERS(1, 500, 0), PREFERS(3, 100, 0),
					PREFERS(2, 100, 0) };

	for (uint32_t evi = 9; evi <= 31; evi++)
		cr_expect_eq(winner_by(&config, pes, 3, evi), evi / 10 == 1 || evi == 30 ? 2 : 1);
}

Test(evpn_election, by_hand_each_of_two_wins_what_it_lists_or_what_is_left_to_it)
{
	const struct segment_model config = { .election = ELECTION_MANUAL,
					      .primary_evis = { 2, tens } };
	struct evpn_candidate pes[] = { PE(1), OWN(2), PE(3) };

	cr_expect_eq(winner_by(&config, pes, 2, 10), 2);
	cr_expect_eq(winner_by(&config, pes, 2, 21), 1);
	cr_expect_eq(winner_by(&config, pes, 1, 10), 1);
	cr_expect_eq(winner_by(&config, pes + 1, 1, 21), 2);
	cr_expect_eq(evpn_ballot_of(&config, pes, 3).election, ELECTION_MODULO);
}

Test(evpn_election, the_lowest_address_wins_unless_a_pe_asks_for_another_election)
{
	const struct segment_model config = { .election = ELECTION_LOWEST_ADDRESS };
	struct evpn_candidate pes[] = { PE(9), OWN(8), PREFERS(10, 1, 0) };

	cr_expect_eq(winner_by(&config, pes, 2, 1), 8);
	cr_expect_eq(winner_by(&config, pes, 3, 1), 9);
}

Test(evpn_election, where_the_lowest_wins_a_pe_yields_upward)
{
	const struct evpn_candidate others[] = { PREFERS_LOW(1, 300, EVPN_DF_DONT_PREEMPT),
						 PREFERS_LOW(2, 200, EVPN_DF_DONT_PREEMPT) };
	struct evpn_stance stance = evpn_stance_on_joining(LOW(100), others, 2);

	cr_expect_eq(evpn_stance_unheard(LOW(100)).preference, UINT16_MAX);
	cr_expect_eq(evpn_stance_unheard(HIGH(100)).preference, 0);
	cr_expect(stance.yields && stance.preference == 200);
	cr_expect(evpn_stance_among(stance, LOW(100), others, 2).yields);
	cr_expect_eq(evpn_stance_among(stance, LOW(100), others, 1).preference, 100);
	cr_expect_not(evpn_stance_on_joining(LOW(201), others, 2).yields);
}
