/* The rules that span the whole file: clashes and limits. */
#include <inttypes.h>

#include "config/claims.h"
#include "config/modems.h"
#include "config/ports.h"
#include "config/rules.h"

struct totals {
	size_t members, port_uses, hosts, static_macs, protected_macs, tunnels, meters, rules;
	size_t points, remote_meps, signaled;
	uint64_t mac_limits, membership_limits;
	bool has_bundles;
	const struct service_model *with_pseudowire; /* the first such */
};

static void add_member(struct totals *totals, const struct service_model *service,
		       const struct member_model *member)
{
	totals->meters += rules_meters(member);
	totals->rules += member->filters[INGRESS].count + member->filters[EGRESS].count;
	totals->hosts += member->kind == MEMBER_HOST;
	totals->points += member->oam.mep_count + member->oam.mip_count;
	FOR_EACH (mep, member->oam.meps, member->oam.mep_count)
		totals->remote_meps += mep->remote_count;
	totals->signaled +=
		member->kind == MEMBER_PSEUDOWIRE && pseudowire_uses_ldp(&member->pseudowire);
	if (member->kind == MEMBER_CIRCUIT) {
		totals->port_uses += rules_port_count(&member->circuit);
		totals->has_bundles |= member->circuit.port_count;
	}
	if (member->kind == MEMBER_PSEUDOWIRE && !totals->with_pseudowire)
		totals->with_pseudowire = service;
}

static struct totals add_up(const struct model *model)
{
	struct totals totals = {};

	FOR_EACH (service, model->services, model->service_count) {
		totals.members += service->member_count;
		totals.static_macs += rules_static_macs(service);
		totals.protected_macs += service->mac.protected_macs.count;
		if (service->evpn->given && !totals.with_pseudowire)
			totals.with_pseudowire = service;
		if (service_bridges(service))
			totals.mac_limits += service->mac.limit;
		if (service->snooping.igmp || service->snooping.mld)
			totals.membership_limits += service->snooping.limit;
		FOR_EACH (member, service->members, service->member_count)
			add_member(&totals, service, member);
	}
	return totals;
}

static void check_core_port(struct decoder *decoder, const struct section *section,
			    const struct service_model *service)
{
	const struct model *model = section->value;
	const struct node *services = section_given(section, &model->services)->node;

	if (decoder->claims->ports_unsure || !section_good(section, &model->ports) ||
	    ports_have_core(model))
		return;
	decode_error(decoder, services->pairs[service - model->services].key.place,
		     "services.%.*s has %s, but no port is a core port; "
		     "add one, as in ports: {eth1: {role: core}}",
		     MAX_NAME, service->name,
		     service->evpn->given ? "an evpn section" : "a pseudowire");
}

/* Where a limit is set, or else where the services that run into it start. */
static place_t limit_place(const struct section *section, const char *key)
{
	const struct model *model = section->value;
	const struct node *limits = section_given(section, &model->limits)->node;
	const struct pair *pair = limits ? tree_find(limits, key) : NULL;

	return pair ? pair->key.place : section_given(section, &model->services)->place;
}

/* A limit of 0 was reported as bad already. */
static void check_limit(struct decoder *decoder, const struct section *section, const char *key,
			uint32_t limit, size_t count, const char *things)
{
	const struct key *limits = schema_key(section->type, "limits");

	if (!limit || count <= limit)
		return;
	decode_error(decoder, limit_place(section, key), "%zu %s exceed limits.%s, which is %u; %s",
		     count, things, key, limit,
		     count <= schema_key(limits->type, key)->type->max ?
			     "raise it" :
			     "it cannot go that high, so spread them over several PEs");
}

