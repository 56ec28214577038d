/* The JSON that stands for a cable modem. */
#include "api/modems.h"
#include "api/view.h"
#include "service/modems.h"

struct subject {
	const struct pe *pe;
	const struct modem_model *modem;
	const json_t *notes;
	struct modem_rules_status ways[DIRECTIONS];
};

const char *view_way(enum direction direction)
{
	return direction == INGRESS ? "upstream" : "downstream";
}

/* As a file has it, without the zeros at its end. */
static json_t *view_interfaces(uint32_t interfaces)
{
	uint8_t bytes[INTERFACES / 8] = {};
	size_t size = 1;

	for (uint32_t bit = 0; bit < INTERFACES; bit++)
		if (interfaces >> bit & 1) {
			bytes[bit / 8] |= 0x80 >> bit % 8;
			size = bit / 8 + 1;
		}
	return view_hex(bytes, size);
}

static json_t *view_id(const struct modem_vpn_model *vpn)
{
	return vpn ? view_hex(vpn->id, vpn->id_length) : json_null();
}

static json_t *view_counts(uint64_t packets, uint64_t bytes, uint64_t discards)
{
	return json_pack("{s:I, s:I, s:I}", "packets", (json_int_t)packets, "bytes",
			 (json_int_t)bytes, "discards", (json_int_t)discards);
}

static json_t *list_or_empty(const json_t *notes, const char *key)
{
	return json_incref(json_object_get(notes, key)) ?: json_array();
}

/* A member counts the modem's own tags too, which are not the customer's. */
static json_t *view_vpn_counts(const struct subject *subject, const struct modem_vpn_model *vpn,
			       const struct counters *counters, const json_t *notes)
{
	uint32_t tags = vlan_fixed_tags(&subject->modem->match) * TAG_LEN;

	return json_pack(
		"{s:o, s:o}", view_way(INGRESS),
		view_counts(counters->rx_packets, counters->rx_bytes - counters->rx_packets * tags,
			    json_integer_value(json_object_get(notes, "discards"))),
		view_way(EGRESS),
		view_counts(counters->tx_packets, counters->tx_bytes - counters->tx_packets * tags,
			    flow_counts_of(&subject->ways[EGRESS], NULL, vpn).discards));
}

static json_t *view_vpn(const struct subject *subject, const struct modem_vpn_model *vpn)
{
	const struct service_model *service = model_service(pe_model(subject->pe), vpn->service);
	const json_t *notes =
		json_object_get(json_object_get(subject->notes, "services"), vpn->service);
	json_t *view =
		json_pack("{s:o, s:o, s:s, s:s, s:b, s:o}", "id", view_text(vpn->name), "id_hex",
			  view_id(vpn), "service", vpn->service, "member", vpn->member,
			  "multipoint", vpn->multipoint, "cmim", view_interfaces(vpn->interfaces));
	struct service_status whole;
	struct member_status own;

	status_member(subject->pe, service, model_member(service, vpn->member), &own);
	status_service(subject->pe, service, &whole);
	view_merge(view, view_state(own.up && whole.up, own.up ? &whole.why : &own.why));
	view_merge(view, view_vpn_counts(subject, vpn, &own.counters, notes));
	return view_merge(view, json_pack("{s:o, s:o, s:o}", "hosts", list_or_empty(notes, "hosts"),
					  "said", view_nonzero(vpn->said), "dsid",
					  view_nonzero(vpn->dsid)));
}

static bool carries(const struct modem_rules_status *way, const struct modem_flow_model *flow,
		    const struct modem_vpn_model *vpn)
{
	FOR_EACH (each, way->rules, way->count)
		if (each->rule.flow == flow && each->rule.vpn == vpn)
			return true;
	return flow->vpn == vpn;
}

static json_t *view_shares(const struct subject *subject, enum direction direction,
			   const struct modem_flow_model *flow)
{
	const struct modem_rules_status *way = &subject->ways[direction];
	json_t *shares = json_array();

	FOR_EACH (vpn, subject->modem->vpns, subject->modem->vpn_count) {
		struct flow_counts counts = flow_counts_of(way, flow, vpn);

		if (carries(way, flow, vpn))
			json_array_append_new(shares,
					      view_merge(json_pack("{s:o}", "id_hex", view_id(vpn)),
							 view_counts(counts.packets, counts.bytes,
								     counts.discards)));
	}
	return shares;
}

static json_t *view_flow(const struct subject *subject, enum direction direction,
			 const struct modem_flow_model *flow)
{
	struct flow_counts counts = flow_counts_of(&subject->ways[direction], flow, NULL);
	json_t *view = json_pack("{s:s, s:i, s:o?, s:o, s:o, s:o, s:o}", "direction",
				 view_way(direction), "reference", flow->reference, "service_class",
				 flow->service_class ? view_text(flow->service_class) : NULL, "vpn",
				 view_id(flow->vpn), "user_priority",
				 flow->vpn ? json_integer(flow->user_priority) : json_null(),
				 "rate_bps", view_nonzero(flow->rate_bps), "burst_bytes",
				 view_nonzero(flow->rate_bps ? flow->burst_bytes : 0));

	view_merge(view, view_counts(counts.packets, counts.bytes, counts.discards));
	return view_merge(view, json_pack("{s:I, s:o}", "excluded", (json_int_t)counts.excluded,
					  "vpns", view_shares(subject, direction, flow)));
}

