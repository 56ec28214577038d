/* PBB members in the PE: how they are planned, and how they follow their backbones. */
#include <utlist.h>

#include "dataplane/change.h"
#include "service/fabric.h"
#include "service/health.h"
#include "service/install.h"

struct dp_backbone backbone_of(const struct service_model *service)
{
	struct dp_backbone backbone = { service->backbone.mac, service->backbone.ethertype,
					service->mac.learning };

	if (!service->backbone.given)
		return (struct dp_backbone){};
	FOR_EACH (member, service->members, service->member_count)
		backbone.learns &= member->mac.learning;
	return backbone;
}

void plan_pbb(struct dp_change *change, const struct installation *next,
	      struct member_state *member, const struct dp_member *common)
{
	const struct pbb_model *model = &member->model->pbb;
	const struct service_model *backbone = model_service(next->model, model->backbone);
	struct dp_pbb pbb = { .isid = model->isid,
			      .peer = model->peer_mac,
			      .preserves_tag = model->preserve_tag };
	struct dp_member spec = *common;

	member->backbone = &next->services[backbone - next->model->services];
	LL_PREPEND(member->backbone->edges, member);
	pbb.backbone = member->backbone->slot;
	spec.pbb = &pbb;
	member->slot = dp_add_member(change, &spec);
}

void backbone_explain(const struct service_state *backbone, struct reason *why)
{
	struct reason cause;

	service_explain(backbone, &cause);
	reason_set(why, "backbone %s is down: %s", backbone->model->name, cause.text);
}

uint32_t pe_edge_of(const struct pe *pe, const struct service_model *backbone, uint32_t isid)
{
	return isid <= MAX_ISID ? dp_edge_of(pe->dp, service_state(pe, backbone)->slot, isid) : 0;
}

void pe_each_edge(const struct pe *pe, const struct service_model *backbone,
		  void (*visit)(void *arg, struct member_names edge), void *arg)
{
	for (const struct member_state *edge = service_state(pe, backbone)->edges; edge;
	     edge = edge->next)
		visit(arg, (struct member_names){ edge->service->model, edge->model });
}
