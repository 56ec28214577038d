/* `show meps`, with each MEP's remote MEPs as its parts, and `show mips`. */
#include "api/maintenance.h"
#include "api/view.h"
#include "base/clock.h"
#include "dataplane/points.h"
#include "oam/inquiry.h"
#include "oam/maid.h"
#include "oam/pm.h"
#include "oam/transmit.h"

json_t *view_defects(uint32_t defects)
{
	json_t *names = json_array();

	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (defects & DEFECT_BIT(defect))
			json_array_append_new(names, json_string(defect_names[defect]));
	return names;
}

json_t *view_station(const struct mac_addr *mac)
{
	return mac_is_station(mac) ? json_string(mac_text(mac).text) : json_null();
}

static json_t *view_point(const struct oam_point *point)
{
	return json_pack("{s:i, s:o, s:o, s:o}", "level", point->model->level, "mac",
			 view_station(&point->mac), "vlan", view_nonzero(point->model->wire_vlan),
			 "inner_vlan", view_nonzero(point->model->wire_inner_vlan));
}

static json_t *view_pdu_counts(const uint64_t counts[])
{
	json_t *view = json_object();

	for (enum opcode opcode = OPCODE_LBR; opcode <= OPCODE_LTM; opcode++)
		json_object_set_new(view, opcode_names[opcode],
				    json_integer((json_int_t)counts[opcode]));
	return view;
}

static json_t *view_pdus(const struct oam_point *point)
{
	return json_pack("{s:o, s:o}", "pdus_sent", view_pdu_counts(point->sent), "pdus_received",
			 view_pdu_counts(point->received));
}

static json_t *view_status(struct ccm_status status)
{
	return json_pack("{s:b, s:s?, s:s?}", "rdi", status.rdi, "port_status",
			 port_status_names[status.port], "interface_status",
			 interface_status_names[status.interface]);
}

static json_t *view_stray_ccm(const struct ccm *ccm, const struct stray_frame *frame)
{
	struct maid_names names;

	if (!ccm->mep_id)
		return json_null();
	names = maid_names(ccm->maid);
	return json_pack("{s:i, s:o, s:i, s:s, s:s, s:s, s:s, s:s, s:o}", "id", ccm->mep_id, "mac",
			 view_station(&ccm->source), "level", ccm->level, "interval",
			 ccm_interval_names[ccm->interval], "md", names.md.text, "md_format",
			 names.md.format, "ma", names.ma.text, "ma_format", names.ma.format,
			 "frame", view_hex(frame->bytes, frame->length));
}

static json_t *view_settings(const struct mep_model *model)
{
	struct maid_names names = maid_names(model->maid);

	return json_pack("{s:s, s:s?, s:s, s:s, s:s, s:s, s:i}", "direction",
			 view_facing(model->facing), "md", model->md, "md_format", names.md.format,
			 "ma", model->ma, "ma_format", names.ma.format, "interval",
			 ccm_interval_names[model->interval], "priority", model->point.priority);
}

static json_t *view_findings(const struct mep *mep)
{
	const struct continuity *cc = &mep->cc;
	const struct mep_record *record = cc->record;
	struct reason why = {};

	if (record->defects)
		continuity_explain(cc, highest_defect(record->defects), &why);
	return view_merge(
		view_state(!record->defects, &why),
		json_pack("{s:o, s:s?, s:o, s:o}", "defects", view_defects(record->defects),
			  "alarm",
			  alarm_is_raised(&record->alarm) ? defect_names[record->alarm.highest] :
							    NULL,
			  "last_error_ccm", view_stray_ccm(&cc->last_error, &mep->error_ccm),
			  "last_xcon_ccm", view_stray_ccm(&cc->last_xcon, &mep->xcon_ccm)));
}

static json_t *view_sending(const struct mep *mep)
{
	struct ccm_status status = transmit_status(mep);

	if (!mep->model->status_tlvs)
		status.port = status.interface = 0;
	return view_merge(view_status(status),
			  json_pack("{s:s?, s:b, s:b, s:I}", "silent_because",
				    transmit_obstacle(mep), "ais", mep->sends_ais, "locked",
				    mep->model->locked, "ccms_sent",
				    (json_int_t)dp_point_sequence(pe_dataplane(mep->point.pe),
								  mep->point.slot)));
}

static json_t *view_alarm(const struct mep *mep)
{
	static const char *const states[ALARM_STATES] = { "reset", "pending", "raised",
							  "clearing" };
	const struct alarm *alarm = &mep->cc.record->alarm;
	const struct mep_model *model = mep->model;

	return json_pack("{s:s, s:s?, s:s?, s:i, s:i}", "alarm_state", states[alarm->state],
			 "highest_defect",
			 alarm->state == ALARM_RESET ? NULL : defect_names[alarm->highest],
			 "lowest_alarm",
			 model->lowest_alarm < DEFECTS ? defect_names[model->lowest_alarm] : NULL,
			 "alarm_raise_ms", model->raise_ms, "alarm_clear_ms", model->clear_ms);
}

