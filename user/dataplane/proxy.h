/* The daemon's side of include/proxy_table.h. Services are known by their slots. */
#pragma once

#include "dataplane/dataplane.h"
#include "dataplane/ring.h"
#include "proxy_table.h"

struct dp_proxy {
	struct mac_addr prober;
	bool snoops, forwards_requests, forwards_probes;
	enum flood_reach requests_reach, announcements_reach;
};

/* Turns it on. A change in which the service has no `proxies` turns it off. */
void dp_proxy_set(struct dp *dp, uint32_t service, const struct dp_proxy *proxy);
uint64_t dp_proxy_tally(const struct dp *dp, uint32_t service, enum proxy_tally tally);

struct dp_binding {
	struct ip_addr ip;
	struct mac_addr mac;
	uint8_t flags; /* enum binding_flag */
	/* These two are only read. */
	bool disputed;
	uint32_t age_s;
};

/* Returns 0 or a negative errno. */
int dp_binding_put(struct dp *dp, uint32_t service, const struct dp_binding *binding);
void dp_binding_remove(struct dp *dp, uint32_t service, const struct ip_addr *ip);
bool dp_binding_find(const struct dp *dp, uint32_t service, const struct ip_addr *ip,
		     struct dp_binding *found);

/*
 * After the first change and before dp_proxy_set(): offers what the daemon before has left, even in
 * older tables. `keeps` must put each one that it wants, and the others are removed.
 */
void dp_bindings_adopt(struct dp *dp,
		       bool (*keeps)(void *arg, const char *service, const struct dp_binding *),
		       void *arg);

typedef void dp_sighting_fn(void *arg, uint32_t member, const struct dp_binding *claim);

/* Returns NULL, with errno set, on failure. */
struct dp_ring *dp_sightings_open(const struct dp *dp, dp_sighting_fn *tell, void *arg);
