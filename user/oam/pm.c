/* Answers a MEP's DMMs, SLMs and LMMs, and hands the rest to those who wait for it. */
#include "oam/pm.h"

#include <errno.h>
#include <stdlib.h>

#include "oam/pm_session.h"

/* The tests whose SLMs a MEP counts: some from anyone, and a few more for each remote MEP. */
#define SLM_TESTS 64
#define SLM_TESTS_OF_REMOTE 8

void pm_mep_update(struct mep *mep)
{
	if (!mep->pm)
		mep->pm = mem_alloc(1, sizeof(*mep->pm));
	pm_sessions_update(mep);
}

void pm_mep_free(struct mep *mep)
{
	if (!mep->pm)
		return;
	pm_sessions_free(mep);
	probers_end(mep);
	free(mep->pm->tally.tests.items);
	free(mep->pm);
	mep->pm = NULL;
}

enum drop pm_send(struct mep *mep, enum pm_kind kind, const struct writer *written,
		  struct pm_stamp stamp, uint8_t priority)
{
	struct dp_frame frame = mep_frame(mep, written, priority);
	enum drop why;

	frame.stamp = stamp.kind;
	frame.stamp_at = stamp.at;
	why = mep_send(mep, &frame);
	mep->pm->sent[kind] += !why;
	return why;
}

static uint32_t count_slm(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu,
			  const struct pm_fields *slm)
{
	struct slm_test test = { .source = pdu->source,
				 .source_mep = slm->source_mep,
				 .test_id = slm->test_id,
				 .heard_ns = punt->time_ns };

	return slm_tally_count(&mep->pm->tally, &test,
			       SLM_TESTS + SLM_TESTS_OF_REMOTE * mep->model->remote_count);
}

/* Turns a request's fields into its reply's. False if the MEP does not answer its kind. */
static bool fill_reply(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu,
		       struct pm_fields *fields)
{
	const struct answers_model *answers = &mep->model->answers;

	if (fields->kind == PM_DMM && answers->delay) {
		fields->kind = PM_DMR;
		fields->received[LEG_FORWARD] = stamp_of(punt->tai_ns);
	} else if (fields->kind == PM_SLM && answers->synthetic_loss) {
		fields->kind = PM_SLR;
		fields->responder_mep = mep->model->id;
		fields->sent[LEG_BACKWARD] = count_slm(mep, punt, pdu, fields);
	} else if (fields->kind == PM_LMM && answers->frame_loss) {
		fields->kind = PM_LMR;
		fields->received[LEG_FORWARD] = punt->frames_received;
	} else {
		return false;
	}
	return true;
}

static bool answer(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu,
		   struct pm_fields *fields)
{
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer writer = WRITER_OF(bytes);
	struct pm_stamp stamp;

	if (!fill_reply(mep, punt, pdu, fields))
		return false;
	stamp = pm_write_reply(&writer, pdu, &mep->point.mac, fields);
	pm_send(mep, fields->kind, &writer, stamp, punt->priority);
	return true;
}

static bool take(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu,
		 struct pm_fields *fields)
{
	switch (fields->kind) {
	case PM_1DM:
		return pm_sessions_hear(mep, punt, &pdu->source, fields->sent[LEG_FORWARD]);
	case PM_DMR:
	case PM_SLR:
	case PM_LMR:
		fields->received[LEG_BACKWARD] =
			fields->kind == PM_DMR ? stamp_of(punt->tai_ns) : punt->frames_received;
		return !mac_is_group(&pdu->destination) &&
		       probers_receive(mep, &pdu->source, fields, punt->time_ns);
	default:
		return answer(mep, punt, pdu, fields);
	}
}

enum drop pm_receive(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu)
{
	struct pm_fields fields;
	int err = pm_read(pdu, &fields);

	if (err)
		return err == -EBADMSG ? DROP_BAD_OAM : DROP_UNWANTED_OAM;
	mep->pm->received[fields.kind]++;
	return take(mep, punt, pdu, &fields) ? DROP_NONE : DROP_UNWANTED_OAM;
}