/* Only a circuit with one port has an interface to itself. */
static json_t *view_ifindex(const struct oam_point *point)
{
	const char *name =
		point->member->kind == MEMBER_CIRCUIT ? point->member->circuit.port : NULL;
	struct port_status status = {};

	if (name)
		status_port(point->pe, model_port(pe_model(point->pe), name), &status);
	return status.link ? json_integer(status.link->ifindex) : json_null();
}

/* `own` has what only this kind of test has. */
static json_t *view_log(const struct inquiry_log *log, bool running, json_t *own)
{
	json_t *last = json_pack("{s:s, s:I, s:b, s:b}", "target", mac_text(&log->target).text,
				 "transaction", (json_int_t)log->first, "running", running,
				 "refused", log->refused);

	view_merge(last, own);
	if (!log->asked) {
		json_decref(last);
		last = json_null();
	}
	return json_pack("{s:I, s:I, s:o}", "next_transaction", (json_int_t)log->next, "unexpected",
			 (json_int_t)log->unexpected, "last", last);
}

static json_t *view_tests(const struct mep *mep)
{
	const struct inquiry_log *log = &mep->loopbacks;
	json_t *loopbacks =
		view_log(log, inquiries_await(mep, OPCODE_LBR),
			 json_pack("{s:I, s:i, s:i}", "count", (json_int_t)log->count, "priority",
				   log->priority, "data_bytes", log->data_bytes));

	view_merge(loopbacks, json_pack("{s:I, s:I, s:I}", "in_order", (json_int_t)log->in_order,
					"out_of_order", (json_int_t)log->out_of_order, "altered",
					(json_int_t)log->altered));
	return json_pack("{s:o, s:o}", "loopbacks", loopbacks, "linktraces",
			 view_log(&mep->linktraces, inquiries_await(mep, OPCODE_LTR),
				  json_pack("{s:i}", "ttl", mep->linktraces.ttl)));
}

static json_t *view_all_pdus(const struct mep *mep)
{
	json_t *view = view_pdus(&mep->point);

	for (enum pm_kind kind = 0; kind < PM_KINDS; kind++) {
		json_object_set_new(json_object_get(view, "pdus_sent"), pm_kind_names[kind],
				    json_integer((json_int_t)mep->pm->sent[kind]));
		json_object_set_new(json_object_get(view, "pdus_received"), pm_kind_names[kind],
				    json_integer((json_int_t)mep->pm->received[kind]));
	}
	return view;
}

static json_t *view_mep(const struct mep *mep)
{
	json_t *view = view_owner(mep->point.service, mep->point.member);

	json_object_set_new(view, "id", json_integer(mep->model->id));
	view_merge(view, view_point(&mep->point));
	view_merge(view, view_settings(mep->model));
	view_merge(view, view_findings(mep));
	view_merge(view, view_alarm(mep));
	view_merge(view, view_sending(mep));
	view_merge(view, json_pack("{s:o, s:o, s:b, s:b}", "ifindex", view_ifindex(&mep->point),
				   "maid", view_hex(mep->model->maid, MAID_LEN), "ccm",
				   mep->model->ccm, "last_ltm_refused", mep->linktraces.refused));
	view_merge(view, view_tests(mep));
	return view_merge(view, view_all_pdus(mep));
}

static json_t *view_remote(const struct mep *mep, const struct remote_mep *remote)
{
	static const char *const states[REMOTE_STATES] = { "waiting", "up", "down" };
	struct dp_remote_counts counts =
		dp_remote_counts(pe_dataplane(mep->point.pe), remote->slot);
	const struct remote_record *record = remote->record;
	uint64_t since_s = (clock_now_ns() - record->changed_ns) / NS_PER_S;
	json_t *view = json_pack("{s:i, s:s, s:o?, s:o}", "id", remote->id, "state",
				 states[record->state], "state_seconds",
				 record->changed_ns ? json_integer((json_int_t)since_s) : NULL,
				 "mac", view_station(&record->mac));

	view_merge(view, view_status(record->status));
	return view_merge(view,
			  json_pack("{s:I, s:I}", "ccms_received", (json_int_t)counts.received,
				    "ccms_out_of_sequence", (json_int_t)counts.out_of_sequence));
}

static void list_meps(struct request *request, const struct service_model *service,
		      const struct member_model *member)
{
	FOR_EACH (model, member->oam.meps, member->oam.mep_count) {
		const struct mep *mep = oam_mep(request->api->oam, service, member, model);

		reply_record(request->client, RECORD_ITEM, view_mep(mep));
		FOR_EACH (remote, mep->cc.remotes, mep->cc.remote_count)
			reply_record(request->client, RECORD_PART, view_remote(mep, remote));
	}
}

static void list_mips(struct request *request, const struct service_model *service,
		      const struct member_model *member)
{
	FOR_EACH (model, member->oam.mips, member->oam.mip_count) {
		const struct oam_point *mip = oam_mip(request->api->oam, service, member, model);

		reply_record(request->client, RECORD_ITEM,
			     view_merge(view_merge(view_owner(service, member), view_point(mip)),
					view_pdus(mip)));
	}
}

void serve_show_meps(struct request *request)
{
	const struct points_request *given = request->settings;

	show_by_member(request, given->which.service_name, list_meps);
}

void serve_show_mips(struct request *request)
{
	const struct points_request *given = request->settings;

	show_by_member(request, given->which.service_name, list_mips);
}
