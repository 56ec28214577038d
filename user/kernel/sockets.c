#include "kernel/sockets.h"

#include <errno.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <stdalign.h>
#include <string.h>
#include <unistd.h>

#include "base/socket_address.h"

/* What matters now should not wait in the kernel behind thousands of routes. */
#define UNSENT_BYTES (64 * 1024)

struct controls {
	alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(struct in6_pktinfo)) +
					   CMSG_SPACE(sizeof(int))];
};

static struct ip_addr address_from(uint32_t family, const void *bytes)
{
	struct ip_addr address = { .family = family };

	memcpy(address.bytes, bytes, ip_size(&address));
	return address;
}

struct ip_addr socket_address(const struct sockaddr *address)
{
	if (address && address->sa_family == AF_INET)
		return address_from(AF_INET, &((const struct sockaddr_in *)address)->sin_addr);
	if (address && address->sa_family == AF_INET6)
		return address_from(AF_INET6, &((const struct sockaddr_in6 *)address)->sin6_addr);
	return (struct ip_addr){};
}

int socket_set(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value)) ? -errno : 0;
}

int socket_set_ip(int fd, uint32_t family, int ipv4_name, int ipv6_name, int value)
{
	return family == AF_INET ? socket_set(fd, IPPROTO_IP, ipv4_name, value) :
				   socket_set(fd, IPPROTO_IPV6, ipv6_name, value);
}

int socket_bind(int fd, const struct ip_addr *address, uint16_t port)
{
	union socket_address endpoint = socket_address_of(address, port);

	return bind(fd, &endpoint.any, sizeof(endpoint)) ? -errno : 0;
}

int socket_unless_failed(int fd, int err)
{
	if (err)
		close(fd);
	return err ?: fd;
}

int socket_open(uint32_t family, int type)
{
	int fd = socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;
	return socket_unless_failed(
		fd, socket_set_ip(fd, family, IP_TOS, IPV6_TCLASS, IPTOS_CLASS_CS6)          ?:
			    socket_set_ip(fd, family, IP_TTL, IPV6_UNICAST_HOPS, SOCKET_TTL) ?:
			    family == AF_INET6 ? socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) :
						 0);
}

static int open_stream(uint32_t family)
{
	int fd = socket_open(family, SOCK_STREAM);

	if (fd < 0)
		return fd;
	return socket_unless_failed(
		fd, socket_set(fd, IPPROTO_TCP, TCP_NODELAY, 1) ?:
			    socket_set(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UNSENT_BYTES));
}

struct ip_addr socket_local_address(int fd)
{
	union socket_address local = {};
	socklen_t size = sizeof(local);

	getsockname(fd, &local.any, &size);
	return socket_address(&local.any);
}

int socket_for_datagrams(uint32_t family, uint16_t port)
{
	int fd = socket_open(family, SOCK_DGRAM), err;

	if (fd < 0)
		return fd;
	if ((err = socket_set_ip(fd, family, IP_PKTINFO, IPV6_RECVPKTINFO, 1)) ||
	    (err = socket_set_ip(fd, family, IP_RECVTTL, IPV6_RECVHOPLIMIT, 1)))
		return socket_unless_failed(fd, err);
	return socket_unless_failed(fd,
				    socket_bind(fd, &(struct ip_addr){ .family = family }, port));
}

int socket_for_stream(uint32_t family, uint16_t port)
{
	int fd = open_stream(family), err;

	if (fd < 0)
		return fd;
	err = socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	return socket_unless_failed(
		fd, err ?: socket_bind(fd, &(struct ip_addr){ .family = family }, port));
}

int socket_listen(int fd)
{
	return listen(fd, LISTEN_BACKLOG) ? -errno : 0;
}

int socket_connect(const struct ip_addr *local, const struct ip_addr *remote, uint16_t port,
		   const char *password)
{
	union socket_address endpoint = socket_address_of(remote, port);
	int fd = open_stream(remote->family), err;

	if (fd < 0)
		return fd;
	err = local->family ? socket_bind(fd, local, 0) : 0;
	if (!err && password[0])
		err = socket_set_password(fd, remote, password);
	if (!err && connect(fd, &endpoint.any, sizeof(endpoint)) && errno != EINPROGRESS)
		err = -errno;
	return socket_unless_failed(fd, err);
}

int socket_accept(int listener, struct ip_addr *local, struct ip_addr *remote)
{
	union socket_address endpoint = {};
	socklen_t size = sizeof(endpoint);
	int fd = accept4(listener, &endpoint.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0)
		return -errno;
	*local = socket_local_address(fd);
	*remote = socket_address(&endpoint.any);
	return fd;
}

