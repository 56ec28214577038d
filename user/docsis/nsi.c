/* How a VPN crosses the network: the NSI encapsulation (43.5.2), and what DPoE changes about it. */
#include <linux/if_ether.h>
#include <nettle/md5.h>
#include <string.h>

#include "bounds.h"
#include "docsis/vpn.h"
#include "service/model_modem.h"

#define VID_BITS 0xfff
#define ISID_BITS 0xffffff
#define LOWEST_VID 2
#define S_TPID 8 /* beside the format */

enum {
	MPLS_ID = 1,
	MPLS_PEER,
	MPLS_TYPE,
	MPLS_BACKUP_ID,
	MPLS_BACKUP_PEER
};
enum {
	AH_I_TCI = 1,
	AH_B_DA,
	AH_B_TCI,
	AH_I_TPID,
	AH_I_SID = 8,
	AH_B_TPID,
	AH_B_VID = 12
};
enum {
	DELIMITER_C_VID = 1,
	DELIMITER_S_VID,
	DELIMITER_I_SID,
	DELIMITER_B_VID
};
enum {
	UP_TPID = 1,
	DOWN_TPID,
	UP_S_TPID,
	DOWN_S_TPID,
	UP_B_TPID,
	DOWN_B_TPID,
	UP_I_TPID
};
enum {
	PW_TYPE_TAGGED = 4,
	PW_TYPE_RAW = 5,
	PW_TYPE_VPLS = 19
};
enum {
	ADDRESS_IPV4 = 1,
	ADDRESS_IPV6
};

static uint16_t permitted_vid(struct verdict *verdict, const struct tlv *where, uint32_t tci,
			      uint16_t lowest)
{
	uint16_t vid = tci & VID_BITS;

	if (vid < lowest || vid > MAX_VLAN)
		reject_at(verdict, REJECT_OTHER, where, "VLAN %u is reserved; use %u to %d", vid,
			  lowest, MAX_VLAN);
	return vid;
}

static struct ip_addr read_address(struct verdict *verdict, const struct tlv *tlv)
{
	struct ip_addr address = {};

	if (!tlv)
		return address;
	if (tlv->length == 1 + sizeof(struct in_addr) && tlv->value[0] == ADDRESS_IPV4)
		address.family = AF_INET;
	else if (tlv->length == 1 + sizeof(struct in6_addr) && tlv->value[0] == ADDRESS_IPV6)
		address.family = AF_INET6;
	if (address.family)
		memcpy(address.bytes, tlv->value + 1, tlv->length - 1);
	else
		reject_at(verdict, REJECT_OTHER, tlv,
			  "an address is a 1 and four bytes, or a 2 and sixteen");
	return address;
}

static void read_pw_type(struct verdict *verdict, const struct tlv *tlv,
			 struct vpn_settings *settings)
{
	uint32_t type = tlv ? read_number(verdict, tlv->parent, tlv->type, 1) : PW_TYPE_RAW;

	if (type != PW_TYPE_TAGGED && type != PW_TYPE_RAW && type != PW_TYPE_VPLS)
		reject_at(
			verdict, REJECT_OTHER, tlv,
			"pseudowire type %u is not Ethernet; use 4 (tagged), 5 (raw) or 19 (VPLS)",
			type);
	settings->network.encap.tagged = type == PW_TYPE_TAGGED;
	settings->multipoint |= type == PW_TYPE_VPLS;
}

static void read_mpls(struct verdict *verdict, const struct tlv *mpls, struct vpn_network *network)
{
	struct nsi_encap *encap = &network->encap;

	encap->kind = NSI_MPLS;
	encap->pw_id = read_number(verdict, mpls, MPLS_ID, 4);
	encap->peer = read_address(verdict, tlv_find(mpls, MPLS_PEER));
	encap->backup_pw_id = read_number(verdict, mpls, MPLS_BACKUP_ID, 4);
	encap->backup_peer = read_address(verdict, tlv_find(mpls, MPLS_BACKUP_PEER));
	if (network->bgp.given)
		return;
	if (!encap->peer.family)
		reject_at(verdict, REJECT_PARAMETER_MISSING, mpls,
			  "the pseudowire has no peer; add MPLSPeerIpAddress, or a BGPAttribute");
	if (!encap->pw_id && !nsi_uses_fec_129(network))
		reject_at(
			verdict, REJECT_PARAMETER_MISSING, mpls,
			"the pseudowire has no ID; add MPLSPseudowireID, or an AGI, SAII and TAII");
	if (encap->backup_pw_id && !encap->backup_peer.family)
		encap->backup_peer = encap->peer;
}

/* The file has no place for an ID, and both ends know the VPN's (Annex B.3.1). */
static void read_l2tp(struct verdict *verdict, const struct tlv *peer,
		      const struct modem_vpn_model *vpn, struct nsi_encap *encap)
{
	uint8_t id[sizeof(encap->pw_id)];
	struct md5_ctx md5;

	encap->kind = NSI_L2TP;
	encap->peer = read_address(verdict, peer);
	md5_init(&md5);
	md5_update(&md5, vpn->id_length, vpn->id);
	md5_digest(&md5, sizeof(id), id);
	if (vpn->id_length == sizeof(id))
		memcpy(id, vpn->id, sizeof(id));
	FOR_EACH (byte, id, sizeof(id))
		encap->pw_id = encap->pw_id << 8 | *byte;
}

