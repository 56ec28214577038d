/* The checks of `doctor` on ports. */
#include <stdio.h>
#include <string.h>

#include "api/findings.h"
#include "kernel/offload.h"
#include "service/status.h"

static void examine_state(struct findings *findings, const char *name,
			  const struct port_status *status)
{
	struct shell_word port = shell_word(name);
	const struct link *link = status->link;

	if (status->up) {
		findings_add(findings, SEVERITY_OK, "port", name, "port %s is up, with MTU %u",
			     name, link->mtu);
		return;
	}
	if (status->held_down) {
		findings_add(findings, SEVERITY_NOTE, "port", name,
			     "link-loss forwarding or core-isolation holds port %s down", name);
		findings_fix(findings, "l2vpnctl show services  # then mend what it waits for");
		return;
	}
	findings_add(findings, SEVERITY_ERROR, "port", name, "%s", status->why.text);
	if (!link)
		findings_fix(findings, "ip link set dev INTERFACE name %s", port.text);
	else if (status->attached && !link->admin_up)
		findings_fix(findings, "ip link set dev %s up", port.text);
	else if (status->attached)
		findings_fix(findings, "ethtool %s  # then check the cable and the far end",
			     port.text);
	else if (strstr(status->why.text, "another XDP program"))
		findings_fix(findings, "ip link set dev %s xdp off  # if that program may go",
			     port.text);
	else if (!findings_fix_from(findings, &status->why))
		findings_fix(findings, "ip -details link show dev %s  # then remove the cause",
			     port.text);
}

static void examine_driver(struct findings *findings, const struct port_model *port,
			   const struct port_status *status)
{
	const char *name = port->name;

	if (port->attach == ATTACH_SHARED && !status->shared) {
		findings_add(
			findings, SEVERITY_WARNING, "attach", name,
			"port %s is not shared, because the kernel refuses libxdp's dispatcher",
			name);
		findings_fix(findings, RELOAD "  # after setting attach: exclusive on port %s",
			     name);
	}
	if (status->native) {
		findings_add(findings, SEVERITY_OK, "driver-mode", name,
			     "port %s runs native XDP, in driver %s", name,
			     offload_driver(name).text);
	} else if (port->xdp_mode == XDP_POLICY_GENERIC) {
		findings_add(findings, SEVERITY_NOTE, "driver-mode", name,
			     "port %s runs generic XDP, as configured, which is slower", name);
		findings_fix(findings, RELOAD "  # after removing xdp-mode from port %s", name);
	} else {
		findings_add(findings, SEVERITY_WARNING, "driver-mode", name,
			     "port %s runs generic XDP, which is slower: %s", name,
			     status->generic_why.text);
		findings_fix(findings,
			     "ethtool -i %s  # then use a driver, or an MTU, that has XDP",
			     shell_word(name).text);
	}
}

static void examine_offloads(struct findings *findings, const struct port_model *port)
{
	static const struct {
		uint32_t offloads;
		const char *check, *harm;
	} harms[] = {
		{ OFFLOAD_VLAN_STRIP | OFFLOAD_STAG_STRIP, "offloads", "hides tags from XDP" },
		{ OFFLOAD_LRO | OFFLOAD_HARDWARE_GRO, "offloads", "merges customers' frames" },
		{ OFFLOAD_VLAN_FILTER | OFFLOAD_STAG_FILTER, "vlan-filter",
		  "may drop tagged frames before XDP sees them" },
	};
	const char *name = port->name;
	uint32_t active = 0;

	if (offload_get(name, &active))
		return;
	if (!active)
		findings_add(findings, SEVERITY_OK, "offloads", name,
			     "port %s neither strips nor filters tags, nor merges frames", name);
	FOR_EACH (harm, harms, ARRAY_SIZE(harms)) {
		for (uint32_t rest = active & harm->offloads; rest; rest &= rest - 1) {
			const char *feature = offload_name(rest & -rest);
			char object[128];

			snprintf(object, sizeof(object), "%s %s", name, feature);
			findings_add(findings, SEVERITY_WARNING, harm->check, object,
				     "port %s has %s on, which %s", name, feature, harm->harm);
			findings_fix(findings, "ethtool -K %s %s off", shell_word(name).text,
				     feature);
		}
	}
}

static void examine_promiscuous(struct findings *findings, const struct link *link)
{
	if (link->promiscuous) {
		findings_add(findings, SEVERITY_OK, "promiscuous", link->name,
			     "port %s is promiscuous", link->name);
		return;
	}
	findings_add(findings, SEVERITY_ERROR, "promiscuous", link->name,
		     "port %s has circuits and is not promiscuous, so its NIC drops their unicast",
		     link->name);
	findings_fix(findings, "ip link set dev %s promisc on", shell_word(link->name).text);
}

/* A veth's peer is in another namespace as a rule, where only its own commands reach it. */
static void examine_redirect(struct findings *findings, const struct port_status *status)
{
	const char *name = status->link->name;
	bool veth = !strcmp(status->link->kind, "veth");
	bool known = status->link->redirect == REDIRECT_READY;

	if (status->native && !status->direct)
		findings_add(
			findings, SEVERITY_WARNING, "redirect", name,
			"port %s takes no XDP redirects%s, so its unicast goes the slower way, through TC",
			name, veth ? " while its peer has GRO off" : "");
	else if (veth)
		findings_add(
			findings, SEVERITY_NOTE, "redirect", name,
			"port %s is a veth: its peer needs %schecksum and VLAN offloads off, or TCP and tags break",
			name, known ? "" : "GRO on, or frames to it vanish, and ");
	else if (status->direct && known)
		findings_add(findings, SEVERITY_OK, "redirect", name, "port %s takes XDP redirects",
			     name);
	else if (status->direct)
		findings_add(findings, SEVERITY_NOTE, "redirect", name,
			     "this kernel does not say whether port %s takes XDP redirects", name);
	else
		return;
	if (veth)
		findings_fix(findings,
			     "ethtool -K PEER gro on tx off txvlan off  # in the peer's namespace");
	else if (!known)
		findings_fix(findings,
			     RELOAD "  # after setting xdp-mode: generic on %s, if frames vanish",
			     name);
}

/* The daemon sets the internal port up, so what users can mend is at the interface. */
static void examine_interface(struct findings *findings, const char *name,
			      const struct port_status *status)
{
	struct shell_word interface = shell_word(name);

	if (status->up && status->direct) {
		findings_add(findings, SEVERITY_OK, "interface", name, "host interface %s is up",
			     name);
	} else if (status->up) {
		findings_add(
			findings, SEVERITY_WARNING, "redirect", name,
			"host interface %s has GRO off, so its unicast goes the slower way, through TC",
			name);
		findings_fix(findings, "ethtool -K %s gro on", interface.text);
	} else {
		findings_add(findings, SEVERITY_ERROR, "interface", name, "%s", status->why.text);
		if (!findings_fix_from(findings, &status->why))
			findings_fix(findings,
				     "ip -details link show dev %s  # then remove the cause",
				     interface.text);
	}
}

void examine_port(struct findings *findings, const struct pe *pe, const struct port_model *port)
{
	struct port_status status;

	status_port(pe, port, &status);
	if (port->host_interface) {
		examine_interface(findings, port->host_interface, &status);
		return;
	}
	examine_state(findings, port->name, &status);
	if (!status.link || !status.link->ethernet)
		return;
	examine_offloads(findings, port);
	if (!status.attached)
		return;
	examine_driver(findings, port, &status);
	if (status.circuits)
		examine_promiscuous(findings, status.link);
	if (status.up)
		examine_redirect(findings, &status);
}
