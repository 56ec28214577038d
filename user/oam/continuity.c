#include "oam/continuity.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "oam/maid.h"

static uint64_t lifetime_ns(enum ccm_interval interval)
{
	return ccm_intervals_ns[interval] * 7 / 2;
}

void continuity_take_signal(struct continuity *cc, enum defect defect, enum ccm_interval period,
			    uint64_t now)
{
	uint64_t until_ns = now + lifetime_ns(period);

	if (cc->record->periods[defect] && until_ns < cc->until_ns[defect])
		return;
	cc->until_ns[defect] = until_ns;
	cc->record->periods[defect] = period;
}

void continuity_resume(struct continuity *cc, uint64_t now)
{
	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (cc->record->periods[defect])
			continuity_take_signal(cc, defect, cc->record->periods[defect], now);
}

static int compare_id(const void *id, const void *remote)
{
	return (int)*(const uint32_t *)id - (int)((const struct remote_mep *)remote)->id;
}

struct remote_mep *continuity_remote(const struct continuity *cc, uint32_t id)
{
	if (!cc->remote_count)
		return NULL;
	return bsearch(&id, cc->remotes, cc->remote_count, sizeof(*cc->remotes), compare_id);
}

static void enter(struct continuity *cc, struct remote_mep *remote, enum remote_state state,
		  uint64_t now)
{
	if (remote->record->state == state)
		return;
	remote->record->state = state;
	remote->record->changed_ns = now;
	cc->listener->remote_changed(cc->arg, remote);
}

bool continuity_is_foreign(const struct continuity *cc, const struct ccm *ccm)
{
	return ccm->level != cc->model->point.level || !maid_equal(cc->model->maid, ccm->maid);
}

/* 802.1Q 20.17.1 and 20.17.2 */
struct remote_mep *continuity_take_ccm(struct continuity *cc, const struct ccm *ccm, uint64_t now)
{
	struct remote_mep *remote = continuity_remote(cc, ccm->mep_id);
	bool foreign = continuity_is_foreign(cc, ccm);

	if (cc->idle && (foreign || !remote))
		return NULL;
	if (foreign) {
		cc->last_xcon = *ccm;
		continuity_take_signal(cc, DEFECT_XCON_CCM, ccm->interval, now);
		return NULL;
	}
	if (!remote || (ccm->interval != cc->model->interval && !cc->idle)) {
		cc->last_error = *ccm;
		continuity_take_signal(cc, DEFECT_ERROR_CCM, ccm->interval, now);
		return NULL;
	}
	remote->heard_ns = MAX(remote->heard_ns, now);
	remote->record->mac = ccm->source;
	remote->record->status = ccm->status;
	enter(cc, remote, REMOTE_UP, now);
	return remote;
}

static enum remote_state state_in_silence(const struct continuity *cc)
{
	return cc->idle ? REMOTE_WAITING : REMOTE_FAILED;
}

static uint64_t remote_due_ns(const struct continuity *cc, const struct remote_mep *remote)
{
	if (remote->record->state == state_in_silence(cc))
		return NEVER_NS;
	return remote->heard_ns + lifetime_ns(cc->model->interval);
}

void continuity_expire(struct continuity *cc, uint64_t now)
{
	FOR_EACH (remote, cc->remotes, cc->remote_count)
		if (remote_due_ns(cc, remote) <= now)
			enter(cc, remote, state_in_silence(cc), now);
	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (cc->until_ns[defect] <= now)
			cc->record->periods[defect] = 0;
}

uint64_t continuity_due_ns(const struct continuity *cc)
{
	uint64_t due_ns = alarm_due_ns(&cc->record->alarm, cc->model);

	FOR_EACH (remote, cc->remotes, cc->remote_count)
		due_ns = MIN(due_ns, remote_due_ns(cc, remote));
	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (cc->record->periods[defect])
			due_ns = MIN(due_ns, cc->until_ns[defect]);
	return due_ns;
}

/* 802.1Q 20.35.5 to 20.35.7. What a failed MEP said last no longer counts. */
static uint32_t defects_of_remotes(const struct continuity *cc)
{
	uint32_t defects = 0, blocked = 0;

	FOR_EACH (remote, cc->remotes, cc->remote_count) {
		const struct remote_record *record = remote->record;

		if (record->state == REMOTE_FAILED)
			defects |= DEFECT_BIT(DEFECT_REMOTE_CCM);
		if (record->state != REMOTE_UP)
			continue;
		if (record->status.rdi)
			defects |= DEFECT_BIT(DEFECT_RDI);
		if (record->status.interface > INTERFACE_UP)
			defects |= DEFECT_BIT(DEFECT_MAC_STATUS);
		blocked += record->status.port == PORT_STATUS_BLOCKED;
	}
	if (blocked && blocked == cc->remote_count)
		defects |= DEFECT_BIT(DEFECT_MAC_STATUS);
	return defects;
}

void continuity_settle(struct continuity *cc, uint64_t now)
{
	uint32_t defects = (cc->idle ? 0 : defects_of_remotes(cc)) | cc->from_below, changed;

	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (cc->record->periods[defect])
			defects |= DEFECT_BIT(defect);
	changed = defects ^ cc->record->defects;
	cc->record->defects = defects;
	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (changed & DEFECT_BIT(defect))
			cc->listener->defect_changed(cc->arg, defect, defects & DEFECT_BIT(defect));
	if (alarm_update(&cc->record->alarm, cc->model, defects, now))
		cc->listener->alarm_changed(cc->arg);
}

/* 802.1Q 20.9.6, but lost CCMs count whatever the alarm's priority is, as DOCSIS 8.3.1.2 asks. */
bool continuity_sends_rdi(const struct continuity *cc)
{
	uint32_t defects = cc->record->defects & ~DEFECT_BIT(DEFECT_RDI);

	return (defects & DEFECT_BIT(DEFECT_REMOTE_CCM)) || alarm_defects(cc->model, defects);
}
