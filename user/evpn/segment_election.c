#include "evpn/segment_election.h"

#include <stdlib.h>
#include <string.h>

#define MANUAL_PES 2

int evpn_compare_addresses(const struct ip_addr *a, const struct ip_addr *b)
{
	if (a->family != b->family)
		return a->family == AF_INET ? -1 : 1;
	return memcmp(a->bytes, b->bytes, ip_size(a));
}

static int by_address(const void *left, const void *right)
{
	const struct evpn_candidate *a = left, *b = right;

	return evpn_compare_addresses(&a->address, &b->address);
}

/* The higher, the better. */
static int32_t worth_of(uint16_t preference, bool lowest_wins)
{
	return lowest_wins ? UINT16_MAX - preference : preference;
}

static int32_t rank_of(const struct evpn_candidate *candidate, bool lowest_wins)
{
	return 2 * worth_of(candidate->says.preference, lowest_wins) +
	       !!(candidate->says.capabilities & EVPN_DF_DONT_PREEMPT);
}

/* RFC 9785 section 4.1 */
static int compare_preferences(const struct evpn_candidate *a, const struct evpn_candidate *b,
			       bool lowest_wins)
{
	return rank_of(b, lowest_wins) - rank_of(a, lowest_wins) ?: by_address(a, b);
}

static int highest_first(const void *a, const void *b)
{
	return compare_preferences(a, b, false);
}

static int lowest_first(const void *a, const void *b)
{
	return compare_preferences(a, b, true);
}

/* NULL if there are none. */
static const struct evpn_candidate *preferred(const struct evpn_candidate *candidates, size_t count,
					      bool lowest_wins)
{
	const struct evpn_candidate *best = NULL;

	FOR_EACH (other, candidates, count)
		if (!best || compare_preferences(other, best, lowest_wins) < 0)
			best = other;
	return best;
}

enum evpn_algorithm evpn_algorithm_of(enum segment_election election)
{
	if (election == ELECTION_PREFERENCE)
		return EVPN_BY_HIGHEST_PREFERENCE;
	return election == ELECTION_LOWEST_PREFERENCE ? EVPN_BY_LOWEST_PREFERENCE : EVPN_BY_DEFAULT;
}

/* The others may agree on one that is not ours, while this PE does not stand. */
static enum segment_election election_by(uint8_t algorithm, const struct segment_model *config,
					 size_t count)
{
	if (algorithm == EVPN_BY_HIGHEST_PREFERENCE)
		return ELECTION_PREFERENCE;
	if (algorithm == EVPN_BY_LOWEST_PREFERENCE)
		return ELECTION_LOWEST_PREFERENCE;
	if (algorithm != evpn_algorithm_of(config->election) ||
	    (config->election == ELECTION_MANUAL && count > MANUAL_PES))
		return ELECTION_MODULO;
	return config->election;
}

/* RFC 8584 section 2.2 */
struct evpn_ballot evpn_ballot_of(const struct segment_model *config,
				  struct evpn_candidate *candidates, size_t count)
{
	struct evpn_ballot ballot = { .election = config->election };
	struct evpn_df_election first;

	if (!count)
		return ballot;
	first = candidates[0].says;
	ballot.election = election_by(first.algorithm, config, count);
	ballot.by_circuit = first.capabilities & EVPN_DF_AC_INFLUENCED;
	FOR_EACH (other, candidates, count)
		if (other->says.algorithm != first.algorithm ||
		    (other->says.capabilities ^ first.capabilities) & ~EVPN_DF_DONT_PREEMPT)
			ballot = (struct evpn_ballot){ ELECTION_MODULO, .disputed = true };
	qsort(candidates, count, sizeof(*candidates),
	      ballot.election == ELECTION_PREFERENCE        ? highest_first :
	      ballot.election == ELECTION_LOWEST_PREFERENCE ? lowest_first :
							      by_address);
	return ballot;
}

static bool is_listed(const struct evi_list *list, uint32_t evi)
{
	FOR_EACH (range, list->ranges, list->count)
		if (range->first <= evi && evi <= range->last)
			return true;
	return false;
}

const struct evpn_candidate *evpn_elect(const struct segment_model *config,
					struct evpn_ballot ballot,
					const struct evpn_candidate *standing, size_t count,
					uint32_t evi)
{
	if (ballot.election == ELECTION_MODULO)
		return &standing[evi % count];
	/* RFC 9785 section 4.2 */
	if (election_has_preferences(ballot.election) && is_listed(&config->reversed_evis, evi))
		return preferred(standing, count, ballot.election == ELECTION_PREFERENCE);
	FOR_EACH (one, standing, ballot.election == ELECTION_MANUAL ? count : 0)
		if (one->is_own == is_listed(&config->primary_evis, evi))
			return one;
	return standing;
}

static bool lowest_wins_in(const struct segment_model *config)
{
	return config->election == ELECTION_LOWEST_PREFERENCE;
}

/* Only one that has asked not to be preempted is yielded to. */
static const struct evpn_candidate *incumbent_of(const struct segment_model *config,
						 const struct evpn_candidate *others, size_t count)
{
	const struct evpn_candidate *best = preferred(others, count, lowest_wins_in(config));

	return best && best->says.capabilities & EVPN_DF_DONT_PREEMPT ? best : NULL;
}

static bool is_better(const struct segment_model *config, uint16_t one, uint16_t other)
{
	return worth_of(one, lowest_wins_in(config)) > worth_of(other, lowest_wins_in(config));
}

static struct evpn_stance as_configured(const struct segment_model *config)
{
	return (struct evpn_stance){ config->preference, config->preference, false };
}

struct evpn_stance evpn_stance_unheard(const struct segment_model *config)
{
	return (struct evpn_stance){ config->preference, lowest_wins_in(config) ? UINT16_MAX : 0,
				     true };
}

struct evpn_stance evpn_stance_on_joining(const struct segment_model *config,
					  const struct evpn_candidate *others, size_t count)
{
	const struct evpn_candidate *incumbent = incumbent_of(config, others, count);

	if (!incumbent || is_better(config, incumbent->says.preference, config->preference))
		return as_configured(config);
	return (struct evpn_stance){ config->preference, incumbent->says.preference, true };
}

struct evpn_stance evpn_stance_among(struct evpn_stance before, const struct segment_model *config,
				     const struct evpn_candidate *others, size_t count)
{
	const struct evpn_candidate *incumbent = incumbent_of(config, others, count);

	if (before.yields && before.configured == config->preference && incumbent &&
	    !is_better(config, before.preference, incumbent->says.preference))
		return before;
	return as_configured(config);
}
