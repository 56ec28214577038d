/* Classifies a cable modem's frames into flows, and upstream into a VPN or to Linux. */
#pragma once

#include "belongs.h"
#include "cfm.h"
#include "filter.h"
#include "mac_tally.h"
#include "meter.h"
#include "modem_hosts.h"

#define TCI_PRIORITY_BITS 0xf000ULL

/* Polices a frame as its rule's flow says, and counts it. Returns enum drop. */
static __always_inline enum drop flow_carry(__u32 slot, const struct rule *rule, __u32 modem,
					    __u32 length, bool excluded)
{
	union tally *own = own_tally(settings.rule_counters + slot);

	if (rule->meter && meter_color(rule->meter, modem, length, false) == RED) {
		if (own)
			own->rule.discards++;
		return DROP_OVER_FLOW_RATE;
	}
	if (excluded && own)
		own->rule.excluded++;
	else
		count_match(own, length);
	return DROP_NONE;
}

/* The bit of the host that a frame is from or for. */
static __always_inline __u32 host_in(void *ctx, bool xdp, const struct customer *frame,
				     const struct policy *policy, __u32 modem, __u64 mac)
{
	if (likely(mac != embedded_mac(&policy->modem.hosts[0])))
		return policy->modem.host_count > 1 || policy->modem.snoops ? host_of(modem, mac) :
									      HOST_CUSTOMER;
	if (policy->modem.has_meps && pdu_of(ctx, xdp, frame->type_at).level < OAM_LEVELS)
		return HOST_MEP;
	return 1U << INTERFACE_MODEM;
}

/* A frame that no VPN takes. Returns FOR_HOST, or enum drop. */
STAGE int pass_to_linux(struct xdp_md *ctx, __u32 modem, __u32 slot, __u32 length)
{
	const struct member *in = member_at(modem);
	const struct policy *policy = policy_of(in);
	const struct rule *rule = rule_at(slot);
	enum drop why;

	if (!in || !policy || !rule)
		return DROP_MODEM_CLOSED;
	if ((why = flow_carry(slot, rule, modem, length, rule->member)))
		return why;
	if (rule->drops)
		return DROP_DROP_CLASSIFIER;
	if (policy->flags & POLICY_KEEPS_FROM_HOST)
		return DROP_ORDINARY_TRAFFIC;
	/* Behind a priority tag, Linux would take the next for that of another modem's VLAN. */
	if (in->ambiguous && !belongs_to_xdp(ctx, in->wiring.via, modem))
		return DROP_FOREIGN_TAGS;
	return FOR_HOST;
}

/* Stands beside a member's slot in what steer_upstream() returns. */
#define STEERED 0x40000000

/* Reads the customer's frame behind a modem's tags, which classify() has found to be whole. */
static __always_inline bool read_customer(struct xdp_md *ctx, const struct member *modem,
					  __u32 length, struct customer *frame)
{
	__u32 tags = modem->wiring.tag_count * TAG_LEN;

	if (unlikely(DATA(ctx) + ADDRESSES_LEN > DATA_END(ctx)))
		return false;
	*frame = (struct customer){ .type_at = ADDRESSES_LEN + tags, .length = length - tags };
	addresses_copy(&frame->addresses, DATA(ctx));
	return true;
}

/* Returns STEERED and the member, and leaves the rule in own_fields(); or as pass_to_linux(). */
STAGE __u32 steer_upstream(struct xdp_md *ctx, __u32 modem, __u32 length)
{
	const struct member *member = member_at(modem);
	const struct policy *policy = policy_of(member);
	struct fields *fields = own_fields();
	const struct rule *rule;
	struct customer frame;
	__u32 host, slot;
	bool snoops;

	if (unlikely(!member || !fields || !policy || !policy->filters[INGRESS] ||
		     !read_customer(ctx, member, length, &frame)))
		return DROP_MODEM_CLOSED;
	host = host_in(ctx, true, &frame, policy, modem, source_mac(&frame.addresses));
	snoops = policy->modem.snoops && destination_mac(&frame.addresses) == MAC_MASK;
	if (snoops || (policy->flags & POLICY_PARSES))
		parse_xdp(ctx, &frame);
	if (unlikely(snoops))
		host = snoop_host(ctx, modem) ?: host;
	if (unlikely(policy->modem.max_cpe) && host == HOST_CUSTOMER &&
	    !customer_admit(modem, source_mac(&frame.addresses)))
		return DROP_MAX_CPE;
	fields->numbers[FIELD_HOST] = host;
	slot = filter_search(policy->filters[INGRESS]);
	if (unlikely(!slot || !(rule = rule_at(slot))))
		return DROP_MODEM_CLOSED;
	trace(REPORT_CLASSIFIED, modem, slot, INGRESS | (rule->hosts & host ? 0 : HOST_EXCLUDED));
	if (!(rule->hosts & host))
		return pass_to_linux(ctx, modem, slot, frame.length);
	/* Whatever a rule says, a frame enters only a member that is this modem's. */
	member = member_at(rule->member);
	if (unlikely(!member || !is_of_modem(member) || member->wiring.cable.modem != modem))
		return DROP_INGRESS_DOWN;
	fields->rule = slot;
	return STEERED | rule->member;
}

