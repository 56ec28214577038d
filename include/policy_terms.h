/* The words of policy.h that the model shares, without the layouts that it need not know. */
#pragma once

enum direction {
	INGRESS,
	EGRESS,
	DIRECTIONS,
};

enum trust {
	TRUST_NONE,
	TRUST_PCP,
	TRUST_DSCP,
	TRUST_TRAFFIC_CLASS,
};

enum storm {
	STORM_BROADCAST,
	STORM_MULTICAST,
	STORM_UNKNOWN_UNICAST,
	STORMS,
};

enum l2cp_protocol {
	L2CP_NONE,
	L2CP_STP,
	L2CP_LACP,
	L2CP_MARKER,
	L2CP_LINK_OAM,
	L2CP_ESMC,
	L2CP_DOT1X,
	L2CP_E_LMI,
	L2CP_PROVIDER_STP,
	L2CP_PROVIDER_MVRP,
	L2CP_LLDP,
	L2CP_PTP,
	L2CP_MRP,
	L2CP_CDP,
	L2CP_VTP,
	L2CP_DTP,
	L2CP_PAGP,
	L2CP_UDLD,
	L2CP_PVST,
	L2CP_PROTOCOLS,
};

#define MAX_L2PT_REWRITES 4 /* of one member */

enum l2cp_action {
	L2CP_BY_ADDRESS, /* as the service's table of addresses says */
	L2CP_TUNNEL,
	L2CP_DROP,
	L2CP_HOST,
};

/* What a member does with a protected source MAC that is not its own. */
enum restriction {
	RESTRICT_OFF,
	RESTRICT_ALARM,
	RESTRICT_DROP,
	RESTRICT_DISABLE,
};

enum color {
	GREEN,
	YELLOW,
	RED,
};
