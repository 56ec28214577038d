/*
 * One set of pinned tables, mapped into the daemon. Changing a record here raises LAYOUT_VERSION.
 */
#pragma once

#include "capsule.h"
#include "dataplane/memos.h"
#include "fabric_table.h"
#include "mac_table.h"
#include "messages.h"
#include "point_table.h"
#include "policy.h"
#include "proxy_table.h"
#include "trial.h"

/* Writes a word that the programs may be reading, after all that was written before it. */
#define PUBLISH(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELEASE)
#define OBSERVE(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)

enum identity_state {
	IDENTITY_ABSENT,
	IDENTITY_LIVE,
	IDENTITY_LEAVING, /* on its way out, but other records may still refer to it */
};

struct identity {
	uint32_t state;
	uint32_t owner; /* a member's service, a remote MEP's point, or the others' member */
	char key[MAX_NAME + 1];
};

/* In every layout, `header` is an array of one entry that begins with the layout's version. */
struct store_header {
	uint32_t layout;
	struct dp_limits limits;
	uint32_t has_served; /* ports have begun to move to these tables */
	uint32_t label_cursor;
	uint32_t had_pbb; /* or else nothing has been written in `backbone_macs` */
	uint64_t static_digest; /* of the static MACs, so that a change scans for them only if need
				   be */
	uint64_t cookie;
	uint64_t seeds[3];
	struct drop_counts drop_baseline;
};

struct store_sizes {
	uint32_t ports, tunnels, services, members, meters, rules, points, remotes;
	uint32_t nodes, path_blocks, buckets, spillways, cpus;
	uint32_t first_meter_tally, first_rule_tally, first_point_tally, tallies;
};

/* Name, value type and entries. The counters' baselines are what `clear counters` subtracts. */
/* clang-format off */
#define STORE_ARRAYS(X, sizes) \
	X(control, struct control, 1) \
	X(port_index, union port_index, PORT_INDEX_SLOTS) \
	X(ports, struct port, (sizes).ports) \
	X(nodes, struct node, (sizes).nodes) \
	X(labels, struct label_block, (MAX_LABEL + 1) / LABEL_BLOCK) \
	X(tunnels, union tunnel, (sizes).tunnels) \
	X(paths, struct path, (sizes).path_blocks * MAX_PATHS) \
	X(services, struct service, (sizes).services) \
	X(members, struct member, (sizes).members) \
	X(activities, struct activity, (sizes).members) \
	X(meters, struct meter, (sizes).meters) \
	X(rules, struct rule, (sizes).rules) \
	X(stations, struct station, (sizes).members) \
	X(fabrics, struct fabric, (sizes).members) \
	X(proxies, struct proxy, (sizes).services) \
	X(points, struct point, (sizes).points) \
	X(remotes, struct remote, (sizes).remotes) \
	X(trials, struct trial, MAX_TRIALS + 1) \
	X(inject_tails, struct inject_tail, INJECT_TAILS) \
	X(macs, struct mac_bucket, (sizes).buckets) \
	X(spilled, __u64, (sizes).spillways) \
	X(backbone_macs, struct backbone_bucket, (sizes).buckets) \
	X(termination_hints, __u64, 1 << TERMINATION_HINT_BITS) \
	X(udp_ports, struct udp_block, (UINT16_MAX + 1) / UDP_BLOCK) \
	X(counters, union tally, (sizes).tallies * (sizes).cpus) \
	X(drops, struct drop_counts, (sizes).cpus) \
	X(baselines, union tally, (sizes).tallies) \
	X(memos, struct memo, (sizes).members) \
	X(port_names, struct identity, (sizes).ports) \
	X(tunnel_names, struct identity, (sizes).tunnels) \
	X(service_names, struct identity, (sizes).services) \
	X(meter_names, struct identity, (sizes).meters) \
	X(rule_names, struct identity, (sizes).rules) \
	X(point_names, struct identity, (sizes).points) \
	X(remote_names, struct identity, (sizes).remotes) \
	X(member_names, struct identity, (sizes).members)

enum table {
#define X(name, type, entries) TABLE_##name,
	STORE_ARRAYS(X, )
#undef X
	TABLE_terminations,
	TABLE_protected_macs,
	TABLE_memberships,
	TABLE_backbone_index,
	TABLE_bindings,
	TABLE_member_drops,
	TABLE_modem_hosts,
	TABLE_mac_tallies,
	TABLE_notes,
	TABLE_sequences,
	TABLE_reports,
	TABLE_punts,
	TABLE_learned,
	TABLE_sightings,
	TABLE_header, /* pinned last: a set without it was never finished */
	TABLE_COUNT
};

struct store {
	uint32_t generation;
	struct store_sizes sizes;
	struct mac_hash hash;
	int fds[TABLE_COUNT];
	void *mappings[TABLE_COUNT];
	size_t mapped_bytes[TABLE_COUNT];
	struct store_header *header;
#define X(name, type, entries) type *name;
	STORE_ARRAYS(X, )
#undef X
};
/* clang-format on */

struct shape {
	uint32_t type; /* enum bpf_map_type */
	uint32_t key_size, value_size, entries, flags;
};

struct shape store_shape(const struct store *store, enum table table);

int store_create(const char *pin_dir, uint32_t generation, const struct dp_limits *limits,
		 struct store **store, struct reason *why);

/* Fails with -ESTALE if the set is unfinished or has another layout. */
int store_open(const char *pin_dir, uint32_t generation, struct store **store, struct reason *why);
void store_close(struct store *store);

static inline uint32_t *store_label(const struct store *store, uint32_t label)
{
	return &store->labels[label / LABEL_BLOCK].owners[label % LABEL_BLOCK];
}

static inline const struct policy *store_policy(const struct store *store, uint32_t member)
{
	return &((const union policy_node *)&store->nodes[store->members[member].policy])->policy;
}

/* The descriptor of the table of that name, or -ENOENT. */
int store_table_fd(const struct store *store, const char *name);
