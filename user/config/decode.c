#include "config/decode.h"

#include <inttypes.h>
#include <stdarg.h>

#include "config/hints.h"

static void add_steps(struct phrase *out, const struct step *step)
{
	if (!step)
		return;
	add_steps(out, step->outer);
	if (step->name)
		phrase_add(out, "%s%.*s", step->outer ? "." : "", MAX_NAME, step->name);
	else
		phrase_add(out, "[%zu]", step->index);
}

struct phrase step_text(const struct step *step)
{
	struct phrase out = {};

	add_steps(&out, step);
	return out;
}

bool decode_error(struct decoder *decoder, place_t place, const char *format, ...)
{
	char cause[1024];
	va_list values;

	va_start(values, format);
	vsnprintf(cause, sizeof(cause), format, values);
	va_end(values);
	return messages_error(decoder->messages, place, "%s%s%s", step_text(decoder->path).text,
			      decoder->path ? ": " : "", cause);
}

void decode_warn(struct decoder *decoder, place_t place, const char *format, ...)
{
	char cause[1024];
	va_list values;

	va_start(values, format);
	vsnprintf(cause, sizeof(cause), format, values);
	va_end(values);
	messages_warn(decoder->messages, place, "%s: %s", step_text(decoder->path).text, cause);
}

bool decode_refuse(struct decoder *decoder, const struct type *type, const struct node *node,
		   const char *fault)
{
	return decode_error(decoder, node->place, "%s %s; use %s",
			    type->secret ? "this" : phrase_quote(node->text).text, fault,
			    schema_describe(type).text);
}

void decode_unwanted(struct decoder *decoder, const struct section *section, const void *field,
		     const char *why)
{
	if (field && section_has(section, field))
		decode_error(decoder, place_of(section, field), "%s %s", name_of(section, field),
			     why);
}

bool decode_missing(struct decoder *decoder, const struct key *key, place_t place)
{
	return decode_error(decoder, place, "%s is missing; add it, and use %s", key->name,
			    schema_describe(key->type).text);
}

bool decode_wrong_shape(struct decoder *decoder, const struct type *type, const struct node *node,
			place_t place)
{
	static const char *const faults[] = {
		[NODE_NULL] = "the value is missing",
		[NODE_LIST] = "a list does not fit here",
		[NODE_MAPPING] = "a mapping does not fit here",
	};

	if (node->kind != NODE_SCALAR)
		return decode_error(decoder, place, "%s; use %s", faults[node->kind],
				    schema_describe(type).text);
	if (strchr(node->text, ':') && !type->secret)
		return decode_error(decoder, node->place,
				    "%s is read as one value; put a space after a key's colon",
				    phrase_quote(node->text).text);
	return decode_refuse(decoder, type, node, "is a single value");
}

bool decode_repeated(struct decoder *decoder, const struct node *key, const struct node *twin)
{
	const struct node *later = key->place < twin->place ? twin : key;

	return decode_error(
		decoder, later->place,
		"%s is repeated, first at %s; remove or rename one of the two",
		phrase_quote(key->text).text,
		messages_place(decoder->messages, (later == key ? twin : key)->place).text);
}

const struct key *section_key(const struct section *section, const void *field)
{
	return layout_key(section->layout, section->value, field);
}

const struct given *section_given(const struct section *section, const void *field)
{
	return &section->given[section_key(section, field) - section->type->keys];
}

const struct given *section_named(const struct section *section, const char *name)
{
	return &section->given[schema_key(section->type, name) - section->type->keys];
}

static bool parse_and_accept(struct decoder *decoder, const struct type *type,
			     const struct node *node, void *value)
{
	return type->syntax->parse(decoder, type, node, value) &&
	       (!type->accept || type->accept(decoder, value, node->place));
}

static bool decode_scalar(struct decoder *decoder, const struct type *type, const struct node *node,
			  place_t place, void *value)
{
	if (node->kind == NODE_NULL && type->free_text)
		return true;
	if (node->kind != NODE_SCALAR && !(node->kind == NODE_LIST && type->syntax->takes_lists))
		return decode_wrong_shape(decoder, type, node, place);
	return parse_and_accept(decoder, type, node, value);
}

