/* The keys of the docsis section. Its rules are in rules_docsis.c. */
#include "config/keys.h"
#include "config/modems.h"

#define MAX_REASON 1024

/* clang-format off */

static const struct type modem_vlan = {
	.syntax = &vlans_syntax, .size = sizeof(struct vlan_set), WORDS([VLAN_NONE] = "untagged"),
	.expects = "1 to 4094, or untagged",
};

static const struct type interface = {
	.syntax = &number_syntax, .size = sizeof(uint8_t), .min = INTERFACE_PRIMARY,
	.max = INTERFACES - 1,
};

static const struct key host_keys[] = {
	{ "mac", UNICAST_MAC(), FIELD(embedded_host_model, mac), .required = true,
	  .help = "The host's address." },
	{ "interface", &interface, FIELD(embedded_host_model, interface), .fallback = "16",
	  .help = "Its bit in a CM interface mask: 1 for an eRouter, 16 for an eMTA, 17 for an eSTB." },
};

#define DERIVED_MODEM_KEYS 2

static const struct key modem_keys[] = {
	{ "port", INTERFACE, FIELD(modem_model, port), .required = true,
	  .help = "The interface on which the modem's frames arrive." },
	{ "vlan", &modem_vlan, FIELD(modem_model, match.outer), .otherwise = "the whole port",
	  .help = "The tag that the cable side gives them." },
	{ "inner-vlan", TYPE(.syntax = &vlans_syntax, .size = sizeof(struct vlan_set),
			     WORDS([VLAN_NONE] = "none"), .expects = "1 to 4094, or none"),
	  FIELD(modem_model, match.inner), .help = "A second such tag." },
	{ "tpid", TYPE(.syntax = &tpid_syntax, .size = sizeof(uint16_t)),
	  FIELD(modem_model, match.tpid), .fallback = "0x8100", .help = "The outer tag's type." },
	{ "config", PATH, FIELD(modem_model, config), .required = true,
	  .help = "The modem's configuration file, binary or text." },
	{ "embedded-hosts",
	  MANY_OF(SECTION("an embedded host", host_keys, .shorthand = "mac",
			  .size = sizeof(struct embedded_host_model)), .max = MAX_EMBEDDED_HOSTS),
	  LISTED(modem_model, host_count),
	  .help = "Hosts inside the modem, which the CM interface mask tells from the customer's." },
	{ "enforce-max-cpe", BOOLEAN, FIELD(modem_model, enforce_max_cpe), .fallback = "false",
	  .help = "Apply the file's Max CPE and MAC aging mode here, and not only in the modem." },
	{ "modem-mep", BOOLEAN, FIELD(modem_model, modem_mep), .fallback = "false",
	  .help = "Run the file's MEPs in the modem's place, as up MEPs on its circuit." },
	{ "cmts-mep", NUMBER(1, MAX_MEP_ID), FIELD(modem_model, cmts_mep),
	  .help = "Not with `modem-mep`. Face each of the file's MEPs with a down MEP of this ID." },
	DESCRIPTION_KEY(modem_model),
	{ "file-digest", NAME, FIELD(modem_model, file_digest) },
	{ "rejected", TEXT(MAX_REASON, .free_text = true), FIELD(modem_model, reason) },
};

static const struct type modem = {
	.shape = SHAPE_SECTION, .title = "a modem", .size = sizeof(struct modem_model),
	.keys = modem_keys, .key_count = ARRAY_SIZE(modem_keys) - DERIVED_MODEM_KEYS,
	.derived_count = DERIVED_MODEM_KEYS, .finish = rules_modem,
};

static const struct key nsi_port_keys[] = {
	{ "priority", NUMBER(0, UINT8_MAX), FIELD(bundle_port_model, priority), .fallback = "128",
	  .help = "The highest port that is up is the active one." },
};

static const struct key vpn_keys[] = {
	{ "mac-limit", NUMBER(1, MAX_MACS), FIELD(docsis_vpn_model, mac_limit),
	  .otherwise = "the section's", .help = "The most MACs in it, if it is multipoint." },
	{ "mip-level", NUMBER(0, OAM_LEVELS - 1, .special = { "none", NO_MIP }),
	  FIELD(docsis_vpn_model, mip_level),
	  .given_offset = offsetof(struct docsis_vpn_model, has_mip_level),
	  .otherwise = "the section's", .help = "The level of its MIPs." },
};

#define DOCSIS(field) FIELD(model, docsis.field)

static const struct key docsis_keys[] = {
	{ "mode", CHOICE([DOCSIS_POINT_TO_POINT] = "point-to-point",
			 [DOCSIS_MULTIPOINT] = "multipoint"),
	  DOCSIS(mode), .fallback = "point-to-point",
	  .help = "An E-Line for each modem and VPN, or an E-LAN for each VPN." },
	{ "shared-secret-file", PATH, DOCSIS(secret_file), .otherwise = "CMTS MICs are not checked",
	  .help = "Holds the key of the CMTS MIC. A final newline is not part of it." },
	{ "nsi-ports",
	  NAMED(INTERFACE, SECTION("an NSI port", nsi_port_keys, .shorthand = "priority",
				   .size = sizeof(struct bundle_port_model))),
	  ARRAY(model, docsis.nsi_ports, docsis.nsi_port_count),
	  .help = "Up to 8 trunks toward the network. One that `ports` does not list is a core port." },
	{ "mtu", NUMBER(MIN_SERVICE_MTU, MAX_SERVICE_MTU), DOCSIS(mtu), .fallback = "1500",
	  .help = "The services' `mtu`. Frames of up to 2,000 bytes pass too where the ports allow." },
	{ "mac-limit", NUMBER(1, MAX_MACS), DOCSIS(mac_limit), .fallback = "4096",
	  .help = "The most MACs in one multipoint VPN." },
	{ "mip-level", NUMBER(0, OAM_LEVELS - 1), DOCSIS(mip_level),
	  .given_offset = offsetof(struct model, docsis.has_mips), .otherwise = "none",
	  .help = "Gives every VPN a MIP at this level." },
	{ "vpns",
	  NAMED(TEXT(MAX_NAME, .expects = "a VPN's ID as `show modems` prints it"),
		SECTION("a VPN", vpn_keys, .size = sizeof(struct docsis_vpn_model))),
	  ARRAY(model, docsis.vpns, docsis.vpn_count),
	  .help = "Exceptions for single VPNs, by the ID that `show modems` prints." },
	{ "backbone-mac", UNICAST_MAC(), DOCSIS(backbone_mac),
	  .given_offset = offsetof(struct model, docsis.has_backbone_mac),
	  .otherwise = "`02:bb` and the `router-id`",
	  .help = "This PE's address in the backbones that 802.1ah encodings make." },
	{ "l2tp-source", &config_ip_type, DOCSIS(l2tp_source), .otherwise = "`router-id`",
	  .help = "The `source` of L2TPv3 pseudowires to peers of this address's family." },
	{ "modems",
	  NAMED(TEXT(MAX_NAME, .accept = rules_accept_modem_name,
		     .expects = "a modem's MAC address, such as \"00:10:95:00:00:01\""), &modem),
	  ARRAY(model, modems.modems, modems.count),
	  .help = "By MAC address. Where new ones conflict, the earlier in the file is accepted." },
};

const struct type config_docsis_type = {
	SECTION_OF("the docsis section", docsis_keys), .finish = rules_docsis,
};

/* clang-format on */
