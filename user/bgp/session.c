/* One connection: its messages, its timers and its end (RFC 4271 section 8). */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "bgp/state.h"

#define CONNECT_S 4 /* three SYNs */
#define OPENING_S 30
#define SEND_HOLD_S 480 /* RFC 9687 */
#define KEEPALIVES_PER_HOLD 3
#define OUTPUT_BYTES 32768 /* no more routes are written while so much waits */

struct bgp_session *bgp_session_new(struct bgp_neighbor *neighbor, bool outgoing)
{
	struct bgp_session *session = mem_alloc(1, sizeof(*session));

	*session = (struct bgp_session){ .bgp = neighbor->bgp,
					 .neighbor = neighbor,
					 .input = evbuffer_new(),
					 .output = evbuffer_new(),
					 .outgoing = outgoing,
					 .heard_ns = neighbor->bgp->now_ns,
					 .taken_ns = neighbor->bgp->now_ns };
	if (!session->input || !session->output)
		abort();
	return neighbor->sessions[outgoing ? BGP_OUTGOING : BGP_INCOMING] = session;
}

void bgp_session_free(struct bgp_session *session)
{
	evbuffer_free(session->input);
	evbuffer_free(session->output);
	free(session);
}

struct evbuffer *bgp_session_input(struct bgp_session *session)
{
	return session->input;
}

struct evbuffer *bgp_session_output(struct bgp_session *session)
{
	return session->output;
}

bool bgp_session_has_ended(const struct bgp_session *session)
{
	return session->state == BGP_ENDED;
}

void bgp_session_send(struct bgp_session *session, const struct writer *message)
{
	evbuffer_add(session->output, message->bytes, message->used);
	session->queued += message->used;
	session->neighbor->counters.messages_out++;
	session->bgp->io->wake(session->socket);
}

/* At most one a second (section 4.4). */
void bgp_session_send_keepalive(struct bgp_session *session)
{
	uint8_t room[BGP_HEADER_SIZE];
	struct writer message = WRITER_OF(room);
	struct bgp *bgp = session->bgp;
	uint64_t wait_ns = bgp_jitter(bgp, session->hold_s * NS_PER_S / KEEPALIVES_PER_HOLD);

	bgp_message_begin(&message, BGP_KEEPALIVE);
	bgp_message_end(&message);
	bgp_session_send(session, &message);
	session->keepalive_ns = bgp->now_ns + MAX(wait_ns, NS_PER_S);
}

void bgp_session_end(struct bgp_session *session, bool silently, const char *why)
{
	if (session->state == BGP_ENDED)
		return;
	bgp_neighbor_lost(session->neighbor, session, silently, why);
	session->state = BGP_ENDED;
	session->neighbor = NULL;
	if (session->socket)
		session->bgp->io->wake(session->socket);
}

static void end_with_error(struct bgp_session *session, uint16_t error, const char *why)
{
	bool matters = error != BGP_COLLISION || session->state == BGP_ESTABLISHED;

	bgp_session_end(session, false, matters ? why : NULL);
}

void bgp_session_fail(struct bgp_session *session, const struct bgp_fault *fault)
{
	uint8_t room[BGP_MAX_MESSAGE];
	struct writer message = WRITER_OF(room);

	if (session->state != BGP_CONNECTING) {
		bgp_message_begin(&message, BGP_NOTIFICATION);
		put_u16(&message, fault->error);
		if (fault->attribute.left)
			put_bytes(&message, fault->attribute.at, fault->attribute.left);
		else
			put_bytes(&message, fault->data, fault->size);
		bgp_message_end(&message);
		bgp_session_send(session, &message);
		session->neighbor->counters.errors_out++;
		session->neighbor->last_error_out = fault->error;
	}
	end_with_error(session, fault->error, fault->why.text);
}

void bgp_session_cease(struct bgp_session *session, enum bgp_error error, const char *why)
{
	struct bgp_fault fault = { .error = error };

	reason_set(&fault.why, "%s", why);
	bgp_session_fail(session, &fault);
}

void bgp_session_connected(struct bgp_session *session, const struct ip_addr *local,
			   uint64_t now_ns)
{
	if (session->state != BGP_CONNECTING)
		return;
	session->bgp->now_ns = session->heard_ns = now_ns;
	session->local = *local;
	session->state = BGP_OPEN_SENT;
	bgp_send_open(session);
	bgp_session_tick(session);
}

void bgp_session_lost(struct bgp_session *session, int error, uint64_t now_ns)
{
	session->bgp->now_ns = now_ns;
	if (session->state != BGP_ENDED)
		bgp_session_end(session, true, bgp_connection_fault(session, error).text);
}

static bool is_stuck(struct bgp_session *session)
{
	uint64_t taken = session->queued - evbuffer_get_length(session->output);

	if (taken != session->taken || taken == session->queued)
		session->taken_ns = session->bgp->now_ns;
	session->taken = taken;
	return bgp_is_due(session->bgp, session->taken_ns + SEND_HOLD_S * NS_PER_S);
}

