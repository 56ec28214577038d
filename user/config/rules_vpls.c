/* What a service's bgp section needs, and the defaults that follow from its VPN ID. */
#include "base/digest.h"
#include "bgp/community.h"
#include "config/rules.h"

void rules_site(struct decoder *decoder, const struct section *section)
{
	struct site_model *site = section->value;

	if (section_lacks(section, &site->down_after))
		site->down_after = site->member_count;
	else if (site->down_after > site->member_count &&
		 section_good(section, &site->member_count))
		decode_error(decoder, place_of(section, &site->down_after),
			     "down-after is %u, but the site has %u members; use at most that",
			     site->down_after, site->member_count);
}

static void check_remote_ids(struct decoder *decoder, const struct section *section)
{
	const struct vpls_model *vpls = section->value;

	if (section_lacks(section, &vpls->remote_count) && !vpls->single_peer &&
	    section_good(section, &vpls->single_peer))
		decode_missing(decoder, section_key(section, &vpls->remote_count), section->place);
	if (vpls->single_peer)
		decode_unwanted(decoder, section, &vpls->remote_count,
				"is what single-peer replaces; remove it");
	FOR_EACH (id, vpls->remote_ids, vpls->remote_count) {
		bool repeated = *id == vpls->ve_id;

		FOR_EACH (earlier, vpls->remote_ids, id - vpls->remote_ids)
			repeated |= *earlier == *id;
		if (repeated)
			decode_error(decoder, place_of(section, &vpls->remote_count),
				     "VE ID %u is there twice; give each end its own", *id);
	}
}

static void check_kind(struct decoder *decoder, const struct section *section)
{
	const struct vpls_model *vpls = section->value;
	bool e_line = rules_is_e_line(section->outer);

	if (!vpls->ve_id) {
		decode_unwanted(decoder, section, &vpls->ignore_mtu, "needs ve-id; remove it");
	} else {
		decode_unwanted(decoder, section, &vpls->vpls_id,
				"is for LDP, which ve-id replaces; remove it");
		decode_unwanted(decoder, section, &vpls->flow_label,
				"is for LDP, which ve-id replaces; remove it");
	}
	if (e_line && vpls->ve_id) {
		check_remote_ids(decoder, section);
	} else if (e_line || rules_is_bridge(section->outer)) {
		decode_unwanted(decoder, section, &vpls->remote_count,
				"is for an e-line with ve-id; remove it");
		decode_unwanted(decoder, section, &vpls->single_peer,
				"is for an e-line with ve-id; remove it");
		decode_unwanted(decoder, section, &vpls->status_vector,
				"is for an e-line with ve-id; remove it");
		decode_unwanted(decoder, section, &vpls->preference,
				"is for an e-line with ve-id; remove it");
	}
	if (e_line)
		decode_unwanted(
			decoder, section, &vpls->sites,
			"is for an e-lan, as the PEs of an e-line's end share a ve-id instead; remove it");
	else if (vpls->ve_id && vpls->mode == PW_TAGGED && rules_is_bridge(section->outer))
		decode_unwanted(decoder, section, &vpls->mode,
				"is always raw in an e-lan with ve-id; remove it");
}

static void check_options(struct decoder *decoder, const struct section *section)
{
	struct vpls_model *vpls = section->value;

	if (section_lacks(section, &vpls->control_word))
		vpls->control_word = !vpls->ve_id || vpls->sequencing;
	if (vpls->sequencing && !vpls->control_word && section_good(section, &vpls->control_word))
		decode_unwanted(decoder, section, &vpls->sequencing,
				"needs the control word; remove it");
	if (vpls->sequencing && vpls->flow_label)
		decode_unwanted(
			decoder, section, &vpls->sequencing,
			"needs one path, but flow-label spreads flows over several; remove it");
}

