/* BGP's neighbors and routes. */
#include "api/bgp.h"

#include "cmd/topic.h"

static void adorn_neighbor(json_t *row)
{
	const json_t *bfd = json_object_get(row, "bfd"), *family;
	json_int_t routes = 0;
	bool restarting = false;
	size_t i;

	adorn_state(row);
	adorn_duration(row);
	detail(row, "%s", field_flag(row, "external") ? "eBGP" : "iBGP");
	json_array_foreach (json_object_get(row, "families"), i, family) {
		routes += field_number(family, "routes");
		restarting |= field_flag(family, "restarting");
		if (field_flag(family, "negotiated"))
			detail(row, ", %s", field_text(family, "family", ""));
	}
	json_object_set_new(row, "routes", json_integer(routes));
	if (field_flag(row, "md5"))
		detail(row, "; MD5");
	if (json_is_object(bfd))
		detail(row, "; BFD %s", field_text(bfd, "state", ""));
	if (restarting)
		detail(row, "; graceful restart");
}

static const struct column neighbor_columns[] = {
	{ "NEIGHBOR", "address", COLUMN_TEXT },
	{ "AS", "as", COLUMN_TEXT },
	{ "STATE", "state", COLUMN_STATE },
	{ "FOR", "for", COLUMN_NUMBER },
	{ "ROUTES", "routes", COLUMN_NUMBER },
	{ "DETAILS", "details", COLUMN_TEXT },
	{},
};

static const struct layout layout_neighbors = {
	.list = "neighbors",
	.columns = neighbor_columns,
	.adorn = adorn_neighbor,
	.when_empty = "No BGP neighbors.",
};

static void adorn_route(json_t *row)
{
	const json_t *community;
	size_t i;

	if (!json_is_string(json_object_get(row, "neighbor")))
		json_object_set_new(row, "neighbor", json_string("own"));
	json_array_foreach (json_object_get(row, "communities"), i, community)
		detail(row, "%s%s", i ? " " : "", json_string_value(community));
	if (field_flag(row, "stale"))
		detail(row, "%sstale", i ? "; " : "");
	adorn_use(row);
}

static const struct column route_columns[] = {
	{ "FAMILY", "family", COLUMN_TEXT },   { "ROUTE", "route", COLUMN_TEXT },
	{ "FROM", "neighbor", COLUMN_TEXT },   { "NEXT HOP", "next_hop", COLUMN_TEXT },
	{ "DETAILS", "details", COLUMN_TEXT }, {},
};

static const struct layout layout_routes = {
	.list = "routes",
	.columns = route_columns,
	.sorted = true,
	.adorn = adorn_route,
	.when_empty = "No BGP routes.",
};

/* clang-format off */
static const struct ctl_command commands[] = {
	{ .name = "show bgp neighbors", .operands = { "NEIGHBOR" },
	  .parameters = bgp_neighbor_parameters,
	  .summary = "BGP sessions, and why any is down",
	  .examples = "show bgp neighbors\nshow bgp neighbors 10.255.0.2 --json",
	  .run = ctl_ask, .layout = &layout_neighbors },
	{ .name = "show bgp routes", .operands = { "NEIGHBOR" }, .parameters = bgp_route_parameters,
	  .summary = "BGP routes, and why any is not used",
	  .examples = "show bgp routes --family evpn\nshow bgp routes 10.255.0.2 --unused",
	  .run = ctl_ask, .layout = &layout_routes },
	{ .name = "clear bgp", .operands = { "NEIGHBOR" }, .required = 1,
	  .parameters = bgp_clear_parameters,
	  .summary = "Start a BGP session afresh, or ask for its routes again",
	  .examples = "clear bgp 10.255.0.2\nclear bgp 10.255.0.2 --refresh",
	  .run = ctl_ask, .layout = &layout_silent },
	{},
};
/* clang-format on */

const struct ctl_topic bgp_ctl = { .commands = commands };
