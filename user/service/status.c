#include "service/status.h"

#include <string.h>

#include "base/clock.h"
#include "dataplane/macs.h"
#include "dataplane/multicast.h"
#include "dataplane/program.h"
#include "dataplane/usage.h"
#include "service/health.h"

void status_service(const struct pe *pe, const struct service_model *service,
		    struct service_status *status)
{
	const struct service_state *state = service_state(pe, service);
	struct dp_mac_counts counts = {};
	struct dp_snooping snooping = {};

	if (service_bridges(service)) {
		counts = dp_mac_counts(pe->dp, state->slot);
		snooping = dp_snooping(pe->dp, state->slot);
		if (service_policy_of(service).has_static_router)
			snooping.querier[0] = snooping.querier[1] = true;
	}
	*status = (struct service_status){
		.up = state->facts.up,
		.macs = counts.entries,
		.mac_limit_reached = counts.entries && counts.entries >= service->mac.limit,
		.mac_alarm = state->facts.macs.high,
		.memberships = snooping.memberships,
		.querier = { snooping.querier[0] && service->snooping.igmp,
			     snooping.querier[1] && service->snooping.mld },
		.mac_moves = counts.moves,
		.flapping = service_bridges(service) && state->facts.flapping_s,
		.flapping_mac = counts.flapping,
	};
	service_explain(state, &status->why);
}

void status_member(const struct pe *pe, const struct service_model *service,
		   const struct member_model *member, struct member_status *status)
{
	const struct member_state *state = member_state(pe, service, member);
	struct dp_member_macs macs = dp_member_macs(pe->dp, state->slot);

	*status = (struct member_status){
		.slot = state->slot,
		.up = state->health == HEALTH_UP,
		.standby = state->health == HEALTH_STANDBY,
		.way_fails = state->health == HEALTH_CARRIER_TOO_SMALL ||
			     (state->health == HEALTH_CARRIER_DOWN &&
			      !(state->tunnel && state->tunnel->lacks_label)),
		.counters = dp_member_counters(pe->dp, state->slot),
		.macs = service_bridges(service) ? macs.entries : 0,
		.mac_alarm = state->watch && state->watch->macs.high,
		.mac_violations = macs.violations,
		.blocked = state->watch && state->watch->block,
		.multicast_router = member->multicast_router ||
				    (state->watch && dp_hears_router(pe->dp, state->slot)),
		.needed_mtu = member_needed_mtu(state),
	};
	member_explain(state, &status->why);
	for (uint32_t i = 0; state->bundle && i < MAX_BUNDLE_PORTS; i++)
		status->port_active[i] = state->bundle->active >> i & 1;
	if (state->tunnel && has_way_out(state)) {
		status->route = route_current(state->tunnel->watch);
		status->path_count = state->tunnel->path_count;
		memcpy(status->paths, state->tunnel->paths, sizeof(status->paths));
	}
}

void status_port(const struct pe *pe, const struct port_model *port, struct port_status *status)
{
	const struct port_state *state = port_state(pe, port);
	const struct port_facts *facts = &state->facts;

	*status = (struct port_status){
		.up = facts->up,
		.why = facts->why,
		.link = link_by_name(pe->kernel, port->name),
		.attached = facts->attached,
		.native = facts->attached && facts->attachment.native,
		.generic_why = facts->attachment.generic_why,
		.shared = facts->attached && facts->attachment.shared,
		.direct = facts->direct,
		.unmatched_to_host = facts->to_host,
		.held_down = facts->attachment.held_down,
		.circuits = state->circuit_count,
	};
}

void status_oper_group(const struct pe *pe, const struct oper_group_model *group,
		       struct oper_group_status *status)
{
	const struct group_state *state = &pe->installed->groups[group - pe_model(pe)->oper_groups];

	*status = (struct oper_group_status){ .up = state->facts.up,
					      .members = state->members,
					      .members_up = state->members_up,
					      .monitors = state->monitor_count };
	group_explain(state, &status->why);
}

void status_endpoint(const struct pe *pe, const struct service_model *service,
		     const struct endpoint_model *endpoint, struct endpoint_status *status)
{
	const struct endpoint_state *state =
		&service_state(pe, service)->endpoints[endpoint - service->endpoints];
	uint64_t waited_s = (clock_now_ns() - state->facts.waiting_since_ns) / NS_PER_S;

	*status = (struct endpoint_status){ .first = state->count ? state->members[0]->model : NULL,
					    .active = state->active ? state->active->model : NULL,
					    .switchovers = state->facts.switchovers };
	if (state->facts.waiting_since_ns && waited_s < endpoint->revert_s)
		status->revert_in_s = endpoint->revert_s - waited_s;
	FOR_EACH (member, state->members, state->count)
		if ((*member)->memo->forced)
			status->forced = (*member)->model;
}

