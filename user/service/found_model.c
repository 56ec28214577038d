/* Adds found members to a model. The copy shares all else with the original. */
#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "fabric_table.h"
#include "service/finds.h"

#define FOUND_ENDPOINT "discovered"

const struct service_model *find_service(const struct find *find, const struct model *model)
{
	const struct service_model *service = model_service(model, find->key.service);

	return service && service->tenures[find->record.finder] == find->record.tenure ? service :
											 NULL;
}

static struct attachment_id id_of(struct arena *arena, const struct found_id *found)
{
	struct attachment_id id = { found->text[0] ? arena_strdup(arena, found->text) : NULL,
				    .type = found->type, .length = found->length };

	memcpy(id.value, found->value, sizeof(id.value));
	return id;
}

static struct encap encap_of(const struct found_member *found)
{
	struct encap encap = { found->encap, .source = found->source };

	if (found->encap == ENCAP_VXLAN) {
		encap.vni = found->vni;
		encap.out_vni = found->out_vni;
		encap.has_udp = true;
		encap.in.port = encap.out.port = VXLAN_PORT;
		encap.udp_checksum = found->source.family == AF_INET6;
	} else if (found->encap == ENCAP_SRV6) {
		*(found->duties & DUTY_RECEIVES ? &encap.in.sid : &encap.out.sid) = found->sid;
	}
	return encap;
}

static struct pseudowire_model pseudowire_of(struct arena *arena, const struct found_member *found,
					     const struct service_model *service)
{
	struct signaled_model *signaled = arena_alloc(arena, 1, sizeof(*signaled));
	struct encap *encap = arena_alloc(arena, 1, sizeof(*encap));

	*encap = encap_of(found);
	*signaled = (struct signaled_model){ .agi = id_of(arena, &found->agi),
					     .saii = id_of(arena, &found->saii),
					     .taii = id_of(arena, &found->taii),
					     .mtu = service->mtu,
					     .status_tlv = true };
	return (struct pseudowire_model){
		.peer = found->peer,
		.encap = encap,
		.signaling = found->signaled ? PW_FEC_129 : PW_STATIC,
		.signaled = signaled,
		.in_label = found->in_label,
		.out_label = found->out_label,
		.control_word = found->control_word,
		.sequencing = found->sequencing,
		.flow_label = found->flow_label,
		.spoke = found->spoke,
		.mode = found->tagged ? PW_TAGGED : PW_RAW,
		.vlan = PW_VLAN_COPIED,
		.tpid = ETH_P_8021Q,
	};
}

static const struct rate_model no_rates[DIRECTIONS], no_storm_limits[STORMS];

const struct member_model plain_found_member = {
	.kind = MEMBER_PSEUDOWIRE,
	.enabled = true,
	.found.is = true,
	.rates = no_rates,
	.storm = no_storm_limits,
	.mac.learning = true,
};

static struct member_model member_of(struct arena *arena, const struct find_record *record,
				     const struct service_model *service)
{
	const struct found_member *found = &record->member;
	struct member_model member = plain_found_member;

	member.name = arena_strdup(arena, found->name);
	member.found.unusable = found->unusable;
	member.found.by = record->finder;
	member.found.duties = found->duties;
	member.found.leaf_label = found->leaf_label;
	member.tree.role = found->leaf ? TREE_LEAF : TREE_ROOT;
	member.endpoint = service_bridges(service) ? NULL : FOUND_ENDPOINT;
	member.precedence = found->precedence;
	member.mac.move_blocking = found->duties ? BLOCK_NEVER : BLOCK_FIRST;
	member.pseudowire = pseudowire_of(arena, found, service);
	return member;
}

static void *grown(struct arena *arena, const void *items, size_t count, size_t more, size_t size)
{
	void *copy = arena_alloc(arena, count + more, size);

	return count ? memcpy(copy, items, count * size) : copy;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void add_endpoint(struct arena *arena, struct service_model *service)
{
	service->endpoints = grown(arena, service->endpoints, service->endpoint_count, 1,
				   sizeof(*service->endpoints));
	service->endpoints[service->endpoint_count++] =
		(struct endpoint_model){ FOUND_ENDPOINT, .standby_signaling = STANDBY_SILENT };
	qsort(service->endpoints, service->endpoint_count, sizeof(*service->endpoints),
	      compare_names);
}

/* The index of its service, or -1 if it is to be left out. */
static ptrdiff_t place_of(const struct find *find, const struct model *configured)
{
	const struct service_model *service;

	if (find->key.kind != FIND_MEMBER || find->state == FIND_REFUSED ||
	    !(service = find_service(find, configured)) || model_member(service, find->key.name))
		return -1;
	if (!service_bridges(service) && model_endpoint(service, FOUND_ENDPOINT))
		return -1;
	return service - configured->services;
}

/* `counts` has the number to add to each service. */
static void add_members(struct model *model, const struct find *finds, uint32_t *counts)
{
	const struct model *configured = model->configured;

	for (uint32_t i = 0; i < model->service_count; i++) {
		struct service_model *service = &model->services[i];

		if (!counts[i])
			continue;
		if (!service_bridges(service)) {
			if (!service->tenures[FINDER_EVPN])
				counts[i] = MIN(counts[i], MAX_ENDPOINT_MEMBERS);
			add_endpoint(&model->arena, service);
		}
		service->members = grown(&model->arena, service->members, service->member_count,
					 counts[i], sizeof(*service->members));
	}
	for (const struct find *find = finds; find; find = find->hh.next) {
		ptrdiff_t at = place_of(find, configured);
		struct service_model *service;

		if (at < 0 || !counts[at])
			continue;
		service = &model->services[at];
		service->members[service->member_count++] =
			member_of(&model->arena, &find->record, service);
		if (!--counts[at])
			qsort(service->members, service->member_count, sizeof(*service->members),
			      compare_names);
	}
}

struct model *model_with_finds(struct model *configured, const struct find *finds)
{
	uint32_t *counts = mem_alloc(configured->service_count + 1, sizeof(*counts));
	struct model *model = model_hold(configured);
	bool any = false;

	for (const struct find *find = finds; find; find = find->hh.next) {
		ptrdiff_t at = place_of(find, configured);

		if (at >= 0)
			any = ++counts[at];
	}
	if (any) {
		model = model_new();
		*model = *configured;
		model->arena = (struct arena){};
		model->references = 1;
		model->configured = configured;
		model->services = grown(&model->arena, configured->services,
					configured->service_count, 0, sizeof(*model->services));
		add_members(model, finds, counts);
	}
	free(counts);
	return model;
}
