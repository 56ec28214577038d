/*
 * What members lay claim to: frames on a port, labels, FECs, and MAC addresses in a service. Each
 * claim is a range of numbers, so that one sort finds every clash.
 */
#pragma once

#include "config/decode.h"

/* Who claims, and where the file says so. Both names are NULL for mpls.local-labels. */
struct claimant {
	const char *service, *member;
	place_t place;
};

/* The `member` that claims a service's blackholes. */
extern const char claimant_blackholes[];

struct claims {
	UT_array frames, labels, macs, tunnels, interfaces, bundles, fecs, points, vpns;
	UT_array isids, packets, udp_ports, arrivals, evis, rds;
	struct arena arena;
	bool ports_unsure; /* an error may hide a core port */
	bool snooping_unsure; /* or that a service snoops */
	bool endpoints_unsure; /* or who joins an endpoint of the service that is being read */
	bool ldp_refused; /* it has been said that LDP cannot run */
};

void claims_init(struct claims *claims);
void claims_free(struct claims *claims);

void claim_frames(struct claims *claims, struct claimant who, const struct circuit_model *circuit);
void claim_point(struct claims *claims, struct claimant who, const struct circuit_model *circuit,
		 const struct point_model *point);
void claim_label(struct claims *claims, struct claimant who, uint32_t label);
void claim_mac(struct claims *claims, struct claimant who, const struct mac_addr *mac);
void claim_tunnel(struct claims *claims, struct claimant who, const struct pseudowire_model *pw);
void claim_fec(struct claims *claims, struct claimant who, const struct pseudowire_model *pw);
void claim_isid(struct claims *claims, struct claimant who, const struct pbb_model *pbb);
void claim_encap(struct claims *claims, struct claimant who, const struct pseudowire_model *pw);
void claim_sid(struct claims *claims, struct claimant who, struct ip_addr sid);
void claim_evpn(struct claims *claims, struct claimant who, const struct evpn_model *evpn);
void claim_bundle(struct claims *claims, const struct circuit_model *circuit);
void claim_vpn(struct claims *claims, struct claimant who, const struct vpls_model *vpls);
void claim_agi(struct claims *claims, struct claimant who, const struct attachment_id *agi);
void claim_interface(struct claims *claims, struct claimant who, const char *interface);

/* How many of the claimed labels are in the range. */
size_t claims_labels_in(const struct claims *claims, const struct label_range *range);

/* Reports host interfaces that are among the model's ports, or whose other ends are. */
void claims_check_interfaces(const struct claims *claims, const struct model *model,
			     struct messages *messages);

/* Reports each clash with both its places. Returns the number of distinct tunnels and port sets. */
size_t claims_settle(struct claims *claims, struct messages *messages);
