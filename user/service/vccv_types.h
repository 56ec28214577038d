/* What a pseudowire's control channel can do, as it is advertised (RFC 5085 section 5.3.1). */
#pragma once

#include "oam_terms.h"
#include "service/model.h"

/* RFC 5885 section 3.2 has those of BFD. We never let BFD carry a pseudowire's status. */
enum cv_type {
	CV_LSP_PING = 0x02,
	CV_BFD_IP = 0x04,
	CV_BFD_RAW = 0x10,
};

/* Bits of enum channel_form. `control_word` is the C bit that is sent along with them. */
static inline uint8_t vccv_cc_types(bool control_word)
{
	return (control_word ? CHANNEL_ACH : 0) | CHANNEL_ALERT | CHANNEL_TTL;
}

/* A switching point passes on only these of the far end's CC types (RFC 6073 section 9.3). */
#define VCCV_SWITCHED_CC_TYPES CHANNEL_ACH

/* A peer starts BFD if both ends advertise it, so only the form that is configured is named. */
static inline uint8_t vccv_cv_types(const struct pseudowire_model *wire, bool control_word)
{
	if (!wire->bfd.given)
		return CV_LSP_PING;
	return CV_LSP_PING | (wire->bfd.raw && control_word ? CV_BFD_RAW : CV_BFD_IP);
}
