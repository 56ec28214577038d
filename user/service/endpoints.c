/* Chooses one of the members that stand in for each other (RFC 6718, RFC 6870). */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "service/health.h"
#include "service/observers.h"
#include "service/withdrawals.h"

static enum standby_signaling signaling_of(const struct member_state *member)
{
	return member->endpoint ? member->endpoint->model->standby_signaling : STANDBY_SILENT;
}

/* A master pays no heed to that, and a switching point only passes it on. */
static bool peer_holds_back(const struct member_state *member)
{
	return (member->memo->remote_status & PW_STANDBY) &&
	       signaling_of(member) != STANDBY_MASTER && !next_segment(member);
}

static bool is_usable(const struct member_state *member)
{
	return member && member->fitness == HEALTH_UP && !peer_holds_back(member) &&
	       !member->memo->held_by;
}

static bool mesh_holds_back(const struct member_state *member)
{
	const struct service_state *service = member->service;

	return service->model->block_on_mesh_failure && service->mesh_count && !service->mesh_up &&
	       member->tunnel && member->model->pseudowire.spoke;
}

enum standby standby_of(const struct member_state *member)
{
	if (member->memo->held_by)
		return STANDBY_FOR_FINDER;
	if (serves_group(member))
		return STANDBY_NOT;
	if (mesh_holds_back(member))
		return STANDBY_FOR_MESH;
	if (peer_holds_back(member))
		return STANDBY_FOR_PEER;
	return member->endpoint && member->endpoint->active != member ? STANDBY_OUTRANKED :
									STANDBY_NOT;
}

static int compare_ids(const struct attachment_id *a, const struct attachment_id *b)
{
	return memcmp(a->value, b->value, sizeof(a->value));
}

/* RFC 6870 section 5.1: an order that both ends of the pseudowires agree on. */
static int compare_fecs(const struct ip_addr *router_id, const struct pseudowire_model *a,
			const struct pseudowire_model *b)
{
	const struct signaled_model *left = a->signaled, *right = b->signaled;
	int group = compare_ids(&left->agi, &right->agi);
	int source = compare_ids(&left->saii, &right->saii);
	int target = compare_ids(&left->taii, &right->taii);

	if (left->pw_id != right->pw_id)
		return left->pw_id < right->pw_id ? -1 : 1;
	if (group)
		return group;
	if (memcmp(router_id, &a->peer, sizeof(*router_id)) < 0)
		return source ?: target;
	return target ?: source;
}

static bool outranks(const struct model *model, const struct member_model *a,
		     const struct member_model *b)
{
	if (a->precedence != b->precedence)
		return a->precedence < b->precedence;
	return a->kind == MEMBER_PSEUDOWIRE && b->kind == MEMBER_PSEUDOWIRE &&
	       compare_fecs(&model->router_id, &a->pseudowire, &b->pseudowire) < 0;
}

void endpoint_add(struct endpoint_state *endpoint, struct member_state *member,
		  const struct model *model)
{
	uint32_t at = endpoint->count;

	member->endpoint = endpoint;
	if (serves_group(member) || at == MAX_ENDPOINT_MEMBERS)
		return;
	endpoint->count++;
	for (; at && outranks(model, member->model, endpoint->members[at - 1]->model); at--)
		endpoint->members[at] = endpoint->members[at - 1];
	endpoint->members[at] = member;
}

/* The member that the operator chose, or the primary once it has been fit for long enough. */
static struct member_state *wanted_of(struct endpoint_state *endpoint, uint64_t now_ns)
{
	struct member_state *first = endpoint->members[0], *forced = NULL;
	uint32_t revert_s = endpoint->model->revert_s;
	uint64_t *since_ns = &endpoint->facts.waiting_since_ns;

	FOR_EACH (member, endpoint->members, endpoint->count) {
		(*member)->memo->forced &= (*member)->fitness == HEALTH_UP;
		forced = (*member)->memo->forced ? *member : forced;
	}
	if (forced || first->model->precedence != PRECEDENCE_PRIMARY ||
	    first->fitness != HEALTH_UP || revert_s == REVERT_NEVER) {
		*since_ns = 0;
		return forced;
	}
	if (first->memo->chosen) {
		*since_ns = 0;
		return first;
	}
	*since_ns = *since_ns ?: now_ns;
	return now_ns - *since_ns >= revert_s * NS_PER_S &&
			       now_ns >= endpoint->facts.stays_until_ns ?
		       first :
		       NULL;
}

/* RFC 6870 section 6.3. The peer's standby on the old member may come after its request ends. */
static struct member_state *requested_of(struct endpoint_state *endpoint, uint64_t now_ns)
{
	struct member_state *requested = NULL;

