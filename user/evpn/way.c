/* What a route says about sending to its PE, and whether an instance can do that. */
#include <errno.h>

#include "evpn/sid_argument.h"
#include "evpn/state.h"

static int check_next_hop(const struct evpn_model *config, const struct ip_addr *next_hop,
			  struct reason *why)
{
	if (!ip_is_host(next_hop) || ip_equal(next_hop, &config->source))
		return fail(why, -EINVAL, "its next hop, %s, is no other PE's address",
			    ip_text(next_hop).text);
	if (config->encap == ENCAP_VXLAN && next_hop->family != config->source.family)
		return fail(why, -EINVAL,
			    "its next hop, %s, cannot be reached from %s; set evpn.source",
			    ip_text(next_hop).text, ip_text(&config->source).text);
	return 0;
}

/*
 * RFC 8365 section 5.1.3 lets a route that names none have the one that is configured. But its
 * field may hold an MPLS label or part of a SID, and sent as something else, reach another
 * customer.
 */
static int check_unnamed(const struct evpn_model *config, const struct bgp_attributes *attributes,
			 uint32_t field, struct reason *why)
{
	struct evpn_sid sid;

	if (evpn_sid_read(attributes->prefix_sid, field, &sid) != -ENOENT)
		return fail(why, -EINVAL, "it is for srv6, and evpn.encap is %s",
			    encap_names[config->encap]);
	if (config->encap == ENCAP_VXLAN && field != config->vni)
		return fail(why, -EINVAL,
			    "it names no encapsulation and has not our VNI, so it is for mpls, "
			    "and evpn.encap is vxlan");
	return 0;
}

static int check_encapsulation(const struct evpn_model *config,
			       const struct bgp_attributes *attributes, uint32_t field,
			       struct reason *why)
{
	uint64_t named = bgp_community_find(attributes, EVPN_ENCAPSULATION);
	enum evpn_tunnel ours = config->encap == ENCAP_VXLAN ? EVPN_TUNNEL_VXLAN : EVPN_TUNNEL_MPLS;
	uint16_t theirs = named;

	if (config->encap == ENCAP_SRV6 ||
	    bgp_has_community(attributes, evpn_community(EVPN_ENCAPSULATION, ours)))
		return 0;
	if (!named)
		return check_unnamed(config, attributes, field, why);
	if (theirs != EVPN_TUNNEL_VXLAN && theirs != EVPN_TUNNEL_MPLS)
		return fail(why, -EINVAL, "it is for tunnel type %u, and evpn.encap is %s", theirs,
			    encap_names[config->encap]);
	return fail(why, -EINVAL, "it is for %s, and evpn.encap is %s",
		    theirs == EVPN_TUNNEL_VXLAN ? "vxlan" : "mpls", encap_names[config->encap]);
}

static int find_field(const struct evpn_model *config, const struct evpn_heard *heard,
		      uint32_t *field, struct reason *why)
{
	struct evpn_pmsi pmsi;

	*field = heard->route.label;
	if (heard->route.type != EVPN_MULTICAST)
		return 0;
	if (ip_equal(&heard->route.ip, &config->source))
		return fail(why, -EINVAL, "its originator is this PE's own address");
	if (evpn_pmsi_read(heard->attributes->pmsi, &pmsi))
		return fail(why, -EINVAL, "it has no PMSI Tunnel attribute");
	if (pmsi.type != EVPN_INGRESS_REPLICATION)
		return fail(
			why, -EINVAL,
			"its PMSI tunnel is of type %u, and only ingress replication (6) is used",
			pmsi.type);
	*field = pmsi.label;
	return 0;
}

static int find_sid(const struct evpn_heard *heard, uint32_t field, struct evpn_way *way,
		    struct reason *why)
{
	struct evpn_sid sid;
	int err = evpn_sid_read(heard->attributes->prefix_sid, field, &sid);

	if (err == -ENOENT)
		return fail(why, err, "it has no SRv6 L2 service SID, and evpn.encap is srv6");
	if (!err && heard->route.type == EVPN_MULTICAST) {
		evpn_argument_clear(&sid);
		way->argument_at = sid.argument_at;
		way->argument_bits = sid.argument_bits;
	}
	if (err || !ip_is_host(&sid.address))
		return fail(why, -EINVAL,
			    "its SRv6 SID, or the structure given for that, is invalid");
	way->sid = sid.address;
	return 0;
}

bool evpn_way_of(const struct evpn_instance *instance, const struct evpn_heard *heard,
		 struct evpn_way *way, struct reason *why)
{
	const struct evpn_model *config = instance->config;
	const struct bgp_attributes *attributes = heard->attributes;
	uint32_t field;

	*way = (struct evpn_way){ .next_hop = attributes->next_hop };
	if (check_next_hop(config, &way->next_hop, why) || find_field(config, heard, &field, why) ||
	    check_encapsulation(config, attributes, field, why))
		return false;
	if (config->encap == ENCAP_SRV6)
		return !find_sid(heard, field, way, why);
	way->label = config->encap == ENCAP_MPLS ? evpn_label_of(field) : field;
	if (config->encap == ENCAP_MPLS && way->label < MIN_LABEL)
		return !fail(why, -EINVAL, "its label, %u, is reserved; is it for VXLAN or SRv6?",
			     way->label);
	if (instance->service->type == SERVICE_E_TREE && heard->route.type == EVPN_MAC)
		way->leaf = evpn_labeled_of(bgp_community_find(attributes, EVPN_E_TREE)).flag;
	return true;
}

uint64_t evpn_own_l2_attributes(const struct evpn_instance *instance, uint16_t flags)
{
	flags |= instance->config->control_word ? EVPN_L2_CONTROL_WORD : 0;
	flags |= instance->config->flow_label ? EVPN_L2_FLOW_LABEL : 0;
	return evpn_l2_attributes((struct evpn_l2_attributes){ flags, instance->service->mtu });
}

static bool flag_differs(const char *key, bool ours, bool theirs, const struct ip_addr *peer,
			 struct reason *why)
{
	if (ours != theirs)
		reason_set(why, "%s is %s here and %s at %s; set evpn.%s to match", key,
			   ours ? "on" : "off", theirs ? "on" : "off", ip_text(peer).text, key);
	return ours != theirs;
}

bool evpn_l2_attributes_differ(const struct evpn_instance *instance, const struct ip_addr *peer,
			       uint64_t community, struct reason *why)
{
	struct evpn_l2_attributes theirs = evpn_l2_attributes_of(community);
	const struct evpn_model *config = instance->config;

	if (!community)
		return false;
	if (theirs.mtu && theirs.mtu != instance->service->mtu && !config->ignore_mtu) {
		reason_set(
			why,
			"MTU is %u here and %u at %s; set mtu to match, or evpn.ignore-mtu-mismatch",
			instance->service->mtu, theirs.mtu, ip_text(peer).text);
		return true;
	}
	return config->encap == ENCAP_MPLS &&
	       (flag_differs("control-word", config->control_word,
			     theirs.flags & EVPN_L2_CONTROL_WORD, peer, why) ||
		flag_differs("flow-label", config->flow_label, theirs.flags & EVPN_L2_FLOW_LABEL,
			     peer, why));
}
