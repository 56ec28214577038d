/* BGP's neighbors. */
#include "api/bgp.h"

#include <errno.h>

#include "api/view.h"
#include "bgp/runner.h"

#define NEIGHBOR_OPERAND PARAMETER("neighbor", IP, struct bgp_selection, neighbor)

struct listing {
	const struct bgp *bgp;
	struct ip_addr only, last;
};

/* clang-format off */
const struct parameter bgp_neighbor_parameters[] = {
	{ NEIGHBOR_OPERAND },
	{},
};

const struct parameter bgp_route_parameters[] = {
	{ NEIGHBOR_OPERAND },
	{ PARAMETER("family", CHOICE, struct bgp_selection, family),
	  GIVEN(struct bgp_selection, has_family), .word = "evpn|vpls|ipv4-labeled|ipv6-labeled",
	  .help = "only the routes of this family" },
	{ PARAMETER("unused", FLAG, struct bgp_selection, unused),
	  .help = "only the routes that have no effect" },
	{ PARAMETER("own", FLAG, struct bgp_selection, own),
	  .help = "only the routes that this PE advertises" },
	{},
};

const struct parameter bgp_clear_parameters[] = {
	{ NEIGHBOR_OPERAND },
	{ PARAMETER("refresh", FLAG, struct bgp_selection, refresh),
	  .help = "keep the session, and ask for its routes again" },
	{},
};
/* clang-format on */

static json_t *view_error(uint64_t count, uint16_t error)
{
	return count ? json_string(bgp_error_text(error, (struct wire){}).text) : json_null();
}

static json_t *view_session(const struct bgp_session *session)
{
	struct ip_addr identifier;

	if (!session)
		return json_null();
	identifier = ipv4_of_number(session->theirs.identifier);
	return json_pack("{ss ss ss si sb sb sb}", "role", session->outgoing ? "active" : "passive",
			 "local_address", ip_text(&session->local).text, "identifier",
			 ip_text(&identifier).text, "hold_seconds", session->hold_s, "four_byte_as",
			 session->theirs.long_as, "route_refresh", session->theirs.refresh,
			 "graceful_restart", session->theirs.graceful && session->ours.graceful);
}

static json_t *view_families(const struct bgp_neighbor *neighbor)
{
	json_t *list = json_array();

	FOR_EACH_BGP_FAMILY (family, neighbor->families) {
		const struct bgp_holding *holding = &neighbor->holdings[family];
		size_t routes = holding->fresh + holding->stale;
		bool carried = bgp_carries(neighbor, family);

		json_array_append_new(
			list,
			json_pack(
				"{ss sb sI sI sb sb sb}", "family", bgp_family_codes[family].name,
				"negotiated", carried, "routes", (json_int_t)routes, "stale_routes",
				(json_int_t)holding->stale, "restarting", holding->kept,
				"end_of_rib_received", holding->ended_rib, "end_of_rib_sent",
				carried &&
					neighbor->sessions[BGP_CURRENT]->feeds[family].ended_rib));
	}
	return list;
}

static json_t *view_bfd(const struct bgp_neighbor *neighbor)
{
	struct bgp_probe_status probe =
		bgp_liveness_of(bgp_runner_of(neighbor->bgp)->liveness, &neighbor->config.address);

	if (!probe.session)
		return json_null();
	return json_pack("{ss sb sf sI ss?}", "state", bfd_state_name(probe.session->state),
			 "multihop", probe.multihop, "detection_seconds",
			 (double)bfd_detection_ns(probe.session) / NS_PER_S, "failures",
			 probe.failures, "reason", probe.trouble[0] ? probe.trouble : NULL);
}

