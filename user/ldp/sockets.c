#include "ldp/sockets.h"

#define HELLO_BUFFER_BYTES (1024 * 1024)

int socket_for_hellos(uint32_t family)
{
	int fd = socket_for_datagrams(family, LDP_PORT), err;
	int link_ttl = family == AF_INET ? 1 : LDP_GTSM_TTL;

	if (fd < 0)
		return fd;
	/* Without the privilege for this, the usual size will do. */
	socket_set(fd, SOL_SOCKET, SO_RCVBUFFORCE, HELLO_BUFFER_BYTES);
	if (!(err = socket_set_ip(fd, family, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP, 0)))
		err = socket_set_ip(fd, family, IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS, link_ttl);
	return socket_unless_failed(fd, err);
}

int socket_for_listening(uint32_t family)
{
	int fd = socket_for_stream(family, LDP_PORT);

	return fd < 0 ? fd : socket_unless_failed(fd, socket_listen(fd));
}

int socket_join(int fd, const struct ldp_link *link)
{
	struct ip_addr routers = ldp_all_routers(link->family);

	return socket_join_group(fd, &routers, link->ifindex);
}

int socket_require_gtsm(int fd, bool required)
{
	return socket_set_ip(fd, socket_local_address(fd).family, IP_MINTTL, IPV6_MINHOPCOUNT,
			     required ? LDP_GTSM_TTL : 0);
}
