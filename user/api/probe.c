#include "api/probe.h"

#include <sys/param.h>

#include "api/view.h"

void probe_answered(struct probe_tally *tally, uint64_t round_trip_ns)
{
	tally->min_ns = tally->received++ ? MIN(tally->min_ns, round_trip_ns) : round_trip_ns;
	tally->max_ns = MAX(tally->max_ns, round_trip_ns);
	tally->sum_ns += (double)round_trip_ns;
}

json_t *probe_summary(const struct probe_tally *tally)
{
	uint64_t lost = tally->sent - MIN(tally->received, tally->sent);
	uint64_t mean_ns = (uint64_t)(tally->sum_ns / (double)MAX(tally->received, 1));

	return json_pack("{s:b, s:I, s:I, s:f, s:o, s:o, s:o}", "ok", tally->received > 0, "sent",
			 (json_int_t)tally->sent, "received", (json_int_t)tally->received,
			 "loss_ratio", (double)lost / (double)MAX(tally->sent, 1), "rtt_min_ns",
			 view_number_if(tally->received, tally->min_ns), "rtt_avg_ns",
			 view_number_if(tally->received, mean_ns), "rtt_max_ns",
			 view_number_if(tally->received, tally->max_ns));
}
