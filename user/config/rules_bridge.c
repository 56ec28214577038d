/* The rules of services that learn and flood: MAC addresses, snooping, groups and E-Tree roles. */
#include <sys/param.h>

#include "config/claims.h"
#include "config/rules.h"

#define WATER_GAP 5
#define ROOT_VLAN 1
#define LEAF_VLAN 2
#define ONLY_IN_E_TREE "is for an e-tree; remove it, or use type: e-tree"

bool rules_accept_blackhole(struct decoder *decoder, const void *value, place_t place)
{
	const struct service_model *service = rules_service_of(decoder->section)->value;

	claim_mac(decoder->claims, (struct claimant){ service->name, claimant_blackholes, place },
		  value);
	return true;
}

static void settle_water(struct decoder *decoder, const struct section *section,
			 struct water_model *water)
{
	if (water->low < water->high || !section_good(section, &water->high))
		return;
	if (section_has(section, &water->low))
		decode_error(decoder, place_of(section, &water->low),
			     "low-water is %u, which is not below high-water, %u; lower it",
			     water->low, water->high);
	else
		water->low = MAX(water->high, WATER_GAP) - WATER_GAP;
}

void rules_service_mac(struct decoder *decoder, const struct section *section)
{
	struct mac_model *mac = section->value;
	const struct mac_list *list = &mac->protected_macs;

	settle_water(decoder, section, &mac->water);
	for (size_t i = 1; i < list->count && !messages_full(decoder->messages); i++)
		if (mac_equal(&list->macs[i - 1], &list->macs[i]))
			decode_error(decoder, place_of(section, list),
				     "%s is listed twice in protected; remove one",
				     mac_text(&list->macs[i]).text);
}

void rules_snooping(struct decoder *decoder, const struct section *section)
{
	const struct snooping_model *snooping = section->value;

	if (!section_good(section, &snooping->igmp) || !section_good(section, &snooping->mld))
		decoder->claims->snooping_unsure = true;
}

static void refuse_bridge_keys(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->value;
	const struct given *storm = section_named(section, "storm-control");

	if (storm->node)
		rules_refuse_on_e_line(decoder, storm->place, "storm-control");
	if (section_has(section, &member->mac))
		rules_refuse_on_e_line(decoder, place_of(section, &member->mac), "mac");
	if (member->horizon_group)
		rules_refuse_on_e_line(decoder, place_of(section, &member->horizon_group),
				       "split-horizon-group");
	if (member->multicast_router)
		rules_refuse_on_e_line(decoder, place_of(section, &member->multicast_router),
				       "multicast-router");
}

static bool is_mesh(const struct section *section)
{
	const struct member_model *member = section->value;

	return member->kind == MEMBER_PSEUDOWIRE && !member->pseudowire.spoke &&
	       section_good(section, &member->pseudowire.spoke);
}

static void check_member_mac(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->outer->value;
	const struct member_model *member = section->value;
	const struct member_mac_model *mac = &member->mac;

	if (mac->limit && member->static_macs.count > mac->limit)
		decode_error(decoder, place_of(section, mac),
			     "%u static MACs exceed the member's limit of %u; raise mac.limit",
			     member->static_macs.count, mac->limit);
	if (decoder->messages->errors)
		return;
	if (mac->limit > service->mac.limit)
		decode_warn(decoder, place_of(section, mac),
			    "mac.limit is %u, but the whole service stops at %u; "
			    "lower it, or raise the service's",
			    mac->limit, service->mac.limit);
	if (mac->move_blocking == BLOCK_FIRST || mac->move_blocking == BLOCK_NEVER)
		return;
	if (!service->mac.move_limit.given)
		decode_warn(decoder, place_of(section, mac),
			    "move-blocking has no effect without the service's mac.move-limit; "
			    "remove it, or add move-limit: {} there");
	else if (is_mesh(section))
		decode_warn(decoder, place_of(section, mac),
			    "move-blocking has no effect, as a mesh pseudowire is never blocked; "
			    "remove it, or use spoke: true");
}

static void check_bridge_keys(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->outer->value;
	const struct member_model *member = section->value;

	check_member_mac(decoder, section);
	if (member->horizon_group && is_mesh(section))
		decode_error(decoder, place_of(section, &member->horizon_group),
			     "mesh pseudowires are a split-horizon group of their own; "
			     "add spoke: true, or remove split-horizon-group");
	if (member->multicast_router && !service->snooping.igmp && !service->snooping.mld &&
	    section_good(section->outer, &service->snooping) && !decoder->claims->snooping_unsure)
		decode_error(decoder, place_of(section, &member->multicast_router),
			     "multicast-router needs snooping; remove it, or give the service "
			     "snooping: {igmp: true} or {mld: true}");
}

static bool is_known_as(const struct section *service_section, bool e_tree)
{
	const struct service_model *service = service_section->value;

	return section_good(service_section, &service->type) &&
	       (service->type == SERVICE_E_TREE) == e_tree;
}

