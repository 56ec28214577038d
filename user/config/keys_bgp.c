/* The keys of BGP's sessions, and the values that its families share. */
#include "config/keys.h"

#define MAX_LABELED 16
#define MAX_ROUTES 100000000
#define MAX_RESTART_S 4095 /* twelve bits (RFC 4724 section 3) */
#define MAX_WAIT_S 86400
#define RD_PATTERN "^[0-9a-fA-FxX.]+:" NUMBER_PATTERN "$"

static int compare_targets(const void *left, const void *right)
{
	return ORDER(*(const uint64_t *)left, *(const uint64_t *)right);
}

/* clang-format off */

const struct type config_rd_type = {
	.syntax = &rd_syntax, .size = sizeof(uint64_t), .pattern = RD_PATTERN,
	.expects = "a route distinguisher such as 65000:100 or 192.0.2.1:100",
};

const struct type config_target_type = {
	.syntax = &target_syntax, .size = sizeof(uint64_t), .pattern = RD_PATTERN,
	.expects = "a route target such as 65000:100 or 192.0.2.1:100",
};

const struct type config_targets_type = {
	.shape = SHAPE_LIST, .size = sizeof(struct target_list), .item = &config_target_type,
	.max = MAX_TARGETS, .compare = compare_targets,
};

#define AS NUMBER(1, UINT32_MAX - 1, .accept = rules_accept_as)
#define PORT NUMBER(1, UINT16_MAX)

static const struct key bfd_keys[] = {
	{ "enabled", BOOLEAN, FIELD(bfd_model, given), .fallback = "true",
	  .help = "`false` leaves failures to the hold timer." },
	{ "interval", MILLISECONDS(10, 60000), FIELD(bfd_model, interval_ms), .fallback = "300ms",
	  .help = "How often each end is asked to send." },
	{ "multiplier", NUMBER(1, UINT8_MAX), FIELD(bfd_model, multiplier), .fallback = "3",
	  .help = "How many of our packets the neighbor may miss." },
};

static const struct key neighbor_keys[] = {
	{ "as", AS, FIELD(bgp_neighbor_model, as), .otherwise = "`bgp.as`",
	  .help = "Its AS number. One other than ours makes the session external." },
	{ "enabled", BOOLEAN, FIELD(bgp_neighbor_model, enabled), .fallback = "true",
	  .help = "`false` shuts the session down." },
	{ "families",
	  MANY_OF(CHOICE([BGP_EVPN] = "evpn", [BGP_VPLS] = "vpls",
			 [BGP_IPV4_LABELED] = "ipv4-labeled", [BGP_IPV6_LABELED] = "ipv6-labeled"),
		  .min = 1, .max = BGP_FAMILIES, .compare = rules_compare_numbers),
	  LISTED(bgp_neighbor_model, family_count), .otherwise = "`[evpn, vpls]`",
	  .help = "What to offer. `vpls` carries VPWS and auto-discovery too." },
	{ "local-address", &config_ip_type, FIELD(bgp_neighbor_model, local_address),
	  .otherwise = "`router-id`, or the kernel's choice on a shared subnet and in IPv6",
	  .help = "This end of the session." },
	{ "port", PORT, FIELD(bgp_neighbor_model, port), .fallback = "179",
	  .help = "The TCP port to connect to." },
	{ "passive", BOOLEAN, FIELD(bgp_neighbor_model, passive), .fallback = "false",
	  .help = "Never connect, and wait for it to." },
	PASSWORD_KEYS(bgp_neighbor_model, "The TCP MD5 key (RFC 2385) of the session.", "none"),
	{ "hold-time", SECONDS(0, UINT16_MAX, .accept = rules_accept_hold_time),
	  FIELD(bgp_neighbor_model, hold_s), .fallback = "90s",
	  .help = "How long the session may be silent: at least 3s, or 0s for ever. The lower of "
		  "both ends' values counts." },
	{ "connect-retry", SECONDS(1, MAX_WAIT_S), FIELD(bgp_neighbor_model, connect_retry_s),
	  .fallback = "10s",
	  .help = "The wait between attempts doubles from a second up to this." },
	{ "allow-own-as", NUMBER(0, 10), FIELD(bgp_neighbor_model, allow_own_as), .fallback = "0",
	  .help = "How often our AS may be in a route's path, for PEs that share one over eBGP." },
	{ "max-routes", NUMBER(1, MAX_ROUTES), FIELD(bgp_neighbor_model, max_routes),
	  .fallback = "1000000",
	  .help = "One more route, in all families together, ends the session." },
	{ "max-routes-retry", SECONDS(1, MAX_WAIT_S), FIELD(bgp_neighbor_model, max_routes_retry_s),
	  .fallback = "5m", .help = "How long it is then kept out." },
	{ "bfd", SECTION("a BGP neighbor's bfd section", bfd_keys, .shorthand = "enabled",
			 .size = sizeof(struct bfd_model)),
	  OPTIONAL(bgp_neighbor_model, bfd), .otherwise = "off",
	  .help = "End the session as soon as BFD loses the neighbor." },
	DESCRIPTION_KEY(bgp_neighbor_model),
};

static const struct key restart_keys[] = {
	{ "enabled", BOOLEAN, FIELD(bgp_restart_model, enabled), .fallback = "true",
	  .help = "Ask neighbors to keep our routes over a restart, and keep theirs." },
	{ "restart-time", SECONDS(1, MAX_RESTART_S), FIELD(bgp_restart_model, restart_s),
	  .fallback = "120s", .help = "How long neighbors are asked to wait for us." },
	{ "stale-time", SECONDS(1, MAX_RESTART_S), FIELD(bgp_restart_model, stale_s),
	  .fallback = "120s",
	  .help = "How long End-of-RIB is waited for, after a neighbor's return or our start." },
};

static const struct key bgp_keys[] = {
	{ "as", AS, FIELD(bgp_model, as), .required = true, .help = "This PE's AS number." },
	{ "listen", BOOLEAN, FIELD(bgp_model, listen), .fallback = "true",
	  .help = "`false` only connects, and leaves the port to another BGP daemon." },
	{ "port", PORT, FIELD(bgp_model, port), .fallback = "179",
	  .help = "The TCP port to listen on." },
	{ "labeled-addresses", MANY_OF(&config_ip_type, .max = MAX_LABELED),
	  LISTED(bgp_model, labeled_count), .otherwise = "`router-id`",
	  .help = "This PE's addresses, as labeled unicast advertises them." },
	{ "graceful-restart",
	  SECTION("BGP's graceful-restart section", restart_keys, .shorthand = "enabled",
		  .size = sizeof(struct bgp_restart_model)),
	  FIELD(bgp_model, graceful_restart), .otherwise = "`true`",
	  .help = "Forwarding goes on while either end restarts (RFC 4724)." },
	{ "neighbors",
	  NAMED(TEXT(INET6_ADDRSTRLEN, .accept = rules_accept_bgp_neighbor,
		     .expects = "an IP address"),
		SECTION("a BGP neighbor", neighbor_keys, .finish = rules_bgp_neighbor,
			.size = sizeof(struct bgp_neighbor_model), .secret = true),
		.expects = "addresses, each with the keys of a BGP neighbor", .secret = true),
	  ARRAY(bgp_model, neighbors, neighbor_count),
	  .help = "Whom to have sessions with. Nobody else is let in." },
};

const struct type config_bgp_type = {
	SECTION_OF("the bgp section", bgp_keys), .size = sizeof(struct bgp_model),
	.finish = rules_bgp, .secret = true,
};

/* clang-format on */
