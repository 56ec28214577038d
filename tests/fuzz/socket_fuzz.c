/*
 * Any bytes on the control socket get whole lines of JSON that end in a result or an error, and
 * leave nothing behind, however the client goes. The server and its commands are the real ones. The
 * PE and the changes below them are stand-ins, so that no input can touch the host. The
 * commands of the other topics have their parameters read, and are then only answered.
 */
#undef NDEBUG
#include <assert.h>
#include <event2/buffer.h>
#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "api/callback.h"
#include "api/changes.h"
#include "api/pump.h"
#include "api/topic.h"
#include "service/observe.h"
#include "service/status.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char configuration[] =
	"{version: 1, ports: {c: {role: core}},"
	"services: {lan: {type: e-lan, circuits: {a: {port: p, vlan: 5-9}},"
	"pseudowires: {w: {peer: 192.0.2.1, in-label: 16, out-label: 17}}}}}";
static struct model *model;
static struct api api = { .config_path = "file", .pin_dir = "/" };

struct later {
	pe_done_fn *done;
	void *arg;
	struct change_order order;
};

static void call_back(evutil_socket_t fd UNUSED, short what UNUSED, void *arg)
{
	struct difference difference = { .change = { "path", NULL, "value" } };
	struct change_outcome outcome = {};
	struct later *later = arg;

	if (later->order.arena) {
		outcome.differences = arena_alloc(later->order.arena, 1, sizeof(difference));
		*outcome.differences = difference;
	} else if (later->order.name) {
		reason_set(&outcome.failure, "%s has errors", later->order.name);
	}
	if (later->done)
		later->done(later->arg, NULL);
	else
		later->order.done(later->order.arg, &outcome);
	free(later->order.text);
	free(later);
}

static void defer(struct later what)
{
	struct later *later = mem_alloc(1, sizeof(*later));

	*later = what;
	event_base_once(api.loop, -1, EV_TIMEOUT, call_back, later, NULL);
}

void changes_submit(struct changes *changes UNUSED, const struct change_order *order)
{
	defer((struct later){ .order = *order });
}

struct changes_status changes_status(const struct changes *changes UNUSED)
{
	return (struct changes_status){};
}

struct model *pe_model(const struct pe *pe UNUSED)
{
	return model;
}

void pe_clear_macs(struct pe *pe UNUSED, const struct service_model *service,
		   const struct member_model *member, pe_done_fn *done, void *arg)
{
	assert(service || !member);
	defer((struct later){ .done = done, .arg = arg });
}

uint32_t pe_clear_blocks(struct pe *pe UNUSED, const struct service_model *service,
			 const struct member_model *member)
{
	assert(service || !member);
	return 0;
}

void pe_clear_counters(struct pe *pe UNUSED)
{
}

void status_service(const struct pe *pe UNUSED, const struct service_model *service UNUSED,
		    struct service_status *status)
{
	*status = (struct service_status){};
}

void status_member(const struct pe *pe UNUSED, const struct service_model *service UNUSED,
		   const struct member_model *member UNUSED, struct member_status *status)
{
	static const struct route none;

	*status = (struct member_status){ .route = &none };
}

void status_port(const struct pe *pe UNUSED, const struct port_model *port UNUSED,
		 struct port_status *status)
{
	*status = (struct port_status){};
}

void status_oper_group(const struct pe *pe UNUSED, const struct oper_group_model *group UNUSED,
		       struct oper_group_status *status)
{
	*status = (struct oper_group_status){};
}

void status_meters(const struct pe *pe UNUSED, const struct service_model *service UNUSED,
		   const struct member_model *member,
		   void (*visit)(void *arg, const struct meter_status *meter), void *arg)
{
	visit(arg, &(struct meter_status){ "ingress", .rate = &member->rates[INGRESS] });
}

void status_rules(const struct pe *pe UNUSED, const struct service_model *service UNUSED,
		  const struct member_model *member,
		  void (*visit)(void *arg, const struct rule_status *rule), void *arg)
{
	const struct rule_list *filter = &member->filters[INGRESS];

	for (uint32_t i = 0; i < filter->count; i++)
		visit(arg, &(struct rule_status){ INGRESS, i + 1, .rule = &filter->rules[i] });
}

const struct link *status_link(const struct pe *pe UNUSED, uint32_t ifindex UNUSED)
{
	return NULL;
}

void status_drops(const struct pe *pe UNUSED, uint64_t packets[DROP_COUNT])
{
	memset(packets, 1, DROP_COUNT * sizeof(*packets));
}

void status_usage(const struct pe *pe UNUSED,
		  void (*visit)(void *arg, const char *table, uint32_t slots), void *arg)
{
	visit(arg, "members", 2);
}

