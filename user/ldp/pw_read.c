/* Reads messages about pseudowires. */
#include <errno.h>

#include "ldp/pw_parameters.h"
#include "ldp/pw_path.h"

#define ATTACHMENT_IDENTIFIERS 3

int pw_read_field(struct wire *wire, uint8_t *type, struct wire *value)
{
	uint8_t length;

	if (wire_u8(wire, type) || wire_u8(wire, &length))
		return -EBADMSG;
	return wire_slice(wire, length, value);
}

/* RFC 6667 section 2. One without a PW type is taken to mean all. */
static int read_typed_wildcard(struct wire *fec, struct pw_message *message)
{
	struct wire info;

	message->scope = SCOPE_TYPE;
	message->terms.type = PW_TYPE_ANY;
	if (pw_read_field(fec, &message->element, &info) ||
	    (info.left && wire_u16(&info, &message->terms.type)) || info.left)
		return -EBADMSG;
	message->terms.type &= PW_TYPE_ANY;
	return 0;
}

/* RFC 8077 section 6.1 */
static int read_pw_id(struct wire *fec, uint8_t length, struct pw_message *message)
{
	if (wire_u32(fec, &message->terms.group) || wire_slice(fec, length, &message->parameters))
		return -EBADMSG;
	return length ? wire_slice(&message->parameters, sizeof(uint32_t), &message->identity) : 0;
}

/* RFC 8077 section 6.2.2 */
static int read_generalized(struct wire *fec, uint8_t length, struct pw_message *message)
{
	struct wire rest, value;
	uint8_t type;

	if (wire_slice(fec, length, &message->identity))
		return -EBADMSG;
	rest = message->identity;
	for (int field = 0; length && field < ATTACHMENT_IDENTIFIERS; field++)
		if (pw_read_field(&rest, &type, &value))
			return -EBADMSG;
	return rest.left ? -EBADMSG : 0;
}

static int read_element(struct wire *fec, struct pw_message *message)
{
	uint16_t type;
	uint8_t length;

	if (wire_u8(fec, &message->element))
		return -EBADMSG;
	if (message->element == FEC_WILDCARD) {
		message->scope = SCOPE_ALL;
		return 0;
	}
	if (message->element == FEC_TYPED_WILDCARD)
		return read_typed_wildcard(fec, message);
	if (wire_u16(fec, &type) || wire_u8(fec, &length))
		return -EBADMSG;
	message->terms.control_word = type & PW_C_BIT;
	message->terms.type = type & PW_TYPE_ANY;
	message->scope = length ? SCOPE_ONE : SCOPE_GROUP;
	return message->element == FEC_PW_ID ? read_pw_id(fec, length, message) :
					       read_generalized(fec, length, message);
}

static enum ldp_status optional(enum ldp_status status, bool *found)
{
	*found = status != STATUS_MISSING_PARAMETERS;
	return *found ? status : STATUS_SUCCESS;
}

/* What FEC 128 holds in its element, FEC 129 has in TLVs of their own. */
static enum ldp_status read_generalized_tlvs(const struct ldp_message *from,
					     struct pw_message *message)
{
	enum ldp_status status = ldp_find_u32(from, TLV_PW_GROUP_ID, &message->terms.group);
	bool found;

	ldp_find_tlv(from, TLV_PW_INTERFACE_PARAMETERS, &message->parameters);
	return message->scope == SCOPE_GROUP ? status : optional(status, &found);
}

static enum ldp_status read_options(const struct ldp_message *from, struct pw_message *message)
{
	enum ldp_status status = ldp_find_label(from, &message->terms.label);
	bool found;

	if (!status)
		status = optional(ldp_find_report(from, &message->report), &found);
	if (!status)
		status = optional(ldp_find_u32(from, TLV_PW_STATUS, &message->status),
				  &message->terms.has_status);
	if (!status)
		status = optional(ldp_find_u32(from, TLV_REQUEST_ID, &message->request_id),
				  &message->has_request_id);
	if (!status && message->element == FEC_GENERALIZED_PW_ID)
		status = read_generalized_tlvs(from, message);
	return status ?: pw_path_check(from->tlvs);
}

static enum ldp_status finish_mapping(struct pw_message *message)
{
	if (message->scope != SCOPE_ONE)
		return STATUS_UNKNOWN_FEC;
	if (message->terms.label == LDP_NO_LABEL)
		return STATUS_MISSING_PARAMETERS;
	if (message->terms.label < MIN_LABEL)
		return STATUS_MALFORMED_TLV;
	return pw_read_parameters(message->parameters, &message->terms);
}

