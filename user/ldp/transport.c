/* Finds the LSR behind a next hop, and its label for a far PE (RFC 5036 section 2.7). */
#include <errno.h>

#include "ldp/state.h"

static bool greets_from(const struct ldp_peer *peer, const struct ip_addr *address,
			uint32_t ifindex)
{
	FOR_EACH_ADJACENCY (adjacency, peer)
		if (adjacency->ifindex == ifindex && ip_equal(&adjacency->address, address))
			return true;
	return false;
}

/* How sure it is that the peer is that next hop. Addresses repeat (RFC 7552 section 8). */
static uint32_t claim_of(const struct ldp_peer *peer, const struct ip_addr *next_hop,
			 uint32_t ifindex, bool is_destination)
{
	if (greets_from(peer, next_hop, ifindex))
		return 4 + (peer->phase != PEER_DOWN);
	if (!bindings_have_host(&peer->addresses, next_hop))
		return 0;
	if (peer_is_on_link(peer, ifindex))
		return 3;
	if (is_destination)
		return 2;
	return peer->phase == PEER_RESTARTING || (peer->configured && !ip_is_link_local(next_hop));
}

static const struct ldp_peer *peer_at_hop(const struct ldp *ldp, const struct ldp_peer *far,
					  const struct ip_addr *next_hop, uint32_t ifindex)
{
	const struct ldp_peer *best = NULL;
	uint32_t best_claim = 0;

	FOR_EACH_HASHED (peer, ldp->peers) {
		uint32_t claim = claim_of(peer, next_hop, ifindex, peer == far);

		if (claim > best_claim) {
			best = peer;
			best_claim = claim;
		}
	}
	return best;
}

static void explain(const struct ldp *ldp, const struct ldp_peer *peer,
		    const struct ip_addr *next_hop, uint32_t ifindex, struct reason *why)
{
	struct addr_text hop = ip_text(next_hop);
	struct reason down;

	if (!peer && interface_find(ldp, ifindex, next_hop->family)) {
		reason_set(why, "next hop %s is not an LDP neighbor; enable LDP on that router",
			   hop.text);
	} else if (!peer) {
		reason_set(
			why,
			"next hop %s is not an LDP neighbor; add its interface to ldp.interfaces, or set transport-labels",
			hop.text);
	} else if (peer->phase == PEER_DOWN) {
		peer_why_down(peer, &down);
		reason_set(why, "next hop %s has no LDP session: %s", hop.text, down.text);
	} else {
		reason_set(why, "next hop %s (LSR %s) has advertised none", hop.text,
			   ip_text(&peer->lsr_id).text);
	}
}

int ldp_transport_label(const struct ldp *ldp, const struct ip_addr *destination,
			const struct ip_addr *next_hop, uint32_t ifindex, uint32_t *label,
			struct reason *why)
{
	const struct ldp_peer *far = ldp_peer_at(ldp, destination);
	const struct ldp_peer *peer = peer_at_hop(ldp, far, next_hop, ifindex);
	struct ldp_prefix host = ldp_host_prefix(destination);
	const struct binding *binding = peer ? bindings_find(&peer->labels, &host) : NULL;

	*label = binding ? binding->label : LABEL_IMPLICIT_NULL;
	/* No label is needed where there is no router in between. */
	if (binding || ip_equal(destination, next_hop) || (peer && peer == far))
		return 0;
	explain(ldp, peer, next_hop, ifindex, why);
	if (peer && peer->phase != PEER_DOWN && peer->complete[FAMILY_INDEX(destination->family)])
		return -ENOENT;
	return ldp_is_holding(ldp) ? -EAGAIN : -ENOENT;
}
