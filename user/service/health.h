/* What decides whether ports, tunnels, members and services are up, and says why not. */
#pragma once

#include "service/state.h"

/* health.c */
void members_evaluate(struct pe *pe, struct member_state *first, bool reason_changed);
void member_evaluate(struct pe *pe, struct member_state *member, bool reason_changed);
void services_evaluate(struct pe *pe);

/* reasons.c */
const char *member_state_name(const struct member_state *member);
void member_explain(const struct member_state *member, struct reason *why);
void service_explain(const struct service_state *service, struct reason *why);
uint32_t member_needed_mtu(const struct member_state *member);

/* pbb.c */
void backbone_explain(const struct service_state *backbone, struct reason *why);

/* discovery.c: as struct finder_ops has it. */
void discovery_explain(const struct service_state *service, const struct member_state *member,
		       struct reason *why);

/* ports.c */
void ports_evaluate(struct pe *pe);
/* These make the next evaluation attach afresh: all ports, or any that need it, once a second. */
void ports_attach_again(struct pe *pe);
bool ports_inspect(struct pe *pe);

/* hosts.c: creates a host member's interface, or brings it up to date. */
int host_prepare(struct pe *pe, struct port_state *port, struct reason *why);

/* bundles.c */
void bundles_evaluate(struct pe *pe);

/* tunnels.c */
struct tunnel_key tunnel_key_of(const struct pseudowire_model *pseudowire);
struct tunnel_state *tunnel_get(struct pe *pe, const struct tunnel_key *key);
void tunnels_evaluate(struct pe *pe);
void tunnels_free(struct pe *pe, bool only_unused);

/* fabric.c */
bool group_has_choice(const struct pe *pe, const struct member_state *group);

/* faults.c: the reason of its first fault, or NULL. */
const struct reason *member_fault(const struct member_state *member);

/* endpoints.c */
void endpoint_add(struct endpoint_state *endpoint, struct member_state *member,
		  const struct model *model);
void endpoint_choose(struct endpoint_state *endpoint);
void endpoint_announce(struct pe *pe, struct endpoint_state *endpoint);
void endpoints_tick(struct pe *pe);
enum standby standby_of(const struct member_state *member);
/* The bits of RFC 6870 that its peer should hear. */
uint32_t standby_status(const struct member_state *member);

/* sides.c: of an endpoint, these two give the active member, or else the first. */
struct member_state *first_side_of(const struct service_state *service);
struct member_state *far_side_of(const struct member_state *member); /* NULL in a bridge */
/* The other pseudowire, if these two are all that the service has. */
const struct member_state *next_segment(const struct member_state *member);
bool member_has_failed(const struct member_state *member);
bool far_side_has_failed(const struct member_state *member);

/* pw_status.c */
struct pw_saying pw_saying_of(const struct member_state *member);

/* groups.c */
void group_evaluate(struct pe *pe, struct group_state *group);
void groups_tick(struct pe *pe);
void group_explain(const struct group_state *group, struct reason *why);

/* link_loss.c */
bool port_is_shut(const struct port_state *port);
void link_loss_evaluate(struct pe *pe, struct service_state *service);
/* Also lets up the ports that nothing holds down any more. */
void link_loss_evaluate_all(struct pe *pe);
