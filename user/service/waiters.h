/* Callers that wait for one thing to end. */
#pragma once

#include "service/pe.h"

/* A list is a pointer to its first, or NULL. */
struct waiter;

void waiters_add(struct waiter **list, pe_done_fn *done, void *arg);
/* Both empty the list. One that is added meanwhile waits for the next time. */
void waiters_wake(struct waiter **list, const struct reason *failure);
void waiters_drop(struct waiter **list);