void rules_bridge_member(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->value;

	if (rules_is_e_line(section->outer))
		refuse_bridge_keys(decoder, section);
	else
		check_bridge_keys(decoder, section);
	if (is_known_as(section->outer, false))
		decode_unwanted(decoder, section, &member->tree.role, ONLY_IN_E_TREE);
	else if (member->tree.role == TREE_BOTH && member->kind != MEMBER_PSEUDOWIRE)
		decode_error(decoder, place_of(section, &member->tree.role),
			     "only a pseudowire can carry both roles; use root or leaf");
}

static void refuse_beside_both(struct decoder *decoder, const struct section *section,
			       const void *field)
{
	decode_error(decoder, place_of(section, field),
		     "a pseudowire with role: both, the default in an e-tree, sends one tag, with "
		     "root-vlan or leaf-vlan; remove %s, or use role: root or leaf",
		     name_of(section, field));
}

/* What is refused is also reset, so that the rules of tags do not speak of it again. */
static void settle_both(struct decoder *decoder, const struct section *section)
{
	struct member_model *member = section->value;
	struct pseudowire_model *pw = &member->pseudowire;
	struct tree_model *tree = &member->tree;

	if (pw->mode == PW_RAW && section_has(section, &pw->mode))
		refuse_beside_both(decoder, section, &pw->mode);
	if (pw->force_tags != FORCE_NONE)
		refuse_beside_both(decoder, section, &pw->force_tags);
	if (section_has(section, &pw->vlan))
		refuse_beside_both(decoder, section, &pw->vlan);
	pw->mode = PW_TAGGED;
	pw->force_tags = FORCE_NONE;
	if (section_lacks(section, &tree->root_vlan))
		tree->root_vlan = ROOT_VLAN;
	if (section_lacks(section, &tree->leaf_vlan))
		tree->leaf_vlan = LEAF_VLAN;
	if (tree->root_vlan && tree->root_vlan == tree->leaf_vlan)
		decode_error(decoder,
			     MAX(place_of(section, &tree->root_vlan),
				 place_of(section, &tree->leaf_vlan)),
			     "root-vlan and leaf-vlan are both %u; give each its own VID",
			     tree->root_vlan);
}

void rules_tree_pseudowire(struct decoder *decoder, const struct section *section)
{
	struct tree_model *tree = &((struct member_model *)section->value)->tree;
	const uint32_t *vid = tree->root_vlan ? &tree->root_vlan : &tree->leaf_vlan;

	if (*vid && is_known_as(section->outer, false))
		decode_unwanted(decoder, section, vid, ONLY_IN_E_TREE);
	if (!is_known_as(section->outer, true) || !section_good(section, &tree->role))
		return;
	if (!section_has(section, &tree->role))
		tree->role = TREE_BOTH;
	if (tree->role == TREE_BOTH)
		settle_both(decoder, section);
	else if (*vid)
		decode_error(decoder, place_of(section, vid),
			     "%s tells roles apart, but this pseudowire carries one; "
			     "remove it, or use role: both",
			     name_of(section, vid));
}

static void check_horizon_groups(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->value;
	const char **names;
	size_t count = 0;

	if (service->member_count <= MAX_HORIZON_GROUPS)
		return;
	names = mem_alloc(service->member_count, sizeof(*names));
	FOR_EACH (member, service->members, service->member_count)
		if (member->horizon_group)
			names[count++] = member->horizon_group;
	count = schema_distinct_names(names, count);
	free(names);
	if (count > MAX_HORIZON_GROUPS)
		decode_error(decoder, section->place,
			     "%zu split-horizon groups exceed the limit of %d in a service; "
			     "remove those with one member, which have no effect",
			     count, MAX_HORIZON_GROUPS);
}

/* What is valid, but cannot be what was meant. An error may hide the missing piece. */
static void warn_of_gaps(struct decoder *decoder, const struct section *section)
{
	const struct service_model *service = section->value;
	bool protects = service->mac.protected_macs.count,
	     has_root = !service->member_count || service->evpn->given;
	const struct member_model *restricted = NULL;

	FOR_EACH (member, service->members, service->member_count) {
		protects |= member->mac.auto_protect;
		has_root |= member->tree.role != TREE_LEAF;
		if (!restricted && (member->mac.restrict_protected_source ||
				    member->mac.restrict_unprotected_destination))
			restricted = member;
	}
	if (restricted && !protects)
		decode_warn(decoder, section->place,
			    "%s has a restriction, but no address is protected; "
			    "add mac.protected, or mac.auto-protect on a member",
			    restricted->name);
	if (!has_root)
		decode_warn(decoder, section->place,
			    "every member is a leaf, so no frame can cross; add a root");
}

void rules_bridge(struct decoder *decoder, const struct section *section)
{
	check_horizon_groups(decoder, section);
	if (!decoder->messages->errors)
		warn_of_gaps(decoder, section);
}
