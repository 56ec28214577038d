/*
 * How a protocol takes part in a PE. It knows members by their slots. A member keeps its slot
 * across changes and restarts until its own tags, port, tunnel or configured labels change.
 */
#pragma once

#include "dataplane/punt.h"
#include "service/observe.h"

/* Any may be NULL. They may call all that is below. */
struct protocol_ops {
	/*
	 * The model is in the data plane, and the one before is still valid until this returns.
	 * Members are evaluated afterwards, so what is said here about them causes no flap.
	 */
	void (*installed)(void *arg);
	/* The members have been evaluated after a change; the next two were not called. */
	void (*settled)(void *arg);
	/* The state of this member is another, and so perhaps what its service's others signal. */
	void (*member_changed)(void *arg, uint32_t member);
	/* A pseudowire's `local_status` or `failed` is another. */
	void (*status_changed)(void *arg, uint32_t member);
	/* Interfaces, their addresses or their MACs may have changed. */
	void (*links_changed)(void *arg);
	void (*punted)(void *arg, const struct dp_punt *punt);
};

/*
 * Between pe_open() and pe_start(). Protocols are called in this order. Free them before pe_stop(),
 * and after the worker; they must leave the data plane as it is.
 */
void pe_add_protocol(struct pe *pe, const struct protocol_ops *ops, void *arg);

struct event_base *pe_loop(const struct pe *pe);
struct kernel *pe_kernel(const struct pe *pe);
/* For points, trials, beacons and injecting. Members, tunnels and MACs are the PE's to change. */
struct dp *pe_dataplane(const struct pe *pe);

/* Pointers into pe_model(), or both NULL. */
struct member_names {
	const struct service_model *service;
	const struct member_model *member;
};

uint32_t pe_service_slot(const struct pe *pe, const struct service_model *service);
uint32_t pe_member_slot(const struct pe *pe, const struct service_model *service,
			const struct member_model *member);
struct member_names pe_member_at(const struct pe *pe, uint32_t slot);
bool pe_member_is_up(const struct pe *pe, uint32_t member);
/* It is enabled and has a port or path, and labels, so what is sent outward can leave. */
bool pe_member_can_send(const struct pe *pe, uint32_t member);
/* That of its port, or of the first that it uses. False if it has none just now. */
bool pe_member_mac(const struct pe *pe, uint32_t member, struct mac_addr *mac);
/* The member that a frame from `from` to this address would leave by; 0 if none, or a flood. */
uint32_t pe_member_toward(const struct pe *pe, uint32_t from, const struct mac_addr *mac);

/* A fault is never signaled to where it came from, or two ends would hold each other down. */
enum fault {
	FAULT_DOWN_MEP, /* these two came from the member's wire */
	FAULT_BFD,
	FAULT_UP_MEP, /* this one from the rest of the service */
	FAULTS,
};

/* Takes a member down with this reason, or with NULL, lets it up. Each kind is kept apart. */
void pe_set_fault(struct pe *pe, uint32_t member, enum fault fault, const struct reason *why);
/* It is down, for a cause that the rest of the service should be told of. */
bool pe_member_has_failed(const struct pe *pe, uint32_t member);
/* The same for the whole other side of an E-Line. Always false in a service that bridges. */
bool pe_far_side_has_failed(const struct pe *pe, uint32_t member);

/* Hands over all that waits. Call it before concluding from silence, but not from `punted`. */
void pe_drain_punts(struct pe *pe);

/*
 * For a trial on a PE whose model needs no OAM: calls `ready` from the loop once the programs have
 * FEATURE_OAM. They keep it until a few seconds after the last trial has ended.
 */
void pe_prepare_trial(struct pe *pe, pe_done_fn *ready, void *arg);

/* Logs it and tells the monitors. `notice.text` is set from the format. */
PRINTF(3, 4) void pe_notify(struct pe *pe, struct notice notice, const char *format, ...);
