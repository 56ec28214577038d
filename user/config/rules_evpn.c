/* What a service's evpn section needs, and the defaults that follow from its EVI. */
#include "base/digest.h"
#include "bgp/community.h"
#include "config/rules.h"

/* RFC 8365 section 5.1.2.1: derived, from an I-SID, in domain 0. */
#define ISID_TARGETS 0x30000000

static void check_use(struct decoder *decoder, const struct section *section, const void *field,
		      enum encap_kind kind, bool required)
{
	const struct evpn_model *evpn = section->value;

	if (evpn->encap != kind && section_has(section, field))
		decode_error(decoder, place_of(section, field),
			     "%s does not go with encap: %s; remove it, or use encap: %s",
			     name_of(section, field), encap_names[evpn->encap], encap_names[kind]);
	else if (evpn->encap == kind && required && section_lacks(section, field))
		decode_missing(decoder, section_key(section, field), section->place);
}

static void check_srv6(struct decoder *decoder, const struct section *section)
{
	const struct evpn_model *evpn = section->value;
	const struct ip_addr *const addresses[] = { &evpn->source, &evpn->sid, &evpn->flood_sid };

	if (section_lacks(section, &evpn->source))
		decode_error(decoder, section->place,
			     "encap: srv6 needs an IPv6 address to send from; add source");
	FOR_EACH (ip, addresses, ARRAY_SIZE(addresses))
		if (section_has(section, *ip) && (*ip)->family != AF_INET6)
			decode_error(decoder, place_of(section, *ip),
				     "%s is an IPv4 address, and srv6 runs only over IPv6; "
				     "give %s an IPv6 one",
				     ip_text(*ip).text, name_of(section, *ip));
}

static void check_encap(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->outer->value;
	struct evpn_model *evpn = section->value;

	check_use(decoder, section, &evpn->vni, ENCAP_VXLAN, true);
	check_use(decoder, section, &evpn->sid, ENCAP_SRV6, true);
	check_use(decoder, section, &evpn->flood_sid, ENCAP_SRV6, rules_is_bridge(section->outer));
	check_use(decoder, section, &evpn->control_word, ENCAP_MPLS, false);
	check_use(decoder, section, &evpn->flow_label, ENCAP_MPLS, false);
	if (evpn->encap == ENCAP_MPLS && section_lacks(section, &evpn->control_word))
		evpn->control_word = true;
	if (evpn->encap == ENCAP_SRV6)
		check_srv6(decoder, section);
	if (evpn->encap != ENCAP_MPLS && rules_in_backbone(section))
		decode_error(decoder, place_of(section, &evpn->encap),
			     "PBB-EVPN runs only over MPLS; use encap: mpls, or remove backbone");
	if (evpn->encap != ENCAP_MPLS && service->type == SERVICE_E_TREE)
		decode_error(decoder, place_of(section, &evpn->encap),
			     "an e-tree marks its leaves' floods with a label; use encap: mpls");
}

/* RFC 8214 section 3 */
static void check_ids(struct decoder *decoder, const struct section *section)
{
	struct evpn_model *evpn = section->value;
	const uint32_t *const ids[] = { &evpn->local_id, &evpn->remote_id };
	bool is_e_line = rules_is_e_line(section->outer);

	FOR_EACH (id, ids, ARRAY_SIZE(ids)) {
		if (is_e_line && section_lacks(section, *id))
			decode_missing(decoder, section_key(section, *id), section->place);
		else if (rules_is_bridge(section->outer) && section_has(section, *id))
			decode_error(decoder, place_of(section, *id),
				     "%s names an end of an e-line; remove it, or use type: e-line",
				     name_of(section, *id));
	}
	if (is_e_line && section_has(section, &evpn->tag))
		rules_refuse_on_e_line(decoder, place_of(section, &evpn->tag), "ethernet-tag");
	else if (evpn->tag && rules_in_backbone(section))
		decode_error(decoder, place_of(section, &evpn->tag),
			     "a backbone's Ethernet tags are its I-SIDs; remove ethernet-tag");
	if (is_e_line && section_lacks(section, &evpn->l2_attributes))
		evpn->l2_attributes = true;
}

