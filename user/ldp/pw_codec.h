/* LDP messages about pseudowires (RFC 8077, 6667, 4762 and 7361), as values. */
#pragma once

#include "ldp/codec.h"
#include "service/pw_type.h"

#define PW_C_BIT 0x8000
#define MAC_FLUSH_CUSTOMERS 0x80
#define MAC_FLUSH_NEGATIVE 0x40
#define MAC_FLUSH_BACKBONE_MACS 0x0407 /* sub-TLVs */
#define MAC_FLUSH_ISIDS 0x0408
#define PW_MAX_DESCRIPTION 80
#define PW_MAX_PARAMETERS 251 /* what FEC 128 has room for */

/* Which pseudowires a message is about. */
enum pw_scope {
	SCOPE_ONE,
	SCOPE_GROUP,
	SCOPE_TYPE,
	SCOPE_ALL,
};

/* What one end says of itself. Only a Label Mapping carries those from `mtu` on. */
struct pw_terms {
	uint32_t label; /* or LDP_NO_LABEL */
	uint32_t group;
	uint16_t type;
	bool control_word;
	uint16_t mtu, requested_vlan; /* 0 for none */
	uint8_t cc_types, cv_types;
	bool sends_flow_label, takes_flow_label;
	bool has_status;
};

/* Its wires point into what was read. */
struct pw_message {
	uint16_t type;
	uint32_t id;
	enum pw_scope scope;
	uint8_t element; /* FEC_PW_ID or FEC_GENERALIZED_PW_ID */
	struct wire identity; /* the PW ID; or the AGI, SAII and TAII */
	struct pw_terms terms;
	uint32_t status;
	struct ldp_report report; /* all zeros for none */
	bool has_request_id;
	uint32_t request_id;
	/* Interface parameters. Those that `terms` has fields for are written from there. */
	struct wire parameters;
	/* Of a MAC withdrawal: six bytes each, or if there are none, which to forget. */
	struct wire macs;
	bool from_me;
	bool for_customers; /* it is about what lies behind a PBB backbone */
	struct wire backbone_macs, isids; /* which narrow that down */
	struct wire path; /* the LSR IDs that have passed it on */
	struct wire trailer; /* whole TLVs, to be written last */
};

/* `fec` is the value of the message's FEC TLV. */
enum ldp_status pw_read(const struct ldp_message *from, struct wire fec,
			struct pw_message *message);
void pw_write(struct writer *writer, const struct pw_message *message);
void pw_put_typed_wildcard(struct writer *writer, uint8_t element, uint16_t type);

bool pw_terms_equal(const struct pw_terms *a, const struct pw_terms *b);
/* Whether it speaks of a mapping with these terms, given that identity and element fit. */
bool pw_message_covers(const struct pw_message *message, const struct pw_terms *terms);
/* The Label Release that answers a Mapping or a Withdraw, with a status unless that is success. */
struct pw_message pw_release_of(const struct pw_message *message, enum ldp_status why);

/* A type, a length and that many bytes, as attachment identifiers and some sub-TLVs have them. */
int pw_read_field(struct wire *wire, uint8_t *type, struct wire *value);
void pw_put_field(struct writer *writer, uint8_t type, struct wire value);
