/*
 * The only place that decides which members and services are up. A member's fitness is its own
 * affair; which of the fit ones stand by depends on the others. Protocols hear of a change last,
 * when all is consistent, because what they do about it may lead back here.
 */
#include "service/health.h"
#include "dataplane/lease.h"
#include "service/hooks.h"
#include "service/observers.h"
#include "service/upkeep.h"
#include "service/withdrawals.h"

static enum member_health circuit_fitness(const struct member_state *member)
{
	const struct port_state *port = member->bundle ? member->bundle->narrowest : member->port;

	if (port && port->facts.attachment.held_down)
		return HEALTH_HELD_DOWN;
	if (!port || !port->facts.up)
		return HEALTH_CARRIER_DOWN;
	return port->facts.mtu < member->service->model->mtu ? HEALTH_CARRIER_TOO_SMALL : HEALTH_UP;
}

/* In the order in which a pseudowire comes up, so that the first missing step is named. */
static enum member_health pseudowire_fitness(const struct member_state *member)
{
	const struct tunnel_state *tunnel = member->tunnel;

	if (has_duty(member, DUTY_GROUP))
		return group_has_choice(member->service->pe, member) ? HEALTH_UP : HEALTH_UNBOUND;
	if (!tunnel->room && (!tunnel->lacks_label || member->memo->progress != PW_NO_SESSION))
		return HEALTH_CARRIER_DOWN;
	if (member->memo->progress != PW_BOUND || member->model->found.unusable)
		return HEALTH_UNBOUND;
	if (tunnel->room < member->largest_frame)
		return HEALTH_CARRIER_TOO_SMALL;
	return member->memo->remote_status & PW_FAULTS && !has_fault(member, FAULT_BFD) ?
		       HEALTH_REMOTE_FAULT :
		       HEALTH_UP;
}

static enum member_health carrier_fitness(const struct member_state *member)
{
	if (member->backbone)
		return member->backbone->facts.up ? HEALTH_UP : HEALTH_CARRIER_DOWN;
	return member->tunnel ? pseudowire_fitness(member) : circuit_fitness(member);
}

static enum member_health fitness_of(const struct member_state *member)
{
	enum member_health carrier = carrier_fitness(member);

	if (!member->model->enabled || !member->service->model->enabled)
		return HEALTH_DISABLED;
	if (member->watch && member->watch->block)
		return HEALTH_BLOCKED;
	if (carrier == HEALTH_UP && member->monitored && !member->monitored->facts.up)
		return HEALTH_GROUP_DOWN;
	return carrier == HEALTH_UP && member->faults ? HEALTH_FAULT : carrier;
}

static void assess(struct member_state *member)
{
	member->fitness = fitness_of(member);
}

static void announce(struct pe *pe, struct notice notice, const char *state,
		     const struct reason *why)
{
	notice.up = !why->text[0];
	notice.reason = notice.up ? NULL : why->text;
	notify(pe->observers, notice, "%s%s%s: %s%s%s", notice.service, notice.member ? "/" : "",
	       notice.member ?: "", state, notice.up ? "" : ": ", why->text);
}

static bool service_is_up(const struct service_state *service)
{
	const struct member_state *first;

	if (service_bridges(service->model))
		return service->members_up;
	first = first_side_of(service);
	return counts_as_up(first) && far_side_of(first) && counts_as_up(far_side_of(first));
}

static void service_evaluate(struct pe *pe, struct service_state *service)
{
	bool up = service->model->enabled && service_is_up(service);
	struct reason why;

	if (service->facts.announced && service->facts.up == up)
		return;
	service->facts.up = up;
	service->facts.announced = true;
	if (!notice_is_wanted(pe->observers))
		return;
	service_explain(service, &why);
	announce(pe, (struct notice){ NOTICE_SERVICE, .service = service->model->name },
		 up ? "up" : "down", &why);
}

static bool has_many_reasons(enum member_health health)
{
	return health == HEALTH_CARRIER_DOWN || health == HEALTH_FAULT ||
	       health == HEALTH_UNBOUND || health == HEALTH_REMOTE_FAULT;
}

/* An E-Line receives on all members of an endpoint, so its two ends need not switch as one. */
static bool receives(const struct member_state *member)
{
	return member->health == HEALTH_UP ||
	       (member->health == HEALTH_STANDBY && !service_bridges(member->service->model) &&
		!member->memo->held_by);
}

static void update_health(struct pe *pe, struct member_state *member, bool reason_changed)
{
	bool bridges = service_bridges(member->service->model);
	enum member_health before = member->health;
	struct reason why;
	int32_t rise;

	member->health = member->fitness == HEALTH_UP && standby_of(member) ? HEALTH_STANDBY :
									      member->fitness;
	if (is_on_lease(member))
		dp_member_set_up_on_lease(pe->dp, member->slot, receives(member));
	else
		dp_member_set_up(pe->dp, member->slot, receives(member));
	if (member->health == before && (!reason_changed || !has_many_reasons(before)))
		return;
	rise = (member->health == HEALTH_UP) - (before == HEALTH_UP);
	member->service->members_up += has_way_out(member) ? rise : 0;
	member->service->mesh_up += is_mesh(member) ? rise : 0;
	if (member->group)
		member->group->members_up += rise;
	member->has_news |= member->health != before || before == HEALTH_FAULT;
	member->has_fallen |= rise < 0;
	if (rise < 0 && bridges)
		aging_sweep(pe->aging, NULL, NULL);
	if (!notice_is_wanted(pe->observers))
		return;
	member_explain(member, &why);
	announce(pe,
		 (struct notice){ NOTICE_MEMBER, .service = member->service->model->name,
				  .member = member->model->name },
		 member_state_name(member), &why);
}