static bool decode_list(struct decoder *decoder, const struct type *type, const struct node *node,
			place_t place, struct list *list)
{
	size_t count, size = type->item->size, errors = decoder->messages->errors;
	const struct node *items = tree_items(node, &count);
	struct step step = { .outer = decoder->path };

	if (node->kind == NODE_MAPPING)
		return decode_wrong_shape(decoder, type, node, place);
	if (type->min && !count)
		return decode_error(decoder, place, "the list is empty; add an entry, and use %s",
				    schema_describe(type->item).text);
	if (type->max && count > type->max)
		return decode_error(decoder, place,
				    "%zu entries exceed the limit of %" PRIu64 "; use fewer", count,
				    type->max);
	list->items = count ? arena_alloc(decoder->arena, count, size) : NULL;
	decoder->path = &step;
	for (; step.index < count && !messages_full(decoder->messages); step.index++) {
		const struct node *item = &items[step.index];
		void *value = (char *)list->items + list->count * size;

		if (decode_value(decoder, type->item, item, item->place, value))
			list->count++;
		else
			memset(value, 0, size);
	}
	decoder->path = step.outer;
	if (type->compare && list->items)
		qsort(list->items, list->count, size, type->compare);
	return decoder->messages->errors == errors;
}

/* Circuits and pseudowires are two keys that fill one array. */
static bool same_array(const struct key *a, const struct key *b)
{
	return a->type->shape == SHAPE_NAMED && a->offset == b->offset;
}

static size_t array_length(const struct section *section, const struct key *key)
{
	size_t length = 0;

	for (size_t i = 0; i < section->type->key_count; i++) {
		const struct node *node = section->given[i].node;

		if (node && node->kind == NODE_MAPPING && same_array(&section->type->keys[i], key))
			length += node->count;
	}
	return length;
}

static void check_name_is_new(struct decoder *decoder, const struct key *key,
			      const struct node *mapping, const struct pair *pair)
{
	const struct section *section = decoder->section;
	const struct pair *twin = NULL;

	if (tree_repeats(mapping, pair)) {
		decode_repeated(decoder, &pair->key, &pair[-1].key);
		return;
	}
	for (size_t i = 0; !twin && &section->type->keys[i] != key; i++)
		if (section->given[i].node && same_array(&section->type->keys[i], key))
			twin = tree_find(section->given[i].node, pair->key.text);
	if (twin)
		decode_repeated(decoder, &pair->key, &twin->key);
}

/* A named section begins with its name. One with a bad name is still read, for its errors. */
static void decode_entry(struct decoder *decoder, const struct type *type, const struct pair *pair,
			 void *value)
{
	struct step step = { .outer = decoder->path, .name = pair->key.text };

	if (!parse_and_accept(decoder, type->name, &pair->key, value))
		*(const char **)value = arena_strdup(decoder->arena, pair->key.text);
	if (type->item->tag_offset)
		memcpy((char *)value + type->item->tag_offset, &type->item->tag, sizeof(uint32_t));
	decoder->path = &step;
	decode_value(decoder, type->item, &pair->value, pair->key.place, value);
	decoder->path = step.outer;
}

static bool decode_named(struct decoder *decoder, const struct key *key, const struct given *given)
{
	char *owner = decoder->section->value, **items = (char **)(owner + key->offset);
	uint32_t *count = (uint32_t *)(owner + key->count_offset), before = *count;
	size_t size = key->type->item->size;
	const struct node *node = given->node;

	if (node->kind != NODE_MAPPING)
		return decode_wrong_shape(decoder, key->type, node, given->place);
	if (!*items)
		*items = arena_alloc(decoder->arena, array_length(decoder->section, key), size);
	FOR_EACH (pair, node->pairs, node->count) {
		if (messages_full(decoder->messages))
			return false;
		check_name_is_new(decoder, key, node, pair);
		decode_entry(decoder, key->type, pair, *items + (*count)++ * size);
	}
	if (before)
		qsort(*items, *count, size, schema_compare_names);
	return true;
}

/* Most members leave out most keys, so each one's default is read once, and then copied. */
static void decode_default(struct decoder *decoder, const struct key *key, place_t place,
			   void *field)
{
	const struct section *section = decoder->section;
	void **known = &section->layout->defaults[key - section->type->keys];
	struct step step = { .outer = decoder->path, .name = key->name };
	struct node node = { .text = key->fallback, .place = place };

	if (*known) {
		memcpy(field, *known, key->size);
		return;
	}
	if (key->fallback) {
		node.kind = NODE_SCALAR;
		node.count = strlen(key->fallback);
	}
	decoder->path = &step;
	decode_value(decoder, key->type, &node, place, field);
	decoder->path = step.outer;
	if (key->size)
		*known = memcpy(arena_alloc(decoder->arena, 1, key->size), field, key->size);
}

