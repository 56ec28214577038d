/* l2vpnctl top: rates per service, from the differences between two readings of the totals. */
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/list.h"
#include "cmd/layouts.h"

#define CLEAR_SCREEN "\033[H\033[J"

static const struct {
	const char *counter, *rate;
	double factor;
} measures[] = {
	{ "rx_packets", "rx_packets_per_second", 1 },
	{ "rx_bytes", "rx_bits_per_second", 8 },
	{ "tx_packets", "tx_packets_per_second", 1 },
	{ "tx_bytes", "tx_bits_per_second", 8 },
};

#define MEASURES ARRAY_SIZE(measures)

struct sample {
	char name[MAX_NAME + 1];
	bool up;
	json_int_t time_ns, counters[MEASURES];
	double rates[MEASURES];
};

/* In the daemon's order, which is by name. */
struct reading {
	LIST_OF(struct sample) samples;
};

static void abbreviate(json_t *row)
{
	FOR_EACH (measure, measures, MEASURES) {
		double rate = field_real(row, measure->rate);
		const char *prefix = " kMGT";

		for (; rate >= 999.95 && prefix[1]; prefix++)
			rate /= 1000;
		json_object_set_new(row, measure->rate,
				    *prefix == ' ' ? json_sprintf("%.1f", rate) :
						     json_sprintf("%.1f%c", rate, *prefix));
	}
}

static const struct column rate_columns[] = {
	{ "SERVICE", "name", COLUMN_TEXT },
	{ "STATE", "state", COLUMN_STATE },
	{ "RX FRAMES/S", "rx_packets_per_second", COLUMN_NUMBER },
	{ "RX BIT/S", "rx_bits_per_second", COLUMN_NUMBER },
	{ "TX FRAMES/S", "tx_packets_per_second", COLUMN_NUMBER },
	{ "TX BIT/S", "tx_bits_per_second", COLUMN_NUMBER },
	{},
};

const struct layout layout_rates = {
	.list = "services",
	.columns = rate_columns,
	.adorn = abbreviate,
	.when_empty = "No services.",
};

static bool take_total(void *arg, const char *type, json_t *total)
{
	struct reading *reading = arg;
	struct sample *sample;

	if (strcmp(type, RECORD_ITEM) != 0)
		return true;
	sample = &LIST_ADD(reading->samples);
	*sample = (struct sample){ .up = !strcmp(field_text(total, "state", ""), "up"),
				   .time_ns = field_number(total, "monotonic_ns") };
	snprintf(sample->name, sizeof(sample->name), "%s", field_text(total, "name", ""));
	for (size_t i = 0; i < MEASURES; i++)
		sample->counters[i] = field_number(total, measures[i].counter);
	return true;
}

static int take_reading(const struct call *call, struct reading *reading)
{
	struct session session;

	if (session_prepare(&session, call))
		return EXIT_USAGE;
	json_object_set_new(session.request, "command", json_string("show totals"));
	session.record = take_total;
	session.arg = reading;
	reading->samples.count = 0;
	return session_run(&session);
}

/* A total that fell was cleared, or lost a member, and has no rate this time. */
static void find_rates(const struct reading *before, struct reading *now)
{
	size_t at = 0;

	FOR_EACH (sample, now->samples.items, now->samples.count) {
		const struct sample *old;

		while (at < before->samples.count &&
		       strcmp(before->samples.items[at].name, sample->name) < 0)
			at++;
		if (at == before->samples.count ||
		    strcmp(before->samples.items[at].name, sample->name) != 0)
			continue;
		old = &before->samples.items[at];
		for (size_t i = 0; i < MEASURES; i++)
			sample->rates[i] = (double)MAX(sample->counters[i] - old->counters[i], 0) *
					   measures[i].factor * NS_PER_S /
					   (double)MAX(sample->time_ns - old->time_ns, 1);
	}
}

static int busiest_first(const void *a, const void *b)
{
	const struct sample *left = a, *right = b;
	double more = right->rates[1] + right->rates[3] - left->rates[1] - left->rates[3];

	return more != 0 ? (more > 0) - (more < 0) : strcmp(left->name, right->name);
}

static json_t *view_sample(const struct sample *sample)
{
	json_t *view =
		json_pack("{s:s, s:s}", "name", sample->name, "state", sample->up ? "up" : "down");

	for (size_t i = 0; i < MEASURES; i++)
		json_object_set_new(view, measures[i].rate, json_real(sample->rates[i]));
	return view;
}

static void print_json(const struct sample *samples, size_t count)
{
	json_t *list = json_array();

	FOR_EACH (sample, samples, count)
		json_array_append_new(list, view_sample(sample));
	print_json_line(json_pack("{s:o}", layout_rates.list, list));
}

/* A terminal shows one screenful in place. Anything else gets every service, table after table. */
static void print_table(const struct sample *samples, size_t count, bool first)
{
	struct printer printer = { .layout = &layout_rates };
	struct winsize window;

	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_row > 2) {
		count = MIN(count, window.ws_row - 2u);
		fputs(CLEAR_SCREEN, stdout);
	} else if (!first) {
		putchar('\n');
	}
	FOR_EACH (sample, samples, count) {
		json_t *row = view_sample(sample);

		printer_record(&printer, RECORD_ITEM, row);
		json_decref(row);
	}
	printer_record(&printer, RECORD_DONE, NULL);
}

static void print_reading(const struct call *call, const struct reading *reading, bool first)
{
	struct sample *sorted = mem_alloc(reading->samples.count, sizeof(*sorted));

	for (size_t i = 0; i < reading->samples.count; i++)
		sorted[i] = reading->samples.items[i];
	qsort(sorted, reading->samples.count, sizeof(*sorted), busiest_first);
	if (call->options[OPT_JSON])
		print_json(sorted, reading->samples.count);
	else
		print_table(sorted, reading->samples.count, first);
	free(sorted);
}

int ctl_top(const struct call *call)
{
	uint64_t count = UINT64_MAX, interval_ms = 1000;
	struct reading readings[2] = {};
	int status;

	if (call_number(call, OPT_COUNT, 1, UINT32_MAX, &count) ||
	    call_duration_ms(call, OPT_INTERVAL, &interval_ms))
		return EXIT_USAGE;
	status = take_reading(call, &readings[0]);
	for (uint64_t round = 0; !status && round < count && !fflush(stdout); round++) {
		struct reading *now = &readings[(round + 1) % 2];

		nanosleep(&(struct timespec){ interval_ms / 1000, interval_ms % 1000 * NS_PER_MS },
			  NULL);
		status = take_reading(call, now);
		if (status)
			break;
		find_rates(&readings[round % 2], now);
		print_reading(call, now, !round);
	}
	free(readings[0].samples.items);
	free(readings[1].samples.items);
	return status;
}
