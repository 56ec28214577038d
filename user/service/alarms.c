/* Looks at the programs' counts once a second, and tells of what has begun and what has ended. */
#include <stdarg.h>
#include <stdio.h>

#include "dataplane/macs.h"
#include "dataplane/multicast.h"
#include "service/observers.h"
#include "service/upkeep.h"

#define FLAPS_TO_FLAG 3 /* in a second */
#define LINGER_S 10
#define VIOLATION_QUIET_S 600

/* Puts the service and member before the text. */
PRINTF(3, 4) static void tell(struct pe *pe, struct notice notice, const char *format, ...)
{
	char text[256];
	va_list values;

	if (!notice_is_wanted(pe->observers))
		return;
	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	notify(pe->observers, notice, "%s%s%s: %s", notice.service ?: "the MAC table",
	       notice.member ? "/" : "", notice.member ?: "", text);
}

static struct notice about(struct notice subject, enum notice_kind kind, bool up)
{
	subject.kind = kind;
	subject.up = up;
	return subject;
}

static void watch_limit(struct pe *pe, struct notice subject, struct limit_alarms *alarms,
			uint64_t entries, uint64_t limit, const struct water_model *water)
{
	bool high = limit && (alarms->high ? entries * 100 > limit * water->low :
					     entries * 100 >= limit * water->high);
	bool at_limit = limit && entries >= limit;

	if (high != alarms->high)
		tell(pe, about(subject, NOTICE_MAC_ALARM, !high),
		     "%u of %u MACs, %s water mark of %u%%", (uint32_t)entries, (uint32_t)limit,
		     high ? "at or above the high" : "down to the low",
		     high ? water->high : water->low);
	if (at_limit != alarms->at_limit)
		tell(pe, about(subject, NOTICE_MAC_LIMIT, !at_limit),
		     at_limit ? "reached its limit of %u MACs; frames for others are flooded" :
				"below its limit of %u MACs again",
		     (uint32_t)limit);
	*alarms = (struct limit_alarms){ at_limit, high };
}

static void watch_flaps(struct pe *pe, struct notice subject, struct service_facts *facts,
			const struct dp_mac_counts *counts)
{
	bool was_flapping = facts->flapping_s;

	if (counts->flaps - facts->flaps >= FLAPS_TO_FLAG)
		facts->flapping_s = LINGER_S;
	else if (facts->flapping_s)
		facts->flapping_s--;
	facts->flaps = counts->flaps;
	subject.mac = &counts->flapping;
	if (was_flapping != (facts->flapping_s > 0))
		tell(pe, about(subject, NOTICE_MAC_FLAP, was_flapping),
		     was_flapping ? "%s is no longer flapping" :
				    "%s is flapping between members; look for a loop",
		     mac_text(subject.mac).text);
}

/* Returns the service's MACs. */
static uint32_t watch_bridge(struct pe *pe, struct service_state *service)
{
	const struct service_model *model = service->model;
	struct dp_mac_counts counts = dp_mac_counts(pe->dp, service->slot);
	uint32_t memberships = dp_snooping(pe->dp, service->slot).memberships;
	bool at_limit = memberships && memberships >= model->snooping.limit;
	struct notice subject = { .service = model->name };

	watch_limit(pe, subject, &service->facts.macs, counts.entries, model->mac.limit,
		    &model->mac.water);
	watch_flaps(pe, subject, &service->facts, &counts);
	if (at_limit != service->facts.at_membership_limit)
		tell(pe, about(subject, NOTICE_MEMBERSHIP_LIMIT, !at_limit),
		     at_limit ?
			     "reached its limit of %u multicast memberships; further joins are ignored" :
			     "below its limit of %u multicast memberships again",
		     model->snooping.limit);
	service->facts.at_membership_limit = at_limit;
	return counts.entries;
}

/* Returns true if the alarm has just been raised or cleared. */
static bool linger(struct lingering *alarm, uint64_t count)
{
	bool was_raised = alarm->left_s;

	if (count > alarm->count)
		alarm->left_s = LINGER_S;
	else if (alarm->left_s)
		alarm->left_s--;
	alarm->count = count;
	return was_raised != (alarm->left_s > 0);
}

