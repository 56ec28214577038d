/*
 * All packets but finals go by a beacon, so they keep their order and do not wait for the loop.
 * Changes of a member are acted on in the next turn, since a fault set here causes more of them.
 */
#include "vccv/liveness.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "base/clock.h"
#include "base/deadline.h"
#include "dataplane/beacon.h"

#define FAREWELLS 2

struct watch {
	uint32_t member;
	struct liveness *all;
	struct bfd_session session;
	struct bfd_verdict verdict;
	struct deadline deadline;
	bool outdated; /* the member has changed since the next four were set */
	bool runs, can_send;
	struct channel channel;
	struct envelope envelope;
	struct dp_beacon *beacon;
	struct bfd_packet repeated;
	uint64_t period_ns;
	bool holds_down;
	uint64_t changed_ns, failures, sent, received;
	UT_hash_handle hh;
};

struct liveness {
	struct pe *pe;
	struct watch *watches;
	uint32_t last_discriminator;
};

static struct watch *find(const struct liveness *all, uint32_t member)
{
	struct watch *watch;

	HASH_FIND(hh, all->watches, &member, sizeof(member), watch);
	return watch;
}

static enum cv_type cv_type_of(const struct pe *pe, uint32_t member)
{
	return vccv_cv_types(channel_pseudowire(pe, member),
			     pe_pseudowire(pe, member).binding.control_word) &
	       (CV_BFD_IP | CV_BFD_RAW);
}

/* Returns 0, -EAGAIN until the peer has said what it takes, or -EPROTONOSUPPORT. */
static int choose_channel(const struct watch *watch, struct channel *channel, struct reason *why)
{
	const struct pe *pe = watch->all->pe;

	if (channel_next_segment(pe, watch->member))
		return fail(why, -EPROTONOSUPPORT,
			    "BFD runs from end to end, and this PE only switches the pseudowire");
	if (pe_pseudowire(pe, watch->member).progress != PW_BOUND)
		return fail(why, -EAGAIN, "the pseudowire has no labels yet");
	return channel_choose(pe, watch->member, UINT8_MAX, cv_type_of(pe, watch->member), channel,
			      why);
}

static struct envelope envelope_of(const struct pe *pe, uint32_t member)
{
	struct ip_addr source =
		channel_own_address(pe, channel_pseudowire(pe, member)->peer.family);
	struct envelope envelope;

	if (cv_type_of(pe, member) == CV_BFD_RAW)
		return (struct envelope){ .type = CHANNEL_TYPE_BFD };
	if (!source.family)
		ip_parse("127.0.0.2", &source);
	envelope = envelope_from(&source);
	envelope.source_port = FIRST_DYNAMIC_PORT + member % (UINT16_MAX - FIRST_DYNAMIC_PORT);
	envelope.destination_port = BFD_PORT;
	return envelope;
}

static void send_once(struct watch *watch, struct bfd_packet packet)
{
	uint8_t bytes[BFD_PACKET_LEN];
	struct writer message = WRITER_OF(bytes);

	bfd_packet_write(&message, &packet);
	if (watch->can_send)
		watch->sent +=
			!channel_send(watch->all->pe, &watch->channel, &watch->envelope, &message);
}

static void stop_beacon(struct watch *watch)
{
	if (watch->beacon)
		watch->sent += dp_beacon_counts(watch->beacon).sent;
	dp_beacon_stop(watch->beacon);
	watch->beacon = NULL;
}

/* What is new leaves at once (RFC 5880 section 6.8.7). */
static void repeat(struct watch *watch)
{
	struct dp_schedule schedule = { bfd_tx_interval_ns(&watch->session), .jitter = true };
	struct bfd_packet packet = bfd_next_packet(&watch->session);
	uint8_t bytes[BFD_PACKET_LEN], room[MAX_ENVELOPE_LEN + BFD_PACKET_LEN];
	struct writer message = WRITER_OF(bytes);
	struct dp_frame frame;

	if (watch->beacon && schedule.period_ns == watch->period_ns &&
	    !memcmp(&packet, &watch->repeated, sizeof(packet)))
		return;
	stop_beacon(watch);
	if (!watch->can_send || !schedule.period_ns)
		return;
	bfd_packet_write(&message, &packet);
	frame = channel_frame(&watch->channel, &watch->envelope, &message, WRITER_OF(room));
	watch->beacon = dp_beacon_start(pe_dataplane(watch->all->pe), &frame, &schedule);
	watch->repeated = packet;
	watch->period_ns = schedule.period_ns;
}

static struct reason explain(const struct watch *watch)
{
	const struct bfd_session *session = &watch->session;
	struct reason why = {};

