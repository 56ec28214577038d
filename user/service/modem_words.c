/* Puts into words what the programs report about a traced frame of a cable modem. */
#include "dataplane/macs.h"
#include "reports.h"
#include "service/modems.h"
#include "service/observers.h"

static const char *const ways[] = { [INGRESS] = "upstream", [EGRESS] = "downstream" };

static void word_outcome(const struct modem_rule *rule, enum direction direction, bool excluded,
			 struct reason *text)
{
	const struct modem_flow_model *flow = rule->flow;

	if (!flow)
		reason_set(text, "drops the frame");
	else if (!rule->vpn)
		reason_set(text, "picks flow %u, which is in no VPN", flow->reference);
	else if (excluded)
		reason_set(
			text,
			"picks flow %u, but the interface mask keeps the frame's %s out of VPN %s",
			flow->reference, direction == INGRESS ? "source" : "destination",
			rule->vpn->name);
	else if (direction == INGRESS)
		reason_set(text, "picks flow %u, into VPN %s with user priority %u",
			   flow->reference, rule->vpn->name, flow->user_priority);
	else
		reason_set(text, "picks flow %u", flow->reference);
}

static void word_rule(const struct pe *pe, const struct report *report,
		      const struct modem_model *modem, struct reason *text)
{
	enum direction direction = report->detail & ~HOST_EXCLUDED;
	uint32_t position = dp_rule_position(pe->dp, report->value);
	struct modem_rule rules[MAX_FILTER_RULES];
	struct reason outcome;

	if (position >= modem_rules(modem, direction, rules)) {
		reason_set(text, "a classifier that modem %s no longer has matches", modem->name);
		return;
	}
	word_outcome(&rules[position], direction, report->detail & HOST_EXCLUDED, &outcome);
	if (rules[position].classifier)
		reason_set(text, "%s classifier %u of modem %s %s", ways[direction],
			   rules[position].classifier->reference, modem->name, outcome.text);
	else
		reason_set(text, "no %s classifier of modem %s matches; the default %s",
			   ways[direction], modem->name, outcome.text);
}

bool trace_word_of_modem(const struct pe *pe, const struct report *report,
			 const struct modem_model *modem, struct trace_step *step,
			 struct reason *text)
{
	struct mac_addr mac = dp_mac_of_word(report->detail);

	if (!modem && (report->kind == REPORT_CLASSIFIED || report->kind == REPORT_EMBEDDED)) {
		step->stage = "modem";
		reason_set(text, "the frame is of a modem that has been removed");
	} else if (report->kind == REPORT_CLASSIFIED) {
		step->stage = "modem";
		word_rule(pe, report, modem, text);
	} else if (report->kind == REPORT_EMBEDDED) {
		step->stage = "snoop";
		reason_set(text, "%s would be learned as the %s that is embedded in modem %s",
			   mac_text(&mac).text, report->value == INTERFACE_MTA ? "MTA" : "router",
			   modem->name);
	} else if (modem && report->kind == REPORT_METERED) {
		step->stage = "meter";
		reason_set(text, "the frame would be %s the rate of that flow",
			   report->detail == RED ? "over" : "within");
	} else {
		return false;
	}
	return true;
}
