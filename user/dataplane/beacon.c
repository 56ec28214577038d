#include "dataplane/beacon.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/param.h>
#include <sys/prctl.h>

#include "base/clock.h"
#include "base/list.h"
#include "base/log.h"
#include "base/thread.h"
#include "dataplane/private.h"

/* Frames wait for a common grid of up to this share of their period, and so share wake-ups. */
#define GRID_SHARE 32
#define MAX_GRID_NS (UINT64_C(1) << 22)
#define NEVER UINT64_MAX

struct dp_beacon {
	struct beacons *all;
	struct dp_frame frame;
	uint8_t *bytes;
	struct dp_schedule schedule;
	struct dp_beacon_counts counts;
	uint64_t left; /* frames until it stops */
	uint64_t due_ns, wake_ns;
	size_t place;
};

/* The lock covers all of this and every beacon. It is not held while a frame is sent. */
struct beacons {
	const struct dp *dp;
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	LIST_OF(struct dp_beacon *) heap; /* by `wake_ns` */
	struct dp_beacon *sending; /* NULL again if it is stopped meanwhile */
	bool running, closing;
	unsigned int seed;
	uint8_t bytes[DP_MAX_INJECTED];
};

static void put_at(struct beacons *all, size_t place, struct dp_beacon *beacon)
{
	all->heap.items[place] = beacon;
	beacon->place = place;
}

static void sift(struct beacons *all, struct dp_beacon *beacon)
{
	struct dp_beacon **heap = all->heap.items;
	size_t place = beacon->place, child;

	for (; place && heap[(place - 1) / 2]->wake_ns > beacon->wake_ns; place = (place - 1) / 2)
		put_at(all, place, heap[(place - 1) / 2]);
	for (; (child = 2 * place + 1) < all->heap.count; place = child) {
		child += child + 1 < all->heap.count &&
			 heap[child + 1]->wake_ns < heap[child]->wake_ns;
		if (heap[child]->wake_ns >= beacon->wake_ns)
			break;
		put_at(all, place, heap[child]);
	}
	put_at(all, place, beacon);
}

/* One that is behind queues up like any other, so a fast stream cannot starve the rest. */
static void set_due(struct dp_beacon *beacon, uint64_t due_ns, uint64_t now)
{
	uint64_t share = MIN(beacon->schedule.period_ns / GRID_SHARE, MAX_GRID_NS) | 1;
	uint64_t grid = UINT64_C(1) << (63 - __builtin_clzll(share));

	beacon->due_ns = due_ns;
	beacon->wake_ns = !beacon->left ? NEVER : due_ns <= now ? now : roundup(due_ns, grid);
	sift(beacon->all, beacon);
}

static void advance(struct dp_beacon *beacon, uint64_t now)
{
	const struct dp_schedule *schedule = &beacon->schedule;
	uint64_t due_ns = beacon->due_ns + schedule->period_ns;
	uint64_t credit_ns = schedule->burst * schedule->period_ns;

	/* The grid may add another 3%. */
	if (schedule->jitter)
		due_ns = now + schedule->period_ns * (75 + rand_r(&beacon->all->seed) % 12) / 100;
	else if (due_ns + credit_ns < now)
		due_ns = now + schedule->period_ns - credit_ns;
	beacon->left--;
	set_due(beacon, due_ns, now);
}

static void send_one(struct beacons *all, struct dp_beacon *beacon, uint64_t now)
{
	struct dp_frame frame = beacon->frame;
	enum drop why;

	frame.bytes = memcpy(all->bytes, beacon->bytes, MIN(frame.length, sizeof(all->bytes)));
	advance(beacon, now);
	all->sending = beacon;
	pthread_mutex_unlock(&all->lock);
	why = inject_as(all->dp, INJECTOR_BEACONS, &frame);
	pthread_mutex_lock(&all->lock);
	if (!all->sending)
		return;
	beacon->counts.first_ns = beacon->counts.first_ns ?: now;
	beacon->counts.last_ns = now;
	beacon->counts.attempts++;
	beacon->counts.sent += !why;
}

static void wait_until(struct beacons *all, uint64_t wake_ns)
{
	struct timespec until = { (time_t)(wake_ns / NS_PER_S), (long)(wake_ns % NS_PER_S) };

	if (wake_ns == NEVER)
		pthread_cond_wait(&all->changed, &all->lock);
	else
		pthread_cond_clockwait(&all->changed, &all->lock, CLOCK_MONOTONIC, &until);
}

