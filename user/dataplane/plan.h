/* A change, as change.c builds it aside and commit.c publishes it. */
#pragma once

#include "base/list.h"
#include "dataplane/change.h"
#include "dataplane/nodes.h"

#define NODES_TABLE "VLANs, flood lists, policies and headers"

struct planned_port {
	uint32_t slot;
	uint32_t circuits[TPID_COUNT];
};

struct planned_service {
	struct dp_service settings;
	uint32_t slot;
	uint32_t first_member, member_count; /* in the change's `members` */
	uint32_t flood, isids;
	bool windowed;
};

/* What signaling has to say about a member, beside its wiring. */
struct planned_memory {
	uint32_t member, leaf_label;
	struct memo memo;
};

struct planned_meter {
	uint32_t slot;
	struct meter settings;
};

struct planned_point {
	uint32_t slot, remotes;
	bool locked;
};

struct planned_station {
	uint32_t member, points;
	uint8_t faces;
};

struct planned_capsule {
	uint32_t member, node;
};

struct planned_termination {
	struct termination_key key;
	struct termination value;
	bool held; /* the table has it already */
};

/* A member that takes over the name, and so the counters, of one whose wiring was different. */
struct succession {
	uint32_t before, after;
};

struct dp_change {
	struct dp *dp;
	int error;
	struct reason why;
	LIST_OF(struct planned_port) ports;
	LIST_OF(struct planned_service) services;
	LIST_OF(uint32_t) members, policies /* one for each member */, local_labels;
	LIST_OF(struct planned_memory) memories; /* of kept members, where they differ */
	LIST_OF(struct planned_meter) meters;
	LIST_OF(struct planned_point) points;
	LIST_OF(struct planned_station) stations; /* of the members that have points */
	LIST_OF(struct planned_capsule) capsules;
	LIST_OF(struct planned_termination) terminations;
	LIST_OF(struct trie_circuit) circuits;
	LIST_OF(struct trie_key) isids; /* their owners are backbones */
	LIST_OF(struct static_mac) static_macs, protected_macs;
	LIST_OF(struct succession) successions;
	LIST_OF(uint32_t) modem_members;
	LIST_OF(uint64_t) learning_modems; /* their keys in the table of hosts */
};

/* Records that `table` is full, unless the change has failed already. */
void change_table_full(struct dp_change *change, const char *table, const char *limit);

/* Keeps the slot that has this identity, or takes a fresh one, which `*fresh` then says. */
uint32_t change_claim(struct dp_change *change, struct registry *registry, struct identity identity,
		      bool *fresh);

/* Keeps the member if its wiring is the same, or takes a fresh slot; 0 if none is left. */
uint32_t change_claim_member(struct dp_change *change, const char *name,
			     const struct wiring *wiring);

void change_plan_circuit(struct dp_change *change, uint32_t member,
			 const struct dp_circuit *circuit);

/* policies.c: returns the node. */
uint32_t change_plan_policy(struct dp_change *change, uint32_t member,
			    const struct dp_policy *policy);

/* memos.c */
void memory_publish(struct store *store, const struct planned_memory *planned);

/* modems.c */
void modems_publish(struct dp_change *change);

/* pbb.c */
int pbb_build(struct dp_change *change);
void pbb_publish(const struct dp_change *change, const struct planned_service *planned);

/* points.c */
void points_publish(const struct dp_change *change);

/* capsules.c */
void change_plan_capsule(struct dp_change *change, uint32_t member,
			 const struct dp_pseudowire *pseudowire);
void capsules_publish(const struct dp_change *change);

/* terminations.c */
void change_plan_termination(struct dp_change *change, const struct termination_key *key,
			     const struct termination *termination);
void terminations_publish(struct dp_change *change);

/* commit.c */
void change_publish(struct dp_change *change);

/* builds.c: before all else in a commit, and again when that has finished. */
void builds_publish(const struct dp_change *change, bool finished);
