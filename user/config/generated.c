#include "config/generated.h"

#include "config/ports.h"
#include "config/rules.h"

static struct node scalar_of(const char *text)
{
	return (struct node){ .text = text, .count = strlen(text), .kind = NODE_SCALAR };
}

static struct node node_of(struct tree *tree, json_t *value);

static struct node mapping_of(struct tree *tree, json_t *object)
{
	struct pair *pairs = arena_alloc(&tree->arena, json_object_size(object), sizeof(*pairs));
	size_t count = 0;
	const char *key;
	json_t *value;

	json_object_foreach (object, key, value)
		pairs[count++] = (struct pair){ scalar_of(key), node_of(tree, value) };
	return tree_mapping(tree, pairs, count, 0);
}

static struct node list_of(struct tree *tree, json_t *array)
{
	size_t count = json_array_size(array);
	struct node *items = arena_alloc(&tree->arena, count, sizeof(*items));

	for (size_t i = 0; i < count; i++)
		items[i] = node_of(tree, json_array_get(array, i));
	return (struct node){ .items = items, .count = count, .kind = NODE_LIST };
}

static struct node node_of(struct tree *tree, json_t *value)
{
	char number[24];

	if (json_is_object(value))
		return mapping_of(tree, value);
	if (json_is_array(value))
		return list_of(tree, value);
	if (json_is_string(value))
		return scalar_of(json_string_value(value));
	if (json_is_boolean(value))
		return scalar_of(json_is_true(value) ? "true" : "false");
	snprintf(number, sizeof(number), "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	return scalar_of(arena_strdup(&tree->arena, number));
}

/* What totals.c checks for the file's own services. */
static void check_surroundings(struct decoder *decoder, const struct service_model *backbone,
			       const struct service_model *service)
{
	bool needs_core = service->vpls->given;

	FOR_EACH (member, service->members, decoder->messages->errors ? 0 : service->member_count) {
		needs_core |= member->kind == MEMBER_PSEUDOWIRE;
		if (member->kind == MEMBER_PBB)
			rules_pbb_member(decoder, backbone, service, member, 0);
	}
	if (needs_core && !ports_have_core(decoder->section->value))
		decode_error(
			decoder, 0,
			"a pseudowire needs a core port; add one, as in ports: {eth1: {role: core}}");
}

bool generated_service(struct decoder *decoder, const char *name, json_t *settings,
		       const struct service_model *backbone, struct service_model *service,
		       struct reason *why)
{
	const struct type *type = schema_key(decoder->section->type, "services")->type->item;
	struct messages *outer = decoder->messages, messages;
	struct tree tree = { .messages = &messages };
	struct node node = node_of(&tree, settings);
	struct config_report report = {};

	messages_init(&messages);
	decoder->messages = &messages;
	decoder->path = &(struct step){ .name = name };
	*service = (struct service_model){ .name = name };
	decode_value(decoder, type, &node, 0, service);
	check_surroundings(decoder, backbone, service);
	decoder->path = NULL;
	decoder->messages = outer;
	messages_finish(&messages, &report);
	why->text[0] = '\0';
	/* A message starts with its place, which is empty here, and a colon. */
	FOR_EACH (message, report.messages, report.count)
		if (!message->warning && !why->text[0])
			reason_set(why, "service %s", message->text + strlen(": "));
	config_report_free(&report);
	arena_free(&tree.arena);
	return !why->text[0];
}
