#include "l2tp/sockets.h"

#include <errno.h>
#include <event2/event.h>
#include <linux/filter.h>
#include <netinet/ip.h>
#include <stdlib.h>
#include <unistd.h>
#include <utlist.h>

#include "base/mem.h"
#include "kernel/sockets.h"

#define READS_PER_TURN 64
#define MAX_IP_HEADER 60
#define SESSION_ID_SIZE 4

struct inlet {
	struct l2tp_sockets *sockets;
	uint32_t family;
	bool udp;
	int fd; /* or why there is none, as a negative errno */
	struct event *readable;
};

/* A local address and transport that is in use. Only over UDP has it a socket to itself. */
struct post {
	struct ip_addr local;
	struct inlet *inlet, own;
	bool kept;
	struct post *next;
};

struct l2tp_sockets {
	struct event_base *loop;
	l2tp_take_fn *take;
	void *arg;
	struct inlet raw[2]; /* IPv4 and IPv6 */
	struct post *posts;
};

static struct post *post_of(const struct l2tp_sockets *sockets, const struct l2tp_path *path)
{
	struct post *post;

	LL_FOREACH (sockets->posts, post)
		if (post->inlet->udp == path->udp && ip_equal(&post->local, &path->local))
			break;
	return post;
}

static int strip_ip(const struct inlet *inlet, struct wire *bytes)
{
	uint8_t first;

	if (inlet->family == AF_INET &&
	    (wire_u8(bytes, &first) || wire_skip(bytes, 4 * (first & 0x0f) - 1)))
		return -EBADMSG;
	return wire_skip(bytes, SESSION_ID_SIZE);
}

/* False once nothing is left. */
static bool read_one(const struct inlet *inlet)
{
	uint8_t bytes[MAX_IP_HEADER + SESSION_ID_SIZE + L2TP_MAX_MESSAGE];
	struct l2tp_datagram datagram;
	struct datagram got;

	if (socket_receive(inlet->fd, bytes, sizeof(bytes), &got))
		return false;
	datagram = (struct l2tp_datagram){ { got.destination, got.source, inlet->udp },
					   inlet->udp ? got.source_port : 0,
					   got.bytes };
	if (post_of(inlet->sockets, &datagram.path) &&
	    (inlet->udp || !strip_ip(inlet, &datagram.bytes)))
		inlet->sockets->take(inlet->sockets->arg, &datagram);
	return true;
}

static void read_some(evutil_socket_t fd __attribute__((unused)),
		      short what __attribute__((unused)), void *arg)
{
	for (size_t i = 0; i < READS_PER_TURN && read_one(arg); i++)
		;
}

/* Control messages have session ID 0 over IP, and the T bit over UDP. */
static int set_filter(const struct inlet *inlet, bool open)
{
	const struct sock_filter skip_ipv4 = BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0);
	const struct sock_filter skip_none = BPF_STMT(BPF_LDX | BPF_IMM, 0);
	struct sock_filter code[] = {
		inlet->family == AF_INET && !inlet->udp ? skip_ipv4 : skip_none,
		BPF_STMT(BPF_LD | BPF_W | BPF_IND, inlet->udp ? 8 : 0),
		BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, inlet->udp ? 0x80000000 : UINT32_MAX,
			 !inlet->udp, inlet->udp),
		BPF_STMT(BPF_RET | BPF_K, open ? UINT32_MAX : 0),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	const struct sock_fprog program = { ARRAY_SIZE(code), code };

	return setsockopt(inlet->fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)) ?
		       -errno :
		       0;
}

static int set_up(const struct inlet *inlet, const struct ip_addr *local)
{
	int fd = inlet->fd, err;

	if ((err = set_filter(inlet, inlet->udp)) ||
	    (err = socket_set_ip(fd, local->family, IP_PKTINFO, IPV6_RECVPKTINFO, 1)) ||
	    (err = socket_set_ip(fd, local->family, IP_TOS, IPV6_TCLASS, IPTOS_CLASS_CS6)) ||
	    !inlet->udp)
		return err;
	/* The address may be given to the host later. */
	err = socket_set_ip(fd, local->family, IP_FREEBIND, IPV6_FREEBIND, 1);
	return err ?: socket_bind(fd, local, L2TP_PORT);
}

