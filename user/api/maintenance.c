/* Maintenance points: their commands, and what they add to `show services` and `doctor`. */
#include "api/maintenance.h"

#include "api/topic.h"

/* clang-format off */
static const struct command commands[] = {
	{ "show meps", serve_show_meps,
	  .parameters = points_parameters, .settings_size = sizeof(struct points_request) },
	{ "show mips", serve_show_mips,
	  .parameters = points_parameters, .settings_size = sizeof(struct points_request) },
	{ "oam ping", serve_oam_ping, .live = true,
	  .parameters = oam_ping_parameters, .settings_size = sizeof(struct inquiry_request) },
	{ "oam trace", serve_oam_trace, .live = true,
	  .parameters = oam_trace_parameters, .settings_size = sizeof(struct inquiry_request) },
	{},
};
/* clang-format on */

static void describe_member(const struct api *api, const struct service_model *service,
			    const struct member_model *member,
			    const struct member_status *status __attribute__((unused)),
			    json_t *view)
{
	uint32_t defects = 0;

	FOR_EACH (model, member->oam.meps, member->oam.mep_count)
		defects |= oam_mep(api->oam, service, member, model)->cc.record->defects;
	if (member->oam.mep_count)
		json_object_set_new(view, "mep_defects", view_defects(defects));
}

static void examine_defects(struct findings *findings, const struct mep *mep, const char *name)
{
	const struct oam_point *point = &mep->point;
	enum defect defect = highest_defect(mep->cc.record->defects);
	struct reason why;

	continuity_explain(&mep->cc, defect, &why);
	findings_add(findings,
		     defect == DEFECT_REMOTE_CCM || mep->down_for ? SEVERITY_ERROR :
								    SEVERITY_WARNING,
		     "mep", name, "%s has the defect %s%s: %s", name, defect_names[defect],
		     mep->down_for ? ", and holds its member down" : "", why.text);
	findings_fix(findings, "l2vpnctl show meps -- %s  # here and at the far end",
		     shell_word(point->service->name).text);
}

static void examine_mep(struct findings *findings, const struct mep *mep)
{
	const struct mep_model *model = mep->model;
	struct reason name;

	reason_set(&name, "%s/%s MEP %u", mep->point.service->name, mep->point.member->name,
		   model->id);
	if (model->locked) {
		findings_add(findings, SEVERITY_NOTE, "locked", name.text,
			     "%s is locked, so no customer's frame passes it", name.text);
		findings_fix(findings, RELOAD "  # after removing locked: true");
	}
	if (mep->cc.record->defects) {
		examine_defects(findings, mep, name.text);
	} else if (model->ccm && !model->remote_count) {
		findings_add(findings, SEVERITY_NOTE, "mep", name.text,
			     "%s has no remote-meps, so it cannot notice a loss of continuity",
			     name.text);
		findings_fix(findings, RELOAD "  # after listing them under remote-meps");
	} else if (!mep->cc.idle) {
		findings_add(findings, SEVERITY_OK, "mep", "meps", "%s has no defect", name.text);
	}
}

static void examine_points(struct findings *findings, const struct api *api,
			   const struct service_model *service, const struct member_model *member)
{
	FOR_EACH (model, member->oam.meps, member->oam.mep_count)
		examine_mep(findings, oam_mep(api->oam, service, member, model));
}

const struct topic maintenance_topic = {
	.commands = commands,
	.families = maintenance_families,
	.describe_member = describe_member,
	.examine_member = examine_points,
};
