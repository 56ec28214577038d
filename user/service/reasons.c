/* Says why a member or service is down: the object, the values and the remedy. */
#include <linux/if_ether.h>

#include "service/health.h"

uint32_t member_needed_mtu(const struct member_state *member)
{
	const struct tunnel_state *tunnel = member->tunnel;

	if (!has_way_out(member))
		return 0;
	if (!tunnel)
		return member->largest_frame - LINK_OVERHEAD;
	if (tunnel->path_count)
		return tunnel->narrowest_mtu + member->largest_frame - tunnel->room;
	return member->largest_frame +
	       (tunnel->key.label_count + 2 * tunnel->key.entropy_label) * sizeof(uint32_t);
}

static struct reason overhead_text(const struct member_state *member)
{
	struct reason text = {};

	if (member->tunnel->key.over_ip)
		reason_set(&text, " with the %u bytes of encap: %s",
			   member->largest_frame - largest_bare_frame(member->service->model),
			   encap_names[member->model->pseudowire.encap->kind]);
	return text;
}

static void explain_too_small(const struct member_state *member, struct reason *why)
{
	const struct port_state *port = member->bundle ? member->bundle->narrowest : member->port;
	const struct tunnel_state *tunnel = member->tunnel;
	uint32_t mtu = member->service->model->mtu, needed = member_needed_mtu(member);

	if (port)
		reason_set(
			why,
			"port %s has MTU %u, below the service's mtu of %u; run `ip link set %s mtu %u`, or lower mtu",
			port->model->name, port->facts.mtu, mtu, port->model->name, needed);
	else if (tunnel && !tunnel->path_count)
		reason_set(
			why,
			"the core MTU toward %s is too small for mtu %u, which needs %u or more%s",
			ip_text(&tunnel->key.peer).text, mtu, needed, overhead_text(member).text);
	else if (tunnel)
		reason_set(
			why,
			"core port %s has MTU %u, and the service's mtu of %u needs %u%s; run `ip link set %s mtu %u`, or lower mtu",
			tunnel->narrowest, tunnel->narrowest_mtu, mtu, needed,
			overhead_text(member).text, tunnel->narrowest, needed);
}

static void explain_block(const struct member_state *member, struct reason *why)
{
	const struct member_watch *watch = member->watch;
	struct reason remedy;

	if (watch->retry_in_s)
		reason_set(&remedy, "it is tried again in %u s", watch->retry_in_s);
	else
		reason_set(&remedy, "run `l2vpnctl clear blocks %s %s` once that is mended",
			   member->service->model->name, member->model->name);
	if (watch->block == BLOCK_FOR_MOVES)
		reason_set(
			why,
			"blocked, because %s moved %u or more times in a second, as in a loop; %s",
			mac_text(&watch->culprit).text, member->service->model->mac.move_limit.rate,
			remedy.text);
	else
		reason_set(why, "blocked, because it sent from the protected MAC %s; %s",
			   mac_text(&watch->culprit).text, remedy.text);
}

static void explain_carrier(const struct member_state *member, struct reason *why)
{
	if (member->backbone)
		backbone_explain(member->backbone, why);
	else if (member->bundle)
		reason_set(why, "none of its %u ports is up; %s", member->bundle->model->port_count,
			   member->bundle->ports[0]->facts.why.text);
	else
		*why = member->port ? member->port->facts.why : member->tunnel->why;
}

static void explain_standby(const struct member_state *member, struct reason *why)
{
	enum standby standby = standby_of(member);
	const struct member_state *active = member->endpoint ? member->endpoint->active : NULL;

	if (standby == STANDBY_FOR_FINDER)
		discovery_explain(member->service, member, why);
	else if (standby == STANDBY_FOR_MESH)
		reason_set(why, "no mesh pseudowire is up, and block-on-mesh-failure is set");
	else if (standby == STANDBY_OUTRANKED && active)
		reason_set(why, "endpoint %s uses %s%s", member->endpoint->model->name,
			   active->model->name,
			   active->memo->forced ? ", by manual switchover" : "");
	else
		reason_set(why, "%s signals standby", ip_text(&member->tunnel->key.peer).text);
}

