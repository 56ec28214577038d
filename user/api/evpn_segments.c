/* `show evpn segments`, and what `doctor` finds about them. */
#include "api/evpn.h"
#include "api/view.h"
#include "evpn/segments.h"

struct listing {
	const struct api *api;
	char last[MAX_NAME + 1];
};

static json_t *view_site(const struct evpn_site *site)
{
	const struct evpn_instance *instance = site->instance;
	struct member_names circuit = pe_member_at(instance->evpn->pe, site->circuit);
	struct reason why;

	evpn_circuit_why_not_forwarder(site, &why);
	return json_pack("{ss ss si so ss? sb sb so}", "service", circuit.service->name, "circuit",
			 circuit.member->name, "evi", instance->config->evi, "i_sid",
			 view_nonzero(site->isid), "elected",
			 site->elected.family ? ip_text(&site->elected).text : NULL, "forwarder",
			 site->forwarder, "backup", site->backup, "reason", view_reason(&why));
}

static json_t *view_candidate(const struct evpn_candidate *candidate)
{
	return json_pack("{ss so}", "address", ip_text(&candidate->address).text, "preference",
			 candidate->says.algorithm == EVPN_BY_HIGHEST_PREFERENCE ||
					 candidate->says.algorithm == EVPN_BY_LOWEST_PREFERENCE ?
				 json_integer(candidate->says.preference) :
				 json_null());
}

static json_t *view_segment(const struct evpn_segment *segment)
{
	static const char *const elections[] = { ELECTION_NAMES };
	json_t *pes = json_array(), *services = json_array();
	struct reason why;

	FOR_EACH (candidate, segment->candidates.items, segment->candidates.count)
		json_array_append_new(pes, view_candidate(candidate));
	for (const struct evpn_site *site = segment->sites; site; site = site->next)
		json_array_append_new(services, view_site(site));
	evpn_segment_why_down(segment, &why);
	return json_pack(
		"{ss ss? ss ss so ss sb sb so so ss? so so}", "name", segment->config->name, "esi",
		evpn_esi_is_stand_in(&segment->esi) ? NULL : esi_text(&segment->esi).text, "mode",
		segment->single_active ? "single-active" : "all-active", "state",
		segment->up ? "up" : "down", "reason", view_reason(&why), "election",
		elections[segment->ballot.election], "election_disputed", segment->ballot.disputed,
		"by_circuit", segment->ballot.by_circuit, "label", view_nonzero(segment->label),
		"sid_argument", view_nonzero(segment->config->sid_argument), "backbone_mac",
		segment->config->has_backbone_mac ? mac_text(&segment->config->backbone_mac).text :
						    NULL,
		"pes", pes, "services", services);
}

const struct evpn_segment *evpn_next_segment(const struct api *api, char last[MAX_NAME + 1])
{
	const struct model *model = pe_model(api->pe);
	const struct segment_model *next = api->evpn ? walk_next_segment(last, model) : NULL;

	if (!next || (size_t)(next - model->segments) >= api->evpn->segments->own.count)
		return NULL;
	return api->evpn->segments->own.items[next - model->segments];
}

static void produce(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct evpn_segment *segment = evpn_next_segment(listing->api, listing->last);

	if (segment)
		reply_record(client, RECORD_ITEM, view_segment(segment));
	else
		reply_done(client, NULL);
}

void serve_evpn_segments(struct request *request)
{
	struct listing *listing = reply_state(request->client, sizeof(*listing));

	listing->api = request->api;
	if (request_unpack(request, "{}"))
		reply_in_slices(request->client, produce);
}

static void examine_site(const struct evpn_site *site, struct reason *why)
{
	if (site->disagrees)
		reason_set(why,
			   "in %s it is a leaf on one PE and a root on another; give its "
			   "circuits one role",
			   site->instance->name);
	evpn_filter_why_unfit(site, why);
}

static void examine(struct findings *findings, const struct evpn_segment *segment)
{
	struct reason why;

	evpn_segment_why_down(segment, &why);
	if (segment->up && segment->ballot.disputed)
		reason_set(&why, "its PEs ask for different elections, and so use modulo; give all "
				 "the same election, advertise-election and by-circuit");
	else if (segment->up && segment->ballot.election != segment->config->election &&
		 !segment->booting)
		reason_set(
			&why,
			"a manual election is for two PEs, so these %zu use modulo; use election: preference",
			segment->candidates.count);
	else if (segment->up && !segment->booting && segment->candidates.count == 1)
		reason_set(&why, "no other PE announces it; check their links and their esi");
	else if (segment->up && segment->candidates.count > MAX_MATES)
		reason_set(&why, "%zu PEs are on it, and at most %d are supported",
			   segment->candidates.count, MAX_MATES);
	else if (segment->up && segment->single_active &&
		 segment->config->mode == SEGMENT_ALL_ACTIVE)
		reason_set(&why, "another PE makes it single-active; give all the same mode");
	for (const struct evpn_site *site = segment->sites; site && segment->up; site = site->next)
		examine_site(site, &why);
	for (const struct evpn_announcement *one = segment->announcements; one; one = one->next)
		if (one->unreachable && segment->up)
			reason_set(&why,
				   "%s announces it, and there is no route to that PE, so both "
				   "may forward; mend the core's routing",
				   ip_text(&one->next_hop).text);
	if (why.text[0])
		findings_add(findings, SEVERITY_WARNING, "evpn-segment", segment->config->name,
			     "%s", why.text);
}

void examine_evpn_segments(struct findings *findings, const struct api *api)
{
	if (api->evpn)
		FOR_EACH (at, api->evpn->segments->own.items, api->evpn->segments->own.count)
			examine(findings, *at);
}
