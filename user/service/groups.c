/* Operational groups: each follows its members after a hold time, and its monitors follow it. */
#include "base/clock.h"
#include "service/health.h"
#include "service/observers.h"

void group_explain(const struct group_state *group, struct reason *why)
{
	if (group->facts.up)
		why->text[0] = '\0';
	else if (group->facts.due_ns)
		reason_set(why, "a member is up again, and the group waits out its hold-up of %u s",
			   group->model->hold_up_s);
	else
		reason_set(why, "none of its %u members is up", group->members);
}

static void announce(struct pe *pe, const struct group_state *group)
{
	struct notice notice = { NOTICE_OPER_GROUP, .oper_group = group->model->name,
				 .up = group->facts.up };
	struct reason why;

	group_explain(group, &why);
	notice.reason = notice.up ? NULL : why.text;
	if (notice_is_wanted(pe->observers))
		notify(pe->observers, notice, "group %s: %s%s", notice.oper_group,
		       notice.up ? "up" : "down: ", why.text);
}

/* A new group takes its members' state at once, so that a restart holds nothing down. */
void group_evaluate(struct pe *pe, struct group_state *group)
{
	bool wanted = !group->members || group->members_up;
	uint32_t hold_s = wanted ? group->model->hold_up_s : group->model->hold_down_s;
	struct group_facts *facts = &group->facts;
	uint64_t now = clock_now_ns();

	if (facts->known && facts->up == wanted) {
		facts->due_ns = 0;
		return;
	}
	if (!facts->due_ns)
		facts->due_ns = now + hold_s * NS_PER_S;
	if (facts->known && now < facts->due_ns)
		return;
	*facts = (struct group_facts){ .up = wanted, .known = true };
	announce(pe, group);
	for (struct member_state *member = group->monitors; member; member = member->next_monitor)
		member_evaluate(pe, member, false);
}

void groups_tick(struct pe *pe)
{
	FOR_EACH (group, pe->installed->groups, pe->installed->model->oper_group_count)
		if (group->facts.due_ns)
			group_evaluate(pe, group);
}
