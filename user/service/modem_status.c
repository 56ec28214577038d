/* Reads what the programs have counted and learned for cable modems. */
#include "dataplane/mac_tallies.h"
#include "dataplane/macs.h"
#include "service/modems.h"
#include "service/observers.h"

void status_modem_rules(const struct pe *pe, const struct modem_model *modem,
			enum direction direction, struct modem_rules_status *status)
{
	uint32_t slot = installed_modem(pe->installed, modem)->slot;
	struct modem_rule rules[MAX_FILTER_RULES];

	status->count = modem_rules(modem, direction, rules);
	for (uint32_t i = 0; i < status->count; i++) {
		union tally tally = dp_rule_tally(pe->dp, slot, direction, i);

		status->rules[i] =
			(struct modem_rule_status){ rules[i],
						    { tally.rule.packets, tally.rule.bytes,
						      tally.rule.discards, tally.rule.excluded } };
	}
}

struct flow_counts flow_counts_of(const struct modem_rules_status *status,
				  const struct modem_flow_model *flow,
				  const struct modem_vpn_model *vpn)
{
	struct flow_counts sum = {};

	FOR_EACH (each, status->rules, status->count) {
		if ((flow && each->rule.flow != flow) || (vpn && each->rule.vpn != vpn))
			continue;
		sum.packets += each->counts.packets;
		sum.bytes += each->counts.bytes;
		sum.discards += each->counts.discards;
		sum.excluded += each->counts.excluded;
	}
	return sum;
}

void status_modem_hosts(const struct pe *pe, const struct modem_model *modem,
			void (*visit)(void *arg, const struct modem_host_status *host), void *arg)
{
	struct modem_hosts learned;

	visit(arg, &(struct modem_host_status){ modem->mac, HOST_CONFIGURED, INTERFACE_MODEM });
	FOR_EACH (host, modem->hosts, modem->host_count)
		visit(arg,
		      &(struct modem_host_status){ host->mac, HOST_CONFIGURED, host->interface });
	if (!dp_modem_hosts(pe->dp, installed_modem(pe->installed, modem)->slot, &learned))
		return;
	for (enum snooped_host host = 0; host < SNOOPED_HOSTS; host++)
		if (learned.snooped[host])
			visit(arg,
			      &(struct modem_host_status){ dp_mac_of_word(learned.snooped[host]),
							   HOST_SNOOPED, SNOOPED_INTERFACE(host) });
	for (uint32_t i = 0; i < MAX_CPE && learned.customers[i]; i++)
		visit(arg, &(struct modem_host_status){ dp_mac_of_word(learned.customers[i]),
							.source = HOST_COUNTED });
}

struct walk {
	const struct pe *pe;
	void (*visit)(void *arg, const struct modem_drops *drops);
	void *arg;
	void (*visit_mac)(void *arg, const struct modem_mac_status *mac);
};

static void walk_drops(void *arg, uint32_t slot, enum drop why, uint64_t packets)
{
	const struct walk *walk = arg;
	const struct member_state *member = member_at(walk->pe, slot);
	struct modem_drops drops = { member ? member_modem(member->model) :
					      modem_at(walk->pe, slot),
				     member ? member->service->model : NULL, why, packets };

	if (drops.modem)
		walk->visit(walk->arg, &drops);
}

void status_walk_modem_drops(const struct pe *pe, struct walk_cursor *cursor,
			     void (*visit)(void *arg, const struct modem_drops *drops), void *arg)
{
	cursor->finished = dp_member_drops_walk(pe->dp, &cursor->position, walk_drops,
						&(struct walk){ pe, visit, .arg = arg });
}

static void walk_tally(void *arg, const struct dp_mac_tally *tally)
{
	const struct walk *walk = arg;
	const struct service_state *service = walk->pe->installed->service_at[tally->service];
	struct modem_mac_status status = {
		.mac = tally->mac, .packets = { tally->packets[INGRESS], tally->packets[EGRESS] }
	};
	const struct member_state *member;
	struct dp_mac learned;

	if (dp_find_mac(walk->pe->dp, tally->service, &tally->mac, &learned) &&
	    (member = member_at(walk->pe, learned.member)))
		status.modem = member_modem(member->model);
	if (!service || (!status.modem && !mac_is_group(&tally->mac)))
		return;
	status.service = service->model;
	walk->visit_mac(walk->arg, &status);
}

void status_walk_modem_macs(const struct pe *pe, struct walk_cursor *cursor,
			    void (*visit)(void *arg, const struct modem_mac_status *mac), void *arg)
{
	cursor->finished =
		dp_mac_tallies_walk(pe->dp, &cursor->position, walk_tally,
				    &(struct walk){ pe, .arg = arg, .visit_mac = visit });
}

void pe_clear_modem(struct pe *pe, const struct modem_model *modem)
{
	dp_modem_forget_hosts(pe->dp, installed_modem(pe->installed, modem)->slot);
}
