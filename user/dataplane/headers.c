#include "dataplane/headers.h"

#include <linux/if_ether.h>
#include <linux/ipv6.h>
#include <netinet/ip.h>
#include <string.h>

#include "base/checksum.h"
#include "base/mem.h"
#include "base/wire.h"

#define HOP_LIMIT 64
#define IPV6_DESTINATION_AT 24
#define SRH_LEN 8
#define SID_LEN 16

struct build {
	const struct encap *encap;
	const struct ip_addr *peer;
	struct capsule *capsule;
	struct writer out;
};

/* Folded, and not complemented: the programs add to it. */
static uint16_t add_words(uint32_t sum, const uint8_t *bytes, size_t size)
{
	return (checksum_add(sum, bytes, size) - 1) % UINT16_MAX + 1;
}

/* RFC 791 and RFC 8200. Nothing here is ever fragmented, so the ID stays 0 (RFC 6864 4.1). */
static void put_ip(struct build *build, uint8_t protocol)
{
	const struct ip_addr *source = &build->encap->source;
	struct writer *out = &build->out;

	if (source->family == AF_INET6) {
		build->capsule->flags |= CAPSULE_IPV6;
		put_u32(out, 6U << 28);
		put_u32(out, protocol << 8 | HOP_LIMIT);
	} else {
		put_u32(out, 4U << 28 | IPV4_LEN / 4 << 24);
		put_u32(out, IP_DF);
		put_u32(out, HOP_LIMIT << 24 | protocol << 16);
	}
	put_bytes(out, source->bytes, ip_size(source));
	put_bytes(out, encap_destination(build->encap, build->peer)->bytes, ip_size(source));
	build->capsule->ipv4_sum = htons(add_words(0, out->bytes, IPV4_LEN));
}

/* Without its length, which the program adds. */
static uint16_t pseudo_header_sum(const struct build *build)
{
	size_t size = ip_size(build->peer);

	return add_words(add_words(IPPROTO_UDP, build->encap->source.bytes, size),
			 build->peer->bytes, size);
}

/* A `source_port` of 0 follows the flow. */
static void put_ip_and_udp(struct build *build, uint16_t source_port)
{
	bool summed = build->encap->udp_checksum;

	put_ip(build, IPPROTO_UDP);
	build->capsule->flags |= CAPSULE_UDP | (source_port ? 0 : CAPSULE_SPREADS_PORT) |
				 (summed ? CAPSULE_CHECKSUM : 0);
	put_u16(&build->out, source_port);
	put_u16(&build->out, build->encap->out.port);
	put_u32(&build->out, summed ? pseudo_header_sum(build) : 0);
}

/* RFC 4023 section 4. */
static void build_mpls_gre(struct build *build)
{
	put_ip(build, IPPROTO_GRE);
	put_u32(&build->out, ETH_P_MPLS_UC);
}

/* RFC 7510 section 3. */
static void build_mpls_udp(struct build *build)
{
	put_ip_and_udp(build, 0);
}

/* RFC 7348 section 5. */
static void build_vxlan(struct build *build)
{
	put_ip_and_udp(build, 0);
	put_u32(&build->out, VXLAN_VALID_VNI);
	put_u32(&build->out, (build->encap->out_vni ?: build->encap->vni) << 8);
}

/* RFC 2784 and RFC 2890. */
static void build_gre(struct build *build)
{
	put_ip(build, IPPROTO_GRE);
	put_u16(&build->out, build->encap->has_key ? GRE_KEY : 0);
	put_u16(&build->out, ETH_P_TEB);
	if (build->encap->has_key)
		put_u32(&build->out, build->encap->key);
}

/* RFC 3931 sections 4.1 and 4.6, and RFC 8159 section 4. */
static void build_l2tp(struct build *build)
{
	const struct encap_way *way = &build->encap->out;

	if (build->encap->transport == TRANSPORT_UDP) {
		put_ip_and_udp(build, build->encap->in.port);
		put_u32(&build->out, L2TP_VERSION_3);
	} else {
		put_ip(build, PROTOCOL_L2TP);
	}
	put_u32(&build->out, way->session);
	put_bytes(&build->out, way->cookie.bytes, way->cookie.length);
	put_zeros(&build->out, way->sublayer ? SUBLAYER_LEN : 0);
}

