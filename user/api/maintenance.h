/* What the commands that a MEP carries out have in common. */
#pragma once

#include "api/exposition.h"
#include "api/maintenance_parameters.h"
#include "oam/mep.h"

/* The one MEP that fits. With NULL, the answer has been ended. */
struct mep *request_mep(struct request *request, struct mep_selection *from);

struct oam_target {
	struct mac_addr mac; /* never a group's */
	uint32_t remote_mep; /* 0 if the MAC is not known to be one's */
};

/* Without a text, it is the MEP's only remote MEP. On false, the answer has been ended. */
bool request_target(struct request *request, const struct mep *mep, const char *text,
		    struct oam_target *target);

/* A new object with service, member, mep, level, direction, and the target's mac and remote_mep. */
json_t *view_mep_and_target(const struct mep *mep, const struct oam_target *target);

const char *view_facing(enum facing facing);
/* Null unless it is the address of one station. */
json_t *view_station(const struct mac_addr *mac);
/* The ID of the remote MEP that was last heard from this address, or 0. */
uint32_t remote_mep_at(const struct mep *mep, const struct mac_addr *mac);

void serve_show_meps(struct request *request);
void serve_show_mips(struct request *request);
void serve_oam_ping(struct request *request);
void serve_oam_trace(struct request *request);

extern const struct family maintenance_families[];

/* The names of a set of defects. */
json_t *view_defects(uint32_t defects);
