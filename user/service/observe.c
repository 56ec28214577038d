/* Hands notices to the log and to monitors, and the programs' reports to captures. */
#include "service/observe.h"

#include <event2/event.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/log.h"
#include "dataplane/macs.h"
#include "dataplane/program.h"
#include "dataplane/watch.h"
#include "service/install.h"
#include "service/observers.h"

/* One cut cable can take thousands of services down, and the log must not hold the loop up. */
#define LOGGED_PER_SECOND 200

struct observer {
	struct observer *next;
	struct observers *all;
	bool stopped;
	void (*notify)(void *arg, const struct notice *notice);
	void (*capture)(void *arg, const struct captured_frame *frame);
	pe_done_fn *ready; /* until it has been called */
	void *arg;
	char *service, *member;
	bool drops;
	uint64_t missed_before;
};

struct observers {
	struct pe *pe;
	struct observer *list;
	struct event *tidy; /* runs outside of callbacks, where freeing and calling are safe */
	struct dp_ring *reader;
	struct event *readable;
	struct reason failure;
	uint32_t notices_this_second;
};

static bool matches(const struct observer *observer, const struct member_state *member)
{
	if (!member)
		return !observer->service && !observer->member;
	return (!observer->service || !strcmp(observer->service, member->service->model->name)) &&
	       (!observer->member || !strcmp(observer->member, member->model->name));
}

static bool has_monitor(const struct observers *all)
{
	for (const struct observer *observer = all->list; observer; observer = observer->next)
		if (!observer->stopped && observer->notify)
			return true;
	return false;
}

static bool has_capture(const struct observers *all, bool drops, const struct member_state *member)
{
	for (const struct observer *observer = all->list; observer; observer = observer->next)
		if (!observer->stopped && observer->capture && observer->drops == drops &&
		    (!member || matches(observer, member)))
			return true;
	return false;
}

bool observers_capture(const struct observers *all)
{
	return has_capture(all, false, NULL) || has_capture(all, true, NULL);
}

bool notice_is_wanted(struct observers *all)
{
	return ++all->notices_this_second <= LOGGED_PER_SECOND || has_monitor(all);
}

void notify(struct observers *all, struct notice notice, const char *format, ...)
{
	char text[512];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	notice.text = text;
	if (notice.logging == LOGGED_ALWAYS ||
	    (notice.logging == LOGGED_IF_ROOM && notice.kind != NOTICE_MAC_MOVE &&
	     all->notices_this_second <= LOGGED_PER_SECOND))
		log_info("%s", text);
	for (const struct observer *observer = all->list; observer; observer = observer->next)
		if (!observer->stopped && observer->notify)
			observer->notify(observer->arg, &notice);
}

void observers_tick(struct observers *all)
{
	if (all->notices_this_second > LOGGED_PER_SECOND)
		log_warning(
			"%u more changes of state were not logged; see `l2vpnctl show services`",
			all->notices_this_second - LOGGED_PER_SECOND);
	all->notices_this_second = 0;
}

static void report_move(struct observers *all, const struct report *report)
{
	const struct member_state *to = member_at(all->pe, report->member);
	const struct member_state *from = member_at(all->pe, report->value);
	struct mac_addr mac = dp_mac_of_word(report->detail);

	if (to && from)
		notify(all,
		       (struct notice){ NOTICE_MAC_MOVE, .service = to->service->model->name,
					.member = to->model->name,
					.previous_member = from->model->name, .mac = &mac,
					.up = true },
		       "%s: %s moved from %s to %s", to->service->model->name, mac_text(&mac).text,
		       from->model->name, to->model->name);
}

static void report_frame(struct observers *all, const struct report *report, const uint8_t *bytes)
{
	const struct member_state *member = member_at(all->pe, report->member);
	bool sent = report->kind == REPORT_SENT, dropped = report->kind == REPORT_DROPPED;
	const struct link *link =
		link_by_index(all->pe->kernel, sent ? report->value : report->ifindex);
	struct captured_frame frame = {
		.fate = dropped ? FRAME_DROPPED :
			sent    ? FRAME_SENT :
				  FRAME_RECEIVED,
		.reason = dropped ? report->value : DROP_NONE,
		.port = link ? link->name : NULL,
		.service = member ? member->service->model->name : NULL,
		.member = member ? member->model->name : NULL,
		.time_ns = report->time_ns,
		.length = report->length,
		.captured = report->captured,
		.bytes = bytes,
	};

	for (const struct observer *observer = all->list; observer; observer = observer->next) {
		if (observer->stopped || !observer->capture || observer->ready ||
		    observer->drops != dropped || !matches(observer, member))
			continue;
		frame.missed = dp_reports_missed(all->pe->dp) - observer->missed_before;
		observer->capture(observer->arg, &frame);
	}
}

