/* A timer for deadlines that mostly move on before they are due, and then cost nothing to move. */
#pragma once

#include <stdint.h>

struct event_base;

struct deadline {
	struct event *event;
	uint64_t armed_ns;
	void (*due)(void *arg);
	void *arg;
};

void deadline_open(struct deadline *deadline, struct event_base *loop, void (*due)(void *arg),
		   void *arg);
void deadline_close(struct deadline *deadline);

/* Has `due` called from the loop by this time, unless it is 0. Each call of `due` forgets all. */
void deadline_by(struct deadline *deadline, uint64_t at_ns);
