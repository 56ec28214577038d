#include "dataplane/ring.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/mem.h"

struct dp_ring {
	struct ring_buffer *buffer;
	ring_take_fn *take;
	uint64_t opened_ns;
	uint32_t per_read, budget;
	max_align_t context[];
};

static int take_one(void *arg, void *record, size_t size __attribute__((unused)))
{
	struct dp_ring *ring = arg;

	if (*(const uint64_t *)record >= ring->opened_ns)
		ring->take(ring->context, record);
	return --ring->budget ? 0 : -EAGAIN;
}

struct dp_ring *ring_open(int map_fd, uint32_t per_read, ring_take_fn *take, const void *context,
			  size_t size)
{
	struct dp_ring *ring = mem_alloc(1, sizeof(*ring) + size);

	*ring = (struct dp_ring){ .take = take, .opened_ns = clock_now_ns(), .per_read = per_read };
	memcpy(ring->context, context, size);
	ring->buffer = ring_buffer__new(map_fd, take_one, ring, NULL);
	if (!ring->buffer) {
		free(ring);
		return NULL;
	}
	return ring;
}

void ring_keep_old(struct dp_ring *ring)
{
	ring->opened_ns = 0;
}

void dp_ring_close(struct dp_ring *ring)
{
	if (ring)
		ring_buffer__free(ring->buffer);
	free(ring);
}

int dp_ring_fd(const struct dp_ring *ring)
{
	return ring_buffer__epoll_fd(ring->buffer);
}

bool dp_ring_read(struct dp_ring *ring)
{
	ring->budget = ring->per_read;
	ring_buffer__consume(ring->buffer);
	return !ring->budget;
}
