/* Joins the speaker to the PE, the clock and the sockets. */
#include "l2tp/l2tp.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/deadline.h"
#include "base/list.h"
#include "l2tp/sockets.h"
#include "l2tp/state.h"
#include "service/signaling.h"

struct runner {
	struct pe *pe;
	struct l2tp_speaker *speaker;
	struct l2tp_sockets *sockets;
	struct deadline deadline;
	uint32_t swept_peers; /* how many there were when unused sockets were last closed */
};

static int send_datagram(void *arg, const struct l2tp_datagram *datagram)
{
	return l2tp_sockets_send(((struct runner *)arg)->sockets, datagram);
}

static void draw(void *arg __attribute__((unused)), void *bytes, size_t size)
{
	arc4random_buf(bytes, size);
}

static void tick_at(void *arg, uint64_t when_ns)
{
	if (when_ns != L2TP_NEVER)
		deadline_by(&((struct runner *)arg)->deadline, when_ns ?: clock_now_ns());
}

static void bound(void *arg, uint32_t member, const struct l2tp_agreement *agreement)
{
	pe_bind(((struct runner *)arg)->pe, member,
		&(struct pw_binding){ .session = agreement->end }, agreement->status);
}

static void unbound(void *arg, uint32_t member, bool connected)
{
	pe_unbind(((struct runner *)arg)->pe, member, connected ? PW_NO_AGREEMENT : PW_NO_SESSION);
}

static void connection_changed(void *arg, const struct l2tp_path *path, bool up, const char *why)
{
	struct notice notice = {
		.kind = NOTICE_L2TP_CONNECTION, .peer = &path->remote, .up = up, .reason = why
	};

	pe_notify(((struct runner *)arg)->pe, notice, "L2TP control connection with %s is %s%s",
		  ip_text(&path->remote).text, up ? "up" : "down: ", up ? "" : why);
}

static void take_datagram(void *arg, const struct l2tp_datagram *datagram)
{
	l2tp_receive(((struct runner *)arg)->speaker, datagram, clock_now_ns());
}

static void tick(void *arg)
{
	struct runner *runner = arg;
	struct l2tp_speaker *speaker = runner->speaker;

	tick_at(runner, l2tp_tick(speaker, clock_now_ns()));
	if (runner->swept_peers == HASH_COUNT(speaker->peers))
		return;
	runner->swept_peers = HASH_COUNT(speaker->peers);
	for (const struct l2tp_peer *peer = speaker->peers; peer; peer = peer->hh.next)
		l2tp_sockets_keep(runner->sockets, &peer->path);
	l2tp_sockets_sweep(runner->sockets);
}

static struct l2tp_wish wish_of(const struct pe *pe, uint32_t slot,
				const struct pseudowire_model *pw)
{
	const struct pw_state state = pe_pseudowire(pe, slot);
	const struct encap *encap = pw->encap;
	struct l2tp_wish wish = {
		.member = slot,
		.path = { encap->source, pw->peer, encap->transport == TRANSPORT_UDP },
		.terms = { .end = { .session = encap->in.session,
				    .port = encap->in.port,
				    .cookie_length = sizeof(state.in_cookie),
				    .sublayer = encap->in.sublayer,
				    .sequencing = pw->sequencing },
			   .pw_id = pw->signaled->pw_id,
			   .pw_type = pw->mode == PW_TAGGED ? L2TP_ETHERNET_VLAN : L2TP_ETHERNET,
			   .mtu = pw->signaled->mtu,
			   .ignores_mtu = pw->signaled->ignore_mtu_mismatch },
		.password = model_l2tp_password(pe_model(pe), &pw->peer),
		.adopted = state.progress == PW_BOUND,
	};

	memcpy(wish.terms.end.cookie, &state.in_cookie, sizeof(state.in_cookie));
	return wish;
}

/* An IPv6 address lends its last four bytes to the Router ID. */
static struct l2tp_settings settings_of(const struct model *model, const struct ip_addr *address)
{
	const struct l2tp_model *l2tp = &model->l2tp;
	struct l2tp_settings settings = { .digest = l2tp->sha1 ? L2TP_HMAC_SHA1 : L2TP_HMAC_MD5,
					  .hello_s = l2tp->hello_s,
					  .timing = { l2tp->retransmit_ms, l2tp->retries } };

	wire_u32(&(struct wire){ address->bytes + ip_size(address) - 4, 4 }, &settings.router_id);
	snprintf(settings.host_name, sizeof(settings.host_name), "%s",
		 l2tp->host_name ?: ip_text(address).text);
	return settings;
}

static void installed(void *arg)
{
	struct runner *runner = arg;
	const struct model *model = pe_model(runner->pe);
	LIST_OF(struct l2tp_wish) wishes = {};
	struct l2tp_settings settings;

	FOR_EACH (service, model->services, model->service_count)
		FOR_EACH (member, service->members, service->member_count)
			if (member->kind == MEMBER_PSEUDOWIRE &&
			    member->pseudowire.signaling == PW_L2TP)
				LIST_ADD(wishes) = wish_of(
					runner->pe, pe_member_slot(runner->pe, service, member),
					&member->pseudowire);
	settings = settings_of(model, model->router_id.family || !wishes.items ?
					      &model->router_id :
					      &wishes.items->path.local);
	l2tp_configure(runner->speaker, &settings, wishes.items, wishes.count, clock_now_ns());
	runner->swept_peers = UINT32_MAX;
	free(wishes.items);
}

/* An ICRQ or ICRP tells how things will be once the session is established. */
static void status_changed(void *arg, uint32_t member)
{
	struct runner *runner = arg;
	struct pw_state state = pe_pseudowire(runner->pe, member);

	if (state.progress != PW_BOUND && !state.failed)
		state.local_status &= ~PW_NOT_FORWARDING;
	l2tp_set_status(runner->speaker, member, state.local_status);
}

static void settled(void *arg)
{
	const struct l2tp_session *session = ((struct runner *)arg)->speaker->by_member;

	for (; session; session = session->by_member.next)
		status_changed(arg, session->member);
}

static void explain(void *arg, uint32_t member, struct reason *why)
{
	l2tp_explain(((struct runner *)arg)->speaker, member, why);
	if (!why->text[0])
		reason_set(why, "the new session's headers are not in place; if this lasts, "
				"raise limits.members");
}

struct l2tp_speaker *l2tp_new(struct pe *pe)
{
	static const struct l2tp_io io = { .send = send_datagram,
					   .random = draw,
					   .tick_at = tick_at,
					   .bound = bound,
					   .unbound = unbound,
					   .connection_changed = connection_changed };
	static const struct protocol_ops ops = { .installed = installed,
						 .settled = settled,
						 .status_changed = status_changed };
	static const struct signaler signaler = { .explain = explain };
	struct runner *runner = mem_alloc(1, sizeof(*runner));

	*runner =
		(struct runner){ .pe = pe,
				 .speaker = l2tp_speaker_new(&io, runner),
				 .sockets = l2tp_sockets_new(pe_loop(pe), take_datagram, runner) };
	deadline_open(&runner->deadline, pe_loop(pe), tick, runner);
	pe_add_protocol(pe, &ops, runner);
	pe_set_l2tp_signaler(pe, &signaler, runner);
	return runner->speaker;
}

void l2tp_free(struct l2tp_speaker *speaker, bool unloading)
{
	struct runner *runner = speaker->arg;

	l2tp_speaker_free(speaker, unloading, clock_now_ns());
	l2tp_sockets_free(runner->sockets);
	deadline_close(&runner->deadline);
	free(runner);
}
