/* The commands that are little more than one request. */
#include "api/view.h"
#include "cmd/layouts.h"

int ctl_ask(const struct call *call)
{
	struct session session;

	if (session_prepare(&session, call))
		return EXIT_USAGE;
	return printer_run(&session, call, call->command->layout);
}

int ctl_show_drops(const struct call *call)
{
	bool members = call->operands[0] || call->options[OPT_MEMBERS];
	struct session session;

	if (session_prepare(&session, call))
		return EXIT_USAGE;
	json_object_set_new(session.request, "members", json_boolean(members));
	return printer_run(&session, call, members ? &layout_member_drops : &layout_drops);
}

/* The file is read here, with the user's own rights: the daemon gets its bytes and its name. */
int ctl_send_file(const struct call *call)
{
	struct session session = { .socket_path = call_socket(call) };
	struct config_report report = {};
	const char *path = call->operands[0];
	int status = EXIT_FAILURE;
	uint64_t confirm_ms = 0;
	char *text = NULL;

	if (call_duration_ms(call, OPT_CONFIRM, &confirm_ms))
		return EXIT_USAGE;
	if (!config_read(path, &text, &session.body_size, &report)) {
		session.body = text;
		session.request = json_pack("{s:s, s:o, s:o*}", "command", call->command->name,
					    "name", view_text(path), "confirm_ms",
					    confirm_ms ? json_integer(confirm_ms) : NULL);
		status = printer_run(&session, call, call->command->layout);
	}
	print_report(&report);
	config_report_free(&report);
	free(text);
	return status;
}
