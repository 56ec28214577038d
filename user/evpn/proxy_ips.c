/* Finds a proxy's addresses, and keeps each one's entry and route in step with its claims. */
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/clock.h"
#include "base/digest.h"
#include "evpn/proxy.h"

static uint32_t hash_of(const struct evpn_proxy *proxy, const struct ip_addr *address)
{
	uint64_t words[2], seed = proxy->all->evpn->seed;

	memcpy(words, address->bytes, sizeof(words));
	return digest_add(digest_add(digest_add(seed, words[0]), words[1]), seed);
}

struct evpn_ip *evpn_ip_find(const struct evpn_proxy *proxy, const struct ip_addr *address)
{
	struct bgp_link *link = bgp_index_chain(&proxy->ips, hash_of(proxy, address));

	while (link && !ip_equal(&((struct evpn_ip *)link)->address, address))
		link = link->next;
	return (struct evpn_ip *)link;
}

struct evpn_ip *evpn_ip_get(struct evpn_proxy *proxy, const struct ip_addr *address)
{
	struct evpn_ip *ip = evpn_ip_find(proxy, address);

	if (ip)
		return ip;
	ip = mem_alloc(1, sizeof(*ip));
	*ip = (struct evpn_ip){ .link.hash = hash_of(proxy, address), proxy, *address };
	bgp_index_add(&proxy->ips, &ip->link);
	return ip;
}

void evpn_each_ip(struct evpn_proxy *proxy, void (*visit)(struct evpn_ip *ip))
{
	struct bgp_link *link;

	for (uint64_t cursor = 0; bgp_index_next(&proxy->ips, &cursor, &link);)
		for (struct bgp_link *next; link; link = next) {
			next = link->next;
			visit((struct evpn_ip *)link);
		}
}

static void untie(struct evpn_ip *ip)
{
	FOR_EACH (tie, ip->ties, ip->tie_count) {
		DL_DELETE(tie->holder->ties, tie);
		if (tie->holder->ties)
			continue;
		// NOLINTNEXTLINE(clang-analyzer-core.NullDereference): it misreads uthash
		HASH_DEL(ip->proxy->holders, tie->holder);
		free(tie->holder);
	}
	free(ip->ties);
	ip->ties = NULL;
	ip->tie_count = 0;
}

void evpn_ip_retie(struct evpn_ip *ip)
{
	const struct mac_addr *macs = ip->fixed ? ip->fixed->macs : &ip->snooped;

	untie(ip);
	ip->tie_count = ip->fixed ? ip->fixed->mac_count : evpn_is_mac(macs);
	ip->ties = ip->tie_count ? mem_alloc(ip->tie_count, sizeof(*ip->ties)) : NULL;
	FOR_EACH (tie, ip->ties, ip->tie_count) {
		const struct mac_addr *mac = &macs[tie - ip->ties];

		HASH_FIND(hh, ip->proxy->holders, mac, sizeof(*mac), tie->holder);
		if (!tie->holder) {
			tie->holder = mem_alloc(1, sizeof(*tie->holder));
			tie->holder->mac = *mac;
			HASH_ADD(hh, ip->proxy->holders, mac, sizeof(*mac), tie->holder);
		}
		tie->ip = ip;
		DL_APPEND(tie->holder->ties, tie);
	}
}

void evpn_ip_forget_snooped(struct evpn_ip *ip)
{
	ip->snooped = (struct mac_addr){};
	ip->adopted = false;
	evpn_ip_retie(ip);
}

const struct evpn_local *evpn_ip_host(const struct evpn_proxy *proxy, const struct mac_addr *mac)
{
	const struct evpn_mac *found = evpn_mac_find(proxy->instance, mac);

	return found && found->whereabouts == EVPN_HERE ? found->local : NULL;
}

bool evpn_ip_host_is_leaf(const struct evpn_proxy *proxy, const struct mac_addr *mac)
{
	const struct evpn_local *host = evpn_ip_host(proxy, mac);

	return host && host->leaf;
}

