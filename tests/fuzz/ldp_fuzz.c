/*
 * An input is a series of events for an LDP speaker: each is a byte that chooses it, a 16-bit
 * length, and that many bytes. All that the speaker sends must read back without an error.
 */
#include <assert.h>
#include <event2/buffer.h>
#include <string.h>

#include "config/config.h"
#include "ldp/state.h"

#define UNUSED __attribute__((unused))
#define IFINDEX 4
#define CONFIG(keys)                                                                   \
	"version: 1\nrouter-id: 10.0.0.5\nports: {core: {role: core}}\n"               \
	"services: {s: {type: e-lan, pseudowires: {p: {peer: 10.0.0.9, pw-id: 1}}}}\n" \
	"ldp: {interfaces: [core], max-bindings: 4, " keys "}\n"

enum event {
	LINK_HELLO,
	IPV6_HELLO,
	TARGETED_HELLO,
	ACCEPT,
	BYTES,
	MESSAGES, /* in a PDU that is well formed */
	LOSE,
	WAIT, /* a second for each byte */
	RELOAD,
	EVENTS,
};

static const char *const texts[] = {
	CONFIG(""),
	CONFIG("transport-address: [10.0.0.5, 2001:db8::5], password: x, explicit-null: true"),
};
static const struct ip_addr us = { AF_INET, { 10, 0, 0, 5 } }, them = { AF_INET, { 10, 0, 0, 9 } };
static const struct ip_addr link_local = { AF_INET6, { 0xfe, 0x80, [15] = 9 } };

static struct model *models[ARRAY_SIZE(texts)];
static struct ldp *ldp;
static LIST_OF(struct ldp_session *) sessions;
static uint64_t now_ns;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int send_hello(void *arg UNUSED, const struct datagram *datagram)
{
	struct ldp_hello hello;

	assert(!ldp_read_hello(datagram->bytes, &datagram->destination, &hello));
	return 0;
}

static int open_socket(void *arg UNUSED, struct ldp_session *session,
		       const struct ldp_ends *ends UNUSED, const char *password UNUSED,
		       void **socket)
{
	*socket = LIST_ADD(sessions) = session;
	return 0;
}

static int expect_password(void *arg UNUSED, const struct ip_addr *remote UNUSED,
			   const char *password UNUSED)
{
	return 0;
}

static void require_gtsm(void *socket, bool required UNUSED)
{
	assert(socket);
}

static void ignore(void *arg UNUSED)
{
}

static void tick_at(void *arg UNUSED, uint64_t when_ns)
{
	assert(when_ns != LDP_NEVER);
}

static void session_changed(void *arg UNUSED, const struct ldp_peer *peer, bool up, const char *why)
{
	assert(up ? ldp_peer_is_up(peer) : why[0]);
}

static void check_output(struct evbuffer *output)
{
	struct wire pdus = { evbuffer_pullup(output, -1), evbuffer_get_length(output) }, messages;
	struct ldp_message message;
	struct ldp_id sender;

	while (pdus.left) {
		assert(!ldp_read_pdu(&pdus, &sender, &messages) && ip_equal(&sender.lsr, &us));
		while (messages.left)
			assert(!ldp_read_message(&messages, &message) && !ldp_check_tlvs(&message));
	}
	evbuffer_drain(output, SIZE_MAX);
}

static void settle(void)
{
	struct reason why;
	uint32_t label;
	size_t kept = 0;

	while (ldp->tick_ns <= now_ns)
		ldp_tick(ldp, now_ns);
	FOR_EACH (session, sessions.items, sessions.count) {
		ldp_session_connected(*session, now_ns);
		while (ldp_session_step(*session, now_ns))
			check_output(ldp_session_output(*session));
		check_output(ldp_session_output(*session));
		if (ldp_session_has_ended(*session))
			ldp_session_free(*session);
		else
			sessions.items[kept++] = *session;
	}
	sessions.count = kept;
	ldp_why_no_session(ldp, &them, &why);
	assert(ldp_transport_label(ldp, &them, &link_local, IFINDEX, &label, &why) ||
	       label <= LDP_MAX_LABEL);
}

static void hear_hello(struct ip_addr source, struct ip_addr destination, struct wire bytes)
{
	ldp_receive_datagram(
		ldp,
		&(struct datagram){ source, destination, IFINDEX, LDP_GTSM_TTL, .bytes = bytes },
		now_ns);
}

static void hear(struct ldp_session *session, struct wire bytes, bool wrap)
{
	uint8_t room[LDP_MAX_PDU];
	struct writer pdu = WRITER_OF(room);

	if (!session || !ldp_session_wants_input(session))
		return;
	if (wrap) {
		size_t begun = ldp_begin_pdu(&pdu, &session->peer->lsr_id);

		put_bytes(&pdu, bytes.at, bytes.left);
		put_length_end(&pdu, begun);
		bytes = (struct wire){ room, pdu.used };
	}
	evbuffer_add(ldp_session_input(session), bytes.at, bytes.left);
}

static void happen(enum event event, struct wire bytes)
{
	struct ldp_session *latest = sessions.count ? sessions.items[sessions.count - 1] : NULL;

	if (event == LINK_HELLO)
		hear_hello(them, ldp_all_routers(AF_INET), bytes);
	else if (event == IPV6_HELLO)
		hear_hello(link_local, ldp_all_routers(AF_INET6), bytes);
	else if (event == TARGETED_HELLO)
		hear_hello(them, us, bytes);
	else if (event == ACCEPT)
		LIST_ADD(sessions) = ldp_accept(ldp, ldp, &(struct ldp_ends){ us, them }, now_ns);
	else if (event == BYTES || event == MESSAGES)
		hear(latest, bytes, event == MESSAGES);
	else if (event == LOSE && latest)
		ldp_session_lost(latest, 0, now_ns);
	else if (event == WAIT)
		now_ns += bytes.left * NS_PER_S;
	else if (event == RELOAD)
		ldp_configure(ldp, models[bytes.left % ARRAY_SIZE(models)], now_ns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct ldp_io io = {
		send_hello, open_socket, expect_password, require_gtsm,
		ignore,     tick_at,     ignore,          session_changed
	};
	static const struct ldp_link links[] = { { .ifindex = IFINDEX, .family = AF_INET },
						 { .ifindex = IFINDEX, .family = AF_INET6 } };
	struct wire input = { data, size }, bytes;
	uint16_t length;
	uint8_t event;

	for (size_t i = 0; i < ARRAY_SIZE(models) && !models[i]; i++)
		assert((models[i] = config_parse(texts[i], strlen(texts[i]), "f", NULL,
						 &(struct config_report){})));
	now_ns = NS_PER_S;
	ldp = ldp_speaker_new(&io, NULL, 0);
	ldp_configure(ldp, models[0], now_ns);
	ldp_set_links(ldp, links, ARRAY_SIZE(links));
	ldp_set_addresses(ldp, &us, 1);
	while (!wire_u8(&input, &event) && !wire_u16(&input, &length) &&
	       !wire_slice(&input, length < input.left ? length : input.left, &bytes)) {
		happen(event % EVENTS, bytes);
		settle();
	}
	ldp_speaker_stop(ldp, true);
	FOR_EACH (session, sessions.items, sessions.count)
		ldp_session_free(*session);
	sessions.count = 0;
	ldp_speaker_free(ldp);
	return 0;
}
