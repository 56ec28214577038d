/* How files, JSON and traces spell the values of enums. */
#include "base/clock.h"
#include "service/model.h"
#include "service/observe.h"

const char *const l2cp_protocol_names[L2CP_PROTOCOLS] = {
	[L2CP_STP] = "stp",
	[L2CP_LACP] = "lacp",
	[L2CP_MARKER] = "marker",
	[L2CP_LINK_OAM] = "link-oam",
	[L2CP_ESMC] = "esmc",
	[L2CP_DOT1X] = "dot1x",
	[L2CP_E_LMI] = "e-lmi",
	[L2CP_PROVIDER_STP] = "provider-stp",
	[L2CP_PROVIDER_MVRP] = "provider-mvrp",
	[L2CP_LLDP] = "lldp",
	[L2CP_PTP] = "ptp",
	[L2CP_MRP] = "mrp",
	[L2CP_CDP] = "cdp",
	[L2CP_VTP] = "vtp",
	[L2CP_DTP] = "dtp",
	[L2CP_PAGP] = "pagp",
	[L2CP_UDLD] = "udld",
	[L2CP_PVST] = "pvst",
};

const char *const defect_names[DEFECTS] = {
	[DEFECT_RDI] = "rdi",
	[DEFECT_MAC_STATUS] = "mac-status",
	[DEFECT_REMOTE_CCM] = "remote-ccm",
	[DEFECT_ERROR_CCM] = "error-ccm",
	[DEFECT_XCON_CCM] = "xcon-ccm",
	[DEFECT_AIS] = "ais",
	[DEFECT_LCK] = "lck",
};

const char *const session_type_names[] = {
	[SESSION_DELAY] = "delay",
	[SESSION_ONE_WAY_DELAY] = "one-way-delay",
	[SESSION_SYNTHETIC_LOSS] = "synthetic-loss",
	[SESSION_FRAME_LOSS] = "frame-loss",
};

const char *const ccm_interval_names[CCM_INTERVALS] = {
	[CCM_3_3_MS] = "3.3ms", [CCM_10_MS] = "10ms", [CCM_100_MS] = "100ms", [CCM_1_S] = "1s",
	[CCM_10_S] = "10s",     [CCM_1_MIN] = "1min", [CCM_10_MIN] = "10min",
};

const uint64_t ccm_intervals_ns[CCM_INTERVALS] = {
	[CCM_3_3_MS] = NS_PER_S / 300, [CCM_10_MS] = 10 * NS_PER_MS, [CCM_100_MS] = 100 * NS_PER_MS,
	[CCM_1_S] = NS_PER_S,          [CCM_10_S] = 10 * NS_PER_S,   [CCM_1_MIN] = 60 * NS_PER_S,
	[CCM_10_MIN] = 600 * NS_PER_S,
};

const struct drop_words drop_words[DROP_COUNT] = {
#define X(id, name, text) [DROP_##id] = { name, text },
	DROP_REASONS(X)
#undef X
};
