/* Pseudowire ping, trace and BFD. */
#include "api/vccv_probe.h"
#include "base/clock.h"
#include "cmd/probe.h"
#include "cmd/topic.h"

static void print_heading(const json_t *ready)
{
	printf("%s/%s, to %s\n", field_text(ready, "service", ""), field_text(ready, "member", ""),
	       field_text(ready, "peer", ""));
}

static void print_outcome(const json_t *probe)
{
	const char *from = field_text(probe, "from", NULL);
	const char *next = field_text(probe, "next_segment", NULL);
	const char *unsent = field_text(probe, "reason", NULL);

	if (!from) {
		printf("%s%s\n", unsent ? "not sent: " : "no reply", unsent ?: "");
		return;
	}
	printf("%s  %s  %s (code %lld)%s%s\n", from, field_time(probe, "rtt_ns").text,
	       field_text(probe, "text", ""), field_number(probe, "return_code"),
	       next ? ", next: " : "", next ?: "");
}

static void print_ping(const json_t *probe)
{
	printf("seq %lld, segment %lld: ", field_number(probe, "sequence"),
	       field_number(probe, "segment"));
	print_outcome(probe);
}

static void print_hop(const json_t *probe)
{
	printf("%3lld  ", field_number(probe, "segment"));
	print_outcome(probe);
}

static void adorn_time(json_t *row, const char *key, const char *ns_key)
{
	json_int_t ns = field_number(row, ns_key);

	json_object_set_new(row, key,
			    ns ? json_sprintf("%g ms", (double)ns / NS_PER_MS) : json_null());
}

static void adorn_bfd(json_t *row)
{
	adorn_state(row);
	adorn_time(row, "interval", "tx_interval_ns");
	adorn_time(row, "detection", "detection_time_ns");
}

static void detail_member(json_t *member)
{
	const json_t *bfd = json_object_get(member, "bfd");

	if (bfd)
		detail(member, ", BFD %s", field_text(bfd, "state", ""));
}

/* clang-format off */
static const struct layout layout_ping = {
	.list = "replies", .print = print_ping, .print_heading = print_heading,
	.print_result = print_probe_summary,
};

static const struct layout layout_hops = {
	.list = "hops", .print = print_hop, .print_heading = print_heading,
};

static const struct layout layout_bfd = {
	.list = "bfd", .adorn = adorn_bfd, .when_empty = "No pseudowire has BFD.",
	.columns = (const struct column[]){
		{ "SERVICE", "service", COLUMN_TEXT },
		{ "MEMBER", "member", COLUMN_TEXT },
		{ "PEER", "peer", COLUMN_TEXT },
		{ "STATE", "state", COLUMN_STATE },
		{ "INTERVAL", "interval", COLUMN_NUMBER },
		{ "DETECTION", "detection", COLUMN_NUMBER },
		{ "FAILURES", "failures", COLUMN_NUMBER },
		{ "ENCAP", "encap", COLUMN_TEXT },
		{ "TAKES DOWN", "takes_down", COLUMN_TEXT },
		{},
	},
};

static const struct ctl_command commands[] = {
	{ .name = "show bfd", .operands = { "SERVICE" },
	  .summary = "Pseudowires' BFD sessions, and why any is not up",
	  .examples = "show bfd acme",
	  .run = ctl_ask, .layout = &layout_bfd },
	{ .name = "pw ping", .operands = { "SERVICE", "MEMBER" }, .required = 1,
	  .parameters = pw_ping_parameters,
	  .summary = "Send echo requests through a pseudowire, to its far end",
	  .examples = "pw ping acme\n"
		      "pw ping lan to-pe2 -c 100 -i 10ms --size 1500",
	  .run = ctl_probe, .layout = &layout_ping },
	{ .name = "pw trace", .operands = { "SERVICE", "MEMBER" }, .required = 1,
	  .parameters = pw_trace_parameters,
	  .summary = "List a pseudowire's switching points, and its far end",
	  .examples = "pw trace acme",
	  .run = ctl_probe, .layout = &layout_hops },
	{},
};
/* clang-format on */

const struct ctl_topic vccv_ctl = { .commands = commands, .detail_member = detail_member };
