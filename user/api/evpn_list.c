/* Lists what the instances have in an index, in slices. */
#include "api/evpn.h"
#include "evpn/state.h"

struct listing {
	const struct api *api;
	const struct evpn_lister *lister;
	struct evpn_selection selection;
	struct model_walk walk;
	uint64_t cursor;
};

static void produce(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct api *api = listing->api;
	const struct evpn_instance *instance =
		api->evpn ? evpn_instance_named(api->evpn, listing->walk.service) : NULL;
	const struct bgp_index *index = instance ? listing->lister->index_of(instance) : NULL;
	struct bgp_link *link;
	json_t *view;

	if (index && bgp_index_next(index, &listing->cursor, &link)) {
		for (; link; link = link->next)
			if ((view = listing->lister->view(instance, link,
							  listing->selection.duplicates)))
				reply_record(client, RECORD_ITEM, view);
		return;
	}
	listing->cursor = 0;
	if (!evpn_walk_next(api, &listing->walk, listing->selection.service))
		reply_done(client, NULL);
}

void evpn_serve_list(struct request *request, const struct evpn_lister *lister)
{
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	listing->api = request->api;
	listing->lister = lister;
	listing->selection = *(const struct evpn_selection *)request->settings;
	if (evpn_selection_is_good(request))
		reply_in_slices(request->client, produce);
}
