/* `show evpn instances`, and what `doctor` finds about them. */
#include "api/evpn.h"

#include <inttypes.h>

#include "api/view.h"
#include "bgp/community.h"
#include "evpn/core.h"

/* clang-format off */
const struct parameter evpn_instance_parameters[] = {
	{ PARAMETER("service", TEXT, struct evpn_selection, service) },
	{},
};

const struct parameter evpn_mac_parameters[] = {
	{ PARAMETER("service", TEXT, struct evpn_selection, service) },
	{ PARAMETER("duplicates", FLAG, struct evpn_selection, duplicates),
	  .help = "only those that are held as duplicates" },
	{},
};
/* clang-format on */

struct listing {
	const struct api *api;
	const char *only;
	struct model_walk walk;
};

const struct evpn_instance *evpn_instance_for(const struct api *api,
					      const struct service_model *service)
{
	return api->evpn && service->tenures[FINDER_EVPN] ?
		       evpn_instance_named(api->evpn, service->name) :
		       NULL;
}

/* Thousands of services may have no EVPN, so those are passed without a search by name. */
const struct evpn_instance *evpn_walk_next(const struct api *api, struct model_walk *walk,
					   const char *only)
{
	const struct model *model = pe_model(api->pe);
	const struct service_model *first;
	const struct evpn_instance *instance;

	if (only && walk->service[0])
		return NULL;
	first = only ? model_service(model, only) : walk_next_service(walk, model);
	FOR_EACH (service, first, only ? 1 : model->services + model->service_count - first) {
		if ((instance = evpn_instance_for(api, service))) {
			walk_enter(walk, service);
			return instance;
		}
	}
	return NULL;
}

bool evpn_selection_is_good(struct request *request)
{
	const char *name = ((const struct evpn_selection *)request->settings)->service;

	if (!name || evpn_walk_next(request->api, &(struct model_walk){}, name))
		return true;
	reply_fail(request->client, "no service with an evpn section is called %s", name);
	return false;
}

static json_t *view_targets(const struct target_list *list)
{
	json_t *view = json_array();

	FOR_EACH (target, list->targets, list->count)
		json_array_append_new(view, json_string(bgp_target_text(*target).text));
	return view;
}

static void why_peer_is_down(const struct evpn_peer *peer, struct reason *why)
{
	if (peer->floods)
		evpn_member_why(peer->instance, evpn_peer_flooder(peer), why);
	else
		reason_set(why, "it has sent no usable multicast route, so it gets no floods");
}

static json_t *view_peer(const struct evpn_peer *peer)
{
	const struct evpn_way *way = peer->floods ? &peer->floods->way : &(struct evpn_way){};
	bool has_vni = peer->instance->config->encap == ENCAP_VXLAN;
	struct reason why;

	why_peer_is_down(peer, &why);
	return view_merge(
		json_pack("{ss so so so so}", "address", ip_text(&peer->address).text,
			  "flood_label", view_nonzero(has_vni ? 0 : way->label), "vni",
			  view_nonzero(has_vni ? way->label : 0), "flood_sid", view_ip(&way->sid),
			  "leaf_label",
			  view_nonzero(peer->leaf_labels ? peer->leaf_labels->way.label : 0)),
		view_state(!why.text[0], &why));
}

static void why_instance_is_down(const struct evpn_instance *instance, struct reason *why)
{
	if (instance->trouble)
		*why = *instance->trouble;
	else if (!instance->service->enabled)
		reason_set(why, "the service is disabled");
	else
		evpn_member_why(instance, &instance->receiver, why);
	if (!why->text[0] && !instance->peers)
		reason_set(why, "%s",
			   bgp_has_neighbors(instance->evpn->table) ?
				   "no other PE is known; see show bgp routes --unused" :
				   "no BGP session carries EVPN; see show bgp neighbors");
}

static json_t *view_settings(const struct evpn_instance *instance)
{
	const struct evpn_model *config = instance->config;

	return json_pack("{ss si si ss ss so so ss so so so so so so}", "service", instance->name,
			 "evi", config->evi, "ethernet_tag", config->tag, "encap",
			 encap_names[config->encap], "rd", bgp_rd_text(config->rd).text,
			 "import_targets", view_targets(&config->import_targets), "export_targets",
			 view_targets(&config->export_targets), "source",
			 ip_text(&config->source).text, "vni", view_nonzero(config->vni), "label",
			 view_nonzero(instance->label), "flood_label",
			 view_nonzero(instance->flood_label), "leaf_label",
			 view_nonzero(instance->leaf_label), "sid", view_ip(&config->sid),
			 "flood_sid", view_ip(&config->flood_sid));
}

static json_t *view_instance(const struct evpn_instance *instance)
{
	const struct evpn_counts *counts = &instance->counts;
	json_t *peers = json_array();
	struct reason why;

	for (const struct evpn_peer *peer = instance->peers;
	     peer && service_bridges(instance->service); peer = peer->hh.next)
		json_array_append_new(peers, view_peer(peer));
	why_instance_is_down(instance, &why);
	return view_merge(view_merge(view_settings(instance), view_state(!why.text[0], &why)),
			  json_pack("{sb sI sI sI sI so}", "restarting", instance->evpn->restarting,
				    "local_macs", (json_int_t)counts->local, "remote_macs",
				    (json_int_t)counts->remote, "duplicate_macs",
				    (json_int_t)counts->duplicate, "mac_moves",
				    (json_int_t)counts->moves, "peers", peers));
}

static void produce(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct evpn_instance *instance =
		evpn_walk_next(listing->api, &listing->walk, listing->only);

	if (instance)
		reply_record(client, RECORD_ITEM, view_instance(instance));
	else
		reply_done(client, NULL);
}

static void serve_instances(struct request *request)
{
	const char *only = ((const struct evpn_selection *)request->settings)->service;
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	listing->api = request->api;
	listing->only = only;
	if (evpn_selection_is_good(request))
		reply_in_slices(request->client, produce);
}

static void examine_instance(struct findings *findings, const struct api *api,
			     const struct service_model *service)
{
	const struct evpn_instance *instance = evpn_instance_for(api, service);
	struct reason why;

	if (!instance)
		return;
	why_instance_is_down(instance, &why);
	if (why.text[0] && instance->service->enabled)
		findings_add(findings, instance->trouble ? SEVERITY_ERROR : SEVERITY_WARNING,
			     "evpn", instance->name, "%s", why.text);
	if (instance->counts.duplicate) {
		findings_add(findings, SEVERITY_WARNING, "evpn-duplicates", instance->name,
			     "%" PRIu64 " of its MACs move too often between PEs, as in a loop",
			     instance->counts.duplicate);
		findings_fix(findings, "l2vpnctl show evpn macs %s --duplicates",
			     shell_word(instance->name).text);
	}
	if (instance->counts.refused)
		findings_add(findings, SEVERITY_WARNING, "evpn-macs", instance->name,
			     "%" PRIu64
			     " remote MACs have no room; raise mac.limit (%u) or limits.macs",
			     instance->counts.refused, instance->service->mac.limit);
}

static const struct command commands[] = {
	{ "show evpn instances", serve_instances, .parameters = evpn_instance_parameters,
	  .settings_size = sizeof(struct evpn_selection) },
	{ "show evpn segments", .run = serve_evpn_segments },
	{ "show evpn macs", serve_evpn_macs, .parameters = evpn_mac_parameters,
	  .settings_size = sizeof(struct evpn_selection) },
	{},
};

const struct topic evpn_topic = { .commands = commands,
				  .families = evpn_families,
				  .examine = examine_evpn_segments,
				  .examine_service = examine_instance };
