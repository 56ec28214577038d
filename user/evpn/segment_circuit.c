/* One of our circuits on a segment: how it follows the model, and its routes of type 1. */
#include <linux/mpls.h>
#include <utlist.h>

#include "evpn/backbone.h"
#include "evpn/segments.h"

static bool stands_by_port(const struct evpn_segment *segment)
{
	return segment->config->standby == SEGMENT_STANDBY_PORT_DOWN;
}

/* A port that we hold down is taken to work, until it is let up and finds no carrier. */
bool evpn_circuit_is_fit(const struct evpn_site *site)
{
	const struct pe *pe = site->instance->evpn->pe;

	return pe_member_is_fit(pe, site->circuit) ||
	       (stands_by_port(site->segment) && !pe_member_has_failed(pe, site->circuit));
}

bool evpn_circuit_is_leaf(const struct evpn_site *site)
{
	struct member_names circuit = pe_member_at(site->instance->evpn->pe, site->circuit);

	return circuit.service->type == SERVICE_E_TREE && circuit.member->tree.role == TREE_LEAF;
}

bool evpn_circuit_is_ready(const struct evpn_site *site)
{
	return site->segment && site->segment->up && evpn_circuit_is_fit(site);
}

static struct evpn_route route_of(const struct evpn_site *site, bool per_segment)
{
	struct evpn_route route = evpn_own_route(site->instance, EVPN_DISCOVERY);

	route.esi = site->esi;
	if (per_segment)
		route.tag = EVPN_PER_SEGMENT;
	return route;
}

static void offer(const struct evpn_site *site, bool per_segment, uint64_t community, bool wanted)
{
	struct evpn_route route = route_of(site, per_segment);

	if (site->isid)
		evpn_backbones_mark(site->instance->evpn);
	else if (!wanted)
		evpn_retract(site->instance->evpn, &route);
	else if (per_segment)
		evpn_advertise_segment(site->instance, route, community,
				       evpn_filter_argument(site));
	else
		evpn_advertise(site->instance, route, &community, 1);
}

/* RFC 8214 section 3.1 */
static uint64_t l2_attributes_of(const struct evpn_site *site)
{
	const struct evpn_instance *instance = site->instance;

	if (service_bridges(instance->service) || !instance->config->l2_attributes)
		return 0;
	if (site->forwarder || !site->segment->single_active)
		return evpn_own_l2_attributes(instance, EVPN_L2_PRIMARY);
	return evpn_own_l2_attributes(instance, site->backup ? EVPN_L2_BACKUP : 0);
}

static void advertise(const struct evpn_site *site)
{
	const struct evpn_segment *segment = site->segment;
	struct evpn_labeled label = {
		site->instance->config->encap == ENCAP_MPLS ? segment->label : 0,
		segment->config->mode == SEGMENT_SINGLE_ACTIVE,
	};

	/* RFC 9252 section 6.1.1 */
	if (site->instance->config->encap == ENCAP_SRV6)
		label.label = MPLS_LABEL_IMPLNULL;
	offer(site, true, evpn_labeled(EVPN_ESI_LABEL, label), segment->up);
	offer(site, false, l2_attributes_of(site), evpn_circuit_is_ready(site));
}

static void install(const struct evpn_site *site, bool single_active)
{
	const struct evpn_segment *segment = site->segment;

	evpn_filter_install(site, single_active);
	pe_hold_back(site->instance->evpn->pe, FINDER_EVPN, site->circuit,
		     segment->isolated || segment->trouble || evpn_esi_is_stand_in(&segment->esi) ||
			     (single_active && !site->forwarder));
}

static void release(struct pe *pe, uint32_t circuit)
{
	pe_set_segment(pe, circuit, NULL);
	pe_hold_back(pe, FINDER_EVPN, circuit, false);
	pe_shut_port(pe, circuit, false);
}

static void tell_macs(struct evpn_site *site)
{
	FOR_EACH (via, site->vias.items, site->vias.count)
		(*via)->attached = site->segment;
	evpn_macs_reconsider(site->instance);
}

