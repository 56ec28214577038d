/* Puts the programs' reports about a traced frame into words. */
#include "dataplane/macs.h"
#include "reports.h"
#include "service/observers.h"

static void word_arrival(const struct member_state *member, struct trace_step *step,
			 struct reason *text)
{
	step->stage = member && (member->tunnel || member->backbone) ? "decapsulate" : "classify";
	if (member && member->backbone)
		reason_set(text, "I-SID %u belongs to PBB member %s/%s", member->model->pbb.isid,
			   step->service, step->member);
	else if (member && !has_way_out(member))
		reason_set(text, "its label or SID belongs to %s/%s", step->service, step->member);
	else if (member && member->tunnel && !encap_has_labels(member->model->pseudowire.encap))
		reason_set(text, "%s from %s belongs to pseudowire %s/%s",
			   encap_identifier(member->model->pseudowire.encap).text,
			   ip_text(&member->model->pseudowire.peer).text, step->service,
			   step->member);
	else if (member && member->tunnel)
		reason_set(text, "label %u belongs to pseudowire %s/%s", member->memo->in_label,
			   step->service, step->member);
	else if (member && member_modem(member->model))
		reason_set(text, "on %s, the frame enters %s/%s, the modem's member in that VPN",
			   step->port, step->service, step->member);
	else if (member && member->model->host_interface)
		reason_set(text, "from %s, the frame belongs to host member %s/%s",
			   member->model->host_interface, step->service, step->member);
	else
		reason_set(text, "on %s, the frame belongs to circuit %s/%s", step->port,
			   step->service, step->member);
}

static void word_departure(const struct report *report, const struct member_state *member,
			   struct trace_step *step, struct reason *text)
{
	if (!member || !member->backbone) {
		step->stage = "send";
		reason_set(text, "%u bytes leave by %s, on %s", report->length, step->member,
			   step->port);
		return;
	}
	step->stage = "encapsulate";
	step->port = NULL;
	reason_set(text, "%u bytes enter backbone %s by %s, with I-SID %u", report->length,
		   member->backbone->model->name, step->member, member->model->pbb.isid);
}

static void word_learning(const struct report *report, struct reason *text)
{
	static const char *const outcomes[] = {
		[LEARNING_KNOWN] = "is already known here",
		[LEARNING_NEW] = "would be learned here",
		[LEARNING_MOVE] = "would move here from another member",
		[LEARNING_STATIC_ELSEWHERE] = "is static on another member, and stays there",
		[LEARNING_PROTECTED_ELSEWHERE] =
			"is protected, so it would raise an alarm and not be learned",
		[LEARNING_AT_MEMBER_LIMIT] =
			"would not be learned, since the member is at its MAC limit",
		[LEARNING_OFF] = "would not be learned, since learning is off",
		[LEARNING_AT_LIMIT] = "would not be learned, since the service is at its MAC limit",
	};
	struct mac_addr mac = dp_mac_of_word(report->detail);

	reason_set(text, "source %s %s", mac_text(&mac).text, outcomes[report->value]);
}

static void word_decision(const struct report *report, const char *member, struct reason *text)
{
	struct mac_addr mac = dp_mac_of_word(report->detail);

	if (report->value == DECISION_FAR_SIDE)
		reason_set(text, "the far side is %s", member);
	else if (report->value == DECISION_KNOWN)
		reason_set(text, "destination %s is behind %s", mac_text(&mac).text, member);
	else
		reason_set(text, "destination %s is %s, so the frame is flooded",
			   mac_text(&mac).text,
			   report->value == DECISION_FLOOD_GROUP ? "a group address" : "unknown");
}

static void word_l2cp(const struct report *report, struct reason *text)
{
	static const char *const actions[] = {
		[L2CP_TUNNEL] = "tunnel", [L2CP_DROP] = "drop", [L2CP_HOST] = "host"
	};
	struct mac_addr mac = dp_mac_of_word(report->detail);

	if (report->kind == REPORT_L2CP)
		reason_set(text, "the frame is %s, whose action is %s",
			   l2cp_protocol_names[report->value], actions[report->detail]);
	else
		reason_set(text, "L2PT %s destination %s",
			   report->value == INGRESS ? "restores the" : "gives it the",
			   mac_text(&mac).text);
}

static void word_filter(const struct pe *pe, const struct report *report, const char *member,
			struct reason *text)
{
	const char *filter = report->detail == INGRESS ? "ingress-filter" : "egress-filter";

	if (report->value)
		reason_set(text, "rule %u of the %s of %s matches",
			   dp_rule_position(pe->dp, report->value) + 1, filter, member);
	else
		reason_set(text, "no rule of the %s of %s matches", filter, member);
}

