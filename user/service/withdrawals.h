/* When peers are told to forget MACs. */
#pragma once

#include "service/state.h"

void withdrawal_send(struct pe *pe, const struct member_state *by,
		     const struct mac_withdrawal *withdrawal);
/* By every member that a frame from `from` could leave by. */
void withdrawal_spread(struct pe *pe, const struct member_state *from,
		       const struct mac_withdrawal *withdrawal);
void withdraw_for_switchover(struct pe *pe, const struct member_state *active);
void withdraw_for_failure(struct pe *pe, const struct member_state *failed);

/* pbb_withdrawals.c */
/* Sends in the backbone what the edge's own service withdraws. */
void withdraw_customers(struct pe *pe, const struct member_state *edge,
			const struct mac_withdrawal *withdrawal);
void take_customers_withdrawal(struct pe *pe, const struct service_state *backbone,
			       const struct mac_withdrawal *withdrawal);
void withdraw_old_address(struct pe *pe, struct service_state *backbone);