/* A circuit that has a role from the daemon before keeps it until the election. */
static void attach(struct evpn_site *site, uint32_t circuit)
{
	const struct evpn *evpn = site->instance->evpn;
	struct evpn_segment *segment = evpn_segment_find(evpn->segments, &site->esi);
	uint16_t flags = dp_recall_segment_flags(pe_dataplane(evpn->pe), circuit);
	bool is_adopted = flags && evpn->restarting;
	bool is_new = !site->segment || site->circuit != circuit;

	site->installation = segment->all->installation;
	if (!site->segment) {
		site->segment = segment;
		site->forwarder = is_adopted && !(flags & SEGMENT_NOT_FORWARDER);
		DL_APPEND(segment->sites, site);
		tell_macs(site);
	}
	site->circuit = circuit;
	evpn_filter_follow(site);
	if (is_new && !is_adopted)
		install(site,
			segment->single_active || segment->config->mode == SEGMENT_SINGLE_ACTIVE);
}

/* Services with one RD share their route per segment, which the others then advertise again. */
void evpn_circuit_detach(struct evpn_site *site)
{
	struct evpn_segment *segment = site->segment;
	const struct evpn *evpn = site->instance->evpn;
	const struct member_model *member = pe_member_at(evpn->pe, site->circuit).member;

	if (site->isid && site->forwarder && segment->single_active)
		evpn_backbone_flush(site->instance, site->isid, segment->config);
	offer(site, true, 0, false);
	offer(site, false, 0, false);
	if (!evpn->stopping && member && member->kind == MEMBER_CIRCUIT && !member->circuit.segment)
		release(evpn->pe, site->circuit);
	DL_DELETE(segment->sites, site);
	evpn_member_drop(site->instance, &site->receiver);
	site->segment = NULL;
	site->activation_ns = 0;
	site->forwarder = site->backup = false;
	evpn_segment_mark(segment);
}

/* True if any of the service's circuits is on a segment. */
static bool follow_service(struct evpn_instance *instance, const struct service_model *service,
			   uint32_t isid)
{
	struct pe *pe = instance->evpn->pe;
	bool any = false;

	FOR_EACH (member, service->members, service->member_count) {
		const struct segment_model *config = model_segment_of(pe_model(pe), member);
		struct esi esi =
			config ? evpn_esi_of(instance->evpn->segments, config) : (struct esi){};

		if (config)
			attach(evpn_isid_site_get(instance, &esi, isid),
			       pe_member_slot(pe, service, member));
		else if (member->kind == MEMBER_CIRCUIT)
			release(pe, pe_member_slot(pe, service, member));
		any |= config != NULL;
	}
	return any;
}

static void follow_edge(void *arg, struct member_names edge)
{
	struct evpn_instance *instance = arg;
	struct pe *pe = instance->evpn->pe;

	pe_set_segment(pe, pe_member_slot(pe, edge.service, edge.member),
		       follow_service(instance, edge.service, edge.member->pbb.isid) ?
			       &(struct segment_role){ .forwarder = true } :
			       NULL);
}

void evpn_circuits_release(struct evpn *evpn)
{
	const struct model *model = pe_model(evpn->pe);

	FOR_EACH (service, model->services, model->service_count) {
		if (service->evpn->given || evpn_backbone_of(evpn, service))
			continue;
		FOR_EACH (member, service->members, service->member_count) {
			uint32_t slot = pe_member_slot(evpn->pe, service, member);

			if (dp_fabric(pe_dataplane(evpn->pe), slot)->flags)
				release(evpn->pe, slot);
		}
	}
}

void evpn_circuits_follow(struct evpn_instance *instance)
{
	const struct evpn_segments *all = instance->evpn->segments;

	follow_service(instance, instance->service, 0);
	pe_each_edge(instance->evpn->pe, instance->service, follow_edge, instance);
	FOR_EACH_SITE (site, instance) {
		if (site->segment && site->installation != all->installation) {
			evpn_circuit_detach(site);
			tell_macs(site);
		}
	}
}

void evpn_circuit_settle(struct evpn_site *site, uint64_t now_ns)
{
	const struct evpn_segment *segment = site->segment;
	const struct evpn *evpn = site->instance->evpn;

	if (!evpn->restarting) {
		evpn_forwarder_elect(site, now_ns);
		install(site, site->segment->single_active);
		pe_shut_port(evpn->pe, site->circuit,
			     segment->isolated || (stands_by_port(segment) && segment->up &&
						   !site->forwarder && !site->activation_ns));
	}
	advertise(site);
}
