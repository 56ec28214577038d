/* Faults that OAM finds. */
#include <stdlib.h>
#include <string.h>

#include "service/health.h"

const struct reason *member_fault(const struct member_state *member)
{
	FOR_EACH (why, member->faults, FAULTS)
		if (why->text[0])
			return why;
	return NULL;
}

void pe_set_fault(struct pe *pe, uint32_t slot, enum fault fault, const struct reason *why)
{
	struct member_state *member = member_at(pe, slot);

	if (!member || (!why && !member->faults))
		return;
	if (!member->faults)
		member->faults = mem_alloc(FAULTS, sizeof(*member->faults));
	if (!strcmp(member->faults[fault].text, why ? why->text : ""))
		return;
	member->faults[fault] = why ? *why : (struct reason){};
	if (!member_fault(member)) {
		free(member->faults);
		member->faults = NULL;
	}
	member_evaluate(pe, member, true);
}
