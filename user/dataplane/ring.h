/* A ring buffer from the programs. The file that knows its records opens it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct dp_ring;

void dp_ring_close(struct dp_ring *ring /* or NULL */);
/* Readable while records wait. */
int dp_ring_fd(const struct dp_ring *ring);
/* Takes a bounded number of them. Returns true if more may wait. */
bool dp_ring_read(struct dp_ring *ring);

/* The rest is for this folder alone. */
typedef void ring_take_fn(const void *context, const void *record);

/*
 * Records must begin with the time at which they were written, and what an earlier reader left is
 * passed over. The context is copied. Returns NULL, with errno set, on failure.
 */
struct dp_ring *ring_open(int map_fd, uint32_t per_read, ring_take_fn *take, const void *context,
			  size_t size);
/* Has the records from before it was opened taken too. */
void ring_keep_old(struct dp_ring *ring);
