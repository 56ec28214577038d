/* The keys of an evpn section's proxy. */
#include "config/keys.h"

#define MAX_PROXY_S 86400
#define MAX_ALLOWED_MACS 16

/* clang-format off */

static const struct key static_keys[] = {
	{ "ip", TYPE(.syntax = &host_ip_syntax, .size = sizeof(struct ip_addr),
		     .expects = "a host's IPv4 or IPv6 address", .pattern = "^" IP_PATTERN "$"),
	  FIELD(static_ip_model, ip), .required = true, .help = "The address." },
	{ "mac", MANY_OF(UNICAST_MAC(), .min = 1, .max = MAX_ALLOWED_MACS,
			 .compare = rules_compare_macs),
	  LISTED(static_ip_model, mac_count), .required = true,
	  .help = "Its MAC, or those that may have it. It counts while one is at this PE." },
	{ "router", BOOLEAN, FIELD(static_ip_model, router), .fallback = "true",
	  .help = "IPv6 only. Answers say that it is a router's." },
};

static const struct key duplicates_keys[] = {
	{ "moves", NUMBER(2, 1000), FIELD(duplicates_model, moves), .fallback = "5",
	  .help = "The changes of one address's MAC that make it a duplicate." },
	{ "window", SECONDS(1, MAX_PROXY_S), FIELD(duplicates_model, window_s),
	  .fallback = "180s", .help = "The time in which they are counted." },
	{ "retry", SECONDS(1, MAX_PROXY_S, .special = { "never", 0 }),
	  FIELD(duplicates_model, retry_s), .fallback = "540s",
	  .help = "How long a duplicate is held." },
};

#define ACTION CHOICE([PROXY_ANSWER] = "answer", [PROXY_FORWARD] = "forward")
#define REACH CHOICE([REACH_ALL] = "all", [REACH_LOCAL] = "local", [REACH_NONE] = "none")

static const struct key proxy_keys[] = {
	{ "snoop", BOOLEAN, FIELD(proxy_model, snoop), .fallback = "false",
	  .help = "Learn addresses from the circuits' ARP and neighbor advertisements." },
	{ "static", MANY_OF(SECTION("a static address", static_keys,
				    .size = sizeof(struct static_ip_model),
				    .finish = rules_static_ip),
			    .max = MAX_PROXY_LIMIT, .compare = rules_compare_static_ips),
	  LISTED(proxy_model, static_count), .help = "Addresses that no other MAC can take." },
	{ "limit", NUMBER(1, MAX_PROXY_LIMIT), FIELD(proxy_model, limit), .fallback = "4096",
	  .help = "The most addresses, of all origins." },
	{ "aging", SECONDS(2, MAX_PROXY_S), FIELD(proxy_model, aging_s), .fallback = "300s",
	  .help = "How long a snooped address lasts without a word from its owner." },
	{ "refresh", SECONDS(1, MAX_PROXY_S, .special = { "never", 0 }),
	  FIELD(proxy_model, refresh_s), .otherwise = "a third of `aging`",
	  .help = "An owner that has been silent for this long is probed." },
	{ "search", SECONDS(1, MAX_PROXY_S), FIELD(proxy_model, search_s), .fallback = "300s",
	  .help = "How often the circuits are probed for a static address that has no owner." },
	{ "requests", ACTION, FIELD(proxy_model, requests), .fallback = "answer",
	  .help = "`forward` sends a request for a known address to its owner alone." },
	{ "probes", ACTION, FIELD(proxy_model, probes), .fallback = "answer",
	  .help = "The same for ARP probes and duplicate address detection." },
	{ "flood-requests", REACH, FIELD(proxy_model, flood_requests), .fallback = "all",
	  .help = "Who gets the other requests. `local` leaves out the EVPN's PEs." },
	{ "flood-announcements", REACH, FIELD(proxy_model, flood_announcements), .fallback = "all",
	  .help = "The same for gratuitous ARP and unsolicited advertisements." },
	{ "announce", BOOLEAN, FIELD(proxy_model, announce), .fallback = "true",
	  .help = "Tell the circuits of an address that is new or has another MAC." },
	{ "community", BOOLEAN, FIELD(proxy_model, community), .fallback = "false",
	  .help = "Send the ARP/ND community (RFC 9047). GoBGP drops such routes." },
	{ "router", BOOLEAN, FIELD(proxy_model, router), .fallback = "true",
	  .help = "An IPv6 address whose route lacks that community is taken for a router's." },
	{ "duplicates", SECTION("the proxy's duplicates section", duplicates_keys,
				.size = sizeof(struct duplicates_model)),
	  FIELD(proxy_model, duplicates), .help = "When an address changes its MAC too often." },
	{ "anti-spoof-mac", UNICAST_MAC(), FIELD(proxy_model, anti_spoof_mac), .otherwise = "none",
	  .help = "Duplicates get this MAC, which is among `mac.blackholes` on all PEs." },
};

const struct type config_proxy_type = {
	SECTION_OF("a proxy section", proxy_keys), .size = sizeof(struct proxy_model),
	.finish = rules_proxy,
};

/* clang-format on */
