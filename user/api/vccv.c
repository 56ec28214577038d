/* Pseudowires' control channels: their commands, and what is shown of BFD and static status. */
#include "vccv/vccv.h"

#include "api/callback.h"
#include "api/topic.h"
#include "api/vccv_probe.h"
#include "api/view.h"
#include "base/clock.h"

static bool bfd_of(const struct api *api, const struct service_model *service,
		   const struct member_model *member, struct liveness_status *status)
{
	return member->kind == MEMBER_PSEUDOWIRE && member->pseudowire.bfd.given &&
	       liveness_status(api->vccv->bfd, pe_member_slot(api->pe, service, member), status);
}

static const struct status_report *report_of(const struct api *api,
					     const struct service_model *service,
					     const struct member_model *member)
{
	if (member->kind != MEMBER_PSEUDOWIRE || !member->pseudowire.status.given)
		return NULL;
	return static_status_report(api->vccv->status, pe_member_slot(api->pe, service, member));
}

static json_t *view_remote(const struct bfd_packet *remote)
{
	if (!remote->my_discriminator)
		return json_null();
	return json_pack("{s:s, s:s, s:I, s:i}", "state", bfd_state_name(remote->state),
			 "diagnostic", bfd_diagnostic_name(remote->diagnostic), "discriminator",
			 (json_int_t)remote->my_discriminator, "multiplier", remote->multiplier);
}

static json_t *view_bfd(const struct bfd_model *model, const struct liveness_status *status)
{
	const struct bfd_session *session = status->session;
	json_t *view =
		json_pack("{s:s, s:s?, s:s, s:b, s:b, s:s, s:I, s:i, s:o}", "state",
			  status->runs ? bfd_state_name(session->state) : "idle", "reason",
			  status->why.text[0] ? status->why.text : NULL, "diagnostic",
			  bfd_diagnostic_name(session->diagnostic), "failed", status->failed,
			  "takes_down", model->takes_down, "encap", status->raw ? "raw" : "ip",
			  "discriminator", (json_int_t)session->discriminator, "multiplier",
			  session->multiplier, "remote", view_remote(&session->remote));

	return view_merge(
		view,
		json_pack(
			"{s:o, s:o, s:o, s:I, s:I, s:I}", "tx_interval_ns",
			view_number_if(status->runs, bfd_tx_interval_ns(session)),
			"detection_time_ns",
			view_number_if(session->remote.my_discriminator, bfd_detection_ns(session)),
			"since_change_s",
			view_number_if(status->changed_ns,
				       (clock_now_ns() - status->changed_ns) / NS_PER_S),
			"failures", (json_int_t)status->failures, "sent", (json_int_t)status->sent,
			"received", (json_int_t)status->received));
}

static json_t *view_status_messages(const struct status_report *report)
{
	const struct status_exchange *exchange = &report->exchange;
	uint64_t now_ns = clock_now_ns();

	return json_pack("{s:i, s:b, s:o, s:I, s:I, s:I}", "refresh_s",
			 exchange->promised_s ?: exchange->configured_s, "acknowledged",
			 exchange->acknowledged, "remote_expires_s",
			 view_number_if(exchange->expires_ns > now_ns,
					(exchange->expires_ns - now_ns) / NS_PER_S),
			 "sent", (json_int_t)report->sent, "received", (json_int_t)report->received,
			 "timeouts", (json_int_t)report->timeouts);
}

static void describe_member(const struct api *api, const struct service_model *service,
			    const struct member_model *member,
			    const struct member_status *status UNUSED, json_t *view)
{
	const struct status_report *report = report_of(api, service, member);
	struct liveness_status bfd;

	if (bfd_of(api, service, member, &bfd))
		json_object_set_new(view, "bfd", view_bfd(&member->pseudowire.bfd, &bfd));
	if (report)
		json_object_set_new(view, "status_messages", view_status_messages(report));
}

static void add_bfd_row(struct request *request, const struct service_model *service,
			const struct member_model *member)
{
	struct liveness_status bfd;
	json_t *row;

	if (!bfd_of(request->api, service, member, &bfd))
		return;
	row = view_owner(service, member);
	json_object_set_new(row, "peer", json_string(ip_text(&member->pseudowire.peer).text));
	reply_record(request->client, RECORD_ITEM,
		     view_merge(row, view_bfd(&member->pseudowire.bfd, &bfd)));
}

