#include "oam/ping.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"

struct message {
	uint64_t sent_ns;
	bool answered;
};

struct ping {
	struct inquiry inquiry;
	struct ping_settings settings;
	const struct ping_listener *listener;
	uint64_t sent, settled, next_ns;
	uint64_t highest; /* that has been answered */
	uint32_t room;
	struct message messages[]; /* the latest, as a ring */
};

static struct message *message_at(struct ping *ping, uint64_t sequence)
{
	return &ping->messages[sequence % ping->room];
}

static void write_lbm(const struct ping *ping, uint64_t sequence, struct writer *writer)
{
	const struct ping_settings *settings = &ping->settings;
	struct pdu_head head =
		mep_head(ping->inquiry.mep, &settings->target, OPCODE_LBM, LOOPBACK_FIXED_LEN);

	head.priority = settings->priority;
	pdu_begin(writer, &head);
	put_u32(writer, ping->inquiry.transaction + sequence - 1);
	pdu_end(writer, settings->size);
}

static bool has_more_to_send(const struct ping *ping)
{
	return !ping->settings.count || ping->sent < ping->settings.count;
}

/* Those that a busy loop has missed are sent later, not bunched. */
static void send_due(struct ping *ping, uint64_t now)
{
	uint64_t interval_ns = ping->settings.interval_ns;
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer writer = WRITER_OF(bytes);

	if (!has_more_to_send(ping) || now < ping->next_ns)
		return;
	ping->next_ns = (now - ping->next_ns < interval_ns ? ping->next_ns : now) + interval_ns;
	write_lbm(ping, ++ping->sent, &writer);
	*message_at(ping, ping->sent) = (struct message){ .sent_ns = clock_now_ns() };
	ping->listener->sent(ping->inquiry.arg, inquiry_send(&ping->inquiry, &writer, OPCODE_LBM,
							     ping->settings.priority));
}

/* Returns when the oldest message that is still open times out, or NEVER_NS. */
static uint64_t settle(struct ping *ping, uint64_t now)
{
	bool one_reply_is_all = !mac_is_group(&ping->settings.target);

	for (; ping->settled < ping->sent; ping->settled++) {
		const struct message *message = message_at(ping, ping->settled + 1);
		uint64_t due_ns = message->sent_ns + ping->settings.timeout_ns;

		if (now < due_ns && !(message->answered && one_reply_is_all))
			return due_ns;
		if (!message->answered)
			ping->listener->echo(
				ping->inquiry.arg,
				&(struct echo){ ECHO_NONE, .sequence = ping->settled + 1 });
	}
	return NEVER_NS;
}

static uint64_t step(struct inquiry *inquiry, uint64_t now)
{
	struct ping *ping = (struct ping *)inquiry;
	uint64_t due_ns;

	settle(ping, now);
	send_due(ping, now);
	due_ns = settle(ping, now);
	if (has_more_to_send(ping))
		return MIN(due_ns, ping->next_ns);
	return due_ns == NEVER_NS ? 0 : due_ns;
}

static bool is_altered(const struct ping *ping, uint64_t sequence, const struct pdu *reply)
{
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer writer = WRITER_OF(bytes);
	struct pdu sent;

	write_lbm(ping, sequence, &writer);
	return pdu_read((struct wire){ bytes, writer.used }, &sent) ||
	       sent.tlvs.left != reply->tlvs.left ||
	       memcmp(sent.tlvs.at, reply->tlvs.at, sent.tlvs.left) != 0;
}

static void count_reply(struct ping *ping, const struct echo *echo)
{
	struct inquiry_log *log = &ping->inquiry.mep->loopbacks;
	bool is_repeated = echo->sequence == ping->highest && !mac_is_group(&ping->settings.target);

	if (echo->kind == ECHO_ALTERED)
		log->altered++;
	else if (echo->sequence < ping->highest || is_repeated)
		log->out_of_order++;
	else
		log->in_order++;
	ping->highest = MAX(ping->highest, echo->sequence);
}

static enum drop take(struct inquiry *inquiry, const struct dp_punt *punt, const struct pdu *pdu)
{
	struct ping *ping = (struct ping *)inquiry;
	struct echo echo = { .source = pdu->source, .size = punt->length + sizeof(uint32_t) };
	struct wire fixed = pdu->fixed;
	struct message *message;
	uint32_t transaction, age;

	if (wire_u32(&fixed, &transaction))
		return DROP_BAD_OAM;
	age = inquiry->transaction + ping->sent - 1 - transaction;
	if (age >= MIN(ping->sent, ping->room))
		return DROP_UNWANTED_OAM;
	echo.sequence = ping->sent - age;
	message = message_at(ping, echo.sequence);
	echo.round_trip_ns = punt->time_ns - message->sent_ns;
	if (echo.round_trip_ns > ping->settings.timeout_ns ||
	    (echo.sequence <= ping->settled && !message->answered))
		return DROP_UNWANTED_OAM;
	echo.kind = is_altered(ping, echo.sequence, pdu) ? ECHO_ALTERED :
		    message->answered                    ? ECHO_FURTHER :
							   ECHO_REPLY;
	message->answered = true;
	count_reply(ping, &echo);
	ping->listener->echo(inquiry->arg, &echo);
	return DROP_NONE;
}

int ping_admit(const struct ping_settings *settings, struct reason *why)
{
	uint64_t cost = 1 + settings->size / 1024, least_ns = cost * NS_PER_S / PUNT_RATE;

	if (settings->interval_ns >= least_ns)
		return 0;
	return fail(
		why, -ERANGE,
		"a member takes %d OAM frames a second, and each full kilobyte counts as one more; use --interval %ums or longer",
		PUNT_RATE, (unsigned int)howmany(least_ns, NS_PER_MS));
}

static void log_settings(const struct ping *ping)
{
	struct inquiry_log *log = &ping->inquiry.mep->loopbacks;
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer writer = WRITER_OF(bytes);
	struct pdu lbm;
	struct tlv data;

	write_lbm(ping, 1, &writer);
	log->target = ping->settings.target;
	log->count = ping->settings.count;
	log->priority = ping->settings.priority;
	log->data_bytes = 0;
	if (!pdu_read((struct wire){ bytes, writer.used }, &lbm) && tlv_next(&lbm.tlvs, &data))
		log->data_bytes = data.value.left;
}

struct inquiry *ping_start(struct mep *mep, const struct ping_settings *settings,
			   const struct ping_listener *listener, void *arg)
{
	static const struct inquiry_ops ops = { OPCODE_LBR, take, step };
	uint32_t room = MIN(settings->timeout_ns / settings->interval_ns + 4,
			    settings->count ?: UINT32_MAX);
	struct ping *ping = mem_alloc(1, sizeof(*ping) + room * sizeof(struct message));

	*ping = (struct ping){ .inquiry = { &ops, mep, listener->done, .arg = arg },
			       .settings = *settings,
			       .listener = listener,
			       .room = room };
	log_settings(ping);
	inquiry_start(&ping->inquiry);
	return &ping->inquiry;
}
