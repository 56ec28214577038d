/*
 * A place among the services and their members. It is kept by name, so an answer that spans a
 * change of the configuration goes on in order and repeats nothing.
 */
#pragma once

#include "service/status.h"

/* Zeroed to begin. */
struct model_walk {
	char service[MAX_NAME + 1], member[MAX_NAME + 1];
	uint32_t rules; /* of that member, that have been visited; 0 once all have */
};

/* Each returns NULL after the last. */
const struct service_model *walk_next_service(struct model_walk *walk, const struct model *model);
/* The next member of the service that the walk is at. */
const struct member_model *walk_next_member(struct model_walk *walk, const struct model *model,
					    const struct service_model **service);
/* The next member of any service. */
const struct member_model *walk_all_members(struct model_walk *walk, const struct model *model,
					    const struct service_model **service);
/* `last` is the name of the port before, or empty, and is updated. */
const struct port_model *walk_next_port(char last[MAX_NAME + 1], const struct model *model);
const struct oper_group_model *walk_next_group(char last[MAX_NAME + 1], const struct model *model);
const struct segment_model *walk_next_segment(char last[MAX_NAME + 1], const struct model *model);
const struct modem_model *walk_next_modem(char last[MAX_NAME + 1], const struct model *model);

/* Puts the walk before the service's first member. */
void walk_enter(struct model_walk *walk, const struct service_model *service);

/* Within one slice: steps to the next member if it is right beside, and moves a walk there. */
bool walk_adjacent(const struct model *model, const struct service_model **service,
		   const struct member_model **member);
void walk_move(struct model_walk *walk, const struct service_model *service,
	       const struct member_model *member);

/* The member that has rules left for walk_rules(), or NULL if it is time for the next. */
const struct member_model *walk_unfinished(struct model_walk *walk, const struct model *model,
					   const struct service_model **service);
/* Visits the next few rules of the member that the walk is at, since all can take too long. */
void walk_rules(struct model_walk *walk, const struct pe *pe, const struct service_model *service,
		const struct member_model *member,
		void (*visit)(void *arg, const struct rule_status *rule), void *arg);
