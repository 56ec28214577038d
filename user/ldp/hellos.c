/* Where Hellos go, and when (RFC 5036 section 2.4). */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "ldp/state.h"

#define HELLOS_PER_HOLD 3
#define HELLOS_PER_TICK 32
#define SEARCH_INTERVAL_NS (5 * NS_PER_S) /* at most, while nobody answers */
#define RETRY_NS NS_PER_S
#define LEAST_GAP_NS (100 * NS_PER_MS)

struct ip_addr ldp_all_routers(uint32_t family)
{
	if (family == AF_INET)
		return (struct ip_addr){ AF_INET, { 224, 0, 0, 2 } };
	return (struct ip_addr){ AF_INET6, { 0xff, 2, [15] = 2 } };
}

struct ldp_target *target_find(const struct ldp *ldp, const struct ip_addr *address)
{
	struct ldp_target *target;

	HASH_FIND(hh, ldp->targets, address, sizeof(*address), target);
	return target;
}

struct ldp_target *target_after(const struct ldp *ldp, const struct ip_addr *address)
{
	struct ldp_target *target = target_find(ldp, address) ?: ldp->targets;

	while (target && memcmp(&target->address, address, sizeof(*address)) <= 0)
		target = target->hh.next;
	return target;
}

static int compare_targets(const struct ldp_target *a, const struct ldp_target *b)
{
	return memcmp(&a->address, &b->address, sizeof(a->address));
}

static void want_target(struct ldp *ldp, const struct ip_addr *address)
{
	struct ldp_target *target = target_find(ldp, address);

	if (!target) {
		target = mem_alloc(1, sizeof(*target));
		target->address = *address;
		HASH_ADD(hh, ldp->targets, address, sizeof(*address), target);
	}
	target->in_model = true;
}

static void want_peer_of(struct ldp *ldp, const struct pseudowire_model *pseudowire)
{
	struct ldp_prefix host = ldp_host_prefix(&pseudowire->peer);

	bindings_put(&ldp->destinations, &host, 0);
	if (pseudowire_uses_ldp(pseudowire))
		want_target(ldp, &pseudowire->peer);
}

/* Removes those that nothing has asked for since the last call. */
static void prune_targets(struct ldp *ldp)
{
	struct ldp_target *target, *next;

	HASH_ITER (hh, ldp->targets, target, next) {
		if (target->in_model) {
			target->in_model = false;
			continue;
		}
		// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
		HASH_DEL(ldp->targets, target);
		free(target);
	}
}

void targets_configure(struct ldp *ldp)
{
	const struct model *model = ldp->model;

	bindings_free(&ldp->destinations);
	FOR_EACH (service, model->services, model->ldp.given ? model->service_count : 0)
		FOR_EACH (member, service->members, service->member_count)
			if (member->kind == MEMBER_PSEUDOWIRE)
				want_peer_of(ldp, &member->pseudowire);
	FOR_EACH (neighbor, model->ldp.neighbors, model->ldp.neighbor_count)
		if (neighbor->targeted)
			want_target(ldp, &neighbor->lsr_id);
	prune_targets(ldp);
	HASH_SORT(ldp->targets, compare_targets);
}

void targets_free(struct ldp *ldp)
{
	prune_targets(ldp);
}

struct ldp_interface *interface_find(const struct ldp *ldp, uint32_t ifindex, uint32_t family)
{
	FOR_EACH (interface, ldp->interfaces.items, ldp->interfaces.count)
		if (interface->link.ifindex == ifindex && interface->link.family == family)
			return interface;
	return NULL;
}

void ldp_set_links(struct ldp *ldp, const struct ldp_link *links, size_t count)
{
	__typeof__(ldp->interfaces) next = {};

	FOR_EACH (link, links, count) {
		const struct ldp_interface *known =
			interface_find(ldp, link->ifindex, link->family);

		LIST_ADD(next) = (struct ldp_interface){ *link, known ? known->hellos :
									(struct hello_timer){} };
	}
	free(ldp->interfaces.items);
	ldp->interfaces = next;
	ldp_tick_by(ldp, ldp->now_ns);
}

uint32_t hellos_hold_s(const struct ldp *ldp, bool targeted)
{
	return targeted ? ldp->config->targeted_hold_s : ldp->config->hello_hold_s;
}

uint8_t hellos_preference(const struct ldp *ldp)
{
	return ldp->config->prefer_ipv4 ? PREFERS_IPV4 : PREFERS_IPV6;
}

