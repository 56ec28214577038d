/* Floods from XDP, where a service has a fan: see fan_table.h. */
#pragma once

#include "count.h"
#include "fan_table.h"
#include "flow.h"
#include "header.h"
#include "police.h"

#define MARKS_OF_BROADCASTS (MARK_PRIORITY | MARK_YELLOW | MARK_LEAF)

/* What the copies of one frame share. */
struct ticket {
	struct wrapper wrapper;
	__u32 serial;
	__u32 length; /* of the bare frame */
	__u32 first_seat, spread;
	__u32 last_serial; /* in a CPU's first ticket: the last that it has given out */
	__u32 unused;
	__u8 taken[MAX_SEATS]; /* of a port's seats, at the place of its first */
};

/*
 * Stands in a copy for the customer's addresses. A wrapper would make it longer, and the kernel
 * makes no copy for a port that the frame does not fit.
 */
struct stub {
	__u64 cookie;
	__u32 serial;
} __attribute__((packed, aligned(4)));

ARRAY(fans, fan_at, struct fan)
ARRAY(seats, seat_at, struct seat)
ARRAY(spreads, spread_at, struct spread)
ARRAY(tickets, ticket_at, struct ticket)
TABLE(fanned_ports, BPF_MAP_TYPE_DEVMAP_HASH, __u32, struct bpf_devmap_val);

struct device_map {
	__uint(type, BPF_MAP_TYPE_DEVMAP);
	__uint(max_entries, 1);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(struct bpf_devmap_val));
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, MAX_SPREADS);
	__type(key, __u32);
	__array(values, struct device_map);
} device_maps MAP;

/*
 * Every redirect must go through here. The kernel queues a round's frames for a port, and runs the
 * first one's program on them all. So a plain redirect would send the copies behind it unfinished.
 */
static __always_inline enum xdp_action redirect_to(__u32 ifindex)
{
	if (HAS(BROADCAST) && bpf_redirect_map(&fanned_ports, ifindex, 0) == XDP_REDIRECT)
		return XDP_REDIRECT;
	return bpf_redirect(ifindex, 0);
}

static __always_inline struct ticket *own_ticket(__u32 serial)
{
	return ticket_at(bpf_get_smp_processor_id() * TICKETS + serial % TICKETS);
}

static __always_inline bool fan_serves(const struct fan *fan, const struct wrapper *wrapper)
{
	const struct member *in = member_at(wrapper->from);
	const struct control *shared = control_at(0);

	if (!in || !shared || READ_ONCE(fan->epoch) != READ_ONCE(shared->epoch) ||
	    (wrapper->marks & ~MARKS_OF_BROADCASTS))
		return false;
	return !(fan->crowded_horizon && fan->crowded_horizon == in->wiring.horizon) &&
	       !(fan->crowded_by_leaves && (wrapper->marks & MARK_LEAF));
}

/* The last copy is the frame itself, whose buffer may have no room for padding. */
static __always_inline bool can_be_padded(struct xdp_md *ctx, __u32 length)
{
	return length >= ETH_ZLEN || (!bpf_xdp_adjust_tail(ctx, ETH_ZLEN - length) &&
				      !bpf_xdp_adjust_tail(ctx, length - ETH_ZLEN));
}

static __always_inline struct ticket *issue_ticket(const struct fan *fan,
						   const struct wrapper *wrapper)
{
	struct ticket *first = own_ticket(0), *ticket;

	if (!first || !(ticket = own_ticket(++first->last_serial)))
		return NULL;
	ticket->wrapper = *wrapper;
	ticket->serial = first->last_serial;
	ticket->first_seat = fan->first_seat;
	ticket->spread = fan->spread;
#pragma unroll
	for (__u32 i = 0; i < MAX_SEATS; i += sizeof(__u64))
		WRITE_ONCE(*(__u64 *)&ticket->taken[i], 0);
	return ticket;
}

