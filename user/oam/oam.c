/* Keeps a point for each in the model, and hands it what happens to its member. */
#include "oam/oam.h"

#include <stdlib.h>

#include "base/list.h"
#include "dataplane/points.h"
#include "oam/inquiry.h"
#include "oam/pm.h"
#include "oam/respond.h"
#include "oam/supervise.h"
#include "oam/transmit.h"

struct oam {
	struct pe *pe;
	struct oam_point **by_slot;
	LIST_OF(struct oam_point *) points; /* in the model's order */
	uint64_t change;
	bool settled;
};

static uint32_t slot_of_mep(const struct oam *oam, uint32_t member, const struct mep_model *model)
{
	return dp_mep_slot(pe_dataplane(oam->pe), member, model->facing, model->point.level);
}

struct mep *oam_mep(const struct oam *oam, const struct service_model *service,
		    const struct member_model *member, const struct mep_model *model)
{
	return mep_of(
		oam->by_slot[slot_of_mep(oam, pe_member_slot(oam->pe, service, member), model)]);
}

struct mep *mep_beside(const struct oam_point *point, const struct mep_model *model)
{
	return mep_of(point->oam->by_slot[slot_of_mep(point->oam, point->member_slot, model)]);
}

struct oam_point *oam_mip(const struct oam *oam, const struct service_model *service,
			  const struct member_model *member, const struct point_model *model)
{
	return oam->by_slot[dp_mip_slot(pe_dataplane(oam->pe),
					pe_member_slot(oam->pe, service, member), model->level)];
}

/* It keeps the last address while its member has no port. Returns true if it has another. */
static bool update_mac(struct oam_point *point)
{
	struct mac_addr mac = point->model->mac;

	if ((!point->model->has_mac && !pe_member_mac(point->pe, point->member_slot, &mac)) ||
	    mac_equal(&mac, &point->mac))
		return false;
	point->mac = mac;
	dp_point_set_mac(pe_dataplane(point->pe), point->slot, &mac);
	return true;
}

static struct oam_point *keep_point(struct oam *oam, struct member_names names, uint32_t slot,
				    const struct point_model *model, bool is_mip)
{
	struct oam_point *point = oam->by_slot[slot];

	if (!point) {
		point = oam->by_slot[slot] =
			mem_alloc(1, is_mip ? sizeof(*point) : sizeof(struct mep));
		*point = (struct oam_point){ .oam = oam,
					     .pe = oam->pe,
					     .slot = slot,
					     .mac = dp_point_mac(pe_dataplane(oam->pe), slot),
					     .is_mip = is_mip };
		if (!is_mip) {
			mep_of(point)->loopbacks.next = arc4random();
			mep_of(point)->linktraces.next = arc4random();
		}
	}
	point->service = names.service;
	point->member = names.member;
	point->member_slot = pe_member_slot(oam->pe, names.service, names.member);
	point->model = model;
	point->change = oam->change;
	LIST_ADD(oam->points) = point;
	return point;
}

static void keep_points_of(struct oam *oam, struct member_names names)
{
	const struct oam_model *models = &names.member->oam;
	uint32_t member = pe_member_slot(oam->pe, names.service, names.member);

	FOR_EACH (model, models->meps, models->mep_count) {
		struct mep *mep = (struct mep *)keep_point(
			oam, names, slot_of_mep(oam, member, model), &model->point, false);

		mep->model = model;
		supervise_configure(mep);
	}
	FOR_EACH (model, models->mips, models->mip_count)
		keep_point(oam, names, dp_mip_slot(pe_dataplane(oam->pe), member, model->level),
			   model, true);
}

static void free_point(struct oam_point *point)
{
	struct mep *mep = mep_of(point);

	if (mep) {
		inquiries_end(mep);
		pm_mep_free(mep);
		supervise_free(mep);
	}
	point->oam->by_slot[point->slot] = NULL;
	free(point);
}

static void remove_point(struct oam_point *point)
{
	if (!point->is_mip)
		supervise_withdraw(mep_of(point));
	free_point(point);
}

/* All of its member's points are in place by now. */
static void start_mep(struct mep *mep)
{
	supervise_hold_member(mep);
	pm_mep_update(mep);
}

