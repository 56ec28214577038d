#include "service/discovery.h"

#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/timer.h"
#include "service/finds.h"
#include "service/health.h"
#include "service/install.h"

#define MIN_PAUSE_NS (5 * NS_PER_MS)
/* A peer that flaps gets no more than a fifth of the loop's time. */
#define PAUSE_PER_INSTALLATION 4

_Static_assert(sizeof(struct find_record) <= NOTE_BYTES, "a find must fit in a note");

static struct note_key key_of(enum find_kind kind, const char *service, const char *name)
{
	struct note_key key = { .kind = kind };

	snprintf(key.service, sizeof(key.service), "%s", service ?: "");
	snprintf(key.name, sizeof(key.name), "%s", name);
	return key;
}

static struct find *look_up(const struct discovery *all, struct note_key key)
{
	struct find *find;

	HASH_FIND(hh, all->finds, &key, sizeof(key), find);
	return find;
}

static struct find *add(struct discovery *all, const struct note_key *key)
{
	struct find *find = mem_alloc(1, sizeof(*find));

	find->key = *key;
	HASH_ADD(hh, all->finds, key, sizeof(*key), find);
	return find;
}

static void schedule(struct discovery *all)
{
	if (!evtimer_pending(all->due, NULL))
		timer_set(all->due, MAX(all->pause_ns, MIN_PAUSE_NS), 0);
}

static void pin(struct pe *pe, const struct find *find)
{
	int err = dp_note_put(pe->dp, &find->key, &find->record, sizeof(find->record));

	if (err)
		log_warning("%s/%s will not outlast a restart: %s", find->key.service,
			    find->key.name, strerror(-err));
}

static void drop(struct pe *pe, struct find *find)
{
	if (find->key.kind == FIND_LABELS)
		labels_release(&pe->labels, find->record.first_label, find->record.label_count,
			       pe_model(pe));
	dp_note_remove(pe->dp, &find->key);
	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
	HASH_DEL(pe->discovery->finds, find);
	free(find);
}

void discovery_retry(struct discovery *all)
{
	if (!all->refusal.text[0])
		return;
	for (struct find *find = all->finds; find; find = find->hh.next)
		if (find->state == FIND_REFUSED)
			find->state = FIND_WAITING;
	all->refusal.text[0] = '\0';
	schedule(all);
}

void pe_found(struct pe *pe, enum finder finder, const struct service_model *service,
	      const struct found_member *member)
{
	struct note_key key = key_of(FIND_MEMBER, service->name, member->name);
	struct find *find = look_up(pe->discovery, key) ?: add(pe->discovery, &key);
	struct find_record record;

	memset(&record, 0, sizeof(record));
	record.tenure = service->tenures[finder];
	record.finder = finder;
	record.member = *member;
	memcpy(record.member.name, key.name, sizeof(key.name));
	find->adopted = false;
	if (!memcmp((void *)&find->record, (void *)&record, sizeof(record)))
		return;
	memcpy(&find->record, &record, sizeof(record));
	find->state = FIND_WAITING;
	schedule(pe->discovery);
}

void pe_lost(struct pe *pe, const char *service, const char *member)
{
	struct find *find = look_up(pe->discovery, key_of(FIND_MEMBER, service, member));

	if (!find)
		return;
	if (find->state != FIND_REFUSED) {
		discovery_retry(pe->discovery);
		schedule(pe->discovery);
	}
	drop(pe, find);
}

uint32_t pe_found_slot(const struct pe *pe, const char *service_name, const char *name,
		       struct reason *why)
{
	const struct find *find = look_up(pe->discovery, key_of(FIND_MEMBER, service_name, name));
	const struct service_model *service = find ? find_service(find, pe_model(pe)) : NULL;
	const struct member_model *member = service ? model_member(service, name) : NULL;

	if (member && member->found.is)
		return pe_member_slot(pe, service, member);
	if (!why)
		return 0;
	if (member)
		reason_set(why, "the file has a member called %s too; rename that", name);
	else if (find && find->state == FIND_REFUSED)
		*why = pe->discovery->refusal;
	else if (find && find->state == FIND_INSTALLED)
		reason_set(why, "an E-Line takes at most %d discovered members",
			   MAX_ENDPOINT_MEMBERS);
	else
		reason_set(why, "it is about to be installed");
	return 0;
}

uint32_t pe_reserve_labels(struct pe *pe, enum finder finder, const struct service_model *service,
			   const char *name, uint32_t count, struct reason *why)
{
	struct note_key key = key_of(FIND_LABELS, service ? service->name : NULL, name);
	struct find *find = look_up(pe->discovery, key);
	uint64_t tenure = service ? service->tenures[finder] : 0;
	uint32_t first;

	if (find && find->record.tenure == tenure && find->record.label_count == count) {
		find->adopted = false;
		return find->record.first_label;
	}
	if (find)
		drop(pe, find);
	first = labels_reserve(&pe->labels, pe->dp, pe_model(pe), count, why);
	if (!first)
		return 0;
	find = add(pe->discovery, &key);
	find->record = (struct find_record){ tenure, finder, first, .label_count = count };
	pin(pe, find);
	return first;
}

void pe_release_labels(struct pe *pe, const char *service, const char *name)
{
	struct find *find = look_up(pe->discovery, key_of(FIND_LABELS, service, name));

	if (find)
		drop(pe, find);
}

void pe_each_reservation(struct pe *pe, enum finder finder,
			 void (*visit)(void *arg, const char *service, const char *name), void *arg)
{
	struct find *find, *next;

	HASH_ITER (hh, pe->discovery->finds, find, next) {
		struct note_key key = find->key;

		if (key.kind == FIND_LABELS && find->record.finder == finder && key.service[0])
			visit(arg, key.service, key.name);
	}
}

