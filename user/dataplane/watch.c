#include "dataplane/watch.h"

#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "dataplane/private.h"
#include "dataplane/program.h"
#include "wrapper.h"

#define REPORTS_PER_READ 256

struct reader {
	dp_report_fn *receive;
	void *arg;
};

void dp_watch_member(struct dp *dp, uint32_t member, bool frames)
{
	member_set_need(dp->store, member, NEEDS_REPORTS, frames);
}

void dp_watch(struct dp *dp, bool drops, bool moves)
{
	PUBLISH(dp->store->control->capture_drops, drops);
	PUBLISH(dp->store->control->report_moves, moves);
}

uint64_t dp_reports_missed(const struct dp *dp)
{
	return OBSERVE(dp->store->control->reports_missed);
}

static void take_report(const void *context, const void *record)
{
	const struct reader *reader = context;
	const struct report *report = record;

	reader->receive(reader->arg, report, (const uint8_t *)(report + 1));
}

static struct dp_ring *open_reports(int fd, dp_report_fn *receive, void *arg)
{
	struct reader reader = { receive, arg };

	return ring_open(fd, REPORTS_PER_READ, take_report, &reader, sizeof(reader));
}

struct dp_ring *dp_reports_open(const struct dp *dp, dp_report_fn *receive, void *arg)
{
	return open_reports(dp->store->fds[TABLE_reports], receive, arg);
}

/* Gives the frame to XDP, and what XDP passes on to TC, which takes only wrappers. */
static int run_programs(const struct dp_program *program, uint32_t ifindex, const uint8_t *frame,
			uint32_t length)
{
	uint8_t passed[REPORT_MAX_FRAME];
	struct xdp_md context = { .data_end = length, .ingress_ifindex = ifindex };
	LIBBPF_OPTS(bpf_test_run_opts, xdp, .data_in = frame, .data_size_in = length,
		    .data_out = passed, .data_size_out = sizeof(passed), .ctx_in = &context,
		    .ctx_size_in = sizeof(context));
	LIBBPF_OPTS(bpf_test_run_opts, tc, .data_in = passed);
	int err = bpf_prog_test_run_opts(dp_program_xdp_fd(program), &xdp);

	if (err || xdp.retval != XDP_PASS || xdp.data_size_out <= sizeof(struct wrapper))
		return err;
	tc.data_size_in = xdp.data_size_out;
	return bpf_prog_test_run_opts(dp_program_tc_fd(program), &tc);
}

int dp_trace(const struct dp *dp, uint32_t features, uint32_t ifindex, const uint8_t *frame,
	     uint32_t length, dp_report_fn *receive, void *arg, struct reason *why)
{
	struct dp_program *program;
	struct dp_ring *reports;
	int err = dp_program_load(dp, features | FEATURE_TRACE, &program, why);

	if (err)
		return err;
	reports = open_reports(program_reports_fd(program), receive, arg);
	err = reports ? run_programs(program, ifindex, frame, length) : -ENOMEM;
	while (!err && dp_ring_read(reports))
		;
	dp_ring_close(reports);
	dp_program_free(program);
	return err ? fail(why, err, "the kernel refuses the test run: %s", strerror(-err)) : 0;
}
