/* Who forwards for a service on a segment (RFC 7432 section 8.5, RFC 8584, RFC 9785). */
#pragma once

#include "evpn/communities.h"
#include "service/model_evpn.h"

enum evpn_algorithm {
	EVPN_BY_DEFAULT = 0,
	EVPN_BY_HIGHEST_PREFERENCE = 2,
	EVPN_BY_LOWEST_PREFERENCE = 3,
};

struct evpn_candidate {
	struct ip_addr address;
	struct evpn_df_election says; /* all zero if its route has no such community */
	bool is_own;
};

struct evpn_ballot {
	enum segment_election election;
	bool by_circuit; /* a PE whose circuit is down does not stand for that service */
	bool disputed; /* the PEs ask for different things, and so get modulo */
};

/* What a PE that does not revert says of itself (RFC 9785 section 4.3). */
struct evpn_stance {
	uint16_t configured, preference;
	bool yields; /* `preference` is another PE's, and that wins the tie */
};

/* Before it has heard the other PEs, as it joins them, and as it stays among them. */
struct evpn_stance evpn_stance_unheard(const struct segment_model *config);
struct evpn_stance evpn_stance_on_joining(const struct segment_model *config,
					  const struct evpn_candidate *others, size_t count);
struct evpn_stance evpn_stance_among(struct evpn_stance before, const struct segment_model *config,
				     const struct evpn_candidate *others, size_t count);

int evpn_compare_addresses(const struct ip_addr *a, const struct ip_addr *b);
/* An election that has no number goes by the default's. */
enum evpn_algorithm evpn_algorithm_of(enum segment_election election);
/* Of all PEs of a segment. Sorts them as evpn_elect() needs. */
struct evpn_ballot evpn_ballot_of(const struct segment_model *config,
				  struct evpn_candidate *candidates, size_t count);
/* The winner among some of those, at least one, in the same order. */
const struct evpn_candidate *evpn_elect(const struct segment_model *config,
					struct evpn_ballot ballot,
					const struct evpn_candidate *standing, size_t count,
					uint32_t evi);
