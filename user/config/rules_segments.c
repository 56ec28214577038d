/* The rules of Ethernet segments, and of the circuits that are on them. */
#include <stdlib.h>
#include <string.h>

#include "config/rules.h"

#define MAX_ETHERNET_SEGMENTS 4096

void rules_segment(struct decoder *decoder, const struct section *section)
{
	struct segment_model *segment = section->value;
	bool by_preference = segment->election == ELECTION_PREFERENCE;

	if (segment->standby != SEGMENT_STANDBY_SILENT && segment->mode == SEGMENT_ALL_ACTIVE &&
	    section_good(section, &segment->mode))
		decode_error(decoder, place_of(section, &segment->standby),
			     "no PE of an all-active segment stands by; add mode: single-active, "
			     "or remove standby");
	if (segment->standby == SEGMENT_STANDBY_PORT_DOWN && segment->down_after)
		decode_error(
			decoder, place_of(section, &segment->down_after),
			"a port that is held down hides which circuits work; remove down-after, "
			"or standby");
	if (!section_good(section, &segment->election))
		return;
	if (section_lacks(section, &segment->advertise_election))
		segment->advertise_election = by_preference;
	if (!by_preference && section_has(section, &segment->preference))
		decode_error(decoder, place_of(section, &segment->preference),
			     "preference has no effect; add election: preference, or remove it");
	if (!by_preference && !segment->revertive && section_has(section, &segment->revertive))
		decode_error(decoder, place_of(section, &segment->revertive),
			     "an election by modulo always reverts; add election: preference, or "
			     "remove revertive");
	if (by_preference && !segment->advertise_election &&
	    section_good(section, &segment->advertise_election))
		decode_error(decoder, place_of(section, &segment->advertise_election),
			     "the other PEs must hear this one's preference; remove "
			     "advertise-election, or use election: modulo");
}

/* These two give NULL if the circuit may be on the segment. */
static const char *fault_in_pbb(const struct service_model *service,
				const struct segment_model *segment)
{
	if (service->type == SERVICE_E_TREE)
		return "is not supported in an e-tree over PBB; remove it, or use type: e-lan";
	if (segment->mode == SEGMENT_ALL_ACTIVE && !segment->has_backbone_mac)
		return "is all-active, so its PEs must share an address in the backbone; give the "
		       "segment a backbone-mac";
	if (segment->mode == SEGMENT_SINGLE_ACTIVE && !service_bridges(service) &&
	    !(segment->has_backbone_mac && segment->election == ELECTION_PREFERENCE))
		return "is single-active, and the far end of an e-line over PBB sends to one address; "
		       "give the segment a backbone-mac and election: preference, or mode: all-active";
	return NULL;
}

static const char *fault_of(const struct section *section, const struct segment_model *segment)
{
	const struct service_model *service = section->outer->value;
	const struct member_model *member = section->value;
	bool single_active = segment->mode == SEGMENT_SINGLE_ACTIVE;

	if (!service->evpn->given && !section_named(section->outer, "pbb")->node)
		return "needs EVPN; give the service an evpn section";
	if (rules_in_backbone(section))
		return "is for the circuits of the services in a backbone, not for its own; remove it";
	if (member->endpoint || member->circuit.link_loss_forwarding)
		return "goes with neither endpoint nor link-loss-forwarding; remove one of them";
	if (segment->standby == SEGMENT_STANDBY_PORT_DOWN && member->circuit.port_count)
		return "has standby: port-down, which is for a circuit with one port; use port, "
		       "or remove standby";
	if (!service->evpn->given)
		return fault_in_pbb(service, segment);
	if (!service_bridges(service) && single_active && !service->evpn->l2_attributes)
		return "is single-active, so the far end must hear which PE is primary; "
		       "remove evpn.l2-attributes";
	return NULL;
}

