/* The two sides of an E-Line, and which failures of one are news for the other. */
#include "service/health.h"

static struct member_state *speaker_of(struct member_state *member)
{
	const struct endpoint_state *endpoint = member->endpoint;

	return endpoint ? endpoint->active ?: endpoint->members[0] : member;
}

struct member_state *far_side_of(const struct member_state *member)
{
	const struct service_state *service = member->service;

	FOR_EACH (other, service->members,
		  service_bridges(service->model) ? 0 : service->model->member_count)
		if (other != member && (!other->endpoint || other->endpoint != member->endpoint))
			return speaker_of(other);
	return NULL;
}

struct member_state *first_side_of(const struct service_state *service)
{
	FOR_EACH (member, service->members, service->model->member_count)
		if (!member->model->found.is)
			return speaker_of(member);
	return NULL;
}

const struct member_state *next_segment(const struct member_state *member)
{
	const struct member_state *far = member->tunnel ? far_side_of(member) : NULL;

	return far && far->tunnel && !far->endpoint && !member->endpoint ? far : NULL;
}

bool member_has_failed(const struct member_state *member)
{
	/* A port that was just let up needs time to find its carrier. */
	if (member->health == HEALTH_CARRIER_DOWN && member->port)
		return !member->port->facts.released_ns;
	if (member->health == HEALTH_FAULT)
		return has_fault(member, FAULT_DOWN_MEP) || has_fault(member, FAULT_BFD);
	return member->health != HEALTH_UP && member->health != HEALTH_HELD_DOWN;
}

bool far_side_has_failed(const struct member_state *member)
{
	const struct member_state *far = far_side_of(member);

	if (!far)
		return !service_bridges(member->service->model);
	return !far->model->ignore_oper_state && member_has_failed(far);
}

bool pe_member_has_failed(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	/* Another of its endpoint may stand in for it. */
	return member && member_has_failed(member) &&
	       !(member->endpoint && member->endpoint->active);
}

bool pe_far_side_has_failed(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member && far_side_has_failed(member);
}
