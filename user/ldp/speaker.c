/* The speaker as a whole: its configuration, its clock, and what its client may ask. */
#include <stdlib.h>
#include <string.h>

#include "ldp/state.h"

/* Timers that are this close share a tick, which looks at every peer. */
#define TICK_GRAIN_NS (20 * NS_PER_MS)

struct ldp *ldp_speaker_new(const struct ldp_io *io, void *arg, uint32_t sequence)
{
	static const struct ldp_model off;
	struct ldp *ldp = mem_alloc(1, sizeof(*ldp));

	*ldp = (struct ldp){
		.io = io, .io_arg = arg, .config = &off, .tick_ns = LDP_NEVER, .sequence = sequence
	};
	return ldp;
}

void ldp_set_client(struct ldp *ldp, const struct ldp_client *client, void *arg)
{
	ldp->client = client;
	ldp->client_arg = arg;
}

void ldp_speaker_stop(struct ldp *ldp, bool with_shutdown)
{
	ldp->client = NULL;
	while (ldp->waiting.count)
		session_close(ldp->waiting.items[0], ENDING_DELIBERATE, false);
	FOR_EACH_HASHED (peer, ldp->peers) {
		if (!peer->session)
			continue;
		if (with_shutdown)
			session_notify(peer->session, STATUS_SHUTDOWN, NULL);
		peer->phase = PEER_DOWN;
		session_close(peer->session, ENDING_DELIBERATE, false);
	}
}

void ldp_speaker_free(struct ldp *ldp)
{
	while (ldp->peers)
		peer_free(ldp->peers);
	targets_free(ldp);
	bindings_free(&ldp->addresses);
	bindings_free(&ldp->destinations);
	free(ldp->interfaces.items);
	free(ldp->waiting.items);
	if (ldp->model)
		model_release(ldp->model);
	free(ldp);
}

void ldp_tick_by(struct ldp *ldp, uint64_t when_ns)
{
	if (when_ns >= ldp->tick_ns)
		return;
	ldp->tick_ns = when_ns;
	ldp->io->tick_at(ldp->io_arg, when_ns);
}

bool ldp_is_due(struct ldp *ldp, uint64_t when_ns)
{
	if (when_ns > ldp->now_ns && when_ns != LDP_NEVER)
		ldp_tick_by(ldp, (when_ns + TICK_GRAIN_NS - 1) / TICK_GRAIN_NS * TICK_GRAIN_NS);
	return when_ns <= ldp->now_ns;
}

void ldp_labels_changed(struct ldp *ldp)
{
	ldp->labels_changed = true;
	ldp_tick_by(ldp, ldp->now_ns);
}

void ldp_targets_changed(struct ldp *ldp)
{
	ldp->targets_changed = true;
	ldp_tick_by(ldp, ldp->now_ns);
}

const struct ip_addr *ldp_configured_transport(const struct ldp *ldp, uint32_t family)
{
	const struct ip_addr *address =
		family == AF_INET ? &ldp->config->transport_ipv4 : &ldp->config->transport_ipv6;

	return address->family ? address : NULL;
}

const struct ip_addr *ldp_transport(const struct ldp *ldp, uint32_t family)
{
	return ldp->trouble[FAMILY_INDEX(family)].text[0] ? NULL :
							    ldp_configured_transport(ldp, family);
}

bool ldp_is_dual_stack(const struct ldp *ldp)
{
	return ldp_configured_transport(ldp, AF_INET) && ldp_configured_transport(ldp, AF_INET6);
}

const struct ldp_neighbor_model *ldp_neighbor(const struct ldp *ldp, const struct ip_addr *lsr_id)
{
	FOR_EACH (neighbor, ldp->config->neighbors, ldp->config->neighbor_count)
		if (ip_equal(&neighbor->lsr_id, lsr_id))
			return neighbor;
	return NULL;
}

const char *ldp_password_for(const struct ldp *ldp, const struct ip_addr *lsr_id)
{
	const struct ldp_neighbor_model *neighbor = ldp_neighbor(ldp, lsr_id);

	if (neighbor && neighbor->password)
		return neighbor->password;
	return ldp->config->password ?: "";
}

void ldp_configure(struct ldp *ldp, struct model *model, uint64_t now_ns)
{
	struct model *before = ldp->model;

	ldp->now_ns = now_ns;
	ldp->model = model_hold(model);
	ldp->config = &model->ldp;
	if (before)
		model_release(before);
	ldp->sequence++;
	targets_configure(ldp);
	hellos_hasten_all(ldp);
	FOR_EACH_HASHED (peer, ldp->peers) {
		peer_configure(peer);
		advertise_again(peer);
	}
	ldp_targets_changed(ldp);
}

