/* Cable modems: a table of all, or everything about one. */
#include "api/modems.h"

#include "cmd/topic.h"

static void adorn_modem(json_t *row)
{
	const json_t *vpn;
	size_t i;

	adorn_state(row);
	if (json_is_integer(json_object_get(row, "code")))
		detail(row, "code %lld", field_number(row, "code"));
	else if (!field_flag(row, "network_access"))
		detail(row, "no network access");
	else
		json_array_foreach (json_object_get(row, "vpns"), i, vpn)
			detail(row, "%s%s%s", i ? ", " : "in ", field_text(vpn, "service", ""),
			       json_is_string(json_object_get(vpn, "reason")) ? " (down)" : "");
}

static const struct column modem_columns[] = {
	{ "MODEM", "mac", COLUMN_TEXT },       { "PORT", "port", COLUMN_TEXT },
	{ "VLAN", "vlan", COLUMN_TEXT },       { "STATE", "state", COLUMN_STATE },
	{ "DETAILS", "details", COLUMN_TEXT }, {},
};

static const struct layout layout_modems = {
	.list = "modems",
	.columns = modem_columns,
	.adorn = adorn_modem,
	.when_empty = "No cable modems.",
};

static void adorn_vpn(json_t *row)
{
	static const char *const ways[] = { "upstream", "downstream" };
	json_int_t discards = 0;
	const json_t *host;
	size_t i;

	adorn_state(row);
	FOR_EACH (way, ways, ARRAY_SIZE(ways)) {
		const json_t *counts = json_object_get(row, *way);

		discards += field_number(counts, "discards");
		json_object_set_new(row, *way, json_integer(field_number(counts, "packets")));
	}
	json_object_set_new(row, "discards", json_integer(discards));
	detail(row, "mask 0x%s", field_text(row, "cmim", ""));
	if (field_number(row, "said"))
		detail(row, "; SAID %lld", field_number(row, "said"));
	if (field_number(row, "dsid"))
		detail(row, "; DSID %lld", field_number(row, "dsid"));
	json_array_foreach (json_object_get(row, "hosts"), i, host)
		detail(row, "%s%s", i ? " " : "; hosts ", json_string_value(host));
}

static const struct column vpn_columns[] = {
	{ "VPN", "id", COLUMN_TEXT },
	{ "SERVICE", "service", COLUMN_TEXT },
	{ "STATE", "state", COLUMN_STATE },
	{ "UPSTREAM", "upstream", COLUMN_NUMBER },
	{ "DOWNSTREAM", "downstream", COLUMN_NUMBER },
	{ "DISCARDS", "discards", COLUMN_NUMBER },
	{ "DETAILS", "details", COLUMN_TEXT },
	{},
};

static const struct column flow_columns[] = {
	{ "FLOW", "reference", COLUMN_NUMBER },    { "DIRECTION", "direction", COLUMN_TEXT },
	{ "VPN", "vpn_names", COLUMN_TEXT },       { "PRIORITY", "user_priority", COLUMN_NUMBER },
	{ "BIT/S", "rate_bps", COLUMN_NUMBER },    { "PACKETS", "packets", COLUMN_NUMBER },
	{ "BYTES", "bytes", COLUMN_NUMBER },       { "DISCARDS", "discards", COLUMN_NUMBER },
	{ "EXCLUDED", "excluded", COLUMN_NUMBER }, {},
};

static const struct column classifier_columns[] = {
	{ "CLASSIFIER", "reference", COLUMN_NUMBER }, { "DIRECTION", "direction", COLUMN_TEXT },
	{ "PRIORITY", "priority", COLUMN_NUMBER },    { "FLOW", "flow", COLUMN_NUMBER },
	{ "PACKETS", "packets", COLUMN_NUMBER },      {},
};

static void adorn_classifier(json_t *row)
{
	if (json_is_null(json_object_get(row, "flow")))
		json_object_set_new(row, "flow", json_string("drop"));
}

static const struct column host_columns[] = {
	{ "HOST", "mac", COLUMN_TEXT },
	{ "KIND", "kind", COLUMN_TEXT },
	{ "INTERFACE", "interface", COLUMN_NUMBER },
	{ "SOURCE", "source", COLUMN_TEXT },
	{},
};

