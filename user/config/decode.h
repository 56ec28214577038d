/* Fills a model from a tree, as a schema says, and goes on after errors to find them all. */
#pragma once

#include "config/layout.h"

/* One key, name or index on the way from the top of the file to a value. */
struct step {
	const struct step *outer;
	const char *name; /* NULL in a list */
	size_t index;
};

struct decoder {
	struct messages *messages;
	struct arena *arena; /* the model's */
	const char *folder; /* where relative paths start; NULL if no file may be read */
	const struct step *path;
	const struct section *section; /* the innermost that is being read */
	struct loose_keys loose;
	const struct standing *standing; /* or NULL */
	const struct modem_trial *trial; /* if not NULL, in place of every modem's file */
	struct claims *claims;
	struct section_layout *layouts;
};

/* What the file says about one key of a section. */
struct given {
	const struct node *node; /* NULL if the key is not there */
	place_t place; /* of the key, or else of the section */
	bool bad; /* wrong, misspelled or missing, and reported: the field means nothing */
};

struct section {
	const struct section *outer;
	const struct type *type;
	void *value;
	place_t place;
	struct given *given; /* one for each key of the type */
	struct section_layout *layout;
};

/*
 * `value` starts out zeroed. Returns false if it is of no use, which one bad key does not make it.
 */
bool decode_value(struct decoder *decoder, const struct type *type, const struct node *node,
		  place_t place, void *value);

/* A key is known by its field in the section's value. */
const struct key *section_key(const struct section *section, const void *field);
const struct given *section_given(const struct section *section, const void *field);
/* For a key that has no field of its own. */
const struct given *section_named(const struct section *section, const char *name);

static inline place_t place_of(const struct section *section, const void *field)
{
	return section_given(section, field)->place;
}

static inline const char *name_of(const struct section *section, const void *field)
{
	return section_key(section, field)->name;
}

static inline bool section_good(const struct section *section, const void *field)
{
	return !section_given(section, field)->bad;
}

/* Whether the file has the key, with a good value. */
static inline bool section_has(const struct section *section, const void *field)
{
	const struct given *given = section_given(section, field);

	return given->node && !given->bad;
}

/* Whether the file leaves the key out, and no misspelled one seems meant for it. */
static inline bool section_lacks(const struct section *section, const void *field)
{
	const struct given *given = section_given(section, field);

	return !given->node && !given->bad;
}

/* A part of the model is written only by the rules of the section that has it. */
#define WRITABLE(type, part) ((struct type *)(part))

/* As in services.acme.circuits.office.vlan. */
struct phrase step_text(const struct step *step);

/* These put the path before the message, and those with a result return false. */
PRINTF(3, 4) void decode_warn(struct decoder *decoder, place_t place, const char *format, ...);
PRINTF(3, 4) bool decode_error(struct decoder *decoder, place_t place, const char *format, ...);
/* Says `KEY WHY` if the file has the key with a good value. `field` may be NULL. */
void decode_unwanted(struct decoder *decoder, const struct section *section, const void *field,
		     const char *why);
/* Says that the section lacks the key, and what to write. */
bool decode_missing(struct decoder *decoder, const struct key *key, place_t place);
/* Says `"TEXT" FAULT; use WHAT THE TYPE EXPECTS`. */
bool decode_refuse(struct decoder *decoder, const struct type *type, const struct node *node,
		   const char *fault);
bool decode_wrong_shape(struct decoder *decoder, const struct type *type, const struct node *node,
			place_t place);
bool decode_repeated(struct decoder *decoder, const struct node *key, const struct node *twin);
