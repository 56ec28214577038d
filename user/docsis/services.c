#include "docsis/services.h"

#include <linux/if_ether.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "base/wire.h"
#include "bgp/community.h"

#define NSI "nsi"
#define BACKUP "nsi-backup"

struct service_name modem_member_name(const struct modem_model *modem)
{
	const uint8_t *mac = modem->mac.bytes;
	struct service_name name;

	snprintf(name.text, sizeof(name.text), "cm-%02x%02x%02x%02x%02x%02x", mac[0], mac[1],
		 mac[2], mac[3], mac[4], mac[5]);
	return name;
}

struct service_name vpn_service_name(const struct modem_model *modem,
				     const struct modem_vpn_model *vpn)
{
	struct service_name name;

	snprintf(name.text, sizeof(name.text), "%.15s-%.47s",
		 vpn->multipoint ? "vpn" : modem_member_name(modem).text, vpn->name);
	return name;
}

struct service_name backbone_name(const struct nsi_encap *encap)
{
	struct service_name name;

	snprintf(name.text, sizeof(name.text), "nsi-backbone-%u", encap->vlan);
	return name;
}

static void set_number(json_t *object, const char *key, uint32_t number)
{
	if (number)
		json_object_set_new(object, key, json_integer(number));
}

static void set_text(json_t *object, const char *key, const char *text)
{
	json_object_set_new(object, key, json_string(text));
}

/* Takes over the list, and leaves it out if it is empty. */
static void set_list(json_t *object, const char *key, json_t *list)
{
	if (json_array_size(list))
		json_object_set(object, key, list);
	json_decref(list);
}

static void add_member(json_t *service, const char *kind, const char *name, json_t *member)
{
	if (!json_object_get(service, kind))
		json_object_set_new(service, kind, json_object());
	json_object_set_new(json_object_get(service, kind), name, member);
}

static bool is_tree(const struct vpn_network *network)
{
	return network->has_leaves || network->root_vlan || network->leaf_vlan;
}

static json_t *mep_of(const struct vpn_mep *mep, uint32_t id, const char *direction)
{
	return json_pack("{s:i, s:i, s:s, s:s*, s:s, s:b, s:s, s:[]}", "id", id, "level",
			 mep->level, "direction", direction, "md", mep->md, "ma", mep->ma, "ccm",
			 mep->interval_s != 0, "interval", mep->interval_s == 1 ? "1s" : "10s",
			 "remote-meps");
}

/* Section 8.2: it has the modem's address, and its frames the VPN's user priority. */
static json_t *modem_mep(const struct service_wish *wish, const struct vpn_mep *mep)
{
	json_t *out = mep_of(mep, mep->id, "up");

	FOR_EACH (id, mep->remotes, mep->remote_count)
		json_array_append_new(json_object_get(out, "remote-meps"), json_integer(*id));
	set_text(out, "mac", wish->modem->name);
	json_object_set_new(out, "priority", json_integer(wish->settings->user_priority));
	json_object_set_new(out, "answer",
			    json_pack("{s:b, s:b, s:b, s:b, s:b}", "others", false, "loopback",
				      mep->loopback, "linktrace", mep->linktrace, "delay",
				      mep->delay, "synthetic-loss", mep->loss));
	return out;
}

/* Section 8.2.2: the CMTS as the far end of the modem's MEP. */
static json_t *cmts_mep(const struct service_wish *wish, const struct vpn_mep *mep)
{
	json_t *out = mep_of(mep, wish->modem->cmts_mep, "down");

	json_array_append_new(json_object_get(out, "remote-meps"), json_integer(mep->id));
	return out;
}

uint8_t vpn_highest_mep(const struct modem_model *modem, const struct vpn_settings *settings)
{
	uint8_t highest = 0;

	FOR_EACH (mep, settings->meps,
		  modem->modem_mep || modem->cmts_mep ? settings->mep_count : 0)
		highest = MAX(highest, mep->level + 1);
	return highest;
}

static uint32_t mip_level(const struct service_wish *wish)
{
	const struct docsis_model *docsis = &wish->model->docsis;

	if (wish->own && wish->own->has_mip_level)
		return wish->own->mip_level;
	return docsis->has_mips ? docsis->mip_level : NO_MIP;
}

/* A MIP must lie above its member's MEPs. Where it cannot, it goes to the network's side. */
static bool mip_is_displaced(const struct service_wish *wish, uint8_t highest_mep)
{
	return mip_level(wish) < highest_mep;
}

