/*
 * Turns the kernel's route to each peer into the paths of a tunnel, or the reason there are none.
 */
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dataplane/tunnel.h"
#include "kernel/route.h"
#include "service/health.h"

struct tunnel_key tunnel_key_of(const struct pseudowire_model *pseudowire)
{
	bool over_ip = encap_runs_over_ip(pseudowire->encap);
	bool has_labels = pseudowire->has_transport_labels || over_ip;
	struct tunnel_key key = {
		.peer = *encap_destination(pseudowire->encap, &pseudowire->peer),
		.has_labels = has_labels,
		.entropy_label = pseudowire->entropy_label,
		.signaled = pseudowire->signaling != PW_STATIC && !has_labels,
		.over_ip = over_ip,
	};

	if (!pseudowire->peer.family)
		return (struct tunnel_key){};
	FOR_EACH (label, pseudowire->transport_labels.labels, pseudowire->transport_labels.count)
		key.labels[key.label_count++] = *label;
	return key;
}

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

/* Where a kernel's route is followed to: the peer, or the next hop of a labeled route to it. */
struct leg {
	const struct pe *pe;
	struct tunnel_key key;
	const struct route_watch *watch;
	uint32_t inner_label; /* that route's, or implicit null */
};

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

struct survey {
	uint32_t count;
	struct dp_path paths[MAX_PATHS];
	struct path_status statuses[MAX_PATHS];
	const struct link *narrowest;
	bool resolving, lacks_label;
	bool labeled; /* some source has vouched for a path, if only with implicit null */
	struct reason why; /* of the first hop that cannot be used */
};

static void survey_route(const struct leg *leg, struct survey *survey)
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

static void evaluate(void *arg);

static void forget_via(struct tunnel_state *tunnel)
{
	if (tunnel->via_watch)
		route_unwatch(tunnel->via_watch);
	tunnel->via_watch = NULL;
}

static void survey_via(struct tunnel_state *tunnel, const struct labeled_route *route,
		       struct survey *survey)
{
	struct leg leg = { tunnel->pe, tunnel->key, .inner_label = route->label };
	struct reason why;

	if (!ip_equal(&tunnel->via, &route->next_hop))
		forget_via(tunnel);
	tunnel->via = leg.key.peer = route->next_hop;
	if (!tunnel->via_watch)
		tunnel->via_watch = route_watch(tunnel->pe->kernel, &tunnel->via, evaluate, tunnel);
	leg.watch = tunnel->via_watch;
	leg.key.signaled = true;
	survey_route(&leg, survey);
	why = survey->why;
	if (!survey->count)
		reason_set(&survey->why, "BGP's labeled route to %s has the next hop %s, and %s",
			   ip_text(&tunnel->key.peer).text, ip_text(&tunnel->via).text, why.text);
}

/* The sources of transport labels, in order: the file, the kernel's route, LDP, and BGP. */
static void survey_sources(struct tunnel_state *tunnel, struct survey *survey)
{
	const struct pe *pe = tunnel->pe;
	struct labeled_route route;
	struct survey via = {};
	int err = -ENOENT;

	survey_route(&(struct leg){ pe, tunnel->key, tunnel->watch, MPLS_LABEL_IMPLNULL }, survey);
	if (pe->labeled_route && !tunnel->key.has_labels && !survey->labeled &&
	    route_current(tunnel->watch)->state != ROUTE_LOCAL)
		err = pe->labeled_route(pe->labeled_route_arg, &tunnel->key.peer, &route);
	if (err)
		forget_via(tunnel);
	else
		survey_via(tunnel, &route, &via);
	tunnel->follows_via = via.count;
	via.resolving |= err == -EAGAIN;
	/* Paths without labels must not replace labeled ones that are about to return. */
	if (via.resolving && !via.count && dp_tunnel_room(pe->dp, tunnel->slot))
		survey->count = 0;
	if (via.count || (!err && !survey->count)) {
		via.resolving |= survey->resolving;
		*survey = via;
	}
	survey->resolving |= via.resolving;
}

