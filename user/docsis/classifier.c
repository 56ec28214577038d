#include "docsis/classifier.h"

#include <linux/if_ether.h>
#include <string.h>

enum {
	IPV4 = 9,
	LLC,
	DOT1Q,
	IPV6,
	TAGS = 14,
	PBB,
	ICMP,
	MPLS
};
enum {
	IPV4_TOS = 1,
	IPV4_PROTOCOL,
	IPV4_SOURCE,
	IPV4_DESTINATION = 5,
	SOURCE_PORT = 7,
	DESTINATION_PORT = 9
};
enum {
	IPV6_CLASS = 1,
	IPV6_FLOW,
	IPV6_NEXT,
	IPV6_SOURCE,
	IPV6_DESTINATION = 6
};
enum {
	LLC_DESTINATION = 1,
	LLC_SOURCE,
	LLC_TYPE
};
enum {
	KIND_NONE,
	KIND_ETHERTYPE,
	KIND_DSAP,
	KIND_MANAGEMENT,
	KIND_DATA
};
enum {
	DOT1Q_PRIORITY = 1,
	DOT1Q_VLAN
};
enum {
	I_TPID = 1,
	I_SID,
	I_TCI,
	I_PCP,
	I_DEI,
	I_UCA,
	B_DA = 12,
	B_SA
};
enum {
	ICMP_TYPE = 1
};
enum {
	MPLS_CLASS = 1,
	MPLS_LABEL
};

#define IPV6_BITS 128

/* Where a child's low bits go in a word. */
struct field {
	uint8_t type, size, shift;
	uint32_t bits;
};

/* The children that describe one tag. */
struct tag_types {
	uint8_t tpid, tci, pcp, dei, vid;
	uint16_t usual_tpid;
};

static void read_field(struct verdict *verdict, const struct tlv *container, struct field field,
		       struct bits_match *match)
{
	const struct tlv *tlv = read_sized(verdict, container, field.type, field.size);
	uint32_t value = 0, mask = field.bits << field.shift;

	if (!tlv)
		return;
	FOR_EACH (byte, tlv->value, tlv->length)
		value = value << 8 | *byte;
	match->value = (match->value & ~mask) | (value << field.shift & mask);
	match->mask |= mask;
}

static void read_tag(struct verdict *verdict, const struct tlv *container, struct tag_types types,
		     struct bits_match *tag)
{
	const struct field fields[] = {
		{ types.tci, 2, 0, 0xffff }, { types.pcp, 1, 13, 7 },       { types.dei, 1, 12, 1 },
		{ types.vid, 2, 0, 0xfff },  { types.tpid, 2, 16, 0xffff },
	};

	FOR_EACH (field, fields, ARRAY_SIZE(fields))
		read_field(verdict, container, *field, tag);
	if (tag->mask && tag->mask <= UINT16_MAX) {
		tag->value |= TAG_BITS(types.usual_tpid, 0);
		tag->mask |= TAG_BITS(UINT16_MAX, 0);
	}
}

static struct range_match checked(struct verdict *verdict, const struct tlv *where, uint16_t first,
				  uint16_t last)
{
	if (first > last)
		reject_at(verdict, REJECT_OTHER, where, "the range from %u to %u is empty", first,
			  last);
	return (struct range_match){ true, first, last };
}

/* The end is the child after the start. */
static struct range_match read_range(struct verdict *verdict, const struct tlv *container,
				     uint8_t start, uint8_t size)
{
	const struct tlv *given = tlv_find(container, start) ?: tlv_find(container, start + 1);

	if (!given)
		return (struct range_match){};
	return checked(verdict, given, read_number(verdict, container, start, size),
		       read_number(verdict, container, start + 1, size,
				   .otherwise = size == 1 ? UINT8_MAX : UINT16_MAX));
}

