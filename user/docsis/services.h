/* The services that a modem's VPN becomes, spelled as a configuration file would have them. */
#pragma once

#include <jansson.h>

#include "docsis/vpn.h"
#include "service/model.h"

struct service_name {
	char text[MAX_NAME + 1];
};

/* cm-001095000001 */
struct service_name modem_member_name(const struct modem_model *modem);
/* cm-001095000001-ID, or for a multipoint VPN, vpn-ID. */
struct service_name vpn_service_name(const struct modem_model *modem,
				     const struct modem_vpn_model *vpn);
struct service_name backbone_name(const struct nsi_encap *encap);

struct service_wish {
	const struct model *model;
	const struct modem_model *modem;
	const struct vpn_settings *settings; /* this modem's */
	const struct vpn_network *network; /* that of all the VPN's modems */
	const struct docsis_vpn_model *own; /* what the configuration says of it, or NULL */
	const char *backbone; /* the service that carries a PBB member */
};

/* The service with this one modem in it. These return NULL if the verdict rejects it. */
json_t *vpn_service(struct verdict *verdict, const struct service_wish *wish);
json_t *backbone_service(struct verdict *verdict, const struct service_wish *wish);

/* One more than the highest level at which this PE runs a MEP for the modem, or 0. */
uint8_t vpn_highest_mep(const struct modem_model *modem, const struct vpn_settings *settings);