static void installed(void *arg)
{
	struct oam *oam = arg;
	const struct model *model = pe_model(oam->pe);
	__typeof__(oam->points) before = oam->points;

	oam->points = (__typeof__(oam->points)){};
	oam->change++;
	oam->settled = false;
	FOR_EACH (service, model->services, model->service_count)
		FOR_EACH (member, service->members, service->member_count)
			keep_points_of(oam, (struct member_names){ service, member });
	FOR_EACH (point, before.items, before.count)
		if ((*point)->change != oam->change)
			remove_point(*point);
	free(before.items);
	FOR_EACH (point, oam->points.items, oam->points.count)
		if (!(*point)->is_mip)
			start_mep(mep_of(*point));
}

static void refresh(struct oam_point *point)
{
	update_mac(point);
	if (!point->is_mip)
		supervise_evaluate(mep_of(point));
}

static void settled(void *arg)
{
	struct oam *oam = arg;

	oam->settled = true;
	FOR_EACH (point, oam->points.items, oam->points.count)
		refresh(*point);
}

static void refresh_member(struct oam *oam, const struct service_model *service,
			   const struct member_model *member)
{
	FOR_EACH (model, member->oam.meps, member->oam.mep_count)
		refresh(&oam_mep(oam, service, member, model)->point);
	FOR_EACH (model, member->oam.mips, member->oam.mip_count)
		refresh(oam_mip(oam, service, member, model));
}

static void member_changed(void *arg, uint32_t slot)
{
	struct oam *oam = arg;
	struct member_names names = pe_member_at(oam->pe, slot);

	if (!oam->settled || !oam->points.count || !names.member)
		return;
	if (service_bridges(names.service))
		refresh_member(oam, names.service, names.member);
	else
		FOR_EACH (member, names.service->members, names.service->member_count)
			refresh_member(oam, names.service, member);
}

static void links_changed(void *arg)
{
	struct oam *oam = arg;

	FOR_EACH (point, oam->points.items, oam->points.count)
		if (oam->settled && update_mac(*point))
			refresh(*point);
}

static enum drop mep_receive(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu)
{
	switch (pdu->opcode) {
	case OPCODE_CCM:
		return supervise_take_ccm(mep, punt, pdu);
	case OPCODE_AIS:
	case OPCODE_LCK:
		return supervise_take_signal(mep, punt, pdu);
	case OPCODE_LBR:
	case OPCODE_LTR:
		return inquiries_receive(mep, punt, pdu);
	default:
		return pm_receive(mep, punt, pdu);
	}
}

static enum drop receive(struct oam_point *point, const struct dp_punt *punt)
{
	struct pdu pdu;

	if (pdu_read((struct wire){ punt->bytes, punt->length }, &pdu))
		return DROP_BAD_OAM;
	if (pdu.opcode < ARRAY_SIZE(point->received))
		point->received[pdu.opcode]++;
	if (pdu.opcode == OPCODE_LBM)
		return respond_to_lbm(point, punt, &pdu);
	if (pdu.opcode == OPCODE_LTM)
		return respond_to_ltm(point, punt, &pdu);
	return point->is_mip ? DROP_UNWANTED_OAM : mep_receive(mep_of(point), punt, &pdu);
}

static void punted(void *arg, const struct dp_punt *punt)
{
	struct oam *oam = arg;
	struct oam_point *point = oam->by_slot[punt->point];
	enum drop why;

	if (oam->settled && point && point->member_slot == punt->member &&
	    (why = receive(point, punt)))
		dp_count_drop(pe_dataplane(oam->pe), punt->from, why);
}

struct oam *oam_new(struct pe *pe)
{
	static const struct protocol_ops ops = { .installed = installed,
						 .settled = settled,
						 .member_changed = member_changed,
						 .links_changed = links_changed,
						 .punted = punted };
	struct oam *oam = mem_alloc(1, sizeof(*oam));

	oam->pe = pe;
	oam->by_slot = mem_alloc(dp_point_slots(pe_dataplane(pe)), sizeof(void *));
	pe_add_protocol(pe, &ops, oam);
	return oam;
}

void oam_free(struct oam *oam)
{
	if (!oam)
		return;
	FOR_EACH (point, oam->points.items, oam->points.count) {
		if (!(*point)->is_mip)
			transmit_extra_ccm(mep_of(*point));
		free_point(*point);
	}
	free(oam->points.items);
	free(oam->by_slot);
	free(oam);
}
