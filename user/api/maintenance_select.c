/* Finds the MEP and the target that a request names. */
#include <string.h>

#include "api/maintenance.h"
#include "api/view.h"

const char *view_facing(enum facing facing)
{
	return facing == FACING_UP ? "up" : "down";
}

static bool fits(const struct mep_model *mep, const struct mep_selection *from)
{
	return (!from->id || mep->id == from->id) &&
	       (!from->has_level || mep->point.level == from->level) &&
	       (!from->direction || !strcmp(from->direction, view_facing(mep->facing)));
}

static struct reason list_meps(const struct oam_model *oam)
{
	struct reason list = {}, so_far;

	FOR_EACH (mep, oam->meps, oam->mep_count) {
		so_far = list;
		reason_set(&list, "%s%s%u (level %u, %s)", so_far.text,
			   mep == oam->meps ? "" : ", ", mep->id, mep->point.level,
			   view_facing(mep->facing));
	}
	return list;
}

struct mep *request_mep(struct request *request, struct mep_selection *from)
{
	const struct selection *which = &from->which;
	const struct mep_model *found = NULL;
	const struct oam_model *oam;
	uint32_t count = 0;

	if (!request_select(request, &from->which))
		return NULL;
	if (!which->member) {
		reply_fail(request->client, "name the service and the member that has the MEP");
		return NULL;
	}
	oam = &which->member->oam;
	FOR_EACH (mep, oam->meps, oam->mep_count)
		if (fits(mep, from) && !count++)
			found = mep;
	if (count == 1)
		return oam_mep(request->api->oam, which->service, which->member, found);
	if (!oam->mep_count)
		reply_fail(request->client, "%s/%s has no MEP; give it one under meps",
			   which->service->name, which->member->name);
	else
		reply_fail(request->client,
			   "%s/%s has %s; choose with --mep, --level or --direction among %s",
			   which->service->name, which->member->name,
			   count ? "several MEPs" : "no such MEP", list_meps(oam).text);
	return NULL;
}

uint32_t remote_mep_at(const struct mep *mep, const struct mac_addr *mac)
{
	FOR_EACH (remote, mep->cc.remotes, mep->cc.remote_count)
		if (mac_equal(&remote->record->mac, mac))
			return remote->id;
	return 0;
}

static int find_target(const struct mep *mep, const char *text, struct oam_target *target,
		       struct reason *why)
{
	const struct mep_model *model = mep->model;
	uint64_t id = model->remote_count ? model->remotes[0] : 0;
	const char *end;

	if (text && !mac_parse(text, &target->mac)) {
		target->remote_mep = remote_mep_at(mep, &target->mac);
		return mac_is_station(&target->mac) ?
			       0 :
			       fail(why, -1, "%s is not the address of one station", text);
	}
	if (text && (!(end = scan_number(text, MAX_MEP_ID, &id)) || *end))
		return fail(why, -1, "the target is a remote MEP's ID or a MAC address, not \"%s\"",
			    text);
	if (!text && model->remote_count != 1)
		return fail(why, -1,
			    "MEP %u has %u remote MEPs; name a target, by ID or MAC address",
			    model->id, model->remote_count);
	target->remote_mep = id;
	if (!continuity_remote(&mep->cc, id))
		return fail(why, -1,
			    "%u is not among the remote-meps of MEP %u; give its MAC address",
			    target->remote_mep, model->id);
	if (!mep_remote_mac(mep, id, &target->mac))
		return fail(why, -1, "no CCM has come from remote MEP %u yet; give its MAC address",
			    target->remote_mep);
	return 0;
}

bool request_target(struct request *request, const struct mep *mep, const char *text,
		    struct oam_target *target)
{
	struct reason why;

	if (!find_target(mep, text, target, &why))
		return true;
	reply_fail(request->client, "%s", why.text);
	return false;
}

json_t *view_mep_and_target(const struct mep *mep, const struct oam_target *target)
{
	return view_merge(view_owner(mep->point.service, mep->point.member),
			  json_pack("{s:i, s:i, s:s, s:s, s:o?}", "mep", mep->model->id, "level",
				    mep->model->point.level, "direction",
				    view_facing(mep->model->facing), "mac",
				    mac_text(&target->mac).text, "remote_mep",
				    view_nonzero(target->remote_mep)));
}
