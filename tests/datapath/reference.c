/* The reference model: to whom a frame goes, and what a change of the plan leaves. */
#include <string.h>

#include "journey.h"

uint32_t pseudowire_tags(const struct pseudowire *pw)
{
	return (pw->tagging != TAGS_RAW) + (pw->tagging >= TAGS_C_C);
}

bool reference_member_up(const struct service *service, const struct member *member)
{
	const struct pseudowire *pw = &member->pseudowire;
	uint32_t words = pseudowire_tags(pw) + pw->transport_count + has_labels(pw) +
			 pw->control_word + (pw->extra == EXTRA_FLOW_LABEL) +
			 2 * (pw->extra == EXTRA_ENTROPY_LABEL);

	if (!member->is_pseudowire)
		return plan_ports[member->circuit.port].mtu >= service->mtu;
	return pw->peer != NO_PEER && plan_ports[FIRST_CORE_PORT + pw->peer].mtu >=
					      service->mtu + 22 + 4 * words + tunnel_overhead(pw);
}

/* Mesh pseudowires are a group of their own. */
static int horizon_of(const struct journey *j, const struct member *member)
{
	bool mesh = j->from.service->learns && member->is_pseudowire && !member->pseudowire.spoke;

	return mesh ? -1 : member->bridge.horizon;
}

/* Returns the reasons why the member may not have the frame, as bits. */
static uint64_t try_to_send(struct journey *j, const struct member *to)
{
	uint64_t reasons = 0;

	if (to == j->from.member)
		return REASON(SAME_MEMBER);
	if (horizon_of(j, to) && horizon_of(j, to) == horizon_of(j, j->from.member))
		reasons |= REASON(SPLIT_HORIZON);
	if (j->from_leaf && to->bridge.role == LEAF)
		reasons |= REASON(LEAF_TO_LEAF);
	if (!reference_member_up(j->from.service, to))
		reasons |= REASON(EGRESS_DOWN);
	if (!reasons)
		send_copy(j, to);
	return reasons;
}

static void flood(struct journey *j)
{
	bool somewhere = false;

	FOR_EACH (to, j->from.service->members, PLAN_MEMBERS)
		somewhere |= to->present && !try_to_send(j, to);
	fault_if(j, !somewhere, DROP_NOWHERE_TO_FLOOD);
}

static void forward(struct journey *j)
{
	const struct member *members = j->from.service->members;
	const struct member *to =
		j->from.service->learns ? bridge(j) : &members[j->from.member == members];

	if (to)
		drop_for_any(j, try_to_send(j, to));
	else if (!j->outcome->drops)
		flood(j);
}

bool reference_forward(struct reference *reference, const struct plan_port *port,
		       const struct frame *frame, struct outcome *outcome)
{
	struct journey j = { reference, port, frame, outcome, .popped = 0 };
	struct service_state before[PLAN_SERVICES];

	memcpy(before, reference->services, sizeof(before));
	outcome_clear(outcome);
	outcome->receiver = "";
	if (classify(&j) && admit(&j))
		forward(&j);
	if (j.unspecified)
		memcpy(reference->services, before, sizeof(before));
	return !j.unspecified;
}

/* Apart from the settings whose change leaves its learned MACs alone. */
static bool same_member(const struct member *a, const struct member *b)
{
	struct member alike;

	memcpy(&alike, b, sizeof(alike));
	alike.static_hosts = a->static_hosts;
	alike.bridge.mac_limit = a->bridge.mac_limit;
	alike.bridge.discard_unknown_source = a->bridge.discard_unknown_source;
	alike.bridge.only_to_protected = a->bridge.only_to_protected;
	return !memcmp((const char *)a, (const char *)&alike, offsetof(struct member, traffic));
}

static void forget_configured(struct service_state *state)
{
	for (uint32_t i = state->mac_count; i--;)
		if (state->macs[i].is_static)
			state->macs[i] = state->macs[--state->mac_count];
}

static void forget_member(struct service_state *state, uint32_t member)
{
	for (uint32_t i = state->mac_count; i--;)
		if (state->macs[i].member == member)
			state->macs[i] = state->macs[--state->mac_count];
}

static void apply_service(struct service_state *state, const struct service *old,
			  const struct service *new)
{
	for (uint32_t i = 0; i < PLAN_MEMBERS; i++) {
		bool replaced = !same_member(&old->members[i], &new->members[i]);

		if (replaced)
			state->members[i] = (struct member_state){ 0 };
		if (replaced || !new->learns || !reference_member_up(new, &new->members[i]))
			forget_member(state, i);
	}
	forget_configured(state);
	macs_apply(state, new);
}

void reference_apply(struct reference *reference, const struct plan *plan)
{
	for (uint32_t i = 0; i < PLAN_SERVICES; i++)
		apply_service(&reference->services[i], &reference->plan.services[i],
			      &plan->services[i]);
	memcpy(&reference->plan, plan, sizeof(*plan));
}
