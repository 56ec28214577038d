/*
 * A host member is a veth pair: Linux has one end, and the other is a port with one whole-port
 * circuit. Linux's end may be renamed or moved to another namespace; only the port is followed.
 */
#include <errno.h>
#include <string.h>

#include "kernel/offload.h"
#include "kernel/setup.h"
#include "service/health.h"

/* With the one tag that Linux allows anyway, both of a customer's fit. */
#define PORT_MTU_MARGIN 4

/* XDP sees checksums and tags only if they are in the frame, and can redirect only to GRO. */
static int set_up_interface(struct pe *pe, const struct link *link, uint32_t mtu, bool is_new)
{
	int err;

	if ((err = offload_set(link->name, OFFLOAD_TRANSMIT, 0)) ||
	    (err = link_set_mtu(pe->kernel, link->ifindex, mtu)) ||
	    (is_new && (err = link_set_up(pe->kernel, link->ifindex, true))))
		return err;
	return offload_set(link->name, OFFLOAD_GRO, OFFLOAD_GRO);
}

static int set_up_pair(struct pe *pe, const struct link *port, const char *interface, uint32_t mtu)
{
	const struct link *link = link_by_name(pe->kernel, interface);
	uint32_t ifindex = port->ifindex;
	/* The port goes up last, so one that is down was never finished. */
	bool is_new = !port->admin_up;
	int err = 0;

	if (!is_new && port->mtu == mtu + PORT_MTU_MARGIN)
		return 0;
	if (link && !strcmp(link->kind, "veth"))
		err = set_up_interface(pe, link, mtu, is_new);
	if (err || (err = link_set_mtu(pe->kernel, ifindex, mtu + PORT_MTU_MARGIN)) ||
	    (err = link_set_up(pe->kernel, ifindex, true)))
		return err;
	link_refresh(pe->kernel, ifindex);
	return 0;
}

int host_prepare(struct pe *pe, struct port_state *port, struct reason *why)
{
	const char *name = port->model->name, *interface = port->model->host_interface;
	const struct link *link = link_by_name(pe->kernel, name);
	int err = link ? 0 : link_add_veth(pe->kernel, interface, name);

	if (err == -EEXIST)
		return fail(
			why, err,
			"an interface named %s exists already; delete it, or choose another name",
			interface);
	link = link_by_name(pe->kernel, name);
	if (!err)
		err = link ? set_up_pair(pe, link, interface, port->circuits->service->model->mtu) :
			     -ENODEV;
	return err ? fail(why, err, "cannot create interface %s: %s", interface, strerror(-err)) :
		     0;
}
