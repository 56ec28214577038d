/* Sockets for routing protocols. None blocks, and all send as network control with a TTL of 255. */
#pragma once

#include "base/addr.h"
#include "base/wire.h"

#define SOCKET_TTL 255 /* which a neighbor on the link may insist on (RFC 5082) */
#define LISTEN_BACKLOG 128 /* Linux queues one more */

struct datagram {
	struct ip_addr source, destination;
	uint32_t ifindex;
	uint8_t ttl;
	struct wire bytes;
	uint16_t source_port;
};

/* These return a descriptor, or a negative errno. */
int socket_open(uint32_t family, int type);
/* Both are bound to the port. The first tells where and with what TTL each datagram came. */
int socket_for_datagrams(uint32_t family, uint16_t port);
int socket_for_stream(uint32_t family, uint16_t port);
/* `local` may have no family, and `password` may be empty. */
int socket_connect(const struct ip_addr *local, const struct ip_addr *remote, uint16_t port,
		   const char *password);
int socket_accept(int listener, struct ip_addr *local, struct ip_addr *remote);
/* `fd`, or else closes it and returns `err`. */
int socket_unless_failed(int fd, int err);

/* These return 0, or a negative errno. */
int socket_set(int fd, int level, int name, int value);
int socket_set_ip(int fd, uint32_t family, int ipv4_name, int ipv6_name, int value);
int socket_bind(int fd, const struct ip_addr *address, uint16_t port);
int socket_listen(int fd);
int socket_join_group(int fd, const struct ip_addr *group, uint32_t ifindex);
/* TCP MD5 (RFC 2385). An empty password removes the one before. */
int socket_set_password(int fd, const struct ip_addr *remote, const char *password);
/* Its `ttl` and `source_port` are not used. A source without a family is left to the kernel. */
int socket_send(int fd, const struct datagram *datagram, uint16_t port);
int socket_receive(int fd, void *room, size_t size, struct datagram *datagram);

/* AF_UNSPEC unless it is an IP address. */
struct ip_addr socket_address(const struct sockaddr *address);
struct ip_addr socket_local_address(int fd);
