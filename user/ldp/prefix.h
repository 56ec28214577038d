/* FEC elements that stand for address prefixes (RFC 5036 section 3.4.1, RFC 5918 section 6). */
#pragma once

#include "ldp/codec.h"

#define LABEL_IPV4_EXPLICIT_NULL 0
#define LABEL_IPV6_EXPLICIT_NULL 2
#define LABEL_IMPLICIT_NULL 3

/* The bits past `length` are zero, so it can be compared and hashed whole. */
struct ldp_prefix {
	struct ip_addr address;
	uint32_t length;
};

struct ldp_prefix ldp_host_prefix(const struct ip_addr *address);

/* The type of the first element, or for a typed wildcard, the type that it stands for. */
uint8_t ldp_fec_subject(struct wire fec);
/* The type of the first element; 0 if there is none. */
uint8_t ldp_fec_type(struct wire fec);

enum ldp_status ldp_read_prefix(struct wire *fec, struct ldp_prefix *prefix);
/* Reads all the elements, so that a message is refused before any of it is acted on. */
enum ldp_status ldp_check_prefixes(struct wire fec);
enum ldp_status ldp_read_prefix_wildcard(struct wire fec, uint32_t *family);

void ldp_put_prefix(struct writer *writer, const struct ldp_prefix *prefix);
/* The typed wildcard element for all prefixes of a family. */
struct wire ldp_prefix_wildcard(uint32_t family);

/* It could be one end of a session. */
bool ldp_is_routable(const struct ip_addr *address);
