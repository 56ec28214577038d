#include "evpn/tunnel.h"

#include <errno.h>

#define L2_SERVICE_TLV 6
#define SID_INFORMATION 1
#define SID_STRUCTURE 1
#define FIELD_BITS 24
#define SID_BITS 128

/* RFC 9252 section 3.2.1, in bits. */
struct structure {
	uint8_t block, node, function, argument, transposed, offset;
};

int evpn_pmsi_read(struct wire value, struct evpn_pmsi *pmsi)
{
	*pmsi = (struct evpn_pmsi){};
	if (wire_skip(&value, 1) || wire_u8(&value, &pmsi->type) ||
	    evpn_read_field(&value, &pmsi->label))
		return -EBADMSG;
	return pmsi->type == EVPN_INGRESS_REPLICATION ? evpn_read_address(value, &pmsi->endpoint) :
							0;
}

struct wire evpn_pmsi_write(const struct evpn_pmsi *pmsi, uint8_t room[EVPN_MAX_PMSI])
{
	struct writer writer = { .bytes = room, .size = EVPN_MAX_PMSI };

	put_u8(&writer, 0);
	put_u8(&writer, pmsi->type);
	evpn_put_field(&writer, pmsi->label);
	put_bytes(&writer, pmsi->endpoint.bytes, ip_size(&pmsi->endpoint));
	return (struct wire){ room, writer.used };
}

/* The value of the first TLV of a type. The lengths of all must add up. */
static int find_tlv(struct wire tlvs, uint8_t wanted, struct wire *found)
{
	int err = -ENOENT;

	while (tlvs.left) {
		struct wire value;
		uint16_t size;
		uint8_t type;

		if (wire_u8(&tlvs, &type) || wire_u16(&tlvs, &size) ||
		    wire_slice(&tlvs, size, &value))
			return -EBADMSG;
		if (type == wanted && err) {
			*found = value;
			err = 0;
		}
	}
	return err;
}

/* RFC 9252 section 4: the bits are the label field's highest. */
static int transpose(const struct structure *parts, uint32_t field, struct ip_addr *address)
{
	uint32_t length = parts->block + parts->node + parts->function + parts->argument;

	if (length > SID_BITS || parts->transposed > FIELD_BITS ||
	    (parts->transposed && (uint32_t)parts->offset + parts->transposed > length))
		return -EINVAL;
	for (uint32_t i = 0; i < parts->transposed; i++) {
		uint32_t at = parts->offset + i;

		if (field >> (FIELD_BITS - 1 - i) & 1)
			address->bytes[at / 8] |= 0x80 >> at % 8;
	}
	return 0;
}

int evpn_sid_read(struct wire value, uint32_t field, struct evpn_sid *sid)
{
	struct structure parts;
	int err;

	*sid = (struct evpn_sid){ .address.family = AF_INET6 };
	if ((err = find_tlv(value, L2_SERVICE_TLV, &value)) || (err = wire_skip(&value, 1)) ||
	    (err = find_tlv(value, SID_INFORMATION, &value)))
		return err;
	if (wire_skip(&value, 1) || wire_bytes(&value, sid->address.bytes, SID_BITS / 8) ||
	    wire_skip(&value, 1) || wire_u16(&value, &sid->behavior) || wire_skip(&value, 1))
		return -EBADMSG;
	if ((err = find_tlv(value, SID_STRUCTURE, &value)))
		return err == -ENOENT ? 0 : err;
	if (wire_bytes(&value, &parts, sizeof(parts)))
		return -EBADMSG;
	if ((err = transpose(&parts, field, &sid->address)))
		return err;
	sid->argument_at = parts.block + parts.node + parts.function;
	sid->argument_bits = parts.argument;
	return 0;
}

static size_t begin_tlv(struct writer *writer, uint8_t type)
{
	put_u8(writer, type);
	return put_length_begin(writer);
}

struct wire evpn_sid_write(const struct evpn_sid *sid, uint8_t room[EVPN_SID_ATTRIBUTE_SIZE])
{
	/* The file gives whole SIDs: they are told as a locator of 64 bits and a function. */
	const struct structure parts = { .block = 48,
					 .node = 16,
					 .function = 64 - sid->argument_bits,
					 .argument = sid->argument_bits };
	struct writer writer = { .bytes = room, .size = EVPN_SID_ATTRIBUTE_SIZE };
	size_t service, information, structure;

	service = begin_tlv(&writer, L2_SERVICE_TLV);
	put_u8(&writer, 0);
	information = begin_tlv(&writer, SID_INFORMATION);
	put_u8(&writer, 0);
	put_bytes(&writer, sid->address.bytes, SID_BITS / 8);
	put_u8(&writer, 0);
	put_u16(&writer, sid->behavior);
	put_u8(&writer, 0);
	structure = begin_tlv(&writer, SID_STRUCTURE);
	put_bytes(&writer, &parts, sizeof(parts));
	put_length_end(&writer, structure);
	put_length_end(&writer, information);
	put_length_end(&writer, service);
	return (struct wire){ room, writer.used };
}
