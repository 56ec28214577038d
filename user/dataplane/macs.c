#include "dataplane/macs.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "dataplane/mac_entries.h"

#define SWEEP_VISITS 1024

uint64_t mac_word(const struct mac_addr *mac)
{
	uint64_t word = 0;

	memcpy(&word, mac->bytes, sizeof(mac->bytes));
	return word;
}

struct mac_addr dp_mac_of_word(uint64_t word)
{
	struct mac_addr mac;

	memcpy(mac.bytes, &word, sizeof(mac.bytes));
	return mac;
}

static void sweep_entry(void *arg, const struct sighting *seen)
{
	const struct dp *dp = arg;
	struct store *store = dp->store;
	const struct service *service = entry_service(store, seen->entry.key);
	uint64_t behind = seen->entry.ref & REF_STATIC ? 0 : entry_backbone_mac(store, seen);
	bool remote = store->members[seen->entry.ref & REF_SLOT].wiring.flags & WIRING_PSEUDOWIRE;

	if ((entry_is_flushed(store, &seen->entry) ||
	     (behind && pbb_is_flushed(dp, seen->entry.ref & REF_SLOT, behind)) ||
	     entry_age_s(store, &seen->entry) >
		     (remote ? service->remote_aging_s : service->aging_s)) &&
	    entry_replace(store, seen, &(struct mac_entry){}))
		mac_news_tell(dp, seen->entry.key);
}

bool dp_macs_sweep(struct dp *dp, uint64_t *cursor)
{
	dp->sweeps_begun += !*cursor;
	if (!entries_scan(dp->store, cursor, SWEEP_VISITS, sweep_entry, dp))
		return false;
	dp->sweeps_done = dp->sweeps_begun;
	return true;
}

void dp_macs_tick(struct dp *dp)
{
	uint32_t next = dp->store->control->clock + MAC_TICK;

	PUBLISH(dp->store->control->clock, next == STAMP_SIGNALED ? 0 : next);
}

struct walk {
	const struct store *store;
	void (*visit)(void *arg, const struct dp_mac *mac);
	void *arg;
};

static struct dp_mac describe(const struct store *store, const struct sighting *seen)
{
	return (struct dp_mac){ .service = seen->entry.key >> MAC_BITS,
				.member = seen->entry.ref & REF_SLOT,
				.mac = dp_mac_of_word(key_mac(seen->entry.key)),
				.backbone_mac = dp_mac_of_word(entry_backbone_mac(store, seen)),
				.is_static = seen->entry.ref & REF_STATIC,
				.is_signaled = entry_is_signaled(&seen->entry),
				.age_s = entry_age_s(store, &seen->entry) };
}

static void walk_entry(void *arg, const struct sighting *seen)
{
	const struct walk *walk = arg;
	struct dp_mac mac = describe(walk->store, seen);

	if (!entry_is_flushed(walk->store, &seen->entry))
		walk->visit(walk->arg, &mac);
}

bool dp_macs_walk(const struct dp *dp, uint64_t *cursor,
		  void (*visit)(void *arg, const struct dp_mac *mac), void *arg)
{
	return entries_scan(dp->store, cursor, WALK_VISITS, walk_entry,
			    &(struct walk){ dp->store, visit, arg });
}

struct dp_mac_counts dp_mac_counts(const struct dp *dp, uint32_t slot)
{
	const struct service *service = &dp->store->services[slot];

	return (struct dp_mac_counts){ .entries = OBSERVE(service->macs),
				       .flaps = OBSERVE(service->flaps),
				       .moves = OBSERVE(service->moves),
				       .flapping = dp_mac_of_word(OBSERVE(service->flapping_mac)) };
}

struct dp_member_macs dp_member_macs(const struct dp *dp, uint32_t member)
{
	const struct activity *activity = &dp->store->activities[member];

	return (struct dp_member_macs){ .entries = MAX((int32_t)OBSERVE(activity->macs), 0),
					.fast_moves = OBSERVE(activity->fast_moves),
					.protected_violations =
						OBSERVE(activity->protected_violations),
					.violations = OBSERVE(activity->violations),
					.violating =
						dp_mac_of_word(OBSERVE(activity->violating_mac)) };
}

