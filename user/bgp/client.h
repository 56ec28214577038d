/*
 * What an address family builds on. The speaker keeps the neighbors' routes, chooses among those
 * with one key, and sends ours. It passes no route on, and knows nothing of what an NLRI means.
 */
#pragma once

#include <jansson.h>

#include "base/text.h"
#include "bgp/attributes.h"
#include "bgp/index.h"
#include "service/model_bgp.h"

#define BGP_MAX_NLRI 255
#define BGP_MAX_KEY 64

struct bgp;
struct bgp_table; /* the routes of one family */

/* What identifies a route: its NLRI without labels and the like. */
struct bgp_key {
	uint8_t size;
	uint8_t bytes[BGP_MAX_KEY];
};

/* One neighbor's route for a key. */
struct bgp_path {
	struct bgp_path *next; /* the other neighbors', even those with a `loop` */
	const struct bgp_attributes *attributes;
	uint16_t neighbor, generation; /* the speaker's own */
	uint8_t size;
	uint8_t nlri[]; /* all that `split` took, with any type and length */
};

/* All routes with one key. It stays at its address until `changed` has been told of no path. */
struct bgp_entry {
	struct bgp_link link;
	struct bgp_path *paths; /* the best first */
	void *client; /* the family's own; NULL at first */
};

/* RFC 7606 sections 5.3 and 5.4. */
enum bgp_verdict {
	BGP_NLRI_GOOD,
	BGP_NLRI_SKIP, /* of an unknown type, or bad within a length that can be trusted */
	BGP_NLRI_WITHDRAW, /* the key is good and the rest is not */
	BGP_NLRI_BROKEN, /* the next one cannot be found, so the session is reset */
};

/*
 * Callbacks may originate and withdraw, but not walk. All but `split` and `describe` may be NULL.
 */
struct bgp_family_ops {
	/*
	 * Takes one NLRI off the front, and for GOOD and WITHDRAW sets the key. It must depend on
	 * the bytes alone: keys are not stored, but made again from a path. `withdrawn` says that
	 * it stands in MP_UNREACH_NLRI.
	 */
	enum bgp_verdict (*split)(struct wire *nlris, bool withdrawn, struct bgp_key *key);
	/* Once for each UPDATE. False, with a reason, treats its routes as withdrawn. */
	bool (*accepts)(const struct bgp_attributes *attributes, struct reason *why);
	/* Comes before the ordinary rules. Negative prefers `a`, and 0 leaves it to them. */
	int (*compare)(const struct bgp_path *a, const struct bgp_path *b);
	/*
	 * The best path has another NLRI or other attributes. `before` is NULL for a new key and
	 * `best` for one that is gone. Keep no pointer to a path: it may be replaced by an equal
	 * one without a call. `entry->paths` is always the best.
	 */
	void (*changed)(void *arg, struct bgp_entry *entry, const struct bgp_path *before,
			const struct bgp_path *best);
	/* After a run of `changed`, about a millisecond's worth: the time to write in one batch. */
	void (*flush)(void *arg);
	/* bgp_reaches() has another answer for some next hop. */
	void (*reach_changed)(void *arg);
	/*
	 * Once after the daemon's start: every neighbor has sent End-of-RIB for this family, or the
	 * time is up. What was adopted from the daemon before and has no route by now should go.
	 */
	void (*converged)(void *arg);
	/*
	 * For `show bgp routes`. Sets the key "route" of `view` to one line of text, and any others
	 * that it likes. `entry` is NULL for a route of our own and for one that is not the best.
	 * Otherwise, it says in `unused` why the route has no effect, if so.
	 */
	void (*describe)(void *arg, const struct bgp_entry *entry, struct wire nlri,
			 const struct bgp_attributes *attributes, json_t *view,
			 struct reason *unused);
};

/*
 * Between bgp_new() and pe_start(). Only a registered family is offered to neighbors. The speaker
 * has taken in a model before the `installed` hook of any protocol that was added after it.
 */
struct bgp_table *bgp_register(struct bgp *bgp, enum bgp_family family,
			       const struct bgp_family_ops *ops, void *arg);
/* Before bgp_free(). Nothing is withdrawn and nothing is called; free `client` data first. */
void bgp_unregister(struct bgp_table *table);

static inline struct wire bgp_nlri(const struct bgp_path *path)
{
	return (struct wire){ path->nlri, path->size };
}

struct bgp_entry *bgp_find(const struct bgp_table *table, const struct bgp_key *key);
/*
 * False for the next hop of some path that nothing leads to. Such a path is the best only if its
 * key has no other, so a family that chooses among routes with different keys must ask too.
 */
bool bgp_reaches(const struct bgp_table *table, const struct ip_addr *next_hop);
/*
 * Visits about `count` entries, from a cursor that begins at 0. False once all are passed.
 * Each is passed once, however the table changes between calls, and is visited if it exists then.
 */
bool bgp_walk_some(struct bgp_table *table, uint64_t *cursor, size_t count,
		   void (*visit)(void *arg, struct bgp_entry *entry), void *arg);
bool bgp_walk_has_passed(uint64_t cursor, const struct bgp_entry *entry);
/* The best path came before its neighbor's End-of-RIB, so it may be of any age. For `changed`. */
bool bgp_is_initial(const struct bgp_table *table, const struct bgp_entry *entry);

/*
 * Advertises a route, in place of ours with the same key; the same one again costs nothing. Both
 * are copied. Of the attributes, `next_hop` (none means the router ID), `local_preference` (0
 * means 100), `communities`, `pmsi` and `prefix_sid` are used. Returns 0, -EINVAL if `split` does
 * not find one good NLRI, or -EMSGSIZE if no UPDATE could hold it (about 480 communities).
 */
int bgp_originate(struct bgp_table *table, struct wire nlri,
		  const struct bgp_attributes *attributes);
/* Only the key of the NLRI counts. One that is not advertised is ignored. */
void bgp_withdraw(struct bgp_table *table, struct wire nlri);
/* To originate everything anew: what is not originated between these two is withdrawn, in slices.
 */
void bgp_begin_replacing(struct bgp_table *table);
void bgp_end_replacing(struct bgp_table *table);

/*
 * All that the daemon before may have advertised has been originated again. End-of-RIB waits for
 * this, as neighbors then drop what they kept of ours. Every family must call it, without
 * waiting for `converged`; more calls do nothing.
 */
void bgp_originated_all(struct bgp_table *table);
/* `converged` has been called. */
bool bgp_has_converged(const struct bgp_table *table);
/* Some session carries this family, or its routes are kept while the neighbor restarts. */
bool bgp_has_neighbors(const struct bgp_table *table);
/* `changed` is called, with the family's `arg`, when the answer of the one above is another. */
void bgp_watch_neighbors(struct bgp_table *table, void (*changed)(void *arg));
