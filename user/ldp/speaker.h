/* All of LDP but its sockets: it takes bytes and the time, and leaves the rest to its ldp_io. */
#pragma once

#include <net/if.h>

#include "kernel/sockets.h"
#include "ldp/peer.h"
#include "service/model.h"

#define LDP_NEVER UINT64_MAX
#define LDP_GTSM_TTL 255

struct evbuffer;
struct ldp_session;

struct ldp_ends {
	struct ip_addr local, remote;
};

/* Those that return an int return 0 or a negative errno. A password is empty for none. */
struct ldp_io {
	int (*send_hello)(void *arg, const struct datagram *datagram);
	/* On success, ldp_session_connected() or ldp_session_lost() follows. */
	int (*connect)(void *arg, struct ldp_session *session, const struct ldp_ends *ends,
		       const char *password, void **socket);
	/* For connections to come. Those that are made already go to ldp_accept() at once. */
	int (*expect_password)(void *arg, const struct ip_addr *remote, const char *password);
	void (*require_gtsm)(void *socket, bool required);
	/* The session has steps to take or bytes to write, or it has ended. */
	void (*wake)(void *socket);
	/* ldp_tick() is due sooner than it said. */
	void (*tick_at)(void *arg, uint64_t when_ns);
	/* ldp_transport_label() may now answer otherwise. */
	void (*labels_changed)(void *arg);
	void (*session_changed)(void *arg, const struct ldp_peer *peer, bool up, const char *why);
};

/* An interface of the model that is ready for link Hellos in one family. */
struct ldp_link {
	char name[IF_NAMESIZE];
	uint32_t ifindex, family;
	struct ip_addr source; /* the link-local address for IPv6; none for IPv4 */
};

/* `sequence` must differ from that of the daemon before, which tells peers to try again now. */
struct ldp *ldp_speaker_new(const struct ldp_io *io, void *arg, uint32_t sequence);
/* Ends all sessions without calling the client; their owners then write and free them. */
void ldp_speaker_stop(struct ldp *ldp, bool with_shutdown);
void ldp_speaker_free(struct ldp *ldp);

/* These four leave their consequences for sessions to the next tick. */
void ldp_configure(struct ldp *ldp, struct model *model, uint64_t now_ns);
void ldp_set_links(struct ldp *ldp, const struct ldp_link *links, size_t count);
/* The addresses by which neighbors may know us as their next hop. */
void ldp_set_addresses(struct ldp *ldp, const struct ip_addr *addresses, size_t count);
/* Why a family cannot be used, or an empty reason if it can. */
void ldp_set_trouble(struct ldp *ldp, uint32_t family, const struct reason *why);

/* After the first ldp_configure(), if labels were adopted from the daemon before. */
void ldp_begin_holding(struct ldp *ldp);
/* Returns when it is next due, or LDP_NEVER. */
uint64_t ldp_tick(struct ldp *ldp, uint64_t now_ns);

struct ip_addr ldp_all_routers(uint32_t family);
void ldp_receive_datagram(struct ldp *ldp, const struct datagram *datagram, uint64_t now_ns);

/* The owner of a session's socket frees the session, once it has ended. */
struct ldp_session *ldp_accept(struct ldp *ldp, void *socket, const struct ldp_ends *ends,
			       uint64_t now_ns);
void ldp_session_connected(struct ldp_session *session, uint64_t now_ns);
/* `error` is an errno, or 0 if the peer closed the connection. */
void ldp_session_lost(struct ldp_session *session, int error, uint64_t now_ns);
bool ldp_session_has_ended(const struct ldp_session *session);
void ldp_session_free(struct ldp_session *session);

/* Add to the input only while it is wanted. The output holds whole PDUs. */
bool ldp_session_wants_input(const struct ldp_session *session);
struct evbuffer *ldp_session_input(struct ldp_session *session);
struct evbuffer *ldp_session_output(struct ldp_session *session);
/* Takes in a message, and makes a few. False if it must wait for input, or for room. */
bool ldp_session_step(struct ldp_session *session, uint64_t now_ns);

/*
 * The label that takes a frame from this next hop to the destination, which may be implicit null.
 * Otherwise -ENOENT, or -EAGAIN if it may still come after our own restart.
 */
int ldp_transport_label(const struct ldp *ldp, const struct ip_addr *destination,
			const struct ip_addr *next_hop, uint32_t ifindex, uint32_t *label,
			struct reason *why);
