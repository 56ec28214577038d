/* Packs the routes that a session has yet to be sent into UPDATEs. */
#include "bgp/labeled_nlri.h"
#include "bgp/state.h"

/* Among so many, those with equal attributes share messages. */
#define WINDOW 512

/* A labeled route leads to this PE, so it must not depend on another route to it. */
static void begin(struct bgp_draft *draft, const struct bgp_session *session,
		  enum bgp_family family, const struct bgp_attributes *attributes)
{
	struct bgp_attributes sent;

	if (attributes) {
		sent = *attributes;
		if (!sent.next_hop.family)
			sent.next_hop = ipv4_of_number(session->terms.identifier);
		if (bgp_is_labeled(family) && session->local.family == sent.next_hop.family)
			sent.next_hop = session->local;
	}
	bgp_draft_begin(draft, &session->terms, family, attributes ? &sent : NULL);
}

static void send_draft(struct bgp_session *session, struct bgp_draft *draft)
{
	session->neighbor->counters.updates_out++;
	bgp_session_send(session, bgp_draft_end(draft));
}

/* Sends the first route and all that have its attributes, and strikes them out. */
static void send_alike(struct bgp_session *session, enum bgp_family family,
		       const struct bgp_own **routes, size_t count)
{
	const struct bgp_attributes *attributes = routes[0]->attributes;
	uint8_t room[BGP_MAX_NLRI];
	struct bgp_draft draft;

	begin(&draft, session, family, attributes);
	FOR_EACH (route, routes, count) {
		struct wire nlri;

		if (!*route || (*route)->attributes != attributes)
			continue;
		nlri = (struct wire){ (*route)->nlri, (*route)->size };
		if (!attributes && bgp_is_labeled(family))
			nlri = bgp_labeled_withdrawal(nlri, room);
		if (!bgp_draft_add(&draft, nlri)) {
			send_draft(session, &draft);
			begin(&draft, session, family, attributes);
			bgp_draft_add(&draft, nlri);
		}
		*route = NULL;
		/* ExaBGP ends the session over an UPDATE with two of these. */
		if (family == BGP_VPLS)
			break;
	}
	send_draft(session, &draft);
}

static void send_window(struct bgp_table *table, struct bgp_feed *feed)
{
	const struct bgp_own *routes[WINDOW];
	size_t count = 0;

	for (size_t i = 0; i < WINDOW && feed->next; i++, feed->next = feed->next->next)
		if (feed->next->attributes || feed->next->serial >= feed->first_serial)
			routes[count++] = feed->next;
	for (size_t i = 0; i < count; i++)
		if (routes[i])
			send_alike(feed->session, table->family, routes + i, count - i);
	bgp_journal_collect(table);
}

static bool feed_once(struct bgp_table *table, struct bgp_feed *feed)
{
	struct bgp_draft draft;

	if (feed->next) {
		send_window(table, feed);
		return true;
	}
	if (feed->ended_rib || !table->own.complete)
		return false;
	feed->ended_rib = true;
	begin(&draft, feed->session, table->family, NULL);
	send_draft(feed->session, &draft);
	return true;
}

bool bgp_advertise(struct bgp_session *session)
{
	bool worked = false;

	FOR_EACH_BGP_TABLE (table, session->bgp)
		if (session->families & BGP_FAMILY_BIT(table->family))
			worked |= feed_once(table, &session->feeds[table->family]);
	return worked;
}
