#include "dataplane/store.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mem.h"
#include "dataplane/notes.h"
#include "dataplane/pins.h"
#include "dataplane/sequences.h"

#define MEMBER_DROP_ENTRIES 65536
#define REPORT_BYTES (4 << 20)
#define LEARNED_BYTES (256 << 10)
#define SIGHTING_BYTES (256 << 10)
#define PUNT_BYTES (4 << 20)

_Static_assert(DROP_COUNT <= DROP_SLOTS, "drop reasons outgrew their table");
_Static_assert(sizeof(struct member) == 64 && sizeof(struct path) == 64, "one cache line each");

static const char *const names[TABLE_COUNT] = {
#define X(name, type, entries) [TABLE_##name] = #name,
	STORE_ARRAYS(X, )
#undef X
		[TABLE_terminations] = "terminations",
	[TABLE_protected_macs] = "protected_macs",
	[TABLE_memberships] = "memberships",
	[TABLE_backbone_index] = "backbone_index",
	[TABLE_bindings] = "bindings",
	[TABLE_member_drops] = "member_drops",
	[TABLE_modem_hosts] = "modem_hosts",
	[TABLE_mac_tallies] = "mac_tallies",
	[TABLE_notes] = "notes",
	[TABLE_sequences] = "sequences",
	[TABLE_reports] = "reports",
	[TABLE_punts] = "punts",
	[TABLE_learned] = "learned",
	[TABLE_sightings] = "sightings",
	[TABLE_header] = "header",
};

/* A change builds what is new before it frees what is old, so tables are larger than the limits. */
static uint32_t with_spare(uint32_t limit)
{
	return limit + limit / 4 + 256;
}

_Static_assert(MAX_SERVICES * 5 / 4 + 256 <= UINT16_MAX, "a service takes 16 bits of a MAC's key");
_Static_assert(MAX_MEMBERS * 5 / 4 + 256 <= REF_SLOT, "a member must fit in a reference");
_Static_assert(MAX_REMOTES * 5 / 4 + 256 < 1 << REMOTE_SLOT_BITS,
	       "a remote MEP must fit in a list");

static struct store_sizes sizes_for(const struct dp_limits *limits)
{
	/* Half full at the limit, where one MAC in 200 spills; one in 25 if windows collide. */
	uint32_t own_buckets = MAX(limits->macs * 2 / BUCKET_ENTRIES, WINDOW_BUCKETS);
	struct store_sizes sizes = {
		.ports = 2 * MAX_PORTS + 1,
		.tunnels = with_spare(limits->tunnels),
		.services = with_spare(limits->services),
		.members = with_spare(limits->members),
		.meters = with_spare(limits->meters),
		.rules = with_spare(limits->rules),
		.points = with_spare(limits->points),
		.remotes = with_spare(limits->remotes),
		.nodes = with_spare(limits->members) + with_spare(limits->services) +
			 with_spare(limits->rules) + 2 * with_spare(limits->points) +
			 with_spare(limits->remotes) / (NODE_ENTRIES - 1) + 2048,
		.path_blocks = with_spare(limits->tunnels) + 1024,
		.spillways = own_buckets / 32 + 16,
		.cpus = libbpf_num_possible_cpus(),
	};

	sizes.buckets = own_buckets + sizes.spillways * SPILLWAY_BUCKETS;
	sizes.first_meter_tally = sizes.members;
	sizes.first_rule_tally = sizes.first_meter_tally + sizes.meters;
	sizes.first_point_tally = sizes.first_rule_tally + sizes.rules;
	sizes.tallies = sizes.first_point_tally + sizes.points;
	return sizes;
}

static struct shape array_shape(uint32_t value_size, uint32_t entries)
{
	return (struct shape){ BPF_MAP_TYPE_ARRAY, sizeof(uint32_t), value_size, entries,
			       BPF_F_MMAPABLE };
}

