#include "dataplane/proxy.h"

#include <bpf/bpf.h>
#include <stdlib.h>
#include <string.h>

#include "base/list.h"
#include "dataplane/private.h"

#define SIGHTINGS_PER_READ 128

struct sightings {
	const struct store *store;
	dp_sighting_fn *tell;
	void *arg;
};

void dp_proxy_set(struct dp *dp, uint32_t service, const struct dp_proxy *next)
{
	struct proxy *proxy = &dp->store->proxies[service];

	if (!dp->store->services[service].proxies)
		*proxy = (struct proxy){};
	PUBLISH(proxy->prober, mac_word(&next->prober));
	PUBLISH(proxy->snoops, next->snoops);
	PUBLISH(proxy->forwards_requests, next->forwards_requests);
	PUBLISH(proxy->forwards_probes, next->forwards_probes);
	PUBLISH(proxy->requests_reach, next->requests_reach);
	PUBLISH(proxy->announcements_reach, next->announcements_reach);
	PUBLISH(dp->store->services[service].proxies, true);
}

uint64_t dp_proxy_tally(const struct dp *dp, uint32_t service, enum proxy_tally tally)
{
	return OBSERVE(dp->store->proxies[service].tallies[tally]);
}

void proxies_clear_tallies(struct store *store)
{
	for (uint32_t slot = 1; slot < store->sizes.services; slot++)
		for (size_t i = 0; store->services[slot].proxies && i < PROXY_TALLIES; i++)
			PUBLISH(store->proxies[slot].tallies[i], 0);
}

static struct binding_key key_of(uint32_t service, const struct ip_addr *ip)
{
	struct binding_key key = { .service = service, .ipv6 = ip->family == AF_INET6 };

	memcpy(key.address, ip->bytes, sizeof(key.address));
	return key;
}

static struct dp_binding binding_of(const struct binding_key *key, uint64_t mac, uint8_t flags)
{
	struct dp_binding binding = { .ip.family = key->ipv6 ? AF_INET6 : AF_INET,
				      .mac = dp_mac_of_word(mac),
				      .flags = flags };

	memcpy(binding.ip.bytes, key->address, sizeof(key->address));
	return binding;
}

int dp_binding_put(struct dp *dp, uint32_t service, const struct dp_binding *binding)
{
	struct binding_key key = key_of(service, &binding->ip);
	struct ip_binding value = { .mac = mac_word(&binding->mac),
				    .stamp = dp->store->control->clock,
				    .flags = binding->flags };

	return bpf_map_update_elem(dp->store->fds[TABLE_bindings], &key, &value, BPF_ANY);
}

void dp_binding_remove(struct dp *dp, uint32_t service, const struct ip_addr *ip)
{
	struct binding_key key = key_of(service, ip);

	bpf_map_delete_elem(dp->store->fds[TABLE_bindings], &key);
}

static bool find(const struct store *store, const struct binding_key *key, struct dp_binding *found)
{
	struct ip_binding value;

	if (bpf_map_lookup_elem(store->fds[TABLE_bindings], key, &value))
		return false;
	*found = binding_of(key, value.mac, value.flags);
	found->disputed = value.disputed;
	found->age_s = (store->control->clock - value.stamp) / MAC_TICK;
	return true;
}

bool dp_binding_find(const struct dp *dp, uint32_t service, const struct ip_addr *ip,
		     struct dp_binding *found)
{
	struct binding_key key = key_of(service, ip);

	return find(dp->store, &key, found);
}

/* A slot that has gone to another service has no `proxies` yet. */
static void offer_all(const struct store *store, bool removes,
		      bool (*keeps)(void *arg, const char *service, const struct dp_binding *),
		      void *arg)
{
	LIST_OF(struct binding_key) keys = {};
	int fd = store->fds[TABLE_bindings];
	struct binding_key next;
	struct dp_binding found;

	while (!bpf_map_get_next_key(fd, keys.count ? &keys.items[keys.count - 1] : NULL, &next))
		LIST_ADD(keys) = next;
	FOR_EACH (key, keys.items, keys.count) {
		const struct identity *service = &store->service_names[key->service];
		bool kept = service->state == IDENTITY_LIVE &&
			    store->services[key->service].proxies && find(store, key, &found) &&
			    keeps(arg, service->key, &found);

		if (!kept && removes)
			bpf_map_delete_elem(fd, key);
	}
	free(keys.items);
}

void dp_bindings_adopt(struct dp *dp,
		       bool (*keeps)(void *arg, const char *service, const struct dp_binding *),
		       void *arg)
{
	offer_all(dp->store, true, keeps, arg);
	if (inherits(dp))
		offer_all(dp->predecessor.store, false, keeps, arg);
}

/* The member's slot may have gone to another service while the record waited. */
static void take(const void *context, const void *record)
{
	const struct sightings *sightings = context;
	const struct ip_sighting *sighting = record;
	struct dp_binding claim = binding_of(&sighting->key, sighting->mac, sighting->flags);

	if (sightings->store->members[sighting->member].wiring.service == sighting->key.service)
		sightings->tell(sightings->arg, sighting->member, &claim);
}

struct dp_ring *dp_sightings_open(const struct dp *dp, dp_sighting_fn *tell, void *arg)
{
	struct sightings sightings = { dp->store, tell, arg };

	return ring_open(dp->store->fds[TABLE_sightings], SIGHTINGS_PER_READ, take, &sightings,
			 sizeof(sightings));
}
