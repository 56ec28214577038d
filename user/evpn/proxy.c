/* Gives a proxy to each instance that wants one, and joins it to EVPN and the programs. */
#include "evpn/proxy.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/clock.h"

#define REPLAY_SLICE 512 /* routes */

struct mac_addr evpn_prober(const struct evpn *evpn)
{
	struct mac_addr mac = { { 0x06, 0x32 } };

	memcpy(&mac.bytes[2], pe_model(evpn->pe)->router_id.bytes, 4);
	return mac;
}

static void begin(struct evpn_proxies *all, struct evpn_instance *instance)
{
	instance->proxy = mem_alloc(1, sizeof(*instance->proxy));
	*instance->proxy =
		(struct evpn_proxy){ all, instance,
				     .slot = pe_service_slot(all->evpn->pe, instance->service),
				     .fresh = true };
	all->cursor = 0;
	event_add(all->replay, &(struct timeval){});
	if (!evtimer_pending(all->tick, NULL))
		event_add(all->tick, &(struct timeval){ .tv_sec = 1 });
}

void evpn_proxy_end(struct evpn_instance *instance, bool stopping)
{
	if (!instance->proxy)
		return;
	evpn_ips_free(instance->proxy, stopping);
	free(instance->proxy);
	instance->proxy = NULL;
}

static void unfix(struct evpn_ip *ip)
{
	const struct proxy_model *config = ip->proxy->config;

	if (ip->fixed || !config->snoop)
		ip->snooped = ip->chosen.origin == IP_STATIC ? ip->chosen.mac : (struct mac_addr){};
	ip->fixed = NULL;
}

static void refit(struct evpn_ip *ip)
{
	if (!ip->fixed && ip->chosen.origin == IP_STATIC)
		ip->snooped = (struct mac_addr){};
	if (!ip->fixed || ip->fixed->mac_count == 1)
		ip->challenged = false;
	evpn_ip_schedule(ip, 0);
	evpn_ip_retie(ip);
	evpn_ip_settle(ip);
}

static void configure(struct evpn_proxy *proxy)
{
	const struct proxy_model *config = proxy->config;

	evpn_each_ip(proxy, unfix);
	/* These come first, so that the others make room for them. */
	FOR_EACH (fixed, config->statics, config->static_count) {
		struct evpn_ip *ip = evpn_ip_get(proxy, &fixed->ip);

		ip->fixed = fixed;
		refit(ip);
	}
	evpn_each_ip(proxy, refit);
	dp_proxy_set(proxy->all->dp, proxy->slot,
		     &(struct dp_proxy){ .prober = evpn_prober(proxy->all->evpn),
					 .snoops = config->snoop,
					 .forwards_requests = config->requests == PROXY_FORWARD,
					 .forwards_probes = config->probes == PROXY_FORWARD,
					 .requests_reach = config->flood_requests,
					 .announcements_reach = config->flood_announcements });
}

static bool adopt(void *arg, const char *service, const struct dp_binding *left)
{
	struct evpn_proxies *all = arg;
	const struct evpn_instance *instance = evpn_instance_named(all->evpn, service);

	if (!instance || !instance->proxy || !evpn_is_mac(&left->mac) || left->disputed)
		return false;
	evpn_ip_adopt(instance->proxy, left);
	all->awaits_convergence = true;
	return true;
}

static void import_if_fresh(struct evpn_instance *instance, const struct evpn_heard *heard)
{
	if (instance->proxy && instance->proxy->fresh)
		evpn_ip_imported(instance->proxy, NULL, heard);
}

static void replay_route(void *evpn, struct bgp_entry *entry)
{
	if (entry->paths->nlri[0] == EVPN_MAC)
		evpn_each_importer(evpn, entry, import_if_fresh);
}

/* Gives new proxies the routes that their instances have already. One may come twice. */
static void replay(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		   void *arg)
{
	struct evpn_proxies *all = arg;

	if (bgp_walk_some(all->evpn->table, &all->cursor, REPLAY_SLICE, replay_route, all->evpn)) {
		event_add(all->replay, &(struct timeval){});
		return;
	}
	FOR_EACH_INSTANCE (instance, all->evpn)
		if (instance->proxy)
			instance->proxy->fresh = false;
}

