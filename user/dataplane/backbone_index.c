#include "dataplane/backbone_index.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/list.h"
#include "dataplane/private.h"

typedef LIST_OF(struct dp_backbone_entry) entry_list;

struct dp_backbone_entry dp_isid_flood(uint32_t flooder, uint32_t isid, uint32_t label)
{
	return (struct dp_backbone_entry){ { isid, .member = flooder }, label };
}

struct dp_backbone_entry dp_segment_address(uint32_t edge, const struct mac_addr *mac,
					    uint32_t circuit)
{
	return (struct dp_backbone_entry){ { mac_word(mac), .member = edge }, circuit };
}

static void collect(void *arg, const void *key, const void *value)
{
	entry_list *held = arg;

	LIST_ADD(*held) = (struct dp_backbone_entry){ *(const struct backbone_key *)key,
						      *(const uint32_t *)value };
}

static entry_list read_all(const struct store *store)
{
	entry_list held = {};

	hash_walk_all(store, TABLE_backbone_index, collect, &held);
	return held;
}

static int by_key(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct backbone_key));
}

static int by_key_and_value(const void *left, const void *right)
{
	const struct dp_backbone_entry *a = left, *b = right;

	return by_key(a, b) ?: (a->value > b->value) - (a->value < b->value);
}

static const struct dp_backbone_entry *find(const struct dp_backbone_entry *like,
					    const struct dp_backbone_entry *sorted, size_t count)
{
	return count ? bsearch(like, sorted, count, sizeof(*sorted), by_key) : NULL;
}

static bool is_flood(const struct store *store, const struct dp_backbone_entry *entry)
{
	return store->members[entry->key.member].wiring.duties;
}

int dp_backbone_index_set(struct dp *dp, struct dp_backbone_entry *entries, size_t count,
			  bool only_adds)
{
	int fd = dp->store->fds[TABLE_backbone_index], err = 0;
	entry_list held = read_all(dp->store);
	size_t floods = 0;

	if (count)
		qsort(entries, count, sizeof(*entries), by_key_and_value);
	if (held.count)
		qsort(held.items, held.count, sizeof(*held.items), by_key);
	FOR_EACH (old, held.items, held.count) {
		bool is_live = dp->members.pool.states[old->key.member] == SLOT_USED;

		if (find(old, entries, count) || (only_adds && is_live))
			floods += is_flood(dp->store, old);
		else
			bpf_map_delete_elem(fd, &old->key);
	}
	FOR_EACH (entry, entries, count) {
		const struct dp_backbone_entry *old = find(entry, held.items, held.count);

		if ((entry != entries && !by_key(entry, entry - 1)) ||
		    (old && old->value == entry->value))
			continue;
		if (!old && is_flood(dp->store, entry) &&
		    ++floods > (size_t)FLOODS_PER_MEMBER * dp->store->sizes.members)
			err = -ENOSPC;
		else
			err = bpf_map_update_elem(fd, &entry->key, &entry->value, BPF_ANY) ?: err;
	}
	free(held.items);
	return err;
}

void backbone_index_copy(struct store *to, const struct store *from, const uint32_t *successors)
{
	entry_list held = read_all(from);

	FOR_EACH (entry, held.items, held.count) {
		if (!is_flood(from, entry))
			entry->value =
				entry->value < from->sizes.members ? successors[entry->value] : 0;
		entry->key.member = successors[entry->key.member];
		if (entry->key.member && entry->value)
			bpf_map_update_elem(to->fds[TABLE_backbone_index], &entry->key,
					    &entry->value, BPF_ANY);
	}
	free(held.items);
}
