/*
 * The one way from the daemon into the programs, which give its frames the same headers as a
 * customer's. It needs programs with FEATURE_OAM; DP_OUTWARD also works with FEATURE_PROXY.
 */
#pragma once

#include "dataplane/dataplane.h"
#include "oam_terms.h"

#define DP_MAX_INJECTED 9856

enum dp_way {
	/* Out by the member, even while that is down, and past its rates and filters. */
	DP_OUTWARD,
	/* Into the service as if it had come in by the member, even while that is down. */
	DP_INWARD,
	/* The same, but through the member's ingress meters first. */
	DP_INWARD_METERED,
	/* On a pseudowire's control channel, even while it is down. The bytes follow the labels. */
	DP_CHANNEL,
};

/* What the kernel writes into the frame as it leaves. */
enum dp_stamp {
	DP_STAMP_NONE,
	DP_STAMP_TIME, /* TAI, as 32 bits of seconds and 32 of nanoseconds */
	DP_STAMP_FRAMES, /* 32 bits: the service frames that the point has sent on, or TxFCl */
	DP_STAMP_SEQUENCE, /* 32 bits: the point's count of frames with this stamp, from 1 */
};

struct dp_frame {
	uint32_t member;
	enum dp_way way;
	uint8_t priority;
	bool yellow;
	bool leaf; /* it is relayed from one, so it leaves as such, and by no other leaf */
	/* The member's own points never stop a frame. The MEPs below this one count it as data. */
	uint32_t point; /* 0 for none */
	enum dp_stamp stamp;
	uint32_t stamp_at;
	/* Of a channel. CHANNEL_ALERT and CHANNEL_GAL add that label; an ACH is in the bytes. */
	uint8_t forms;
	uint8_t ttl;
	uint32_t length;
	const uint8_t *bytes; /* from the destination MAC on, without the member's own tags */
};

/* Returns why it was not sent, which is also counted, or DROP_NONE. */
enum drop dp_inject(struct dp *dp, const struct dp_frame *frame);

/* For a punted frame that the daemon finds fault with. */
void dp_count_drop(struct dp *dp, uint32_t member, enum drop why);
