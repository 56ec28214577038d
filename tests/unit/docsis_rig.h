/* Modems' files as text, registered by way of config_rig. Modem N is on VLAN N of the port cable.
 */
#pragma once

#include "config_rig.h"
#include "service/standing.h"

#define L2VPN(subtypes) \
	"VendorSpecific { VendorIdentifier 0xffffff; L2VPNEncoding { " subtypes " } } "
#define ID(vpn) "VPNIdentifier \"" vpn "\"; "
#define UP(reference, settings) "UsServiceFlow { UsServiceFlowRef " #reference "; " settings " } "
#define DOWN(reference, settings) "DsServiceFlow { DsServiceFlowRef " #reference "; " settings " } "
/* All of a file that sends every frame into one VPN. */
#define VPN(vpn, subtypes) L2VPN(ID(vpn) subtypes) UP(1, L2VPN(ID(vpn))) DOWN(2, "")
#define NSI(format) "NSIEncapsulation { " format " } "
#define VSI(settings) "VirtualSwitchInstanceEncoding { " settings " } "
#define L2PT(from, to)                                                            \
	"L2CPProcessing { L2CPTunnelMode 0; L2CPDMACAddress 01:80:c2:00:00:" from \
	"; L2CPOverwrotingDMACAddress " to "; } "
#define Q(vid) NSI("NSIEncapsulationSingleQTag " #vid ";")
#define MPLS(id, more)                                               \
	NSI("ServiceMultiplexingValueMPLSPW { MPLSPseudowireID " #id \
	    "; MPLSPeerIpAddress 192.0.2.2; " more " }")

#define FILES(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* All but `files` may be left out. */
struct plant {
	const char *const *files; /* each without its Main { } */
	const char *top, *docsis, *entry; /* more keys; the last two start with a comma */
	const struct standing *standing;
};

/* Returns the model, or NULL; its messages are config_rig's. */
struct model *plant_load(struct plant plant);
#define registered(...) plant_load((struct plant){ .files = __VA_ARGS__ })

/* Asserts the modems' codes, as in "0 101". */
void expect_codes(const struct model *model, const char *codes);
/* Asserts that the model's services are those of a file with these settings and `services`. */
void expect_services(const struct model *model, const char *top, const char *services);
