#include "bgp/bgp.h"

#include <stdlib.h>

#include "base/timer.h"
#include "bgp/resolver.h"
#include "bgp/runner.h"
#include "bgp/transport.h"
#include "service/signaling.h"

#define LISTEN_AGAIN_NS (2 * NS_PER_S)

static int open_connection(void *arg, struct bgp_session *session,
			   const struct bgp_neighbor *neighbor, void **socket)
{
	struct bgp_runner *runner = arg;

	return bgp_connections_open(&runner->connections, session, neighbor, socket);
}

static void tick_at(void *arg, uint64_t when_ns)
{
	struct bgp_runner *runner = arg;

	event_base_update_cache_time(pe_loop(runner->pe));
	timer_set(runner->tick, when_ns, clock_now_ns());
}

static void session_changed(void *arg, const struct bgp_neighbor *neighbor, bool up)
{
	struct bgp_runner *runner = arg;
	struct notice notice = { .kind = NOTICE_BGP_SESSION,
				 .peer = &neighbor->config.address,
				 .up = up,
				 .reason = up ? NULL : neighbor->last_end.text };

	pe_notify(runner->pe, notice, "BGP session with %s is %s%s", ip_text(notice.peer).text,
		  up ? "up" : "down: ", notice.reason ?: "");
	if (up && neighbor->config.bfd.given)
		timer_set(runner->tend, 0, 0);
}

static void tick(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *bgp)
{
	bgp_tick(bgp, clock_now_ns());
}

static void tend_sockets(struct bgp_runner *runner)
{
	if (!bgp_connections_listen(&runner->connections, &pe_model(runner->pe)->bgp))
		timer_set(runner->tend, LISTEN_AGAIN_NS, 0);
	bgp_liveness_follow(runner->liveness);
}

static void tend(evutil_socket_t fd __attribute__((unused)), short what __attribute__((unused)),
		 void *runner)
{
	tend_sockets(runner);
}

static void installed(void *arg)
{
	struct bgp_runner *runner = arg;
	const struct model *model = pe_model(runner->pe);

	bgp_configure(runner->connections.bgp, &model->bgp, &model->router_id,
		      dp_was_adopted(pe_dataplane(runner->pe)), clock_now_ns());
	bgp_transport_configure(runner->transport, model);
	tend_sockets(runner);
}

struct bgp *bgp_new(struct pe *pe)
{
	static const struct protocol_ops ops = { .installed = installed };
	static const struct bgp_io io = { .connect = open_connection,
					  .wake = stream_wake,
					  .tick_at = tick_at,
					  .session_changed = session_changed };
	struct bgp_runner *runner = mem_alloc(1, sizeof(*runner));
	struct bgp *bgp = bgp_speaker_new(&io, runner, (uint64_t)arc4random() << 32 | arc4random());
	struct event_base *loop = pe_loop(pe);

	*runner = (struct bgp_runner){
		.pe = pe,
		.connections = { .bgp = bgp, .streams = { .loop = loop, .ops = &bgp_stream_ops } },
		.liveness = bgp_liveness_new(loop, bgp),
		.transport = bgp_transport_new(pe, bgp),
		.tick = evtimer_new(loop, tick, bgp),
		.tend = evtimer_new(loop, tend, runner),
	};
	bgp_set_resolver(bgp, &bgp_kernel_resolver);
	pe_add_protocol(pe, &ops, runner);
	return bgp;
}

void bgp_free(struct bgp *bgp, bool unloading)
{
	struct bgp_runner *runner = bgp_runner_of(bgp);

	bgp_liveness_free(runner->liveness);
	bgp_speaker_stop(bgp, unloading);
	bgp_connections_close(&runner->connections);
	bgp_transport_free(runner->transport);
	bgp_speaker_free(bgp);
	event_free(runner->tick);
	event_free(runner->tend);
	free(runner);
}
