/* The metrics of sessions, of the frames that MEPs measure with, and of loopbacks. */
#include <stdio.h>
#include <utlist.h>

#include "api/maintenance.h"
#include "api/performance.h"
#include "api/performance_view.h"
#include "base/clock.h"
#include "oam/pm_session.h"
#include "oam/sat.h"

enum session_quantity {
	S_UP,
	S_ALARM,
	S_SENT,
	S_RECEIVED,
	S_BIN_SUSPECT,
	S_DELAY, /* these are of delay sessions */
	S_VARIATION,
	S_BIN_DELAY,
	S_BIN_VARIATION,
	S_FRAMES, /* and these of loss sessions */
	S_LOST,
	S_WINDOWS,
	S_BIN_LOSS,
	S_BIN_AVAILABILITY,
};

/* What names the samples of one MEP or session. What is NULL does not apply. */
struct series {
	struct exposition *exposition;
	const struct mep *mep;
	char id[12], level[12];
	const char *session, *bin;
};

#define SERIES(series, ...)                                                                      \
	LABELS("service", (series)->mep->point.service->name, "member",                          \
	       (series)->mep->point.member->name, "mep", (series)->id, "level", (series)->level, \
	       "direction", view_facing((series)->mep->model->facing), "session",                \
	       (series)->session, "bin", (series)->bin, ##__VA_ARGS__)

static struct series series_of(struct exposition *exposition, const struct service_model *service,
			       const struct member_model *member, const struct mep_model *model)
{
	struct series series = { exposition,
				 .mep = oam_mep(exposition->api->oam, service, member, model) };

	snprintf(series.id, sizeof(series.id), "%u", model->id);
	snprintf(series.level, sizeof(series.level), "%u", model->point.level);
	return series;
}

static void write_alarms(const struct series *series, const struct pm_session *session)
{
	bool of_loss = session_measures_loss(session->model.type);

	for (enum sla_alarm alarm = 0; alarm < SLA_ALARMS; alarm++)
		if ((alarm > SLA_VARIATION) == of_loss)
			exposition_sample(series->exposition,
					  SERIES(series, "alarm", sla_alarm_names[alarm]),
					  session->record.raised[alarm]);
}

static void write_histogram(const struct series *series, const struct distribution *distribution,
			    enum leg leg)
{
	struct exposition *exposition = series->exposition;
	uint64_t count = 0;

	for (uint32_t bucket = 0; bucket < DELAY_BUCKETS; bucket++) {
		char bound[16] = "+Inf";

		if (bucket < ARRAY_SIZE(delay_bounds_ns))
			snprintf(bound, sizeof(bound), "%g",
				 (double)delay_bounds_ns[bucket] / NS_PER_S);
		count += distribution->buckets[bucket];
		exposition_suffixed(exposition, "_bucket", SERIES(series, "le", bound),
				    (double)count);
	}
	exposition_suffixed(exposition, "_sum", SERIES(series),
			    distribution->legs[leg].sum / NS_PER_S);
	exposition_suffixed(exposition, "_count", SERIES(series), (double)count);
}

static void write_spread(const struct series *series, const struct spread *spread)
{
	static const char *const names[] = { "min", "avg", "max" };
	int64_t values_ns[] = { spread->min, spread_mean(spread), spread->max };

	for (size_t i = 0; spread->count && i < ARRAY_SIZE(names); i++)
		exposition_real(series->exposition, SERIES(series, "statistic", names[i]),
				(double)values_ns[i] / NS_PER_S);
}

static void write_leg(const struct series *series, enum session_quantity quantity, const char *end,
		      const struct leg_figures *figures)
{
	struct exposition *exposition = series->exposition;
	const char *const *labels = SERIES(series, "end", end);
	uint64_t windows = figures->available + figures->unavailable;

	if (quantity == S_FRAMES || quantity == S_LOST) {
		exposition_sample(exposition, labels,
				  quantity == S_LOST ? figures->lost : figures->frames);
	} else if (quantity == S_WINDOWS) {
		exposition_sample(exposition, SERIES(series, "end", end, "state", "available"),
				  figures->available);
		exposition_sample(exposition, SERIES(series, "end", end, "state", "unavailable"),
				  figures->unavailable);
	} else if (quantity == S_BIN_LOSS && figures->frames) {
		exposition_real(exposition, labels,
				(double)figures->lost / (double)figures->frames);
	} else if (quantity == S_BIN_AVAILABILITY && windows) {
		exposition_real(exposition, labels, (double)figures->available / (double)windows);
	}
}

/* The totals are a bin too. */
static void write_bin(const struct series *series, enum session_quantity quantity,
		      const struct bin *bin, enum leg leg)
{
	const struct delay_figures *delay = &bin->delay;

	if (quantity == S_SENT || quantity == S_RECEIVED) {
		exposition_sample(series->exposition, SERIES(series),
				  quantity == S_SENT ? bin->pdus_sent : bin->pdus_received);
	} else if (quantity == S_BIN_SUSPECT) {
		exposition_sample(series->exposition, SERIES(series), bin->suspect);
	} else if (quantity == S_DELAY || quantity == S_VARIATION) {
		write_histogram(series, quantity == S_DELAY ? &delay->delay : &delay->variation,
				leg);
	} else if (quantity == S_BIN_DELAY || quantity == S_BIN_VARIATION) {
		write_spread(
			series,
			&(quantity == S_BIN_DELAY ? &delay->delay : &delay->variation)->legs[leg]);
	} else {
		write_leg(series, quantity, "far", &bin->loss.legs[LEG_FORWARD]);
		write_leg(series, quantity, "near", &bin->loss.legs[LEG_BACKWARD]);
	}
}

static void write_latest_bins(struct series series, enum session_quantity quantity,
			      struct pm_session *session)
{
	static const char *const ages[] = { "current", "previous" };
	const struct bin *bin;

	pm_session_advance(session);
	for (size_t age = 0;
	     age < ARRAY_SIZE(ages) && (bin = bins_at_age(&session->record.bins, age)); age++) {
		series.bin = ages[age];
		write_bin(&series, quantity, bin, session->record.leg);
	}
}

static void write_session(struct series series, enum session_quantity quantity,
			  struct pm_session *session)
{
	const uint32_t of_bins = 1U << S_BIN_SUSPECT | 1U << S_BIN_DELAY | 1U << S_BIN_VARIATION |
				 1U << S_BIN_LOSS | 1U << S_BIN_AVAILABILITY;
	struct reason why;

	series.session = session->name;
	/* Those that only listen come and go as the wire likes, and are named by a MAC. */
	if (!session->prober)
		return;
	if (quantity >= S_DELAY &&
	    (quantity >= S_FRAMES) != session_measures_loss(session->model.type))
		return;
	if (quantity == S_UP)
		exposition_sample(series.exposition, SERIES(&series),
				  pm_session_is_up(session, &why));
	else if (quantity == S_ALARM)
		write_alarms(&series, session);
	else if (of_bins >> quantity & 1)
		write_latest_bins(series, quantity, session);
	else
		write_bin(&series, quantity, &session->record.total, session->record.leg);
}

static void write_sessions(struct exposition *exposition, unsigned int quantity,
			   const struct service_model *service, const struct member_model *member)
{
	struct pm_session *session;

	FOR_EACH (model, member->oam.meps, member->oam.mep_count)
		DL_FOREACH (oam_mep(exposition->api->oam, service, member, model)->pm->sessions,
			    session)
			write_session(series_of(exposition, service, member, model), quantity,
				      session);
}

static void write_pdus(struct exposition *exposition, unsigned int sent,
		       const struct service_model *service, const struct member_model *member)
{
	FOR_EACH (model, member->oam.meps, member->oam.mep_count) {
		struct series series = series_of(exposition, service, member, model);
		const uint64_t *counts = sent ? series.mep->pm->sent : series.mep->pm->received;

		for (enum pm_kind kind = 0; kind < PM_KINDS; kind++)
			if (counts[kind])
				exposition_sample(exposition,
						  SERIES(&series, "pdu", pm_kind_names[kind]),
						  counts[kind]);
	}
}

static void write_loopback(struct exposition *exposition,
			   unsigned int unused __attribute__((unused)),
			   const struct service_model *service, const struct member_model *member)
{
	const struct api *api = exposition->api;
	struct dp_trial_state state;

	if (sat_loopback_read(api->sat, pe_member_slot(api->pe, service, member), &state))
		exposition_sample(exposition,
				  LABELS("service", service->name, "member", member->name), 1);
}

#define OF_SESSIONS(name, type, help, what)                                     \
	{                                                                       \
		"l2vpnd_session_" name, type, help, .quantity = (what),         \
						    .of_member = write_sessions \
	}

/* clang-format off */
const struct family performance_families[] = {
	OF_SESSIONS("up", "gauge", "1 while the session measures.", S_UP),
	OF_SESSIONS("alarm", "gauge", "1 while this alarm of the session is raised.", S_ALARM),
	OF_SESSIONS("sent_pdus_total", "counter", "Probes that the session sent.", S_SENT),
	OF_SESSIONS("received_pdus_total", "counter", "Replies or 1DMs that it got.", S_RECEIVED),
	OF_SESSIONS("delay_seconds", "histogram",
		    "The round trip, or the way here of 1DMs.", S_DELAY),
	OF_SESSIONS("delay_variation_seconds", "histogram",
		    "The difference between two delays in a row.", S_VARIATION),
	OF_SESSIONS("frames_total", "counter",
		    "Frames sent toward that end in available time.", S_FRAMES),
	OF_SESSIONS("lost_frames_total", "counter", "Those of them that were lost.", S_LOST),
	OF_SESSIONS("windows_total", "counter", "Windows by their availability.", S_WINDOWS),
	OF_SESSIONS("bin_suspect", "gauge", "1 if the bin was not measured throughout.", S_BIN_SUSPECT),
	OF_SESSIONS("bin_delay_seconds", "gauge", "The delay in the bin.", S_BIN_DELAY),
	OF_SESSIONS("bin_delay_variation_seconds", "gauge",
		    "The delay variation in the bin.", S_BIN_VARIATION),
	OF_SESSIONS("bin_loss_ratio", "gauge", "The loss in the bin's available time.", S_BIN_LOSS),
	OF_SESSIONS("bin_availability_ratio", "gauge",
		    "The share of the bin that was available.", S_BIN_AVAILABILITY),
	{ "l2vpnd_mep_measurement_sent_pdus_total", "counter",
	  "Delay and loss frames that the MEP sent.", .quantity = true, .of_member = write_pdus },
	{ "l2vpnd_mep_measurement_received_pdus_total", "counter",
	  "Delay and loss frames that the MEP received.", .quantity = false, .of_member = write_pdus },
	{ "l2vpnd_member_loopback", "gauge",
	  "1 for each member that has a loopback.", .of_member = write_loopback },
	{},
};
/* clang-format on */
