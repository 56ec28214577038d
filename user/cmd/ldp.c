/* LDP's neighbors and bindings. */
#include "api/ldp.h"

#include <string.h>

#include "cmd/topic.h"
#include "ldp/prefix.h"

static void detail_discovery(json_t *row)
{
	json_t *adjacency;
	size_t i;

	json_array_foreach (json_object_get(row, "adjacencies"), i, adjacency)
		detail(row, "%s%s%s", i ? ", " : "", field_text(adjacency, "interface", "targeted"),
		       strchr(field_text(adjacency, "address", ""), ':') ? " (IPv6)" : "");
}

static void adorn_neighbor(json_t *row)
{
	adorn_state(row);
	json_object_set(row, "role", json_object_get(json_object_get(row, "session"), "role"));
	adorn_duration(row);
	detail_discovery(row);
	if (field_flag(row, "md5"))
		detail(row, "; MD5");
	detail_text(row, "; graceful restart: ", "restart");
}

static const struct column neighbor_columns[] = {
	{ "NEIGHBOR", "lsr_id", COLUMN_TEXT },   { "ADDRESS", "address", COLUMN_TEXT },
	{ "STATE", "state", COLUMN_STATE },      { "FOR", "for", COLUMN_NUMBER },
	{ "ROLE", "role", COLUMN_TEXT },         { "PREFIXES", "bindings", COLUMN_NUMBER },
	{ "DISCOVERY", "details", COLUMN_TEXT }, {},
};

static const struct layout layout_neighbors = {
	.list = "neighbors",
	.columns = neighbor_columns,
	.adorn = adorn_neighbor,
	.when_empty = "No LDP neighbors.",
};

static void name_null_label(json_t *row, const char *key)
{
	const json_t *label = json_object_get(row, key);

	if (json_is_integer(label) && json_integer_value(label) <= LABEL_IMPLICIT_NULL)
		json_object_set_new(row, key,
				    json_string(json_integer_value(label) == LABEL_IMPLICIT_NULL ?
							"implicit-null" :
							"explicit-null"));
}

static void detail_terms(json_t *row, const char *side, const json_t *terms)
{
	if (!json_is_object(terms))
		return;
	detail(row, "%s %s", side, field_text(terms, "mode", ""));
	if (field_number(terms, "mtu"))
		detail(row, ", MTU %lld", field_number(terms, "mtu"));
	if (field_flag(terms, "control_word"))
		detail(row, ", control word");
	if (field_number(terms, "status"))
		detail(row, ", status 0x%02llx", field_number(terms, "status"));
}

static void detail_exchange(json_t *row)
{
	const json_t *remote = json_object_get(row, "remote"), *hop;
	const char *service = field_text(row, "service", NULL);
	size_t i;

	if (service)
		detail(row, "%s/%s; ", service, field_text(row, "member", ""));
	detail_terms(row, "here", json_object_get(row, "local"));
	detail_terms(row, service ? "; there" : "there", remote);
	json_array_foreach (json_object_get(remote, "switching_points"), i, hop)
		detail(row, "%s %s", i ? "," : "; through", field_text(hop, "address", "?"));
	json_object_set(row, "note", json_object_get(row, "reason"));
}

static void adorn_binding(json_t *row)
{
	name_null_label(row, "local_label");
	name_null_label(row, "remote_label");
	if (json_object_get(row, "remote"))
		detail_exchange(row);
	if (field_flag(row, "stale"))
		detail(row, "%sstale", json_object_get(row, "details") ? "; " : "");
}

static const struct column binding_columns[] = {
	{ "FEC", "fec", COLUMN_TEXT },
	{ "NEIGHBOR", "neighbor", COLUMN_TEXT },
	{ "LOCAL", "local_label", COLUMN_NUMBER },
	{ "REMOTE", "remote_label", COLUMN_NUMBER },
	{ "DETAILS", "details", COLUMN_TEXT },
	{},
};

static const struct layout layout_bindings = {
	.list = "bindings",
	.columns = binding_columns,
	.adorn = adorn_binding,
	.when_empty = "No LDP bindings.",
};

/* clang-format off */
static const struct ctl_command commands[] = {
	{ .name = "show ldp neighbors", .operands = { "NEIGHBOR" }, .parameters = ldp_parameters,
	  .summary = "LDP sessions, and why any is down",
	  .examples = "show ldp neighbors\nshow ldp neighbors 10.255.0.2 --json",
	  .run = ctl_ask, .layout = &layout_neighbors },
	{ .name = "show ldp bindings", .operands = { "NEIGHBOR" }, .parameters = ldp_parameters,
	  .summary = "The labels that LDP has advertised and learned",
	  .examples = "show ldp bindings\nshow ldp bindings 10.255.0.2",
	  .run = ctl_ask, .layout = &layout_bindings },
	{},
};
/* clang-format on */

const struct ctl_topic ldp_ctl = { .commands = commands };
