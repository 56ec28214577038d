/*
 * Frames sent by XDP neither use nor confirm a neighbor entry, so the kernel is made to probe it.
 * Reports only prompt a check, and each check reads the entry anew: a lost report costs nothing,
 * and no entry is written on old knowledge.
 */
#include "kernel/neighbor.h"

#include <event2/event.h>
#include <event2/event_struct.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <sys/param.h>
#include <uthash.h>
#include <utlist.h>

#include "base/clock.h"
#include "base/mem.h"
#include "base/timer.h"
#include "kernel/link.h"

#define PROBE_INTERVAL_NS (2 * NS_PER_S)
#define PROBE_SPACING_NS (5 * NS_PER_MS) /* many neighbors stretch the interval */
#define EXPECTED_NS (250 * NS_PER_MS)
#define RETRY_NS NS_PER_S
#define GIVE_UP_NS (3 * NS_PER_S) /* three broadcasts, at the kernel's default pace */
/* `ip neigh flush` repeats until the table stays empty, and fails if we refill it at once. */
#define AFTER_LOSS_NS (100 * NS_PER_MS)

#define NUD_STATIC (NUD_PERMANENT | NUD_NOARP)
#define NUD_USABLE (NUD_STATIC | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE)

struct neighbor_key {
	uint32_t ifindex;
	struct ip_addr address;
};

/* The kernel's entry. */
struct entry {
	struct neighbor_key key;
	bool exists;
	bool foreign; /* someone else maintains it, and any write of ours would end that */
	uint16_t state;
	struct mac_addr mac;
};

struct neighbor {
	struct neighbor_key key;
	struct kernel *kernel;
	struct neighbor_use *uses;
	enum hop_state state;
	struct mac_addr mac;
	bool expected;
	uint64_t unresolved_since_ns; /* 0 while the entry is usable */
	uint64_t probe_at_ns;
	struct event timer;
	struct job check;
	UT_hash_handle hh;
};

struct neighbor_use {
	struct neighbor *neighbor;
	struct job *changed;
	struct neighbor_use *prev, *next;
};

static struct neighbor *find(const struct kernel *kernel, const struct neighbor_key *key)
{
	struct neighbor *neighbor;

	HASH_FIND(hh, kernel->neighbors, key, sizeof(*key), neighbor);
	return neighbor;
}

static void parse_entry(const struct nlmsghdr *message, void *arg)
{
	const struct ndmsg *header = mnl_nlmsg_get_payload(message);
	struct attrs attrs = attrs_of_message(message, sizeof(*header));
	struct entry *entry = arg;

	*entry = (struct entry){
		.key = { header->ndm_ifindex, attr_address(attrs.at[NDA_DST]) },
		.exists = message->nlmsg_type == RTM_NEWNEIGH,
		.foreign = header->ndm_state & NUD_STATIC || header->ndm_flags & NTF_EXT_LEARNED ||
			   attr_number(attrs.at[NDA_FLAGS_EXT]) & NTF_EXT_MANAGED,
		.state = header->ndm_state,
	};
	attr_copy(attrs.at[NDA_LLADDR], &entry->mac, sizeof(entry->mac));
}

static bool usable(const struct entry *entry)
{
	return entry->exists && entry->state & NUD_USABLE;
}

/* Errors need no handling: each leaves the entry unresolved, and the next check tries again. */
static void ask(const struct neighbor *neighbor, uint16_t type, uint16_t flags, struct ndmsg header,
		struct entry *answer)
{
	const struct ip_addr *address = &neighbor->key.address;
	struct nlmsghdr *message;
	struct request request;

	header.ndm_family = address->family;
	header.ndm_ifindex = neighbor->key.ifindex;
	message = request_start(&request, type, flags, &header, sizeof(header));
	mnl_attr_put(message, NDA_DST, ip_size(address), address->bytes);
	netlink_ask(neighbor->kernel->requests, message, answer ? parse_entry : NULL, answer);
}

static void check_after(struct neighbor *neighbor, uint64_t delay_ns)
{
	timer_set(&neighbor->timer, delay_ns, 0);
}

static void publish(struct neighbor *neighbor, enum hop_state state, const struct mac_addr *mac,
		    bool expected)
{
	struct neighbor_use *use;

	if (state == neighbor->state && mac_equal(mac, &neighbor->mac) &&
	    expected == neighbor->expected)
		return;
	neighbor->state = state;
	neighbor->mac = *mac;
	neighbor->expected = expected;
	DL_FOREACH (neighbor->uses, use)
		backlog_add(&neighbor->kernel->backlog, use->changed);
}

static void publish_failure(struct neighbor *neighbor)
{
	publish(neighbor, HOP_FAILED, &(struct mac_addr){}, false);
}

/* Left alone, the kernel would trust the MAC for up to 45 s, and for ever once it is stale. */
static void keep_fresh(struct neighbor *neighbor, const struct entry *entry, uint64_t now_ns)
{
	uint64_t interval_ns =
		MAX(PROBE_INTERVAL_NS, HASH_COUNT(neighbor->kernel->neighbors) * PROBE_SPACING_NS);

	neighbor->unresolved_since_ns = 0;
	publish(neighbor, HOP_READY, &entry->mac, false);
	if (now_ns >= neighbor->probe_at_ns) {
		if (!entry->foreign && entry->state != NUD_PROBE)
			ask(neighbor, RTM_NEWNEIGH, NLM_F_ACK,
			    (struct ndmsg){ .ndm_state = NUD_PROBE }, NULL);
		neighbor->probe_at_ns = now_ns + interval_ns;
	}
	check_after(neighbor, neighbor->probe_at_ns - now_ns);
}

