/* Chooses which of a circuit's several ports are in use. All circuits on them follow at once. */
#include <stdio.h>
#include <string.h>

#include "dataplane/tunnel.h"
#include "service/health.h"
#include "service/observers.h"

/* Ports are in the order of their names, which breaks ties. */
static uint32_t choose(const struct bundle_state *bundle)
{
	const struct circuit_model *model = bundle->model;
	uint32_t up = 0, best = 0;

	for (uint32_t i = 0; i < model->port_count; i++) {
		if (!bundle->ports[i]->facts.up)
			continue;
		if (!up || model->ports[i].priority > model->ports[best].priority)
			best = i;
		up |= 1U << i;
	}
	return model->redundancy == REDUNDANCY_AGGREGATE ? up : up & 1U << best;
}

static void announce(struct pe *pe, const struct bundle_state *bundle)
{
	char names[MAX_BUNDLE_PORTS * (IF_NAMESIZE + 2)] = "";
	size_t used = 0;

	for (uint32_t i = 0; i < bundle->model->port_count; i++)
		if (bundle->active >> i & 1)
			used += snprintf(names + used, sizeof(names) - used, "%s%s",
					 used ? ", " : "", bundle->ports[i]->model->name);
	for (const struct member_state *member = bundle->circuits; member; member = member->next) {
		struct notice notice = { NOTICE_ACTIVE_PORTS,
					 .service = member->service->model->name,
					 .member = member->model->name, .up = true };

		if (notice_is_wanted(pe->observers))
			notify(pe->observers, notice, "%s/%s: now uses %s", notice.service,
			       notice.member, names);
	}
}

static void evaluate(struct pe *pe, struct bundle_state *bundle)
{
	uint32_t slots[MAX_BUNDLE_PORTS], count = 0, before = bundle->active, old_mtu = bundle->mtu;

	bundle->active = choose(bundle);
	bundle->narrowest = NULL;
	for (uint32_t i = 0; i < bundle->model->port_count; i++) {
		const struct port_state *port = bundle->ports[i];

		if (!(bundle->active >> i & 1))
			continue;
		slots[count++] = port->slot;
		if (!bundle->narrowest || port->facts.mtu < bundle->narrowest->facts.mtu)
			bundle->narrowest = port;
	}
	dp_bundle_set(pe->dp, bundle->slot, slots, count);
	bundle->mtu = bundle->narrowest ? bundle->narrowest->facts.mtu : 0;
	if (bundle->mtu != old_mtu)
		members_evaluate(pe, bundle->circuits, false);
	if (before && bundle->active && bundle->active != before)
		announce(pe, bundle);
}

void bundles_evaluate(struct pe *pe)
{
	for (struct bundle_state *bundle = pe->installed->bundles; bundle; bundle = bundle->next)
		evaluate(pe, bundle);
}
