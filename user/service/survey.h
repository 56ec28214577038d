/* Turns one of the kernel's routes into paths, or the reason that there are none. */
#pragma once

#include "dataplane/tunnel.h"
#include "service/state.h"

/* Where a kernel's route is followed to: the peer, or the next hop of a labeled route to it. */
struct leg {
	const struct pe *pe;
	struct tunnel_key key;
	const struct route_watch *watch;
	uint32_t inner_label; /* that route's, or implicit null */
};

struct survey {
	uint32_t count;
	struct dp_path paths[MAX_PATHS];
	struct path_status statuses[MAX_PATHS];
	const struct link *narrowest;
	bool resolving, lacks_label;
	bool labeled; /* some source has vouched for a path, if only with implicit null */
	struct reason why; /* of the first hop that cannot be used */
};

/* `survey` must be zeroed. */
void survey_route(const struct leg *leg, struct survey *survey);
