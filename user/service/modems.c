/* Turns each cable modem into rules of the data plane. */
#include "service/modems.h"

#include <sys/param.h>

#include "service/install.h"
#include "service/observers.h"

struct modem_plan {
	const struct installation *next;
	const struct modem_model *modem;
	uint32_t least_burst;
	struct dp_policy policy;
	struct dp_rule rules[DIRECTIONS][MAX_FILTER_RULES];
	struct dp_modem_rule modem_rules[DIRECTIONS][MAX_FILTER_RULES];
};

uint32_t modem_rules(const struct modem_model *modem, enum direction direction,
		     struct modem_rule rules[MAX_FILTER_RULES])
{
	const struct modem_way_model *way = &modem->ways[direction];
	struct modem_rule *rule = rules;

	if (!modem_forwards(modem) || modem_rule_count(modem, direction) > MAX_FILTER_RULES)
		return 0;
	if (direction == INGRESS) {
		FOR_EACH (classifier, way->classifiers, way->classifier_count)
			*rule++ = (struct modem_rule){ classifier, classifier->flow,
						       classifier->flow ? classifier->flow->vpn :
									  NULL };
		*rule++ = (struct modem_rule){ NULL, way->flows, way->flows->vpn };
		return rule - rules;
	}
	FOR_EACH (vpn, modem->vpns, modem->vpn_count) {
		FOR_EACH (classifier, way->classifiers, way->classifier_count)
			if (classifier_applies(classifier, vpn))
				*rule++ = (struct modem_rule){ classifier, classifier->flow, vpn };
		*rule++ = (struct modem_rule){ NULL, way->flows, vpn };
	}
	return rule - rules;
}

bool modem_reads_priority(const struct modem_model *modem)
{
	FOR_EACH (classifier, modem->ways[EGRESS].classifiers, modem->ways[EGRESS].classifier_count)
		if (classifier->match.priority.given)
			return true;
	return false;
}

const struct modem_model *modem_at(const struct pe *pe, uint32_t slot)
{
	const char *name = dp_modem_name(pe->dp, slot);

	return name ? model_modem(pe_model(pe), name) : NULL;
}

void plan_modem_circuits(struct dp_change *change, struct installation *next)
{
	const struct model *model = next->model;

	next->modems = arena_alloc(&next->arena, model->modems.count, sizeof(*next->modems));
	FOR_EACH (modem, model->modems.modems, model->modems.count) {
		struct port_state *port;

		if (!modem->has_circuit)
			continue;
		port = &next->ports[model_port(model, modem->port) - model->ports];
		port->circuit_count++;
		*installed_modem(next, modem) =
			dp_add_modem(change, modem->name, port->slot, &modem->match);
	}
}

void share_modem_circuit(const struct installation *next, const struct member_state *member,
			 struct dp_circuit *circuit)
{
	const struct modem_model *modem = member->model->circuit.modem;

	circuit->modem = installed_modem(next, modem)->slot;
	FOR_EACH (vpn, modem->vpns, modem->vpn_count)
		if (!strcmp(vpn->service, member->service->model->name)) {
			circuit->upstream_tpid = vpn->upstream_tpid;
			circuit->downstream_tpid = vpn->downstream_tpid;
		}
}

static const struct member_state *member_of_vpn(const struct installation *next,
						const struct modem_vpn_model *vpn)
{
	const struct service_model *service = model_service(next->model, vpn->service);

	return &next->services[service - next->model->services]
			.members[model_member(service, vpn->member) - service->members];
}

/* A frame that a flow's burst cannot hold would never pass. */
static uint32_t least_burst(const struct model *model, const struct modem_model *modem)
{
	uint32_t mtu = ETH_DATA_LEN;

	FOR_EACH (vpn, modem->vpns, modem->vpn_count) {
		const struct service_model *service = model_service(model, vpn->service);

		mtu = MAX(mtu, MAX(service->mtu, service->stretched_mtu));
	}
	return ETH_HLEN + CUSTOMER_TAGS * TAG_LEN + mtu + ETH_FCS_LEN;
}

