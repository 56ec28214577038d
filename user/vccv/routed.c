/* No socket stays open, so nothing listens on the port of LSP ping. */
#include "vccv/routed.h"

#include <errno.h>
#include <netinet/ip.h>
#include <unistd.h>

#include "base/socket_address.h"
#include "kernel/route.h"
#include "kernel/sockets.h"
#include "vccv/echo.h"

/* The address that the kernel would send from, or AF_UNSPEC. */
static struct ip_addr source_toward(const struct ip_addr *destination)
{
	union socket_address to = socket_address_of(destination, ECHO_PORT);
	int fd = socket_open(destination->family, SOCK_DGRAM);
	struct ip_addr source = {};

	if (fd < 0)
		return source;
	if (!connect(fd, &to.any, sizeof(to)))
		source = socket_local_address(fd);
	close(fd);
	return source;
}

struct ip_addr routed_source(const struct pe *pe, const struct ip_addr *peer)
{
	struct ip_addr source = channel_own_address(pe, peer->family);

	if (source.family != peer->family)
		source = source_toward(peer);
	if (!source.family)
		ip_parse(peer->family == AF_INET6 ? "::ffff:127.0.0.2" : "127.0.0.2", &source);
	return source;
}

static bool is_another_host(const struct pe *pe, const struct ip_addr *address)
{
	bool is_ipv4_link_local =
		address->family == AF_INET && address->bytes[0] == 169 && address->bytes[1] == 254;

	return ip_is_host(address) && !ip_is_link_local(address) && !is_ipv4_link_local &&
	       route_is_foreign(pe_kernel(pe), address);
}

/* An IPv6 router alert would take a capability that the daemon has given up. */
static int set_header(int fd, const struct envelope *envelope, uint8_t tos)
{
	static const uint8_t alert[] = { IPOPT_RA, 4, 0, 0 };
	uint32_t family = envelope->destination.family;

	if (family == AF_INET && envelope->router_alert &&
	    setsockopt(fd, IPPROTO_IP, IP_OPTIONS, alert, sizeof(alert)))
		return -errno;
	return socket_set_ip(fd, family, IP_TOS, IPV6_TCLASS, tos);
}

int routed_send(const struct pe *pe, const struct envelope *envelope, uint8_t tos,
		const struct writer *message)
{
	const struct datagram reply = { envelope->source, envelope->destination,
					.bytes = { message->bytes, message->used } };
	int fd, err;

	if (!is_another_host(pe, &reply.destination))
		return -EPERM;
	fd = socket_open(reply.destination.family, SOCK_DGRAM);
	if (fd < 0)
		return fd;
	if (!(err = socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1)) &&
	    !(err = set_header(fd, envelope, tos)) &&
	    !(err = socket_bind(fd, &reply.source, envelope->source_port)))
		err = socket_send(fd, &reply, envelope->destination_port);
	close(fd);
	return err;
}

int routed_listen(const struct ip_addr *address, uint16_t *port)
{
	int fd = socket_open(address->family, SOCK_DGRAM), err;
	union socket_address own = {};

	if (fd < 0)
		return fd;
	err = socket_bind(fd, address, 0);
	if (!err && getsockname(fd, &own.any, &(socklen_t){ sizeof(own) }))
		err = -errno;
	*port = ntohs(own.v4.sin_port);
	return socket_unless_failed(fd, err);
}