static json_t *view_counts(const struct bgp_neighbor *neighbor)
{
	const struct bgp_counters *counted = &neighbor->counters;

	return json_pack("{sI sI sI sI sI sI sI sI sI so so so so}", "sessions", counted->sessions,
			 "messages_received", counted->messages_in, "messages_sent",
			 counted->messages_out, "updates_received", counted->updates_in,
			 "updates_sent", counted->updates_out, "errors_received",
			 counted->errors_in, "errors_sent", counted->errors_out,
			 "malformed_updates", counted->malformed_updates, "skipped_routes",
			 counted->skipped_routes, "last_error_received",
			 view_error(counted->errors_in, neighbor->last_error_in), "last_error_sent",
			 view_error(counted->errors_out, neighbor->last_error_out),
			 "last_malformed_update", view_reason(&neighbor->last_malformed),
			 "last_session_end", view_reason(&neighbor->last_end));
}

static json_t *view_neighbor(const struct bgp_neighbor *neighbor)
{
	json_t *view = json_pack("{ss sI}", "address", ip_text(&neighbor->config.address).text,
				 "as", (json_int_t)neighbor->config.as);
	struct reason why;

	bgp_why_down(neighbor, &why);
	view_merge(view, view_state(!why.text[0], &why));
	view_merge(view, json_pack("{ss sI sb sb sI so so so}", "bgp_state",
				   bgp_state_name(neighbor), "state_seconds",
				   (clock_now_ns() - neighbor->since_ns) / NS_PER_S, "external",
				   bgp_is_external(neighbor), "md5", neighbor->password[0] != '\0',
				   "max_routes", (json_int_t)neighbor->config.max_routes, "session",
				   view_session(neighbor->sessions[BGP_CURRENT]), "families",
				   view_families(neighbor), "bfd", view_bfd(neighbor)));
	return view_merge(view, view_counts(neighbor));
}

static void produce_neighbors(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct bgp_neighbor *neighbor = bgp_neighbor_after(listing->bgp, &listing->last);

	if (!neighbor) {
		reply_done(client, NULL);
		return;
	}
	listing->last = neighbor->config.address;
	if (!listing->only.family || ip_equal(&listing->only, &listing->last))
		reply_record(client, RECORD_ITEM, view_neighbor(neighbor));
}

bool bgp_selection_is_good(struct request *request)
{
	const struct bgp_selection *selection = request->settings;

	if (!selection->neighbor.family ||
	    bgp_neighbor_find(request->api->bgp, &selection->neighbor))
		return true;
	reply_fail(request->client, "%s is not a BGP neighbor; `show bgp neighbors` lists them",
		   ip_text(&selection->neighbor).text);
	return false;
}

static void serve_neighbors(struct request *request)
{
	const struct bgp_selection *selection = request->settings;
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	*listing = (struct listing){ .bgp = request->api->bgp, .only = selection->neighbor };
	if (bgp_selection_is_good(request))
		reply_in_slices(request->client, produce_neighbors);
}

static void serve_clear(struct request *request)
{
	const struct bgp_selection *selection = request->settings;
	struct bgp_neighbor *neighbor = bgp_neighbor_find(request->api->bgp, &selection->neighbor);
	int err = 0;

	if (!bgp_selection_is_good(request))
		return;
	if (!neighbor) {
		reply_fail(request->client, "name the neighbor to clear");
		return;
	}
	if (selection->refresh)
		err = bgp_neighbor_refresh(neighbor);
	else
		bgp_neighbor_reset(neighbor, clock_now_ns());
	if (err)
		reply_fail(request->client, "%s %s", ip_text(&selection->neighbor).text,
			   err == -ENOTCONN ? "has no session" : "does not offer route refresh");
	else
		reply_done(request->client, NULL);
}

static const struct command commands[] = {
	{ "show bgp neighbors", serve_neighbors, .parameters = bgp_neighbor_parameters,
	  .settings_size = sizeof(struct bgp_selection) },
	{ "show bgp routes", serve_bgp_routes, .parameters = bgp_route_parameters,
	  .settings_size = sizeof(struct bgp_selection) },
	{ "clear bgp", serve_clear, .parameters = bgp_clear_parameters,
	  .settings_size = sizeof(struct bgp_selection) },
	{},
};

const struct topic bgp_topic = { .commands = commands,
				 .families = bgp_families,
				 .examine = examine_bgp };
