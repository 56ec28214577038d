/* EVPN: pseudowires with one duty each, Ethernet segments, and MACs that are signaled. */
#pragma once

#include "maps.h"

/*
 * An ordinary member has none of these and does everything. One that has any learns nothing, since
 * its MACs are signaled.
 */
enum duty {
	DUTY_RECEIVES = 1 << 0,
	DUTY_SENDS = 1 << 1,
	DUTY_FLOODS = 1 << 2, /* it is on the flood list */
	DUTY_TAKES_FLOODS =
		1 << 3, /* all that it receives is flooded, and may have a second label */
	DUTY_GROUP = 1 << 4, /* it stands for one of its mates, chosen by flow */
	DUTIES = (1 << 5) - 1,
};

#define MAX_MATES 4

enum segment_flag {
	SEGMENT_JOINED = 1 << 0,
	SEGMENT_NOT_FORWARDER = 1 << 1,
	SEGMENT_LOCAL_BIAS = 1 << 2,
};

/* One for each member. Any mixture of its old and new words does no harm. */
struct fabric {
	/* A group's choices; or for a member on a segment, those that flood to its other PEs. */
	__u32 mates[MAX_MATES];
	__u32 mate_labels[MAX_MATES]; /* their ESI labels; over SRv6, as ARGUMENT_WORD() */
	/*
	 * Our ESI label, or SID argument. With a duty, the leaf label that it sends or takes, or
	 * the argument in the SID that it receives by.
	 */
	__u32 label;
	__u16 count;
	__u16 flags;
	__u64 backbone_mac; /* of a segment in PBB-EVPN, if it has its own */
};

/* Arg.FE2: bits to set in three bytes of a flood's SID, which begin at byte `at`. */
#define ARGUMENT_BYTES 3
#define ARGUMENT_WORD(at, bits) ((__u32)(at) << 8 * ARGUMENT_BYTES | (bits))
#define ARGUMENT_AT(word) ((word) >> 8 * ARGUMENT_BYTES)
#define ARGUMENT_UNUSABLE 0xffffffffU /* that PE could not filter, and so is not flooded to */

/*
 * PBB-EVPN's index. For a flooder and an I-SID, or 0 for all other floods, it has the label to send
 * with. For a PBB member and a segment's backbone address, it has the service's circuit there.
 */
struct backbone_key {
	__u64 subject;
	__u32 member, unused;
};

/* That table's room for floods. Beyond it, one entry for each member is kept for segments. */
#define FLOODS_PER_MEMBER 2

/* The ESI or leaf label of a flood travels in the place of the tags, of which it has none. */
#define POPPED_LABEL_SHIFT 44
#define POPPED_IS_LABEL(popped) ((popped) >> 48)
/* One out of a backbone has one tag's bits, and this for the circuit that it must skip. */
#define LABEL_OF_CIRCUIT(slot) ((slot) + MIN_LABEL)

/* In a ring buffer: a MAC of a service that signals them has been learned, or has moved. */
struct learned_mac {
	__u64 time_ns, key;
};
