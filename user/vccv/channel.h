/* Chooses how a pseudowire's control packets are told from its data, and sends them. */
#pragma once

#include "dataplane/inject.h"
#include "service/signaling.h"
#include "service/vccv_types.h"
#include "vccv/envelope.h"

#define CHANNEL_PRIORITY 7
#define END_TO_END_TTL 255
#define FIRST_DYNAMIC_PORT 49152

struct channel {
	uint32_t member;
	uint8_t forms; /* enum channel_form; CHANNEL_TTL only if nothing else marks the packet */
	uint8_t ttl, priority;
};

/* NULL if the slot holds no pseudowire that has a control channel. */
const struct pseudowire_model *channel_pseudowire(const struct pe *pe, uint32_t member);
/* The pseudowire by which its channel goes on; 0 if it ends here, as it does before a VXLAN. */
uint32_t channel_next_segment(const struct pe *pe, uint32_t member);

/*
 * The best way to the far end that is among `cc_types` and that the peer takes, for a pseudowire
 * that is bound. Returns 0, or -EPROTONOSUPPORT if there is none or the peer lacks `cv_type`.
 */
int channel_choose(const struct pe *pe, uint32_t member, uint8_t cc_types, enum cv_type cv_type,
		   struct channel *channel, struct reason *why);
/* The way back to where this came from. */
struct channel channel_back(const struct pe *pe, const struct dp_punt *punt);

/* This PE's address as the file gives it, in the peer's family if it can be; or AF_UNSPEC. */
struct ip_addr channel_own_address(const struct pe *pe, uint32_t family);

/* The frame's bytes are those of `room`. */
struct dp_frame channel_frame(const struct channel *channel, const struct envelope *envelope,
			      const struct writer *message, struct writer room);
enum drop channel_send(struct pe *pe, const struct channel *channel,
		       const struct envelope *envelope, const struct writer *message);
