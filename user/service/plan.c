/* Turns a model into one change of the data plane, and into the state that goes with it. */
#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "dataplane/change.h"
#include "dataplane/macs.h"
#include "service/health.h"
#include "service/install.h"

#define MESH_HORIZON 1

/* Bit N is 01:80:c2:00:00:N. The default is table 9-1 of the DOCSIS L2VPN specification. */
#define L2CP_PAUSE (1U << 0x01)
#define L2CP_FILTERED_BY_DEFAULT (0x07feU | 1U << 0x0e)

struct plan {
	struct pe *pe;
	struct installation *next;
	struct dp_change *change;
	struct label_draw labels;
	/* Of the service being planned: */
	struct service_policy service;
	const char *horizons[UINT8_MAX + 1];
	bool has_horizons;
};

static struct port_state *planned_port(const struct plan *plan, const char *name)
{
	const struct model *model = plan->next->model;

	return &plan->next->ports[model_port(model, name) - model->ports];
}

static struct group_state *planned_group(const struct plan *plan, const char *name)
{
	const struct model *model = plan->next->model;

	return name ? &plan->next->groups[model_oper_group(model, name) - model->oper_groups] :
		      NULL;
}

/* It is stored beside the keys of tunnels, which never begin with 0. */
struct bundle_key {
	uint32_t zero, redundancy;
	uint16_t ports[MAX_BUNDLE_PORTS], priorities[MAX_BUNDLE_PORTS];
};

static struct bundle_state *plan_bundle(struct plan *plan, const struct circuit_model *model,
					struct dp_circuit *circuit)
{
	struct bundle_state wanted = { .model = model }, **bundle;
	struct bundle_key key = { .redundancy = model->redundancy };

	circuit->port_count = model->port_count;
	for (uint32_t i = 0; i < model->port_count; i++) {
		wanted.ports[i] = planned_port(plan, model->ports[i].name);
		wanted.ports[i]->circuit_count++;
		key.ports[i] = circuit->ports[i] = wanted.ports[i]->slot;
		key.priorities[i] = model->ports[i].priority;
	}
	wanted.slot = circuit->bundle = dp_add_tunnel(plan->change, &key, sizeof(key));
	bundle = &plan->next->bundle_at[wanted.slot];
	if (!*bundle) {
		*bundle = arena_alloc(&plan->next->arena, 1, sizeof(wanted));
		**bundle = wanted;
		LL_PREPEND(plan->next->bundles, *bundle);
	}
	return *bundle;
}

static void plan_circuit(struct plan *plan, struct member_state *member, struct dp_member spec)
{
	const struct circuit_model *model = &member->model->circuit;
	struct dp_circuit circuit = { .port_count = 1,
				      .match = &model->match,
				      .pop_tags = model->pop_tags };

	if (model->port_count) {
		member->bundle = plan_bundle(plan, model, &circuit);
		LL_PREPEND(member->bundle->circuits, member);
	} else {
		member->port = planned_port(plan, model->port);
		member->port->circuit_count += !model->modem;
		LL_PREPEND(member->port->circuits, member);
		circuit.ports[0] = member->port->slot;
	}
	if (model->modem)
		share_modem_circuit(plan->next, member, &circuit);
	spec.circuit = &circuit;
	member->slot = dp_add_member(plan->change, &spec);
	member->largest_frame =
		largest_bare_frame(member->service->model) + model->pop_tags * TAG_LEN;
}

static void plan_pseudowire(struct plan *plan, struct member_state *member, struct dp_member spec)
{
	struct tunnel_key key = tunnel_key_of(&member->model->pseudowire);
	struct dp_pseudowire pseudowire;
	struct encap encap;

	member->tunnel = tunnel_get(plan->pe, &key);
	member->tunnel->slot =
		dp_add_tunnel(plan->change, &key, sizeof(key)) ?: member->tunnel->slot;
	pseudowire_recall(member, &plan->labels, &spec.memo);
	pseudowire = pseudowire_wire(member, &spec.memo, &encap);
	spec.pseudowire = &pseudowire;
	spec.duties = member->model->found.duties;
	spec.leaf_label = member->model->found.leaf_label;
	if (is_mesh(member) || spec.duties)
		spec.horizon = MESH_HORIZON;
	member->slot = dp_add_member(plan->change, &spec);
}

