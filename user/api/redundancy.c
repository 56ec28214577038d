/* Endpoints: in `show services` and the metrics, and `pw switchover`. */
#include "api/redundancy.h"

#include "api/callback.h"
#include "api/topic.h"
#include "api/view.h"

const struct parameter switchover_parameters[] = {
	SERVICE_OPERAND(struct switchover),
	MEMBER_OPERAND(struct switchover),
	{ PARAMETER("clear", FLAG, struct switchover, clear),
	  "let its endpoint choose by itself again" },
	{},
};

static const char *name_of(const struct member_model *member)
{
	return member ? member->name : NULL;
}

static json_t *view_endpoint(const struct pe *pe, const struct service_model *service,
			     const struct endpoint_model *endpoint)
{
	struct endpoint_status status;

	status_endpoint(pe, service, endpoint, &status);
	return json_pack("{s:s, s:s?, s:s?, s:s?, s:I, s:o}", "name", endpoint->name, "description",
			 endpoint->description, "active", name_of(status.active), "forced",
			 name_of(status.forced), "switchovers", (json_int_t)status.switchovers,
			 "revert_in_seconds", view_nonzero(status.revert_in_s));
}

static void describe_service(const struct api *api, const struct service_model *service,
			     json_t *view)
{
	json_t *endpoints;

	if (!service->endpoint_count)
		return;
	endpoints = json_array();
	FOR_EACH (endpoint, service->endpoints, service->endpoint_count)
		json_array_append_new(endpoints, view_endpoint(api->pe, service, endpoint));
	json_object_set_new(view, "endpoints", endpoints);
}

static void describe_member(const struct api *api UNUSED,
			    const struct service_model *service UNUSED,
			    const struct member_model *member,
			    const struct member_status *status UNUSED, json_t *view)
{
	if (member->endpoint)
		view_merge(view, json_pack("{s:s, s:i}", "endpoint", member->endpoint, "precedence",
					   member->precedence));
}

static void serve_switchover(struct request *request)
{
	struct pe *pe = request->api->pe;
	struct switchover *asked = request->settings;
	struct selection *which = &asked->which;
	struct reason why;

	if (!request_select(request, which))
		return;
	if (!which->member)
		reply_fail(request->client, "name a service, and the member to switch to");
	else if (pe_switch_over(pe, which->service, which->member, !asked->clear, &why))
		reply_fail(request->client, "%s", why.text);
	else
		reply_done(request->client,
			   view_endpoint(pe, which->service,
					 model_endpoint(which->service, which->member->endpoint)));
}

/* Each endpoint is written with the first of its members. */
static void write_switchovers(struct exposition *exposition, unsigned int quantity UNUSED,
			      const struct service_model *service,
			      const struct member_model *member)
{
	struct endpoint_status status;

	if (!member->endpoint)
		return;
	status_endpoint(exposition->api->pe, service, model_endpoint(service, member->endpoint),
			&status);
	if (status.first == member)
		exposition_sample(exposition,
				  LABELS("service", service->name, "endpoint", member->endpoint),
				  status.switchovers);
}

static void write_standby(struct exposition *exposition, unsigned int quantity UNUSED,
			  const struct service_model *service, const struct member_model *member)
{
	struct member_status status;

	if (member->kind != MEMBER_PSEUDOWIRE && !member->endpoint)
		return;
	status_member(exposition->api->pe, service, member, &status);
	if (status.standby)
		exposition_sample(exposition,
				  LABELS("service", service->name, "member", member->name, "kind",
					 view_member_kind(member)),
				  1);
}

static const struct command commands[] = {
	{ .name = "pw switchover",
	  .run = serve_switchover,
	  .parameters = switchover_parameters,
	  .settings_size = sizeof(struct switchover) },
	{},
};

static const struct family families[] = {
	{ "l2vpnd_member_standby", "gauge", "1 for each member that could forward, but stands by.",
	  .of_member = write_standby },
	{ "l2vpnd_endpoint_switchovers_total", "counter",
	  "Times that the endpoint has changed to another member.",
	  .of_member = write_switchovers },
	{},
};

const struct topic redundancy_topic = { commands, families, .describe_service = describe_service,
					.describe_member = describe_member };
