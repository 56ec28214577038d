/* `show evpn macs`: where each MAC is, and why any is neither advertised nor forwarded to. */
#include "api/evpn.h"
#include "api/view.h"
#include "evpn/backbone.h"
#include "evpn/macs.h"

static json_t *view_esi(const struct esi *esi)
{
	if (evpn_esi_is_address(esi, &(struct mac_addr){}))
		return json_string("ff:ff:ff:ff:ff:ff:ff:ff:ff:ff");
	return esi_is_zero(esi) ? json_null() : json_string(esi_text(esi).text);
}

static json_t *view_claim(const struct evpn_instance *instance, const struct evpn_claim *claim)
{
	const struct evpn_way *way = &claim->via->destination->way;
	json_t *view =
		json_pack("{ss so sI sb sb}", "next_hop", ip_text(&way->next_hop).text, "esi",
			  view_esi(&claim->via->esi), "sequence", (json_int_t)claim->sequence,
			  "sticky", claim->sticky, "leaf", way->leaf);

	if (way->sid.family)
		json_object_set_new(view, "sid", json_string(ip_text(&way->sid).text));
	else
		json_object_set_new(view, instance->config->encap == ENCAP_VXLAN ? "vni" : "label",
				    json_integer(way->label));
	return view;
}

static json_t *view_local(const struct evpn_local *local)
{
	return json_pack("{sn so sI sb sb}", "next_hop", "esi", view_esi(&local->esi), "sequence",
			 (json_int_t)(local->mobility.sticky ? 0 : local->mobility.sequence),
			 "sticky", local->mobility.sticky, "leaf", local->leaf);
}

static json_t *view_entry(const struct evpn_instance *instance, const struct evpn_mac *mac,
			  enum evpn_standing standing)
{
	const struct pe *pe = instance->evpn->pe;
	const struct member_model *member =
		pe_member_at(pe, pe_mac_place(pe, instance->service, &mac->address).member).member;
	bool is_local = standing == LOCAL_PRESENT || standing == LOCAL_DUPLICATE;
	json_t *others = json_array();
	struct reason why;

	for (const struct evpn_claim *claim = is_local ? &mac->best : mac->best.next;
	     claim && claim->via; claim = claim->next)
		json_array_append_new(others, view_claim(instance, claim));
	evpn_mac_why(instance, mac, &why);
	return view_merge(json_pack("{ss ss ss ss? sb sb so so}", "service", instance->name, "mac",
				    mac_text(&mac->address).text, "origin",
				    is_local ? "local" : "remote", "member",
				    member ? member->name : NULL, "duplicate",
				    standing == LOCAL_DUPLICATE, "used", !why.text[0], "reason",
				    view_reason(&why), "others", others),
			  is_local ? view_local(mac->local) : view_claim(instance, &mac->best));
}

static const struct bgp_index *index_of(const struct evpn_instance *instance)
{
	return &instance->macs;
}

static json_t *view_link(const struct evpn_instance *instance, const struct bgp_link *link,
			 bool only_duplicates)
{
	const struct evpn_mac *mac = (const struct evpn_mac *)link;
	enum evpn_standing standing = mac->local ? mac->local->standing : LOCAL_ABSENT;

	if (standing == LOCAL_DUPLICATE ||
	    (!only_duplicates && (standing == LOCAL_PRESENT || mac->best.via)))
		return view_entry(instance, mac, standing);
	return NULL;
}

void serve_evpn_macs(struct request *request)
{
	static const struct evpn_lister lister = { index_of, view_link };

	evpn_serve_list(request, &lister);
}
