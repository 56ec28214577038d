/* `oam y1564`: settles what is to be tested, tells of progress, and reports on each step. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "api/maintenance.h"
#include "api/performance.h"
#include "api/performance_view.h"
#include "api/view.h"
#include "base/clock.h"
#include "oam/sat.h"

#define PROGRESS_LINES 10 /* for each step, and at least one a minute */
#define LONGEST_SILENCE_NS (60 * NS_PER_S)

/* A line's loopback takes any address, so where none is known, this local one will do. */
static const struct mac_addr any_loopback = { { 0x02, 0x4c, 0x32, 0x56, 0x15, 0x64 } };

struct activation {
	struct client *client;
	struct sat_run *run;
	struct sat_plan plan;
	json_t *heading;
	uint32_t judged;
	uint64_t told_ns; /* how far into the step the last line of progress was */
	enum sat_verdict verdict;
	struct reason why;
	bool finished;
};

static struct figure_text step_name(const struct sat_step *step)
{
	struct figure_text name;

	if (step->test == SAT_CIR)
		snprintf(name.text, sizeof(name.text), "cir %u%%", step->percent);
	else
		snprintf(name.text, sizeof(name.text), "%s", sat_test_names[step->test]);
	return name;
}

static void tell_progress(void *arg, const struct sat_progress *progress)
{
	struct activation *activation = arg;
	const struct sat_step *step = &activation->plan.steps[progress->step];
	uint64_t gap_ns = MIN(step->duration_ns / PROGRESS_LINES, LONGEST_SILENCE_NS);
	uint64_t seconds = progress->elapsed_ns / NS_PER_S;

	if (!seconds)
		reply_message(activation->client, "step %u of %u, %s: %s for %.0f s",
			      progress->step + 1, activation->plan.step_count, step_name(step).text,
			      rate_text(step->offered_bps).text,
			      (double)step->duration_ns / NS_PER_S);
	else if (seconds * NS_PER_S >= activation->told_ns + gap_ns)
		reply_message(activation->client,
			      "  %" PRIu64 " s: %" PRIu64 " sent, %" PRIu64 " back", seconds,
			      progress->sent, progress->received);
	else
		return;
	activation->told_ns = seconds * NS_PER_S;
}

static json_t *view_report(const struct sat_report *report)
{
	const struct spread *variation = &report->variation;

	return json_pack("{s:s, s:s?, s:I, s:I, s:I, s:I, s:I, s:I, s:f, s:o, s:o?}", "verdict",
			 sat_verdict_names[report->verdict], "reason",
			 report->verdict ? report->why.text : NULL, "offered_bits_per_second",
			 (json_int_t)report->offered_bps, "received_bits_per_second",
			 (json_int_t)report->received_bps, "sent", (json_int_t)report->sent,
			 "dropped_here", (json_int_t)report->dropped_here, "received",
			 (json_int_t)report->received, "reordered", (json_int_t)report->reordered,
			 "loss_ratio", (double)report->loss_ppm / PPM, "delay",
			 view_spread(&report->delay), "variation",
			 variation->count ? json_pack("{s:I, s:I}", "avg_ns",
						      (json_int_t)spread_mean(variation), "max_ns",
						      (json_int_t)variation->max) :
					    NULL);
}

static void report_step(void *arg, const struct sat_step *step, const struct sat_report *report)
{
	struct activation *activation = arg;
	json_t *view =
		json_pack("{s:s, s:s, s:I, s:I}", "name", step_name(step).text, "test",
			  sat_test_names[step->test], "duration_ns", (json_int_t)step->duration_ns,
			  "bits_per_second", (json_int_t)step->offered_bps);

	activation->judged++;
	if (report->verdict > activation->verdict) {
		activation->verdict = report->verdict;
		reason_set(&activation->why, "%s: %s", step_name(step).text, report->why.text);
	}
	reply_message(activation->client, "  %s", sat_verdict_names[report->verdict]);
	reply_record(activation->client, RECORD_ITEM, view_merge(view, view_report(report)));
}

/* A test that breaks off is reported like any other, with the steps that it has run. */
static void tested(void *arg, const struct reason *failure)
{
	struct activation *activation = arg;

	activation->finished = true;
	if (failure) {
		activation->verdict = SAT_FAIL;
		activation->why = *failure;
	}
	reply_done(activation->client, NULL);
}

static json_t *summarize(void *state)
{
	struct activation *activation = state;

	if (!activation->finished && !activation->verdict)
		activation->verdict =
			fail(&activation->why, SAT_INCONCLUSIVE, "the test was interrupted");
	return view_merge(json_pack("{s:b, s:s, s:s?, s:i}", "ok", !activation->verdict, "verdict",
				    sat_verdict_names[activation->verdict], "reason",
				    activation->verdict ? activation->why.text : NULL,
				    "steps_not_run",
				    activation->plan.step_count - activation->judged),
			  json_incref(activation->heading));
}

static void end_activation(struct client *client __attribute__((unused)), void *state)
{
	struct activation *activation = state;

	sat_run_free(activation->run);
	json_decref(activation->heading);
}

static int read_tests(const char *list, bool tests[SAT_TESTS], struct reason *why)
{
	for (const char *at = list;; at++) {
		size_t length = strcspn(at, ",");
		enum sat_test test = 0;

		while (test < SAT_TESTS && (strlen(sat_test_names[test]) != length ||
					    strncmp(at, sat_test_names[test], length) != 0))
			test++;
		if (test == SAT_TESTS)
			return fail(
				why, -EINVAL,
				"--tests takes cir, eir, policing and performance, with commas, not \"%s\"",
				list);
		tests[test] = true;
		if (!*(at += length))
			return 0;
	}
}

