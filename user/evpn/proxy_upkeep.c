/* Ages a proxy's addresses, and sends its probes and announcements (RFC 9161 section 3.5). */
#include <event2/event.h>
#include <stdlib.h>
#include <sys/param.h>
#include <utlist.h>

#include "base/clock.h"
#include "dataplane/inject.h"
#include "evpn/proxy.h"

#define DUE_PER_TICK 2048
#define PACE_US 20000
#define STEPS_PER_PACE 128 /* each sends at most one frame */
/* By then the member that leads to a new PE is installed. */
#define ERRAND_DELAY_NS (200 * NS_PER_MS)

/* One frame for each circuit of a service: an address's announcement, or a search for its owner. */
struct evpn_errand {
	struct evpn_errand *prev, *next;
	struct evpn_ip *ip;
	struct mac_addr mac; /* zeros for a search */
	uint32_t position; /* among the members */
	uint64_t due_ns;
};

void evpn_ip_schedule(struct evpn_ip *ip, uint64_t due_ns)
{
	if (ip->due_ns)
		// NOLINTNEXTLINE(clang-analyzer-core.NullDereference): it misreads utlist
		DL_DELETE(ip->proxy->all->timed, ip);
	if (due_ns)
		DL_APPEND(ip->proxy->all->timed, ip);
	ip->due_ns = due_ns;
}

/* The proxy knows only frames without tags of the customer's own. */
static bool takes_bare_frames(const struct member_model *member)
{
	const struct vlan_match *match = &member->circuit.match;

	return (member->kind == MEMBER_CIRCUIT || member->kind == MEMBER_HOST) &&
	       match->outer.form != VLAN_RANGES && match->inner.form != VLAN_RANGES &&
	       member->circuit.pop_tags == vlan_fixed_tags(match);
}

static void send_by(const struct evpn_proxies *all, uint32_t slot, const uint8_t *bytes,
		    uint32_t length)
{
	const struct member_model *member = pe_member_at(all->evpn->pe, slot).member;

	if (member && takes_bare_frames(member) && pe_member_is_up(all->evpn->pe, slot))
		dp_inject(all->dp,
			  &(struct dp_frame){ slot, DP_OUTWARD, .length = length, .bytes = bytes });
}

void evpn_ip_probe(const struct evpn_proxy *proxy, const struct ip_addr *address,
		   const struct mac_addr *mac)
{
	const struct evpn_local *host = evpn_ip_host(proxy, mac);
	struct mac_addr prober = evpn_prober(proxy->all->evpn);
	uint8_t room[EVPN_MAX_PROXY_FRAME];

	if (host)
		send_by(proxy->all, host->member, room,
			evpn_write_probe(room, address, &prober, mac));
}

/* Whether a flood from the address's owner would leave by this member. */
static bool hears_owner(const struct evpn_ip *ip, uint32_t slot)
{
	const struct evpn_instance *instance = ip->proxy->instance;
	const struct evpn_ip_claim *claim = evpn_ip_best_claim(ip);
	struct mac_place owner =
		pe_mac_place(instance->evpn->pe, instance->service, &ip->chosen.mac);
	const struct dp *dp = ip->proxy->all->dp;
	struct esi esi = {};

	if (dp_fabric(dp, slot)->flags & SEGMENT_NOT_FORWARDER)
		return false;
	if (ip->chosen.flags & BINDING_DECOY)
		return true;
	EVPN_TELL(instance->evpn, esi_of, instance, slot, &esi);
	if (ip->chosen.origin == IP_REMOTE && esi_names_segment(&esi) &&
	    esi_equal(&esi, &claim->esi))
		return false;
	/* The group of a far segment does not say that it is a leaf, and the route does. */
	return owner.member && dp_member_reaches(dp, owner.member, slot,
						 ip->chosen.origin == IP_REMOTE && claim->leaf);
}

/* Serves the next member. False when it is done, or no longer true. */
static bool run_errand(const struct evpn_proxies *all, struct evpn_errand *errand)
{
	const struct evpn_ip *ip = errand->ip;
	const struct evpn_instance *instance = ip->proxy->instance;
	struct mac_addr prober = evpn_prober(all->evpn);
	uint8_t room[EVPN_MAX_PROXY_FRAME];
	uint32_t slot;

	if (!mac_equal(&ip->chosen.mac, &errand->mac) ||
	    errand->position >= instance->service->member_count)
		return false;
	slot = pe_member_slot(all->evpn->pe, instance->service,
			      &instance->service->members[errand->position++]);
	if (!evpn_is_mac(&errand->mac))
		send_by(all, slot, room, evpn_write_probe(room, &ip->address, &prober, NULL));
	else if (hears_owner(ip, slot))
		send_by(all, slot, room,
			evpn_write_announcement(room, &ip->address, &errand->mac,
						ip->chosen.flags));
	return true;
}

