/* The rules of Ethernet segments, and of the circuits that are on them. */
#include <stdlib.h>
#include <string.h>

#include "config/rules.h"

#define MAX_ETHERNET_SEGMENTS 4096
#define MAX_LACP_SEGMENTS 256

static void check_preferences(struct decoder *decoder, const struct section *section)
{
	const struct segment_model *segment = section->value;

	if (!segment->advertise_election && section_good(section, &segment->advertise_election))
		decode_error(decoder, place_of(section, &segment->advertise_election),
			     "the other PEs must hear this one's preference; remove "
			     "advertise-election, or use election: modulo");
	if (!segment->revertive && section_has(section, &segment->revertive) &&
	    segment->reversed_evis.count)
		decode_error(decoder, place_of(section, &segment->revertive),
			     "with reversed-evis there are two forwarders, and a PE can yield to "
			     "only one; remove revertive, or reversed-evis");
}

static void refuse_preferences(struct decoder *decoder, const struct section *section)
{
	const struct segment_model *segment = section->value;
	const void *const fields[] = { &segment->preference, &segment->reversed_evis };

	FOR_EACH (field, fields, ARRAY_SIZE(fields))
		if (section_has(section, *field))
			decode_error(decoder, place_of(section, *field),
				     "%s has no effect; add election: preference, or remove it",
				     name_of(section, *field));
	if (!segment->revertive && section_has(section, &segment->revertive))
		decode_error(decoder, place_of(section, &segment->revertive),
			     "an election without preferences always reverts; add election: "
			     "preference, or remove revertive");
}

static void check_election(struct decoder *decoder, const struct section *section)
{
	struct segment_model *segment = section->value;

	if (section_lacks(section, &segment->advertise_election))
		segment->advertise_election = election_has_preferences(segment->election);
	if (election_has_preferences(segment->election))
		check_preferences(decoder, section);
	else
		refuse_preferences(decoder, section);
	if (segment->election != ELECTION_MANUAL && section_has(section, &segment->primary_evis))
		decode_error(decoder, place_of(section, &segment->primary_evis),
			     "primary-evis has no effect; add election: manual, or remove it");
}

void rules_segment(struct decoder *decoder, const struct section *section)
{
	const struct segment_model *segment = section->value;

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
	if (segment->standby == SEGMENT_STANDBY_PORT_DOWN && segment->bond)
		decode_error(
			decoder, place_of(section, &segment->bond),
			"a bond that is held down has no partner to take the ESI from; use esi, "
			"or remove standby");
	if (section_good(section, &segment->election))
		check_election(decoder, section);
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
	    !(segment->has_backbone_mac && segment_has_one_forwarder(segment)))
		return "is single-active, and the far end of an e-line over PBB sends to one address; "
		       "give the segment a backbone-mac and election: preference without reversed-evis, or mode: all-active";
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
	if (segment->bond &&
	    (member->circuit.port_count || strcmp(member->circuit.port, segment->bond) != 0))
		return "takes its ESI from a bond, which must be the circuit's port; correct port, "
		       "or esi-from-lacp";
	if (!service->evpn->given)
		return fault_in_pbb(service, segment);
	if (service_bridges(service) && segment->down_after && !single_active &&
	    service->evpn->encap != ENCAP_MPLS &&
	    !(service->evpn->encap == ENCAP_SRV6 && segment->sid_argument))
		return "has down-after, and with local bias a PE that has left a segment would have "
		       "the site's floods sent back to it; remove down-after";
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

/* RFC 9819 section 3.2: the flood SID takes an argument for all the segments, or for none. */
static void check_arguments(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->value;
	const struct ip_addr *flood_sid = &service->evpn->flood_sid;
	const struct ip_addr bare = sid_with_argument(*flood_sid, 0);
	const struct segment_model *with = NULL, *without = NULL;

	FOR_EACH (member, service->members, service->member_count) {
		const struct segment_model *segment =
			model_segment_of(section->outer->value, member);

		if (!segment)
			continue;
		*(segment->sid_argument ? &with : &without) = segment;
		if (segment->sid_argument && ip_equal(flood_sid, &bare))
			claim_sid(decoder->claims,
				  (struct claimant){ service->name, member->name, section->place },
				  sid_with_argument(bare, segment->sid_argument));
	}
	if (with && without)
		decode_error(decoder, section->place,
			     "segment %s has a sid-argument and segment %s has none; give one to "
			     "all the segments of a service, or to none",
			     with->name, without->name);
	else if (with && !ip_equal(flood_sid, &bare))
		decode_error(
			decoder, section->place,
			"the sid-argument of segment %s takes the last %d bits of flood-sid %s; "
			"use one that ends in :0",
			with->name, SID_ARGUMENT_BITS, ip_text(flood_sid).text);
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
	else if (service->evpn->flood_sid.family)
		check_arguments(decoder, section);
	free(names);
}

/* The key that must differ between two segments, and does not; or NULL. */
static const char *shared_key(const struct segment_model *a, const struct segment_model *b)
{
	if (a->bond && b->bond && !strcmp(a->bond, b->bond))
		return "esi-from-lacp";
	if (!a->bond && !memcmp(a->esi, b->esi, ESI_SIZE))
		return "esi";
	if (a->sid_argument && a->sid_argument == b->sid_argument)
		return "sid-argument";
	return a->has_backbone_mac && mac_equal(&a->backbone_mac, &b->backbone_mac) ?
		       "backbone-mac" :
		       NULL;
}

static void check_distinct(struct decoder *decoder, const struct model *model, place_t place)
{
	FOR_EACH (segment, model->segments, model->segment_count) {
		FOR_EACH (other, model->segments, segment - model->segments) {
			const char *key = shared_key(segment, other);

			if (!key)
				continue;
			decode_error(decoder, place,
				     "segments %s and %s have the same %s; give each its own",
				     other->name, segment->name, key);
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
	uint32_t by_lacp = 0;

	FOR_EACH (segment, model->segments, model->segment_count)
		by_lacp += segment->bond != NULL;
	if (by_lacp > MAX_LACP_SEGMENTS)
		decode_error(
			decoder, place,
			"%u segments with esi-from-lacp exceed the limit of %d; give some an esi",
			by_lacp, MAX_LACP_SEGMENTS);
	if (model->segment_count > MAX_ETHERNET_SEGMENTS)
		decode_error(decoder, place, "%u segments exceed the limit of %d; use fewer",
			     model->segment_count, MAX_ETHERNET_SEGMENTS);
	if (!model->segment_count || decoder->messages->errors)
		return;
	check_distinct(decoder, model, place);
	check_sources(decoder, model, place);
}