/* Replaces the modem that a frame came from by the member that takes it. */
static __always_inline enum drop steer(struct frame *f)
{
	__u32 result = steer_upstream(f->ctx, f->from, f->length);

	if (!(result & STEERED))
		return result;
	f->from = result & ~STEERED;
	return (f->in = member_at(f->from)) ? DROP_NONE : DROP_INGRESS_DOWN;
}

/*
 * Polices a frame that steer() has let into a VPN, and gives it its flow's priority. That also
 * replaces the priority of the modem's tags, from which the far side's tags take theirs. Returns
 * enum drop.
 */
STAGE int carry_upstream(struct xdp_md *ctx, struct customer *frame, __u32 from)
{
	const __u64 each_tci = 1ULL << TCI_OUTER | 1ULL << TCI_INNERMOST | 1ULL << TCI_INNER;
	const struct fields *fields = own_fields();
	const struct rule *rule = fields ? rule_at(fields->rule) : NULL;
	const struct member *in = member_at(from);
	struct vlan_tag *tag;
	enum drop why;

	if (unlikely(!frame || !fields || !rule || !in))
		return DROP_INGRESS_DOWN;
	if ((why = flow_carry(fields->rule, rule, in->wiring.cable.modem, frame->length, false)))
		return why;
	tally_upstream(in, source_mac(&frame->addresses));
	frame->marks |= rule->priority;
	frame->popped &= ~(TCI_PRIORITY_BITS * each_tci);
	frame->popped |= ((__u64)rule->priority << TCI_PCP_SHIFT) * each_tci;
	tag = DATA(ctx) + (frame->type_at & MAX_TYPE_AT);
	if (unlikely(in->wiring.cable.upstream_tpid) && (void *)(tag + 1) <= DATA_END(ctx) &&
	    is_tpid(tag->tpid))
		tag->tpid = in->wiring.cable.upstream_tpid;
	return DROP_NONE;
}

static __always_inline enum drop enter_vpn(struct frame *f)
{
	struct customer frame;
	enum drop why;

	if (!is_of_modem(f->in))
		return DROP_NONE;
	frame = customer_of(f);
	why = carry_upstream(f->ctx, &frame, f->from);
	f->popped = frame.popped;
	f->marks = frame.marks;
	return why;
}

static __always_inline int carry_downstream(void *ctx, bool xdp, struct customer *frame, __u32 to)
{
	const struct member *out = member_at(to);
	__u32 modem = out ? out->wiring.cable.modem : 0, host, slot;
	const struct policy *policy = policy_of(member_at(modem));
	struct fields *fields = own_fields();
	const struct rule *rule;
	union tally *own;
	__u64 mac;

	if (unlikely(!frame || !out || !fields || !policy || !policy->filters[EGRESS]))
		return DROP_MODEM_CLOSED;
	if (policy->flags & POLICY_PARSES_DOWNSTREAM)
		xdp ? parse_xdp(ctx, frame) : parse_tc(ctx, frame);
	if (unlikely(out->wiring.cable.downstream_tpid))
		frame->marks |= MARK_RETAG;
	mac = destination_mac(&frame->addresses);
	host = is_group_mac(mac) ? HOST_GROUP : host_in(ctx, xdp, frame, policy, modem, mac);
	fields->numbers[FIELD_HOST] = host;
	fields->numbers[FIELD_MEMBER] = to;
	fields->numbers[FIELD_PRIORITY] = frame->marks & MARK_PRIORITY;
	slot = filter_search(policy->filters[EGRESS]);
	if (unlikely(!slot || !(rule = rule_at(slot))))
		return DROP_EGRESS_DOWN;
	trace(REPORT_CLASSIFIED, modem, slot, EGRESS | (rule->hosts & host ? 0 : HOST_EXCLUDED));
	if (likely(rule->hosts & host) &&
	    (likely(!policy->modem.max_cpe) || host != HOST_CUSTOMER ||
	     customer_place(modem, mac) != MAX_CPE)) {
		enum drop why = flow_carry(slot, rule, modem, frame->length, false);

		if (!why)
			tally_downstream(out, mac, frame->marks);
		return why;
	}
	if ((own = own_tally(settings.rule_counters + slot)))
		own->rule.discards++;
	return rule->hosts & host ? DROP_MAX_CPE : DROP_EXCLUDED_HOST;
}

/* These return enum drop. */
STAGE int carry_downstream_xdp(struct xdp_md *ctx, struct customer *frame, __u32 to)
{
	return carry_downstream(ctx, true, frame, to);
}

STAGE int carry_downstream_tc(struct __sk_buff *skb, struct customer *frame, __u32 to)
{
	return carry_downstream(skb, false, frame, to);
}

static __always_inline enum drop leave_vpn(struct frame *f, __u32 to)
{
	struct customer frame = customer_of(f);
	enum drop why = carry_downstream_xdp(f->ctx, &frame, to);

	f->marks = frame.marks;
	return why;
}
