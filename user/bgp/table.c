/* The routes that neighbors have given in one family. */
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "bgp/state.h"

/* Each is about a millisecond's work. */
#define SWEPT_CHAINS 8192
#define SWEPT_PATHS 512
#define CHOSEN_CHAINS 512

struct bgp_table *bgp_register(struct bgp *bgp, enum bgp_family family,
			       const struct bgp_family_ops *ops, void *arg)
{
	struct bgp_table *table = mem_alloc(1, sizeof(*table));

	*table = (struct bgp_table){ .bgp = bgp, .family = family, .ops = ops, .arg = arg };
	return bgp->tables[family] = table;
}

static void free_path(struct bgp_table *table, struct bgp_path *path)
{
	if (!path)
		return;
	bgp_next_hop_release(table, &path->attributes->next_hop);
	bgp_attributes_release(path->attributes);
	free(path);
}

void bgp_unregister(struct bgp_table *table)
{
	struct bgp_link *link, *next_link;
	struct bgp_path *path, *next_path;

	FOR_EACH (chain, table->entries.buckets.items, table->entries.buckets.count) {
		for (link = *chain; link; link = next_link) {
			next_link = link->next;
			for (path = ((struct bgp_entry *)link)->paths; path; path = next_path) {
				next_path = path->next;
				free_path(table, path);
			}
			free(link);
		}
	}
	bgp_index_free(&table->entries);
	bgp_journal_free(&table->own);
	table->bgp->tables[table->family] = NULL;
	free(table);
}

uint32_t bgp_key_hash(const struct bgp *bgp, const struct bgp_key *key)
{
	uint64_t digest = bgp->seed + key->size;

	for (size_t at = 0; at < key->size; at += sizeof(uint64_t)) {
		uint64_t word = 0;

		memcpy(&word, key->bytes + at,
		       key->size - at < sizeof(word) ? key->size - at : sizeof(word));
		digest = digest_add(digest, word);
	}
	return digest_add(digest, bgp->seed);
}

bool bgp_has_key(const struct bgp_table *table, struct wire nlri, const struct bgp_key *key)
{
	struct bgp_key other = {};

	table->ops->split(&nlri, false, &other);
	return other.size == key->size && memcmp(other.bytes, key->bytes, key->size) == 0;
}

static struct bgp_entry *find(const struct bgp_table *table, const struct bgp_key *key,
			      uint32_t hash)
{
	for (struct bgp_link *link = bgp_index_chain(&table->entries, hash); link;
	     link = link->next) {
		struct bgp_entry *entry = (struct bgp_entry *)link;

		if (link->hash == hash && bgp_has_key(table, bgp_nlri(entry->paths), key))
			return entry;
	}
	return NULL;
}

static const struct bgp_path *best_of(const struct bgp_entry *entry)
{
	return entry->paths && !entry->paths->attributes->loop ? entry->paths : NULL;
}

struct bgp_entry *bgp_find(const struct bgp_table *table, const struct bgp_key *key)
{
	struct bgp_entry *entry = find(table, key, bgp_key_hash(table->bgp, key));

	return entry && best_of(entry) ? entry : NULL;
}

bool bgp_walk_has_passed(uint64_t cursor, const struct bgp_entry *entry)
{
	return bgp_index_has_passed(cursor, &entry->link);
}

/* A table that was emptied has fewer chains, and one of those may begin before the cursor. */
bool bgp_walk_some(struct bgp_table *table, uint64_t *cursor, size_t count,
		   void (*visit)(void *arg, struct bgp_entry *entry), void *arg)
{
	uint64_t from = *cursor;
	struct bgp_link *link, *next;

	while (count--) {
		if (!bgp_index_next(&table->entries, cursor, &link))
			return false;
		for (; link; link = next) {
			next = link->next;
			if (!bgp_index_has_passed(from, link) && best_of((struct bgp_entry *)link))
				visit(arg, (struct bgp_entry *)link);
		}
	}
	return true;
}

bool bgp_is_initial(const struct bgp_table *table, const struct bgp_entry *entry)
{
	return !bgp_path_neighbor(table, entry->paths)->holdings[table->family].ended_rib;
}

enum bgp_age bgp_path_age(const struct bgp_table *table, const struct bgp_path *path)
{
	const struct bgp_holding *holding =
		&bgp_path_neighbor(table, path)->holdings[table->family];

	if (path->generation == holding->generation)
		return BGP_FRESH;
	return holding->kept && path->generation == holding->stale_generation ? BGP_STALE :
										BGP_DEAD;
}

static void uncount(struct bgp_table *table, const struct bgp_path *path)
{
	struct bgp_holding *holding = &bgp_path_neighbor(table, path)->holdings[table->family];
	enum bgp_age age = bgp_path_age(table, path);

	holding->fresh -= age == BGP_FRESH;
	holding->stale -= age == BGP_STALE;
	table->dead -= age == BGP_DEAD;
}

