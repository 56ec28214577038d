/* The keys of a service's bgp section. */
#include "config/keys.h"

#define MAX_SITE_MEMBERS 64
#define MAX_BOOT_WAIT_S 600
#define MAX_ACTIVATION_WAIT_MS 100000

/* clang-format off */

#define ID NUMBER(1, UINT16_MAX)
#define PREFERENCE NUMBER(0, UINT16_MAX)

static const struct key site_keys[] = {
	{ "id", ID, FIELD(site_model, id), .required = true,
	  .help = "The site's number, which is the same on each PE that it is attached to." },
	{ "members", MANY_OF(NAME, .min = 1, .max = MAX_SITE_MEMBERS,
			     .compare = schema_compare_names),
	  LISTED(site_model, member_count), .required = true,
	  .help = "The circuits and pseudowires that lead to it." },
	{ "preference", PREFERENCE, FIELD(site_model, preference), .fallback = "0",
	  .help = "The PE with the highest forwards. 0 leaves it to BGP's local preference, 100." },
	{ "down-after", NUMBER(1, MAX_SITE_MEMBERS), FIELD(site_model, down_after),
	  .otherwise = "all", .help = "How many of its members must fail for the site to." },
};

static const struct key vpls_keys[] = {
	{ "vpn-id", NUMBER(1, UINT32_MAX), FIELD(vpls_model, vpn_id), .required = true,
	  .help = "The service's number, which is the same on all its PEs." },
	{ "ve-id", ID, FIELD(vpls_model, ve_id), .otherwise = "none, and LDP gives the labels",
	  .help = "This PE's number in the service. With it, BGP gives the labels too." },
	{ "remote-ve-ids", MANY_OF(ID, .min = 1, .max = MAX_ENDPOINT_MEMBERS),
	  LISTED(vpls_model, remote_count), .otherwise = "required in an E-Line with `ve-id`, unless `single-peer`",
	  .help = "The far end, and then those that stand in for it." },
	{ "single-peer", BOOLEAN, FIELD(vpls_model, single_peer), .fallback = "false",
	  .help = "In place of `remote-ve-ids`. The far end is whichever is found; while two are, neither." },
	{ "vpls-id", &config_rd_type, FIELD(vpls_model, vpls_id), .otherwise = "`AS:VPN-ID`",
	  .help = "Not with `ve-id`. Names the service in BGP and LDP. All PEs must agree." },
	{ "rd", &config_rd_type, FIELD(vpls_model, rd),
	  .otherwise = "`vpls-id`, or with `ve-id` or `sites`, `ROUTER-ID:VPN-ID`",
	  .help = "The route distinguisher. PEs that share a site or VE ID need different ones." },
	{ "route-targets", &config_targets_type, FIELD(vpls_model, targets),
	  .otherwise = "`vpls-id`, or `AS:VPN-ID`",
	  .help = "The route targets that are imported and exported." },
	{ "import-targets", &config_targets_type, FIELD(vpls_model, import_targets),
	  .otherwise = "`route-targets`", .help = "A route needs one of these to be taken." },
	{ "export-targets", &config_targets_type, FIELD(vpls_model, export_targets),
	  .otherwise = "`route-targets`", .help = "What this PE's routes carry." },
	{ "mode", CHOICE([PW_RAW] = "raw", [PW_TAGGED] = "tagged"), FIELD(vpls_model, mode),
	  .fallback = "raw", .help = "As for a pseudowire. An E-LAN with `ve-id` is always raw." },
	{ "control-word", BOOLEAN, FIELD(vpls_model, control_word),
	  .otherwise = "`true`, or `false` with `ve-id`",
	  .help = "As for a pseudowire. With `ve-id`, all PEs must agree." },
	{ "sequencing", BOOLEAN, FIELD(vpls_model, sequencing), .fallback = "false",
	  .help = "Likewise. It needs the control word." },
	{ "flow-label", BOOLEAN, FIELD(vpls_model, flow_label), .fallback = "false",
	  .help = "Not with `ve-id`. LDP offers flow labels." },
	{ "ignore-mtu-mismatch", BOOLEAN, FIELD(vpls_model, ignore_mtu), .fallback = "false",
	  .help = "Needs `ve-id`. A PE is used whatever MTU its route has." },
	{ "preference", PREFERENCE, FIELD(vpls_model, preference), .fallback = "0",
	  .help = "E-Line only. Of PEs with the same `ve-id`, the one with the highest forwards." },
	{ "status-vector", BOOLEAN, FIELD(vpls_model, status_vector), .fallback = "true",
	  .help = "E-Line only. `false` sends none, for GoBGP, which drops routes that have one." },
	{ "sites", NAMED(NAME, SECTION("a site", site_keys, .finish = rules_site,
				       .size = sizeof(struct site_model))),
	  ARRAY(vpls_model, sites, site_count),
	  .help = "Not in an E-Line. Networks that are attached to other PEs too." },
	{ "boot-wait", SECONDS(0, MAX_BOOT_WAIT_S), FIELD(vpls_model, boot_wait_s),
	  .fallback = "10s", .help = "How long sites are left to other PEs after a cold start." },
	{ "activation-wait", MILLISECONDS(0, MAX_ACTIVATION_WAIT_MS),
	  FIELD(vpls_model, activation_wait_ms), .fallback = "2s",
	  .help = "How long a PE that has won a site gives the one before to stop." },
};

const struct type config_vpls_type = {
	SECTION_OF("a service's bgp section", vpls_keys), .size = sizeof(struct vpls_model),
	.finish = rules_vpls,
};

/* clang-format on */