static void read_pbb(struct verdict *verdict, const struct tlv *pbb, const struct tlv *delimiter,
		     struct nsi_encap *encap)
{
	const struct tlv *peer = read_sized(verdict, pbb, AH_B_DA, sizeof(encap->peer_mac));
	const struct tlv *b_tag = read_sized(verdict, pbb, AH_B_VID, 2)         ?:
					  read_sized(verdict, pbb, AH_B_TCI, 2) ?:
					  read_sized(verdict, delimiter, DELIMITER_B_VID, 2);

	encap->kind = NSI_PBB;
	encap->isid = read_number(verdict, pbb, AH_I_SID, 3)                     ?:
			      read_number(verdict, pbb, AH_I_TCI, 4) & ISID_BITS ?:
			      read_number(verdict, delimiter, DELIMITER_I_SID, 3);
	encap->i_tpid = read_number(verdict, pbb, AH_I_TPID, 2, .otherwise = ETH_P_8021AH);
	encap->tpid = read_number(verdict, pbb, AH_B_TPID, 2, .otherwise = ETH_P_8021AD);
	if (b_tag)
		encap->vlan = permitted_vid(verdict, b_tag, tlv_number(b_tag), 1);
	if (peer)
		memcpy(&encap->peer_mac, peer->value, sizeof(encap->peer_mac));
	if (!encap->isid)
		reject_at(verdict, REJECT_PARAMETER_MISSING, pbb,
			  "the I-SID is missing; add ISIDEncapsulation or ITCIEncapsulation");
}

static void read_tags(struct verdict *verdict, const struct tlv *format, struct nsi_encap *encap)
{
	bool two = format->type == FORMAT_AD;
	uint32_t tags = read_number(verdict, format->parent, format->type, two ? 4 : 2);

	encap->kind = NSI_VLAN;
	encap->vlan = permitted_vid(verdict, format, two ? tags >> 16 : tags, LOWEST_VID);
	if (two)
		encap->inner_vlan = permitted_vid(verdict, format, tags, LOWEST_VID);
	encap->tpid = read_number(verdict, format->parent, S_TPID, 2,
				  .otherwise = two ? ETH_P_8021AD : ETH_P_8021Q);
}

static const struct tlv *only_format(struct verdict *verdict, const struct tlv *nsi)
{
	const struct tlv *format = NULL;

	for (const struct tlv *child = nsi ? nsi->first : NULL; child; child = child->next) {
		if (child->type < FORMAT_OTHER || child->type > FORMAT_AH)
			continue;
		if (format)
			reject_at(verdict, REJECT_OTHER, child,
				  "this is a second NSI encapsulation in one encoding; keep one");
		format = child;
	}
	return format;
}

/* They choose the frames in transport mode, and are a tagged pseudowire's VID otherwise. */
static void read_delimiters(struct verdict *verdict, const struct tlv *delimiter,
			    struct nsi_encap *encap)
{
	uint16_t c_vid = read_vid(verdict, delimiter, DELIMITER_C_VID);
	uint16_t s_vid = read_vid(verdict, delimiter, DELIMITER_S_VID) ?:
				 read_vid(verdict, delimiter, DELIMITER_B_VID);
	bool chooses = encap->transport && encap->kind == NSI_NONE;

	if ((!c_vid && !s_vid) || (!chooses && !(encap->tagged && encap->kind == NSI_MPLS)))
		return;
	encap->vlan = permitted_vid(verdict, delimiter, s_vid ?: c_vid, LOWEST_VID);
	encap->tpid = s_vid ? ETH_P_8021AD : ETH_P_8021Q;
	if (!chooses)
		return;
	encap->kind = NSI_VLAN;
	encap->inner_vlan = s_vid ? c_vid : 0;
}

uint16_t nsi_translated_tpid(struct verdict *verdict, const struct tlv *tpids, bool pbb,
			     enum direction direction)
{
	bool up = direction == INGRESS;
	uint8_t own = pbb ? (up ? UP_B_TPID : DOWN_B_TPID) : (up ? UP_S_TPID : DOWN_S_TPID);
	uint16_t tpid = read_number(verdict, tpids, own, 2);

	return tpid ?: read_number(verdict, tpids, up ? UP_TPID : DOWN_TPID, 2);
}

/* A tag that we push has the upstream TPID from the start, and is gone before the downstream. */
static void translate_tpids(struct verdict *verdict, const struct tlv *tpids,
			    struct nsi_encap *encap, struct modem_vpn_model *vpn)
{
	bool pbb = encap->kind == NSI_PBB;
	uint16_t up = nsi_translated_tpid(verdict, tpids, pbb, INGRESS);
	uint16_t down = nsi_translated_tpid(verdict, tpids, pbb, EGRESS);