struct range_match classifier_priorities(struct verdict *verdict, const struct tlv *container,
					 uint8_t type)
{
	const struct tlv *tlv = read_sized(verdict, container, type, 2);

	return tlv ? checked(verdict, tlv, tlv->value[0] & 7, tlv->value[1] & 7) :
		     (struct range_match){};
}

static void read_mac(struct verdict *verdict, const struct tlv *container, uint8_t type,
		     bool masked, struct mac_match *match)
{
	const struct tlv *tlv =
		read_sized(verdict, container, type, masked ? 2 * ETH_ALEN : ETH_ALEN);

	for (size_t i = 0; tlv && i < ETH_ALEN; i++) {
		match->mask.bytes[i] = masked ? tlv->value[ETH_ALEN + i] : UINT8_MAX;
		match->address.bytes[i] = tlv->value[i] & match->mask.bytes[i];
	}
}

static void read_llc(struct verdict *verdict, const struct tlv *llc, struct classifier_match *match)
{
	uint32_t type = read_number(verdict, llc, LLC_TYPE, 3), kind = type >> 16;

	read_mac(verdict, llc, LLC_DESTINATION, true, &match->destination_mac);
	read_mac(verdict, llc, LLC_SOURCE, false, &match->source_mac);
	if (kind == KIND_ETHERTYPE || kind == KIND_DSAP) {
		match->payload_kind = kind == KIND_DSAP ? PAYLOAD_DSAP : PAYLOAD_ETHERTYPE;
		match->payload = type & (kind == KIND_DSAP ? UINT8_MAX : UINT16_MAX);
	} else if (kind == KIND_MANAGEMENT) {
		match->payload_kind = PAYLOAD_NEVER;
	} else if (kind > KIND_DATA) {
		reject_at(verdict, REJECT_OTHER, tlv_find(llc, LLC_TYPE),
			  "its first byte is %u, and must be 0 to %d", kind, KIND_DATA);
	}
}

/* IPv4's mask and IPv6's prefix length are the child after the address. */
static bool read_ip_address(struct verdict *verdict, const struct tlv *ip, uint8_t type,
			    uint8_t *address, uint8_t *mask)
{
	size_t size = ip->type == IPV4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	const struct tlv *given = read_sized(verdict, ip, type, size), *bits = NULL;
	uint32_t length = IPV6_BITS;

	if (!given)
		return false;
	if (ip->type == IPV4)
		bits = read_sized(verdict, ip, type + 1, size);
	else
		length = read_number(verdict, ip, type + 1, 1, IPV6_BITS, IPV6_BITS);
	for (size_t i = 0; i < size; i++) {
		uint32_t covered = length > 8 * i ? length - 8 * i : 0;

		mask[i] = bits ? bits->value[i] : covered >= 8 ? UINT8_MAX : 0xff00 >> covered;
		address[i] = given->value[i] & mask[i];
	}
	return true;
}

static void read_ip(struct verdict *verdict, const struct tlv *ip, struct classifier_match *match)
{
	bool ipv4 = ip->type == IPV4, used = !ipv4;
	const struct tlv *tos = read_sized(verdict, ip, ipv4 ? IPV4_TOS : IPV6_CLASS, 3);
	uint8_t protocol = ipv4 ? IPV4_PROTOCOL : IPV6_NEXT;

	if (tos) {
		match->tos = checked(verdict, tos, tos->value[0], tos->value[1]);
		match->tos_mask = tos->value[2];
	}
	if (tlv_find(ip, protocol)) {
		uint16_t number = read_number(verdict, ip, protocol, 2, PROTOCOL_TCP_OR_UDP);

		match->protocol = (struct range_match){ true, number, number };
	}
	used |= tos || tlv_find(ip, protocol);
	used |= read_ip_address(verdict, ip, ipv4 ? IPV4_SOURCE : IPV6_SOURCE,
				match->source_ip.address, match->source_ip.mask);
	used |= read_ip_address(verdict, ip, ipv4 ? IPV4_DESTINATION : IPV6_DESTINATION,
				match->destination_ip.address, match->destination_ip.mask);
	if (!ipv4)
		read_field(verdict, ip, (struct field){ IPV6_FLOW, 4, 0, 0xfffff },
			   &match->flow_label);
	if (used && match->ip_version)
		reject_at(verdict, REJECT_OTHER, ip,
			  "no packet is both IPv4 and IPv6; use a classifier for each");
	if (used)
		match->ip_version = ipv4 ? 4 : 6;
}