void rules_segment_circuit(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->value;
	const struct section *file = section->outer->outer;
	const struct segment_model *segment = model_segment_of(file->value, member);
	place_t place = place_of(section, &member->circuit.segment);
	const char *fault;

	if (!member->circuit.segment || decoder->messages->errors)
		return;
	if (!segment)
		decode_error(decoder, place,
			     "there is no segment %s; correct the name, or add it to the top-level "
			     "ethernet-segments",
			     phrase_quote(member->circuit.segment).text);
	else if ((fault = fault_of(section, segment)))
		decode_error(decoder, place, "ethernet-segment %s", fault);
}

void rules_segments_service(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->value;
	const struct model *model = section->outer->value;
	const char **names;
	size_t count = 0;

	if (!model->segment_count || decoder->messages->errors)
		return;
	names = mem_alloc(service->member_count, sizeof(*names));
	FOR_EACH (member, service->members, service->member_count)
		if (model_segment_of(model, member))
			names[count++] = member->circuit.segment;
	if (schema_distinct_names(names, count) != count)
		decode_error(decoder, section->place,
			     "two of its circuits are on one ethernet-segment; keep one, or give "
			     "each a service");
	free(names);
}

static void check_esis(struct decoder *decoder, const struct model *model, place_t place)
{
	FOR_EACH (segment, model->segments, model->segment_count) {
		FOR_EACH (other, model->segments, segment - model->segments) {
			bool same_esi = !memcmp(segment->esi, other->esi, ESI_SIZE);

			if (!same_esi && !(segment->has_backbone_mac &&
					   mac_equal(&segment->backbone_mac, &other->backbone_mac)))
				continue;
			decode_error(decoder, place,
				     "segments %s and %s have the same %s; give each its own",
				     other->name, segment->name, same_esi ? "esi" : "backbone-mac");
			return;
		}
	}
}

/* The service whose EVPN carries a circuit on the segment; or NULL, which is reported. */
static const struct service_model *carrier_of(struct decoder *decoder, const struct model *model,
					      const struct service_model *service,
					      const struct segment_model *segment, place_t place)
{
	const struct member_model *edge = service->evpn->given ? NULL : model_edge_of(service);
	const struct service_model *carrier =
		edge ? model_service(model, edge->pbb.backbone) : service;

	if (!carrier || !carrier->evpn->given)
		decode_error(decoder, place,
			     "service %s is on segment %s, which needs EVPN; give its backbone an "
			     "evpn section",
			     service->name, segment->name);
	else if (edge && mac_equal(&segment->backbone_mac, &carrier->backbone.mac))
		decode_error(decoder, place,
			     "the backbone-mac of segment %s is the mac of backbone %s; give the "
			     "segment another",
			     segment->name, carrier->name);
	else
		return carrier;
	return NULL;
}

/* The other PEs know this one by a single address on each segment. */
static void check_sources(struct decoder *decoder, const struct model *model, place_t place)
{
	const struct service_model **firsts = mem_alloc(model->segment_count, sizeof(void *));

	FOR_EACH (service, model->services, model->service_count) {
		FOR_EACH (member, service->members, service->member_count) {
			const struct segment_model *segment = model_segment_of(model, member);
			const struct service_model **first, *carrier;

			if (!segment || decoder->messages->errors ||
			    !(carrier = carrier_of(decoder, model, service, segment, place)))
				continue;
			first = &firsts[segment - model->segments];
			*first = *first ?: carrier;
			if (!ip_equal(&(*first)->evpn->source, &carrier->evpn->source))
				decode_error(decoder, place,
					     "services %s and %s are on segment %s; give them the "
					     "same evpn.source",
					     (*first)->name, carrier->name, segment->name);
		}
	}
	free(firsts);
}

void rules_segments_file(struct decoder *decoder, const struct section *section)
{
	const struct model *model = section->value;
	place_t place = place_of(section, &model->segments);

	if (model->segment_count > MAX_ETHERNET_SEGMENTS)
		decode_error(decoder, place, "%u segments exceed the limit of %d; use fewer",
			     model->segment_count, MAX_ETHERNET_SEGMENTS);
	if (!model->segment_count || decoder->messages->errors)
		return;
	check_esis(decoder, model, place);
	check_sources(decoder, model, place);
}
