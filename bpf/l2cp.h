/* Tells Layer 2 control protocols apart, for their own actions and for L2PT. */
#pragma once

#include "fields.h"
#include "report.h"

/* Addresses as little-endian words. The block is 01:80:c2:00:00:00 to :3f. */
#define L2CP_BLOCK 0x000000c28001ULL
#define L2CP_BLOCK_MASK 0xc0ffffffffffULL
#define L2CP_MRP_FIRST 0x20
#define L2CP_MRP_LAST 0x2f
#define CISCO_PREFIX 0x00cccc0c0001ULL
#define CISCO_ADDRESS 0xcccccc0c0001ULL /* 01:00:0c:cc:cc:cc */
#define PVST_ADDRESS 0xcdcccc0c0001ULL
#define L2PT_ADDRESS 0xd0cdcd0c0001ULL

#define ETH_P_E_LMI 0x88ee
#define LLC_STP 0x034242 /* little-endian, like the next */
#define SNAP_CISCO 0x0c000003aaaaULL

static __always_inline bool is_l2cp_address(__u64 mac)
{
	return (mac & L2CP_BLOCK_MASK) == L2CP_BLOCK;
}

static __always_inline bool is_filtered_address(__u32 service_id, __u64 mac, bool by_default)
{
	const struct service *service = service_at(service_id);

	return !service ||
	       (by_default ? service->l2cp_filtered_by_default : service->l2cp_filtered) >>
			       (mac >> 40) &
		       1;
}

/* Those that L2PT carries say what they are in their LLC or SNAP header. */
static __always_inline enum l2cp_protocol protocol_by_llc(const struct fields *fields)
{
	__u64 start = *(const __u64 *)fields->start;

	if (fields->numbers[FIELD_ETHERTYPE] > ETH_DATA_LEN)
		return L2CP_NONE;
	if ((start & 0xffffff) == LLC_STP)
		return L2CP_STP;
	if ((start & MAC_MASK) != SNAP_CISCO)
		return L2CP_NONE;
	switch (bpf_ntohs(start >> 48)) {
	case 0x0104:
		return L2CP_PAGP;
	case 0x010b:
		return L2CP_PVST;
	case 0x0111:
		return L2CP_UDLD;
	case 0x2000:
		return L2CP_CDP;
	case 0x2003:
		return L2CP_VTP;
	case 0x2004:
		return L2CP_DTP;
	default:
		return L2CP_NONE;
	}
}

static __always_inline __u64 own_address(enum l2cp_protocol by_llc)
{
	return by_llc == L2CP_STP ? L2CP_BLOCK : by_llc == L2CP_PVST ? PVST_ADDRESS : CISCO_ADDRESS;
}

static __always_inline enum l2cp_protocol slow_protocol(__u8 subtype)
{
	return subtype == 0x01 ? L2CP_LACP :
	       subtype == 0x02 ? L2CP_MARKER :
	       subtype == 0x03 ? L2CP_LINK_OAM :
	       subtype == 0x0a ? L2CP_ESMC :
				 L2CP_NONE;
}

#define ADDRESS_AND_TYPE(last_byte, type) ((last_byte) << 20 | (type))

/* Address and type must both fit, so that an action of `host` lets nothing else in. */
static __always_inline enum l2cp_protocol protocol_of(const struct fields *fields, __u64 mac,
						      enum l2cp_protocol by_llc)
{
	__u32 last_byte = mac >> 40, type = fields->numbers[FIELD_ETHERTYPE];

	if (by_llc && mac == own_address(by_llc))
		return by_llc;
	if (!is_l2cp_address(mac))
		return L2CP_NONE;
	if (last_byte >= L2CP_MRP_FIRST && last_byte <= L2CP_MRP_LAST)
		return by_llc == L2CP_STP || type == ETH_P_MVRP || type == ETH_P_MVRP + 1 ?
			       L2CP_MRP :
			       L2CP_NONE;
	if (by_llc == L2CP_STP)
		return last_byte == 0x08 ? L2CP_PROVIDER_STP :
		       last_byte == 0x0d ? L2CP_PROVIDER_MVRP :
					   L2CP_NONE;
	/* LLDP and 802.1X each have three addresses, for three reaches. */
	if (last_byte == 0x00 || last_byte == 0x03 || last_byte == 0x0e) {
		if (type == ETH_P_LLDP)
			return L2CP_LLDP;
		if (type == ETH_P_PAE)
			return L2CP_DOT1X;
	}
	switch (ADDRESS_AND_TYPE(last_byte, type)) {
	case ADDRESS_AND_TYPE(0x02, ETH_P_SLOW):
		return slow_protocol(fields->start[0]);
	case ADDRESS_AND_TYPE(0x07, ETH_P_E_LMI):
		return L2CP_E_LMI;
	case ADDRESS_AND_TYPE(0x0d, ETH_P_MVRP):
		return L2CP_PROVIDER_MVRP;
	case ADDRESS_AND_TYPE(0x0e, ETH_P_1588):
		return L2CP_PTP;
	default:
		return L2CP_NONE;
	}
}

