/* Which control protocols cross a VPN, and with which destinations (L2VPN Annex B.3.16). */
#pragma once

#include "docsis/reading.h"
#include "service/model_policy.h"

struct vpn_l2cp {
	bool tunnels_all;
	uint32_t tunneled; /* a bit for each enum l2cp_protocol */
	uint32_t usual; /* a bit for each address that was asked for in `l2pt`'s form */
	uint32_t rewrite_count;
	struct l2pt_rewrite_model rewrites[MAX_L2PT_REWRITES];
};

/* Each adds to `l2cp`: one TLV 43.5.15, or all that another modem of the VPN asks for. */
void l2cp_read(struct verdict *verdict, const struct tlv *processing, struct vpn_l2cp *l2cp);
bool l2cp_join(struct verdict *verdict, struct vpn_l2cp *l2cp, const struct vpn_l2cp *wanted);