static void check_limits(struct decoder *decoder, const struct section *section,
			 const struct totals *totals)
{
	const struct model *model = section->value;
	const struct limits_model *limits = &model->limits;

	check_limit(decoder, section, "services", limits->services, model->service_count,
		    "services");
	check_limit(decoder, section, "members", limits->members, totals->members, "members");
	check_limit(decoder, section, "tunnels", limits->tunnels, totals->tunnels,
		    totals->has_bundles ? "tunnels and sets of ports" : "tunnels");
	check_limit(decoder, section, "macs", limits->macs, totals->static_macs, "static MACs");
	check_limit(decoder, section, "meps", limits->meps, totals->points, "MEPs and MIPs");
	check_limit(decoder, section, "remote-meps", limits->remote_meps, totals->remote_meps,
		    "remote MEPs");
	if (model->port_count > MAX_PORTS)
		decode_error(decoder, section_given(section, &model->ports)->place,
			     "%u ports exceed the limit of %d; use VLANs on fewer ports%s",
			     model->port_count, MAX_PORTS,
			     totals->hosts ? ", or fewer host members, which take one each" : "");
	if (limits->macs && totals->mac_limits > limits->macs)
		messages_warn(decoder->messages, limit_place(section, "macs"),
			      "the services' MAC limits add up to %" PRIu64
			      ", more than limits.macs, "
			      "which is %u, so some could fill the table for all; "
			      "raise limits.macs, or lower mac.limit",
			      totals->mac_limits, limits->macs);
}

static void check_policy_limits(struct decoder *decoder, const struct section *section,
				const struct totals *totals)
{
	const struct model *model = section->value;
	place_t place = place_of(section, &model->services);

	check_limit(decoder, section, "meters", model->limits.meters, totals->meters,
		    "rates and storm limits");
	check_limit(decoder, section, "rules", model->limits.rules, totals->rules, "filter rules");
	if (totals->protected_macs > MAX_PROTECTED_MACS)
		decode_error(decoder, place,
			     "%zu protected MACs exceed the limit of %d in all services; "
			     "list fewer, and use mac.auto-protect on their members",
			     totals->protected_macs, MAX_PROTECTED_MACS);
	if (totals->membership_limits > MAX_MEMBERSHIPS)
		messages_warn(decoder->messages, place,
			      "the services' snooping limits add up to %" PRIu64
			      ", more than the %d memberships that a PE holds, so some could "
			      "fill the table for all; lower snooping.limit",
			      totals->membership_limits, MAX_MEMBERSHIPS);
}

static size_t free_labels_of(const struct decoder *decoder, const struct label_range *range)
{
	return range->last - range->first + 1 - claims_labels_in(decoder->claims, range);
}

static void check_dynamic_labels(struct decoder *decoder, const struct section *section,
				 size_t needed)
{
	const struct label_range *range = &((const struct model *)section->value)->dynamic_labels;
	size_t free_labels;

	if (!needed || !range->first)
		return;
	free_labels = free_labels_of(decoder, range);
	if (needed > free_labels && !decoder->messages->errors)
		decode_error(
			decoder, section_named(section, "mpls")->place,
			"%zu signaled pseudowires need a label each, but mpls.dynamic-labels has %zu "
			"that the file does not use; widen it",
			needed, free_labels);
}

/* Modems get what the file's own services leave. */
static void register_modems(struct decoder *decoder, const struct section *section,
			    const struct totals *totals)
{
	const struct model *model = section->value;
	const struct limits_model *limits = &model->limits;
	const struct room room = { {
		[ROOM_SERVICES] = limits->services - model->service_count,
		[ROOM_MEMBERS] = limits->members - totals->members,
		[ROOM_TUNNELS] = limits->tunnels - totals->tunnels,
		[ROOM_METERS] = limits->meters - totals->meters,
		[ROOM_RULES] = limits->rules - totals->rules,
		[ROOM_POINTS] = limits->meps - totals->points,
		[ROOM_REMOTE_MEPS] = limits->remote_meps - totals->remote_meps,
		[ROOM_LABELS] = free_labels_of(decoder, &model->dynamic_labels) - totals->signaled,
		[ROOM_PORTS] = MAX_PORTS - model->port_count,
	} };

	modems_register(decoder, section, room);
}

void rules_file(struct decoder *decoder, const struct section *section)
{
	struct model *model = section->value;
	struct totals totals = add_up(model);

	totals.tunnels = claims_settle(decoder->claims, decoder->messages);
	ports_add_unlisted(decoder, model, totals.port_uses, section->place);
	claims_check_interfaces(decoder->claims, model, decoder->messages);
	ports_add_internal(decoder, model, totals.hosts);
	if (totals.with_pseudowire)
		check_core_port(decoder, section, totals.with_pseudowire);
	rules_pbb_file(decoder, section);
	rules_segments_file(decoder, section);
	check_limits(decoder, section, &totals);
	check_policy_limits(decoder, section, &totals);
	check_dynamic_labels(decoder, section, totals.signaled);
	if (model->modems.count && !decoder->messages->errors)
		register_modems(decoder, section, &totals);
}