static void serve_show_bfd(struct request *request)
{
	const char *only = NULL;

	if (request_unpack(request, "{s?s}", "service", &only))
		show_by_member(request, only, add_bfd_row);
}

enum quantity {
	UP,
	FAILURES,
	SENT,
	RECEIVED,
};

static void sample_bfd(struct exposition *exposition, unsigned int quantity,
		       const struct service_model *service, const struct member_model *member)
{
	struct liveness_status bfd;

	if (bfd_of(exposition->api, service, member, &bfd))
		exposition_sample(exposition,
				  LABELS("service", service->name, "member", member->name),
				  (uint64_t[]){ [UP] = bfd.session->state == BFD_UP,
						[FAILURES] = bfd.failures,
						[SENT] = bfd.sent,
						[RECEIVED] = bfd.received }[quantity]);
}

static void sample_timeouts(struct exposition *exposition, unsigned int quantity UNUSED,
			    const struct service_model *service, const struct member_model *member)
{
	const struct status_report *report = report_of(exposition->api, service, member);

	if (report)
		exposition_sample(exposition,
				  LABELS("service", service->name, "member", member->name),
				  report->timeouts);
}

static bool sample_requests(struct exposition *exposition, unsigned int quantity UNUSED)
{
	exposition_sample(exposition, LABELS(NULL), exposition->api->vccv->echo_requests);
	return false;
}

/* A pseudowire that cannot send has a finding of its own. */
static void examine_bfd(struct findings *findings, const struct api *api,
			const struct service_model *service, const struct member_model *member)
{
	struct liveness_status bfd;
	struct addr_text peer;

	if (!bfd_of(api, service, member, &bfd) || bfd.session->state == BFD_UP ||
	    !pe_member_can_send(api->pe, pe_member_slot(api->pe, service, member)))
		return;
	peer = ip_text(&member->pseudowire.peer);
	findings_add(findings, bfd.failed ? SEVERITY_ERROR : SEVERITY_WARNING, "bfd", peer.text,
		     "BFD is not up on %s/%s: %s", service->name, member->name, bfd.why.text);
	if (bfd.failed)
		findings_fix(findings, "l2vpnctl pw trace %s %s  # then compare bfd at both ends",
			     shell_word(service->name).text, shell_word(member->name).text);
	else
		findings_fix(findings, RELOAD "  # after giving bfd to both ends, or neither");
}

/* clang-format off */
static const struct family families[] = {
	{ "l2vpnd_bfd_up", "gauge",
	  "1 if the pseudowire's BFD session is up.",
	  .quantity = UP, .of_member = sample_bfd },
	{ "l2vpnd_bfd_failures_total", "counter",
	  "Times that BFD found the pseudowire to have failed.",
	  .quantity = FAILURES, .of_member = sample_bfd },
	{ "l2vpnd_bfd_sent_packets_total", "counter",
	  "BFD packets sent on the pseudowire.",
	  .quantity = SENT, .of_member = sample_bfd },
	{ "l2vpnd_bfd_received_packets_total", "counter",
	  "BFD packets that the pseudowire's session took.",
	  .quantity = RECEIVED, .of_member = sample_bfd },
	{ "l2vpnd_static_status_timeouts_total", "counter",
	  "Times that the peer of a static pseudowire stopped refreshing a status.",
	  .of_member = sample_timeouts },
	{ "l2vpnd_echo_requests_total", "counter",
	  "LSP ping requests that came in by any pseudowire.",
	  .write = sample_requests },
	{},
};

static const struct command commands[] = {
	{ .name = "show bfd", .run = serve_show_bfd },
	{ .name = "pw ping", .run = serve_pw_ping, .live = true,
	  .parameters = pw_ping_parameters, .settings_size = sizeof(struct pw_probe_settings) },
	{ .name = "pw trace", .run = serve_pw_trace, .live = true,
	  .parameters = pw_trace_parameters, .settings_size = sizeof(struct pw_probe_settings) },
	{},
};
/* clang-format on */

const struct topic vccv_topic = { .commands = commands,
				  .families = families,
				  .describe_member = describe_member,
				  .examine_member = examine_bfd };
