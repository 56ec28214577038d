/* EVPN's instances and MACs, for the socket, the metrics and `doctor`. */
#pragma once

#include "api/topic.h"

struct bgp_index;
struct bgp_link;
struct evpn_instance;
struct evpn_segment;

struct evpn_selection {
	const char *service;
	bool duplicates;
};

extern const struct parameter evpn_instance_parameters[], evpn_mac_parameters[];
extern const struct family evpn_families[];

/* NULL for a service without EVPN. */
const struct evpn_instance *evpn_instance_for(const struct api *api,
					      const struct service_model *service);
/* Steps to the next instance that is selected. NULL after the last. */
const struct evpn_instance *evpn_walk_next(const struct api *api, struct model_walk *walk,
					   const char *only /* or NULL */);
/* The same for segments. `last` is the name of the one before, or empty, and is updated. */
const struct evpn_segment *evpn_next_segment(const struct api *api, char last[MAX_NAME + 1]);
/* Ends the answer unless no service is named, or one with EVPN. */
bool evpn_selection_is_good(struct request *request);

/* Either may return NULL, to leave an instance or an item out. */
struct evpn_lister {
	const struct bgp_index *(*index_of)(const struct evpn_instance *instance);
	json_t *(*view)(const struct evpn_instance *instance, const struct bgp_link *link,
			bool only_duplicates);
};

void evpn_serve_list(struct request *request, const struct evpn_lister *lister);

void serve_evpn_segments(struct request *request);
void examine_evpn_segments(struct findings *findings, const struct api *api);
void serve_evpn_macs(struct request *request);