static void derive(struct decoder *decoder, const struct section *section,
		   const struct model *model)
{
	struct evpn_model *evpn = section->value;
	struct target_list *const lists[] = { &evpn->import_targets, &evpn->export_targets };

	if (!evpn->source.family)
		evpn->source = model->router_id;
	if (section_lacks(section, &evpn->rd) &&
	    !(evpn->rd = bgp_rd_of_address(&model->router_id, evpn->evi)))
		decode_error(decoder, place_of(section, &evpn->evi),
			     "an evi above 65535 does not fit beside the router-id; add rd");
	if (section_lacks(section, &evpn->targets)) {
		evpn->targets.targets = arena_alloc(decoder->arena, 1, sizeof(uint64_t));
		evpn->targets.targets[0] = bgp_target_of_as(model->bgp.as, evpn->evi);
		evpn->targets.count = evpn->targets.targets[0] != 0;
	}
	FOR_EACH (list, lists, ARRAY_SIZE(lists))
		if (section_lacks(section, *list))
			**list = evpn->targets;
	if (!evpn->import_targets.count || !evpn->export_targets.count)
		decode_error(decoder, section->place,
			     "it needs a route target to import and one to export, and none is "
			     "derived from an evi above 65535 and a 4-byte AS; add route-targets");
}

static void derive_for_isids(struct decoder *decoder, const struct section *section,
			     const struct model *model)
{
	struct evpn_model *evpn = section->value;
	place_t place = place_of(section, &evpn->isid_targets);

	evpn->isid_target = bgp_target_of_as(model->bgp.as, ISID_TARGETS);
	if (!rules_in_backbone(section))
		decode_error(decoder, place,
			     "only a PBB backbone has I-SIDs; remove i-sid-targets");
	else if (!evpn->isid_target)
		decode_error(decoder, place,
			     "an I-SID does not fit beside a 4-byte AS in a route target; remove "
			     "i-sid-targets");
}

static uint64_t digest_address(uint64_t digest, const struct ip_addr *ip)
{
	uint64_t words[2];

	memcpy(words, ip->bytes, sizeof(words));
	return digest_add(digest_add(digest, words[0]), words[1]);
}

/* All that decides which routes are taken and how they are read, and the keys of our own. */
static uint64_t tenure_of(const struct service_model *service, bool is_backbone)
{
	const struct evpn_model *evpn = service->evpn;
	const uint64_t words[] = { service->type, evpn->evi,        evpn->encap, evpn->vni,
				   evpn->tag,     evpn->import_tag, evpn->rd };
	uint64_t digest = digest_address(0, &evpn->source);

	FOR_EACH (word, words, ARRAY_SIZE(words))
		digest = digest_add(digest, *word);
	FOR_EACH (target, evpn->import_targets.targets, evpn->import_targets.count)
		digest = digest_add(digest, *target);
	if (evpn->isid_target)
		digest = digest_add(digest, evpn->isid_target);
	return (is_backbone ? digest_add(digest, PBB_LEN) : digest) ?: 1;
}

void rules_evpn(struct decoder *decoder, const struct section *section)
{
	const struct section *file = section->outer->outer;
	struct service_model *service = section->outer->value;
	const struct model *model = file->value;
	struct evpn_model *evpn = section->value;

	check_ids(decoder, section);
	if (section_lacks(file, &model->bgp))
		decode_error(decoder, section->place,
			     "EVPN runs over BGP; add a bgp section, as in bgp: {as: 65000}");
	if (section_good(section, &evpn->encap))
		check_encap(decoder, section);
	if (decoder->messages->errors)
		return;
	evpn->tag = evpn->local_id ?: evpn->tag;
	evpn->import_tag = evpn->remote_id ?: evpn->tag;
	derive(decoder, section, model);
	if (evpn->isid_targets)
		derive_for_isids(decoder, section, model);
	service->tenures[FINDER_EVPN] = tenure_of(service, rules_in_backbone(section));
	if (!decoder->messages->errors)
		claim_evpn(decoder->claims,
			   (struct claimant){ service->name, "evpn", section->place }, evpn);
}
