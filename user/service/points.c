/* Gives the data plane a member's MEPs and MIPs. */
#include <string.h>

#include "base/digest.h"
#include "dataplane/change.h"
#include "service/install.h"

/* What was heard under another ID, name or interval says nothing about this MEP. */
static uint64_t identity_of_mep(const struct mep_model *mep)
{
	uint64_t digest = digest_add(digest_add(mep->id, mep->interval), mep->ccm), word;

	for (size_t at = 0; at < MAID_LEN; at += sizeof(word)) {
		memcpy(&word, mep->maid + at, sizeof(word));
		digest = digest_add(digest, word);
	}
	return digest;
}

static struct dp_point point_of(const struct point_model *point)
{
	return (struct dp_point){ .level = point->level,
				  .vlan = point->vlan,
				  .inner_vlan = point->inner_vlan };
}

void plan_points(struct dp_change *change, const struct member_state *member)
{
	const struct oam_model *oam = &member->model->oam;
	struct dp_point points[(FACINGS + 1) * OAM_LEVELS], *next = points;

	FOR_EACH (mep, oam->meps, oam->mep_count) {
		*next = point_of(&mep->point);
		next->facing = mep->facing;
		next->locked = mep->locked;
		next->identity = identity_of_mep(mep);
		next->remote_count = mep->remote_count;
		next++->remote_ids = mep->remotes;
	}
	FOR_EACH (mip, oam->mips, oam->mip_count) {
		*next = point_of(mip);
		next++->is_mip = true;
	}
	if (next > points)
		dp_add_points(change, member->slot, points, next - points);
}
