/* The keys of an Ethernet segment. */
#include "config/keys.h"

#define MAX_EVI_RANGES 64

/* clang-format off */

static const struct type evis_type = {
	.syntax = &evis_syntax, .size = sizeof(struct evi_range), .pattern = "^" RANGE_PATTERN "$",
	.expects = "an EVI from 1 to 16777215, or a range such as 100-199",
};

static const struct type esi_type = {
	.syntax = &esi_syntax, .size = ESI_SIZE, .pattern = "^0[0-5](:[0-9a-fA-F]{2}){9}$",
	.expects = "ten bytes such as \"00:11:22:33:44:55:66:77:88:99\"",
};

static const struct key segment_keys[] = {
	{ "esi", &esi_type, FIELD(segment_model, esi), .required = true,
	  .alternative = "esi-from-lacp",
	  .help = "The segment's identifier, which is the same on all its PEs." },
	{ "esi-from-lacp", INTERFACE, FIELD(segment_model, bond),
	  .help = "In place of `esi`, the Linux bond whose LACP partner identifies the segment. It is "
		  "the port of all its circuits." },
	{ "mode", CHOICE([SEGMENT_ALL_ACTIVE] = "all-active",
			 [SEGMENT_SINGLE_ACTIVE] = "single-active"),
	  FIELD(segment_model, mode), .fallback = "all-active",
	  .help = "Whether all PEs carry a service's frames, or only its forwarder." },
	{ "election", CHOICE(ELECTION_NAMES), FIELD(segment_model, election), .fallback = "modulo",
	  .help = "How each service's forwarder is chosen. PEs that are seen to disagree use "
		  "`modulo`." },
	{ "preference", NUMBER(0, UINT16_MAX), FIELD(segment_model, preference), .fallback = "32767",
	  .help = "With `election: preference` the highest wins, and with `lowest-preference` the "
		  "lowest." },
	{ "reversed-evis", MANY_OF(&evis_type, .max = MAX_EVI_RANGES),
	  LISTED(segment_model, reversed_evis), .otherwise = "none",
	  .help = "Only with preferences. The EVIs or I-SIDs for which they count the other way "
		  "round. The same on all PEs." },
	{ "primary-evis", MANY_OF(&evis_type, .max = MAX_EVI_RANGES),
	  LISTED(segment_model, primary_evis), .otherwise = "none",
	  .help = "Only with `election: manual`. The EVIs or I-SIDs that this PE wins. The other PE "
		  "must list all the rest." },
	{ "revertive", BOOLEAN, FIELD(segment_model, revertive), .fallback = "true",
	  .help = "Only with preferences. If `false` on all PEs, one that comes back does not take "
		  "over." },
	{ "advertise-election", BOOLEAN, FIELD(segment_model, advertise_election),
	  .otherwise = "`true` only with preferences",
	  .help = "Send the DF Election community. GoBGP drops such routes." },
	{ "by-circuit", BOOLEAN, FIELD(segment_model, by_circuit), .fallback = "true",
	  .help = "With `advertise-election`, a PE whose circuit is down does not stand for that "
		  "service (AC-DF). The same on all PEs." },
	{ "activation-time", MILLISECONDS(0, 100000), FIELD(segment_model, activation_ms),
	  .fallback = "3s", .help = "How long a PE that has won waits before it forwards." },
	{ "boot-time", SECONDS(0, 3600), FIELD(segment_model, boot_s), .fallback = "0s",
	  .help = "How long after a cold start this PE does not stand for election." },
	{ "standby", CHOICE([SEGMENT_STANDBY_SILENT] = "silent",
			    [SEGMENT_STANDBY_PORT_DOWN] = "port-down"),
	  FIELD(segment_model, standby), .fallback = "silent",
	  .help = "Only if `single-active`. With `port-down`, a port is down while other PEs forward "
		  "for all its circuits." },
	{ "down-after", NUMBER(1, UINT16_MAX), FIELD(segment_model, down_after), .otherwise = "all",
	  .help = "How many of its circuits must fail for the segment to be down on this PE." },
	{ "core-isolation", BOOLEAN, FIELD(segment_model, core_isolation), .fallback = "false",
	  .help = "Take the segment down while no BGP session carries EVPN." },
	{ "sid-argument", NUMBER(1, UINT16_MAX), FIELD(segment_model, sid_argument),
	  .otherwise = "local bias",
	  .help = "Over SRv6, the Arg.FE2 by which other PEs mark the site's own floods. It takes "
		  "the last 16 bits of each `flood-sid`." },
	{ "backbone-mac", UNICAST_MAC(), FIELD(segment_model, backbone_mac),
	  .given_offset = offsetof(struct segment_model, has_backbone_mac),
	  .otherwise = "the backbone's `mac`; required if `all-active`",
	  .help = "For services in a PBB-EVPN backbone, the source of the site's frames. If "
		  "`all-active` or for E-Lines it is the same on all PEs, and otherwise each has its own." },
	DESCRIPTION_KEY(segment_model),
};

const struct type config_segment_type = {
	SECTION_OF("an Ethernet segment", segment_keys), .size = sizeof(struct segment_model),
	.finish = rules_segment,
};

/* clang-format on */