static void open_inlet(struct l2tp_sockets *sockets, struct inlet *inlet,
		       const struct ip_addr *local, bool udp)
{
	int fd = socket(local->family, (udp ? SOCK_DGRAM : SOCK_RAW) | SOCK_NONBLOCK | SOCK_CLOEXEC,
			udp ? 0 : L2TP_PROTOCOL);

	*inlet = (struct inlet){ sockets, local->family, udp, fd, NULL };
	inlet->fd = fd < 0 ? -errno : socket_unless_failed(fd, set_up(inlet, local));
	if (inlet->fd < 0)
		return;
	inlet->readable = event_new(sockets->loop, fd, EV_READ | EV_PERSIST, read_some, inlet);
	event_add(inlet->readable, NULL);
}

static void close_inlet(struct inlet *inlet)
{
	if (!inlet->readable)
		return;
	event_free(inlet->readable);
	close(inlet->fd);
}

struct l2tp_sockets *l2tp_sockets_new(struct event_base *loop, l2tp_take_fn *take, void *arg)
{
	struct l2tp_sockets *sockets = mem_alloc(1, sizeof(*sockets));

	*sockets = (struct l2tp_sockets){ .loop = loop, .take = take, .arg = arg };
	open_inlet(sockets, &sockets->raw[0], &(struct ip_addr){ .family = AF_INET }, false);
	open_inlet(sockets, &sockets->raw[1], &(struct ip_addr){ .family = AF_INET6 }, false);
	return sockets;
}

/* Returns the socket, or a negative errno. */
static int listen_at(struct l2tp_sockets *sockets, const struct l2tp_path *path)
{
	struct post *post = post_of(sockets, path);

	if (!post) {
		post = mem_alloc(1, sizeof(*post));
		post->local = path->local;
		post->inlet =
			path->udp ? &post->own : &sockets->raw[path->local.family == AF_INET6];
		LL_PREPEND(sockets->posts, post);
		if (!path->udp && post->inlet->readable)
			set_filter(post->inlet, true);
	}
	if (path->udp && !post->own.readable)
		open_inlet(sockets, &post->own, &path->local, true);
	return post->inlet->fd;
}

int l2tp_sockets_send(struct l2tp_sockets *sockets, const struct l2tp_datagram *datagram)
{
	const struct l2tp_path *path = &datagram->path;
	uint8_t bytes[SESSION_ID_SIZE + L2TP_MAX_DRAFT];
	struct writer out = WRITER_OF(bytes);
	int fd = listen_at(sockets, path), err;

	if (fd < 0)
		return fd;
	put_zeros(&out, path->udp ? 0 : SESSION_ID_SIZE);
	put_bytes(&out, datagram->bytes.at, datagram->bytes.left);
	err = socket_send(
		fd, &(struct datagram){ path->local, path->remote, .bytes = { bytes, out.used } },
		datagram->port);
	/* A full buffer is a loss like any other. */
	return err == -EAGAIN || err == -ENOBUFS ? 0 : err;
}

void l2tp_sockets_keep(struct l2tp_sockets *sockets, const struct l2tp_path *path)
{
	struct post *post = post_of(sockets, path);

	if (post)
		post->kept = true;
}

void l2tp_sockets_sweep(struct l2tp_sockets *sockets)
{
	for (struct post **link = &sockets->posts, *post; (post = *link);) {
		if (post->kept) {
			post->kept = false;
			link = &post->next;
			continue;
		}
		*link = post->next;
		close_inlet(&post->own);
		free(post);
	}
	FOR_EACH (raw, sockets->raw, ARRAY_SIZE(sockets->raw))
		if (!sockets->posts && raw->readable)
			set_filter(raw, false);
}

void l2tp_sockets_free(struct l2tp_sockets *sockets)
{
	l2tp_sockets_sweep(sockets);
	FOR_EACH (raw, sockets->raw, ARRAY_SIZE(sockets->raw))
		close_inlet(raw);
	free(sockets);
}
