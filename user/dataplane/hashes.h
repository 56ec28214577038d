/* Goes through the tables that are hash maps, which cannot be mapped into memory. */
#pragma once

#include "dataplane/store.h"

/* It may change or delete the entry that it is given. */
typedef void hash_visit_fn(void *arg, const void *key, const void *value);

/* Visits a slice, from `*cursor` (0 to begin). Returns true when it was the last. */
bool hash_walk(const struct store *store, enum table table, uint64_t *cursor, hash_visit_fn *visit,
	       void *arg);
void hash_walk_all(const struct store *store, enum table table, hash_visit_fn *visit, void *arg);

/* For 64-bit keys: deletes all that none of the items begins with. It sorts the items. */
void hash_keep_only(const struct store *store, enum table table, void *items, size_t count,
		    size_t size);
/* Orders items that begin with such a key. */
int hash_compare_keys(const void *a, const void *b);
