/* The reference model: the headers of pseudowires that run over IP. */
#include <string.h>

#include "journey.h"

#define VXLAN_PORT 4789
#define MPLS_PORT 6635
#define MAX_EXTENSIONS 3
#define LEAST_PAYLOAD 16 /* with less, a packet holds no frame and is nobody's */
#define MAX_PADDED 76 /* with a label, a control word and two tags */
#define GRE_HAS_CHECKSUM 0x8000
#define GRE_HAS_KEY 0x2000
#define GRE_HAS_SEQUENCE 0x1000
#define GRE_FORBIDDEN 0x4c07 /* RFC 2784, 2.3: bits 1, 4 and 5, and the version */

struct packet {
	bool ipv6;
	uint8_t protocol;
	enum encap_form over; /* OVER_MPLS if it is none that the plans have */
	uint32_t addresses_at, at, end, id;
	uint32_t summed_at; /* 0 without a checksum */
	uint64_t faults; /* which count only if the packet is a pseudowire's */
};

static bool has_udp(enum encap_form over)
{
	return over == OVER_VXLAN || over == OVER_MPLS_UDP;
}

struct outer tunnel_outer(const struct pseudowire *pw, bool leaves)
{
	bool ipv6 = is_over_ipv6(pw);
	/* Ours is no address of Linux, which would answer what it is left with. */
	const char *ours = ipv6 ? V6("01") : "0a090901";
	const char *theirs = ipv6 ? V6("02") : pw->peer == NO_PEER ? "c0000201" : "0a000002";
	const char *ports = text("%s %04x", leaves ? "????" : "c123",
				 pw->over == OVER_VXLAN ? VXLAN_PORT : MPLS_PORT);

	return (struct outer){ .ipv6 = ipv6,
			       .summed = ipv6,
			       .protocol = pw->over == OVER_GRE ? GRE : L2TP,
			       .ports = has_udp(pw->over) ? ports : NULL,
			       .source = leaves ? ours : theirs,
			       .destination = leaves ? theirs : ours };
}

void put_tunnel_header(struct frame *frame, const struct pseudowire *pw, uint32_t id)
{
	if (pw->over == OVER_VXLAN)
		frame_parse(frame, text("08000000 %06x00", id));
	else if (pw->over == OVER_GRE)
		frame_parse(frame, text("2000 6558 %08x", id));
	else if (pw->over == OVER_L2TP)
		frame_parse(frame, text("%08x %.*s %s", id, 2 * pw->cookie_length, COOKIE,
					pw->sublayer ? "00000000" : ""));
}

uint32_t payload_at(const struct pseudowire *pw)
{
	return 14 + (is_over_ipv6(pw) ? 40 : 20) + 8 * has_udp(pw->over);
}

uint32_t tunnel_overhead(const struct pseudowire *pw)
{
	static struct frame header;

	frame_clear(&header, NULL);
	put_tunnel_header(&header, pw, 0);
	return pw->over ? payload_at(pw) - 14 + header.length : 0;
}

static uint8_t byte_at(const struct frame *frame, uint32_t at)
{
	return at < frame->length ? frame->bytes[at] : 0;
}

static uint16_t add_up(const struct frame *frame, uint32_t from, uint32_t to, uint32_t sum)
{
	for (uint32_t at = from; at < to; at++)
		sum += byte_at(frame, at) << ((at - from) % 2 ? 0 : 8);
	return sum % 0xffff; /* 0 if the checksum is right */
}

/* These two return false for a packet whose payload cannot be found. */
static bool read_ipv4(const struct frame *frame, struct packet *p)
{
	uint32_t at = p->at, length = 4 * (byte_at(frame, at) & 15);
	uint16_t fragment = frame_get16(frame, at + 6);

	p->addresses_at = at + 12;
	p->protocol = byte_at(frame, at + 9);
	p->end = at + frame_get16(frame, at + 2);
	p->at += length;
	p->faults |= length != 20 ? REASON(BAD_TUNNEL_HEADER) : 0;
	p->faults |= add_up(frame, at, at + length, 0) ? REASON(BAD_CHECKSUM) : 0;
	p->faults |= fragment & 0x2000 ? REASON(FRAGMENT) : 0;
	return at + 20 <= frame->length && byte_at(frame, at) >> 4 == 4 && !(fragment & 0x1fff);
}

static bool read_ipv6(const struct frame *frame, struct packet *p)
{
	if (byte_at(frame, p->at) >> 4 != 6)
		return false;
	p->addresses_at = p->at + 8;
	p->protocol = byte_at(frame, p->at + 6);
	p->end = p->at + 40 + frame_get16(frame, p->at + 4);
	p->at += 40;
	for (uint32_t i = 0; i < MAX_EXTENSIONS; i++) {
		uint8_t kind = p->protocol;

		if (kind && kind != ROUTING && kind != FRAGMENT && kind != OPTIONS)
			break;
		if (kind == FRAGMENT && frame_get16(frame, p->at + 2) >> 3)
			return false;
		p->faults |= kind == FRAGMENT ? REASON(FRAGMENT) : 0;
		if (kind == ROUTING && byte_at(frame, p->at + 3))
			p->faults |= REASON(BAD_TUNNEL_HEADER);
		p->protocol = byte_at(frame, p->at);
		p->at += kind == FRAGMENT ? 8 : 8 + 8 * byte_at(frame, p->at + 1);
	}
	return true;
}