/* Running a program that is loaded already takes no capability, and each thread has its own. */
static void give_up_privileges(void)
{
	cap_t none = cap_init();

	if (!none || cap_set_proc(none) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		log_warning("the thread that sends OAM frames keeps its capabilities: %m");
	cap_free(none);
}

static void *run(void *arg)
{
	struct beacons *all = arg;

	give_up_privileges();
	pthread_mutex_lock(&all->lock);
	while (!all->closing) {
		uint64_t wake_ns = all->heap.count ? all->heap.items[0]->wake_ns : NEVER;
		uint64_t now = clock_now_ns();

		if (wake_ns <= now)
			send_one(all, all->heap.items[0], now);
		else
			wait_until(all, wake_ns);
	}
	pthread_mutex_unlock(&all->lock);
	return NULL;
}

static void start_thread(struct beacons *all)
{
	int err = thread_start(&all->thread, run, all);

	all->running = !err;
	if (err)
		log_error("cannot start the thread that sends OAM frames: %s", strerror(err));
}

static struct beacons *beacons_of(struct dp *dp)
{
	if (!dp->beacons) {
		dp->beacons = mem_alloc(1, sizeof(*dp->beacons));
		dp->beacons->dp = dp;
		dp->beacons->seed = clock_now_ns();
		pthread_mutex_init(&dp->beacons->lock, NULL);
		pthread_cond_init(&dp->beacons->changed, NULL);
	}
	if (!dp->beacons->running)
		start_thread(dp->beacons);
	return dp->beacons;
}

void beacons_free(struct beacons *all)
{
	if (!all)
		return;
	pthread_mutex_lock(&all->lock);
	all->closing = true;
	pthread_cond_signal(&all->changed);
	pthread_mutex_unlock(&all->lock);
	if (all->running)
		pthread_join(all->thread, NULL);
	free(all->heap.items);
	free(all);
}

struct dp_beacon *dp_beacon_start(struct dp *dp, const struct dp_frame *frame,
				  const struct dp_schedule *schedule)
{
	struct dp_beacon *beacon = mem_alloc(1, sizeof(*beacon));
	struct beacons *all = beacons_of(dp);

	*beacon = (struct dp_beacon){ .all = all, .wake_ns = NEVER };
	pthread_mutex_lock(&all->lock);
	beacon->place = all->heap.count;
	LIST_ADD(all->heap) = beacon;
	pthread_mutex_unlock(&all->lock);
	dp_beacon_set_frame(beacon, frame);
	dp_beacon_set_schedule(beacon, schedule);
	return beacon;
}

void dp_beacon_stop(struct dp_beacon *beacon)
{
	struct dp_beacon *last;
	struct beacons *all;

	if (!beacon)
		return;
	all = beacon->all;
	pthread_mutex_lock(&all->lock);
	last = all->heap.items[--all->heap.count];
	if (last != beacon) {
		last->place = beacon->place;
		sift(all, last);
	}
	if (all->sending == beacon)
		all->sending = NULL;
	pthread_mutex_unlock(&all->lock);
	free(beacon->bytes);
	free(beacon);
}

void dp_beacon_set_frame(struct dp_beacon *beacon, const struct dp_frame *frame)
{
	pthread_mutex_lock(&beacon->all->lock);
	beacon->frame = *frame;
	beacon->bytes = mem_resize(beacon->bytes, frame->length + 1, 1);
	memcpy(beacon->bytes, frame->bytes, frame->length);
	pthread_mutex_unlock(&beacon->all->lock);
}

void dp_beacon_set_schedule(struct dp_beacon *beacon, const struct dp_schedule *schedule)
{
	struct beacons *all = beacon->all;
	uint64_t now = clock_now_ns();

	pthread_mutex_lock(&all->lock);
	beacon->schedule = *schedule;
	beacon->left = schedule->count ?: NEVER;
	set_due(beacon, now + schedule->delay_ns, now);
	if (!beacon->place)
		pthread_cond_signal(&all->changed);
	pthread_mutex_unlock(&all->lock);
}

struct dp_beacon_counts dp_beacon_counts(struct dp_beacon *beacon)
{
	struct dp_beacon_counts counts;

	pthread_mutex_lock(&beacon->all->lock);
	counts = beacon->counts;
	pthread_mutex_unlock(&beacon->all->lock);
	return counts;
}
