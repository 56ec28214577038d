/* The tables that the subagent serves, and where they stand in the tree of OIDs. */
#pragma once

#include <stdint.h>

/* The tables of a subject are read from the daemon together. */
enum subject {
	SUBJECT_MODEMS,
	SUBJECT_MEPS,
	SUBJECTS,
};

enum table_id {
	TABLE_MAC_TO_CM,
	TABLE_ID_TO_INDEX,
	TABLE_INDEX_TO_ID,
	TABLE_CM,
	TABLE_VPN_CM,
	TABLE_VPN_CM_STATS,
	TABLE_PORT_STATUS,
	TABLE_SF_STATUS,
	TABLE_PKT_CLASS,
	TABLE_CM_NSI,
	TABLE_CM_VPN_CPE,
	TABLE_VPN_CM_CPE,
	TABLE_HOST_STATS,
	TABLE_GROUP_STATS,
	TABLE_VPN_SF_STATS,
	TABLE_MD,
	TABLE_MA,
	TABLE_MA_MEPS,
	TABLE_MEP,
	TABLE_MEP_DB,
	TABLE_LINKTRACE,
	TABLE_LOSS,
	TABLE_DELAY,
	TABLES,
};

struct oid_arcs {
	const uint32_t *arcs;
	uint32_t count;
};

#define ARCS(...)                                                              \
	{                                                                      \
		(const uint32_t[]){ __VA_ARGS__ },                             \
			sizeof((uint32_t[]){ __VA_ARGS__ }) / sizeof(uint32_t) \
	}

struct mib_table {
	const char *name;
	enum subject subject;
	struct oid_arcs entry; /* a column's number and a row's index follow it */
};

extern const struct mib_table mib_tables[TABLES];

/* dot1agCfmFaultAlarm, and the column of the MEP table that it carries. */
extern const struct oid_arcs fault_alarm_oid;
#define COLUMN_HIGHEST_DEFECT 13
