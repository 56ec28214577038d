/* A modem's file, read by the rules that need no other modem (L2VPN section 6.2). */
#pragma once

#include "docsis/vpn.h"
#include "service/model_modem.h"

#define MAX_MODEM_VPNS 64
#define MAX_MODEM_FLOWS 128 /* in one direction */

struct profile {
	struct verdict verdict;
	struct modem_model *modem;
	struct vpn_settings *vpns; /* one for each of the modem's */
};

struct profile_terms {
	struct arena *lasting, *passing; /* for the modem, and for the rest of the profile */
	bool multipoint;
	bool has_secret; /* the file was parsed with one */
};

/*
 * Fills in what the file says about `profile->modem`, which has its entry's settings. Nothing that
 * is left points into the file. Returns false if the verdict rejects it.
 */
bool profile_read(struct profile *profile, const struct modem_file *file,
		  const struct profile_terms *terms);

/* The index of the modem's VPN with the ID that this TLV holds, or -1. */
int profile_find_vpn(const struct modem_model *modem, const struct tlv *id);

/* flows.c: needs the modem's VPNs. */
void flows_read(struct profile *profile, const struct tlv *root, struct arena *arena,
		enum direction direction);
/* The encoding by which an upstream flow forwards into a VPN, or NULL. */
const struct tlv *flow_encoding(struct verdict *verdict, const struct tlv *flow);

enum top_level_type {
	TLV_NETWORK_ACCESS = 3,
	TLV_CLASS_OF_SERVICE = 4,
	TLV_CAPABILITIES = 5,
	TLV_MAX_CPE = 18,
	TLV_UPSTREAM_CLASSIFIER = 22,
	TLV_DOWNSTREAM_CLASSIFIER = 23,
	TLV_UPSTREAM_FLOW = 24,
	TLV_DOWNSTREAM_FLOW = 25,
	TLV_PRIVACY = 29,
	TLV_DUT = 45,
	TLV_DROP_CLASSIFIER = 60,
	TLV_MAC_AGING = 65,
};

enum dut_subtype {
	DUT_CONTROL = 1,
	DUT_MASK,
};
