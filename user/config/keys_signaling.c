/* The keys of LDP, L2TP, endpoints and pseudowire OAM. */
#include "config/keys.h"

#define MAX_LDP_HOLD_S 65534 /* one more means "for ever" (RFC 5036 section 3.5.2) */
#define MAX_RESTART_S 3600
#define MAX_BINDINGS 4000000
#define MAX_REVERT_S 600

/* clang-format off */

const struct type config_agi_type = {
	.syntax = &agi_syntax, .size = sizeof(struct attachment_id),
	.expects = "a route distinguisher such as 65000:100 or 192.0.2.1:100, "
		   "or a VPLS ID such as l2vpn-id:65000:100",
	.pattern = "^(l2vpn-id:)?[0-9a-fA-FxX.]+:" NUMBER_PATTERN "$",
};

const struct type config_aii_type = {
	.syntax = &aii_syntax, .size = sizeof(struct attachment_id),
	.expects = "a number or IPv4 address (type 1), or global:prefix:ac such as "
		   "65000:192.0.2.1:7 (type 2)",
	.pattern = "^[0-9a-fA-FxX.]+((:[0-9a-fA-FxX.]+){2})?$",
};

const struct type config_label_range_type = {
	.syntax = &label_range_syntax, .size = sizeof(struct label_range),
	.expects = "a range within 16-1048575", .pattern = "^" RANGE_PATTERN "$",
};

static const struct key bfd_keys[] = {
	{ "enabled", BOOLEAN, FIELD(bfd_model, given), .fallback = "true",
	  .help = "`false` is the same as no section." },
	{ "interval", MILLISECONDS(10, 60000), FIELD(bfd_model, interval_ms), .fallback = "1s",
	  .help = "The time between packets, in both directions. The slower end decides." },
	{ "multiplier", NUMBER(1, UINT8_MAX), FIELD(bfd_model, multiplier), .fallback = "3",
	  .help = "The peer declares a failure after missing this many." },
	{ "encap", TYPE(.syntax = &choice_syntax, .size = sizeof(bool), WORDS("ip", "raw")),
	  FIELD(bfd_model, raw), .fallback = "ip",
	  .help = "`raw` leaves out the IP and UDP headers, and needs the control word." },
	{ "takes-down", BOOLEAN, FIELD(bfd_model, takes_down), .fallback = "true",
	  .help = "A failure takes the pseudowire down. Otherwise it is only reported." },
};

const struct type config_bfd_type = {
	SECTION_OF("a bfd section", bfd_keys), .size = sizeof(struct bfd_model),
	.shorthand = "enabled",
};

static const struct key status_keys[] = {
	{ "enabled", BOOLEAN, FIELD(static_status_model, given), .fallback = "true",
	  .help = "`false` is the same as no section." },
	{ "refresh", SECONDS(1, UINT16_MAX), FIELD(static_status_model, refresh_s),
	  .fallback = "30s",
	  .help = "How often a fault is sent again." },
};

const struct type config_status_type = {
	SECTION_OF("a status section", status_keys), .size = sizeof(struct static_status_model),
	.shorthand = "enabled",
};

static const struct key endpoint_keys[] = {
	{ "revert-time", SECONDS(0, MAX_REVERT_S, .special = { "never", REVERT_NEVER }),
	  FIELD(endpoint_model, revert_s), .fallback = "0s",
	  .help = "How long the primary must be usable before traffic returns to it." },
	{ "standby-signaling",
	  CHOICE([STANDBY_INDEPENDENT] = "independent", [STANDBY_MASTER] = "master",
		 [STANDBY_SLAVE] = "slave", [STANDBY_SILENT] = "none"),
	  FIELD(endpoint_model, standby_signaling), .fallback = "independent",
	  .help = "Which end chooses the active pseudowire (RFC 6870). `none` honors the peer's "
		  "standby status and never sends its own." },
	DESCRIPTION_KEY(endpoint_model),
};

