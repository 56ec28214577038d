#include "vccv/pinger.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <utlist.h>

#include "base/clock.h"
#include "base/deadline.h"
#include "kernel/sockets.h"
#include "service/status.h"
#include "vccv/responder.h"
#include "vccv/routed.h"
#include "vccv/tlv.h"

/* The low byte of a handle is the request's TTL, which tells a late reply from the one awaited. */
#define HANDLE_TTL_MASK UINT32_C(0xff)
#define READS_A_TURN 64

struct probe {
	uint64_t sent_ns;
	uint8_t ttl; /* 0 once it is settled */
};

struct pinger {
	struct pinger *prev, *next;
	struct pingers *all;
	struct pinger_order order;
	const struct pinger_ops *ops;
	void *arg;
	struct channel channel;
	struct envelope envelope;
	struct target target; /* of the segment that `channel.ttl` reaches */
	uint32_t handle;
	struct event *routed; /* NULL if replies come by the channel */
	struct deadline deadline;
	uint64_t send_ns;
	uint64_t sent, settled; /* the probes between the two are in the window */
	size_t window;
	struct probe probes[];
};

static struct probe *probe_at(struct pinger *ping, uint64_t index)
{
	return &ping->probes[index % ping->window];
}

static void report(struct pinger *ping, uint64_t index, struct pinger_result result)
{
	result.sequence = index + 1;
	result.segment = probe_at(ping, index)->ttl;
	probe_at(ping, index)->ttl = 0;
	ping->ops->result(ping->arg, &result);
}

static void write_request(const struct pinger *ping, struct echo *request, struct writer *message)
{
	size_t size;

	echo_write(message, request);
	size = envelope_ip_size(&ping->envelope) + message->used;
	if (ping->order.size <= size)
		return;
	request->pad_len = MAX(ping->order.size, size + TLV_HEADER_LEN + 1) - size - TLV_HEADER_LEN;
	message->used = 0;
	echo_write(message, request);
}

static void send_probe(struct pinger *ping, uint64_t index)
{
	struct echo request = { .flags = ECHO_VALIDATE_FEC,
				.type = ECHO_REQUEST,
				.reply_mode = ping->routed ? REPLY_BY_UDP : REPLY_BY_CHANNEL,
				.handle = ping->handle | ping->channel.ttl,
				.sequence = index + 1,
				.sent_ntp = echo_timestamp(clock_now_ns()),
				.target = ping->target };
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer message = WRITER_OF(bytes);
	enum drop why;

	write_request(ping, &request, &message);
	*probe_at(ping, index) = (struct probe){ clock_now_ns(), ping->channel.ttl };
	why = channel_send(ping->all->pe, &ping->channel, &ping->envelope, &message);
	if (why)
		report(ping, index, (struct pinger_result){ PING_UNSENT, .why_unsent = why });
}

/* Returns when the oldest probe that is left will be lost, or 0. */
static uint64_t settle_oldest(struct pinger *ping, uint64_t now_ns)
{
	for (; ping->settled < ping->sent; ping->settled++) {
		const struct probe *probe = probe_at(ping, ping->settled);

		if (probe->ttl && probe->sent_ns + ping->order.timeout_ns > now_ns)
			return probe->sent_ns + ping->order.timeout_ns;
		if (probe->ttl)
			report(ping, ping->settled, (struct pinger_result){ .outcome = PING_LOST });
	}
	return 0;
}

static void take_reply(struct pinger *ping, uint64_t index, struct pinger_result result)
{
	uint8_t ttl = probe_at(ping, index)->ttl, code = result.reply->code;

	if (code == RETURN_SWITCHED && ttl < ping->order.segments)
		result.outcome = PING_PASSED;
	else if (code != RETURN_SWITCHED && code != RETURN_EGRESS)
		result.outcome = PING_REFUSED;
	report(ping, index, result);
	if (result.outcome == PING_PASSED && ttl == ping->channel.ttl) {
		ping->channel.ttl++;
		ping->target = result.reply->target;
		/* A switching point need not name the next segment. */
		if (ping->target.kind < TARGET_NIL)
			ping->target = (struct target){ .kind = TARGET_NIL };
	}
	if (result.outcome == PING_PASSED)
		send_probe(ping, index);
	deadline_by(&ping->deadline, clock_now_ns());
}

/* False if it answers nothing that is awaited. */
static bool offer_reply(struct pinger *ping, const struct echo *reply, const struct ip_addr *from,
			uint64_t time_ns)
{
	uint64_t age = (uint32_t)(ping->sent - reply->sequence), index = ping->sent - 1 - age;
	const struct probe *probe = probe_at(ping, index);

	if (reply->type != ECHO_REPLY || age >= ping->sent - ping->settled || !probe->ttl ||
	    reply->handle != (ping->handle | probe->ttl))
		return false;
	take_reply(
		ping, index,
		(struct pinger_result){ PING_REACHED, .reply = reply, .from = *from,
					.round_trip_ns = time_ns - MIN(probe->sent_ns, time_ns) });
	return true;
}

static void read_routed(evutil_socket_t fd, short what __attribute__((unused)), void *ping)
{
	uint8_t bytes[DP_MAX_INJECTED];
	struct datagram got;
	struct echo reply;

	for (int i = 0; i < READS_A_TURN && !socket_receive(fd, bytes, sizeof(bytes), &got); i++)
		if (!echo_read(got.bytes, &reply) && !reply.malformed)
			offer_reply(ping, &reply, &got.source, clock_now_ns());
}

