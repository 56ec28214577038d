/*
 * What the files of this folder share. Whenever a service's routes, members or settings change,
 * all that follows from them is worked out afresh; the PE and the speaker ignore what is the same.
 */
#pragma once

#include <uthash.h>

#include "base/list.h"
#include "bgp/community.h"
#include "service/discovery.h"
#include "vpls/nlri.h"

#define DOWN_PREFERENCE 1 /* the local preference of a route with the D bit */

/* What a PE brings to an election. */
struct bid {
	struct ip_addr pe;
	uint32_t preference;
	bool down, unreachable;
};

/* The best path of a route that has one of a service's targets. */
struct import {
	UT_hash_handle hh;
	const struct bgp_entry *entry;
	struct vpls_nlri nlri; /* without its vector */
	struct layer2_info info;
	struct bid bid;
	uint64_t vpls_id; /* the community, or 0 */
	bool has_fault; /* by its vector, toward us */
	bool has_member;
	struct reason unused;
};

struct block {
	uint16_t offset;
	uint32_t base;
	bool needed;
};

/* A site of the file; or in an E-Line with a VE ID, the one side that the file has. */
struct site {
	const struct site_model *model; /* NULL in an E-Line */
	uint32_t id;
	bool down, forwards;
	uint64_t won_ns; /* 0 unless it leads the election */
	struct reason why; /* it does not forward */
};

/* A service with a bgp section, for one tenure. */
struct instance {
	UT_hash_handle hh;
	struct vpls *vpls;
	const struct service_model *service; /* as the file has it */
	const struct vpls_model *config;
	struct event *due, *timer;
	struct import *imports; /* by entry; ordered by vpls_sort_imports() */
	LIST_OF(struct block) blocks;
	LIST_OF(struct ip_addr) flushes; /* PEs whose MACs are to be forgotten */
	struct found_name *names; /* the members that the PE has been given */
	struct site *sites;
	uint32_t site_count;
	bool adopted; /* it was running before this daemon */
	bool importing; /* it is new, and has yet to be given some of the routes that BGP has */
	bool has_rivals; /* an E-Line has found several far ends */
	bool wants_block; /* beyond the most that it may have */
	struct reason no_labels;
};

struct vpls {
	struct pe *pe;
	struct bgp_table *table;
	struct model *model; /* as configured, and held */
	struct instance *instances; /* by name */
	struct importers *importers; /* by route target */
	struct event *recovered, *walk;
	uint64_t cursor; /* of the walk, which gives new instances their routes */
	uint64_t started_ns;
	bool reconfigured;
};

static inline bool is_vpws(const struct instance *instance)
{
	return instance->config->ve_id && !service_bridges(instance->service);
}

/* Some routes may be still to come, so no member is touched and no site is taken. */
static inline bool awaits_routes(const struct instance *instance)
{
	return instance->importing ||
	       (instance->adopted && !bgp_has_converged(instance->vpls->table));
}

static inline uint64_t vpls_id_community(const struct vpls_model *config)
{
	return bgp_community_of_rd(config->vpls_id, VPLS_ID_SUBTYPE);
}

/* vpls.c */
struct instance *vpls_instance(const struct vpls *vpls, const char *service);
/* It is evaluated in the loop's next turn. */
void vpls_touch(struct instance *instance);
/* The service with its found members. */
const struct service_model *vpls_installed_service(const struct instance *instance);
uint32_t vpls_slot(const struct instance *instance, const char *member);

/* imports.c */
struct bid vpls_bid_of(const struct bgp_attributes *attributes);
/* Negative if `a` wins. */
int vpls_compare_bids(const struct bid *a, const struct bid *b);
void vpls_route_changed(void *arg, struct bgp_entry *entry, const struct bgp_path *before,
			const struct bgp_path *best);
/* After the instances have followed the model. Those that are `importing` get their routes. */
void vpls_imports_follow(struct vpls *vpls);
void vpls_import_some(struct vpls *vpls);
void vpls_forget_importers(struct vpls *vpls);
void vpls_forget_imports(struct instance *instance);
/* By kind and ID, and then with the winner first. */
void vpls_sort_imports(struct instance *instance);
/* Since then, some PE has come into reach or gone out of it. */
bool vpls_reach_is_stale(const struct instance *instance);
typedef void importer_fn(struct instance *instance, void *arg);
/* An instance is visited once for each target that it shares with the route. */
void vpls_each_importer(const struct vpls *vpls, const struct bgp_attributes *attributes,
			importer_fn *visit, void *arg);
struct import *vpls_import_of(const struct instance *instance, const struct bgp_entry *entry);

/* blocks.c */
/* The label that this VE is to send with; or 0, and why. */
uint32_t vpls_label_for(struct instance *instance, uint32_t ve_id, struct reason *why);
/* A block that vpls_label_for() is not asked about between these two may be given up. */
void vpls_begin_blocks(struct instance *instance);
void vpls_end_blocks(struct instance *instance);
void vpls_adopt_block(void *arg, const char *service, const char *name);
struct vpls_nlri vpls_block_nlri(const struct instance *instance, const struct block *block);

/* peers.c */
struct member_name {
	char text[MAX_NAME + 1];
};

struct member_name vpls_member_name(enum vpls_kind kind, uint32_t id);
void vpls_find_members(struct instance *instance);
void vpls_forget_names(struct instance *instance);
void vpls_flush_macs(struct instance *instance);

/* terms.c */
/* What our routes say, before any state is added. */
struct layer2_info vpls_own_info(const struct instance *instance);
/* These say why not, if they return false. */
bool vpls_admits(const struct instance *instance, const struct import *import, struct reason *why);
bool vpls_agrees(const struct instance *instance, const struct import *import, struct reason *why);

/* sites.c */
/* From `installed`, so that no member of a new site ever forwards. */
void vpls_configure_sites(struct instance *instance, bool starting);
/* Returns when a wait ends, or UINT64_MAX. */
uint64_t vpls_elect(struct instance *instance);
/* None of the file's members works. */
bool vpls_is_down(const struct instance *instance);
const struct site *vpls_site_of(const struct instance *instance, const char *member);

/* advertise.c */
void vpls_advertise(const struct instance *instance);
void vpls_withdraw(const struct instance *instance, const struct vpls_nlri *nlri);

/* reasons.c */
void vpls_describe(void *arg, const struct bgp_entry *entry, struct wire bytes,
		   const struct bgp_attributes *attributes, json_t *view, struct reason *unused);
void vpls_explain(void *arg, const struct service_model *service, const struct member_model *member,
		  struct reason *why);
void vpls_explain_defeat(const struct bid *winner, const struct bid *loser, const char *what,
			 struct reason *why);
