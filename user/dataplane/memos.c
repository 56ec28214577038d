#include "dataplane/memos.h"

#include <string.h>

#include "dataplane/fabric.h"
#include "dataplane/plan.h"

struct memo *dp_memo(const struct dp *dp, uint32_t member)
{
	return &dp->store->memos[member];
}

void memory_publish(struct store *store, const struct planned_memory *planned)
{
	struct memo *memo = &store->memos[planned->member];

	if (memcmp(memo, &planned->memo, sizeof(*memo)) != 0)
		*memo = planned->memo;
	if (store->members[planned->member].wiring.duties)
		PUBLISH(store->fabrics[planned->member].label, planned->leaf_label);
}

static uint32_t find(const struct registry *registry, uint32_t owner, const char *name)
{
	struct identity identity = identity_of(owner, name, strlen(name));

	return registry_find(registry, &identity);
}

struct memo dp_recall(const struct dp_change *change, const char *member)
{
	const struct dp *dp = change->dp;
	const struct predecessor *old = &dp->predecessor;
	const struct planned_service *service;
	uint32_t slot;

	if (change->error)
		return (struct memo){};
	service = &change->services.items[change->services.count - 1];
	slot = find(&dp->members, service->slot, member);
	if (slot || !old->store)
		return dp->store->memos[slot];
	slot = find(&old->services, 0, service->settings.name);
	return old->store->memos[find(&old->members, slot, member)];
}

uint16_t dp_recall_segment_flags(const struct dp *dp, uint32_t member)
{
	const struct identity *name = &dp->store->member_names[member];
	const struct predecessor *old = &dp->predecessor;
	uint32_t service;

	if (dp->store->fabrics[member].flags || !old->store)
		return dp->store->fabrics[member].flags;
	service = find(&old->services, 0, dp->store->service_names[name->owner].key);
	return old->store->fabrics[find(&old->members, service, name->key)].flags;
}

bool dp_label_is_taken(const struct dp *dp, uint32_t label)
{
	return *store_label(dp->store, label) ||
	       (dp->predecessor.store && *store_label(dp->predecessor.store, label));
}

uint32_t dp_label_cursor(const struct dp *dp)
{
	const struct store *old = dp->predecessor.store;

	return dp->store->header->label_cursor ?: old ? old->header->label_cursor : 0;
}

void dp_set_label_cursor(struct dp *dp, uint32_t label)
{
	dp->store->header->label_cursor = label;
}
