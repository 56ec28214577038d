/* Lets XDP flood again after a change, which has left that to TC. */
#include <stdlib.h>

#include "base/log.h"
#include "base/worker.h"
#include "dataplane/fans.h"
#include "service/upkeep.h"

struct job {
	struct pe *pe;
	struct dp_fans *fans;
	int error;
	struct reason why;
};

static void build(void *arg)
{
	struct job *job = arg;

	job->error = dp_fans_build(job->fans, &job->why);
}

static void built(void *arg)
{
	struct job *job = arg;

	if (job->error)
		log_warning("%s; floods go the slower way, through TC", job->why.text);
	job->pe->building_fans = false;
	free(job);
}

void flooding_tick(struct pe *pe)
{
	struct dp_fans *fans = pe->building_fans ? NULL : dp_fans_plan(pe->dp);
	struct job *job;

	if (!fans)
		return;
	job = mem_alloc(1, sizeof(*job));
	*job = (struct job){ .pe = pe, .fans = fans };
	pe->building_fans = true;
	worker_run(pe->worker, build, built, job);
}
