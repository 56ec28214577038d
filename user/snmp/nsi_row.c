/* docsL2vpnCmNsiTable: how a point-to-point VPN is carried on the network side. */
#include "snmp/modem_rows.h"

#define MODE_NONE 1
#define MODE_ENCAPSULATION 2 /* and 3 for transport, as the file has 0 and 1 */

static void note_backbone(struct survey *survey, json_t *service)
{
	const char *name = field_text(service, "name", "");
	json_t *member;

	json_object_set(survey->notes, name, json_object_get(service, "backbone_mac"));
	FOR_EACH_IN (member, service, "parts")
		json_object_set(survey->notes, name, json_object_get(member, "backbone"));
}

/* The notes lead from a service to its backbone, and from that to its address. */
static const char *backbone_mac(struct survey *survey, const char *service)
{
	if (!json_object_size(survey->notes))
		survey_ask(survey, json_pack("{s:s}", "command", "show services"), note_backbone);
	return field_text(survey->notes, field_text(survey->notes, service, ""), "");
}

/* B-SA, B-DA and the I-tag. A B-DA that is learned is zeros. */
static struct cell backbone_header(const struct modem_rows *modem, json_t *vpn,
				   const struct nsi_encap *encap)
{
	const char *source = backbone_mac(modem->survey, field_text(vpn, "service", ""));
	uint8_t room[18];
	struct writer header = WRITER_OF(room);

	put_bytes(&header, octets_of_mac(modem->snapshot, source).octets, sizeof(struct mac_addr));
	put_bytes(&header, &encap->peer_mac, sizeof(encap->peer_mac));
	put_u16(&header, encap->i_tpid);
	put_u32(&header, encap->isid);
	return octets_of(modem->snapshot, (struct wire){ room, header.used });
}

static struct cell tags(struct snapshot *snapshot, const struct nsi_encap *encap)
{
	uint8_t room[4];
	struct writer value = WRITER_OF(room);

	if (encap->kind == NSI_VLAN)
		put_u16(&value, encap->vlan);
	if (encap->inner_vlan)
		put_u16(&value, encap->inner_vlan);
	return octets_of(snapshot, (struct wire){ room, value.used });
}

/* DocsNsiEncapSubtype. A VPN without an encapsulation is there by its BGP attributes. */
static enum nsi_format format_of(const struct nsi_encap *encap)
{
	if (encap->kind == NSI_VLAN)
		return encap->inner_vlan ? FORMAT_AD : FORMAT_Q;
	return encap->kind == NSI_PBB  ? FORMAT_AH :
	       encap->kind == NSI_L2TP ? FORMAT_L2TP :
					 FORMAT_MPLS;
}

/* The file as registration reads it, since several subtypes have a say in the encapsulation. */
static struct nsi_encap encap_of(const struct modem_rows *modem, const struct cell *id)
{
	int index = profile_find_vpn(modem->profile.modem,
				     &(struct tlv){ .value = id->octets, .length = id->number });

	return index < 0 ? (struct nsi_encap){} : modem->profile.vpns[index].network.encap;
}

void add_nsi_row(const struct modem_rows *modem, json_t *vpn, const struct cell *id,
		 uint32_t vpn_index)
{
	const struct tlv *root = modem->root, *mode = subtype_of_modem(root, id, L2VPN_MODE);
	const struct tlv *tpids = subtype_of_modem(root, id, L2VPN_TPIDS);
	struct snapshot *snapshot = modem->snapshot;
	struct nsi_encap encap = encap_of(modem, id);
	bool pbb = encap.kind == NSI_PBB;

	/* clang-format off */
	add_row(snapshot, TABLE_CM_NSI, INDEX(vpn_index, modem->index),
		[1] = INTEGER(format_of(&encap)),
		[2] = pbb ? backbone_header(modem, vpn, &encap) : tags(snapshot, &encap),
		[3] = octets_of_tlv(snapshot, subtype_of_modem(root, id, L2VPN_AGI)),
		[4] = octets_of_tlv(snapshot, subtype_of_modem(root, id, L2VPN_SAII)),
		[5] = octets_of_tlv(snapshot, subtype_of_modem(root, id, L2VPN_TAII)),
		[6] = INTEGER(mode ? MODE_ENCAPSULATION + tlv_number(mode) : MODE_NONE),
		[7] = INTEGER(nsi_translated_tpid(&(struct verdict){}, tpids, pbb, EGRESS)),
		[8] = INTEGER(nsi_translated_tpid(&(struct verdict){}, tpids, pbb, INGRESS)));
	/* clang-format on */
}