/* Returns true if the verdict must be XDP_REDIRECT, and otherwise leaves the frame for TC. */
STAGE int broadcast(struct xdp_md *ctx, __u32 type_at, const struct wrapper *wrapper)
{
	__u32 whole = bpf_xdp_get_buff_len(ctx), length = whole - type_at + ADDRESSES_LEN;
	const struct fan *fan;
	struct ticket *ticket;
	struct stub *stub;
	void *ports;

	if (!HAS(BROADCAST) || !wrapper || !(fan = fan_at(wrapper->service)) ||
	    !fan_serves(fan, wrapper) || length > fan->max_length ||
	    whole != DATA_END(ctx) - DATA(ctx) || !can_be_padded(ctx, length) ||
	    !(ticket = issue_ticket(fan, wrapper)) ||
	    !(ports = bpf_map_lookup_elem(&device_maps, &ticket->spread)))
		return false;
	ticket->length = length;
	ticket->wrapper.flow = flow_hash(ctx, type_at, destination_mac(&wrapper->addresses),
					 source_mac(&wrapper->addresses));
	if (bpf_xdp_adjust_head(ctx, type_at - sizeof(*stub)))
		return false;
	stub = DATA(ctx);
	/* The kernel has left at least an Ethernet header. */
	if ((void *)(stub + 1) <= DATA_END(ctx))
		*stub = (struct stub){ settings.cookie, ticket->serial };
	bpf_redirect_map(ports, 0, BPF_F_BROADCAST);
	return true;
}

/*
 * What follows runs on each copy. It must not read ctx->ingress_ifindex, which crashes early 6.1
 * kernels there. So it makes no reports and passes no points, and where those are needed, TC
 * floods.
 */

static __always_inline const struct seat *take_seat(struct ticket *ticket, __u32 ifindex)
{
	const struct spread *spread = spread_at(ticket->spread);
	__u64 port = port_of(ifindex) & PORT_SLOT;
	const struct seat *seat;
	__u32 start;

	PIN(port);
	if (unlikely(!spread || port >= sizeof(spread->starts)))
		return NULL;
	start = spread->starts[port] & (MAX_SEATS - 1);
	seat = seat_at(ticket->first_seat + start + ticket->taken[start]++);
	return likely(seat && seat->ifindex == ifindex) ? seat : NULL;
}

static __always_inline enum drop finish_copy(struct frame *f, const struct exit *exit)
{
	__u32 length = f->length - f->type_at + exit->type_at;
	struct xdp_md *ctx = f->ctx;
	enum drop why;

	if (unlikely(length > exit->egress.max_length))
		return DROP_TOO_BIG_FOR_PORT;
	if (unlikely(has_policy(exit->out)) && (why = police_exit(f, exit->to)))
		return why;
	if (unlikely(length < ETH_ZLEN)) {
		if (bpf_xdp_adjust_tail(ctx, ETH_ZLEN - length))
			return DROP_NO_BUFFER;
		length = ETH_ZLEN;
	}
	if ((why = put_header(f, exit)))
		return why;
	count_sent(exit->to, length);
	return DROP_NONE;
}

/* Returns TAKEN for a copy that its member should not have, or enum drop. */
static __always_inline enum drop serve_seat(struct xdp_md *ctx, struct ticket *ticket)
{
	const struct wrapper *wrapper = &ticket->wrapper;
	const struct seat *seat = take_seat(ticket, ctx->egress_ifindex);
	const struct member *in = member_at(wrapper->from);
	struct frame f = { .ctx = ctx,
			   .length = ticket->length,
			   .type_at = ADDRESSES_LEN,
			   .popped = wrapper->popped,
			   .marks = wrapper->marks | MARK_FLOODED };
	struct exit exit = { .flow = wrapper->flow };
	enum drop why;

	if (unlikely(!seat || !in || !(exit.out = member_at(seat->member))))
		return DROP_EGRESS_DOWN;
	exit.to = seat->member;
	if (may_forward(in, exit.out, f.marks | MARK_MET))
		return TAKEN;
	if ((why = seat->tunnel.word ? exit_by_tunnel(&exit, seat->tunnel) : exit_by_port(&exit)))
		return why;
	if (exit.egress.ifindex != seat->ifindex)
		return TAKEN;
	addresses_copy(&f.addresses, &wrapper->addresses);
	return finish_copy(&f, &exit);
}

/* Returns the verdict on any frame that is redirected to a port with seats. */
static __always_inline enum xdp_action meet_copy(struct xdp_md *ctx)
{
	const struct stub *stub = DATA(ctx);
	struct ticket *ticket;
	enum drop why;

	if (!HAS(BROADCAST) || (void *)(stub + 1) > DATA_END(ctx) ||
	    stub->cookie != settings.cookie)
		return XDP_PASS;
	ticket = own_ticket(stub->serial);
	if (unlikely(!ticket || ticket->serial != stub->serial)) {
		count_drop(DROP_SEND_FAILED, 0);
		return XDP_DROP;
	}
	why = serve_seat(ctx, ticket);
	if (unlikely(why && why != TAKEN))
		count_drop(why, ticket->wrapper.from);
	return why ? XDP_DROP : XDP_PASS;
}
