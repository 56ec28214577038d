#include "oam/pm_session.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <utlist.h>

#include "base/clock.h"

#define REPLY_TIMEOUT_NS (5 * NS_PER_S)
#define UNANSWERED_FOR_DOWN 3
/* Probes that were left out for this long make a bin suspect. */
#define SUSPECT_PAUSE_NS NS_PER_S

/* A MEP listens to so many senders of 1DMs, and one more for each remote MEP. */
#define LISTENERS 4
#define LISTENER_BIN_S 900
#define LISTENER_HISTORY 32
#define LISTENER_IDLE_NS (60 * NS_PER_S)

struct bin *pm_session_advance(struct pm_session *session)
{
	return bins_advance(&session->record.bins, clock_now_ns(), clock_read_ns(CLOCK_REALTIME));
}

static void tell_alarm(void *arg, const struct sla_event *event)
{
	const struct pm_session *session = arg;
	const struct oam_point *point = &session->mep->point;
	struct notice notice = { .kind = NOTICE_THRESHOLD,
				 .service = point->service->name,
				 .member = point->member->name,
				 .mep = session->mep->model->id,
				 .session = session->name,
				 .metric = sla_alarm_names[event->alarm],
				 .value = event->value,
				 .threshold = event->threshold,
				 .up = !event->raised,
				 .reason = event->why.text };

	pe_notify(point->pe, notice, "%s/%s: MEP %u: session %s: %s alarm %s: %s", notice.service,
		  notice.member, notice.mep, notice.session, notice.metric,
		  event->raised ? "raised" : "cleared", notice.reason);
}

/* The last address stays when the remote MEP is lost, since that is what is to be measured. */
static bool find_peer(struct pm_session *session)
{
	struct mac_addr mac;

	if (session->model.remote_mep &&
	    mep_remote_mac(session->mep, session->model.remote_mep, &mac))
		session->peer = mac;
	return mac_is_station(&session->peer);
}

static bool aim(void *arg, struct mac_addr *target)
{
	struct pm_session *session = arg;
	bool known = find_peer(session);

	*target = session->peer;
	if (!known)
		pm_session_advance(session)->suspect = true;
	return known;
}

static void note_sent(void *arg, enum drop refused)
{
	struct pm_session *session = arg;
	struct bin *bin = pm_session_advance(session), *passed;
	uint64_t now_ns = clock_now_ns(), due_ns = session->sent_ns + session->model.interval_ns;

	if (session->sent_ns && now_ns > due_ns + SUSPECT_PAUSE_NS)
		for (size_t age = 0;
		     (passed = bins_at_age(&session->record.bins, age)) && passed->end_ns > due_ns;
		     age++)
			passed->suspect = true;
	bin->pdus_sent++;
	session->record.total.pdus_sent++;
	session->sent_ns = now_ns;
	session->refused = refused;
}

static void note_received(struct pm_session *session, uint64_t time_ns)
{
	struct bin *bin = bins_at_time(&session->record.bins, time_ns);

	if (bin)
		bin->pdus_received++;
	session->record.total.pdus_received++;
	session->heard_ns = time_ns;
}

static void take_outcome(void *arg, const struct outcome *outcome)
{
	struct pm_session *session = arg;

	pm_session_advance(session);
	session->unanswered = outcome->answered ? 0 : session->unanswered + 1;
	if (outcome->answered)
		note_received(session, outcome->sent_ns);
	if (session_measures_loss(session->model.type))
		record_loss(&session->record, outcome);
	else
		record_delay(&session->record, outcome->sent_ns, &outcome->delay);
}

/* They begin at different moments, so that a thousand of them do not send at once. */
static void start_probing(struct pm_session *session)
{
	static const struct prober_ops ops = { aim, note_sent, take_outcome, NULL };
	const struct session_model *model = &session->model;
	struct prober_settings settings = {
		.type = model->type,
		.proactive = true,
		.interval_ns = model->interval_ns,
		.timeout_ns = REPLY_TIMEOUT_NS,
		.delay_ns = arc4random_uniform(MIN(model->interval_ns, NS_PER_S)),
		.size = model->size,
		.priority = model->priority,
	};

	session->prober = prober_start(session->mep, &settings, &ops, session);
}

static struct pm_session *new_session(struct mep *mep, const struct session_model *model)
{
	struct pm_session *session = mem_alloc(1, sizeof(*session));

	*session = (struct pm_session){ .mep = mep, .model = *model, .peer = model->mac };
	snprintf(session->name, sizeof(session->name), "%s", model->name);
	session->model.name = session->name;
	record_init(&session->record, model, tell_alarm, session);
	pm_session_advance(session);
	return session;
}

static void free_session(struct pm_session *session)
{
	DL_DELETE(session->mep->pm->sessions, session);
	record_clear_alarms(&session->record, "the session has ended");
	prober_free(session->prober);
	record_free(&session->record);
	free(session);
}

/* Thresholds may differ, since they change no figure. */
static bool measures_alike(const struct session_model *a, const struct session_model *b)
{
	return !strcmp(a->name, b->name) && a->type == b->type && a->remote_mep == b->remote_mep &&
	       mac_equal(&a->mac, &b->mac) && a->interval_ns == b->interval_ns &&
	       a->size == b->size && a->priority == b->priority && a->bin_s == b->bin_s &&
	       a->history == b->history && a->window_s == b->window_s && a->windows == b->windows &&
	       a->unavailable_loss_ppm == b->unavailable_loss_ppm;
}

