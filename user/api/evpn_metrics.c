/* The metrics of EVPN's instances and segments. */
#include "api/evpn.h"
#include "evpn/segments.h"

enum quantity {
	PEERS,
	MACS,
	MOVES,
	DUPLICATES,
	SEGMENT_UP,
	SEGMENT_PES,
	FORWARDER,
	CHANGES,
};

static void write_macs(struct exposition *exposition, const struct evpn_instance *instance)
{
	static const char *const states[] = { "local", "remote", "duplicate", "refused" };
	const struct evpn_counts *counts = &instance->counts;
	const uint64_t values[] = { counts->local, counts->remote, counts->duplicate,
				    counts->refused };

	for (size_t i = 0; i < ARRAY_SIZE(states); i++)
		exposition_sample(exposition, LABELS("service", instance->name, "state", states[i]),
				  values[i]);
}

static bool write_instance(struct exposition *exposition, unsigned int quantity)
{
	const struct evpn_instance *instance =
		evpn_walk_next(exposition->api, &exposition->walk, NULL);

	if (!instance || (quantity != PEERS && !service_bridges(instance->service)))
		return instance;
	if (quantity == MACS)
		write_macs(exposition, instance);
	else
		exposition_sample(
			exposition, LABELS("service", instance->name),
			(uint64_t[]){ [PEERS] = HASH_COUNT(instance->peers),
				      [MOVES] = instance->counts.moves,
				      [DUPLICATES] = instance->counts.duplicates }[quantity]);
	return true;
}

static bool write_segment(struct exposition *exposition, unsigned int quantity)
{
	const struct evpn_segment *segment = evpn_next_segment(exposition->api, exposition->last);

	if (segment && quantity != FORWARDER)
		exposition_sample(exposition, LABELS("segment", segment->config->name),
				  (uint64_t[]){ [SEGMENT_UP] = segment->up,
						[SEGMENT_PES] = segment->candidates.count,
						[CHANGES] = segment->changes }[quantity]);
	for (const struct evpn_site *site = segment && quantity == FORWARDER ? segment->sites :
									       NULL;
	     site; site = site->next)
		exposition_sample(
			exposition,
			LABELS("segment", segment->config->name, "service",
			       pe_member_at(exposition->api->pe, site->circuit).service->name),
			site->forwarder);
	return segment;
}

/* clang-format off */
const struct family evpn_families[] = {
	{ "l2vpnd_evpn_peers", "gauge",
	  "Other PEs that the service has routes from.",
	  write_instance, .quantity = PEERS },
	{ "l2vpnd_evpn_macs", "gauge",
	  "MACs that are advertised, installed, held as duplicates, or kept out by a limit.",
	  write_instance, .quantity = MACS },
	{ "l2vpnd_evpn_mac_moves_total", "counter",
	  "Moves of MACs to this PE from another, and away.",
	  write_instance, .quantity = MOVES },
	{ "l2vpnd_evpn_duplicates_total", "counter",
	  "Times that a MAC was found to be a duplicate.",
	  write_instance, .quantity = DUPLICATES },
	{ "l2vpnd_evpn_segment_up", "gauge",
	  "Whether the Ethernet segment is up on this PE.",
	  write_segment, .quantity = SEGMENT_UP },
	{ "l2vpnd_evpn_segment_pes", "gauge",
	  "PEs that stand in the segment's elections, with this one.",
	  write_segment, .quantity = SEGMENT_PES },
	{ "l2vpnd_evpn_segment_forwarder", "gauge",
	  "Whether this PE is the service's designated forwarder on the segment.",
	  write_segment, .quantity = FORWARDER },
	{ "l2vpnd_evpn_segment_role_changes_total", "counter",
	  "Times that this PE has become or ceased to be a forwarder on the segment.",
	  write_segment, .quantity = CHANGES },
	{},
};
/* clang-format on */
