/* What a pseudowire's peer is told of this end (RFC 8077 section 6.3, RFC 6310 and RFC 6870). */
#include <stdio.h>
#include <string.h>

#include "service/health.h"

#define CIRCUIT_FAULTS (PW_CIRCUIT_RECEIVE_FAULT | PW_CIRCUIT_TRANSMIT_FAULT)
#define CORE_FAULTS (PW_CORE_RECEIVE_FAULT | PW_CORE_TRANSMIT_FAULT)

struct reason pw_status_text(uint32_t status)
{
	static const char *const names[] = {
		"not forwarding",     "circuit receive fault", "circuit transmit fault",
		"core receive fault", "core transmit fault",   "standby",
		"switchover request",
	};
	char words[160] = "";
	struct reason text;

	for (size_t bit = 0; bit < ARRAY_SIZE(names); bit++)
		if (status >> bit & 1)
			snprintf(words + strlen(words), sizeof(words) - strlen(words), "%s%s",
				 words[0] ? ", " : "", names[bit]);
	reason_set(&text, "0x%02x (%s)", status,
		   words[0] ? words :
		   status   ? "unknown" :
			      "forwarding");
	return text;
}

static void add(struct pw_saying *says, uint32_t status, bool failed)
{
	says->status |= status;
	says->failed |= failed;
}

/* The peer's own faults are not said back to it, or the two ends would hold each other down. */
static struct pw_saying own_state(const struct member_state *member)
{
	struct pw_saying says = {};

	if (member->fitness == HEALTH_DISABLED || member->fitness == HEALTH_BLOCKED ||
	    (member->monitored && !member->monitored->facts.up))
		add(&says, PW_NOT_FORWARDING, true);
	if (member->memo->progress != PW_BOUND)
		add(&says, PW_NOT_FORWARDING, false);
	if (member->tunnel->room < member->largest_frame)
		add(&says, CORE_FAULTS, true);
	/* BFD needs the labels to find that the fault is over. */
	if (has_fault(member, FAULT_BFD))
		add(&says, PW_CORE_RECEIVE_FAULT, false);
	if (has_fault(member, FAULT_UP_MEP))
		add(&says, CIRCUIT_FAULTS, true);
	return says;
}

/* RFC 6073 section 10: a segment's status is passed on, unless the fault is here. */
static void add_next_segment(struct pw_saying *says, const struct member_state *next)
{
	if (next->fitness == HEALTH_UNBOUND)
		add(says, CORE_FAULTS, false);
	else if (next->fitness != HEALTH_REMOTE_FAULT && member_has_failed(next))
		add(says, CORE_FAULTS, true);
	else
		add(says, next->memo->remote_status,
		    next->memo->remote_status & PW_FAULTS & ~PW_CORE_RECEIVE_FAULT);
}

struct pw_saying pw_saying_of(const struct member_state *member)
{
	const struct member_state *next = next_segment(member), *far = far_side_of(member);
	struct pw_saying says = own_state(member);

	if (next)
		add_next_segment(&says, next);
	else if (far_side_has_failed(member))
		add(&says, far && !far->tunnel ? CIRCUIT_FAULTS : CORE_FAULTS, true);
	says.status |= standby_status(member);
	return says;
}
