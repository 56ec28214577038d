/* The two tables that find a packet's pseudowire: by UDP port, and by identifier. */
#include <bpf/bpf.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "dataplane/plan.h"

/* Without a GRE key or a session, only the two addresses make a packet ours. */
static bool has_identifier(const struct termination_key *key)
{
	return key->framing != FRAMING_GRE && (key->framing != FRAMING_L2TP_IP || key->id);
}

void change_plan_termination(struct dp_change *change, const struct termination_key *key,
			     const struct termination *termination)
{
	struct planned_termination strangers = { .key = *key };

	LIST_ADD(change->terminations) =
		(struct planned_termination){ .key = *key, .value = *termination };
	memset(strangers.key.remote, 0, sizeof(strangers.key.remote));
	if (has_identifier(key))
		LIST_ADD(change->terminations) = strangers;
}

static int compare_keys(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct termination_key));
}

/* Sorts, and leaves one entry for the strangers to an identifier that many peers share. */
static void sort_planned(struct dp_change *change)
{
	struct planned_termination *items = change->terminations.items;
	size_t kept = 0;

	if (!items)
		return;
	qsort(items, change->terminations.count, sizeof(*items), compare_keys);
	FOR_EACH (item, items, change->terminations.count)
		if (!kept || compare_keys(item, &items[kept - 1]))
			items[kept++] = *item;
		else if (item->value.member) /* one that takes from all senders has no strangers */
			items[kept - 1] = *item;
	change->terminations.count = kept;
}

/* Deletes what is not wanted any more. */
static void check_held(void *arg, const void *key, const void *value)
{
	const struct dp_change *change = arg;
	struct planned_termination *wanted =
		change->terminations.items ?
			bsearch(key, change->terminations.items, change->terminations.count,
				sizeof(*wanted), compare_keys) :
			NULL;

	if (wanted)
		wanted->held = !memcmp(value, &wanted->value, sizeof(wanted->value));
	else
		bpf_map_delete_elem(change->dp->store->fds[TABLE_terminations], key);
}

static void publish_udp_ports(const struct dp_change *change)
{
	uint8_t *framings = mem_alloc(UINT16_MAX + 1, sizeof(*framings));

	FOR_EACH (planned, change->terminations.items, change->terminations.count)
		if (planned->key.port)
			framings[planned->key.port] = planned->key.framing;
	for (uint32_t port = 0; port <= UINT16_MAX; port++) {
		uint8_t *held =
			&change->dp->store->udp_ports[port / UDP_BLOCK].framings[port % UDP_BLOCK];

		if (*held != framings[port])
			PUBLISH(*held, framings[port]);
	}
	free(framings);
}

/* The table has room for all that the members can need, so only the kernel's memory can run out. */
void terminations_publish(struct dp_change *change)
{
	int fd = change->dp->store->fds[TABLE_terminations], err = 0;

	sort_planned(change);
	hash_walk_all(change->dp->store, TABLE_terminations, check_held, change);
	FOR_EACH (planned, change->terminations.items, change->terminations.count)
		if (!planned->held)
			err = bpf_map_update_elem(fd, &planned->key, &planned->value, 0) ?: err;
	if (err)
		log_error("some pseudowires over IP cannot receive: %s; reload to try again",
			  strerror(-err));
	publish_udp_ports(change);
}
