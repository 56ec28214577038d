#include "service/distinguisher.h"

#include <stdio.h>

#include "service/model.h"

bool distinguisher_spell(char *text, size_t size, const char *prefix, uint16_t form, uint64_t value)
{
	uint32_t administrator = value >> 16;
	struct ip_addr address = ipv4_of_number(administrator);

	if (form == RD_SHORT_AS)
		snprintf(text, size, "%s%u:%u", prefix, administrator >> 16, (uint32_t)value);
	else if (form == RD_ADDRESS)
		snprintf(text, size, "%s%s:%u", prefix, ip_text(&address).text, (uint16_t)value);
	else if (form == RD_LONG_AS)
		snprintf(text, size, "%s%u%s:%u", prefix, administrator,
			 administrator > UINT16_MAX ? "" : "L", (uint16_t)value);
	else
		return false;
	return true;
}
