/* Gives each LDP peer a pseudowire table, and finds the table for each address. */
#include <sys/param.h>
#include <utlist.h>

#include "base/clock.h"
#include "ldp/pw_state.h"

/* Of a link neighbor that the model does not name. The rest are asked for when they are needed. */
#define MAX_STRANGERS_MAPPINGS 256

static void offer(void *owner, struct pw_offer *made, struct pw_offer_room *room)
{
	*made = pw_member_offer(owner);
	pw_member_annotate(owner, made, room);
}

static void changed(void *owner)
{
	pw_member_changed(owner);
}

static void take_macs(void *owner, const struct pw_message *withdrawal)
{
	pw_member_take_macs(owner, withdrawal);
}

static void send_message(void *arg, const struct writer *message)
{
	ldp_peer_send(((struct pw_neighbor *)arg)->peer, message);
}

static void send_end_of_lib(void *arg, struct wire typed_wildcard)
{
	ldp_peer_send_end_of_lib(((struct pw_neighbor *)arg)->peer, typed_wildcard);
}

static void wake(void *arg)
{
	ldp_peer_want_to_send(((struct pw_neighbor *)arg)->peer);
}

static void expire(void *arg)
{
	struct pw_neighbor *neighbor = arg;

	pw_table_expire(&neighbor->table, clock_now_ns());
	deadline_by(&neighbor->deadline, neighbor->table.deadline_ns);
}

void pw_neighbor_configure(struct pw_neighbor *neighbor)
{
	const struct model *model = pe_model(neighbor->signaler->pe);
	uint32_t most = model->ldp.max_bindings;

	neighbor->table.lsr_id = model->router_id;
	neighbor->table.max_unclaimed =
		ldp_peer_is_configured(neighbor->peer) ? most : MIN(most, MAX_STRANGERS_MAPPINGS);
}

static struct pw_neighbor *neighbor_new(struct pw_signaler *signaler, struct ldp_peer *peer)
{
	static const struct pw_table_ops ops = { .offer = offer,
						 .changed = changed,
						 .take_macs = take_macs,
						 .send = send_message,
						 .send_end_of_lib = send_end_of_lib,
						 .wake = wake };
	struct pw_neighbor *neighbor = mem_alloc(1, sizeof(*neighbor));

	*neighbor = (struct pw_neighbor){
		.signaler = signaler,
		.peer = peer,
		.serial = ++signaler->serials,
		.table = { .ops = &ops, .arg = neighbor },
	};
	deadline_open(&neighbor->deadline, pe_loop(signaler->pe), expire, neighbor);
	DL_APPEND(signaler->neighbors, neighbor);
	*ldp_peer_data(peer) = neighbor;
	return neighbor;
}

void pw_neighbor_free(struct pw_neighbor *neighbor)
{
	*ldp_peer_data(neighbor->peer) = NULL;
	DL_DELETE(neighbor->signaler->neighbors, neighbor);
	pw_table_clear(&neighbor->table);
	deadline_close(&neighbor->deadline);
	free(neighbor);
}

static struct pw_neighbor *neighbor_of(struct ldp_peer *peer)
{
	return peer ? *ldp_peer_data(peer) : NULL;
}

static void lead_to(struct pw_signaler *signaler, struct pw_target *target,
		    struct pw_neighbor *neighbor)
{
	struct reason no_session = {};
	struct pw_member *member;

	if (!neighbor)
		ldp_why_no_session(signaler->ldp, &target->address, &no_session);
	if (neighbor == target->neighbor && strcmp(no_session.text, target->no_session.text) == 0)
		return;
	DL_FOREACH (target->members, member)
		pw_member_detach(member);
	target->neighbor = neighbor;
	target->no_session = no_session;
	DL_FOREACH (target->members, member)
		pw_member_attach(member);
	DL_FOREACH (target->members, member)
		pw_member_changed(member);
}

void pw_target_resolve(struct pw_signaler *signaler, struct pw_target *target)
{
	lead_to(signaler, target, neighbor_of(ldp_peer_at(signaler->ldp, &target->address)));
}

static void up(void *arg, struct ldp_peer *peer)
{
	struct pw_signaler *signaler = arg;
	struct pw_neighbor *neighbor = neighbor_of(peer) ?: neighbor_new(signaler, peer);

	neighbor->table.local_address = *ldp_peer_local_address(peer);
	neighbor->table.max_message = MIN(ldp_peer_max_message(peer), LDP_MAX_MESSAGE);
	pw_neighbor_configure(neighbor);
	for (struct pw_target *target = signaler->targets; target; target = target->hh.next)
		pw_target_resolve(signaler, target);
	/* Its labels ended with the old session, and may be another customer's by now. */
	if (!ldp_peer_helps_restart(peer))
		pw_table_drop_stale(&neighbor->table, true);
	pw_table_begin(&neighbor->table);
}

static void restarting(void *arg, struct ldp_peer *peer)
{
	(void)arg;
	pw_table_lose_session(&neighbor_of(peer)->table);
}

static void recovered(void *arg, struct ldp_peer *peer)
{
	(void)arg;
	pw_table_drop_stale(&neighbor_of(peer)->table, false);
}

static void down(void *arg, struct ldp_peer *peer)
{
	struct pw_signaler *signaler = arg;
	struct pw_neighbor *neighbor = neighbor_of(peer);

	for (struct pw_target *target = signaler->targets; target; target = target->hh.next)
		if (target->neighbor == neighbor)
			lead_to(signaler, target, NULL);
	pw_neighbor_free(neighbor);
}

static void target_changed(void *arg, const struct ip_addr *address)
{
	struct pw_signaler *signaler = arg;
	struct pw_target *target;

	HASH_FIND(hh, signaler->targets, address, sizeof(*address), target);
	if (target)
		pw_target_resolve(signaler, target);
}

static void holding_over(void *arg)
{
	struct pw_signaler *signaler = arg;
	struct pw_neighbor *neighbor;

	DL_FOREACH (signaler->neighbors, neighbor)
		pw_table_drop_stale(&neighbor->table, true);
	FOR_EACH (member, signaler->members, signaler->slots)
		if (*member && (*member)->adopted) {
			(*member)->adopted = false;
			pw_member_changed(*member);
		}
}

static enum ldp_status receive(void *arg, struct ldp_peer *peer, const struct ldp_message *message,
			       struct wire fec)
{
	(void)arg;
	return pw_table_receive(&neighbor_of(peer)->table, message, fec, clock_now_ns());
}

static bool produce(void *arg, struct ldp_peer *peer)
{
	struct pw_neighbor *neighbor = neighbor_of(peer);
	bool produced = pw_table_produce(&neighbor->table, clock_now_ns());

	(void)arg;
	deadline_by(&neighbor->deadline, neighbor->table.deadline_ns);
	return produced;
}

const struct ldp_client pw_client = {
	.up = up,
	.restarting = restarting,
	.recovered = recovered,
	.down = down,
	.target_changed = target_changed,
	.holding_over = holding_over,
	.receive = receive,
	.produce = produce,
};
