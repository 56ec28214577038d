/* The checks of `doctor` on members. */
#include <stdio.h>

#include "api/findings.h"
#include "service/status.h"

struct patient {
	struct findings *findings;
	const struct pe *pe;
	char name[2 * (MAX_NAME + 1)];
	struct member_status status;
};

/* A circuit that is down with its port has that port's finding. */
static void examine_circuit(const struct patient *circuit, const char *port_name)
{
	const struct member_status *status = &circuit->status;
	struct port_status port;

	status_port(circuit->pe, model_port(pe_model(circuit->pe), port_name), &port);
	if (!port.up || port.link->mtu >= status->needed_mtu)
		return;
	findings_add_ranked(circuit->findings, status->needed_mtu,
			    status->way_fails ? SEVERITY_ERROR : SEVERITY_WARNING, "mtu", port_name,
			    "port %s has MTU %u and %s needs %u, so %s", port_name, port.link->mtu,
			    circuit->name, status->needed_mtu,
			    status->way_fails ? "it is down" : "its largest frames are dropped");
	findings_fix(circuit->findings, "ip link set dev %s mtu %u", shell_word(port_name).text,
		     status->needed_mtu);
}

/* The port that frames for a link leave by: the link itself, or the one under its tags. */
static const struct link *carrier_of(const struct pe *pe, const struct link *link)
{
	for (int depth = 0; link && link->vlan_tpid && depth < MAX_CORE_TAGS; depth++)
		link = status_link(pe, link->parent);
	return link;
}

/* Returns whether the hop has a fault that it could name. */
static bool examine_hop(const struct patient *wire, const struct hop *hop)
{
	enum severity severity = wire->status.way_fails ? SEVERITY_ERROR : SEVERITY_WARNING;
	const struct link *link = status_link(wire->pe, hop->ifindex);
	const struct link *carrier = carrier_of(wire->pe, link);
	struct addr_text neighbor = ip_text(&hop->neighbor);
	const struct port_model *port;

	if (!link || !carrier)
		return false;
	port = model_port(pe_model(wire->pe), carrier->name);
	if (!port || port->role != ROLE_CORE) {
		findings_add(wire->findings, severity, "next-hop", carrier->name,
			     "the route of %s leaves by %s, which is not a core port", wire->name,
			     carrier->name);
		findings_fix(wire->findings, RELOAD "  # after adding ports: {%s: {role: core}}",
			     carrier->name);
		return true;
	}
	if (hop->state == HOP_READY)
		return false;
	findings_add(wire->findings, severity, "next-hop", neighbor.text,
		     "next hop %s of %s %s on %s", neighbor.text, wire->name,
		     hop->state == HOP_FAILED ? "does not answer" : "has not answered yet",
		     link->name);
	findings_fix(wire->findings,
		     "ip neighbor replace %s lladdr MAC dev %s  # or bring that router up",
		     neighbor.text, shell_word(link->name).text);
	return true;
}

static void examine_pseudowire(const struct patient *wire, const char *peer)
{
	const struct member_status *status = &wire->status;
	struct findings *findings = wire->findings;
	bool explained = false;

	FOR_EACH (hop, status->route->hops, status->route->hop_count)
		explained |= examine_hop(wire, hop);
	if (!status->up && !status->standby && !status->way_fails) {
		findings_add(findings, SEVERITY_ERROR, "pseudowire", peer, "%s is down: %s",
			     wire->name, status->why.text);
		if (!findings_fix_from(findings, &status->why))
			findings_fix(findings,
				     "l2vpnctl show services  # here and at %s, and compare", peer);
		return;
	}
	if (!status->way_fails) {
		findings_add(findings, SEVERITY_OK, "next-hop", peer,
			     "%s reaches %s by next hop %s on %s", wire->name, peer,
			     ip_text(&status->paths[0].neighbor).text, status->paths[0].port);
		return;
	}
	if (explained && !status->path_count)
		return;
	findings_add_ranked(findings, status->needed_mtu, SEVERITY_ERROR,
			    status->path_count ? "mtu" : "next-hop", peer, "%s is down: %s",
			    wire->name, status->why.text);
	if (status->route->state == ROUTE_NONE)
		findings_fix(findings, "ip route replace %s via NEXT_HOP", peer);
	else if (status->route->state == ROUTE_LOCAL)
		findings_fix(findings, RELOAD "  # after setting peer to the far PE's address");
	else if (!findings_fix_from(findings, &status->why))
		findings_fix(findings, "ip route get %s  # then mend that route or its port", peer);
}

/* Returns whether the member is kept down, whatever the state of its ports or route. */
static bool examine_policy(const struct patient *patient, const struct service_model *service,
			   const struct member_model *member)
{
	const char *monitored = member->monitor_oper_group, *name = patient->name;
	struct findings *findings = patient->findings;
	struct oper_group_status group = { .up = true };

	if (monitored)
		status_oper_group(patient->pe, model_oper_group(pe_model(patient->pe), monitored),
				  &group);
	if (!service->enabled || !member->enabled) {
		name = service->enabled ? name : service->name;
		findings_add(findings, SEVERITY_NOTE, "disabled", name, "%s is disabled", name);
		findings_fix(findings, RELOAD "  # after removing enabled: false");
	} else if (patient->status.blocked) {
		findings_add(findings, SEVERITY_ERROR, "blocked", name, "%s is %s", name,
			     patient->status.why.text);
		findings_fix(findings, "l2vpnctl clear blocks -- %s %s",
			     shell_word(service->name).text, shell_word(member->name).text);
	} else if (!group.up) {
		findings_add(findings, SEVERITY_ERROR, "oper-group", monitored,
			     "%s is down with group %s: %s", name, monitored, group.why.text);
		findings_fix(findings,
			     "l2vpnctl show groups  # then bring a member of that group up");
	} else {
		return false;
	}
	return true;
}

void examine_member(struct findings *findings, const struct pe *pe,
		    const struct service_model *service, const struct member_model *member)
{
	struct patient patient = { .findings = findings, .pe = pe };

	snprintf(patient.name, sizeof(patient.name), "%s/%s", service->name, member->name);
	status_member(pe, service, member, &patient.status);
	/* What is wrong with a PBB member's backbone is found in the backbone's own members. */
	if (examine_policy(&patient, service, member) || member->kind == MEMBER_PBB)
		return;
	/* Groups, and what only receives, have no route. */
	if (member->kind == MEMBER_PSEUDOWIRE && !patient.status.route)
		return;
	if (member->kind == MEMBER_PSEUDOWIRE)
		examine_pseudowire(&patient, ip_text(encap_destination(member->pseudowire.encap,
								       &member->pseudowire.peer))
						     .text);
	else if (member->circuit.port)
		examine_circuit(&patient, member->circuit.port);
	else
		FOR_EACH (port, member->circuit.ports, member->circuit.port_count)
			examine_circuit(&patient, port->name);
}
