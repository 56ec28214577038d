/* A peer's addresses, and its messages about labels for prefixes (RFC 5036 3.5.5 to 3.5.11). */
#include "base/log.h"
#include "ldp/state.h"

static bool has_room(const struct ldp_peer *peer, const struct bindings *table, size_t limit)
{
	const struct ldp *ldp = peer->ldp;

	return bindings_count(table) < limit &&
	       (peer->configured ||
		ldp->retained < (size_t)STRANGER_TABLES * ldp->config->max_bindings);
}

enum ldp_status learn_addresses(struct ldp_peer *peer, const struct ldp_message *message)
{
	struct ip_addr address = {};
	struct wire list;
	uint16_t number;

	if (!ldp_find_tlv(message, TLV_ADDRESS_LIST, &list))
		return STATUS_MISSING_PARAMETERS;
	if (wire_u16(&list, &number))
		return STATUS_MALFORMED_TLV;
	if (!(address.family = ldp_family_of(number)))
		return STATUS_UNSUPPORTED_FAMILY;
	if (list.left % ip_size(&address))
		return STATUS_MALFORMED_TLV;
	while (!ldp_read_address(&list, address.family, &address)) {
		struct ldp_prefix host = ldp_host_prefix(&address);

		bindings_remove(&peer->addresses, &host);
		if (message->type == LDP_ADDRESS && !ip_is_ipv4_mapped(&address) &&
		    has_room(peer, &peer->addresses, MAX_PEER_ADDRESSES))
			bindings_put(&peer->addresses, &host, 0);
	}
	ldp_labels_changed(peer->ldp);
	return STATUS_SUCCESS;
}

static void let_go(struct ldp_peer *peer, const struct ldp_prefix *prefix, uint32_t label)
{
	if (!peer->overflowed)
		log_warning(
			"LDP neighbor %s has more prefix labels than there is room for; only those that pseudowires need are still kept (see ldp.max-bindings)",
			ip_text(&peer->lsr_id).text);
	peer->overflowed = true;
	peer->counters.bindings_refused++;
	session_send_prefix(peer->session, LDP_LABEL_RELEASE, prefix, label, NULL);
}

/* Retention is liberal while there is room. The labels that tunnels need always have it. */
static void map(struct ldp_peer *peer, const struct ldp_prefix *prefix, uint32_t label)
{
	struct ldp *ldp = peer->ldp;
	const struct binding *old = bindings_find(&peer->labels, prefix);
	bool needed = bindings_find(&ldp->destinations, prefix);

	/* RFC 7552 section 7.2 */
	if (ip_is_link_local(&prefix->address) || ip_is_ipv4_mapped(&prefix->address))
		return;
	if (!old && !needed && !has_room(peer, &peer->labels, ldp->config->max_bindings)) {
		let_go(peer, prefix, label);
		return;
	}
	if (old && old->label != label && !binding_is_stale(&peer->labels, old))
		session_send_prefix(peer->session, LDP_LABEL_RELEASE, prefix, old->label, NULL);
	if (needed && (!old || old->label != label))
		ldp_labels_changed(ldp);
	bindings_put(&peer->labels, prefix, label);
}

static void withdraw(struct ldp_peer *peer, const struct ldp_prefix *prefix, uint32_t label)
{
	const struct binding *old = bindings_find(&peer->labels, prefix);

	if (!old || (label != LDP_NO_LABEL && label != old->label))
		return;
	bindings_remove(&peer->labels, prefix);
	if (bindings_find(&peer->ldp->destinations, prefix))
		ldp_labels_changed(peer->ldp);
}

static enum ldp_status check_mapped_label(uint32_t label)
{
	if (label == LDP_NO_LABEL)
		return STATUS_MISSING_PARAMETERS;
	if (label >= MIN_LABEL || label == LABEL_IMPLICIT_NULL ||
	    label == LABEL_IPV4_EXPLICIT_NULL || label == LABEL_IPV6_EXPLICIT_NULL)
		return STATUS_SUCCESS;
	return STATUS_MALFORMED_TLV;
}

/* A Release needs no action, since ours are null labels, nor an Abort, since we answer at once. */
static enum ldp_status take_prefixes(struct ldp_peer *peer, const struct ldp_message *message,
				     struct wire fec, uint32_t label)
{
	enum ldp_status status = ldp_check_prefixes(fec);
	struct ldp_prefix prefix;
	uint32_t request;

	if (status || (message->type == LDP_LABEL_MAPPING && (status = check_mapped_label(label))))
		return status;
	if (message->type == LDP_LABEL_ABORT)
		return ldp_find_u32(message, TLV_REQUEST_ID, &request);
	while (!ldp_read_prefix(&fec, &prefix))
		if (message->type == LDP_LABEL_MAPPING)
			map(peer, &prefix, label);
		else if (message->type == LDP_LABEL_WITHDRAW)
			withdraw(peer, &prefix, label);
		else if (message->type == LDP_LABEL_REQUEST &&
			 !advertise_prefix(peer->session, message, &prefix))
			status = STATUS_NO_ROUTE;
	return status;
}

static enum ldp_status take_wildcard(struct ldp_peer *peer, const struct ldp_message *message,
				     struct wire fec, uint32_t label)
{
	uint32_t family = AF_UNSPEC;
	enum ldp_status status;

	if (ldp_fec_type(fec) == FEC_WILDCARD && fec.left > 1)
		return STATUS_MALFORMED_TLV;
	if (ldp_fec_type(fec) != FEC_WILDCARD && (status = ldp_read_prefix_wildcard(fec, &family)))
		return status;
	if (message->type == LDP_LABEL_WITHDRAW) {
		bindings_forget(&peer->labels, family, label);
		ldp_labels_changed(peer->ldp);
	} else if (message->type == LDP_LABEL_REQUEST && family) {
		advertise_family(peer->session, message, family);
	} else if (message->type != LDP_LABEL_RELEASE) {
		return STATUS_UNKNOWN_FEC;
	}
	return STATUS_SUCCESS;
}

enum ldp_status learn_label(struct ldp_peer *peer, const struct ldp_message *message,
			    struct wire fec)
{
	uint8_t type = ldp_fec_type(fec);
	uint32_t label;
	enum ldp_status status = ldp_find_label(message, &label);

	if (status)
		return status;
	if (type == FEC_WILDCARD || type == FEC_TYPED_WILDCARD)
		status = take_wildcard(peer, message, fec, label);
	else
		status = take_prefixes(peer, message, fec, label);
	if (!status && message->type == LDP_LABEL_WITHDRAW)
		session_send_label(peer->session, LDP_LABEL_RELEASE, fec, label, NULL);
	return status;
}

/* Addresses come before labels (RFC 5036 section 3.5.5.1), so they are complete too. */
void learn_end_of_lib(struct ldp_peer *peer, struct wire fec)
{
	uint32_t family;

	if (ldp_fec_type(fec) != FEC_TYPED_WILDCARD || ldp_read_prefix_wildcard(fec, &family) ||
	    peer->complete[FAMILY_INDEX(family)])
		return;
	peer->complete[FAMILY_INDEX(family)] = true;
	bindings_forget_stale(&peer->addresses, family);
	bindings_forget_stale(&peer->labels, family);
	ldp_labels_changed(peer->ldp);
}
