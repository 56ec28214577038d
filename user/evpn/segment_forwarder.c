/* Holds one service's election on a segment, and makes our circuit its forwarder in due time. */
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "evpn/backbone.h"
#include "evpn/segments.h"

/* RFC 8584 section 4 */
static bool stands(const struct evpn_site *site, const struct ip_addr *pe)
{
	if (!site->segment->ballot.by_circuit || site->isid)
		return true;
	if (ip_equal(pe, &site->instance->config->source))
		return evpn_circuit_is_ready(site);
	return evpn_site_route(site, pe, true) && evpn_site_route(site, pe, false);
}

/* Of no family if nobody stands. */
static struct ip_addr winner_without(const struct evpn_site *site, struct ip_addr excluded)
{
	const struct evpn_segment *segment = site->segment;
	LIST_OF(struct evpn_candidate) standing = {};
	struct ip_addr winner = {};

	FOR_EACH (one, segment->candidates.items, segment->candidates.count)
		if (!ip_equal(&one->address, &excluded) && stands(site, &one->address))
			LIST_ADD(standing) = *one;
	if (standing.count)
		winner = evpn_elect(segment->config, segment->ballot, standing.items,
				    standing.count, site->isid ?: site->instance->config->evi)
				 ->address;
	free(standing.items);
	return winner;
}

static void role_changed(struct evpn_site *site)
{
	struct evpn_segment *segment = site->segment;

	/* RFC 7623 section 6.2.2.3 */
	if (site->isid && !site->forwarder && segment->single_active)
		evpn_backbone_flush(site->instance, site->isid, segment->config);
	segment->changes++;
	log_info("%s: this PE is %s the forwarder on segment %s",
		 pe_member_at(site->instance->evpn->pe, site->circuit).service->name,
		 site->forwarder ? "now" : "no longer", segment->config->name);
}

/* A winner waits, for the PE that forwards now to hear of it. An E-Line's backup does not. */
void evpn_forwarder_elect(struct evpn_site *site, uint64_t now_ns)
{
	const struct ip_addr *own = &site->instance->config->source;
	bool ready = evpn_circuit_is_ready(site), was_forwarder = site->forwarder, won;
	uint64_t wait_ns = site->segment->config->activation_ms * NS_PER_MS;
	struct ip_addr second;

	site->elected = winner_without(site, (struct ip_addr){});
	won = ready && ip_equal(&site->elected, own);
	if (won && !site->forwarder && !site->activation_ns)
		site->activation_ns = now_ns + (site->backup ? 0 : wait_ns);
	site->forwarder = won && site->activation_ns <= now_ns;
	if (!won || site->forwarder)
		site->activation_ns = 0;
	second = winner_without(site, site->elected);
	site->backup = ready && !service_bridges(site->instance->service) && ip_equal(&second, own);
	if (site->forwarder != was_forwarder)
		role_changed(site);
}
