#include "config/layout.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Also adds the key's part to the layout, if it is new. */
static size_t position_of(struct section_layout *layout, const struct key *key)
{
	size_t start = layout->type->size;

	if (!key->part_offset)
		return key->offset;
	FOR_EACH (part, layout->parts, layout->part_count) {
		if (part->offset == key->part_offset)
			return start + key->offset;
		start += part->size;
	}
	if (layout->part_count == MAX_PARTS)
		abort();
	layout->parts[layout->part_count++] =
		(struct part){ key->part_offset, key->part_size, .start = start };
	return start + key->offset;
}

static struct section_layout *layout_new(struct arena *arena, const struct type *type)
{
	struct section_layout *layout =
		arena_alloc(arena, 1, sizeof(*layout) + type->key_count * sizeof(void *));

	layout->type = type;
	FOR_EACH (key, type->keys, type->key_count)
		layout->extent = MAX(layout->extent, position_of(layout, key) + 1);
	layout->key_at = arena_alloc(arena, layout->extent, sizeof(void *));
	FOR_EACH (key, type->keys, type->key_count)
		if (!key->loose && !layout->key_at[position_of(layout, key)])
			layout->key_at[position_of(layout, key)] = key;
	return layout;
}

struct section_layout *layout_of(struct section_layout **list, struct arena *arena,
				 const struct type *type)
{
	while (*list && (*list)->type != type)
		list = &(*list)->next;
	if (!*list)
		*list = layout_new(arena, type);
	return *list;
}

static void **pointer_to(const struct part *part, const void *value)
{
	return (void **)((char *)value + part->offset);
}

const struct key *layout_key(const struct section_layout *layout, const void *value,
			     const void *field)
{
	size_t position = (uintptr_t)field - (uintptr_t)value;

	FOR_EACH (part, layout->parts, layout->part_count) {
		size_t within = (uintptr_t)field - (uintptr_t)*pointer_to(part, value);

		if (within < part->size)
			position = part->start + within;
	}
	if (position >= layout->extent || !layout->key_at[position])
		abort();
	return layout->key_at[position];
}

void layout_open_parts(const struct section_layout *layout, void *value)
{
	FOR_EACH (part, layout->parts, layout->part_count)
		*pointer_to(part, value) = mem_alloc(1, part->size);
}

void layout_close_parts(struct section_layout *layout, struct arena *arena, void *value)
{
	FOR_EACH (part, layout->parts, layout->part_count) {
		void **own = pointer_to(part, value);

		if (!part->last || memcmp(part->last, *own, part->size) != 0)
			part->last = memcpy(arena_alloc(arena, 1, part->size), *own, part->size);
		free(*own);
		*own = (void *)part->last;
	}
}