void status_meters(const struct pe *pe, const struct service_model *service,
		   const struct member_model *member,
		   void (*visit)(void *arg, const struct meter_status *meter), void *arg)
{
	uint32_t slot = member_state(pe, service, member)->slot;
	struct member_meter meters[METER_USES];
	uint32_t count = meters_of(member, meters);

	FOR_EACH (meter, meters, count) {
		union tally tally = dp_meter_tally(pe->dp, slot, meter->use);
		struct meter_status status = meter->status;

		status.green_packets = tally.meter.packets[GREEN];
		status.yellow_packets = tally.meter.packets[YELLOW];
		status.red_packets = tally.meter.packets[RED];
		status.passed_bytes = tally.meter.passed_bytes;
		visit(arg, &status);
	}
}

void status_rules(const struct pe *pe, const struct service_model *service,
		  const struct member_model *member,
		  void (*visit)(void *arg, const struct rule_status *rule), void *arg)
{
	uint32_t slot = member_state(pe, service, member)->slot;

	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		const struct rule_list *filter = &member->filters[direction];

		for (uint32_t i = 0; i < filter->count; i++) {
			union tally tally = dp_rule_tally(pe->dp, slot, direction, i);

			visit(arg, &(struct rule_status){ direction, i + 1, &filter->rules[i],
							  tally.rule.packets, tally.rule.bytes });
		}
	}
}

const struct link *status_link(const struct pe *pe, uint32_t ifindex)
{
	return link_by_index(pe->kernel, ifindex);
}

void status_drops(const struct pe *pe, uint64_t packets[DROP_COUNT])
{
	dp_drops(pe->dp, packets);
}

struct walk {
	const struct pe *pe;
	void (*visit_mac)(void *arg, const struct mac_status *mac);
	void (*visit_membership)(void *arg, const struct membership_status *membership);
	void (*visit_drops)(void *arg, const struct member_drops *drops);
	void *arg;
};

static bool is_protected(const struct service_state *service, const struct mac_status *status)
{
	if (service->model->mac.protected_macs.count &&
	    dp_mac_is_protected(service->pe->dp, service->slot, &status->mac))
		return true;
	return !status->is_static && status->member->mac.auto_protect;
}

static void walk_mac(void *arg, const struct dp_mac *mac)
{
	const struct walk *walk = arg;
	const struct service_state *service = walk->pe->installed->service_at[mac->service];
	const struct member_state *member = member_at(walk->pe, mac->member);
	struct mac_status status = { .member = member ? member->model : NULL,
				     .mac = mac->mac,
				     .backbone_mac = mac->backbone_mac,
				     .is_static = mac->is_static,
				     .is_signaled = mac->is_signaled,
				     .age_s = mac->age_s };

	if (!service || (!member && (mac->member || !mac->is_static)))
		return;
	status.service = service->model;
	status.is_protected = is_protected(service, &status);
	walk->visit_mac(walk->arg, &status);
}

void status_walk_macs(const struct pe *pe, struct walk_cursor *cursor,
		      void (*visit)(void *arg, const struct mac_status *mac), void *arg)
{
	cursor->finished = dp_macs_walk(pe->dp, &cursor->position, walk_mac,
					&(struct walk){ pe, .visit_mac = visit, .arg = arg });
}

static void walk_membership(void *arg, const struct dp_membership *membership)
{
	const struct walk *walk = arg;
	const struct member_state *member = member_at(walk->pe, membership->member);

	if (member)
		walk->visit_membership(
			walk->arg,
			&(struct membership_status){ member->service->model, member->model,
						     membership->group, membership->expires_s });
}

void status_walk_memberships(const struct pe *pe, struct walk_cursor *cursor,
			     void (*visit)(void *arg, const struct membership_status *membership),
			     void *arg)
{
	cursor->finished =
		dp_memberships_walk(pe->dp, &cursor->position, walk_membership,
				    &(struct walk){ pe, .visit_membership = visit, .arg = arg });
}

static void walk_drops(void *arg, uint32_t slot, enum drop why, uint64_t packets)
{
	const struct walk *walk = arg;
	const struct member_state *member = member_at(walk->pe, slot);

	if (member)
		walk->visit_drops(walk->arg, &(struct member_drops){ member->service->model,
								     member->model, why, packets });
}

void status_walk_member_drops(const struct pe *pe, struct walk_cursor *cursor,
			      void (*visit)(void *arg, const struct member_drops *drops), void *arg)
{
	cursor->finished =
		dp_member_drops_walk(pe->dp, &cursor->position, walk_drops,
				     &(struct walk){ pe, .visit_drops = visit, .arg = arg });
}

void status_usage(const struct pe *pe, void (*visit)(void *arg, const char *table, uint32_t slots),
		  void *arg)
{
	dp_usage(pe->dp, visit, arg);
	visit(arg, "reserved_labels", labels_reserved(&pe->labels));
}

void status_programs(const struct pe *pe, int *xdp_fd, int *tc_fd)
{
	*xdp_fd = dp_program_xdp_fd(dp_program_in_use(pe->dp));
	*tc_fd = dp_program_tc_fd(dp_program_in_use(pe->dp));
}
