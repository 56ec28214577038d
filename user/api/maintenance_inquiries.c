/* `oam ping` and `oam trace`: a record for each reply, and then a summary. */
#include <string.h>

#include "api/maintenance.h"
#include "api/view.h"
#include "oam/linktrace.h"
#include "oam/ping.h"

#define EVERY_MEP "all"

struct asking {
	struct client *client;
	struct inquiry *inquiry;
	struct mac_addr target;
	enum drop refused; /* the last message */
	struct probe_tally tally;
	uint64_t duplicates, altered;
	bool reached;
};

static void note_sent(void *arg, enum drop refused)
{
	struct asking *asking = arg;

	asking->tally.sent++;
	if (refused && refused != asking->refused && !reply_congested(asking->client))
		reply_message(asking->client, "warning: this PE drops the frames: %s",
			      view_drop_name(refused));
	asking->refused = refused;
}

static void finish(void *asking, const struct reason *failure)
{
	reply_outcome(((struct asking *)asking)->client, failure);
}

static void end(struct client *client __attribute__((unused)), void *asking)
{
	inquiry_free(((struct asking *)asking)->inquiry);
}

static struct asking *begin(struct request *request, const struct mep *mep,
			    const struct oam_target *target, summary_fn *summarize)
{
	struct asking *asking = reply_state(request->client, sizeof(*asking));

	asking->client = request->client;
	asking->target = target->mac;
	reply_record(request->client, RECORD_READY, view_mep_and_target(mep, target));
	reply_on_end(request->client, end);
	reply_summary(request->client, summarize);
	return asking;
}

static uint8_t priority_of(const struct inquiry_request *given, const struct mep *mep)
{
	return given->has_priority ? given->priority : mep->model->point.priority;
}

static json_t *view_reply(const struct asking *asking, const struct mac_addr *source,
			  uint64_t round_trip_ns)
{
	uint32_t id = remote_mep_at(asking->inquiry->mep, source);

	return json_pack("{s:s, s:o?, s:I}", "mac", mac_text(source).text, "remote_mep",
			 view_nonzero(id), "rtt_ns", (json_int_t)round_trip_ns);
}

static void send_echo(void *arg, const struct echo *echo)
{
	struct asking *asking = arg;
	bool duplicate = echo->kind == ECHO_FURTHER && !mac_is_group(&asking->target);
	json_t *view;

	if (echo->kind == ECHO_REPLY)
		probe_answered(&asking->tally, echo->round_trip_ns);
	asking->duplicates += duplicate;
	asking->altered += echo->kind == ECHO_ALTERED;
	if (reply_congested(asking->client))
		return;
	view = json_pack("{s:I, s:b}", "seq", (json_int_t)echo->sequence, "answered",
			 echo->kind != ECHO_NONE);
	if (echo->kind != ECHO_NONE)
		view_merge(view_merge(view, view_reply(asking, &echo->source, echo->round_trip_ns)),
			   json_pack("{s:i, s:b, s:b}", "bytes", echo->size, "duplicate", duplicate,
				     "altered", echo->kind == ECHO_ALTERED));
	reply_record(asking->client, RECORD_ITEM, view);
}

static json_t *summarize_ping(void *state)
{
	const struct asking *asking = state;

	return view_merge(probe_summary(&asking->tally),
			  json_pack("{s:I, s:I}", "duplicates", (json_int_t)asking->duplicates,
				    "altered", (json_int_t)asking->altered));
}

void serve_oam_ping(struct request *request)
{
	static const struct ping_listener listener = { note_sent, send_echo, finish };
	struct inquiry_request *given = request->settings;
	const char *named = given->from.target;
	struct mep *mep = request_mep(request, &given->from);
	struct oam_target target = {};
	struct ping_settings settings;
	struct asking *asking;
	struct reason why;

	if (!mep)
		return;
	if (named && !strcmp(named, EVERY_MEP))
		target.mac = class_1_group(mep->model->point.level);
	else if (!request_target(request, mep, named, &target))
		return;
	settings = (struct ping_settings){ .target = target.mac,
					   .count = given->probe.count,
					   .interval_ns = given->probe.interval_ns,
					   .timeout_ns = given->probe.timeout_ns,
					   .size = given->size ?: PDU_MIN_SIZE,
					   .priority = priority_of(given, mep) };
	if (ping_admit(&settings, &why)) {
		reply_fail(request->client, "%s", why.text);
		return;
	}
	asking = begin(request, mep, &target, summarize_ping);
	asking->inquiry = ping_start(mep, &settings, &listener, asking);
}

static json_t *view_reply_port(const struct reply_port *port)
{
	static const char *const actions[PORT_ACTIONS] = { NULL, "ok", "down", "blocked", "vid" };

	if (!port->action)
		return json_null();
	return json_pack("{s:s, s:s}", "mac", mac_text(&port->mac).text, "action",
			 actions[port->action]);
}

static void send_hop(void *arg, const struct linktrace_hop *hop)
{
	static const char *const relays[RELAY_ACTIONS] = { NULL, "hit", "fdb", "mpdb" };
	const struct ltr *reply = &hop->reply;
	struct asking *asking = arg;
	json_t *view = json_pack("{s:i}", "hop", hop->number);

	asking->reached |= reply->relay == RELAY_HIT;
	view_merge(view, view_reply(asking, &hop->source, hop->round_trip_ns));
	view_merge(view, json_pack("{s:s?, s:b, s:b, s:o, s:o}", "relay", relays[reply->relay],
				   "forwarded", reply->forwarded, "terminal_mep", reply->terminal,
				   "ingress", view_reply_port(&reply->ingress), "egress",
				   view_reply_port(&reply->egress)));
	reply_record(asking->client, RECORD_ITEM, view);
}

static json_t *summarize_trace(void *state)
{
	const struct asking *asking = state;

	return json_pack("{s:b, s:s}", "ok", asking->reached, "target",
			 mac_text(&asking->target).text);
}

void serve_oam_trace(struct request *request)
{
	static const struct linktrace_listener listener = { note_sent, send_hop, finish };
	struct inquiry_request *given = request->settings;
	struct mep *mep = request_mep(request, &given->from);
	struct oam_target target;
	struct asking *asking;

	if (!mep || !request_target(request, mep, given->from.target, &target))
		return;
	asking = begin(request, mep, &target, summarize_trace);
	asking->inquiry =
		linktrace_start(mep,
				&(struct linktrace_settings){ target.mac, given->probe.timeout_ns,
							      given->ttl, priority_of(given, mep) },
				&listener, asking);
}