	if (session->state == BFD_UP)
		return why;
	if (session->remote.state == BFD_ADMIN_DOWN && !watch->verdict.failed)
		reason_set(&why, "the far end has turned BFD off, or its daemon has stopped");
	else if (session->remote.my_discriminator)
		reason_set(&why, "BFD is heard from the far end, which does not hear this one");
	else if (session->heard_ns)
		reason_set(&why, "BFD has heard nothing from the far end for over %llu ms",
			   (unsigned long long)(bfd_detection_ns(session) / NS_PER_MS));
	else
		reason_set(&why, "BFD has not heard the far end yet; it needs bfd too");
	return why;
}

static void announce(const struct watch *watch)
{
	struct member_names names = pe_member_at(watch->all->pe, watch->member);
	bool up = watch->session.state == BFD_UP;
	struct reason why = explain(watch);

	pe_notify(watch->all->pe,
		  (struct notice){ NOTICE_BFD, .service = names.service->name,
				   .member = names.member->name, .up = up,
				   .peer = &names.member->pseudowire.peer,
				   .reason = up ? NULL : why.text },
		  "%s/%s: BFD is %s%s", names.service->name, names.member->name,
		  up ? "up" : "down: ", why.text);
}

static void enforce(struct watch *watch)
{
	struct pe *pe = watch->all->pe;
	bool held = watch->holds_down;
	struct reason why;

	watch->holds_down =
		watch->verdict.failed && channel_pseudowire(pe, watch->member)->bfd.takes_down;
	if (!held && !watch->holds_down)
		return;
	why = explain(watch);
	pe_set_fault(pe, watch->member, FAULT_BFD, watch->holds_down ? &why : NULL);
}

static void draw_conclusions(struct watch *watch, uint64_t now_ns)
{
	struct bfd_verdict before = watch->verdict;

	if (watch->runs)
		bfd_judge(&watch->verdict, &watch->session, now_ns);
	else
		watch->verdict = (struct bfd_verdict){};
	repeat(watch);
	watch->failures += watch->verdict.failed && !before.failed;
	if (watch->verdict.was_up != before.was_up)
		watch->changed_ns = now_ns;
	if (watch->verdict.was_up != before.was_up || watch->verdict.failed > before.failed)
		announce(watch);
	enforce(watch);
	deadline_by(&watch->deadline, bfd_deadline_ns(&watch->session));
	deadline_by(&watch->deadline, watch->verdict.give_up_ns);
}

static void follow_member(struct watch *watch, uint64_t now_ns)
{
	const struct pe *pe = watch->all->pe;
	struct envelope envelope = envelope_of(pe, watch->member);
	struct channel channel = {};
	struct reason why;
	int err = choose_channel(watch, &channel, &why);
	bool runs = err == -EAGAIN ? watch->runs : !err;

	if (runs && !watch->runs)
		bfd_expect(&watch->verdict, &watch->session, now_ns);
	if (!runs && watch->session.state != BFD_DOWN)
		bfd_take_down(&watch->session, BFD_DOWN, BFD_PATH_DOWN);
	watch->can_send = !err && pe_member_can_send(pe, watch->member);
	if (!watch->can_send || channel.forms != watch->channel.forms ||
	    !ip_equal(&envelope.source, &watch->envelope.source))
		stop_beacon(watch);
	watch->outdated = false;
	watch->runs = runs;
	watch->channel = channel;
	watch->envelope = envelope;
}

static void wake(void *arg)
{
	struct watch *watch = arg;
	uint64_t now_ns = clock_now_ns(), silent_ns = bfd_deadline_ns(&watch->session);

	if (watch->outdated)
		follow_member(watch, now_ns);
	if (silent_ns && silent_ns <= now_ns)
		pe_drain_punts(watch->all->pe);
	bfd_tick(&watch->session, now_ns);
	draw_conclusions(watch, now_ns);
}

enum drop liveness_receive(struct liveness *all, const struct dp_punt *punt,
			   const struct envelope *envelope, struct wire message)
{
	struct watch *watch = find(all, punt->member);
	struct bfd_packet packet;

	/* RFC 5881 section 5. */
	if (bfd_packet_read(message, &packet) ||
	    (envelope->type != CHANNEL_TYPE_BFD && envelope->ttl != UINT8_MAX))
		return DROP_BAD_OAM;
	if (watch && watch->outdated)
		follow_member(watch, punt->time_ns);
	/* One that cannot answer must not seem to be up. */
	if (!watch || !watch->can_send || !bfd_receive(&watch->session, &packet, punt->time_ns))
		return DROP_UNWANTED_OAM;
	watch->received++;
	if (packet.flags & BFD_POLL)
		send_once(watch, bfd_final_packet(&watch->session));
	draw_conclusions(watch, punt->time_ns);
	return DROP_NONE;
}

