/* EVPN as an address family: takes each route to the instances that import it. */
#include <errno.h>
#include <stdlib.h>

#include "bgp/community.h"
#include "evpn/backbone.h"
#include "evpn/macs.h"
#include "evpn/tunnel.h"

enum {
	BEFORE = 1 << 0,
	NOW = 1 << 1,
};

#define ANY_TAG UINT64_MAX /* in a backbone, tags are I-SIDs */
#define TAG_IN_TARGET (UINT64_MAX - 1) /* the target is that of the key plus the I-SID */

struct import_key {
	uint64_t target, tag;
};

struct evpn_import {
	UT_hash_handle hh;
	struct import_key key;
	LIST_OF(struct evpn_instance *) instances;
};

static struct evpn_import *find(const struct evpn *evpn, struct import_key key)
{
	struct evpn_import *import;

	HASH_FIND(hh, evpn->imports, &key, sizeof(key), import);
	return import;
}

static void add(struct evpn_instance *instance, struct import_key key)
{
	struct evpn_import *import = find(instance->evpn, key);

	if (!import) {
		import = mem_alloc(1, sizeof(*import));
		import->key = key;
		HASH_ADD(hh, instance->evpn->imports, key, sizeof(key), import);
	}
	LIST_ADD(import->instances) = instance;
}

void evpn_imports_rebuild(struct evpn *evpn)
{
	struct evpn_import *import = evpn->imports;

	HASH_CLEAR(hh, evpn->imports);
	for (struct evpn_import *next; import; import = next) {
		next = import->hh.next;
		free(import->instances.items);
		free(import);
	}
	FOR_EACH_INSTANCE (instance, evpn) {
		const struct target_list *list = &instance->config->import_targets;

		if (instance->config->isid_target)
			add(instance,
			    (struct import_key){ instance->config->isid_target, TAG_IN_TARGET });

		FOR_EACH (target, list->targets, list->count) {
			add(instance,
			    (struct import_key){ *target, evpn_is_backbone(instance) ?
								  ANY_TAG :
								  instance->config->import_tag });
			add(instance, (struct import_key){ *target, EVPN_PER_SEGMENT });
			/* The other PEs of an E-Line's segment use its own tag. */
			if (instance->config->tag != instance->config->import_tag)
				add(instance,
				    (struct import_key){ *target, instance->config->tag });
		}
	}
}

static void gather_from(struct evpn *evpn, struct import_key key, uint8_t bit)
{
	const struct evpn_import *import = find(evpn, key);

	FOR_EACH (at, import ? import->instances.items : NULL, import->instances.count) {
		if (!(*at)->imports)
			LIST_ADD(evpn->importers) = *at;
		(*at)->imports |= bit;
	}
}

/* Adds to `importers`, each once. The caller zeroes their `imports`, and the count. */
static void gather(struct evpn *evpn, const struct evpn_heard *heard, uint8_t bit)
{
	const struct bgp_attributes *attributes = heard->attributes;

	if (heard->route.tag == EVPN_PER_SEGMENT && heard->route.type != EVPN_DISCOVERY)
		return;
	FOR_EACH (community, attributes->communities, attributes->community_count) {
		if (!bgp_is_target(*community))
			continue;
		gather_from(evpn, (struct import_key){ *community, heard->route.tag }, bit);
		gather_from(evpn, (struct import_key){ *community, ANY_TAG }, bit);
		if (heard->route.tag && heard->route.tag <= MAX_ISID)
			gather_from(
				evpn,
				(struct import_key){ *community - heard->route.tag, TAG_IN_TARGET },
				bit);
	}
}

static const struct evpn_heard *hear(const struct bgp_entry *entry, struct wire nlri,
				     const struct bgp_attributes *attributes,
				     struct evpn_heard *heard)
{
	evpn_route_read(&nlri, &heard->route);
	heard->attributes = attributes;
	heard->entry = entry;
	return heard;
}

static void import_into(struct evpn_instance *instance, const struct evpn_heard *before,
			const struct evpn_heard *now)
{
	const struct evpn_route *route = now ? &now->route : before ? &before->route : NULL;
	bool bridges = route && service_bridges(instance->service);

	if (bridges && route->type == EVPN_MAC && !evpn_is_isid_flush(instance, route))
		evpn_macs_import(instance, before, now);
	else if (bridges && (route->type == EVPN_MULTICAST || evpn_is_leaf_label(route)))
		evpn_flooding_import(instance, before, now);
	EVPN_TELL(instance->evpn, imported, instance, before, now);
}

static void import(struct evpn *evpn, const struct evpn_heard *before, const struct evpn_heard *now,
		   bool (*wants)(const struct evpn_instance *instance))
{
	if (before)
		gather(evpn, before, BEFORE);
	if (now)
		gather(evpn, now, NOW);
	FOR_EACH (at, evpn->importers.items, evpn->importers.count) {
		struct evpn_instance *instance = *at;
		uint8_t bits = instance->imports;

		instance->imports = 0;
		if (wants ? wants(instance) : !evpn_backlog_holds(instance, now ?: before))
			import_into(instance, bits & BEFORE ? before : NULL,
				    bits & NOW ? now : NULL);
	}
	evpn->importers.count = 0;
}

