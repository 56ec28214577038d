#include "api/ldp_pseudowires.h"

#include <stdio.h>

#include "api/view.h"
#include "ldp/pw_parameters.h"
#include "ldp/pw_path.h"
#include "service/signaling.h"

static json_t *view_pw_label(uint32_t label)
{
	return view_nonzero(label == LDP_NO_LABEL ? 0 : label);
}

static json_t *view_description(struct wire description)
{
	char text[UINT8_MAX + 1];

	if (!description.left)
		return json_null();
	snprintf(text, sizeof(text), "%.*s", (int)description.left, (const char *)description.at);
	return view_text(text);
}

static json_t *view_terms(const struct pw_terms *terms, uint32_t status, bool uses_status)
{
	return json_pack("{s:s, s:o, s:b, s:I, s:o, s:b, s:b, s:i, s:i, s:o}", "mode",
			 pw_type_text(terms->type).text, "mtu", view_nonzero(terms->mtu),
			 "control_word", terms->control_word, "group_id", (json_int_t)terms->group,
			 "requested_vlan", view_nonzero(terms->requested_vlan), "sends_flow_label",
			 terms->sends_flow_label, "takes_flow_label", terms->takes_flow_label,
			 "cc_types", terms->cc_types, "cv_types", terms->cv_types, "status",
			 uses_status ? json_integer(status) : json_null());
}

static json_t *view_hop(const struct pw_hop *hop)
{
	struct pw_name name;
	bool named = hop->element && pw_name_read(&name, hop->element, hop->identity, false);

	return json_pack("{s:o, s:o, s:s?, s:o}", "address", view_ip(&hop->local), "previous",
			 view_ip(&hop->remote), "fec", named ? pw_name_text(&name).text : NULL,
			 "description", view_description(hop->description));
}

static json_t *view_theirs(const struct pw_mapping *theirs, bool uses_status)
{
	struct wire path = theirs->trailer, origin = theirs->status_trailer;
	json_t *hops = json_array();
	struct pw_hop hop;

	while (pw_path_next(&path, &hop))
		json_array_append_new(hops, view_hop(&hop));
	return view_merge(view_terms(&theirs->terms, theirs->status, uses_status),
			  json_pack("{s:o, s:o, s:o}", "status_from",
				    view_ip(pw_path_next(&origin, &hop) ? &hop.local : NULL),
				    "description",
				    view_description(pw_description(theirs->parameters)),
				    "switching_points", hops));
}

static json_t *view_exchange(const struct pw_exchange *exchange, struct member_names names)
{
	const struct pw_mapping *theirs = exchange->theirs;

	return json_pack(
		"{s:s, s:s, s:o, s:o, s:o, s:b, s:s?, s:s?, s:b, s:s?, s:o, s:o}", "type",
		"pseudowire", "fec", pw_name_text(&exchange->name).text, "neighbor",
		view_ip(exchange->lsr_id), "local_label", view_pw_label(exchange->ours.label),
		"remote_label", view_pw_label(theirs ? theirs->terms.label : LDP_NO_LABEL), "stale",
		theirs && theirs->stale, "service", names.service ? names.service->name : NULL,
		"member", names.member ? names.member->name : NULL, "advertised",
		exchange->advertised, "reason", exchange->why.text[0] ? exchange->why.text : NULL,
		"local",
		names.member ?
			view_terms(&exchange->ours, exchange->our_status, exchange->uses_status) :
			json_null(),
		"remote", theirs ? view_theirs(theirs, exchange->uses_status) : json_null());
}

bool pw_rows_next(const struct api *api, struct pw_rows *rows, const struct ip_addr *only,
		  json_t **row)
{
	struct member_names names = {};
	struct pw_exchange exchange;
	bool found;

	if (!rows->members_done)
		names.member = walk_all_members(&rows->walk, pe_model(api->pe), &names.service);
	rows->members_done = !names.member;
	if (names.member) {
		found = pw_signaler_exchange(api->signaler,
					     pe_member_slot(api->pe, names.service, names.member),
					     &exchange);
	} else {
		names.service = NULL;
		found = pw_signaler_next_unclaimed(api->signaler, &rows->cursor, &exchange);
	}
	*row = NULL;
	if (found && (!only->family || (exchange.lsr_id && ip_equal(only, exchange.lsr_id))))
		*row = view_exchange(&exchange, names);
	return found || names.member;
}

/* The far ends of a switched pseudowire agree on an MTU without a word from the middle. */
void examine_segment(struct findings *findings, const struct api *api,
		     const struct service_model *service, const struct member_model *member)
{
	uint32_t slot = pe_member_slot(api->pe, service, member);
	struct pw_exchange exchange;

	if (!pe_pseudowire(api->pe, slot).next_segment ||
	    !pw_signaler_exchange(api->signaler, slot, &exchange) || !exchange.theirs ||
	    member->pseudowire.signaled->overrides_mtu ||
	    exchange.theirs->terms.mtu <= service->mtu)
		return;
	findings_add(findings, SEVERITY_WARNING, "mtu", service->name,
		     "%s drops frames above its mtu of %u, but %s signals %u", service->name,
		     service->mtu, ip_text(&member->pseudowire.peer).text,
		     exchange.theirs->terms.mtu);
	findings_fix(findings, RELOAD "  # after setting the service's mtu to %u",
		     exchange.theirs->terms.mtu);
}
