/* When MACs are withdrawn from an E-LAN's peers, and what theirs make it forget. */
#include <string.h>

#include "dataplane/macs.h"
#include "service/health.h"
#include "service/upkeep.h"
#include "service/withdrawals.h"

/* What came in by one of them never went out by the other. */
static bool share_horizon(const struct member_state *a, const struct member_state *b)
{
	const char *left = a->model->horizon_group, *right = b->model->horizon_group;

	return a == b || (is_mesh(a) && is_mesh(b)) || (left && right && !strcmp(left, right));
}

void withdrawal_send(struct pe *pe, const struct member_state *by,
		     const struct mac_withdrawal *withdrawal)
{
	if (by->health != HEALTH_UP || !service_bridges(by->service->model))
		return;
	if (by->backbone)
		withdraw_customers(pe, by, withdrawal);
	else if (pe->signaler && uses_ldp(by))
		pe->signaler->withdraw_macs(pe->signaler_arg, by->slot, withdrawal);
}

void withdrawal_spread(struct pe *pe, const struct member_state *from,
		       const struct mac_withdrawal *withdrawal)
{
	FOR_EACH (member, from->service->members, from->service->model->member_count)
		if (!share_horizon(from, member))
			withdrawal_send(pe, member, withdrawal);
}

void withdraw_for_switchover(struct pe *pe, const struct member_state *active)
{
	withdrawal_send(pe, active, &(struct mac_withdrawal){ .scope = WITHDRAW_ALL_BUT_MINE });
}

void withdraw_for_failure(struct pe *pe, const struct member_state *failed)
{
	if (failed->service->model->mac_withdrawal.on_failure)
		withdrawal_spread(pe, failed,
				  &(struct mac_withdrawal){ .scope = WITHDRAW_ALL_FROM_ME });
}

/* A peer that is not told of our standby sends withdrawals back, and they would circle for ever. */
static void pass_on(struct pe *pe, const struct member_state *from,
		    const struct mac_withdrawal *withdrawal)
{
	if (standby_of(from) != STANDBY_OUTRANKED)
		withdrawal_spread(pe, from, withdrawal);
}

void pe_take_withdrawal(struct pe *pe, uint32_t slot, const struct mac_withdrawal *withdrawal)
{
	const struct member_state *from = member_at(pe, slot);

	if (!from || !service_bridges(from->service->model))
		return;
	/* RFC 7361 section 5.2.1: a backbone passes it on, and keeps its own MACs. */
	if (withdrawal->customers.given) {
		take_customers_withdrawal(pe, from->service, withdrawal);
		pass_on(pe, from, withdrawal);
		return;
	}
	if (withdrawal->scope == WITHDRAW_LISTED) {
		FOR_EACH (mac, withdrawal->macs, withdrawal->count)
			dp_forget_mac(pe->dp, slot, mac);
	} else {
		FOR_EACH (member, from->service->members, from->service->model->member_count)
			if ((member == from) == (withdrawal->scope == WITHDRAW_ALL_FROM_ME))
				dp_member_flush(pe->dp, member->slot);
		aging_sweep(pe->aging, NULL, NULL);
	}
	if (from->service->model->mac_withdrawal.propagate)
		pass_on(pe, from, withdrawal);
}
