/* Which Hellos are accepted, and the adjacencies that they keep (RFC 5036 3.5.2.1, RFC 7552). */
#include <string.h>
#include <sys/param.h>

#include "ldp/state.h"

/* A Hello on its way in. */
struct arrival {
	struct ldp *ldp;
	const struct datagram *datagram;
	uint32_t family;
	struct adjacency adjacency;
	struct ldp_target *target;
	struct ldp_peer *peer; /* NULL if it is the first from that LSR */
};

const struct adjacency *adjacency_of(const struct ldp_peer *peer, uint32_t family)
{
	FOR_EACH_ADJACENCY (adjacency, peer)
		if (!family || adjacency->address.family == family)
			return adjacency;
	return NULL;
}

bool peer_is_on_link(const struct ldp_peer *peer, uint32_t ifindex)
{
	FOR_EACH_ADJACENCY (adjacency, peer)
		if (adjacency->ifindex == ifindex)
			return true;
	return false;
}

bool peer_is_dual_stack(const struct ldp_peer *peer)
{
	FOR_EACH_ADJACENCY (adjacency, peer)
		if (adjacency->hello.dual_stack)
			return ldp_is_dual_stack(peer->ldp);
	return false;
}

/* A link has one for each LSR and family, whatever the source, so that they are bounded. */
static struct adjacency *same_adjacency(const struct arrival *arrival)
{
	const struct adjacency *new = &arrival->adjacency;

	if (!arrival->peer)
		return NULL;
	FOR_EACH_ADJACENCY (old, arrival->peer)
		if (old->ifindex == new->ifindex && old->address.family == arrival->family &&
		    (new->ifindex || ip_equal(&old->address, &new->address)))
			return old;
	return NULL;
}

static enum hello_drop place_on_link(struct arrival *arrival)
{
	const struct datagram *datagram = arrival->datagram;
	struct ip_addr group = ldp_all_routers(arrival->family);

	if (!interface_find(arrival->ldp, datagram->ifindex, arrival->family))
		return HELLO_NOT_CONFIGURED;
	if (!ip_equal(&datagram->destination, &group))
		return HELLO_BAD_ADDRESS;
	/* RFC 7552 section 5.1 */
	if (arrival->family == AF_INET6 &&
	    (datagram->ttl != LDP_GTSM_TTL || !ip_is_link_local(&datagram->source)))
		return HELLO_BAD_ADDRESS;
	arrival->adjacency.ifindex = datagram->ifindex;
	arrival->adjacency.address = datagram->source;
	return HELLO_TAKEN;
}

/* An LSR ID proves nothing. A session with the transport address does, and so does the source. */
static enum hello_drop place_at_target(struct arrival *arrival)
{
	if (!arrival->target)
		arrival->target = target_find(arrival->ldp, &arrival->adjacency.hello.transport);
	if (!arrival->target)
		return HELLO_NOT_CONFIGURED;
	arrival->adjacency.address = arrival->target->address;
	return ldp_is_routable(&arrival->datagram->destination) ? HELLO_TAKEN : HELLO_BAD_ADDRESS;
}

static enum hello_drop check_sender(const struct arrival *arrival)
{
	const struct ldp *ldp = arrival->ldp;
	const struct ldp_hello *hello = &arrival->adjacency.hello;

	if (!ldp_is_routable(&hello->transport))
		return HELLO_BAD_ADDRESS;
	if (ip_equal(&hello->sender.lsr, &ldp->model->router_id) ||
	    ip_equal(&hello->transport, ldp_transport(ldp, arrival->family)))
		return HELLO_OWN_ID;
	if (hello->sender.label_space)
		return HELLO_LABEL_SPACE;
	if (hello->dual_stack && ldp_is_dual_stack(ldp) &&
	    hello->preference != hellos_preference(ldp))
		return HELLO_PREFERENCE;
	return HELLO_TAKEN;
}

