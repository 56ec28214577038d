/* The rules of PBB backbones, and of the members that join services to them. */
#include <linux/if_ether.h>

#include "config/rules.h"

bool rules_accept_ethertype(struct decoder *decoder, const void *value, place_t place)
{
	static const uint16_t taken[] = { ETH_P_IP,      ETH_P_ARP,   ETH_P_IPV6,  ETH_P_8021Q,
					  ETH_P_8021AD,  ETH_P_QINQ1, ETH_P_PAUSE, ETH_P_SLOW,
					  ETH_P_MPLS_UC, ETH_P_CFM };
	uint16_t ethertype = *(const uint16_t *)value;

	FOR_EACH (type, taken, ARRAY_SIZE(taken))
		if (*type == ethertype)
			return decode_error(
				decoder, place,
				"0x%04x has another meaning to the PE; use 0x88e7, or a "
				"type that no customer sends",
				ethertype);
	return true;
}

bool rules_in_backbone(const struct section *member_section)
{
	const struct section *outer = member_section->outer;

	return !section_lacks(outer, &((const struct service_model *)outer->value)->backbone);
}

static void check_backbone_circuit(struct decoder *decoder, const struct section *section)
{
	const struct circuit_model *circuit = &((struct member_model *)section->value)->circuit;
	const struct model *model = section->outer->outer->value;
	const struct vlan_match *match = &circuit->match;

	if (match->outer.form == VLAN_RANGES || match->outer.form == VLAN_OTHER ||
	    match->inner.form == VLAN_RANGES ||
	    (section_has(section, &circuit->pop_tags) &&
	     circuit->pop_tags < vlan_fixed_tags(match)))
		decode_error(decoder, section->place,
			     "a backbone's circuit pops every tag before the I-TAG; "
			     "use single VIDs or none, and remove pop-tags");
	if (decoder->claims->ports_unsure || !section_good(section->outer->outer, &model->ports))
		return;
	for (size_t i = 0; i < rules_port_count(circuit); i++) {
		const char *name = rules_port_name(circuit, i);
		const struct port_model *port = model_port(model, name);

		if (!port || port->role != ROLE_CORE)
			decode_error(decoder, section->place,
				     "only a core port ends a backbone's frames; "
				     "add ports: {%s: {role: core}}",
				     name);
	}
}

void rules_backbone_member(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->value;

	if (!rules_in_backbone(section))
		return;
	if (member->kind == MEMBER_CIRCUIT)
		check_backbone_circuit(decoder, section);
	else if (member->kind != MEMBER_PSEUDOWIRE)
		decode_error(decoder, section->place,
			     "a backbone has only circuits and pseudowires; "
			     "move this member to a service of its own");
	if (member->monitor_oper_group)
		decode_error(decoder, place_of(section, &member->monitor_oper_group),
			     "other services follow a backbone, so its members follow no group; "
			     "remove monitor-oper-group");
}

void rules_backbone(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->value;

	if (section_has(section, &service->backbone) && section_good(section, &service->type) &&
	    service->type != SERVICE_E_LAN)
		decode_error(decoder, place_of(section, &service->backbone),
			     "a backbone is an e-lan; use type: e-lan, or remove backbone");
	if (service->backbone.transit_count && section_lacks(section, service->evpn))
		decode_error(
			decoder, place_of(section, &service->backbone),
			"without EVPN, every I-SID is flooded everywhere; remove transit-i-sids");
}

void rules_pbb(struct decoder *decoder, const struct section *section)
{
	const struct pbb_model *pbb = &((struct member_model *)section->value)->pbb;

	rules_member(decoder, section);
	if (rules_is_e_line(section->outer) && section_lacks(section, &pbb->peer_mac))
		decode_error(decoder, section->place,
			     "an e-line learns nothing, so it needs the far PE's backbone address; "
			     "add peer-mac");
	if (section_has(section, &pbb->backbone) && section_has(section, &pbb->isid))
		claim_isid(decoder->claims, rules_claimant(section, place_of(section, &pbb->isid)),
			   pbb);
}

void rules_pbb_member(struct decoder *decoder, const struct service_model *backbone,
		      const struct service_model *service, const struct member_model *member,
		      place_t place)
{
	const struct pbb_model *pbb = &member->pbb;
	uint32_t needed = service->mtu + pbb_overhead(pbb);

	if (!backbone)
		messages_error(
			decoder->messages, place,
			"%s/%s: no service is called %s; add it, as an e-lan with a backbone "
			"section",
			service->name, member->name, pbb->backbone);
	else if (!backbone->backbone.given)
		messages_error(decoder->messages, place,
			       "%s/%s: service %s is no backbone; give it backbone: {mac: ADDRESS}",
			       service->name, member->name, backbone->name);
	else if (backbone->evpn->given && service->evpn->given)
		messages_error(
			decoder->messages, place,
			"%s/%s: both the service and its backbone, %s, have an evpn section; "
			"remove the service's",
			service->name, member->name, backbone->name);
	else if (pbb->has_peer && mac_equal(&pbb->peer_mac, &backbone->backbone.mac))
		messages_error(
			decoder->messages, place,
			"%s/%s: peer-mac %s is this PE's own address in %s; use the far PE's",
			service->name, member->name, mac_text(&pbb->peer_mac).text, backbone->name);
	else if (backbone->mtu < needed)
		messages_error(
			decoder->messages, place,
			"%s/%s: backbone %s has mtu %u, and the service's mtu of %u needs %u "
			"(%u for PBB and %u for tags); %s",
			service->name, member->name, backbone->name, backbone->mtu, service->mtu,
			needed, PBB_LEN, pbb_overhead(pbb) - PBB_LEN,
			needed <= MAX_SERVICE_MTU ? "raise the one, or lower the other" :
						    "lower the service's");
}

/* An earlier error may have hidden a backbone, or part of one. */
void rules_pbb_file(struct decoder *decoder, const struct section *section)
{
	const struct model *model = section->value;
	const struct service_model *deriving = NULL;

	if (decoder->messages->errors)
		return;
	FOR_EACH (service, model->services, model->service_count) {
		const struct node *services = section_given(section, &model->services)->node;
		place_t place = services->pairs[service - model->services].key.place;
		const struct member_model *first = NULL;

		if (service->evpn->isid_targets && deriving)
			messages_error(decoder->messages, place,
				       "backbones %s and %s would take each other's routes; remove "
				       "i-sid-targets from one",
				       deriving->name, service->name);
		else if (service->evpn->isid_targets)
			deriving = service;

		FOR_EACH (member, service->members, service->member_count) {
			if (member->kind != MEMBER_PBB || messages_full(decoder->messages))
				continue;
			if (first)
				messages_error(decoder->messages, place,
					       "%s/%s: a service has one I-SID, and %s has it; "
					       "remove one of the two",
					       service->name, member->name, first->name);
			else
				rules_pbb_member(decoder,
						 model_service(model, member->pbb.backbone),
						 service, member, place);
			first = first ?: member;
		}
	}
}
