/* What a pseudowire over IP claims: the packets that it is known by, and a UDP port. */
#include "config/claims_private.h"

/* The scope says it all, in the words of the message. */
static void claim_packets(struct claims *claims, struct claimant who, const struct ip_addr *local,
			  const struct pseudowire_model *pw)
{
	struct phrase scope = {};

	phrase_add(&scope, "%s from %s to %s", encap_identifier(pw->encap).text,
		   ip_text(&pw->peer).text, ip_text(local).text);
	if (pw->encap->in.port)
		phrase_add(&scope, ", UDP port %u,", pw->encap->in.port);
	claims_add(&claims->packets,
		   (struct claim){ .scope = arena_strdup(&claims->arena, scope.text), .who = who });
}

void claim_encap(struct claims *claims, struct claimant who, const struct pseudowire_model *pw)
{
	const struct encap *encap = pw->encap;
	const struct ip_addr *local = encap->kind == ENCAP_SRV6 ? &encap->in.sid : &encap->source;

	if (encap->in.port)
		claims_add(&claims->udp_ports,
			   (struct claim){ encap_names[encap->kind], encap->in.port, encap->in.port,
					   who });
	claim_arrivals(claims, who, encap, false);
	/* A label is claimed as such. */
	if (!encap_has_labels(encap))
		claim_packets(claims, who, local, pw);
	if (encap->in.flood_sid.family && !ip_equal(&encap->in.flood_sid, local))
		claim_packets(claims, who, &encap->in.flood_sid, pw);
}

void claims_describe_packets(struct clash *clash, const struct claim *claim,
			     const struct claim *holder __attribute__((unused)))
{
	phrase_add(&clash->subject, "%s", claim->scope);
	clash->remedy =
		"give each pseudowire to one peer its own vni, key, in-session, pw-id, SID or source";
}

void claims_check_udp_ports(const struct claims *claims, struct messages *messages)
{
	const struct claim *all = utarray_front(&claims->udp_ports), **holders;

	if (!all)
		return;
	holders = mem_alloc(UINT16_MAX + 1, sizeof(void *));
	FOR_EACH (claim, all, utarray_len(&claims->udp_ports)) {
		const struct claim *holder = holders[claim->first] ?: claim;

		holders[claim->first] = holder;
		if (holder->scope != claim->scope && !messages_full(messages))
			messages_error(messages, claim->who.place,
				       "%s: UDP port %u is already claimed for %s by %s at %s; "
				       "give each encap its own udp-port",
				       claimant_name(&claim->who).text, (uint32_t)claim->first,
				       holder->scope, claimant_name(&holder->who).text,
				       messages_place(messages, holder->who.place).text);
	}
	free(holders);
}
