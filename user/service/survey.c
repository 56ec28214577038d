#include "service/survey.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct port_state *core_port(const struct pe *pe, const struct link *link)
{
	const struct port_model *port = model_port(pe->installed->model, link->name);

	return port && port->role == ROLE_CORE ? port_state(pe, port) : NULL;
}

/* Goes down through VLAN devices, collecting their tags, until it comes to a core port. */
static const struct port_state *find_port(const struct pe *pe, const struct link **link,
					  struct dp_path *path)
{
	const struct port_state *port;
	const struct link *parent;

	while (!(port = core_port(pe, *link))) {
		parent = (*link)->vlan_tpid ? link_by_index(pe->kernel, (*link)->parent) : NULL;
		if (!parent || path->tag_count == MAX_CORE_TAGS ||
		    (path->tag_count && path->tags[0].tpid != ETH_P_8021Q))
			break;
		path->tags[1] = path->tags[0];
		path->tags[0] = (struct dp_tag){ (*link)->vlan_tpid, (*link)->vlan_id };
		path->tag_count++;
		*link = parent;
	}
	return port;
}

static int choose_labels(const struct tunnel_key *key, const struct hop *hop, struct dp_path *path,
			 struct reason *why)
{
	path->entropy_label = key->entropy_label;
	path->ip_family = key->over_ip ? key->peer.family : AF_UNSPEC;
	path->label_count = key->has_labels ? key->label_count : hop->label_count;
	if (hop->foreign_encap)
		return fail(why, -ENOTSUP, "the route to %s has an encapsulation other than MPLS",
			    ip_text(&key->peer).text);
	if (path->label_count > MAX_TRANSPORT_LABELS)
		return fail(why, -E2BIG,
			    "the route to %s pushes %u labels, and at most %u can be sent",
			    ip_text(&key->peer).text, path->label_count, MAX_TRANSPORT_LABELS);
	memcpy(path->labels, key->has_labels ? key->labels : hop->labels,
	       path->label_count * sizeof(*path->labels));
	return 0;
}

static bool needs_ldp_label(const struct leg *leg, const struct hop *hop, const struct link *device)
{
	const struct ldp_model *ldp = &leg->pe->installed->model->ldp;

	if (leg->key.has_labels || hop->label_count || !leg->pe->transport_label)
		return false;
	FOR_EACH (name, ldp->interfaces, ldp->interface_count)
		if (!strcmp(*name, device->name))
			return true;
	return leg->key.signaled;
}

static int add_ldp_label(const struct leg *leg, const struct hop *hop, struct dp_path *path,
			 struct reason *why)
{
	const struct pe *pe = leg->pe;
	int err = pe->transport_label(pe->transport_label_arg, &leg->key.peer, &hop->neighbor,
				      hop->ifindex, &path->labels[0], why);

	path->label_count = !err && path->labels[0] != MPLS_LABEL_IMPLNULL;
	return err;
}

static int add_inner_label(const struct leg *leg, struct dp_path *path, struct reason *why)
{
	if (leg->inner_label == MPLS_LABEL_IMPLNULL)
		return 0;
	if (path->label_count == MAX_TRANSPORT_LABELS)
		return fail(why, -E2BIG, "the route to %s leaves no room for another label",
			    ip_text(&leg->key.peer).text);
	path->labels[path->label_count++] = leg->inner_label;
	return 0;
}

/*
 * Returns -EAGAIN if all that is missing is the neighbor's first answer, or its label after a
 * restart, and -ENOENT if it has given no label.
 */
static int path_of_hop(const struct leg *leg, const struct hop *hop, struct dp_path *path,
		       const struct port_state **port, struct reason *why)
{
	const struct link *device = link_by_index(leg->pe->kernel, hop->ifindex), *lowest = device;
	struct addr_text peer = ip_text(&leg->key.peer);
	int err;

	if (!device)
		return fail(why, -ENODEV, "the route to %s leaves by an interface that is gone",
			    peer.text);
	*path = (struct dp_path){ .mtu = device->mtu,
				  .destination = hop->mac,
				  .source = device->mac };
	if (!(*port = find_port(leg->pe, &lowest, path)))
		return fail(
			why, -ENODEV,
			"the route to %s leaves by %s, which is not a core port; give it role: core under ports",
			peer.text, lowest->name);
	if (!(*port)->facts.up)
		return fail(why, -ENETDOWN, "the way to %s is down: core %s", peer.text,
			    (*port)->facts.why.text);
	path->port = (*port)->slot;
	if (dp_path_meets_circuit(leg->pe->dp, path))
		return fail(
			why, -EADDRINUSE,
			"the route to %s leaves by %s, whose VLAN %u belongs to a circuit on %s; move one of them",
			peer.text, device->name, path->tags[0].vid, lowest->name);
	if ((err = choose_labels(&leg->key, hop, path, why)))
		return err;
	if (hop->state == HOP_FAILED)
		return fail(why, -EHOSTUNREACH, "next hop %s on %s does not answer %s",
			    ip_text(&hop->neighbor).text, device->name,
			    hop->neighbor.family == AF_INET ? "ARP" : "neighbor discovery");
	if (hop->state == HOP_RESOLVING)
		return fail(why, -EAGAIN, "next hop %s on %s is being resolved",
			    ip_text(&hop->neighbor).text, device->name);
	if (needs_ldp_label(leg, hop, device) && (err = add_ldp_label(leg, hop, path, why)))
		return err;
	return add_inner_label(leg, path, why);
}

static struct path_status status_of(const struct dp_path *path, const struct hop *hop,
				    const struct port_state *port)
{
	struct path_status status = { .neighbor = hop->neighbor,
				      .mac = hop->mac,
				      .vlan_count = path->tag_count,
				      .label_count = path->label_count };

	snprintf(status.port, sizeof(status.port), "%s", port->model->name);
	for (uint32_t i = 0; i < path->tag_count; i++)
		status.vlans[i] = path->tags[i].vid;
	memcpy(status.labels, path->labels, sizeof(status.labels));
	return status;
}

void survey_route(const struct leg *leg, struct survey *survey)
{
	const struct route *route = route_current(leg->watch);
	int32_t least_room = INT32_MAX;

	FOR_EACH (hop, route->hops, route->state == ROUTE_FOUND ? route->hop_count : 0) {
		struct dp_path *path = &survey->paths[survey->count];
		const struct port_state *port;
		struct reason why;
		int32_t room;
		int err = path_of_hop(leg, hop, path, &port, &why);

		survey->resolving |= err == -EAGAIN;
		if (err && !survey->why.text[0]) {
			survey->why = why;
			survey->lacks_label = err == -ENOENT;
		}
		if (err)
			continue;
		survey->labeled |=
			path->label_count || ip_equal(&hop->neighbor, &leg->key.peer) ||
			needs_ldp_label(leg, hop, link_by_index(leg->pe->kernel, hop->ifindex));
		room = path->mtu - sizeof(*path->labels) * path->label_count;
		if (room < least_room) {
			least_room = room;
			survey->narrowest = link_by_index(leg->pe->kernel, hop->ifindex);
		}
		survey->statuses[survey->count++] = status_of(path, hop, port);
		if (survey->count == MAX_PATHS)
			break;
	}
	if (route->state == ROUTE_LOCAL)
		reason_set(&survey->why, "peer %s is an address of this host; name the far PE",
			   ip_text(&leg->key.peer).text);
	else if (!survey->count && !survey->why.text[0])
		reason_set(&survey->why,
			   "there is no route to %s; add one, or check the routing protocol",
			   ip_text(&leg->key.peer).text);
}
