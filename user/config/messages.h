/* Collects errors and warnings about places in files, and hands them over in file order. */
#pragma once

#include <utarray.h>

#include "base/text.h"
#include "config/config.h"

/* What qsort() wants to know about two numbers. */
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* A line, numbered through all files in the order they were read. 0 is nowhere. */
typedef uint32_t place_t;

struct messages {
	UT_array files, notes;
	place_t next_place;
	size_t errors, warnings; /* also those beyond CONFIG_MAX_MESSAGES, which are not kept */
};

/* A piece of a message. Returned by value, so that it can stand in an argument list. */
struct phrase {
	char text[512];
};

void messages_init(struct messages *messages);

/* Appends everything to `report`, and frees the rest. */
void messages_finish(struct messages *messages, struct config_report *report);

/* Returns the place of the first line of a file of `size` bytes. */
place_t messages_add_file(struct messages *messages, const char *name, size_t size);

/* Returns false, so that `return messages_error(...)` reports and fails. */
PRINTF(3, 4) bool messages_error(struct messages *messages, place_t place, const char *format, ...);
PRINTF(3, 4) void messages_warn(struct messages *messages, place_t place, const char *format, ...);

/* Whether further errors would be thrown away, so that looking for them can stop. */
bool messages_full(const struct messages *messages);

/* "FILE:LINE", for naming the other side of a conflict. */
struct phrase messages_place(const struct messages *messages, place_t place);

#define phrase_add(phrase, ...) TEXT_APPEND(phrase, __VA_ARGS__)

/* Adds one of `count` alternatives, with the comma or "or" that goes before it. */
void phrase_add_choice(struct phrase *phrase, const char *word, size_t index, size_t count);

/* A user's text in quotes, shortened, and with invisible characters spelled out. */
struct phrase phrase_quote(const char *text);
