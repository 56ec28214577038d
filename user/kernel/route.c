/*
 * The routing table is not copied, since it may be the whole Internet's. Each watched address is
 * looked up in the kernel, and again whenever a report says that the answer may differ.
 */
#include "kernel/route.h"

#include <limits.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/mem.h"
#include "kernel/fib.h"
#include "kernel/neighbor.h"

#define LOSS_CONFIRMATIONS 2

struct destination {
	struct ip_addr address;
	struct kernel *kernel;
	struct route_watch *watches;
	struct job update;
	struct route shown;
	/* Those of the kernel's route, which `shown` may briefly lag behind. */
	struct neighbor_use *neighbors[ROUTE_MAX_HOPS];
	uint32_t neighbor_count;
};

struct route_watch {
	struct destination *destination;
	struct job tell;
	struct route_watch *prev, *next;
};

/* The place of the first destination that is not below `address`. */
static size_t position(const struct route_table *table, const struct ip_addr *address)
{
	size_t low = 0, high = table->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (memcmp(&table->sorted[middle]->address, address, sizeof(*address)) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int look_up(struct destination *destination, struct route *route)
{
	struct kernel *kernel = destination->kernel;

	for (int confirmed = 0;; confirmed++) {
		int error;

		if (kernel->unsettled || confirmed)
			links_wait_for_kernel(kernel);
		error = fib_lookup(kernel->requests, &destination->address, route);
		/* A look-up that races with the replacement of its route can find nothing. */
		if (error || route->state != ROUTE_NONE || destination->shown.state == ROUTE_NONE ||
		    confirmed == LOSS_CONFIRMATIONS)
			return error;
	}
}

/* Takes the new neighbors before it lets go of the old, so that those in both keep their state. */
static void use_neighbors(struct destination *destination, struct route *route)
{
	struct neighbor_use *uses[ROUTE_MAX_HOPS] = {};

	for (uint32_t i = 0; i < route->hop_count; i++) {
		struct hop *hop = &route->hops[i];

		uses[i] = neighbor_use(destination->kernel, hop->ifindex, &hop->neighbor,
				       &destination->update);
		neighbor_describe(uses[i], hop);
	}
	FOR_EACH (use, destination->neighbors, destination->neighbor_count)
		neighbor_release(*use);
	memcpy(destination->neighbors, uses, sizeof(uses));
	destination->neighbor_count = route->hop_count;
}

static bool works(const struct route *route)
{
	FOR_EACH (hop, route->hops, route->hop_count)
		if (hop->state == HOP_READY)
			return true;
	return false;
}

static bool answer_expected(const struct destination *destination)
{
	FOR_EACH (use, destination->neighbors, destination->neighbor_count)
		if (neighbor_expected(*use))
			return true;
	return false;
}

static bool same_route(const struct route *a, const struct route *b)
{
	if (a->state != b->state || a->hop_count != b->hop_count)
		return false;
	for (uint32_t i = 0; i < a->hop_count; i++)
		if (hop_compare(&a->hops[i], &b->hops[i]) || a->hops[i].state != b->hops[i].state ||
		    !mac_equal(&a->hops[i].mac, &b->hops[i].mac))
			return false;
	return true;
}

static void update(void *arg)
{
	struct destination *destination = arg;
	struct backlog *backlog = &destination->kernel->backlog;
	struct route_watch *watch;
	struct route route;

	if (look_up(destination, &route)) {
		backlog_add(backlog, &destination->update);
		return;
	}
	use_neighbors(destination, &route);
	/* Going down for one round trip of ARP would cost a pseudowire its learned MACs. */
	if (works(&destination->shown) && !works(&route) && answer_expected(destination))
		return;
	if (same_route(&route, &destination->shown))
		return;
	destination->shown = route;
	DL_FOREACH (destination->watches, watch)
		backlog_add_urgent(backlog, &watch->tell);
}

static struct destination *find_or_add(struct kernel *kernel, const struct ip_addr *address)
{
	struct route_table *table = &kernel->routes;
	size_t at = position(table, address);
	struct destination *destination;

	if (at < table->count && ip_equal(&table->sorted[at]->address, address))
		return table->sorted[at];
	destination = mem_alloc(1, sizeof(*destination));
	destination->address = *address;
	destination->kernel = kernel;
	destination->update = (struct job){ .run = update, .arg = destination };
	table->sorted = mem_resize(table->sorted, table->count + 1, sizeof(void *));
	memmove(table->sorted + at + 1, table->sorted + at, (table->count++ - at) * sizeof(void *));
	table->sorted[at] = destination;
	update(destination);
	return destination;
}

static void remove_destination(struct destination *destination)
{
	struct route_table *table = &destination->kernel->routes;
	size_t at = position(table, &destination->address);

	memmove(table->sorted + at, table->sorted + at + 1, (--table->count - at) * sizeof(void *));
	use_neighbors(destination, &(struct route){});
	backlog_cancel(&destination->kernel->backlog, &destination->update);
	free(destination);
}

struct route_watch *route_watch(struct kernel *kernel, const struct ip_addr *address,
				void (*changed)(void *arg), void *arg)
{
	struct route_watch *watch = mem_alloc(1, sizeof(*watch));

	watch->destination = find_or_add(kernel, address);
	watch->tell = (struct job){ .run = changed, .arg = arg };
	DL_APPEND(watch->destination->watches, watch);
	return watch;
}

const struct route *route_current(const struct route_watch *watch)
{
	return &watch->destination->shown;
}

void route_unwatch(struct route_watch *watch)
{
	struct destination *destination;

	if (!watch)
		return;
	destination = watch->destination;
	backlog_cancel(&destination->kernel->backlog, &watch->tell);
	DL_DELETE(destination->watches, watch);
	free(watch);
	if (!destination->watches)
		remove_destination(destination);
}

bool route_is_foreign(struct kernel *kernel, const struct ip_addr *address)
{
	struct route route;

	return !fib_lookup(kernel->requests, address, &route) && route.state != ROUTE_LOCAL;
}

static bool covers(const struct ip_addr *prefix, uint8_t length, const struct ip_addr *address)
{
	size_t whole = length / CHAR_BIT, rest = length % CHAR_BIT;

	if (prefix->family != address->family || memcmp(prefix->bytes, address->bytes, whole) != 0)
		return false;
	return !rest || (prefix->bytes[whole] ^ address->bytes[whole]) >> (CHAR_BIT - rest) == 0;
}

/* Routes of every table count, since a rule may lead to any of them. */
void routes_report(struct kernel *kernel, const struct nlmsghdr *message)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	struct ip_addr prefix =
		attr_address(attrs_of_message(message, sizeof(*header)).at[RTA_DST]);
	const struct route_table *table = &kernel->routes;

	prefix.family = header->rtm_family;
	for (size_t at = position(table, &prefix);
	     at < table->count && covers(&prefix, header->rtm_dst_len, &table->sorted[at]->address);
	     at++) {
		kernel->unsettled = true;
		backlog_add(&kernel->backlog, &table->sorted[at]->update);
	}
}

void routes_recheck_all(struct kernel *kernel)
{
	kernel->unsettled = true;
	FOR_EACH (destination, kernel->routes.sorted, kernel->routes.count)
		backlog_add(&kernel->backlog, &(*destination)->update);
}

void routes_free(struct kernel *kernel)
{
	struct route_table *table = &kernel->routes;

	while (table->count)
		route_unwatch(table->sorted[table->count - 1]->watches);
	free(table->sorted);
}
