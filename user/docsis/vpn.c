#include "docsis/vpn.h"

#include <string.h>
#include <sys/param.h>

#include "base/wire.h"
#include "service/model_modem.h"

#define BIT(n) (1U << (n))

/* Table 6-1 gives DPoE's subtypes no place, and DPoE's own files have them on the flow. */
#define ON_A_FLOW                                                                      \
	(BIT(L2VPN_MODE) | BIT(L2VPN_TPIDS) | BIT(L2VPN_L2CP) | BIT(L2VPN_DELIMITER) | \
	 BIT(L2VPN_BGP))
#define AT_THE_TOP                                                                               \
	(ON_A_FLOW | BIT(L2VPN_NSI) | BIT(L2VPN_INTERFACES) | BIT(L2VPN_AGI) | BIT(L2VPN_SAII) | \
	 BIT(L2VPN_TAII) | BIT(L2VPN_SA_DESCRIPTOR) | BIT(L2VPN_PW_TYPE) | BIT(L2VPN_VSI) |      \
	 BIT(L2VPN_SIGNALING) | BIT(L2VPN_SOAM) | BIT(L2VPN_DSID))
#define ONLY_ONCE (BIT(L2VPN_NSI) | BIT(L2VPN_AGI) | BIT(L2VPN_SAII) | BIT(L2VPN_TAII))

#define SA_DESCRIPTOR_BYTES 14
#define SAID_AT 3 /* behind the type and length of a BPI+ attribute */
#define MAX_DSID 0xfffff

enum {
	VSI_ROLE = 2,
	VSI_ROOT_VID,
	VSI_LEAF_VID
};
enum {
	BGP_VPN_ID = 1,
	BGP_RD,
	BGP_IMPORT,
	BGP_EXPORT,
	BGP_VE_ID
};
enum {
	SIGNALING_BGP,
	SIGNALING_LDP,
	SIGNALING_L2TP,
	SIGNALING_UNSAID
};

static bool same_value(const struct tlv *a, const struct tlv *b)
{
	return a->length == b->length && memcmp(a->value, b->value, a->length) == 0;
}

void vpn_add_encoding(struct verdict *verdict, struct arena *arena, const struct tlv *encoding,
		      struct vpn_encodings *encodings, struct vpn_settings *settings)
{
	bool at_the_top = !encoding->parent->parent->parent;

	FOR_EACH_TLV (subtype, encoding) {
		uint32_t bit = subtype->type < L2VPN_SUBTYPES ? BIT(subtype->type) : 0;
		const struct tlv *first;

		if (!(bit & (at_the_top ? AT_THE_TOP : ON_A_FLOW)))
			continue;
		first = encodings->first[subtype->type];
		if (!first)
			encodings->first[subtype->type] = subtype;
		else if (bit & ONLY_ONCE && first->parent == encoding)
			reject_at(verdict, REJECT_OTHER, subtype,
				  "it stands twice in one encoding; keep one");
		else if (bit & ONLY_ONCE && !same_value(first, subtype))
			encodings->contradiction = subtype;
		if (subtype->type == L2VPN_SOAM)
			soam_read(verdict, arena, subtype, settings);
		else if (subtype->type == L2VPN_L2CP)
			l2cp_read(verdict, subtype, &settings->network.l2cp);
	}
}

static struct opaque_id read_opaque(struct verdict *verdict, const struct tlv *tlv)
{
	struct opaque_id id = {};

	if (tlv && tlv->length > sizeof(id.bytes)) {
		reject_at(verdict, REJECT_OTHER, tlv, "its length is %u, and may be %zu at most",
			  tlv->length, sizeof(id.bytes));
	} else if (tlv) {
		id = (struct opaque_id){ .given = true, .length = tlv->length };
		memcpy(id.bytes, tlv->value, tlv->length);
	}
	return id;
}

static void read_targets(struct verdict *verdict, const struct tlv *bgp, uint8_t type,
			 uint64_t *targets)
{
	size_t count = 0;

	FOR_EACH_TLV (list, bgp) {
		struct wire wire = { list->value, list->type == type ? list->length : 0 };

		while (count < MAX_VPN_TARGETS && !wire_u64(&wire, &targets[count]))
			count++;
		if (wire.left)
			reject_at(verdict, REJECT_OTHER, list,
				  "a VPN takes up to %d route targets of eight bytes each",
				  MAX_VPN_TARGETS);
	}
}

static void read_bgp(struct verdict *verdict, const struct tlv *tlv, const struct tlv *signaling,
		     struct vpn_network *network)
{
	const struct tlv *rd = read_sized(verdict, tlv, BGP_RD, sizeof(network->bgp.rd));
	uint32_t protocol = read_number(verdict, signaling ? signaling->parent : NULL,
					L2VPN_SIGNALING, 1, SIGNALING_L2TP, SIGNALING_UNSAID);
	struct vpn_bgp *bgp = &network->bgp;

	bgp->given = true;
	bgp->vpn_id = read_number(verdict, tlv, BGP_VPN_ID, 4);
	network->ve_id = protocol == SIGNALING_LDP ? 0 : read_number(verdict, tlv, BGP_VE_ID, 2);
	bgp->signals = network->ve_id || protocol == SIGNALING_BGP;
	if (rd && bgp->signals)
		wire_u64(&(struct wire){ rd->value, rd->length }, &bgp->rd);
	read_targets(verdict, tlv, BGP_IMPORT, bgp->imports);
	read_targets(verdict, tlv, BGP_EXPORT, bgp->exports);
	if (protocol == SIGNALING_L2TP)
		reject_at(
			verdict, REJECT_OTHER, signaling,
			"L2TPv3 does not signal discovered pseudowires here; use 0 (BGP) or 1 (LDP)");
	else if (bgp->signals && !network->ve_id)
		reject_at(verdict, REJECT_PARAMETER_MISSING, tlv,
			  "signaling by BGP needs a CEIDVEID above 0");
	else if (!bgp->vpn_id && !bgp->rd)
		reject_at(verdict, REJECT_PARAMETER_MISSING, tlv,
			  "add a BGPVPNID above 0, or a CEIDVEID and a RouteDistinguisher");
}