/* The meter that the frames meet first, with what the user gives in place of its values. */
static struct rate_model rate_to_test(const struct activation_settings *settings)
{
	const struct member_model *member = settings->trial.which.member;
	struct rate_model rate = member->rates[INGRESS];

	FOR_EACH (class, member->classes.classes, member->classes.count)
		if (class->priority == settings->trial.priority && class->rates[INGRESS].given)
			rate = class->rates[INGRESS];
	rate.cir_bps = settings->has_cir ? settings->cir_bps : rate.cir_bps;
	rate.eir_bps = settings->has_eir ? settings->eir_bps : rate.eir_bps;
	rate.cbs = settings->cbs ?: rate.cbs;
	rate.ebs = settings->ebs ?: rate.ebs;
	rate.color_aware = settings->has_color ? settings->color == COLOR_AWARE : rate.color_aware;
	return rate;
}

static int make_plan(const struct activation_settings *settings, struct sat_plan *plan,
		     struct reason *why)
{
	const struct selection *which = &settings->trial.which;
	uint32_t largest =
		sat_largest_frame((struct member_names){ which->service, which->member });
	struct sat_profile profile = { .rate = rate_to_test(settings),
				       .size = settings->size,
				       .step_ns = settings->step_ns,
				       .performance_ns = settings->duration_ns,
				       .max_loss_ppm = settings->max_loss_ppm,
				       .max_delay_ns = settings->max_delay_ns,
				       .max_variation_ns = settings->max_variation_ns };

	if (profile.size > largest)
		return fail(why, -EMSGSIZE, "--size is %u, but with mtu %u, %s/%s takes at most %u",
			    profile.size, which->service->mtu, which->service_name,
			    which->member_name, largest);
	return read_tests(settings->tests, profile.tests, why) ?:
								 sat_plan_make(plan, &profile, why);
}

/* The member's highest MEP that faces the way of the test, or NULL. */
static const struct mep *guiding_mep(const struct api *api, const struct trial_settings *trial)
{
	const struct oam_model *oam = &trial->which.member->oam;
	const struct mep_model *highest = NULL;

	FOR_EACH (mep, oam->meps, oam->mep_count)
		if (mep->facing == trial->facing)
			highest = mep;
	return highest ? oam_mep(api->oam, trial->which.service, trial->which.member, highest) :
			 NULL;
}

/* On false, the answer has been ended. */
static bool find_loopback(struct request *request, struct mac_addr *mac)
{
	const struct activation_settings *settings = request->settings;
	const struct mep *mep = guiding_mep(request->api, &settings->trial);
	struct oam_target target;

	*mac = any_loopback;
	if (!settings->target && !service_bridges(settings->trial.which.service))
		return true;
	if (mep && request_target(request, mep, settings->target, &target)) {
		*mac = target.mac;
		return true;
	}
	if (mep)
		return false;
	if (settings->target && !mac_parse(settings->target, mac) && mac_is_station(mac))
		return true;
	reply_fail(
		request->client,
		"the target must be the loopback's MAC address, which `l2vpnctl show loopbacks` shows at the far end");
	return false;
}

static json_t *view_heading(const struct selection *which, const struct sat_route *route,
			    const struct sat_profile *profile)
{
	const struct rate_model *rate = &profile->rate;
	json_t *view = json_pack(
		"{s:s, s:s, s:i, s:i, s:I, s:i, s:I, s:i, s:b, s:f, s:o?, s:o?}", "direction",
		view_facing(route->facing), "mac", mac_text(&route->destination).text, "priority",
		route->priority, "size", profile->size, "cir_bits_per_second",
		(json_int_t)rate->cir_bps, "cbs_bytes", rate->cbs, "eir_bits_per_second",
		(json_int_t)rate->eir_bps, "ebs_bytes", rate->ebs, "color_aware", rate->color_aware,
		"max_loss_ratio", (double)profile->max_loss_ppm / PPM, "max_delay_ns",
		view_nonzero(profile->max_delay_ns), "max_variation_ns",
		view_nonzero(profile->max_variation_ns));

	return view_merge(view_owner(which->service, which->member), view);
}

void serve_activation(struct request *request)
{
	static const struct sat_run_ops ops = { tell_progress, report_step, tested };
	struct activation_settings *settings = request->settings;
	struct activation *activation = reply_state(request->client, sizeof(*activation));
	struct sat_route route = { .member = request_trial(request, &settings->trial) };
	struct reason why;

	if (!route.member || !find_loopback(request, &route.destination))
		return;
	if (make_plan(settings, &activation->plan, &why) ||
	    sat_member_mac(request->api->sat, route.member, &route.source, &why)) {
		reply_outcome(request->client, &why);
		return;
	}
	route.facing = settings->trial.facing;
	route.priority = settings->trial.priority;
	activation->client = request->client;
	activation->heading =
		view_heading(&settings->trial.which, &route, &activation->plan.profile);
	activation->run =
		sat_run_start(request->api->sat, &route, &activation->plan, &ops, activation);
	reply_on_end(request->client, end_activation);
	reply_summary(request->client, summarize);
	reply_record(request->client, RECORD_READY, json_incref(activation->heading));
}
