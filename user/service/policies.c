#include "service/policies.h"

#include <string.h>

#include "service/modems.h"

struct service_policy service_policy_of(const struct service_model *service)
{
	struct service_policy shared = { .model = service };

	for (enum l2cp_protocol protocol = 0; protocol < L2CP_PROTOCOLS; protocol++)
		shared.has_l2cp_actions |= service->l2cp.actions[protocol] != L2CP_BY_ADDRESS;
	FOR_EACH (member, service->members, service->member_count) {
		shared.has_static_router |= member->multicast_router;
		shared.has_pinning |= member->mac.pinning;
		if (member_modem(member) && !shared.has_priority_ranges)
			shared.has_priority_ranges = modem_reads_priority(member_modem(member));
	}
	return shared;
}

uint32_t meters_of(const struct member_model *member, struct member_meter meters[METER_USES])
{
	static const char *const ways[] = { [INGRESS] = "ingress", [EGRESS] = "egress" };
	static const char *const storms[] = { [STORM_BROADCAST] = "broadcast",
					      [STORM_MULTICAST] = "multicast",
					      [STORM_UNKNOWN_UNICAST] = "unknown-unicast" };
	uint32_t count = 0;

	for (enum direction way = 0; way < DIRECTIONS; way++) {
		if (member->rates[way].given)
			meters[count++] =
				(struct member_meter){ METER_OF_MEMBER(way),
						       { ways[way], .rate = &member->rates[way] } };
		FOR_EACH (class, member->classes.classes, member->classes.count)
			if (class->rates[way].given)
				meters[count++] =
					(struct member_meter){ METER_OF_CLASS(way, class->priority),
							       { ways[way], class,
								 .rate = &class->rates[way] } };
	}
	for (enum storm storm = 0; storm < STORMS; storm++)
		if (member->storm[storm].given)
			meters[count++] =
				(struct member_meter){ METER_OF_STORM(storm),
						       { storms[storm],
							 .rate = &member->storm[storm] } };
	return count;
}

static uint32_t flag_if(bool condition, enum policy_flag flag)
{
	return condition ? flag : 0;
}

static void set_l2cp(const struct service_policy *service, const struct member_model *member,
		     struct policy *settings)
{
	const struct l2pt_rewrite_list *list = &member->l2pt_rewrites;

	settings->flags |= flag_if(member->l2pt, POLICY_L2PT) |
			   flag_if(list->count, POLICY_L2PT_REWRITES) |
			   flag_if(member->l2pt || list->count || service->has_l2cp_actions,
				   POLICY_PARSES_GROUPS);
	for (uint32_t i = 0; i < list->count; i++)
		settings->rewrites[i] =
			dp_l2pt_rewrite(&list->rewrites[i].own, &list->rewrites[i].on_wire);
	for (enum l2cp_protocol protocol = 0;
	     service->has_l2cp_actions && protocol < L2CP_PROTOCOLS; protocol++)
		settings->l2cp[protocol] = service->model->l2cp.actions[protocol];
}

static void set_snooping(const struct service_policy *service, const struct member_model *member,
			 struct policy *settings)
{
	const struct snooping_model *snooping = &service->model->snooping;

	if (!snooping->igmp && !snooping->mld)
		return;
	settings->flags |= flag_if(snooping->igmp, POLICY_SNOOPS_IGMP) |
			   flag_if(snooping->mld, POLICY_SNOOPS_MLD) |
			   flag_if(member->multicast_router, POLICY_IS_ROUTER) |
			   flag_if(service->has_static_router, POLICY_HAS_STATIC_ROUTER);
	settings->membership_limit = snooping->limit;
	settings->membership_s = snooping->membership_s;
}

static void set_bridging(const struct service_model *service, const struct member_model *member,
			 struct policy *settings)
{
	const struct member_mac_model *mac = &member->mac;