	FOR_EACH (member, endpoint->members, endpoint->count)
		if (!requested && (*member)->memo->remote_status & PW_REQUEST_SWITCHOVER &&
		    signaling_of(*member) == STANDBY_INDEPENDENT && is_usable(*member))
			requested = *member;
	if (requested)
		endpoint->facts.stays_until_ns = UINT64_MAX;
	else if (endpoint->facts.stays_until_ns == UINT64_MAX)
		endpoint->facts.stays_until_ns = now_ns + NS_PER_S;
	return requested;
}

static struct member_state *choice_of(const struct endpoint_state *endpoint)
{
	struct member_state *best = NULL, *present = NULL;

	FOR_EACH (each, endpoint->members, endpoint->count) {
		struct member_state *member = *each;

		if (!is_usable(member))
			continue;
		best = best ?: member;
		present = member->memo->chosen ? member : present;
	}
	return is_usable(endpoint->wanted) ? endpoint->wanted : present ?: best;
}

void endpoint_choose(struct endpoint_state *endpoint)
{
	uint64_t now_ns = clock_now_ns();
	struct member_state *requested = requested_of(endpoint, now_ns);

	endpoint->wanted = endpoint->count ? wanted_of(endpoint, now_ns) : NULL;
	endpoint->active = requested ?: choice_of(endpoint);
	FOR_EACH (each, endpoint->members, endpoint->active ? endpoint->count : 0) {
		struct member_state *member = *each;

		if (member->memo->chosen && member != endpoint->active)
			endpoint->before = member;
		member->memo->chosen = member == endpoint->active;
	}
}

void endpoint_announce(struct pe *pe, struct endpoint_state *endpoint)
{
	struct member_state *before = endpoint->before, *active = endpoint->active;
	struct reason why;

	endpoint->before = NULL;
	if (!before || !active || before == active)
		return;
	endpoint->facts.switchovers++;
	withdraw_for_switchover(pe, active);
	if (!notice_is_wanted(pe->observers))
		return;
	member_explain(before, &why);
	notify(pe->observers,
	       (struct notice){ NOTICE_SWITCHOVER, .service = active->service->model->name,
				.endpoint = endpoint->model->name, .member = active->model->name,
				.previous_member = before->model->name, .up = true,
				.reason = why.text },
	       "%s: endpoint %s uses %s instead of %s: %s", active->service->model->name,
	       endpoint->model->name, active->model->name, before->model->name, why.text);
}

/*
 * An independent end also offers what it would rather use, and everything while it has nothing.
 * Otherwise two of them would each wait for the other to lift its standby.
 */
uint32_t standby_status(const struct member_state *member)
{
	const struct endpoint_state *endpoint = member->endpoint;
	enum standby_signaling signaling = signaling_of(member);

	if (mesh_holds_back(member) || member->memo->held_by)
		return PW_STANDBY;
	if (signaling == STANDBY_SILENT || signaling == STANDBY_SLAVE || endpoint->active == member)
		return 0;
	if (signaling == STANDBY_MASTER)
		return PW_STANDBY;
	if (member->memo->forced)
		return PW_REQUEST_SWITCHOVER;
	return endpoint->active && endpoint->wanted != member ? PW_STANDBY : 0;
}

void endpoints_tick(struct pe *pe)
{
	for (struct endpoint_state *endpoint = pe->installed->endpoints; endpoint;
	     endpoint = endpoint->next)
		if (endpoint->facts.waiting_since_ns && !endpoint->wanted)
			member_evaluate(pe, endpoint->members[0], false);
}

int pe_switch_over(struct pe *pe, const struct service_model *service,
		   const struct member_model *model, bool force, struct reason *why)
{
	struct member_state *member = member_state(pe, service, model);
	struct endpoint_state *endpoint = member->endpoint;
	struct reason cause;

	if (!endpoint)
		return fail(why, -EINVAL, "%s/%s is in no endpoint, so nothing stands in for it",
			    service->name, model->name);
	if (member->model->found.is)
		return fail(why, -EPERM, "BGP chooses among the discovered members of %s",
			    service->name);
	if (force && signaling_of(member) == STANDBY_SLAVE)
		return fail(why, -EPERM, "endpoint %s is a slave; switch over at its master",
			    endpoint->model->name);
	if (force && member->fitness != HEALTH_UP) {
		member_explain(member, &cause);
		return fail(why, -ENETDOWN, "%s/%s is down: %s", service->name, model->name,
			    cause.text);
	}
	FOR_EACH (each, endpoint->members, endpoint->count)
		(*each)->memo->forced = force && *each == member;
	member_evaluate(pe, member, false);
	return 0;
}
