#include "config/messages.h"

#include <stdarg.h>
#include <stdio.h>

#define QUOTED_BYTES 80

struct file {
	char *name;
	place_t first_line;
};

struct note {
	place_t place;
	uint32_t serial;
	struct config_message message;
};

static void file_free(void *file)
{
	free(((struct file *)file)->name);
}

void messages_init(struct messages *messages)
{
	static const UT_icd file_icd = { .sz = sizeof(struct file), .dtor = file_free };
	static const UT_icd note_icd = { .sz = sizeof(struct note) };

	*messages = (struct messages){ .next_place = 1 };
	utarray_init(&messages->files, &file_icd);
	utarray_init(&messages->notes, &note_icd);
}

place_t messages_add_file(struct messages *messages, const char *name, size_t size)
{
	struct file file = { mem_strdup(name), messages->next_place };

	utarray_push_back(&messages->files, &file);
	/* Every byte may end a line, and libyaml puts the end of the file on one more. */
	messages->next_place += size + 2;
	return file.first_line;
}

struct phrase messages_place(const struct messages *messages, place_t place)
{
	const struct file *files = utarray_front(&messages->files), *found = NULL;
	struct phrase phrase = {};

	FOR_EACH (file, files, utarray_len(&messages->files))
		if (file->first_line <= place)
			found = file;
	if (found)
		phrase_add(&phrase, "%.480s:%u", found->name, place - found->first_line + 1);
	return phrase;
}

static void keep(struct messages *messages, bool warning, place_t place, const char *cause)
{
	struct note note = { place, utarray_len(&messages->notes), { .warning = warning } };
	char raw[2048], line[2048];

	snprintf(raw, sizeof(raw), "%s: %s%s", messages_place(messages, place).text,
		 warning ? "warning: " : "", cause);
	note.message.text = mem_strdup(text_printable(line, sizeof(line), raw));
	/* The remark that there are more comes last. */
	if ((warning ? messages->warnings : messages->errors) > CONFIG_MAX_MESSAGES)
		note.place = UINT32_MAX;
	utarray_push_back(&messages->notes, &note);
}

PRINTF(4, 0)
static void add(struct messages *messages, bool warning, place_t place, const char *format,
		va_list values)
{
	size_t count = warning ? ++messages->warnings : ++messages->errors;
	char cause[1536];

	if (count > CONFIG_MAX_MESSAGES + 1)
		return;
	if (count > CONFIG_MAX_MESSAGES)
		snprintf(cause, sizeof(cause), "more than %d %s; fix these to see the rest",
			 CONFIG_MAX_MESSAGES, warning ? "warnings" : "errors");
	else
		vsnprintf(cause, sizeof(cause), format, values);
	keep(messages, warning, place, cause);
}

bool messages_error(struct messages *messages, place_t place, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	add(messages, false, place, format, values);
	va_end(values);
	return false;
}

void messages_warn(struct messages *messages, place_t place, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	add(messages, true, place, format, values);
	va_end(values);
}

bool messages_full(const struct messages *messages)
{
	return messages->errors > CONFIG_MAX_MESSAGES;
}

static int compare_notes(const void *left, const void *right)
{
	const struct note *a = left, *b = right;

	return ORDER(a->place, b->place) ?: ORDER(a->serial, b->serial);
}

void messages_finish(struct messages *messages, struct config_report *report)
{
	struct note *notes = utarray_front(&messages->notes);
	size_t count = utarray_len(&messages->notes);

	if (notes) {
		qsort(notes, count, sizeof(*notes), compare_notes);
		report->messages = mem_resize(report->messages, report->count + count,
					      sizeof(*report->messages));
	}
	FOR_EACH (note, notes, count) {
		report->messages[report->count++] = note->message;
		report->errors += !note->message.warning;
	}
	utarray_done(&messages->notes);
	utarray_done(&messages->files);
}

void config_report_free(struct config_report *report)
{
	FOR_EACH (message, report->messages, report->count)
		free(message->text);
	free(report->messages);
	*report = (struct config_report){};
}

void phrase_add_choice(struct phrase *phrase, const char *word, size_t index, size_t count)
{
	phrase_add(phrase, "%s%s", !index ? "" : index + 1 < count ? ", " : " or ", word);
}

/* No-break and zero-width spaces and stray byte-order marks come with pasted text. */
static uint32_t invisible_character(const uint8_t *at, size_t length)
{
	uint32_t code = at[0] & (0x7f >> length);

	for (size_t i = 1; i < length; i++)
		code = code << 6 | (at[i] & 0x3f);
	if (code == 0xa0 || code == 0xad || code == 0xfeff || (code >= 0x2000 && code <= 0x200f) ||
	    (code >= 0x2028 && code <= 0x202f) || (code >= 0x205f && code <= 0x206f))
		return code;
	return 0;
}

struct phrase phrase_quote(const char *text)
{
	const uint8_t *at = (const uint8_t *)text, *start = at;
	struct phrase phrase = { "\"" };

	while (*at && at - start < QUOTED_BYTES) {
		size_t length = 1;
		uint32_t code;

		while (length < 4 && (at[length] & 0xc0) == 0x80)
			length++;
		code = invisible_character(at, length);
		if (code)
			phrase_add(&phrase, "\\u%04x", code);
		else
			phrase_add(&phrase, "%.*s", (int)length, at);
		at += length;
	}
	phrase_add(&phrase, "%s\"", *at ? "..." : "");
	return phrase;
}
