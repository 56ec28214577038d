#include "oam/notices.h"

#include "base/clock.h"
#include "base/log.h"

#define LOG_WINDOW_S 10
#define LINES_IN_WINDOW 30

/* No defect is lost in a storm of others, and no customer can fill the log with its own. */
static enum logging logging_of(struct mep *mep, enum notice_kind kind)
{
	uint64_t now = clock_now_ns();

	if (kind == NOTICE_REMOTE_MEP)
		return LOGGED_IF_ROOM;
	if (now - mep->log_window_ns >= LOG_WINDOW_S * NS_PER_S) {
		mep->log_window_ns = now;
		mep->logged = 0;
	}
	if (mep->logged++ == LINES_IN_WINDOW)
		log_warning(
			"%s/%s: MEP %u: its defects change too often to log; see `l2vpnctl monitor`",
			mep->point.service->name, mep->point.member->name, mep->model->id);
	return mep->logged > LINES_IN_WINDOW ? LOGGED_NEVER : LOGGED_ALWAYS;
}

static void tell(struct mep *mep, struct notice notice, const char *what)
{
	notice.logging = logging_of(mep, notice.kind);
	notice.service = mep->point.service->name;
	notice.member = mep->point.member->name;
	notice.mep = mep->model->id;
	pe_notify(mep->point.pe, notice, "%s/%s: MEP %u: %s%s%s", notice.service, notice.member,
		  notice.mep, what, notice.reason ? ": " : "", notice.reason ?: "");
}

static void remote_changed(void *mep, const struct remote_mep *remote)
{
	const struct remote_record *record = remote->record;
	struct notice notice = { NOTICE_REMOTE_MEP, .up = record->state == REMOTE_UP,
				 .remote_mep = remote->id,
				 .mac = mac_is_station(&record->mac) ? &record->mac : NULL };
	struct reason what;

	if (record->state == REMOTE_WAITING)
		return;
	reason_set(&what, "remote MEP %u (%s) is %s", remote->id,
		   notice.mac ? mac_text(notice.mac).text : "never heard",
		   notice.up ? "up" : "down");
	tell(mep, notice, what.text);
}

static void tell_of(struct mep *mep, enum notice_kind kind, enum defect defect, bool present)
{
	struct reason what, why = {};

	if (present)
		continuity_explain(&mep->cc, defect, &why);
	reason_set(&what, "%s %s %s", kind == NOTICE_FAULT_ALARM ? "fault alarm" : "defect",
		   defect_names[defect], present ? "raised" : "cleared");
	tell(mep,
	     (struct notice){ kind, .up = !present, .defect = defect_names[defect],
			      .reason = present ? why.text : NULL },
	     what.text);
}

static void defect_changed(void *mep, enum defect defect, bool present)
{
	tell_of(mep, NOTICE_MEP_DEFECT, defect, present);
}

static void alarm_changed(void *arg)
{
	struct mep *mep = arg;
	const struct alarm *alarm = &mep->cc.record->alarm;

	tell_of(mep, NOTICE_FAULT_ALARM, alarm->highest, alarm_is_raised(alarm));
}

const struct continuity_listener mep_notices = { remote_changed, defect_changed, alarm_changed };

void mep_notice_removal(struct mep *mep)
{
	const struct mep_record *record = mep->cc.record;

	for (enum defect defect = 0; defect < DEFECTS; defect++)
		if (record->defects & DEFECT_BIT(defect))
			tell_of(mep, NOTICE_MEP_DEFECT, defect, false);
	if (alarm_is_raised(&record->alarm))
		tell_of(mep, NOTICE_FAULT_ALARM, record->alarm.highest, false);
}
