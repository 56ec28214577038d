/* The other PEs of an instance and their destinations, and the members that stand for them. */
#include <stdlib.h>
#include <utlist.h>

#include "evpn/core.h"

static bool is_our_vni(const struct evpn_instance *instance, const struct evpn_way *way)
{
	return instance->config->encap == ENCAP_VXLAN && way->label == instance->config->vni;
}

static struct reason trouble_with(const struct evpn_peer *peer)
{
	struct reason why;

	why.text[0] = '\0';
	if (peer->floods)
		evpn_l2_attributes_differ(peer->instance, &peer->address,
					  peer->floods->l2_attributes, &why);
	return why;
}

static void publish_way(struct evpn_peer *peer, struct evpn_member *member,
			struct found_member found, const struct evpn_way *way)
{
	struct reason why = trouble_with(peer);

	found.peer = peer->address;
	found.sid = way->sid;
	found.leaf = way->leaf;
	if (found.encap == ENCAP_VXLAN)
		found.out_vni = way->label;
	else
		found.out_label = way->label;
	evpn_member_publish(peer->instance, member, &found, &why);
}

static void publish_destination(struct evpn_destination *destination)
{
	const struct evpn_instance *instance = destination->peer->instance;
	const struct evpn_way *way = &destination->way;
	struct found_member found;

	if (is_our_vni(instance, way))
		return;
	if (way->sid.family)
		found = evpn_member_draft(instance, DUTY_SENDS, "evpn-%s", ip_text(&way->sid).text);
	else
		found = evpn_member_draft(instance, DUTY_SENDS, "evpn-%s-%u%s",
					  ip_text(&way->next_hop).text, way->label,
					  way->leaf ? "-leaf" : "");
	publish_way(destination->peer, &destination->sender, found, way);
}

const struct evpn_member *evpn_peer_flooder(const struct evpn_peer *peer)
{
	return peer->flooder.found ? &peer->flooder : &peer->vtep;
}

/* Local bias must know which PE a flood comes from. */
static void publish_flood_receiver(struct evpn_peer *peer)
{
	struct evpn_instance *instance = peer->instance;
	const struct segment_model *segment = evpn_any_segment(instance);
	struct found_member found = evpn_member_draft(instance, DUTY_RECEIVES | DUTY_TAKES_FLOODS,
						      "evpn-%s-in", ip_text(&peer->address).text);

	found.peer = peer->address;
	found.sid = instance->config->flood_sid;
	if (segment && !segment->sid_argument && peer->address.family == AF_INET6)
		evpn_member_publish(instance, &peer->vtep, &found, NULL);
	else
		evpn_member_drop(instance, &peer->vtep);
}

static void publish_peer(struct evpn_peer *peer)
{
	struct evpn_instance *instance = peer->instance;
	bool vtep_floods = peer->floods && is_our_vni(instance, &peer->floods->way);
	struct addr_text address = ip_text(&peer->address);
	struct found_member found;

	if (instance->config->encap == ENCAP_VXLAN) {
		found = evpn_member_draft(
			instance, DUTY_RECEIVES | DUTY_SENDS | (vtep_floods ? DUTY_FLOODS : 0),
			"evpn-%s", address.text);
		publish_way(peer, &peer->vtep, found,
			    &(struct evpn_way){ .label = instance->config->vni });
	}
	if (instance->config->encap == ENCAP_SRV6)
		publish_flood_receiver(peer);
	if (!peer->floods || vtep_floods) {
		evpn_member_drop(instance, &peer->flooder);
		return;
	}
	found = evpn_member_draft(instance, DUTY_SENDS | DUTY_FLOODS, "evpn-%s-flood",
				  address.text);
	found.leaf_label = peer->leaf_labels ? peer->leaf_labels->way.label : 0;
	publish_way(peer, &peer->flooder, found, &peer->floods->way);
}

void evpn_peer_publish(struct evpn_peer *peer)
{
	publish_peer(peer);
	for (struct evpn_destination *to = peer->destinations; to; to = to->next)
		publish_destination(to);
}

void evpn_peers_publish(struct evpn_instance *instance)
{
	for (struct evpn_peer *peer = instance->peers; peer; peer = peer->hh.next)
		evpn_peer_publish(peer);
}

void evpn_reach_changed(void *arg)
{
	struct evpn *evpn = arg;

	FOR_EACH_INSTANCE (instance, evpn) {
		for (struct evpn_peer *peer = instance->peers; peer; peer = peer->hh.next) {
			if (peer->unreachable != bgp_reaches(evpn->table, &peer->address))
				continue;
			peer->unreachable = !peer->unreachable;
			evpn_macs_reconsider(instance);
		}
	}
}

struct evpn_peer *evpn_peer_find(const struct evpn_instance *instance,
				 const struct ip_addr *address)
{
	struct evpn_peer *peer;

	HASH_FIND(hh, instance->peers, address, sizeof(*address), peer);
	return peer;
}

struct evpn_peer *evpn_peer_hold(struct evpn_instance *instance, const struct ip_addr *address)
{
	struct evpn_peer *peer = evpn_peer_find(instance, address);

	if (!peer) {
		peer = mem_alloc(1, sizeof(*peer));
		peer->address = *address;
		peer->instance = instance;
		peer->unreachable = !bgp_reaches(instance->evpn->table, address);
		HASH_ADD(hh, instance->peers, address, sizeof(*address), peer);
		publish_peer(peer);
	}
	peer->references++;
	return peer;
}

void evpn_peer_release(struct evpn_peer *peer)
{
	struct evpn_instance *instance = peer->instance;

	if (--peer->references)
		return;
	evpn_member_drop(instance, &peer->vtep);
	evpn_member_drop(instance, &peer->flooder);
	HASH_DEL(instance->peers, peer);
	free(peer);
}

/* A SID is all that a packet is sent by, and it names the member, whoever advertises it. */
static struct evpn_way key_of(const struct evpn_way *way)
{
	return way->sid.family ? (struct evpn_way){ .sid = way->sid } : *way;
}

struct evpn_destination *evpn_destination_find(const struct evpn_instance *instance,
					       const struct evpn_way *way)
{
	struct evpn_way key = key_of(way);
	struct evpn_destination *destination;

	HASH_FIND(hh, instance->destinations, &key, sizeof(key), destination);
	return destination;
}

struct evpn_destination *evpn_destination_hold(struct evpn_instance *instance,
					       const struct evpn_way *way)
{
	struct evpn_destination *destination = evpn_destination_find(instance, way);

	if (!destination) {
		destination = mem_alloc(1, sizeof(*destination));
		destination->way = *way;
		destination->key = key_of(way);
		destination->peer = evpn_peer_hold(instance, &way->next_hop);
		HASH_ADD(hh, instance->destinations, key, sizeof(*way), destination);
		DL_APPEND(destination->peer->destinations, destination);
		publish_destination(destination);
	}
	destination->references++;
	return destination;
}

void evpn_destination_release(struct evpn_destination *destination)
{
	struct evpn_peer *peer = destination->peer;

	if (--destination->references)
		return;
	evpn_member_drop(peer->instance, &destination->sender);
	HASH_DEL(peer->instance->destinations, destination);
	DL_DELETE(peer->destinations, destination);
	free(destination);
	evpn_peer_release(peer);
}

const struct evpn_member *evpn_destination_member(const struct evpn_destination *destination)
{
	return destination->sender.found ? &destination->sender : &destination->peer->vtep;
}
