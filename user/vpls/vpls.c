/* Keeps an instance for each service with a bgp section, and decides when each is evaluated. */
#include "vpls/vpls.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/timer.h"
#include "vpls/state.h"

#define LABEL_RETRY_NS (5 * NS_PER_S)

struct instance *vpls_instance(const struct vpls *vpls, const char *service)
{
	struct instance *instance;

	HASH_FIND_STR(vpls->instances, service, instance);
	return instance;
}

const struct service_model *vpls_installed_service(const struct instance *instance)
{
	return model_service(pe_model(instance->vpls->pe), instance->service->name);
}

uint32_t vpls_slot(const struct instance *instance, const char *member)
{
	const struct service_model *service = vpls_installed_service(instance);

	return pe_member_slot(instance->vpls->pe, service, model_member(service, member));
}

void vpls_touch(struct instance *instance)
{
	event_active(instance->due, EV_TIMEOUT, 0);
}

static void evaluate(struct instance *instance)
{
	uint64_t due_ns;

	vpls_sort_imports(instance);
	vpls_find_members(instance);
	due_ns = vpls_elect(instance);
	vpls_flush_macs(instance);
	vpls_advertise(instance);
	if (instance->no_labels.text[0])
		due_ns = MIN(due_ns, clock_now_ns() + LABEL_RETRY_NS);
	if (due_ns != UINT64_MAX)
		timer_set(instance->timer, due_ns, clock_now_ns());
}

static void run(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		void *arg)
{
	evaluate(arg);
}

static struct instance *instance_new(struct vpls *vpls)
{
	struct instance *instance = mem_alloc(1, sizeof(*instance));

	instance->vpls = vpls;
	instance->importing = true;
	instance->due = evtimer_new(pe_loop(vpls->pe), run, instance);
	instance->timer = evtimer_new(pe_loop(vpls->pe), run, instance);
	return instance;
}

/* Its members and labels go with its tenure, and its routes when all are next replaced. */
static void free_instances(struct instance *table)
{
	struct instance *instance = table;

	HASH_CLEAR(hh, table);
	for (struct instance *next; instance; instance = next) {
		next = instance->hh.next;
		vpls_forget_imports(instance);
		vpls_forget_names(instance);
		event_free(instance->due);
		event_free(instance->timer);
		free(instance->blocks.items);
		free(instance->flushes.items);
		free(instance->sites);
		free(instance);
	}
}

static void follow_services(struct vpls *vpls, const struct model *model)
{
	struct instance *kept = NULL;

	FOR_EACH (service, model->services, model->service_count) {
		uint64_t tenure = service->tenures[FINDER_VPLS];
		struct instance *instance;

		if (!tenure)
			continue;
		instance = vpls_instance(vpls, service->name);
		if (instance && instance->service->tenures[FINDER_VPLS] == tenure)
			HASH_DEL(vpls->instances, instance);
		else
			instance = instance_new(vpls);
		instance->service = service;
		instance->config = service->vpls;
		HASH_ADD_KEYPTR(hh, kept, service->name, strlen(service->name), instance);
	}
	free_instances(vpls->instances);
	vpls->instances = kept;
}

static void adopt(struct vpls *vpls)
{
	pe_each_reservation(vpls->pe, FINDER_VPLS, vpls_adopt_block, vpls);
	for (struct instance *instance = vpls->instances; instance; instance = instance->hh.next) {
		const struct service_model *service = vpls_installed_service(instance);

		instance->adopted = instance->blocks.count;
		FOR_EACH (member, service->members, service->member_count)
			instance->adopted |= member->found.is && member->found.by == FINDER_VPLS;
	}
}

static void installed(void *arg)
{
	struct vpls *vpls = arg;
	struct model *before = vpls->model;

	if (before == pe_configured_model(vpls->pe))
		return;
	vpls->model = model_hold(pe_configured_model(vpls->pe));
	follow_services(vpls, vpls->model);
	if (!before)
		adopt(vpls);
	for (struct instance *instance = vpls->instances; instance; instance = instance->hh.next)
		vpls_configure_sites(instance, !before);
	vpls_imports_follow(vpls);
	vpls->reconfigured = true;
	if (before)
		model_release(before);
}