static void outdate(struct watch *watch)
{
	watch->outdated = true;
	deadline_by(&watch->deadline, clock_now_ns());
}

void liveness_member_changed(struct liveness *all, uint32_t member)
{
	struct watch *watch = find(all, member);

	if (watch)
		outdate(watch);
}

void liveness_settled(struct liveness *all)
{
	for (struct watch *watch = all->watches; watch; watch = watch->hh.next)
		outdate(watch);
}

/* A pseudowire that does not forward yet has nothing to lose by waiting for the session. */
static struct watch *watch_new(struct liveness *all, uint32_t member, const struct bfd_model *model)
{
	struct watch *watch = mem_alloc(1, sizeof(*watch));

	*watch = (struct watch){ .member = member, .all = all, .runs = true };
	all->last_discriminator = all->last_discriminator + 1 ?: 1;
	bfd_start(&watch->session, all->last_discriminator, model->interval_ms * 1000,
		  model->multiplier);
	watch->verdict.failed = !dp_member_is_up(pe_dataplane(all->pe), member);
	bfd_expect(&watch->verdict, &watch->session, clock_now_ns());
	deadline_open(&watch->deadline, pe_loop(all->pe), wake, watch);
	HASH_ADD(hh, all->watches, member, sizeof(member), watch);
	return watch;
}

static void say_farewell(struct watch *watch)
{
	stop_beacon(watch);
	bfd_take_down(&watch->session, BFD_ADMIN_DOWN, BFD_ADMINISTRATIVELY_DOWN);
	send_once(watch, bfd_next_packet(&watch->session));
}

static void watch_free(struct liveness *all, struct watch *watch)
{
	stop_beacon(watch);
	deadline_close(&watch->deadline);
	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc,clang-analyzer-core.NullDereference): uthash
	HASH_DEL(all->watches, watch);
	free(watch);
}

static void configure(struct liveness *all, uint32_t member, const struct bfd_model *model)
{
	struct watch *watch = find(all, member) ?: watch_new(all, member, model);

	bfd_configure(&watch->session, model->interval_ms * 1000, model->multiplier);
	enforce(watch);
}

void liveness_installed(struct liveness *all)
{
	const struct model *model = pe_model(all->pe);
	struct watch *watch, *next;

	HASH_ITER (hh, all->watches, watch, next) {
		const struct pseudowire_model *wire = channel_pseudowire(all->pe, watch->member);

		if (wire && wire->bfd.given)
			continue;
		pe_set_fault(all->pe, watch->member, FAULT_BFD, NULL);
		for (int i = 0; wire && i < FAREWELLS; i++)
			say_farewell(watch);
		watch_free(all, watch);
	}
	FOR_EACH (service, model->services, model->service_count)
		FOR_EACH (member, service->members, service->member_count)
			if (member->kind == MEMBER_PSEUDOWIRE && member->pseudowire.bfd.given)
				configure(all, pe_member_slot(all->pe, service, member),
					  &member->pseudowire.bfd);
}

bool liveness_status(const struct liveness *all, uint32_t member, struct liveness_status *status)
{
	const struct watch *watch = find(all, member);
	struct channel channel;

	if (!watch)
		return false;
	*status = (struct liveness_status){
		.session = &watch->session,
		.runs = watch->runs,
		.failed = watch->verdict.failed,
		.raw = cv_type_of(all->pe, member) == CV_BFD_RAW,
		.why = explain(watch),
		.changed_ns = watch->changed_ns,
		.failures = watch->failures,
		.sent = watch->sent + (watch->beacon ? dp_beacon_counts(watch->beacon).sent : 0),
		.received = watch->received,
	};
	if (watch->session.state != BFD_UP && !choose_channel(watch, &channel, &status->why) &&
	    !watch->can_send)
		reason_set(&status->why, "the pseudowire cannot send");
	return true;
}

struct liveness *liveness_new(struct pe *pe)
{
	struct liveness *all = mem_alloc(1, sizeof(*all));

	*all = (struct liveness){ .pe = pe, .last_discriminator = arc4random() };
	return all;
}

void liveness_free(struct liveness *all, bool forwarding_ends)
{
	struct watch *watch, *next;

	/* In rounds, so that a peer whose queue fills up has had one for each session. */
	for (int i = 0; !forwarding_ends && i < FAREWELLS; i++)
		HASH_ITER (hh, all->watches, watch, next)
			say_farewell(watch);
	HASH_ITER (hh, all->watches, watch, next)
		watch_free(all, watch);
	free(all);
}
