/* What EVPN adds to deciding and flooding: aliasing, and the filters of multihoming and E-Tree. */
#pragma once

#include <linux/ipv6.h>

#include "common.h"
#include "label.h"

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096);
} learned MAP;

/* If there is no room, the daemon goes through the whole table instead. */
STAGE int tell_learned(__u64 key)
{
	const struct service *service = service_at(key >> MAC_BITS);
	struct control *shared = control_at(0);
	struct learned_mac *record;

	if (!HAS(EVPN) || HAS(TRACE) || !service || !shared || !service->signals_macs)
		return 0;
	record = bpf_ringbuf_reserve(&learned, sizeof(*record), 0);
	if (!record) {
		__sync_fetch_and_add(&shared->learned_missed, 1);
		return 0;
	}
	*record = (struct learned_mac){ bpf_ktime_get_ns(), key };
	bpf_ringbuf_submit(record, 0);
	return 0;
}

/* The flow's choice among a group's members, or the next that is up; 0 if none is. */
STAGE __u32 choose_mate(__u32 group, __u32 flow)
{
	const struct fabric *fabric = fabric_at(group);
	__u32 count = fabric ? READ_ONCE(fabric->count) : 0;

	/* Paths are chosen by the low half. */
	flow >>= 16;
	for (__u32 i = 0; HAS(EVPN) && i < MAX_MATES && count; i++) {
		__u32 slot = READ_ONCE(fabric->mates[(flow + i) % count & (MAX_MATES - 1)]);
		const struct member *mate = member_at(slot);

		if (mate && mate->up)
			return slot;
	}
	return 0;
}

/* RFC 7432 sections 8.3.1 and 8.5, RFC 8365 section 8.3.1, and RFC 8986 4.12. Returns enum drop. */
STAGE int segment_takes_flood(__u32 from, __u32 to, __u64 popped)
{
	const struct fabric *segment = fabric_at(to), *receiver = fabric_at(from);
	const struct member *in = member_at(from);
	__u32 flags = segment ? READ_ONCE(segment->flags) : 0;

	if (!HAS(EVPN) || !in || !flags)
		return DROP_NONE;
	if (POPPED_IS_LABEL(popped) &&
	    popped >> POPPED_LABEL_SHIFT ==
		    (in->wiring.duties ? segment->label : LABEL_OF_CIRCUIT(to)))
		return DROP_SPLIT_HORIZON;
	if (in->wiring.duties && !in->wiring.header_length && receiver && receiver->label &&
	    receiver->label == segment->label)
		return DROP_SPLIT_HORIZON;
	if (flags & SEGMENT_LOCAL_BIAS) {
		if (!in->wiring.duties)
			return DROP_NONE;
#pragma unroll
		for (int i = 0; i < MAX_MATES; i++)
			if (segment->mates[i] == from)
				return DROP_SPLIT_HORIZON;
	}
	return flags & SEGMENT_NOT_FORWARDER ? DROP_NOT_FORWARDER : DROP_NONE;
}

/* The label to put below that of `to`, or 0. A leaf's replaces the segment's (RFC 8317 4.2). */
STAGE __u32 flood_label(__u32 from, __u32 to, __u32 marks)
{
	const struct fabric *segment = fabric_at(from), *flooder = fabric_at(to);

	if (!HAS(EVPN) || !segment || !flooder)
		return 0;
	if ((marks & MARK_LEAF) && flooder->label)
		return flooder->label;
#pragma unroll
	for (int i = 0; i < MAX_MATES; i++)
		if (segment->mates[i] == to)
			return segment->mate_labels[i];
	return 0;
}

/* RFC 9819 section 3.3, for a sealed flood whose IPv6 header is at `at`. Returns enum drop. */
STAGE int add_argument(struct __sk_buff *skb, __u32 at, __u32 word)
{
	struct ipv6hdr *ip = DATA(skb) + (at & 0x3f);
	__u8 *bytes = ip->daddr.in6_u.u6_addr8 + (ARGUMENT_AT(word) & 0xf);

	if (word == ARGUMENT_UNUSABLE)
		return DROP_SPLIT_HORIZON;
	if ((void *)(bytes + ARGUMENT_BYTES) > DATA_END(skb))
		return DROP_NO_BUFFER;
	bytes[0] |= word >> 16;
	bytes[1] |= word >> 8;
	bytes[2] |= word;
	return DROP_NONE;
}

STAGE __u32 leaf_mark(__u32 from, __u64 popped)
{
	const struct fabric *receiver = fabric_at(from);

	return receiver && POPPED_IS_LABEL(popped) &&
			       popped >> POPPED_LABEL_SHIFT == receiver->label ?
		       MARK_LEAF :
		       0;
}

/* `at` is that of the member's own label, which mpls_decapsulate() has checked. */
STAGE __u32 label_below(struct xdp_md *ctx, __u32 at)
{
	const __be32 *word = DATA(ctx) + (at & 0xff);

	if ((void *)(word + 2) > DATA_END(ctx) || LABEL_IS_BOTTOM(bpf_ntohl(word[0])))
		return 0;
	return LABEL_OF(bpf_ntohl(word[1]));
}