static void installed(void *arg)
{
	struct evpn_proxies *all = arg;

	FOR_EACH_INSTANCE (instance, all->evpn) {
		if (!instance->config->proxy.given)
			evpn_proxy_end(instance, false);
		else if (!instance->proxy)
			begin(all, instance);
	}
	if (!all->has_adopted)
		dp_bindings_adopt(all->dp, adopt, all);
	all->has_adopted = true;
	FOR_EACH_INSTANCE (instance, all->evpn) {
		if (!instance->proxy || instance->proxy->config == &instance->config->proxy)
			continue;
		instance->proxy->config = &instance->config->proxy;
		configure(instance->proxy);
	}
}

static void imported(void *arg __attribute__((unused)), struct evpn_instance *instance,
		     const struct evpn_heard *before, const struct evpn_heard *now)
{
	if (instance->proxy)
		evpn_ip_imported(instance->proxy, before, now);
}

/* Settling an address may untie it, and with the last one the holder goes. */
static void mac_advertised(void *arg __attribute__((unused)), struct evpn_instance *instance,
			   const struct mac_addr *mac, bool wanted)
{
	LIST_OF(struct evpn_ip *) ips = {};
	const struct evpn_holder *holder = NULL;

	if (instance->proxy)
		HASH_FIND(hh, instance->proxy->holders, mac, sizeof(*mac), holder);
	for (const struct evpn_tie *tie = holder ? holder->ties : NULL; tie; tie = tie->next)
		if (!ips.count || ips.items[ips.count - 1] != tie->ip)
			LIST_ADD(ips) = tie->ip;
	FOR_EACH (at, ips.items, ips.count) {
		if (!wanted && mac_equal(&(*at)->snooped, mac))
			evpn_ip_forget_snooped(*at);
		evpn_ip_settle(*at);
	}
	free(ips.items);
}

static void sighted(void *arg, uint32_t member, const struct dp_binding *claim)
{
	const struct evpn_proxies *all = arg;
	const struct evpn_instance *instance = evpn_instance_at(all->evpn, member);

	if (instance && instance->proxy)
		evpn_ip_sighted(instance->proxy, member, claim);
}

static void sightings_wait(evutil_socket_t fd __attribute__((unused)),
			   short what __attribute__((unused)), void *arg)
{
	dp_ring_read(((struct evpn_proxies *)arg)->sightings);
}

static void settle_if_refused(struct evpn_ip *ip)
{
	if (ip->refused)
		evpn_ip_settle(ip);
}

static void tick(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct evpn_proxies *all = arg;
	bool converges = all->awaits_convergence && bgp_has_converged(all->evpn->table);
	bool any = false;

	all->awaits_convergence &= !converges;
	FOR_EACH_INSTANCE (instance, all->evpn) {
		struct evpn_proxy *proxy = instance->proxy;

		any |= proxy != NULL;
		if (proxy && converges)
			evpn_each_ip(proxy, evpn_ip_converge);
		if (proxy && proxy->counts.refused && proxy->installed < proxy->config->limit)
			evpn_each_ip(proxy, settle_if_refused);
	}
	evpn_upkeep(all, clock_now_ns());
	if (!any)
		event_del(all->tick);
}

static void close_all(void *arg)
{
	struct evpn_proxies *all = arg;

	evpn_upkeep_close(all);
	event_free(all->replay);
	event_free(all->tick);
	event_free(all->readable);
	dp_ring_close(all->sightings);
	free(all);
}

int evpn_proxies_open(struct evpn *evpn, struct reason *why)
{
	static const struct evpn_part_ops ops = { .installed = installed,
						  .free = close_all,
						  .imported = imported,
						  .mac_advertised = mac_advertised };
	struct evpn_proxies *all = mem_alloc(1, sizeof(*all));
	struct event_base *loop = pe_loop(evpn->pe);

	*all = (struct evpn_proxies){ .evpn = evpn, .dp = pe_dataplane(evpn->pe) };
	all->sightings = dp_sightings_open(all->dp, sighted, all);
	if (!all->sightings) {
		free(all);
		return fail(why, -errno, "cannot hear of snooped addresses: %m");
	}
	all->readable = event_new(loop, dp_ring_fd(all->sightings), EV_READ | EV_PERSIST,
				  sightings_wait, all);
	event_add(all->readable, NULL);
	all->tick = event_new(loop, -1, EV_PERSIST, tick, all);
	all->replay = evtimer_new(loop, replay, all);
	evpn_upkeep_open(all);
	evpn_add_part(evpn, &ops, all);
	return 0;
}
