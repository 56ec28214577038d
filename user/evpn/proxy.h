/*
 * Proxy ARP and ND (RFC 9161): who claims each IP address of an instance, and what comes of it. The
 * programs do the answering.
 */
#pragma once

#include "dataplane/proxy.h"
#include "evpn/macs.h"

/* Those of the ARP/ND community. */
#define WIRE_FLAGS (BINDING_ROUTER | BINDING_OVERRIDE | BINDING_IMMUTABLE)

enum evpn_ip_origin {
	IP_UNCLAIMED,
	IP_STATIC,
	IP_SNOOPED,
	IP_REMOTE,
	IP_DUPLICATE,
};

/* A MAC/IP route; or with no `entry`, what the daemon before has left. */
struct evpn_ip_claim {
	struct evpn_ip_claim *next;
	const struct bgp_entry *entry;
	struct ip_addr next_hop;
	struct esi esi;
	struct mac_addr mac;
	uint8_t flags; /* enum binding_flag */
	bool has_flags, leaf;
};

/* An address's interest in a MAC that is or may be at this PE. */
struct evpn_tie {
	struct evpn_tie *prev, *next; /* the holder's */
	struct evpn_holder *holder;
	struct evpn_ip *ip;
};

struct evpn_holder {
	UT_hash_handle hh;
	struct mac_addr mac;
	struct evpn_tie *ties;
};

struct evpn_ip_choice {
	enum evpn_ip_origin origin;
	struct mac_addr mac; /* or zeros */
	uint8_t flags; /* enum binding_flag */
};

struct evpn_ip {
	struct bgp_link link;
	struct evpn_proxy *proxy;
	struct ip_addr address;
	struct evpn_ip_claim *claims; /* the latest first */
	const struct static_ip_model *fixed;
	bool challenged; /* by a MAC that `fixed` does not list */
	/* The last to claim it on a circuit, or zeros. Of a static one, only a preference. */
	struct mac_addr snooped;
	uint8_t snooped_flags;
	bool adopted; /* so `snooped` may be a MAC that EVPN has yet to hear of */
	struct evpn_tie *ties;
	uint32_t tie_count;
	struct evpn_moves moves;
	uint64_t held_ns; /* when it became a duplicate, or 0 */
	struct evpn_ip_choice chosen;
	bool installed, refused, advertised;
	/* In the list of those that are aged, searched for or held: */
	struct evpn_ip *prev, *next;
	uint64_t due_ns;
	struct evpn_errand *errand; /* that waits, or NULL */
};

struct evpn_ip_counts {
	uint64_t installed[IP_DUPLICATE + 1], refused; /* now */
	uint64_t moves, duplicates, unlearned; /* ever */
};

struct evpn_proxy {
	struct evpn_proxies *all;
	struct evpn_instance *instance;
	const struct proxy_model *config;
	uint32_t slot; /* the service's */
	bool fresh; /* the routes that BGP has are still to be imported */
	struct bgp_index ips;
	struct evpn_holder *holders;
	uint32_t installed;
	struct evpn_ip_counts counts;
	struct evpn_errand *errands;
	struct evpn_proxy *prev, *next; /* among the busy */
};

struct evpn_proxies {
	struct evpn *evpn;
	struct dp *dp;
	struct dp_ring *sightings;
	struct event *readable, *tick, *pace, *replay;
	uint64_t cursor; /* of the replay */
	bool has_adopted, awaits_convergence;
	struct evpn_ip *timed;
	struct evpn_proxy *busy; /* those with errands, in the order of their turns */
};

static inline bool evpn_is_mac(const struct mac_addr *mac)
{
	return !mac_equal(mac, &(struct mac_addr){});
}

/* proxy.c */
int evpn_proxies_open(struct evpn *evpn, struct reason *why);
/* Before the instance's MACs go, which the addresses rest on. */
void evpn_proxy_end(struct evpn_instance *instance, bool stopping);
/* The source of our probes. */
struct mac_addr evpn_prober(const struct evpn *evpn);

/* proxy_ips.c. Settling an address frees it if nothing is left of it. */
struct evpn_ip *evpn_ip_find(const struct evpn_proxy *proxy, const struct ip_addr *address);
struct evpn_ip *evpn_ip_get(struct evpn_proxy *proxy, const struct ip_addr *address);
/* `visit` may settle the one that it is given. */
void evpn_each_ip(struct evpn_proxy *proxy, void (*visit)(struct evpn_ip *ip));
/* NULL unless the MAC is at this PE, and advertised. */
const struct evpn_local *evpn_ip_host(const struct evpn_proxy *proxy, const struct mac_addr *mac);
/* Whether the MAC is at this PE, on a leaf of an E-Tree. */
bool evpn_ip_host_is_leaf(const struct evpn_proxy *proxy, const struct mac_addr *mac);
bool evpn_ip_allows(const struct static_ip_model *fixed, const struct mac_addr *mac);
/* The route that wins among its routes, or NULL. */
const struct evpn_ip_claim *evpn_ip_best_claim(const struct evpn_ip *ip);
struct evpn_ip_choice evpn_ip_choose(const struct evpn_ip *ip);
/* After `fixed` or `snooped` has changed. */
void evpn_ip_retie(struct evpn_ip *ip);
void evpn_ip_forget_snooped(struct evpn_ip *ip);
/* Brings the data plane, our route and the timer in line with the claims. */
void evpn_ip_settle(struct evpn_ip *ip);
/* With `stopping`, the data plane stays as it is. */
void evpn_ips_free(struct evpn_proxy *proxy, bool stopping);

/* proxy_claims.c */
void evpn_ip_imported(struct evpn_proxy *proxy, const struct evpn_heard *before,
		      const struct evpn_heard *now);
void evpn_ip_sighted(struct evpn_proxy *proxy, uint32_t member, const struct dp_binding *claim);
void evpn_ip_adopt(struct evpn_proxy *proxy, const struct dp_binding *left);
/* Drops what was adopted and has not been confirmed. */
void evpn_ip_converge(struct evpn_ip *ip);
/* Forgets what was snooped, and lets a duplicate go. */
void evpn_ip_clear(struct evpn_ip *ip);

/* proxy_upkeep.c */
void evpn_upkeep_open(struct evpn_proxies *all);
void evpn_upkeep_close(struct evpn_proxies *all);
/* Has evpn_upkeep() look at it then; or with 0, never. */
void evpn_ip_schedule(struct evpn_ip *ip, uint64_t due_ns);
/* Once a second. */
void evpn_upkeep(struct evpn_proxies *all, uint64_t now_ns);
/* Asks a MAC at this PE whether it has the address. */
void evpn_ip_probe(const struct evpn_proxy *proxy, const struct ip_addr *address,
		   const struct mac_addr *mac);
/* Tells the circuits, soon, in the place of what they were still to be told of it. */
void evpn_ip_announce(struct evpn_ip *ip);
void evpn_ip_end_errand(struct evpn_ip *ip);

/* proxy_frames.c. Each returns the length. */
#define EVPN_MAX_PROXY_FRAME 86
/* `to` is NULL to ask everyone. */
uint32_t evpn_write_probe(uint8_t room[EVPN_MAX_PROXY_FRAME], const struct ip_addr *ip,
			  const struct mac_addr *from, const struct mac_addr *to);
uint32_t evpn_write_announcement(uint8_t room[EVPN_MAX_PROXY_FRAME], const struct ip_addr *ip,
				 const struct mac_addr *mac, uint8_t flags);
