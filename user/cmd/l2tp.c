/* L2TPv3's control connections. */
#include "cmd/topic.h"

static void adorn_peer(json_t *row)
{
	json_t *connection = json_object_get(row, "connection");

	adorn_state(row);
	json_object_set_new(row, "established",
			    json_sprintf("%lld/%lld", field_number(row, "sessions"),
					 field_number(row, "pseudowires")));
	if (json_is_object(connection))
		detail(row, "host %s%s", field_text(connection, "host_name", ""),
		       field_flag(row, "authenticated") ? ", authenticated" : "");
}

static const struct column columns[] = {
	{ "PEER", "peer", COLUMN_TEXT },
	{ "SOURCE", "source", COLUMN_TEXT },
	{ "OVER", "transport", COLUMN_TEXT },
	{ "STATE", "state", COLUMN_STATE },
	{ "SESSIONS", "established", COLUMN_NUMBER },
	{ "RESENT", "retransmissions", COLUMN_NUMBER },
	{ "DETAILS", "details", COLUMN_TEXT },
	{},
};

static const struct layout layout = {
	.list = "l2tp",
	.columns = columns,
	.adorn = adorn_peer,
	.when_empty = "No L2TPv3 pseudowire is signaled.",
};

/* clang-format off */
static const struct ctl_command commands[] = {
	{ .name = "show l2tp", .summary = "L2TPv3 control connections, and why any is down",
	  .examples = "show l2tp\nshow l2tp --json", .run = ctl_ask, .layout = &layout },
	{},
};
/* clang-format on */

const struct ctl_topic l2tp_ctl = { .commands = commands };
