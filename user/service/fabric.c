#include "service/fabric.h"

#include <string.h>
#include <sys/param.h>

#include "service/health.h"

void pe_set_group(struct pe *pe, uint32_t slot, const uint32_t *members, uint32_t count)
{
	struct member_state *group = member_at(pe, slot);
	struct fabric fabric = { .count = MIN(count, MAX_MATES) };

	if (!group || !has_duty(group, DUTY_GROUP))
		return;
	for (uint32_t i = 0; i < fabric.count; i++)
		fabric.mates[i] = members[i];
	dp_fabric_set(pe->dp, slot, &fabric);
	member_evaluate(pe, group, true);
}

bool group_has_choice(const struct pe *pe, const struct member_state *group)
{
	const struct fabric *fabric = dp_fabric(pe->dp, group->slot);

	/* In an E-LAN the programs find out for themselves, and flood. */
	if (service_bridges(group->service->model))
		return fabric->count;
	FOR_EACH (slot, fabric->mates, fabric->count) {
		const struct member_state *mate = member_at(pe, *slot);

		if (mate && mate->service == group->service && mate->fitness == HEALTH_UP)
			return true;
	}
	return false;
}

void pe_set_segment(struct pe *pe, uint32_t slot, const struct segment_role *role)
{
	const struct member_state *member = member_at(pe, slot);
	struct fabric fabric = {};

	if (!member || member->model->found.duties)
		return;
	if (role) {
		fabric.label = role->label;
		memcpy(&fabric.backbone_mac, &role->backbone_mac, sizeof(role->backbone_mac));
		fabric.flags = SEGMENT_JOINED | (role->forwarder ? 0 : SEGMENT_NOT_FORWARDER) |
			       (role->local_bias ? SEGMENT_LOCAL_BIAS : 0);
	}
	for (uint32_t i = 0; role && i < MIN(role->count, MAX_MATES); i++) {
		fabric.mates[i] = role->mates[i];
		fabric.mate_labels[i] = role->mate_labels[i];
	}
	dp_fabric_set(pe->dp, slot, &fabric);
}
