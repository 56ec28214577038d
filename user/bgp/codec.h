/* What all messages share (RFC 4271 section 4), and the names of families and errors. */
#pragma once

#include "base/text.h"
#include "base/wire.h"
#include "service/model_bgp.h"

#define BGP_MARKER_SIZE 16
#define BGP_HEADER_SIZE 19
#define BGP_MAX_MESSAGE 4096
#define BGP_AS_TRANS 23456 /* RFC 6793 */

#define BGP_FAMILY_BIT(family) (1U << (family))
// NOLINTBEGIN(bugprone-macro-parentheses): `family` is a name being declared
#define FOR_EACH_BGP_FAMILY(family, bits)                                 \
	for (enum bgp_family family = 0; family < BGP_FAMILIES; family++) \
		if ((bits)&BGP_FAMILY_BIT(family))
// NOLINTEND(bugprone-macro-parentheses)

enum bgp_type {
	BGP_OPEN = 1,
	BGP_UPDATE,
	BGP_NOTIFICATION,
	BGP_KEEPALIVE,
	BGP_ROUTE_REFRESH,
};

/* A NOTIFICATION's code and subcode. */
enum bgp_error {
	BGP_NOT_SYNCHRONIZED = 0x0101,
	BGP_BAD_LENGTH = 0x0102,
	BGP_BAD_TYPE = 0x0103,
	BGP_BAD_OPEN = 0x0200,
	BGP_BAD_VERSION = 0x0201,
	BGP_BAD_PEER_AS = 0x0202,
	BGP_BAD_IDENTIFIER = 0x0203,
	BGP_UNSUPPORTED_PARAMETER = 0x0204,
	BGP_BAD_HOLD_TIME = 0x0206,
	BGP_UNSUPPORTED_CAPABILITY = 0x0207,
	BGP_BAD_ATTRIBUTE_LIST = 0x0301,
	BGP_UNKNOWN_WELL_KNOWN = 0x0302,
	BGP_BAD_OPTIONAL_ATTRIBUTE = 0x0309,
	BGP_HOLD_EXPIRED = 0x0400,
	BGP_UNEXPECTED_IN_OPEN_SENT = 0x0501,
	BGP_UNEXPECTED_IN_OPEN_CONFIRM = 0x0502,
	BGP_UNEXPECTED_IN_ESTABLISHED = 0x0503,
	BGP_TOO_MANY_ROUTES = 0x0601,
	BGP_SHUTDOWN = 0x0602,
	BGP_DECONFIGURED = 0x0603,
	BGP_RESET = 0x0604,
	BGP_REJECTED = 0x0605,
	BGP_RECONFIGURED = 0x0606,
	BGP_COLLISION = 0x0607,
	BGP_BFD_DOWN = 0x060a,
	BGP_SEND_HOLD_EXPIRED = 0x0800,
};

/* What ends a session: the NOTIFICATION to send, and the same for people. */
struct bgp_fault {
	uint16_t error;
	uint8_t size;
	uint8_t data[32];
	struct wire attribute; /* of the UPDATE at hand, as the data (section 6.3); or empty */
	struct reason why;
};

/* Sets the fault and yields -EBADMSG. */
#define bgp_fail(fault, error_, ...) \
	((fault)->error = (error_), fail(&(fault)->why, -EBADMSG, __VA_ARGS__))

void bgp_fault_add_data(struct bgp_fault *fault, const void *data, size_t size);

static inline bool bgp_is_labeled(enum bgp_family family)
{
	return family == BGP_IPV4_LABELED || family == BGP_IPV6_LABELED;
}

struct bgp_family_code {
	uint16_t afi;
	uint8_t safi;
	const char *name;
};

extern const struct bgp_family_code bgp_family_codes[BGP_FAMILIES];

/* BGP_FAMILIES if it is none of ours. */
enum bgp_family bgp_family_of(uint16_t afi, uint8_t safi);
/* As in "evpn, vpls", or "none". */
struct reason bgp_families_text(uint32_t bits);

/* As in "cease, administrative shutdown (6/2)", with any text that `data` carries (RFC 9003). */
struct reason bgp_error_text(uint16_t error, struct wire data);

/* Checks the first BGP_HEADER_SIZE bytes. Returns the length of the message, or -EBADMSG. */
int bgp_header_read(const uint8_t *header, uint8_t *type, struct bgp_fault *fault);

/* The writer holds one message. */
void bgp_message_begin(struct writer *writer, enum bgp_type type);
void bgp_message_end(struct writer *writer);
