/* What the L2VPN encodings of one modem say about one VPN (L2VPN Annex B.3). */
#pragma once

#include "base/addr.h"
#include "docsis/l2cp.h"

#define MAX_VPN_TARGETS 16
#define MAX_VPN_MEPS 8 /* one for each level */
#define MAX_OPAQUE_ID 16

enum l2vpn_subtype {
	L2VPN_ID = 1,
	L2VPN_NSI = 2,
	L2VPN_SNOOPING = 3,
	L2VPN_INTERFACES = 4,
	L2VPN_AGI = 5,
	L2VPN_SAII = 6,
	L2VPN_TAII = 7,
	L2VPN_USER_PRIORITY = 8,
	L2VPN_PRIORITY_RANGE = 9,
	L2VPN_SA_DESCRIPTOR = 10,
	L2VPN_PW_TYPE = 12,
	L2VPN_MODE = 13,
	L2VPN_TPIDS = 14,
	L2VPN_L2CP = 15,
	L2VPN_DELIMITER = 19,
	L2VPN_VSI = 20,
	L2VPN_BGP = 21,
	L2VPN_SIGNALING = 23,
	L2VPN_SOAM = 24,
	L2VPN_DSID = 26,
	L2VPN_SUBTYPES,
};

/* The subtypes of 43.5.2. */
enum nsi_format {
	FORMAT_OTHER = 1,
	FORMAT_Q,
	FORMAT_AD,
	FORMAT_MPLS,
	FORMAT_L2TP,
	FORMAT_AH,
};

enum nsi_kind {
	NSI_NONE,
	NSI_VLAN, /* one tag or two */
	NSI_MPLS,
	NSI_L2TP,
	NSI_PBB,
};

/* It has no padding, and neither have the next two. */
struct nsi_encap {
	uint32_t kind; /* enum nsi_kind */
	uint32_t pw_id, backup_pw_id, isid;
	struct ip_addr peer, backup_peer;
	uint16_t vlan, inner_vlan, tpid; /* also the B-TAG, or a tagged pseudowire's tag */
	uint16_t i_tpid;
	struct mac_addr peer_mac; /* zeros for none */
	bool tagged, transport;
};

/* An AGI, SAII or TAII: its type and then its value. */
struct opaque_id {
	bool given;
	uint8_t length, bytes[MAX_OPAQUE_ID];
};

struct vpn_bgp {
	uint64_t rd, imports[MAX_VPN_TARGETS], exports[MAX_VPN_TARGETS]; /* 0 for none */
	uint32_t vpn_id;
	bool given, signals, tagged, unused;
};

/* What the modems of a multipoint VPN have in common. */
struct vpn_network {
	struct nsi_encap encap;
	struct opaque_id agi, saii, taii;
	struct vpn_bgp bgp;
	uint16_t ve_id, root_vlan, leaf_vlan;
	bool has_leaves;
	uint32_t ve_seniority; /* of the modem that gave `ve_id` */
	struct vpn_l2cp l2cp;
	uint8_t highest_mep; /* one more than the level of any MEP that this PE runs */
};

/* The modem's own MEP (43.5.24). */
struct vpn_mep {
	uint32_t level, id;
	const char *md, *ma; /* `md` may be NULL */
	uint32_t remote_count;
	uint16_t *remotes;
	uint32_t interval_s; /* 0 without CCMs */
	bool loopback, linktrace, delay, loss; /* which it answers */
};

struct vpn_settings {
	struct vpn_network network;
	bool multipoint, leaf;
	bool has_interfaces; /* the top level gives a CM interface mask */
	uint8_t user_priority; /* of its first upstream flow */
	uint32_t mep_count;
	struct vpn_mep *meps;
};

/* The first of each subtype among a VPN's encodings, where that subtype means something. */
struct vpn_encodings {
	const struct tlv *first[L2VPN_SUBTYPES];
	const struct tlv *contradiction; /* a later one with another value */
};

struct modem_vpn_model;

/* vpn.c. Call the first for each encoding, the top level's first. `arena` holds the MEPs. */
void vpn_add_encoding(struct verdict *verdict, struct arena *arena, const struct tlv *encoding,
		      struct vpn_encodings *encodings, struct vpn_settings *settings);
void vpn_settle(struct verdict *verdict, const struct vpn_encodings *encodings,
		struct vpn_settings *settings, struct modem_vpn_model *vpn);
/* Adds one more modem's wishes to those of a multipoint VPN, or rejects them. */
bool vpn_join(struct verdict *verdict, const char *name, struct vpn_network *network,
	      const struct vpn_network *wanted);

/* nsi.c */
void nsi_read(struct verdict *verdict, const struct vpn_encodings *encodings,
	      struct vpn_settings *settings, struct modem_vpn_model *vpn);
/* What a TLV 43.5.14, which may be NULL, asks for the outermost tag, or 0. */
uint16_t nsi_translated_tpid(struct verdict *verdict, const struct tlv *tpids, bool pbb,
			     enum direction direction);
/* As in "VLAN 17" or "pseudowire 7 to 192.0.2.1". */
struct reason nsi_words(const struct vpn_network *network);

static inline bool nsi_uses_fec_129(const struct vpn_network *network)
{
	return network->agi.given && network->saii.given && network->taii.given;
}

/* soam.c */
void soam_read(struct verdict *verdict, struct arena *arena, const struct tlv *soam,
	       struct vpn_settings *settings);