bool evpn_ip_allows(const struct static_ip_model *fixed, const struct mac_addr *mac)
{
	FOR_EACH (listed, fixed->macs, fixed->mac_count)
		if (mac_equal(listed, mac))
			return true;
	return false;
}

/* An immutable one (RFC 9047 section 3.2), or the latest of a root, or the earliest of a leaf. */
const struct evpn_ip_claim *evpn_ip_best_claim(const struct evpn_ip *ip)
{
	const struct evpn_ip_claim *best = NULL;

	for (const struct evpn_ip_claim *claim = ip->claims; claim; claim = claim->next) {
		if (claim->flags & BINDING_IMMUTABLE)
			return claim;
		if ((!best || best->leaf) && (!ip->fixed || evpn_ip_allows(ip->fixed, &claim->mac)))
			best = claim;
	}
	return best;
}

static const struct mac_addr *static_owner(const struct evpn_ip *ip)
{
	if (!ip->fixed || ip->challenged)
		return NULL;
	if (evpn_ip_allows(ip->fixed, &ip->snooped) && evpn_ip_host(ip->proxy, &ip->snooped))
		return &ip->snooped;
	FOR_EACH (mac, ip->fixed->macs, ip->fixed->mac_count)
		if (evpn_ip_host(ip->proxy, mac))
			return mac;
	return NULL;
}

static bool beats_snooped(const struct evpn_ip *ip, const struct evpn_ip_claim *claim)
{
	return (claim->flags & BINDING_IMMUTABLE) ||
	       (!claim->leaf && evpn_ip_host_is_leaf(ip->proxy, &ip->snooped));
}

static struct evpn_ip_choice winner(const struct evpn_ip *ip)
{
	const struct proxy_model *config = ip->proxy->config;
	const struct evpn_ip_claim *claim = evpn_ip_best_claim(ip);
	const struct mac_addr *owner = static_owner(ip);
	const uint8_t firm = BINDING_IMMUTABLE | BINDING_OVERRIDE;
	uint8_t router = config->router ? BINDING_ROUTER : 0;

	if (owner)
		return (struct evpn_ip_choice){ IP_STATIC, *owner,
						firm | (ip->fixed->router ? BINDING_ROUTER : 0) };
	if (ip->held_ns)
		return (struct evpn_ip_choice){ IP_DUPLICATE, config->anti_spoof_mac,
						firm | router };
	if (!ip->fixed && evpn_is_mac(&ip->snooped) && !(claim && beats_snooped(ip, claim)))
		return (struct evpn_ip_choice){ IP_SNOOPED, ip->snooped,
						ip->snooped_flags | BINDING_SNOOPED };
	if (claim)
		return (struct evpn_ip_choice){ IP_REMOTE, claim->mac,
						claim->has_flags ? claim->flags :
								   BINDING_OVERRIDE | router };
	return (struct evpn_ip_choice){ .origin = ip->fixed ? IP_STATIC : IP_UNCLAIMED };
}

struct evpn_ip_choice evpn_ip_choose(const struct evpn_ip *ip)
{
	struct evpn_ip_choice choice = winner(ip);

	if (ip->address.family == AF_INET)
		choice.flags &= ~(BINDING_ROUTER | BINDING_OVERRIDE);
	if (ip->fixed)
		choice.flags |=
			BINDING_IMMUTABLE | (ip->fixed->mac_count > 1 ? BINDING_WATCHED : 0);
	if (evpn_is_mac(&choice.mac) && mac_equal(&choice.mac, &ip->proxy->config->anti_spoof_mac))
		choice.flags |= BINDING_DECOY;
	return choice;
}

static void retract(struct evpn_ip *ip)
{
	struct evpn_route route = evpn_own_route(ip->proxy->instance, EVPN_MAC);

	route.mac = ip->chosen.mac;
	route.ip = ip->address;
	if (ip->advertised)
		evpn_retract(ip->proxy->all->evpn, &route);
	ip->advertised = false;
}

