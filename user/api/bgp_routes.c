/* The routes that BGP has been given and that it advertises, and why any is not used. */
#include "api/bgp.h"
#include "api/view.h"
#include "bgp/community.h"
#include "bgp/state.h"

struct listing {
	const struct bgp *bgp;
	struct bgp_selection selection;
	enum bgp_family family;
	bool at_own;
	uint64_t cursor;
};

static json_t *view_route(const struct bgp_table *table, const struct bgp_entry *entry,
			  struct wire nlri, const struct bgp_attributes *attributes,
			  struct reason *unused)
{
	struct ip_addr router_id = ipv4_of_number(table->bgp->identifier);
	json_t *communities = json_array();
	json_t *view = json_pack("{ss}", "family", bgp_family_codes[table->family].name);
	struct reason why = {};

	table->ops->describe(table->arg, entry, nlri, attributes, view, &why);
	if (entry)
		*unused = why;
	FOR_EACH (community, attributes->communities, attributes->community_count)
		json_array_append_new(communities,
				      json_string(bgp_community_text(*community).text));
	return view_merge(
		view,
		json_pack("{ss sI so sb so}", "next_hop",
			  ip_text(attributes->next_hop.family ? &attributes->next_hop : &router_id)
				  .text,
			  "local_preference", (json_int_t)attributes->local_preference,
			  "communities", communities, "used", !unused->text[0], "reason",
			  view_reason(unused)));
}

static json_t *view_origin(const struct bgp_table *table, const struct bgp_path *path, bool best)
{
	const struct bgp_attributes *attributes = path->attributes;
	struct ip_addr originator = ipv4_of_number(attributes->originator);

	return json_pack("{sb ss sb sb ss si sI}", "reachable",
			 bgp_reaches(table, &attributes->next_hop), "neighbor",
			 ip_text(&bgp_path_neighbor(table, path)->config.address).text, "best",
			 best, "stale", bgp_path_age(table, path) != BGP_FRESH, "originator",
			 ip_text(&originator).text, "as_path_length", attributes->as_path_length,
			 "med", (json_int_t)attributes->med);
}

static void record_entry(struct client *client, const struct bgp_selection *selection,
			 const struct bgp_table *table, const struct bgp_entry *entry)
{
	for (const struct bgp_path *path = entry->paths; path; path = path->next) {
		struct reason why;
		json_t *view;
		bool best;

		if (selection->neighbor.family &&
		    !ip_equal(&selection->neighbor,
			      &bgp_path_neighbor(table, path)->config.address))
			continue;
		bgp_why_not_chosen(table, entry, path, &why);
		best = !why.text[0];
		view = view_route(table, best ? entry : NULL, bgp_nlri(path), path->attributes,
				  &why);
		if (selection->unused && !why.text[0])
			json_decref(view);
		else
			reply_record(client, RECORD_ITEM,
				     view_merge(view, view_origin(table, path, best)));
	}
}

static void record_own(struct client *client, const struct bgp_table *table,
		       const struct bgp_own *own)
{
	json_t *view;

	if (!own->attributes)
		return;
	view = view_route(table, NULL, (struct wire){ own->nlri, own->size }, own->attributes,
			  &(struct reason){});
	reply_record(client, RECORD_ITEM, view_merge(view, json_pack("{sn}", "neighbor")));
}

static bool is_selected(const struct listing *listing)
{
	const struct bgp_selection *selection = &listing->selection;

	if (selection->has_family && selection->family != listing->family)
		return false;
	return listing->at_own ? !selection->neighbor.family && !selection->unused :
				 !selection->own;
}

static void produce(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct bgp_table *table = listing->bgp->tables[listing->family];
	struct bgp_link *link;

	if (table && is_selected(listing) &&
	    bgp_index_next(listing->at_own ? &table->own.index : &table->entries, &listing->cursor,
			   &link)) {
		for (; link; link = link->next)
			if (listing->at_own)
				record_own(client, table, (struct bgp_own *)link);
			else
				record_entry(client, &listing->selection, table,
					     (struct bgp_entry *)link);
		return;
	}
	listing->cursor = 0;
	listing->family += listing->at_own;
	listing->at_own = !listing->at_own;
	if (listing->family == BGP_FAMILIES)
		reply_done(client, NULL);
}

void serve_bgp_routes(struct request *request)
{
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	listing->bgp = request->api->bgp;
	listing->selection = *(const struct bgp_selection *)request->settings;
	if (bgp_selection_is_good(request))
		reply_in_slices(request->client, produce);
}