/* Under another LSR ID, a speaker must not escape the password of the address that it is at. */
static bool evades_password(const struct arrival *arrival)
{
	const struct ldp *ldp = arrival->ldp;
	const struct ldp_neighbor_model *neighbor =
		arrival->target ? ldp_neighbor(ldp, &arrival->target->address) : NULL;

	return neighbor && neighbor->password &&
	       strcmp(neighbor->password,
		      ldp_password_for(ldp, &arrival->adjacency.hello.sender.lsr)) != 0;
}

static bool has_transport(const struct ldp_peer *peer, const struct ip_addr *transport)
{
	const struct adjacency *adjacency = adjacency_of(peer, transport->family);

	return adjacency && ip_equal(&adjacency->hello.transport, transport);
}

/* The other peer that holds this Hello's transport address or target. */
static struct ldp_peer *rival_of(const struct arrival *arrival)
{
	const struct ip_addr *transport = &arrival->adjacency.hello.transport;
	struct ldp_peer *at_target = arrival->target ? arrival->target->peer : NULL;

	if (at_target && at_target != arrival->peer)
		return at_target;
	if (arrival->peer && has_transport(arrival->peer, transport))
		return NULL;
	FOR_EACH_HASHED (peer, arrival->ldp->peers)
		if (has_transport(peer, transport))
			return peer;
	return NULL;
}

static void drop_family(struct ldp_peer *peer, uint32_t family)
{
	size_t kept = 0;

	FOR_EACH_ADJACENCY (adjacency, peer)
		if (adjacency->address.family != family)
			peer->adjacencies.items[kept++] = *adjacency;
	peer->adjacencies.count = kept;
}

/* An LSR has one transport address in a family. What a target says of it beats a link's word. */
static enum hello_drop settle_conflicts(const struct arrival *arrival)
{
	struct ldp_peer *peer = arrival->peer, *rival = rival_of(arrival);
	bool moves = peer && adjacency_of(peer, arrival->family) &&
		     !has_transport(peer, &arrival->adjacency.hello.transport);

	if (evades_password(arrival) || (rival && (!arrival->target || ldp_peer_is_up(rival))))
		return HELLO_CONFLICT;
	if (moves && !arrival->target && (peer_is_on_link(peer, 0) || !same_adjacency(arrival)))
		return HELLO_CONFLICT;
	if (rival)
		drop_family(rival, arrival->family);
	if (moves)
		drop_family(peer, arrival->family);
	return HELLO_TAKEN;
}

static bool has_room(const struct arrival *arrival)
{
	const struct ldp *ldp = arrival->ldp;
	const struct ip_addr *lsr_id = &arrival->adjacency.hello.sender.lsr;
	uint32_t strangers = 0, on_link = 0;

	if (arrival->target || arrival->peer || target_find(ldp, lsr_id) ||
	    ldp_neighbor(ldp, lsr_id))
		return true;
	FOR_EACH_HASHED (peer, ldp->peers) {
		strangers += !peer->configured;
		on_link += !peer->configured && peer_is_on_link(peer, arrival->adjacency.ifindex);
	}
	return strangers < MAX_STRANGERS && on_link < MAX_STRANGERS_PER_LINK;
}

static void take_target(const struct arrival *arrival)
{
	struct ldp_target *target = arrival->target;

	target->asks_router_id =
		ip_equal(&arrival->datagram->destination, &arrival->ldp->model->router_id);
	target->peer = arrival->peer;
	arrival->peer->configured = true;
}

/* A new sequence number says that it was restarted or reconfigured (RFC 5036 section 2.5.3). */
static void take_news(const struct arrival *arrival)
{
	struct ldp_peer *peer = arrival->peer;

	peer->unheard = false;
	if (!ldp_peer_is_up(peer))
		peer->retry_ns = peer->backoff_ns = 0;
	hellos_answer(peer->ldp, &arrival->adjacency, false);
	advertise_again(peer);
	ldp_targets_changed(peer->ldp);
	ldp_labels_changed(peer->ldp);
}