const struct type config_endpoint_type = {
	SECTION_OF("an endpoint", endpoint_keys), .size = sizeof(struct endpoint_model),
};

static const struct key mac_withdrawal_keys[] = {
	{ "on-failure", BOOLEAN, FIELD(mac_withdrawal_model, on_failure), .fallback = "false",
	  .help = "Send a withdrawal when a member goes down." },
	{ "propagate", BOOLEAN, FIELD(mac_withdrawal_model, propagate), .fallback = "false",
	  .help = "Pass received withdrawals on, as split horizon allows." },
};

const struct type config_mac_withdrawal_type = {
	SECTION_OF("a mac-withdrawal section", mac_withdrawal_keys),
	.size = sizeof(struct mac_withdrawal_model),
};

static const struct key neighbor_keys[] = {
	PASSWORD_KEYS(ldp_neighbor_model, "The TCP MD5 key (RFC 2385) of the session.",
		      "`ldp.password`"),
	{ "targeted", BOOLEAN, FIELD(ldp_neighbor_model, targeted), .fallback = "false",
	  .help = "Keep a targeted session even while no pseudowire leads to it." },
};

#define RESTART_TIME(name, field, what) \
	{ (name), SECONDS(1, MAX_RESTART_S), FIELD(graceful_restart_model, field), \
	  .fallback = "120s", .help = (what) }

static const struct key restart_keys[] = {
	{ "enabled", BOOLEAN, FIELD(graceful_restart_model, enabled), .fallback = "true",
	  .help = "Ask neighbors to keep our labels over a restart, and keep theirs." },
	RESTART_TIME("reconnect-time", reconnect_s,
		     "How long a neighbor is asked to wait for the session to return."),
	RESTART_TIME("recovery-time", recovery_s,
		     "How long old labels are kept after a restart, until they are signaled again."),
	RESTART_TIME("max-reconnect-time", max_reconnect_s,
		     "The most that is granted of a neighbor's reconnect time."),
	RESTART_TIME("max-recovery-time", max_recovery_s, "The same for its recovery time."),
};

#define HOLD SECONDS(1, MAX_LDP_HOLD_S)

static const struct key ldp_keys[] = {
	{ "interfaces", MANY_OF(INTERFACE, .max = MAX_PORTS, .compare = schema_compare_names),
	  LISTED(ldp_model, interface_count),
	  .help = "Where link hellos are sent and heard. Targeted ones follow from the "
		  "pseudowires." },
	{ "transport-address",
	  TYPE(.syntax = &transports_syntax, .size = 2 * sizeof(struct ip_addr),
	       .expects = "a unicast IPv4 or IPv6 address, or a list with one of each"),
	  .offset = offsetof(struct ldp_model, transport_ipv4), .size = 2 * sizeof(struct ip_addr),
	  .otherwise = "`router-id`",
	  .help = "This end of sessions. LDP runs only in the families that have one." },
	{ "prefer", TYPE(.syntax = &choice_syntax, .size = sizeof(bool), WORDS("ipv6", "ipv4")),
	  FIELD(ldp_model, prefer_ipv4), .fallback = "ipv6",
	  .help = "The family of a session with a neighbor that has both (RFC 7552). Both ends "
		  "must agree." },
	{ "explicit-null", BOOLEAN, FIELD(ldp_model, explicit_null), .fallback = "false",
	  .help = "Advertise explicit null for this PE's address, in place of implicit null." },
	{ "gtsm", BOOLEAN, FIELD(ldp_model, gtsm), .fallback = "true",
	  .help = "Offer and require a TTL of 255 in sessions with link neighbors (RFC 6720)." },
	{ "hello-hold", HOLD, FIELD(ldp_model, hello_hold_s), .fallback = "15s",
	  .help = "How long a link hello is good for. The lower of both ends' values counts." },
	{ "targeted-hello-hold", HOLD, FIELD(ldp_model, targeted_hold_s), .fallback = "45s",
	  .help = "The same for a targeted hello." },
	{ "session-hold", HOLD, FIELD(ldp_model, session_hold_s), .fallback = "180s",
	  .help = "The same for a silent session: the keepalive time." },
	{ "max-bindings", NUMBER(1, MAX_BINDINGS), FIELD(ldp_model, max_bindings),
	  .fallback = "131072",
	  .help = "The most labels that are kept from one neighbor." },
	PASSWORD_KEYS(ldp_model, "The TCP MD5 key (RFC 2385) of neighbors without their own.",
		      "none"),
	{ "neighbors",
	  NAMED(TEXT(INET6_ADDRSTRLEN, .accept = rules_accept_lsr_id, .expects = "an IPv4 address"),
		SECTION("an LDP neighbor", neighbor_keys, .finish = rules_ldp_neighbor,
			.size = sizeof(struct ldp_neighbor_model), .secret = true),
		.expects = "LSR IDs, each with the keys of an LDP neighbor", .secret = true),
	  ARRAY(ldp_model, neighbors, neighbor_count),
	  .help = "Settings for single neighbors. Others need no entry." },
	{ "graceful-restart",
	  SECTION("a graceful-restart section", restart_keys, .shorthand = "enabled",
		  .size = sizeof(struct graceful_restart_model)),
	  FIELD(ldp_model, graceful_restart), .otherwise = "`true`",
	  .help = "Forwarding goes on while either end restarts (RFC 3478)." },
};

