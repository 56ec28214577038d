/* Answers ARP and ND on an EVPN's circuits, and notes who claims which address (RFC 9161). */
#pragma once

#include "fabric.h"
#include "mac_lookup.h"
#include "police.h"
#include "resolution.h"

#define SIGHTING_COST_NS (1000000000 / SIGHTING_RATE)
#define PROXY_SENDS 0x80000000U /* beside a member, in the place of an enum drop */

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096);
} sightings MAP;

static __always_inline void proxy_count(struct proxy *proxy, enum proxy_tally tally)
{
	if (!HAS(TRACE))
		__sync_fetch_and_add(&proxy->tallies[tally], 1);
}

/* One that is lost is made up for by the host's next message. */
static __always_inline void tell_sighting(struct proxy *proxy, const struct resolution *heard,
					  __u32 from)
{
	__u64 now = bpf_ktime_get_ns();
	__u64 full_at = full_after(READ_ONCE(proxy->sightings_full_at), now, SIGHTING_COST_NS,
				   (__u64)SIGHTING_BURST * SIGHTING_COST_NS);
	struct ip_sighting *record =
		full_at ? bpf_ringbuf_reserve(&sightings, sizeof(*record), 0) : NULL;

	if (!record) {
		proxy_count(proxy, PROXY_UNHEARD);
		return;
	}
	proxy->sightings_full_at = full_at;
	*record = (struct ip_sighting){ now, heard->mac, heard->claimed, from, heard->flags };
	bpf_ringbuf_submit(record, 0);
}

/* The 6.1 verifier takes no key from a stage's argument. */
static __always_inline struct ip_binding *binding_of(const struct binding_key *given)
{
	struct binding_key key = *given;

	return bpf_map_lookup_elem(&bindings, &key);
}

/* The member that a MAC's reference leads to, or 0. Of a group, any one that is up will do. */
static __always_inline __u32 owner_of(__u32 ref)
{
	const struct member *out = member_of_ref(ref);

	if (!out)
		return 0;
	return has_duty(out, DUTY_GROUP) ? choose_mate(ref & REF_SLOT, 0) : ref & REF_SLOT;
}

/* Whether the MAC is known, and no leaf's, in the service of `from`. */
STAGE int is_at_root(__u32 from, __u64 mac)
{
	const struct member *in = member_at(from), *out;
	__u32 to;

	if (!HAS(PROXY) || !in)
		return false;
	to = owner_of(mac_ref(bucket_of(key_of(in, mac), 0), key_of(in, mac)));
	out = to ? member_at(to) : NULL;
	return out && !(out->wiring.flags & WIRING_LEAF);
}

/*
 * A dispute needs no daemon, so a host that takes over an address is reached without one. It only
 * brings back flooding, so even a claim that is not firsthand may start one.
 */
STAGE int note_claim(const struct resolution *heard, __u32 from, __u32 is_circuit, __u32 marks)
{
	struct proxy *proxy = heard ? proxy_at(heard->claimed.service) : NULL;
	struct ip_binding *binding;
	bool agrees;
	__u8 flags;

	if (!HAS(PROXY) || HAS(TRACE) || !heard || !proxy)
		return 0;
	binding = binding_of(&heard->claimed);
	flags = binding ? binding->flags : 0;
	agrees = binding && binding->mac == heard->mac;
	if (binding && !(flags & BINDING_IMMUTABLE)) {
		if (!agrees && (marks & MARK_LEAF) && is_at_root(from, binding->mac))
			return 0;
		if (!agrees || heard->is_firsthand)
			binding->disputed = !agrees;
	}
	if (!is_circuit || !heard->is_firsthand)
		return 0;
	if (binding && agrees && flags == (heard->flags | BINDING_SNOOPED))
		binding->stamp = clock_now();
	else if (flags & BINDING_WATCHED ? !agrees : proxy->snoops && !(flags & BINDING_IMMUTABLE))
		tell_sighting(proxy, heard, from);
	return 0;
}

/* The member by which the asker could reach this MAC, or 0. */
STAGE __u32 way_to_owner(__u32 from, __u64 mac, __u32 marks, __u32 is_decoy)
{
	const struct member *in = member_at(from), *out;
	__u32 ref, to;

	if (!HAS(PROXY) || !in || !mac)
		return 0;
	ref = mac_ref(bucket_of(key_of(in, mac), 0), key_of(in, mac));
	if (ref == REF_BLACKHOLE)
		return is_decoy ? from : 0;
	to = owner_of(ref);
	out = to ? member_at(to) : NULL;
	return out && !may_forward(in, out, marks | MARK_MET) ? to : 0;
}

static __always_inline enum drop narrow_flood(struct customer *frame, enum flood_reach reach)
{
	frame->marks |= reach == REACH_LOCAL ? MARK_STAYS_LOCAL : 0;
	return reach == REACH_NONE ? DROP_NOT_FLOODED : DROP_NONE;
}

