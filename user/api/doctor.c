/* The `doctor` command: examines the host, each port, modem, service and member, and then tells. */
#include "api/callback.h"
#include "api/topic.h"
#include "api/walk.h"
#include "service/pe.h"

struct round {
	const struct api *api;
	struct findings *findings;
	char port[MAX_NAME + 1], modem[MAX_NAME + 1];
	struct model_walk walk;
};

static void tell_next(struct client *client, void *state)
{
	struct round *round = state;
	json_t *finding = findings_next(round->findings);

	if (finding)
		reply_record(client, RECORD_ITEM, finding);
	else
		reply_done(client, findings_totals(round->findings));
}

static void examine_next_member(struct client *client, void *state)
{
	struct round *round = state;
	const struct service_model *service;
	const struct member_model *member =
		walk_all_members(&round->walk, pe_model(round->api->pe), &service);

	if (!member) {
		reply_in_slices(client, tell_next);
		return;
	}
	examine_member(round->findings, round->api->pe, service, member);
	FOR_EACH_TOPIC (topic, round->api)
		if (topic->examine_member)
			topic->examine_member(round->findings, round->api, service, member);
}

static void examine_next_service(struct client *client, void *state)
{
	struct round *round = state;
	const struct service_model *service =
		walk_next_service(&round->walk, pe_model(round->api->pe));

	if (!service) {
		round->walk = (struct model_walk){};
		reply_in_slices(client, examine_next_member);
		return;
	}
	FOR_EACH_TOPIC (topic, round->api)
		if (topic->examine_service)
			topic->examine_service(round->findings, round->api, service);
}

static void examine_next_modem(struct client *client, void *state)
{
	struct round *round = state;
	const struct modem_model *modem = walk_next_modem(round->modem, pe_model(round->api->pe));

	if (!modem) {
		reply_in_slices(client, examine_next_service);
		return;
	}
	FOR_EACH_TOPIC (topic, round->api)
		if (topic->examine_modem)
			topic->examine_modem(round->findings, round->api, modem);
}

static void examine_next_port(struct client *client, void *state)
{
	struct round *round = state;
	const struct port_model *port = walk_next_port(round->port, pe_model(round->api->pe));

	if (port)
		examine_port(round->findings, round->api->pe, port);
	else
		reply_in_slices(client, examine_next_modem);
}

static void end_round(struct client *client UNUSED, void *state)
{
	struct round *round = state;

	findings_free(round->findings);
}

void serve_doctor(struct request *request)
{
	struct round *round;

	if (!request_unpack(request, "{}"))
		return;
	round = reply_state(request->client, sizeof(*round));
	round->api = request->api;
	round->findings = findings_new();
	examine_host(round->findings, request->api->pin_dir);
	FOR_EACH_TOPIC (topic, round->api)
		if (topic->examine)
			topic->examine(round->findings, round->api);
	reply_on_end(request->client, end_round);
	reply_in_slices(request->client, examine_next_port);
}