enum drop pingers_receive(struct pingers *all, const struct dp_punt *punt,
			  const struct envelope *envelope, const struct echo *reply)
{
	struct pinger *ping;

	DL_FOREACH (all->first, ping)
		if (ping->order.member == punt->member &&
		    offer_reply(ping, reply, &envelope->source, punt->time_ns))
			return DROP_NONE;
	return DROP_UNWANTED_OAM;
}

static bool may_send(const struct pinger *ping)
{
	return (!ping->order.count || ping->sent < ping->order.count) &&
	       ping->sent - ping->settled < ping->window;
}

static void wake(void *arg)
{
	struct pinger *ping = arg;
	uint64_t now_ns = clock_now_ns();

	if (ping->routed)
		read_routed(event_get_fd(ping->routed), EV_READ, ping);
	pe_drain_punts(ping->all->pe);
	settle_oldest(ping, now_ns);
	if (may_send(ping) && ping->send_ns <= now_ns) {
		ping->send_ns = MAX(ping->send_ns + ping->order.interval_ns, now_ns);
		send_probe(ping, ping->sent++);
	}
	deadline_by(&ping->deadline, settle_oldest(ping, now_ns));
	if (may_send(ping))
		deadline_by(&ping->deadline, ping->send_ns);
	else if (ping->settled == ping->sent)
		ping->ops->ended(ping->arg, NULL);
}

static int check_member(const struct pe *pe, uint32_t member, struct reason *why)
{
	struct member_names names = pe_member_at(pe, member);
	struct member_status status;

	if (!channel_pseudowire(pe, member))
		return fail(why, -EINVAL, "only a pseudowire with labels has a control channel");
	if (pe_member_can_send(pe, member))
		return 0;
	status_member(pe, names.service, names.member, &status);
	if (status.path_count && pe_pseudowire(pe, member).progress == PW_BOUND)
		return 0;
	return fail(why, -ENETDOWN, "it cannot send: %s", status.why.text);
}

static int listen_routed(struct pinger *ping, struct reason *why)
{
	int fd = routed_listen(&ping->envelope.source, &ping->envelope.source_port);

	if (fd < 0)
		return fail(why, fd, "cannot take replies at %s: %s",
			    ip_text(&ping->envelope.source).text, strerror(-fd));
	ping->routed =
		event_new(pe_loop(ping->all->pe), fd, EV_READ | EV_PERSIST, read_routed, ping);
	event_add(ping->routed, NULL);
	return 0;
}

/* RFC 8029 section 4.3. */
static int prepare(struct pinger *ping, struct reason *why)
{
	const struct pe *pe = ping->all->pe;
	const struct pinger_order *order = &ping->order;
	struct ip_addr source;
	int err = check_member(pe, order->member, why) ?:
			  channel_choose(pe, order->member, order->cc_types, CV_LSP_PING,
					 &ping->channel, why);

	if (err)
		return err;
	if (!(ping->channel.forms & CHANNEL_ACH) || (ping->channel.forms & CHANNEL_ALERT))
		ping->order.segments = 1; /* no switching point passes it on */
	ping->channel.ttl = 1;
	ping->channel.priority = order->priority;
	source = routed_source(pe, &channel_pseudowire(pe, order->member)->peer);
	ping->envelope = envelope_from(&source);
	ping->envelope.ttl = 1;
	ping->envelope.router_alert = true;
	ping->envelope.source_port = ping->envelope.destination_port = ECHO_PORT;
	responder_target(pe, order->member, &ping->target);
	if (order->way_back == PING_RETURN_ROUTED ||
	    (order->way_back == PING_RETURN_AUTO && ping->order.segments > 1 &&
	     channel_next_segment(pe, order->member)))
		return listen_routed(ping, why);
	return 0;
}

int pinger_start(struct pingers *all, const struct pinger_order *order,
		 const struct pinger_ops *ops, void *arg, struct pinger **out, struct reason *why)
{
	size_t window = MIN(order->timeout_ns / order->interval_ns + 2, order->count ?: SIZE_MAX);
	struct pinger *ping = mem_alloc(1, sizeof(*ping) + window * sizeof(struct probe));
	int err;

	*ping = (struct pinger){ .all = all,
				 .order = *order,
				 .ops = ops,
				 .arg = arg,
				 .handle = arc4random() & ~HANDLE_TTL_MASK,
				 .send_ns = clock_now_ns(),
				 .window = window };
	err = prepare(ping, why);
	if (err) {
		free(ping);
		return err;
	}
	deadline_open(&ping->deadline, pe_loop(all->pe), wake, ping);
	deadline_by(&ping->deadline, ping->send_ns);
	DL_APPEND(all->first, ping);
	*out = ping;
	return 0;
}

void pinger_stop(struct pinger *ping)
{
	if (!ping)
		return;
	if (ping->routed) {
		int fd = event_get_fd(ping->routed);

		event_free(ping->routed);
		close(fd);
	}
	deadline_close(&ping->deadline);
	DL_DELETE(ping->all->first, ping);
	free(ping);
}

uint64_t pinger_sent(const struct pinger *ping)
{
	return ping->sent;
}

void pingers_installed(struct pingers *all)
{
	static const struct reason gone = { "a change has removed or replaced the pseudowire" };
	struct pinger *ping, *next;

	DL_FOREACH_SAFE (all->first, ping, next)
		if (!channel_pseudowire(all->pe, ping->order.member))
			ping->ops->ended(ping->arg, &gone);
}