static void read_pbb(struct verdict *verdict, const struct tlv *pbb, struct classifier_match *match)
{
	static const struct field fields[] = {
		{ I_TCI, 5, 0, UINT32_MAX }, { I_PCP, 1, 29, 7 },       { I_DEI, 1, 28, 1 },
		{ I_UCA, 1, 27, 1 },         { I_SID, 3, 0, 0xffffff },
	};

	FOR_EACH (field, fields, ARRAY_SIZE(fields))
		read_field(verdict, pbb, *field, &match->i_tci);
	match->i_tpid = read_number(verdict, pbb, I_TPID, 2,
				    .otherwise = match->i_tci.mask ? ETH_P_8021AH : 0);
	read_tag(verdict, pbb,
		 (struct tag_types){
			 .tpid = 7, .tci = 8, .pcp = 9, .dei = 10, .vid = 11, ETH_P_8021AD },
		 &match->s_tag);
	read_mac(verdict, pbb, B_DA, false, &match->destination_mac);
	read_mac(verdict, pbb, B_SA, false, &match->source_mac);
}

static void read_tags(struct verdict *verdict, const struct tlv *classifier,
		      struct classifier_match *match)
{
	const struct tlv *dot1q = tlv_find(classifier, DOT1Q), *tags = tlv_find(classifier, TAGS);
	uint16_t vlan = read_vid(verdict, dot1q, DOT1Q_VLAN);

	match->pcp = classifier_priorities(verdict, dot1q, DOT1Q_PRIORITY);
	match->vlan = (struct range_match){ tlv_find(dot1q, DOT1Q_VLAN) != NULL, vlan, vlan };
	read_tag(verdict, tags,
		 (struct tag_types){
			 .tpid = 1, .tci = 9, .pcp = 3, .dei = 4, .vid = 2, ETH_P_8021AD },
		 &match->s_tag);
	read_tag(verdict, tags,
		 (struct tag_types){
			 .tpid = 5, .tci = 10, .pcp = 7, .dei = 8, .vid = 6, ETH_P_8021Q },
		 &match->c_tag);
}

struct classifier_match classifier_read(struct verdict *verdict, const struct tlv *classifier)
{
	const struct tlv *ipv4 = tlv_find(classifier, IPV4), *ipv6 = tlv_find(classifier, IPV6);
	const struct tlv *mpls = tlv_find(classifier, MPLS);
	const struct tlv *interfaces = tlv_find(classifier, CLASSIFIER_INTERFACES);
	struct classifier_match match = {
		.source_port = read_range(verdict, ipv4, SOURCE_PORT, 2),
		.destination_port = read_range(verdict, ipv4, DESTINATION_PORT, 2),
		.icmp_type = read_range(verdict, tlv_find(classifier, ICMP), ICMP_TYPE, 1),
		.has_interfaces = interfaces != NULL,
		.interfaces = read_interfaces(interfaces, 0),
	};

	read_llc(verdict, tlv_find(classifier, LLC), &match);
	read_tags(verdict, classifier, &match);
	read_pbb(verdict, tlv_find(classifier, PBB), &match);
	if (ipv4)
		read_ip(verdict, ipv4, &match);
	if (ipv6)
		read_ip(verdict, ipv6, &match);
	read_field(verdict, mpls, (struct field){ MPLS_CLASS, 1, 9, 7 }, &match.label);
	read_field(verdict, mpls, (struct field){ MPLS_LABEL, 3, 12, 0xfffff }, &match.label);
	match.labeled = match.label.mask;
	return match;
}
