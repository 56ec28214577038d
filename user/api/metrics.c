#include "api/metrics.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>

#include "api/callback.h"
#include "api/exposition.h"
#include "api/pump.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/socket_address.h"

#define MAX_CONNECTIONS 16
#define MAX_HEADER_BYTES 8192
#define CHUNK_BYTES ((size_t)64 * 1024)
#define IDLE_S 30

/*
 * libevent 2.1 neither limits connections nor tells when an idle one ends. So a reference to each
 * is kept here, and one that has lost its callbacks is known to be over.
 */
struct connection {
	struct bufferevent *socket; /* NULL if the place is free */
	uint64_t active_ns; /* when it was accepted, or last took part of an answer */
	bool scraping;
};

struct metrics {
	struct api *api;
	struct listen_model where;
	struct evhttp *http;
	struct evhttp_bound_socket *bound;
	struct event *sweep;
	struct connection connections[MAX_CONNECTIONS];
};

struct scrape {
	struct metrics *metrics;
	struct evhttp_request *request;
	struct bufferevent *socket;
	struct evbuffer *chunk;
	struct exposition exposition;
	struct pump_task task;
};

/* If the HTTP server still has the connection, it finds it closed on the next turn. */
static void release(struct connection *connection)
{
	if (!connection->socket)
		return;
	shutdown(bufferevent_getfd(connection->socket), SHUT_RDWR);
	bufferevent_decref(connection->socket);
	*connection = (struct connection){};
}

static void sweep(evutil_socket_t fd UNUSED, short what UNUSED, void *arg)
{
	struct metrics *metrics = arg;

	FOR_EACH (connection, metrics->connections, MAX_CONNECTIONS) {
		bufferevent_event_cb on_event;

		if (!connection->socket)
			continue;
		bufferevent_getcb(connection->socket, NULL, NULL, &on_event, NULL);
		if (!on_event || clock_now_ns() - connection->active_ns > IDLE_S * NS_PER_S)
			release(connection);
		else
			evtimer_add(metrics->sweep, &(struct timeval){ .tv_sec = 1 });
	}
}

static bool matters_less(const struct connection *a, const struct connection *b)
{
	return a->scraping != b->scraping ? b->scraping : a->active_ns < b->active_ns;
}

/* A newcomer takes the place of the idlest, so that idle connections cannot lock Prometheus out. */
static struct bufferevent *accept_connection(struct event_base *loop, void *arg)
{
	struct metrics *metrics = arg;
	struct connection *place = metrics->connections;

	sweep(-1, 0, metrics);
	FOR_EACH (connection, metrics->connections, MAX_CONNECTIONS)
		if (matters_less(connection, place))
			place = connection;
	release(place);
	place->socket = bufferevent_socket_new(loop, -1, BEV_OPT_CLOSE_ON_FREE);
	place->active_ns = clock_now_ns();
	bufferevent_incref(place->socket);
	/* The HTTP server goes on reading while it answers. */
	bufferevent_setwatermark(place->socket, EV_READ, 0, 2 * MAX_HEADER_BYTES);
	evtimer_add(metrics->sweep, &(struct timeval){ .tv_sec = 1 });
	return place->socket;
}

static void mark_active(const struct scrape *scrape, bool scraping)
{
	FOR_EACH (connection, scrape->metrics->connections, MAX_CONNECTIONS) {
		if (connection->socket != scrape->socket)
			continue;
		connection->active_ns = clock_now_ns();
		connection->scraping = scraping;
	}
}

static void scrape_free(struct scrape *scrape)
{
	mark_active(scrape, false);
	pump_cancel(scrape->metrics->api->pump, &scrape->task);
	evbuffer_free(scrape->chunk);
	free(scrape);
}

static void scrape_closed(struct evhttp_connection *connection UNUSED, void *arg)
{
	struct scrape *scrape = arg;

	/* A connection that fails leaves its unfinished request to whoever answers it. */
	if (!evhttp_request_get_connection(scrape->request))
		evhttp_request_free(scrape->request);
	scrape_free(scrape);
}

static void chunk_sent(struct evhttp_connection *connection UNUSED, void *arg)
{
	struct scrape *scrape = arg;

	mark_active(scrape, true);
	pump_wake(scrape->metrics->api->pump, &scrape->task);
}