/* The number comes from the name, so that a new group seldom renumbers, and so replaces, others. */
static uint8_t horizon_of(struct plan *plan, const char *group)
{
	const uint32_t first = MESH_HORIZON + 1, count = ARRAY_SIZE(plan->horizons) - first;
	uint32_t hash;

	if (!group)
		return 0;
	if (!plan->has_horizons)
		memset(plan->horizons, 0, sizeof(plan->horizons));
	plan->has_horizons = true;
	HASH_VALUE(group, strlen(group), hash);
	for (hash %= count;
	     plan->horizons[first + hash] && strcmp(plan->horizons[first + hash], group) != 0;)
		hash = (hash + 1) % count;
	plan->horizons[first + hash] = group;
	return first + hash;
}

static struct memo recall(const struct plan *plan, const struct member_state *member)
{
	const uint64_t *tenures = member->service->model->tenures;
	bool is_pseudowire = member->model->kind == MEMBER_PSEUDOWIRE;
	bool on_segment = member->model->kind == MEMBER_CIRCUIT && member->model->circuit.segment;
	struct memo memo = {};

	if (is_pseudowire || on_segment || member->model->endpoint || tenures[FINDER_VPLS] ||
	    tenures[FINDER_EVPN])
		memo = dp_recall(plan->change, member->model->name);
	if (memo.held_by && !tenures[memo.held_by - 1] &&
	    !(on_segment && memo.held_by - 1 == FINDER_EVPN))
		memo.held_by = 0;
	return is_pseudowire ? memo :
			       (struct memo){ .chosen = memo.chosen,
					      .forced = memo.forced,
					      .held_by = memo.held_by,
					      .shuts_port = on_segment && memo.shuts_port };
}

static void plan_member(struct plan *plan, struct member_state *member)
{
	struct member_policy built;
	struct dp_member spec = {
		.name = member->model->name,
		.horizon = horizon_of(plan, member->model->horizon_group),
		.leaf = member->model->tree.role == TREE_LEAF,
		.memo = recall(plan, member),
		.static_mac_count = member->model->static_macs.count,
		.static_macs = member->model->static_macs.macs,
	};

	if (policy_of(&plan->service, member->model, &built))
		spec.policy = &built.policy;
	/* Any member can send from a MAC that is pinned to another. */
	if (spec.policy || plan->service.has_pinning)
		member->watch = arena_alloc(&plan->next->arena, 1, sizeof(*member->watch));
	member->group = planned_group(plan, member->model->oper_group);
	member->monitored = planned_group(plan, member->model->monitor_oper_group);
	if (member->model->kind == MEMBER_PSEUDOWIRE)
		plan_pseudowire(plan, member, spec);
	else if (member->model->kind == MEMBER_PBB)
		plan_pbb(plan->change, plan->next, member, &spec);
	else
		plan_circuit(plan, member, spec);
	member->memo = dp_memo(plan->pe->dp, member->slot);
	plan_points(plan->change, member);
}

static void plan_endpoints(struct installation *next, struct service_state *service)
{
	const struct service_model *model = service->model;

	service->endpoints =
		arena_alloc(&next->arena, model->endpoint_count, sizeof(*service->endpoints));
	for (uint32_t i = 0; i < model->endpoint_count; i++) {
		service->endpoints[i].model = &model->endpoints[i];
		LL_PREPEND(next->endpoints, &service->endpoints[i]);
	}
	FOR_EACH (member, service->members, model->member_count)
		if (member->model->endpoint)
			endpoint_add(
				&service->endpoints[model_endpoint(model, member->model->endpoint) -
						    model->endpoints],
				member, next->model);
}

