/* The key reference and the examples agree with the parser. */
#include <glob.h>

#include "config_rig.h"

TestSuite(config_docs, .fini = config_rig_stop);

Test(config_docs, examples_load_without_a_message)
{
	glob_t examples;

	cr_assert_eq(glob("docs/examples/*.yaml", 0, NULL, &examples), 0);
	FOR_EACH (path, examples.gl_pathv, examples.gl_pathc) {
		load_file(*path);
		expect_messages("", 0);
	}
	globfree(&examples);
}

Test(config_docs, the_default_file_attaches_nothing_until_it_is_uncommented)
{
	char *text = read_file("docs/examples/l2vpnd.yaml"), *out = text;

	cr_expect_eq(accepted(text)->port_count, 0);
	/* Settings are commented out with a bare #; prose has one space after it. */
	for (const char *in = text; *in; in++)
		if (*in != '#' || (in[1] == ' ' && in[2] != ' '))
			*out++ = *in;
	config_rig_enter_folder();
	write_file("l2vpnd.yaml", "%.*s", (int)(out - text), text);
	cr_assert(load_file("l2vpnd.yaml"), "%s", config_rig.messages);
	cr_expect_eq(config_rig.model->service_count, 1);
	free(text);
}

/* Frees `generated`. */
static void expect_ends_with(const char *path, char *generated)
{
	char *committed = read_file(path), *found = strstr(committed, generated);

	cr_expect(found && strlen(found) == strlen(generated),
		  "%s is out of date; run make config-docs", path);
	free(committed);
	free(generated);
}

Test(config_docs, generated_files_are_current)
{
	expect_ends_with("docs/l2vpnd.schema.json", config_json_schema());
	expect_ends_with("docs/configuration.md", config_reference());
}
