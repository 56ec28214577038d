/* Keeps a tunnel to each peer on the best paths that routes and transport labels give. */
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/route.h"
#include "service/health.h"
#include "service/survey.h"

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

static void evaluate(void *arg);

static void forget_via(struct tunnel_state *tunnel)
{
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
		route_unwatch(tunnel->watch);
		forget_via(tunnel);
		free(tunnel);
	}
}
