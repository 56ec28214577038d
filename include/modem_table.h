/*
 * Cable modems. A modem is a member of no service, which the port's trie leads to. Its policy's
 * rules are its classifiers: upstream each picks a member or Linux, and in both directions a flow.
 */
#pragma once

#include "mac_table.h"
#include "modem_terms.h"
#include "policy_terms.h"

/*
 * A frame's host is one bit of a CM interface mask. Three that no host has stand for the others, so
 * that the embedded router can be told from the customer's hosts.
 */
#define HOST_CUSTOMER (1U << INTERFACE_CABLE)
#define HOST_GROUP (1U << 3)
#define HOST_MEP (1U << 4) /* the modem, in an OAM frame, if its file gives it a MEP */

/* A MAC in two halves, since no word of a policy may have its top bit set. */
#define HALF_MAC_BITS 24
#define HALF_MAC_MASK ((1U << HALF_MAC_BITS) - 1)

struct embedded_host {
	__u32 low;
	__u32 high; /* and above it the interface */
};

SHARED_INLINE __u64 embedded_mac(const struct embedded_host *host)
{
	return host->low | (__u64)(host->high & HALF_MAC_MASK) << HALF_MAC_BITS;
}

struct modem_policy {
	struct embedded_host hosts[1 + MAX_EMBEDDED_HOSTS]; /* the modem's own comes first */
	__u8 host_count;
	__u8 snoops; /* a bit for each enum snooped_host */
	__u8 max_cpe; /* 0 unless it is enforced */
	__u8 has_meps;
};

enum snooped_host {
	SNOOPED_ROUTER,
	SNOOPED_MTA,
	SNOOPED_HOSTS,
};

#define SNOOPED_INTERFACE(host) ((host) == SNOOPED_ROUTER ? INTERFACE_PRIMARY : INTERFACE_MTA)

/* What the programs have learned behind a modem that snoops or counts hosts, by the modem's MAC. */
struct modem_hosts {
	__u64 snooped[SNOOPED_HOSTS];
	__u64 customers[MAX_CPE]; /* up to the first 0 */
	__u32 turns[MAX_CPE]; /* when each last sent */
	__u32 turn; /* goes up with every frame */
	__u32 unused;
};

/* The frames of a host or a group on the cable side of a multipoint VPN. */
struct mac_tally_key {
	__u64 mac;
	__u32 service, era;
};

struct mac_tally {
	__u64 packets[DIRECTIONS]; /* from it, and to it */
	__u32 stamp; /* of the last, on the MAC table's clock */
	__u32 unused;
};
