/* What the stages of the reference model share. */
#pragma once

#include "reference.h"

#define TYPE_AT 12
#define VID_MASK 0x0fff
#define ROOT_VID 1
#define LEAF_VID 2
#define BOTTOM 0x100 /* of a label stack */
#define LABEL_ALERT 1

struct place {
	const struct service *service;
	const struct member *member; /* NULL for none */
};

/* One frame on its way. */
struct journey {
	struct reference *reference;
	const struct plan_port *port;
	const struct frame *frame;
	struct outcome *outcome;
	struct place from;
	struct frame bare;
	bool unspecified, from_leaf;
	uint8_t traffic_class; /* of the outermost label or IP header */
	uint8_t priority;
	uint32_t popped;
	uint16_t tci[2]; /* of the popped tags, outermost first */
};

struct place find_circuit(const struct plan *plan, const struct plan_port *port,
			  const struct frame *frame);
/* Finds the member and the bare frame. False if the frame was dropped or went to Linux. */
bool classify(struct journey *j);
/* Where the payload of a tunnel's IP or UDP begins, in a frame without tags. */
uint32_t payload_at(const struct pseudowire *pw);
/*
 * Finds the pseudowire that an IP packet ends at, and moves `*at` from the packet to its label or
 * frame. With no member, the packet is Linux's unless it was dropped.
 */
struct place find_tunnel(struct journey *j, uint32_t *at);

/* Likewise, for all that the service and the member ask of the bare frame. */
bool admit(struct journey *j);
bool filter_permits(struct journey *j, const struct plan_rule *rules);
/* NULL if it is none. A `tunneled` frame is told by its payload alone. */
const struct protocol *protocol_of(struct journey *j, bool tunneled);
void set_destination(struct frame *bare, const char *address);

/* Adds the copy, or the drop that becomes of it. */
void send_copy(struct journey *j, const struct member *member);

/*
 * Returns the member that the destination is behind. NULL if it is to be flooded, or was dropped.
 */
const struct member *bridge(struct journey *j);
void macs_apply(struct service_state *state, const struct service *service);

static inline struct service_state *service_state(const struct journey *j)
{
	return &j->reference->services[j->from.service - j->reference->plan.services];
}

static inline struct member_state *member_state(const struct journey *j,
						const struct member *member)
{
	return &service_state(j)->members[member - j->from.service->members];
}

/* Returns false, so that a stage can end with it. */
static inline bool drop(const struct journey *j, enum drop reason)
{
	outcome_drop(j->outcome, reason);
	return false;
}

#define REASON(name) (UINT64_C(1) << DROP_##name)

/* One drop, if there is any reason for it. */
static inline void drop_for_any(const struct journey *j, uint64_t reasons)
{
	j->outcome->reasons |= reasons;
	j->outcome->drops += !!reasons;
}

/* One drop, for whichever of the faults so far the PE finds first. */
static inline void fault_if(const struct journey *j, bool condition, enum drop reason)
{
	if (!condition)
		return;
	outcome_drop(j->outcome, reason);
	j->outcome->drops = 1;
}

static inline bool is_tpid(uint16_t type)
{
	return type == 0x8100 || type == 0x88a8 || type == 0x9100;
}

/* Up to two. Classification takes only 0x8100 for the second. */
static inline uint32_t count_tags(const struct frame *frame, bool to_classify)
{
	uint16_t second = frame_get16(frame, TYPE_AT + 4);

	if (!is_tpid(frame_get16(frame, TYPE_AT)))
		return 0;
	return 1 + (to_classify ? second == 0x8100 : is_tpid(second));
}

static inline void put_rest(struct frame *out, const struct frame *frame, uint32_t from)
{
	frame_put(out, frame->bytes + from, frame->length - from);
}

static inline uint16_t next_sequence(uint16_t number)
{
	return number == 65535 ? 1 : number + 1;
}
