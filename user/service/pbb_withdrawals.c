/* Withdrawals of customers' MACs across a PBB backbone (RFC 7361 section 5.2). */
#include "service/fabric.h"
#include "service/install.h"
#include "service/upkeep.h"
#include "service/withdrawals.h"

static void send_to_all(struct pe *pe, const struct service_state *backbone,
			const struct mac_withdrawal *withdrawal)
{
	FOR_EACH (member, backbone->members, backbone->model->member_count)
		withdrawal_send(pe, member, withdrawal);
}

/* A backbone has no form for single MACs, nor for another backbone's customers. */
void withdraw_customers(struct pe *pe, const struct member_state *edge,
			const struct mac_withdrawal *withdrawal)
{
	const struct mac_addr *own = &edge->backbone->model->backbone.mac;
	uint32_t isid = edge->model->pbb.isid;
	const uint8_t bytes[ISID_LEN] = { isid >> 16, isid >> 8, isid };

	if (withdrawal->scope == WITHDRAW_LISTED || withdrawal->customers.given)
		return;
	send_to_all(pe, edge->backbone,
		    &(struct mac_withdrawal){ .scope = withdrawal->scope,
					      .origin = withdrawal->origin,
					      .customers = { true,
							     { own->bytes, sizeof(*own) },
							     { bytes, sizeof(bytes) } } });
}

/* With several addresses, all that the edge has learned goes. That is more, but never less. */
static void take_at_edge(struct pe *pe, const struct member_state *edge,
			 const struct mac_withdrawal *withdrawal)
{
	const struct service_state *service = edge->service;
	bool all_but = withdrawal->scope == WITHDRAW_ALL_BUT_MINE;
	struct wire addresses = withdrawal->customers.backbone_macs;
	struct mac_addr mac;

	if (!service_bridges(service->model))
		return;
	if (!wire_bytes(&addresses, &mac, sizeof(mac)) && !addresses.left)
		dp_flush_behind(pe->dp, edge->slot, &mac, all_but);
	else
		dp_member_flush(pe->dp, edge->slot);
	FOR_EACH (member, service->members, all_but ? service->model->member_count : 0)
		if (member != edge)
			dp_member_flush(pe->dp, member->slot);
	aging_sweep(pe->aging, NULL, NULL);
	if (!all_but && service->model->mac_withdrawal.propagate)
		withdrawal_spread(pe, edge,
				  &(struct mac_withdrawal){ .scope = withdrawal->scope,
							    .origin = withdrawal->origin });
}

void take_customers_withdrawal(struct pe *pe, const struct service_state *backbone,
			       const struct mac_withdrawal *withdrawal)
{
	struct wire isids = withdrawal->customers.isids;
	const struct member_state *edge;
	uint16_t low;
	uint8_t high;

	if (!isids.left)
		for (edge = backbone->edges; edge; edge = edge->next)
			take_at_edge(pe, edge, withdrawal);
	while (!wire_u8(&isids, &high) && !wire_u16(&isids, &low))
		if ((edge = member_at(pe, dp_edge_of(pe->dp, backbone->slot, high << 16 | low))))
			take_at_edge(pe, edge, withdrawal);
}

void pe_flush_customers(struct pe *pe, const struct service_model *backbone, uint32_t isid,
			const struct mac_addr *mac)
{
	const uint8_t bytes[ISID_LEN] = { isid >> 16, isid >> 8, isid };

	if (isid <= MAX_ISID)
		take_customers_withdrawal(
			pe, service_state(pe, backbone),
			&(struct mac_withdrawal){
				.scope = WITHDRAW_ALL_FROM_ME,
				.customers = { true,
					       { mac->bytes, sizeof(*mac) },
					       { bytes, isid ? sizeof(bytes) : 0 } } });
}

void pe_backbone_mac_is_gone(struct pe *pe, const struct service_model *backbone,
			     const struct mac_addr *mac)
{
	if (backbone_of(backbone).learns)
		aging_sweep(pe->aging, NULL, NULL);
	else
		pe_flush_customers(pe, backbone, 0, mac);
}

void withdraw_old_address(struct pe *pe, struct service_state *backbone)
{
	struct backbone_model before = backbone->facts.backbone;

	backbone->facts.backbone = backbone->model->backbone;
	if (before.given && !mac_equal(&before.mac, &backbone->model->backbone.mac))
		send_to_all(pe, backbone,
			    &(struct mac_withdrawal){ .scope = WITHDRAW_ALL_FROM_ME });
}
