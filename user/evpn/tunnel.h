/* The attributes that say how to send: PMSI Tunnel (RFC 6514) and SRv6 services (RFC 9252). */
#pragma once

#include "evpn/nlri.h"

#define EVPN_MAX_PMSI 21
#define EVPN_SID_ATTRIBUTE_SIZE 37
#define EVPN_INGRESS_REPLICATION 6
#define EVPN_NO_LABEL 0x30 /* implicit null, in the field of a route whose SID is whole */

struct evpn_pmsi {
	uint8_t type;
	uint32_t label; /* the field of 24 bits */
	struct ip_addr endpoint; /* for ingress replication */
};

/* Returns 0 or -EBADMSG. */
int evpn_pmsi_read(struct wire value, struct evpn_pmsi *pmsi);
struct wire evpn_pmsi_write(const struct evpn_pmsi *pmsi, uint8_t room[EVPN_MAX_PMSI]);

/* RFC 8986 section 10.2 */
enum evpn_behavior {
	EVPN_END_DX2 = 21,
	EVPN_END_DT2U = 23,
	EVPN_END_DT2M = 24,
	EVPN_END_DT2M_NEXT_CSID = 68, /* RFC 9800 */
	EVPN_END_DT2M_REPLACE_CSID = 124,
};

struct evpn_sid {
	struct ip_addr address;
	uint16_t behavior;
	uint8_t argument_at, argument_bits; /* both 0 if no structure is given */
};

/*
 * The first SID of a Prefix-SID attribute's L2 service, with any bits that were transposed into the
 * route's label `field`. Returns 0, -ENOENT if there is none, -EBADMSG if the attribute is
 * malformed, or -EINVAL if the SID's structure is impossible.
 */
int evpn_sid_read(struct wire value, uint32_t field, struct evpn_sid *sid);
/* Nothing is transposed, and an argument is the last bits, whatever `argument_at` says. */
struct wire evpn_sid_write(const struct evpn_sid *sid, uint8_t room[EVPN_SID_ATTRIBUTE_SIZE]);
