/* The static and protected MACs of a change. */
#include <bpf/bpf.h>
#include <stdlib.h>

#include "base/digest.h"
#include "base/log.h"
#include "base/mem.h"
#include "dataplane/mac_entries.h"

#define STATICS_CHANGING 1

struct static_set {
	struct store *store;
	const struct static_mac *macs;
	size_t count;
};

static void remove_unwanted(void *arg, const struct sighting *first)
{
	const struct static_set *wanted = arg;
	struct static_mac held = { .key = first->entry.key };
	struct sighting seen = *first;

	if (!(seen.entry.ref & REF_STATIC) ||
	    (wanted->count &&
	     bsearch(&held, wanted->macs, wanted->count, sizeof(held), hash_compare_keys)))
		return;
	while (!entry_replace(wanted->store, &seen, &(struct mac_entry){}))
		seen = entry_sight(seen.place);
}

void macs_set_static(struct store *store, struct static_mac *wanted, size_t count)
{
	uint64_t before = store->header->static_digest, digest = 0;

	if (count)
		qsort(wanted, count, sizeof(*wanted), hash_compare_keys);
	FOR_EACH (mac, wanted, count)
		digest = digest_add(digest_add(digest, mac->key), mac->member);
	if (digest == before)
		return;
	PUBLISH(store->header->static_digest, STATICS_CHANGING);
	if (before)
		entries_scan_all(store, remove_unwanted,
				 &(struct static_set){ store, wanted, count });
	FOR_EACH (mac, wanted, count) {
		struct mac_addr address = dp_mac_of_word(key_mac(mac->key));

		if (!entry_put(store, &(struct mac_entry){ .key = mac->key,
							   .ref = REF_STATIC | mac->member }))
			log_error("no room for the static MAC %s; raise limits.macs",
				  mac_text(&address).text);
	}
	PUBLISH(store->header->static_digest, digest);
}

/* A newly protected MAC is forgotten, so that its next frame meets the restrictions. */
void macs_set_protected(struct store *store, struct static_mac *wanted, size_t count)
{
	int fd = store->fds[TABLE_protected_macs];

	hash_keep_only(store, TABLE_protected_macs, wanted, count, sizeof(*wanted));
	FOR_EACH (mac, wanted, count) {
		if (!bpf_map_update_elem(fd, &mac->key, &(uint8_t){ 1 }, BPF_NOEXIST))
			entry_forget(store, mac->key);
	}
}

bool dp_mac_is_protected(const struct dp *dp, uint32_t service, const struct mac_addr *mac)
{
	uint64_t key = mac_key(service, dp->store->services[service].windowed, mac_word(mac));
	uint8_t listed;

	return !bpf_map_lookup_elem(dp->store->fds[TABLE_protected_macs], &key, &listed);
}
