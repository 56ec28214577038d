/* Maintenance points at work: what the files of this folder, and the views of them, share. */
#pragma once

#include "dataplane/beacon.h"
#include "oam/continuity.h"
#include "oam/oam.h"
#include "service/protocol.h"

/*
 * A MEP or a MIP. It lasts as long as its slot in the data plane; the pointers into the model are
 * replaced with each change.
 */
struct oam_point {
	struct oam *oam;
	struct pe *pe;
	const struct service_model *service;
	const struct member_model *member;
	const struct point_model *model;
	uint32_t member_slot, slot;
	struct mac_addr mac; /* zeros until its member has had a port */
	bool is_mip;
	uint64_t change; /* the last that had it */
	/* Of loopback and linktrace, by opcode, since the daemon started. */
	uint64_t sent[OPCODE_LTM + 1], received[OPCODE_LTM + 1];
};

/* A MEP's latest loopback or linktrace test, for its managed objects (802.1Q 12.14.7). */
struct inquiry_log {
	uint32_t first, next; /* transaction IDs; `next` starts at random */
	struct mac_addr target;
	uint8_t priority, ttl;
	bool asked, refused;
	uint32_t data_bytes;
	uint64_t count;
	uint64_t in_order, out_of_order, altered,
		unexpected; /* replies, since the daemon started */
};

#define MAX_STRAY_BYTES 512

/* The start of the last CCM that raised a defect. */
struct stray_frame {
	uint8_t *bytes;
	uint32_t length;
};

struct mep {
	struct oam_point point;
	const struct mep_model *model;
	struct continuity cc;
	struct event *timer;
	uint64_t wake_ns;
	bool behind_lock; /* of a lower MEP that its frames must pass */
	bool sends_ais;
	struct inquiry_log loopbacks, linktraces;
	struct stray_frame error_ccm, xcon_ccm;
	uint32_t down_for; /* the defects that hold its member down */
	uint64_t log_window_ns; /* when the present ration of log lines began */
	uint32_t logged;
	struct repeater *ccms, *client_signals[FACINGS];
	struct inquiry *inquiries;
	struct pm_mep *pm; /* performance monitoring's own */
};

/* `model` is one of the member's, in pe_model(). */
struct mep *oam_mep(const struct oam *oam, const struct service_model *service,
		    const struct member_model *member, const struct mep_model *model);

struct oam_point *oam_mip(const struct oam *oam, const struct service_model *service,
			  const struct member_model *member, const struct point_model *model);
/* The MEP of the point's own member that has this model. */
struct mep *mep_beside(const struct oam_point *point, const struct mep_model *model);

/* False if it is none of the MEP's, or has never been heard. */
bool mep_remote_mac(const struct mep *mep, uint32_t id, struct mac_addr *mac);

/* For pdu_begin(): version 0, no flags, and the MEP's own priority. */
struct pdu_head mep_head(const struct mep *mep, const struct mac_addr *destination, uint8_t opcode,
			 uint8_t fixed_length);

/* What was written, to be sent the way that the MEP faces. The caller may add a stamp. */
struct dp_frame mep_frame(const struct mep *mep, const struct writer *written, uint8_t priority);
/* Returns why it was not sent, or DROP_NONE. */
enum drop mep_send(const struct mep *mep, const struct dp_frame *frame);

/* The same two for any point. */
struct dp_frame point_frame(const struct oam_point *point, enum facing toward,
			    const struct writer *written, uint8_t priority);
enum drop point_send(const struct oam_point *point, const struct dp_frame *frame);

/* NULL for a MIP. */
static inline struct mep *mep_of(struct oam_point *point)
{
	return point->is_mip ? NULL : (struct mep *)point;
}

static inline bool same_vlans(const struct point_model *a, const struct point_model *b)
{
	return a->vlan == b->vlan && a->inner_vlan == b->inner_vlan;
}
