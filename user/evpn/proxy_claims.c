/* Takes in the claims to an address, and notices moves and duplicates (RFC 9161 section 3.7). */
#include <stdlib.h>
#include <utlist.h>

#include "base/clock.h"
#include "evpn/proxy.h"

static struct notice notice_about(const struct evpn_ip *ip, enum notice_kind kind)
{
	return (struct notice){ .kind = kind,
				.service = ip->proxy->instance->name,
				.ip = &ip->address };
}

static void hold_as_duplicate(struct evpn_ip *ip, const struct mac_addr *rival)
{
	const struct duplicates_model *limits = &ip->proxy->config->duplicates;
	struct notice notice = notice_about(ip, NOTICE_IP_DUPLICATE);

	ip->held_ns = clock_now_ns();
	ip->proxy->counts.duplicates++;
	evpn_ip_forget_snooped(ip);
	notice.mac = rival;
	pe_notify(ip->proxy->all->evpn->pe, notice,
		  "%s: %s is a duplicate: its MAC has changed %u times within %u s, last from %s "
		  "to %s; look for two hosts with this address",
		  notice.service, ip_text(notice.ip).text, ip->moves.count, limits->window_s,
		  mac_text(&ip->chosen.mac).text, mac_text(rival).text);
}

void evpn_ip_clear(struct evpn_ip *ip)
{
	struct notice notice = notice_about(ip, NOTICE_IP_DUPLICATE);

	notice.up = true;
	if (ip->held_ns)
		pe_notify(ip->proxy->all->evpn->pe, notice,
			  "%s: %s is no longer held as a duplicate", notice.service,
			  ip_text(notice.ip).text);
	ip->held_ns = 0;
	ip->challenged = false;
	ip->moves = (struct evpn_moves){};
	evpn_ip_schedule(ip, 0);
	evpn_ip_forget_snooped(ip);
	evpn_ip_settle(ip);
}

/* Without Override, it is an anycast address, which many may have. */
static bool is_move(const struct evpn_ip *ip, const struct evpn_ip_choice *now)
{
	return ip->installed && now->origin && !mac_equal(&ip->chosen.mac, &now->mac) &&
	       !((ip->chosen.flags | now->flags) & BINDING_IMMUTABLE) &&
	       (ip->address.family == AF_INET || (now->flags & BINDING_OVERRIDE));
}

static void count_move(struct evpn_ip *ip, const struct mac_addr *to)
{
	struct notice notice = notice_about(ip, NOTICE_IP_MOVE);

	ip->proxy->counts.moves++;
	notice.mac = to;
	pe_notify(ip->proxy->all->evpn->pe, notice, "%s: %s moved from %s to %s", notice.service,
		  ip_text(notice.ip).text, mac_text(&ip->chosen.mac).text, mac_text(to).text);
	if (evpn_moved_here(&ip->moves, &ip->proxy->config->duplicates, clock_now_ns()))
		hold_as_duplicate(ip, to);
}

/* After a root's new claim. The former owner is probed last, when its answer would be news. */
static void settle_contest(struct evpn_ip *ip)
{
	struct evpn_ip_choice before = ip->chosen, now = evpn_ip_choose(ip);
	const struct evpn_proxy *proxy = ip->proxy;
	struct ip_addr address = ip->address;
	bool probes = false;

	if (is_move(ip, &now)) {
		count_move(ip, &now.mac);
		probes = !ip->held_ns && before.origin == IP_SNOOPED;
	}
	evpn_ip_settle(ip);
	if (probes)
		evpn_ip_probe(proxy, &address, &before.mac);
}

static bool read_claim(const struct evpn_proxy *proxy, const struct evpn_heard *heard,
		       struct evpn_ip_claim *claim)
{
	struct evpn_way way;
	struct reason why;
	uint64_t community;

	if (!heard || !evpn_mac_way_of(proxy->instance, heard, &way, &why))
		return false;
	community = bgp_community_find(heard->attributes, EVPN_ARP_ND);
	*claim = (struct evpn_ip_claim){
		.entry = heard->entry,
		.next_hop = way.next_hop,
		.esi = heard->route.esi,
		.mac = heard->route.mac,
		.flags = evpn_flags_of(community) & WIRE_FLAGS,
		.has_flags = community,
		.leaf = way.leaf,
	};
	return true;
}

static struct evpn_ip_claim *claim_of(const struct evpn_ip *ip, const struct bgp_entry *entry)
{
	struct evpn_ip_claim *claim;

	LL_SEARCH_SCALAR(ip->claims, claim, entry, entry);
	return claim;
}

static void drop_claim(struct evpn_ip *ip, struct evpn_ip_claim *claim)
{
	if (!claim)
		return;
	LL_DELETE(ip->claims, claim);
	free(claim);
}

static void add_claim(struct evpn_ip *ip, struct evpn_ip_claim claim)
{
	claim.next = ip->claims;
	ip->claims = mem_alloc(1, sizeof(claim));
	*ip->claims = claim;
}

