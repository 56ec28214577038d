/* IP addresses, MAC addresses, and an address with a port. */
#include "config/values.h"

/* Returns NULL if the address can be that of a router that is reached by a route. */
static const char *ip_fault(const struct ip_addr *ip)
{
	struct in6_addr v6;

	if (ip->family == AF_INET) {
		if (ip->bytes[0] == 0 || ip->bytes[0] >= 224)
			return "is not a unicast address";
		return ip->bytes[0] == IN_LOOPBACKNET ? "never leaves the host" : NULL;
	}
	memcpy(&v6, ip->bytes, sizeof(v6));
	if (IN6_IS_ADDR_UNSPECIFIED(&v6) || IN6_IS_ADDR_MULTICAST(&v6))
		return "is not a unicast address";
	if (ip_is_link_local(ip))
		return "is link-local, so no route leads to it";
	if (ip_is_ipv4_mapped(ip))
		return "is an IPv4 address in IPv6 form";
	return IN6_IS_ADDR_LOOPBACK(&v6) ? "never leaves the host" : NULL;
}

const char *ip_spelling_fault(const char *text)
{
	if (strchr(text, '/'))
		return "has a prefix length";
	for (const char *part = text; !strchr(text, ':') && part; part = strchr(part + 1, '.')) {
		const char *digits = part + (*part == '.');

		if (digits[0] == '0' && digits[1] >= '0' && digits[1] <= '9')
			return "has a leading zero, so it could be octal or decimal";
		if (!*part)
			break;
	}
	return "is not an IP address";
}

static bool parse_ip(struct decoder *decoder, const struct type *type, const struct node *node,
		     void *value)
{
	const char *fault =
		ip_parse(node->text, value) ? ip_spelling_fault(node->text) : ip_fault(value);

	return !fault || decode_refuse(decoder, type, node, fault);
}

static void print_ip(FILE *out, const struct type *type UNUSED, const void *value)
{
	const struct ip_addr *ip = value;

	if (ip->family != AF_UNSPEC)
		fprintf(out, ip->family == AF_INET6 ? "\"%s\"" : "%s", ip_text(ip).text);
}

const struct syntax unicast_ip_syntax = { .parse = parse_ip, .print = print_ip };

static bool parse_host_ip(struct decoder *decoder, const struct type *type, const struct node *node,
			  void *value)
{
	if (ip_parse(node->text, value))
		return decode_refuse(decoder, type, node, ip_spelling_fault(node->text));
	return ip_is_host(value) || decode_refuse(decoder, type, node, ip_fault(value));
}

const struct syntax host_ip_syntax = { .parse = parse_host_ip, .print = print_ip };

static bool parse_mac(struct decoder *decoder, const struct type *type, const struct node *node,
		      void *value)
{
	struct mac_addr *mac = value;

	if (mac_parse(node->text, mac))
		return decode_refuse(decoder, type, node, "is not a MAC address");
	if (mac_is_group(mac))
		return decode_refuse(decoder, type, node, "is a multicast or broadcast address");
	if (mac_equal(mac, &(struct mac_addr){}))
		return decode_refuse(decoder, type, node, "is all zeros");
	return true;
}

static void print_mac(FILE *out, const struct type *type UNUSED, const void *value)
{
	if (!mac_equal(value, &(struct mac_addr){}))
		fprintf(out, "\"%s\"", mac_text(value).text);
}

const struct syntax unicast_mac_syntax = { .parse = parse_mac, .print = print_mac };

static bool parse_l2cp_address(struct decoder *decoder, const struct type *type,
			       const struct node *node, void *value)
{
	if (mac_parse(node->text, value))
		return decode_refuse(decoder, type, node, "is not a MAC address");
	return l2cp_protocols_at(value) ||
	       decode_refuse(decoder, type, node, "is no control protocol's address");
}

const struct syntax l2cp_address_syntax = { .parse = parse_l2cp_address, .print = print_mac };

static bool parse_l2pt_address(struct decoder *decoder, const struct type *type,
			       const struct node *node, void *value)
{
	const char *fault =
		mac_parse(node->text, value) ? "is not a MAC address" : l2pt_address_fault(value);

	return !fault || decode_refuse(decoder, type, node, fault);
}

const struct syntax l2pt_address_syntax = { .parse = parse_l2pt_address, .print = print_mac };

static bool parse_listen(struct decoder *decoder, const struct type *type, const struct node *node,
			 void *value)
{
	const char *text = node->text, *colon = strrchr(text, ':');
	bool bracketed = colon && text[0] == '[' && colon[-1] == ']';
	struct listen_model *listen = value;
	struct phrase host = {};
	uint64_t port = 0;

	if (!colon || number_parse(colon + 1, strlen(colon + 1), &port) || !port ||
	    port > UINT16_MAX)
		return decode_refuse(decoder, type, node, "does not end in a port from 1 to 65535");
	phrase_add(&host, "%.*s", (int)(colon - text) - 2 * bracketed, text + bracketed);
	if (ip_parse(host.text, &listen->address) ||
	    bracketed != (listen->address.family == AF_INET6))
		return decode_refuse(
			decoder, type, node,
			"does not start with an IPv4 address, or an IPv6 one in brackets");
	listen->port = port;
	return true;
}

static void print_listen(FILE *out, const struct type *type UNUSED, const void *value)
{
	const struct listen_model *listen = value;

	if (listen->address.family != AF_UNSPEC)
		fprintf(out, listen->address.family == AF_INET6 ? "\"[%s]:%u\"" : "\"%s:%u\"",
			ip_text(&listen->address).text, listen->port);
}

const struct syntax listen_syntax = { .parse = parse_listen, .print = print_listen };
