/* Takes a neighbor's UPDATEs into the tables. */
#include <errno.h>

#include "base/log.h"
#include "bgp/state.h"

static struct bgp_table *table_of(const struct bgp_session *session, const struct bgp_nlris *nlris)
{
	return nlris->present && (session->families & BGP_FAMILY_BIT(nlris->family)) ?
		       session->bgp->tables[nlris->family] :
		       NULL;
}

static int check_limit(struct bgp_neighbor *neighbor, enum bgp_family family,
		       struct bgp_fault *fault)
{
	struct writer data = WRITER_OF(fault->data);

	if (bgp_neighbor_routes(neighbor) <= neighbor->config.max_routes)
		return 0;
	neighbor->barred_until_ns =
		neighbor->bgp->now_ns + neighbor->config.max_routes_retry_s * NS_PER_S;
	put_u16(&data, bgp_family_codes[family].afi);
	put_u8(&data, bgp_family_codes[family].safi);
	put_u32(&data, neighbor->config.max_routes);
	fault->size = data.used;
	return bgp_fail(fault, BGP_TOO_MANY_ROUTES, "it sent more than the %u routes of max-routes",
			neighbor->config.max_routes);
}

/* Without attributes they are withdrawn, even if they were not sent as `withdrawn`. */
static int take_nlris(struct bgp_neighbor *neighbor, struct bgp_table *table,
		      const struct bgp_nlris *nlris, bool withdrawn,
		      const struct bgp_attributes *attributes, struct bgp_fault *fault)
{
	struct wire list = nlris->list;

	while (list.left) {
		struct wire nlri = list;
		struct bgp_key key = {};
		enum bgp_verdict verdict = table->ops->split(&list, withdrawn, &key);

		nlri.left -= list.left;
		if (verdict == BGP_NLRI_BROKEN || !nlri.left) {
			fault->attribute = nlris->attribute;
			return bgp_fail(fault, BGP_BAD_OPTIONAL_ATTRIBUTE,
					"it sent %s routes that cannot be told apart",
					bgp_family_codes[table->family].name);
		}
		if (verdict == BGP_NLRI_GOOD && nlri.left > BGP_MAX_NLRI)
			verdict = BGP_NLRI_WITHDRAW;
		neighbor->counters.skipped_routes += verdict != BGP_NLRI_GOOD;
		if (verdict == BGP_NLRI_SKIP)
			continue;
		bgp_table_set(table, neighbor, &key, nlri,
			      verdict == BGP_NLRI_GOOD ? attributes : NULL);
		if (check_limit(neighbor, table->family, fault))
			return -EBADMSG;
	}
	return 0;
}

/* The log gets ever fewer of them. */
static void note_malformed(struct bgp_neighbor *neighbor, const struct reason *why)
{
	uint64_t count = ++neighbor->counters.malformed_updates;

	neighbor->last_malformed = *why;
	if (!(count & (count - 1)))
		log_warning("BGP: the routes of an UPDATE from %s are treated as withdrawn: %s",
			    ip_text(&neighbor->config.address).text, why->text);
}

static int take_reached(struct bgp_neighbor *neighbor, struct bgp_table *table,
			struct bgp_update *update, struct bgp_fault *fault)
{
	const struct bgp_attributes *attributes = NULL;
	int err;

	if (update->malformed.text[0] ||
	    (table->ops->accepts && !table->ops->accepts(&update->attributes, &update->malformed)))
		note_malformed(neighbor, &update->malformed);
	else
		attributes = bgp_attributes_intern(&table->bgp->store, &update->attributes);
	err = take_nlris(neighbor, table, &update->reached, false, attributes, fault);
	bgp_attributes_release(attributes);
	return err;
}

int bgp_take_update(struct bgp_session *session, struct wire body, struct bgp_fault *fault)
{
	struct bgp_neighbor *neighbor = session->neighbor;
	struct bgp_update update;
	struct bgp_table *table;

	neighbor->counters.updates_in++;
	session->updated_ns = session->bgp->now_ns;
	if (bgp_update_read(body, &session->terms, &update, fault))
		return -EBADMSG;
	table = table_of(session, &update.unreached);
	if (table && update.ends_rib) {
		neighbor->holdings[table->family].ended_rib = true;
		bgp_restart_end(neighbor, table->family);
	} else if (table && take_nlris(neighbor, table, &update.unreached, true, NULL, fault)) {
		return -EBADMSG;
	}
	table = table_of(session, &update.reached);
	return table ? take_reached(neighbor, table, &update, fault) : 0;
}
