/* Receives what a pseudowire carries besides data: its control channel (RFC 5085). */
#pragma once

#include "label.h"
#include "police.h"
#include "punt.h"
#include "send.h"

#define ACH_NIBBLE 1

static __always_inline __u32 word_at(struct xdp_md *ctx, __u32 at)
{
	__be32 word = 0;

	frame_load(ctx, true, at, &word, sizeof(word));
	return bpf_ntohl(word);
}

/* Fills in the forms and the TTL. Returns where the payload starts, or 0 if this is no channel. */
static __always_inline __u32 channel_read(struct xdp_md *ctx, const struct member *in, __u32 at,
					  struct punt *punt)
{
	__u32 entry = word_at(ctx, at);

	punt->ttl = entry & MPLS_LS_TTL_MASK;
	punt->forms |= punt->ttl <= 1 ? CHANNEL_TTL : 0;
	if (!LABEL_IS_BOTTOM(entry)) {
		/* RFC 7708 section 4: a GAL stands in the flow label's place. */
		entry = word_at(ctx, at += LABEL_LEN);
		if (LABEL_OF(entry) == MPLS_LABEL_GAL)
			punt->forms |= CHANNEL_GAL;
		else if (!(in->wiring.flags & WIRING_TAKES_FLOW_LABEL))
			return 0;
	}
	at += LABEL_LEN;
	if (((in->wiring.flags & WIRING_CONTROL_WORD) || (punt->forms & CHANNEL_GAL)) &&
	    word_at(ctx, at) >> 28 == ACH_NIBBLE)
		punt->forms |= CHANNEL_ACH;
	/* Under a control word that marks data, a low TTL means nothing. */
	if (punt->forms == CHANNEL_TTL && (in->wiring.flags & WIRING_CONTROL_WORD))
		return 0;
	return punt->forms && LABEL_IS_BOTTOM(entry) ? at : 0;
}

/* RFC 6073 section 9: a switching point passes on what has TTL left. Returns the other segment. */
static __always_inline __u32 channel_goes_on(const struct member *in, const struct punt *punt)
{
	__u32 to = READ_ONCE(in->far_side);
	const struct member *out = member_at(to);

	if (punt->forms != CHANNEL_ACH || !out || !is_pseudowire(out))
		return 0;
	return out->wiring.flags & WIRING_CONTROL_WORD ? to : 0;
}

/* Returns TAKEN, RELAYED, enum drop, or DROP_NONE for a packet that is not of the channel. */
STAGE int channel_receive(struct xdp_md *ctx, __u32 from, __u32 label_at, __u32 alerted)
{
	struct punt punt = { .member = from, .from = from, .forms = alerted ? CHANNEL_ALERT : 0 };
	struct wrapper wrapper = { .from = from };
	const struct member *in = member_at(from);
	__u32 at;

	if (!HAS(CHANNELS) || !in || !in->wiring.header_length ||
	    !(at = channel_read(ctx, in, label_at, &punt)))
		return DROP_NONE;
	punt.length = bpf_xdp_get_buff_len(ctx) - at;
	punt.marks = traffic_class(ctx) & MARK_PRIORITY;
	if (punt.length < CONTROL_WORD_LEN)
		return DROP_TRUNCATED;
	wrapper.to = channel_goes_on(in, &punt);
	trace(REPORT_TAKEN, from, wrapper.to ? TAKING_CHANNEL_RELAYED : TAKING_CHANNEL_PUNTED, 0);
	if (!wrapper.to)
		return punt_xdp(ctx, &punt, &wrapper.addresses, at);
	wrapper.service = in->wiring.service;
	wrapper.popped = CHANNEL_WORD(CHANNEL_ACH, punt.ttl - 1);
	wrapper.marks = MARK_CHANNEL | punt.marks;
	return wrap(ctx, at, &wrapper) ?: RELAYED;
}
