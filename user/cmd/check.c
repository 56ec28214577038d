/* The commands about the configuration that need no daemon: `check` and `schema`. */
#include <string.h>

#include "api/view.h"
#include "cmd/printer.h"

/* NULL without modems. */
static json_t *view_verdicts(const struct modem_list *list)
{
	json_t *verdicts = list->count ? json_array() : NULL;

	FOR_EACH (modem, list->modems, list->count)
		json_array_append_new(verdicts,
				      json_pack("{s:s, s:s, s:i, s:s?}", "mac", modem->name,
						"state", modem->rejected ? "rejected" : "up",
						"code", modem->code, "reason", modem->reason));
	return verdicts;
}

static json_t *view_check(const struct model *model, const struct config_report *report)
{
	json_t *errors = json_array(), *warnings = json_array();

	FOR_EACH (message, report->messages, report->count)
		json_array_append_new(message->warning ? warnings : errors,
				      view_text(message->text));
	return json_pack("{s:b, s:o, s:o, s:o*}", "valid", model != NULL, "errors", errors,
			 "warnings", warnings, "modems",
			 model ? view_verdicts(&model->modems) : NULL);
}

static void print_summary(const struct model *model)
{
	const struct modem_list *list = &model->modems;
	uint32_t rejected = 0;

	printf("Valid: %u service%s on %u port%s.\n", model->service_count,
	       model->service_count == 1 ? "" : "s", model->port_count,
	       model->port_count == 1 ? "" : "s");
	FOR_EACH (modem, list->modems, list->count)
		rejected += modem->rejected;
	if (list->count)
		printf("Modems: %u accepted, %u rejected.\n", list->count - rejected, rejected);
}

int ctl_check(const struct call *call)
{
	struct config_report report = {};
	struct model *model = config_load(call->operands[0], &report);
	int status = model ? EXIT_SUCCESS : EXIT_FAILURE;

	print_report(&report);
	if (call->options[OPT_JSON])
		print_json_line(view_check(model, &report));
	else if (model)
		print_summary(model);
	model_release(model);
	config_report_free(&report);
	return status;
}

int ctl_schema(const struct call *call)
{
	char *text = call->options[OPT_MARKDOWN] ? config_reference() : config_json_schema();
	size_t length = strlen(text);

	printf("%s%s", text, length && text[length - 1] == '\n' ? "" : "\n");
	free(text);
	return EXIT_SUCCESS;
}
