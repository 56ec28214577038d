#include "snmp/tables.h"

#define DOCS_IF_MIB 1, 3, 6, 1, 2, 1, 10, 127
#define DOCS_L2VPN_MIB 1, 3, 6, 1, 4, 1, 4491, 2, 1, 8
#define IEEE8021_CFM_MIB 1, 3, 111, 2, 802, 1, 1, 8
#define MEF_SOAM_FM_MIB 1, 3, 6, 1, 4, 1, 15007, 1, 2
#define MEF_SOAM_PM_MIB 1, 3, 6, 1, 4, 1, 15007, 1, 3

/* clang-format off */
#define MODEMS(name, mib, ...) { name, SUBJECT_MODEMS, ARCS(mib, 1, __VA_ARGS__, 1) }
#define MEPS(name, mib, ...) { name, SUBJECT_MEPS, ARCS(mib, 1, __VA_ARGS__, 1) }

const struct mib_table mib_tables[TABLES] = {
	[TABLE_MAC_TO_CM] = MODEMS("docsIfCmtsMacToCmTable", DOCS_IF_MIB, 3, 7),
	[TABLE_ID_TO_INDEX] = MODEMS("docsL2vpnIdToIndexTable", DOCS_L2VPN_MIB, 1),
	[TABLE_INDEX_TO_ID] = MODEMS("docsL2vpnIndexToIdTable", DOCS_L2VPN_MIB, 2),
	[TABLE_CM] = MODEMS("docsL2vpnCmTable", DOCS_L2VPN_MIB, 3),
	[TABLE_VPN_CM] = MODEMS("docsL2vpnVpnCmTable", DOCS_L2VPN_MIB, 4),
	[TABLE_VPN_CM_STATS] = MODEMS("docsL2vpnVpnCmStatsTable", DOCS_L2VPN_MIB, 5),
	[TABLE_PORT_STATUS] = MODEMS("docsL2vpnPortStatusTable", DOCS_L2VPN_MIB, 6),
	[TABLE_SF_STATUS] = MODEMS("docsL2vpnSfStatusTable", DOCS_L2VPN_MIB, 7),
	[TABLE_PKT_CLASS] = MODEMS("docsL2vpnPktClassTable", DOCS_L2VPN_MIB, 8),
	[TABLE_CM_NSI] = MODEMS("docsL2vpnCmNsiTable", DOCS_L2VPN_MIB, 9),
	[TABLE_CM_VPN_CPE] = MODEMS("docsL2vpnCmVpnCpeTable", DOCS_L2VPN_MIB, 10),
	[TABLE_VPN_CM_CPE] = MODEMS("docsL2vpnVpnCmCpeTable", DOCS_L2VPN_MIB, 11),
	[TABLE_HOST_STATS] = MODEMS("docsL2vpnDot1qTpFdbExtTable", DOCS_L2VPN_MIB, 12),
	[TABLE_GROUP_STATS] = MODEMS("docsL2vpnDot1qTpGroupExtTable", DOCS_L2VPN_MIB, 13),
	[TABLE_VPN_SF_STATS] = MODEMS("docsL2vpnVpnSfStatsTable", DOCS_L2VPN_MIB, 14),
	[TABLE_MD] = MEPS("dot1agCfmMdTable", IEEE8021_CFM_MIB, 5, 2),
	[TABLE_MA] = MEPS("dot1agCfmMaNetTable", IEEE8021_CFM_MIB, 6, 1),
	[TABLE_MA_MEPS] = MEPS("dot1agCfmMaMepListTable", IEEE8021_CFM_MIB, 6, 3),
	[TABLE_MEP] = MEPS("dot1agCfmMepTable", IEEE8021_CFM_MIB, 7, 1),
	[TABLE_MEP_DB] = MEPS("dot1agCfmMepDbTable", IEEE8021_CFM_MIB, 7, 3),
	[TABLE_LINKTRACE] = MEPS("mefSoamLtStatsTable", MEF_SOAM_FM_MIB, 7, 1),
	[TABLE_LOSS] = MEPS("mefSoamLmCurrentStatsTable", MEF_SOAM_PM_MIB, 2, 4),
	[TABLE_DELAY] = MEPS("mefSoamDmCurrentStatsTable", MEF_SOAM_PM_MIB, 3, 4),
};
/* clang-format on */

const struct oid_arcs fault_alarm_oid = ARCS(IEEE8021_CFM_MIB, 0, 1);
