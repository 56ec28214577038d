/* Sends one copy of a wrapped frame from TC, under one member's header. */
#pragma once

#include "belongs.h"
#include "count.h"
#include "egress.h"
#include "fabric.h"
#include "mark.h"
#include "modem.h"
#include "pbb_evpn.h"
#include "points.h"
#include "police.h"
#include "report.h"
#include "seal.h"

/* The longest header, a type field, and the tags that belongs_to() reads behind it. */
#define WRITABLE_BYTES (96 + (HAS(IP) ? MAX_CAPSULE : 0))

/* One buffer is rewritten for each copy in turn. */
struct copies {
	struct wrapper wrapper;
	struct customer copy; /* the frame as the member being served sends it */
	__u32 type_at; /* where the customer's type field stands now */
	__u32 rest; /* the customer's bytes from there on, without padding of ours */
	__u32 node, position; /* in the flood list */
	__u32 takers; /* members that were allowed a copy */
	__u32 edge; /* a PBB member among them, which has its copy last */
	__be16 type;
	__u16 unused;
};

static __always_inline void drop_copy(struct __sk_buff *skb, enum drop why, __u32 from)
{
	count_drop(why, from);
	if (drops_are_watched())
		report_tc(skb, REPORT_DROPPED, from, why);
}

/*
 * Room is added and removed behind the first 14 bytes, which may take the type field with it. The
 * tail comes first, because the kernel will not shrink a frame that would end up very short.
 */
static __always_inline enum drop resize(struct __sk_buff *skb, struct copies *copies, __u32 type_at)
{
	__u32 tail = type_at + copies->rest < ETH_ZLEN ? ETH_ZLEN - type_at : copies->rest;
	__u32 writable = type_at + tail < WRITABLE_BYTES ? type_at + tail : WRITABLE_BYTES;

	if (unlikely(skb->len != copies->type_at + tail) &&
	    bpf_skb_change_tail(skb, copies->type_at + tail, 0))
		return DROP_NO_BUFFER;
	if (type_at != copies->type_at &&
	    bpf_skb_adjust_room(skb, type_at - copies->type_at, BPF_ADJ_ROOM_MAC, 0))
		return DROP_NO_BUFFER;
	copies->type_at = type_at;
	if (unlikely(DATA_END(skb) - DATA(skb) < writable) && bpf_skb_pull_data(skb, writable))
		return DROP_NO_BUFFER;
	return DROP_NONE;
}

static __always_inline enum drop rewrite(struct __sk_buff *skb, struct copies *copies,
					 const struct exit *exit)
{
	__be16 *type;
	enum drop why;

	if ((why = resize(skb, copies, exit->type_at)))
		return why;
	type = DATA(skb) + (exit->type_at & MAX_TYPE_AT);
	if (unlikely((void *)(type + 1) > DATA_END(skb)))
		return DROP_NO_BUFFER;
	*type = copies->type;
	return write_header(DATA(skb), DATA_END(skb), exit, &copies->copy.addresses,
			    HAS(EVPN) && POPPED_IS_LABEL(copies->wrapper.popped) ?
				    (__u32)copies->wrapper.popped :
				    copies->wrapper.popped);
}

static __always_inline void copy_begin(struct copies *copies)
{
	struct customer *copy = &copies->copy;

	addresses_copy(&copy->addresses, &copies->wrapper.addresses);
	copy->marks = copies->wrapper.marks | (copies->wrapper.to ? 0 : MARK_FLOODED);
	copy->popped = copies->wrapper.popped;
	copy->type_at = copies->type_at;
	copy->length = ADDRESSES_LEN + copies->rest;
}

static __always_inline enum drop police_copy(struct __sk_buff *skb, struct copies *copies,
					     const struct exit *exit)
{
	enum drop why;

	copy_begin(copies);
	if (HAS_OWN_FRAMES && unlikely(copies->copy.marks & MARK_OWN))
		return DROP_NONE;
	if (is_of_modem(exit->out) && (why = carry_downstream_tc(skb, &copies->copy, exit->to)))
		return why;
	if (unlikely(has_policy(exit->out)) && (why = police_exit_tc(skb, &copies->copy, exit->to)))
		return why;
	return has_oam(exit->out, OAM_FACES_DOWN) ?
		       pass_points(skb, false, copies->type_at, exit->to, FACING_DOWN) :
		       DROP_NONE;
}

static __always_inline enum drop transmit(struct __sk_buff *skb, const struct exit *exit)
{
	if (!HAS(TRACE) && unlikely(bpf_clone_redirect(skb, exit->egress.ifindex, 0)))
		return DROP_SEND_FAILED;
	count_sent(exit->to, skb->len);
	if (is_watched(exit->out))
		report_tc(skb, REPORT_SENT, exit->to, exit->egress.ifindex);
	return DROP_NONE;
}

static __always_inline enum drop name_segment(struct __sk_buff *skb, const struct copies *copies,
					      const struct exit *exit)
{
	__u32 word;

	if (!has_duty(exit->out, DUTY_FLOODS) || !capsule_length(exit->out) || !exit->path)
		return DROP_NONE;
	word = flood_label(copies->wrapper.from, exit->to, 0);
	return word ? add_argument(skb, exit->path->length, word) : DROP_NONE;
}

/* Returns enum drop. */
STAGE int send_copy(struct __sk_buff *skb, struct copies *copies, __u32 to)
{
	struct exit exit = { .out = member_at(to), .to = to };
	enum drop why;

	if (unlikely(!copies || !exit.out))
		return DROP_EGRESS_DOWN;
	if (is_pbb(exit.out)) {
		copies->edge = to;
		return DROP_NONE;
	}
	exit.flow = copies->wrapper.flow;
	why = has_tunnel(exit.out) ? exit_by_tunnel(&exit, tunnel_of(exit.out)) :
				     exit_by_port(&exit);
	if (unlikely(why))
		return why;
	if (floods_backbone(exit.out)) {
		exit.second_label = LABEL_INSTEAD | backbone_flood_label(&copies->wrapper, to);
		if (unlikely(exit.second_label == LABEL_INSTEAD))
			return DROP_NO_LISTENER;
	} else if (has_duty(exit.out, DUTY_FLOODS) && exit.out->wiring.header_length &&
		   !copies->wrapper.to) {
		exit.second_label = flood_label(copies->wrapper.from, to, copies->wrapper.marks);
		exit.type_at += exit.second_label ? LABEL_LEN : 0;
	}
	if (unlikely(exit.type_at + copies->rest > exit.egress.max_length))
		return DROP_TOO_BIG_FOR_PORT;
	if ((why = police_copy(skb, copies, &exit)) || (why = rewrite(skb, copies, &exit)))
		return why;
	if (unlikely(has_marks(copies->copy.marks)))
		mark_tc(skb, to, copies->copy.marks, exit.type_at);
	if (unlikely(exit.out->ambiguous) && !belongs_to_tc(skb, exit.port, to))
		return DROP_FOREIGN_TAGS;
	if ((why = seal_exit(skb, false, &exit, copies->copy.marks)) ||
	    (why = name_segment(skb, copies, &exit)))
		return why;
	return transmit(skb, &exit);
}
