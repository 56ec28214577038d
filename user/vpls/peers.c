/* Turns a service's routes into pseudowires: one for each PE address or VE ID. */
#include <stdio.h>
#include <stdlib.h>

#include "base/log.h"
#include "service/signaling.h"
#include "vpls/state.h"

struct found_name {
	UT_hash_handle hh;
	struct member_name name;
	bool stays;
};

struct member_name vpls_member_name(enum vpls_kind kind, uint32_t id)
{
	struct ip_addr address = ipv4_of_number(id);
	struct member_name name;

	if (kind == VPLS_DISCOVERY)
		snprintf(name.text, sizeof(name.text), "pe-%s", ip_text(&address).text);
	else
		snprintf(name.text, sizeof(name.text), "ve-%u", id);
	return name;
}

static struct found_id aii_of(uint32_t id)
{
	struct found_id aii = { .type = AII_TYPE_1, .length = sizeof(id) };
	struct ip_addr address = ipv4_of_number(id);

	memcpy(aii.value, address.bytes, sizeof(id));
	snprintf(aii.text, sizeof(aii.text), "%.*s", INET_ADDRSTRLEN, ip_text(&address).text);
	return aii;
}

/* RFC 6074 section 3.2.3 */
static void name_fec(const struct instance *instance, const struct import *import,
		     struct found_member *member)
{
	struct found_id *agi = &member->agi;

	member->signaled = true;
	member->precedence = service_bridges(instance->service) ? 0 : MAX_PRECEDENCE;
	member->saii = aii_of(ipv4_number(&instance->vpls->model->router_id));
	member->taii = aii_of(import->nlri.id);
	*agi = (struct found_id){ .type = AGI_TYPE_1, .length = sizeof(import->vpls_id) };
	put_u64(&WRITER_OF(agi->value), import->vpls_id);
	snprintf(agi->text, sizeof(agi->text), "%.*s", (int)sizeof(agi->text) - 1,
		 bgp_community_text(import->vpls_id).text);
}

/* RFC 4761 section 3.2.3. Our block is made even if theirs is of no use, so that they add one. */
static bool take_labels(struct instance *instance, struct import *import,
			struct found_member *member)
{
	const struct vpls_model *config = instance->config;
	const struct vpls_nlri *block = &import->nlri;

	member->in_label = vpls_label_for(instance, block->id, &import->unused);
	member->out_label = vpls_block_label(block, config->ve_id);
	if (!member->in_label)
		return false;
	if (!vpls_block_covers(block, config->ve_id))
		return fail(&import->unused, false,
			    "its block of %u from VE ID %u has no label for ours, %u", block->size,
			    block->offset, config->ve_id);
	if (member->out_label < MIN_LABEL || member->out_label > MAX_LABEL)
		return fail(&import->unused, false, "it gives VE ID %u the label %u, outside %d-%d",
			    config->ve_id, member->out_label, MIN_LABEL, MAX_LABEL);
	FOR_EACH (id, config->remote_ids, config->remote_count)
		if (*id == block->id)
			member->precedence = id - config->remote_ids;
	member->unusable = !vpls_agrees(instance, import, &import->unused);
	return true;
}

static void remember(struct instance *instance, const struct member_name *name)
{
	struct found_name *known;

	HASH_FIND_STR(instance->names, name->text, known);
	if (!known) {
		known = mem_alloc(1, sizeof(*known));
		known->name = *name;
		HASH_ADD_STR(instance->names, name.text, known);
	}
	known->stays = true;
}

static bool add_member(struct instance *instance, struct import *import)
{
	const struct vpls_model *config = instance->config;
	struct member_name name = vpls_member_name(import->nlri.kind, import->nlri.id);
	struct found_member member = { .peer = import->bid.pe,
				       .control_word = config->control_word,
				       .sequencing = config->sequencing,
				       .flow_label = config->flow_label,
				       .tagged = config->mode == PW_TAGGED };

	if (import->nlri.kind == VPLS_DISCOVERY)
		name_fec(instance, import, &member);
	else if (!take_labels(instance, import, &member))
		return false;
	snprintf(member.name, sizeof(member.name), "%s", name.text);
	pe_found(instance->vpls->pe, FINDER_VPLS, instance->service, &member);
	remember(instance, &name);
	return true;
}

