/* Tells the protocols what happens, and hands them what the programs punt. */
#include <errno.h>
#include <event2/event.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <utlist.h>

#include "base/list.h"
#include "dataplane/macs.h"
#include "dataplane/program.h"
#include "dataplane/trials.h"
#include "service/hooks.h"
#include "service/install.h"
#include "service/observers.h"

#define TRIAL_LINGER_S 5
/* More reads than a full ring takes, so that draining ends even under a flood. */
#define MAX_DRAINING_READS 1024

struct protocol {
	const struct protocol_ops *ops;
	void *arg;
};

struct waiter {
	struct waiter *next;
	pe_done_fn *ready;
	void *arg;
};

struct protocols {
	struct pe *pe;
	LIST_OF(struct protocol) list;
	struct dp_punts *punts;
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
	while (reads-- && dp_punts_read(all->punts))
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
	struct waiter *waiters = all->waiters, *waiter, *next;
	struct reason failure = all->failure;
	const struct pe *pe = all->pe;

	all->failure.text[0] = '\0';
	/* Programs that are on their way may have been chosen before the trial was asked for. */
	if (!failure.text[0] && (pe->loading || pe->applying ||
				 !(dp_program_features(dp_program_in_use(pe->dp)) & FEATURE_OAM)))
		return;
	all->waiters = NULL;
	LL_FOREACH_SAFE (waiters, waiter, next) {
		waiter->ready(waiter->arg, failure.text[0] ? &failure : NULL);
		free(waiter);
	}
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
	struct waiter *waiter = mem_alloc(1, sizeof(*waiter));

	*waiter = (struct waiter){ .ready = ready, .arg = arg };
	LL_APPEND(pe->protocols->waiters, waiter);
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
		event_new(pe->loop, dp_punts_fd(all->punts), EV_READ | EV_PERSIST, punts_wait, all);
	event_add(all->readable, NULL);
	protocols_tick(all);
	return 0;
}

void protocols_free(struct protocols *all)
{
	struct waiter *waiter, *next;

	if (!all)
		return;
	LL_FOREACH_SAFE (all->waiters, waiter, next)
		free(waiter);
	if (all->readable)
		event_free(all->readable);
	event_free(all->wake_waiters);
	dp_punts_close(all->punts);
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

struct event_base *pe_loop(const struct pe *pe)
{
	return pe->loop;
}

struct kernel *pe_kernel(const struct pe *pe)
{
	return pe->kernel;
}

struct dp *pe_dataplane(const struct pe *pe)
{
	return pe->dp;
}

uint32_t pe_service_slot(const struct pe *pe, const struct service_model *service)
{
	return service_state(pe, service)->slot;
}

uint32_t pe_member_slot(const struct pe *pe, const struct service_model *service,
			const struct member_model *member)
{
	return service_state(pe, service)->members[member - service->members].slot;
}

struct member_names pe_member_at(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member ? (struct member_names){ member->service->model, member->model } :
			(struct member_names){};
}

static const char *port_name_of(const struct member_state *member)
{
	if (member->port)
		return member->port->model->name;
	if (member->bundle)
		return member->bundle->ports[0]->model->name;
	return member->tunnel && member->tunnel->path_count ? member->tunnel->paths[0].port : NULL;
}

bool pe_member_mac(const struct pe *pe, uint32_t slot, struct mac_addr *mac)
{
	const struct member_state *member = member_at(pe, slot);
	const char *name = member ? port_name_of(member) : NULL;
	const struct link *link = name ? link_by_name(pe->kernel, name) : NULL;

	if (member && member->backbone) {
		*mac = member->backbone->model->backbone.mac;
		return true;
	}
	if (link)
		*mac = link->mac;
	return link;
}

uint32_t pe_member_toward(const struct pe *pe, uint32_t from, const struct mac_addr *mac)
{
	return member_at(pe, from) ? dp_member_toward(pe->dp, from, mac) : 0;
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