static void evaluate_all(struct vpls *vpls)
{
	for (struct instance *instance = vpls->instances; instance; instance = instance->hh.next)
		evaluate(instance);
}

static void settled(void *arg)
{
	struct vpls *vpls = arg;

	if (!vpls->reconfigured) {
		evaluate_all(vpls);
		return;
	}
	vpls->reconfigured = false;
	bgp_begin_replacing(vpls->table);
	evaluate_all(vpls);
	bgp_end_replacing(vpls->table);
	bgp_originated_all(vpls->table);
}

static void member_changed(void *arg, uint32_t member)
{
	struct vpls *vpls = arg;
	const struct service_model *service = pe_member_at(vpls->pe, member).service;
	struct instance *instance = service ? vpls_instance(vpls, service->name) : NULL;

	if (instance)
		vpls_touch(instance);
}

static void end_recovery(evutil_socket_t fd __attribute__((unused)),
			 short what __attribute__((unused)), void *arg)
{
	struct vpls *vpls = arg;

	evaluate_all(vpls);
	pe_finder_settled(vpls->pe, FINDER_VPLS);
}

/* The speaker may say so while a model is being installed. */
static void converged(void *arg)
{
	struct vpls *vpls = arg;

	event_active(vpls->recovered, EV_TIMEOUT, 0);
}

static void walk(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	vpls_import_some(arg);
}

static void reach_changed(void *arg)
{
	const struct vpls *vpls = arg;

	for (struct instance *instance = vpls->instances; instance; instance = instance->hh.next)
		if (vpls_reach_is_stale(instance))
			vpls_touch(instance);
}

static enum bgp_verdict split(struct wire *nlris, bool withdrawn __attribute__((unused)),
			      struct bgp_key *key)
{
	struct vpls_nlri nlri;
	enum bgp_verdict verdict = vpls_nlri_read(nlris, &nlri);

	*key = vpls_nlri_key(&nlri);
	return verdict;
}

/* PEs that share a distinguisher and a VE ID meet here, and not in an instance. */
static int compare(const struct bgp_path *a, const struct bgp_path *b)
{
	struct bid left = vpls_bid_of(a->attributes), right = vpls_bid_of(b->attributes);

	return vpls_compare_bids(&left, &right);
}

struct vpls *vpls_new(struct pe *pe, struct bgp *bgp)
{
	static const struct bgp_family_ops family = { .split = split,
						      .compare = compare,
						      .changed = vpls_route_changed,
						      .reach_changed = reach_changed,
						      .converged = converged,
						      .describe = vpls_describe };
	static const struct protocol_ops protocol = { .installed = installed,
						      .settled = settled,
						      .member_changed = member_changed,
						      .status_changed = member_changed };
	static const struct finder_ops finder = { .explain = vpls_explain };
	struct vpls *vpls = mem_alloc(1, sizeof(*vpls));

	vpls->pe = pe;
	vpls->started_ns = clock_now_ns();
	vpls->recovered = evtimer_new(pe_loop(pe), end_recovery, vpls);
	vpls->walk = evtimer_new(pe_loop(pe), walk, vpls);
	vpls->table = bgp_register(bgp, BGP_VPLS, &family, vpls);
	pe_add_protocol(pe, &protocol, vpls);
	pe_set_finder(pe, FINDER_VPLS, &finder, vpls);
	return vpls;
}

void vpls_free(struct vpls *vpls)
{
	if (!vpls)
		return;
	vpls_forget_importers(vpls);
	free_instances(vpls->instances);
	bgp_unregister(vpls->table);
	event_free(vpls->recovered);
	event_free(vpls->walk);
	if (vpls->model)
		model_release(vpls->model);
	free(vpls);
}
