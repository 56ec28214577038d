#include "dataplane/tunnel.h"

#include <linux/if_ether.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "base/wire.h"
#include "dataplane/nodes.h"
#include "label.h"

static uint16_t type_of(const struct dp_path *path)
{
	if (!path->ip_family)
		return ETH_P_MPLS_UC;
	return path->ip_family == AF_INET ? ETH_P_IP : ETH_P_IPV6;
}

static void build_path(struct path *path, const struct dp_path *from, union egress egress)
{
	struct writer out = WRITER_OF(path->header);

	put_bytes(&out, &from->destination, ETH_ALEN);
	put_bytes(&out, &from->source, ETH_ALEN);
	FOR_EACH (tag, from->tags, from->tag_count)
		put_u32(&out, (uint32_t)tag->tpid << 16 | tag->vid);
	put_u16(&out, type_of(from));
	path->egress = egress;
	path->egress.max_length = MIN(egress.max_length, from->mtu + out.used);
	FOR_EACH (label, from->labels, from->label_count)
		put_u32(&out, LABEL_ENTRY(*label, UINT8_MAX));
	/* RFC 6790 4.2: the indicator has the tunnel label's TTL, and the entropy label 0. */
	if (from->entropy_label) {
		put_u32(&out, LABEL_ENTRY(MPLS_LABEL_ENTROPY, UINT8_MAX));
		put_u32(&out, LABEL_ENTRY(0, 0));
		path->entropy = true;
	}
	path->length = out.used;
}

static void publish(struct dp *dp, uint32_t slot, const struct path *built, uint32_t count)
{
	struct store *store = dp->store;
	union tunnel old = store->tunnels[slot];
	union tunnel tunnel = { .path_count = count,
				.uses_flow = count > 1 || (count && built->entropy) };

	if (old.path_count == count && !memcmp((void *)&store->paths[old.first_path],
					       (const void *)built, count * sizeof(*built)))
		return;
	fans_outdate(store);
	if (count) {
		/* There are more blocks than tunnels, so there is always one to take. */
		uint32_t block = pool_take(&dp->path_blocks);

		pool_keep(&dp->path_blocks, block);
		tunnel.first_path = block * MAX_PATHS;
		memcpy(&store->paths[tunnel.first_path], built, count * sizeof(*built));
	}
	PUBLISH(store->tunnels[slot].word, tunnel.word);
	if (old.word)
		pool_release(&dp->path_blocks, old.first_path / MAX_PATHS);
}

void dp_tunnel_set(struct dp *dp, uint32_t slot, const struct dp_path *paths, uint32_t count)
{
	struct path built[MAX_PATHS];

	memset(built, 0, sizeof(built));
	for (uint32_t i = 0; i < count; i++)
		build_path(&built[i], &paths[i], dp->store->ports[paths[i].port].egress);
	publish(dp, slot, built, count);
}

bool dp_tunnel_is_set(const struct dp *dp, uint32_t slot)
{
	return dp->store->tunnels[slot].word;
}

/* A bundle's paths name ports by their old slots, and need no signaling to be made again. */
void tunnel_inherit(struct dp *dp, uint32_t slot)
{
	const struct predecessor *old = &dp->predecessor;
	uint32_t before = registry_find(&old->tunnels, &dp->tunnels.identities[slot]);
	union tunnel tunnel = old->store->tunnels[before];
	const struct path *paths = &old->store->paths[tunnel.first_path];

	if (tunnel.path_count && paths->length)
		publish(dp, slot, paths, tunnel.path_count);
}

void dp_bundle_set(struct dp *dp, uint32_t slot, const uint32_t *ports, uint32_t count)
{
	struct path built[MAX_PATHS];

	memset(built, 0, sizeof(built));
	for (uint32_t i = 0; i < count; i++) {
		built[i].port = ports[i];
		built[i].egress = dp->store->ports[ports[i]].egress;
	}
	publish(dp, slot, built, count);
}

uint32_t dp_tunnel_room(const struct dp *dp, uint32_t slot)
{
	const struct store *store = dp->store;
	union tunnel tunnel = store->tunnels[slot];
	uint32_t room = tunnel.word ? UINT32_MAX : 0;

	FOR_EACH (path, &store->paths[tunnel.first_path], tunnel.path_count) {
		const struct port *port =
			&store->ports[port_by_ifindex(store, path->egress.ifindex)];

		if (!port->core || !port->egress.max_length)
			return 0;
		room = MIN(room, (uint32_t)MAX(path->egress.max_length - path->length, 1));
	}
	return room;
}

bool dp_path_meets_circuit(const struct dp *dp, const struct dp_path *path)
{
	return path->tag_count &&
	       nodes_classify(dp, path->port, path->tags[0].tpid, path->tags[0].vid,
			      path->tag_count > 1 ? path->tags[1].vid : 0);
}
