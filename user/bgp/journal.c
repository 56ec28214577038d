/*
 * Our own routes. A change moves a route to the end of one list, and each session has a place in
 * that list, so a neighbor that reads slowly costs no queue and gets only the latest of a route.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "bgp/state.h"

#define COLLECTED_AT_ONCE 4096
#define REPLACED_AT_ONCE 4096

static struct bgp_own *find(const struct bgp_table *table, const struct bgp_key *key, uint32_t hash)
{
	for (struct bgp_link *link = bgp_index_chain(&table->own.index, hash); link;
	     link = link->next) {
		struct bgp_own *own = (struct bgp_own *)link;

		if (link->hash == hash &&
		    bgp_has_key(table, (struct wire){ own->nlri, own->size }, key))
			return own;
	}
	return NULL;
}

static void wake(const struct bgp_feed *feed)
{
	feed->session->bgp->io->wake(feed->session->socket);
}

static void append(struct bgp_journal *journal, struct bgp_own *own)
{
	own->serial = ++journal->serial;
	journal->advertised += own->attributes != NULL;
	DL_APPEND(journal->routes, own);
	if (!journal->uncollected)
		journal->uncollected = own;
	FOR_EACH (feed, journal->feeds.items, journal->feeds.count) {
		if ((*feed)->next)
			continue;
		(*feed)->next = own;
		wake(*feed);
	}
}

static void take_out(struct bgp_journal *journal, struct bgp_own *own)
{
	FOR_EACH (feed, journal->feeds.items, journal->feeds.count)
		if ((*feed)->next == own)
			(*feed)->next = own->next;
	if (journal->uncollected == own)
		journal->uncollected = own->next;
	if (journal->unreplaced == own)
		journal->unreplaced = own->next;
	DL_DELETE(journal->routes, own);
	journal->advertised -= own->attributes != NULL;
	bgp_attributes_release(own->attributes);
	own->attributes = NULL;
}

static void destroy(struct bgp_journal *journal, struct bgp_own *own)
{
	take_out(journal, own);
	bgp_index_remove(&journal->index, &own->link);
	free(own);
}

static const struct bgp_attributes *intern(struct bgp *bgp, const struct bgp_attributes *given)
{
	struct bgp_attributes used = {
		.next_hop = given->next_hop,
		.local_preference = given->local_preference ?: BGP_DEFAULT_PREFERENCE,
		.community_count = given->community_count,
		.communities = given->communities,
		.pmsi = given->pmsi,
		.prefix_sid = given->prefix_sid,
	};

	return bgp_attributes_intern(&bgp->store, &used);
}

int bgp_originate(struct bgp_table *table, struct wire nlri,
		  const struct bgp_attributes *attributes)
{
	struct bgp_journal *journal = &table->own;
	struct wire rest = nlri;
	struct bgp_key key = {};
	struct bgp_own *old, *own;
	uint32_t hash;

	if (nlri.left > BGP_MAX_NLRI || table->ops->split(&rest, false, &key) != BGP_NLRI_GOOD ||
	    rest.left)
		return -EINVAL;
	if (!bgp_draft_can_hold(attributes, nlri.left))
		return -EMSGSIZE;
	attributes = intern(table->bgp, attributes);
	hash = bgp_key_hash(table->bgp, &key);
	old = find(table, &key, hash);
	if (old && old->attributes == attributes && old->size == nlri.left &&
	    memcmp(old->nlri, nlri.at, nlri.left) == 0) {
		old->round = journal->round;
		bgp_attributes_release(attributes);
		return 0;
	}
	own = mem_alloc(1, sizeof(*own) + nlri.left);
	own->link.hash = hash;
	own->attributes = attributes;
	own->round = journal->round;
	own->size = nlri.left;
	memcpy(own->nlri, nlri.at, nlri.left);
	if (old)
		destroy(journal, old);
	bgp_index_add(&journal->index, &own->link);
	append(journal, own);
	return 0;
}

static void withdraw(struct bgp_journal *journal, struct bgp_own *own)
{
	if (!journal->feeds.count) {
		destroy(journal, own);
	} else if (own->attributes) {
		take_out(journal, own);
		append(journal, own);
	}
}

void bgp_withdraw(struct bgp_table *table, struct wire nlri)
{
	struct bgp_key key = {};
	enum bgp_verdict verdict = table->ops->split(&nlri, true, &key);
	struct bgp_own *own;

	if ((verdict == BGP_NLRI_GOOD || verdict == BGP_NLRI_WITHDRAW) &&
	    (own = find(table, &key, bgp_key_hash(table->bgp, &key))))
		withdraw(&table->own, own);
}

void bgp_begin_replacing(struct bgp_table *table)
{
	table->own.round++;
	table->own.unreplaced = NULL;
}

void bgp_end_replacing(struct bgp_table *table)
{
	table->own.unreplaced = table->own.routes;
	bgp_journal_replace_some(table);
}

void bgp_journal_replace_some(struct bgp_table *table)
{
	struct bgp_journal *journal = &table->own;
	struct bgp_own *own;

	for (size_t i = 0; i < REPLACED_AT_ONCE && (own = journal->unreplaced); i++) {
		journal->unreplaced = own->next;
		if (own->round != journal->round)
			withdraw(journal, own);
	}
	if (journal->unreplaced)
		bgp_schedule(table->bgp, table->bgp->now_ns);
}

void bgp_originated_all(struct bgp_table *table)
{
	if (table->own.complete)
		return;
	table->own.complete = true;
	FOR_EACH (feed, table->own.feeds.items, table->own.feeds.count)
		wake(*feed);
}

void bgp_feed_rewind(struct bgp_table *table, struct bgp_feed *feed)
{
	feed->next = table->own.routes;
	wake(feed);
}

void bgp_feed_start(struct bgp_table *table, struct bgp_session *session)
{
	struct bgp_feed *feed = &session->feeds[table->family];

	*feed = (struct bgp_feed){ .session = session, .first_serial = table->own.serial + 1 };
	LIST_ADD(table->own.feeds) = feed;
	bgp_feed_rewind(table, feed);
}

void bgp_feed_stop(struct bgp_table *table, struct bgp_feed *feed)
{
	struct bgp_journal *journal = &table->own;

	for (size_t i = 0; i < journal->feeds.count; i++)
		if (journal->feeds.items[i] == feed)
			journal->feeds.items[i] = journal->feeds.items[--journal->feeds.count];
}

/* Frees the withdrawn routes that every session has passed. */
void bgp_journal_collect(struct bgp_table *table)
{
	struct bgp_journal *journal = &table->own;
	uint64_t unsent = UINT64_MAX;
	struct bgp_own *own;

	FOR_EACH (feed, journal->feeds.items, journal->feeds.count)
		if ((*feed)->next && (*feed)->next->serial < unsent)
			unsent = (*feed)->next->serial;
	for (size_t i = 0; (own = journal->uncollected) && own->serial < unsent; i++) {
		if (i == COLLECTED_AT_ONCE) {
			bgp_schedule(table->bgp, table->bgp->now_ns);
			return;
		}
		journal->uncollected = own->next;
		if (!own->attributes)
			destroy(journal, own);
	}
}

void bgp_journal_free(struct bgp_journal *journal)
{
	struct bgp_own *own, *next;

	DL_FOREACH_SAFE (journal->routes, own, next) {
		bgp_attributes_release(own->attributes);
		free(own);
	}
	bgp_index_free(&journal->index);
	free(journal->feeds.items);
}
