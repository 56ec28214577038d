/*
 * Link-loss forwarding: takes a customer's port down while the far side of its E-Line has failed,
 * or while its Ethernet segment is cut off from the core or stands by.
 */
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "service/fabric.h"
#include "service/health.h"

/*
 * A port that was just let up needs time to find its carrier. Taking that for a fault would loop.
 */
#define NEGOTIATION_NS (10 * NS_PER_S)

bool port_is_shut(const struct port_state *port)
{
	for (const struct member_state *circuit = port->circuits; circuit; circuit = circuit->next)
		if (!circuit->memo->shuts_port || !circuit->model->circuit.segment)
			return false;
	return port->circuits;
}

static bool should_hold(const struct port_state *port)
{
	const struct member_state *circuit = port->circuits, *far;

	if (port_is_shut(port))
		return true;
	if (!circuit || !circuit->model->circuit.link_loss_forwarding)
		return false;
	far = far_side_of(circuit);
	if (!far)
		return true;
	/* A next hop that has yet to answer is no news either way. */
	if (far->health == HEALTH_CARRIER_DOWN && far->tunnel && far->tunnel->resolving)
		return port->facts.attachment.held_down;
	return member_has_failed(far);
}

/* The members follow when the kernel reports the change. */
static void evaluate(struct pe *pe, struct port_state *port)
{
	struct port_facts *facts = &port->facts;
	bool hold = should_hold(port);
	const struct link *link;
	int err;

	if (facts->up && !facts->attachment.held_down)
		facts->released_ns = 0;
	if (!facts->attached || hold == facts->attachment.held_down)
		return;
	/* One that the operator took down is not ours to let up later. */
	link = link_by_index(pe->kernel, facts->ifindex);
	if (hold && (!link || !link->admin_up))
		return;
	err = dp_hold_down(pe->dp, facts->ifindex, hold);
	if (err) {
		log_error("%s: link-loss forwarding cannot set it %s: %s", port->model->name,
			  hold ? "down" : "up", strerror(-err));
		return;
	}
	facts->attachment.held_down = hold;
	facts->released_ns = hold ? 0 : clock_now_ns();
}

void pe_shut_port(struct pe *pe, uint32_t slot, bool shut)
{
	struct member_state *circuit = member_at(pe, slot);

	if (!circuit || circuit->memo->shuts_port == shut)
		return;
	circuit->memo->shuts_port = shut;
	if (circuit->port && pe->installed->settled)
		evaluate(pe, circuit->port);
}

void link_loss_evaluate(struct pe *pe, struct service_state *service)
{
	FOR_EACH (member, service->members,
		  service_bridges(service->model) ? 0 : service->model->member_count)
		if (member->port && member->model->circuit.link_loss_forwarding)
			evaluate(pe, member->port);
}

void link_loss_evaluate_all(struct pe *pe)
{
	FOR_EACH (port, pe->installed->ports, pe->installed->model->port_count) {
		if (port->facts.released_ns &&
		    clock_now_ns() - port->facts.released_ns > NEGOTIATION_NS) {
			port->facts.released_ns = 0;
			members_evaluate(pe, port->circuits, false);
		}
		evaluate(pe, port);
	}
}
