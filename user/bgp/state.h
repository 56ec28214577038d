/* The speaker's own state, which the API reads too. */
#pragma once

#include "base/clock.h"
#include "bgp/offer.h"
#include "bgp/speaker.h"
#include "bgp/update.h"

/* A route of ours. Once withdrawn, it stays without attributes until all have been told. */
struct bgp_own {
	struct bgp_link link;
	struct bgp_own *prev, *next;
	const struct bgp_attributes *attributes;
	uint64_t serial; /* of its last change */
	uint32_t round; /* of replacing, in which it was last originated */
	uint8_t size;
	uint8_t nlri[];
};

/* Our routes in the order of their last changes. What a session has to be sent is a place in it. */
struct bgp_journal {
	struct bgp_index index;
	struct bgp_own *routes;
	struct bgp_own *uncollected; /* no withdrawn route is before it */
	struct bgp_own *unreplaced; /* no route of an earlier round is before it */
	uint64_t serial;
	uint32_t round;
	size_t advertised;
	bool complete;
	LIST_OF(struct bgp_feed *) feeds;
};

struct bgp_feed {
	struct bgp_session *session;
	struct bgp_own *next; /* NULL once all has been sent */
	uint64_t first_serial; /* what was withdrawn before is nothing to this session */
	bool ended_rib;
};

struct bgp_table {
	struct bgp *bgp;
	enum bgp_family family;
	const struct bgp_family_ops *ops;
	void *arg;
	void (*neighbors_changed)(void *arg);
	struct bgp_index entries;
	size_t dead; /* paths that wait to be swept away */
	uint64_t sweep_cursor;
	struct bgp_next_hop *next_hops;
	uint64_t choice_cursor;
	uint8_t choice_passes; /* over all entries, that are still to be made or finished */
	bool unflushed, converged, had_neighbors;
	struct bgp_journal own;
};

/* What a neighbor has given in one family. Paths of other generations than these two are dead. */
struct bgp_holding {
	uint16_t generation, stale_generation;
	size_t fresh, stale;
	bool kept; /* it restarts, even if it had no routes */
	bool ended_rib;
	uint64_t kept_until_ns;
};

enum bgp_state {
	BGP_CONNECTING,
	BGP_OPEN_SENT,
	BGP_OPEN_CONFIRM,
	BGP_ESTABLISHED,
	BGP_ENDED,
};

struct bgp_session {
	struct bgp *bgp;
	struct bgp_neighbor *neighbor; /* NULL once it has ended */
	void *socket;
	struct evbuffer *input, *output;
	enum bgp_state state;
	bool outgoing, reads_next;
	struct ip_addr local;
	struct bgp_offer ours, theirs;
	struct bgp_terms terms;
	uint32_t families; /* that both have offered */
	uint16_t hold_s;
	uint64_t heard_ns, updated_ns, keepalive_ns;
	uint64_t queued, taken, taken_ns; /* bytes of output, and when more were last seen taken */
	struct bgp_feed feeds[BGP_FAMILIES];
};

struct bgp_counters {
	uint64_t sessions;
	uint64_t messages_in, messages_out, updates_in, updates_out, errors_in, errors_out;
	uint64_t malformed_updates, skipped_routes;
};

enum bgp_slot {
	BGP_INCOMING,
	BGP_OUTGOING,
	BGP_CURRENT, /* the established one */
	BGP_SLOTS,
};

struct bgp_neighbor {
	struct bgp *bgp;
	uint16_t number;
	bool removed; /* it stays until its paths are gone */
	struct bgp_neighbor_model config; /* without what it points at */
	char password[MAX_PASSWORD + 1];
	uint32_t families;
	struct bgp_session *sessions[BGP_SLOTS];
	struct bgp_holding holdings[BGP_FAMILIES];
	uint64_t since_ns, connect_ns, barred_until_ns;
	uint32_t failures; /* in a row */
	struct reason last_end, last_attempt, last_malformed;
	uint16_t last_error_in, last_error_out;
	struct bgp_counters counters;
};

struct bgp {
	const struct bgp_io *io;
	void *io_arg;
	const struct bgp_resolver *resolver; /* or NULL */
	uint64_t seed, random;
	uint64_t now_ns, tick_ns;
	bool started, adopted, next_hops_are_stale;
	uint64_t started_ns;
	uint32_t as, identifier;
	struct bgp_restart_model restart;
	LIST_OF(struct bgp_neighbor *) neighbors; /* by number, with gaps */
	struct bgp_table *tables[BGP_FAMILIES];
	struct bgp_attribute_store store;
	uint64_t connections_refused;
};

// NOLINTBEGIN(bugprone-macro-parentheses): these are names being declared
#define FOR_EACH_BGP_NEIGHBOR(neighbor, bgp)                                      \
	for (struct bgp_neighbor * neighbor, **at_ = (bgp)->neighbors.items;      \
	     at_ && at_ < (bgp)->neighbors.items + (bgp)->neighbors.count; at_++) \
		if ((neighbor = *at_) && !neighbor->removed)
#define FOR_EACH_BGP_TABLE(table, bgp)                              \
	for (struct bgp_table * table, *const *at_ = (bgp)->tables; \
	     at_ < (bgp)->tables + BGP_FAMILIES; at_++)             \
		if ((table = *at_))
// NOLINTEND(bugprone-macro-parentheses)

static inline bool bgp_is_external(const struct bgp_neighbor *neighbor)
{
	return neighbor->config.as != neighbor->bgp->as;
}

