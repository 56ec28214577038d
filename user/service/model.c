#include "service/model.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct model *model_new(void)
{
	struct model *model = mem_alloc(1, sizeof(*model));

	model->references = 1;
	return model;
}

struct model *model_hold(struct model *model)
{
	model->references++;
	return model;
}

void model_release(struct model *model)
{
	while (model && !--model->references) {
		struct model *configured = model->configured;

		arena_free(&model->arena);
		free(model);
		model = configured;
	}
}

/* FNV-1a, folded to the 48 bits that fit. Running systems have ports by these names. */
struct port_name model_host_port(const char *interface)
{
	uint64_t hash = UINT64_C(0xcbf29ce484222325);
	struct port_name name;

	for (; *interface; interface++)
		hash = (hash ^ (uint8_t)*interface) * UINT64_C(0x100000001b3);
	snprintf(name.text, sizeof(name.text), HOST_PORT_PREFIX "%012" PRIx64,
		 hash >> 48 ^ (hash & UINT64_C(0xffffffffffff)));
	return name;
}

/* Ports, services, groups, endpoints and members all begin with their name. */
static int compare_name(const void *name, const void *item)
{
	return strcmp(name, *(const char *const *)item);
}

static const void *find(const char *name, const void *items, size_t count, size_t size)
{
	return count ? bsearch(name, items, count, size, compare_name) : NULL;
}

const struct port_model *model_port(const struct model *model, const char *name)
{
	return find(name, model->ports, model->port_count, sizeof(*model->ports));
}

const struct service_model *model_service(const struct model *model, const char *name)
{
	return find(name, model->services, model->service_count, sizeof(*model->services));
}

const struct oper_group_model *model_oper_group(const struct model *model, const char *name)
{
	return find(name, model->oper_groups, model->oper_group_count, sizeof(*model->oper_groups));
}

const struct modem_model *model_modem(const struct model *model, const char *name)
{
	return find(name, model->modems.modems, model->modems.count, sizeof(*model->modems.modems));
}

const struct segment_model *model_segment(const struct model *model, const char *name)
{
	return find(name, model->segments, model->segment_count, sizeof(*model->segments));
}

const struct segment_model *model_segment_of(const struct model *model,
					     const struct member_model *member)
{
	return member && member->kind == MEMBER_CIRCUIT && member->circuit.segment ?
		       model_segment(model, member->circuit.segment) :
		       NULL;
}

const struct endpoint_model *model_endpoint(const struct service_model *service, const char *name)
{
	return find(name, service->endpoints, service->endpoint_count, sizeof(*service->endpoints));
}

const struct member_model *model_member(const struct service_model *service, const char *name)
{
	return find(name, service->members, service->member_count, sizeof(*service->members));
}

const char *model_l2tp_password(const struct model *model, const struct ip_addr *peer)
{
	const struct l2tp_model *l2tp = &model->l2tp;
	const struct l2tp_peer_model *own =
		l2tp->peer_count ?
			find(ip_text(peer).text, l2tp->peers, l2tp->peer_count, sizeof(*own)) :
			NULL;

	return own && own->password ? own->password : l2tp->password;
}

const struct member_model *model_edge_of(const struct service_model *service)
{
	FOR_EACH (member, service->members, service->member_count)
		if (member->kind == MEMBER_PBB)
			return member;
	return NULL;
}
