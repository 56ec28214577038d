/*
 * What a PE must do with a frame, written from the standards and the manual and not from the
 * programs. It is slow and plain on purpose. Keep it apart from the product's code.
 */
#pragma once

#include "outer.h"
#include "plan.h"

#define REFERENCE_MACS 128
#define NO_MEMBER PLAN_MEMBERS

struct member_state {
	uint16_t last_sent, last_received; /* sequence numbers; 0 before the first */
	uint32_t late; /* frames in a row */
};

struct mac_entry {
	uint8_t mac[6];
	uint32_t member; /* NO_MEMBER for a blackhole */
	bool is_static;
};

struct service_state {
	struct member_state members[PLAN_MEMBERS];
	struct mac_entry macs[REFERENCE_MACS];
	uint32_t mac_count;
};

/* A zeroed one has no services. */
struct reference {
	struct plan plan;
	struct service_state services[PLAN_SERVICES];
};

void reference_apply(struct reference *reference, const struct plan *plan);
struct mac_entry *reference_mac(struct service_state *state, const uint8_t *mac);
bool reference_member_up(const struct service *service, const struct member *member);
/* Returns false, having changed nothing, where the specifications leave the outcome open. */
bool reference_forward(struct reference *reference, const struct plan_port *port,
		       const struct frame *frame, struct outcome *outcome);

/* A pseudowire over IP: its outer packet, its header behind IP or UDP, and the length of all. */
struct outer tunnel_outer(const struct pseudowire *pw, bool leaves);
void put_tunnel_header(struct frame *frame, const struct pseudowire *pw, uint32_t id);
uint32_t tunnel_overhead(const struct pseudowire *pw);

/* The tags that a pseudowire pushes, and the most that it pops. */
uint32_t pseudowire_tags(const struct pseudowire *pw);