static void add_mip(json_t *member, const struct service_wish *wish)
{
	json_object_set_new(member, "mips", json_pack("[{s:i}]", "level", mip_level(wish)));
}

static json_t *modem_member(const struct service_wish *wish)
{
	const struct vpn_settings *settings = wish->settings;
	const struct modem_model *modem = wish->modem;
	const struct vlan_match *match = &modem->match;
	json_t *member = json_pack("{s:s}", "port", modem->port);

	if (match->outer.form == VLAN_NONE)
		set_text(member, "vlan", "untagged");
	if (match->outer.count) {
		set_number(member, "vlan", match->outer.ranges->first);
		set_number(member, "tpid", match->tpid);
	}
	if (match->inner.form == VLAN_NONE)
		set_text(member, "inner-vlan", "none");
	if (match->inner.count)
		set_number(member, "inner-vlan", match->inner.ranges->first);
	if (settings->leaf)
		set_text(member, "role", "leaf");
	if (vpn_highest_mep(modem, settings)) {
		json_t *meps = json_array();

		FOR_EACH (mep, settings->meps, settings->mep_count)
			json_array_append_new(meps,
					      (modem->modem_mep ? modem_mep : cmts_mep)(wish, mep));
		json_object_set_new(member, "meps", meps);
	}
	if (mip_level(wish) != NO_MIP && !mip_is_displaced(wish, vpn_highest_mep(modem, settings)))
		add_mip(member, wish);
	return member;
}

static json_t *nsi_circuit(struct verdict *verdict, const struct service_wish *wish)
{
	const struct docsis_model *docsis = &wish->model->docsis;
	const struct nsi_encap *encap = &wish->network->encap;
	json_t *circuit = json_object();

	if (!docsis->nsi_port_count) {
		reject(verdict, REJECT_OTHER,
		       "%s needs an NSI port; add one, as in docsis: {nsi-ports: {eth1: {}}}",
		       nsi_words(wish->network).text);
	} else if (docsis->nsi_port_count == 1) {
		set_text(circuit, "port", docsis->nsi_ports->name);
	} else {
		set_text(circuit, "redundancy", "active-standby");
		FOR_EACH (port, docsis->nsi_ports, docsis->nsi_port_count)
			add_member(circuit, "ports", port->name, json_integer(port->priority));
	}
	set_number(circuit, "vlan", encap->vlan);
	set_number(circuit, "inner-vlan", encap->inner_vlan);
	json_object_set_new(circuit, "tpid", json_sprintf("%#06x", encap->tpid));
	if (encap->transport)
		json_object_set_new(circuit, "pop-tags", json_integer(0));
	return circuit;
}

/* RFC 6074 section 3.2.3 has a VPLS ID where RFC 8077 has a route distinguisher. */
static void set_agi(struct verdict *verdict, json_t *pw, const struct opaque_id *agi)
{
	uint64_t value = 0;

	if (!agi->length || (agi->length == 1 && agi->bytes[0] == AGI_TYPE_1))
		return;
	if (agi->length != 1 + sizeof(value) || agi->bytes[0] != AGI_TYPE_1)
		reject(verdict, REJECT_OTHER,
		       "the AGI is of no known type; use a 1 and the eight bytes of a route distinguisher");
	wire_u64(&(struct wire){ agi->bytes + 1, sizeof(value) }, &value);
	set_text(pw, "agi",
		 (uint8_t)bgp_community_kind(value) == VPLS_ID_SUBTYPE ?
			 bgp_community_text(value).text :
			 bgp_rd_text(value).text);
}

static void set_aii(struct verdict *verdict, json_t *pw, const char *key,
		    const struct opaque_id *aii)
{
	struct wire wire = { aii->bytes + 1, sizeof(aii->bytes) - 1 };
	uint32_t parts[3] = {};

	FOR_EACH (part, parts, ARRAY_SIZE(parts))
		wire_u32(&wire, part);
	if (aii->bytes[0] == AII_TYPE_1 && aii->length == 1 + sizeof(*parts))
		json_object_set_new(pw, key, json_integer(parts[0]));
	else if (aii->bytes[0] == AII_TYPE_2 && aii->length == 1 + sizeof(parts))
		json_object_set_new(pw, key,
				    json_sprintf("%u:%u:%u", parts[0], parts[1], parts[2]));
	else
		reject(verdict, REJECT_OTHER,
		       "the %s is of no known type; use a 1 and four bytes, or a 2 and twelve",
		       key);
}

