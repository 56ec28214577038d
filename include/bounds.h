/* Fixed limits that the programs, the daemon and the configuration share. */
#pragma once

#define MAX_NAME 63 /* bytes in the name of a service or member */
#define MAX_PORTS 1024
#define MAX_PATHS 8 /* next hops that one tunnel spreads over */
#define MAX_CORE_TAGS 2
#define MAX_PORT_MACS 4 /* a core port's own address, and those of its VLAN devices */
#define MAX_TRANSPORT_LABELS 4
#define MAX_SEGMENTS 4 /* before an SRv6 SID; more would outgrow some drivers' headroom */

#define MIN_LABEL 16
#define MAX_LABEL 0xfffff
#define MAX_VLAN 4094
#define MAX_VNI 0xffffff

#define TAG_LEN 4
#define LINK_OVERHEAD                                                              \
	(14 + TAG_LEN) /* what a port sends beyond its MTU: the header and one tag \
			*/

#define PBB_LEN 18 /* two addresses, a type and the I-TAG */

#define MIN_SERVICE_MTU 68
#define MAX_SERVICE_MTU 9782
#define CUSTOMER_TAGS 2 /* tags that ride on top of a service's MTU */

#define MAX_BUNDLE_PORTS MAX_PATHS /* of one circuit */
#define MAX_HORIZON_GROUPS 250 /* named split-horizon groups in one service */
#define MAX_FILTER_RULES 128 /* in one filter */
#define MAX_PROTECTED_MACS 4096 /* in all services together */
#define MAX_MAC_TALLIES 65536 /* addresses that are counted, in all modems' VPNs together */
#define MAX_GROUP_TALLIES 256 /* group addresses among them, in one VPN */
#define MAX_MEMBERSHIPS 65536 /* of a member in a multicast group, in all services together */
#define MAX_PROXIED_IPS 131072 /* in all services together */
#define MAX_MOVE_RATE 10
#define PRIORITIES 8

#define MIN_RATE_BPS 1000ULL
#define MAX_RATE_BPS 400000000000ULL
#define MAX_BURST_BYTES 1000000000

/* The highest values of the `limits` section. */
#define MAX_SERVICES 50000
#define MAX_MEMBERS 500000
#define MAX_TUNNELS 65536
#define MAX_METERS 500000
#define MAX_RULES 500000
#define MAX_POINTS 200000
#define MAX_REMOTES 200000
#define MAX_MACS 16777216