void evpn_ip_imported(struct evpn_proxy *proxy, const struct evpn_heard *before,
		      const struct evpn_heard *now)
{
	const struct evpn_heard *either = now ?: before;
	struct evpn_ip_claim claim, *known;
	struct evpn_ip *ip;

	if (either->route.type != EVPN_MAC || !ip_is_host(&either->route.ip))
		return;
	ip = evpn_ip_get(proxy, &either->route.ip);
	known = claim_of(ip, either->entry);
	if (!read_claim(proxy, now, &claim)) {
		drop_claim(ip, known);
		evpn_ip_settle(ip);
	} else if (known) {
		claim.next = known->next;
		*known = claim;
		evpn_ip_settle(ip);
	} else if (claim.leaf) {
		add_claim(ip, claim);
		evpn_ip_settle(ip);
	} else {
		add_claim(ip, claim);
		if (!ip->fixed && !mac_equal(&ip->snooped, &claim.mac))
			evpn_ip_forget_snooped(ip);
		settle_contest(ip);
	}
}

/* The news that the MAC was learned may be unread. */
static bool is_here(struct evpn_proxy *proxy, const struct mac_addr *mac, uint32_t *member)
{
	struct evpn_instance *instance = proxy->instance;
	struct mac_place place = pe_mac_place(instance->evpn->pe, instance->service, mac);

	if (!evpn_ip_host(proxy, mac))
		evpn_macs_placed(instance, mac, place);
	*member = place.member;
	return evpn_ip_host(proxy, mac);
}

/* A stranger's claim puts the address out of use, until a listed MAC answers the search. */
static void sight_static(struct evpn_ip *ip, const struct mac_addr *mac)
{
	bool is_stranger = !evpn_ip_allows(ip->fixed, mac);

	if (ip->fixed->mac_count == 1 || (is_stranger && evpn_ip_host_is_leaf(ip->proxy, mac)))
		return;
	ip->challenged = is_stranger;
	if (!ip->challenged)
		ip->snooped = *mac;
	evpn_ip_settle(ip);
}

/*
 * A leaf gets only an address that is free or its own circuit's, and that is never a move.
 * Otherwise it could take another's, have that one probed, or make the address a duplicate.
 */
static bool is_open_to_leaf(const struct evpn_ip *ip, uint32_t member)
{
	const struct evpn_local *owner = evpn_ip_host(ip->proxy, &ip->chosen.mac);

	return !ip->held_ns &&
	       (!evpn_is_mac(&ip->chosen.mac) || (owner && owner->member == member));
}

/* A host speaks only for a MAC that is behind its own circuit. */
void evpn_ip_sighted(struct evpn_proxy *proxy, uint32_t member, const struct dp_binding *claim)
{
	struct evpn_ip *ip;
	uint32_t behind;
	bool is_leaf;

	if (!ip_is_host(&claim->ip) || !is_here(proxy, &claim->mac, &behind) || behind != member)
		return;
	ip = evpn_ip_get(proxy, &claim->ip);
	if (ip->fixed) {
		sight_static(ip, &claim->mac);
		return;
	}
	is_leaf = evpn_ip_host_is_leaf(proxy, &claim->mac);
	if (is_leaf && !is_open_to_leaf(ip, member))
		return;
	if (proxy->config->snoop && !(ip->chosen.flags & BINDING_IMMUTABLE)) {
		ip->snooped = claim->mac;
		ip->snooped_flags = claim->flags;
		evpn_ip_retie(ip);
	}
	if (is_leaf)
		evpn_ip_settle(ip);
	else
		settle_contest(ip);
}

void evpn_ip_adopt(struct evpn_proxy *proxy, const struct dp_binding *left)
{
	struct evpn_ip *ip = evpn_ip_get(proxy, &left->ip);
	uint8_t flags = left->flags & WIRE_FLAGS;

	if (ip->installed)
		return;
	if (left->flags & BINDING_SNOOPED) {
		ip->snooped = left->mac;
		ip->snooped_flags = flags;
		ip->adopted = true;
	} else {
		add_claim(ip, (struct evpn_ip_claim){
				      .mac = left->mac, .flags = flags, .has_flags = true });
	}
	ip->chosen = (struct evpn_ip_choice){ IP_UNCLAIMED, left->mac, left->flags };
	ip->installed = !dp_binding_put(proxy->all->dp, proxy->slot, left);
	proxy->installed += ip->installed;
	proxy->counts.installed[IP_UNCLAIMED] += ip->installed;
}

void evpn_ip_converge(struct evpn_ip *ip)
{
	struct evpn_instance *instance = ip->proxy->instance;

	if (ip->adopted && !evpn_is_own(instance, pe_mac_place(instance->evpn->pe,
							       instance->service, &ip->snooped)))
		evpn_ip_forget_snooped(ip);
	ip->adopted = false;
	drop_claim(ip, claim_of(ip, NULL));
	evpn_ip_settle(ip);
}
