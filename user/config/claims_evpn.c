/* What an EVPN instance claims: its EVI and RD, and a VNI or SIDs from every sender. */
#include "bgp/community.h"
#include "config/claims_private.h"

static const char *kept(struct claims *claims, const struct phrase *scope)
{
	return arena_strdup(&claims->arena, scope->text);
}

/* Pseudowires share these among their peers, so each takes a number of its own out of all. */
void claim_arrivals(struct claims *claims, struct claimant who, const struct encap *encap,
		    bool from_all)
{
	const struct ip_addr *const sids[] = { &encap->in.sid, &encap->in.flood_sid };
	uint64_t own = utarray_len(&claims->arrivals);
	struct claim claim = { NULL, from_all ? 0 : own, from_all ? UINT64_MAX : own, who };
	struct phrase scope = {};

	if (encap->kind == ENCAP_VXLAN) {
		phrase_add(&scope, "vni %u to %s, UDP port %u,", encap->vni,
			   ip_text(&encap->source).text, encap->in.port);
		claim.scope = kept(claims, &scope);
		claims_add(&claims->arrivals, claim);
	}
	FOR_EACH (sid, sids, ARRAY_SIZE(sids)) {
		if (!(*sid)->family || (!from_all && sid != sids && ip_equal(*sid, sids[0])))
			continue;
		scope = (struct phrase){};
		phrase_add(&scope, "SID %s", ip_text(*sid).text);
		claim.scope = kept(claims, &scope);
		claims_add(&claims->arrivals, claim);
	}
}

void claims_describe_arrivals(struct clash *clash, const struct claim *claim,
			      const struct claim *holder __attribute__((unused)))
{
	phrase_add(&clash->subject, "%s", claim->scope);
	clash->remedy = "EVPN takes it from every sender, so give it no other use";
}

void claim_sid(struct claims *claims, struct claimant who, struct ip_addr sid)
{
	claim_arrivals(claims, who, &(struct encap){ .kind = ENCAP_SRV6, .in.sid = sid }, true);
}

void claim_evpn(struct claims *claims, struct claimant who, const struct evpn_model *evpn)
{
	struct encap encap = { .kind = evpn->encap,
			       .source = evpn->source,
			       .vni = evpn->vni,
			       .in = { VXLAN_PORT, .sid = evpn->sid,
				       .flood_sid = evpn->flood_sid } };
	/* A service without an Ethernet tag has the instance to itself. */
	uint32_t last = evpn->tag ?: UINT32_MAX;
	struct phrase evi = {}, rd = {};

	claim_arrivals(claims, who, &encap, true);
	if (evpn->encap == ENCAP_VXLAN)
		claims_add(&claims->udp_ports,
			   (struct claim){ encap_names[ENCAP_VXLAN], VXLAN_PORT, VXLAN_PORT, who });
	phrase_add(&evi, "evi %u", evpn->evi);
	claims_add(&claims->evis, (struct claim){ kept(claims, &evi), evpn->tag, last, who });
	phrase_add(&rd, "rd %s", bgp_rd_text(evpn->rd).text);
	claims_add(&claims->rds, (struct claim){ kept(claims, &rd), evpn->tag, last, who });
}

void claims_describe_instance(struct clash *clash, const struct claim *claim,
			      const struct claim *holder)
{
	phrase_add(&clash->subject, "%s", claim->scope);
	if (holder->first)
		phrase_add(&clash->subject, " with Ethernet tag %u", (uint32_t)claim->first);
	clash->remedy = "services that share it must each have their own ethernet-tag or local-id";
}
