#include "bgp/transport.h"

#include <errno.h>
#include <limits.h>
#include <linux/mpls.h>
#include <stdlib.h>

#include "bgp/labeled_nlri.h"
#include "bgp/state.h"
#include "service/signaling.h"

struct side {
	struct pe *pe;
	uint32_t family;
	struct bgp_table *table;
	bool in_use; /* some neighbor is configured for it */
};

struct bgp_transport {
	struct side sides[2]; /* IPv4 and IPv6 */
};

static enum bgp_verdict split(struct wire *nlris, uint32_t family, struct bgp_key *key)
{
	struct bgp_labeled route;
	enum bgp_verdict verdict = bgp_labeled_read(nlris, family, &route);

	*key = bgp_labeled_key(&route.address, route.length);
	return verdict;
}

static enum bgp_verdict split_ipv4(struct wire *nlris, bool withdrawn __attribute__((unused)),
				   struct bgp_key *key)
{
	return split(nlris, AF_INET, key);
}

static enum bgp_verdict split_ipv6(struct wire *nlris, bool withdrawn __attribute__((unused)),
				   struct bgp_key *key)
{
	return split(nlris, AF_INET6, key);
}

static uint8_t host_length(const struct ip_addr *address)
{
	return ip_size(address) * CHAR_BIT;
}

static bool is_usable(uint32_t label)
{
	return label >= MPLS_LABEL_FIRST_UNRESERVED || label == MPLS_LABEL_IMPLNULL ||
	       label == MPLS_LABEL_IPV4NULL || label == MPLS_LABEL_IPV6NULL;
}

static void flush(void *arg)
{
	struct side *side = arg;

	pe_transport_labels_changed(side->pe);
	bgp_next_hops_changed(side->table->bgp);
}

static void ask_again(void *arg)
{
	struct side *side = arg;

	if (side->in_use)
		flush(side);
}

static void describe(void *arg, const struct bgp_entry *entry, struct wire nlri,
		     const struct bgp_attributes *attributes __attribute__((unused)), json_t *view,
		     struct reason *unused)
{
	struct side *side = arg;
	struct bgp_labeled route;
	struct addr_text address;

	bgp_labeled_read(&nlri, side->family, &route);
	address = ip_text(&route.address);
	json_object_set_new(
		view, "route",
		json_sprintf("%s/%u label %u", address.text, route.length, route.label));
	json_object_set_new(view, "prefix", json_sprintf("%s/%u", address.text, route.length));
	json_object_set_new(view, "label", json_integer(route.label));
	if (!entry)
		return;
	if (route.length != host_length(&route.address))
		reason_set(unused, "it is no host route, so its path need not end at a PE");
	else if (!is_usable(route.label))
		reason_set(unused, "its label is reserved");
	else
		pe_why_labeled_route_is_unused(side->pe, &route.address, unused);
}

static int find_route(void *arg, const struct ip_addr *destination, struct labeled_route *found)
{
	struct bgp_transport *transport = arg;
	const struct side *side = &transport->sides[destination->family == AF_INET6];
	struct bgp_key key = bgp_labeled_key(destination, host_length(destination));
	const struct bgp_entry *entry = bgp_find(side->table, &key);
	struct bgp_labeled route;
	struct wire nlri;

	if (!entry)
		return side->in_use && side->table->bgp->adopted &&
				       !bgp_has_converged(side->table) ?
			       -EAGAIN :
			       -ENOENT;
	nlri = bgp_nlri(entry->paths);
	bgp_labeled_read(&nlri, side->family, &route);
	*found = (struct labeled_route){ entry->paths->attributes->next_hop, route.label };
	return is_usable(route.label) ? 0 : -ENOENT;
}

bool bgp_transport_reaches(struct bgp_transport *transport, const struct ip_addr *destination)
{
	const struct side *side = &transport->sides[destination->family == AF_INET6];
	struct labeled_route route = {};
	int err = find_route(transport, destination, &route);

	return err ? err == -EAGAIN : bgp_reaches(side->table, &route.next_hop);
}

static void originate(struct side *side, const struct ip_addr *address)
{
	uint8_t room[BGP_MAX_NLRI];
	struct writer nlri = WRITER_OF(room);

	if (address->family != side->family)
		return;
	bgp_labeled_write(&nlri, &(struct bgp_labeled){ *address, host_length(address),
							MPLS_LABEL_IMPLNULL });
	bgp_originate(side->table, (struct wire){ room, nlri.used },
		      &(struct bgp_attributes){ .next_hop = *address });
}

void bgp_transport_configure(struct bgp_transport *transport, const struct model *model)
{
	const struct bgp_model *config = &model->bgp;

	FOR_EACH (side, transport->sides, ARRAY_SIZE(transport->sides)) {
		side->in_use = false;
		FOR_EACH_BGP_NEIGHBOR (neighbor, side->table->bgp)
			side->in_use |=
				!!(neighbor->families & BGP_FAMILY_BIT(side->table->family));
		bgp_begin_replacing(side->table);
		if (side->in_use && !config->labeled_count)
			originate(side, &model->router_id);
		FOR_EACH (address, config->labeled, side->in_use ? config->labeled_count : 0)
			originate(side, address);
		bgp_end_replacing(side->table);
		bgp_originated_all(side->table);
	}
}

struct bgp_transport *bgp_transport_new(struct pe *pe, struct bgp *bgp)
{
	static const struct bgp_family_ops ops[] = {
		{ split_ipv4, .flush = flush, .converged = ask_again, .describe = describe },
		{ split_ipv6, .flush = flush, .converged = ask_again, .describe = describe },
	};
	struct bgp_transport *transport = mem_alloc(1, sizeof(*transport));

	for (size_t i = 0; i < ARRAY_SIZE(ops); i++) {
		struct side *side = &transport->sides[i];

		side->pe = pe;
		side->family = i ? AF_INET6 : AF_INET;
		side->table = bgp_register(bgp, BGP_IPV4_LABELED + i, &ops[i], side);
	}
	pe_set_labeled_routes(pe, find_route, transport);
	return transport;
}

void bgp_transport_free(struct bgp_transport *transport)
{
	FOR_EACH (side, transport->sides, ARRAY_SIZE(transport->sides))
		bgp_unregister(side->table);
	free(transport);
}
