/* Passwords that are read from files. */
#include <errno.h>

#include "config/files.h"
#include "config/keys.h"

#define LINE_END_BYTES 2

/* Returns NULL, or the fault and its remedy. */
static const char *trim_password(char *bytes, size_t size)
{
	size -= size && bytes[size - 1] == '\n';
	size -= size && bytes[size - 1] == '\r';
	bytes[size] = '\0';
	if (!size || size > MAX_PASSWORD)
		return size ? "it is too long" : "it is empty";
	if (!strncmp(bytes, UTF8_BOM, strlen(UTF8_BOM)))
		return "it starts with a byte-order mark";
	return strcspn(bytes, "\r\n") < size ? "it has several lines or NUL bytes" : NULL;
}

static void read_password(struct decoder *decoder, place_t place, const char *path,
			  const char **password)
{
	char *bytes = NULL;
	size_t size = 0;
	int err = files_read(path, false, MAX_PASSWORD + LINE_END_BYTES, &bytes, &size);
	const char *fault = err == -EFBIG ? "it is too long" :
			    err           ? NULL :
					    trim_password(bytes, size);

	if (fault)
		decode_error(decoder, place,
			     "%.400s holds no password: %s; write one line of up to %d bytes", path,
			     fault, MAX_PASSWORD);
	else if (err)
		decode_error(decoder, place, "cannot read %.400s: %s", path, files_fault(err).text);
	else
		*password = arena_strdup(decoder->arena, bytes);
	free(bytes);
}

void rules_password(struct decoder *decoder, const struct section *section, const char **password,
		    const char *const *file)
{
	place_t place = place_of(section, file);

	if (!*file)
		return;
	if (*password)
		decode_error(decoder, place,
			     "password and password-file exclude each other; remove one of them");
	else if (!decoder->folder)
		decode_error(decoder, place,
			     "password-file needs a file to start from; use password");
	else
		read_password(decoder, place, files_path(decoder->folder, *file).text, password);
}
