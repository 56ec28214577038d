/* What the files that fill DOCS-L2VPN-MIB share. */
#pragma once

#include "snmp/settings.h"
#include "snmp/survey.h"

struct modem_rows {
	struct survey *survey;
	struct snapshot *snapshot;
	const struct tlv *root; /* of its file */
	struct profile profile;
	const char *mac;
	uint32_t index, ifindex;
};

/* The row of docsL2vpnCmNsiTable for an element of the modem's `vpns`. */
void add_nsi_row(const struct modem_rows *modem, json_t *vpn, const struct cell *id,
		 uint32_t vpn_index);