/* RFC 7361 section 5.2. An I-SID has three bytes. */
static enum ldp_status read_customer_scope(struct wire tlvs, struct pw_message *message)
{
	while (tlvs.left) {
		struct ldp_tlv tlv;

		if (ldp_read_tlv(&tlvs, &tlv))
			return STATUS_MALFORMED_TLV;
		if (tlv.type == MAC_FLUSH_BACKBONE_MACS)
			message->backbone_macs = tlv.value;
		else if (tlv.type == MAC_FLUSH_ISIDS)
			message->isids = tlv.value;
	}
	message->macs = (struct wire){};
	return message->backbone_macs.left % sizeof(struct mac_addr) || message->isids.left % 3 ?
		       STATUS_MALFORMED_TLV :
		       STATUS_SUCCESS;
}

/* RFC 4762 section 6.2.1, RFC 7361 section 5.1.1, RFC 6667 section 3 */
static enum ldp_status finish_mac_withdrawal(const struct ldp_message *from,
					     struct pw_message *message)
{
	struct wire flush = {};
	uint8_t flags = 0;

	if (!ldp_find_tlv(from, TLV_MAC_LIST, &message->macs))
		return STATUS_MISSING_PARAMETERS;
	if (message->macs.left % sizeof(struct mac_addr) ||
	    (ldp_find_tlv(from, TLV_MAC_FLUSH, &flush) && wire_u8(&flush, &flags)))
		return STATUS_MALFORMED_TLV;
	if (ldp_find_tlv(from, TLV_PATH_VECTOR, &message->path) &&
	    message->path.left % sizeof(struct in_addr))
		return STATUS_MALFORMED_TLV;
	if (message->macs.left && message->scope != SCOPE_ONE)
		return STATUS_UNKNOWN_FEC;
	message->from_me = flags & MAC_FLUSH_NEGATIVE;
	message->for_customers = flags & MAC_FLUSH_CUSTOMERS;
	return message->for_customers ? read_customer_scope(flush, message) : STATUS_SUCCESS;
}

static enum ldp_status finish(const struct ldp_message *from, struct pw_message *message)
{
	switch (from->type) {
	case LDP_LABEL_MAPPING:
		return finish_mapping(message);
	case LDP_LABEL_REQUEST:
		return message->scope == SCOPE_GROUP ? STATUS_UNKNOWN_FEC : STATUS_SUCCESS;
	case LDP_LABEL_ABORT:
		return message->has_request_id ? STATUS_SUCCESS : STATUS_MISSING_PARAMETERS;
	case LDP_ADDRESS_WITHDRAW:
		return finish_mac_withdrawal(from, message);
	case LDP_NOTIFICATION:
		return message->report.status == STATUS_PW_STATUS && !message->terms.has_status ?
			       STATUS_MISSING_PARAMETERS :
			       STATUS_SUCCESS;
	default:
		return STATUS_SUCCESS;
	}
}

enum ldp_status pw_read(const struct ldp_message *from, struct wire fec, struct pw_message *message)
{
	*message = (struct pw_message){ .type = from->type, .id = from->id };
	if (read_element(&fec, message))
		return STATUS_MALFORMED_TLV;
	/* A pseudowire's element stands alone (RFC 8077 section 6); wildcards hide what follows. */
	if (fec.left && message->scope != SCOPE_TYPE && message->scope != SCOPE_ALL)
		return STATUS_MALFORMED_TLV;
	return read_options(from, message) ?: finish(from, message);
}

bool pw_message_covers(const struct pw_message *message, const struct pw_terms *terms)
{
	const struct pw_terms *named = &message->terms;

	if (named->label != LDP_NO_LABEL && named->label != terms->label)
		return false;
	if (message->scope == SCOPE_GROUP && named->group != terms->group)
		return false;
	return message->scope == SCOPE_ALL || named->type == terms->type ||
	       named->type == PW_TYPE_ANY || (message->scope == SCOPE_GROUP && !named->type);
}

bool pw_terms_equal(const struct pw_terms *a, const struct pw_terms *b)
{
	return a->label == b->label && a->group == b->group && a->type == b->type &&
	       a->control_word == b->control_word && a->mtu == b->mtu &&
	       a->requested_vlan == b->requested_vlan && a->cc_types == b->cc_types &&
	       a->cv_types == b->cv_types && a->sends_flow_label == b->sends_flow_label &&
	       a->takes_flow_label == b->takes_flow_label && a->has_status == b->has_status;
}
