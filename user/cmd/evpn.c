/* EVPN's instances and MACs. */
#include "api/evpn.h"

#include "cmd/topic.h"

static void adorn_instance(json_t *row)
{
	const json_t *item;
	size_t i;

	adorn_state(row);
	detail(row, "%s", field_text(row, "encap", ""));
	if (field_number(row, "vni"))
		detail(row, " %lld", field_number(row, "vni"));
	if (field_number(row, "label"))
		detail(row, " %lld", field_number(row, "label"));
	if (field_number(row, "ethernet_tag"))
		detail(row, "; tag %lld", field_number(row, "ethernet_tag"));
	json_array_foreach (json_object_get(row, "import_targets"), i, item)
		detail(row, "%s%s", i ? " " : "; imports ", json_string_value(item));
	json_array_foreach (json_object_get(row, "peers"), i, item)
		detail(row, "%s%s%s", i ? ", " : "; with ", field_text(item, "address", ""),
		       json_is_string(json_object_get(item, "reason")) ? " (down)" : "");
	if (field_flag(row, "restarting"))
		detail(row, "; restarting");
}

static const struct column instance_columns[] = {
	{ "SERVICE", "service", COLUMN_TEXT },
	{ "EVI", "evi", COLUMN_TEXT },
	{ "RD", "rd", COLUMN_TEXT },
	{ "STATE", "state", COLUMN_STATE },
	{ "LOCAL", "local_macs", COLUMN_NUMBER },
	{ "REMOTE", "remote_macs", COLUMN_NUMBER },
	{ "DETAILS", "details", COLUMN_TEXT },
	{},
};

static const struct layout layout_instances = {
	.list = "instances",
	.columns = instance_columns,
	.adorn = adorn_instance,
	.when_empty = "No EVPN instances.",
};

static void adorn_mac(json_t *row)
{
	static const char *const flags[] = { "sticky", "leaf", "duplicate" };
	const json_t *other;
	size_t i;

	detail(row, "sequence %lld", field_number(row, "sequence"));
	FOR_EACH (flag, flags, ARRAY_SIZE(flags))
		if (field_flag(row, *flag))
			detail(row, ", %s", *flag);
	if (json_is_string(json_object_get(row, "esi")))
		detail(row, "; ESI %s", field_text(row, "esi", ""));
	json_array_foreach (json_object_get(row, "others"), i, other)
		detail(row, "%s%s", i ? ", " : "; also at ", field_text(other, "next_hop", ""));
	adorn_use(row);
}

static const struct column mac_columns[] = {
	{ "SERVICE", "service", COLUMN_TEXT }, { "MAC", "mac", COLUMN_TEXT },
	{ "ORIGIN", "origin", COLUMN_TEXT },   { "MEMBER", "member", COLUMN_TEXT },
	{ "DETAILS", "details", COLUMN_TEXT }, {},
};

static const struct layout layout_evpn_macs = {
	.list = "macs",
	.columns = mac_columns,
	.sorted = true,
	.adorn = adorn_mac,
	.when_empty = "No EVPN MACs.",
};

static void adorn_ip(json_t *row)
{
	static const char *const flags[] = { "advertised", "immutable", "router" };
	const char *comma = "";
	const json_t *route;
	size_t i;

	FOR_EACH (flag, flags, ARRAY_SIZE(flags)) {
		if (!field_flag(row, *flag))
			continue;
		detail(row, "%s%s", comma, *flag);
		comma = ", ";
	}
	json_array_foreach (json_object_get(row, "routes"), i, route) {
		detail(row, "%sfrom %s", comma, field_text(route, "next_hop", ""));
		if (!json_equal(json_object_get(route, "mac"), json_object_get(row, "mac")))
			detail(row, " as %s", field_text(route, "mac", ""));
		comma = ", ";
	}
	adorn_use(row);
}

static const struct column ip_columns[] = {
	{ "SERVICE", "service", COLUMN_TEXT },
	{ "IP", "ip", COLUMN_TEXT },
	{ "MAC", "mac", COLUMN_TEXT },
	{ "ORIGIN", "origin", COLUMN_TEXT },
	{ "MEMBER", "member", COLUMN_TEXT },
	{ "DETAILS", "details", COLUMN_TEXT },
	{},
};

static const struct layout layout_ips = {
	.list = "ips",
	.columns = ip_columns,
	.sorted = true,
	.adorn = adorn_ip,
	.when_empty = "No proxy has an IP address.",
};

static void adorn_segment(json_t *row)
{
	const json_t *item;
	size_t i, forwarded = 0;

	adorn_state(row);
	detail(row, "by %s", field_text(row, "election", ""));
	json_array_foreach (json_object_get(row, "pes"), i, item)
		detail(row, "%s%s", i ? ", " : " among ", field_text(item, "address", ""));
	json_array_foreach (json_object_get(row, "services"), i, item)
		if (field_flag(item, "forwarder"))
			detail(row, "%s%s", forwarded++ ? ", " : "; forwarder for ",
			       field_text(item, "service", ""));
	if (!forwarded)
		detail(row, "; forwarder for none");
}

static const struct column segment_columns[] = {
	{ "SEGMENT", "name", COLUMN_TEXT },    { "ESI", "esi", COLUMN_TEXT },
	{ "MODE", "mode", COLUMN_TEXT },       { "STATE", "state", COLUMN_STATE },
	{ "DETAILS", "details", COLUMN_TEXT }, {},
};

static const struct layout layout_segments = {
	.list = "segments",
	.columns = segment_columns,
	.adorn = adorn_segment,
	.when_empty = "No Ethernet segments.",
};

/* clang-format off */
static const struct ctl_command commands[] = {
	{ .name = "show evpn instances", .operands = { "SERVICE" },
	  .parameters = evpn_instance_parameters,
	  .summary = "EVPN services, their labels and their other PEs",
	  .examples = "show evpn instances\nshow evpn instances blue --json",
	  .run = ctl_ask, .layout = &layout_instances },
	{ .name = "show evpn macs", .operands = { "SERVICE" }, .parameters = evpn_mac_parameters,
	  .summary = "MACs that EVPN advertises or was told of, and why any is not used",
	  .examples = "show evpn macs blue\nshow evpn macs --duplicates",
	  .run = ctl_ask, .layout = &layout_evpn_macs },
	{ .name = "show evpn ips", .operands = { "SERVICE" }, .parameters = evpn_mac_parameters,
	  .summary = "IP addresses that proxy ARP and ND answers for, or why not",
	  .examples = "show evpn ips blue\nshow evpn ips --duplicates",
	  .run = ctl_ask, .layout = &layout_ips },
	{ .name = "clear evpn ips", .operands = { "SERVICE" },
	  .parameters = evpn_instance_parameters,
	  .summary = "Forget snooped IP addresses, and let duplicates go",
	  .examples = "clear evpn ips\nclear evpn ips blue",
	  .run = ctl_ask, .layout = &layout_silent },
	{ .name = "show evpn segments",
	  .summary = "This PE's Ethernet segments, their other PEs, and who forwards",
	  .examples = "show evpn segments\nshow evpn segments --json",
	  .run = ctl_ask, .layout = &layout_segments },
	{},
};
/* clang-format on */

const struct ctl_topic evpn_ctl = { .commands = commands };