static json_t *view_classifier(const struct subject *subject, enum direction direction,
			       const struct modem_classifier_model *classifier)
{
	const struct modem_rules_status *way = &subject->ways[direction];
	uint64_t packets = 0;

	FOR_EACH (each, way->rules, way->count)
		if (each->rule.classifier == classifier)
			packets += each->counts.packets + each->counts.discards +
				   each->counts.excluded;
	return json_pack("{s:s, s:i, s:i, s:o, s:o, s:I}", "direction", view_way(direction),
			 "reference", classifier->reference, "priority", classifier->priority,
			 "flow",
			 classifier->flow ? json_integer(classifier->flow->reference) : json_null(),
			 "vpn", view_id(classifier->vpn), "packets", (json_int_t)packets);
}

static void add_host(void *hosts, const struct modem_host_status *host)
{
	static const char *const sources[] = { [HOST_CONFIGURED] = "configured",
					       [HOST_SNOOPED] = "dhcp",
					       [HOST_COUNTED] = "learned" };
	bool customer = host->source == HOST_COUNTED;

	json_array_append_new(
		hosts,
		json_pack("{s:s, s:s, s:o, s:s}", "mac", mac_text(&host->mac).text, "kind",
			  customer                           ? "customer" :
			  host->interface == INTERFACE_MODEM ? "modem" :
							       "embedded",
			  "interface", customer ? json_null() : json_integer(host->interface),
			  "source", sources[host->source]));
}

static json_t *view_parts(struct subject *subject)
{
	const struct modem_model *modem = subject->modem;
	json_t *vpns = json_array(), *flows = json_array(), *classifiers = json_array();
	json_t *hosts = json_array();

	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		const struct modem_way_model *way = &modem->ways[direction];

		status_modem_rules(subject->pe, modem, direction, &subject->ways[direction]);
		FOR_EACH (flow, way->flows, way->flow_count)
			json_array_append_new(flows, view_flow(subject, direction, flow));
		FOR_EACH (classifier, way->classifiers, way->classifier_count)
			json_array_append_new(classifiers,
					      view_classifier(subject, direction, classifier));
	}
	FOR_EACH (vpn, modem->vpns, modem->vpn_count)
		json_array_append_new(vpns, view_vpn(subject, vpn));
	status_modem_hosts(subject->pe, modem, add_host, hosts);
	return json_pack("{s:o, s:o, s:o, s:o, s:o}", "vpns", vpns, "flows", flows, "classifiers",
			 classifiers, "hosts", hosts, "drops",
			 list_or_empty(subject->notes, "drops"));
}

static json_t *view_circuit(const struct pe *pe, const struct modem_model *modem)
{
	const struct port_model *port = model_port(pe_model(pe), modem->port);
	struct port_status status = {};

	if (port)
		status_port(pe, port, &status);
	return view_merge(json_pack("{s:s, s:i}", "port", modem->port, "ifindex",
				    status.link ? status.link->ifindex : 0),
			  view_match(&modem->match));
}

static json_t *view_settings(const struct modem_model *modem)
{
	return json_pack(
		"{s:o, s:b, s:o, s:i, s:b, s:b, s:{s:b, s:b, s:o}}", "config",
		view_text(modem->config), "network_access", modem_forwards(modem), "dhcp_snooping",
		modem->snooped_interfaces ? view_interfaces(modem->snooped_interfaces) :
					    json_null(),
		"max_cpe", modem->max_cpe, "mac_aging", modem->mac_aging, "enforce_max_cpe",
		modem->enforce_max_cpe, "cable_mac", "privacy", modem->privacy, "dut_filtering",
		modem->dut_filtering, "dut_cmim", view_interfaces(modem->dut_interfaces));
}

json_t *view_modem(const struct pe *pe, const struct modem_model *modem, const json_t *notes)
{
	json_t *view =
		json_pack("{s:s, s:s, s:o, s:o, s:o, s:o}", "mac", modem->name, "state",
			  modem->rejected ? "rejected" : "up", "code",
			  modem->rejected ? json_integer(modem->code) : json_null(), "reason",
			  view_text(modem->rejected ? modem->reason : NULL), "warning",
			  view_text(modem->warning), "description", view_text(modem->description));
	struct subject subject = { .pe = pe, .modem = modem, .notes = notes };

	view_merge(view, view_circuit(pe, modem));
	view_merge(view, view_settings(modem));
	return view_merge(view, view_parts(&subject));
}