/* Failure goes by the clock, because a flush is reported as NUD_FAILED too. */
static void resolve(struct neighbor *neighbor, const struct entry *entry, uint64_t now_ns)
{
	uint16_t create = entry->exists ? 0 : NLM_F_CREATE | NLM_F_EXCL;
	uint64_t waited_ns;

	if (!entry->foreign && entry->state != NUD_INCOMPLETE)
		ask(neighbor, RTM_NEWNEIGH, NLM_F_ACK | create,
		    (struct ndmsg){ .ndm_flags = NTF_USE }, NULL);
	if (!neighbor->unresolved_since_ns)
		neighbor->unresolved_since_ns = now_ns;
	neighbor->probe_at_ns = now_ns + PROBE_INTERVAL_NS;
	waited_ns = now_ns - neighbor->unresolved_since_ns;
	if (waited_ns >= GIVE_UP_NS)
		publish_failure(neighbor);
	else if (waited_ns >= EXPECTED_NS)
		publish(neighbor, neighbor->state, &neighbor->mac, false);
	check_after(neighbor, waited_ns < EXPECTED_NS ? EXPECTED_NS - waited_ns : RETRY_NS);
}

static bool link_works(const struct neighbor *neighbor)
{
	const struct link *link = link_by_index(neighbor->kernel, neighbor->key.ifindex);

	return link && link->ethernet && link->carrier;
}

static void check(void *arg)
{
	struct neighbor *neighbor = arg;
	struct entry entry = {};

	if (!link_works(neighbor)) {
		neighbor->probe_at_ns = 0;
		publish_failure(neighbor);
		check_after(neighbor, RETRY_NS);
		return;
	}
	ask(neighbor, RTM_GETNEIGH, 0, (struct ndmsg){}, &entry);
	if (usable(&entry))
		keep_fresh(neighbor, &entry, clock_now_ns());
	else
		resolve(neighbor, &entry, clock_now_ns());
}

static void on_timer(evutil_socket_t fd, short what, void *arg)
{
	struct neighbor *neighbor = arg;

	(void)fd, (void)what;
	backlog_add(&neighbor->kernel->backlog, &neighbor->check);
}

static struct neighbor *create(struct kernel *kernel, const struct neighbor_key *key)
{
	struct neighbor *neighbor = mem_alloc(1, sizeof(*neighbor));

	*neighbor = (struct neighbor){ .key = *key,
				       .kernel = kernel,
				       .state = HOP_RESOLVING,
				       .expected = true,
				       .check = { .run = check, .arg = neighbor } };
	evtimer_assign(&neighbor->timer, kernel->loop, on_timer, neighbor);
	HASH_ADD(hh, kernel->neighbors, key, sizeof(*key), neighbor);
	/* A route can be found before the report that its link is up has been read. */
	if (!link_works(neighbor))
		link_refresh(kernel, key->ifindex);
	check(neighbor);
	return neighbor;
}

struct neighbor_use *neighbor_use(struct kernel *kernel, uint32_t ifindex,
				  const struct ip_addr *address, struct job *changed)
{
	struct neighbor_key key = { ifindex, *address };
	struct neighbor_use *use = mem_alloc(1, sizeof(*use));

	use->changed = changed;
	use->neighbor = find(kernel, &key);
	if (!use->neighbor)
		use->neighbor = create(kernel, &key);
	DL_APPEND(use->neighbor->uses, use);
	return use;
}

void neighbor_release(struct neighbor_use *use)
{
	struct neighbor *neighbor = use->neighbor;

	DL_DELETE(neighbor->uses, use);
	free(use);
	if (neighbor->uses)
		return;
	evtimer_del(&neighbor->timer);
	backlog_cancel(&neighbor->kernel->backlog, &neighbor->check);
	HASH_DEL(neighbor->kernel->neighbors, neighbor);
	free(neighbor);
}

void neighbor_describe(const struct neighbor_use *use, struct hop *hop)
{
	hop->state = use->neighbor->state;
	hop->mac = use->neighbor->mac;
}

bool neighbor_expected(const struct neighbor_use *use)
{
	return use->neighbor->expected;
}

void neighbors_report(struct kernel *kernel, const struct nlmsghdr *message)
{
	const struct ndmsg *header = mnl_nlmsg_get_payload(message);
	struct neighbor *neighbor;
	struct entry entry;

	if (header->ndm_family != AF_INET && header->ndm_family != AF_INET6)
		return;
	parse_entry(message, &entry);
	neighbor = find(kernel, &entry.key);
	if (!neighbor)
		return;
	if (!usable(&entry)) {
		if (!neighbor->expected)
			check_after(neighbor, AFTER_LOSS_NS);
	} else if (neighbor->unresolved_since_ns || neighbor->state != HOP_READY ||
		   !mac_equal(&entry.mac, &neighbor->mac)) {
		backlog_add_urgent(&kernel->backlog, &neighbor->check);
	}
}

void neighbors_recheck_all(struct kernel *kernel)
{
	struct neighbor *neighbor, *next;

	HASH_ITER (hh, kernel->neighbors, neighbor, next)
		backlog_add(&kernel->backlog, &neighbor->check);
}
