/* Where MEPs and MIPs stand on their member: their tags, and the order of their levels. */
#include <linux/if_ether.h>
#include <sys/param.h>

#include "config/rules.h"

static bool has_vid(const struct vlan_set *set, uint32_t vid)
{
	FOR_EACH (range, set->ranges, set->count)
		if (vid >= range->first && vid <= range->last)
			return true;
	return set->form == VLAN_ANY || set->form == VLAN_OTHER;
}

static bool settle_vid(struct decoder *decoder, const struct section *section, uint32_t *vid,
		       const struct vlan_set *set)
{
	const char *key;

	if (!section_good(section, vid))
		return false;
	if (!*vid && set->count)
		*vid = set->ranges->first;
	if (!*vid || has_vid(set, *vid))
		return true;
	key = name_of(section, vid);
	return decode_error(decoder, place_of(section, vid),
			    "%s %u does not belong to the circuit; remove it, or use a VID that "
			    "the circuit's %s has",
			    key, *vid, key);
}

/* The circuit's own rules have not run yet, so their defaults are not filled in. */
static void keep_unpopped_tags(const struct section *section, const struct circuit_model *circuit)
{
	struct point_model *point = section->value;
	uint32_t popped = vlan_fixed_tags(&circuit->match);
	const uint32_t tags[] = { point->wire_vlan, point->wire_inner_vlan, 0, 0 };

	if (popped && section_has(section->outer, &circuit->pop_tags))
		popped = MIN(popped, circuit->pop_tags);
	point->vlan = tags[popped];
	point->inner_vlan = tags[popped + 1];
	point->tpid = !popped && circuit->match.outer.count ? circuit->match.tpid : ETH_P_8021Q;
}

void rules_point_tags(struct decoder *decoder, const struct section *section)
{
	static const struct circuit_model whole;
	const struct member_model *member = section->outer->value;
	const struct circuit_model *circuit =
		member->kind == MEMBER_CIRCUIT ? &member->circuit : &whole;
	const struct vlan_match *match = &circuit->match;
	struct point_model *point = section->value;

	if (circuit != &whole && (!section_good(section->outer, &match->outer) ||
				  !section_good(section->outer, &match->inner)))
		return;
	if (!settle_vid(decoder, section, &point->wire_vlan, &match->outer) ||
	    !settle_vid(decoder, section, &point->wire_inner_vlan, &match->inner))
		return;
	if (!point->wire_vlan && section_has(section, &point->wire_inner_vlan))
		decode_error(
			decoder, place_of(section, &point->wire_inner_vlan),
			"inner-vlan needs an outer tag to follow; add vlan, or remove inner-vlan");
	keep_unpopped_tags(section, circuit);
	claim_point(decoder->claims, rules_claimant(section->outer, section->place), circuit,
		    point);
}

/* While a list is read, it holds the entries before this one. */
static const struct oam_model *points_before(const struct section *section)
{
	return &((const struct member_model *)section->outer->value)->oam;
}

/* Marks a point whose place among the levels is unknown, so that no later one clashes with it. */
#define NO_LEVEL OAM_LEVELS

void rules_mep_level(struct decoder *decoder, const struct section *section)
{
	const struct oam_model *oam = points_before(section);
	struct mep_model *mep = section->value;

	if (!section_good(section, &mep->point.level) || !section_good(section, &mep->facing)) {
		mep->point.level = NO_LEVEL;
		return;
	}
	FOR_EACH (other, oam->meps, oam->mep_count) {
		if (!rules_compare_meps(other, mep)) {
			decode_error(decoder, place_of(section, &mep->point.level),
				     "the member has another %s MEP at level %u, which would take "
				     "all its frames; change the level or direction of one",
				     mep->facing == FACING_UP ? "up" : "down", mep->point.level);
			return;
		}
	}
}

static bool check_mip_level(struct decoder *decoder, const struct oam_model *oam, uint32_t level,
			    place_t place)
{
	FOR_EACH (mep, oam->meps, oam->mep_count)
		if (mep->point.level >= level && mep->point.level != NO_LEVEL)
			return decode_error(
				decoder, place,
				"the member's MEP at level %u stops the frames of level %u; "
				"give the MIP a level above every MEP",
				mep->point.level, level);
	FOR_EACH (mip, oam->mips, oam->mip_count)
		if (mip->level == level)
			return decode_error(decoder, place,
					    "the member has another MIP at level %u; remove one",
					    level);
	return true;
}

void rules_mip(struct decoder *decoder, const struct section *section)
{
	struct point_model *mip = section->value;

	rules_point_tags(decoder, section);
	if (section_good(section, &mip->level))
		check_mip_level(decoder, points_before(section), mip->level,
				place_of(section, &mip->level));
	else
		mip->level = NO_LEVEL;
}

int rules_compare_meps(const void *left, const void *right)
{
	const struct mep_model *a = left, *b = right;

	return ORDER(a->point.level, b->point.level) ?: ORDER(a->facing, b->facing);
}
