/* The text of a route distinguisher (RFC 4364 section 4.2), and of what is written like one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Writes `prefix`, and 65000:100 or the like. Only the low six bytes of `value` count. Returns
 * false, and writes nothing, for a form that is not known.
 */
bool distinguisher_spell(char *text, size_t size, const char *prefix, uint16_t form,
			 uint64_t value);
