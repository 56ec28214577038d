/* The speaker as a whole: its configuration, its neighbors and its one timer. */
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "bgp/state.h"

struct bgp *bgp_speaker_new(const struct bgp_io *io, void *arg, uint64_t seed)
{
	struct bgp *bgp = mem_alloc(1, sizeof(*bgp));

	*bgp = (struct bgp){
		.io = io, .io_arg = arg, .seed = seed, .random = ~seed, .tick_ns = UINT64_MAX
	};
	return bgp;
}

void bgp_schedule(struct bgp *bgp, uint64_t when_ns)
{
	if (when_ns >= bgp->tick_ns)
		return;
	bgp->tick_ns = when_ns;
	bgp->io->tick_at(bgp->io_arg, when_ns);
}

bool bgp_is_due(struct bgp *bgp, uint64_t when_ns)
{
	if (when_ns > bgp->now_ns)
		bgp_schedule(bgp, when_ns);
	return when_ns <= bgp->now_ns;
}

uint64_t bgp_jitter(struct bgp *bgp, uint64_t ns)
{
	bgp->random = digest_add(bgp->random, ns);
	return ns - bgp->random % (ns / 4 + 1);
}

struct bgp_neighbor *bgp_neighbor_find(const struct bgp *bgp, const struct ip_addr *address)
{
	FOR_EACH_BGP_NEIGHBOR (neighbor, bgp)
		if (ip_equal(&neighbor->config.address, address))
			return neighbor;
	return NULL;
}

const struct bgp_neighbor *bgp_neighbor_after(const struct bgp *bgp, const struct ip_addr *address)
{
	const struct bgp_neighbor *next = NULL;

	FOR_EACH_BGP_NEIGHBOR (neighbor, bgp) {
		const struct ip_addr *its = &neighbor->config.address;

		if (memcmp(its, address, sizeof(*its)) > 0 &&
		    (!next || memcmp(its, &next->config.address, sizeof(*its)) < 0))
			next = neighbor;
	}
	return next;
}

static struct bgp_neighbor *add_neighbor(struct bgp *bgp)
{
	struct bgp_neighbor *neighbor = mem_alloc(1, sizeof(*neighbor));

	*neighbor = (struct bgp_neighbor){ .bgp = bgp, .since_ns = bgp->now_ns };
	FOR_EACH (place, bgp->neighbors.items, bgp->neighbors.count) {
		if (!*place)
			return *place = neighbor;
		neighbor->number++;
	}
	// NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a list without items has no room
	return LIST_ADD(bgp->neighbors) = neighbor;
}

static bool is_configured(const struct bgp_model *config, const struct bgp_neighbor *neighbor)
{
	FOR_EACH (model, config->neighbors, config->neighbor_count)
		if (ip_equal(&model->address, &neighbor->config.address))
			return true;
	return false;
}

void bgp_configure(struct bgp *bgp, const struct bgp_model *config, const struct ip_addr *router_id,
		   bool adopted, uint64_t now_ns)
{
	bool changed = bgp->as != config->as || bgp->identifier != ipv4_number(router_id) ||
		       bgp->restart.enabled != config->graceful_restart.enabled;

	bgp->now_ns = now_ns;
	if (!bgp->started) {
		bgp->started = true;
		bgp->started_ns = now_ns;
		bgp->adopted = adopted;
	}
	FOR_EACH_BGP_NEIGHBOR (neighbor, bgp) {
		if (is_configured(config, neighbor))
			continue;
		bgp_neighbor_cease(neighbor, BGP_DECONFIGURED, "it is no longer configured");
		neighbor->removed = true;
	}
	FOR_EACH (model, config->neighbors, config->neighbor_count)
		bgp_neighbor_configure(bgp_neighbor_find(bgp, &model->address) ?: add_neighbor(bgp),
				       model, changed);
	bgp->as = config->as;
	bgp->identifier = ipv4_number(router_id);
	bgp->restart = config->graceful_restart;
	bgp_schedule(bgp, now_ns);
}

static void free_removed(struct bgp *bgp)
{
	FOR_EACH (neighbor, bgp->neighbors.items, bgp->neighbors.count) {
		if (*neighbor && (*neighbor)->removed) {
			free(*neighbor);
			*neighbor = NULL;
		}
	}
}

void bgp_tick(struct bgp *bgp, uint64_t now_ns)
{
	size_t dead = 0;

	bgp->now_ns = now_ns;
	bgp->tick_ns = UINT64_MAX;
	FOR_EACH_BGP_NEIGHBOR (neighbor, bgp)
		bgp_neighbor_tick(neighbor);
	bgp_restart_tick(bgp);
	bgp_next_hops_tick(bgp);
	FOR_EACH_BGP_TABLE (table, bgp) {
		bgp_table_sweep(table);
		bgp_table_choose_some(table);
		bgp_journal_replace_some(table);
		bgp_journal_collect(table);
		dead += table->dead;
	}
	if (!dead)
		free_removed(bgp);
}

void bgp_speaker_stop(struct bgp *bgp, bool unloading)
{
	FOR_EACH_BGP_NEIGHBOR (neighbor, bgp) {
		if (unloading)
			bgp_neighbor_cease(neighbor, BGP_SHUTDOWN, "l2vpnd unloads");
		FOR_EACH (session, neighbor->sessions, BGP_SLOTS)
			if (*session)
				bgp_session_end(*session, true, "l2vpnd stops");
	}
}

void bgp_speaker_free(struct bgp *bgp)
{
	FOR_EACH (neighbor, bgp->neighbors.items, bgp->neighbors.count)
		free(*neighbor);
	free(bgp->neighbors.items);
	free(bgp);
}
