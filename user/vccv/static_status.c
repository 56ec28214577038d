#include "vccv/static_status.h"

#include <errno.h>
#include <stdlib.h>
#include <uthash.h>

#include "base/clock.h"
#include "base/deadline.h"
#include "service/status.h"

struct line {
	uint32_t member;
	struct pe *pe;
	struct status_report report;
	struct deadline deadline;
	bool could_send;
	UT_hash_handle hh;
};

struct static_status {
	struct pe *pe;
	struct line *lines;
};

static struct line *find(const struct static_status *all, uint32_t member)
{
	struct line *line;

	HASH_FIND(hh, all->lines, &member, sizeof(member), line);
	return line;
}

/* Section 5.4.1: to the next PE, which passes it on if it is a switching point. */
static void send_message(struct line *line, const struct status_message *status)
{
	bool control_word = pe_pseudowire(line->pe, line->member).binding.control_word;
	struct channel channel = { .member = line->member,
				   .forms = CHANNEL_ACH | (control_word ? 0 : CHANNEL_GAL),
				   .ttl = 1,
				   .priority = CHANNEL_PRIORITY };
	uint8_t bytes[STATUS_MESSAGE_LEN];
	struct writer message = WRITER_OF(bytes);

	status_message_write(&message, status);
	line->report.sent += !channel_send(
		line->pe, &channel, &(struct envelope){ .type = CHANNEL_TYPE_STATUS }, &message);
}

/* One that is disabled, or whose path is too narrow, must still say so. */
static bool can_send(const struct line *line)
{
	struct member_names names = pe_member_at(line->pe, line->member);
	struct member_status status;

	if (pe_member_can_send(line->pe, line->member))
		return true;
	status_member(line->pe, names.service, names.member, &status);
	return status.path_count;
}

static void send_due(struct line *line, uint64_t now_ns)
{
	struct status_exchange *exchange = &line->report.exchange;
	uint32_t status = pe_pseudowire(line->pe, line->member).local_status;
	bool could_send = line->could_send;
	struct status_message message;

	line->could_send = can_send(line);
	if (!line->could_send)
		return;
	if (!could_send || status != exchange->local)
		status_announce(exchange, status, now_ns);
	if (status_next_message(exchange, now_ns, &message))
		send_message(line, &message);
	deadline_by(&line->deadline, exchange->send_ns);
}

static void wake(void *arg)
{
	struct line *line = arg;
	struct status_exchange *exchange = &line->report.exchange;
	uint64_t now_ns = clock_now_ns();

	if (exchange->expires_ns && exchange->expires_ns <= now_ns)
		pe_drain_punts(line->pe);
	if (status_expire(exchange, now_ns)) {
		line->report.timeouts++;
		pe_set_remote_status(line->pe, line->member, 0);
	}
	send_due(line, now_ns);
	deadline_by(&line->deadline, exchange->expires_ns);
}

enum drop static_status_receive(struct static_status *all, const struct dp_punt *punt,
				struct wire message)
{
	struct line *line = find(all, punt->member);
	struct status_message read, answer;
	int err = status_message_read(message, &read);
	struct status_exchange *exchange;

	if (err || !line)
		return err == -EBADMSG ? DROP_BAD_OAM : DROP_UNWANTED_OAM;
	exchange = &line->report.exchange;
	/* A peer that is heard for the first time may have missed what we said before it began. */
	if (!line->report.received++ && !read.acknowledges && exchange->local) {
		status_announce(exchange, exchange->local, punt->time_ns);
		deadline_by(&line->deadline, exchange->send_ns);
	}
	if (status_receive(exchange, &read, punt->time_ns, &answer)) {
		if (can_send(line))
			send_message(line, &answer);
		pe_set_remote_status(all->pe, line->member, exchange->remote);
	}
	deadline_by(&line->deadline, exchange->expires_ns);
	return DROP_NONE;
}

void static_status_member_changed(struct static_status *all, uint32_t member)
{
	struct line *line = find(all, member);

	if (line)
		deadline_by(&line->deadline, clock_now_ns());
}

void static_status_settled(struct static_status *all)
{
	for (struct line *line = all->lines; line; line = line->hh.next)
		deadline_by(&line->deadline, clock_now_ns());
}

/* What the daemon before had heard lasts as if the peer refreshed it as often as we do. */
static struct line *line_new(struct static_status *all, uint32_t member, uint16_t refresh_s)
{
	struct status_message adopted = { pe_pseudowire(all->pe, member).remote_status, refresh_s,
					  false };
	struct line *line = mem_alloc(1, sizeof(*line));

	*line = (struct line){ .member = member, .pe = all->pe };
	status_receive(&line->report.exchange, &adopted, clock_now_ns(),
		       &(struct status_message){});
	deadline_open(&line->deadline, pe_loop(all->pe), wake, line);
	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
	HASH_ADD(hh, all->lines, member, sizeof(member), line);
	return line;
}

static void line_free(struct static_status *all, struct line *line)
{
	deadline_close(&line->deadline);
	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc,clang-analyzer-core.NullDereference): uthash
	HASH_DEL(all->lines, line);
	free(line);
}

static void configure(struct static_status *all, uint32_t member, uint16_t refresh_s)
{
	struct line *line = find(all, member) ?: line_new(all, member, refresh_s);

	if (line->report.exchange.configured_s != refresh_s)
		line->could_send = false; /* so that the peer hears of it */
	line->report.exchange.configured_s = refresh_s;
}

void static_status_installed(struct static_status *all)
{
	const struct model *model = pe_model(all->pe);
	struct line *line, *next;

	HASH_ITER (hh, all->lines, line, next) {
		const struct pseudowire_model *wire = channel_pseudowire(all->pe, line->member);

		if (wire && wire->status.given)
			continue;
		if (wire && line->could_send && line->report.exchange.local)
			send_message(line, &(struct status_message){});
		line_free(all, line);
	}
	FOR_EACH (service, model->services, model->service_count)
		FOR_EACH (member, service->members, service->member_count)
			if (member->kind == MEMBER_PSEUDOWIRE && member->pseudowire.status.given)
				configure(all, pe_member_slot(all->pe, service, member),
					  member->pseudowire.status.refresh_s);
}

const struct status_report *static_status_report(const struct static_status *all, uint32_t member)
{
	const struct line *line = find(all, member);

	return line ? &line->report : NULL;
}

struct static_status *static_status_new(struct pe *pe)
{
	struct static_status *all = mem_alloc(1, sizeof(*all));

	all->pe = pe;
	return all;
}

void static_status_free(struct static_status *all)
{
	struct line *line, *next;

	HASH_ITER (hh, all->lines, line, next)
		line_free(all, line);
	free(all);
}