static void read_udp(const struct frame *frame, struct packet *p)
{
	uint16_t port = frame_get16(frame, p->at + 2);

	if (p->at + frame_get16(frame, p->at + 4) != p->end)
		p->faults |= REASON(BAD_TUNNEL_HEADER);
	p->summed_at = frame_get16(frame, p->at + 6) ? p->at : 0;
	p->at += 8;
	if (port == MPLS_PORT) {
		p->over = OVER_MPLS_UDP;
		p->id = frame_get32(frame, p->at) >> 12;
	} else if (port == VXLAN_PORT) {
		p->over = OVER_VXLAN;
		p->faults |= byte_at(frame, p->at) & 8 ? 0 : REASON(BAD_TUNNEL_HEADER);
		p->id = frame_get32(frame, p->at + 4) >> 8;
		p->at += 8;
	}
}

static void read_gre(const struct frame *frame, struct packet *p)
{
	uint16_t flags = frame_get16(frame, p->at);

	if (flags & GRE_HAS_KEY && frame_get16(frame, p->at + 2) == 0x6558)
		p->over = OVER_GRE;
	p->faults |= flags & GRE_FORBIDDEN ? REASON(BAD_TUNNEL_HEADER) : 0;
	p->summed_at = flags & GRE_HAS_CHECKSUM ? p->at : 0;
	p->at += p->summed_at ? 8 : 4;
	p->id = frame_get32(frame, p->at);
	p->at += flags & GRE_HAS_SEQUENCE ? 8 : 4;
}

static bool read_packet(const struct frame *frame, struct packet *p)
{
	if (!(p->ipv6 ? read_ipv6(frame, p) : read_ipv4(frame, p)) ||
	    p->at + LEAST_PAYLOAD > frame->length)
		return false;
	if (p->protocol == UDP) {
		read_udp(frame, p);
	} else if (p->protocol == GRE) {
		read_gre(frame, p);
	} else if (p->protocol == L2TP) {
		p->over = OVER_L2TP;
		p->id = frame_get32(frame, p->at);
		p->at += 4;
	}
	return p->over;
}

static bool holds(const struct frame *frame, uint32_t at, const char *notation)
{
	static struct frame wanted;

	frame_clear(&wanted, NULL);
	frame_parse(&wanted, notation);
	return at + wanted.length <= frame->length &&
	       !memcmp(frame->bytes + at, wanted.bytes, wanted.length);
}

static struct place find_owner(const struct journey *j, const struct packet *p)
{
	FOR_EACH (service, j->reference->plan.services, PLAN_SERVICES)
		FOR_EACH (m, service->members, PLAN_MEMBERS)
			if (m->pseudowire.over == p->over && m->pseudowire.in_label == p->id &&
			    is_over_ipv6(&m->pseudowire) == p->ipv6 &&
			    holds(j->frame, p->addresses_at + (p->ipv6 ? 16 : 4),
				  tunnel_outer(&m->pseudowire, false).destination))
				return (struct place){ service, m };
	return (struct place){ 0 };
}

static bool has_bad_checksum(const struct frame *frame, const struct packet *p)
{
	uint32_t addresses_end = p->addresses_at + (p->ipv6 ? 32 : 8), sum = 0;

	if (!p->summed_at)
		return p->ipv6 && p->over == OVER_MPLS_UDP;
	if (p->over == OVER_VXLAN && !p->ipv6)
		return false;
	if (p->end > frame->length || p->end < p->at)
		return true;
	if (has_udp(p->over))
		sum = add_up(frame, p->addresses_at, addresses_end, UDP + p->end - p->summed_at);
	return add_up(frame, p->summed_at, p->end, sum);
}

static void read_session(const struct frame *frame, const struct pseudowire *pw, struct packet *p)
{
	if (!holds(frame, p->at, text("%.*s", 2 * pw->cookie_length, COOKIE)))
		p->faults |= REASON(BAD_COOKIE);
	p->at += pw->cookie_length;
	/* RFC 5085, 6.1: the first bit marks a control channel. */
	if (pw->sublayer && byte_at(frame, p->at) & 0x80)
		p->faults |= REASON(BAD_TUNNEL_HEADER);
	p->at += 4 * pw->sublayer;
}

struct place find_tunnel(struct journey *j, uint32_t *at)
{
	static struct frame unpadded;
	struct packet p = { .ipv6 = frame_get16(j->frame, *at - 2) == 0x86dd, .at = *at };
	struct place nobody = { 0 }, owner = read_packet(j->frame, &p) ? find_owner(j, &p) : nobody;

	j->unspecified = p.over == OVER_MPLS_UDP && p.id == LABEL_ALERT;
	if (!owner.member)
		return nobody;
	if (!holds(j->frame, p.addresses_at, tunnel_outer(&owner.member->pseudowire, false).source))
		p.faults |= REASON(WRONG_PEER);
	p.faults |= has_bad_checksum(j->frame, &p) ? REASON(BAD_CHECKSUM) : 0;
	read_session(j->frame, &owner.member->pseudowire, &p);
	p.faults |= p.end > j->frame->length || p.at > p.end ? REASON(TRUNCATED) : 0;
	drop_for_any(j, p.faults);
	if (p.faults)
		return nobody;
	/*
	 * A veth keeps the sender's idea of where the customer's IP header ends. If that is in the
	 * link's padding, Linux will not take our own padding off again, and a copy is dropped.
	 */
	j->unspecified |= (rig.way == WAY_NATIVE || rig.way == WAY_GENERIC) &&
			  p.end < j->frame->length && p.end - p.at < MAX_PADDED;
	j->traffic_class = frame_get16(j->frame, *at) >> (p.ipv6 ? 9 : 5) & 7;
	frame_clear(&unpadded, j->frame->port);
	frame_put(&unpadded, j->frame->bytes, p.end);
	j->frame = &unpadded;
	*at = p.at;
	return owner;
}
