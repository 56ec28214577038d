/* Blocks the member that closes a loop or misuses a protected MAC, and lets it try again. */
#include <sys/param.h>

#include "dataplane/macs.h"
#include "service/health.h"
#include "service/upkeep.h"

/* After this long without fast moves, a member's earlier blocks are forgotten. */
#define CALM_S 300
#define MAX_RETRY_S 86400

static void set_block(struct pe *pe, struct member_state *member, enum block block)
{
	member->watch->block = block;
	member->watch->fast_s = member->watch->calm_s = 0;
	member_evaluate(pe, member, false);
}

static void block_for_moves(struct pe *pe, struct member_state *member)
{
	const struct move_limit_model *limit = &member->service->model->mac.move_limit;
	struct member_watch *watch = member->watch;
	uint64_t retry_s = (uint64_t)limit->retry_s << MIN(watch->blocks, 32U);

	watch->retry_in_s = watch->blocks < limit->retries ? MIN(retry_s, MAX_RETRY_S) : 0;
	watch->blocks++;
	watch->culprit = dp_mac_counts(pe->dp, member->service->slot).flapping;
	set_block(pe, member, BLOCK_FOR_MOVES);
}

/* A block also ends when the setting that it came from is taken out. */
static void retry(struct pe *pe, struct member_state *member)
{
	struct member_watch *watch = member->watch;
	bool configured = watch->block == BLOCK_FOR_MOVES ?
				  member->service->model->mac.move_limit.given :
				  member->model->mac.restrict_protected_source == RESTRICT_DISABLE;

	if (!configured || (watch->retry_in_s && !--watch->retry_in_s))
		set_block(pe, member, BLOCK_NONE);
}

/* Returns the member's fast moves in the last second. */
static uint32_t watch_member(struct pe *pe, struct member_state *member)
{
	struct dp_member_macs macs = dp_member_macs(pe->dp, member->slot);
	struct member_watch *watch = member->watch;
	uint32_t fast_moves = macs.fast_moves - watch->fast_moves;
	bool violated = macs.protected_violations != watch->protected_violations;

	watch->fast_moves = macs.fast_moves;
	watch->protected_violations = macs.protected_violations;
	if (watch->block) {
		retry(pe, member);
		return 0;
	}
	if (violated && member->model->mac.restrict_protected_source == RESTRICT_DISABLE) {
		watch->culprit = macs.violating;
		watch->retry_in_s = 0;
		set_block(pe, member, BLOCK_FOR_PROTECTED_MAC);
		return 0;
	}
	watch->fast_s = fast_moves ? watch->fast_s + 1 : 0;
	watch->calm_s = fast_moves ? 0 : watch->calm_s + 1;
	if (watch->calm_s == CALM_S)
		watch->blocks = 0;
	return fast_moves;
}

static bool is_due(const struct member_state *member)
{
	const struct member_model *model = member->model;
	bool mesh = model->kind == MEMBER_PSEUDOWIRE && !model->pseudowire.spoke;

	return !mesh && model->mac.move_blocking != BLOCK_NEVER &&
	       member->watch->fast_s > model->mac.move_blocking;
}

/*
 * A loop makes MACs move between the members that close it and all others, so the one with the most
 * moves is the likeliest. Only that one is blocked, since it may be enough.
 */
void blocks_tick(struct pe *pe, struct service_state *service)
{
	struct member_state *worst = NULL;
	uint32_t most = 0;

	FOR_EACH (member, service->members, service->model->member_count) {
		uint32_t moves = member->watch ? watch_member(pe, member) : 0;

		if (!moves || !is_due(member))
			continue;
		if (!worst || member->model->mac.move_blocking < worst->model->mac.move_blocking ||
		    (member->model->mac.move_blocking == worst->model->mac.move_blocking &&
		     moves > most)) {
			worst = member;
			most = moves;
		}
	}
	/* Frames that were already on their way round still move MACs just after a block. */
	service->facts.just_blocked = worst && !service->facts.just_blocked;
	if (service->facts.just_blocked)
		block_for_moves(pe, worst);
}

uint32_t pe_clear_blocks(struct pe *pe, const struct service_model *service,
			 const struct member_model *member)
{
	uint32_t cleared = 0;

	FOR_EACH (state, pe->installed->services, pe_model(pe)->service_count) {
		FOR_EACH (each, state->members,
			  !service || state->model == service ? state->model->member_count : 0) {
			if (!each->watch || !each->watch->block ||
			    (member && each->model != member))
				continue;
			each->watch->blocks = 0;
			set_block(pe, each, BLOCK_NONE);
			cleared++;
		}
	}
	return cleared;
}
