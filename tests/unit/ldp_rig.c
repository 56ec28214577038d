#include "ldp_rig.h"

#include <event2/buffer.h>
#include <stdio.h>

#include "config_rig.h"

#define THEIR_MESSAGE_ID 7
#define MESSAGE_ID_AT 4

struct ldp_rig lsr;
static LIST_OF(struct ldp_session *) sessions;
static struct evbuffer *sent;

struct ip_addr lsr_ip(const char *text)
{
	struct ip_addr address;

	cr_assert(!ip_parse(text, &address), "%s", text);
	return address;
}

static int send_hello(void *arg __attribute__((unused)), const struct datagram *datagram)
{
	lsr.hellos++;
	lsr.hello_size = datagram->bytes.left;
	memcpy(lsr.hello, datagram->bytes.at, lsr.hello_size);
	return 0;
}

static int open_socket(void *arg, struct ldp_session *session,
		       const struct ldp_ends *ends __attribute__((unused)),
		       const char *password __attribute__((unused)), void **socket)
{
	lsr.connects++;
	lsr.session = LIST_ADD(sessions) = session;
	*socket = arg;
	return 0;
}

static int expect_password(void *arg __attribute__((unused)),
			   const struct ip_addr *remote __attribute__((unused)),
			   const char *password __attribute__((unused)))
{
	return 0;
}

static void require_gtsm(void *socket __attribute__((unused)), bool on __attribute__((unused)))
{
}

static void ignore(void *arg __attribute__((unused)))
{
}

static void tick_at(void *arg __attribute__((unused)), uint64_t when_ns)
{
	lsr.tick_ns = when_ns;
}

static void session_changed(void *arg __attribute__((unused)), const struct ldp_peer *peer, bool up,
			    const char *why)
{
	cr_assert(up ? ldp_peer_is_up(peer) : why[0]);
}

static void note(const char *word)
{
	size_t used = strlen(lsr.events);

	snprintf(lsr.events + used, sizeof(lsr.events) - used, "%s ", word);
}

