/*
 * EVPN's routes and attributes, read and then imported into an instance of each encapsulation, on a
 * PE that only counts. Once all are withdrawn, nothing may be left of them.
 *
 * The input is records of: a byte that chooses among few routes, so that they replace each other;
 * the next hop's last byte; and communities, PMSI, Prefix-SID and NLRI, each after its length.
 */
#undef NDEBUG
#include <assert.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "evpn/macs.h"

#define ENTRIES 8
#define COMMUNITIES 8
#define TARGET 0x0002fde800000001

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct route {
	struct bgp_attributes attributes;
	uint64_t communities[1 + COMMUNITIES];
	struct bgp_key key;
	struct bgp_path *path;
};

static struct service_model services[3];
static struct evpn_model settings[3];
static struct evpn_instance instances[ARRAY_SIZE(services)];
static struct evpn evpn;
static struct bgp_entry entries[ENTRIES];
static struct route *routes[ENTRIES];

#define UNUSED __attribute__((unused))

void pe_found(struct pe *pe UNUSED, enum finder finder UNUSED,
	      const struct service_model *service UNUSED, const struct found_member *member)
{
	assert(member->peer.family && strlen(member->name) < MAX_NAME);
}

struct event_base *pe_loop(const struct pe *pe UNUSED)
{
	static struct event_base *loop;

	return loop = loop ?: event_base_new();
}

void pe_lost(struct pe *pe UNUSED, const char *service UNUSED, const char *member UNUSED)
{
}

uint32_t pe_found_slot(const struct pe *pe UNUSED, const char *service UNUSED,
		       const char *member UNUSED, struct reason *why UNUSED)
{
	return 1;
}

bool pe_member_is_up(const struct pe *pe UNUSED, uint32_t member UNUSED)
{
	return true;
}

struct mac_place pe_mac_place(const struct pe *pe UNUSED,
			      const struct service_model *service UNUSED,
			      const struct mac_addr *mac UNUSED)
{
	return (struct mac_place){};
}

int pe_signal_mac(struct pe *pe UNUSED, uint32_t member UNUSED, const struct mac_addr *mac,
		  bool sticky UNUSED)
{
	assert(!(mac->bytes[0] & 1));
	return 0;
}

/* Every other next hop can be reached, so that the claims to a MAC differ in that too. */
bool bgp_reaches(const struct bgp_table *table UNUSED, const struct ip_addr *next_hop)
{
	return !(next_hop->bytes[3] & 1);
}

static void open_instances(void)
{
	static const enum encap_kind encaps[] = { ENCAP_MPLS, ENCAP_VXLAN, ENCAP_SRV6 };
	static uint64_t target = TARGET;

	for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
		struct evpn_instance *instance = &instances[i];

		services[i] = (struct service_model){
			.type = i ? SERVICE_E_LAN : SERVICE_E_TREE,
			.mtu = 1500,
			.evpn = &settings[i],
		};
		settings[i] = (struct evpn_model){ .encap = encaps[i],
						   .vni = 1000,
						   .import_targets = { 1, &target },
						   .source = ipv4_of_number(0x0a000001) };
		*instance = (struct evpn_instance){ .evpn = &evpn,
						    .name = { (char)('a' + i) },
						    .service = &services[i],
						    .config = services[i].evpn };
		HASH_ADD_STR(evpn.instances, name, instance);
	}
	evpn_backlog_open(&evpn);
	evpn_imports_rebuild(&evpn);
}

static int take_counted(struct wire *input, struct wire *part)
{
	uint8_t size;

	return wire_u8(input, &size) || wire_slice(input, size, part);
}

/* What is read is written with the same key. */
static bool read_nlri(struct wire nlri, struct route *route)
{
	uint8_t room[EVPN_MAX_NLRI];
	struct wire rest = nlri, again;
	struct bgp_key key = {};
	struct evpn_route fields;

	if (evpn_split(&rest, false, &route->key) != BGP_NLRI_GOOD)
		return false;
	route->path = mem_alloc(1, sizeof(*route->path) + nlri.left);
	route->path->attributes = &route->attributes;
	route->path->size = nlri.left - rest.left;
	memcpy(route->path->nlri, nlri.at, route->path->size);
	evpn_route_read(&nlri, &fields);
	again = evpn_route_write(&fields, room);
	assert(evpn_split(&again, false, &key) == BGP_NLRI_GOOD && !again.left);
	assert(!memcmp(&key, &route->key, sizeof(key)));
	return true;
}

/* NULL for one that the speaker would not pass on. */
static struct route *read_route(struct wire *input)
{
	struct route *route = mem_alloc(1, sizeof(*route));
	struct bgp_attributes *attributes = &route->attributes;
	struct wire communities, nlri;
	uint8_t host;

	if (wire_u8(input, &host) || take_counted(input, &communities) ||
	    take_counted(input, &attributes->pmsi) ||
	    take_counted(input, &attributes->prefix_sid) || take_counted(input, &nlri) ||
	    !evpn_family_ops.accepts(attributes, &(struct reason){}) || !read_nlri(nlri, route)) {
		free(route);
		return NULL;
	}
	attributes->next_hop = ipv4_of_number(0x0a000000 + host);
	attributes->communities = route->communities;
	route->communities[attributes->community_count++] = host ? TARGET : 0;
	while (attributes->community_count <= COMMUNITIES &&
	       !wire_u64(&communities, &route->communities[attributes->community_count]))
		attributes->community_count++;
	return route;
}

static void replace(size_t at, struct route *route)
{
	struct route *before = routes[at];

	if (before || route)
		evpn_family_ops.changed(&evpn, &entries[at], before ? before->path : NULL,
					route ? route->path : NULL);
	if (!route) /* as BGP's table does */
		entries[at].client = NULL;
	if (before)
		free(before->path);
	free(before);
	routes[at] = route;
}

static void describe_all(void)
{
	for (size_t at = 0; at < ENTRIES; at++) {
		json_t *view = json_object();

		if (routes[at])
			evpn_family_ops.describe(&evpn, &entries[at], bgp_nlri(routes[at]->path),
						 &routes[at]->attributes, view, &(struct reason){});
		json_decref(view);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct wire input = { data, size };
	uint8_t at;

	if (!evpn.instances)
		open_instances();
	while (!wire_u8(&input, &at)) {
		struct route *route = read_route(&input), *before = routes[at %= ENTRIES];

		if (route && before && memcmp(&route->key, &before->key, sizeof(route->key)) != 0)
			replace(at, NULL);
		replace(at, route);
	}
	describe_all();
	for (size_t i = 0; i < ENTRIES; i++)
		replace(i, NULL);
	FOR_EACH (instance, instances, ARRAY_SIZE(instances))
		assert(!instance->peers && !instance->members && !instance->vias &&
		       !instance->macs.count && !instance->counts.remote);
	return 0;
}
