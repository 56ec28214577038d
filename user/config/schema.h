/*
 * The language in which keys.c describes the file. Reading, comparing, the JSON Schema, the key
 * reference and the hints for unknown keys all walk that one description.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "config/tree.h"

/* Top-level keys that start like this are ignored, which gives anchors a home. */
#define EXTENSION_PREFIX "x-"
#define SECRET_KEY "password"
#define MAX_PATTERN 1024 /* bytes in one entry of `include` */

struct decoder;
struct section;
struct type;

enum shape {
	SHAPE_VALUE, /* whatever its syntax reads */
	SHAPE_LIST, /* of values or sections; in the model, a struct list */
	SHAPE_SECTION, /* a mapping of fixed keys; in the model, a struct */
	SHAPE_NAMED, /* users' names, each with a section; in the model, an array sorted by name */
};

/* The layout of struct label_list and its like. */
struct list {
	uint32_t count;
	void *items;
};

/* How one kind of value is written. */
struct syntax {
	/* Returns false with a message. Is given a scalar, unless `takes_lists`. */
	bool (*parse)(struct decoder *decoder, const struct type *type, const struct node *node,
		      void *value);
	/* Prints nothing for a value that stands for "not set". */
	void (*print)(FILE *out, const struct type *type, const void *value);
	/* The rest are optional. Without them, bytes are compared, and `expects` and `pattern`
	 * used. */
	bool (*equal)(const void *a, const void *b);
	void (*describe)(struct phrase *out, const struct type *type);
	json_t *(*schema)(const struct type *type);
	bool takes_lists;
};

struct unit {
	const char *name;
	uint64_t scale;
};

struct type {
	enum shape shape;
	size_t size; /* in the model; 0 for a section whose keys are fields of the one around it */

	/* Values */
	const struct syntax *syntax;
	const char *expects; /* what to write, completing "use ..." */
	const char *pattern; /* the same as a regular expression, for the JSON Schema */
	uint64_t min, max; /* of a number or quantity, or of the length of a text or list */
	const char *const *words; /* indexed by the model's enum */
	size_t word_count;
	const struct unit
		*units; /* the first exact fit is printed, or else the last, a power of 10 */
	bool hex; /* it is printed so; a range's `units`, if any, are names for single numbers */
	uint64_t resolution; /* what 1 in the model is, on the units' scale */
	struct unit special; /* a word for one number outside the range, as the model has it */
	const char *forbidden; /* characters that a text may not have */
	bool free_text; /* may be empty, and have line breaks */
	bool secret; /* no message or diff shows it; of a section, that it holds such a value */
	/*
	 * Runs on a value that was read. Returns false, with or without a message, to discard it.
	 */
	bool (*accept)(struct decoder *decoder, const void *value, place_t place);

	/* Lists, and named sections */
	const struct type *item, *name;
	int (*compare)(const void *a, const void *b); /* sorts a list whose order means nothing */

	/* Sections */
	const char *title; /* as in "a circuit" */
	const struct key *keys; /* read in this order, so rules may look at earlier ones */
	size_t key_count;
	size_t derived_count; /* keys after those, which no file has, and which are only compared */
	const char *shorthand; /* the key that a scalar in place of the section is the value of */
	const char *id; /* of a section that many keys have, which is published once, under this */
	struct {
		const char *name, *remedy;
	} refused; /* a key that one would expect here */
	bool (*is_implied)(const void *value); /* a named section that no file could spell */
	size_t tag_offset; /* if not 0, where `tag` tells this section from others in its array */
	uint32_t tag;
	/* Rules that span keys. Runs after errors too: see section_good(). For a section that
	 * is left out, it runs only the first time. */
	void (*finish)(struct decoder *decoder, const struct section *section);
};

struct key {
	const char *name;
	const struct type *type;
	size_t offset, size; /* of the field */
	/* If not 0, the offsets count from a part that the section points at: see layout.h. */
	size_t part_offset, part_size;
	const char *help;
	const char *fallback; /* the default, spelled as it is printed */
	const char *otherwise; /* the default in words, where it is no fixed value */
	const char *alternative; /* a key that may stand in place of this required one */
	size_t count_offset; /* of the length of an array of named sections */
	size_t given_offset; /* if not 0, of a bool that says whether the key was there */
	bool given_at_0; /* there is that bool, even if its offset is 0 */
	bool required;
	bool loose; /* the field is in struct loose_keys, not in the model */
	bool common; /* every kind of member has it, so the reference lists it once */
	bool includable; /* included files may add to it */
};

/* Keys that steer the reading and leave no trace in the model. */
struct loose_keys {
	uint32_t version;
	struct list include;
	enum attach_policy attach;
	bool other_answers;
};

/* What a key's offsets count from, in a section's value. */
static inline char *schema_owner(const struct key *key, const void *value)
{
	return key->part_offset ? *(char *const *)((const char *)value + key->part_offset) :
				  (char *)value;
}

static inline bool schema_has_given(const struct key *key)
{
	return key->given_offset || key->given_at_0;
}

/* keys.c */
extern const struct type config_file_type, config_port_type;

/* schema.c */
const struct key *schema_key(const struct type *section, const char *name);
/* The section that a value of this type is or holds, or NULL. */
const struct type *schema_section(const struct type *type);
/* What to write for this type, completing "use ...". */
struct phrase schema_describe(const struct type *type);
bool schema_is_extension(const char *key);
/* Orders strings, and named sections, which begin with one. */
int schema_compare_names(const void *a, const void *b);
/* Sorts the names and removes repeats. Returns how many are left. */
size_t schema_distinct_names(const char **names, size_t count);

/* The same as the functions of config.h, for any table. */
size_t schema_diff(const struct type *type, const void *before, const void *after,
		   void (*visit)(void *arg, const struct config_change *change), void *arg);
/* A value as a file would have it, or NULL if it is not set. The caller frees. */
char *schema_text(const struct type *type, const void *value);
char *schema_json(const struct type *type);
char *schema_reference(const struct type *type);

/* A stream into a string, which is complete once the stream is closed. Never NULL. */
FILE *schema_stream(char **text, size_t *size);

#define FIELD(owner, field) \
	.offset = offsetof(struct owner, field), .size = sizeof(((struct owner *)0)->field)
/* For a count and the pointer after it, which lie as in a struct list. */
#define LISTED(owner, count) .offset = offsetof(struct owner, count), .size = sizeof(struct list)
#define PART(owner, pointer, count)                     \
	.part_offset = offsetof(struct owner, pointer), \
	.part_size = (count) * sizeof(*((struct owner *)0)->pointer)
#define LOOSE(field) FIELD(loose_keys, field), .loose = true
#define ARRAY(owner, field, count) \
	.offset = offsetof(struct owner, field), .count_offset = offsetof(struct owner, count)

#define TYPE(...) (&(const struct type){ __VA_ARGS__ })
#define MANY_OF(type, ...) \
	TYPE(.shape = SHAPE_LIST, .size = sizeof(struct list), .item = (type), __VA_ARGS__)
#define NAMED(names, type, ...) \
	TYPE(.shape = SHAPE_NAMED, .name = (names), .item = (type), __VA_ARGS__)
#define SECTION_OF(what, table) \
	.shape = SHAPE_SECTION, .title = (what), .keys = (table), .key_count = ARRAY_SIZE(table)
#define SECTION(what, table, ...) TYPE(SECTION_OF(what, table), __VA_ARGS__)
