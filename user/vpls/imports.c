/* Hands each route to the services that import one of its targets. */
#include <event2/event.h>
#include <stdlib.h>

#include "vpls/state.h"

#define SLICE 512 /* routes, which take about a millisecond */

struct importers {
	UT_hash_handle hh;
	uint64_t target;
	LIST_OF(struct instance *) instances;
};

struct change {
	const struct bgp_entry *entry;
	const struct bgp_path *best;
};

struct bid vpls_bid_of(const struct bgp_attributes *attributes)
{
	struct layer2_info info = layer2_info_of(attributes);

	return (struct bid){ attributes->next_hop, info.preference ?: attributes->local_preference,
			     .down = info.flags & LAYER2_DOWN };
}

int vpls_compare_bids(const struct bid *a, const struct bid *b)
{
	if (a->unreachable != b->unreachable)
		return a->unreachable ? 1 : -1;
	if (a->down != b->down)
		return a->down ? 1 : -1;
	if (a->preference != b->preference)
		return a->preference < b->preference ? 1 : -1;
	return memcmp(&a->pe, &b->pe, sizeof(a->pe));
}

static int compare_numbers(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int compare_imports(const struct import *a, const struct import *b)
{
	int order = compare_numbers(a->nlri.kind, b->nlri.kind);

	order = order ?: compare_numbers(a->nlri.id, b->nlri.id);
	order = order ?: vpls_compare_bids(&a->bid, &b->bid);
	order = order ?: compare_numbers(a->nlri.rd, b->nlri.rd);
	return order ?: compare_numbers(a->nlri.offset, b->nlri.offset);
}

void vpls_sort_imports(struct instance *instance)
{
	for (struct import *import = instance->imports; import; import = import->hh.next)
		import->bid.unreachable = !bgp_reaches(instance->vpls->table, &import->bid.pe);
	HASH_SORT(instance->imports, compare_imports);
}

bool vpls_reach_is_stale(const struct instance *instance)
{
	for (const struct import *import = instance->imports; import; import = import->hh.next)
		if (import->bid.unreachable == bgp_reaches(instance->vpls->table, &import->bid.pe))
			return true;
	return false;
}

static struct importers *importers_of(const struct vpls *vpls, uint64_t target)
{
	struct importers *importers;

	HASH_FIND(hh, vpls->importers, &target, sizeof(target), importers);
	return importers;
}

void vpls_each_importer(const struct vpls *vpls, const struct bgp_attributes *attributes,
			importer_fn *visit, void *arg)
{
	FOR_EACH (community, attributes->communities, attributes->community_count) {
		const struct importers *importers = importers_of(vpls, *community);

		if (importers)
			FOR_EACH (instance, importers->instances.items, importers->instances.count)
				visit(*instance, arg);
	}
}

struct import *vpls_import_of(const struct instance *instance, const struct bgp_entry *entry)
{
	struct import *import;

	HASH_FIND_PTR(instance->imports, &entry, import);
	return import;
}

static uint64_t vpls_id_of(const struct bgp_attributes *attributes)
{
	return bgp_community_find(attributes, RD_SHORT_AS << 8 | VPLS_ID_SUBTYPE) ?:
		       bgp_community_find(attributes, RD_ADDRESS << 8 | VPLS_ID_SUBTYPE);
}

static void add(struct instance *instance, void *arg)
{
	const struct change *change = arg;
	const struct bgp_attributes *attributes = change->best->attributes;
	struct wire bytes = bgp_nlri(change->best);
	struct import *import;

	if (vpls_import_of(instance, change->entry))
		return;
	import = mem_alloc(1, sizeof(*import));
	import->entry = change->entry;
	vpls_nlri_read(&bytes, &import->nlri);
	import->has_fault = vpls_block_has_fault(&import->nlri, instance->config->ve_id);
	import->nlri.status_bits = 0;
	import->nlri.status = NULL;
	import->info = layer2_info_of(attributes);
	import->bid = vpls_bid_of(attributes);
	import->vpls_id = vpls_id_of(attributes);
	HASH_ADD_PTR(instance->imports, entry, import);
	vpls_touch(instance);
}

/* The site's MACs are no longer behind the PE that this route came from. */
static bool gives_up_site(const struct import *import, const struct bgp_path *best)
{
	struct layer2_info now;

	if (import->nlri.kind != VPLS_SITE)
		return false;
	if (!best || !ip_equal(&best->attributes->next_hop, &import->bid.pe))
		return !import->bid.down;
	now = layer2_info_of(best->attributes);
	return (now.flags & ~import->info.flags & LAYER2_DOWN) ||
	       (import->info.flags & ~now.flags & LAYER2_FORWARDER);
}

static void drop(struct instance *instance, void *arg)
{
	const struct change *change = arg;
	struct import *import = vpls_import_of(instance, change->entry);

	if (!import)
		return;
	if (gives_up_site(import, change->best))
		LIST_ADD(instance->flushes) = import->bid.pe;
	HASH_DEL(instance->imports, import);
	free(import);
	vpls_touch(instance);
}

void vpls_route_changed(void *arg, struct bgp_entry *entry, const struct bgp_path *before,
			const struct bgp_path *best)
{
	struct change change = { entry, best };

	if (before)
		vpls_each_importer(arg, before->attributes, drop, &change);
	if (best)
		vpls_each_importer(arg, best->attributes, add, &change);
}

static void import_entry(void *arg, struct bgp_entry *entry)
{
	vpls_route_changed(arg, entry, NULL, entry->paths);
}

/* What an instance has already, from an earlier walk or as news, is passed over. */
void vpls_import_some(struct vpls *vpls)
{
	if (bgp_walk_some(vpls->table, &vpls->cursor, SLICE, import_entry, vpls)) {
		event_add(vpls->walk, &(struct timeval){});
		return;
	}
	event_del(vpls->walk);
	for (struct instance *instance = vpls->instances; instance; instance = instance->hh.next) {
		if (instance->importing)
			vpls_touch(instance);
		instance->importing = false;
	}
}

static void add_importer(struct instance *instance, uint64_t target)
{
	struct importers *importers = importers_of(instance->vpls, target);

	if (!importers) {
		importers = mem_alloc(1, sizeof(*importers));
		importers->target = target;
		HASH_ADD(hh, instance->vpls->importers, target, sizeof(target), importers);
	}
	LIST_ADD(importers->instances) = instance;
}

void vpls_imports_follow(struct vpls *vpls)
{
	bool any_importing = false;

	vpls_forget_importers(vpls);
	for (struct instance *instance = vpls->instances; instance; instance = instance->hh.next) {
		const struct target_list *list = &instance->config->import_targets;

		FOR_EACH (target, list->targets, list->count)
			add_importer(instance, *target);
		any_importing |= instance->importing;
	}
	vpls->cursor = 0;
	if (any_importing)
		vpls_import_some(vpls);
	else
		event_del(vpls->walk);
}

void vpls_forget_importers(struct vpls *vpls)
{
	struct importers *importers = vpls->importers;

	HASH_CLEAR(hh, vpls->importers);
	for (struct importers *next; importers; importers = next) {
		next = importers->hh.next;
		free(importers->instances.items);
		free(importers);
	}
}

void vpls_forget_imports(struct instance *instance)
{
	struct import *import = instance->imports;

	HASH_CLEAR(hh, instance->imports);
	for (struct import *next; import; import = next) {
		next = import->hh.next;
		free(import);
	}
}
