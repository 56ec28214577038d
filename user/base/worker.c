#include "base/worker.h"

#include <errno.h>
#include <event2/event.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <utlist.h>

#include "base/mem.h"
#include "base/thread.h"

struct job {
	struct job *next;
	void (*work)(void *arg), (*done)(void *arg);
	void *arg;
};

struct worker {
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t wake;
	struct job *waiting, *finished;
	bool stopping;
	size_t outstanding; /* the loop's own count of jobs whose `done` is still to come */
	int finished_fd;
	struct event *finished_event;
};

static void *work_loop(void *arg)
{
	struct worker *worker = arg;

	pthread_mutex_lock(&worker->lock);
	while (!worker->stopping) {
		struct job *job = worker->waiting;

		if (!job) {
			pthread_cond_wait(&worker->wake, &worker->lock);
			continue;
		}
		worker->waiting = job->next;
		pthread_mutex_unlock(&worker->lock);
		job->work(job->arg);
		pthread_mutex_lock(&worker->lock);
		LL_APPEND(worker->finished, job);
		eventfd_write(worker->finished_fd, 1);
	}
	pthread_mutex_unlock(&worker->lock);
	return NULL;
}

/* Blocks until a job has finished. */
static void collect(evutil_socket_t fd, short what __attribute__((unused)), void *arg)
{
	struct worker *worker = arg;
	struct job *finished, *job, *next;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_mutex_lock(&worker->lock);
	finished = worker->finished;
	worker->finished = NULL;
	pthread_mutex_unlock(&worker->lock);
	LL_FOREACH_SAFE (finished, job, next) {
		worker->outstanding--;
		job->done(job->arg);
		free(job);
	}
}

struct worker *worker_new(struct event_base *loop)
{
	int err, fd = eventfd(0, EFD_CLOEXEC);
	struct worker *worker;

	if (fd < 0)
		return NULL;
	worker = mem_alloc(1, sizeof(*worker));
	worker->finished_fd = fd;
	pthread_mutex_init(&worker->lock, NULL);
	pthread_cond_init(&worker->wake, NULL);
	err = thread_start(&worker->thread, work_loop, worker);
	if (err) {
		close(fd);
		free(worker);
		errno = err;
		return NULL;
	}
	worker->finished_event = event_new(loop, fd, EV_READ | EV_PERSIST, collect, worker);
	event_add(worker->finished_event, NULL);
	return worker;
}

void worker_free(struct worker *worker)
{
	if (!worker)
		return;
	while (worker->outstanding)
		collect(worker->finished_fd, EV_READ, worker);
	pthread_mutex_lock(&worker->lock);
	worker->stopping = true;
	pthread_cond_signal(&worker->wake);
	pthread_mutex_unlock(&worker->lock);
	pthread_join(worker->thread, NULL);
	event_free(worker->finished_event);
	close(worker->finished_fd);
	free(worker);
}

void worker_run(struct worker *worker, void (*work)(void *arg), void (*done)(void *arg), void *arg)
{
	struct job *job = mem_alloc(1, sizeof(*job));

	*job = (struct job){ .work = work, .done = done, .arg = arg };
	worker->outstanding++;
	pthread_mutex_lock(&worker->lock);
	LL_APPEND(worker->waiting, job);
	pthread_cond_signal(&worker->wake);
	pthread_mutex_unlock(&worker->lock);
}
