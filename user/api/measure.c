/* `oam delay` and `oam loss`: a record for each probe, and then a summary. */
#include <sys/param.h>

#include "api/maintenance.h"
#include "api/performance.h"
#include "api/performance_view.h"
#include "api/view.h"
#include "oam/pm_prober.h"

struct measurement {
	struct client *client;
	struct prober *prober;
	enum drop refused; /* the last probe */
	uint64_t left_here;
};

static json_t *view_probe(const struct measurement *measurement, uint64_t sequence)
{
	return json_pack("{s:I, s:s}", "seq", (json_int_t)sequence, "mac",
			 mac_text(&measurement->prober->settings.target).text);
}

static void note_sent(void *arg, enum drop refused)
{
	struct measurement *measurement = arg;
	const struct prober *prober = measurement->prober;
	bool news = refused && refused != measurement->refused;

	measurement->refused = refused;
	measurement->left_here += !refused;
	if (reply_congested(measurement->client))
		return;
	if (news)
		reply_message(measurement->client, "warning: this PE drops the frames: %s",
			      view_drop_name(refused));
	if (prober->settings.type == SESSION_ONE_WAY_DELAY && !refused)
		reply_record(measurement->client, RECORD_ITEM,
			     view_probe(measurement, prober->sent));
}

static json_t *view_sample(const struct delay_sample *sample)
{
	const bool *has = sample->has_delay;
	const int64_t *delay_ns = sample->delay_ns;

	return json_pack("{s:o, s:o, s:o, s:o}", "rtt_ns",
			 view_number_if(has[LEG_ROUND_TRIP], delay_ns[LEG_ROUND_TRIP]),
			 "forward_ns", view_number_if(has[LEG_FORWARD], delay_ns[LEG_FORWARD]),
			 "backward_ns", view_number_if(has[LEG_BACKWARD], delay_ns[LEG_BACKWARD]),
			 "variation_ns",
			 view_number_if(sample->has_variation[LEG_ROUND_TRIP],
					sample->variation_ns[LEG_ROUND_TRIP]));
}

/* Frames that an LMM had overtaken were taken for lost, and have turned up since. */
static json_t *view_losses(const struct tracker *tracker)
{
	const struct loss_counts *loss = &tracker->totals.loss;
	json_t *view = json_object();

	for (enum leg leg = 0; leg < ONE_WAY_LEGS; leg++)
		json_object_set_new(view, loss_leg_keys[leg],
				    view_loss(loss->frames[leg],
					      loss->lost[leg] - MIN(loss->lost[leg],
								    tracker->frames.surplus[leg])));
	return view;
}

static void send_outcome(void *arg, const struct outcome *outcome)
{
	struct measurement *measurement = arg;
	const struct tracker *tracker = &measurement->prober->tracker;
	json_t *view;

	if (reply_congested(measurement->client))
		return;
	if (outcome->restarted)
		reply_message(
			measurement->client,
			"warning: the far end's counters have jumped; what was lost just before is not known");
	view = view_probe(measurement, outcome->sequence);
	json_object_set_new(view, "answered", json_boolean(outcome->answered));
	reply_record(measurement->client, RECORD_ITEM,
		     view_merge(view, tracker->type == SESSION_DELAY ?
					      view_sample(&outcome->delay) :
					      view_losses(tracker)));
}

static json_t *summarize_delay(const struct tracker *tracker)
{
	const struct spread *trips = &tracker->totals.delay.delay.legs[LEG_ROUND_TRIP];
	struct probe_tally tally = { tracker->sent, trips->count, trips->min, trips->max,
				     trips->sum };

	return view_merge(probe_summary(&tally), view_delays(&tracker->totals.delay));
}

static json_t *summarize_loss(const struct tracker *tracker)
{
	json_t *view =
		json_pack("{s:b, s:I, s:I, s:I}", "ok", tracker->received > 0, "sent",
			  (json_int_t)tracker->sent, "received", (json_int_t)tracker->received,
			  "restarts", (json_int_t)tracker->totals.restarts);

	if (tracker->type == SESSION_SYNTHETIC_LOSS)
		json_object_set_new(view, "undetermined",
				    json_integer((json_int_t)tracker->totals.loss.undetermined));
	return view_merge(view, view_losses(tracker));
}

static json_t *summarize(void *state)
{
	struct measurement *measurement = state;
	struct tracker *tracker = &measurement->prober->tracker;
	struct outcome outcome;

	if (tracker->type == SESSION_ONE_WAY_DELAY)
		return json_pack("{s:b, s:I}", "ok", measurement->left_here > 0, "sent",
				 (json_int_t)measurement->left_here);
	/* After Ctrl-C, replies may still be waiting behind a probe that has not timed out. */
	while (tracker_next(tracker, UINT64_MAX - 1, &outcome))
		;
	return view_merge(tracker->type == SESSION_DELAY ? summarize_delay(tracker) :
							   summarize_loss(tracker),
			  json_pack("{s:I, s:I}", "duplicates", (json_int_t)tracker->duplicates,
				    "late", (json_int_t)tracker->late));
}

static void end_measurement(struct client *client __attribute__((unused)), void *state)
{
	prober_free(((struct measurement *)state)->prober);
}

static void measured(void *measurement, const struct reason *failure)
{
	reply_outcome(((struct measurement *)measurement)->client, failure);
}

static void start(struct request *request, struct mep *mep, const struct prober_settings *settings)
{
	static const struct prober_ops ops = { NULL, note_sent, send_outcome, measured };
	struct measurement *measurement = reply_state(request->client, sizeof(*measurement));

	measurement->client = request->client;
	measurement->prober = prober_start(mep, settings, &ops, measurement);
	reply_on_end(request->client, end_measurement);
	reply_summary(request->client, summarize);
}

static void measure(struct request *request, enum session_type type)
{
	struct measure_settings *given = request->settings;
	struct mep *mep = request_mep(request, &given->from);
	struct prober_settings settings = { .type = type,
					    .interval_ns = given->probe.interval_ns,
					    .timeout_ns = given->probe.timeout_ns,
					    .count = given->probe.count,
					    .size = given->size };
	struct oam_target target;
	struct reason why;

	if (!mep || !request_target(request, mep, given->from.target, &target))
		return;
	settings.target = target.mac;
	settings.priority = given->has_priority ? given->priority : mep->model->point.priority;
	if (prober_admit(mep, &settings, &why)) {
		reply_fail(request->client, "%s", why.text);
		return;
	}
	start(request, mep, &settings);
	reply_record(request->client, RECORD_READY,
		     view_merge(view_mep_and_target(mep, &target),
				json_pack("{s:s}", "type", session_type_names[type])));
	if (type == SESSION_FRAME_LOSS && mep->model->remote_count > 1)
		reply_message(
			request->client,
			"warning: frame counts can be compared only between two MEPs; use --method synthetic");
}

void serve_delay(struct request *request)
{
	const struct measure_settings *given = request->settings;

	measure(request, given->one_way ? SESSION_ONE_WAY_DELAY : SESSION_DELAY);
}

void serve_loss(struct request *request)
{
	const struct measure_settings *given = request->settings;

	if (given->method == METHOD_FRAME && given->size)
		reply_fail(request->client,
			   "--method frame counts the customer's frames, so it takes no --size");
	else
		measure(request, given->method == METHOD_FRAME ? SESSION_FRAME_LOSS :
								 SESSION_SYNTHETIC_LOSS);
}
