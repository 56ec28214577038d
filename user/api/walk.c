#include "api/walk.h"

#include <stdio.h>
#include <string.h>

#define RULES_A_SLICE 16

/* Ports, groups, services and members are sorted, and all begin with their name. */
static const void *advance(char last[MAX_NAME + 1], const void *items, size_t count, size_t size)
{
	const char *const *item;
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		item = (const void *)((const char *)items + middle * size);
		if (strcmp(*item, last) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == count)
		return NULL;
	item = (const void *)((const char *)items + low * size);
	snprintf(last, MAX_NAME + 1, "%s", *item);
	return item;
}

const struct service_model *walk_next_service(struct model_walk *walk, const struct model *model)
{
	const struct service_model *service =
		advance(walk->service, model->services, model->service_count, sizeof(*service));

	if (service)
		walk->member[0] = '\0';
	return service;
}

const struct member_model *walk_next_member(struct model_walk *walk, const struct model *model,
					    const struct service_model **service)
{
	const struct service_model *at = model_service(model, walk->service);

	*service = at;
	return at ? advance(walk->member, at->members, at->member_count, sizeof(*at->members)) :
		    NULL;
}

const struct member_model *walk_all_members(struct model_walk *walk, const struct model *model,
					    const struct service_model **service)
{
	const struct member_model *member;

	do
		member = walk_next_member(walk, model, service);
	while (!member && walk_next_service(walk, model));
	return member;
}

const struct port_model *walk_next_port(char last[MAX_NAME + 1], const struct model *model)
{
	return advance(last, model->ports, model->port_count, sizeof(*model->ports));
}

const struct oper_group_model *walk_next_group(char last[MAX_NAME + 1], const struct model *model)
{
	return advance(last, model->oper_groups, model->oper_group_count,
		       sizeof(*model->oper_groups));
}

const struct segment_model *walk_next_segment(char last[MAX_NAME + 1], const struct model *model)
{
	return advance(last, model->segments, model->segment_count, sizeof(*model->segments));
}

const struct modem_model *walk_next_modem(char last[MAX_NAME + 1], const struct model *model)
{
	return advance(last, model->modems.modems, model->modems.count,
		       sizeof(*model->modems.modems));
}

void walk_enter(struct model_walk *walk, const struct service_model *service)
{
	*walk = (struct model_walk){};
	snprintf(walk->service, sizeof(walk->service), "%s", service->name);
}

bool walk_adjacent(const struct model *model, const struct service_model **service,
		   const struct member_model **member)
{
	const struct service_model *next = *service + 1;

	if (*member + 1 < (*service)->members + (*service)->member_count) {
		++*member;
		return true;
	}
	if (next == model->services + model->service_count || !next->member_count)
		return false;
	*service = next;
	*member = next->members;
	return true;
}

void walk_move(struct model_walk *walk, const struct service_model *service,
	       const struct member_model *member)
{
	walk_enter(walk, service);
	snprintf(walk->member, sizeof(walk->member), "%s", member->name);
}

const struct member_model *walk_unfinished(struct model_walk *walk, const struct model *model,
					   const struct service_model **service)
{
	const struct member_model *member;

	*service = walk->rules ? model_service(model, walk->service) : NULL;
	member = *service ? model_member(*service, walk->member) : NULL;
	if (!member)
		walk->rules = 0;
	return member;
}

struct window {
	uint32_t first, seen;
	void (*visit)(void *arg, const struct rule_status *rule);
	void *arg;
};

static void visit_within(void *arg, const struct rule_status *rule)
{
	struct window *window = arg;

	if (window->seen >= window->first && window->seen < window->first + RULES_A_SLICE)
		window->visit(window->arg, rule);
	window->seen++;
}

void walk_rules(struct model_walk *walk, const struct pe *pe, const struct service_model *service,
		const struct member_model *member,
		void (*visit)(void *arg, const struct rule_status *rule), void *arg)
{
	struct window window = { .first = walk->rules, .visit = visit, .arg = arg };

	status_rules(pe, service, member, visit_within, &window);
	walk->rules += RULES_A_SLICE;
	if (walk->rules >= window.seen)
		walk->rules = 0;
}
