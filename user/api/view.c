#include "api/view.h"

#include <limits.h>
#include <stdlib.h>

#include "config/config.h"
#include "service/observe.h"

const char *view_drop_name(enum drop reason)
{
	return reason < DROP_COUNT ? drop_words[reason].name : NULL;
}

const char *view_service_type(const struct service_model *service)
{
	static const char *const types[] = {
		[SERVICE_E_LINE] = "e-line", [SERVICE_E_LAN] = "e-lan", [SERVICE_E_TREE] = "e-tree"
	};

	return types[service->type];
}

const char *view_member_kind(const struct member_model *member)
{
	static const char *const kinds[] = { [MEMBER_CIRCUIT] = "circuit",
					     [MEMBER_PSEUDOWIRE] = "pseudowire",
					     [MEMBER_HOST] = "host",
					     [MEMBER_PBB] = "pbb" };

	return kinds[member->kind];
}

const char *view_direction(enum direction direction)
{
	return direction == INGRESS ? "ingress" : "egress";
}

const char *view_action(const struct rule_model *rule)
{
	return rule->action == RULE_DROP ? "drop" : "permit";
}

bool view_snoops(const struct service_model *service)
{
	return service->snooping.igmp || service->snooping.mld;
}

const char *view_host_interface(const struct model *model, const char *port_name)
{
	const struct port_model *port = port_name ? model_port(model, port_name) : NULL;

	return port ? port->host_interface : NULL;
}

json_t *view_text(const char *text)
{
	char printable[PATH_MAX];

	return text ? json_string(text_printable(printable, sizeof(printable), text)) : json_null();
}

json_t *view_number_if(bool known, json_int_t number)
{
	return known ? json_integer(number) : json_null();
}

json_t *view_nonzero(uint64_t number)
{
	return view_number_if(number != 0, number);
}

json_t *view_ip(const struct ip_addr *ip)
{
	return ip && ip->family ? json_string(ip_text(ip).text) : json_null();
}

json_t *view_reason(const struct reason *why)
{
	return view_text(why->text[0] ? why->text : NULL);
}

json_t *view_hex(const uint8_t *bytes, size_t size)
{
	static const char digits[] = "0123456789abcdef";
	char *text = mem_alloc(size, 2);
	json_t *value;

	for (size_t i = 0; i < size; i++) {
		text[2 * i] = digits[bytes[i] >> 4];
		text[2 * i + 1] = digits[bytes[i] & 15];
	}
	value = json_stringn_nocheck(text, 2 * size);
	free(text);
	return value;
}

json_t *view_merge(json_t *object, json_t *more)
{
	json_object_update_new(object, more);
	return object;
}

json_t *view_state(bool up, const struct reason *why)
{
	return json_pack("{s:s, s:s?}", "state", up ? "up" : "down", "reason",
			 up ? NULL : why->text);
}

static json_t *view_learning(const struct service_model *service,
			     const struct service_status *status)
{
	return json_pack("{s:i, s:i, s:b, s:b, s:I, s:s?}", "macs", status->macs, "mac_limit",
			 service->mac.limit, "mac_limit_reached", status->mac_limit_reached,
			 "mac_alarm", status->mac_alarm, "mac_moves", (json_int_t)status->mac_moves,
			 "flapping_mac",
			 status->flapping ? mac_text(&status->flapping_mac).text : NULL);
}

static const char *snooping_state(bool snoops, bool prunes)
{
	if (!snoops)
		return "off";
	return prunes ? "pruning" : "flooding";
}

static json_t *view_snooping(const struct snooping_model *snooping,
			     const struct service_status *status)
{
	return json_pack("{s:s, s:s, s:i, s:i}", "igmp",
			 snooping_state(snooping->igmp, status->querier[0]), "mld",
			 snooping_state(snooping->mld, status->querier[1]), "memberships",
			 status->memberships, "membership_limit", snooping->limit);
}

json_t *view_service(const struct service_model *service, const struct service_status *status)
{
	json_t *view =
		json_pack("{s:s, s:s}", "name", service->name, "type", view_service_type(service));

	view_merge(view, view_state(status->up, &status->why));
	view_merge(view, json_pack("{s:s?, s:b, s:i}", "description", service->description,
				   "enabled", service->enabled, "mtu", service->mtu));
	if (service_bridges(service))
		view_merge(view, view_learning(service, status));
	if (service->backbone.given)
		view_merge(view,
			   json_pack("{s:s, s:o}", "backbone_mac",
				     mac_text(&service->backbone.mac).text, "backbone_ethertype",
				     json_sprintf("0x%04x", service->backbone.ethertype)));
	if (view_snoops(service))
		view_merge(view, view_snooping(&service->snooping, status));
	return view;
}

