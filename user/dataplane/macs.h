/* The daemon's side of the MAC table: the clock, aging and reading. */
#pragma once

#include "dataplane/dataplane.h"

struct dp_mac {
	uint32_t service, member; /* member is 0 for a blackhole */
	struct mac_addr mac;
	struct mac_addr backbone_mac; /* behind a PBB member, or zeros */
	bool is_static, is_signaled;
	uint32_t age_s;
};

struct dp_mac_counts {
	uint32_t entries; /* flushed ones count until they are swept */
	uint32_t flaps; /* only ever grows, and wraps */
	uint64_t moves;
	struct mac_addr flapping;
};

struct dp_member_macs {
	uint32_t entries;
	uint32_t fast_moves, protected_violations; /* like `flaps` */
	uint64_t violations;
	struct mac_addr violating;
};

/* Call once a second. */
void dp_macs_tick(struct dp *dp);

/* Each does a slice, from `*cursor` (0 to begin), and returns true when it was the last. */
bool dp_macs_sweep(struct dp *dp, uint64_t *cursor);
bool dp_macs_walk(const struct dp *dp, uint64_t *cursor,
		  void (*visit)(void *arg, const struct dp_mac *mac), void *arg);

struct dp_mac_counts dp_mac_counts(const struct dp *dp, uint32_t service);
struct dp_member_macs dp_member_macs(const struct dp *dp, uint32_t member);
/* The member that a frame from `from` to this address would leave by, or 0. */
uint32_t dp_member_toward(const struct dp *dp, uint32_t from, const struct mac_addr *mac);
bool dp_find_mac(const struct dp *dp, uint32_t service, const struct mac_addr *mac,
		 struct dp_mac *found);
/* It is among those of dp_add_protected_mac(). */
bool dp_mac_is_protected(const struct dp *dp, uint32_t service, const struct mac_addr *mac);
/* As pe_signal_mac() and pe_unsignal_mac(). */
int dp_signal_mac(struct dp *dp, uint32_t member, const struct mac_addr *mac, bool sticky);
void dp_unsignal_mac(struct dp *dp, uint32_t service, const struct mac_addr *mac);
/* In the service of this member, unless it is static or signaled. */
void dp_forget_mac(struct dp *dp, uint32_t member, const struct mac_addr *mac);
struct mac_addr dp_mac_of_word(uint64_t word);
/* Whether split horizon and the roles of an E-Tree let a frame pass between two of a service. */
bool dp_member_reaches(const struct dp *dp, uint32_t from, uint32_t to, bool leaf);
