#include "base/addr.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/mem.h"

/* In `shape`, an x stands for a hex digit and anything else for itself. */
static bool parse_shape(const char *text, const char *shape, struct mac_addr *mac)
{
	struct mac_addr parsed = {};
	size_t digits = 0;

	for (; *shape; shape++, text++) {
		int c = tolower((uint8_t)*text);

		if (*shape == 'x' ? !isxdigit(c) : c != *shape)
			return false;
		if (*shape != 'x')
			continue;
		parsed.bytes[digits / 2] <<= 4;
		parsed.bytes[digits++ / 2] |= isdigit(c) ? c - '0' : c - 'a' + 10;
	}
	if (*text)
		return false;
	*mac = parsed;
	return true;
}

int mac_parse(const char *text, struct mac_addr *mac)
{
	static const char *const shapes[] = { "xx:xx:xx:xx:xx:xx", "xx-xx-xx-xx-xx-xx",
					      "xxxx.xxxx.xxxx" };

	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++)
		if (parse_shape(text, shapes[i], mac))
			return 0;
	return -EINVAL;
}

struct addr_text mac_text(const struct mac_addr *mac)
{
	const uint8_t *b = mac->bytes;
	struct addr_text out;

	snprintf(out.text, sizeof(out.text), "%02x:%02x:%02x:%02x:%02x:%02x", b[0], b[1], b[2],
		 b[3], b[4], b[5]);
	return out;
}

bool mac_equal(const struct mac_addr *a, const struct mac_addr *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

bool mac_is_group(const struct mac_addr *mac)
{
	return mac->bytes[0] & 1;
}

bool mac_is_station(const struct mac_addr *mac)
{
	return !mac_is_group(mac) && !mac_equal(mac, &(struct mac_addr){});
}

int ip_parse(const char *text, struct ip_addr *ip)
{
	struct ip_addr parsed = { .family = strchr(text, ':') ? AF_INET6 : AF_INET };

	if (inet_pton(parsed.family, text, parsed.bytes) != 1)
		return -EINVAL;
	*ip = parsed;
	return 0;
}

struct addr_text ip_text(const struct ip_addr *ip)
{
	struct addr_text out = { "none" };

	if (ip->family != AF_UNSPEC)
		inet_ntop(ip->family, ip->bytes, out.text, sizeof(out.text));
	return out;
}

bool ip_equal(const struct ip_addr *a, const struct ip_addr *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

bool ip_is_host(const struct ip_addr *ip)
{
	struct in6_addr v6;

	if (ip->family != AF_INET6)
		return ip->bytes[0] && ip->bytes[0] < 224 && ip->bytes[0] != IN_LOOPBACKNET;
	memcpy(&v6, ip->bytes, sizeof(v6));
	return !IN6_IS_ADDR_UNSPECIFIED(&v6) && !IN6_IS_ADDR_MULTICAST(&v6) &&
	       !IN6_IS_ADDR_LOOPBACK(&v6) && !IN6_IS_ADDR_V4MAPPED(&v6);
}

bool ip_is_link_local(const struct ip_addr *ip)
{
	return ip->family == AF_INET6 && ip->bytes[0] == 0xfe && (ip->bytes[1] & 0xc0) == 0x80;
}

bool ip_is_ipv4_mapped(const struct ip_addr *ip)
{
	static const uint8_t start[12] = { [10] = 0xff, 0xff };

	return ip->family == AF_INET6 && !memcmp(ip->bytes, start, sizeof(start));
}

size_t ip_size(const struct ip_addr *ip)
{
	return ip->family == AF_INET6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
}

uint32_t ipv4_number(const struct ip_addr *ip)
{
	uint32_t number;

	memcpy(&number, ip->bytes, sizeof(number));
	return ntohl(number);
}

struct ip_addr ipv4_of_number(uint32_t number)
{
	struct ip_addr ip = { .family = AF_INET };

	number = htonl(number);
	memcpy(ip.bytes, &number, sizeof(number));
	return ip;
}
