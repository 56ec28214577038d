/* The rules within a MEP, and the defaults that depend on other keys. */
#include <sys/param.h>

#include "config/rules.h"

#define DOWN_MEP_PRIORITY 7
#define MAX_SESSIONS 32 /* of one MEP */

uint32_t rules_mep_priority(const struct section *mep_section)
{
	const struct member_model *member = mep_section->outer->value;
	const struct mep_model *mep = mep_section->value;

	if (section_has(mep_section, &mep->point.priority))
		return mep->point.priority;
	return mep->facing == FACING_UP ? member->priority.fallback : DOWN_MEP_PRIORITY;
}

/* 802.1Q's list has every MEP of the association, so one list can serve at each end. */
static void settle_remotes(struct decoder *decoder, const struct section *section)
{
	struct mep_model *mep = section->value;
	uint32_t kept = 0, previous = 0;

	FOR_EACH (id, mep->remotes, mep->remote_count) {
		if (*id == previous) {
			decode_error(decoder, place_of(section, &mep->remote_count),
				     "%u is listed twice in remote-meps; remove one", *id);
			return;
		}
		previous = *id;
		if (*id != mep->id)
			mep->remotes[kept++] = *id;
	}
	mep->remote_count = kept;
}

/* Why the MEP cannot signal in this way, with the remedy, or NULL. */
static const char *signal_obstacle(const struct section *section, enum fault_signal signal)
{
	const struct member_model *member = section->outer->value;
	const struct mep_model *mep = section->value;

	if (rules_is_bridge(rules_service_of(section)) &&
	    !(member->kind == MEMBER_CIRCUIT && member->circuit.segment))
		return "is for an e-line, or for a circuit on an ethernet-segment; remove it";
	if (mep->facing == FACING_UP)
		return "is for a down MEP, as an up MEP reports its own member; remove it";
	if (!mep->ccm && section_good(section, &mep->ccm))
		return "works through CCMs; remove it, or use ccm: true";
	if (signal == SIGNAL_INTERFACE_STATUS && !mep->status_tlvs &&
	    section_good(section, &mep->status_tlvs))
		return "needs the interface status TLV; use stop-ccms, or status-tlvs: true";
	return NULL;
}

static void settle_fault_signal(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->outer->value;
	struct mep_model *mep = section->value;
	const char *obstacle;

	if (section_lacks(section, &mep->fault_signal)) {
		if ((member->kind == MEMBER_PSEUDOWIRE || member->kind == MEMBER_PBB) &&
		    !signal_obstacle(section, SIGNAL_INTERFACE_STATUS))
			mep->fault_signal = SIGNAL_INTERFACE_STATUS;
	} else if (mep->fault_signal && (obstacle = signal_obstacle(section, mep->fault_signal))) {
		decode_error(decoder, place_of(section, &mep->fault_signal), "signal-faults %s",
			     obstacle);
	}
}

static void settle_client_level(struct decoder *decoder, const struct section *section)
{
	struct mep_model *mep = section->value;
	uint32_t level = mep->point.level;

	if (level == OAM_LEVELS - 1 && (mep->ais || mep->locked))
		decode_error(decoder, place_of(section, mep->ais ? &mep->ais : &mep->locked),
			     "%s is sent at a higher level, and there is none above %u; "
			     "remove it, or lower the MEP's level",
			     mep->ais ? "ais" : "locked", level);
	else if (!section_has(section, &mep->client_level))
		mep->client_level = MIN(level + 1, OAM_LEVELS - 1);
	else if (mep->client_level <= level)
		decode_error(decoder, place_of(section, &mep->client_level),
			     "client-level is %u, which is not above the MEP's level, %u; "
			     "raise it, or remove it",
			     mep->client_level, level);
}

/* A line sends only to the active member, so one that stands by would be held down for good. */
static void check_down_on(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->outer->value;
	const struct mep_model *mep = section->value;

	if (mep->facing == FACING_UP && member->endpoint && mep->remote_count && mep->ccm &&
	    (mep->down_on & 1U << DEFECT_REMOTE_CCM) && !rules_is_bridge(rules_service_of(section)))
		decode_error(decoder, place_of(section, &mep->down_on),
			     "an up MEP hears no CCMs while its member stands by in an e-line, so "
			     "the member could never take over; leave remote-ccm out of down-on");
}

void rules_mep(struct decoder *decoder, const struct section *section)
{
	struct mep_model *mep = section->value;

	mep->point.priority = rules_mep_priority(section);
	rules_point_tags(decoder, section);
	rules_maid(decoder, section);
	settle_remotes(decoder, section);
	settle_fault_signal(decoder, section);
	settle_client_level(decoder, section);
	check_down_on(decoder, section);
	rules_mep_level(decoder, section);
	if (mep->session_count > MAX_SESSIONS)
		decode_error(decoder, place_of(section, &mep->sessions),
			     "%u sessions exceed the limit of %d for one MEP; use fewer",
			     mep->session_count, MAX_SESSIONS);
}

void rules_answers(struct decoder *decoder, const struct section *section)
{
	FOR_EACH (key, section->type->keys, section->type->key_count)
		if (!key->loose && !section_named(section, key->name)->node)
			((bool *)section->value)[key->offset] = decoder->loose.other_answers;
}
