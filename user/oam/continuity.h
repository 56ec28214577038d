/*
 * What a MEP concludes from the CCMs, AIS and LCK that it hears, and from their absence (802.1Q
 * 20.16 to 20.23). It does no I/O, and is given the time.
 */
#pragma once

#include "base/text.h"
#include "oam/alarm.h"
#include "oam/ccm.h"

enum remote_state {
	REMOTE_WAITING,
	REMOTE_UP,
	REMOTE_FAILED,
	REMOTE_STATES,
};

/* The two records are pinned, and begin as zeros. Changing them raises LAYOUT_VERSION. */
struct remote_record {
	uint64_t changed_ns; /* when it entered its state */
	struct mac_addr mac;
	uint8_t state;
	struct ccm_status status; /* of its last CCM */
};

struct mep_record {
	struct alarm alarm;
	uint8_t defects;
	uint8_t periods[DEFECTS]; /* of the frames that keep a defect up; 0 if none do */
};

struct remote_mep {
	uint32_t id, slot;
	uint64_t heard_ns; /* or when the wait for it began */
	struct remote_record *record;
};

struct continuity_listener {
	void (*remote_changed)(void *arg, const struct remote_mep *remote);
	void (*defect_changed)(void *arg, enum defect defect, bool present);
	void (*alarm_changed)(void *arg);
};

/* Set the first six, and zero the rest. */
struct continuity {
	const struct mep_model *model;
	struct mep_record *record;
	struct remote_mep *remotes; /* by ID */
	uint32_t remote_count;
	const struct continuity_listener *listener;
	void *arg;

	bool idle; /* it expects no CCMs, and only notes where they come from */
	uint32_t from_below; /* AIS and LCK that a MEP of the same member gives it */
	uint64_t until_ns[DEFECTS];
	struct ccm last_error, last_xcon; /* `mep_id` is 0 until there has been one */
};

/* Goes on from the record. Frames may have gone unread, so each defect gets its whole time anew. */
void continuity_resume(struct continuity *cc, uint64_t now);

struct remote_mep *continuity_remote(const struct continuity *cc, uint32_t id);

/* Whether it is of another level or association. */
bool continuity_is_foreign(const struct continuity *cc, const struct ccm *ccm);

/* These two only take note. Returns the sender of a valid CCM, and NULL for any other. */
struct remote_mep *continuity_take_ccm(struct continuity *cc, const struct ccm *ccm, uint64_t now);
void continuity_take_signal(struct continuity *cc, enum defect defect, enum ccm_interval period,
			    uint64_t now);

/* Concludes from silence. All that arrived until `now` must have been taken. */
void continuity_expire(struct continuity *cc, uint64_t now);
/* Brings the defects and the alarm up to date. Call it after any of the above. */
void continuity_settle(struct continuity *cc, uint64_t now);
/* When to call those two next. */
uint64_t continuity_due_ns(const struct continuity *cc);

bool continuity_sends_rdi(const struct continuity *cc);

/* Says what is behind a defect that is present, with the values and the remedy. */
void continuity_explain(const struct continuity *cc, enum defect defect, struct reason *why);
