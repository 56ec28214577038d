#include "evpn/segment_esi.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TYPE_LACP 1
#define TYPE_STAND_IN 0xfe /* no file may have it */

static struct evpn_bond *find_bond(const struct evpn_esis *esis, const char *name)
{
	FOR_EACH (bond, esis->bonds.items, esis->bonds.count)
		if (!strcmp(bond->name, name))
			return bond;
	return NULL;
}

/* Zeros if there is no partner. */
static struct esi derive(struct lacp_partner partner)
{
	struct esi esi = { { TYPE_LACP, [7] = partner.key >> 8, partner.key & 0xff } };

	if (mac_equal(&partner.system, &(struct mac_addr){}))
		return (struct esi){};
	memcpy(esi.bytes + 1, &partner.system, sizeof(partner.system));
	return esi;
}

static bool is_configured(const struct esi *esi, const struct segment_model *segments, size_t count)
{
	FOR_EACH (segment, segments, count)
		if (!memcmp(segment->esi, esi, sizeof(*esi)))
			return true;
	return false;
}

/* One that has the partner now comes before one that had it; then the one that had the ESI. */
static int32_t claim_of(const struct evpn_bond *bond, const struct evpn_esis *before)
{
	const struct evpn_bond *old = find_bond(before, bond->name);

	return 2 * bond->has_partner + (old && esi_equal(&old->esi, &bond->esi));
}

static void give_up(struct evpn_bond *bond)
{
	bond->esi = (struct esi){};
	bond->clashes = bond->has_partner;
}

static void settle_clash(struct evpn_esis *esis, struct evpn_bond *bond,
			 const struct evpn_esis *before)
{
	FOR_EACH (other, esis->bonds.items, bond - esis->bonds.items)
		if (!esi_is_zero(&bond->esi) && esi_equal(&other->esi, &bond->esi))
			give_up(claim_of(bond, before) > claim_of(other, before) ? other : bond);
}

static bool has_news(const struct evpn_esis *esis, const struct evpn_esis *before)
{
	FOR_EACH (bond, esis->bonds.items, esis->bonds.count) {
		const struct evpn_bond *old = find_bond(before, bond->name);

		if (!old || !esi_equal(&old->esi, &bond->esi) || old->clashes != bond->clashes)
			return true;
	}
	return false;
}

bool evpn_esis_update(struct evpn_esis *esis, const struct segment_model *segments, size_t count,
		      evpn_partner_fn *partner_of, void *arg)
{
	struct evpn_esis before = *esis;
	bool changed;

	*esis = (struct evpn_esis){};
	FOR_EACH (segment, segments, count) {
		const struct evpn_bond *old;
		struct evpn_bond bond = {};

		if (!segment->bond)
			continue;
		snprintf(bond.name, sizeof(bond.name), "%s", segment->bond);
		bond.esi = derive(partner_of(arg, bond.name));
		bond.has_partner = !esi_is_zero(&bond.esi);
		if (!bond.has_partner && (old = find_bond(&before, bond.name)))
			bond.esi = old->esi;
		if (is_configured(&bond.esi, segments, count))
			give_up(&bond);
		LIST_ADD(esis->bonds) = bond;
	}
	FOR_EACH (bond, esis->bonds.items, esis->bonds.count)
		settle_clash(esis, bond, &before);
	changed = has_news(esis, &before);
	free(before.bonds.items);
	return changed;
}

struct esi evpn_esis_find(const struct evpn_esis *esis, const struct segment_model *segment,
			  uint32_t index)
{
	const struct evpn_bond *bond = segment->bond ? find_bond(esis, segment->bond) : NULL;
	struct esi esi = { { TYPE_STAND_IN } };

	if (!segment->bond)
		memcpy(&esi, segment->esi, sizeof(esi));
	else if (bond && !esi_is_zero(&bond->esi))
		esi = bond->esi;
	else
		memcpy(esi.bytes + 1, &index, sizeof(index));
	return esi;
}

bool evpn_esi_is_stand_in(const struct esi *esi)
{
	return esi->bytes[0] == TYPE_STAND_IN;
}

void evpn_esis_why_none(const struct evpn_esis *esis, const struct segment_model *segment,
			struct reason *why)
{
	const struct evpn_bond *bond = find_bond(esis, segment->bond);

	if (bond && bond->clashes)
		reason_set(why,
			   "the LACP partner of %s gives the ESI of another segment than %s; give "
			   "each aggregate of the site its own key",
			   segment->bond, segment->name);
	else
		reason_set(why,
			   "segment %s has no ESI until %s is a bond in mode 802.3ad that has an "
			   "LACP partner",
			   segment->name, segment->bond);
}