/* As a file would have it, and always as a string. */
static json_t *view_vlans(const struct vlan_set *set, const char *none)
{
	char *text = NULL;
	size_t size = 0;
	json_t *value;
	FILE *out;

	if (set->form == VLAN_ANY)
		return json_null();
	if (set->form == VLAN_NONE || set->form == VLAN_OTHER)
		return json_string(set->form == VLAN_NONE ? none : "other");
	out = open_memstream(&text, &size);
	if (!out)
		return json_null();
	FOR_EACH (range, set->ranges, set->count) {
		fprintf(out, "%s%u", range == set->ranges ? "" : ",", range->first);
		if (range->last != range->first)
			fprintf(out, "-%u", range->last);
	}
	fclose(out);
	value = json_string(text);
	free(text);
	return value;
}

static json_t *view_bundle(const struct circuit_model *circuit, const struct member_status *status)
{
	bool ranked = circuit->redundancy == REDUNDANCY_ACTIVE_STANDBY;
	json_t *ports = json_array();

	for (uint32_t i = 0; i < circuit->port_count; i++)
		json_array_append_new(
			ports,
			json_pack("{s:s, s:o?, s:b}", "name", circuit->ports[i].name, "priority",
				  ranked ? json_integer(circuit->ports[i].priority) : NULL,
				  "active", status->port_active[i]));
	return json_pack("{s:s, s:o}", "redundancy", ranked ? "active-standby" : "aggregate",
			 "ports", ports);
}

json_t *view_match(const struct vlan_match *match)
{
	return json_pack("{s:o, s:o, s:o}", "vlan", view_vlans(&match->outer, "untagged"),
			 "inner_vlan", view_vlans(&match->inner, "none"), "tpid",
			 json_sprintf("0x%04x", match->tpid));
}

static json_t *view_circuit(const struct circuit_model *circuit, const struct member_status *status)
{
	json_t *view =
		view_merge(json_pack("{s:s?}", "port", circuit->port), view_match(&circuit->match));

	return circuit->port_count ? view_merge(view, view_bundle(circuit, status)) : view;
}

json_t *view_counters(const struct counters *counters)
{
	return json_pack("{s:I, s:I, s:I, s:I}", "rx_packets", (json_int_t)counters->rx_packets,
			 "rx_bytes", (json_int_t)counters->rx_bytes, "tx_packets",
			 (json_int_t)counters->tx_packets, "tx_bytes",
			 (json_int_t)counters->tx_bytes);
}

static json_t *view_pbb(const struct pbb_model *pbb)
{
	return json_pack("{s:s, s:i, s:s?, s:b}", "backbone", pbb->backbone, "i_sid", pbb->isid,
			 "peer_mac", pbb->has_peer ? mac_text(&pbb->peer_mac).text : NULL,
			 "preserve_tag", pbb->preserve_tag);
}

static json_t *view_kind(const struct member_model *member, const struct member_status *status)
{
	if (member->kind == MEMBER_PSEUDOWIRE)
		return json_object(); /* the rest is pseudowire_topic's */
	if (member->kind == MEMBER_PBB)
		return view_pbb(&member->pbb);
	if (member->kind == MEMBER_CIRCUIT)
		return view_circuit(&member->circuit, status);
	return json_pack("{s:s, s:s}", "interface", member->host_interface, "port",
			 member->circuit.port);
}

static json_t *view_bridging(const struct member_model *member, const struct member_status *status)
{
	return json_pack("{s:i, s:o?, s:b, s:I, s:b, s:s*}", "macs", status->macs, "mac_limit",
			 view_nonzero(member->mac.limit), "mac_alarm", status->mac_alarm,
			 "mac_violations", (json_int_t)status->mac_violations, "blocked",
			 status->blocked, "split_horizon_group", member->horizon_group);
}

static json_t *view_tree(const struct tree_model *tree)
{
	if (tree->role != TREE_BOTH)
		return json_pack("{s:s}", "role", tree->role == TREE_LEAF ? "leaf" : "root");
	return json_pack("{s:s, s:i, s:i}", "role", "both", "root_vlan", tree->root_vlan,
			 "leaf_vlan", tree->leaf_vlan);
}

json_t *view_member(const struct service_model *service, const struct member_model *member,
		    const struct member_status *status)
{
	json_t *view =
		json_pack("{s:s, s:s}", "name", member->name, "kind", view_member_kind(member));

	view_merge(view, view_state(status->up, &status->why));
	if (status->standby)
		json_object_set_new(view, "state", json_string("standby"));
	view_merge(view, json_pack("{s:s?, s:b, s:s*, s:s*}", "description", member->description,
				   "enabled", member->enabled, "oper_group", member->oper_group,
				   "monitor_oper_group", member->monitor_oper_group));
	view_merge(view, view_kind(member, status));
	if (service_bridges(service))
		view_merge(view, view_bridging(member, status));
	if (service->type == SERVICE_E_TREE)
		view_merge(view, view_tree(&member->tree));
	if (view_snoops(service))
		json_object_set_new(view, "multicast_router",
				    json_boolean(status->multicast_router));
	return view_merge(view, view_counters(&status->counters));
}