	settings->flags |=
		flag_if(!service->mac.learning || !mac->learning, POLICY_NO_LEARNING) |
		flag_if(mac->pinning, POLICY_PINS) |
		flag_if(mac->auto_protect, POLICY_AUTO_PROTECTS) |
		flag_if(mac->discard_unknown_source, POLICY_DISCARDS_UNKNOWN_SOURCE) |
		flag_if(service->mac.discard_unknown_destination,
			POLICY_DISCARDS_UNKNOWN_DESTINATION) |
		flag_if(mac->restrict_unprotected_destination, POLICY_RESTRICTS_DESTINATIONS);
	settings->mac_limit = mac->limit;
	settings->restriction = mac->restrict_protected_source;
	settings->move_rate = service->mac.move_limit.given ? service->mac.move_limit.rate : 0;
	if (member->tree.role == TREE_BOTH) {
		settings->root_vid = member->tree.root_vlan;
		settings->leaf_vid = member->tree.leaf_vlan;
	}
}

static bool pops_tags(const struct member_model *member)
{
	if (member->kind == MEMBER_PBB)
		return true;
	if (member->kind != MEMBER_PSEUDOWIRE)
		return member->circuit.pop_tags;
	return member->pseudowire.mode == PW_TAGGED || member->pseudowire.force_tags != FORCE_NONE;
}

/* Returns true if a meter looks at the color that frames arrive with. */
static bool set_rates(const struct member_model *member, struct member_policy *built)
{
	struct member_meter meters[METER_USES];
	bool color_aware = false;

	built->policy.rates = built->rates;
	built->policy.rate_count = meters_of(member, meters);
	for (uint32_t i = 0; i < built->policy.rate_count; i++) {
		const struct rate_model *rate = meters[i].status.rate;

		built->rates[i] = (struct dp_rate){ meters[i].use, rate->color_aware, rate->cir_bps,
						    rate->eir_bps, rate->cbs,         rate->ebs };
		color_aware |= rate->color_aware;
	}
	return color_aware;
}

static void set_filters(const struct member_model *member, struct member_policy *built)
{
	for (enum direction way = 0; way < DIRECTIONS; way++) {
		built->policy.rules[way] = built->rules[way];
		FOR_EACH (rule, member->filters[way].rules, member->filters[way].count)
			built->rules[way][built->policy.rule_counts[way]++] =
				(struct dp_rule){ &rule->match, rule->action == RULE_DROP,
						  rule->sets_priority, .priority = rule->priority };
	}
}

/* A modem's priority ranges go by the header that the network gave a frame. */
static enum trust trust_of(const struct service_policy *service, const struct member_model *member)
{
	if (member->priority.trust != TRUST_NONE || !service->has_priority_ranges ||
	    member_modem(member))
		return member->priority.trust;
	return member->kind == MEMBER_PSEUDOWIRE ? TRUST_TRAFFIC_CLASS : TRUST_PCP;
}

bool policy_of(const struct service_policy *service, const struct member_model *member,
	       struct member_policy *built)
{
	static const struct policy nothing;
	struct policy *settings = &built->policy.settings;
	bool reads_tag;

	memset(&built->policy, 0, sizeof(built->policy));
	settings->trust = trust_of(service, member);
	reads_tag = set_rates(member, built) || settings->trust == TRUST_PCP;
	set_filters(member, built);
	settings->priority = member->priority.fallback;
	settings->flags = flag_if(member->filters[INGRESS].count || settings->trust == TRUST_DSCP ||
					  (reads_tag && !pops_tags(member)),
				  POLICY_PARSES) |
			  flag_if(member->priority.mark_pcp, POLICY_WRITES_PCP);
	set_l2cp(service, member, settings);
	if (service_bridges(service->model)) {
		set_bridging(service->model, member, settings);
		set_snooping(service, member, settings);
	}
	/* The last two are in the wiring, but it is the policy's stage that looks at them. */
	return built->policy.rate_count || has_filters(member) ||
	       memcmp(settings, &nothing, sizeof(nothing)) != 0 || member->tree.role == TREE_LEAF ||
	       (member->kind == MEMBER_CIRCUIT && member->circuit.port_count);
}
