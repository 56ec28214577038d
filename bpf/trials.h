/* The two ends of a service activation test: the loopback, and the collector of what it returns. */
#pragma once

#include "learn.h"
#include "points.h"

static __always_inline void stream_add(struct stream *stream, __u32 length, __u64 sent_ns)
{
	__u64 now = bpf_ktime_get_tai_ns(), delay = now > sent_ns ? now - sent_ns : 0;
	__u64 last = stream->frames ? stream->last_delay_ns : delay;
	__u64 variation = delay > last ? delay - last : last - delay;

	if (!stream->frames || delay < stream->delay_min_ns)
		stream->delay_min_ns = delay;
	if (delay > stream->delay_max_ns)
		stream->delay_max_ns = delay;
	if (variation > stream->variation_max_ns)
		stream->variation_max_ns = variation;
	if (sent_ns < stream->last_sent_ns)
		stream->reordered++;
	else
		stream->last_sent_ns = sent_ns;
	stream->delay_sum_ns += delay;
	stream->variation_sum_ns += variation;
	stream->last_delay_ns = delay;
	stream->bytes += length;
	stream->frames++;
}

/* Latecomers from an earlier step of the test are taken too, but not counted. */
static __always_inline enum drop collect(struct xdp_md *ctx, const struct customer *frame,
					 struct trial *trial, __u32 payload_at)
{
	struct test_payload payload;
	__be16 type;

	if (!frame_load(ctx, true, payload_at - sizeof(type), &type, sizeof(type)) ||
	    type != bpf_htons(TEST_FRAME_TYPE) ||
	    !frame_load(ctx, true, payload_at, &payload, sizeof(payload)) ||
	    payload.magic != bpf_htonl(TEST_FRAME_MAGIC))
		return DROP_NONE;
	trace(REPORT_TAKEN, trial->member, TAKING_COLLECTED, 0);
	if (bpf_ntohl(payload.test_id) == trial->test_id && !HAS(TRACE))
		stream_add(payload.stream ? &trial->streams[1] : &trial->streams[0], frame->length,
			   bpf_ntohl(payload.seconds) * 1000000000ULL +
				   bpf_ntohl(payload.nanoseconds));
	return TAKEN;
}

static __always_inline void loop_back(struct customer *frame, struct trial *trial)
{
	set_addresses(&frame->addresses, source_mac(&frame->addresses),
		      destination_mac(&frame->addresses));
	frame->marks = (frame->marks & MARK_YELLOW) | (trial->priority & MARK_PRIORITY) | MARK_MET |
		       MARK_RETURNED;
	trace(REPORT_TAKEN, trial->member, TAKING_LOOPED, 0);
	if (!HAS(TRACE))
		__sync_fetch_and_add(&trial->looped, 1);
}

static __always_inline bool trial_wants(const struct trial *trial, const struct customer *frame,
					__u32 from)
{
	__u64 destination = destination_mac(&frame->addresses);
	__u64 source = source_mac(&frame->addresses);
	bool faces_down = trial->kind == TRIAL_LOOP_DOWN || trial->kind == TRIAL_COLLECT_DOWN;

	return faces_down == (trial->member == from) && !is_group_mac(destination | source) &&
	       (!trial->destination || trial->destination == destination) &&
	       (!trial->source || trial->source == source) &&
	       bpf_ktime_get_ns() < READ_ONCE(trial->until_ns);
}

/* Returns TAKEN or DROP_NONE. A frame that is to go back gets MARK_RETURNED. */
STAGE int trial_take(struct xdp_md *ctx, struct customer *frame, __u32 from)
{
	const struct member *in = member_at(from);
	const struct service *service = in ? service_at(in->wiring.service) : NULL;
	__u32 slot = service ? READ_ONCE(service->trial) : 0;
	struct trial *trial = trial_at(slot);
	union pdu pdu;

	if (!HAS(OAM) || !frame || !in || !slot || !trial || !trial_wants(trial, frame, from))
		return DROP_NONE;
	pdu = pdu_of(ctx, true, frame->type_at);
	if (pdu.level < OAM_LEVELS)
		return DROP_NONE;
	if (trial->kind == TRIAL_LOOP_DOWN || trial->kind == TRIAL_LOOP_UP) {
		loop_back(frame, trial);
		return DROP_NONE;
	}
	if (collect(ctx, frame, trial, frame->type_at + pdu.at) != TAKEN)
		return DROP_NONE;
	/* Or else the whole test would be flooded. */
	if (HAS(BRIDGING) && (in->wiring.flags & WIRING_BRIDGED) && !has_duty(in, DUTIES))
		mac_learn(key_of(in, source_mac(&frame->addresses)), in->ref);
	return TAKEN;
}

static __always_inline enum drop trial_meet(struct frame *f)
{
	struct customer frame = customer_of(f);
	enum drop why = trial_take(f->ctx, &frame, f->from);

	addresses_copy(&f->addresses, &frame.addresses);
	f->marks = frame.marks;
	return why;
}
