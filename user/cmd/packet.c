#include "cmd/packet.h"

#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <string.h>

#include "base/checksum.h"
#include "config/config.h"

#define MAX_DSCP 63
#define SCTP_HEADER_BYTES 12

static bool is_ipv6(const struct packet *packet)
{
	return packet->destination.family == AF_INET6;
}

/* 0 for a protocol that has no ports. */
static size_t transport_size(const struct packet *packet)
{
	if (packet->protocol == IPPROTO_UDP || packet->protocol == IPPROTO_UDPLITE)
		return sizeof(struct udphdr);
	if (packet->protocol == IPPROTO_TCP)
		return sizeof(struct tcphdr);
	return packet->protocol == IPPROTO_SCTP ? SCTP_HEADER_BYTES : 0;
}

static int take_address(const struct call *call, enum ctl_option_id id, struct ip_addr *ip)
{
	if (call->options[id] && ip_parse(call->options[id], ip))
		return exit_usage("--%s takes an IPv4 or IPv6 address, not \"%s\"",
				  ctl_options[id].name, call->options[id]);
	return 0;
}

static int take_addresses(const struct call *call, struct packet *packet)
{
	struct ip_addr *source = &packet->source, *destination = &packet->destination;

	if (take_address(call, OPT_SRC_IP, source) || take_address(call, OPT_DST_IP, destination))
		return EXIT_USAGE;
	if (!destination->family)
		ip_parse(source->family == AF_INET6 ? "2001:db8::2" : "192.0.2.2", destination);
	if (!source->family)
		ip_parse(is_ipv6(packet) ? "2001:db8::1" : "192.0.2.1", source);
	if (source->family != destination->family)
		return exit_usage("--src-ip and --dst-ip must both be IPv4, or both IPv6");
	return 0;
}

static int take_protocol(const struct call *call, struct packet *packet)
{
	const char *text = call->options[OPT_PROTOCOL] ?: "udp";
	const char *end = scan_number(text, UINT8_MAX, &packet->protocol);
	int named = config_protocol(text);

	if (named >= 0)
		packet->protocol = named;
	else if (!end || *end)
		return exit_usage(
			"--protocol takes a name such as tcp, or a number up to 255, not \"%s\"",
			text);
	if (!transport_size(packet) && call_has(call, OPTIONS(SRC_PORT, DST_PORT)))
		return exit_usage("only tcp, udp, sctp and udp-lite have ports");
	return 0;
}

int packet_from_call(const struct call *call, struct packet *packet)
{
	*packet = (struct packet){ .source_port = 49152, .destination_port = IPPORT_DISCARD };
	if (take_addresses(call, packet) || take_protocol(call, packet) ||
	    call_number(call, OPT_DSCP, 0, MAX_DSCP, &packet->dscp) ||
	    call_number(call, OPT_SRC_PORT, 0, UINT16_MAX, &packet->source_port) ||
	    call_number(call, OPT_DST_PORT, 0, UINT16_MAX, &packet->destination_port))
		return EXIT_USAGE;
	return 0;
}

uint16_t packet_ethertype(const struct packet *packet)
{
	return is_ipv6(packet) ? ETHERTYPE_IPV6 : ETHERTYPE_IP;
}

size_t packet_header_size(const struct packet *packet)
{
	return (is_ipv6(packet) ? sizeof(struct ip6_hdr) : sizeof(struct iphdr)) +
	       transport_size(packet);
}

/* RFC 1112 section 6.4, and RFC 2464 section 7. */
void packet_group_mac(const struct packet *packet, struct mac_addr *mac)
{
	const uint8_t *ip = packet->destination.bytes;

	if (is_ipv6(packet) && ip[0] == 0xff)
		*mac = (struct mac_addr){ { 0x33, 0x33, ip[12], ip[13], ip[14], ip[15] } };
	else if (!is_ipv6(packet) && ip[0] >> 4 == 0xe)
		*mac = (struct mac_addr){ { 0x01, 0x00, 0x5e, ip[1] & 0x7f, ip[2], ip[3] } };
}

static size_t write_ipv4(const struct packet *packet, size_t size, uint8_t *bytes)
{
	struct iphdr ip = { .version = 4,
			    .ihl = sizeof(ip) / 4,
			    .tos = packet->dscp << 2,
			    .tot_len = htons(size),
			    .ttl = IPDEFTTL,
			    .protocol = packet->protocol };

	memcpy(&ip.saddr, packet->source.bytes, sizeof(ip.saddr));
	memcpy(&ip.daddr, packet->destination.bytes, sizeof(ip.daddr));
	memcpy(bytes, &ip, sizeof(ip));
	ip.check = htons(checksum_of(checksum_add(0, bytes, sizeof(ip))) % UINT16_MAX);
	memcpy(bytes + offsetof(struct iphdr, check), &ip.check, sizeof(ip.check));
	return sizeof(ip);
}

static size_t write_ipv6(const struct packet *packet, size_t size, uint8_t *bytes)
{
	struct ip6_hdr ip = { .ip6_flow = htonl(6 << 28 | packet->dscp << 22),
			      .ip6_plen = htons(size - sizeof(ip)),
			      .ip6_nxt = packet->protocol,
			      .ip6_hlim = IPDEFTTL };

	memcpy(&ip.ip6_src, packet->source.bytes, sizeof(ip.ip6_src));
	memcpy(&ip.ip6_dst, packet->destination.bytes, sizeof(ip.ip6_dst));
	memcpy(bytes, &ip, sizeof(ip));
	return sizeof(ip);
}

void packet_write_headers(const struct packet *packet, size_t size, uint8_t *bytes)
{
	size_t used = (is_ipv6(packet) ? write_ipv6 : write_ipv4)(packet, size, bytes);
	/* All four protocols begin with the two ports. */
	union {
		struct tcphdr tcp;
		struct udphdr udp;
	} header = { .tcp = { .th_sport = htons(packet->source_port),
			      .th_dport = htons(packet->destination_port) } };

	if (packet->protocol == IPPROTO_UDP)
		header.udp.uh_ulen = htons(size - used);
	if (packet->protocol == IPPROTO_TCP) {
		header.tcp.th_off = sizeof(header.tcp) / 4;
		header.tcp.th_flags = TH_ACK;
	}
	memcpy(bytes + used, &header, transport_size(packet));
}