static void changed(void *arg, struct bgp_entry *entry, const struct bgp_path *old,
		    const struct bgp_path *best)
{
	struct evpn_heard room[2];
	const struct evpn_heard *before =
		old ? hear(entry, bgp_nlri(old), old->attributes, &room[0]) : NULL;
	const struct evpn_heard *now =
		best ? hear(entry, bgp_nlri(best), best->attributes, &room[1]) : NULL;
	uint8_t type = now ? now->route.type : before ? before->route.type : 0;
	struct evpn *evpn = arg;

	if (type == EVPN_DISCOVERY || type == EVPN_MULTICAST)
		evpn_backlog_list(evpn, entry, now);
	if (type == EVPN_SEGMENT)
		EVPN_TELL(evpn, segment_route, before, now);
	else
		import(evpn, before, now, NULL);
}

void evpn_import_again(struct evpn *evpn, const struct bgp_entry *entry,
		       bool (*wants)(const struct evpn_instance *instance))
{
	struct evpn_heard heard;

	import(evpn, NULL, hear(entry, bgp_nlri(entry->paths), entry->paths->attributes, &heard),
	       wants);
}

void evpn_each_importer(struct evpn *evpn, const struct bgp_entry *entry, evpn_import_fn *visit)
{
	struct evpn_heard heard;

	gather(evpn, hear(entry, bgp_nlri(entry->paths), entry->paths->attributes, &heard), NOW);
	FOR_EACH (at, evpn->importers.items, evpn->importers.count) {
		(*at)->imports = 0;
		if (!evpn_backlog_holds(*at, &heard))
			visit(*at, &heard);
	}
	evpn->importers.count = 0;
}

static void why_not_imported(const struct evpn *evpn, const struct evpn_heard *heard,
			     struct reason *why)
{
	const struct bgp_attributes *attributes = heard->attributes;

	reason_set(why, "no service imports any of its route targets");
	FOR_EACH (community, attributes->communities, attributes->community_count)
		if (find(evpn, (struct import_key){ *community, EVPN_PER_SEGMENT }))
			reason_set(why, "no service that imports %s takes Ethernet tag %u",
				   bgp_target_text(*community).text, heard->route.tag);
}

/* A route is used if any of its instances uses it. */
static void why_unused(struct evpn *evpn, const struct evpn_heard *heard, json_t *view,
		       struct reason *unused)
{
	json_t *services = json_array();
	bool used = false;

	gather(evpn, heard, NOW);
	why_not_imported(evpn, heard, unused);
	FOR_EACH (at, evpn->importers.items, evpn->importers.count) {
		struct reason why = {};

		(*at)->imports = 0;
		json_array_append_new(services, json_string((*at)->name));
		evpn_why_unused_in(*at, heard, &why);
		reason_set(unused, "%s: %s", (*at)->name, why.text);
		used |= !why.text[0];
	}
	evpn->importers.count = 0;
	json_object_set_new(view, "services", services);
	if (used)
		unused->text[0] = '\0';
}

static void describe(void *arg, const struct bgp_entry *entry, struct wire nlri,
		     const struct bgp_attributes *attributes, json_t *view, struct reason *unused)
{
	struct evpn *evpn = arg;
	struct evpn_heard heard;

	evpn_describe_route(hear(entry, nlri, attributes, &heard), view);
	if (entry && heard.route.type == EVPN_SEGMENT)
		EVPN_TELL(evpn, why_unused, NULL, &heard, unused);
	else if (entry)
		why_unused(evpn, &heard, view, unused);
}

/* RFC 6514 section 5 and RFC 9252 section 7. */
static bool accepts(const struct bgp_attributes *attributes, struct reason *why)
{
	struct evpn_pmsi pmsi;
	struct evpn_sid sid;

	if (attributes->pmsi.left && evpn_pmsi_read(attributes->pmsi, &pmsi))
		return !fail(why, -EBADMSG, "its PMSI Tunnel attribute is malformed");
	if (evpn_sid_read(attributes->prefix_sid, 0, &sid) == -EBADMSG)
		return !fail(why, -EBADMSG, "its SRv6 service TLV is malformed");
	return true;
}

/* Only MAC routes have the community. */
static int compare(const struct bgp_path *a, const struct bgp_path *b)
{
	return evpn_mobility_compare(
		evpn_mobility_of(bgp_community_find(a->attributes, EVPN_MOBILITY)),
		evpn_mobility_of(bgp_community_find(b->attributes, EVPN_MOBILITY)));
}

static void flush(void *arg)
{
	EVPN_TELL((struct evpn *)arg, flush);
}

const struct bgp_family_ops evpn_family_ops = {
	.split = evpn_split,
	.accepts = accepts,
	.compare = compare,
	.changed = changed,
	.flush = flush,
	.reach_changed = evpn_reach_changed,
	.converged = evpn_converged,
	.describe = describe,
};
