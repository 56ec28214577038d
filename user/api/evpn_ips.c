/* What the socket, the metrics and `doctor` tell of proxy ARP and ND. */
#include <inttypes.h>

#include "api/evpn.h"
#include "api/view.h"
#include "evpn/proxy.h"

static const char *const origins[] = {
	[IP_UNCLAIMED] = "remote", [IP_STATIC] = "static",       [IP_SNOOPED] = "snooped",
	[IP_REMOTE] = "remote",    [IP_DUPLICATE] = "duplicate",
};

static void why_unanswered(const struct evpn_ip *ip, const struct dp_binding *entry,
			   uint32_t member, struct reason *why)
{
	const struct proxy_model *config = ip->proxy->config;

	if (ip->refused && ip->proxy->installed >= config->limit)
		reason_set(why, "the proxy is at its limit of %u addresses", config->limit);
	else if (ip->refused)
		reason_set(why, "the PE has no room for more addresses, of which it takes %u",
			   MAX_PROXIED_IPS);
	else if (ip->chosen.origin == IP_DUPLICATE && !evpn_is_mac(&ip->chosen.mac))
		reason_set(why, "its MAC has changed %u times within %u s", ip->moves.count,
			   config->duplicates.window_s);
	else if (ip->challenged && !evpn_is_mac(&ip->chosen.mac))
		reason_set(why, "a MAC that is not on its list has claimed it");
	else if (!evpn_is_mac(&ip->chosen.mac))
		reason_set(why, "none of its MACs is at this PE");
	else if (entry->disputed)
		reason_set(why, "another MAC has claimed it since, so requests are flooded");
	else if (!member && !(ip->chosen.flags & BINDING_DECOY))
		reason_set(why, "its MAC is not in the MAC table; see show evpn macs");
}

static json_t *view_routes(const struct evpn_ip *ip)
{
	json_t *routes = json_array();

	for (const struct evpn_ip_claim *claim = ip->claims; claim; claim = claim->next)
		if (claim->entry)
			json_array_append_new(routes, json_pack("{ss ss}", "next_hop",
								ip_text(&claim->next_hop).text,
								"mac", mac_text(&claim->mac).text));
	return routes;
}

static json_t *view_binding(const struct evpn_ip *ip)
{
	const struct evpn_instance *instance = ip->proxy->instance;
	const struct evpn_ip_choice *chosen = &ip->chosen;
	const struct pe *pe = instance->evpn->pe;
	uint32_t slot = pe_mac_place(pe, instance->service, &chosen->mac).member;
	const struct member_model *member = pe_member_at(pe, slot).member;
	struct dp_binding entry = {};
	struct reason why = {};

	dp_binding_find(ip->proxy->all->dp, ip->proxy->slot, &ip->address, &entry);
	why_unanswered(ip, &entry, slot, &why);
	return json_pack(
		"{ss ss ss? ss ss? sb sb sb so sb so so}", "service", instance->name, "ip",
		ip_text(&ip->address).text, "mac",
		evpn_is_mac(&chosen->mac) ? mac_text(&chosen->mac).text : NULL, "origin",
		origins[chosen->origin], "member", member ? member->name : NULL, "router",
		chosen->flags & BINDING_ROUTER, "immutable", chosen->flags & BINDING_IMMUTABLE,
		"advertised", ip->advertised, "age_seconds",
		chosen->origin == IP_SNOOPED ? json_integer(entry.age_s) : json_null(), "used",
		!why.text[0], "reason", view_reason(&why), "routes", view_routes(ip));
}

static const struct bgp_index *index_of(const struct evpn_instance *instance)
{
	return instance->proxy ? &instance->proxy->ips : NULL;
}

static json_t *view_link(const struct evpn_instance *instance __attribute__((unused)),
			 const struct bgp_link *link, bool only_duplicates)
{
	const struct evpn_ip *ip = (const struct evpn_ip *)link;

	return ip->held_ns || !only_duplicates ? view_binding(ip) : NULL;
}

static void serve_show(struct request *request)
{
	static const struct evpn_lister lister = { index_of, view_link };

	evpn_serve_list(request, &lister);
}

static void serve_clear(struct request *request)
{
	const char *only = ((const struct evpn_selection *)request->settings)->service;
	const struct evpn_instance *instance;
	struct model_walk walk = {};

	if (!evpn_selection_is_good(request))
		return;
	while ((instance = evpn_walk_next(request->api, &walk, only)))
		if (instance->proxy)
			evpn_each_ip(instance->proxy, evpn_ip_clear);
	reply_done(request->client, NULL);
}