static void check_sites(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->outer->value;
	const struct vpls_model *vpls = section->value;
	place_t place = place_of(section, &vpls->sites);
	bool *taken = mem_alloc(service->member_count + 1, sizeof(*taken));
	bool *ids = mem_alloc(UINT16_MAX + 1, sizeof(*ids));

	FOR_EACH (site, vpls->sites, vpls->site_count) {
		if (ids[site->id])
			decode_error(decoder, place, "two sites have id %u; give %s another",
				     site->id, site->name);
		ids[site->id] = true;
		FOR_EACH (name, site->members, site->member_count) {
			const struct member_model *member = model_member(service, *name);

			if (!member)
				decode_error(decoder, place,
					     "site %s lists %s, which is no member of the service; "
					     "use the name of a circuit or pseudowire",
					     site->name, *name);
			else if (member->kind == MEMBER_CIRCUIT && member->circuit.segment)
				decode_error(
					decoder, place,
					"%s is in site %s and on segment %s, and only one election "
					"can decide for it; remove it from one of them",
					*name, site->name, member->circuit.segment);
			else if (taken[member - service->members])
				decode_error(decoder, place,
					     "%s is listed twice in sites; remove it from %s",
					     *name, site->name);
			else
				taken[member - service->members] = true;
		}
	}
	free(ids);
	free(taken);
}

static void derive_targets(struct decoder *decoder, const struct section *section, uint64_t name)
{
	struct vpls_model *vpls = section->value;

	if (name && section_lacks(section, &vpls->targets)) {
		vpls->targets =
			(struct target_list){ 1, arena_alloc(decoder->arena, 1, sizeof(name)) };
		vpls->targets.targets[0] = bgp_community_of_rd(name, BGP_TARGET_SUBTYPE);
	}
	if (section_lacks(section, &vpls->import_targets))
		vpls->import_targets = vpls->targets;
	if (section_lacks(section, &vpls->export_targets))
		vpls->export_targets = vpls->targets;
	if (!vpls->import_targets.count || !vpls->export_targets.count)
		decode_error(decoder, section->place,
			     "a route target to import or to export is missing; add route-targets");
}

static void derive(struct decoder *decoder, const struct section *section,
		   const struct model *model)
{
	struct vpls_model *vpls = section->value;
	uint64_t name = vpls->vpls_id ?: bgp_rd_of_as(model->bgp.as, vpls->vpn_id);

	if (!vpls->ve_id && (!name || bgp_community_kind(name) == RD_LONG_AS)) {
		decode_error(decoder, place_of(section, &vpls->vpls_id),
			     "a VPLS ID has no room for a 4-byte AS number; "
			     "set vpls-id, as in 192.0.2.1:100, alike on all PEs");
		return;
	}
	vpls->vpls_id = vpls->ve_id ? 0 : name;
	if (section_lacks(section, &vpls->rd))
		vpls->rd = vpls->ve_id || vpls->site_count ?
				   bgp_rd_of_address(&model->router_id, vpls->vpn_id) :
				   name;
	if (!vpls->rd)
		decode_error(decoder, place_of(section, &vpls->vpn_id),
			     "a vpn-id above 65535 leaves no room for the router-id; add rd");
	derive_targets(decoder, section, name);
}

static uint64_t tenure_of(const struct service_model *service)
{
	const struct vpls_model *vpls = service->vpls;
	uint64_t digest = digest_add(digest_add(service->type, vpls->ve_id), vpls->vpls_id);

	FOR_EACH (target, vpls->import_targets.targets, vpls->import_targets.count)
		digest = digest_add(digest, *target);
	return digest ?: 1;
}

void rules_vpls(struct decoder *decoder, const struct section *section)
{
	const struct section *file = section->outer->outer;
	struct service_model *service = section->outer->value;
	const struct model *model = file->value;
	const struct vpls_model *vpls = section->value;

	if (section_lacks(file, &model->bgp))
		decode_error(
			decoder, section->place,
			"BGP is off; add a bgp section at the top level, with as and neighbors");
	if (service->type == SERVICE_E_TREE)
		decode_error(decoder, section->place,
			     "these routes cannot tell roots from leaves; use type: e-lan, "
			     "or list the pseudowires");
	if (service->evpn->given && rules_is_e_line(section->outer))
		decode_error(decoder, section->place,
			     "evpn finds the far side of this e-line already; remove one of them");
	if (!section_good(section, &vpls->ve_id))
		return;
	check_kind(decoder, section);
	check_options(decoder, section);
	if (decoder->messages->errors ||
	    (!vpls->ve_id && !rules_need_ldp(decoder, file, section->place)))
		return;
	if (vpls->site_count)
		check_sites(decoder, section);
	derive(decoder, section, model);
	service->tenures[FINDER_VPLS] = tenure_of(service);
	if (!decoder->messages->errors)
		claim_vpn(decoder->claims,
			  (struct claimant){ service->name, "bgp", section->place }, vpls);
}
