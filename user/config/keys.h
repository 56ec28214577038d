/* The parts of the schema that keys.c takes from the tables beside it, or shares with them. */
#pragma once

#include <net/if.h>

#include "base/clock.h"
#include "config/rules.h"
#include "config/values.h"

#define MAX_DESCRIPTION 1024

/* keys.c */
extern const struct unit config_time_units[];
extern const struct type config_ip_type;
/* keys_member.c */
extern const struct type config_circuit_type, config_pseudowire_type, config_host_type,
	config_pbb_type;
/* keys_traffic.c */
extern const struct type config_rate_type, config_classes_type, config_priority_type,
	config_storm_type;
/* keys_filter.c */
extern const struct type config_filter_type;
/* keys_bridge.c */
extern const struct type config_service_mac_type, config_member_mac_type, config_snooping_type,
	config_l2cp_type, config_backbone_type;
/* keys_docsis.c */
extern const struct type config_docsis_type;
/* keys_evpn.c */
extern const struct type config_evpn_type;
/* keys_proxy.c */
extern const struct type config_proxy_type;
/* keys_segments.c */
extern const struct type config_segment_type;
/* keys_vpls.c */
extern const struct type config_vpls_type;
/* keys_oam.c */
extern const struct type config_meps_type, config_mips_type;
/* keys_signaling.c */
extern const struct type config_agi_type, config_aii_type, config_bfd_type, config_status_type,
	config_endpoint_type, config_mac_withdrawal_type, config_label_range_type, config_ldp_type,
	config_l2tp_type;
/* keys_bgp.c: a uint64_t, another, and a struct target_list */
extern const struct type config_rd_type, config_target_type, config_targets_type;
extern const struct type config_bgp_type;

/* clang-format off */

#define NAME TEXT(MAX_NAME)
#define INTERFACE TEXT(IFNAMSIZ - 1, .forbidden = " /:", .accept = rules_accept_interface, \
	.expects = "an interface name of up to 15 bytes, without spaces, slashes or colons")

#define SECONDS(shortest, longest, ...) \
	TYPE(.syntax = &quantity_syntax, .size = sizeof(uint32_t), .units = config_time_units, \
	     .resolution = NS_PER_S, .min = (shortest), .max = (longest), __VA_ARGS__)

#define MILLISECONDS(shortest, longest) \
	TYPE(.syntax = &quantity_syntax, .size = sizeof(uint32_t), .units = config_time_units, \
	     .resolution = NS_PER_MS, .min = (shortest), .max = (longest))

#define UNICAST_MAC(...) \
	TYPE(.syntax = &unicast_mac_syntax, .size = sizeof(struct mac_addr), \
	     .expects = "a unicast MAC address such as 02:00:5e:10:00:01", \
	     .pattern = "^" MAC_PATTERN "$", __VA_ARGS__)

#define PATH TEXT(MAX_PATTERN, .expects = "a path of up to 1024 bytes")
#define PRIORITY NUMBER(0, PRIORITIES - 1)

#define DESCRIPTION_KEY(owner, ...) \
	{ "description", TEXT(MAX_DESCRIPTION, .free_text = true), FIELD(owner, description), \
	  .help = "A note for people.", __VA_ARGS__ }

#define PASSWORD_KEYS(owner, what, otherwise_) \
	{ SECRET_KEY, TEXT(MAX_PASSWORD, .secret = true), FIELD(owner, password), \
	  .otherwise = (otherwise_), .help = (what) }, \
	{ "password-file", PATH, FIELD(owner, password_file), \
	  .help = "A file that holds `password`, in its place. A final newline is not part of it." }

/* For a struct with a `given` of its own. */
#define OPTIONAL(owner, field) \
	FIELD(owner, field), .given_offset = offsetof(struct owner, field) + \
		offsetof(__typeof__(((struct owner *)0)->field), given)

/* The same for one that is a part, or an item of a part that is an array. */
#define OPTIONAL_ITEM(type, index) \
	.offset = (index) * sizeof(struct type), .size = sizeof(struct type), \
	.given_offset = (index) * sizeof(struct type) + offsetof(struct type, given), \
	.given_at_0 = true

/* clang-format on */
