/* Reads ARP (RFC 826) and neighbor discovery (RFC 4861), and turns a request into its answer. */
#pragma once

#include "checksum.h"

#define ARP_ETHERNET 1
#define ARP_REQUEST 1
#define ARP_REPLY 2

#define ND_SOLICITATION 135
#define ND_ADVERTISEMENT 136
#define ND_HOP_LIMIT 255
#define ND_ROUTER 0x80
#define ND_SOLICITED 0x40
#define ND_OVERRIDE 0x20
#define ND_SOURCE_ADDRESS 1
#define ND_TARGET_ADDRESS 2
#define ND_NONCE 14 /* RFC 7527 */
#define ND_BARE_LEN 24
#define ND_LEN 32 /* with one option */
#define ALL_NODES_MAC 0x010000003333ULL

struct arp {
	__be16 hardware, protocol;
	__u8 hardware_length, protocol_length;
	__be16 operation;
	__u16 sender_mac[3], sender_ip[2], target_mac[3], target_ip[2];
};

/* From the IPv6 header on. */
struct nd {
	__be32 version;
	__be16 length;
	__u8 next_header, hop_limit;
	__u32 source[4], destination[4];
	__u8 type, code;
	__u16 checksum;
	__u8 flags, reserved[3];
	__u32 target[4];
	__u8 option, option_length;
	__u16 mac[3];
} __attribute__((aligned(8)));

enum resolution_kind {
	RESOLUTION_NONE, /* or one that is malformed */
	RESOLUTION_REQUEST,
	RESOLUTION_PROBE, /* by a host that has no address yet: RFC 5227 and RFC 4862 */
	RESOLUTION_FOREIGN, /* a request in a form that only its owner can answer */
	RESOLUTION_STATEMENT, /* an answer, or an announcement */
};

struct resolution {
	__u64 mac; /* that claims an address, or 0 */
	struct binding_key claimed, wanted;
	__u8 flags; /* of the claim */
	bool is_firsthand; /* `mac` has sent it, and all of it was checked */
};

static __always_inline __u64 mac_of_halves(const __u16 *halves)
{
	return halves[0] | (__u64)halves[1] << 16 | (__u64)halves[2] << 32;
}

static __always_inline void mac_to_halves(__u16 *halves, __u64 mac)
{
	halves[0] = mac;
	halves[1] = mac >> 16;
	halves[2] = mac >> 32;
}

/* `at` is behind the type field. These two return enum resolution_kind. */
STAGE int read_arp(struct xdp_md *ctx, __u32 at, __u64 source, struct resolution *out)
{
	struct arp arp;
	__u32 sender;

	if (!HAS(PROXY) || !out || !frame_load(ctx, true, at, &arp, sizeof(arp)) ||
	    arp.hardware != bpf_htons(ARP_ETHERNET) || arp.protocol != bpf_htons(ETH_P_IP) ||
	    arp.hardware_length != ETH_ALEN || arp.protocol_length != sizeof(sender) ||
	    (arp.operation != bpf_htons(ARP_REQUEST) && arp.operation != bpf_htons(ARP_REPLY)))
		return RESOLUTION_NONE;
	sender = out->claimed.address[0] = arp.sender_ip[0] | (__u32)arp.sender_ip[1] << 16;
	out->wanted.address[0] = arp.target_ip[0] | (__u32)arp.target_ip[1] << 16;
	out->mac = sender ? mac_of_halves(arp.sender_mac) : 0;
	out->is_firsthand = out->mac == source;
	if (arp.operation == bpf_htons(ARP_REPLY) || sender == out->wanted.address[0])
		return RESOLUTION_STATEMENT;
	if (mac_of_halves(arp.sender_mac) != source)
		return RESOLUTION_FOREIGN;
	return sender ? RESOLUTION_REQUEST : RESOLUTION_PROBE;
}

/* The bytes behind the message's end must be zero. */
static __always_inline __u16 nd_sum(const struct nd *nd)
{
	return sum_fold(sum_words(nd->length + bpf_htons(IPPROTO_ICMPV6), (const __u32 *)nd + 2,
				  sizeof(*nd) / sizeof(__u32) - 2));
}

static __always_inline bool is_unspecified(const __u32 *address)
{
	return !(address[0] | address[1] | address[2] | address[3]);
}

static __always_inline bool is_to_solicited_node(const struct nd *nd)
{
	return nd->destination[0] == bpf_htonl(0xff020000) && !nd->destination[1] &&
	       nd->destination[2] == bpf_htonl(1) &&
	       nd->destination[3] == (nd->target[3] | bpf_htonl(0xff000000));
}

/* RFC 4861 section 7.1.1 */
static __always_inline enum resolution_kind solicitation_kind(const struct nd *nd, __u64 source)
{
	bool is_bare = nd->length == bpf_htons(ND_BARE_LEN);

	if (!is_to_solicited_node(nd) || (!is_bare && nd->option_length != 1))
		return RESOLUTION_FOREIGN;
	if (is_unspecified(nd->source))
		return is_bare || nd->option == ND_NONCE ? RESOLUTION_PROBE : RESOLUTION_FOREIGN;
	return is_bare || (nd->option == ND_SOURCE_ADDRESS && mac_of_halves(nd->mac) == source) ?
		       RESOLUTION_REQUEST :
		       RESOLUTION_FOREIGN;
}

