/* Elects the one PE that forwards for a multihomed site (draft-ietf-bess-vpls-multihoming). */
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "vpls/state.h"

static bool has_member(const struct site *site, const char *name)
{
	if (!site->model)
		return true;
	FOR_EACH (member, site->model->members, site->model->member_count)
		if (!strcmp(*member, name))
			return true;
	return false;
}

const struct site *vpls_site_of(const struct instance *instance, const char *member)
{
	FOR_EACH (site, instance->sites, instance->site_count)
		if (has_member(site, member))
			return site;
	return NULL;
}

/* One that is held back, or held down for the far end's sake, must not be reported as down. */
static bool works(const struct instance *instance, const char *member)
{
	uint32_t slot = vpls_slot(instance, member);

	return pe_member_is_fit(instance->vpls->pe, slot) ||
	       !pe_member_has_failed(instance->vpls->pe, slot);
}

bool vpls_is_down(const struct instance *instance)
{
	const struct service_model *service = instance->service;

	FOR_EACH (member, service->members, service->enabled ? service->member_count : 0)
		if (member->ignore_oper_state || works(instance, member->name))
			return false;
	return true;
}

static bool has_failed(const struct instance *instance, const struct site *site)
{
	uint32_t failed = 0;

	if (!site->model)
		return vpls_is_down(instance);
	FOR_EACH (member, site->model->members, site->model->member_count)
		failed += !works(instance, *member);
	return failed >= site->model->down_after;
}

static void hold_members(const struct instance *instance)
{
	const struct service_model *service = instance->service;

	FOR_EACH (member, service->members, service->member_count) {
		const struct site *site = vpls_site_of(instance, member->name);

		pe_hold_back(instance->vpls->pe, FINDER_VPLS, vpls_slot(instance, member->name),
			     site && !site->forwards);
	}
}

static bool was_forwarding(const struct instance *instance, const struct site *site)
{
	const char *member =
		site->model ? site->model->members[0] : instance->service->members->name;

	return !pe_is_held_back(instance->vpls->pe, FINDER_VPLS, vpls_slot(instance, member));
}

void vpls_configure_sites(struct instance *instance, bool starting)
{
	const struct vpls_model *config = instance->config;
	uint32_t count = is_vpws(instance) ? 1 : config->site_count;
	struct site *sites = mem_alloc(count + 1, sizeof(*sites));

	for (uint32_t i = 0; i < count; i++) {
		const struct site_model *model = is_vpws(instance) ? NULL : &config->sites[i];
		struct site *site = &sites[i];

		*site = (struct site){ .id = model ? model->id : config->ve_id,
				       .forwards = !model };
		FOR_EACH (old, instance->sites, instance->site_count)
			if (old->id == site->id)
				*site = *old;
		site->model = model;
		if (starting && instance->adopted)
			site->forwards = was_forwarding(instance, site);
	}
	free(instance->sites);
	instance->sites = sites;
	instance->site_count = count;
	hold_members(instance);
}

static const struct bid *best_rival(const struct instance *instance, const struct site *site)
{
	enum vpls_kind kind = site->model ? VPLS_SITE : VPLS_BLOCK;

	for (const struct import *import = instance->imports; import; import = import->hh.next)
		if (import->nlri.kind == kind && import->nlri.id == site->id)
			return &import->bid;
	return NULL;
}

static bool loses(const struct instance *instance, struct site *site)
{
	uint32_t preference = site->model ? site->model->preference : instance->config->preference;
	uint32_t local = site->down ? DOWN_PREFERENCE : BGP_DEFAULT_PREFERENCE;
	struct bid ours = { instance->vpls->model->router_id, preference ?: local,
			    .down = site->down };
	const struct bid *rival = best_rival(instance, site);
	struct member_name what;

	if (!rival || vpls_compare_bids(&ours, rival) < 0)
		return false;
	snprintf(what.text, sizeof(what.text), "%s %u", site->model ? "site" : "VE ID", site->id);
	vpls_explain_defeat(rival, &ours, what.text, &site->why);
	return true;
}

/* When it may forward, as things stand: 0 for at once, and UINT64_MAX for never. */
static uint64_t judge(const struct instance *instance, struct site *site, uint64_t now_ns)
{
	const struct vpls_model *config = instance->config;
	uint64_t booted_ns = instance->vpls->started_ns + config->boot_wait_s * NS_PER_S;
	uint64_t won_ns = site->won_ns;

	site->won_ns = 0;
	site->down = has_failed(instance, site);
	if (site->model && !site->forwards && !instance->adopted && now_ns < booted_ns) {
		site->down = true;
		reason_set(&site->why, "site %u is left to other PEs for the boot-wait of %u s",
			   site->id, config->boot_wait_s);
		return booted_ns;
	}
	if (loses(instance, site))
		return UINT64_MAX;
	if (site->model && site->down) {
		reason_set(&site->why, "site %u is down, as %u or more of its members are",
			   site->id, site->model->down_after);
		return UINT64_MAX;
	}
	if (site->forwards)
		return 0;
	if (awaits_routes(instance)) {
		site->why.text[0] = '\0';
		return UINT64_MAX;
	}
	/* An E-Line cannot loop, and its far end changes over at once. */
	if (!site->model)
		return 0;
	site->won_ns = won_ns ?: now_ns;
	reason_set(&site->why, "this PE has won site %u, and waits the activation-wait of %u ms",
		   site->id, config->activation_wait_ms);
	return site->won_ns + config->activation_wait_ms * NS_PER_MS;
}

static void announce(const struct instance *instance, const struct site *site)
{
	if (site->forwards)
		log_info("%s: this PE forwards for site %u", instance->service->name, site->id);
	else
		log_info("%s: this PE stands by: %s", instance->service->name, site->why.text);
}

uint64_t vpls_elect(struct instance *instance)
{
	uint64_t now_ns = clock_now_ns(), due_ns = UINT64_MAX;
	bool changed = false;

	FOR_EACH (site, instance->sites, instance->site_count) {
		uint64_t from_ns = judge(instance, site, now_ns);
		bool forwards = from_ns <= now_ns;

		if (!forwards && from_ns < due_ns)
			due_ns = from_ns;
		if (forwards == site->forwards)
			continue;
		site->forwards = forwards;
		changed = true;
		announce(instance, site);
	}
	if (changed)
		hold_members(instance);
	return due_ns;
}
