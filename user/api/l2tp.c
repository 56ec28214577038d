/* L2TPv3's control connections: their command, metrics and findings. */
#include "api/topic.h"
#include "api/view.h"
#include "base/clock.h"
#include "l2tp/state.h"

struct listing {
	const struct api *api;
	uint64_t last;
};

static const struct l2tp_peer *next_peer(const struct api *api, uint64_t *last)
{
	const struct l2tp_peer *peer = api->l2tp ? l2tp_peer_after(api->l2tp, *last) : NULL;

	if (peer)
		*last = peer->serial;
	return peer;
}

static const char *transport_of(const struct l2tp_path *path)
{
	return path->udp ? "udp" : "ip";
}

static uint64_t sum(const uint64_t counts[L2TP_TYPES])
{
	uint64_t total = 0;

	FOR_EACH (count, counts, L2TP_TYPES)
		total += *count;
	return total;
}

static uint64_t count_established(const struct l2tp_peer *peer)
{
	uint64_t count = 0;

	for (const struct l2tp_session *each = peer->by_id; each; each = each->by_id.next)
		count += each->call == CALL_ESTABLISHED;
	return count;
}

static json_t *view_messages(const uint64_t counts[L2TP_TYPES])
{
	json_t *view = json_object();

	for (uint32_t type = 0; type < L2TP_TYPES; type++)
		if (counts[type])
			json_object_set_new(view, l2tp_type_name(type),
					    json_integer((json_int_t)counts[type]));
	return view;
}

static json_t *view_connection(const struct l2tp_connection *connection)
{
	struct ip_addr router_id;

	if (!connection)
		return json_null();
	router_id = ipv4_of_number(connection->router_id);
	return json_pack(
		"{sI sI sI so so so ss si sI}", "up_seconds",
		(json_int_t)((clock_now_ns() - connection->since_ns) / NS_PER_S), "local_id",
		(json_int_t)connection->local_id, "remote_id", (json_int_t)connection->remote_id,
		"remote_port", view_nonzero(connection->port), "host_name",
		view_text(connection->host_name), "vendor", view_text(connection->vendor),
		"router_id", ip_text(&router_id).text, "window", connection->delivery.peer_window,
		"unacknowledged", (json_int_t)connection->delivery.queued);
}

static json_t *view_peer(const struct l2tp_peer *peer)
{
	const struct l2tp_connection *connection = l2tp_established(peer);
	struct reason why;

	l2tp_explain_peer(peer, &why);
	return view_merge(
		view_merge(json_pack("{ss ss ss}", "peer", ip_text(&peer->path.remote).text,
				     "source", ip_text(&peer->path.local).text, "transport",
				     transport_of(&peer->path)),
			   view_state(connection, &why)),
		json_pack("{sb sI sI so sI sI so so}", "authenticated", peer->keys.secret,
			  "pseudowires", (json_int_t)HASH_CNT(by_id, peer->by_id), "sessions",
			  (json_int_t)count_established(peer), "connection",
			  view_connection(connection), "connections",
			  (json_int_t)peer->counts.connections, "retransmissions",
			  (json_int_t)peer->counts.retransmissions, "received",
			  view_messages(peer->counts.received), "sent",
			  view_messages(peer->counts.sent)));
}

static void produce_peers(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct l2tp_peer *peer = next_peer(listing->api, &listing->last);

	if (peer)
		reply_record(client, RECORD_ITEM, view_peer(peer));
	else
		reply_done(client, NULL);
}

static void serve_show(struct request *request)
{
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	listing->api = request->api;
	if (request_unpack(request, "{}"))
		reply_in_slices(request->client, produce_peers);
}

enum quantity {
	UP,
	SESSIONS,
	CONNECTIONS,
	RETRANSMISSIONS,
	MESSAGES,
};

static void write_sample(struct exposition *exposition, const struct l2tp_path *path,
			 const char *direction, uint64_t value)
{
	exposition_sample(exposition,
			  LABELS("peer", ip_text(&path->remote).text, "source",
				 ip_text(&path->local).text, "transport", transport_of(path),
				 "direction", direction),
			  value);
}

static bool write_peer(struct exposition *exposition, unsigned int quantity)
{
	const struct l2tp_peer *peer = next_peer(exposition->api, &exposition->cursor.position);

	if (peer && quantity == MESSAGES) {
		write_sample(exposition, &peer->path, "receive", sum(peer->counts.received));
		write_sample(exposition, &peer->path, "transmit", sum(peer->counts.sent));
	} else if (peer) {
		write_sample(exposition, &peer->path, NULL,
			     quantity == UP          ? l2tp_established(peer) != NULL :
			     quantity == SESSIONS    ? count_established(peer) :
			     quantity == CONNECTIONS ? peer->counts.connections :
						       peer->counts.retransmissions);
	}
	return peer;
}

static bool write_discards(struct exposition *exposition, unsigned int quantity)
{
	static const char *const names[] = {
#define X(name, text) [name] = (text),
		L2TP_DISCARDS(X)
#undef X
	};
	const struct l2tp_speaker *speaker = exposition->api->l2tp;

	(void)quantity;
	for (size_t i = 0; speaker && speaker->peers && i < ARRAY_SIZE(names); i++)
		exposition_sample(exposition, LABELS("reason", names[i]), speaker->discards[i]);
	return false;
}

static void examine(struct findings *findings, const struct api *api)
{
	const struct l2tp_speaker *speaker = api->l2tp;
	const struct l2tp_peer *peer;
	struct reason why;

	for (uint64_t last = 0; (peer = next_peer(api, &last));) {
		l2tp_explain_peer(peer, &why);
		findings_add(findings, l2tp_established(peer) ? SEVERITY_OK : SEVERITY_ERROR,
			     "l2tp-connection", ip_text(&peer->path.remote).text, "%s",
			     l2tp_established(peer) ? "it is up" : why.text);
	}
	if (speaker && speaker->last_stranger.remote.family)
		findings_add(findings, SEVERITY_NOTE, "l2tp-stranger",
			     ip_text(&speaker->last_stranger.remote).text,
			     "it was refused, since no pseudowire from %s with transport: %s has "
			     "it as peer",
			     ip_text(&speaker->last_stranger.local).text,
			     transport_of(&speaker->last_stranger));
}

/* clang-format off */
static const struct family families[] = {
	{ "l2vpnd_l2tp_connection_up", "gauge",
	  "1 if the control connection with the peer is established.",
	  write_peer, .quantity = UP },
	{ "l2vpnd_l2tp_sessions", "gauge",
	  "Sessions that are established on it.",
	  write_peer, .quantity = SESSIONS },
	{ "l2vpnd_l2tp_connections_total", "counter",
	  "Times that it has been established.",
	  write_peer, .quantity = CONNECTIONS },
	{ "l2vpnd_l2tp_messages_total", "counter",
	  "Control messages, without repeats.",
	  write_peer, .quantity = MESSAGES },
	{ "l2vpnd_l2tp_retransmissions_total", "counter",
	  "Control messages that were sent again.",
	  write_peer, .quantity = RETRANSMISSIONS },
	{ "l2vpnd_l2tp_discards_total", "counter",
	  "Control messages that were not acted on.",
	  .write = write_discards },
	{},
};
/* clang-format on */

static const struct command commands[] = {
	{ "show l2tp", .run = serve_show },
	{},
};

const struct topic l2tp_topic = { .commands = commands, .families = families, .examine = examine };