/* The shortest hold time that anybody there has agreed to sets the pace. */
static uint64_t interval_ns(const struct ldp *ldp, const struct ldp_target *target,
			    uint32_t ifindex)
{
	uint32_t hold_s = hellos_hold_s(ldp, target);
	uint64_t interval;

	FOR_EACH_HASHED (peer, target ? target->peer : ldp->peers) {
		FOR_EACH_ADJACENCY (adjacency, peer)
			if (adjacency->ifindex == ifindex)
				hold_s = MIN(hold_s, adjacency->hold_s);
		if (target)
			break;
	}
	interval = hold_s * NS_PER_S / HELLOS_PER_HOLD;
	return target && !target->peer ? MIN(interval, SEARCH_INTERVAL_NS) : interval;
}

static void send_hello(struct ldp *ldp, struct datagram datagram, struct hello_timer *timer,
		       uint64_t interval)
{
	uint32_t family = datagram.destination.family;
	const struct ip_addr *transport = ldp_transport(ldp, family);
	struct ldp_hello hello = {
		.sender.lsr = ldp->model->router_id,
		.targeted = !datagram.ifindex,
		.hold_s = hellos_hold_s(ldp, !datagram.ifindex),
		.gtsm = datagram.ifindex && family == AF_INET && ldp->config->gtsm,
		.sequence = ldp->sequence,
		.dual_stack = ldp_is_dual_stack(ldp),
		.preference = hellos_preference(ldp),
	};
	uint8_t bytes[HELLO_MAX_SIZE];
	struct writer writer = WRITER_OF(bytes);
	int error = 0;

	if (transport) {
		hello.transport = *transport;
		ldp_put_hello(&writer, &hello, ++ldp->last_hello_id);
		datagram.bytes = (struct wire){ bytes, writer.used };
		error = -ldp->io->send_hello(ldp->io_arg, &datagram);
	}
	if (error != timer->error)
		ldp_targets_changed(ldp);
	*timer = (struct hello_timer){ ldp->now_ns,
				       ldp->now_ns + (error ? MIN(interval, RETRY_NS) : interval),
				       error };
	ldp_is_due(ldp, timer->due_ns);
}

static void greet_link(struct ldp *ldp, struct ldp_interface *interface)
{
	const struct ldp_link *link = &interface->link;
	struct datagram datagram = { .source = link->source,
				     .destination = ldp_all_routers(link->family),
				     .ifindex = link->ifindex };

	send_hello(ldp, datagram, &interface->hellos, interval_ns(ldp, NULL, link->ifindex));
}

static void greet_target(struct ldp *ldp, struct ldp_target *target)
{
	const struct ip_addr *transport = ldp_transport(ldp, target->address.family);
	struct datagram datagram = { .destination = target->address };

	if (transport)
		datagram.source = target->asks_router_id ? ldp->model->router_id : *transport;
	send_hello(ldp, datagram, &target->hellos, interval_ns(ldp, target, 0));
}

void hellos_tick(struct ldp *ldp)
{
	uint32_t due = 0;

	FOR_EACH (interface, ldp->interfaces.items, ldp->interfaces.count)
		if (ldp_is_due(ldp, interface->hellos.due_ns) && due++ < HELLOS_PER_TICK)
			greet_link(ldp, interface);
	FOR_EACH_HASHED (target, ldp->targets)
		if (ldp_is_due(ldp, target->hellos.due_ns) && due++ < HELLOS_PER_TICK)
			greet_target(ldp, target);
	if (due > HELLOS_PER_TICK)
		ldp_tick_by(ldp, ldp->now_ns);
}

static void hasten(struct ldp *ldp, struct hello_timer *timer)
{
	timer->due_ns = MIN(timer->due_ns, timer->sent_ns + LEAST_GAP_NS);
	ldp_tick_by(ldp, timer->due_ns);
}

void hellos_hasten_all(struct ldp *ldp)
{
	FOR_EACH (interface, ldp->interfaces.items, ldp->interfaces.count)
		hasten(ldp, &interface->hellos);
	FOR_EACH_HASHED (target, ldp->targets)
		hasten(ldp, &target->hellos);
}

void hellos_answer(struct ldp *ldp, const struct adjacency *adjacency, bool at_once)
{
	struct ldp_interface *interface =
		interface_find(ldp, adjacency->ifindex, adjacency->address.family);
	struct ldp_target *target =
		adjacency->ifindex ? NULL : target_find(ldp, &adjacency->address);

	if (interface && at_once)
		greet_link(ldp, interface);
	else if (target && at_once)
		greet_target(ldp, target);
	else if (interface || target)
		hasten(ldp, interface ? &interface->hellos : &target->hellos);
}