/* 0 for ever. The hold time counts from the OPEN on, but a session without one must come up too. */
static uint32_t patience_of(const struct bgp_session *session)
{
	if (session->state == BGP_CONNECTING)
		return CONNECT_S;
	return session->hold_s || session->state == BGP_ESTABLISHED ? session->hold_s : OPENING_S;
}

void bgp_session_tick(struct bgp_session *session)
{
	uint32_t patience_s = patience_of(session);
	struct bgp *bgp = session->bgp;
	struct reason why;

	if (patience_s && bgp_is_due(bgp, session->heard_ns + patience_s * NS_PER_S)) {
		if (session->state == BGP_CONNECTING)
			why = bgp_connection_fault(session, ETIMEDOUT);
		else
			reason_set(&why, "it sent nothing for %u s", patience_s);
		bgp_session_cease(session, BGP_HOLD_EXPIRED, why.text);
	} else if (is_stuck(session)) {
		reason_set(&why, "it has read nothing for %u s", SEND_HOLD_S);
		bgp_session_cease(session, BGP_SEND_HOLD_EXPIRED, why.text);
	} else if (session->hold_s && bgp_is_due(bgp, session->keepalive_ns)) {
		bgp_session_send_keepalive(session);
		bgp_schedule(bgp, session->keepalive_ns);
	}
}

static void take_notification(struct bgp_session *session, struct wire body)
{
	struct bgp_neighbor *neighbor = session->neighbor;
	struct reason why;

	wire_u16(&body, &neighbor->last_error_in);
	neighbor->counters.errors_in++;
	reason_set(&why, "it sent the notification: %s",
		   bgp_error_text(neighbor->last_error_in, body).text);
	end_with_error(session, neighbor->last_error_in, why.text);
}

/* RFC 2918 section 4. The subtypes of RFC 7313 are not offered. */
static void take_refresh(struct bgp_session *session, struct wire body)
{
	uint8_t subtype, safi;
	uint16_t afi;

	if (wire_u16(&body, &afi) || wire_u8(&body, &subtype) || wire_u8(&body, &safi) || subtype)
		return;
	FOR_EACH_BGP_TABLE (table, session->bgp)
		if (table->family == bgp_family_of(afi, safi) &&
		    bgp_carries(session->neighbor, table->family))
			bgp_feed_rewind(table, &session->feeds[table->family]);
}

static int take_message(struct bgp_session *session, uint8_t type, struct wire body,
			struct bgp_fault *fault)
{
	enum bgp_state state = session->state;

	session->neighbor->counters.messages_in++;
	session->heard_ns = session->bgp->now_ns;
	if (type == BGP_OPEN && state == BGP_OPEN_SENT)
		return bgp_take_open(session, body, fault);
	if (type == BGP_UPDATE && state == BGP_ESTABLISHED)
		return bgp_take_update(session, body, fault);
	if (type == BGP_NOTIFICATION) {
		take_notification(session, body);
	} else if (type == BGP_KEEPALIVE && state == BGP_OPEN_CONFIRM) {
		bgp_neighbor_established(session->neighbor, session);
	} else if (type == BGP_ROUTE_REFRESH && state == BGP_ESTABLISHED) {
		take_refresh(session, body);
	} else if (type != BGP_KEEPALIVE || state != BGP_ESTABLISHED) {
		bgp_fault_add_data(fault, &type, sizeof(type));
		return bgp_fail(fault, BGP_UNEXPECTED_IN_OPEN_SENT + state - BGP_OPEN_SENT,
				"it sent a message of type %u out of turn", type);
	}
	return 0;
}

static bool read_one(struct bgp_session *session)
{
	const uint8_t *bytes = evbuffer_pullup(session->input, BGP_HEADER_SIZE);
	struct bgp_fault fault = {};
	uint8_t type;
	int length;

	if (!bytes)
		return false;
	length = bgp_header_read(bytes, &type, &fault);
	if (length > 0 && !(bytes = evbuffer_pullup(session->input, length)))
		return false;
	if (length < 0 ||
	    take_message(session, type,
			 (struct wire){ bytes + BGP_HEADER_SIZE, length - BGP_HEADER_SIZE },
			 &fault))
		bgp_session_fail(session, &fault);
	else
		evbuffer_drain(session->input, length);
	return true;
}

static bool write_some(struct bgp_session *session)
{
	return session->state == BGP_ESTABLISHED &&
	       evbuffer_get_length(session->output) < OUTPUT_BYTES && bgp_advertise(session);
}

/* Reading and writing take turns, so that neither starves the other. */
bool bgp_session_step(struct bgp_session *session, uint64_t now_ns)
{
	if (session->state == BGP_CONNECTING || session->state == BGP_ENDED)
		return false;
	session->bgp->now_ns = now_ns;
	session->reads_next = !session->reads_next;
	if (!session->reads_next && write_some(session))
		return true;
	return read_one(session) || write_some(session);
}

void bgp_session_pause(struct bgp_session *session)
{
	FOR_EACH_BGP_TABLE (table, session->bgp)
		bgp_table_flush(table);
}
