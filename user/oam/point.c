/* How a point's frames are addressed and sent. */
#include "oam/mep.h"

struct dp_frame point_frame(const struct oam_point *point, enum facing toward,
			    const struct writer *written, uint8_t priority)
{
	return (struct dp_frame){ .member = point->member_slot,
				  .way = toward == FACING_UP ? DP_INWARD : DP_OUTWARD,
				  .priority = priority,
				  .point = point->slot,
				  .length =
					  written->overflowed ? DP_MAX_INJECTED + 1 : written->used,
				  .bytes = written->bytes };
}

static enum drop refuse(const struct oam_point *point, enum drop why)
{
	dp_count_drop(pe_dataplane(point->pe), point->member_slot, why);
	return why;
}

enum drop point_send(const struct oam_point *point, const struct dp_frame *frame)
{
	if (!mac_is_station(&point->mac) ||
	    (frame->way == DP_OUTWARD && !pe_member_can_send(point->pe, point->member_slot)))
		return refuse(point, DROP_EGRESS_DOWN);
	return dp_inject(pe_dataplane(point->pe), frame);
}

struct pdu_head mep_head(const struct mep *mep, const struct mac_addr *destination, uint8_t opcode,
			 uint8_t fixed_length)
{
	return (struct pdu_head){ .point = mep->point.model,
				  .destination = *destination,
				  .source = mep->point.mac,
				  .priority = mep->point.model->priority,
				  .opcode = opcode,
				  .fixed_length = fixed_length };
}

struct dp_frame mep_frame(const struct mep *mep, const struct writer *written, uint8_t priority)
{
	return point_frame(&mep->point, mep->model->facing, written, priority);
}

enum drop mep_send(const struct mep *mep, const struct dp_frame *frame)
{
	return mep->behind_lock ? refuse(&mep->point, DROP_LOCKED) : point_send(&mep->point, frame);
}
