/* Which keys each encapsulation takes and needs, and the defaults that depend on it. */
#include "config/rules.h"

#define KIND(name) (1U << ENCAP_##name)
#define LABELED (KIND(MPLS) | KIND(MPLS_GRE) | KIND(MPLS_UDP))
#define L2TP (KIND(L2TPV3) | KIND(KEYED_IPV6))
#define OVER_UDP (KIND(MPLS_UDP) | KIND(VXLAN) | KIND(L2TPV3))
#define OVER_IP (~KIND(MPLS))
#define AT(field) IN_PSEUDOWIRE, offsetof(struct pseudowire_model, field)
#define SIGNALED(field) IN_SIGNALED, offsetof(struct signaled_model, field)
#define ENCAP(field) IN_ENCAP, offsetof(struct encap, field)

/* A key that is not listed suits every kind. */
static const struct use {
	enum {
		IN_PSEUDOWIRE,
		IN_SIGNALED,
		IN_ENCAP
	} owner;
	size_t offset;
	uint32_t allowed, required;
} uses[] = {
	{ AT(in_label), LABELED, 0 },
	{ AT(out_label), LABELED, 0 },
	{ SIGNALED(pw_id), LABELED | KIND(L2TPV3), 0 },
	{ SIGNALED(agi), LABELED, 0 },
	{ SIGNALED(saii), LABELED, 0 },
	{ SIGNALED(taii), LABELED, 0 },
	{ SIGNALED(group_id), LABELED, 0 },
	{ SIGNALED(mtu), LABELED | KIND(L2TPV3), 0 },
	{ SIGNALED(ignore_mtu_mismatch), LABELED | KIND(L2TPV3), 0 },
	{ SIGNALED(status_tlv), LABELED, 0 },
	{ SIGNALED(requested_vlan), LABELED, 0 },
	{ AT(bfd), LABELED, 0 },
	{ AT(status), LABELED, 0 },
	{ AT(control_word), LABELED, 0 },
	{ AT(flow_label), LABELED, 0 },
	{ AT(sequencing), LABELED | L2TP, 0 },
	{ AT(transport_labels), KIND(MPLS), 0 },
	{ AT(entropy_label), KIND(MPLS), 0 },
	{ ENCAP(source), OVER_IP, 0 },
	{ ENCAP(vni), KIND(VXLAN), KIND(VXLAN) },
	{ ENCAP(key), KIND(GRE), 0 },
	{ ENCAP(transport), KIND(L2TPV3), 0 },
	{ ENCAP(in.port), OVER_UDP, 0 },
	{ ENCAP(out.port), OVER_UDP, 0 },
	{ ENCAP(udp_checksum), OVER_UDP, 0 },
	{ ENCAP(in.session), KIND(L2TPV3), 0 },
	{ ENCAP(out.session), L2TP, 0 },
	{ ENCAP(in.cookie), L2TP, KIND(KEYED_IPV6) },
	{ ENCAP(alternate_in_cookie), L2TP, 0 },
	{ ENCAP(out.cookie), L2TP, KIND(KEYED_IPV6) },
	{ ENCAP(in.sublayer), L2TP, 0 },
	{ ENCAP(in.sid), KIND(SRV6), KIND(SRV6) },
	{ ENCAP(out.sid), KIND(SRV6), KIND(SRV6) },
	{ ENCAP(in.flood_sid), KIND(SRV6), 0 },
	{ ENCAP(out.flood_sid), KIND(SRV6), 0 },
	{ ENCAP(segments), KIND(SRV6), 0 },
};

static struct phrase kinds_text(uint32_t kinds)
{
	size_t index = 0, count = __builtin_popcount(kinds & ((1U << ENCAP_KINDS) - 1));
	struct phrase text = {};

	for (enum encap_kind kind = 0; kind < ENCAP_KINDS; kind++)
		if (kinds & 1U << kind)
			phrase_add_choice(&text, encap_names[kind], index++, count);
	return text;
}

/* Returns false if a key is out of place, which leaves in doubt what kind was meant. */
static bool check_uses(struct decoder *decoder, const struct section *section,
		       const struct pseudowire_model *pw)
{
	const void *const owners[] = { pw, pw->signaled, pw->encap };
	uint32_t kind = 1U << pw->encap->kind;
	bool fitting = true;

	FOR_EACH (use, uses, ARRAY_SIZE(uses)) {
		const void *field = (const char *)owners[use->owner] + use->offset;

		if (!(use->allowed & kind) && section_has(section, field))
			fitting = decode_error(
				decoder, place_of(section, field),
				"%s does not go with encap: %s; remove it, or use encap: %s",
				name_of(section, field), encap_names[pw->encap->kind],
				kinds_text(use->allowed).text);
	}
	FOR_EACH (use, uses, fitting ? ARRAY_SIZE(uses) : 0) {
		const void *field = (const char *)owners[use->owner] + use->offset;

		if ((use->required & kind) && section_lacks(section, field))
			decode_missing(decoder, section_key(section, field), section->place);
	}
	return fitting;
}

static int version_of(const struct ip_addr *ip)
{
	return ip->family == AF_INET6 ? 6 : 4;
}

static void settle_source(struct decoder *decoder, const struct section *section,
			  struct pseudowire_model *pw)
{
	const struct section *file = section->outer->outer;
	const struct ip_addr *router_id = &((const struct model *)file->value)->router_id;
	struct ip_addr *source = &WRITABLE(encap, pw->encap)->source;

