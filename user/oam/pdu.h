/* What all OAM frames have in common: addresses, tags, the header and TLVs (802.1Q 21.4, 21.5). */
#pragma once

#include "base/wire.h"
#include "service/model_oam.h"

#define OAM_ETHER_TYPE 0x8902
#define PDU_HEADER_LEN 4
#define LOOPBACK_FIXED_LEN 4 /* the transaction identifier */
#define PDU_MIN_SIZE 64

enum opcode {
	OPCODE_CCM = 1,
	OPCODE_LBR,
	OPCODE_LBM,
	OPCODE_LTR,
	OPCODE_LTM,
	OPCODE_AIS = 33,
	OPCODE_LCK = 35,
	OPCODE_LMR = 42,
	OPCODE_LMM,
	OPCODE_1DM = 45,
	OPCODE_DMR,
	OPCODE_DMM,
	OPCODE_SLR = 54,
	OPCODE_SLM,
};

/* As the JSON and the metrics spell those of 802.1Q. */
extern const char *const opcode_names[OPCODE_LTM + 1];

enum tlv_type {
	TLV_END,
	TLV_SENDER_ID,
	TLV_PORT_STATUS,
	TLV_DATA,
	TLV_INTERFACE_STATUS,
	TLV_REPLY_INGRESS,
	TLV_REPLY_EGRESS,
	TLV_LTM_EGRESS_ID,
	TLV_LTR_EGRESS_ID,
};

/* It points into the bytes that it was read from. */
struct pdu {
	struct mac_addr destination, source;
	uint8_t level, version, opcode, flags;
	struct wire frame; /* from the destination on, without what follows the End TLV */
	uint32_t at; /* where the header is in the frame; the fixed fields follow it */
	struct wire fixed; /* from there to the first TLV; its length is the opcode's to check */
	struct wire tlvs; /* each is whole; the End TLV is not among them */
};

struct tlv {
	uint8_t type;
	struct wire value;
};

/* Returns 0, or -EBADMSG if it is cut off, or comes from a group address or from zero. */
int pdu_read(struct wire frame, struct pdu *pdu);
/* Takes the first of a copy of `pdu.tlvs`. False at the end. */
bool tlv_next(struct wire *tlvs, struct tlv *tlv);

struct pdu_head {
	const struct point_model *point; /* gives the level and the tags */
	struct mac_addr destination, source;
	uint8_t priority;
	uint8_t version, opcode, flags;
	uint8_t fixed_length; /* of the fields that the caller writes next */
};

/* Writes the frame up to its fixed fields, which therefore begin at `writer->used`. */
void pdu_begin(struct writer *writer, const struct pdu_head *head);
void tlv_put(struct writer *writer, uint8_t type, const void *value, uint16_t length);
/* Writes the End TLV, after a Data TLV that gives the frame `size` bytes with its FCS, if not 0. */
void pdu_end(struct writer *writer, uint32_t size);

/* Writes a copy of a request as the reply to it, with the same tags, fields and TLVs. */
void pdu_reflect(struct writer *writer, const struct pdu *request, const struct mac_addr *source,
		 uint8_t opcode);

/* 802.1Q tables 8-18 and 8-19: class 1 is for all but linktrace. */
struct mac_addr class_1_group(uint32_t level);
struct mac_addr class_2_group(uint32_t level);
