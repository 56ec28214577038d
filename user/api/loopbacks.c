/* `oam loopback start`, `oam loopback stop` and `show loopbacks`. */
#include <sys/param.h>

#include "api/maintenance.h"
#include "api/performance.h"
#include "api/view.h"
#include "base/clock.h"
#include "oam/pdu.h"
#include "oam/sat.h"

/* With 0, the answer has been ended. */
static uint32_t request_member(struct request *request, struct selection *which)
{
	if (!request_select(request, which))
		return 0;
	if (which->member)
		return pe_member_slot(request->api->pe, which->service, which->member);
	reply_fail(request->client, "a service and one of its members must be named");
	return 0;
}

uint32_t request_trial(struct request *request, struct trial_settings *settings)
{
	uint32_t slot = request_member(request, &settings->which);
	const struct member_model *member = settings->which.member;

	if (slot && !settings->has_facing)
		settings->facing = member->kind == MEMBER_PSEUDOWIRE || member->kind == MEMBER_PBB ?
					   FACING_DOWN :
					   FACING_UP;
	if (slot && !settings->has_priority)
		settings->priority = member->priority.fallback;
	return slot;
}

json_t *view_loopback(const struct api *api, const struct service_model *service,
		      const struct member_model *member)
{
	uint64_t now_ns = clock_now_ns();
	struct dp_trial_state state;
	const struct dp_trial *loopback = &state.settings;

	if (!sat_loopback_read(api->sat, pe_member_slot(api->pe, service, member), &state))
		return NULL;
	return json_pack("{s:s, s:o, s:o, s:i, s:I, s:I}", "direction",
			 loopback->kind == TRIAL_LOOP_UP ? "up" : "down", "mac",
			 view_station(&loopback->destination), "source",
			 view_station(&loopback->source), "priority", loopback->priority,
			 "remaining_seconds",
			 (json_int_t)howmany(loopback->until_ns - now_ns, NS_PER_S), "packets",
			 (json_int_t)state.looped);
}

static void list_loopback(struct request *request, const struct service_model *service,
			  const struct member_model *member)
{
	json_t *view = view_loopback(request->api, service, member);

	if (view)
		reply_record(request->client, RECORD_ITEM,
			     view_merge(view_owner(service, member), view));
}

void serve_show_loopbacks(struct request *request)
{
	const struct sessions_settings *settings = request->settings;

	show_by_member(request, settings->which.service_name, list_loopback);
}

/* In a bridge, one that took any address would swallow what the other members say to each other. */
static int settle_addresses(const struct api *api, const struct loopback_settings *settings,
			    struct dp_trial *loopback, struct reason *why)
{
	if ((settings->has_mac && !mac_is_station(&settings->mac)) ||
	    mac_is_group(&settings->source))
		return fail(why, -1, "a loopback returns only unicast; give a station's address");
	if (settings->has_mac || !service_bridges(settings->trial.which.service))
		return 0;
	return sat_member_mac(api->sat, loopback->member, &loopback->destination, why);
}

/* The configuration may have changed meanwhile, so the member is looked up again. */
static void start_loopback(void *arg, const struct reason *failure)
{
	struct request *request = arg;
	struct loopback_settings *settings = request->settings;
	const struct selection *which = &settings->trial.which;
	struct dp_trial loopback = { .until_ns = clock_now_ns() + settings->duration_ns,
				     .destination = settings->mac,
				     .source = settings->source };
	struct reason why;

	if (failure) {
		reply_outcome(request->client, failure);
		return;
	}
	if (!(loopback.member = request_trial(request, &settings->trial)))
		return;
	loopback.kind = settings->trial.facing == FACING_UP ? TRIAL_LOOP_UP : TRIAL_LOOP_DOWN;
	loopback.priority = settings->trial.priority;
	if (settle_addresses(request->api, settings, &loopback, &why) ||
	    sat_loopback_start(request->api->sat, &loopback, &why))
		reply_outcome(request->client, &why);
	else
		reply_done(request->client,
			   view_merge(view_owner(which->service, which->member),
				      view_loopback(request->api, which->service, which->member)));
}

void serve_loopback_start(struct request *request)
{
	struct selection which = ((struct loopback_settings *)request->settings)->trial.which;

	if (request_member(request, &which))
		pe_prepare_trial(request->api->pe, start_loopback, request);
}

void serve_loopback_stop(struct request *request)
{
	struct selection *which = &((struct sessions_settings *)request->settings)->which;
	uint32_t member = request_member(request, which);

	if (!member)
		return;
	if (sat_loopback_stop(request->api->sat, member))
		reply_done(request->client, NULL);
	else
		reply_fail(request->client,
			   "%s/%s has no loopback; `l2vpnctl show loopbacks` lists them",
			   which->service_name, which->member_name);
}
