/* UPDATE messages (RFC 4271, RFC 4760), and what RFC 7606 makes of the errors in them. */
#pragma once

#include "bgp/attributes.h"
#include "bgp/codec.h"

enum bgp_attribute {
	BGP_ORIGIN = 1,
	BGP_AS_PATH = 2,
	BGP_NEXT_HOP = 3,
	BGP_MED = 4,
	BGP_LOCAL_PREF = 5,
	BGP_ATOMIC_AGGREGATE = 6,
	BGP_COMMUNITIES = 8,
	BGP_ORIGINATOR_ID = 9,
	BGP_CLUSTER_LIST = 10,
	BGP_MP_REACH = 14,
	BGP_MP_UNREACH = 15,
	BGP_EXTENDED_COMMUNITIES = 16,
	BGP_AS4_PATH = 17,
	BGP_PMSI_TUNNEL = 22,
	BGP_PREFIX_SID = 40,
};

enum bgp_attribute_flag {
	BGP_LONG_LENGTH = 0x10,
	BGP_TRANSITIVE = 0x40,
	BGP_OPTIONAL = 0x80,
};

enum bgp_segment {
	BGP_AS_SET = 1,
	BGP_AS_SEQUENCE,
	BGP_CONFEDERATION_SEQUENCE,
	BGP_CONFEDERATION_SET,
};

/* What a session's UPDATEs depend on. */
struct bgp_terms {
	uint32_t as, identifier; /* ours */
	uint32_t remote_identifier;
	uint32_t allow_own_as;
	bool external, long_as;
};

struct bgp_nlris {
	bool present;
	enum bgp_family family; /* BGP_FAMILIES for a foreign one */
	struct wire list, attribute; /* the first is part of the second */
};

/* It points into the message and into itself. */
struct bgp_update {
	struct bgp_nlris reached, unreached;
	bool ends_rib; /* of the family of `unreached` */
	struct reason malformed; /* if not empty, `reached` is to be treated as withdrawn */
	struct bgp_attributes attributes;
	uint64_t communities[BGP_MAX_MESSAGE / sizeof(uint64_t)];
};

/* Takes the message without its header. Returns 0, or -EBADMSG if the session must be reset. */
int bgp_update_read(struct wire body, const struct bgp_terms *terms, struct bgp_update *update,
		    struct bgp_fault *fault);

/* An UPDATE that is being filled with NLRIs. It points into itself. */
struct bgp_draft {
	struct writer message, tail; /* the tail has the attributes that follow the NLRIs */
	size_t attributes_begun, nlris_begun;
	uint8_t message_room[BGP_MAX_MESSAGE], tail_room[BGP_MAX_MESSAGE];
};

/* Whether any session could be sent an NLRI of this size with them. */
bool bgp_draft_can_hold(const struct bgp_attributes *attributes, size_t nlri_size);
/* Without attributes it withdraws, and then without an NLRI it is End-of-RIB. */
void bgp_draft_begin(struct bgp_draft *draft, const struct bgp_terms *terms, enum bgp_family family,
		     const struct bgp_attributes *attributes);
/* False if it is full. */
bool bgp_draft_add(struct bgp_draft *draft, struct wire nlri);
const struct writer *bgp_draft_end(struct bgp_draft *draft);