/* Takes the model's session out of the MEP's list, or makes it. */
static struct pm_session *session_for(struct mep *mep, const struct session_model *model)
{
	struct pm_session *session;

	DL_FOREACH (mep->pm->sessions, session) {
		if (session->prober && measures_alike(&session->model, model)) {
			DL_DELETE(mep->pm->sessions, session);
			record_set_thresholds(&session->record, &model->thresholds);
			return session;
		}
	}
	session = new_session(mep, model);
	start_probing(session);
	return session;
}

void pm_sessions_update(struct mep *mep)
{
	struct pm_session *configured = NULL, *session, *next;

	FOR_EACH (model, mep->model->sessions, mep->model->session_count) {
		session = session_for(mep, model);
		DL_APPEND(configured, session);
	}
	DL_FOREACH_SAFE (mep->pm->sessions, session, next)
		if (session->prober || !mep->model->answers.delay)
			free_session(session);
	DL_CONCAT(configured, mep->pm->sessions);
	mep->pm->sessions = configured;
}

void pm_sessions_free(struct mep *mep)
{
	struct pm_session *session, *next;

	DL_FOREACH_SAFE (mep->pm->sessions, session, next)
		free_session(session);
}

/* A listener gives way only once its sender has been silent for a while. */
static bool make_room_to_listen(struct mep *mep, uint64_t now_ns)
{
	struct pm_session *idlest = NULL, *session;
	uint32_t count = 0;

	DL_FOREACH (mep->pm->sessions, session) {
		count += !session->prober;
		if (!session->prober && (!idlest || session->heard_ns < idlest->heard_ns))
			idlest = session;
	}
	if (!idlest || count < LISTENERS + mep->model->remote_count)
		return true;
	if (idlest->heard_ns + LISTENER_IDLE_NS > now_ns)
		return false;
	free_session(idlest);
	return true;
}

static struct pm_session *start_listening(struct mep *mep, const struct dp_punt *punt,
					  const struct mac_addr *source)
{
	char name[MAX_NAME + 1];
	struct session_model model = { .name = name,
				       .type = SESSION_ONE_WAY_DELAY,
				       .mac = *source,
				       .priority = punt->priority,
				       .bin_s = LISTENER_BIN_S,
				       .history = LISTENER_HISTORY };
	struct pm_session *session;

	if (!mep->model->answers.delay || !make_room_to_listen(mep, punt->time_ns))
		return NULL;
	snprintf(name, sizeof(name), "from %s", mac_text(source).text);
	session = new_session(mep, &model);
	DL_APPEND(mep->pm->sessions, session);
	return session;
}

/* Of several with that peer, the priority decides; it may have been rewritten, though. */
static struct pm_session *hearer_of(struct mep *mep, const struct mac_addr *source,
				    uint8_t priority)
{
	struct pm_session *first = NULL, *session;

	DL_FOREACH (mep->pm->sessions, session) {
		if (session->model.type != SESSION_ONE_WAY_DELAY || !find_peer(session) ||
		    !mac_equal(&session->peer, source))
			continue;
		if (session->prober && session->model.priority == priority)
			return session;
		first = first ?: session;
	}
	return first;
}

bool pm_sessions_hear(struct mep *mep, const struct dp_punt *punt, const struct mac_addr *source,
		      uint64_t stamp)
{
	struct pm_session *session =
		hearer_of(mep, source, punt->priority) ?: start_listening(mep, punt, source);
	struct delay_sample sample = {
		.has_delay[LEG_BACKWARD] = true,
		.delay_ns[LEG_BACKWARD] = stamp_difference_ns(stamp_of(punt->tai_ns), stamp),
	};
	uint64_t now_ns = clock_now_ns();

	if (!session || stamp == session->last_stamp)
		return false;
	delay_sample_vary(&sample, &session->last_delay);
	session->last_stamp = stamp;
	session->last_delay = sample;
	pm_session_advance(session);
	note_received(session, now_ns);
	record_delay(&session->record, now_ns, &sample);
	return true;
}

bool pm_session_is_up(const struct pm_session *session, struct reason *why)
{
	uint64_t silent_ns = clock_now_ns() - session->heard_ns;

	if (!mac_is_station(&session->peer))
		return fail(why, false, "no CCM has told the address of remote MEP %u",
			    session->model.remote_mep);
	if (session->refused)
		return fail(why, false,
			    "its frames cannot leave this PE; `l2vpnctl show drops %s` says why",
			    session->mep->point.service->name);
	if (!session->prober && silent_ns > LISTENER_IDLE_NS)
		return fail(why, false, "no 1DM has come for %" PRIu64 " s", silent_ns / NS_PER_S);
	if (session->model.type == SESSION_ONE_WAY_DELAY)
		return true;
	if (!session->heard_ns)
		return fail(why, false, "%s has not answered yet", mac_text(&session->peer).text);
	if (session->unanswered >= UNANSWERED_FOR_DOWN)
		return fail(why, false, "%s has not answered for %" PRIu64 " s",
			    mac_text(&session->peer).text, silent_ns / NS_PER_S);
	return true;
}