static void take(struct arrival *arrival)
{
	struct ldp *ldp = arrival->ldp;
	struct adjacency *new = &arrival->adjacency, *old = same_adjacency(arrival);
	bool is_news = !old || arrival->peer->unheard ||
		       old->hello.sequence != new->hello.sequence ||
		       old->hello.hold_s != new->hello.hold_s ||
		       old->hello.dual_stack != new->hello.dual_stack;

	new->hold_s = MIN(new->hello.hold_s, hellos_hold_s(ldp, new->hello.targeted));
	new->expires_ns = ldp->now_ns + new->hold_s *NS_PER_S;
	ldp_is_due(ldp, new->expires_ns);
	if (!arrival->peer)
		arrival->peer = peer_new(ldp, &new->hello.sender.lsr);
	if (old)
		*old = *new;
	else
		LIST_ADD(arrival->peer->adjacencies) = *new;
	if (arrival->target)
		take_target(arrival);
	if (is_news)
		take_news(arrival);
}

static enum hello_drop admit(struct arrival *arrival)
{
	const struct datagram *datagram = arrival->datagram;
	struct ldp_hello *hello = &arrival->adjacency.hello;
	enum hello_drop drop;

	if (!ldp_transport(arrival->ldp, arrival->family))
		return HELLO_NOT_CONFIGURED;
	if (ldp_is_routable(&datagram->destination))
		arrival->target = target_find(arrival->ldp, &datagram->source);
	if (ldp_read_hello(datagram->bytes, &datagram->source, hello))
		return HELLO_MALFORMED;
	if ((drop = hello->targeted ? place_at_target(arrival) : place_on_link(arrival)))
		return drop;
	arrival->peer = peer_find(arrival->ldp, &hello->sender.lsr);
	if ((drop = check_sender(arrival)))
		return drop;
	return has_room(arrival) ? settle_conflicts(arrival) : HELLO_TOO_MANY;
}

/* RFC 7552 section 6.1.1. The Hello must be one that would have kept an adjacency. */
static void refuse_preference(const struct arrival *arrival)
{
	struct ldp_peer *peer = arrival->peer;

	if (!same_adjacency(arrival))
		return;
	if (peer->session)
		session_end(peer->session, STATUS_TRANSPORT_MISMATCH,
			    "it prefers the other address family");
	peer->adjacencies.count = 0;
	ldp_targets_changed(peer->ldp);
}

void ldp_receive_datagram(struct ldp *ldp, const struct datagram *datagram, uint64_t now_ns)
{
	struct arrival arrival = { ldp, datagram, .family = datagram->source.family };
	enum hello_drop drop;

	ldp->now_ns = now_ns;
	drop = admit(&arrival);
	ldp->hellos[drop]++;
	if (arrival.target && arrival.target->dropped != drop) {
		arrival.target->dropped = drop;
		ldp_targets_changed(ldp);
	}
	if (drop == HELLO_TAKEN) {
		take(&arrival);
		return;
	}
	if (drop == HELLO_PREFERENCE)
		refuse_preference(&arrival);
	hello_report_drop(ldp, &datagram->source, drop);
}

static bool is_configured(const struct ldp_peer *peer, const struct adjacency *adjacency)
{
	const struct ldp *ldp = peer->ldp;
	const struct ldp_target *target;

	if (!ldp_transport(ldp, adjacency->address.family))
		return false;
	if (adjacency->ifindex)
		return interface_find(ldp, adjacency->ifindex, adjacency->address.family);
	target = target_find(ldp, &adjacency->address);
	return target && target->peer == peer;
}

bool adjacencies_tick(struct ldp_peer *peer)
{
	bool expired = false;
	size_t kept = 0;

	FOR_EACH_ADJACENCY (adjacency, peer) {
		if (ldp_is_due(peer->ldp, adjacency->expires_ns))
			expired = true;
		else if (is_configured(peer, adjacency))
			peer->adjacencies.items[kept++] = *adjacency;
	}
	if (kept < peer->adjacencies.count) {
		ldp_targets_changed(peer->ldp);
		ldp_labels_changed(peer->ldp);
	}
	peer->adjacencies.count = kept;
	return expired;
}