/* Returns as proxy_frame() does. */
STAGE __u32 serve_request(struct xdp_md *ctx, struct customer *frame, __u32 from,
			  const struct resolution *heard, __u32 kind)
{
	struct proxy *proxy = heard ? proxy_at(heard->wanted.service) : NULL;
	const struct ip_binding *found;
	struct ip_binding binding = {};
	__u32 to = 0;

	if (!HAS(PROXY) || !frame || !heard || !proxy)
		return DROP_NONE;
	if ((found = binding_of(&heard->wanted)))
		binding = *found;
	if (!binding.disputed && binding.mac != source_mac(&frame->addresses))
		to = way_to_owner(from, binding.mac, frame->marks, binding.flags & BINDING_DECOY);
	if (to && to != from &&
	    (kind == RESOLUTION_FOREIGN ||
	     (kind == RESOLUTION_PROBE ? proxy->forwards_probes : proxy->forwards_requests))) {
		set_destination_mac(&frame->addresses, binding.mac);
		proxy_count(proxy, PROXY_FORWARDED);
		trace(REPORT_PROXIED, to, PROXY_FORWARDED, binding.mac);
		return PROXY_SENDS | to;
	}
	if (to && kind != RESOLUTION_FOREIGN &&
	    (heard->wanted.ipv6 ? answer_nd(ctx, frame, binding.mac, binding.flags) :
				  answer_arp(ctx, frame, binding.mac))) {
		frame->marks = (frame->marks & MARK_PRIORITY) | MARK_MET | MARK_RETURNED;
		proxy_count(proxy, PROXY_ANSWERED);
		trace(REPORT_PROXIED, from, PROXY_ANSWERED, binding.mac);
		return PROXY_SENDS | from;
	}
	proxy_count(proxy, PROXY_UNANSWERED);
	trace(REPORT_PROXIED, from, PROXY_UNANSWERED, binding.mac);
	/* Only an answer from the owner settles a dispute. */
	return narrow_flood(frame, binding.disputed ? REACH_ALL : proxy->requests_reach);
}

/* Returns DROP_NONE for a frame that is bridged as usual, TAKEN, enum drop or PROXY_SENDS. */
STAGE __u32 proxy_frame(struct xdp_md *ctx, struct customer *frame, __u32 from, __u32 is_arp)
{
	const struct member *in = member_at(from);
	const struct proxy *proxy = in ? proxy_at(in->wiring.service) : NULL;
	struct resolution heard = {};
	__u64 destination;
	__u32 kind, at;

	if (!HAS(PROXY) || !frame || !in || !proxy)
		return DROP_NONE;
	at = frame->type_at + sizeof(__be16);
	kind = is_arp ? read_arp(ctx, at, source_mac(&frame->addresses), &heard) :
			read_nd(ctx, at, source_mac(&frame->addresses), &heard);
	if (!kind)
		return DROP_NONE;
	heard.claimed.service = heard.wanted.service = in->wiring.service;
	if (is_station_mac(heard.mac))
		note_claim(&heard, from, !is_pseudowire(in), frame->marks);
	destination = destination_mac(&frame->addresses);
	if (destination == proxy->prober) {
		trace(REPORT_TAKEN, from, TAKING_PROBE_ANSWERED, 0);
		return TAKEN;
	}
	/* A unicast request asks whether the owner is alive, which only that can say. */
	if (is_pseudowire(in) || !is_group_mac(destination))
		return DROP_NONE;
	return kind == RESOLUTION_STATEMENT ? narrow_flood(frame, proxy->announcements_reach) :
					      serve_request(ctx, frame, from, &heard, kind);
}

/* Spares other IPv6 the rest. */
STAGE int is_for_proxy(struct xdp_md *ctx, __u32 service_id, __u32 type_at)
{
	const struct service *service = service_at(service_id);
	const __be16 *type = DATA(ctx) + (type_at & MAX_TYPE_AT);
	const struct ipv6hdr *ip = (const void *)(type + 1);

	return HAS(PROXY) && service && service->proxies && (void *)&ip->saddr <= DATA_END(ctx) &&
	       (*type == bpf_htons(ETH_P_ARP) || ip->nexthdr == IPPROTO_ICMPV6);
}

/* A frame with tags of the customer's own is left alone: each such VLAN may reuse an address. */
static __always_inline __u32 meet_proxy(struct frame *f)
{
	struct customer frame;
	__u32 outcome;

	if (!HAS(PROXY) || (f->type != bpf_htons(ETH_P_ARP) && f->type != bpf_htons(ETH_P_IPV6)) ||
	    !is_for_proxy(f->ctx, f->in->wiring.service, f->type_at))
		return DROP_NONE;
	frame = customer_of(f);
	outcome = proxy_frame(f->ctx, &frame, f->from, f->type == bpf_htons(ETH_P_ARP));
	addresses_copy(&f->addresses, &frame.addresses);
	f->marks = frame.marks;
	f->length = frame.length + f->type_at - ADDRESSES_LEN;
	return outcome;
}
