/* Traces one frame on the worker, and hands out its steps in the loop. */
#include <errno.h>
#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>

#include "base/list.h"
#include "base/worker.h"
#include "dataplane/watch.h"
#include "service/observers.h"

struct recorded {
	struct report report;
	const uint8_t *frame;
};

struct trace {
	struct pe *pe;
	uint32_t features, ifindex, length;
	const uint8_t *frame;
	int error;
	struct reason why;
	struct arena arena;
	LIST_OF(struct recorded) reports;
	void (*step)(void *arg, const struct trace_step *step);
	pe_done_fn *done;
	void *arg;
};

static const uint8_t *keep_bytes(struct trace *trace, const uint8_t *bytes, uint32_t length)
{
	return memcpy(arena_alloc(&trace->arena, length, 1), bytes, length);
}

static void record(void *arg, const struct report *report, const uint8_t *frame)
{
	struct trace *trace = arg;
	const uint8_t *kept = keep_bytes(trace, frame, report->captured);

	LIST_ADD(trace->reports) = (struct recorded){ *report, kept };
}

static void run(void *arg)
{
	struct trace *trace = arg;

	if (!trace->error)
		trace->error = dp_trace(trace->pe->dp, trace->features, trace->ifindex,
					trace->frame, trace->length, record, trace, &trace->why);
}

static void tell(const struct trace *trace, const struct recorded *recorded)
{
	const struct report *report = &recorded->report;
	const struct member_state *member = member_at(trace->pe, report->member);
	const struct modem_model *modem = modem_at(trace->pe, report->member);
	const struct link *link = link_by_index(
		trace->pe->kernel, report->kind == REPORT_SENT ? report->value : trace->ifindex);
	bool has_result = report->kind == REPORT_SENT || report->kind == REPORT_TO_HOST;
	/* A change may have removed the member since the frame ran. */
	const char *gone = report->member && !modem ? "(removed)" : NULL;
	struct reason text;
	struct trace_step step = {
		.text = text.text,
		.port = !report->captured ? NULL :
			link              ? link->name :
					    "(removed)",
		.service = member ? member->service->model->name : gone,
		.member = member ? member->model->name : gone,
		.length = has_result ? report->captured : 0,
		.bytes = has_result ? recorded->frame : NULL,
	};

	if (!trace_word_of_modem(trace->pe, report, modem, &step, &text))
		trace_word(trace->pe, report, member, &step, &text);
	trace->step(trace->arg, &step);
}

static void finish(void *arg)
{
	struct trace *trace = arg;

	FOR_EACH (recorded, trace->reports.items, trace->reports.count)
		tell(trace, recorded);
	trace->done(trace->arg, trace->error ? &trace->why : NULL);
	arena_free(&trace->arena);
	free(trace->reports.items);
	free(trace);
}

static int prepare(struct trace *trace, const char *name, const uint8_t *frame)
{
	const struct port_model *port = model_port(pe_model(trace->pe), name);
	const struct port_facts *facts = port ? &port_state(trace->pe, port)->facts : NULL;

	if (!facts)
		return fail(&trace->why, -ENOENT,
			    "%s is not one of the ports; see `l2vpnctl show ports`", name);
	if (!facts->attached)
		return fail(&trace->why, -ENODEV, "%s", facts->why.text);
	if (trace->length < ETH_HLEN || trace->length > TRACE_MAX_FRAME)
		return fail(&trace->why, -EMSGSIZE,
			    "the frame has %u bytes; a trace takes %u to %u", trace->length,
			    ETH_HLEN, TRACE_MAX_FRAME);
	trace->ifindex = facts->ifindex;
	trace->frame = keep_bytes(trace, frame, trace->length);
	return 0;
}

void observe_trace(struct pe *pe, const char *port, const uint8_t *frame, uint32_t length,
		   void (*step)(void *arg, const struct trace_step *), pe_done_fn *done, void *arg)
{
	struct trace *trace = mem_alloc(1, sizeof(*trace));

	*trace = (struct trace){ .pe = pe,
				 .features = pe->installed->features,
				 .length = length,
				 .step = step,
				 .done = done,
				 .arg = arg };
	trace->error = prepare(trace, port, frame);
	worker_run(pe->worker, run, finish, trace);
}
