/* Replaces the installation, and hands its state on to the next. */
#include <stdlib.h>
#include <utlist.h>

#include "service/health.h"
#include "service/install.h"
#include "service/upkeep.h"

struct member_state *member_at(const struct pe *pe, uint32_t slot)
{
	return pe->installed && slot < dp_member_slots(pe->dp) ? pe->installed->member_at[slot] :
								 NULL;
}

static void hand_on_service(struct service_state *service, const struct service_state *before)
{
	service->facts = before->facts;
	FOR_EACH (endpoint, service->endpoints, service->model->endpoint_count) {
		const struct endpoint_model *old =
			model_endpoint(before->model, endpoint->model->name);

		if (old)
			endpoint->facts = before->endpoints[old - before->model->endpoints].facts;
	}
}

static void give_labels_back(struct pe *pe)
{
	FOR_EACH (service, pe->installed->services, pe->installed->model->service_count)
		FOR_EACH (member, service->members, service->model->member_count)
			if (uses_ldp(member) && !dp_label_is_taken(pe->dp, member->memo->in_label))
				labels_release(&pe->labels, member->memo->in_label, 1,
					       pe->installed->model);
}

/* Until this returns, `pe->installed` is still the installation before. */
static void hand_on(struct pe *pe, struct installation *next)
{
	const struct model *before = pe->installed->model;

	FOR_EACH (port, next->ports, next->model->port_count) {
		const struct port_model *old = model_port(before, port->model->name);

		if (old)
			port->facts = port_state(pe, old)->facts;
	}
	FOR_EACH (group, next->groups, next->model->oper_group_count) {
		const struct oper_group_model *old = model_oper_group(before, group->model->name);

		if (old)
			group->facts = pe->installed->groups[old - before->oper_groups].facts;
	}
	for (struct bundle_state *bundle = next->bundles; bundle; bundle = bundle->next)
		if (pe->installed->bundle_at[bundle->slot])
			bundle->active = pe->installed->bundle_at[bundle->slot]->active;
	FOR_EACH (service, next->services, next->model->service_count) {
		const struct service_model *old = model_service(before, service->model->name);

		if (old)
			hand_on_service(service, service_state(pe, old));
		FOR_EACH (member, service->members, service->model->member_count) {
			struct member_state *kept = member_at(pe, member->slot);

			member->health = kept ? kept->health : HEALTH_UNKNOWN;
			if (kept && kept->watch && member->watch)
				*member->watch = *kept->watch;
			if (kept) {
				member->fitness = kept->fitness;
				member->says = kept->says;
				member->faults = kept->faults;
				kept->faults = NULL;
			}
		}
	}
}

static void link_member(struct pe *pe, struct member_state *member)
{
	if (member->tunnel)
		LL_PREPEND(member->tunnel->pseudowires, member);
	if (member->group) {
		member->group->members++;
		member->group->members_up += member->health == HEALTH_UP;
	}
	if (member->monitored) {
		LL_PREPEND2(member->monitored->monitors, member, next_monitor);
		member->monitored->monitor_count++;
	}
	member->service->members_up += has_way_out(member) && member->health == HEALTH_UP;
	member->service->mesh_count += is_mesh(member);
	member->service->mesh_up += is_mesh(member) && member->health == HEALTH_UP;
	if (member->watch)
		alarms_start(pe, member);
}

static void link_members(struct pe *pe, struct installation *next)
{
	next->member_at = arena_alloc(&next->arena, dp_member_slots(pe->dp), sizeof(void *));
	next->service_at = arena_alloc(&next->arena, dp_service_slots(pe->dp), sizeof(void *));
	for (struct tunnel_state *tunnel = pe->tunnels; tunnel; tunnel = tunnel->hh.next)
		tunnel->pseudowires = NULL;
	FOR_EACH (service, next->services, next->model->service_count) {
		next->service_at[service->slot] = service;
		FOR_EACH (member, service->members, service->model->member_count) {
			next->member_at[member->slot] = member;
			link_member(pe, member);
		}
	}
}

void installation_free(struct installation *installation)
{
	if (!installation)
		return;
	FOR_EACH (service, installation->services, installation->model->service_count)
		FOR_EACH (member, service->members, service->model->member_count)
			free(member->faults);
	model_release(installation->model);
	arena_free(&installation->arena);
	free(installation);
}

int install(struct pe *pe, struct model *model, struct reason *why)
{
	struct installation *next = mem_alloc(1, sizeof(*next));
	int err;

	next->model = model_hold(model);
	err = plan_and_commit(pe, next, why);
	if (err) {
		installation_free(next);
	} else {
		if (pe->installed) {
			hand_on(pe, next);
			give_labels_back(pe);
		}
		link_members(pe, next);
		installation_free(pe->installed);
		pe->installed = next;
	}
	tunnels_free(pe, true);
	return err;
}