const struct type config_ldp_type = {
	SECTION_OF("the ldp section", ldp_keys), .size = sizeof(struct ldp_model),
	.finish = rules_ldp, .secret = true,
};

static const struct key l2tp_peer_keys[] = {
	PASSWORD_KEYS(l2tp_peer_model, "The secret that is shared with this peer.",
		      "`l2tp.password`"),
};

static const struct key l2tp_keys[] = {
	{ "host-name", TEXT(MAX_HOST_NAME), FIELD(l2tp_model, host_name), .otherwise = "`router-id`",
	  .help = "The name that peers are given." },
	{ "hello-interval", SECONDS(1, 3600), FIELD(l2tp_model, hello_s), .fallback = "60s",
	  .help = "How long a peer may be silent before it is sent a HELLO." },
	{ "retransmit-interval", MILLISECONDS(50, 8000), FIELD(l2tp_model, retransmit_ms),
	  .fallback = "1s",
	  .help = "The first wait for an acknowledgment. It doubles, up to 8s." },
	{ "retransmissions", NUMBER(1, 100), FIELD(l2tp_model, retries), .fallback = "10",
	  .help = "After this many of one message, the connection and its sessions end." },
	PASSWORD_KEYS(l2tp_model, "Authenticates the messages of peers without their own.", "none"),
	{ "digest", TYPE(.syntax = &choice_syntax, .size = sizeof(bool), WORDS("md5", "sha1")),
	  FIELD(l2tp_model, sha1), .fallback = "md5",
	  .help = "The HMAC that is sent. Both are accepted." },
	{ "peers",
	  NAMED(TEXT(INET6_ADDRSTRLEN, .accept = rules_accept_l2tp_peer, .expects = "an IP address"),
		SECTION("an L2TP peer", l2tp_peer_keys, .finish = rules_l2tp_peer,
			.size = sizeof(struct l2tp_peer_model), .secret = true),
		.expects = "addresses, each with the keys of an L2TP peer", .secret = true),
	  ARRAY(l2tp_model, peers, peer_count),
	  .help = "Passwords for single peers. An entry alone admits nobody." },
};

const struct type config_l2tp_type = {
	SECTION_OF("the l2tp section", l2tp_keys), .size = sizeof(struct l2tp_model),
	.finish = rules_l2tp, .secret = true,
};

/* clang-format on */
