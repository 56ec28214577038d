#include "oam/pdu.h"

#include <errno.h>
#include <linux/if_ether.h>

#define MAX_TAGS 2
#define TLV_HEADER_LEN 3
#define LEVEL_SHIFT 5
#define VERSION_MASK 0x1f
#define PCP_SHIFT 13

const char *const opcode_names[OPCODE_LTM + 1] = { NULL, "ccm", "lbr", "lbm", "ltr", "ltm" };

struct mac_addr class_1_group(uint32_t level)
{
	return (struct mac_addr){ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x30 | level } };
}

struct mac_addr class_2_group(uint32_t level)
{
	return class_1_group(OAM_LEVELS | level);
}

/* The programs have matched the tags with the point's, so anything else here is one. */
static int skip_to_header(struct wire *rest)
{
	uint16_t type;

	for (uint32_t tags = 0; tags <= MAX_TAGS && !wire_u16(rest, &type); tags++) {
		if (type == OAM_ETHER_TYPE)
			return 0;
		if (wire_skip(rest, sizeof(uint16_t)))
			break;
	}
	return -EBADMSG;
}

bool tlv_next(struct wire *tlvs, struct tlv *tlv)
{
	struct wire rest = *tlvs;
	uint16_t length;

	if (wire_u8(&rest, &tlv->type) || tlv->type == TLV_END || wire_u16(&rest, &length) ||
	    wire_slice(&rest, length, &tlv->value))
		return false;
	*tlvs = rest;
	return true;
}

/* A PDU may end with its frame instead of an End TLV (802.1Q 20.51.4.3). */
static int read_tlvs(struct wire *rest, struct wire *tlvs)
{
	uint8_t type = TLV_END;
	struct tlv tlv;

	*tlvs = *rest;
	while (tlv_next(rest, &tlv))
		;
	tlvs->left -= rest->left;
	return !wire_u8(rest, &type) && type != TLV_END ? -EBADMSG : 0;
}

int pdu_read(struct wire frame, struct pdu *pdu)
{
	struct wire rest = frame;
	uint8_t first, tlv_offset;

	if (wire_bytes(&rest, &pdu->destination, ETH_ALEN) ||
	    wire_bytes(&rest, &pdu->source, ETH_ALEN) || !mac_is_station(&pdu->source) ||
	    skip_to_header(&rest))
		return -EBADMSG;
	pdu->at = frame.left - rest.left;
	if (wire_u8(&rest, &first) || wire_u8(&rest, &pdu->opcode) || wire_u8(&rest, &pdu->flags) ||
	    wire_u8(&rest, &tlv_offset) || wire_slice(&rest, tlv_offset, &pdu->fixed) ||
	    read_tlvs(&rest, &pdu->tlvs))
		return -EBADMSG;
	pdu->level = first >> LEVEL_SHIFT;
	pdu->version = first & VERSION_MASK;
	pdu->frame = (struct wire){ frame.at, frame.left - rest.left };
	return 0;
}

static void put_tag(struct writer *writer, uint16_t tpid, uint32_t vlan, uint8_t priority)
{
	if (!vlan)
		return;
	put_u16(writer, tpid);
	put_u16(writer, priority << PCP_SHIFT | vlan);
}

void pdu_begin(struct writer *writer, const struct pdu_head *head)
{
	put_bytes(writer, &head->destination, ETH_ALEN);
	put_bytes(writer, &head->source, ETH_ALEN);
	put_tag(writer, head->point->tpid, head->point->vlan, head->priority);
	put_tag(writer, ETH_P_8021Q, head->point->inner_vlan, head->priority);
	put_u16(writer, OAM_ETHER_TYPE);
	put_u8(writer, head->point->level << LEVEL_SHIFT | head->version);
	put_u8(writer, head->opcode);
	put_u8(writer, head->flags);
	put_u8(writer, head->fixed_length);
}

void tlv_put(struct writer *writer, uint8_t type, const void *value, uint16_t length)
{
	put_u8(writer, type);
	put_u16(writer, length);
	put_bytes(writer, value, length);
}

void pdu_end(struct writer *writer, uint32_t size)
{
	size_t least = writer->used + TLV_HEADER_LEN + sizeof(uint8_t) + ETH_FCS_LEN;

	/* Bytes that vary show a path that garbles some, as zeros would not. */
	if (size >= least) {
		put_u8(writer, TLV_DATA);
		put_u16(writer, size - least);
		for (size_t i = 0; i < size - least; i++)
			put_u8(writer, i);
	}
	put_u8(writer, TLV_END);
	if (size > writer->used + ETH_FCS_LEN)
		put_zeros(writer, size - writer->used - ETH_FCS_LEN);
}

void pdu_reflect(struct writer *writer, const struct pdu *request, const struct mac_addr *source,
		 uint8_t opcode)
{
	struct wire rest = request->frame, to_opcode = {};

	wire_skip(&rest, sizeof(struct mac_addr[2]));
	wire_slice(&rest, request->at + 1 - sizeof(struct mac_addr[2]), &to_opcode);
	wire_skip(&rest, sizeof(opcode));
	put_bytes(writer, &request->source, ETH_ALEN);
	put_bytes(writer, source, ETH_ALEN);
	put_bytes(writer, to_opcode.at, to_opcode.left);
	put_u8(writer, opcode);
	put_bytes(writer, rest.at, rest.left);
}
