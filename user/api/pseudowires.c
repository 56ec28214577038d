/* Pseudowires as `show services` has them. */
#include "api/callback.h"
#include "api/encaps.h"
#include "api/topic.h"
#include "api/view.h"
#include "ldp/pw_signaler.h"
#include "service/signaling.h"

static json_t *view_path(const struct path_status *path)
{
	json_t *vlans = json_array(), *labels = json_array();

	for (uint32_t i = 0; i < path->vlan_count; i++)
		json_array_append_new(vlans, json_integer(path->vlans[i]));
	for (uint32_t i = 0; i < path->label_count; i++)
		json_array_append_new(labels, json_integer(path->labels[i]));
	return json_pack("{s:s, s:s, s:s, s:o, s:o}", "port", path->port, "next_hop",
			 ip_text(&path->neighbor).text, "mac", mac_text(&path->mac).text, "vlans",
			 vlans, "transport_labels", labels);
}

static json_t *view_status(uint32_t status)
{
	return json_pack("{s:I, s:s}", "code", (json_int_t)status, "text",
			 pw_status_text(status).text);
}

/* Most of EVPN's members only send or only receive, and so lack a peer or a label. */
static json_t *view_pseudowire(const struct pseudowire_model *wire, const struct pw_state *state,
			       const struct member_status *status)
{
	static const char *const signalings[] = {
		[PW_STATIC] = "static",
		[PW_FEC_128] = "fec-128",
		[PW_FEC_129] = "fec-129",
		[PW_L2TP] = "l2tp",
	};
	bool bound = state->progress == PW_BOUND;
	json_t *paths = json_array(), *view;
	struct encap encap = *wire->encap;

	for (uint32_t i = 0; i < status->path_count; i++)
		json_array_append_new(paths, view_path(&status->paths[i]));
	view = json_pack(
		"{s:o, s:s, s:o, s:o, s:b, s:s, s:b, s:o}", "peer", view_ip(&wire->peer),
		"signaling", signalings[wire->signaling], "in_label", view_nonzero(state->in_label),
		"out_label", view_number_if(bound && wire->peer.family, state->binding.out_label),
		"control_word", state->binding.control_word, "mode",
		wire->mode == PW_TAGGED ? "tagged" : "raw", "spoke", wire->spoke, "paths", paths);
	if (wire->signaling == PW_L2TP)
		encap_add_session(&encap, state->in_cookie, &state->binding.session);
	view_merge(view, view_encap(&encap));
	if (wire->signaling == PW_STATIC && !wire->status.given)
		return view;
	return view_merge(view, json_pack("{s:o, s:o}", "local_status",
					  view_status(state->local_status), "remote_status",
					  bound ? view_status(state->remote_status) : json_null()));
}

/* What it has no duty to know is null. */
static void describe_duties(const struct member_model *member, json_t *view)
{
	static const char *const names[] = { "receives", "sends", "floods", "takes-floods",
					     "group" };
	const struct pseudowire_model *wire = &member->pseudowire;
	json_t *duties = json_array();

	for (size_t bit = 0; bit < ARRAY_SIZE(names); bit++)
		if (member->found.duties >> bit & 1)
			json_array_append_new(duties, json_string(names[bit]));
	json_object_set_new(view, "duties", duties);
	if (!wire->in_label)
		json_object_set_new(view, "in_label", json_null());
	if (!wire->out_label)
		json_object_set_new(view, "out_label", json_null());
	if (wire->encap->out_vni)
		json_object_set_new(view, "out_vni", json_integer(wire->encap->out_vni));
}

static void describe_member(const struct api *api, const struct service_model *service UNUSED,
			    const struct member_model *member, const struct member_status *status,
			    json_t *view)
{
	struct pw_exchange exchange;
	struct pw_state state;

	if (member->kind != MEMBER_PSEUDOWIRE)
		return;
	state = pe_pseudowire(api->pe, status->slot);
	if (member->found.is)
		json_object_set_new(view, "discovered", json_true());
	view_merge(view, view_pseudowire(&member->pseudowire, &state, status));
	if (member->found.is && member->pseudowire.signaling == PW_STATIC)
		json_object_set_new(view, "signaling", json_string("bgp"));
	if (member->found.duties)
		describe_duties(member, view);
	/* After a mismatch the peer's label is known, though it is not used. */
	if (state.progress == PW_NO_AGREEMENT &&
	    pw_signaler_exchange(api->signaler, status->slot, &exchange) && exchange.theirs)
		json_object_set_new(view, "out_label", json_integer(exchange.theirs->terms.label));
}

const struct topic pseudowire_topic = { .describe_member = describe_member };