static bool say_the_same(const struct bgp_path *a, const struct bgp_path *b)
{
	if (!a || !b)
		return a == b;
	return a->attributes == b->attributes && a->size == b->size &&
	       memcmp(a->nlri, b->nlri, a->size) == 0;
}

/* An entry that has lost its last path is freed. */
static void settle(struct bgp_table *table, struct bgp_entry *entry, const struct bgp_path *before)
{
	const struct bgp_path *best;

	if (!entry->paths)
		bgp_index_remove(&table->entries, &entry->link);
	else if (entry->paths->next)
		bgp_choose(table, entry);
	best = best_of(entry);
	if (!say_the_same(before, best)) {
		table->unflushed = true;
		if (table->ops->changed)
			table->ops->changed(table->arg, entry, before, best);
	}
	if (!best)
		entry->client = NULL;
	if (!entry->paths)
		free(entry);
}

static void add_path(struct bgp_table *table, struct bgp_entry *entry,
		     struct bgp_neighbor *neighbor, struct wire nlri,
		     const struct bgp_attributes *attributes)
{
	struct bgp_holding *holding = &neighbor->holdings[table->family];
	struct bgp_path *path = mem_alloc(1, offsetof(struct bgp_path, nlri) + nlri.left);

	path->next = entry->paths;
	path->attributes = bgp_attributes_hold(attributes);
	path->neighbor = neighbor->number;
	path->generation = holding->generation;
	path->size = nlri.left;
	memcpy(path->nlri, nlri.at, nlri.left);
	entry->paths = path;
	holding->fresh++;
	bgp_next_hop_hold(table, &attributes->next_hop);
}

void bgp_table_set(struct bgp_table *table, struct bgp_neighbor *neighbor,
		   const struct bgp_key *key, struct wire nlri,
		   const struct bgp_attributes *attributes)
{
	uint32_t hash = bgp_key_hash(table->bgp, key);
	struct bgp_entry *entry = find(table, key, hash);
	const struct bgp_path *before;
	struct bgp_path **at, *old;

	if (!entry && !attributes)
		return;
	if (!entry) {
		entry = mem_alloc(1, sizeof(*entry));
		entry->link.hash = hash;
		bgp_index_add(&table->entries, &entry->link);
	}
	before = best_of(entry);
	for (at = &entry->paths; *at && (*at)->neighbor != neighbor->number;)
		at = &(*at)->next;
	if ((old = *at)) {
		*at = old->next;
		uncount(table, old);
	}
	if (attributes)
		add_path(table, entry, neighbor, nlri, attributes);
	settle(table, entry, before);
	free_path(table, old);
}

void bgp_table_condemn(struct bgp_table *table, size_t *count)
{
	if (table) {
		table->dead += *count;
		bgp_schedule(table->bgp, table->bgp->now_ns);
	}
	*count = 0;
}

static void sweep_entry(struct bgp_table *table, struct bgp_entry *entry)
{
	const struct bgp_path *before = best_of(entry);
	struct bgp_path **at = &entry->paths, *path, *dead = NULL;

	while ((path = *at)) {
		if (bgp_path_age(table, path) != BGP_DEAD) {
			at = &path->next;
			continue;
		}
		*at = path->next;
		path->next = dead;
		dead = path;
		table->dead--;
	}
	if (dead)
		settle(table, entry, before);
	while ((path = dead)) {
		dead = path->next;
		free_path(table, path);
	}
}

/* It goes round and round, so a neighbor that flaps does not send it back to the start. */
void bgp_table_sweep(struct bgp_table *table)
{
	size_t enough = table->dead > SWEPT_PATHS ? table->dead - SWEPT_PATHS : 0;
	struct bgp_link *link, *next;

	for (size_t i = 0; i < SWEPT_CHAINS && table->dead > enough; i++) {
		if (!bgp_index_next(&table->entries, &table->sweep_cursor, &link)) {
			table->sweep_cursor = 0;
			continue;
		}
		for (; link; link = next) {
			next = link->next;
			sweep_entry(table, (struct bgp_entry *)link);
		}
	}
	bgp_table_flush(table);
	if (table->dead)
		bgp_schedule(table->bgp, table->bgp->now_ns);
}

/* A pass that has begun is finished first, so a next hop that flaps keeps no entry waiting. */
void bgp_table_choose_again(struct bgp_table *table)
{
	table->choice_passes = table->choice_cursor ? 2 : 1;
}

static void choose(void *table, struct bgp_entry *entry)
{
	settle(table, entry, entry->paths);
}

void bgp_table_choose_some(struct bgp_table *table)
{
	if (!table->choice_passes)
		return;
	if (!bgp_walk_some(table, &table->choice_cursor, CHOSEN_CHAINS, choose, table)) {
		table->choice_cursor = 0;
		table->choice_passes--;
	}
	bgp_table_flush(table);
	if (table->choice_passes)
		bgp_schedule(table->bgp, table->bgp->now_ns);
}

void bgp_table_flush(struct bgp_table *table)
{
	bool wanted = table->unflushed && table->ops->flush;

	table->unflushed = false;
	if (wanted)
		table->ops->flush(table->arg);
}