static bool scrape_step(void *arg)
{
	struct scrape *scrape = arg;
	struct evhttp_request *request = scrape->request;

	if (exposition_step(&scrape->exposition)) {
		if (evbuffer_get_length(scrape->chunk) < CHUNK_BYTES)
			return true;
		evhttp_send_reply_chunk_with_cb(request, scrape->chunk, chunk_sent, scrape);
		return false;
	}
	evhttp_connection_set_closecb(evhttp_request_get_connection(request), NULL, NULL);
	evhttp_send_reply_chunk(request, scrape->chunk);
	scrape_free(scrape);
	evhttp_send_reply_end(request);
	return false;
}

static void serve_metrics(struct evhttp_request *request, void *arg)
{
	struct evhttp_connection *connection = evhttp_request_get_connection(request);
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	struct metrics *metrics = arg;
	struct scrape *scrape;

	if (!metrics->api->changes) {
		evhttp_send_error(request, HTTP_SERVUNAVAIL, NULL);
		return;
	}
	scrape = mem_alloc(1, sizeof(*scrape));
	scrape->metrics = metrics;
	scrape->request = request;
	scrape->socket = evhttp_connection_get_bufferevent(connection);
	scrape->chunk = evbuffer_new();
	scrape->exposition = (struct exposition){ .api = metrics->api, .out = scrape->chunk };
	scrape->task = (struct pump_task){ .step = scrape_step, .arg = scrape };
	evhttp_connection_set_closecb(connection, scrape_closed, scrape);
	evhttp_add_header(headers, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
	evhttp_add_header(headers, "Connection", "close");
	evhttp_send_reply_start(request, HTTP_OK, "OK");
	chunk_sent(connection, scrape);
}

static struct evconnlistener *bind_to(struct event_base *loop, const struct listen_model *where)
{
	const unsigned int flags =
		LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE;
	union socket_address address = socket_address_of(&where->address, where->port);

	return evconnlistener_new_bind(loop, NULL, NULL, flags, 4 * MAX_CONNECTIONS, &address.any,
				       sizeof(address));
}

static void stop_listening(struct metrics *metrics)
{
	if (metrics->bound)
		evhttp_del_accept_socket(metrics->http, metrics->bound);
	metrics->bound = NULL;
	metrics->where = (struct listen_model){};
}

static int move_to(struct metrics *metrics, const struct listen_model *where, struct reason *why)
{
	struct evconnlistener *listener = NULL;

	if (where->address.family != AF_UNSPEC) {
		listener = bind_to(metrics->api->loop, where);
		if (!listener)
			return fail(why, -errno,
				    "metrics.listen: cannot listen on %s port %u: %m%s",
				    ip_text(&where->address).text, where->port,
				    errno == EACCES ? "; it needs CAP_NET_BIND_SERVICE" : "");
	}
	stop_listening(metrics);
	if (listener)
		metrics->bound = evhttp_bind_listener(metrics->http, listener);
	metrics->where = *where;
	return 0;
}

int metrics_listen(struct metrics *metrics, const struct listen_model *where, struct reason *why)
{
	struct listen_model before = metrics->where;
	struct reason attempt;
	int err;

	if (ip_equal(&where->address, &before.address) && where->port == before.port)
		return 0;
	err = move_to(metrics, where, &attempt);
	if (!err)
		return 0;
	if (err != -EADDRINUSE || where->port != before.port)
		return fail(why, err, "%s", attempt.text);
	/* A wildcard and a single address cannot have the same port at once. */
	stop_listening(metrics);
	err = move_to(metrics, where, why);
	if (err && move_to(metrics, &before, &attempt))
		log_error("%s", attempt.text);
	return err;
}

struct metrics *metrics_new(struct api *api)
{
	struct metrics *metrics = mem_alloc(1, sizeof(*metrics));

	metrics->api = api;
	metrics->sweep = evtimer_new(api->loop, sweep, metrics);
	metrics->http = evhttp_new(api->loop);
	evhttp_set_allowed_methods(metrics->http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(metrics->http, MAX_HEADER_BYTES);
	evhttp_set_max_body_size(metrics->http, 0);
	evhttp_set_timeout(metrics->http, 2 * IDLE_S);
	evhttp_set_bevcb(metrics->http, accept_connection, metrics);
	evhttp_set_cb(metrics->http, "/metrics", serve_metrics, metrics);
	return metrics;
}

void metrics_free(struct metrics *metrics)
{
	evhttp_free(metrics->http);
	FOR_EACH (connection, metrics->connections, MAX_CONNECTIONS)
		release(connection);
	event_free(metrics->sweep);
	free(metrics);
}
