/* Our own routes, with the attributes that an instance gives them. */
#include <string.h>

#include "base/log.h"
#include "evpn/core.h"
#include "evpn/tunnel.h"

struct draft {
	struct bgp_attributes attributes;
	uint64_t communities[MAX_TARGETS + 1 + EVPN_MAX_EXTRAS];
	uint8_t pmsi[EVPN_MAX_PMSI], sid[EVPN_SID_ATTRIBUTE_SIZE];
};

struct evpn_route evpn_own_route(const struct evpn_instance *instance, enum evpn_type type)
{
	return (struct evpn_route){ .type = type,
				    .rd = instance->config->rd,
				    .tag = instance->config->tag };
}

void evpn_originate(struct evpn *evpn, const struct evpn_route *route,
		    const struct bgp_attributes *attributes)
{
	uint8_t room[EVPN_MAX_NLRI];
	int err = bgp_originate(evpn->table, evpn_route_write(route, room), attributes);

	if (err)
		log_warning("cannot advertise %s: %s", evpn_route_text(route).text, strerror(-err));
}

void evpn_retract(struct evpn *evpn, const struct evpn_route *route)
{
	uint8_t room[EVPN_MAX_NLRI];

	if (!evpn->stopping)
		bgp_withdraw(evpn->table, evpn_route_write(route, room));
}

static void add_community(struct draft *draft, uint64_t community)
{
	if (community)
		draft->communities[draft->attributes.community_count++] = community;
}

/* RFC 7623 section 5.3 */
static void add_targets(const struct evpn_model *config, uint32_t tag, struct draft *draft)
{
	if (config->isid_target && tag)
		add_community(draft, config->isid_target + tag);
	else
		FOR_EACH (target, config->export_targets.targets, config->export_targets.count)
			add_community(draft, *target);
}

static void add_sid(const struct evpn_instance *instance, bool floods, struct draft *draft)
{
	const struct segment_model *segment = floods ? evpn_any_segment(instance) : NULL;
	struct evpn_sid sid = { instance->config->sid, .behavior = EVPN_END_DT2U };

	if (floods)
		sid = (struct evpn_sid){ instance->config->flood_sid, .behavior = EVPN_END_DT2M };
	else if (!service_bridges(instance->service))
		sid.behavior = EVPN_END_DX2;
	if (segment && segment->sid_argument)
		sid.argument_bits = SID_ARGUMENT_BITS;
	draft->attributes.prefix_sid = evpn_sid_write(&sid, draft->sid);
}

/* Says how to send to us. */
static void add_way(const struct evpn_instance *instance, struct evpn_route *route,
		    struct draft *draft)
{
	const struct evpn_model *config = instance->config;
	bool floods = route->type == EVPN_MULTICAST;
	uint32_t field = floods ? 0 : EVPN_NO_LABEL; /* RFC 9252 sections 6.3 and 6.2 */

	if (config->encap == ENCAP_SRV6)
		add_sid(instance, floods, draft);
	else if (config->encap == ENCAP_VXLAN)
		field = config->vni;
	else
		field = evpn_field_of(floods ? instance->flood_label : instance->label);
	if (floods)
		draft->attributes.pmsi = evpn_pmsi_write(
			&(struct evpn_pmsi){ EVPN_INGRESS_REPLICATION, field, config->source },
			draft->pmsi);
	else
		route->label = field;
}

/* RFC 9819 section 3.1: with local bias there is none, and the SID is all zeros. */
static void add_argument(uint16_t argument, struct draft *draft)
{
	struct evpn_sid sid = { sid_with_argument((struct ip_addr){ .family = AF_INET6 }, argument),
				EVPN_END_DT2M, .argument_bits = argument ? SID_ARGUMENT_BITS : 0 };

	draft->attributes.prefix_sid = evpn_sid_write(&sid, draft->sid);
}

static void advertise(const struct evpn_instance *instance, struct evpn_route route,
		      const uint64_t *communities, size_t count, uint16_t argument)
{
	const struct evpn_model *config = instance->config;
	struct draft draft;

	if (instance->trouble)
		return;
	draft.attributes = (struct bgp_attributes){ .next_hop = config->source,
						    .communities = draft.communities };
	add_targets(config, route.tag, &draft);
	if (config->encap == ENCAP_VXLAN)
		add_community(&draft, evpn_community(EVPN_ENCAPSULATION, EVPN_TUNNEL_VXLAN));
	FOR_EACH (community, communities, count)
		add_community(&draft, *community);
	if (route.tag != EVPN_PER_SEGMENT)
		add_way(instance, &route, &draft);
	else if (config->encap == ENCAP_SRV6)
		add_argument(argument, &draft);
	evpn_originate(instance->evpn, &route, &draft.attributes);
}

void evpn_advertise(const struct evpn_instance *instance, struct evpn_route route,
		    const uint64_t *communities, size_t count)
{
	advertise(instance, route, communities, count, 0);
}

void evpn_advertise_segment(const struct evpn_instance *instance, struct evpn_route route,
			    uint64_t esi_label, uint16_t argument)
{
	advertise(instance, route, &esi_label, 1, argument);
}

static void offer(const struct evpn_instance *instance, struct evpn_route route, uint64_t community,
		  bool wanted)
{
	if (wanted)
		evpn_advertise(instance, route, &community, 1);
	else
		evpn_retract(instance->evpn, &route);
}

static void offer_leaf_label(const struct evpn_instance *instance, bool wanted)
{
	struct evpn_route route = evpn_own_route(instance, EVPN_DISCOVERY);

	route.tag = EVPN_PER_SEGMENT;
	if (instance->service->type == SERVICE_E_TREE)
		offer(instance, route,
		      evpn_labeled(EVPN_E_TREE,
				   (struct evpn_labeled){ .label = instance->leaf_label }),
		      wanted);
}

/* A PE that had the multicast route without the leaf label would flood from leaf to leaf. */
void evpn_advertise_instance(const struct evpn_instance *instance, bool wanted)
{
	struct evpn_route multicast = evpn_own_route(instance, EVPN_MULTICAST);

	if (!service_bridges(instance->service))
		return;
	multicast.ip = instance->config->source;
	if (wanted)
		offer_leaf_label(instance, true);
	offer(instance, multicast,
	      instance->config->l2_attributes ? evpn_own_l2_attributes(instance, 0) : 0,
	      wanted && instance->service->enabled);
	if (!wanted)
		offer_leaf_label(instance, false);
}