/* One that is down stays the far side, for its up MEPs. */
static void update_far_side(struct pe *pe, const struct member_state *member)
{
	const struct member_state *far = far_side_of(member);

	if (!service_bridges(member->service->model))
		dp_member_set_far_side(pe->dp, member->slot,
				       !far || far->health == HEALTH_STANDBY ? 0 : far->slot);
}

static void update_saying(struct member_state *member)
{
	struct pw_saying says = member->tunnel ? pw_saying_of(member) : (struct pw_saying){};

	member->has_new_saying |=
		says.status != member->says.status || says.failed != member->says.failed;
	member->says = says;
}

static void tell(struct pe *pe, struct member_state *member)
{
	bool news = member->has_news, saying = member->has_new_saying, fallen = member->has_fallen;

	member->has_news = member->has_new_saying = member->has_fallen = false;
	if (saying && pe->installed->settled)
		protocols_status_changed(pe->protocols, member);
	if (fallen)
		withdraw_for_failure(pe, member);
	if (news && member->group && pe->installed->settled)
		group_evaluate(pe, member->group);
	if (news && pe->installed->settled)
		protocols_member_changed(pe->protocols, member);
}

/* Draws the consequences of these members' fitness. With one, its others must be among them. */
static void settle(struct pe *pe, struct member_state *members, uint32_t count)
{
	FOR_EACH (member, members, count)
		if (has_duty(member, DUTY_GROUP))
			assess(member);
	FOR_EACH (member, members, count)
		if (member->endpoint && member->endpoint->members[0] == member)
			endpoint_choose(member->endpoint);
	/* Spokes may follow the mesh. */
	FOR_EACH (member, members, count)
		if (is_mesh(member))
			update_health(pe, member, false);
	FOR_EACH (member, members, count)
		update_health(pe, member, false);
	FOR_EACH (member, members, count) {
		update_far_side(pe, member);
		update_saying(member);
	}
}

/* A peer hears first what stands by now, so that it never goes back to that in between. */
static void tell_all(struct pe *pe, struct member_state *members, uint32_t count)
{
	FOR_EACH (member, members, count)
		if (member->health != HEALTH_UP)
			tell(pe, member);
	FOR_EACH (member, members, count)
		tell(pe, member);
	FOR_EACH (member, members, count)
		if (member->endpoint)
			endpoint_announce(pe, member->endpoint);
}

static bool concerns_others(const struct member_state *member)
{
	const struct service_state *service = member->service;

	return !service_bridges(service->model) || member->endpoint ||
	       (service->model->block_on_mesh_failure && is_mesh(member) && service->mesh_up <= 1);
}

/* While a change is being installed, services_evaluate() follows and does it all at once. */
void member_evaluate(struct pe *pe, struct member_state *member, bool reason_changed)
{
	struct service_state *service = member->service;
	bool all = concerns_others(member), was_up = service->facts.up;
	struct member_state *members = all ? service->members : member;
	uint32_t count = all ? service->model->member_count : 1;

	if (!pe->installed->settled)
		return;
	assess(member);
	if (member->endpoint)
		endpoint_choose(member->endpoint);
	update_health(pe, member, reason_changed);
	settle(pe, members, count);
	service_evaluate(pe, service);
	link_loss_evaluate(pe, service);
	tell_all(pe, members, count);
	if (service->facts.up != was_up)
		members_evaluate(pe, service->edges, false);
}

void members_evaluate(struct pe *pe, struct member_state *first, bool reason_changed)
{
	for (struct member_state *member = first; member; member = member->next)
		member_evaluate(pe, member, reason_changed);
}

/* A new group is taken to be as its members' fitness says, since nothing stands by yet. */
static void foresee_groups(struct installation *installed)
{
	FOR_EACH (service, installed->services, installed->model->service_count)
		FOR_EACH (member, service->members, service->model->member_count)
			if (member->group && !member->group->facts.known)
				member->group->facts.up |= fitness_of(member) == HEALTH_UP;
	FOR_EACH (group, installed->groups, installed->model->oper_group_count)
		group->facts.up |= !group->facts.known && !group->members;
}

static void evaluate_whole(struct pe *pe, struct service_state *service)
{
	FOR_EACH (member, service->members, service->model->member_count)
		assess(member);
	settle(pe, service->members, service->model->member_count);
	service_evaluate(pe, service);
	tell_all(pe, service->members, service->model->member_count);
	withdraw_old_address(pe, service);
}

/* Backbones go first: other services follow them, and they follow no group. */
void services_evaluate(struct pe *pe)
{
	struct installation *installed = pe->installed;

	FOR_EACH (service, installed->services, installed->model->service_count)
		if (service->edges)
			evaluate_whole(pe, service);
	if (installed->model->oper_group_count)
		foresee_groups(installed);
	FOR_EACH (service, installed->services, installed->model->service_count)
		if (!service->edges)
			evaluate_whole(pe, service);
	installed->settled = true;
	FOR_EACH (group, installed->groups, installed->model->oper_group_count)
		group_evaluate(pe, group);
}
