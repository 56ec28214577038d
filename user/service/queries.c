/* What protocols may ask about a PE and its members. */
#include "dataplane/macs.h"
#include "service/state.h"

struct event_base *pe_loop(const struct pe *pe)
{
	return pe->loop;
}

struct kernel *pe_kernel(const struct pe *pe)
{
	return pe->kernel;
}

struct dp *pe_dataplane(const struct pe *pe)
{
	return pe->dp;
}

uint32_t pe_service_slot(const struct pe *pe, const struct service_model *service)
{
	return service_state(pe, service)->slot;
}

uint32_t pe_member_slot(const struct pe *pe, const struct service_model *service,
			const struct member_model *member)
{
	return member_state(pe, service, member)->slot;
}

struct member_names pe_member_at(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member ? (struct member_names){ member->service->model, member->model } :
			(struct member_names){};
}

static const char *port_name_of(const struct member_state *member)
{
	if (member->port)
		return member->port->model->name;
	if (member->bundle)
		return member->bundle->ports[0]->model->name;
	return member->tunnel && member->tunnel->path_count ? member->tunnel->paths[0].port : NULL;
}

bool pe_member_mac(const struct pe *pe, uint32_t slot, struct mac_addr *mac)
{
	const struct member_state *member = member_at(pe, slot);
	const char *name = member ? port_name_of(member) : NULL;
	const struct link *link = name ? link_by_name(pe->kernel, name) : NULL;

	if (member && member->backbone) {
		*mac = member->backbone->model->backbone.mac;
		return true;
	}
	if (link)
		*mac = link->mac;
	return link;
}

uint32_t pe_member_toward(const struct pe *pe, uint32_t from, const struct mac_addr *mac)
{
	return member_at(pe, from) ? dp_member_toward(pe->dp, from, mac) : 0;
}

bool pe_member_is_up(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member && member->health == HEALTH_UP;
}

bool pe_member_can_send(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member &&
	       (member->fitness == HEALTH_UP || member->fitness == HEALTH_FAULT ||
		member->fitness == HEALTH_REMOTE_FAULT || member->fitness == HEALTH_BLOCKED ||
		member->fitness == HEALTH_GROUP_DOWN);
}
