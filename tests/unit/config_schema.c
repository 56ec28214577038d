/* The table of keys is sound, and a row of any shape is all that a new key needs. */
#include "config/values.h"
#include "config_rig.h"

static void check_keys(const struct type *section)
{
	FOR_EACH (key, section->keys, section->key_count) {
		const struct type *inner = schema_section(key->type);

		cr_expect_eq(key->size, key->type->size, "%s does not fit its field", key->name);
		cr_expect_eq(schema_key(section, key->name), key, "%s has two rows", key->name);
		cr_expect(key->help && !strchr(key->help, '|'), "%s needs help", key->name);
		cr_expect(!key->required || !key->fallback, "%s has a needless default", key->name);
		if (inner)
			check_keys(inner);
	}
}

Test(config_schema, rows_fit_their_fields)
{
	check_keys(&config_file_type);
}

struct meter {
	uint64_t rate;
	uint32_t interval_us;
};

struct toy {
	struct list meters;
	bool has_spare;
	struct meter spare;
};

/* clang-format off */
static const struct unit rates[] = { { "Mbit", 1000000 }, { "kbit", 1000 }, { "bit", 1 }, {} };
static const struct unit times[] = { { "ms", 1000 }, { "us", 1 }, {} };

static const struct key meter_keys[] = {
	{ "rate", TYPE(.syntax = &quantity_syntax, .size = sizeof(uint64_t), .units = rates,
		       .resolution = 1, .min = 1000, .max = 100000000000),
	  FIELD(meter, rate), .required = true, .help = "A rate." },
	{ "interval", TYPE(.syntax = &quantity_syntax, .size = sizeof(uint32_t), .units = times,
			   .resolution = 1, .min = 1, .max = 1000000),
	  FIELD(meter, interval_us), .fallback = "1ms", .help = "A time." },
};

#define METER SECTION("a meter", meter_keys, .size = sizeof(struct meter), .shorthand = "rate")

static const struct key toy_keys[] = {
	{ "meters", MANY_OF(METER), FIELD(toy, meters), .help = "A list of sections." },
	{ "spare", METER, FIELD(toy, spare), .given_offset = offsetof(struct toy, has_spare),
	  .help = "A section that may be absent." },
};
/* clang-format on */

static const struct type *const toy_type = SECTION("a toy", toy_keys, .size = sizeof(struct toy));

static struct arena arena;
static struct config_report report;

static void free_toys(void)
{
	arena_free(&arena);
	config_report_free(&report);
}

TestSuite(config_schema, .fini = free_toys);

static struct toy read_toy(const char *text)
{
	struct messages messages;
	struct decoder decoder = { .messages = &messages, .arena = &arena };
	struct tree tree = { .messages = &messages };
	struct toy toy = {};
	struct node root;

	messages_init(&messages);
	cr_assert(tree_parse(&tree, "f", text, strlen(text), &root));
	decode_value(&decoder, toy_type, &root, root.place, &toy);
	messages_finish(&messages, &report);
	arena_free(&tree.arena);
	return toy;
}

Test(config_schema, lists_of_sections_and_shorthands_are_read)
{
	struct toy toy = read_toy("meters: [{rate: 10000Mbit, interval: 3.3ms}, 1.5kbit]");
	const struct meter *meters = toy.meters.items;

	check_keys(toy_type);
	cr_assert(report.count == 0 && toy.meters.count == 2 && !toy.has_spare);
	cr_expect(meters[0].rate == 10000000000 && meters[0].interval_us == 3300);
	cr_expect(meters[1].rate == 1500 && meters[1].interval_us == 1000);

	read_toy("meters:\n- 1Mbit\n- rte: 1Mbit");
	cr_assert_eq(report.count, 1);
	cr_expect_str_eq(report.messages->text,
			 "f:3: meters[1]: unknown key \"rte\"; did you mean \"rate\"?");
}

Test(config_schema, lists_of_sections_are_compared_by_position)
{
	struct toy before = read_toy("meters: [1Mbit, 2Mbit]");
	struct toy after = read_toy("{meters: [{rate: 1500kbit}], spare: 64kbit}");
	char *changes;
	size_t size;
	FILE *out = open_memstream(&changes, &size);

	cr_expect_eq(schema_diff(toy_type, &before, &after, print_change, out), 3);
	fclose(out);
	cr_expect_str_eq(changes, "meters[0].rate: 1Mbit -> 1500kbit\n"
				  "meters[1]: {rate: 2Mbit} -> -\n"
				  "spare: - -> {rate: 64kbit}\n");
	free(changes);
}

Test(config_schema, new_rows_are_published)
{
	char *reference = schema_reference(toy_type), *text = schema_json(toy_type);
	json_t *schema = json_loads(text, 0, NULL);
	const char *shorthand = "", *section = "";

	cr_expect(strstr(reference, "### `meters[]`"));
	cr_expect(strstr(reference,
			 "| `rate` | 1kbit to 100000Mbit, in Mbit, kbit or bit | required |"));
	json_unpack(schema, "{s:{s:{s:[{s:s}{s:s}]}}}", "properties", "spare", "anyOf", "type",
		    &shorthand, "type", &section);
	cr_expect(strcmp(shorthand, "string") == 0 && strcmp(section, "object") == 0);
	json_decref(schema);
	free(reference);
	free(text);
}
