/* The one way from the programs to the daemon. Each member may use it at PUNT_RATE. */
#pragma once

#include "dataplane/dataplane.h"
#include "dataplane/ring.h"
#include "oam_terms.h"

struct dp_punt {
	uint32_t member; /* where it was stopped */
	uint32_t from; /* the member that it came in by, or whose up MEP sent it */
	uint64_t time_ns; /* when it was stopped, on clock_now_ns()'s clock */
	uint64_t tai_ns; /* the same, on the clock of DP_STAMP_TIME */
	uint8_t priority; /* that it arrived with */
	bool leaf; /* in an E-Tree, it comes from one */

	/* An OAM frame from its destination MAC on, without the tags that the member pops. */
	uint32_t point; /* that stopped it; 0 for a packet of a control channel */
	enum facing facing; /* of that MEP, or of the half of the MIP that it met */
	uint32_t frames_received; /* by the MEP until then: Y.1731's RxFCl */
	uint64_t digest; /* of a CCM, for dp_remote_expect(); 0 if it cannot be absorbed */

	/* Or what follows a pseudowire's labels, from the control word's place on. */
	uint8_t forms; /* enum channel_form: all that apply */
	uint8_t ttl; /* of the pseudowire's label */

	uint32_t length;
	const uint8_t *bytes; /* hold during the callback */
};

/* Returns NULL, with errno set, on failure. What waited for an earlier daemon is thrown away. */
struct dp_ring *dp_punts_open(const struct dp *dp,
			      void (*receive)(void *arg, const struct dp_punt *punt), void *arg);
