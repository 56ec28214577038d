/* A leaf's value, between its bytes and its word in the text form. */
#pragma once

#include "base/wire.h"
#include "docsis/names.h"

#define TLV_VALUE_MAX 255

struct word {
	char text[1100]; /* holds the longest list of addresses */
	bool quoted;
};

uint32_t number_of_bytes(const uint8_t *bytes, size_t size);

/* Decimal, or hex after 0x. False if the text is none, or above `max`. */
bool number_of_text(const char *text, uint32_t max, uint32_t *number);

/* These return 0, or -EBADMSG with a reason that names no place. */
int leaf_check(const struct tlv_name *name, struct wire value, struct reason *why);
int leaf_read(const struct tlv_name *name, const struct word *word, struct writer *value,
	      struct reason *why);

/* False if the text form has no word for these bytes under this name. */
bool leaf_write(const struct tlv_name *name, struct wire value, struct word *word);

/* 0x and pairs of hex digits, or a quoted string. */
bool bytes_read(const struct word *word, struct writer *value);
void bytes_write(struct wire value, struct word *word);

/* False unless it is printable ASCII that needs no escapes. */
bool string_write(struct wire value, struct word *word);

#define word_add(word, ...) TEXT_APPEND(word, __VA_ARGS__)
