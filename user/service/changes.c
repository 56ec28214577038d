/* Takes a PE from one model to the next, and keeps the programs that those need loaded. */
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/worker.h"
#include "dataplane/program.h"
#include "service/fabric.h"
#include "service/health.h"
#include "service/hooks.h"
#include "service/install.h"
#include "service/observers.h"
#include "service/standing.h"
#include "service/upkeep.h"

/* Programs being loaded on the worker, for a new model or for the one that is installed. */
struct load {
	struct pe *pe;
	uint32_t features;
	bool needed;
	struct dp_program *program;
	int error;
	struct reason why;
	struct model *model;
	uint32_t model_features;
	pe_done_fn *done;
	void *arg;
};

void follow_links(void *arg)
{
	struct pe *pe = arg;

	ports_evaluate(pe);
	bundles_evaluate(pe);
	tunnels_evaluate(pe);
	protocols_links_changed(pe->protocols);
}

static void attach_all_again(void *arg)
{
	ports_attach_again(arg);
	follow_links(arg);
}

/* Found members that are not installed yet give way if there is no room for all. */
static int install_with_finds(struct pe *pe, struct model *configured, struct reason *why)
{
	int err;

	do {
		struct model *model = discovery_complete(pe->discovery, configured);

		err = install(pe, model, why);
		model_release(model);
	} while (err == -ENOSPC && discovery_refuse_waiting(pe->discovery, why));
	if (!err)
		discovery_installed(pe);
	return err;
}

static int install_and_evaluate(struct pe *pe, struct model *model, uint32_t features,
				struct reason *why)
{
	struct model *before = pe->installed ? model_hold(pe_model(pe)) : NULL;
	bool is_another_file = !before || model != pe_configured_model(pe);
	int err;

	/* What waits names slots of the installation that is about to go. */
	pe_drain_punts(pe);
	err = install_with_finds(pe, model, why);
	if (!err) {
		pe->installed->features = features;
		protocols_installed(pe->protocols);
		if (is_another_file)
			standing_record(pe, before, model);
	}
	if (before)
		model_release(before);
	if (err)
		return err;
	follow_links(pe);
	services_evaluate(pe);
	link_loss_evaluate_all(pe);
	protocols_settled(pe->protocols);
	observers_update(pe->observers, NULL);
	if (is_another_file)
		pe_review_macs(pe);
	aging_sweep(pe->aging, NULL, NULL);
	return 0;
}

void pe_reinstall(struct pe *pe)
{
	struct reason why;

	if (install_and_evaluate(pe, pe_configured_model(pe), pe->installed->features, &why))
		log_error("cannot install discovered members: %s", why.text);
}

int pe_start(struct pe *pe, struct model *model, struct reason *why)
{
	uint32_t features = features_of(model);
	struct dp_program *program;
	int err = dp_program_load(pe->dp, features | protocols_features(pe->protocols), &program,
				  why);

	if (err)
		return err;
	dp_program_use(pe->dp, program);
	if ((err = install_and_evaluate(pe, model, features, why)))
		return err;
	dp_take_over(pe->dp, attach_all_again, pe);
	lease_renew(pe);
	event_add(pe->tick, &(struct timeval){ .tv_sec = 1 });
	return 0;
}

static struct load *load_new(struct pe *pe, uint32_t model_features)
{
	struct load *load = mem_alloc(1, sizeof(*load));

	load->pe = pe;
	load->features = model_features | protocols_features(pe->protocols) |
			 (observers_capture(pe->observers) ? FEATURE_CAPTURE : 0);
	load->needed = load->features != dp_program_features(dp_program_in_use(pe->dp));
	return load;
}

static void load_run(void *arg)
{
	struct load *load = arg;

	if (load->needed && !load->error)
		load->error =
			dp_program_load(load->pe->dp, load->features, &load->program, &load->why);
}

static void features_loaded(void *arg)
{
	struct load *load = arg;
	struct pe *pe = load->pe;

	pe->loading = false;
	if (load->error) {
		log_error("%s", load->why.text);
		observers_update(pe->observers, &load->why);
	} else {
		dp_program_use(pe->dp, load->program);
		attach_all_again(pe);
		observers_update(pe->observers, NULL);
	}
	protocols_programs_loaded(pe->protocols, load->error ? &load->why : NULL);
	if (!load->error)
		pe_match_features(pe);
	free(load);
}

void pe_match_features(struct pe *pe)
{
	struct load *load = load_new(pe, pe->installed->features);

	if (!load->needed || pe->loading || pe->applying) {
		free(load);
		return;
	}
	pe->loading = true;
	worker_run(pe->worker, load_run, features_loaded, load);
}

static void model_loaded(void *arg)
{
	struct load *load = arg;
	struct pe *pe = load->pe;

	if (load->program) {
		dp_program_use(pe->dp, load->program);
		attach_all_again(pe);
	}
	discovery_retry(pe->discovery);
	if (!load->error)
		load->error =
			install_and_evaluate(pe, load->model, load->model_features, &load->why);
	if (load->error) {
		/* Found members may have given way to the model that was refused. */
		discovery_retry(pe->discovery);
		observers_update(pe->observers, NULL);
	}
	model_release(load->model);
	pe->applying = false;
	protocols_programs_loaded(pe->protocols, NULL);
	pe_match_features(pe);
	load->done(load->arg, load->error ? &load->why : NULL);
	free(load);
}

void pe_apply(struct pe *pe, struct model *model, pe_done_fn *done, void *arg)
{
	uint32_t features = features_of(model);
	/* The programs go first, so for a moment they serve both models. They are trimmed
	 * afterwards. */
	struct load *load = load_new(pe, features | pe->installed->features);

	load->model = model_hold(model);
	load->model_features = features;
	load->done = done;
	load->arg = arg;
	/* The programs in use are about to be replaced, so they say nothing about what will be
	 * there. */
	load->needed |= pe->loading;
	if (memcmp(&model->limits, &pe_model(pe)->limits, sizeof(model->limits)) != 0)
		load->error = fail(
			&load->why, -EPERM,
			"limits cannot change while the daemon runs; restart it, which loses no frame or MAC");
	pe->applying = true;
	worker_run(pe->worker, load_run, model_loaded, load);
}
