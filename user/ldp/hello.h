/* The Hello message (RFC 5036 section 3.5.2, RFC 6720, RFC 7552 section 6.1). */
#pragma once

#include "ldp/codec.h"

#define HELLO_MAX_SIZE 64 /* of ours */

/* The TR field of the Dual-Stack capability. */
#define PREFERS_IPV4 4
#define PREFERS_IPV6 6

struct ldp_hello {
	struct ldp_id sender;
	uint16_t hold_s; /* on reading, the default has replaced 0 */
	bool targeted, gtsm;
	struct ip_addr transport;
	uint32_t sequence; /* of its configuration; 0 if it has none */
	bool dual_stack;
	uint8_t preference;
};

/* Reads a whole datagram. Only a transport address of the family of its `source` counts. */
enum ldp_status ldp_read_hello(struct wire datagram, const struct ip_addr *source,
			       struct ldp_hello *hello);
void ldp_put_hello(struct writer *writer, const struct ldp_hello *hello, uint32_t message_id);