struct shape store_shape(const struct store *store, enum table table)
{
	const struct shape shapes[TABLE_COUNT] = {
		/* A member has at most two identifiers, and each an entry for strangers too. */
		[TABLE_terminations] = { BPF_MAP_TYPE_HASH, sizeof(struct termination_key),
					 sizeof(struct termination), 4 * store->sizes.members,
					 BPF_F_NO_PREALLOC },
		[TABLE_protected_macs] = { BPF_MAP_TYPE_HASH, sizeof(uint64_t), sizeof(uint8_t),
					   MAX_PROTECTED_MACS, 0 },
		[TABLE_memberships] = { BPF_MAP_TYPE_HASH, sizeof(struct membership_key),
					sizeof(struct membership), MAX_MEMBERSHIPS,
					BPF_F_NO_PREALLOC },
		[TABLE_backbone_index] = { BPF_MAP_TYPE_HASH, sizeof(struct backbone_key),
					   sizeof(uint32_t),
					   (FLOODS_PER_MEMBER + 1) * store->sizes.members,
					   BPF_F_NO_PREALLOC },
		[TABLE_bindings] = { BPF_MAP_TYPE_HASH, sizeof(struct binding_key),
				     sizeof(struct ip_binding), MAX_PROXIED_IPS,
				     BPF_F_NO_PREALLOC },
		[TABLE_member_drops] = { BPF_MAP_TYPE_HASH, sizeof(uint32_t), sizeof(uint64_t),
					 MEMBER_DROP_ENTRIES, BPF_F_NO_PREALLOC },
		[TABLE_modem_hosts] = { BPF_MAP_TYPE_HASH, sizeof(uint64_t),
					sizeof(struct modem_hosts), store->sizes.members,
					BPF_F_NO_PREALLOC },
		[TABLE_mac_tallies] = { BPF_MAP_TYPE_HASH, sizeof(struct mac_tally_key),
					sizeof(struct mac_tally), MAX_MAC_TALLIES,
					BPF_F_NO_PREALLOC },
		[TABLE_notes] = { BPF_MAP_TYPE_HASH, sizeof(struct note_key), NOTE_BYTES,
				  2 * store->sizes.members, BPF_F_NO_PREALLOC },
		/* For one MAC in eight. */
		[TABLE_sequences] = { BPF_MAP_TYPE_HASH, sizeof(struct sequence_key),
				      sizeof(uint32_t), store->sizes.buckets / 4,
				      BPF_F_NO_PREALLOC },
		[TABLE_reports] = { BPF_MAP_TYPE_RINGBUF, 0, 0, REPORT_BYTES, 0 },
		[TABLE_punts] = { BPF_MAP_TYPE_RINGBUF, 0, 0, PUNT_BYTES, 0 },
		[TABLE_learned] = { BPF_MAP_TYPE_RINGBUF, 0, 0, LEARNED_BYTES, 0 },
		[TABLE_sightings] = { BPF_MAP_TYPE_RINGBUF, 0, 0, SIGHTING_BYTES, 0 },
		[TABLE_header] = array_shape(sizeof(struct store_header), 1),
#define X(name, type, entries) [TABLE_##name] = array_shape(sizeof(type), entries),
		STORE_ARRAYS(X, store->sizes)
#undef X
	};

	return shapes[table];
}

static struct store *store_new(uint32_t generation)
{
	struct store *store = mem_alloc(1, sizeof(*store));

	store->generation = generation;
	for (enum table table = 0; table < TABLE_COUNT; table++)
		store->fds[table] = -1;
	return store;
}

void store_close(struct store *store)
{
	if (!store)
		return;
	for (enum table table = 0; table < TABLE_COUNT; table++) {
		if (store->mappings[table])
			munmap(store->mappings[table], store->mapped_bytes[table]);
		if (store->fds[table] >= 0)
			close(store->fds[table]);
	}
	free(store);
}

static int map_table(struct store *store, enum table table, struct reason *why)
{
	struct shape shape = store_shape(store, table);
	size_t bytes = (size_t)shape.value_size * shape.entries;
	void *mapping;

	if (!(shape.flags & BPF_F_MMAPABLE))
		return 0;
	mapping = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, store->fds[table], 0);
	if (mapping == MAP_FAILED)
		return fail(why, -errno, "cannot map the table %s: %m", names[table]);
	store->mappings[table] = mapping;
	store->mapped_bytes[table] = bytes;
	return 0;
}

static void name_mappings(struct store *store)
{
	store->header = store->mappings[TABLE_header];
#define X(name, type, entries) store->name = store->mappings[TABLE_##name];
	STORE_ARRAYS(X, )
#undef X
	memcpy(store->hash.seeds, store->header->seeds, sizeof(store->hash.seeds));
	store->hash.spillways = store->sizes.spillways;
	store->hash.buckets = store->sizes.buckets - store->sizes.spillways * SPILLWAY_BUCKETS;
}