/* Sections that are not there still have defaults to fill in. */
static bool has_default(const struct key *key)
{
	return key->fallback || (key->type->shape == SHAPE_SECTION && !schema_has_given(key));
}

static void check_required(struct decoder *decoder, const struct key *key, struct given *given)
{
	const struct given *other =
		key->alternative ? section_named(decoder->section, key->alternative) : NULL;
	bool replaced = other && other->node && other->node->kind != NODE_NULL;

	if (given->node && replaced)
		decode_error(decoder, other->place,
			     "%s and %s exclude each other; remove one of them", key->name,
			     key->alternative);
	else if (!given->node && !replaced && !(other && other->bad))
		given->bad = !decode_missing(decoder, key, given->place);
}

static void decode_key(struct decoder *decoder, const struct key *key, struct given *given)
{
	char *owner =
		key->loose ? (char *)&decoder->loose : schema_owner(key, decoder->section->value);
	struct step step = { .outer = decoder->path, .name = key->name };
	void *field = owner + key->offset;

	/* A heading with nothing under it is the same as none. */
	if (given->node && given->node->kind == NODE_NULL && key->type->shape != SHAPE_VALUE)
		given->node = NULL;
	if (key->required && !given->bad)
		check_required(decoder, key, given);
	if (!given->node) {
		if (!given->bad && has_default(key))
			decode_default(decoder, key, given->place, field);
		return;
	}
	/* Set first, so that a section's own `enabled` key can take it back. */
	if (schema_has_given(key))
		*(bool *)(owner + key->given_offset) = true;
	decoder->path = &step;
	if (key->type->shape == SHAPE_NAMED)
		given->bad = !decode_named(decoder, key, given);
	else
		given->bad = !decode_value(decoder, key->type, given->node, given->place, field);
	decoder->path = step.outer;
}

static void match_keys(struct decoder *decoder, const struct node *mapping)
{
	const struct section *section = decoder->section;
	const struct key *keys = section->type->keys;

	FOR_EACH (pair, mapping->pairs, mapping->count) {
		const struct key *key = schema_key(section->type, pair->key.text);

		if (messages_full(decoder->messages))
			return;
		if (tree_repeats(mapping, pair)) {
			decode_repeated(decoder, &pair->key, &pair[-1].key);
		} else if (key) {
			section->given[key - keys].node = &pair->value;
			section->given[key - keys].place = pair->key.place;
		} else if (section->outer || !schema_is_extension(pair->key.text)) {
			/* One slip gets one message, not another for the key that it leaves out. */
			key = hint_unknown_key(decoder, section->type, pair);
			if (key)
				section->given[key - keys].bad = true;
		}
	}
}

static bool decode_section(struct decoder *decoder, const struct type *type,
			   const struct node *node, place_t place, void *value)
{
	struct given given[type->key_count];
	struct section section = { decoder->section,
				   type,
				   value,
				   place,
				   given,
				   layout_of(&decoder->layouts, decoder->arena, type) };
	bool usable = true;

	for (size_t i = 0; i < type->key_count; i++)
		given[i] = (struct given){ .place = place };
	decoder->section = &section;
	layout_open_parts(section.layout, value);
	if (node->kind == NODE_MAPPING)
		match_keys(decoder, node);
	else if (node->kind == NODE_SCALAR && type->shorthand)
		given[schema_key(type, type->shorthand) - type->keys].node = node;
	else if (node->kind != NODE_NULL)
		usable = decode_wrong_shape(decoder, type, node, place);
	for (size_t i = 0; i < type->key_count; i++) {
		given[i].bad |= !usable;
		decode_key(decoder, &type->keys[i], &given[i]);
	}
	if (type->finish && !messages_full(decoder->messages))
		type->finish(decoder, &section);
	layout_close_parts(section.layout, decoder->arena, value);
	decoder->section = section.outer;
	return usable;
}

bool decode_value(struct decoder *decoder, const struct type *type, const struct node *node,
		  place_t place, void *value)
{
	if (type->shape == SHAPE_SECTION)
		return decode_section(decoder, type, node, place, value);
	if (type->shape == SHAPE_LIST)
		return decode_list(decoder, type, node, place, value);
	return decode_scalar(decoder, type, node, place, value);
}