	if (!section_good(section, &pw->peer) || !section_good(section, source))
		return;
	if (source->family && source->family != pw->peer.family)
		decode_error(decoder, place_of(section, source),
			     "source is an IPv%d address, and peer an IPv%d one; use one family",
			     version_of(source), version_of(&pw->peer));
	else if (!source->family && router_id->family == pw->peer.family)
		*source = *router_id;
	else if (!source->family && section_good(file, router_id))
		decode_error(decoder, section->place,
			     "encap: %s needs an IPv%d address to send from; add source%s",
			     encap_names[pw->encap->kind], version_of(&pw->peer),
			     router_id->family ? "" : ", or router-id at the top");
}

static void need_ipv6(struct decoder *decoder, const struct section *section, const void *field,
		      const struct ip_addr *ip)
{
	if (section_has(section, field) && ip->family == AF_INET)
		decode_error(decoder, place_of(section, field),
			     "%s is an IPv4 address, and this encap runs only over IPv6; "
			     "give %s an IPv6 one",
			     ip_text(ip).text, name_of(section, field));
}

static void settle_udp(struct decoder *decoder, const struct section *section,
		       struct pseudowire_model *pw)
{
	static const uint16_t ports[ENCAP_KINDS] = {
		[ENCAP_MPLS_UDP] = 6635, [ENCAP_VXLAN] = VXLAN_PORT, [ENCAP_L2TPV3] = 1701
	};
	struct encap *encap = WRITABLE(encap, pw->encap);
	const void *const fields[] = { &encap->in.port, &encap->out.port, &encap->udp_checksum };

	if (encap->kind == ENCAP_L2TPV3 && encap->transport == TRANSPORT_IP) {
		FOR_EACH (field, fields, ARRAY_SIZE(fields))
			if (section_good(section, &encap->transport))
				decode_unwanted(decoder, section, *field,
						"is for UDP; use transport: udp, or remove it");
		return;
	}
	encap->in.port = encap->in.port ?: ports[encap->kind];
	encap->out.port = encap->out.port ?: encap->in.port;
	encap->has_udp = encap->in.port != 0;
	if (encap->has_udp && section_lacks(section, &encap->udp_checksum))
		encap->udp_checksum = pw->peer.family == AF_INET6;
}

static void settle_l2tp(struct decoder *decoder, const struct section *section,
			struct pseudowire_model *pw)
{
	struct encap *encap = WRITABLE(encap, pw->encap);
	const struct cookie *other = &encap->alternate_in_cookie;

	encap->out.sublayer = encap->in.sublayer;
	if (pw->sequencing && !encap->in.sublayer && section_good(section, &encap->in.sublayer))
		decode_error(decoder, place_of(section, &pw->sequencing),
			     "sequencing puts its numbers in the sublayer; "
			     "use sublayer: true, or remove sequencing");
	if (other->length && other->length != encap->in.cookie.length &&
	    section_good(section, &encap->in.cookie))
		decode_error(decoder, place_of(section, other),
			     "alternate-in-cookie has %u bytes, and in-cookie %u; "
			     "give both the same length",
			     other->length, encap->in.cookie.length);
}

/* RFC 8159 sections 3 and 4. */
static void settle_keyed_ipv6(struct decoder *decoder, const struct section *section,
			      struct pseudowire_model *pw)
{
	const struct cookie *const cookies[] = { &pw->encap->in.cookie, &pw->encap->out.cookie };

	need_ipv6(decoder, section, &pw->peer, &pw->peer);
	WRITABLE(encap, pw->encap)->out.session = pw->encap->out.session ?: UINT32_MAX;
	FOR_EACH (cookie, cookies, ARRAY_SIZE(cookies))
		if ((*cookie)->length == 4)
			decode_error(
				decoder, place_of(section, *cookie),
				"a keyed IPv6 tunnel's cookies have 8 bytes; give %s 16 digits",
				name_of(section, *cookie));
}

static void check_srv6(struct decoder *decoder, const struct section *section,
		       const struct pseudowire_model *pw)
{
	const struct encap *encap = pw->encap;
	const struct ip_addr *const addresses[] = { &pw->peer, &encap->in.sid, &encap->out.sid };
	const struct ip_addr *const floods[] = { &encap->in.flood_sid, &encap->out.flood_sid };

	FOR_EACH (ip, addresses, ARRAY_SIZE(addresses))
		need_ipv6(decoder, section, *ip, *ip);
	FOR_EACH (ip, encap->segments.addresses, encap->segments.count)
		need_ipv6(decoder, section, &encap->segments, ip);
	FOR_EACH (ip, floods, ARRAY_SIZE(floods)) {
		need_ipv6(decoder, section, *ip, *ip);
		if ((*ip)->family && rules_is_e_line(section->outer))
			rules_refuse_on_e_line(decoder, place_of(section, *ip),
					       name_of(section, *ip));
	}
}

bool rules_encap(struct decoder *decoder, const struct section *section)
{
	struct pseudowire_model *pw = &((struct member_model *)section->value)->pseudowire;
	enum encap_kind kind = pw->encap->kind;
	size_t errors = decoder->messages->errors;

	if (!section_good(section, &pw->encap->kind) || !check_uses(decoder, section, pw))
		return false;
	if (kind == ENCAP_MPLS)
		return true;
	if (kind == ENCAP_KEYED_IPV6)
		settle_keyed_ipv6(decoder, section, pw);
	if (kind == ENCAP_SRV6)
		check_srv6(decoder, section, pw);
	if (kind == ENCAP_L2TPV3)
		rules_l2tp_pseudowire(decoder, section);
	if (1U << kind & L2TP)
		settle_l2tp(decoder, section, pw);
	settle_udp(decoder, section, pw);
	if (decoder->messages->errors == errors)
		settle_source(decoder, section, pw);
	if (!decoder->messages->errors)
		claim_encap(decoder->claims, rules_claimant(section, section->place), pw);
	return true;
}