static void use_l2tp(json_t *pw, const struct model *model, const struct ip_addr *peer)
{
	const struct ip_addr *source = &model->docsis.l2tp_source;

	set_text(pw, "encap", "l2tpv3");
	if (source->family == peer->family)
		set_text(pw, "source", ip_text(source).text);
}

static json_t *nsi_pseudowire(struct verdict *verdict, const struct service_wish *wish, bool backup)
{
	const struct vpn_network *network = wish->network;
	const struct nsi_encap *encap = &network->encap;
	uint32_t backup_id = backup ? encap->backup_pw_id : 0;
	json_t *pw = json_pack("{s:s}", "peer",
			       ip_text(backup ? &encap->backup_peer : &encap->peer).text);

	if (encap->kind == NSI_MPLS && nsi_uses_fec_129(network) && !backup_id) {
		set_agi(verdict, pw, &network->agi);
		set_aii(verdict, pw, "saii", &network->saii);
		set_aii(verdict, pw, "taii", &network->taii);
	} else {
		json_object_set_new(pw, "pw-id", json_integer(backup_id ?: encap->pw_id));
	}
	if (encap->kind == NSI_L2TP)
		use_l2tp(pw, wish->model, &encap->peer);
	if (network->root_vlan || network->leaf_vlan) {
		set_number(pw, "root-vlan", network->root_vlan);
		set_number(pw, "leaf-vlan", network->leaf_vlan);
		return pw;
	}
	if (is_tree(network))
		set_text(pw, "role", "root");
	if (encap->tagged)
		set_text(pw, "mode", "tagged");
	set_number(pw, "vlan", encap->vlan);
	set_number(pw, "tpid", encap->tpid);
	return pw;
}

static json_t *pbb_member(const struct service_wish *wish)
{
	const struct nsi_encap *encap = &wish->network->encap;
	json_t *member = json_pack("{s:s, s:i}", "backbone", wish->backbone, "i-sid", encap->isid);

	/* A group address is the I-SID's own, to which a bridge floods anyway. */
	if (!mac_equal(&encap->peer_mac, &(struct mac_addr){}) && !(encap->peer_mac.bytes[0] & 1))
		set_text(member, "peer-mac", mac_text(&encap->peer_mac).text);
	return member;
}

static void add_l2pt(json_t *member, const struct vpn_l2cp *l2cp)
{
	json_t *rewrites = json_array();

	if (l2cp->usual)
		set_text(member, "l2pt", "true");
	FOR_EACH (rewrite, l2cp->rewrites, l2cp->rewrite_count)
		json_array_append_new(rewrites,
				      json_pack("{s:s, s:s}", "from", mac_text(&rewrite->own).text,
						"to", mac_text(&rewrite->on_wire).text));
	set_list(member, "l2pt-rewrites", rewrites);
}

static void add_nsi_member(struct verdict *verdict, const struct service_wish *wish,
			   json_t *service, bool backup)
{
	const struct vpn_network *network = wish->network;
	enum nsi_kind kind = network->encap.kind;
	json_t *member = kind == NSI_VLAN ? nsi_circuit(verdict, wish) :
			 kind == NSI_PBB  ? pbb_member(wish) :
					    nsi_pseudowire(verdict, wish, backup);

	if (network->encap.backup_peer.family) {
		set_text(member, "endpoint", NSI);
		set_text(member, "precedence", backup ? "1" : "primary");
		if (wish->settings->multipoint)
			set_text(member, "spoke", "true");
	}
	add_l2pt(member, &network->l2cp);
	if (mip_is_displaced(wish, network->highest_mep))
		add_mip(member, wish);
	add_member(service,
		   kind == NSI_VLAN ? "circuits" :
		   kind == NSI_PBB  ? "pbb" :
				      "pseudowires",
		   backup ? BACKUP : NSI, member);
}

/* Files have route targets both as extended communities and in the form of a distinguisher. */
static void set_targets(json_t *bgp, const char *key, const uint64_t *targets)
{
	json_t *list = json_array();

	for (size_t i = 0; i < MAX_VPN_TARGETS && targets[i]; i++)
		json_array_append_new(list, json_string(bgp_is_target(targets[i]) ?
								bgp_target_text(targets[i]).text :
								bgp_rd_text(targets[i]).text));
	set_list(bgp, key, list);
}

