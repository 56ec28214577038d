#include "dataplane/hashes.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>

#include "base/mem.h"

#define BATCH 256

bool hash_walk(const struct store *store, enum table table, uint64_t *cursor, hash_visit_fn *visit,
	       void *arg)
{
	struct shape shape = store_shape(store, table);
	uint8_t *keys = mem_alloc(BATCH, shape.key_size),
		*values = mem_alloc(BATCH, shape.value_size);
	uint32_t count = BATCH, bucket = *cursor;
	int err = bpf_map_lookup_batch(store->fds[table], &bucket, &bucket, keys, values, &count,
				       NULL);

	/* The last batch comes with ENOENT. */
	for (size_t i = 0; (!err || err == -ENOENT) && i < count; i++)
		visit(arg, keys + i * shape.key_size, values + i * shape.value_size);
	free(keys);
	free(values);
	*cursor = bucket;
	return err;
}

void hash_walk_all(const struct store *store, enum table table, hash_visit_fn *visit, void *arg)
{
	uint64_t cursor = 0;

	while (!hash_walk(store, table, &cursor, visit, arg))
		;
}

int hash_compare_keys(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

/* By keys, since a batch would copy the values too, and a modem's are large. */
void hash_keep_only(const struct store *store, enum table table, void *items, size_t count,
		    size_t size)
{
	int fd = store->fds[table];
	uint64_t key, next;

	if (count)
		qsort(items, count, size, hash_compare_keys);
	for (bool more = !bpf_map_get_next_key(fd, NULL, &next); more;) {
		key = next;
		more = !bpf_map_get_next_key(fd, &key, &next);
		if (!count || !bsearch(&key, items, count, size, hash_compare_keys))
			bpf_map_delete_elem(fd, &key);
	}
}
