/* From a datagram to its connection: who sent it, and whether it is authentic and due. */
#include "base/mem.h"
#include "l2tp/private.h"

static struct l2tp_connection *addressee(const struct l2tp_peer *peer,
					 const struct l2tp_message *message, uint16_t port)
{
	uint32_t ours = message->header.connection;
	uint32_t theirs = l2tp_number(message, AVP_CONNECTION_ID);

	FOR_EACH (slot, peer->connections, L2TP_PHASES) {
		const struct l2tp_connection *connection = *slot;

		if (!connection ||
		    (connection->phase != PHASE_WAIT_REPLY && connection->port != port))
			continue;
		/* Before it has our ID, a peer can only repeat its request or take it back. */
		if (ours ? ours == connection->local_id :
			   theirs && theirs == connection->remote_id &&
				    (message->type == L2TP_SCCRQ ||
				     (message->type == L2TP_STOPCCN &&
				      connection->phase != PHASE_ESTABLISHED)))
			return *slot;
	}
	return NULL;
}

static struct l2tp_nonces nonces_of(const struct l2tp_connection *connection,
				    const struct l2tp_message *message)
{
	struct l2tp_nonces nonces = {};

	if (!connection || !connection->authenticated || !message->header.connection)
		return nonces;
	nonces.receiver = (struct wire){ connection->nonce, L2TP_NONCE_SIZE };
	nonces.sender = (struct wire){ connection->remote_nonce, connection->remote_nonce_size };
	if (!nonces.sender.left && message->type == L2TP_SCCRP)
		nonces.sender = message->avps[AVP_NONCE];
	return nonces;
}

static bool is_authentic(const struct l2tp_peer *peer, const struct l2tp_connection *connection,
			 const struct l2tp_message *message)
{
	const struct l2tp_keys *keys = connection ? &connection->keys : &peer->keys;

	if (message->digests[0].at)
		return l2tp_verify(message, keys, nonces_of(connection, message));
	return !keys->secret && !(connection && connection->authenticated);
}

static void complain_of_digest(struct l2tp_peer *peer, const struct l2tp_message *message)
{
	struct addr_text remote = ip_text(&peer->path.remote);
	bool has_nonce = l2tp_has(message, AVP_NONCE);

	if (message->type == L2TP_STOPCCN && !message->digests[0].at &&
	    l2tp_result_of(message).code == STOP_NOT_AUTHORIZED)
		l2tp_complain(peer,
			      "%s seems to refuse this PE as not authorized, without a digest; "
			      "check that it has a signaled L2TPv3 pseudowire to %s",
			      remote.text, ip_text(&peer->path.local).text);
	else if (message->type != L2TP_SCCRQ && message->type != L2TP_SCCRP)
		return;
	else if (peer->keys.secret && has_nonce)
		l2tp_complain(peer, "the digests from %s are wrong; compare the passwords",
			      remote.text);
	else if (peer->keys.secret)
		l2tp_complain(peer,
			      "%s does not authenticate; give it the password, or remove ours",
			      remote.text);
	else if (has_nonce)
		l2tp_complain(peer, "%s authenticates; set l2tp.password to its password",
			      remote.text);
}

static void take_from_stranger(struct l2tp_speaker *speaker, const struct l2tp_datagram *datagram,
			       const struct l2tp_message *message)
{
	speaker->discards[DISCARD_UNKNOWN_PEER]++;
	if (message->type != L2TP_SCCRQ)
		return;
	speaker->last_stranger = datagram->path;
	/* The answer is shorter than any whole request, so a forged source gains nothing. */
	if (l2tp_has(message, AVP_HOST_NAME))
		l2tp_refuse(speaker, datagram, message, NULL,
			    &(struct l2tp_result){ .code = STOP_NOT_AUTHORIZED });
}

static void deliver(struct l2tp_connection *connection, const struct l2tp_message *message,
		    uint16_t port)
{
	struct l2tp_peer *peer = connection->peer;
	size_t queued = connection->delivery.queued;
	enum l2tp_arrival arrival = l2tp_delivery_take(&connection->delivery, message);

	/* What could be a replay is no sign of life. */
	if (arrival == ARRIVED_NEXT || connection->delivery.queued < queued)
		l2tp_connection_heard(connection);
	if (arrival == ARRIVED_NEXT || arrival == ARRIVED_ACK)
		peer->counts.received[message->type]++;
	else
		peer->speaker->discards[arrival == ARRIVED_AGAIN ? DISCARD_DUPLICATE :
					arrival == ARRIVED_EARLY ? DISCARD_OUT_OF_ORDER :
								   DISCARD_MALFORMED]++;
	if (arrival == ARRIVED_NEXT)
		l2tp_connection_take(connection, message, port);
}

static void take_from_peer(struct l2tp_peer *peer, const struct l2tp_datagram *datagram,
			   const struct l2tp_message *message)
{
	struct l2tp_connection *connection = addressee(peer, message, datagram->port);
	const struct l2tp_header *header = &message->header;
	uint64_t *discards = peer->speaker->discards;

	if (!connection && !peer->by_id) {
		take_from_stranger(peer->speaker, datagram, message);
	} else if (!connection && (message->type != L2TP_SCCRQ || header->connection ||
				   header->ns || header->nr)) {
		discards[DISCARD_UNKNOWN_CONNECTION]++;
	} else if (!is_authentic(peer, connection, message)) {
		discards[DISCARD_BAD_DIGEST]++;
		complain_of_digest(peer, message);
	} else if (connection) {
		deliver(connection, message, datagram->port);
	} else {
		peer->counts.received[L2TP_SCCRQ]++;
		l2tp_answer(peer, datagram, message);
	}
}

void l2tp_receive(struct l2tp_speaker *speaker, const struct l2tp_datagram *datagram,
		  uint64_t now_ns)
{
	struct l2tp_message message;
	struct l2tp_peer *peer;

	speaker->now_ns = now_ns;
	HASH_FIND(hh, speaker->peers, &datagram->path, sizeof(datagram->path), peer);
	if (l2tp_decode(datagram->bytes, peer ? &peer->keys : &(struct l2tp_keys){}, &message)) {
		speaker->discards[DISCARD_MALFORMED]++;
	} else if (!peer) {
		take_from_stranger(speaker, datagram, &message);
	} else {
		take_from_peer(peer, datagram, &message);
		speaker->io->tick_at(speaker->arg, l2tp_peer_tick(peer));
	}
}
