/* The speaker, without sockets or a clock. Its owner moves the bytes and tells the time. */
#pragma once

#include <event2/buffer.h>

#include "bgp/client.h"

struct bgp_neighbor;
struct bgp_session;

/* None of these may call back into the speaker. */
struct bgp_io {
	/* Begins to connect, and sets `socket` for `wake`. Returns 0, or a negative errno. */
	int (*connect)(void *arg, struct bgp_session *session, const struct bgp_neighbor *neighbor,
		       void **socket);
	/* The session has something to send or to do, or has ended. */
	void (*wake)(void *socket);
	/* Replaces the time that was asked for before. */
	void (*tick_at)(void *arg, uint64_t when_ns);
	void (*session_changed)(void *arg, const struct bgp_neighbor *neighbor, bool up);
};

/* How next hops are reached. `arg` is that of struct bgp_io. */
struct bgp_resolver {
	void *(*watch)(void *arg, const struct ip_addr *address);
	void (*unwatch)(void *watch);
	bool (*is_routed)(const void *watch);
	bool (*is_labeled)(void *arg, const struct ip_addr *address);
};

struct bgp *bgp_speaker_new(const struct bgp_io *io, void *arg, uint64_t seed);
/* Before any route comes. Without one, every next hop counts as reachable. */
void bgp_set_resolver(struct bgp *bgp, const struct bgp_resolver *resolver);
/* Some answer of the resolver may be another. */
void bgp_next_hops_changed(struct bgp *bgp);
/* `adopted` says that forwarding has outlived the daemon before. */
void bgp_configure(struct bgp *bgp, const struct bgp_model *config, const struct ip_addr *router_id,
		   bool adopted, uint64_t now_ns);
void bgp_tick(struct bgp *bgp, uint64_t now_ns);
/* Ends every session. Free those, and unregister the families, before the speaker. */
void bgp_speaker_stop(struct bgp *bgp, bool unloading);
void bgp_speaker_free(struct bgp *bgp);

/* NULL if it is refused. The caller then closes the connection. */
struct bgp_session *bgp_accept(struct bgp *bgp, void *socket, const struct ip_addr *local,
			       const struct ip_addr *remote, uint64_t now_ns);
void bgp_session_connected(struct bgp_session *session, const struct ip_addr *local,
			   uint64_t now_ns);
/* `error` is an errno, or 0 if the neighbor has closed the connection. */
void bgp_session_lost(struct bgp_session *session, int error, uint64_t now_ns);

struct evbuffer *bgp_session_input(struct bgp_session *session);
struct evbuffer *bgp_session_output(struct bgp_session *session);
/* Takes one message in, or writes a few. False if it can do neither. */
bool bgp_session_step(struct bgp_session *session, uint64_t now_ns);
/* After a run of steps. */
void bgp_session_pause(struct bgp_session *session);
/* Its last output should then be sent, the connection closed, and the session freed. */
bool bgp_session_has_ended(const struct bgp_session *session);
void bgp_session_free(struct bgp_session *session);

/* NULL unless it is configured. */
struct bgp_neighbor *bgp_neighbor_find(const struct bgp *bgp, const struct ip_addr *address);
/* Ends its session, and any wait for the next one. */
void bgp_neighbor_reset(struct bgp_neighbor *neighbor, uint64_t now_ns);
/* Asks for its routes again. Returns 0, -ENOTCONN or -ENOTSUP. */
int bgp_neighbor_refresh(struct bgp_neighbor *neighbor);
/* BFD has lost it. Nothing is kept of a session that ends so. */
void bgp_neighbor_unreachable(struct bgp_neighbor *neighbor, const char *why, uint64_t now_ns);
