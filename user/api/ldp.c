/* LDP's neighbors and bindings. */
#include "api/ldp.h"

#include "api/ldp_pseudowires.h"
#include "api/view.h"
#include "ldp/state.h"

#define SHOWN_ADDRESSES 256

/* Its places are kept by value, since neighbors come and go between slices. */
struct listing {
	const struct api *api;
	struct ip_addr only, last;
	struct bindings_cursor cursor;
	struct pw_rows pseudowires;
};

const struct parameter ldp_parameters[] = {
	{ PARAMETER("neighbor", IP, struct ldp_selection, neighbor) },
	{},
};

static json_t *view_status(uint64_t count, uint32_t status)
{
	return count ? json_string(ldp_status_text(status).text) : json_null();
}

static json_t *view_adjacencies(const struct ldp_peer *peer)
{
	json_t *list = json_array();

	FOR_EACH_ADJACENCY (adjacency, peer) {
		const struct ldp_interface *interface =
			interface_find(peer->ldp, adjacency->ifindex, adjacency->address.family);

		json_array_append_new(
			list, json_pack("{ss so so si}", "type",
					adjacency->ifindex ? "link" : "targeted", "interface",
					interface ? view_text(interface->link.name) : json_null(),
					"address", view_ip(&adjacency->address), "hold_seconds",
					adjacency->hold_s));
	}
	return list;
}

static json_t *view_addresses(const struct ldp_peer *peer)
{
	struct bindings_cursor cursor = {};
	const struct binding *host;
	json_t *list = json_array();

	while (json_array_size(list) < SHOWN_ADDRESSES &&
	       (host = bindings_next(&peer->addresses, &cursor)))
		json_array_append_new(list, view_ip(&host->prefix.address));
	return list;
}

static json_t *view_session(const struct ldp_peer *peer)
{
	const struct ldp_session *session = peer->session;
	json_t *capabilities;

	if (!ldp_peer_is_up(peer))
		return json_null();
	capabilities = json_array();
	for (size_t i = 0; i < CAPABILITIES; i++)
		if (peer->offer.can[i])
			json_array_append_new(capabilities, json_string(ldp_capability_names[i]));
	return json_pack("{ss so si sb sb so}", "role", session->active ? "active" : "passive",
			 "local_address", view_ip(&session->ends.local), "hold_seconds",
			 session->hold_s, "gtsm", session->gtsm, "graceful_restart",
			 peer->offer.graceful_restart, "capabilities", capabilities);
}

static json_t *view_counts(const struct ldp_peer *peer)
{
	const struct peer_counters *counted = &peer->counters;

	return json_pack("{sI sI sI sI sI sI sI so so}", "bindings",
			 (json_int_t)bindings_count(&peer->labels), "bindings_refused",
			 counted->bindings_refused, "sessions", counted->sessions,
			 "messages_received", counted->messages_in, "messages_sent",
			 counted->messages_out, "errors_received", counted->errors_in,
			 "errors_sent", counted->errors_out, "last_error_received",
			 view_status(counted->errors_in, peer->last_error_in), "last_error_sent",
			 view_status(counted->errors_out, peer->last_error_out));
}

static json_t *view_neighbor(const struct ip_addr *lsr_id, const struct ip_addr *address,
			     const struct reason *why)
{
	return view_merge(
		json_pack("{so so}", "lsr_id", view_ip(lsr_id), "address", view_ip(address)),
		view_state(!why->text[0], why));
}

static json_t *view_peer(const struct ldp_peer *peer)
{
	static const char *const restarts[] = {
		[PEER_RESTARTING] = "waiting", [PEER_RECOVERING] = "recovering"
	};
	struct reason why;
	json_t *view;

	peer_why_down(peer, &why);
	view = json_pack("{sI ss? sb so so so}", "state_seconds",
			 (clock_now_ns() - peer->since_ns) / NS_PER_S, "restart",
			 restarts[peer->phase], "md5", peer->password[0] != '\0', "session",
			 view_session(peer), "adjacencies", view_adjacencies(peer), "addresses",
			 view_addresses(peer));
	view = view_merge(view_neighbor(&peer->lsr_id, &peer->ends.remote, &why), view);
	return view_merge(view, view_counts(peer));
}