#define NOTING(name)                                                    \
	static void name(void *arg __attribute__((unused)),             \
			 struct ldp_peer *peer __attribute__((unused))) \
	{                                                               \
		note(#name);                                            \
	}
NOTING(up)
NOTING(restarting)
NOTING(recovered)
NOTING(down)

static void holding_over(void *arg __attribute__((unused)))
{
	note("holding-over");
}

static void target_changed(void *arg __attribute__((unused)),
			   const struct ip_addr *address __attribute__((unused)))
{
}

static enum ldp_status receive(void *arg __attribute__((unused)),
			       struct ldp_peer *peer __attribute__((unused)),
			       const struct ldp_message *message __attribute__((unused)),
			       struct wire fec __attribute__((unused)))
{
	note("receive");
	return STATUS_SUCCESS;
}

static bool produce(void *arg __attribute__((unused)),
		    struct ldp_peer *peer __attribute__((unused)))
{
	return false;
}

static void set_message_ids(struct wire messages, uint8_t id)
{
	struct ldp_message message;

	for (uint8_t *start = (uint8_t *)messages.at; !ldp_read_message(&messages, &message);
	     start = (uint8_t *)messages.at)
		memcpy(start + MESSAGE_ID_AT, (uint8_t[]){ 0, 0, 0, id }, sizeof(message.id));
}

static void collect(struct ldp_session *session)
{
	struct evbuffer *output = ldp_session_output(session);
	struct wire pdus = { evbuffer_pullup(output, -1), evbuffer_get_length(output) }, messages;
	struct ldp_id sender;

	while (pdus.left) {
		cr_assert(!ldp_read_pdu(&pdus, &sender, &messages));
		cr_assert_leq(messages.left + LDP_PDU_HEADER, session->max_pdu);
		set_message_ids(messages, 0);
		evbuffer_add(sent, messages.at, messages.left);
	}
	evbuffer_drain(output, SIZE_MAX);
}

static void settle(void)
{
	for (bool busy = true; busy;) {
		busy = lsr.tick_ns <= lsr.now_ns;
		if (busy)
			lsr.tick_ns = ldp_tick(lsr.ldp, lsr.now_ns);
		FOR_EACH (session, sessions.items, sessions.count) {
			busy |= ldp_session_step(*session, lsr.now_ns);
			if (!lsr.deaf)
				collect(*session);
		}
	}
}

static void start(void)
{
	static const struct ldp_io io = {
		send_hello, open_socket, expect_password, require_gtsm,
		ignore,     tick_at,     ignore,          session_changed
	};
	static const struct ldp_client client = { up,      restarting,     recovered,
						  down,    target_changed, holding_over,
						  receive, produce };
	const struct ldp_link links[] = { { "core", CORE_IFINDEX, AF_INET, {} },
					  { "core", CORE_IFINDEX, AF_INET6, lsr_ip("fe80::5") } };
	const struct ip_addr addresses[] = { lsr_ip("10.0.0.5"), lsr_ip("10.1.0.5") };

	lsr = (struct ldp_rig){ .ldp = ldp_speaker_new(&io, &lsr, 0), .now_ns = 1000 * NS_PER_S };
	sent = evbuffer_new();
	ldp_set_client(lsr.ldp, &client, NULL);
	ldp_set_links(lsr.ldp, links, ARRAY_SIZE(links));
	ldp_set_addresses(lsr.ldp, addresses, ARRAY_SIZE(addresses));
}

void lsr_configure(const char *ldp_keys, const char *more)
{
	char text[1024];

	if (!lsr.ldp)
		start();
	snprintf(text, sizeof(text),
		 CORE "router-id: 10.0.0.5\nldp: {interfaces: [core], %s}\n%s\n", ldp_keys, more);
	ldp_configure(lsr.ldp, accepted(text), lsr.now_ns);
	settle();
}

void lsr_stop(void)
{
	if (lsr.ldp) {
		ldp_speaker_stop(lsr.ldp, false);
		FOR_EACH (session, sessions.items, sessions.count)
			ldp_session_free(*session);
		ldp_speaker_free(lsr.ldp);
		evbuffer_free(sent);
	}
	free(sessions.items);
	memset(&sessions, 0, sizeof(sessions));
	lsr.ldp = NULL;
	config_rig_stop();
}

/* Only the ticks that were asked for happen, so a timer that is forgotten shows. */
void lsr_pass_ms(uint64_t ms)
{
	uint64_t end_ns = lsr.now_ns + ms * NS_PER_MS;

	for (settle(); lsr.tick_ns <= end_ns; settle())
		lsr.now_ns = lsr.tick_ns;
	lsr.now_ns = end_ns;
}

void lsr_pass_with_hellos_s(uint32_t seconds)
{
	while (seconds--) {
		lsr_link_hello(LINK_HELLO(THEM, ""));
		lsr_pass_ms(1000);
	}
}

enum hello_drop lsr_datagram(const char *source, const char *destination, uint8_t ttl,
			     struct wire bytes)
{
	struct datagram datagram = { lsr_ip(source), lsr_ip(destination), CORE_IFINDEX, ttl,
				     .bytes = bytes };
	uint64_t before[HELLO_VERDICTS];
	enum hello_drop verdict = HELLO_TAKEN;

	memcpy(before, lsr.ldp->hellos, sizeof(before));
	ldp_receive_datagram(lsr.ldp, &datagram, lsr.now_ns);
	settle();
	while (before[verdict] == lsr.ldp->hellos[verdict])
		verdict++;
	return verdict;
}

enum hello_drop lsr_link_hello(const char *pdu)
{
	return lsr_datagram("10.1.0.9", "224.0.0.2", 1, pw_hex(pdu));
}

void lsr_accept(const char *remote)
{
	struct ldp_ends ends = { .remote = lsr_ip(remote) };

	ends.local = *ldp_transport(lsr.ldp, ends.remote.family);
	lsr.session = ldp_accept(lsr.ldp, &lsr, &ends, lsr.now_ns);
	LIST_ADD(sessions) = lsr.session;
	settle();
}

void lsr_lose_connection(void)
{
	ldp_session_lost(lsr.session, 0, lsr.now_ns);
	settle();
}

void lsr_establish(const char *tlvs)
{
	char messages[256];

	snprintf(messages, sizeof(messages), INITIALIZATION("%s") KEEPALIVE, tlvs);
	cr_assert_eq(lsr_link_hello(LINK_HELLO(THEM, "")), HELLO_TAKEN);
	lsr_accept("10.0.0.9");
	lsr_hear(messages);
	cr_assert(lsr_is_up());
	lsr_skip_sent();
}

void lsr_hear_bytes(struct wire bytes)
{
	evbuffer_add(ldp_session_input(lsr.session), bytes.at, bytes.left);
	settle();
}

void lsr_hear(const char *messages)
{
	uint8_t bytes[LDP_MAX_PDU];
	struct writer writer = WRITER_OF(bytes);
	struct wire body = pw_hex(messages);
	size_t pdu;

	cr_assert(lsr.session->peer, "there is no session to hear %s", messages);
	pdu = ldp_begin_pdu(&writer, &lsr.session->peer->lsr_id);
	set_message_ids(body, THEIR_MESSAGE_ID);
	put_bytes(&writer, body.at, body.left);
	put_length_end(&writer, pdu);
	lsr_hear_bytes((struct wire){ bytes, writer.used });
}

size_t lsr_skip_sent(void)
{
	size_t size;

	settle();
	size = evbuffer_get_length(sent);
	evbuffer_drain(sent, size);
	return size;
}

void lsr_expect_sent(const char *messages)
{
	struct wire wanted = pw_hex(messages), got;
	char text[1024] = "";

	settle();
	got = (struct wire){ evbuffer_pullup(sent, -1), evbuffer_get_length(sent) };
	for (size_t i = 0; i < got.left && 2 * i + 2 < sizeof(text); i++)
		snprintf(text + 2 * i, 3, "%02x", got.at[i]);
	cr_assert(got.left == wanted.left && (!got.left || !memcmp(got.at, wanted.at, got.left)),
		  "sent %s\ninstead of %s", text, messages);
	lsr_skip_sent();
}

void lsr_expect_events(const char *events)
{
	cr_assert_str_eq(lsr.events, events);
	lsr.events[0] = '\0';
}

struct ldp_peer *lsr_peer(const char *lsr_id)
{
	struct ip_addr address = lsr_ip(lsr_id);

	return peer_find(lsr.ldp, &address);
}

bool lsr_is_up(void)
{
	return lsr.session && lsr.session->state == SESSION_OPERATIONAL;
}

int lsr_label(const char *destination)
{
	struct ip_addr far = lsr_ip(destination), hop = lsr_ip("10.1.0.9");
	struct reason why;
	uint32_t label;

	return ldp_transport_label(lsr.ldp, &far, &hop, CORE_IFINDEX, &label, &why) ?: (int)label;
}

void lsr_expect_reason(const char *target, const char *words)
{
	struct ip_addr address = lsr_ip(target);
	struct reason why;

	ldp_why_no_session(lsr.ldp, &address, &why);
	cr_assert(strstr(why.text, words), "\"%s\" lacks \"%s\"", why.text, words);
}