int socket_join_group(int fd, const struct ip_addr *group, uint32_t ifindex)
{
	union socket_address endpoint = socket_address_of(group, 0);
	struct group_req request = { .gr_interface = ifindex };
	int level = group->family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6;

	memcpy(&request.gr_group, &endpoint, sizeof(endpoint));
	return setsockopt(fd, level, MCAST_JOIN_GROUP, &request, sizeof(request)) ? -errno : 0;
}

int socket_set_password(int fd, const struct ip_addr *remote, const char *password)
{
	union socket_address endpoint = socket_address_of(remote, 0);
	struct tcp_md5sig key = { .tcpm_keylen = strnlen(password, TCP_MD5SIG_MAXKEYLEN) };

	memcpy(&key.tcpm_addr, &endpoint, sizeof(endpoint));
	memcpy(key.tcpm_key, password, key.tcpm_keylen);
	return setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG, &key, sizeof(key)) ? -errno : 0;
}

static void put_control(struct msghdr *message, int level, int type, const void *value, size_t size)
{
	struct cmsghdr *control = message->msg_control;

	*control = (struct cmsghdr){ CMSG_LEN(size), level, type };
	memcpy(CMSG_DATA(control), value, size);
	message->msg_controllen = CMSG_SPACE(size);
}

int socket_send(int fd, const struct datagram *datagram, uint16_t port)
{
	union socket_address to = socket_address_of(&datagram->destination, port);
	struct in_pktinfo ipv4 = { .ipi_ifindex = datagram->ifindex };
	struct in6_pktinfo ipv6 = { .ipi6_ifindex = datagram->ifindex };
	struct iovec bytes = { (void *)datagram->bytes.at, datagram->bytes.left };
	struct controls controls = {};
	struct msghdr message = { &to, sizeof(to), &bytes, 1, .msg_control = &controls };

	memcpy(&ipv4.ipi_spec_dst, datagram->source.bytes, sizeof(ipv4.ipi_spec_dst));
	memcpy(&ipv6.ipi6_addr, datagram->source.bytes, sizeof(ipv6.ipi6_addr));
	if (datagram->destination.family == AF_INET)
		put_control(&message, IPPROTO_IP, IP_PKTINFO, &ipv4, sizeof(ipv4));
	else
		put_control(&message, IPPROTO_IPV6, IPV6_PKTINFO, &ipv6, sizeof(ipv6));
	return sendmsg(fd, &message, 0) < 0 ? -errno : 0;
}

static void take_control(const struct cmsghdr *control, struct datagram *datagram)
{
	bool is_ipv4 = control->cmsg_level == IPPROTO_IP;
	struct in_pktinfo ipv4;
	struct in6_pktinfo ipv6;
	int ttl;

	if (control->cmsg_type == (is_ipv4 ? IP_TTL : IPV6_HOPLIMIT)) {
		memcpy(&ttl, CMSG_DATA(control), sizeof(ttl));
		datagram->ttl = ttl;
	} else if (is_ipv4 && control->cmsg_type == IP_PKTINFO) {
		memcpy(&ipv4, CMSG_DATA(control), sizeof(ipv4));
		datagram->ifindex = ipv4.ipi_ifindex;
		datagram->destination = address_from(AF_INET, &ipv4.ipi_addr);
	} else if (!is_ipv4 && control->cmsg_type == IPV6_PKTINFO) {
		memcpy(&ipv6, CMSG_DATA(control), sizeof(ipv6));
		datagram->ifindex = ipv6.ipi6_ifindex;
		datagram->destination = address_from(AF_INET6, &ipv6.ipi6_addr);
	}
}

int socket_receive(int fd, void *room, size_t size, struct datagram *datagram)
{
	union socket_address from = {};
	struct iovec bytes = { room, size };
	struct controls controls;
	struct msghdr message = { &from, sizeof(from), &bytes, 1, &controls, sizeof(controls), 0 };
	ssize_t length = recvmsg(fd, &message, 0);

	if (length < 0)
		return -errno;
	*datagram = (struct datagram){ .source = socket_address(&from.any),
				       .bytes = { room, length },
				       .source_port = ntohs(from.v4.sin_port) };
	for (struct cmsghdr *control = CMSG_FIRSTHDR(&message); control;
	     control = CMSG_NXTHDR(&message, control))
		take_control(control, datagram);
	return 0;
}
