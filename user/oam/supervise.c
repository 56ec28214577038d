#include "oam/supervise.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/timer.h"
#include "dataplane/points.h"
#include "oam/notices.h"
#include "oam/transmit.h"

_Static_assert(sizeof(struct mep_record) <= DP_POINT_MEMORY &&
		       sizeof(struct remote_record) <= DP_REMOTE_MEMORY,
	       "the records are pinned");

#define CAUSES_OF_AIS                                                   \
	(DEFECT_BIT(DEFECT_REMOTE_CCM) | DEFECT_BIT(DEFECT_ERROR_CCM) | \
	 DEFECT_BIT(DEFECT_XCON_CCM) | DEFECT_BIT(DEFECT_AIS) | DEFECT_BIT(DEFECT_LCK))

/*
 * As a rule the timer only finds that more CCMs were absorbed. So it first fires a little early, on
 * a grid where the MEPs of one interval share a wake-up.
 */
static void arm(struct mep *mep, uint64_t now)
{
	uint64_t due_ns = continuity_due_ns(&mep->cc);
	uint64_t grid_ns = ccm_intervals_ns[mep->model->interval] / 4;
	uint64_t wake_ns = due_ns - due_ns % grid_ns;

	if (wake_ns < now + grid_ns)
		wake_ns = MAX(due_ns, now);
	if (due_ns == NEVER_NS || wake_ns >= mep->wake_ns)
		return;
	mep->wake_ns = wake_ns;
	timer_set(mep->timer, wake_ns, now);
}

static enum fault fault_of(const struct mep *mep)
{
	return mep->model->facing == FACING_UP ? FAULT_UP_MEP : FAULT_DOWN_MEP;
}

void supervise_hold_member(const struct mep *mep)
{
	const struct oam_point *point = &mep->point;
	struct reason why = {}, cause;

	FOR_EACH (model, point->member->oam.meps, point->member->oam.mep_count) {
		const struct mep *each = mep_beside(point, model);

		if (model->facing != mep->model->facing || !each->down_for)
			continue;
		continuity_explain(&each->cc, highest_defect(each->down_for), &cause);
		reason_set(&why, "MEP %u has the defect %s: %s", model->id,
			   defect_names[highest_defect(each->down_for)], cause.text);
		break;
	}
	pe_set_fault(point->pe, point->member_slot, fault_of(mep), why.text[0] ? &why : NULL);
}

void supervise_withdraw(struct mep *mep)
{
	mep_notice_removal(mep);
	if (mep->down_for)
		pe_set_fault(mep->point.pe, mep->point.member_slot, fault_of(mep), NULL);
}

static bool is_client_of(const struct mep_model *client, const struct mep_model *server)
{
	return client != server && client->facing == server->facing &&
	       client->point.level == server->client_level &&
	       same_vlans(&client->point, &server->point);
}

/* Within a member, AIS and LCK need no frames. */
static uint32_t signals_from_below(const struct mep *mep)
{
	const struct oam_model *oam = &mep->point.member->oam;
	uint32_t defects = 0;

	FOR_EACH (server, oam->meps, oam->mep_count) {
		if (!is_client_of(mep->model, server))
			continue;
		if (server->locked)
			defects |= DEFECT_BIT(DEFECT_LCK);
		else if (mep_beside(&mep->point, server)->sends_ais)
			defects |= DEFECT_BIT(DEFECT_AIS);
	}
	return defects;
}

/* The way to its peers is broken, whether CCMs have shown that yet or not. */
static bool has_signal_failure(const struct mep *mep)
{
	const struct oam_point *point = &mep->point;

	if (mep->cc.record->defects & CAUSES_OF_AIS)
		return true;
	return mep->model->facing == FACING_UP ?
		       pe_far_side_has_failed(point->pe, point->member_slot) :
		       !pe_member_can_send(point->pe, point->member_slot);
}

/* Returns true if its clients have something new to hear. The member's change comes back here. */
static bool evaluate_one(struct mep *mep)
{
	bool sent_ais = mep->sends_ais;
	uint32_t was_down_for = mep->down_for;
	uint64_t now = clock_now_ns();

	mep->cc.from_below = signals_from_below(mep);
	continuity_settle(&mep->cc, now);
	mep->sends_ais = mep->model->ais && has_signal_failure(mep);
	mep->down_for = mep->cc.record->defects & mep->model->down_on;
	transmit_update(mep);
	arm(mep, now);
	if (mep->down_for != was_down_for)
		supervise_hold_member(mep);
	return mep->sends_ais != sent_ais;
}

void supervise_evaluate(struct mep *mep)
{
	const struct oam_model *oam = &mep->point.member->oam;

	if (evaluate_one(mep))
		FOR_EACH (model, oam->meps, oam->mep_count)
			if (model->point.level > mep->model->point.level)
				evaluate_one(mep_beside(&mep->point, model));
}

static void read_absorbed(struct mep *mep)
{
	const struct dp *dp = pe_dataplane(mep->point.pe);

	FOR_EACH (remote, mep->cc.remotes, mep->cc.remote_count)
		remote->heard_ns =
			MAX(remote->heard_ns, dp_remote_counts(dp, remote->slot).absorbed_ns);
}

