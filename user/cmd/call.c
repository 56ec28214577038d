/* From l2vpnctl's command line to a `struct call`. */
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "api/protocol.h"
#include "base/clock.h"
#include "cmd/ctl.h"

#define MAX_WORDS 8
#define FIRST_LONG 256 /* getopt's value for the first option without a letter */
#define WORD 1 /* and for what is no option */

struct words {
	char *words[MAX_WORDS];
	int count;
};

#define MAX_OPTIONS (MAX_PARAMETERS + OPT_END)

struct getopt_tables {
	struct option longs[MAX_OPTIONS + 1];
	const char **values[MAX_OPTIONS];
	int count;
	char shorts[2 * MAX_OPTIONS + sizeof("-:")];
};

struct ctl_option command_option(const struct ctl_command *command, size_t index)
{
	const struct parameter *at = command ? command->parameters : NULL;

	for (; at && at->name; at++)
		if (!index-- && at->help)
			return (struct ctl_option){ at->name, at->letter, parameter_word(at),
						    at->help };
	return (struct ctl_option){};
}

/* The first with a name keeps it. */
static void add_option(struct getopt_tables *tables, struct ctl_option option, const char **value)
{
	bool lettered = option.letter && !strchr(tables->shorts, option.letter);

	if (!option.name)
		return;
	FOR_EACH (known, tables->longs, tables->count)
		if (!strcmp(known->name, option.name))
			return;
	tables->longs[tables->count] =
		(struct option){ option.name, option.value != NULL, NULL,
				 lettered ? option.letter : FIRST_LONG + tables->count };
	tables->values[tables->count++] = value;
	if (lettered)
		sprintf(strchr(tables->shorts, '\0'), "%c%s", option.letter,
			option.value ? ":" : "");
}

static void fill_tables(struct getopt_tables *tables, struct call *call)
{
	*tables = (struct getopt_tables){ .shorts = "-:" };
	for (size_t i = 0; i < MAX_PARAMETERS; i++)
		add_option(tables, command_option(call->command, i), &call->values[i]);
	for (int id = 0; id < OPT_END; id++)
		add_option(tables, ctl_options[id], &call->options[id]);
	optind = 0;
}

/* No command has this many words, so those beyond are never missed. */
static void add_word(struct words *words, char *word)
{
	if (words->count < MAX_WORDS)
		words->words[words->count++] = word;
}

static int take_option(const struct getopt_tables *tables, int result, struct call *call,
		       char **argv)
{
	for (int i = 0; i < tables->count; i++) {
		const char **value = tables->values[i];
		bool common = value >= call->options && value < call->options + OPT_CONFIRM;

		if (tables->longs[i].val != result)
			continue;
		if (*value && !common)
			return exit_usage("--%s is given twice", tables->longs[i].name);
		*value = optarg ? optarg : "";
		return 0;
	}
	return exit_bad_option(result, argv);
}

/* Not all options are known before the command is, so until then they are only skipped. */
static int read_line(int argc, char **argv, bool take_options, struct call *call,
		     struct words *words)
{
	struct getopt_tables tables;
	int result;

	fill_tables(&tables, call);
	words->count = 0;
	while ((result = getopt_long(argc, argv, tables.shorts, tables.longs, NULL)) != -1) {
		if (result == WORD)
			add_word(words, optarg);
		else if (take_options && take_option(&tables, result, call, argv))
			return EXIT_USAGE;
	}
	while (optind < argc)
		add_word(words, argv[optind++]);
	return 0;
}

int command_match(const struct ctl_command *command, char *const *words, int count,
		  const char **rest)
{
	const char *name = command->name;
	int matched = 0;

	for (; *name && matched < count; matched++) {
		size_t length = strcspn(name, " ");

		if (strlen(words[matched]) != length || strncmp(name, words[matched], length) != 0)
			break;
		name += length + (name[length] == ' ');
	}
	*rest = name;
	return matched;
}

static int unknown_command(const struct words *words)
{
	char choices[512] = "";

	if (!words->count)
		return exit_usage("no command is given");
	FOR_EACH_COMMAND (command) {
		size_t used = strlen(choices);
		const char *rest;

		if (command_match(command, words->words, 1, &rest))
			snprintf(choices + used, sizeof(choices) - used, "%s%s", used ? ", " : "",
				 rest);
	}
	if (choices[0])
		return exit_usage("%s takes one of: %s", words->words[0], choices);
	return exit_usage("unknown command \"%s\"", words->words[0]);
}

static int take_operands(struct call *call, char *const *words, int count)
{
	const struct ctl_command *command = call->command;

	for (int i = 0; i < count; i++) {
		if (i == MAX_OPERANDS || !command->operands[i])
			return exit_usage("%s: unexpected argument \"%s\"", command->name,
					  words[i]);
		call->operands[i] = words[i];
	}
	if (count < command->required)
		return exit_usage("%s needs a %s", command->name, command->operands[count]);
	for (int id = OPT_CONFIRM; id < OPT_END; id++)
		if (call->options[id] && !(command->options >> id & 1))
			return exit_usage("%s has no option --%s", command->name,
					  ctl_options[id].name);
	return 0;
}

/* Returns how many of the words are its name. */
static int find_command(const struct words *words, struct call *call)
{
	FOR_EACH_COMMAND (command) {
		const char *rest;
		int used = command_match(command, words->words, words->count, &rest);

		if (!*rest) {
			call->command = command;
			return used;
		}
	}
	return 0;
}

int call_parse(int argc, char **argv, struct call *call)
{
	struct words words = {};
	const char *rest;
	int used;

	*call = (struct call){};
	read_line(argc, argv, false, call, &words);
	used = find_command(&words, call);
	if (read_line(argc, argv, true, call, &words))
		return EXIT_USAGE;
	if (call->options[OPT_HELP] || call->options[OPT_VERSION])
		return 0;
	/* What was taken for a word of its name may have turned out to be an option's value. */
	if (!call->command || command_match(call->command, words.words, words.count, &rest) < used)
		return unknown_command(&words);
	return take_operands(call, words.words + used, words.count - used);
}

const char *call_socket(const struct call *call)
{
	return call->options[OPT_SOCKET] ? call->options[OPT_SOCKET] : DEFAULT_SOCKET;
}

bool call_has(const struct call *call, uint64_t options)
{
	for (int id = 0; id < OPT_END; id++)
		if (call->options[id] && options >> id & 1)
			return true;
	return false;
}

int call_number(const struct call *call, enum ctl_option_id id, uint64_t min, uint64_t max,
		uint64_t *value)
{
	const char *text = call->options[id], *end;

	if (!text)
		return 0;
	end = scan_number(text, max, value);
	if (end && !*end && *value >= min)
		return 0;
	return exit_usage("--%s takes a number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
			  ctl_options[id].name, min, max, text);
}

int call_duration_ms(const struct call *call, enum ctl_option_id id, uint64_t *value)
{
	const char *text = call->options[id];
	uint64_t ns;

	if (!text)
		return 0;
	if (value_parse(VALUE_TIME, text, &ns) && ns >= NS_PER_MS &&
	    ns <= CONFIRM_MAX_MS * NS_PER_MS) {
		*value = ns / NS_PER_MS;
		return 0;
	}
	return exit_usage("--%s takes a time from 1ms to 24h with its unit, as in 60s, not \"%s\"",
			  ctl_options[id].name, text);
}
