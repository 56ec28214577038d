/* The frames of each address behind the modems of a multipoint VPN. The programs count them. */
#pragma once

#include "dataplane/dataplane.h"
#include "policy_terms.h"

struct dp_mac_tally {
	uint32_t service;
	struct mac_addr mac;
	uint64_t packets[DIRECTIONS];
};

/* Each does a slice, from `*cursor` (0 to begin), and returns true when it was the last. */
bool dp_mac_tallies_sweep(struct dp *dp, uint64_t *cursor);
bool dp_mac_tallies_walk(const struct dp *dp, uint64_t *cursor,
			 void (*visit)(void *arg, const struct dp_mac_tally *tally), void *arg);

/* Whether the service has any, which then need sweeping. */
bool dp_has_mac_tallies(const struct dp *dp, uint32_t service);
