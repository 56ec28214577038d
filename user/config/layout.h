/* What is worked out once for each type of section, since a large file has many of each. */
#pragma once

#include "config/schema.h"

#define MAX_PARTS 4

/*
 * A bulky piece of a section, which most sections have alike. It is written while its section is
 * read, and then shared with the section before if the two are equal.
 */
struct part {
	size_t offset, size; /* of the pointer to it, and of itself */
	size_t start; /* where it counts as lying, beyond the section's end */
	const void *last;
};

struct section_layout {
	struct section_layout *next;
	const struct type *type;
	size_t extent; /* of `key_at` */
	const struct key **key_at; /* by the offset of its field */
	struct part parts[MAX_PARTS];
	size_t part_count;
	void *defaults[]; /* for each key, its field when it is left out; NULL until that happens */
};

/* Finds the type's layout in the list, or adds it. */
struct section_layout *layout_of(struct section_layout **list, struct arena *arena,
				 const struct type *type);

/* The key of a field in a section's value or its parts. */
const struct key *layout_key(const struct section_layout *layout, const void *value,
			     const void *field);

/* Gives a value zeroed parts of its own, and later exchanges them for lasting ones. */
void layout_open_parts(const struct section_layout *layout, void *value);
void layout_close_parts(struct section_layout *layout, struct arena *arena, void *value);