static void drop_the_rest(struct instance *instance)
{
	struct found_name *known, *next;

	HASH_ITER (hh, instance->names, known, next) {
		if (known->stays) {
			known->stays = false;
			continue;
		}
		pe_lost(instance->vpls->pe, instance->service->name, known->name.text);
		// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
		HASH_DEL(instance->names, known);
		free(known);
	}
}

/* Such a route takes part in an election here, and makes no member. */
static bool is_for_election(const struct instance *instance, const struct vpls_nlri *nlri)
{
	return nlri->kind == VPLS_SITE || (nlri->kind == VPLS_BLOCK && is_vpws(instance) &&
					   nlri->id == instance->config->ve_id);
}

/*
 * Nothing in these routes says that a VPN is meant for two ends only, so a third PE may be another
 * customer's, and there is no telling which (CM-SP-L2VPN section 6.2.7.2.2). Sets `why` if so.
 */
static void find_rivals(struct instance *instance, struct reason *why)
{
	const struct import *first = NULL;
	struct reason unused;

	why->text[0] = '\0';
	if (service_bridges(instance->service) || instance->config->remote_count)
		return;
	for (const struct import *import = instance->imports; import; import = import->hh.next) {
		if (is_for_election(instance, &import->nlri) ||
		    !vpls_admits(instance, import, &unused))
			continue;
		first = first ?: import;
		if (first->nlri.id == import->nlri.id)
			continue;
		reason_set(why,
			   "an e-line has one far end, and both %s and %s advertise one; "
			   "take the VPN off one of them, or use type: e-lan",
			   ip_text(&first->bid.pe).text, ip_text(&import->bid.pe).text);
		break;
	}
	if (why->text[0] && !instance->has_rivals)
		log_warning("%s is kept down: %s", instance->service->name, why->text);
	instance->has_rivals = why->text[0];
}

static void choose_routes(struct instance *instance)
{
	const struct import *winner = NULL;
	struct reason rivalry;
	bool added = false;

	find_rivals(instance, &rivalry);
	for (struct import *import = instance->imports; import; import = import->hh.next) {
		import->has_member = false;
		import->unused.text[0] = '\0';
		if (is_for_election(instance, &import->nlri) ||
		    !vpls_admits(instance, import, &import->unused))
			continue;
		if (rivalry.text[0]) {
			import->unused = rivalry;
			continue;
		}
		if (!winner || winner->nlri.id != import->nlri.id) {
			winner = import;
			added = false;
		}
		if (!ip_equal(&winner->bid.pe, &import->bid.pe))
			vpls_explain_defeat(
				&winner->bid, &import->bid,
				vpls_member_name(import->nlri.kind, import->nlri.id).text,
				&import->unused);
		else if (added)
			reason_set(&import->unused, "another route of %s serves %s",
				   ip_text(&import->bid.pe).text, instance->service->name);
		else
			added = import->has_member = add_member(instance, import);
	}
}

void vpls_find_members(struct instance *instance)
{
	vpls_begin_blocks(instance);
	if (awaits_routes(instance))
		return;
	choose_routes(instance);
	drop_the_rest(instance);
	vpls_end_blocks(instance);
}

void vpls_forget_names(struct instance *instance)
{
	struct found_name *known = instance->names;

	HASH_CLEAR(hh, instance->names);
	for (struct found_name *next; known; known = next) {
		next = known->hh.next;
		free(known);
	}
}

void vpls_flush_macs(struct instance *instance)
{
	const struct service_model *service = vpls_installed_service(instance);
	const struct mac_withdrawal all = { .scope = WITHDRAW_ALL_FROM_ME };
	struct pe *pe = instance->vpls->pe;

	FOR_EACH (member, service->members, instance->flushes.count ? service->member_count : 0) {
		bool stale = false;

		FOR_EACH (peer, instance->flushes.items, instance->flushes.count)
			stale |= member->kind == MEMBER_PSEUDOWIRE &&
				 ip_equal(&member->pseudowire.peer, peer);
		if (stale)
			pe_take_withdrawal(pe, pe_member_slot(pe, service, member), &all);
	}
	instance->flushes.count = 0;
}
