/*
 * What XDP and TC share of provider backbone bridging (IEEE 802.1Q clause 25): a PBB member joins
 * its service to a backbone service, in which its frames then travel like any others.
 */
#pragma once

#include "egress.h"
#include "mac_lookup.h"
#include "pbb_evpn.h"

#define ITAG_RESERVED 0x03000000U /* a frame with one of these is discarded */

static __always_inline __u64 isid_group(__be32 itag)
{
	return (__u64)(itag & bpf_htonl(ISID_MASK)) << 16 | PBB_GROUP_PREFIX;
}

/* The far edge of an E-Line, or 0. */
static __always_inline __u64 fixed_backbone_mac(const struct member *edge)
{
	return edge->wiring.header[1] | (__u64)edge->wiring.header[2] << 32;
}

/* Beside each entry of the MAC table is the backbone address that its MAC was last seen behind. */
static __always_inline __u64 *backbone_mac_in(__u64 key, __u32 index)
{
	struct backbone_bucket *beside = backbone_bucket_at(index);
	const struct mac_bucket *bucket = bucket_at(index);

	if (unlikely(!bucket || !beside))
		return NULL;
#pragma unroll
	for (int i = 0; i < BUCKET_ENTRIES; i++)
		if (READ_ONCE(bucket->entries[i].key) == key)
			return &beside->macs[i];
	return NULL;
}

static __always_inline __u64 *backbone_mac_of(__u64 key)
{
	return backbone_mac_in(key, mac_bucket(&settings.hash, key, 0)) ?:
		       backbone_mac_in(key, displaced_bucket(key));
}

static __always_inline __u64 backbone_destination(const struct member *edge, __u64 customer,
						  __u32 marks)
{
	__u64 mac = fixed_backbone_mac(edge);
	const __u64 *known;

	if (!mac && !(marks & MARK_FLOODED) && !is_group_mac(customer) &&
	    (known = backbone_mac_of(key_of(edge, customer))))
		mac = READ_ONCE(*known);
	return mac ?: isid_group(edge->wiring.header[0]);
}

/* Where the customer's type field stands in a backbone frame without tags of its own. */
static __always_inline __u32 pbb_type_at(const struct member *edge)
{
	return PBB_LEN + ADDRESSES_LEN + edge->wiring.tag_count * TAG_LEN;
}

/*
 * Writes a backbone frame up to pbb_type_at(), and makes `frame` describe that. Its priority goes
 * on as that of a popped tag, so the B-TAG gets it too.
 */
static __always_inline enum drop pbb_write(void *data, const void *end, struct customer *frame,
					   const struct member *edge,
					   const struct service *backbone, __u32 from)
{
	__u64 destination =
		backbone_destination(edge, destination_mac(&frame->addresses), frame->marks);
	__u32 tci = (frame->marks & MARK_PRIORITY) << TCI_PCP_SHIFT |
		    (frame->marks & MARK_YELLOW ? TCI_DEI : 0);
	__u64 source = segment_backbone_mac(from) ?: READ_ONCE(backbone->own_mac);
	struct exit exit = { .out = edge };
	struct ethhdr *eth = data;

	if (data + PBB_LEN > end ||
	    write_header(data + PBB_LEN, end, &exit, &frame->addresses, frame->popped))
		return DROP_NO_BUFFER;
	set_addresses(&frame->addresses, destination, source);
	addresses_copy(eth, &frame->addresses);
	eth->h_proto = READ_ONCE(backbone->pbb_type);
	*(__be32 *)(eth + 1) = edge->wiring.header[0] | bpf_htonl(tci << 16);
	frame->length += pbb_type_at(edge) - ADDRESSES_LEN;
	frame->type_at = ADDRESSES_LEN;
	frame->popped = tags_popped(&(struct tags){ .outer = tci }, 1);
	return DROP_NONE;
}

/* Returns the member of the backbone that leads to the address, 0 to flood, or REF_BLACKHOLE. */
static __always_inline __u32 backbone_member(const struct service *backbone, __u32 slot, __u64 mac)
{
	__u64 key;
	__u32 ref;

	if (is_group_mac(mac))
		return 0;
	key = mac_key(slot, backbone->windowed, mac);
	ref = mac_ref(bucket_of(key, 0), key);
	if (ref == REF_BLACKHOLE)
		return ref;
	return member_of_ref(ref) ? ref & REF_SLOT : 0;
}

static __always_inline bool is_group_member(__u32 slot)
{
	const struct member *member = HAS(EVPN) && slot ? member_at(slot) : NULL;

	return member && has_duty(member, DUTY_GROUP);
}

/* What is left of a customer's marks in the backbone. */
static __always_inline __u32 backbone_marks(__u32 marks)
{
	return (marks & (MARK_PRIORITY | MARK_YELLOW)) | MARK_FROM_EDGE;
}
