/* Tells the protocols what happens, and hands them what the programs punt. */
#include <errno.h>
#include <event2/event.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/list.h"
#include "dataplane/program.h"
#include "dataplane/trials.h"
#include "service/hooks.h"
#include "service/install.h"
#include "service/observers.h"
#include "service/waiters.h"

#define TRIAL_LINGER_S 5
/* More reads than a full ring takes, so that draining ends even under a flood. */
#define MAX_DRAINING_READS 1024

struct protocol {
	const struct protocol_ops *ops;
	void *arg;
};

struct protocols {
	struct pe *pe;
	LIST_OF(struct protocol) list;
	struct dp_ring *punts;
	struct event *readable, *wake_waiters;
	bool reading;
	uint32_t trial_left_s;
	struct waiter *waiters;
	struct reason failure;
};

#define TELL(all, hook, ...)                                      \
	FOR_EACH (protocol, (all)->list.items, (all)->list.count) \
		if (protocol->ops->hook)                          \
	protocol->ops->hook(protocol->arg, ##__VA_ARGS__)

static void punted(void *arg, const struct dp_punt *punt)
{
	struct protocols *all = arg;

	if (member_at(all->pe, punt->member) && member_at(all->pe, punt->from))
		TELL(all, punted, punt);
}

static void read_punts(struct protocols *all, uint32_t reads)
{
	if (all->reading)
		return;
	all->reading = true;
	while (reads-- && dp_ring_read(all->punts))
		;
	all->reading = false;
}

static void punts_wait(evutil_socket_t fd __attribute__((unused)),
		       short what __attribute__((unused)), void *arg)
{
	read_punts(arg, 1);
}

void pe_drain_punts(struct pe *pe)
{
	read_punts(pe->protocols, MAX_DRAINING_READS);
}

static void wake_waiters(evutil_socket_t fd __attribute__((unused)),
			 short what __attribute__((unused)), void *arg)
{
	struct protocols *all = arg;
	struct reason failure = all->failure;
	const struct pe *pe = all->pe;

	all->failure.text[0] = '\0';
	/* Programs that are on their way may have been chosen before the trial was asked for. */
	if (!failure.text[0] && (pe->loading || pe->applying ||
				 !(dp_program_features(dp_program_in_use(pe->dp)) & FEATURE_OAM)))
		return;
	waiters_wake(&all->waiters, failure.text[0] ? &failure : NULL);
}

void protocols_programs_loaded(struct protocols *all, const struct reason *failure)
{
	if (!all->waiters)
		return;
	if (failure)
		all->failure = *failure;
	event_active(all->wake_waiters, 0, 0);
}

void pe_prepare_trial(struct pe *pe, pe_done_fn *ready, void *arg)
{
	waiters_add(&pe->protocols->waiters, ready, arg);
	pe->protocols->trial_left_s = TRIAL_LINGER_S;
	pe_match_features(pe);
	protocols_programs_loaded(pe->protocols, NULL);
}

uint32_t protocols_features(const struct protocols *all)
{
	return all->trial_left_s ? FEATURE_OAM : 0;
}

void protocols_tick(struct protocols *all)
{
	uint32_t members[MAX_TRIALS];

	if (dp_trials(all->pe->dp, members) || all->waiters)
		all->trial_left_s = TRIAL_LINGER_S;
	else if (all->trial_left_s && !--all->trial_left_s)
		pe_match_features(all->pe);
}

int protocols_open(struct pe *pe, struct reason *why)
{
	struct protocols *all = pe->protocols = mem_alloc(1, sizeof(*all));

	all->pe = pe;
	all->wake_waiters = event_new(pe->loop, -1, 0, wake_waiters, all);
	all->punts = dp_punts_open(pe->dp, punted, all);
	if (!all->punts)
		return fail(why, -errno, "cannot read what the programs punt: %m");
	all->readable =
		event_new(pe->loop, dp_ring_fd(all->punts), EV_READ | EV_PERSIST, punts_wait, all);
	event_add(all->readable, NULL);
	protocols_tick(all);
	return 0;
}

void protocols_free(struct protocols *all)
{
	if (!all)
		return;
	waiters_drop(&all->waiters);
	if (all->readable)
		event_free(all->readable);
	event_free(all->wake_waiters);
	dp_ring_close(all->punts);
	free(all->list.items);
	free(all);
}

void pe_add_protocol(struct pe *pe, const struct protocol_ops *ops, void *arg)
{
	LIST_ADD(pe->protocols->list) = (struct protocol){ ops, arg };
}

void protocols_installed(struct protocols *all)
{
	TELL(all, installed);
}

void protocols_settled(struct protocols *all)
{
	TELL(all, settled);
}

void protocols_member_changed(struct protocols *all, const struct member_state *member)
{
	TELL(all, member_changed, member->slot);
}

void protocols_status_changed(struct protocols *all, const struct member_state *member)
{
	TELL(all, status_changed, member->slot);
}

void protocols_links_changed(struct protocols *all)
{
	TELL(all, links_changed);
}

void pe_notify(struct pe *pe, struct notice notice, const char *format, ...)
{
	char text[512];
	va_list values;

	if (notice.logging == LOGGED_IF_ROOM && !notice_is_wanted(pe->observers))
		return;
	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	notify(pe->observers, notice, "%s", text);
}
