#include "api/encaps.h"

#include "api/view.h"

/* Cookies are secret, and only their lengths are shown. */
static json_t *view_session(const struct encap *encap)
{
	return json_pack("{s:s, s:o?, s:o?, s:i, s:i, s:b}", "transport",
			 encap->transport == TRANSPORT_UDP ? "udp" : "ip", "in_session",
			 view_nonzero(encap->in.session), "out_session",
			 view_nonzero(encap->out.session), "in_cookie_bytes",
			 encap->in.cookie.length, "out_cookie_bytes", encap->out.cookie.length,
			 "sublayer", encap->in.sublayer);
}

static json_t *view_srv6(const struct encap *encap)
{
	json_t *segments = json_array();

	FOR_EACH (segment, encap->segments.addresses, encap->segments.count)
		json_array_append_new(segments, view_ip(segment));
	return json_pack("{s:o, s:o, s:o, s:o, s:o}", "in_sid", view_ip(&encap->in.sid), "out_sid",
			 view_ip(&encap->out.sid), "in_flood_sid", view_ip(&encap->in.flood_sid),
			 "out_flood_sid", view_ip(&encap->out.flood_sid), "segments", segments);
}

static json_t *view_identifiers(const struct encap *encap)
{
	switch (encap->kind) {
	case ENCAP_VXLAN:
		return json_pack("{s:i}", "vni", encap->vni);
	case ENCAP_GRE:
		return json_pack("{s:o?}", "key", encap->has_key ? json_integer(encap->key) : NULL);
	case ENCAP_L2TPV3:
	case ENCAP_KEYED_IPV6:
		return view_session(encap);
	case ENCAP_SRV6:
		return view_srv6(encap);
	default:
		return json_object();
	}
}

json_t *view_encap(const struct encap *encap)
{
	json_t *view = json_pack("{s:s}", "encap", encap_names[encap->kind]);

	if (encap_runs_over_ip(encap))
		json_object_set_new(view, "source", view_ip(&encap->source));
	if (encap->has_udp)
		view_merge(view,
			   json_pack("{s:i, s:i, s:b}", "udp_port", encap->in.port, "peer_udp_port",
				     encap->out.port, "udp_checksum", encap->udp_checksum));
	if (!encap_has_labels(encap))
		view_merge(view, json_pack("{s:n, s:n, s:b}", "in_label", "out_label",
					   "control_word", 0));
	return view_merge(view, view_identifiers(encap));
}
