/* A defect as a sentence. */
#include "base/mem.h"
#include "oam/continuity.h"
#include "oam/maid.h"

static bool is_behind(const struct remote_record *record, enum defect defect)
{
	if (defect == DEFECT_REMOTE_CCM)
		return record->state == REMOTE_FAILED;
	if (record->state != REMOTE_UP)
		return false;
	if (defect == DEFECT_RDI)
		return record->status.rdi;
	return record->status.interface > INTERFACE_UP ||
	       record->status.port == PORT_STATUS_BLOCKED;
}

/* Names the remote MEPs that cause the defect, and returns the first. */
static const struct remote_mep *name_remotes(const struct continuity *cc, enum defect defect,
					     struct reason *who)
{
	const struct remote_mep *first = NULL;
	uint32_t count = 0;

	FOR_EACH (remote, cc->remotes, cc->remote_count)
		if (is_behind(remote->record, defect) && !count++)
			first = remote;
	if (count > 1)
		reason_set(who, "remote MEP %u and %u more", first->id, count - 1);
	else if (first)
		reason_set(who, "remote MEP %u", first->id);
	return first;
}

static void explain_remotes(const struct continuity *cc, enum defect defect, struct reason *why)
{
	struct reason who;
	const struct remote_mep *remote = name_remotes(cc, defect, &who);

	if (!remote)
		reason_set(why, "its remote MEP is no longer configured");
	else if (defect == DEFECT_RDI)
		reason_set(why, "RDI from %s: the far end has a defect, and may not hear this MEP",
			   who.text);
	else if (defect == DEFECT_REMOTE_CCM)
		reason_set(why, "no valid CCM from %s %s", who.text,
			   mac_is_station(&remote->record->mac) ?
				   "for 3.5 intervals" :
				   "yet; compare level, VLAN and remote-meps at both ends");
	else if (remote->record->status.interface > INTERFACE_UP)
		reason_set(why, "the interface status is %s at %s",
			   interface_status_names[remote->record->status.interface], who.text);
	else
		reason_set(why, "the port status is blocked at %s", who.text);
}

static void explain_error(const struct continuity *cc, const struct ccm *ccm, struct reason *why)
{
	struct addr_text source = mac_text(&ccm->source);

	if (ccm->mep_id == cc->model->id)
		reason_set(why,
			   "a CCM from %s has this MEP's own ID, %u; change one of them, or look "
			   "for a loop",
			   source.text, ccm->mep_id);
	else if (ccm->interval != cc->model->interval)
		reason_set(why, "the interval is %s here and %s at MEP %u (%s); make them the same",
			   ccm_interval_names[cc->model->interval],
			   ccm_interval_names[ccm->interval], ccm->mep_id, source.text);
	else
		reason_set(why, "a CCM came from MEP %u (%s), which was not among remote-meps",
			   ccm->mep_id, source.text);
}

static struct reason association_text(const uint8_t maid[MAID_LEN])
{
	struct maid_names names = maid_names(maid);
	struct reason text, md = { "no md" };

	if (maid[0] != MD_NONE)
		reason_set(&md, "md \"%s\" (%s)", names.md.text, names.md.format);
	reason_set(&text, "%s, ma \"%s\" (%s)", md.text, names.ma.text, names.ma.format);
	return text;
}

static void explain_xcon(const struct continuity *cc, const struct ccm *ccm, struct reason *why)
{
	struct addr_text source = mac_text(&ccm->source);

	if (ccm->level != cc->model->point.level)
		reason_set(why, "the level is %u here and %u at MEP %u (%s), which has %s",
			   cc->model->point.level, ccm->level, ccm->mep_id, source.text,
			   association_text(ccm->maid).text);
	else
		reason_set(why, "MEP %u (%s) has %s; this one has %s", ccm->mep_id, source.text,
			   association_text(ccm->maid).text,
			   association_text(cc->model->maid).text);
}

void continuity_explain(const struct continuity *cc, enum defect defect, struct reason *why)
{
	if (defect <= DEFECT_REMOTE_CCM)
		explain_remotes(cc, defect, why);
	else if (defect == DEFECT_AIS)
		reason_set(why, "AIS arrives: a lower level has a fault");
	else if (defect == DEFECT_LCK)
		reason_set(why, "LCK arrives: a lower level is locked for maintenance");
	else if (defect == DEFECT_ERROR_CCM && cc->last_error.mep_id)
		explain_error(cc, &cc->last_error, why);
	else if (defect == DEFECT_XCON_CCM && cc->last_xcon.mep_id)
		explain_xcon(cc, &cc->last_xcon, why);
	else
		reason_set(why, "a CCM that does not belong here came before the daemon's restart");
}
