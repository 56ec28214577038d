/* Takes over the MACs that an earlier daemon left. */
#include <stdlib.h>

#include "base/mem.h"
#include "dataplane/mac_entries.h"

struct count {
	uint32_t *kept;
	uint32_t before, found;
};

struct recount {
	struct count *services, *members;
};

static void count_entry(void *arg, const struct sighting *seen)
{
	const struct recount *recount = arg;

	recount->services[seen->entry.key >> MAC_BITS].found++;
	recount->members[seen->entry.ref & REF_SLOT].found++;
}

void macs_recount(struct store *store)
{
	uint32_t services = store->sizes.services, total = services + store->sizes.members;
	struct count *counts = mem_alloc(total, sizeof(*counts));

	for (uint32_t i = 0; i < total; i++) {
		counts[i].kept = i < services ? &store->services[i].macs :
						&store->activities[i - services].macs;
		counts[i].before = OBSERVE(*counts[i].kept);
	}
	entries_scan_all(store, count_entry, &(struct recount){ counts, counts + services });
	/* A count that changed meanwhile is left as it is. */
	FOR_EACH (count, counts, total)
		if (count->before != count->found)
			__sync_bool_compare_and_swap(count->kept, count->before, count->found);
	free(counts);
}

static void copy_entry(void *arg, const struct sighting *seen)
{
	const struct takeover *copy = arg;
	const struct member *member =
		&copy->to->members[copy->successors[seen->entry.ref & REF_SLOT]];
	const struct service *service = &copy->to->services[member->wiring.service];
	struct mac_entry entry = {
		.key = mac_key(member->wiring.service, member->windowed, key_mac(seen->entry.key)),
		.ref = member->ref,
		.stamp = entry_is_signaled(&seen->entry) ?
				 seen->entry.stamp :
				 copy->to->control->clock -
					 entry_age_s(copy->from, &seen->entry) * MAC_TICK,
	};
	uint64_t behind = entry_backbone_mac(copy->from, seen);
	const struct mac_entry *place;

	if ((seen->entry.ref & REF_STATIC) || entry_is_flushed(copy->from, &seen->entry) ||
	    !(member->wiring.flags & WIRING_BRIDGED) || service->macs >= service->mac_limit)
		return;
	if (!entry_place_for(copy->to, entry.key, false).entry.key)
		entry_put(copy->to, &entry);
	if (behind && (place = entry_place_for(copy->to, entry.key, false).place))
		PUBLISH(*entry_beside(copy->to, place), behind);
}

void macs_copy(struct store *to, const struct store *from, const uint32_t *successors)
{
	entries_scan_all(from, copy_entry, &(struct takeover){ to, from, successors });
}
