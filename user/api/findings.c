#include "api/findings.h"

#include <assert.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "base/mem.h"

struct finding {
	UT_hash_handle hh;
	enum severity severity;
	const char *check;
	unsigned int rank, count;
	char *text, *fix;
	const char *object; /* the end of the key */
	char key[];
};

struct findings {
	struct finding *table;
	struct finding *last; /* NULL if the last one added did not stand */
	unsigned int totals[SEVERITY_ERROR + 1];
};

struct shell_word shell_word(const char *text)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				    "0123456789_-./:@";
	bool quoted = !*text || text[strspn(text, plain)];
	struct shell_word word = {};
	char *at = stpcpy(word.text, quoted ? "'" : "");

	for (; *text && at < word.text + sizeof(word.text) - sizeof("'\\'''"); text++)
		at = stpcpy(at, *text == '\'' ? "'\\''" : (char[]){ *text, '\0' });
	stpcpy(at, quoted ? "'" : "");
	return word;
}

struct findings *findings_new(void)
{
	return mem_alloc(1, sizeof(struct findings));
}

void findings_free(struct findings *findings)
{
	json_t *rest;

	while ((rest = findings_next(findings)))
		json_decref(rest);
	free(findings);
}

static PRINTF(2, 0) void set_text(char **text, const char *format, va_list values)
{
	char raw[1024], printable[1024];

	vsnprintf(raw, sizeof(raw), format, values);
	free(*text);
	*text = mem_strdup(text_printable(printable, sizeof(printable), raw));
}

static struct finding *find_or_add(struct findings *findings, enum severity severity,
				   const char *check, const char *object)
{
	char key[512];
	int prefix = snprintf(key, sizeof(key), "%d %s ", severity, check);
	struct finding *finding;

	text_printable(key + prefix, sizeof(key) - prefix, object);
	HASH_FIND_STR(findings->table, key, finding);
	if (finding)
		return finding;
	finding = mem_alloc(1, sizeof(*finding) + strlen(key) + 1);
	memcpy(finding->key, key, strlen(key));
	finding->severity = severity;
	finding->check = check;
	finding->object = finding->key + prefix;
	HASH_ADD_STR(findings->table, key, finding);
	findings->totals[severity]++;
	return finding;
}

static PRINTF(4, 0) void add(struct findings *findings, struct finding *finding, unsigned int rank,
			     const char *format, va_list values)
{
	findings->last = NULL;
	if (finding->count++ && rank <= finding->rank)
		return;
	finding->rank = rank;
	set_text(&finding->text, format, values);
	findings->last = finding;
}

void findings_add(struct findings *findings, enum severity severity, const char *check,
		  const char *object, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	add(findings, find_or_add(findings, severity, check, object), 0, format, values);
	va_end(values);
}

void findings_add_ranked(struct findings *findings, unsigned int rank, enum severity severity,
			 const char *check, const char *object, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	add(findings, find_or_add(findings, severity, check, object), rank, format, values);
	va_end(values);
}

void findings_fix(struct findings *findings, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	if (findings->last)
		set_text(&findings->last->fix, format, values);
	va_end(values);
}

bool findings_fix_from(struct findings *findings, const struct reason *why)
{
	const char *start = strstr(why->text, "run `");

	if (start) {
		start += strlen("run `");
		findings_fix(findings, "%.*s", (int)strcspn(start, "`"), start);
	}
	return start;
}

json_t *findings_next(struct findings *findings)
{
	static const char *const severities[] = {
		[SEVERITY_OK] = "ok",
		[SEVERITY_NOTE] = "note",
		[SEVERITY_WARNING] = "warning",
		[SEVERITY_ERROR] = "error",
	};
	struct finding *finding = findings->table;
	json_t *text, *view;

	if (!finding)
		return NULL;
	text = finding->count > 1 ?
		       json_sprintf("%s (and %u more like it)", finding->text, finding->count - 1) :
		       json_string(finding->text);
	view = json_pack("{s:s, s:s, s:s, s:o, s:s?, s:i}", "severity",
			 severities[finding->severity], "check", finding->check, "object",
			 finding->object, "text", text, "fix", finding->fix, "count",
			 finding->count);
	assert(!finding->hh.prev);
	HASH_DEL(findings->table, finding);
	findings->last = NULL;
	free(finding->text);
	free(finding->fix);
	free(finding);
	return view;
}

json_t *findings_totals(const struct findings *findings)
{
	return json_pack("{s:i, s:i}", "errors", findings->totals[SEVERITY_ERROR], "warnings",
			 findings->totals[SEVERITY_WARNING]);
}