static struct dp_modem_rule plan_rule(const struct modem_plan *plan, enum direction direction,
				      const struct modem_rule *rule)
{
	const struct member_state *member = rule->vpn ? member_of_vpn(plan->next, rule->vpn) : NULL;
	const struct modem_flow_model *flow = rule->flow;
	struct dp_modem_rule planned = {
		.match = rule->classifier ? &rule->classifier->match : NULL,
		.downstream = direction == EGRESS,
	};

	if (member) {
		planned.member = member->slot;
		planned.takes_meps = rule->vpn->has_meps;
		planned.interfaces =
			direction == INGRESS ? flow->interfaces : rule->vpn->interfaces;
	}
	if (flow)
		planned.rate = (struct dp_rate){
			.use = flow->reference * DIRECTIONS + direction,
			.committed_bps = flow->rate_bps,
			.committed_bytes = MAX(flow->burst_bytes, plan->least_burst),
		};
	return planned;
}

static void plan_way(struct modem_plan *plan, enum direction direction)
{
	struct modem_rule rules[MAX_FILTER_RULES];
	uint32_t count = modem_rules(plan->modem, direction, rules);

	plan->policy.rules[direction] = plan->rules[direction];
	plan->policy.rule_counts[direction] = count;
	for (uint32_t i = 0; i < count; i++) {
		struct dp_modem_rule *planned = &plan->modem_rules[direction][i];
		const struct modem_flow_model *flow = rules[i].flow;

		*planned = plan_rule(plan, direction, &rules[i]);
		plan->rules[direction][i] = (struct dp_rule){
			.drops = !flow,
			.sets_priority = flow && direction == INGRESS,
			.priority = flow ? flow->user_priority : 0,
			.modem = planned,
		};
		if (planned->match && dp_classifier_parses(planned->match))
			plan->policy.settings.flags |=
				direction == INGRESS ? POLICY_PARSES : POLICY_PARSES_DOWNSTREAM;
	}
}

static void plan_hosts(const struct modem_model *modem, struct policy *settings)
{
	struct modem_policy *own = &settings->modem;

	own->hosts[own->host_count++] = dp_embedded_host(&modem->mac, INTERFACE_MODEM);
	FOR_EACH (host, modem->hosts, modem->host_count)
		own->hosts[own->host_count++] = dp_embedded_host(&host->mac, host->interface);
	for (enum snooped_host host = 0; host < SNOOPED_HOSTS; host++)
		own->snoops |= (modem->snooped_interfaces >> SNOOPED_INTERFACE(host) & 1) << host;
	/* Where the operator has said who the host is, nobody else can claim to be. */
	FOR_EACH (host, modem->hosts, modem->host_count)
		for (enum snooped_host kind = 0; kind < SNOOPED_HOSTS; kind++)
			if (host->interface == SNOOPED_INTERFACE(kind))
				own->snoops &= ~(1U << kind);
	FOR_EACH (vpn, modem->vpns, modem->vpn_count)
		own->has_meps |= vpn->has_meps;
	if (!modem->enforce_max_cpe)
		return;
	own->max_cpe = modem->max_cpe;
	settings->flags |= modem->mac_aging ? POLICY_REPLACES_CUSTOMERS : 0;
}

void plan_modem_rules(struct dp_change *change, const struct installation *next)
{
	struct modem_plan plan;

	plan.next = next;
	FOR_EACH (modem, next->model->modems.modems, next->model->modems.count) {
		if (!modem_forwards(modem))
			continue;
		plan.modem = modem;
		plan.least_burst = least_burst(next->model, modem);
		plan.policy = (struct dp_policy){};
		if (model_port(next->model, modem->port)->unmatched == UNMATCHED_DROP)
			plan.policy.settings.flags = POLICY_KEEPS_FROM_HOST;
		plan_hosts(modem, &plan.policy.settings);
		for (enum direction direction = 0; direction < DIRECTIONS; direction++)
			plan_way(&plan, direction);
		dp_set_modem_policy(change, *installed_modem(next, modem), &plan.policy);
	}
}