static void plan_service(struct plan *plan, struct service_state *service)
{
	const struct service_model *model = service->model;
	uint64_t by_address =
		model->l2cp.others == L2CP_TRANSPARENT ? L2CP_PAUSE : L2CP_FILTERED_BY_DEFAULT;
	struct service_policy shared = service_policy_of(model);
	struct dp_service spec = {
		.name = model->name,
		.bridged = service_bridges(model),
		.signals_macs = model->tenures[FINDER_EVPN],
		.proxies = model->evpn->proxy.given,
		.has_endpoints = model->endpoint_count,
		.mtu = model->stretched_mtu > model->mtu ? model->stretched_mtu : model->mtu,
		.l2cp_filtered = shared.has_l2cp_actions ? L2CP_PAUSE : by_address,
		.l2cp_filtered_by_default = by_address,
		.mac_limit = model->mac.limit,
		.aging_s = model->mac.aging_s,
		.remote_aging_s = model->mac.remote_aging_s,
		.backbone = backbone_of(model),
	};

	service->slot = dp_add_service(plan->change, &spec);
	service->facts.flaps = dp_mac_counts(plan->pe->dp, service->slot).flaps;
	FOR_EACH (mac, model->mac.blackholes.macs, model->mac.blackholes.count)
		dp_add_blackhole(plan->change, mac);
	FOR_EACH (mac, model->mac.protected_macs.macs, model->mac.protected_macs.count)
		dp_add_protected_mac(plan->change, mac);
	plan->service = shared;
	plan->has_horizons = false;
	service->members =
		arena_alloc(&plan->next->arena, model->member_count, sizeof(*service->members));
	for (uint32_t i = 0; i < model->member_count; i++) {
		service->members[i] =
			(struct member_state){ &model->members[i], .service = service };
		plan_member(plan, &service->members[i]);
	}
	if (model->endpoint_count)
		plan_endpoints(plan->next, service);
}

static void plan_model(struct plan *plan)
{
	struct installation *next = plan->next;
	const struct model *model = next->model;

	next->ports = arena_alloc(&next->arena, model->port_count, sizeof(*next->ports));
	next->services = arena_alloc(&next->arena, model->service_count, sizeof(*next->services));
	next->groups = arena_alloc(&next->arena, model->oper_group_count, sizeof(*next->groups));
	next->bundle_at = arena_alloc(&next->arena, dp_tunnel_slots(plan->pe->dp), sizeof(void *));
	for (uint32_t i = 0; i < model->oper_group_count; i++)
		next->groups[i].model = &model->oper_groups[i];
	for (uint32_t i = 0; i < model->port_count; i++) {
		next->ports[i].model = &model->ports[i];
		next->ports[i].slot = dp_add_port(plan->change, model->ports[i].name);
	}
	plan_modem_circuits(plan->change, next);
	for (uint32_t i = 0; i < model->service_count; i++) {
		next->services[i] = (struct service_state){ &model->services[i], .pe = plan->pe };
		if (model->services[i].backbone.given)
			plan_service(plan, &next->services[i]);
	}
	FOR_EACH (service, next->services, model->service_count)
		if (!service->model->backbone.given)
			plan_service(plan, service);
	plan_modem_rules(plan->change, next);
	FOR_EACH (label, model->local_labels.labels, model->local_labels.count)
		dp_add_local_label(plan->change, *label);
}

int plan_and_commit(struct pe *pe, struct installation *next, struct reason *why)
{
	struct plan plan = {
		.pe = pe,
		.next = next,
		.change = dp_change_begin(pe->dp),
		.labels = { &pe->labels, pe->dp, .model = next->model },
	};

	plan_model(&plan);
	labels_end_draw(&plan.labels);
	if (plan.labels.error)
		dp_change_refuse(plan.change, plan.labels.error, &plan.labels.why);
	return dp_change_commit(plan.change, why);
}