const char *member_state_name(const struct member_state *member)
{
	return member->health == HEALTH_UP      ? "up" :
	       member->health == HEALTH_STANDBY ? "standby" :
						  "down";
}

static void explain_shut(const struct member_state *member, struct reason *why)
{
	struct reason cause;

	discovery_explain(member->service, member, &cause);
	reason_set(why, "its port is held down: %s", cause.text);
}

void member_explain(const struct member_state *member, struct reason *why)
{
	const struct service_state *service = member->service;
	struct reason cause;

	why->text[0] = '\0';
	switch (member->health) {
	case HEALTH_UP:
		break;
	case HEALTH_DISABLED:
		reason_set(why, "%s disabled; remove enabled: false",
			   service->model->enabled ? "it is" : "the service is");
		break;
	case HEALTH_BLOCKED:
		explain_block(member, why);
		break;
	case HEALTH_HELD_DOWN:
		if (member->memo->shuts_port)
			explain_shut(member, why);
		else
			reason_set(why, "link-loss forwarding holds its port down while %s is down",
				   far_side_of(member) ? far_side_of(member)->model->name :
							 "the far side");
		break;
	case HEALTH_CARRIER_TOO_SMALL:
		explain_too_small(member, why);
		break;
	case HEALTH_FAULT:
		*why = *member_fault(member);
		break;
	case HEALTH_UNBOUND:
		if (member->model->found.unusable || has_duty(member, DUTY_GROUP))
			discovery_explain(service, member, why);
		else if (!uses_ldp(member) && service->pe->l2tp_signaler)
			service->pe->l2tp_signaler->explain(service->pe->l2tp_signaler_arg,
							    member->slot, why);
		else if (service->pe->signaler)
			service->pe->signaler->explain(service->pe->signaler_arg, member->slot,
						       why);
		if (!why->text[0])
			reason_set(why, "%s has not given a label",
				   ip_text(&member->tunnel->key.peer).text);
		break;
	case HEALTH_REMOTE_FAULT:
		reason_set(why,
			   "remote fault: %s signals status %s, and ours is 0x%02x; look there",
			   ip_text(&member->tunnel->key.peer).text,
			   pw_status_text(member->memo->remote_status).text,
			   pw_saying_of(member).status);
		break;
	case HEALTH_STANDBY:
		explain_standby(member, why);
		break;
	case HEALTH_GROUP_DOWN:
		group_explain(member->monitored, &cause);
		reason_set(why, "it monitors group %s, which is down: %s",
			   member->monitored->model->name, cause.text);
		break;
	default:
		explain_carrier(member, why);
	}
}

/* Of an E-Line's two sides, one that is only held down is not the cause. NULL if one is missing. */
static const struct member_state *member_to_blame(const struct service_state *service)
{
	const struct member_state *first, *second;

	FOR_EACH (member, service->members,
		  service_bridges(service->model) ? service->model->member_count : 0)
		if (has_way_out(member))
			return member;
	if (service_bridges(service->model))
		return NULL;
	first = first_side_of(service);
	second = far_side_of(first);
	if (counts_as_up(first))
		return second;
	return first->health == HEALTH_HELD_DOWN && (!second || second->health != HEALTH_UP) ?
		       second :
		       first;
}

void service_explain(const struct service_state *service, struct reason *why)
{
	const struct member_state *down;
	struct reason cause;

	why->text[0] = '\0';
	if (service->facts.up)
		return;
	if (!service->model->enabled || !service->model->member_count) {
		reason_set(why, service->model->enabled ? "it has no members" :
							  "it is disabled; remove enabled: false");
		return;
	}
	down = member_to_blame(service);
	if (!down) {
		discovery_explain(service, NULL, why);
		return;
	}
	member_explain(down, &cause);
	reason_set(why, "%s%s is %s: %s",
		   service_bridges(service->model) ? "no member is up; " : "", down->model->name,
		   down->health == HEALTH_STANDBY ? "on standby" : "down", cause.text);
}