void status_walk_macs(const struct pe *pe UNUSED, struct walk_cursor *cursor,
		      void (*visit)(void *arg, const struct mac_status *mac), void *arg)
{
	visit(arg, &(struct mac_status){ .service = model->services,
					 .member = model->services->members });
	cursor->finished = cursor->position++;
}

void status_walk_memberships(const struct pe *pe UNUSED, struct walk_cursor *cursor,
			     void (*visit)(void *arg, const struct membership_status *membership),
			     void *arg)
{
	visit(arg, &(struct membership_status){ model->services, model->services->members,
						.group.family = AF_INET });
	cursor->finished = true;
}

void status_walk_member_drops(const struct pe *pe UNUSED, struct walk_cursor *cursor,
			      void (*visit)(void *arg, const struct member_drops *drops), void *arg)
{
	visit(arg,
	      &(struct member_drops){ model->services, model->services->members, DROP_TOO_BIG, 1 });
	cursor->finished = true;
}

/* An observer that is never stopped shows as a leak. */
struct observer *observe_notices(struct pe *pe UNUSED,
				 void (*notify)(void *arg, const struct notice *) UNUSED,
				 void *arg UNUSED)
{
	return mem_alloc(1, 1);
}

struct observer *observe_frames(struct pe *pe UNUSED, const struct capture_filter *filter UNUSED,
				pe_done_fn *ready UNUSED,
				void (*capture)(void *arg, const struct captured_frame *) UNUSED,
				void *arg UNUSED)
{
	return mem_alloc(1, 1);
}

void observer_stop(struct observer *observer)
{
	free(observer);
}

void observe_trace(struct pe *pe UNUSED, const char *port, const uint8_t *frame, uint32_t length,
		   void (*step)(void *arg, const struct trace_step *), pe_done_fn *done, void *arg)
{
	assert(length <= TRACE_MAX_FRAME);
	step(arg, &(struct trace_step){ "send", "text", port, .length = length, .bytes = frame });
	defer((struct later){ .done = done, .arg = arg });
}

static void answer_at_once(struct request *request)
{
	reply_done(request->client, NULL);
}

static const struct topic *const *make_topics(void)
{
	static struct command commands[64];
	static const struct topic others = { .commands = commands };
	static const struct topic *const topics[] = { &forwarding_topic, &others, NULL };
	struct command *next = commands;

	FOR_EACH_TOPIC (topic, &(struct api){ .topics = all_topics }) {
		for (const struct command *at = topic->commands; at && at->name; at++) {
			assert(next < commands + ARRAY_SIZE(commands) - 1);
			*next = *at;
			next++->run = answer_at_once;
		}
	}
	return topics;
}

static void check_answer(struct evbuffer *answer)
{
	bool ended = false;
	char *line;

	while ((line = evbuffer_readln(answer, NULL, EVBUFFER_EOL_LF))) {
		json_t *record = json_loads(line, 0, NULL);

		assert(!ended && json_object_size(record) == 1);
		ended = json_object_get(record, RECORD_DONE) ||
			json_object_get(record, RECORD_ERROR);
		json_decref(record);
		free(line);
	}
	assert(ended && !evbuffer_get_length(answer));
}

enum parting {
	CLIENT_WAITS,
	CLIENT_LEAVES,
	SERVER_STOPS,
};

static void converse(const uint8_t *data, size_t size, size_t piece, enum parting parting)
{
	struct server *server = server_new(&api);
	struct evbuffer *answer = evbuffer_new();
	int ends[2], err = socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends);

	assert(!err);
	server_adopt(server, ends[0]);
	for (size_t at = 0; at < size; at += piece) {
		send(ends[1], data + at, MIN(piece, size - at), 0);
		event_base_loop(api.loop, EVLOOP_NONBLOCK | EVLOOP_ONCE);
	}
	if (parting == SERVER_STOPS)
		server_stop(server);
	else
		shutdown(ends[1], parting == CLIENT_LEAVES ? SHUT_RDWR : SHUT_WR);
	while (!server_idle(server))
		event_base_loop(api.loop, EVLOOP_ONCE);
	/* libevent closes the descriptor on the next turn. */
	event_base_loop(api.loop, EVLOOP_NONBLOCK);
	while (evbuffer_read(answer, ends[1], -1) > 0)
		;
	if (parting != CLIENT_LEAVES)
		check_answer(answer);
	close(ends[1]);
	evbuffer_free(answer);
	server_free(server);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!model) {
		model = config_parse(configuration, strlen(configuration), "fuzz", NULL,
				     &(struct config_report){});
		assert(model);
		api.topics = make_topics();
		api.loop = event_base_new();
		api.pump = pump_new(api.loop);
		signal(SIGPIPE, SIG_IGN);
	}
	converse(data, size, size / 3 + 1, CLIENT_WAITS);
	converse(data, size, size, size % 2 ? CLIENT_LEAVES : SERVER_STOPS);
	return 0;
}
