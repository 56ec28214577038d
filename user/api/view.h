/* The JSON that stands for each thing in an answer. */
#pragma once

#include <jansson.h>

#include "service/status.h"

const char *view_drop_name(enum drop reason);
const char *view_service_type(const struct service_model *service);
const char *view_member_kind(const struct member_model *member);
const char *view_direction(enum direction direction);
const char *view_action(const struct rule_model *rule);
bool view_snoops(const struct service_model *service);
/* The interface that a host member's internal port stands for. NULL for any other name, or none. */
const char *view_host_interface(const struct model *model, const char *port_name);

/* Text that may not be UTF-8, such as a path. Null for NULL. */
json_t *view_text(const char *text);
/* Each is null for what is unknown, zero, without a family or empty. `ip` may be NULL. */
json_t *view_number_if(bool known, json_int_t number);
json_t *view_nonzero(uint64_t number);
json_t *view_ip(const struct ip_addr *ip);
json_t *view_reason(const struct reason *why);
json_t *view_hex(const uint8_t *bytes, size_t size);

/* `state` and `reason`. */
json_t *view_state(bool up, const struct reason *why);
json_t *view_service(const struct service_model *service, const struct service_status *status);
json_t *view_member(const struct service_model *service, const struct member_model *member,
		    const struct member_status *status);
json_t *view_port(const struct port_model *port, const struct port_status *status);
json_t *view_oper_group(const struct oper_group_model *group,
			const struct oper_group_status *status);
json_t *view_match(const struct vlan_match *match);
json_t *view_mac(const struct mac_status *mac);
json_t *view_drop(enum drop reason, uint64_t packets);
json_t *view_counters(const struct counters *counters);

/* The names that begin a row about a member, and the things that such a row goes on with. */
json_t *view_owner(const struct service_model *service, const struct member_model *member);
json_t *view_meter(const struct meter_status *meter);
json_t *view_rule(const struct rule_status *status);
json_t *view_membership(const struct membership_status *membership);
json_t *view_router(const struct member_model *member);

/* Adds the keys of `more` to `object`, which it returns, and frees `more`. */
json_t *view_merge(json_t *object, json_t *more);
