/* The rules within one port, member or service. A rule keeps quiet about keys that are bad. */
#include "config/rules.h"

#include <linux/if_ether.h>

const struct section *rules_service_of(const struct section *section)
{
	while (section->outer->outer)
		section = section->outer;
	return section;
}

struct claimant rules_claimant(const struct section *member_section, place_t place)
{
	const struct service_model *service = member_section->outer->value;
	const struct member_model *member = member_section->value;

	return (struct claimant){ service->name, member->name, place };
}

bool rules_is_e_line(const struct section *service_section)
{
	const struct service_model *service = service_section->value;

	return section_good(service_section, &service->type) && service->type == SERVICE_E_LINE;
}

bool rules_is_bridge(const struct section *service_section)
{
	return service_bridges(service_section->value);
}

void rules_refuse_on_e_line(struct decoder *decoder, place_t place, const char *key)
{
	decode_error(decoder, place,
		     "%s is for an e-lan, since an e-line learns and floods nothing; "
		     "remove it, or use type: e-lan",
		     key);
}

bool rules_accept_interface(struct decoder *decoder, const void *value, place_t place)
{
	const char *name = *(const char *const *)value;

	if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
		return true;
	return decode_error(decoder, place,
			    "no interface can be called \"%s\"; use a name from ip link", name);
}

bool rules_accept_static_mac(struct decoder *decoder, const void *value, place_t place)
{
	claim_mac(decoder->claims, rules_claimant(decoder->section, place), value);
	return true;
}

bool rules_accept_local_label(struct decoder *decoder, const void *value, place_t place)
{
	claim_label(decoder->claims, (struct claimant){ .place = place }, *(const uint32_t *)value);
	return true;
}

int rules_compare_macs(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct mac_addr));
}

int rules_compare_numbers(const void *a, const void *b)
{
	return ORDER(*(const uint32_t *)a, *(const uint32_t *)b);
}

void rules_port(struct decoder *decoder, const struct section *section)
{
	struct port_model *port = section->value;

	if (!section_has(section, &port->attach))
		port->attach = decoder->loose.attach;
	if (!section_good(section, &port->role))
		decoder->claims->ports_unsure = true;
}

void rules_member(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->value;

	if (member->static_macs.count && rules_is_e_line(section->outer))
		rules_refuse_on_e_line(decoder, place_of(section, &member->static_macs),
				       "static-macs");
	rules_bridge_member(decoder, section);
	rules_backbone_member(decoder, section);
	rules_member_state(decoder, section);
	rules_endpoint_member(decoder, section);
	rules_session_rate(decoder, section);
}

/* For a member that has no tag. The value is reset, so that it makes no difference anywhere. */
static void ignore_tpid(struct decoder *decoder, const struct section *section, uint16_t *tpid,
			const char *remedy)
{
	if (section_has(section, tpid) && *tpid != ETH_P_8021Q)
		decode_warn(decoder, place_of(section, tpid),
			    "tpid has no effect without a tag; remove it, or %s", remedy);
	*tpid = ETH_P_8021Q;
}

static void check_pop_tags(struct decoder *decoder, const struct section *section,
			   struct circuit_model *circuit)
{
	uint32_t fixed = vlan_fixed_tags(&circuit->match);

	if (!section_has(section, &circuit->pop_tags))
		circuit->pop_tags = fixed;
	else if (circuit->pop_tags > fixed)
		decode_error(
			decoder, place_of(section, &circuit->pop_tags),
			"pop-tags is %u, but only a tag with a single VID can be pushed again, "
			"and this circuit has %u; use %s%u",
			circuit->pop_tags, fixed, fixed ? "at most " : "", fixed);
}

static void check_untagged_circuit(struct decoder *decoder, const struct section *section,
				   struct circuit_model *circuit)
{
	const struct model *model = section->outer->outer->value;

	ignore_tpid(decoder, section, &circuit->match.tpid, "give vlan a VID");
	for (size_t i = 0; i < rules_port_count(circuit); i++) {
		const struct port_model *port = model_port(model, rules_port_name(circuit, i));

		if (port && port->role == ROLE_CORE && !rules_in_backbone(section))
			decode_error(decoder, section->place,
				     "%s is a core port, whose untagged frames are the core's own; "
				     "give vlan a VID or a range, or use an access port",
				     port->name);
	}
}