static void examine_proxy(struct findings *findings, const struct evpn_proxy *proxy)
{
	const struct evpn_ip_counts *counts = &proxy->counts;
	const char *name = proxy->instance->name;

	if (counts->installed[IP_DUPLICATE]) {
		findings_add(findings, SEVERITY_WARNING, "evpn-duplicate-ips", name,
			     "%" PRIu64 " of its IP addresses are claimed by several hosts",
			     counts->installed[IP_DUPLICATE]);
		findings_fix(findings, "l2vpnctl show evpn ips %s --duplicates",
			     shell_word(name).text);
	}
	if (counts->refused || (proxy->config->snoop && proxy->installed >= proxy->config->limit))
		findings_add(findings, SEVERITY_WARNING, "evpn-ips", name,
			     "its proxy has no room beyond %u addresses; raise evpn.proxy.limit",
			     proxy->installed);
}

static void examine(struct findings *findings, const struct api *api,
		    const struct service_model *service)
{
	const struct evpn_instance *instance = evpn_instance_for(api, service);

	if (instance && instance->proxy)
		examine_proxy(findings, instance->proxy);
}

enum quantity {
	IPS,
	REQUESTS,
	UNLEARNED,
	MOVES,
	DUPLICATES,
};

static void write_proxy(struct exposition *exposition, const struct evpn_proxy *proxy,
			enum quantity quantity)
{
	static const char *const results[] = { [PROXY_ANSWERED] = "answered",
					       [PROXY_FORWARDED] = "forwarded",
					       [PROXY_UNANSWERED] = "unanswered" };
	const struct evpn_ip_counts *counts = &proxy->counts;
	const char *name = proxy->instance->name;
	const struct dp *dp = proxy->all->dp;

	if (quantity == IPS) {
		for (size_t i = IP_STATIC; i <= IP_DUPLICATE; i++)
			exposition_sample(exposition, LABELS("service", name, "state", origins[i]),
					  counts->installed[i]);
		exposition_sample(exposition, LABELS("service", name, "state", "refused"),
				  counts->refused);
	} else if (quantity == REQUESTS) {
		for (size_t i = 0; i < ARRAY_SIZE(results); i++)
			exposition_sample(exposition, LABELS("service", name, "result", results[i]),
					  dp_proxy_tally(dp, proxy->slot, i));
	} else if (quantity == UNLEARNED) {
		exposition_sample(exposition, LABELS("service", name, "cause", "limit"),
				  counts->unlearned);
		exposition_sample(exposition, LABELS("service", name, "cause", "rate"),
				  dp_proxy_tally(dp, proxy->slot, PROXY_UNHEARD));
	} else {
		exposition_sample(exposition, LABELS("service", name),
				  quantity == MOVES ? counts->moves : counts->duplicates);
	}
}

static bool write_next(struct exposition *exposition, unsigned int quantity)
{
	const struct evpn_instance *instance =
		evpn_walk_next(exposition->api, &exposition->walk, NULL);

	if (instance && instance->proxy)
		write_proxy(exposition, instance->proxy, quantity);
	return instance;
}

/* clang-format off */
static const struct family families[] = {
	{ "l2vpnd_evpn_ips", "gauge",
	  "IP addresses that the proxy has, by origin, or that a limit keeps out.",
	  write_next, .quantity = IPS },
	{ "l2vpnd_evpn_proxy_requests_total", "counter",
	  "Broadcast ARP requests and multicast neighbor solicitations from circuits.",
	  write_next, .quantity = REQUESTS },
	{ "l2vpnd_evpn_ips_unlearned_total", "counter",
	  "Claims to an address that snooping had no room or time for.",
	  write_next, .quantity = UNLEARNED },
	{ "l2vpnd_evpn_ip_moves_total", "counter",
	  "Times that an IP address went to another MAC.",
	  write_next, .quantity = MOVES },
	{ "l2vpnd_evpn_duplicate_ips_total", "counter",
	  "Times that an IP address was found to be a duplicate.",
	  write_next, .quantity = DUPLICATES },
	{},
};

static const struct command commands[] = {
	{ "show evpn ips", serve_show, .parameters = evpn_mac_parameters,
	  .settings_size = sizeof(struct evpn_selection) },
	{ "clear evpn ips", serve_clear, .parameters = evpn_instance_parameters,
	  .settings_size = sizeof(struct evpn_selection) },
	{},
};
/* clang-format on */

const struct topic evpn_proxy_topic = { .commands = commands,
					.families = families,
					.examine_service = examine };