static bool is_selected(const struct listing *listing, const struct ip_addr *lsr_id)
{
	return !listing->only.family || ip_equal(&listing->only, lsr_id);
}

static void produce_silent_targets(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct ldp *ldp = listing->api->ldp;
	const struct ldp_target *target = target_after(ldp, &listing->last);
	struct reason why;

	if (!target) {
		reply_done(client, NULL);
		return;
	}
	listing->last = target->address;
	if (target->peer || !is_selected(listing, &target->address))
		return;
	target_why_down(ldp, target, &why);
	reply_record(client, RECORD_ITEM,
		     view_neighbor(&(struct ip_addr){}, &target->address, &why));
}

static void produce_peers(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct ldp_peer *peer = peer_after(listing->api->ldp, &listing->last);

	listing->last = peer ? peer->lsr_id : (struct ip_addr){};
	if (!peer)
		reply_in_slices(client, produce_silent_targets);
	else if (is_selected(listing, &peer->lsr_id))
		reply_record(client, RECORD_ITEM, view_peer(peer));
}

/* `neighbor` has no family for a label of our own. */
static json_t *view_binding(const struct ldp_prefix *prefix, const struct ip_addr *neighbor,
			    uint32_t label, bool stale)
{
	return json_pack("{ss so so so so sb}", "type", "prefix", "fec",
			 json_sprintf("%s/%u", ip_text(&prefix->address).text, prefix->length),
			 "neighbor", view_ip(neighbor), "local_label",
			 neighbor->family ? json_null() : json_integer(label), "remote_label",
			 neighbor->family ? json_integer(label) : json_null(), "stale", stale);
}

static void produce_pseudowires(struct client *client, void *state)
{
	struct listing *listing = state;
	json_t *row;

	if (!pw_rows_next(listing->api, &listing->pseudowires, &listing->only, &row))
		reply_done(client, NULL);
	else if (row)
		reply_record(client, RECORD_ITEM, row);
}

static void produce_learned(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct ldp *ldp = listing->api->ldp;
	const struct ldp_peer *peer = peer_find(ldp, &listing->last);
	const struct binding *binding = peer && is_selected(listing, &peer->lsr_id) ?
						bindings_next(&peer->labels, &listing->cursor) :
						NULL;

	if (binding) {
		reply_record(client, RECORD_ITEM,
			     view_binding(&binding->prefix, &peer->lsr_id, binding->label,
					  binding_is_stale(&peer->labels, binding)));
	} else if ((peer = peer_after(ldp, &listing->last))) {
		listing->last = peer->lsr_id;
		listing->cursor = (struct bindings_cursor){};
	} else {
		reply_in_slices(client, produce_pseudowires);
	}
}

static void produce_own(struct client *client, void *state)
{
	struct listing *listing = state;
	struct own_binding own[MAX_OWN_BINDINGS];
	size_t count = listing->only.family ? 0 : ldp_own_bindings(listing->api->ldp, own);

	FOR_EACH (binding, own, count) {
		struct ldp_prefix host = ldp_host_prefix(&binding->address);

		reply_record(client, RECORD_ITEM,
			     view_binding(&host, &(struct ip_addr){}, binding->label, false));
	}
	reply_in_slices(client, produce_learned);
}

static void begin(struct request *request, reply_fn *produce)
{
	const struct ldp_selection *selection = request->settings;
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	*listing = (struct listing){ .api = request->api, .only = selection->neighbor };
	reply_in_slices(request->client, produce);
}

static void serve_neighbors(struct request *request)
{
	begin(request, produce_peers);
}

static void serve_bindings(struct request *request)
{
	begin(request, produce_own);
}

static const struct command commands[] = {
	{ "show ldp neighbors", serve_neighbors, .parameters = ldp_parameters,
	  .settings_size = sizeof(struct ldp_selection) },
	{ "show ldp bindings", serve_bindings, .parameters = ldp_parameters,
	  .settings_size = sizeof(struct ldp_selection) },
	{},
};

const struct topic ldp_topic = { .commands = commands,
				 .families = ldp_families,
				 .examine = examine_ldp,
				 .examine_member = examine_segment };