static void publish(struct tunnel_state *tunnel, const struct survey *survey)
{
	dp_tunnel_set(tunnel->pe->dp, tunnel->slot, survey->paths, survey->count);
	tunnel->path_count = survey->count;
	memcpy(tunnel->paths, survey->statuses, sizeof(tunnel->paths));
	if (survey->narrowest) {
		memcpy(tunnel->narrowest, survey->narrowest->name, sizeof(tunnel->narrowest));
		tunnel->narrowest_mtu = survey->narrowest->mtu;
	}
}

static void evaluate(void *arg)
{
	struct tunnel_state *tunnel = arg;
	struct pe *pe = tunnel->pe;
	struct survey survey = {};
	uint32_t old_room = tunnel->room;
	bool reason_changed;

	if (!tunnel->key.peer.family) {
		tunnel->room = UINT32_MAX;
		return;
	}
	if (!tunnel->watch)
		tunnel->watch = route_watch(pe->kernel, &tunnel->key.peer, evaluate, tunnel);
	survey_sources(tunnel, &survey);
	/* Until a new next hop answers or fails, the old paths are the best there is. */
	if (survey.count || !survey.resolving || !dp_tunnel_room(pe->dp, tunnel->slot))
		publish(tunnel, &survey);
	tunnel->room = dp_tunnel_room(pe->dp, tunnel->slot);
	if (tunnel->room)
		survey.why.text[0] = '\0';
	reason_changed = strcmp(survey.why.text, tunnel->why.text) != 0;
	reason_changed |= tunnel->resolving != (survey.resolving && !tunnel->room);
	tunnel->resolving = survey.resolving && !tunnel->room;
	tunnel->lacks_label = survey.lacks_label;
	tunnel->why = survey.why;
	if (reason_changed || tunnel->room != old_room)
		members_evaluate(pe, tunnel->pseudowires, reason_changed);
}

void tunnels_evaluate(struct pe *pe)
{
	for (struct tunnel_state *tunnel = pe->tunnels; tunnel; tunnel = tunnel->hh.next)
		evaluate(tunnel);
}

bool pe_has_labeled_route(const struct pe *pe, const struct ip_addr *destination)
{
	struct labeled_route route;

	return pe->labeled_route &&
	       pe->labeled_route(pe->labeled_route_arg, destination, &route) != -ENOENT;
}

void pe_why_labeled_route_is_unused(const struct pe *pe, const struct ip_addr *destination,
				    struct reason *why)
{
	reason_set(why, "nothing is sent to %s over MPLS", ip_text(destination).text);
	for (const struct tunnel_state *tunnel = pe->tunnels; tunnel; tunnel = tunnel->hh.next) {
		if (!ip_equal(&tunnel->key.peer, destination) || tunnel->key.over_ip)
			continue;
		if (tunnel->follows_via) {
			why->text[0] = '\0';
			return;
		}
		if (!tunnel->via_watch)
			reason_set(why, "the file, the kernel's route or LDP gives the labels");
		else
			reason_set(why, "%s",
				   tunnel->why.text[0] ? tunnel->why.text :
							 "its next hop has no labeled path");
	}
}

struct tunnel_state *tunnel_get(struct pe *pe, const struct tunnel_key *key)
{
	struct tunnel_state *tunnel;

	HASH_FIND(hh, pe->tunnels, key, sizeof(*key), tunnel);
	if (!tunnel) {
		tunnel = mem_alloc(1, sizeof(*tunnel));
		*tunnel = (struct tunnel_state){ .key = *key,
						 .pe = pe,
						 .narrowest = "the core port" };
		HASH_ADD(hh, pe->tunnels, key, sizeof(*key), tunnel);
	}
	return tunnel;
}

void tunnels_free(struct pe *pe, bool only_unused)
{
	struct tunnel_state *tunnel, *next;

	HASH_ITER (hh, pe->tunnels, tunnel, next) {
		if (only_unused && tunnel->pseudowires)
			continue;
		// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
		HASH_DEL(pe->tunnels, tunnel);
		if (tunnel->watch)
			route_unwatch(tunnel->watch);
		forget_via(tunnel);
		free(tunnel);
	}
}