static void word_meter(const struct pe *pe, const struct report *report,
		       const struct member_state *member, struct reason *text)
{
	static const char *const colors[] = {
		[GREEN] = "green", [YELLOW] = "yellow", [RED] = "red"
	};
	const char *color = colors[report->detail];
	struct member_meter meters[METER_USES];
	uint32_t count = member ? meters_of(member->model, meters) : 0;

	reason_set(text, "the frame would be %s", color);
	FOR_EACH (meter, meters, count) {
		if (meter->use != dp_meter_use(pe->dp, report->value))
			continue;
		if (meter->status.class)
			reason_set(text,
				   "the frame would be %s under the %s rate of %s for priority %u",
				   color, meter->status.use, member->model->name,
				   meter->status.class->priority);
		else
			reason_set(text, "the frame would be %s under the %s rate of %s", color,
				   meter->status.use, member->model->name);
	}
}

static const char *const snooping_words[] = {
	[SNOOPING_QUERY] =
		"a query, which is flooded; from a router, it makes this member lead to one",
	[SNOOPING_REPORT] = "a report or leave, which is noted",
	[SNOOPING_PRUNED] = "only listeners and multicast routers get the group's frames",
	[SNOOPING_NO_ROUTER] = "no multicast router is known yet, so nothing is pruned",
};

static void word_taking(const struct report *report, const char *member, struct reason *text)
{
	static const char *const words[] = {
		[TAKING_ABSORBED] = "is an expected CCM, and is absorbed",
		[TAKING_PUNTED] = "is for the daemon",
		[TAKING_CHANNEL_PUNTED] = "is on the control channel, and is for the daemon",
		[TAKING_CHANNEL_RELAYED] =
			"is on the control channel, and goes on to the next segment",
		[TAKING_LOOPED] = "meets a loopback, and goes back with its MACs swapped",
		[TAKING_COLLECTED] = "belongs to a service activation test, and is counted",
		[TAKING_PROBE_ANSWERED] = "answers a probe of the proxy's, and ends there",
	};

	if (report->value == TAKING_ABSORBED || report->value == TAKING_PUNTED)
		reason_set(text, "at the level %u maintenance point of %s, the frame %s",
			   (uint32_t)report->detail, member, words[report->value]);
	else
		reason_set(text, "at %s, the frame %s", member, words[report->value]);
}

static void word_proxy(const struct report *report, struct reason *text)
{
	static const char *const words[] = {
		[PROXY_ANSWERED] = "and the request is answered",
		[PROXY_FORWARDED] = "which alone gets the request",
		[PROXY_UNANSWERED] =
			"but that is disputed, behind this circuit or out of its reach",
	};
	struct mac_addr mac = dp_mac_of_word(report->detail);

	if (report->detail)
		reason_set(text, "the address that is asked for belongs to %s, %s",
			   mac_text(&mac).text, words[report->value]);
	else
		reason_set(text, "no MAC is known for the address that is asked for");
}

void trace_word(const struct pe *pe, const struct report *report, const struct member_state *member,
		struct trace_step *step, struct reason *text)
{
	switch (report->kind) {
	case REPORT_RECEIVED:
		word_arrival(member, step, text);
		break;
	case REPORT_ADMITTED:
		step->stage = "admit";
		reason_set(text, "the customer's frame of %u bytes passes the L2CP and MTU checks",
			   report->value);
		break;
	case REPORT_L2CP:
	case REPORT_L2PT:
		step->stage = "l2cp";
		word_l2cp(report, text);
		break;
	case REPORT_PRIORITY:
		step->stage = "priority";
		reason_set(text, "the frame has priority %u%s", report->value & MARK_PRIORITY,
			   report->value & MARK_LEAF ? ", and comes from a leaf" : "");
		break;
	case REPORT_FILTERED:
		step->stage = "filter";
		word_filter(pe, report, step->member, text);
		break;
	case REPORT_METERED:
		step->stage = "meter";
		word_meter(pe, report, member, text);
		break;
	case REPORT_SNOOPED:
		step->stage = "snoop";
		reason_set(text, "%s", snooping_words[report->value]);
		break;
	case REPORT_TAKEN:
		step->stage = report->value == TAKING_PROBE_ANSWERED ? "proxy" : "oam";
		word_taking(report, step->member, text);
		break;
	case REPORT_PROXIED:
		step->stage = "proxy";
		word_proxy(report, text);
		break;
	case REPORT_LEARNING:
		step->stage = "learn";
		word_learning(report, text);
		break;
	case REPORT_DECIDED:
		step->stage = "decide";
		word_decision(report, step->member, text);
		break;
	case REPORT_SKIPPED:
		step->stage = "decide";
		reason_set(text, "%s gets no copy (%s)", step->member,
			   drop_words[report->value].name);
		break;
	case REPORT_SENT:
		word_departure(report, member, step, text);
		break;
	case REPORT_TO_HOST:
		step->stage = "host";
		reason_set(text, "%s, and %u bytes go to Linux",
			   report->value < DROP_COUNT ? "no service claims the frame" :
							"the frame is for this host",
			   report->length);
		break;
	default:
		step->stage = "drop";
		step->reason = report->value;
		reason_set(text, "%s: %s", drop_words[step->reason].name,
			   drop_words[step->reason].text);
	}
}
