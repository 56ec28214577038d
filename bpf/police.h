/* Applies a member's policy to the frames that come in by it, and to those that leave by it. */
#pragma once

#include "classify.h"
#include "egress.h"
#include "filter.h"
#include "l2cp.h"
#include "meter.h"

static __always_inline bool needs_fields(const struct policy *policy, const struct customer *frame)
{
	return (policy->flags & POLICY_PARSES) ||
	       ((policy->flags & POLICY_PARSES_GROUPS) &&
		is_group_mac(destination_mac(&frame->addresses)));
}

/* A circuit's frames are metered as they are on its port, with the tags that it pops. */
static __always_inline __u32 metered_length(const struct member *member, __u32 bare)
{
	return is_pseudowire(member) ? bare : bare + member->wiring.tag_count * TAG_LEN;
}

/* Returns false for a red frame. The class's meter comes first, and then the whole member's. */
static __always_inline bool meters_pass(const struct member *member, const struct policy *policy,
					enum direction direction, struct customer *frame,
					__u32 slot, bool yellow)
{
	__u32 in_turn[] = { policy->meters[METER_OF_CLASS(direction, frame->marks & MARK_PRIORITY)],
			    policy->meters[METER_OF_MEMBER(direction)] };

#pragma unroll
	for (int i = 0; i < 2; i++) {
		enum color color;

		if (!in_turn[i])
			continue;
		color = meter_color(in_turn[i], slot, metered_length(member, frame->length),
				    yellow);
		if (color == RED)
			return false;
		if (color == YELLOW) {
			frame->marks |= MARK_YELLOW;
			yellow = true;
		}
	}
	return true;
}

/* A circuit with several ports receives on those that it sends by. */
STAGE int is_active_port(__u32 slot, __u32 ifindex)
{
	const struct member *in = member_at(slot);
	__u32 port = port_of(ifindex) & PORT_SLOT;
	union tunnel tunnel;

	if (!in)
		return false;
	tunnel = tunnel_of(in);
	for (__u32 i = 0; i < MAX_PATHS && i < tunnel.path_count; i++) {
		const struct path *path = path_at(tunnel.first_path + i);

		if (path && path->port == port)
			return true;
	}
	return false;
}

/* RFC 7796 section 4: the VLAN of a frame between two PEs says whether a root or a leaf sent it. */
static __always_inline enum drop take_role(const struct member *in, const struct policy *policy,
					   struct customer *frame)
{
	__u32 vid = frame->popped >> TCI_OUTER & VID_MASK;

	if ((in->wiring.flags & WIRING_LEAF) || (policy->leaf_vid && vid == policy->leaf_vid))
		frame->marks |= MARK_LEAF;
	else if (policy->leaf_vid && vid != policy->root_vid)
		return DROP_BAD_TREE_VLAN;
	return DROP_NONE;
}

/* That of the outermost label, or the class selector of the outermost IP header. */
STAGE __u32 traffic_class(struct xdp_md *ctx)
{
	const __be16 *type = skip_tags(ctx, ADDRESSES_LEN);
	const __be32 *word = (const void *)(type + 1);
	__u32 shift;

	if (!type || (void *)(word + 1) > DATA_END(ctx))
		return 0;
	shift = *type == bpf_htons(ETH_P_IP)   ? 21 :
		*type == bpf_htons(ETH_P_IPV6) ? 25 :
						 MPLS_LS_TC_SHIFT;
	return bpf_ntohl(*word) >> shift & MARK_PRIORITY;
}

/* An I-TAG counts as one. */
static __always_inline bool pops_tag(const struct member *in)
{
	return in->wiring.tag_count || is_pbb(in);
}

/* The TCI of the tag that priority and color are read from, or FIELD_ABSENT. */
static __always_inline __u32 trusted_tci(const struct member *in, const struct policy *policy,
					 const struct customer *frame)
{
	const struct fields *fields;

	if (pops_tag(in))
		return (__u16)(frame->popped >> TCI_OUTER);
	if (!(policy->flags & POLICY_PARSES) || !(fields = own_fields()))
		return FIELD_ABSENT;
	return fields->numbers[FIELD_PCP] == FIELD_ABSENT ? FIELD_ABSENT : fields->tci;
}

