/* The choice among paths with one key (RFC 4271 section 9.1.2, RFC 4456 section 9). */
#include <string.h>

#include "bgp/state.h"

enum step {
	USABLE,
	REACHABLE,
	FAMILY,
	PREFERENCE,
	PATH_LENGTH,
	ORIGIN,
	MED,
	EXTERNAL,
	ORIGINATOR,
	CLUSTERS,
	ADDRESS,
	STEPS,
};

static const char *const advantages[STEPS] = {
	[USABLE] = "is still advertised",
	[REACHABLE] = "has a next hop that can be reached, and this one has not",
	[FAMILY] = "is preferred by the rules of its family",
	[PREFERENCE] = "has a higher local preference",
	[PATH_LENGTH] = "has a shorter AS path",
	[ORIGIN] = "has a better origin",
	[MED] = "has a lower MED",
	[EXTERNAL] = "is external",
	[ORIGINATOR] = "has a lower originator ID",
	[CLUSTERS] = "has passed fewer reflectors",
	[ADDRESS] = "is as good, and that neighbor's address is lower",
};

struct contest {
	const struct bgp_table *table;
	const struct bgp_entry *entry;
};

static int order(uint32_t a, uint32_t b)
{
	return (a > b) - (a < b);
}

/* Only a looping path is worse than one that is about to be swept away. */
static uint32_t handicap(const struct bgp_table *table, const struct bgp_path *path)
{
	return path->attributes->loop ? 2 : bgp_path_age(table, path) == BGP_DEAD;
}

static int compare_at(const struct bgp_table *table, enum step step, const struct bgp_path *left,
		      const struct bgp_path *right)
{
	const struct bgp_attributes *a = left->attributes, *b = right->attributes;
	const struct bgp_neighbor *from_a = bgp_path_neighbor(table, left),
				  *from_b = bgp_path_neighbor(table, right);

	switch (step) {
	case USABLE:
		return order(handicap(table, left), handicap(table, right));
	case REACHABLE:
		return ip_equal(&a->next_hop, &b->next_hop) ?
			       0 :
			       order(bgp_reaches(table, &b->next_hop),
				     bgp_reaches(table, &a->next_hop));
	case FAMILY:
		return table->ops->compare ? table->ops->compare(left, right) : 0;
	case PREFERENCE:
		return order(b->local_preference, a->local_preference);
	case PATH_LENGTH:
		return order(a->as_path_length, b->as_path_length);
	case ORIGIN:
		return order(a->origin, b->origin);
	case EXTERNAL:
		return order(bgp_is_external(from_b), bgp_is_external(from_a));
	case ORIGINATOR:
		return order(a->originator, b->originator);
	case CLUSTERS:
		return order(a->cluster_count, b->cluster_count);
	case ADDRESS:
		return memcmp(&from_a->config.address, &from_b->config.address,
			      sizeof(struct ip_addr));
	default:
		return 0;
	}
}

static bool tie_until_med(const struct bgp_table *table, const struct bgp_path *a,
			  const struct bgp_path *b)
{
	for (enum step step = 0; step < MED; step++)
		if (compare_at(table, step, a, b))
			return false;
	return true;
}

/* MEDs count only within one AS. Asking this of each path keeps the order of arrival out of it. */
static const struct bgp_path *undercut_by(const struct contest *contest,
					  const struct bgp_path *path)
{
	if (!path->attributes->med)
		return NULL;
	for (const struct bgp_path *other = contest->entry->paths; other; other = other->next)
		if (other->attributes->first_as == path->attributes->first_as &&
		    other->attributes->med < path->attributes->med &&
		    tie_until_med(contest->table, path, other))
			return other;
	return NULL;
}

/* Negative if `a` is better. */
static int compare(const struct contest *contest, const struct bgp_path *a,
		   const struct bgp_path *b, enum step *step)
{
	for (*step = 0;; ++*step) {
		int result = *step == MED ?
				     order(!!undercut_by(contest, a), !!undercut_by(contest, b)) :
				     compare_at(contest->table, *step, a, b);

		if (result || *step == ADDRESS)
			return result;
	}
}

void bgp_choose(const struct bgp_table *table, struct bgp_entry *entry)
{
	struct bgp_path **best = &entry->paths, *path;
	enum step step;

	for (struct bgp_path **at = &entry->paths->next; *at; at = &(*at)->next)
		if (compare(&(struct contest){ table, entry }, *at, *best, &step) < 0)
			best = at;
	path = *best;
	*best = path->next;
	path->next = entry->paths;
	entry->paths = path;
}

void bgp_why_not_chosen(const struct bgp_table *table, const struct bgp_entry *entry,
			const struct bgp_path *path, struct reason *why)
{
	const struct contest contest = { table, entry };
	const struct bgp_path *better = entry->paths;
	enum step step;

	why->text[0] = '\0';
	if (path->attributes->loop == BGP_AS_LOOP) {
		reason_set(why, "its AS path holds our AS %u; allow-own-as would let it in",
			   table->bgp->as);
	} else if (path->attributes->loop == BGP_OWN_ORIGINATOR) {
		reason_set(why, "it is our own, reflected back");
	} else if (path->attributes->loop) {
		reason_set(why, "its next hop is this PE");
	} else if (path != better) {
		compare(&contest, better, path, &step);
		if (step == MED)
			better = undercut_by(&contest, path) ?: better;
		reason_set(why, "the path from %s %s",
			   ip_text(&bgp_path_neighbor(table, better)->config.address).text,
			   advantages[step]);
	}
}