static inline bool bgp_carries(const struct bgp_neighbor *neighbor, enum bgp_family family)
{
	return neighbor->sessions[BGP_CURRENT] &&
	       (neighbor->sessions[BGP_CURRENT]->families & BGP_FAMILY_BIT(family));
}

/* speaker.c */
void bgp_schedule(struct bgp *bgp, uint64_t when_ns);
/* Whether the time has come. If not, a tick is asked for. */
bool bgp_is_due(struct bgp *bgp, uint64_t when_ns);
/* Three quarters to all of it (RFC 4271 section 10). */
uint64_t bgp_jitter(struct bgp *bgp, uint64_t ns);
/* The configured one with the next higher address, or NULL. */
const struct bgp_neighbor *bgp_neighbor_after(const struct bgp *bgp, const struct ip_addr *address);

/* neighbor.c */
void bgp_neighbor_configure(struct bgp_neighbor *neighbor, const struct bgp_neighbor_model *config,
			    bool speaker_changed);
void bgp_neighbor_tick(struct bgp_neighbor *neighbor);
/* Ends all its sessions, and keeps none of its routes. */
void bgp_neighbor_cease(struct bgp_neighbor *neighbor, enum bgp_error error, const char *why);
void bgp_neighbor_established(struct bgp_neighbor *neighbor, struct bgp_session *session);
/* `silently` if no NOTIFICATION went either way. Without `why`, the end is not worth telling. */
void bgp_neighbor_lost(struct bgp_neighbor *neighbor, struct bgp_session *session, bool silently,
		       const char *why);
size_t bgp_neighbor_routes(const struct bgp_neighbor *neighbor);

/* session.c */
struct bgp_session *bgp_session_new(struct bgp_neighbor *neighbor, bool outgoing);
void bgp_session_send(struct bgp_session *session, const struct writer *message);
void bgp_session_end(struct bgp_session *session, bool silently, const char *why);
/* Sends the NOTIFICATION and ends it. */
void bgp_session_fail(struct bgp_session *session, const struct bgp_fault *fault);
void bgp_session_cease(struct bgp_session *session, enum bgp_error error, const char *why);
void bgp_session_tick(struct bgp_session *session);
void bgp_session_send_keepalive(struct bgp_session *session);

/* opening.c */
void bgp_send_open(struct bgp_session *session);
int bgp_take_open(struct bgp_session *session, struct wire body, struct bgp_fault *fault);

/* learn.c */
int bgp_take_update(struct bgp_session *session, struct wire body, struct bgp_fault *fault);

/* restart.c */
void bgp_restart_begin(struct bgp_neighbor *neighbor, const struct bgp_session *lost,
		       bool silently);
void bgp_restart_resume(struct bgp_neighbor *neighbor, const struct bgp_session *session);
void bgp_restart_end(struct bgp_neighbor *neighbor, enum bgp_family family);
void bgp_restart_tick(struct bgp *bgp);

/* table.c */
uint32_t bgp_key_hash(const struct bgp *bgp, const struct bgp_key *key);
bool bgp_has_key(const struct bgp_table *table, struct wire nlri, const struct bgp_key *key);
/* Without attributes, it removes the neighbor's path. */
void bgp_table_set(struct bgp_table *table, struct bgp_neighbor *neighbor,
		   const struct bgp_key *key, struct wire nlri,
		   const struct bgp_attributes *attributes);
/* Counts the paths as dead, and zeroes `count`. */
void bgp_table_condemn(struct bgp_table *table, size_t *count);
void bgp_table_sweep(struct bgp_table *table);
/* Has the next call go through all entries. */
void bgp_table_choose_again(struct bgp_table *table);
void bgp_table_choose_some(struct bgp_table *table);
void bgp_table_flush(struct bgp_table *table);

enum bgp_age {
	BGP_FRESH,
	BGP_STALE,
	BGP_DEAD,
};

enum bgp_age bgp_path_age(const struct bgp_table *table, const struct bgp_path *path);

static inline struct bgp_neighbor *bgp_path_neighbor(const struct bgp_table *table,
						     const struct bgp_path *path)
{
	return table->bgp->neighbors.items[path->neighbor];
}

/* next_hops.c: each path holds its own. */
void bgp_next_hop_hold(struct bgp_table *table, const struct ip_addr *address);
void bgp_next_hop_release(struct bgp_table *table, const struct ip_addr *address);
void bgp_next_hops_tick(struct bgp *bgp);

/* choice.c */
void bgp_choose(const struct bgp_table *table, struct bgp_entry *entry);
/* Empty for the best. */
void bgp_why_not_chosen(const struct bgp_table *table, const struct bgp_entry *entry,
			const struct bgp_path *path, struct reason *why);

/* journal.c */
void bgp_feed_start(struct bgp_table *table, struct bgp_session *session);
void bgp_feed_rewind(struct bgp_table *table, struct bgp_feed *feed);
void bgp_feed_stop(struct bgp_table *table, struct bgp_feed *feed);
void bgp_journal_replace_some(struct bgp_table *table);
void bgp_journal_collect(struct bgp_table *table);
void bgp_journal_free(struct bgp_journal *journal);

/* advertise.c: writes the next few routes. False if there are none. */
bool bgp_advertise(struct bgp_session *session);

/* reasons.c: empty if it is up. */
void bgp_why_down(const struct bgp_neighbor *neighbor, struct reason *why);
const char *bgp_state_name(const struct bgp_neighbor *neighbor);
struct reason bgp_connection_fault(const struct bgp_session *session, int error);
