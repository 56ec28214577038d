/* A MAC that is learned here: its moves, its contest with the other PEs, and its routes. */
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/clock.h"
#include "evpn/macs.h"

/* Through the mesh, every PE learns for itself (RFC 8560 section 3.3). */
bool evpn_is_own(const struct evpn_instance *instance, struct mac_place place)
{
	const struct member_model *member;

	if ((place.origin != MAC_LEARNED && place.origin != MAC_STATIC) ||
	    !instance->service->enabled)
		return false;
	if (!place.member)
		return true;
	member = pe_member_at(instance->evpn->pe, place.member).member;
	return member && (member->kind != MEMBER_PSEUDOWIRE || member->pseudowire.spoke) &&
	       (place.origin == MAC_LEARNED || pe_member_is_up(instance->evpn->pe, place.member));
}

static struct evpn_local *local_of(struct evpn_instance *instance, struct evpn_mac *mac)
{
	if (!mac->local) {
		mac->local = mem_alloc(1, sizeof(*mac->local));
		mac->local->instance = instance;
		mac->local->mac = mac;
	}
	return mac->local;
}

static struct notice notice_about(const struct evpn_local *local, enum notice_kind kind)
{
	const struct member_model *member =
		pe_member_at(local->instance->evpn->pe, local->member).member;

	return (struct notice){ .kind = kind,
				.service = local->instance->name,
				.member = member ? member->name : NULL,
				.mac = &local->mac->address };
}

static const struct ip_addr *rival_of(const struct evpn_local *local)
{
	return &local->mac->best.via->destination->way.next_hop;
}

static void hold_as_duplicate(struct evpn_local *local)
{
	struct evpn_instance *instance = local->instance;
	const struct duplicates_model *limits = &instance->config->duplicates;
	struct notice notice = notice_about(local, NOTICE_MAC_DUPLICATE);

	local->standing = LOCAL_DUPLICATE;
	local->retry_ns =
		limits->retry_s ? clock_now_ns() + limits->retry_s * NS_PER_S : UINT64_MAX;
	DL_APPEND(instance->evpn->duplicates, local);
	instance->counts.duplicate++;
	instance->counts.duplicates++;
	evpn_retry_soon(instance->evpn);
	notice.peer = rival_of(local);
	pe_notify(instance->evpn->pe, notice,
		  "%s: %s is a duplicate: it has moved %u times between here and %s within %u s; "
		  "look for a loop, or for two hosts with this address",
		  instance->name, mac_text(notice.mac).text, local->moves.count,
		  ip_text(notice.peer).text, limits->window_s);
}

static void leave_duplicates(struct evpn_local *local)
{
	DL_DELETE(local->instance->evpn->duplicates, local);
	local->instance->counts.duplicate--;
	local->standing = LOCAL_ABSENT;
	local->moves = (struct evpn_moves){};
}

void evpn_duplicate_release(struct evpn_local *local)
{
	struct notice notice = notice_about(local, NOTICE_MAC_DUPLICATE);

	leave_duplicates(local);
	notice.up = true;
	pe_notify(local->instance->evpn->pe, notice, "%s: %s is no longer held as a duplicate",
		  notice.service, mac_text(notice.mac).text);
}

static int compare_macs(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct mac_addr));
}

static bool is_protected(const struct evpn_local *local, const struct member_model *member)
{
	const struct mac_list *listed = &local->instance->service->mac.protected_macs;

	return member->mac.auto_protect || member->mac.pinning ||
	       (listed->count && bsearch(&local->mac->address, listed->macs, listed->count,
					 sizeof(*listed->macs), compare_macs));
}

static void take_place(struct evpn_local *local, struct mac_place place)
{
	struct evpn *evpn = local->instance->evpn;
	const struct member_model *member = pe_member_at(evpn->pe, place.member).member;

	local->member = place.member;
	local->mobility.sticky =
		place.origin == MAC_STATIC || (member && is_protected(local, member));
	local->leaf = member && local->instance->service->type == SERVICE_E_TREE &&
		      member->tree.role == TREE_LEAF;
	local->esi = (struct esi){};
	if (member)
		EVPN_TELL(evpn, esi_of, local->instance, place.member, &local->esi);
}

static bool shares_segment(const struct evpn_local *local)
{
	return esi_names_segment(&local->esi) && esi_equal(&local->esi, &local->mac->best.via->esi);
}

static void outbid(struct evpn_local *local)
{
	const struct evpn_claim *rival = &local->mac->best;
	struct evpn_instance *instance = local->instance;

	local->came_blind = false;
	local->mobility.sequence = local->mobility.sticky ? 0 : rival->sequence;
	if (!rival->via || local->mobility.sticky || shares_segment(local))
		return;
	/* The best claim is one that can be reached, but other PEs may follow a later one. */
	for (; rival; rival = rival->next)
		if (evpn_is_later(rival->sequence, local->mobility.sequence))
			local->mobility.sequence = rival->sequence;
	local->mobility.sequence++;
	instance->counts.moves++;
	if (evpn_moved_here(&local->moves, &instance->config->duplicates, clock_now_ns()))
		hold_as_duplicate(local);
}

static void arrive(struct evpn_local *local)
{
	local->standing = LOCAL_PRESENT;
	if (!evpn_sequence_recall(local))
		outbid(local);
}

