#include "base/deadline.h"

#include "base/timer.h"

static void fire(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct deadline *deadline = arg;

	deadline->armed_ns = 0;
	deadline->due(deadline->arg);
}

void deadline_open(struct deadline *deadline, struct event_base *loop, void (*due)(void *arg),
		   void *arg)
{
	*deadline = (struct deadline){ evtimer_new(loop, fire, deadline), .due = due, .arg = arg };
}

void deadline_close(struct deadline *deadline)
{
	event_free(deadline->event);
}

void deadline_by(struct deadline *deadline, uint64_t at_ns)
{
	if (!at_ns || (deadline->armed_ns && deadline->armed_ns <= at_ns))
		return;
	deadline->armed_ns = at_ns;
	timer_set(deadline->event, at_ns, clock_now_ns());
}