struct reds {
	uint64_t policed, storms;
};

static struct reds count_reds(const struct pe *pe, const struct member_state *member)
{
	struct member_meter meters[METER_USES];
	uint32_t count = meters_of(member->model, meters);
	struct reds reds = {};

	FOR_EACH (meter, meters, count)
		*(meter->use < METER_OF_STORM(0) ? &reds.policed : &reds.storms) +=
			dp_meter_tally(pe->dp, member->slot, meter->use).meter.packets[RED];
	return reds;
}

static void watch_meters(struct pe *pe, struct notice subject, const struct member_state *member)
{
	struct member_watch *watch = member->watch;
	struct reds reds = count_reds(pe, member);

	if (linger(&watch->policed, reds.policed))
		tell(pe, about(subject, NOTICE_RATE, !watch->policed.left_s),
		     watch->policed.left_s ? "is over its rate, and frames are dropped" :
					     "is within its rate again");
	if (linger(&watch->storms, reds.storms))
		tell(pe, about(subject, NOTICE_STORM, !watch->storms.left_s),
		     watch->storms.left_s ? "storm control is dropping frames" :
					    "the storm is over");
}

/* Tells of the first violation at once, and of those that follow every ten minutes. */
static void watch_violations(struct pe *pe, struct notice subject, struct lingering *alarm,
			     const struct dp_member_macs *macs)
{
	subject.mac = &macs->violating;
	if (alarm->left_s)
		alarm->left_s--;
	if (macs->violations > alarm->count && !alarm->left_s) {
		tell(pe, about(subject, NOTICE_MAC_VIOLATION, false),
		     "sent from %s, which is pinned or protected elsewhere",
		     mac_text(subject.mac).text);
		alarm->left_s = VIOLATION_QUIET_S;
	}
	alarm->count = macs->violations;
}

static void watch_member(struct pe *pe, const struct member_state *member)
{
	const struct service_model *service = member->service->model;
	struct notice subject = { .service = service->name, .member = member->model->name };
	struct member_watch *watch = member->watch;
	struct dp_member_macs macs;

	watch_meters(pe, subject, member);
	if (!service_bridges(service))
		return;
	macs = dp_member_macs(pe->dp, member->slot);
	watch_limit(pe, subject, &watch->macs, macs.entries, member->model->mac.limit,
		    &service->mac.water);
	watch_violations(pe, subject, &watch->violations, &macs);
	if (watch->hears_router != dp_hears_router(pe->dp, member->slot)) {
		watch->hears_router = !watch->hears_router;
		tell(pe, about(subject, NOTICE_MULTICAST_ROUTER, watch->hears_router),
		     watch->hears_router ? "leads to a multicast router" :
					   "its multicast router has fallen silent");
	}
}

/* What was counted before this daemon, or this policy, is no news. */
void alarms_start(struct pe *pe, struct member_state *member)
{
	struct member_watch *watch = member->watch;
	struct dp_member_macs macs;
	struct reds reds;

	if (watch->started)
		return;
	macs = dp_member_macs(pe->dp, member->slot);
	reds = count_reds(pe, member);
	*watch = (struct member_watch){ .started = true,
					.policed.count = reds.policed,
					.storms.count = reds.storms,
					.violations.count = macs.violations,
					.protected_violations = macs.protected_violations,
					.fast_moves = macs.fast_moves };
}

void alarms_tick(struct pe *pe)
{
	static const struct water_model table_water = { .high = 95, .low = 90 };
	uint64_t entries = 0;

	FOR_EACH (service, pe->installed->services, pe->installed->model->service_count) {
		FOR_EACH (member, service->members, service->model->member_count)
			if (member->watch)
				watch_member(pe, member);
		if (service_bridges(service->model)) {
			entries += watch_bridge(pe, service);
			blocks_tick(pe, service);
		}
	}
	watch_limit(pe, (struct notice){}, &pe->table_alarms, entries, pe_model(pe)->limits.macs,
		    &table_water);
}
