#include "oam/transmit.h"

#include <stdlib.h>
#include <string.h>

#include "service/discovery.h"

#define GOLDEN_RATIO_16 40503

struct repeater {
	struct dp_beacon *beacon;
	uint64_t period_ns;
	struct dp_frame frame;
	uint8_t bytes[CCM_ROOM];
};

static void repeater_stop(struct repeater **repeater)
{
	if (*repeater)
		dp_beacon_stop((*repeater)->beacon);
	free(*repeater);
	*repeater = NULL;
}

/* Points that start together must not send together for ever after. */
static uint64_t first_gap_ns(const struct mep *mep, uint64_t period_ns)
{
	uint16_t phase = (mep->point.slot - 1) * GOLDEN_RATIO_16;

	return period_ns - (period_ns * phase >> 16);
}

static bool repeater_has(const struct repeater *repeater, const struct dp_frame *frame)
{
	return repeater->frame.length == frame->length &&
	       repeater->frame.priority == frame->priority &&
	       !memcmp(repeater->bytes, frame->bytes, frame->length);
}

/* News is sent at once, and then in its turn. */
static void repeater_send(struct repeater **place, const struct mep *mep,
			  const struct dp_frame *frame, enum ccm_interval interval)
{
	uint64_t period_ns = ccm_intervals_ns[interval];
	struct dp *dp = pe_dataplane(mep->point.pe);
	struct repeater *repeater;

	if (*place && (*place)->period_ns != period_ns)
		repeater_stop(place);
	if (*place && repeater_has(*place, frame))
		return;
	repeater = *place = *place ?: mem_alloc(1, sizeof(*repeater));
	repeater->period_ns = period_ns;
	repeater->frame = *frame;
	repeater->frame.bytes = memcpy(repeater->bytes, frame->bytes, frame->length);
	if (repeater->beacon)
		dp_beacon_set_frame(repeater->beacon, frame);
	else
		repeater->beacon = dp_beacon_start(
			dp, frame,
			&(struct dp_schedule){ .period_ns = period_ns,
					       .delay_ns = first_gap_ns(mep, period_ns) });
	dp_inject(dp, frame);
}

static const char *obstacle_toward(const struct oam_point *point, enum facing toward)
{
	if (!point->service->enabled)
		return "the service is disabled";
	if (toward == FACING_DOWN && !pe_member_can_send(point->pe, point->member_slot))
		return "its member is down";
	return mac_is_station(&point->mac) ? NULL : "it has no port to take an address from";
}

static bool stands_by_on_segment(const struct oam_point *point)
{
	return point->member->kind == MEMBER_CIRCUIT &&
	       pe_is_held_back(point->pe, FINDER_EVPN, point->member_slot);
}

static bool signals_by(const struct mep *mep, enum fault_signal signal)
{
	return mep->model->fault_signal == signal &&
	       (pe_far_side_has_failed(mep->point.pe, mep->point.member_slot) ||
		stands_by_on_segment(&mep->point));
}

const char *transmit_obstacle(const struct mep *mep)
{
	if (!mep->model->ccm)
		return "it has ccm: false";
	if (mep->behind_lock)
		return "a lower MEP of its member is locked";
	if (signals_by(mep, SIGNAL_STOP_CCMS))
		return stands_by_on_segment(&mep->point) ? "its circuit stands by on its segment" :
							   "the line's other side has failed";
	return obstacle_toward(&mep->point, mep->model->facing);
}

struct ccm_status transmit_status(const struct mep *mep)
{
	bool failed = mep->model->facing == FACING_UP &&
		      pe_member_has_failed(mep->point.pe, mep->point.member_slot);

	return (struct ccm_status){ .rdi = continuity_sends_rdi(&mep->cc),
				    .port = failed ? PORT_STATUS_BLOCKED : PORT_STATUS_UP,
				    .interface =
					    failed || signals_by(mep, SIGNAL_INTERFACE_STATUS) ?
						    INTERFACE_DOWN :
						    INTERFACE_UP };
}

static void update_ccms(struct mep *mep)
{
	uint8_t bytes[CCM_ROOM];
	struct writer writer = WRITER_OF(bytes);
	struct dp_frame frame;
	size_t sequence_at;

	if (transmit_obstacle(mep)) {
		repeater_stop(&mep->ccms);
		return;
	}
	sequence_at = ccm_write(&writer, mep->model, &mep->point.mac, transmit_status(mep));
	frame = mep_frame(mep, &writer, mep->model->point.priority);
	frame.stamp = DP_STAMP_SEQUENCE;
	frame.stamp_at = sequence_at;
	repeater_send(&mep->ccms, mep, &frame, mep->model->interval);
}

/* The programs let a member's own frames past all of its MEPs, so their filter is applied here. */
static bool client_signal_is_stopped(const struct mep *mep, enum facing toward)
{
	const struct oam_model *oam = &mep->point.member->oam;
	const struct mep_model *own = mep->model;

	if (toward == own->facing)
		return false;
	FOR_EACH (other, oam->meps, oam->mep_count)
		if (other->point.level >= own->client_level &&
		    same_vlans(&other->point, &own->point))
			return true;
	return false;
}

/* Y.1731 7.4 and 7.6: AIS goes away from the peer MEP, and LCK both ways. */
static void update_client_signal(struct mep *mep, enum facing toward)
{
	const struct mep_model *model = mep->model;
	uint8_t bytes[CCM_ROOM];
	struct writer writer = WRITER_OF(bytes);
	struct dp_frame frame;

	if (!(model->locked || (mep->sends_ais && toward != model->facing)) ||
	    obstacle_toward(&mep->point, toward) || client_signal_is_stopped(mep, toward)) {
		repeater_stop(&mep->client_signals[toward]);
		return;
	}
	client_signal_write(&writer, model, &mep->point.mac,
			    model->locked ? OPCODE_LCK : OPCODE_AIS);
	frame = point_frame(&mep->point, toward, &writer, model->point.priority);
	repeater_send(&mep->client_signals[toward], mep, &frame, model->client_interval);
}

void transmit_update(struct mep *mep)
{
	update_ccms(mep);
	update_client_signal(mep, FACING_DOWN);
	update_client_signal(mep, FACING_UP);
}

void transmit_extra_ccm(const struct mep *mep)
{
	if (mep->ccms)
		dp_inject(pe_dataplane(mep->point.pe), &mep->ccms->frame);
}

void transmit_stop(struct mep *mep)
{
	repeater_stop(&mep->ccms);
	FOR_EACH (repeater, mep->client_signals, FACINGS)
		repeater_stop(repeater);
}
