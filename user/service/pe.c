#include "service/pe.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>

#include "kernel/kernel.h"
#include "service/health.h"
#include "service/hooks.h"
#include "service/install.h"
#include "service/observers.h"
#include "service/upkeep.h"

static struct dp_limits limits_of(const struct model *model)
{
	const struct limits_model *limits = &model->limits;

	return (struct dp_limits){ limits->services, limits->members,    limits->macs,
				   limits->tunnels,  limits->meters,     limits->rules,
				   limits->meps,     limits->remote_meps };
}

static void tick(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct pe *pe = arg;

	lease_renew(pe);
	observers_tick(pe->observers);
	protocols_tick(pe->protocols);
	alarms_tick(pe);
	groups_tick(pe);
	endpoints_tick(pe);
	link_loss_evaluate_all(pe);
	aging_tick(pe->aging);
	flooding_tick(pe);
	pe->ticks++;
	if (ports_inspect(pe))
		follow_links(pe);
}

static void relabel(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		    void *arg)
{
	tunnels_evaluate(arg);
}

void pe_set_transport_labels(struct pe *pe, transport_label_fn *label, void *arg)
{
	pe->transport_label = label;
	pe->transport_label_arg = arg;
}

void pe_set_labeled_routes(struct pe *pe, labeled_route_fn *find, void *arg)
{
	pe->labeled_route = find;
	pe->labeled_route_arg = arg;
}

void pe_transport_labels_changed(struct pe *pe)
{
	event_active(pe->relabel, 0, 0);
}

int pe_open(struct event_base *loop, struct worker *worker, const char *pin_dir,
	    const struct model *model, struct pe **out, struct reason *why)
{
	struct dp_limits limits = limits_of(model);
	struct pe *pe = mem_alloc(1, sizeof(*pe));
	int err;

	pe->loop = loop;
	pe->worker = worker;
	pe->aging = aging_new(pe);
	pe->observers = observers_new(pe);
	pe->tick = event_new(loop, -1, EV_PERSIST, tick, pe);
	pe->relabel = event_new(loop, -1, 0, relabel, pe);
	if ((err = kernel_open(loop, follow_links, pe, &pe->kernel, why)) ||
	    (err = dp_open(pin_dir, &limits, pe->kernel, &pe->dp, why)) ||
	    (err = lease_open(pe, model, why)) || (err = protocols_open(pe, why))) {
		pe_stop(pe);
		return err;
	}
	discovery_open(pe);
	*out = pe;
	return 0;
}

void pe_stop(struct pe *pe)
{
	if (!pe)
		return;
	event_free(pe->tick);
	event_free(pe->relabel);
	labels_free(&pe->labels);
	mac_watch_free(pe->mac_watch);
	discovery_free(pe->discovery);
	protocols_free(pe->protocols);
	observers_free(pe->observers);
	aging_free(pe->aging);
	tunnels_free(pe, false);
	installation_free(pe->installed);
	dp_close(pe->dp);
	if (pe->kernel)
		kernel_close(pe->kernel);
	free(pe);
}

static void ignore_links(void *arg __attribute__((unused)))
{
}

int pe_unload(const char *pin_dir, struct reason *why)
{
	struct event_base *loop = event_base_new();
	struct kernel *kernel;
	int err;

	if (!loop)
		return fail(why, -ENOMEM, "cannot create an event loop");
	err = kernel_open(loop, ignore_links, NULL, &kernel, why);
	if (!err) {
		err = dp_unload(pin_dir, kernel, why);
		kernel_close(kernel);
	}
	event_base_free(loop);
	return err;
}

struct model *pe_model(const struct pe *pe)
{
	return pe->installed->model;
}

struct model *pe_configured_model(const struct pe *pe)
{
	return pe_model(pe)->configured ?: pe_model(pe);
}

void pe_clear_macs(struct pe *pe, const struct service_model *service,
		   const struct member_model *member, pe_done_fn *done, void *arg)
{
	FOR_EACH (state, pe->installed->services, pe_model(pe)->service_count)
		if (!service || state->model == service)
			FOR_EACH (each, state->members, state->model->member_count)
				if (!member || each->model == member)
					dp_member_flush(pe->dp, each->slot);
	aging_sweep(pe->aging, done, arg);
}

void pe_clear_counters(struct pe *pe)
{
	dp_counters_clear(pe->dp);
	/* The MACs' old tallies hold their room until then. */
	aging_sweep(pe->aging, NULL, NULL);
}
