/* `show sessions`: an item for each session, with its bins as parts, the newest first. */
#include <utlist.h>

#include "api/performance.h"
#include "api/performance_view.h"
#include "api/view.h"
#include "base/clock.h"
#include "oam/pm_session.h"

#define USUAL_BINS 2

/* The configuration may change between two slices, so nothing here points into it. */
struct session_listing {
	const struct api *api;
	const struct sessions_settings *settings;
	struct model_walk walk;
	uint32_t position; /* among the member's sessions */
	uint32_t bins; /* of that session, that have been listed */
	uint64_t oldest_ns; /* when the last of those began */
};

static struct pm_session *session_at(const struct session_listing *listing)
{
	const struct service_model *service =
		model_service(pe_model(listing->api->pe), listing->walk.service);
	const struct member_model *member =
		service ? model_member(service, listing->walk.member) : NULL;
	uint32_t position = 0;
	struct pm_session *session;

	if (!member)
		return NULL;
	FOR_EACH (mep, member->oam.meps, member->oam.mep_count)
		DL_FOREACH (oam_mep(listing->api->oam, service, member, mep)->pm->sessions, session)
			if (position++ == listing->position)
				return session;
	return NULL;
}

static json_t *view_alarms(const struct record *record)
{
	json_t *names = json_array();

	for (enum sla_alarm alarm = 0; alarm < SLA_ALARMS; alarm++)
		if (record->raised[alarm])
			json_array_append_new(names, json_string(sla_alarm_names[alarm]));
	return names;
}

static json_t *view_bounds(void)
{
	json_t *bounds = json_array();

	FOR_EACH (bound, delay_bounds_ns, ARRAY_SIZE(delay_bounds_ns))
		json_array_append_new(bounds, json_integer(*bound));
	return bounds;
}

static json_t *view_thresholds(const struct thresholds_model *limits)
{
	return json_pack(
		"{s:o*, s:o*, s:o*, s:o*}", "delay_ns",
		limits->delay_ns ? json_integer(limits->delay_ns) : NULL, "variation_ns",
		limits->variation_ns ? json_integer(limits->variation_ns) : NULL, "loss_ratio",
		limits->loss_ppm ? json_real((double)limits->loss_ppm / PPM) : NULL, "availability",
		limits->availability_ppm ? json_real((double)limits->availability_ppm / PPM) :
					   NULL);
}

static json_t *view_settings(const struct pm_session *session)
{
	const struct session_model *model = &session->model;

	return json_pack("{s:s, s:b, s:o?, s:s?, s:o?, s:i, s:i, s:o, s:o*}", "type",
			 session_type_names[model->type], "configured", session->prober != NULL,
			 "remote_mep", model->remote_mep ? json_integer(model->remote_mep) : NULL,
			 "mac",
			 mac_is_station(&session->peer) ? mac_text(&session->peer).text : NULL,
			 "interval_ns", session->prober ? json_integer(model->interval_ns) : NULL,
			 "priority", model->priority, "bin_seconds", model->bin_s, "thresholds",
			 view_thresholds(&session->record.thresholds), "histogram_bounds_ns",
			 session_measures_loss(model->type) ? NULL : view_bounds());
}

static json_t *view_session(const struct pm_session *session)
{
	const struct mep *mep = session->mep;
	const struct record *record = &session->record;
	struct reason why;
	bool up = pm_session_is_up(session, &why);
	json_t *view = view_owner(mep->point.service, mep->point.member);

	view_merge(view, json_pack("{s:i, s:i, s:s}", "mep", mep->model->id, "level",
				   mep->model->point.level, "name", session->name));
	view_merge(view, view_state(up, &why));
	view_merge(view, json_pack("{s:o, s:I, s:I}", "alarms", view_alarms(record), "pdus_sent",
				   (json_int_t)record->total.pdus_sent, "pdus_received",
				   (json_int_t)record->total.pdus_received));
	return view_merge(view, view_settings(session));
}

/* Returns false once the session has no more to list. */
static bool list_next_bin(struct client *client, struct session_listing *listing,
			  struct pm_session *session)
{
	const struct bin *bin = pm_session_advance(session);

	if (listing->bins)
		bin = bins_at_time(&session->record.bins, listing->oldest_ns - 1);
	else
		reply_record(client, RECORD_ITEM, view_session(session));
	if (!bin)
		return false;
	reply_record(client, RECORD_PART,
		     view_bin(&session->record, session->model.type, bin, clock_now_ns()));
	listing->oldest_ns = bin->begin_ns;
	return ++listing->bins < USUAL_BINS || listing->settings->history;
}

static bool enter_member(struct session_listing *listing)
{
	const struct model *model = pe_model(listing->api->pe);
	const struct service_model *service;

	listing->position = listing->bins = 0;
	if (listing->settings->which.service_name)
		return walk_next_member(&listing->walk, model, &service);
	return walk_all_members(&listing->walk, model, &service);
}

static void produce_sessions(struct client *client, void *state)
{
	struct session_listing *listing = state;
	struct pm_session *session = session_at(listing);

	if (!session && !enter_member(listing)) {
		reply_done(client, NULL);
	} else if (session && !list_next_bin(client, listing, session)) {
		listing->position++;
		listing->bins = 0;
	}
}

void serve_show_sessions(struct request *request)
{
	struct sessions_settings *settings = request->settings;
	struct session_listing *listing;

	if (!request_select(request, &settings->which))
		return;
	listing = reply_state(request->client, sizeof(*listing));
	*listing = (struct session_listing){ .api = request->api, .settings = settings };
	if (settings->which.service)
		walk_enter(&listing->walk, settings->which.service);
	reply_in_slices(request->client, produce_sessions);
}