	if (pbb)
		encap->i_tpid = read_number(verdict, tpids, UP_I_TPID, 2) ?: encap->i_tpid;
	if (encap->vlan)
		encap->tpid = up ?: encap->tpid;
	if (encap->vlan && !encap->transport)
		return;
	vpn->upstream_tpid = up;
	vpn->downstream_tpid = down;
}

static void settle_transport(struct verdict *verdict, const struct tlv *mode,
			     struct nsi_encap *encap)
{
	if (encap->tagged)
		reject_at(verdict, REJECT_OTHER, mode,
			  "transport mode adds no tag, and a tagged pseudowire does; use type 5");
	if (encap->kind != NSI_PBB)
		return;
	if (!encap->vlan)
		reject_at(verdict, REJECT_PARAMETER_MISSING, mode,
			  "in transport mode the B-VID picks the frames; add BVIDEncapsulation");
	*encap = (struct nsi_encap){ NSI_VLAN, .vlan = encap->vlan, .tpid = encap->tpid,
				     .transport = true };
}

/* Discovery takes the place of the encapsulation, of which only the pseudowire's type is left. */
static void yield_to_bgp(struct verdict *verdict, const struct vpn_encodings *encodings,
			 struct vpn_network *network, const char *name)
{
	struct nsi_encap *encap = &network->encap;

	if (encap->kind == NSI_VLAN || encap->kind == NSI_PBB)
		verdict_warn(verdict, "VPN %s has BGP attributes, so its tags are not used", name);
	if (encodings->first[L2VPN_DELIMITER])
		verdict_warn(verdict,
			     "VPN %s has BGP attributes, so its service delimiter is not used",
			     name);
	if (encap->transport && encap->tagged)
		settle_transport(verdict, encodings->first[L2VPN_MODE], encap);
	network->bgp.tagged = encap->tagged;
	*encap = (struct nsi_encap){};
}

void nsi_read(struct verdict *verdict, const struct vpn_encodings *encodings,
	      struct vpn_settings *settings, struct modem_vpn_model *vpn)
{
	const struct tlv *const *first = encodings->first, *mode = first[L2VPN_MODE];
	const struct tlv *format = only_format(verdict, first[L2VPN_NSI]);
	struct vpn_network *network = &settings->network;
	struct nsi_encap *encap = &network->encap;
	uint8_t type = format ? format->type : 0;

	encap->transport = mode && read_number(verdict, mode->parent, L2VPN_MODE, 1, 1);
	if (type == FORMAT_MPLS || network->bgp.given)
		read_pw_type(verdict,
			     tlv_find(type == FORMAT_MPLS ? format : NULL, MPLS_TYPE) ?:
				     first[L2VPN_PW_TYPE],
			     settings);
	if (type == FORMAT_OTHER)
		reject_at(verdict, REJECT_OTHER, format,
			  "this PE has no vendor-specific encapsulation; use a standard one");
	else if (type == FORMAT_Q || type == FORMAT_AD)
		read_tags(verdict, format, encap);
	else if (type == FORMAT_MPLS)
		read_mpls(verdict, format, network);
	else if (type == FORMAT_L2TP)
		read_l2tp(verdict, format, vpn, encap);
	else if (type == FORMAT_AH)
		read_pbb(verdict, format, first[L2VPN_DELIMITER], encap);
	if (network->bgp.given)
		yield_to_bgp(verdict, encodings, network, vpn->name);
	read_delimiters(verdict, first[L2VPN_DELIMITER], encap);
	translate_tpids(verdict, first[L2VPN_TPIDS], encap, vpn);
	if (encap->transport)
		settle_transport(verdict, mode, encap);
}

struct reason nsi_words(const struct vpn_network *network)
{
	const struct nsi_encap *encap = &network->encap;
	struct reason words = { "no NSI encapsulation" };

	if (network->bgp.signals)
		reason_set(&words, "BGP signaling with ID %u", network->ve_id);
	else if (network->bgp.given)
		reason_set(&words, "BGP discovery of VPN ID %u", network->bgp.vpn_id);
	else if (encap->kind == NSI_VLAN && encap->inner_vlan)
		reason_set(&words, "VLAN %u with inner VLAN %u", encap->vlan, encap->inner_vlan);
	else if (encap->kind == NSI_VLAN)
		reason_set(&words, "VLAN %u", encap->vlan);
	else if (encap->kind == NSI_PBB)
		reason_set(&words, "I-SID %u", encap->isid);
	else if (encap->kind == NSI_MPLS && nsi_uses_fec_129(network))
		reason_set(&words, "the FEC 129 pseudowire to %s", ip_text(&encap->peer).text);
	else if (encap->kind != NSI_NONE)
		reason_set(&words, "%s pseudowire %u to %s",
			   encap->kind == NSI_MPLS ? "MPLS" : "L2TPv3", encap->pw_id,
			   ip_text(&encap->peer).text);
	return words;
}