/* The route has the MAC's ESI, sequence number and flags. */
static void advertise(struct evpn_ip *ip)
{
	const struct evpn_local *host = evpn_ip_host(ip->proxy, &ip->chosen.mac);
	uint8_t flags = ip->chosen.flags & WIRE_FLAGS;

	if (!host || !ip->installed || ip->chosen.origin == IP_REMOTE) {
		retract(ip);
		return;
	}
	evpn_local_advertise_ip(
		host, &ip->address,
		ip->proxy->config->community && flags ? evpn_flagged(EVPN_ARP_ND, flags, 0) : 0);
	ip->advertised = true;
}

static void count(const struct evpn_ip *ip, int step)
{
	ip->proxy->installed += ip->installed * step;
	ip->proxy->counts.installed[ip->chosen.origin] += (int64_t)ip->installed * step;
	ip->proxy->counts.refused += (int64_t)ip->refused * step;
}

/* The configuration has made sure that there is room for the static ones. */
static void install(struct evpn_ip *ip, struct evpn_ip_choice choice)
{
	struct evpn_proxy *proxy = ip->proxy;
	struct dp_binding binding = { ip->address, choice.mac, .flags = choice.flags };
	bool is_there = ip->installed && mac_equal(&choice.mac, &ip->chosen.mac) &&
			choice.flags == ip->chosen.flags;
	bool was_installed = ip->installed;

	count(ip, -1);
	ip->chosen = choice;
	ip->installed = choice.origin && (ip->fixed || proxy->installed < proxy->config->limit) &&
			(is_there || !dp_binding_put(proxy->all->dp, proxy->slot, &binding));
	ip->refused = choice.origin && !ip->installed;
	if (was_installed && !ip->installed)
		dp_binding_remove(proxy->all->dp, proxy->slot, &ip->address);
	count(ip, 1);
}

/* The hosts have heard a snooped one themselves, unless that was held back. */
static bool is_news(const struct evpn_ip *ip)
{
	const struct proxy_model *config = ip->proxy->config;

	return config->announce && ip->installed && evpn_is_mac(&ip->chosen.mac) &&
	       (ip->chosen.origin != IP_SNOOPED || config->flood_announcements == REACH_NONE);
}

static void set_timer(struct evpn_ip *ip)
{
	bool is_timed = ip->fixed ? !evpn_is_mac(&ip->chosen.mac) : evpn_is_mac(&ip->snooped);
	uint64_t retry_ns = ip->proxy->config->duplicates.retry_s * NS_PER_S;

	if (ip->held_ns)
		evpn_ip_schedule(ip, retry_ns ? ip->held_ns + retry_ns : 0);
	else if (is_timed != (ip->due_ns != 0))
		evpn_ip_schedule(ip, is_timed ? clock_now_ns() : 0);
}

static void discard(struct evpn_ip *ip)
{
	struct evpn_ip_claim *claim, *next;

	LL_FOREACH_SAFE (ip->claims, claim, next)
		free(claim);
	evpn_ip_schedule(ip, 0);
	evpn_ip_end_errand(ip);
	untie(ip);
	bgp_index_remove(&ip->proxy->ips, &ip->link);
	free(ip);
}

void evpn_ip_settle(struct evpn_ip *ip)
{
	struct evpn_ip_choice choice = evpn_ip_choose(ip);
	bool is_other = !ip->installed || !mac_equal(&choice.mac, &ip->chosen.mac);

	if (is_other)
		retract(ip);
	install(ip, choice);
	if (choice.origin == IP_SNOOPED && ip->refused) {
		ip->proxy->counts.unlearned++;
		evpn_ip_forget_snooped(ip);
		install(ip, evpn_ip_choose(ip));
	}
	advertise(ip);
	if (is_other && is_news(ip))
		evpn_ip_announce(ip);
	set_timer(ip);
	if (!ip->chosen.origin)
		discard(ip);
}

static void uninstall(struct evpn_ip *ip)
{
	retract(ip);
	install(ip, (struct evpn_ip_choice){});
}

void evpn_ips_free(struct evpn_proxy *proxy, bool stopping)
{
	if (!stopping)
		evpn_each_ip(proxy, uninstall);
	evpn_each_ip(proxy, discard);
	bgp_index_free(&proxy->ips);
}
