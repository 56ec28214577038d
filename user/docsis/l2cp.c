#include "docsis/l2cp.h"

#include <string.h>

enum {
	PROCESSING_MODE = 1,
	PROCESSING_ADDRESS,
	PROCESSING_NEW_ADDRESS
};

static const struct mac_addr usual_address = { { 0x01, 0x00, 0x0c, 0xcd, 0xcd, 0xd0 } };

/* Those that a member's `l2pt` gives the usual address. */
static const struct mac_addr usually_rewritten[] = {
	{ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x00 } },
	{ { 0x01, 0x00, 0x0c, 0xcc, 0xcc, 0xcc } },
	{ { 0x01, 0x00, 0x0c, 0xcc, 0xcc, 0xcd } },
};

static struct l2pt_rewrite_model usual_rewrite(size_t index)
{
	return (struct l2pt_rewrite_model){ .own = usually_rewritten[index],
					    .on_wire = usual_address };
}

/* These have spanning tree's LLC header, so only their addresses tell them apart. */
static bool looks_like_stp(const struct mac_addr *own)
{
	return l2cp_protocols_at(own) & (1U << L2CP_STP | 1U << L2CP_PROVIDER_STP |
					 1U << L2CP_PROVIDER_MVRP | 1U << L2CP_MRP);
}

static bool goes_with(struct verdict *verdict, enum confirmation on_conflict,
		      struct l2pt_rewrite_model held, const struct l2pt_rewrite_model *wanted)
{
	bool same_on_wire = mac_equal(&held.on_wire, &wanted->on_wire);

	if (mac_equal(&held.own, &wanted->own))
		return same_on_wire ||
		       reject(verdict, on_conflict,
			      "the VPN already rewrites %s to %s; give it one new address",
			      mac_text(&held.own).text, mac_text(&held.on_wire).text);
	return !same_on_wire || !looks_like_stp(&held.own) || !looks_like_stp(&wanted->own) ||
	       reject(verdict, on_conflict,
		      "frames to %s and %s could not be told apart at %s; give each its own address",
		      mac_text(&held.own).text, mac_text(&wanted->own).text,
		      mac_text(&held.on_wire).text);
}

static bool add_rewrite(struct verdict *verdict, enum confirmation on_conflict,
			struct vpn_l2cp *l2cp, struct l2pt_rewrite_model wanted)
{
	uint32_t usual = 0;

	for (size_t i = 0; i < ARRAY_SIZE(usually_rewritten); i++) {
		if (l2cp->usual >> i & 1 &&
		    !goes_with(verdict, on_conflict, usual_rewrite(i), &wanted))
			return false;
		if (mac_equal(&wanted.own, &usually_rewritten[i]) &&
		    mac_equal(&wanted.on_wire, &usual_address))
			usual = 1U << i;
	}
	FOR_EACH (held, l2cp->rewrites, l2cp->rewrite_count) {
		if (!goes_with(verdict, on_conflict, *held, &wanted))
			return false;
		if (mac_equal(&held->own, &wanted.own))
			return true;
	}
	l2cp->usual |= usual;
	if (usual)
		return true;
	if (l2cp->rewrite_count == MAX_L2PT_REWRITES)
		return reject(verdict, REJECT_NO_RESOURCES,
			      "a VPN can rewrite %d control protocols' addresses at most",
			      MAX_L2PT_REWRITES);
	l2cp->rewrites[l2cp->rewrite_count++] = wanted;
	return true;
}

/* `own` is NULL if the file names no protocol. */
static void read_l2pt(struct verdict *verdict, const struct tlv *processing,
		      const struct mac_addr *own, struct vpn_l2cp *l2cp)
{
	const struct tlv *given =
		read_sized(verdict, processing, PROCESSING_NEW_ADDRESS, sizeof(usual_address));
	struct l2pt_rewrite_model rewrite = { .on_wire = usual_address };
	const char *fault;

	if (given)
		memcpy(&rewrite.on_wire, given->value, given->length);
	if ((fault = l2pt_address_fault(&rewrite.on_wire)))
		reject_at(verdict, REJECT_OTHER, given, "%s %s", mac_text(&rewrite.on_wire).text,
			  fault);
	FOR_EACH (each, own ?: usually_rewritten, own ? 1 : ARRAY_SIZE(usually_rewritten)) {
		rewrite.own = *each;
		add_rewrite(verdict, REJECT_OTHER, l2cp, rewrite);
	}
}

void l2cp_read(struct verdict *verdict, const struct tlv *processing, struct vpn_l2cp *l2cp)
{
	struct mac_addr own = {};
	const struct tlv *address =
		read_sized(verdict, processing, PROCESSING_ADDRESS, sizeof(own));
	bool l2pt = !read_number(verdict, processing, PROCESSING_MODE, 1, 1, 1);

	if (address)
		memcpy(&own, address->value, sizeof(own));
	l2cp->tunnels_all |= !address;
	l2cp->tunneled |= l2cp_protocols_at(&own);
	if (address && !l2cp_protocols_at(&own))
		verdict_warn(verdict, "%s names no control protocol that can be tunneled",
			     tlv_place(address).text);
	else if (l2pt)
		read_l2pt(verdict, processing, address ? &own : NULL, l2cp);
}

bool l2cp_join(struct verdict *verdict, struct vpn_l2cp *l2cp, const struct vpn_l2cp *wanted)
{
	l2cp->tunnels_all |= wanted->tunnels_all;
	l2cp->tunneled |= wanted->tunneled;
	for (size_t i = 0; i < ARRAY_SIZE(usually_rewritten); i++)
		if (wanted->usual >> i & 1 &&
		    !add_rewrite(verdict, REJECT_MULTIPOINT_NSI, l2cp, usual_rewrite(i)))
			return false;
	FOR_EACH (rewrite, wanted->rewrites, wanted->rewrite_count)
		if (!add_rewrite(verdict, REJECT_MULTIPOINT_NSI, l2cp, *rewrite))
			return false;
	return true;
}
