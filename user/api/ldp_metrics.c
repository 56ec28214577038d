/* LDP's metrics. */
#include "api/ldp.h"
#include "ldp/state.h"

enum quantity {
	UP,
	RESTARTING,
	BINDINGS,
	REFUSED,
	SESSIONS,
	MESSAGES,
	ERRORS
};

static bool write_peer(struct exposition *exposition, unsigned int quantity)
{
	struct ip_addr last = {};
	const struct ldp_peer *peer;
	const struct peer_counters *counted;

	ip_parse(exposition->last, &last);
	if (!exposition->api->ldp || !(peer = peer_after(exposition->api->ldp, &last)))
		return false;
	snprintf(exposition->last, sizeof(exposition->last), "%s", ip_text(&peer->lsr_id).text);
	counted = &peer->counters;
	if (quantity == MESSAGES)
		exposition_exchanged(exposition, exposition->last, counted->messages_in,
				     counted->messages_out);
	else if (quantity == ERRORS)
		exposition_exchanged(exposition, exposition->last, counted->errors_in,
				     counted->errors_out);
	else
		exposition_sample(exposition, LABELS("neighbor", exposition->last),
				  (uint64_t[]){ [UP] = ldp_peer_is_up(peer),
						[RESTARTING] = peer->phase >= PEER_RESTARTING,
						[BINDINGS] = bindings_count(&peer->labels),
						[REFUSED] = counted->bindings_refused,
						[SESSIONS] = counted->sessions }[quantity]);
	return true;
}

static const struct ldp *running_ldp(const struct exposition *exposition)
{
	const struct ldp *ldp = exposition->api->ldp;

	return ldp && ldp->config->given ? ldp : NULL;
}

static bool write_hellos(struct exposition *exposition, unsigned int quantity)
{
	static const char *const results[HELLO_VERDICTS] = { [HELLO_TAKEN] = "accepted",
#define X(name, word, sentence) [HELLO_##name] = (word),
							     HELLO_DROPS(X)
#undef X
	};
	const struct ldp *ldp = running_ldp(exposition);

	(void)quantity;
	for (size_t i = 0; ldp && i < HELLO_VERDICTS; i++)
		exposition_sample(exposition, LABELS("result", results[i]), ldp->hellos[i]);
	return false;
}

static bool write_refused(struct exposition *exposition, unsigned int quantity)
{
	const struct ldp *ldp = running_ldp(exposition);

	(void)quantity;
	if (ldp)
		exposition_sample(exposition, LABELS(NULL), ldp->connections_refused);
	return false;
}

/* clang-format off */
const struct family ldp_families[] = {
	{ "l2vpnd_ldp_session_up", "gauge",
	  "1 if the session with the neighbor is operational.",
	  write_peer, .quantity = UP },
	{ "l2vpnd_ldp_neighbor_restarting", "gauge",
	  "1 while labels from its last session are kept.",
	  write_peer, .quantity = RESTARTING },
	{ "l2vpnd_ldp_sessions_total", "counter",
	  "Times that the session has come up.",
	  write_peer, .quantity = SESSIONS },
	{ "l2vpnd_ldp_messages_total", "counter",
	  "Messages in sessions with the neighbor.",
	  write_peer, .quantity = MESSAGES },
	{ "l2vpnd_ldp_errors_total", "counter",
	  "Notifications, other than End-of-LIB and pseudowire status.",
	  write_peer, .quantity = ERRORS },
	{ "l2vpnd_ldp_prefix_bindings", "gauge",
	  "Prefix labels that are kept from the neighbor.",
	  write_peer, .quantity = BINDINGS },
	{ "l2vpnd_ldp_refused_bindings_total", "counter",
	  "Prefix labels that were released for lack of room.",
	  write_peer, .quantity = REFUSED },
	{ "l2vpnd_ldp_hellos_total", "counter",
	  "Hellos that came, by what became of them.",
	  .write = write_hellos },
	{ "l2vpnd_ldp_refused_connections_total", "counter",
	  "Connections that were closed because no Hello matched them.",
	  .write = write_refused },
	{},
};
/* clang-format on */
