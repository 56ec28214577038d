/* Keeps each port attached to the interface of its name, and says whether it can carry frames. */
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "base/log.h"
#include "service/health.h"
#include "service/observers.h"

#define ATTACH_RETRY_S 10
#define INSPECTED_PER_S 16

static struct dp_attach_request request_of(const struct port_state *port)
{
	static const enum dp_xdp_mode modes[] = {
		[XDP_POLICY_AUTO] = DP_XDP_AUTO,
		[XDP_POLICY_NATIVE] = DP_XDP_NATIVE,
		[XDP_POLICY_GENERIC] = DP_XDP_GENERIC,
	};

	return (struct dp_attach_request){ .mode = modes[port->model->xdp_mode],
					   .shared = port->model->attach == ATTACH_SHARED,
					   .promiscuous = port->circuit_count > 0,
					   .created = port->model->host_interface };
}

/* The bond's next slave after `slave`, or its first. Other masters have none that concern us. */
static const struct link *next_slave(const struct pe *pe, const struct link *bond,
				     const struct link *slave)
{
	if (strcmp(bond->kind, "bond") != 0)
		return NULL;
	while ((slave = link_next(pe->kernel, slave)) && slave->master != bond->ifindex)
		;
	return slave;
}

static const struct link *owning_bond(const struct pe *pe, const struct link *link)
{
	const struct link *master = link_by_index(pe->kernel, link->master);

	return master && !strcmp(master->kind, "bond") &&
			       model_port(pe->installed->model, master->name) ?
		       master :
		       NULL;
}

/* Grows with every report about the link or its slaves. */
static uint64_t serial_of(const struct pe *pe, const struct link *link)
{
	uint64_t serial = link->serial;

	for (const struct link *slave = NULL; (slave = next_slave(pe, link, slave));)
		serial = MAX(serial, slave->serial);
	return serial;
}

static int prepare_slaves(struct pe *pe, const struct link *link, struct reason *why)
{
	uint32_t count = 0;
	int err = 0;

	for (const struct link *slave = NULL; !err && (slave = next_slave(pe, link, slave));
	     count++)
		err = dp_prepare_slave(pe->dp, slave, why);
	if (count > MAX_BOND_SLAVES)
		return fail(why, -E2BIG, "it has %u slaves, and at most %u are possible", count,
			    MAX_BOND_SLAVES);
	return err;
}

static void attach(struct pe *pe, struct port_state *port, const struct link *link)
{
	struct dp_attach_request request = request_of(port);
	struct port_facts *facts = &port->facts;

	if (facts->ifindex == link->ifindex && facts->serial &&
	    facts->serial == serial_of(pe, link) && request.mode == facts->request.mode &&
	    request.shared == facts->request.shared &&
	    request.promiscuous == facts->request.promiscuous)
		return;
	facts->attached =
		!prepare_slaves(pe, link, &facts->attach_failure) &&
		!dp_attach(pe->dp, link, &request, &facts->attachment, &facts->attach_failure);
	facts->request = request;
	/* What was just changed should show before the kernel's report of it is read. */
	facts->ifindex = link->ifindex;
	link_refresh(pe->kernel, facts->ifindex);
	link = link_by_index(pe->kernel, facts->ifindex);
	facts->serial = link ? serial_of(pe, link) : 0;
}

static bool is_usable(const struct pe *pe, const struct port_state *port, const struct link *link,
		      struct reason *why)
{
	const char *name = port->model->name, *host = port->model->host_interface;

	why->text[0] = '\0';
	if (!link && host)
		*why = port->facts.attach_failure;
	else if (!link)
		reason_set(why, "port %s does not exist; it is picked up when it appears", name);
	else if (!link->ethernet)
		reason_set(why, "port %s is not an Ethernet interface", name);
	else if (owning_bond(pe, link))
		reason_set(why, "port %s is a slave of %s, which is a port too; use the bond", name,
			   owning_bond(pe, link)->name);
	else if (!port->facts.attached)
		reason_set(why, "port %s is not attached: %s", name,
			   port->facts.attach_failure.text);
	else if (port->facts.attachment.held_down && port_is_shut(port))
		reason_set(why,
			   "port %s is held down by its Ethernet segment; see show evpn segments",
			   name);
	else if (port->facts.attachment.held_down)
		reason_set(why, "port %s is held down by link-loss forwarding", name);
	else if (!link->admin_up)
		reason_set(why, "port %s is administratively down; run `ip link set %s up`", name,
			   name);
	else if (!link->carrier && host)
		reason_set(why, "interface %s is down; run `ip link set %s up`", host, host);
	else if (!link->carrier)
		reason_set(why, "port %s has no carrier; check the cable and the far end", name);
	return !why->text[0];
}

/* Never lock an operator out, and never let a customer reach the host. */
static bool gives_to_host(const struct pe *pe, const struct port_state *port,
			  const struct link *link)
{
	if (port->model->unmatched != UNMATCHED_AUTO)
		return port->model->unmatched == UNMATCHED_HOST;
	return port->model->role == ROLE_CORE || (link && link_used_by_host(pe->kernel, link));
}

