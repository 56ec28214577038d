/* Hands frames to the daemon, at a rate that is each member's own. */
#pragma once

#include "common.h"
#include "messages.h"

#define PUNT_COST_NS (1000000000 / PUNT_RATE)

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096);
} punts MAP;

/* Two CPUs may both take the last token, which does no harm. */
STAGE int punt_is_allowed(__u32 from, __u32 length, __u64 now)
{
	struct station *station = station_at(from);
	__u64 full_at;

	if (!station)
		return false;
	full_at =
		full_after(READ_ONCE(station->punts_full_at), now,
			   PUNT_COST_NS * (1ULL + length / 1024), (__u64)PUNT_BURST * PUNT_COST_NS);
	if (!full_at)
		return false;
	station->punts_full_at = full_at;
	return true;
}

/* `room` is a constant, as the ring demands. The frame is `addresses`, if any, and the rest. */
static __always_inline enum drop punt_sized(void *ctx, bool xdp, const struct punt *punt,
					    const struct addresses *addresses, __u32 rest_at,
					    __u32 room)
{
	__u32 front = punt->point ? ADDRESSES_LEN : 0;
	__u64 last = punt->length - front - 1;
	struct punt *record;
	void *frame;

	PIN(last);
	if (last >= room)
		return DROP_TOO_BIG;
	record = bpf_ringbuf_reserve(&punts, sizeof(*record) + ADDRESSES_LEN + room, 0);
	if (!record)
		return DROP_OVER_OAM_RATE;
	*record = *punt;
	frame = record + 1;
	addresses_copy(frame, addresses);
	if (!frame_load(ctx, xdp, rest_at, frame + front, last + 1)) {
		bpf_ringbuf_discard(record, 0);
		return DROP_TRUNCATED;
	}
	bpf_ringbuf_submit(record, 0);
	return TAKEN;
}

static __always_inline enum drop punt_frame(void *ctx, bool xdp, struct punt *punt,
					    const struct addresses *addresses, __u32 rest_at)
{
	if (!punt || !addresses || (!HAS(OAM) && !HAS(CHANNELS)) || HAS(TRACE))
		return TAKEN;
	punt->time_ns = bpf_ktime_get_ns();
	punt->tai_ns = bpf_ktime_get_tai_ns();
	if (!punt_is_allowed(punt->from, punt->length, punt->time_ns))
		return DROP_OVER_OAM_RATE;
	if (punt->length <= 192)
		return punt_sized(ctx, xdp, punt, addresses, rest_at, 192);
	if (punt->length <= 1600)
		return punt_sized(ctx, xdp, punt, addresses, rest_at, 1600);
	return punt_sized(ctx, xdp, punt, addresses, rest_at, PUNT_MAX_FRAME - ADDRESSES_LEN);
}

/* These return TAKEN, or enum drop. */
STAGE int punt_xdp(struct xdp_md *ctx, struct punt *punt, const struct addresses *addresses,
		   __u32 rest_at)
{
	return punt_frame(ctx, true, punt, addresses, rest_at);
}

STAGE int punt_tc(struct __sk_buff *skb, struct punt *punt, const struct addresses *addresses,
		  __u32 rest_at)
{
	return punt_frame(skb, false, punt, addresses, rest_at);
}