/* The PE that it has left could not be told, so its route is older than our sighting. */
void evpn_local_hear(struct evpn_local *local, const struct evpn_heard *heard)
{
	const struct evpn *evpn = local->instance->evpn;

	if (local->came_blind && local->standing == LOCAL_PRESENT && evpn->restarting &&
	    !local->mac->best.sticky && bgp_is_initial(evpn->table, heard->entry))
		outbid(local);
}

void evpn_local_observe(struct evpn_instance *instance, struct evpn_mac *mac,
			struct mac_place place)
{
	bool is_own = evpn_is_own(instance, place), has_left_segment;
	struct evpn_local *local = is_own ? local_of(instance, mac) : mac->local;
	uint32_t before;

	if (!local)
		return;
	if (local->standing == LOCAL_DUPLICATE && (!is_own || place.origin == MAC_STATIC))
		evpn_duplicate_release(local);
	if (!is_own) {
		local->standing = LOCAL_ABSENT;
		return;
	}
	before = local->member;
	has_left_segment =
		local->standing == LOCAL_PRESENT && mac->best.via && shares_segment(local);
	take_place(local, place);
	/* The segment's other PEs claim it too, and must be outbid. */
	has_left_segment = has_left_segment && !shares_segment(local);
	if (local->standing == LOCAL_ABSENT || has_left_segment ||
	    (local->standing == LOCAL_BEATEN && before != place.member))
		arrive(local);
	if (place.is_news && !local->mac->best.via && !local->mobility.sequence)
		local->came_blind = instance->evpn->restarting;
}

/* RFC 7432 section 15.2 */
static void note_conflict(struct evpn_local *local, bool conflicts)
{
	struct notice notice;

	if (conflicts && !local->conflicts) {
		notice = notice_about(local, NOTICE_MAC_VIOLATION);
		notice.peer = rival_of(local);
		pe_notify(
			local->instance->evpn->pe, notice,
			"%s: %s is static or protected both here and at %s; remove one of the two",
			notice.service, mac_text(notice.mac).text, ip_text(notice.peer).text);
	}
	local->conflicts = conflicts;
}

static void give_way(struct evpn_local *local)
{
	struct evpn_instance *instance = local->instance;
	const struct evpn_member *winner =
		evpn_destination_member(local->mac->best.via->destination);
	struct notice notice = notice_about(local, NOTICE_MAC_MOVE);

	local->standing = LOCAL_BEATEN;
	instance->counts.moves++;
	evpn_moved_away(&local->moves, clock_now_ns());
	notice.previous_member = notice.member;
	notice.member = winner->found->name;
	notice.peer = rival_of(local);
	pe_notify(instance->evpn->pe, notice, "%s: %s moved from %s to the PE %s", notice.service,
		  mac_text(notice.mac).text, notice.previous_member, ip_text(notice.peer).text);
}

static bool wins(struct evpn_local *local)
{
	const struct evpn_claim *rival = &local->mac->best;
	struct evpn_bid ours = { local->mobility, local->leaf, &local->instance->config->source };
	struct evpn_bid theirs;

	note_conflict(local, rival->sticky && local->mobility.sticky && !shares_segment(local));
	if (!rival->via || local->mobility.sticky)
		return true;
	if (shares_segment(local)) {
		if (evpn_is_later(rival->sequence, local->mobility.sequence))
			local->mobility.sequence = rival->sequence;
		return true;
	}
	theirs = evpn_claim_bid(rival);
	return evpn_bid_compare(&ours, &theirs) < 0;
}

bool evpn_local_contend(struct evpn_local *local)
{
	if (wins(local))
		local->standing = LOCAL_PRESENT;
	else if (local->standing == LOCAL_PRESENT)
		give_way(local);
	return local->standing == LOCAL_PRESENT;
}

/* A sticky MAC's sequence number is 0. */
void evpn_local_advertise_ip(const struct evpn_local *local, const struct ip_addr *ip,
			     uint64_t community)
{
	struct evpn_route route = evpn_own_route(local->instance, EVPN_MAC);
	struct evpn_mobility mobility = { local->mobility.sticky ? 0 : local->mobility.sequence,
					  local->mobility.sticky };
	const uint64_t communities[] = {
		mobility.sequence || mobility.sticky ? evpn_mobility(mobility) : 0,
		local->leaf ? evpn_labeled(EVPN_E_TREE, (struct evpn_labeled){ .flag = true }) : 0,
		community,
	};

	route.mac = local->mac->address;
	route.esi = local->esi;
	route.ip = *ip;
	evpn_advertise(local->instance, route, communities, ARRAY_SIZE(communities));
}

void evpn_local_advertise(struct evpn_local *local, bool wanted)
{
	struct evpn_route route = evpn_own_route(local->instance, EVPN_MAC);

	route.mac = local->mac->address;
	evpn_sequence_pin(local, wanted && !local->mobility.sticky ? local->mobility.sequence : 0);
	if (wanted)
		evpn_local_advertise_ip(local, &route.ip, 0);
	else
		evpn_retract(local->instance->evpn, &route);
	EVPN_TELL(local->instance->evpn, mac_advertised, local->instance, &route.mac, wanted);
}

void evpn_local_free(struct evpn_local *local)
{
	if (local->standing == LOCAL_DUPLICATE)
		leave_duplicates(local);
	evpn_sequence_pin(local, 0);
	local->mac->local = NULL;
	free(local);
}
