/* Joins the speaker to the PE, the clock and the sockets. */
#include "ldp/ldp.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/timer.h"
#include "ldp/listener.h"
#include "ldp/sockets.h"
#include "ldp/state.h"
#include "ldp/survey.h"
#include "service/signaling.h"

#define RESURVEY_AFTER_CHANGE_NS (10 * NS_PER_MS) /* changes of links come in bursts */
#define RESURVEY_AFTER_FAILURE_NS NS_PER_S

struct runner {
	struct pe *pe;
	struct ldp *ldp;
	struct event *tick, *resurvey;
	struct streams connections;
	struct ldp_listener *listeners[FAMILIES];
	bool joined[FAMILIES];
	struct survey survey;
};

static int send_hello(void *arg, const struct datagram *datagram)
{
	struct runner *runner = arg;
	struct ldp_listener *listener =
		runner->listeners[FAMILY_INDEX(datagram->destination.family)];

	return listener ? ldp_listener_send(listener, datagram) : -ENOTCONN;
}

static int open_connection(void *arg, struct ldp_session *session, const struct ldp_ends *ends,
			   const char *password, void **socket)
{
	struct runner *runner = arg;
	int fd = socket_connect(&ends->local, &ends->remote, LDP_PORT, password);

	if (fd < 0)
		return fd;
	*socket = connection_opening(&runner->connections, fd, session);
	return 0;
}

static int expect_password(void *arg, const struct ip_addr *remote, const char *password)
{
	struct runner *runner = arg;
	struct ldp_listener *listener = runner->listeners[FAMILY_INDEX(remote->family)];

	return listener ? ldp_listener_expect_password(listener, remote, password) : -ENOTCONN;
}

static void tick_at(void *arg, uint64_t when_ns)
{
	struct runner *runner = arg;

	event_base_update_cache_time(runner->connections.loop);
	timer_set(runner->tick, when_ns, clock_now_ns());
}

static void labels_changed(void *arg)
{
	struct runner *runner = arg;

	pe_transport_labels_changed(runner->pe);
}

static void session_changed(void *arg, const struct ldp_peer *peer, bool up, const char *why)
{
	struct runner *runner = arg;
	struct notice notice = {
		.kind = NOTICE_LDP_SESSION, .peer = &peer->lsr_id, .up = up, .reason = why
	};

	pe_notify(runner->pe, notice, "LDP session with %s is %s%s", ip_text(&peer->lsr_id).text,
		  up ? "up" : "down: ", up ? "" : why);
}

static void tick(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *arg)
{
	struct runner *runner = arg;

	ldp_tick(runner->ldp, clock_now_ns());
}

static void join_links(struct runner *runner, size_t index, struct reason *why)
{
	const struct survey *survey = &runner->survey;
	int err = ldp_listener_join(runner->listeners[index], survey->links.items,
				    survey->links.count);

	runner->joined[index] = !err;
	/* An interface that has just gone is no reason to give up the others. */
	if (err && err != -ENODEV && err != -EINVAL)
		reason_set(why, "cannot listen for link Hellos: %s", strerror(-err));
}

/* False if it should be tried again. */
static bool tend_family(struct runner *runner, size_t index)
{
	uint32_t family = FAMILY_AT(index);
	const struct ip_addr *transport = ldp_configured_transport(runner->ldp, family);
	struct ldp_listener **listener = &runner->listeners[index];
	struct reason why = {};

	if (!transport) {
		ldp_listener_close(*listener);
		*listener = NULL;
		runner->joined[index] = false;
	} else if (*listener ||
		   !ldp_listener_open(runner->ldp, &runner->connections, family, listener, &why)) {
		if (!runner->joined[index])
			join_links(runner, index, &why);
		if (!survey_has_address(&runner->survey, transport))
			reason_set(&why,
				   "the transport address %s is not on this host; add it to lo",
				   ip_text(transport).text);
	}
	if (why.text[0] && strcmp(why.text, runner->ldp->trouble[index].text) != 0)
		log_warning("LDP: %s", why.text);
	ldp_set_trouble(runner->ldp, family, &why);
	return !transport || runner->joined[index];
}

static void follow_host(struct runner *runner)
{
	struct survey *survey = &runner->survey, new;
	bool done = !survey_take(pe_kernel(runner->pe), runner->ldp->config, &new);

	if (done) {
		if (!survey_has_same_links(survey, &new))
			memset(runner->joined, 0, sizeof(runner->joined));
		survey_free(survey);
		*survey = new;
		ldp_set_links(runner->ldp, survey->links.items, survey->links.count);
		ldp_set_addresses(runner->ldp, survey->addresses.items, survey->addresses.count);
	}
	for (size_t i = 0; i < FAMILIES; i++)
		done &= tend_family(runner, i);
	if (!done)
		timer_set(runner->resurvey, RESURVEY_AFTER_FAILURE_NS, 0);
}

static void resurvey(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		     void *arg)
{
	follow_host(arg);
}

static void links_changed(void *arg)
{
	struct runner *runner = arg;

	if (runner->ldp->config->given && !evtimer_pending(runner->resurvey, NULL))
		timer_set(runner->resurvey, RESURVEY_AFTER_CHANGE_NS, 0);
}

static void installed(void *arg)
{
	struct runner *runner = arg;
	bool is_first = !runner->ldp->model;

	ldp_configure(runner->ldp, pe_model(runner->pe), clock_now_ns());
	if (is_first && pe_has_adopted_bindings(runner->pe))
		ldp_begin_holding(runner->ldp);
	follow_host(runner);
}

static int transport_label(void *arg, const struct ip_addr *destination,
			   const struct ip_addr *next_hop, uint32_t ifindex, uint32_t *label,
			   struct reason *why)
{
	struct ldp *ldp = arg;
	struct ldp_prefix host = ldp_host_prefix(destination);

	/* The model does not name the next hops of labeled routes. */
	if (ldp->config->given)
		bindings_put(&ldp->destinations, &host, 0);
	return ldp_transport_label(ldp, destination, next_hop, ifindex, label, why);
}

struct ldp *ldp_new(struct pe *pe)
{
	static const struct protocol_ops ops = { .installed = installed,
						 .links_changed = links_changed };
	static const struct ldp_io io = { .send_hello = send_hello,
					  .connect = open_connection,
					  .expect_password = expect_password,
					  .require_gtsm = connection_require_gtsm,
					  .wake = stream_wake,
					  .tick_at = tick_at,
					  .labels_changed = labels_changed,
					  .session_changed = session_changed };
	struct runner *runner = mem_alloc(1, sizeof(*runner));

	*runner = (struct runner){ .pe = pe,
				   .ldp = ldp_speaker_new(&io, runner, clock_now_ns() / NS_PER_MS),
				   .tick = evtimer_new(pe_loop(pe), tick, runner),
				   .resurvey = evtimer_new(pe_loop(pe), resurvey, runner),
				   .connections = { .loop = pe_loop(pe), .ops = &ldp_stream_ops } };
	pe_add_protocol(pe, &ops, runner);
	pe_set_transport_labels(pe, transport_label, runner->ldp);
	return runner->ldp;
}

void ldp_free(struct ldp *ldp, bool unloading)
{
	struct runner *runner = ldp->io_arg;

	for (size_t i = 0; i < FAMILIES; i++)
		ldp_listener_close(runner->listeners[i]);
	ldp_speaker_stop(ldp, unloading);
	streams_close(&runner->connections);
	ldp_speaker_free(ldp);
	survey_free(&runner->survey);
	event_free(runner->tick);
	event_free(runner->resurvey);
	free(runner);
}