void ldp_set_addresses(struct ldp *ldp, const struct ip_addr *addresses, size_t count)
{
	bindings_free(&ldp->addresses);
	FOR_EACH (address, addresses, count < MAX_OWN_ADDRESSES ? count : MAX_OWN_ADDRESSES) {
		struct ldp_prefix host = ldp_host_prefix(address);

		if (!ip_is_ipv4_mapped(address))
			bindings_put(&ldp->addresses, &host, 0);
	}
	FOR_EACH_HASHED (peer, ldp->peers)
		advertise_again(peer);
}

void ldp_set_trouble(struct ldp *ldp, uint32_t family, const struct reason *why)
{
	struct reason *trouble = &ldp->trouble[FAMILY_INDEX(family)];

	if (strcmp(trouble->text, why->text) == 0)
		return;
	*trouble = *why;
	hellos_hasten_all(ldp);
	ldp_targets_changed(ldp);
	ldp_labels_changed(ldp);
}

void ldp_begin_holding(struct ldp *ldp)
{
	const struct graceful_restart_model *restart = &ldp->config->graceful_restart;

	ldp->holding_until_ns =
		ldp->now_ns + (restart->enabled ? restart->recovery_s * NS_PER_S : 0);
	ldp_tick_by(ldp, ldp->now_ns);
}

bool ldp_is_holding(const struct ldp *ldp)
{
	return ldp->holding_until_ns;
}

static void tick_holding(struct ldp *ldp)
{
	if (!ldp_is_holding(ldp) || (ldp->config->given && !ldp_is_due(ldp, ldp->holding_until_ns)))
		return;
	ldp->holding_until_ns = 0;
	ldp->labels_changed = true;
	if (ldp->client)
		ldp->client->holding_over(ldp->client_arg);
}

static void tell_of_targets(struct ldp *ldp)
{
	FOR_EACH_HASHED (target, ldp->targets) {
		struct ldp_peer *peer = ldp_peer_at(ldp, &target->address);
		struct reason why;

		target_why_down(ldp, target, &why);
		if (peer == target->told_peer && strcmp(why.text, target->told.text) == 0)
			continue;
		target->told_peer = peer;
		target->told = why;
		ldp->client->target_changed(ldp->client_arg, &target->address);
	}
}

uint64_t ldp_tick(struct ldp *ldp, uint64_t now_ns)
{
	ldp->now_ns = now_ns;
	ldp->tick_ns = LDP_NEVER;
	peers_tick(ldp);
	hellos_tick(ldp);
	tick_holding(ldp);
	if (ldp->labels_changed) {
		ldp->labels_changed = false;
		ldp->io->labels_changed(ldp->io_arg);
	}
	if (ldp->targets_changed && ldp->client) {
		ldp->targets_changed = false;
		tell_of_targets(ldp);
	}
	return ldp->tick_ns;
}

struct ldp_peer *ldp_peer_at(const struct ldp *ldp, const struct ip_addr *address)
{
	const struct ldp_target *target = target_find(ldp, address);

	return target && target->peer && target->peer->phase != PEER_DOWN ? target->peer : NULL;
}

const struct ip_addr *ldp_peer_lsr_id(const struct ldp_peer *peer)
{
	return &peer->lsr_id;
}

const struct ip_addr *ldp_peer_local_address(const struct ldp_peer *peer)
{
	return &peer->local_address;
}

bool ldp_peer_is_up(const struct ldp_peer *peer)
{
	return peer->session && (peer->phase == PEER_UP || peer->phase == PEER_RECOVERING);
}

bool ldp_peer_is_configured(const struct ldp_peer *peer)
{
	return peer->configured;
}

bool ldp_peer_takes_typed_wildcards(const struct ldp_peer *peer)
{
	return peer->offer.can[CAN_TYPED_WILDCARD];
}

size_t ldp_peer_max_message(const struct ldp_peer *peer)
{
	return peer->offer.max_pdu - LDP_PDU_HEADER;
}

bool ldp_peer_helps_restart(const struct ldp_peer *peer)
{
	return peer->offer.graceful_restart;
}

void **ldp_peer_data(struct ldp_peer *peer)
{
	return &peer->client_data;
}