/* H.Encaps.L2 (RFC 8986 section 5.3). The header of RFC 8754 lists the last segment first. */
static void build_srv6(struct build *build)
{
	const struct encap *encap = build->encap;
	uint32_t count = encap->segments.count;

	put_ip(build, count ? IPPROTO_ROUTING : IPPROTO_ETHERNET);
	if (encap->out.flood_sid.family) {
		memcpy(build->capsule->flood_sid, encap->out.flood_sid.bytes, SID_LEN);
		build->capsule->sid_at = count ? IPV6_LEN + SRH_LEN : IPV6_DESTINATION_AT;
	}
	if (!count)
		return;
	put_u8(&build->out, IPPROTO_ETHERNET);
	put_u8(&build->out, (count + 1) * SID_LEN / 8);
	put_u8(&build->out, IPV6_SRCRT_TYPE_4);
	put_u8(&build->out, count); /* segments left */
	put_u8(&build->out, count); /* the last entry */
	put_zeros(&build->out, 3);
	put_bytes(&build->out, encap->out.sid.bytes, SID_LEN);
	while (count--)
		put_bytes(&build->out, encap->segments.addresses[count].bytes, SID_LEN);
}

struct capsule capsule_of(const struct dp_pseudowire *pw)
{
	static void (*const builders[ENCAP_KINDS])(struct build *) = {
		[ENCAP_MPLS_GRE] = build_mpls_gre, [ENCAP_MPLS_UDP] = build_mpls_udp,
		[ENCAP_VXLAN] = build_vxlan,       [ENCAP_GRE] = build_gre,
		[ENCAP_L2TPV3] = build_l2tp,       [ENCAP_KEYED_IPV6] = build_l2tp,
		[ENCAP_SRV6] = build_srv6,
	};
	struct capsule capsule = {};
	struct build build = { pw->encap, pw->peer, &capsule, WRITER_OF(capsule.header) };

	if (builders[pw->encap->kind])
		builders[pw->encap->kind](&build);
	capsule.length = build.out.used;
	return capsule;
}

static struct termination_key identifier_of(const struct dp_pseudowire *pw)
{
	const struct encap *encap = pw->encap;

	switch (encap->kind) {
	case ENCAP_MPLS_GRE:
		return (struct termination_key){ .id = pw->in_label, .framing = FRAMING_MPLS_GRE };
	case ENCAP_MPLS_UDP:
		return (struct termination_key){ .id = pw->in_label, .framing = FRAMING_MPLS_UDP };
	case ENCAP_VXLAN:
		return (struct termination_key){ .id = encap->vni, .framing = FRAMING_VXLAN };
	case ENCAP_GRE:
		return (struct termination_key){ .id = encap->key,
						 .framing = encap->has_key ? FRAMING_GRE_KEYED :
									     FRAMING_GRE };
	case ENCAP_SRV6:
		return (struct termination_key){ .framing = FRAMING_SRV6 };
	default:
		return (struct termination_key){ .id = encap->in.session,
						 .framing = encap->transport == TRANSPORT_UDP ?
								    FRAMING_L2TP_UDP :
								    FRAMING_L2TP_IP };
	}
}

struct termination_key termination_key_of(const struct dp_pseudowire *pw)
{
	const struct encap *encap = pw->encap;
	struct termination_key key = identifier_of(pw);

	key.port = encap->in.port;
	key.ipv6 = encap->source.family == AF_INET6;
	memcpy(key.local, (encap->kind == ENCAP_SRV6 ? &encap->in.sid : &encap->source)->bytes,
	       sizeof(key.local));
	memcpy(key.remote, pw->peer->bytes, sizeof(key.remote));
	return key;
}

/*
 * VXLAN must take a checksum of zero, and may leave others unchecked (RFC 7348 section 5). The rest
 * must check one that is there, and over IPv6 take zero only where that is agreed (RFC 6936).
 */
static uint8_t checksum_flags(const struct encap *encap)
{
	if (encap->kind == ENCAP_VXLAN)
		return encap->udp_checksum ? 0 : TERMINATION_IGNORES_CHECKSUM;
	return encap->udp_checksum && encap->source.family == AF_INET6 ?
		       TERMINATION_NEEDS_CHECKSUM :
		       0;
}

struct termination termination_of(const struct dp_pseudowire *pw, uint32_t member)
{
	const struct encap *encap = pw->encap;
	const struct cookie *cookie = &encap->in.cookie, *other = &encap->alternate_in_cookie;
	struct termination termination = {
		.member = member,
		.flags = checksum_flags(encap) | (encap->in.sublayer ? TERMINATION_SUBLAYER : 0) |
			 (pw->in_order ? TERMINATION_IN_ORDER : 0),
		.cookie_length = cookie->length,
	};

	memcpy(&termination.cookies[0], cookie->bytes, cookie->length);
	memcpy(&termination.cookies[1], (other->length ? other : cookie)->bytes, cookie->length);
	return termination;
}