/* What the rewrite makes of the destination in own_fields(), or 0. */
STAGE __u64 l2pt_rewritten(__u32 low, __u32 high, __u32 direction)
{
	const struct fields *fields = own_fields();
	__u64 last_byte = low >> HALF_MAC_BITS | high >> HALF_MAC_BITS << 4;
	__u64 on_wire = (low & HALF_MAC_MASK) | (__u64)(high & HALF_MAC_MASK) << HALF_MAC_BITS;
	__u64 own = (last_byte <= L2CP_MRP_LAST ? L2CP_BLOCK : CISCO_PREFIX) | last_byte << 40;

	if (!fields ||
	    fields->words[WORD_DESTINATION_MAC] != (direction == INGRESS ? on_wire : own) ||
	    !protocol_of(fields, own, protocol_by_llc(fields)))
		return 0;
	return direction == INGRESS ? own : on_wire;
}

/* The same for the address that spanning tree and Cisco's protocols share. */
static __always_inline __u64 l2pt_shared(const struct fields *fields, __u32 direction)
{
	enum l2cp_protocol by_llc = protocol_by_llc(fields);
	__u64 before = direction == INGRESS ? L2PT_ADDRESS : own_address(by_llc);

	if (!by_llc || fields->words[WORD_DESTINATION_MAC] != before)
		return 0;
	return direction == INGRESS ? own_address(by_llc) : L2PT_ADDRESS;
}

/* Rewrites a destination into L2PT form on exit, and back on entry. Needs own_fields(). */
STAGE int l2pt_translate(struct customer *frame, __u32 slot, __u32 direction)
{
	const struct policy *policy = policy_of(member_at(slot));
	struct fields *fields = own_fields();
	__u64 after = 0;

	if (!frame || !fields || !policy)
		return 0;
	for (__u32 i = 0; i < MAX_L2PT_REWRITES && policy->rewrites[i].low && !after; i++)
		after = l2pt_rewritten(policy->rewrites[i].low, policy->rewrites[i].high,
				       direction);
	if (!after && (policy->flags & POLICY_L2PT))
		after = l2pt_shared(fields, direction);
	if (!after)
		return 0;
	set_destination_mac(&frame->addresses, after);
	fields->words[WORD_DESTINATION_MAC] = after;
	trace(REPORT_L2PT, slot, direction, after);
	return 0;
}

/* For a frame to a group address. Needs own_fields(). Returns enum drop. */
STAGE int l2cp_decide(__u32 slot, __u64 mac)
{
	const struct member *in = member_at(slot);
	const struct policy *policy = policy_of(in);
	const struct fields *fields = own_fields();
	enum l2cp_action action;
	__u64 protocol;

	if (!in || !policy || !fields)
		return DROP_L2CP_FILTERED;
	protocol = protocol_of(fields, mac, protocol_by_llc(fields));
	PIN(protocol);
	action = protocol < L2CP_PROTOCOLS ? policy->l2cp[protocol] : L2CP_BY_ADDRESS;
	if (action == L2CP_BY_ADDRESS)
		return is_l2cp_address(mac) && is_filtered_address(in->wiring.service, mac, true) ?
			       DROP_L2CP_FILTERED :
			       DROP_NONE;
	trace(REPORT_L2CP, slot, protocol, action);
	if (action == L2CP_HOST && !(in->wiring.flags & WIRING_PSEUDOWIRE))
		return FOR_HOST;
	return action == L2CP_TUNNEL ? DROP_NONE : DROP_L2CP_FILTERED;
}
