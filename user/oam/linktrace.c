#include "oam/linktrace.h"

#include "base/clock.h"

#define MAX_REPLIES 256

struct linktrace {
	struct inquiry inquiry;
	struct linktrace_settings settings;
	const struct linktrace_listener *listener;
	uint64_t sent_ns;
	uint32_t count, told, last_number;
	struct linktrace_hop hops[MAX_REPLIES]; /* those that have not been told are in order */
};

static enum drop send_ltm(struct linktrace *trace)
{
	const struct linktrace_settings *settings = &trace->settings;
	const struct mep *mep = trace->inquiry.mep;
	struct pdu_head head = mep_head(mep, &settings->target, 0, 0);
	uint8_t bytes[PDU_MIN_SIZE];
	struct writer writer = WRITER_OF(bytes);
	enum drop refused;

	head.priority = settings->priority;
	ltm_write(&writer, head,
		  &(struct ltm){ .fdb_only = true,
				 .transaction = trace->inquiry.transaction,
				 .ttl = settings->ttl,
				 .original = mep->point.mac,
				 .target = settings->target,
				 .egress_id.mac = mep->point.mac });
	trace->sent_ns = clock_now_ns();
	refused = inquiry_send(&trace->inquiry, &writer, OPCODE_LTM, settings->priority);
	trace->listener->sent(trace->inquiry.arg, refused);
	return refused;
}

/* Returns true once the path has been told to its end. */
static bool tell(struct linktrace *trace, bool skip_gaps)
{
	bool ended = false;

	for (; trace->told < trace->count; trace->told++) {
		const struct linktrace_hop *hop = &trace->hops[trace->told];

		if (hop->number > trace->last_number + 1 && !skip_gaps)
			return false;
		if (hop->number > trace->last_number)
			trace->last_number = hop->number;
		trace->listener->hop(trace->inquiry.arg, hop);
		ended |= !hop->reply.forwarded;
	}
	return ended;
}

static uint64_t step(struct inquiry *inquiry, uint64_t now)
{
	struct linktrace *trace = (struct linktrace *)inquiry;
	uint64_t due_ns;

	if (!trace->sent_ns && send_ltm(trace))
		return 0;
	due_ns = trace->sent_ns + trace->settings.timeout_ns;
	return tell(trace, now >= due_ns) || now >= due_ns ? 0 : due_ns;
}

static enum drop take(struct inquiry *inquiry, const struct dp_punt *punt, const struct pdu *pdu)
{
	struct linktrace *trace = (struct linktrace *)inquiry;
	struct linktrace_hop hop = { .round_trip_ns = punt->time_ns - trace->sent_ns,
				     .source = pdu->source };
	uint32_t at = trace->count;

	if (ltr_read(pdu, &hop.reply))
		return DROP_BAD_OAM;
	if (!trace->sent_ns || hop.reply.transaction != inquiry->transaction ||
	    hop.reply.ttl >= trace->settings.ttl || trace->count == MAX_REPLIES)
		return DROP_UNWANTED_OAM;
	hop.number = trace->settings.ttl - hop.reply.ttl;
	for (; at > trace->told && trace->hops[at - 1].number > hop.number; at--)
		trace->hops[at] = trace->hops[at - 1];
	trace->hops[at] = hop;
	trace->count++;
	return DROP_NONE;
}

struct inquiry *linktrace_start(struct mep *mep, const struct linktrace_settings *settings,
				const struct linktrace_listener *listener, void *arg)
{
	static const struct inquiry_ops ops = { OPCODE_LTR, take, step };
	struct linktrace *trace = mem_alloc(1, sizeof(*trace));

	trace->inquiry = (struct inquiry){ &ops, mep, listener->done, .arg = arg };
	trace->settings = *settings;
	trace->listener = listener;
	mep->linktraces.target = settings->target;
	mep->linktraces.ttl = settings->ttl;
	inquiry_start(&trace->inquiry);
	return &trace->inquiry;
}
