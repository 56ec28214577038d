/* What changes about a member between changes: whether it is up, and its MACs' generation. */
#include "dataplane/private.h"

static void next_generation(uint32_t *ref, uint32_t slot)
{
	PUBLISH(*ref, ((*ref + REF_SLOT + 1) & REF_GENERATION) | slot);
}

void dp_member_flush(struct dp *dp, uint32_t slot)
{
	if (!dp->store->members[slot].wiring.duties)
		next_generation(&dp->store->members[slot].ref, slot);
}

void member_forget(struct dp *dp, uint32_t slot)
{
	next_generation(&dp->store->members[slot].ref, slot);
	next_generation(&dp->store->activities[slot].life, slot);
}

void member_set_need(struct store *store, uint32_t slot, enum member_need need, bool needed)
{
	struct member *member = &store->members[slot];

	if (!!(member->needs & need) != needed)
		PUBLISH(member->needs, member->needs ^ need);
}

bool dp_member_is_up(const struct dp *dp, uint32_t slot)
{
	return dp->store->members[slot].up;
}

void member_set_up(struct dp *dp, uint32_t slot, enum member_up up)
{
	struct member *member = &dp->store->members[slot];
	struct service *service = &dp->store->services[member->wiring.service];

	if (member->up == up)
		return;
	if (member->wiring.flags & WIRING_BRIDGED)
		fans_outdate(dp->store);
	PUBLISH(member->up, up);
	if (!up && !member->wiring.duties)
		member_forget(dp, slot);
	/* Who listens where is not known again before the next query has been answered. */
	PUBLISH(service->prune_until[0], 0);
	PUBLISH(service->prune_until[1], 0);
}

void dp_member_set_up(struct dp *dp, uint32_t slot, bool up)
{
	member_set_up(dp, slot, up ? MEMBER_UP : MEMBER_DOWN);
}

void dp_member_set_far_side(struct dp *dp, uint32_t slot, uint32_t far_side)
{
	if (dp->store->members[slot].far_side != far_side)
		PUBLISH(dp->store->members[slot].far_side, far_side);
}
