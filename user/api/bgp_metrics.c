/* BGP's metrics. */
#include "api/bgp.h"
#include "bgp/runner.h"

enum quantity {
	UP,
	SESSIONS,
	MALFORMED,
	SKIPPED,
	MAX_ROUTES,
	MESSAGES,
	ERRORS,
	ROUTES,
	STALE,
	BFD,
};

static void write_routes(struct exposition *exposition, const struct bgp_neighbor *neighbor,
			 bool only_stale)
{
	FOR_EACH_BGP_FAMILY (family, neighbor->families)
		exposition_sample(exposition,
				  LABELS("neighbor", exposition->last, "family",
					 bgp_family_codes[family].name),
				  neighbor->holdings[family].stale +
					  (only_stale ? 0 : neighbor->holdings[family].fresh));
}

static bool bfd_is_up(const struct bgp_neighbor *neighbor)
{
	const struct bfd_session *session =
		bgp_liveness_of(bgp_runner_of(neighbor->bgp)->liveness, &neighbor->config.address)
			.session;

	return session && session->state == BFD_UP;
}

static bool write_neighbor(struct exposition *exposition, unsigned int quantity)
{
	const struct bgp *bgp = exposition->api->bgp;
	const struct bgp_neighbor *neighbor;
	const struct bgp_counters *counted;
	struct ip_addr last = {};

	ip_parse(exposition->last, &last);
	if (!bgp || !(neighbor = bgp_neighbor_after(bgp, &last)))
		return false;
	snprintf(exposition->last, sizeof(exposition->last), "%s",
		 ip_text(&neighbor->config.address).text);
	counted = &neighbor->counters;
	if (quantity == MESSAGES)
		exposition_exchanged(exposition, exposition->last, counted->messages_in,
				     counted->messages_out);
	else if (quantity == ERRORS)
		exposition_exchanged(exposition, exposition->last, counted->errors_in,
				     counted->errors_out);
	else if (quantity == ROUTES || quantity == STALE)
		write_routes(exposition, neighbor, quantity == STALE);
	else if (quantity != BFD || neighbor->config.bfd.given)
		exposition_sample(exposition, LABELS("neighbor", exposition->last),
				  (uint64_t[]){ [UP] = neighbor->sessions[BGP_CURRENT] != NULL,
						[SESSIONS] = counted->sessions,
						[MALFORMED] = counted->malformed_updates,
						[SKIPPED] = counted->skipped_routes,
						[MAX_ROUTES] = neighbor->config.max_routes,
						[BFD] = bfd_is_up(neighbor) }[quantity]);
	return true;
}

static bool write_advertised(struct exposition *exposition,
			     unsigned int quantity __attribute__((unused)))
{
	const struct bgp *bgp = exposition->api->bgp;

	if (bgp && bgp->as)
		FOR_EACH_BGP_TABLE (table, bgp)
			exposition_sample(exposition,
					  LABELS("family", bgp_family_codes[table->family].name),
					  table->own.advertised);
	return false;
}

static bool write_refused(struct exposition *exposition,
			  unsigned int quantity __attribute__((unused)))
{
	const struct bgp *bgp = exposition->api->bgp;

	if (bgp && bgp->as)
		exposition_sample(exposition, LABELS(NULL), bgp->connections_refused);
	return false;
}

/* clang-format off */
const struct family bgp_families[] = {
	{ "l2vpnd_bgp_session_up", "gauge",
	  "1 if the session with the neighbor is established.",
	  write_neighbor, .quantity = UP },
	{ "l2vpnd_bgp_sessions_total", "counter",
	  "Times that the session has come up.",
	  write_neighbor, .quantity = SESSIONS },
	{ "l2vpnd_bgp_bfd_up", "gauge",
	  "1 if BFD with the neighbor is up.",
	  write_neighbor, .quantity = BFD },
	{ "l2vpnd_bgp_messages_total", "counter",
	  "Messages in sessions with the neighbor.",
	  write_neighbor, .quantity = MESSAGES },
	{ "l2vpnd_bgp_errors_total", "counter",
	  "Notifications, each of which closed a connection.",
	  write_neighbor, .quantity = ERRORS },
	{ "l2vpnd_bgp_malformed_updates_total", "counter",
	  "UPDATEs whose routes were treated as withdrawn.",
	  write_neighbor, .quantity = MALFORMED },
	{ "l2vpnd_bgp_skipped_routes_total", "counter",
	  "Routes that were malformed or of an unknown type.",
	  write_neighbor, .quantity = SKIPPED },
	{ "l2vpnd_bgp_routes", "gauge",
	  "Routes that are kept from the neighbor.",
	  write_neighbor, .quantity = ROUTES },
	{ "l2vpnd_bgp_stale_routes", "gauge",
	  "Those of them that are from before its restart.",
	  write_neighbor, .quantity = STALE },
	{ "l2vpnd_bgp_max_routes", "gauge",
	  "The most routes that the neighbor may send.",
	  write_neighbor, .quantity = MAX_ROUTES },
	{ "l2vpnd_bgp_advertised_routes", "gauge",
	  "Routes that this PE originates.",
	  .write = write_advertised },
	{ "l2vpnd_bgp_refused_connections_total", "counter",
	  "Connections from what is no neighbor, or is one that is kept out.",
	  .write = write_refused },
	{},
};
/* clang-format on */