static bool is_vlan_on(const struct pe *pe, const struct link *link, uint32_t ifindex)
{
	for (uint32_t depth = 0; link && link->vlan_tpid && depth < MAX_CORE_TAGS; depth++) {
		if (link->parent == ifindex)
			return true;
		link = link_by_index(pe->kernel, link->parent);
	}
	return false;
}

/* A peer behind a VLAN device sends to that device's MAC. */
static void add_vlan_macs(const struct pe *pe, struct dp_port *state)
{
	for (const struct link *link = NULL; (link = link_next(pe->kernel, link));) {
		bool skip =
			!is_vlan_on(pe, link, state->ifindex) || state->mac_count == MAX_PORT_MACS;

		FOR_EACH (mac, state->macs, state->mac_count)
			skip |= mac_equal(mac, &link->mac);
		if (!skip)
			state->macs[state->mac_count++] = link->mac;
	}
}

static int publish(struct pe *pe, struct port_state *port, const struct link *link,
		   struct reason *why)
{
	const struct port_facts *facts = &port->facts;
	struct dp_port state = {
		.ifindex = facts->ifindex,
		.mtu = facts->up ? facts->mtu : 0,
		.attached = facts->attached,
		.generic = !facts->attachment.native,
		.redirects = facts->direct,
		.core = port->model->role == ROLE_CORE,
		.unmatched_to_host = facts->to_host,
	};

	if (link)
		state.macs[state.mac_count++] = link->mac;
	if (link && state.core)
		add_vlan_macs(pe, &state);
	for (const struct link *slave = NULL;
	     link && state.slave_count < MAX_BOND_SLAVES && (slave = next_slave(pe, link, slave));)
		state.slaves[state.slave_count++] =
			(struct dp_slave){ slave->ifindex, !slave->standby };
	return dp_port_set(pe->dp, port->slot, &state, why);
}

static void announce(struct pe *pe, struct port_state *port)
{
	const struct port_facts *facts = &port->facts;
	struct notice notice = { NOTICE_PORT, .port = port->model->name, .up = facts->up };

	if (!notice_is_wanted(pe->observers))
		return;
	if (facts->up) {
		notify(pe->observers, notice, "%s: up, with %s XDP", notice.port,
		       facts->attachment.native ? "native" : "generic");
	} else {
		notice.reason = facts->why.text;
		notify(pe->observers, notice, "%s: down: %s", notice.port, notice.reason);
	}
}

static void evaluate(struct pe *pe, struct port_state *port)
{
	struct port_facts *facts = &port->facts;
	const struct link *link;
	uint32_t old_mtu = facts->mtu, old_ifindex = facts->ifindex;
	struct reason why;
	bool changed;

	if (port->model->host_interface)
		host_prepare(pe, port, &facts->attach_failure);
	link = link_by_name(pe->kernel, port->model->name);
	if (link && link->ethernet && !owning_bond(pe, link)) {
		attach(pe, port, link);
		link = link_by_name(pe->kernel, port->model->name);
	}
	if (!link || link->ifindex != facts->ifindex || owning_bond(pe, link)) {
		facts->attached = facts->attachment.held_down = false;
		facts->ifindex = 0;
	}
	facts->mtu = link ? link->mtu : 0;
	facts->up = is_usable(pe, port, link, &why);
	facts->to_host = gives_to_host(pe, port, link);
	facts->direct = link && facts->attached && facts->attachment.native &&
			link->redirect != REDIRECT_NOT_READY;
	if (publish(pe, port, link, &why))
		facts->up = false;
	changed = !facts->announced || strcmp(why.text, facts->why.text) != 0;
	facts->why = why;
	facts->announced = true;
	if (changed)
		announce(pe, port);
	if (changed || facts->mtu != old_mtu || facts->ifindex != old_ifindex)
		members_evaluate(pe, port->circuits, changed);
}

void ports_evaluate(struct pe *pe)
{
	FOR_EACH (port, pe->installed->ports, pe->installed->model->port_count)
		evaluate(pe, port);
	dp_detach_unbound(pe->dp);
}

void ports_attach_again(struct pe *pe)
{
	FOR_EACH (port, pe->installed->ports, pe->installed->model->port_count)
		port->facts.serial = 0;
}

/*
 * Netlink says nothing when a filter is deleted, or when what stood in the way of attaching goes.
 */
bool ports_inspect(struct pe *pe)
{
	uint32_t count = pe->installed->model->port_count;
	bool any = false;

	for (uint32_t i = 0; i < count; i++) {
		struct port_state *port = &pe->installed->ports[i];
		uint32_t period_s =
			port->facts.attached ? count / INSPECTED_PER_S + 1 : ATTACH_RETRY_S;

		if (!port->facts.ifindex || (pe->ticks + i) % period_s ||
		    (port->facts.attached && dp_is_attached(pe->dp, port->facts.ifindex)))
			continue;
		if (port->facts.attached)
			log_warning("%s: one of the programs was taken off; attaching it again",
				    port->model->name);
		port->facts.serial = 0;
		any = true;
	}
	return any;
}