/* A solicitation claims nothing, since it does not say who is a router (RFC 9161 section 3.2). */
STAGE int read_nd(struct xdp_md *ctx, __u32 at, __u64 source, struct resolution *out)
{
	struct nd nd = {};
	__u32 length;

	if (!HAS(PROXY) || !out || !frame_load(ctx, true, at, &nd, offsetof(struct nd, option)) ||
	    nd.next_header != IPPROTO_ICMPV6 || nd.hop_limit != ND_HOP_LIMIT || nd.code ||
	    (nd.type != ND_SOLICITATION && nd.type != ND_ADVERTISEMENT) ||
	    bpf_ntohl(nd.version) >> 28 != 6 || (__u8)nd.source[0] == 0xff ||
	    (__u8)nd.target[0] == 0xff)
		return RESOLUTION_NONE;
	length = bpf_ntohs(nd.length);
	if (length < ND_BARE_LEN || length % 8 ||
	    at + sizeof(struct ipv6hdr) + length > bpf_xdp_get_buff_len(ctx) ||
	    (length > ND_BARE_LEN && !frame_load(ctx, true, at + offsetof(struct nd, option),
						 &nd.option, ND_LEN - ND_BARE_LEN)) ||
	    (length <= ND_LEN && nd_sum(&nd) != 0xffff))
		return RESOLUTION_NONE;
	__builtin_memcpy(out->wanted.address, nd.target, sizeof(nd.target));
	out->wanted.ipv6 = true;
	if (nd.type == ND_SOLICITATION)
		return length > ND_LEN ? RESOLUTION_FOREIGN : solicitation_kind(&nd, source);
	/* RFC 4861 section 7.1.2 */
	if ((__u8)nd.destination[0] == 0xff && (nd.flags & ND_SOLICITED))
		return RESOLUTION_NONE;
	out->claimed = out->wanted;
	out->flags = BINDING_OVERRIDE | (nd.flags & ND_ROUTER ? BINDING_ROUTER : 0);
	if (!(nd.flags & ND_OVERRIDE))
		return RESOLUTION_STATEMENT;
	if (nd.option == ND_TARGET_ADDRESS && nd.option_length == 1)
		out->mac = mac_of_halves(nd.mac);
	else if (length > ND_LEN)
		out->mac = source; /* a guess at what a later option says */
	out->is_firsthand = length == ND_LEN && out->mac == source;
	return RESOLUTION_STATEMENT;
}

/* These two return false if the frame is still the request. */
STAGE int answer_arp(struct xdp_md *ctx, struct customer *frame, __u64 mac)
{
	struct arp request, reply;

	if (!HAS(PROXY) || !frame ||
	    !frame_load(ctx, true, frame->type_at + sizeof(__be16), &request, sizeof(request)))
		return false;
	reply = request;
	reply.operation = bpf_htons(ARP_REPLY);
	mac_to_halves(reply.sender_mac, mac);
	__builtin_memcpy(reply.sender_ip, request.target_ip, sizeof(reply.sender_ip));
	__builtin_memcpy(reply.target_mac, request.sender_mac, sizeof(reply.target_mac));
	__builtin_memcpy(reply.target_ip, request.sender_ip, sizeof(reply.target_ip));
	if (bpf_xdp_store_bytes(ctx, frame->type_at + sizeof(__be16), &reply, sizeof(reply)))
		return false;
	set_addresses(&frame->addresses, source_mac(&frame->addresses), mac);
	return true;
}

/* RFC 4861 section 7.2.4: a probe's answer goes to all nodes, and is not a solicited one. */
STAGE int answer_nd(struct xdp_md *ctx, struct customer *frame, __u64 mac, __u32 flags)
{
	const __u32 length = ETH_HLEN + sizeof(struct nd);
	struct nd nd = {};
	bool is_probe;

	if (!HAS(PROXY) || !frame ||
	    !frame_load(ctx, true, frame->type_at + sizeof(__be16), &nd,
			offsetof(struct nd, option)) ||
	    (frame->length != length && bpf_xdp_adjust_tail(ctx, length - frame->length)))
		return false;
	frame->length = length;
	is_probe = is_unspecified(nd.source);
	__builtin_memcpy(nd.destination, nd.source, sizeof(nd.source));
	__builtin_memcpy(nd.source, nd.target, sizeof(nd.target));
	if (is_probe) {
		nd.destination[0] = bpf_htonl(0xff020000);
		nd.destination[3] = bpf_htonl(1);
	}
	nd.version = bpf_htonl(6 << 28);
	nd.length = bpf_htons(ND_LEN);
	__builtin_memset(&nd.type, 0, offsetof(struct nd, target) - offsetof(struct nd, type));
	nd.type = ND_ADVERTISEMENT;
	nd.flags = (flags & BINDING_ROUTER ? ND_ROUTER : 0) | (is_probe ? 0 : ND_SOLICITED) |
		   (flags & BINDING_OVERRIDE ? ND_OVERRIDE : 0);
	nd.option = ND_TARGET_ADDRESS;
	nd.option_length = 1;
	mac_to_halves(nd.mac, mac);
	nd.checksum = ~nd_sum(&nd);
	if (bpf_xdp_store_bytes(ctx, frame->type_at + sizeof(__be16), &nd, sizeof(nd)))
		return false;
	set_addresses(&frame->addresses, is_probe ? ALL_NODES_MAC : source_mac(&frame->addresses),
		      mac);
	return true;
}
