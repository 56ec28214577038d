/* The host's interfaces, as netlink last reported them. */
#pragma once

#include <net/if.h>

#include "base/addr.h"

struct kernel;

/* Whether a link takes frames from XDP_REDIRECT. Kernels before 6.3 do not say. */
enum redirect_support {
	REDIRECT_UNKNOWN,
	REDIRECT_READY,
	REDIRECT_NOT_READY,
};

/* The far end of a bond's active aggregator, by LACP. */
struct lacp_partner {
	struct mac_addr system; /* zeros if there is none */
	uint16_t key;
};

struct link {
	uint32_t ifindex;
	uint64_t serial; /* grows with every report about the link, a change of offloads included */
	char name[IF_NAMESIZE];
	char kind[16]; /* "veth", "vlan", ...; empty for hardware */
	bool ethernet;
	bool admin_up;
	bool carrier; /* IFF_LOWER_UP, and not dormant */
	bool promiscuous; /* IFF_PROMISC, as `ip link set promisc` sets it */
	uint32_t mtu;
	struct mac_addr mac;
	uint32_t parent; /* the link that this one is stacked on, or 0; never a veth's peer */
	uint32_t master; /* its bridge or bond, or 0 */
	bool standby; /* a bond's slave that is not in use */
	struct lacp_partner partner; /* the kernel may change it without a report */
	uint16_t vlan_tpid, vlan_id; /* vlan_tpid is 0 unless this is a VLAN device */
	enum redirect_support redirect;
};

/* These pointers hold until the event loop runs again. */
const struct link *link_by_name(const struct kernel *kernel, const char *name);
const struct link *link_by_index(const struct kernel *kernel, uint32_t ifindex);
/* The first link for NULL, and NULL after the last. */
const struct link *link_next(const struct kernel *kernel, const struct link *link);

/* True if the link has a global address or a master, or if devices are stacked on it. */
bool link_used_by_host(const struct kernel *kernel, const struct link *link);

/*
 * Asks the kernel for the link now, without waiting for reports. Calls no callback, and pointers to
 * links stay valid: one that is gone shows as down until its deletion is reported.
 */
void link_refresh(struct kernel *kernel, uint32_t ifindex);
