/* MAC and IP addresses as values, and their text. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct mac_addr {
	uint8_t bytes[6];
};

/* Unused bytes are zero and there is no padding, so it can be compared and hashed whole. */
struct ip_addr {
	uint32_t family; /* AF_INET, AF_INET6, or AF_UNSPEC for none */
	uint8_t bytes[16];
};

/* Returned by value, so that `mac_text(&mac).text` can stand in an argument list. */
struct addr_text {
	char text[INET6_ADDRSTRLEN];
};

/* Takes 02:00:5e:10:00:01, 02-00-5E-10-00-01 and 0200.5e10.0001. Returns 0 or -EINVAL. */
int mac_parse(const char *text, struct mac_addr *mac);
struct addr_text mac_text(const struct mac_addr *mac);
bool mac_equal(const struct mac_addr *a, const struct mac_addr *b);
bool mac_is_group(const struct mac_addr *mac);
/* Neither a group's nor zero. */
bool mac_is_station(const struct mac_addr *mac);

int ip_parse(const char *text, struct ip_addr *ip);
struct addr_text ip_text(const struct ip_addr *ip);
bool ip_equal(const struct ip_addr *a, const struct ip_addr *b);
/* A host can have it on a link, as it can a link-local one. */
bool ip_is_host(const struct ip_addr *ip);
/* These two are false for every IPv4 address. */
bool ip_is_link_local(const struct ip_addr *ip);
bool ip_is_ipv4_mapped(const struct ip_addr *ip);
size_t ip_size(const struct ip_addr *ip);
/* An IPv4 address as a number in host order, and back. */
uint32_t ipv4_number(const struct ip_addr *ip);
struct ip_addr ipv4_of_number(uint32_t number);