bool dp_member_reaches(const struct dp *dp, uint32_t from, uint32_t to, bool leaf)
{
	const struct member *in = &dp->store->members[from], *out = &dp->store->members[to];

	if (to == from || (in->wiring.horizon && out->wiring.horizon == in->wiring.horizon))
		return false;
	return !(leaf || (in->wiring.flags & WIRING_LEAF)) || !(out->wiring.flags & WIRING_LEAF);
}

bool macs_has(const struct store *store, uint64_t key)
{
	struct mac_entry entry = entry_place_for(store, key, false).entry;

	return entry.key == key && (!entry.ref || !entry_is_flushed(store, &entry));
}

uint32_t dp_member_toward(const struct dp *dp, uint32_t from, const struct mac_addr *mac)
{
	const struct store *store = dp->store;
	const struct member *in = &store->members[from];
	uint64_t key = mac_key(in->wiring.service, in->windowed, mac_word(mac));
	struct mac_entry entry;
	uint32_t to;

	if (!(in->wiring.flags & WIRING_BRIDGED))
		return in->far_side;
	entry = entry_place_for(store, key, false).entry;
	to = entry.ref & REF_SLOT;
	if ((mac->bytes[0] & 1) || entry.key != key || !entry.ref ||
	    entry_is_flushed(store, &entry))
		return 0;
	return dp_member_reaches(dp, from, to, false) ? to : 0;
}

void dp_forget_mac(struct dp *dp, uint32_t member, const struct mac_addr *mac)
{
	const struct member *in = &dp->store->members[member];
	uint64_t key = mac_key(in->wiring.service, in->windowed, mac_word(mac));

	if (mac->bytes[0] & 1)
		return;
	entry_forget(dp->store, key);
	mac_news_tell(dp, key);
}

static uint64_t key_in(const struct store *store, uint32_t service, const struct mac_addr *mac)
{
	return mac_key(service, store->services[service].windowed, mac_word(mac));
}

bool dp_find_mac(const struct dp *dp, uint32_t service, const struct mac_addr *mac,
		 struct dp_mac *found)
{
	struct sighting seen = entry_place_for(dp->store, key_in(dp->store, service, mac), false);

	if (mac->bytes[0] & 1 || !seen.entry.key || !seen.entry.ref ||
	    entry_is_flushed(dp->store, &seen.entry))
		return false;
	*found = describe(dp->store, &seen);
	return true;
}

int dp_signal_mac(struct dp *dp, uint32_t slot, const struct mac_addr *mac, bool sticky)
{
	struct store *store = dp->store;
	const struct member *member = &store->members[slot];
	const struct service *service = &store->services[member->wiring.service];
	struct mac_entry entry = { .key = key_in(store, member->wiring.service, mac),
				   .ref = member->ref,
				   .stamp = sticky ? STAMP_STICKY : STAMP_SIGNALED };

	if (mac->bytes[0] & 1)
		return -EINVAL;
	for (uint32_t tries = 0; tries < MAX_SWAPS; tries++) {
		struct sighting seen = entry_place_for(store, entry.key, false);

		if (seen.entry.ref & REF_STATIC)
			return -EEXIST;
		if (!seen.entry.key && OBSERVE(service->macs) >= service->mac_limit)
			break;
		if ((!seen.entry.key || seen.entry.ref) && entry_replace(store, &seen, &entry))
			return 0;
		if (!seen.place)
			break;
	}
	return -ENOSPC;
}

void dp_unsignal_mac(struct dp *dp, uint32_t service, const struct mac_addr *mac)
{
	struct sighting seen = entry_place_for(dp->store, key_in(dp->store, service, mac), false);

	if (!(mac->bytes[0] & 1) && seen.entry.key && entry_is_signaled(&seen.entry))
		entry_replace(dp->store, &seen, &(struct mac_entry){});
}