static void read_vsi(struct verdict *verdict, const struct tlv *vsi, struct vpn_settings *settings)
{
	struct vpn_network *network = &settings->network;

	settings->multipoint = true;
	settings->leaf = network->has_leaves = read_number(verdict, vsi, VSI_ROLE, 1, 1);
	network->root_vlan = read_vid(verdict, vsi, VSI_ROOT_VID);
	network->leaf_vlan = read_vid(verdict, vsi, VSI_LEAF_VID);
}

/* The cable MAC's settings, which are only shown. */
static void read_cable_side(struct verdict *verdict, const struct tlv *const *first,
			    struct modem_vpn_model *vpn)
{
	const struct tlv *sa = first[L2VPN_SA_DESCRIPTOR], *dsid = first[L2VPN_DSID];

	if (sa && read_sized(verdict, sa->parent, sa->type, SA_DESCRIPTOR_BYTES))
		vpn->said = sa->value[SAID_AT] << 8 | sa->value[SAID_AT + 1];
	if (dsid)
		vpn->dsid = read_number(verdict, dsid->parent, dsid->type, 3, MAX_DSID);
}

void vpn_settle(struct verdict *verdict, const struct vpn_encodings *encodings,
		struct vpn_settings *settings, struct modem_vpn_model *vpn)
{
	const struct tlv *const *first = encodings->first;
	struct vpn_network *network = &settings->network;

	network->agi = read_opaque(verdict, first[L2VPN_AGI]);
	network->saii = read_opaque(verdict, first[L2VPN_SAII]);
	network->taii = read_opaque(verdict, first[L2VPN_TAII]);
	if (first[L2VPN_VSI])
		read_vsi(verdict, first[L2VPN_VSI], settings);
	if (first[L2VPN_BGP])
		read_bgp(verdict, first[L2VPN_BGP], first[L2VPN_SIGNALING], network);
	nsi_read(verdict, encodings, settings, vpn);
	if (encodings->contradiction)
		reject_at(verdict, settings->multipoint ? REJECT_MULTIPOINT_NSI : REJECT_OTHER,
			  encodings->contradiction,
			  "another encoding of this VPN has another value; keep one");
	read_cable_side(verdict, first, vpn);
	vpn->interfaces = read_interfaces(first[L2VPN_INTERFACES], DEFAULT_INTERFACES);
	settings->has_interfaces = first[L2VPN_INTERFACES];
	vpn->multipoint = settings->multipoint;
	if (!settings->multipoint && !network->encap.kind && !network->bgp.given)
		reject(verdict, REJECT_PARAMETER_MISSING,
		       "point-to-point VPN %s has neither an NSI encapsulation nor BGP attributes; "
		       "add one in a top-level L2VPNEncoding, or use mode: multipoint",
		       vpn->name);
}

static bool leads_out(const struct vpn_network *network)
{
	return network->encap.kind || network->bgp.given;
}

static bool join_id(struct opaque_id *held, const struct opaque_id *wanted)
{
	if (!held->given)
		*held = *wanted;
	return !wanted->given || memcmp(held, wanted, sizeof(*held)) == 0;
}

static bool join_vid(uint16_t *held, uint16_t wanted)
{
	*held = *held ?: wanted;
	return !wanted || wanted == *held;
}

/* A PE has one VE ID in a VPN, which is its senior modem's. */
bool vpn_join(struct verdict *verdict, const char *name, struct vpn_network *network,
	      const struct vpn_network *wanted)
{
	const char *other = NULL;

	if (!leads_out(network)) {
		network->encap = wanted->encap;
		network->bgp = wanted->bgp;
	}
	if (wanted->ve_id && (!network->ve_id || wanted->ve_seniority < network->ve_seniority)) {
		network->ve_id = wanted->ve_id;
		network->ve_seniority = wanted->ve_seniority;
	}
	if (leads_out(wanted) &&
	    (memcmp(&network->encap, &wanted->encap, sizeof(wanted->encap)) != 0 ||
	     memcmp(&network->bgp, &wanted->bgp, sizeof(wanted->bgp)) != 0)) {
		struct reason held = nsi_words(network), asked = nsi_words(wanted);

		return reject(verdict, REJECT_MULTIPOINT_NSI,
			      "multipoint VPN %s already has %s, and the file asks for %s; "
			      "give all its modems the same, or none",
			      name, held.text,
			      strcmp(held.text, asked.text) ? asked.text : "other settings of it");
	}
	if (!join_id(&network->agi, &wanted->agi))
		other = "AGI";
	else if (!join_id(&network->saii, &wanted->saii))
		other = "SAII";
	else if (!join_id(&network->taii, &wanted->taii))
		other = "TAII";
	else if (!join_vid(&network->root_vlan, wanted->root_vlan) ||
		 !join_vid(&network->leaf_vlan, wanted->leaf_vlan))
		other = "root or leaf VID";
	if (other)
		return reject(
			verdict, REJECT_MULTIPOINT_NSI,
			"multipoint VPN %s already has another %s; give all its modems the same",
			name, other);
	network->has_leaves |= wanted->has_leaves;
	network->highest_mep = MAX(network->highest_mep, wanted->highest_mep);
	return l2cp_join(verdict, &network->l2cp, &wanted->l2cp);
}
