/* What a PE does each second. */
#pragma once

#include "service/state.h"

/* alarms.c */
void alarms_start(struct pe *pe, struct member_state *member);
void alarms_tick(struct pe *pe);

/* blocks.c */
void blocks_tick(struct pe *pe, struct service_state *service);

/* aging.c */
struct aging *aging_new(struct pe *pe);
void aging_free(struct aging *aging);
void aging_tick(struct aging *aging);
/* Sweeps flushed entries out. `done` may be NULL. */
void aging_sweep(struct aging *aging, pe_done_fn *done, void *arg);

/* fabric_macs.c */
void mac_watch_free(struct mac_watch *watch);

/* flooding.c */
void flooding_tick(struct pe *pe);

/* lease.c */
bool is_on_lease(const struct member_state *member);
int lease_open(struct pe *pe, const struct model *model, struct reason *why);
/* After the first installation, and then each second. */
void lease_renew(struct pe *pe);
