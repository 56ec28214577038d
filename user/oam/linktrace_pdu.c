#include "oam/linktrace_pdu.h"

#include <errno.h>

#define LTM_FIXED_LEN 17
#define LTR_FIXED_LEN 6
#define FLAG_FDB_ONLY 0x80
#define FLAG_FORWARDED 0x40
#define FLAG_TERMINAL 0x20

static int read_mac(struct wire *wire, struct mac_addr *mac)
{
	return wire_bytes(wire, mac, sizeof(*mac));
}

static int read_egress_id(struct wire *wire, struct egress_id *id)
{
	return wire_u16(wire, &id->number) ?: read_mac(wire, &id->mac);
}

int ltm_read(const struct pdu *pdu, struct ltm *ltm)
{
	struct wire fixed = pdu->fixed, tlvs = pdu->tlvs;
	struct tlv tlv;

	/* The first edition of Y.1731 has no egress identifier. */
	*ltm = (struct ltm){ .fdb_only = pdu->flags & FLAG_FDB_ONLY,
			     .egress_id.mac = pdu->source,
			     .tlvs = tlvs };
	if (wire_u32(&fixed, &ltm->transaction) || wire_u8(&fixed, &ltm->ttl) ||
	    read_mac(&fixed, &ltm->original) || read_mac(&fixed, &ltm->target) ||
	    !mac_is_station(&ltm->original) || mac_is_group(&ltm->target))
		return -EBADMSG;
	while (tlv_next(&tlvs, &tlv))
		if (tlv.type == TLV_LTM_EGRESS_ID && read_egress_id(&tlv.value, &ltm->egress_id))
			return -EBADMSG;
	return 0;
}

static int read_port(struct wire *value, struct reply_port *port)
{
	if (wire_u8(value, &port->action) || !port->action || port->action >= PORT_ACTIONS)
		return -EBADMSG;
	return read_mac(value, &port->mac);
}

static int read_reply_tlv(struct tlv *tlv, struct ltr *ltr)
{
	switch (tlv->type) {
	case TLV_LTR_EGRESS_ID:
		return read_egress_id(&tlv->value, &ltr->last) ?:
			       read_egress_id(&tlv->value, &ltr->next);
	case TLV_REPLY_INGRESS:
		return read_port(&tlv->value, &ltr->ingress);
	case TLV_REPLY_EGRESS:
		return read_port(&tlv->value, &ltr->egress);
	default:
		return 0;
	}
}

int ltr_read(const struct pdu *pdu, struct ltr *ltr)
{
	struct wire fixed = pdu->fixed, tlvs = pdu->tlvs;
	struct tlv tlv;

	*ltr = (struct ltr){ .forwarded = pdu->flags & FLAG_FORWARDED,
			     .terminal = pdu->flags & FLAG_TERMINAL };
	if (wire_u32(&fixed, &ltr->transaction) || wire_u8(&fixed, &ltr->ttl) ||
	    wire_u8(&fixed, &ltr->relay) || ltr->relay >= RELAY_ACTIONS)
		return -EBADMSG;
	while (tlv_next(&tlvs, &tlv))
		if (read_reply_tlv(&tlv, ltr))
			return -EBADMSG;
	return 0;
}

static void put_egress_ids(struct writer *writer, uint8_t type, const struct egress_id *ids,
			   size_t count)
{
	size_t begun;

	put_u8(writer, type);
	begun = put_length_begin(writer);
	for (size_t i = 0; i < count; i++) {
		put_u16(writer, ids[i].number);
		put_bytes(writer, &ids[i].mac, sizeof(ids[i].mac));
	}
	put_length_end(writer, begun);
}

/* Those that describe the last hop must not be taken for this one's. */
static void end_with_others(struct writer *writer, struct wire tlvs)
{
	struct tlv tlv;

	while (tlv_next(&tlvs, &tlv))
		if (tlv.type == TLV_DATA || tlv.type > TLV_LTR_EGRESS_ID)
			tlv_put(writer, tlv.type, tlv.value.at, tlv.value.left);
	pdu_end(writer, 0);
}

void ltm_write(struct writer *writer, struct pdu_head head, const struct ltm *ltm)
{
	head.destination = class_2_group(head.point->level);
	head.opcode = OPCODE_LTM;
	head.flags = ltm->fdb_only ? FLAG_FDB_ONLY : 0;
	head.fixed_length = LTM_FIXED_LEN;
	pdu_begin(writer, &head);
	put_u32(writer, ltm->transaction);
	put_u8(writer, ltm->ttl);
	put_bytes(writer, &ltm->original, sizeof(ltm->original));
	put_bytes(writer, &ltm->target, sizeof(ltm->target));
	put_egress_ids(writer, TLV_LTM_EGRESS_ID, &ltm->egress_id, 1);
	end_with_others(writer, ltm->tlvs);
}

static void put_port(struct writer *writer, uint8_t type, const struct reply_port *port)
{
	if (!port->action)
		return;
	put_u8(writer, type);
	put_u16(writer, sizeof(port->action) + sizeof(port->mac));
	put_u8(writer, port->action);
	put_bytes(writer, &port->mac, sizeof(port->mac));
}

void ltr_write(struct writer *writer, struct pdu_head head, const struct ltm *request,
	       const struct ltr *ltr)
{
	const struct egress_id ids[] = { request->egress_id, ltr->next };

	head.destination = request->original;
	head.opcode = OPCODE_LTR;
	head.flags = (request->fdb_only ? FLAG_FDB_ONLY : 0) |
		     (ltr->forwarded ? FLAG_FORWARDED : 0) | (ltr->terminal ? FLAG_TERMINAL : 0);
	head.fixed_length = LTR_FIXED_LEN;
	pdu_begin(writer, &head);
	put_u32(writer, request->transaction);
	put_u8(writer, request->ttl - 1);
	put_u8(writer, ltr->relay);
	put_egress_ids(writer, TLV_LTR_EGRESS_ID, ids, 2);
	put_port(writer, TLV_REPLY_INGRESS, &ltr->ingress);
	put_port(writer, TLV_REPLY_EGRESS, &ltr->egress);
	end_with_others(writer, request->tlvs);
}
