#include "service/waiters.h"

#include <stdlib.h>
#include <utlist.h>

struct waiter {
	struct waiter *next;
	pe_done_fn *done;
	void *arg;
};

void waiters_add(struct waiter **list, pe_done_fn *done, void *arg)
{
	struct waiter *waiter = mem_alloc(1, sizeof(*waiter));

	*waiter = (struct waiter){ .done = done, .arg = arg };
	LL_APPEND(*list, waiter);
}

void waiters_wake(struct waiter **list, const struct reason *failure)
{
	struct waiter *waiters = *list;

	*list = NULL;
	for (const struct waiter *waiter = waiters; waiter; waiter = waiter->next)
		waiter->done(waiter->arg, failure);
	waiters_drop(&waiters);
}

void waiters_drop(struct waiter **list)
{
	struct waiter *waiter, *next;

	LL_FOREACH_SAFE (*list, waiter, next)
		free(waiter);
	*list = NULL;
}