/* The first CCM after a silence is news, however much it looks like the last. */
static void expect_nothing_of_silent(struct mep *mep)
{
	FOR_EACH (remote, mep->cc.remotes, mep->cc.remote_count)
		if (remote->record->state != REMOTE_UP)
			dp_remote_expect(pe_dataplane(mep->point.pe), remote->slot, 0);
}

static void wake(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct mep *mep = arg;
	uint64_t now = clock_now_ns();

	mep->wake_ns = NEVER_NS;
	read_absorbed(mep);
	if (continuity_due_ns(&mep->cc) > now) {
		arm(mep, now);
		return;
	}
	pe_drain_punts(mep->point.pe);
	continuity_expire(&mep->cc, now);
	expect_nothing_of_silent(mep);
	supervise_evaluate(mep);
}

/* A remote MEP gets its whole time anew unless this daemon was already waiting for it. */
static void configure_remotes(struct mep *mep, uint64_t now)
{
	const struct mep_model *model = mep->model;
	struct remote_mep *remotes = mem_alloc(model->remote_count, sizeof(*remotes));
	struct dp *dp = pe_dataplane(mep->point.pe);

	for (uint32_t i = 0; i < model->remote_count; i++) {
		const struct remote_mep *known = continuity_remote(&mep->cc, model->remotes[i]);
		uint32_t slot = dp_remote_slot(dp, mep->point.slot, i);

		remotes[i] = (struct remote_mep){ model->remotes[i], slot,
						  known && !mep->cc.idle ? known->heard_ns : now,
						  dp_remote_memory(dp, slot) };
	}
	free(mep->cc.remotes);
	mep->cc.remotes = remotes;
	mep->cc.remote_count = model->remote_count;
}

static bool is_behind_lock(const struct mep *mep)
{
	const struct oam_model *oam = &mep->point.member->oam;

	FOR_EACH (other, oam->meps, oam->mep_count)
		if (other->locked && other->facing == mep->model->facing &&
		    other->point.level < mep->model->point.level)
			return true;
	return false;
}

void supervise_configure(struct mep *mep)
{
	const struct oam_point *point = &mep->point;
	const struct mep_model *model = mep->model;
	uint64_t now = clock_now_ns();

	if (!mep->timer) {
		mep->timer = evtimer_new(pe_loop(point->pe), wake, mep);
		mep->wake_ns = NEVER_NS;
		mep->cc = (struct continuity){
			.record = dp_point_memory(pe_dataplane(point->pe), point->slot),
			.listener = &mep_notices,
			.arg = mep,
		};
		continuity_resume(&mep->cc, now);
	}
	mep->cc.model = model;
	configure_remotes(mep, now);
	mep->cc.idle = !model->ccm || !point->service->enabled ||
		       (!point->member->enabled && model->facing == FACING_DOWN);
	mep->behind_lock = is_behind_lock(mep);
	mep->down_for = mep->cc.record->defects & model->down_on;
}

void supervise_free(struct mep *mep)
{
	transmit_stop(mep);
	event_free(mep->timer);
	free(mep->cc.remotes);
	free(mep->error_ccm.bytes);
	free(mep->xcon_ccm.bytes);
}

static void keep_stray(struct stray_frame *stray, const struct dp_punt *punt)
{
	stray->bytes = stray->bytes ?: mem_alloc(MAX_STRAY_BYTES, 1);
	stray->length = MIN(punt->length, MAX_STRAY_BYTES);
	memcpy(stray->bytes, punt->bytes, stray->length);
}

enum drop supervise_take_ccm(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu)
{
	const struct remote_mep *remote;
	struct ccm ccm;

	if (ccm_read(pdu, &ccm))
		return DROP_BAD_OAM;
	remote = continuity_take_ccm(&mep->cc, &ccm, punt->time_ns);
	if (!remote && mep->cc.idle)
		return DROP_UNWANTED_OAM;
	if (remote)
		dp_remote_expect(pe_dataplane(mep->point.pe), remote->slot, punt->digest);
	else
		keep_stray(continuity_is_foreign(&mep->cc, &ccm) ? &mep->xcon_ccm : &mep->error_ccm,
			   punt);
	supervise_evaluate(mep);
	return DROP_NONE;
}

enum drop supervise_take_signal(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu)
{
	enum ccm_interval period;

	if (client_signal_read(pdu, &period))
		return DROP_BAD_OAM;
	continuity_take_signal(&mep->cc, pdu->opcode == OPCODE_AIS ? DEFECT_AIS : DEFECT_LCK,
			       period, punt->time_ns);
	supervise_evaluate(mep);
	return DROP_NONE;
}

bool mep_remote_mac(const struct mep *mep, uint32_t id, struct mac_addr *mac)
{
	const struct remote_mep *remote = continuity_remote(&mep->cc, id);

	if (!remote || !mac_is_station(&remote->record->mac))
		return false;
	*mac = remote->record->mac;
	return true;
}