static void receive(void *arg, const struct report *report, const uint8_t *bytes)
{
	if (report->kind == REPORT_MOVED)
		report_move(arg, report);
	else
		report_frame(arg, report, bytes);
}

static void read_reports(evutil_socket_t fd __attribute__((unused)),
			 short what __attribute__((unused)), void *arg)
{
	struct observers *all = arg;

	dp_ring_read(all->reader);
}

static void open_reader(struct observers *all)
{
	all->reader = dp_reports_open(all->pe->dp, receive, all);
	if (!all->reader) {
		reason_set(&all->failure, "cannot read the programs' reports: %m");
		log_error("%s", all->failure.text);
		return;
	}
	all->readable = event_new(all->pe->loop, dp_ring_fd(all->reader), EV_READ | EV_PERSIST,
				  read_reports, all);
	event_add(all->readable, NULL);
}

static void close_reader(struct observers *all)
{
	if (all->readable)
		event_free(all->readable);
	dp_ring_close(all->reader);
	all->readable = NULL;
	all->reader = NULL;
}

static void set_watches(struct observers *all)
{
	struct pe *pe = all->pe;

	if (all->list && !all->reader)
		open_reader(all);
	dp_watch(pe->dp, has_capture(all, true, NULL), has_monitor(all));
	FOR_EACH (service, pe->installed->services, pe->installed->model->service_count)
		FOR_EACH (member, service->members, service->model->member_count)
			dp_watch_member(pe->dp, member->slot, has_capture(all, false, member));
}

static void free_stopped(struct observers *all)
{
	for (struct observer **link = &all->list, *observer; (observer = *link);) {
		if (!observer->stopped) {
			link = &observer->next;
			continue;
		}
		*link = observer->next;
		free(observer->service);
		free(observer->member);
		free(observer);
	}
	if (!all->list)
		close_reader(all);
}

static void tidy(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct observers *all = arg;
	/* Programs that are on their way may have been chosen while nobody captured. */
	bool capturing = !all->pe->loading && !all->pe->applying &&
			 dp_program_features(dp_program_in_use(all->pe->dp)) & FEATURE_CAPTURE;
	struct reason failure = all->failure;

	all->failure.text[0] = '\0';
	for (struct observer *observer = all->list; observer; observer = observer->next) {
		pe_done_fn *ready = observer->ready;

		if (observer->stopped || !ready || !(capturing || failure.text[0]))
			continue;
		observer->ready = NULL;
		ready(observer->arg, failure.text[0] ? &failure : NULL);
	}
	free_stopped(all);
	set_watches(all);
	if (!failure.text[0])
		pe_match_features(all->pe);
}

void observers_update(struct observers *all, const struct reason *failure)
{
	if (failure)
		all->failure = *failure;
	set_watches(all);
	if (all->list)
		event_active(all->tidy, 0, 0);
}

static struct observer *observer_add(struct observers *all, struct observer settings)
{
	struct observer *observer = mem_alloc(1, sizeof(*observer));

	*observer = settings;
	observer->all = all;
	LL_PREPEND(all->list, observer);
	observers_update(all, NULL);
	return observer;
}

struct observer *observe_notices(struct pe *pe, void (*callback)(void *arg, const struct notice *),
				 void *arg)
{
	return observer_add(pe->observers, (struct observer){ .notify = callback, .arg = arg });
}

struct observer *observe_frames(struct pe *pe, const struct capture_filter *filter,
				pe_done_fn *ready,
				void (*capture)(void *arg, const struct captured_frame *),
				void *arg)
{
	return observer_add(pe->observers,
			    (struct observer){
				    .capture = capture,
				    .ready = ready,
				    .arg = arg,
				    .service = filter->service ? mem_strdup(filter->service) : NULL,
				    .member = filter->member ? mem_strdup(filter->member) : NULL,
				    .drops = filter->drops,
				    .missed_before = dp_reports_missed(pe->dp),
			    });
}

void observer_stop(struct observer *observer)
{
	if (!observer)
		return;
	observer->stopped = true;
	event_active(observer->all->tidy, 0, 0);
}

struct observers *observers_new(struct pe *pe)
{
	struct observers *all = mem_alloc(1, sizeof(*all));

	all->pe = pe;
	all->tidy = event_new(pe->loop, -1, 0, tidy, all);
	return all;
}

void observers_free(struct observers *all)
{
	free_stopped(all);
	if (all->pe->installed)
		set_watches(all);
	close_reader(all);
	event_free(all->tidy);
	free(all);
}
