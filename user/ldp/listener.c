#include "ldp/listener.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/list.h"
#include "kernel/acceptor.h"
#include "ldp/sockets.h"

#define HELLOS_PER_TURN 64
/* A socket may join only a few groups. What any has joined reaches the one for Hellos. */
#define JOINS_PER_SOCKET 16

struct ldp_listener {
	struct ldp *ldp;
	struct streams *connections;
	uint32_t family;
	int hello_fd, session_fd;
	struct event *hellos;
	struct acceptor *sessions;
	LIST_OF(int) joiners;
};

static void read_hellos(evutil_socket_t fd, short what __attribute__((unused)), void *arg)
{
	struct ldp_listener *listener = arg;
	uint8_t room[LDP_PDU_PREAMBLE + LDP_MAX_PDU];
	struct datagram datagram;

	for (uint32_t i = 0; i < HELLOS_PER_TURN; i++) {
		if (socket_receive(fd, room, sizeof(room), &datagram))
			return;
		ldp_receive_datagram(listener->ldp, &datagram, clock_now_ns());
	}
}

static void accepted(void *arg, int fd, const struct ip_addr *local, const struct ip_addr *remote)
{
	struct ldp_listener *listener = arg;

	connection_accepted(listener->connections, fd, &(struct ldp_ends){ *local, *remote },
			    listener->ldp);
}

static int explain(int err, uint32_t family, struct reason *why)
{
	const char *remedy = "";

	if (err == -EADDRINUSE)
		remedy = "; stop the other LDP daemon";
	else if (err == -EACCES)
		remedy = "; l2vpnd needs CAP_NET_BIND_SERVICE";
	return fail(why, err, "cannot use port %d in %s: %s%s", LDP_PORT,
		    family == AF_INET ? "IPv4" : "IPv6", strerror(-err), remedy);
}

int ldp_listener_open(struct ldp *ldp, struct streams *connections, uint32_t family,
		      struct ldp_listener **listener, struct reason *why)
{
	struct event_base *loop = connections->loop;
	int hello_fd = socket_for_hellos(family), session_fd;
	struct ldp_listener *new;

	if (hello_fd < 0)
		return explain(hello_fd, family, why);
	session_fd = socket_for_listening(family);
	if (session_fd < 0) {
		close(hello_fd);
		return explain(session_fd, family, why);
	}
	new = *listener = mem_alloc(1, sizeof(*new));
	*new = (struct ldp_listener){
		.ldp = ldp,
		.connections = connections,
		.family = family,
		.hello_fd = hello_fd,
		.session_fd = session_fd,
		.hellos = event_new(loop, hello_fd, EV_READ | EV_PERSIST, read_hellos, new),
		.sessions = acceptor_new(loop, session_fd, accepted, new),
	};
	event_add(new->hellos, NULL);
	return 0;
}

void ldp_listener_close(struct ldp_listener *listener)
{
	if (!listener)
		return;
	ldp_listener_join(listener, NULL, 0);
	event_free(listener->hellos);
	acceptor_free(listener->sessions);
	close(listener->hello_fd);
	free(listener);
}

/* The new sockets join before the old ones close, so no link that stays misses a Hello. */
int ldp_listener_join(struct ldp_listener *listener, const struct ldp_link *links, size_t count)
{
	__typeof__(listener->joiners) joiners = {};
	size_t joined = 0;
	int fd = -1, err = 0;

	FOR_EACH (link, links, count) {
		if (link->family != listener->family)
			continue;
		if (joined++ % JOINS_PER_SOCKET == 0 &&
		    (fd = socket_open(link->family, SOCK_DGRAM)) >= 0)
			LIST_ADD(joiners) = fd;
		err = (fd < 0 ? fd : socket_join(fd, link)) ?: err;
	}
	FOR_EACH (old, listener->joiners.items, listener->joiners.count)
		close(*old);
	free(listener->joiners.items);
	listener->joiners = joiners;
	return err;
}

int ldp_listener_send(struct ldp_listener *listener, const struct datagram *datagram)
{
	return socket_send(listener->hello_fd, datagram, LDP_PORT);
}

/* Connections that were made before the key was set must not be taken for ones that showed it. */
int ldp_listener_expect_password(struct ldp_listener *listener, const struct ip_addr *remote,
				 const char *password)
{
	int err = socket_set_password(listener->session_fd, remote, password);

	return err || !password[0] ? err : acceptor_drain(listener->sessions);
}
