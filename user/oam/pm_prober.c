#include "oam/pm_prober.h"
#include "base/timer.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <utlist.h>

/* The rest is left for the far end's own requests, and for CCMs that are not absorbed. */
#define MAX_PUNTS_PER_S (0.75 * PUNT_RATE)
/* Only a reply tells what was lost before it, so a test that ends in silence sends a few more. */
#define CLOSING_PROBES 3

static const enum pm_kind requests[] = { [SESSION_DELAY] = PM_DMM,
					 [SESSION_ONE_WAY_DELAY] = PM_1DM,
					 [SESSION_SYNTHETIC_LOSS] = PM_SLM,
					 [SESSION_FRAME_LOSS] = PM_LMM };
static const enum pm_kind replies[] = { [SESSION_DELAY] = PM_DMR,
					[SESSION_ONE_WAY_DELAY] = PM_KINDS,
					[SESSION_SYNTHETIC_LOSS] = PM_SLR,
					[SESSION_FRAME_LOSS] = PM_LMR };

static double punts_per_s(const struct prober_settings *settings)
{
	uint32_t punts = 1 + settings->size / 1024;

	return (double)(punts * NS_PER_S) / (double)settings->interval_ns;
}

int prober_admit(const struct mep *mep, const struct prober_settings *settings, struct reason *why)
{
	const struct oam_point *point = &mep->point;
	const struct prober *prober;
	double load = punts_per_s(settings);

	FOR_EACH (model, point->member->oam.meps, point->member->oam.mep_count)
		DL_FOREACH (oam_mep(point->oam, point->service, point->member, model)->pm->probers,
			    prober)
			load += punts_per_s(&prober->settings);
	if (load <= MAX_PUNTS_PER_S)
		return 0;
	return fail(
		why, -ERANGE,
		"%s/%s would measure with %.0f frames a second, counting each kilobyte as one; above %.0f, the limit on OAM frames could pass for loss, so use a longer --interval",
		point->service->name, point->member->name, load, MAX_PUNTS_PER_S);
}

static uint64_t stamp_now(void)
{
	return stamp_of(clock_read_ns(CLOCK_TAI));
}

static void send_probe(struct prober *prober)
{
	const struct prober_settings *settings = &prober->settings;
	struct pdu_head head = mep_head(prober->mep, &settings->target, 0, 0);
	struct pm_fields fields = { .kind = requests[settings->type],
				    .sent[LEG_FORWARD] = ++prober->sent,
				    .source_mep = prober->mep->model->id,
				    .test_id = prober->test_id };
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer writer = WRITER_OF(bytes);
	struct pm_stamp stamp;
	enum drop refused;
	uint64_t before;

	head.priority = settings->priority;
	stamp = pm_write(&writer, head, &fields, settings->proactive, settings->size);
	before = stamp_now();
	refused = pm_send(prober->mep, fields.kind, &writer, stamp, settings->priority);
	if (fields.kind != PM_1DM)
		tracker_sent(&prober->tracker, clock_now_ns(), before, stamp_now());
	prober->ops->sent(prober->arg, refused);
}

static void settle(struct prober *prober, uint64_t now_ns)
{
	struct outcome outcome;

	while (tracker_next(&prober->tracker, now_ns, &outcome)) {
		prober->in_doubt = !outcome.answered;
		prober->ops->outcome(prober->arg, &outcome);
	}
}

static bool has_more_to_send(const struct prober *prober)
{
	const struct prober_settings *settings = &prober->settings;
	const struct tracker *tracker = &prober->tracker;

	if (!settings->count || prober->sent < settings->count)
		return true;
	return session_measures_loss(settings->type) && tracker->received && prober->in_doubt &&
	       tracker->settled == tracker->sent && prober->sent < settings->count + CLOSING_PROBES;
}

/* With nothing to wait for, the timer fires at once and ends the test. */
static void arm(struct prober *prober)
{
	uint64_t due_ns = tracker_due_ns(&prober->tracker);

	if (has_more_to_send(prober))
		due_ns = MIN(due_ns, prober->next_ns);
	timer_set(prober->timer, due_ns == NEVER_NS ? 0 : due_ns, clock_now_ns());
}

/* Probes that a busy loop has missed are left out, not bunched. */
static void send_due(struct prober *prober, uint64_t now_ns)
{
	uint64_t interval_ns = prober->settings.interval_ns;

	if (!has_more_to_send(prober) || now_ns < prober->next_ns)
		return;
	prober->next_ns += ((now_ns - prober->next_ns) / interval_ns + 1) * interval_ns;
	if (!prober->ops->aim || prober->ops->aim(prober->arg, &prober->settings.target))
		send_probe(prober);
}

static void tick(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct prober *prober = arg;
	uint64_t now_ns = clock_now_ns();

	if (tracker_due_ns(&prober->tracker) <= now_ns)
		pe_drain_punts(prober->mep->point.pe);
	settle(prober, now_ns);
	send_due(prober, now_ns);
	if (has_more_to_send(prober) || prober->tracker.settled < prober->tracker.sent)
		arm(prober);
	else
		prober->ops->done(prober->arg, NULL);
}

struct prober *prober_start(struct mep *mep, const struct prober_settings *settings,
			    const struct prober_ops *ops, void *arg)
{
	struct prober *prober = mem_alloc(1, sizeof(*prober));

	*prober = (struct prober){ .mep = mep,
				   .settings = *settings,
				   .ops = ops,
				   .arg = arg,
				   .timer = evtimer_new(pe_loop(mep->point.pe), tick, prober),
				   .next_ns = clock_now_ns() + settings->delay_ns,
				   .test_id = arc4random() };
	tracker_init(&prober->tracker, settings->type, settings->interval_ns, settings->timeout_ns);
	DL_APPEND(mep->pm->probers, prober);
	arm(prober);
	return prober;
}

void prober_free(struct prober *prober)
{
	if (!prober)
		return;
	DL_DELETE(prober->mep->pm->probers, prober);
	event_free(prober->timer);
	tracker_free(&prober->tracker);
	free(prober);
}

static bool could_be_for(const struct prober *prober, const struct mac_addr *source,
			 const struct pm_fields *reply)
{
	if (reply->kind != replies[prober->settings.type] ||
	    !mac_equal(source, &prober->settings.target))
		return false;
	return reply->kind != PM_SLR ||
	       (reply->test_id == prober->test_id && reply->source_mep == prober->mep->model->id);
}

bool probers_receive(struct mep *mep, const struct mac_addr *source, const struct pm_fields *reply,
		     uint64_t time_ns)
{
	struct prober *prober;

	DL_FOREACH (mep->pm->probers, prober) {
		if (could_be_for(prober, source, reply) &&
		    tracker_receive(&prober->tracker, reply, time_ns)) {
			/* Other replies may still wait to be read, so nothing times out here. */
			settle(prober, 0);
			arm(prober);
			return true;
		}
	}
	return false;
}

void probers_end(struct mep *mep)
{
	struct prober *prober, *next;

	DL_FOREACH_SAFE (mep->pm->probers, prober, next)
		prober->ops->done(prober->arg,
				  &(struct reason){ "the MEP was replaced or removed" });
}