static int create_table(struct store *store, enum table table, struct reason *why)
{
	struct shape shape = store_shape(store, table);
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = shape.flags);

	store->fds[table] = bpf_map_create(shape.type, names[table], shape.key_size,
					   shape.value_size, shape.entries, &options);
	if (store->fds[table] < 0)
		return fail(why, -errno,
			    "cannot create the table %s with %u entries: %m; lower the limits",
			    names[table], shape.entries);
	return map_table(store, table, why);
}

static int fill_header(struct store_header *header, const struct dp_limits *limits,
		       struct reason *why)
{
	uint64_t secrets[1 + ARRAY_SIZE(header->seeds)];

	if (getrandom(secrets, sizeof(secrets), 0) != sizeof(secrets))
		return fail(why, -EIO, "cannot get random numbers: %m");
	header->layout = LAYOUT_VERSION;
	header->limits = *limits;
	/* It stands where a destination MAC would, and should not pass for a group address. */
	header->cookie = secrets[0] & ~UINT64_C(1);
	for (size_t i = 0; i < ARRAY_SIZE(header->seeds); i++)
		header->seeds[i] = secrets[1 + i] | 1;
	return 0;
}

static int pin_tables(const struct store *store, const char *pin_dir, struct reason *why)
{
	struct pin_path path = pin_of_table(pin_dir, store->generation, "");

	if (mkdir(path.text, 0700))
		return fail(why, -errno, "cannot create %s: %m", path.text);
	for (enum table table = 0; table < TABLE_COUNT; table++) {
		path = pin_of_table(pin_dir, store->generation, names[table]);
		if (bpf_obj_pin(store->fds[table], path.text))
			return fail(why, -errno, "cannot pin %s: %m", path.text);
	}
	return 0;
}

int store_create(const char *pin_dir, uint32_t generation, const struct dp_limits *limits,
		 struct store **out, struct reason *why)
{
	struct store *store = store_new(generation);
	int err = 0;

	store->sizes = sizes_for(limits);
	for (enum table table = 0; !err && table < TABLE_COUNT; table++)
		err = create_table(store, table, why);
	if (err || (err = fill_header(store->mappings[TABLE_header], limits, why)) ||
	    (err = pin_tables(store, pin_dir, why))) {
		store_close(store);
		return err;
	}
	name_mappings(store);
	*out = store;
	return 0;
}

static int open_table(struct store *store, enum table table, const char *pin_dir,
		      struct reason *why)
{
	struct pin_path path = pin_of_table(pin_dir, store->generation, names[table]);
	struct shape shape = store_shape(store, table);
	struct bpf_map_info info = {};
	uint32_t size = sizeof(info);

	store->fds[table] = bpf_obj_get(path.text);
	if (store->fds[table] < 0)
		return fail(why, errno == ENOENT ? -ESTALE : -errno, "cannot open %s: %m",
			    path.text);
	if (bpf_obj_get_info_by_fd(store->fds[table], &info, &size) || info.type != shape.type ||
	    info.key_size != shape.key_size || info.value_size != shape.value_size ||
	    info.max_entries != shape.entries || info.map_flags != shape.flags)
		return fail(why, -ESTALE, "%s has another layout than version %u", path.text,
			    LAYOUT_VERSION);
	return map_table(store, table, why);
}

static int open_tables(struct store *store, const char *pin_dir, struct reason *why)
{
	const struct store_header *header;
	int err = open_table(store, TABLE_header, pin_dir, why);

	if (err)
		return err;
	header = store->mappings[TABLE_header];
	if (header->layout != LAYOUT_VERSION)
		return fail(why, -ESTALE, "the pinned tables have layout version %u, not %u",
			    header->layout, LAYOUT_VERSION);
	store->sizes = sizes_for(&header->limits);
	for (enum table table = 0; !err && table < TABLE_header; table++)
		err = open_table(store, table, pin_dir, why);
	return err;
}

int store_open(const char *pin_dir, uint32_t generation, struct store **out, struct reason *why)
{
	struct store *store = store_new(generation);
	int err = open_tables(store, pin_dir, why);

	if (err) {
		store_close(store);
		return err;
	}
	name_mappings(store);
	*out = store;
	return 0;
}

int store_table_fd(const struct store *store, const char *name)
{
	for (enum table table = 0; table < TABLE_COUNT; table++)
		if (!strcmp(names[table], name))
			return store->fds[table];
	return -ENOENT;
}