/* Section 6.2.7.2.2. A bgp section's own defaults are those that it asks for. */
static json_t *bgp_section(const struct service_wish *wish)
{
	const struct vpn_bgp *bgp = &wish->network->bgp;
	uint32_t vpn_id = bgp->vpn_id ?: (uint32_t)bgp->rd;
	json_t *out = json_pack("{s:I}", "vpn-id", (json_int_t)MAX(vpn_id, 1));

	set_number(out, "ve-id", wish->network->ve_id);
	if (bgp->rd) {
		set_text(out, "rd", bgp_rd_text(bgp->rd).text);
		set_text(out, "route-targets", bgp_rd_text(bgp->rd).text);
	}
	set_targets(out, "import-targets", bgp->imports);
	set_targets(out, "export-targets", bgp->exports);
	if (bgp->tagged)
		set_text(out, "mode", "tagged");
	if (bgp->signals && !wish->settings->multipoint)
		set_text(out, "single-peer", "true");
	return out;
}

static void add_l2cp(json_t *service, const struct vpn_network *network)
{
	if (network->l2cp.tunnels_all)
		add_member(service, "l2cp", "others", json_string("transparent"));
	for (int protocol = L2CP_NONE + 1; protocol < L2CP_PROTOCOLS; protocol++)
		if (network->l2cp.tunneled & 1U << protocol)
			add_member(service, "l2cp", l2cp_protocol_names[protocol],
				   json_string("tunnel"));
}

static void warn_of_no_member(struct verdict *verdict, const struct service_wish *wish)
{
	const struct vpn_l2cp *l2cp = &wish->network->l2cp;

	if ((l2cp->usual || l2cp->rewrite_count) && wish->network->bgp.given)
		verdict_warn(verdict,
			     "pseudowires that BGP finds carry control protocols without L2PT");
	if (mip_is_displaced(wish, vpn_highest_mep(wish->modem, wish->settings)))
		verdict_warn(
			verdict,
			"a MIP at level %u fits neither above the MEP nor on an NSI member; raise mip-level",
			mip_level(wish));
}

static json_t *unless_rejected(const struct verdict *verdict, json_t *service)
{
	if (!verdict->code)
		return service;
	json_decref(service);
	return NULL;
}

json_t *vpn_service(struct verdict *verdict, const struct service_wish *wish)
{
	const struct docsis_model *docsis = &wish->model->docsis;
	const struct vpn_network *network = wish->network;
	bool multipoint = wish->settings->multipoint;
	json_t *service = json_pack("{s:s, s:i}", "type",
				    !multipoint      ? "e-line" :
				    is_tree(network) ? "e-tree" :
						       "e-lan",
				    "mtu", docsis->mtu);

	if (multipoint)
		add_member(service, "mac", "limit",
			   json_integer(wish->own && wish->own->mac_limit ? wish->own->mac_limit :
									    docsis->mac_limit));
	add_l2cp(service, network);
	add_member(service, "circuits", modem_member_name(wish->modem).text, modem_member(wish));
	if (network->encap.kind)
		add_nsi_member(verdict, wish, service, false);
	else
		warn_of_no_member(verdict, wish);
	if (network->encap.backup_peer.family)
		add_nsi_member(verdict, wish, service, true);
	if (network->bgp.given)
		json_object_set_new(service, "bgp", bgp_section(wish));
	return unless_rejected(verdict, service);
}

json_t *backbone_service(struct verdict *verdict, const struct service_wish *wish)
{
	const struct docsis_model *docsis = &wish->model->docsis;
	const struct ip_addr *router_id = &wish->model->router_id;
	struct mac_addr mac = docsis->backbone_mac;

	if (!docsis->has_backbone_mac) {
		if (router_id->family != AF_INET)
			reject(verdict, REJECT_OTHER,
			       "802.1ah needs this PE's backbone address; set docsis.backbone-mac");
		mac = (struct mac_addr){ { 0x02, 0xbb } };
		memcpy(mac.bytes + 2, router_id->bytes, sizeof(struct in_addr));
	}
	return unless_rejected(verdict,
			       json_pack("{s:s, s:i, s:{s:s, s:i}, s:{s:o}}", "type", "e-lan",
					 "mtu", docsis->mtu + pbb_overhead(&(struct pbb_model){}),
					 "backbone", "mac", mac_text(&mac).text, "ethertype",
					 wish->network->encap.i_tpid, "circuits", NSI,
					 nsi_circuit(verdict, wish)));
}
