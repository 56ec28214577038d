#include "cmd/adorn.h"

#include <stdarg.h>

void adorn_description(json_t *row)
{
	if (!field_text(row, "description", NULL))
		json_object_del(row, "description");
}

void adorn_state(json_t *row)
{
	adorn_description(row);
	json_object_set(row, "note", json_object_get(row, "reason"));
}

void adorn_use(json_t *row)
{
	if (!field_flag(row, "used"))
		json_object_set_new(row, "note",
				    json_sprintf("not used: %s", field_text(row, "reason", "")));
}

void detail(json_t *row, const char *format, ...)
{
	char more[256];
	va_list values;

	va_start(values, format);
	vsnprintf(more, sizeof(more), format, values);
	va_end(values);
	json_object_set_new(row, "details",
			    json_sprintf("%s%s", field_text(row, "details", ""), more));
}

void detail_text(json_t *row, const char *words, const char *key)
{
	const char *text = field_text(row, key, NULL);

	if (text)
		detail(row, "%s%s", words, text);
}

void adorn_duration(json_t *row)
{
	json_int_t seconds = field_number(row, "state_seconds");

	if (json_object_get(row, "state_seconds"))
		json_object_set_new(row, "for",
				    json_sprintf("%lld:%02lld:%02lld", seconds / 3600,
						 seconds / 60 % 60, seconds % 60));
}