static const struct column drop_columns[] = {
	{ "DROPPED AS", "reason", COLUMN_TEXT },
	{ "SERVICE", "service", COLUMN_TEXT },
	{ "PACKETS", "packets", COLUMN_NUMBER },
	{},
};

/* Flows name their VPNs in hex. */
static void name_vpns(const json_t *modem)
{
	json_t *flow, *share, *vpn;
	size_t i, j, k;

	json_array_foreach (json_object_get(modem, "flows"), i, flow) {
		json_array_foreach (json_object_get(flow, "vpns"), j, share)
			json_array_foreach (json_object_get(modem, "vpns"), k, vpn)
				if (json_equal(json_object_get(share, "id_hex"),
					       json_object_get(vpn, "id_hex")))
					detail(flow, "%s%s", j ? ", " : "",
					       field_text(vpn, "id", ""));
		json_object_set_new(flow, "vpn_names",
				    json_string(field_text(flow, "details", "-")));
	}
}

static void print_table(const struct layout *layout, const json_t *rows)
{
	struct printer printer = { .layout = layout };
	json_t *row;
	size_t i;

	json_array_foreach (rows, i, row)
		printer_record(&printer, RECORD_ITEM, row);
	printer_flush(&printer);
}

static void print_modem(const json_t *item)
{
	static const struct layout parts[] = {
		{ "vpns", .columns = vpn_columns, .adorn = adorn_vpn },
		{ "flows", .columns = flow_columns },
		{ "classifiers", .columns = classifier_columns, .adorn = adorn_classifier },
		{ "hosts", .columns = host_columns },
		{ "drops", .columns = drop_columns },
	};
	const json_t *cable = json_object_get(item, "cable_mac");
	json_t *modem = json_deep_copy(item), *only = json_pack("[o]", modem);

	name_vpns(modem);
	print_table(&layout_modems, only);
	FOR_EACH (part, parts, ARRAY_SIZE(parts)) {
		if (json_array_size(json_object_get(modem, part->list)))
			putchar('\n');
		print_table(part, json_object_get(modem, part->list));
	}
	if (!json_is_integer(json_object_get(modem, "code")))
		printf("\nMax CPE is %lld, and is %s. For the cable MAC to enforce: privacy is %s, and DUT filtering %s.\n",
		       field_number(modem, "max_cpe"),
		       field_flag(modem, "enforce_max_cpe") ? "enforced here" : "left to the modem",
		       field_flag(cable, "privacy") ? "on" : "off",
		       field_flag(cable, "dut_filtering") ? "on" : "off");
	json_decref(only);
}

static const struct layout layout_modem = { .list = "modems", .print = print_modem };

static int show_modems(const struct call *call)
{
	struct session session;

	return session_prepare(&session, call) ?:
						 printer_run(&session, call,
                                   call->operands[0] ? &layout_modem : &layout_modems);
}

static const struct column mac_columns[] = {
	{ "SERVICE", "service", COLUMN_TEXT },
	{ "MAC", "mac", COLUMN_TEXT },
	{ "MODEM", "modem", COLUMN_TEXT },
	{ "UPSTREAM", "upstream_packets", COLUMN_NUMBER },
	{ "DOWNSTREAM", "downstream_packets", COLUMN_NUMBER },
	{},
};

static const struct layout layout_modem_macs = {
	.list = "macs",
	.columns = mac_columns,
	.when_empty = "No multipoint VPN has counted a host or a group.",
};

/* clang-format off */
static const struct ctl_command commands[] = {
	{ .name = "show modems", .operands = { "MAC" }, .parameters = show_modems_parameters,
	  .summary = "Cable modems, and why any is rejected; for one, its details",
	  .examples = "show modems\nshow modems 00:10:95:00:00:01", .run = show_modems },
	{ .name = "show modem-macs",
	  .summary = "Frames by host and group in the modems' multipoint VPNs",
	  .examples = "show modem-macs", .run = ctl_ask, .layout = &layout_modem_macs },
	{ .name = "clear modems", .operands = { "MAC" }, .parameters = clear_modems_parameters,
	  .summary = "Forget the hosts snooped from DHCP or counted toward Max CPE",
	  .examples = "clear modems 00:10:95:00:00:01", .run = ctl_ask, .layout = &layout_silent },
	{},
};
/* clang-format on */

const struct ctl_topic modem_ctl = { .commands = commands };
