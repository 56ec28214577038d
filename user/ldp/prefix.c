#include "ldp/prefix.h"

#define BYTES_FOR(bits) (((bits) + 7U) / 8)

struct ldp_prefix ldp_host_prefix(const struct ip_addr *address)
{
	return (struct ldp_prefix){ *address, 8 * ip_size(address) };
}

uint8_t ldp_fec_type(struct wire fec)
{
	uint8_t type;

	return wire_u8(&fec, &type) ? 0 : type;
}

uint8_t ldp_fec_subject(struct wire fec)
{
	if (ldp_fec_type(fec) == FEC_TYPED_WILDCARD)
		wire_skip(&fec, 1);
	return ldp_fec_type(fec);
}

enum ldp_status ldp_read_prefix(struct wire *fec, struct ldp_prefix *prefix)
{
	uint8_t type, length;
	uint16_t family;

	if (wire_u8(fec, &type) || type == FEC_WILDCARD)
		return STATUS_MALFORMED_TLV;
	if (type != FEC_PREFIX)
		return STATUS_UNKNOWN_FEC;
	if (wire_u16(fec, &family) || wire_u8(fec, &length))
		return STATUS_MALFORMED_TLV;
	*prefix = (struct ldp_prefix){ .address.family = ldp_family_of(family), .length = length };
	if (!prefix->address.family)
		return STATUS_UNSUPPORTED_FAMILY;
	if (BYTES_FOR(length) > ip_size(&prefix->address) ||
	    wire_bytes(fec, prefix->address.bytes, BYTES_FOR(length)))
		return STATUS_MALFORMED_TLV;
	if (length % 8)
		prefix->address.bytes[length / 8] &= 0xff00 >> length % 8;
	return STATUS_SUCCESS;
}

enum ldp_status ldp_check_prefixes(struct wire fec)
{
	struct ldp_prefix prefix;
	enum ldp_status status;

	do
		status = ldp_read_prefix(&fec, &prefix);
	while (!status && fec.left);
	return status;
}

enum ldp_status ldp_read_prefix_wildcard(struct wire fec, uint32_t *family)
{
	uint8_t subject, length;
	uint16_t number;

	if (wire_skip(&fec, 1) || wire_u8(&fec, &subject) || wire_u8(&fec, &length))
		return STATUS_MALFORMED_TLV;
	if (subject != FEC_PREFIX)
		return STATUS_UNKNOWN_FEC;
	if (length != sizeof(number) || wire_u16(&fec, &number))
		return STATUS_MALFORMED_TLV;
	*family = ldp_family_of(number);
	return *family ? STATUS_SUCCESS : STATUS_UNSUPPORTED_FAMILY;
}

void ldp_put_prefix(struct writer *writer, const struct ldp_prefix *prefix)
{
	put_u8(writer, FEC_PREFIX);
	put_u16(writer, ldp_family_number(prefix->address.family));
	put_u8(writer, prefix->length);
	put_bytes(writer, prefix->address.bytes, BYTES_FOR(prefix->length));
}

struct wire ldp_prefix_wildcard(uint32_t family)
{
	static const uint8_t elements[][5] = { { FEC_TYPED_WILDCARD, FEC_PREFIX, 2, 0, 1 },
					       { FEC_TYPED_WILDCARD, FEC_PREFIX, 2, 0, 2 } };

	return (struct wire){ elements[family == AF_INET6], sizeof(elements[0]) };
}

bool ldp_is_routable(const struct ip_addr *address)
{
	return ip_is_host(address) && !ip_is_link_local(address);
}
