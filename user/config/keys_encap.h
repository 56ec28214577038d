/* A pseudowire's keys for the encapsulations over IP. keys_member.c puts them in its table. */
#pragma once

#include "config/keys.h"

/* clang-format off */

#define ENCAP(field) PART(member_model, pseudowire.encap, 1), FIELD(encap, field)
#define ENCAP_GIVEN(field) .given_offset = offsetof(struct encap, field)
#define COOKIE TYPE(.syntax = &cookie_syntax, .size = sizeof(struct cookie), .secret = true, \
	.expects = "0x and 8 or 16 hex digits, for a cookie of 4 or 8 bytes")

#define ENCAP_KEYS \
	{ "source", &config_ip_type, ENCAP(source), .otherwise = "`router-id`", \
	  .help = "Over IP only. The address that packets are sent from, and must come to." }, \
	{ "vni", NUMBER(0, MAX_VNI), ENCAP(vni), ENCAP_GIVEN(has_vni), \
	  .otherwise = "required for `vxlan`", \
	  .help = "The VXLAN network identifier, in both directions." }, \
	{ "key", NUMBER(0, UINT32_MAX), ENCAP(key), ENCAP_GIVEN(has_key), .otherwise = "none", \
	  .help = "The key of `gre`, in both directions (RFC 2890)." }, \
	{ "transport", CHOICE([TRANSPORT_IP] = "ip", [TRANSPORT_UDP] = "udp"), ENCAP(transport), \
	  .fallback = "ip", .help = "What `l2tpv3` runs over." }, \
	{ "udp-port", NUMBER(1, UINT16_MAX), ENCAP(in.port), \
	  .otherwise = "4789 for `vxlan`, 6635 for `mpls-udp`, 1701 for `l2tpv3`", \
	  .help = "The UDP port that packets come to." }, \
	{ "peer-udp-port", NUMBER(1, UINT16_MAX), ENCAP(out.port), .otherwise = "`udp-port`", \
	  .help = "The UDP port that packets are sent to." }, \
	{ "udp-checksum", BOOLEAN, ENCAP(udp_checksum), ENCAP_GIVEN(has_udp), \
	  .otherwise = "`false` over IPv4, `true` over IPv6", \
	  .help = "Send UDP checksums. Over IPv6, both ends must agree to go without." }, \
	{ "in-session", NUMBER(1, UINT32_MAX), ENCAP(in.session), \
	  .otherwise = "required for a static `l2tpv3`", \
	  .help = "The L2TPv3 session ID that the peer sends." }, \
	{ "out-session", NUMBER(1, UINT32_MAX), ENCAP(out.session), \
	  .otherwise = "required for a static `l2tpv3`; all ones for `keyed-ipv6`", \
	  .help = "The session ID sent to the peer: its `in-session`." }, \
	{ "in-cookie", COOKIE, ENCAP(in.cookie), .otherwise = "none; required for `keyed-ipv6`", \
	  .help = "The L2TPv3 cookie that the peer must send." }, \
	{ "alternate-in-cookie", COOKIE, ENCAP(alternate_in_cookie), \
	  .help = "A second cookie that is taken too, while the peer changes over." }, \
	{ "out-cookie", COOKIE, ENCAP(out.cookie), .otherwise = "none; required for `keyed-ipv6`", \
	  .help = "The cookie sent to the peer: its `in-cookie`." }, \
	{ "sublayer", BOOLEAN, ENCAP(in.sublayer), .fallback = "false", \
	  .help = "Send and expect L2TPv3's default sublayer (RFC 3931)." }, \
	{ "in-sid", &config_ip_type, ENCAP(in.sid), .otherwise = "required for `srv6`", \
	  .help = "This PE's SID: End.DX2 in an E-Line, and otherwise End.DT2U (RFC 8986)." }, \
	{ "out-sid", &config_ip_type, ENCAP(out.sid), .otherwise = "required for `srv6`", \
	  .help = "The SID sent to: the peer's `in-sid`." }, \
	{ "in-flood-sid", &config_ip_type, ENCAP(in.flood_sid), \
	  .help = "Not in an E-Line. This PE's End.DT2M SID, to which the peer sends floods." }, \
	{ "out-flood-sid", &config_ip_type, ENCAP(out.flood_sid), .otherwise = "`out-sid`", \
	  .help = "Not in an E-Line. The SID that floods are sent to." }, \
	{ "segments", MANY_OF(&config_ip_type, .max = MAX_SEGMENTS), ENCAP(segments), \
	  .help = "The SRv6 segments to pass before `out-sid`, in the order of travel." }

/* clang-format on */
