#include "base/text.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

void reason_set(struct reason *why, const char *format, ...)
{
	char raw[sizeof(why->text)];
	va_list values;

	va_start(values, format);
	vsnprintf(raw, sizeof(raw), format, values);
	va_end(values);
	text_printable(why->text, sizeof(why->text), raw);
}

void text_append(char *text, size_t size, const char *format, ...)
{
	size_t used = strlen(text);
	va_list values;

	va_start(values, format);
	vsnprintf(text + used, size - used, format, values);
	va_end(values);
}

/* The length of the printable UTF-8 character at `at`, or 0 if there is none. */
static size_t printable_length(const uint8_t *at)
{
	static const uint32_t lowest[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	size_t length = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
	uint32_t code = at[0] & (0x7f >> length);

	if (at[0] < 0xc0 || at[0] > 0xf4)
		return at[0] >= 0x20 && at[0] < 0x7f;
	for (size_t i = 1; i < length; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (at[i] & 0x3f);
	}
	if (code < lowest[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

char *text_printable(char *out, size_t size, const char *text)
{
	const uint8_t *at = (const uint8_t *)text;
	size_t used = 0;

	while (*at) {
		size_t length = printable_length(at);

		if (used + (length ? length : strlen("\\xNN")) >= size)
			break;
		if (length) {
			memcpy(out + used, at, length);
			used += length;
			at += length;
		} else {
			used += snprintf(out + used, size - used, "\\x%02x", *at++);
		}
	}
	out[used] = '\0';
	return out;
}
