#include "api/performance_view.h"

#include <sys/param.h>

#include "api/view.h"
#include "base/clock.h"

static const char *const delay_leg_keys[LEGS] = { "forward", "backward", "round_trip" };
const char *const loss_leg_keys[ONE_WAY_LEGS] = { "far_end", "near_end" };

json_t *view_spread(const struct spread *spread)
{
	if (!spread->count)
		return json_null();
	return json_pack("{s:I, s:I, s:I}", "min_ns", (json_int_t)spread->min, "avg_ns",
			 (json_int_t)spread_mean(spread), "max_ns", (json_int_t)spread->max);
}

static json_t *view_legs(const struct distribution *distribution)
{
	json_t *view = json_object();

	for (enum leg leg = 0; leg < LEGS; leg++)
		json_object_set_new(view, delay_leg_keys[leg],
				    view_spread(&distribution->legs[leg]));
	return view;
}

json_t *view_delays(const struct delay_figures *figures)
{
	return json_pack("{s:o, s:o}", "delay", view_legs(&figures->delay), "variation",
			 view_legs(&figures->variation));
}

static json_t *view_ratio(uint64_t part, uint64_t whole)
{
	return whole ? json_real((double)part / (double)whole) : json_null();
}

json_t *view_loss(uint64_t frames, uint64_t lost)
{
	return json_pack("{s:I, s:I, s:o}", "frames", (json_int_t)frames, "lost", (json_int_t)lost,
			 "loss_ratio", view_ratio(lost, frames));
}

static void add_histogram(json_t *view, const struct distribution *distribution)
{
	json_t *counts = json_array();

	FOR_EACH (count, distribution->buckets, DELAY_BUCKETS)
		json_array_append_new(counts, json_integer((json_int_t)*count));
	json_object_set_new(view, "histogram", counts);
}

static json_t *view_delay_bin(const struct delay_figures *figures)
{
	json_t *view = view_delays(figures);

	add_histogram(json_object_get(view, "delay"), &figures->delay);
	add_histogram(json_object_get(view, "variation"), &figures->variation);
	return view;
}

static json_t *view_leg(const struct leg_figures *figures)
{
	const struct spread *windows = &figures->window_loss_ppm;
	uint64_t whole = windows->count ? PPM : 0;

	return view_merge(
		view_loss(figures->frames, figures->lost),
		json_pack("{s:o, s:o, s:o, s:I, s:I, s:I}", "min_loss_ratio",
			  view_ratio(windows->min, whole), "max_loss_ratio",
			  view_ratio(windows->max, whole), "availability",
			  view_ratio(figures->available, figures->available + figures->unavailable),
			  "available_windows", (json_int_t)figures->available,
			  "unavailable_windows", (json_int_t)figures->unavailable,
			  "high_loss_windows", (json_int_t)figures->high_loss));
}

/* An unanswered LMM is no frame of the service's, and the next reply makes up for it. */
static json_t *view_loss_bin(const struct loss_figures *figures, enum session_type type)
{
	json_t *view = json_object();

	for (enum leg leg = 0; leg < ONE_WAY_LEGS; leg++)
		json_object_set_new(view, loss_leg_keys[leg], view_leg(&figures->legs[leg]));
	if (type == SESSION_SYNTHETIC_LOSS)
		json_object_set_new(view, "undetermined",
				    json_integer((json_int_t)figures->undetermined));
	return view;
}

json_t *view_bin(const struct record *record, enum session_type type, const struct bin *bin,
		 uint64_t now_ns)
{
	uint64_t elapsed_ns = MIN(now_ns, bin->end_ns) - bin->begin_ns;

	return view_merge(json_pack("{s:I, s:I, s:b, s:b, s:I, s:I}", "start_time",
				    (json_int_t)bin->start_s, "elapsed_seconds",
				    (json_int_t)(elapsed_ns / NS_PER_S), "current",
				    bin == bins_at_age(&record->bins, 0), "suspect", bin->suspect,
				    "pdus_sent", (json_int_t)bin->pdus_sent, "pdus_received",
				    (json_int_t)bin->pdus_received),
			  session_measures_loss(type) ? view_loss_bin(&bin->loss, type) :
							view_delay_bin(&bin->delay));
}