void evpn_ip_end_errand(struct evpn_ip *ip)
{
	struct evpn_proxy *proxy = ip->proxy;

	if (!ip->errand)
		return;
	DL_DELETE(proxy->errands, ip->errand);
	free(ip->errand);
	ip->errand = NULL;
	if (!proxy->errands)
		DL_DELETE(proxy->all->busy, proxy);
}

/* One step for the first proxy, which then goes last. */
static void take_turn(struct evpn_proxies *all, uint64_t now_ns)
{
	struct evpn_proxy *proxy = all->busy;
	struct evpn_errand *errand = proxy->errands;

	DL_DELETE(all->busy, proxy);
	DL_APPEND(all->busy, proxy);
	if (errand->due_ns <= now_ns && !run_errand(all, errand))
		evpn_ip_end_errand(errand->ip);
}

static void pace(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct evpn_proxies *all = arg;
	uint64_t now_ns = clock_now_ns();

	for (int i = 0; i < STEPS_PER_PACE && all->busy; i++)
		take_turn(all, now_ns);
	if (!all->busy)
		event_del(all->pace);
}

void evpn_ip_announce(struct evpn_ip *ip)
{
	struct evpn_proxy *proxy = ip->proxy;
	struct evpn_proxies *all = proxy->all;

	/* A search keeps its place, or a long queue would never get to it. */
	if (ip->errand && !evpn_is_mac(&ip->errand->mac) && !evpn_is_mac(&ip->chosen.mac))
		return;
	evpn_ip_end_errand(ip);
	ip->errand = mem_alloc(1, sizeof(*ip->errand));
	*ip->errand = (struct evpn_errand){ .ip = ip,
					    .mac = ip->chosen.mac,
					    .due_ns = clock_now_ns() + ERRAND_DELAY_NS };
	if (!proxy->errands)
		DL_APPEND(all->busy, proxy);
	DL_APPEND(proxy->errands, ip->errand);
	if (!evtimer_pending(all->pace, NULL))
		event_add(all->pace, &(struct timeval){ .tv_usec = PACE_US });
}

/* The programs stamp the entry whenever its owner speaks. */
static void age(struct evpn_ip *ip, uint64_t now_ns)
{
	const struct proxy_model *config = ip->proxy->config;
	uint32_t refresh_s = config->refresh_s ?: config->aging_s;
	struct dp_binding entry;

	if (ip->chosen.origin != IP_SNOOPED ||
	    !dp_binding_find(ip->proxy->all->dp, ip->proxy->slot, &ip->address, &entry) ||
	    entry.age_s > config->aging_s) {
		evpn_ip_forget_snooped(ip);
		evpn_ip_settle(ip);
		return;
	}
	if (config->refresh_s && entry.age_s >= refresh_s)
		evpn_ip_probe(ip->proxy, &ip->address, &ip->snooped);
	evpn_ip_schedule(ip, now_ns + NS_PER_S * MIN(refresh_s - entry.age_s % refresh_s,
						     config->aging_s - entry.age_s));
}

static void attend(struct evpn_ip *ip, uint64_t now_ns)
{
	if (ip->held_ns) {
		evpn_ip_clear(ip);
	} else if (ip->fixed) {
		evpn_ip_announce(ip);
		evpn_ip_schedule(ip, now_ns + ip->proxy->config->search_s * NS_PER_S);
	} else {
		age(ip, now_ns);
	}
}

/* Those that have had their turn go to the end of the list, so that all get one. */
void evpn_upkeep(struct evpn_proxies *all, uint64_t now_ns)
{
	LIST_OF(struct evpn_ip *) due = {};

	for (struct evpn_ip *ip = all->timed; ip && due.count < DUE_PER_TICK; ip = ip->next)
		if (ip->due_ns <= now_ns + NS_PER_S / 2)
			LIST_ADD(due) = ip;
	FOR_EACH (at, due.items, due.count)
		attend(*at, now_ns);
	free(due.items);
}

void evpn_upkeep_open(struct evpn_proxies *all)
{
	all->pace = event_new(pe_loop(all->evpn->pe), -1, EV_PERSIST, pace, all);
}

void evpn_upkeep_close(struct evpn_proxies *all)
{
	event_free(all->pace);
}