static __always_inline __u32 priority_of(struct xdp_md *ctx, const struct policy *policy, __u32 tci)
{
	const struct fields *fields;

	if (policy->trust == TRUST_PCP && tci != FIELD_ABSENT)
		return tci >> TCI_PCP_SHIFT;
	if (policy->trust == TRUST_TRAFFIC_CLASS)
		return traffic_class(ctx);
	if (policy->trust == TRUST_DSCP && (fields = own_fields()) &&
	    fields->numbers[FIELD_DSCP] != FIELD_ABSENT)
		return fields->numbers[FIELD_DSCP] >> 3;
	return policy->priority;
}

/* Returns enum drop. */
STAGE int police_entry(struct xdp_md *ctx, struct customer *frame, __u32 from)
{
	const struct member *in = member_at(from);
	const struct policy *policy = policy_of(in);
	enum drop why;
	__u32 tci;

	if (unlikely(!frame || !in || !policy))
		return DROP_INGRESS_DOWN;
	if ((in->wiring.flags & WIRING_BUNDLED) && !is_active_port(from, ctx->ingress_ifindex))
		return DROP_STANDBY_PORT;
	if ((why = take_role(in, policy, frame)))
		return why;
	if (needs_fields(policy, frame))
		parse_xdp(ctx, frame);
	if ((policy->flags & POLICY_PARSES_GROUPS) &&
	    is_group_mac(destination_mac(&frame->addresses))) {
		if (policy->flags & POLICY_TRANSLATES)
			l2pt_translate(frame, from, INGRESS);
		if ((why = l2cp_decide(from, destination_mac(&frame->addresses))))
			return why;
	}
	tci = trusted_tci(in, policy, frame);
	frame->marks |= priority_of(ctx, policy, tci) & MARK_PRIORITY;
	if (!filter_permits(policy, INGRESS, frame, from))
		return DROP_INGRESS_FILTER;
	trace(REPORT_PRIORITY, from, frame->marks, 0);
	return meters_pass(in, policy, INGRESS, frame, from, tci & TCI_DEI) ?
		       DROP_NONE :
		       DROP_OVER_INGRESS_RATE;
}

static __always_inline int police_leaving(void *ctx, bool xdp, struct customer *frame, __u32 to)
{
	const struct member *out = member_at(to);
	const struct policy *policy = policy_of(out);
	bool translates;

	if (unlikely(!frame || !out || !policy))
		return DROP_EGRESS_DOWN;
	translates = (policy->flags & POLICY_TRANSLATES) &&
		     is_group_mac(destination_mac(&frame->addresses));
	if (translates || policy->filters[EGRESS])
		xdp ? parse_xdp(ctx, frame) : parse_tc(ctx, frame);
	if (!filter_permits(policy, EGRESS, frame, to))
		return DROP_EGRESS_FILTER;
	if (!meters_pass(out, policy, EGRESS, frame, to,
			 (frame->marks & MARK_YELLOW) || (frame->popped >> TCI_OUTER & TCI_DEI)))
		return DROP_OVER_EGRESS_RATE;
	if (translates)
		l2pt_translate(frame, to, EGRESS);
	if (policy->flags & POLICY_WRITES_PCP)
		frame->marks |= MARK_WRITE_PCP;
	return DROP_NONE;
}

STAGE int police_exit_xdp(struct xdp_md *ctx, struct customer *frame, __u32 to)
{
	return police_leaving(ctx, true, frame, to);
}

STAGE int police_exit_tc(struct __sk_buff *skb, struct customer *frame, __u32 to)
{
	return police_leaving(skb, false, frame, to);
}

/* The frame goes through a copy, so that it can stay in registers otherwise. */
static __always_inline enum drop police_frame(struct frame *f, __u32 to, enum direction direction)
{
	struct customer frame = customer_of(f);
	enum drop why = direction == INGRESS ? police_entry(f->ctx, &frame, f->from) :
					       police_exit_xdp(f->ctx, &frame, to);

	addresses_copy(&f->addresses, &frame.addresses);
	f->marks = frame.marks;
	return why;
}

static __always_inline enum drop police(struct frame *f)
{
	return unlikely(has_policy(f->in)) ? police_frame(f, 0, INGRESS) : DROP_NONE;
}

static __always_inline enum drop police_exit(struct frame *f, __u32 to)
{
	return police_frame(f, to, EGRESS);
}
