/* The schema for outsiders: as a JSON Schema for editors, and as tables for the manual. */
#include <ctype.h>

#include "config/schema.h"

static json_t *type_schema(json_t *shared, const struct type *type);

/* A default is shown in its JSON type where it has one. */
static json_t *default_value(const char *text)
{
	return json_loads(text, JSON_DECODE_ANY, NULL) ?: json_string(text);
}

static json_t *section_schema(json_t *shared, const struct type *type)
{
	json_t *properties = json_object(), *required = json_array(), *choice = NULL, *schema;

	FOR_EACH (key, type->keys, type->key_count) {
		json_t *property = json_pack("{s:s}", "description", key->help);

		json_object_update_new(property, type_schema(shared, key->type));
		if (key->fallback && !key->otherwise)
			json_object_set_new(property, "default", default_value(key->fallback));
		json_object_set_new(properties, key->name, property);
		if (key->alternative)
			choice = json_pack("[{s:[s]}, {s:[s]}]", "required", key->name, "required",
					   key->alternative);
		else if (key->required)
			json_array_append_new(required, json_string(key->name));
	}
	schema = json_pack("{s:[ss], s:o, s:b}", "type", "object", "null", "properties", properties,
			   "additionalProperties", false);
	if (json_array_size(required))
		json_object_update_new(
			schema, json_pack("{s:s, s:O}", "type", "object", "required", required));
	json_decref(required);
	if (choice)
		json_object_update_new(schema,
				       json_pack("{s:s, s:o}", "type", "object", "oneOf", choice));
	if (!type->shorthand)
		return schema;
	return json_pack("{s:[oo]}", "anyOf",
			 type_schema(shared, schema_key(type, type->shorthand)->type), schema);
}

static json_t *list_schema(json_t *shared, const struct type *type)
{
	json_t *schema = json_pack("{s:[ss], s:o}", "type", "array", "null", "items",
				   type_schema(shared, type->item));

	if (type->min)
		json_object_set_new(schema, "minItems", json_integer(type->min));
	if (type->max)
		json_object_set_new(schema, "maxItems", json_integer(type->max));
	if (type->item->shape != SHAPE_VALUE)
		return schema;
	return json_pack("{s:[oo]}", "anyOf", schema, type_schema(shared, type->item));
}

/* Draft 7 ignores what stands beside a $ref, such as a key's description; hence the allOf. */
static json_t *refer_to(json_t *shared, const struct type *type)
{
	if (!json_object_get(shared, type->id))
		json_object_set_new(shared, type->id, section_schema(shared, type));
	return json_pack("{s:[{s:s+}]}", "allOf", "$ref", "#/definitions/", type->id);
}

static json_t *type_schema(json_t *shared, const struct type *type)
{
	if (type->shape == SHAPE_SECTION)
		return type->id ? refer_to(shared, type) : section_schema(shared, type);
	if (type->shape == SHAPE_LIST)
		return list_schema(shared, type);
	if (type->shape == SHAPE_NAMED)
		return json_pack("{s:[ss], s:o, s:o}", "type", "object", "null", "propertyNames",
				 type_schema(shared, type->name), "additionalProperties",
				 type_schema(shared, type->item));
	if (type->syntax->schema)
		return type->syntax->schema(type);
	return json_pack("{s:s, s:s}", "type", "string", "pattern", type->pattern);
}

char *schema_json(const struct type *type)
{
	json_t *schema = json_pack(
		"{s:s, s:s, s:{s:b}}", "$schema", "http://json-schema.org/draft-07/schema#",
		"title", "l2vpnd configuration", "patternProperties", "^" EXTENSION_PREFIX, true);
	json_t *shared = json_object();
	char *text;
	size_t size;
	FILE *out = schema_stream(&text, &size);

	json_object_update_new(schema, type_schema(shared, type));
	/* The one schema serves for included files too, and those need no version. */
	json_object_del(schema, "required");
	json_object_set_new(schema, "definitions", shared);
	json_dumpf(schema, out, JSON_INDENT(2));
	fputs("\n", out);
	fclose(out);
	json_decref(schema);
	return text;
}

static void print_row(FILE *out, const struct key *key)
{
	fprintf(out, "| `%s` | %s | ", key->name, schema_describe(key->type).text);
	if (key->alternative)
		fprintf(out, "required, or `%s`", key->alternative);
	else if (key->required || key->otherwise)
		fputs(key->required ? "required" : key->otherwise, out);
	else if (key->fallback)
		fprintf(out, "`%s`", key->fallback);
	fprintf(out, " | %s |\n", key->help);
}

struct manual {
	FILE *out;
	json_t *printed; /* the ids of sections, as keys */
	const struct type *member; /* any section that has the common keys */
};

static void print_heading(FILE *out, const struct type *section, const char *path)
{
	if (section->id)
		fprintf(out, "\n### %c%s\n\n", toupper(*section->title), section->title + 1);
	else if (*path)
		fprintf(out, "\n### `%s`\n\n", path);
	else
		fputs("### Top level\n\n", out);
}

static void print_section(struct manual *manual, const struct type *section, const char *path);

/* Either the section's common keys or its own, and then the sections that those hold. */
static void print_tables(struct manual *manual, const struct type *section, const char *path,
			 bool common)
{
	bool has_others = false;

	fputs("| Key | Value | Default | Meaning |\n|---|---|---|---|\n", manual->out);
	FOR_EACH (key, section->keys, section->key_count) {
		if (key->common == common)
			print_row(manual->out, key);
		else
			has_others = true;
	}
	if (has_others && !common) {
		fputs("\nIt also takes the keys of [every member](#every-member).\n", manual->out);
		manual->member = section;
	}
	FOR_EACH (key, section->keys, section->key_count) {
		const struct type *inner = schema_section(key->type);
		enum shape shape = key->type->shape;
		struct phrase inner_path = {};

		phrase_add(&inner_path, "%s%s%s%s", path, *path ? "." : "", key->name,
			   shape == SHAPE_NAMED ? ".NAME" :
			   shape == SHAPE_LIST  ? "[]" :
						  "");
		if (inner && key->common == common)
			print_section(manual, inner, inner_path.text);
	}
}

static void print_section(struct manual *manual, const struct type *section, const char *path)
{
	if (section->id && json_object_get(manual->printed, section->id))
		return;
	if (section->id)
		json_object_set_new(manual->printed, section->id, json_true());
	print_heading(manual->out, section, path);
	print_tables(manual, section, path, false);
}

char *schema_reference(const struct type *type)
{
	char *text;
	size_t size;
	struct manual manual = { .out = schema_stream(&text, &size), .printed = json_object() };

	print_section(&manual, type, "");
	if (manual.member) {
		fputs("\n### Every member\n\n", manual.out);
		print_tables(&manual, manual.member, "", true);
	}
	fclose(manual.out);
	json_decref(manual.printed);
	return text;
}