void rules_circuit(struct decoder *decoder, const struct section *section)
{
	struct circuit_model *circuit = &((struct member_model *)section->value)->circuit;
	const struct vlan_match *match = &circuit->match;

	rules_member(decoder, section);
	rules_circuit_links(decoder, section);
	rules_segment_circuit(decoder, section);
	if (!section_good(section, &match->outer) || !section_good(section, &match->inner))
		return;
	if (match->inner.form != VLAN_ANY && match->outer.form != VLAN_ONE) {
		decode_error(decoder, place_of(section, &match->inner),
			     "inner-vlan needs one outer tag to follow; give vlan a single VID");
		return;
	}
	check_pop_tags(decoder, section, circuit);
	if (!match->outer.count)
		check_untagged_circuit(decoder, section, circuit);
	if (section_good(section, &circuit->port) && circuit->port_count <= MAX_BUNDLE_PORTS &&
	    section_good(section, &match->tpid))
		claim_frames(decoder->claims, rules_claimant(section, section->place), circuit);
}

static void check_label_options(struct decoder *decoder, const struct section *section,
				const struct pseudowire_model *pw)
{
	if (pw->sequencing && !pw->control_word && section_good(section, &pw->control_word))
		decode_error(decoder, place_of(section, &pw->sequencing),
			     "sequencing puts its numbers in the control word; "
			     "use control-word: true, or remove sequencing");
	if (pw->sequencing && (pw->flow_label || pw->entropy_label))
		decode_error(
			decoder, place_of(section, &pw->sequencing),
			"sequencing needs one path, but %s spreads flows over several; remove one of them",
			pw->flow_label ? "flow-label" : "entropy-label");
	if (pw->flow_label && pw->entropy_label)
		decode_error(decoder, place_of(section, &pw->entropy_label),
			     "flow-label and entropy-label exclude each other; remove one of them");
}

static void check_tag_options(struct decoder *decoder, const struct section *section,
			      struct pseudowire_model *pw)
{
	if (!section_has(section, &pw->vlan))
		pw->vlan = PW_VLAN_COPIED;
	if (!section_good(section, &pw->mode) || !section_good(section, &pw->force_tags))
		return;
	if (pw->mode == PW_TAGGED && pw->force_tags == FORCE_VLAN)
		decode_error(
			decoder, place_of(section, &pw->force_tags),
			"force-tags: vlan is for raw mode, as mode: tagged has that tag already; "
			"remove one of them");
	if (pw->mode == PW_TAGGED || pw->force_tags != FORCE_NONE)
		return;
	if (pw->vlan != PW_VLAN_COPIED)
		decode_error(
			decoder, place_of(section, &pw->vlan),
			"vlan is set, but raw mode sends no tag; use mode: tagged or force-tags, "
			"or remove vlan");
	ignore_tpid(decoder, section, &pw->tpid, "use mode: tagged or force-tags");
}

void rules_pseudowire(struct decoder *decoder, const struct section *section)
{
	struct pseudowire_model *pw = &((struct member_model *)section->value)->pseudowire;
	const struct model *model = section->outer->outer->value;

	rules_member(decoder, section);
	rules_tree_pseudowire(decoder, section);
	check_label_options(decoder, section, pw);
	check_tag_options(decoder, section, pw);
	if (rules_encap(decoder, section) && encap_has_labels(pw->encap))
		rules_signaling(decoder, section);
	if (pw->spoke && rules_is_e_line(section->outer))
		rules_refuse_on_e_line(decoder, place_of(section, &pw->spoke), "spoke");
	if (pw->in_label)
		claim_label(decoder->claims,
			    rules_claimant(section, place_of(section, &pw->in_label)),
			    pw->in_label);
	if (!section_good(section, &pw->peer))
		return;
	if (ip_equal(&pw->peer, &model->router_id))
		decode_warn(decoder, place_of(section, &pw->peer),
			    "peer %s is this PE's own router-id; use the far PE's address",
			    ip_text(&pw->peer).text);
	claim_tunnel(decoder->claims, rules_claimant(section, place_of(section, &pw->out_label)),
		     pw);
}

size_t rules_static_macs(const struct service_model *service)
{
	size_t count = service->mac.blackholes.count;

	FOR_EACH (member, service->members, service->member_count)
		count += member->static_macs.count;
	return count;
}

void rules_service(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->value;
	const void *const bridge_fields[] = { &service->snooping, &service->mac,
					      &service->mac_withdrawal,
					      &service->block_on_mesh_failure };
	size_t static_macs = rules_static_macs(service);

	if (service->mac.limit && static_macs > service->mac.limit)
		decode_error(decoder, place_of(section, &service->mac),
			     "%zu static MACs%s exceed the service's limit of %u; raise mac.limit",
			     static_macs, service->mac.blackholes.count ? " and blackholes" : "",
			     service->mac.limit);
	rules_endpoints(decoder, section);
	rules_segments_service(decoder, section);
	rules_backbone(decoder, section);
	if (!rules_is_e_line(section)) {
		rules_bridge(decoder, section);
		return;
	}
	FOR_EACH (field, bridge_fields, ARRAY_SIZE(bridge_fields))
		if (section_has(section, *field))
			rules_refuse_on_e_line(decoder, place_of(section, *field),
					       name_of(section, *field));
}