bool pe_finder_has_adopted(const struct pe *pe, enum finder finder)
{
	for (const struct find *find = pe->discovery->finds; find; find = find->hh.next)
		if (find->adopted && find->record.finder == finder)
			return true;
	return false;
}

void pe_finder_settled(struct pe *pe, enum finder finder)
{
	struct find *find, *next;

	HASH_ITER (hh, pe->discovery->finds, find, next) {
		if (!find->adopted || find->record.finder != finder)
			continue;
		drop(pe, find);
		schedule(pe->discovery);
	}
}

void pe_set_finder(struct pe *pe, enum finder finder, const struct finder_ops *ops, void *arg)
{
	pe->discovery->finders[finder].ops = ops;
	pe->discovery->finders[finder].arg = arg;
}

bool pe_is_held_back(const struct pe *pe, enum finder finder, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member && member->memo->held_by == finder + 1;
}

void pe_hold_back(struct pe *pe, enum finder finder, uint32_t slot, bool held)
{
	struct member_state *member = member_at(pe, slot);

	if (!member || pe_is_held_back(pe, finder, slot) == held)
		return;
	member->memo->held_by = held ? finder + 1 : 0;
	/* Its state stays the same, but its MEPs still send, and may have to tell. */
	member->has_news |= member->health == HEALTH_FAULT;
	member_evaluate(pe, member, false);
}

bool pe_member_is_fit(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = member_at(pe, slot);

	return member && member->fitness == HEALTH_UP;
}

void discovery_explain(const struct service_state *service, const struct member_state *member,
		       struct reason *why)
{
	const struct discovery *all = service->pe->discovery;

	why->text[0] = '\0';
	for (enum finder finder = 0; finder < FINDERS && !why->text[0]; finder++)
		if ((service->model->tenures[finder] ||
		     (member && member->memo->held_by == finder + 1)) &&
		    all->finders[finder].ops)
			all->finders[finder].ops->explain(all->finders[finder].arg, service->model,
							  member ? member->model : NULL, why);
	if (!why->text[0])
		reason_set(why, "it waits for BGP");
}

struct model *discovery_complete(struct discovery *all, struct model *configured)
{
	uint32_t members = 0;

	FOR_EACH (service, configured->services, all->finds ? configured->service_count : 0)
		members += service->member_count;
	/* The oldest come first, so it is newcomers that the limit keeps out. */
	for (struct find *find = all->finds; find; find = find->hh.next) {
		if (find->key.kind != FIND_MEMBER || find->state == FIND_REFUSED ||
		    !find_service(find, configured) || ++members <= configured->limits.members ||
		    find->state == FIND_INSTALLED)
			continue;
		find->state = FIND_REFUSED;
		if (!all->refusal.text[0])
			log_warning(
				"discovered members are left out, since limits.members is reached");
		reason_set(&all->refusal, "limits.members of %u is reached; raise it, and restart",
			   configured->limits.members);
	}
	return model_with_finds(configured, all->finds);
}

bool discovery_refuse_waiting(struct discovery *all, const struct reason *why)
{
	bool any = false;

	for (struct find *find = all->finds; find; find = find->hh.next) {
		if (find->key.kind != FIND_MEMBER || find->state != FIND_WAITING)
			continue;
		find->state = FIND_REFUSED;
		all->refusal = *why;
		any = true;
	}
	return any;
}

void discovery_installed(struct pe *pe)
{
	struct find *find, *next;

	HASH_ITER (hh, pe->discovery->finds, find, next) {
		if (find->key.service[0] && !find_service(find, pe_model(pe))) {
			drop(pe, find);
		} else if (find->key.kind == FIND_MEMBER && find->state == FIND_WAITING) {
			find->state = FIND_INSTALLED;
			pin(pe, find);
		}
	}
	evtimer_del(pe->discovery->due);
}

static void install_finds(evutil_socket_t fd __attribute__((unused)),
			  short what __attribute__((unused)), void *arg)
{
	struct pe *pe = arg;
	uint64_t began_ns = clock_now_ns();

	pe_reinstall(pe);
	pe->discovery->pause_ns = PAUSE_PER_INSTALLATION * (clock_now_ns() - began_ns);
}

static void adopt(void *arg, const struct note_key *key, const void *value)
{
	struct pe *pe = arg;
	struct find *find;

	if (key->kind != FIND_MEMBER && key->kind != FIND_LABELS)
		return;
	find = add(pe->discovery, key);
	memcpy(&find->record, value, sizeof(find->record));
	find->adopted = true;
	labels_adopt(&pe->labels, find->record.first_label, find->record.label_count);
}

static void drop_senders(struct pe *pe)
{
	struct find *find, *next;

	HASH_ITER (hh, pe->discovery->finds, find, next)
		if (find->key.kind == FIND_MEMBER && find->record.member.out_label &&
		    find->record.member.encap == ENCAP_MPLS)
			drop(pe, find);
}

void discovery_open(struct pe *pe)
{
	pe->discovery = mem_alloc(1, sizeof(*pe->discovery));
	pe->discovery->due = evtimer_new(pe->loop, install_finds, pe);
	dp_notes_read(pe->dp, adopt, pe);
	if (pe->labels_lapsed)
		drop_senders(pe);
}

void discovery_free(struct discovery *all)
{
	struct find *find;

	if (!all)
		return;
	find = all->finds;
	HASH_CLEAR(hh, all->finds);
	for (struct find *next; find; find = next) {
		next = find->hh.next;
		free(find);
	}
	event_free(all->due);
	free(all);
}
