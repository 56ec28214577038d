/* Turns the counters that SLRs and LMRs carry into frames lost (Y.1731 8.1.2 and 8.4.1). */
#pragma once

#include "oam/pm_figures.h"

/* TxFCf, RxFCf, TxFCb and RxFCl. They wrap around. */
struct frame_counters {
	uint32_t sent[ONE_WAY_LEGS], received[ONE_WAY_LEGS];
};

/* Zeroed to begin. */
struct frame_ledger {
	bool started, doubted;
	struct frame_counters last;
	/* Frames that passed an LMM or LMR are counted a reply early, and are not lost later. */
	uint32_t surplus[ONE_WAY_LEGS];
};

/* Sets the frames since the last reply. Returns false if the counters had to start afresh. */
bool frame_ledger_take(struct frame_ledger *ledger, const struct frame_counters *now,
		       struct loss_counts *loss);

/* How far the SLMs of one test may overtake each other. */
#define SLM_REORDER_LIMIT 32

/* Zeroed to begin. */
struct synthetic_ledger {
	bool started;
	uint32_t highest; /* TxFCb */
	uint64_t highest_at_ns; /* when that arrived */
	uint64_t unanswered; /* SLMs since the last that was answered */
};

struct synthetic_reply {
	uint32_t count; /* TxFCb */
	uint64_t received_ns;
	/* Later SLMs that the responder counted between `highest` and this. */
	uint32_t overtaken_by;
};

/*
 * Takes replies in the order of their SLMs, and tells which legs lost the unanswered ones before.
 * Returns false, and tells nothing, if the responder has lost its count.
 */
bool synthetic_ledger_take(struct synthetic_ledger *ledger, const struct synthetic_reply *reply,
			   uint64_t resolved[ONE_WAY_LEGS]);
/* An SLM that was doubled on its way is counted twice, and answered twice. */
void synthetic_ledger_take_copy(struct synthetic_ledger *ledger, uint32_t count);
