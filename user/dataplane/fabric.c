#include "dataplane/fabric.h"

#include <errno.h>

#include "dataplane/private.h"

#define NEWS_PER_READ 256

void dp_fabric_set(struct dp *dp, uint32_t member, const struct fabric *next)
{
	struct fabric *fabric = &dp->store->fabrics[member];

	/* Floods stay blocked until the filters that go with the new role are there. */
	PUBLISH(fabric->flags, next->flags | (fabric->flags & SEGMENT_NOT_FORWARDER));
	if (!dp->store->members[member].wiring.duties)
		PUBLISH(fabric->label, next->label);
	for (uint32_t i = 0; i < MAX_MATES; i++) {
		if (fabric->mates[i] != next->mates[i])
			PUBLISH(fabric->mate_labels[i], 0);
		PUBLISH(fabric->mates[i], next->mates[i]);
		PUBLISH(fabric->mate_labels[i], next->mate_labels[i]);
	}
	PUBLISH(fabric->backbone_mac, next->backbone_mac);
	PUBLISH(fabric->count, next->count);
	PUBLISH(fabric->flags, next->flags);
}

const struct fabric *dp_fabric(const struct dp *dp, uint32_t member)
{
	return &dp->store->fabrics[member];
}

void fabrics_copy(struct dp *dp, const struct store *old, const uint32_t *successors)
{
	for (uint32_t slot = 1; slot < old->sizes.members; slot++) {
		struct fabric fabric = old->fabrics[slot];

		if (!successors[slot] || !(fabric.count || fabric.flags))
			continue;
		for (uint32_t i = 0; i < MAX_MATES; i++)
			fabric.mates[i] = successors[fabric.mates[i]];
		dp_fabric_set(dp, successors[slot], &fabric);
	}
}

void mac_news_tell(const struct dp *dp, uint64_t key)
{
	struct mac_addr mac = dp_mac_of_word(key_mac(key));

	if (dp->news.tell && dp->store->services[key >> MAC_BITS].signals_macs)
		dp->news.tell(dp->news.arg, key >> MAC_BITS, &mac);
}

static void take(const void *context, const void *record)
{
	mac_news_tell(*(struct dp *const *)context, ((const struct learned_mac *)record)->key);
}

int dp_mac_news_open(struct dp *dp, dp_mac_news_fn *tell, void *arg)
{
	dp->news = (struct mac_news){ ring_open(dp->store->fds[TABLE_learned], NEWS_PER_READ, take,
						&dp, sizeof(void *)),
				      tell, arg, OBSERVE(dp->store->control->learned_missed) };
	if (!dp->news.ring)
		return -errno;
	ring_keep_old(dp->news.ring);
	return dp_ring_fd(dp->news.ring);
}

void dp_mac_news_close(struct dp *dp)
{
	dp_ring_close(dp->news.ring);
	dp->news = (struct mac_news){};
}

void dp_mac_news_read(struct dp *dp)
{
	dp_ring_read(dp->news.ring);
}

bool dp_mac_news_lost(struct dp *dp)
{
	uint64_t before = dp->news.missed;

	dp->news.missed = OBSERVE(dp->store->control->learned_missed);
	return dp->news.missed != before;
}
