/* l2vpnctl docsis: cable modems' files, without a daemon. */
#include "cmd/docsis.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "api/replace.h"
#include "api/view.h"
#include "cmd/topic.h"
#include "config/files.h"
#include "config/modems.h"
#include "docsis/names.h"
#include "docsis/text.h"

static int read_file(const char *path, size_t limit, char **bytes, size_t *size)
{
	int err = files_read(path, true, limit, bytes, size);

	if (err == -EFBIG)
		return exit_failed("%s: it exceeds the limit of %zu KiB", path, limit >> 10);
	return err ? exit_failed("%s: %s", path, files_fault(err).text) : 0;
}

/* A fault in a text begins with its line, which goes where editors look for it. */
static void tell_fault(const char *path, const struct reason *why)
{
	const char *rest = NULL;
	struct reason name;
	uint64_t line;

	reason_set(&name, "%s", path);
	if (!strncmp(why->text, "line ", strlen("line ")))
		rest = scan_number(why->text + strlen("line "), UINT32_MAX, &line);
	if (rest)
		fprintf(stderr, "%s:%" PRIu64 ": %s\n", name.text, line,
			rest + strspn(rest, ":, "));
	else
		exit_failed("%s: %s", path, why->text);
}

static struct modem_file *load(const char *path, const struct modem_secret *secret)
{
	struct modem_file *file = NULL;
	struct reason why;
	char *content;
	size_t size;

	if (read_file(path, MODEM_TEXT_MAX, &content, &size))
		return NULL;
	if (modem_file_parse(content, size, secret, &file, &why))
		tell_fault(path, &why);
	free(content);
	return file;
}

struct modem_file *docsis_load(const struct call *call)
{
	const char *secret_path = call->options[OPT_SECRET_FILE];
	struct modem_file *file = NULL;
	struct modem_secret secret;
	char *content;
	size_t size;

	if (!secret_path)
		return load(call->operands[0], NULL);
	if (read_file(secret_path, MODEM_SECRET_MAX, &content, &size))
		return NULL;
	secret = modem_secret_of(content, size);
	if (secret.size)
		file = load(call->operands[0], &secret);
	else
		exit_failed("%s: it is empty; put the shared secret in it", secret_path);
	free(content);
	return file;
}

static json_t *view_children(const struct tlv *container)
{
	json_t *list = json_array();

	FOR_EACH_TLV (tlv, container)
		json_array_append_new(list,
				      json_pack("{s:i, s:s?, s:i, s:o}", "type", tlv->type, "name",
						tlv->name ? tlv->name->text : NULL, "offset",
						tlv->offset, tlv->first ? "tlvs" : "value",
						tlv->first ? view_children(tlv) :
							     view_hex(tlv->value, tlv->length)));
	return list;
}

static json_t *view_file(const struct modem_file *file, json_t *tlvs)
{
	return json_pack("{s:i, s:s, s:s, s:o*}", "bytes", (int)file->size, "cm_mic",
			 mic_state_name(file->cm_mic), "cmts_mic", mic_state_name(file->cmts_mic),
			 "tlvs", tlvs);
}

static int judge_mics(const struct call *call, const struct modem_file *file)
{
	const char *path = call->operands[0];

	if (file->cm_mic == MIC_BAD)
		return exit_failed("%s: %s: the CM MIC is bad: the file was changed or damaged",
				   path, tlv_place(tlv_find(&file->root, TLV_CM_MIC)).text);
	if (file->cmts_mic == MIC_BAD)
		return exit_failed(
			"%s: %s: the CMTS MIC is bad: the file was changed, or made with another secret",
			path, tlv_place(tlv_find(&file->root, TLV_CMTS_MIC)).text);
	if (file->cmts_mic == MIC_PARTIAL)
		return exit_failed(
			"%s: the extended CMTS MIC leaves out settings that the PE reads", path);
	if (file->cmts_mic == MIC_ABSENT && call->options[OPT_SECRET_FILE])
		return exit_failed("%s: it has no CMTS MIC to check the secret against", path);
	return EXIT_SUCCESS;
}

static int decode(const struct call *call)
{
	struct modem_file *file = docsis_load(call);
	int status;

	if (!file)
		return EXIT_FAILURE;
	if (call->options[OPT_JSON])
		print_json_line(view_file(file, view_children(&file->root)));
	else
		modem_text_write(file, stdout);
	status = judge_mics(call, file);
	modem_file_free(file);
	return status;
}

static int write_binary(const struct call *call, const struct modem_file *file)
{
	struct replacement replacement = {};
	struct reason why;

	if (!file->from_text)
		return exit_failed("%s: it is binary already; `docsis decode` makes a text of it",
				   call->operands[0]);
	/* A TFTP server or a reload may read it at any moment. */
	if (replace_stage(&replacement, call->options[OPT_OUTPUT], (const char *)file->bytes,
			  file->size, &why) ||
	    replace_commit(&replacement, &why)) {
		replace_discard(&replacement);
		return exit_failed("%s", why.text);
	}
	if (call->options[OPT_JSON])
		print_json_line(view_file(file, NULL));
	else if (file->cmts_mic == MIC_ABSENT)
		puts("Written without a CMTS MIC, which needs --secret-file.");
	return EXIT_SUCCESS;
}

static int encode(const struct call *call)
{
	struct modem_file *file;
	int status;

	if (!call->options[OPT_OUTPUT])
		return exit_usage("docsis encode needs -o FILE");
	file = docsis_load(call);
	status = file ? write_binary(call, file) : EXIT_FAILURE;
	modem_file_free(file);
	return status;
}

/* clang-format off */
static const struct ctl_command commands[] = {
	{ .name = "docsis decode", .operands = { "FILE" }, .required = 1,
	  .options = OPTION(SECRET_FILE),
	  .summary = "Print a cable modem's file as text, and check its MICs",
	  .examples = "docsis decode cm1.cm\ndocsis decode cm1.cm --secret-file secret > cm1.txt",
	  .run = decode },
	{ .name = "docsis encode", .operands = { "TEXTFILE" }, .required = 1,
	  .options = OPTION(SECRET_FILE) | OPTION(OUTPUT),
	  .summary = "Make a cable modem's binary file from its text",
	  .examples = "docsis encode cm1.txt -o cm1.cm --secret-file secret",
	  .run = encode },
	{ .name = "docsis check", .operands = { "FILE" }, .required = 1,
	  .options = OPTION(SECRET_FILE) | OPTION(MULTIPOINT),
	  .summary = "Say which services a modem's file makes, or why it is rejected",
	  .examples = "docsis check cm1.cm\ndocsis check cm1.cm --multipoint --secret-file secret",
	  .run = docsis_check },
	{},
};
/* clang-format on */

const struct ctl_topic docsis_ctl = { .commands = commands };
