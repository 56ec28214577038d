/* The ESI of each configured segment: given, or derived from LACP (RFC 7432 section 5, type 1). */
#pragma once

#include "evpn/nlri.h"
#include "kernel/link.h"
#include "service/model_evpn.h"

/* A bond that a segment takes its ESI from. */
struct evpn_bond {
	char name[IF_NAMESIZE];
	struct esi esi; /* zeros until it has a partner; it is kept while it has none */
	bool has_partner;
	bool clashes; /* its partner gives another segment's ESI, and so it has none */
};

struct evpn_esis {
	LIST_OF(struct evpn_bond) bonds;
};

typedef struct lacp_partner evpn_partner_fn(void *arg, const char *bond);

/* Follows the segments and their bonds' partners. True if some bond's ESI is another. */
bool evpn_esis_update(struct evpn_esis *esis, const struct segment_model *segments, size_t count,
		      evpn_partner_fn *partner_of, void *arg);
/* One that has none yet gets a stand-in by its `index`, which is never to be advertised. */
struct esi evpn_esis_find(const struct evpn_esis *esis, const struct segment_model *segment,
			  uint32_t index);
bool evpn_esi_is_stand_in(const struct esi *esi);
void evpn_esis_why_none(const struct evpn_esis *esis, const struct segment_model *segment,
			struct reason *why);