static json_t *view_link(const struct link *link)
{
	if (!link)
		return json_pack("{s:n, s:n, s:n, s:n}", "ifindex", "mac", "mtu", "promiscuous");
	return json_pack("{s:i, s:s, s:i, s:b}", "ifindex", link->ifindex, "mac",
			 mac_text(&link->mac).text, "mtu", link->mtu, "promiscuous",
			 link->promiscuous);
}

static json_t *view_attachment(const struct port_status *status)
{
	if (!status->attached)
		return json_pack("{s:n, s:n, s:n, s:n}", "xdp_mode", "attach", "redirect",
				 "unmatched");
	return json_pack("{s:s, s:s, s:b, s:s}", "xdp_mode", status->native ? "native" : "generic",
			 "attach", status->shared ? "shared" : "exclusive", "redirect",
			 status->direct, "unmatched", status->unmatched_to_host ? "host" : "drop");
}

json_t *view_port(const struct port_model *port, const struct port_status *status)
{
	const char *role = port->role == ROLE_CORE ? "core" : "access";
	json_t *view =
		json_pack("{s:s, s:s, s:s*}", "name", port->name, "role",
			  port->host_interface ? "host" : role, "interface", port->host_interface);

	view_merge(view, view_state(status->up, &status->why));
	view_merge(view, json_pack("{s:s?, s:i, s:b}", "description", port->description, "circuits",
				   status->circuits, "held_down", status->held_down));
	view_merge(view, view_link(status->link));
	return view_merge(view, view_attachment(status));
}

json_t *view_oper_group(const struct oper_group_model *group,
			const struct oper_group_status *status)
{
	json_t *view = view_merge(json_pack("{s:s}", "name", group->name),
				  view_state(status->up, &status->why));

	return view_merge(view, json_pack("{s:s?, s:i, s:i, s:i, s:i, s:i}", "description",
					  group->description, "members", status->members,
					  "members_up", status->members_up, "monitors",
					  status->monitors, "hold_up_seconds", group->hold_up_s,
					  "hold_down_seconds", group->hold_down_s));
}

json_t *view_mac(const struct mac_status *mac)
{
	const char *origin = mac->is_static ? "static" : mac->is_signaled ? "evpn" : "learned";
	bool behind = !mac_equal(&mac->backbone_mac, &(struct mac_addr){});

	return json_pack("{s:s, s:s, s:s?, s:s, s:i, s:b, s:s*}", "service", mac->service->name,
			 "mac", mac_text(&mac->mac).text, "member",
			 mac->member ? mac->member->name : NULL, "origin",
			 mac->member ? origin : "blackhole", "age_seconds", mac->age_s, "protected",
			 mac->is_protected, "backbone_mac",
			 behind ? mac_text(&mac->backbone_mac).text : NULL);
}

json_t *view_owner(const struct service_model *service, const struct member_model *member)
{
	return json_pack("{s:s, s:s}", "service", service->name, "member", member->name);
}

json_t *view_meter(const struct meter_status *meter)
{
	const struct rate_model *rate = meter->rate;
	json_t *view =
		json_pack("{s:s, s:o?, s:I, s:i, s:I, s:i, s:b}", "meter", meter->use, "class",
			  meter->class ? json_integer(meter->class->priority) : NULL,
			  "cir_bits_per_second", (json_int_t)rate->cir_bps, "cbs_bytes", rate->cbs,
			  "eir_bits_per_second", (json_int_t)rate->eir_bps, "ebs_bytes", rate->ebs,
			  "color_aware", rate->color_aware);

	return view_merge(view, json_pack("{s:I, s:I, s:I, s:I}", "green_packets",
					  (json_int_t)meter->green_packets, "yellow_packets",
					  (json_int_t)meter->yellow_packets, "red_packets",
					  (json_int_t)meter->red_packets, "passed_bytes",
					  (json_int_t)meter->passed_bytes));
}

json_t *view_rule(const struct rule_status *status)
{
	const struct rule_model *rule = status->rule;
	char *match = config_match_text(&rule->match);
	json_t *view = json_pack("{s:s, s:i, s:s, s:s, s:o?, s:s?, s:I, s:I}", "direction",
				 view_direction(status->direction), "rule", status->position,
				 "match", match, "action", view_action(rule), "set_priority",
				 rule->sets_priority ? json_integer(rule->priority) : NULL,
				 "description", rule->description, "packets",
				 (json_int_t)status->packets, "bytes", (json_int_t)status->bytes);

	free(match);
	return view;
}

json_t *view_membership(const struct membership_status *membership)
{
	return json_pack("{s:s, s:s, s:s, s:i}", "role", "listener", "group",
			 ip_text(&membership->group).text, "origin", "learned", "expires_seconds",
			 membership->expires_s);
}

json_t *view_router(const struct member_model *member)
{
	return json_pack("{s:s, s:n, s:s, s:n}", "role", "router", "group", "origin",
			 member->multicast_router ? "static" : "learned", "expires_seconds");
}

json_t *view_drop(enum drop reason, uint64_t packets)
{
	return json_pack("{s:s, s:I, s:s}", "reason", drop_words[reason].name, "packets",
			 (json_int_t)packets, "description", drop_words[reason].text);
}
