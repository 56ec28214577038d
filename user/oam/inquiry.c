#include "oam/inquiry.h"

#include <stdlib.h>
#include <utlist.h>

#include "base/timer.h"

static void step(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct inquiry *inquiry = arg;
	uint64_t now = clock_now_ns(), due_ns;

	pe_drain_punts(inquiry->mep->point.pe);
	due_ns = inquiry->ops->step(inquiry, now);
	if (due_ns)
		timer_set(inquiry->timer, due_ns, now);
	else
		inquiry->done(inquiry->arg, NULL);
}

static struct inquiry_log *log_of(struct mep *mep, uint8_t reply_opcode)
{
	return reply_opcode == OPCODE_LBR ? &mep->loopbacks : &mep->linktraces;
}

bool inquiries_await(const struct mep *mep, uint8_t reply_opcode)
{
	const struct inquiry *inquiry;

	DL_FOREACH (mep->inquiries, inquiry)
		if (inquiry->ops->reply_opcode == reply_opcode)
			return true;
	return false;
}

/* Those that run side by side keep their transaction IDs apart by chance. */
void inquiry_start(struct inquiry *inquiry)
{
	struct inquiry_log *log = log_of(inquiry->mep, inquiry->ops->reply_opcode);

	if (inquiries_await(inquiry->mep, inquiry->ops->reply_opcode))
		log->next = arc4random();
	inquiry->transaction = log->first = log->next;
	log->asked = true;
	inquiry->timer = evtimer_new(pe_loop(inquiry->mep->point.pe), step, inquiry);
	DL_APPEND(inquiry->mep->inquiries, inquiry);
	timer_set(inquiry->timer, 0, 0);
}

void inquiry_free(struct inquiry *inquiry)
{
	DL_DELETE(inquiry->mep->inquiries, inquiry);
	event_free(inquiry->timer);
	free(inquiry);
}

enum drop inquiry_send(struct inquiry *inquiry, const struct writer *written, uint8_t opcode,
		       uint8_t priority)
{
	struct inquiry_log *log = log_of(inquiry->mep, inquiry->ops->reply_opcode);
	struct dp_frame frame = mep_frame(inquiry->mep, written, priority);
	enum drop why = mep_send(inquiry->mep, &frame);

	inquiry->mep->point.sent[opcode] += !why;
	if (log->first == inquiry->transaction) {
		log->next++;
		log->refused = why;
	}
	return why;
}

enum drop inquiries_receive(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu)
{
	struct inquiry *inquiry;

	if (mac_is_group(&pdu->destination))
		return DROP_UNWANTED_OAM;
	DL_FOREACH (mep->inquiries, inquiry) {
		enum drop why = inquiry->ops->reply_opcode == pdu->opcode ?
					inquiry->ops->take(inquiry, punt, pdu) :
					DROP_UNWANTED_OAM;

		if (!why)
			timer_set(inquiry->timer, 0, 0);
		if (why != DROP_UNWANTED_OAM)
			return why;
	}
	log_of(mep, pdu->opcode)->unexpected++;
	return DROP_UNWANTED_OAM;
}

void inquiries_end(struct mep *mep)
{
	struct inquiry *inquiry, *next;

	DL_FOREACH_SAFE (mep->inquiries, inquiry, next)
		inquiry->done(inquiry->arg, &(struct reason){ "the MEP was replaced or removed" });
}
