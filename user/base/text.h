/* Sentences for people: reasons, and users' text made safe for terminals and logs. */
#pragma once

#include <stddef.h>

#define PRINTF(format_at, values_at) __attribute__((format(printf, format_at, values_at)))

/* Why something is down or was refused: object, values and remedy. Empty when nothing is wrong. */
struct reason {
	char text[320];
};

PRINTF(2, 3) void reason_set(struct reason *why, const char *format, ...);

/* Sets the reason and yields `error`, so that `return fail(why, -ENOSPC, "...")` does both. */
#define fail(why, error, ...)                 \
	({                                    \
		int error_ = (error);         \
		reason_set(why, __VA_ARGS__); \
		error_;                       \
	})

/* What does not fit is cut off. The macro takes any struct with an array called `text`. */
PRINTF(3, 4) void text_append(char *text, size_t size, const char *format, ...);
#define TEXT_APPEND(holder, ...) text_append((holder)->text, sizeof((holder)->text), __VA_ARGS__)

/*
 * Copies `text`, writing control characters (C0, DEL and C1) and bytes that are not UTF-8 as \xNN.
 * What does not fit is cut off between characters. Returns `out`.
 */
char *text_printable(char *out, size_t size, const char *text);
