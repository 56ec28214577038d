/* Reading files and finding them, within the limits of config.h and without ever waiting on one. */
#pragma once

#include <glob.h>
#include <limits.h>

#include "config/messages.h"

#define UTF8_BOM "\xef\xbb\xbf"

/*
 * Reads a regular file, or if `pipes` a pipe, of at most `limit` bytes. Returns 0, or a negative
 * errno for files_fault().
 */
int files_read(const char *path, bool pipes, size_t limit, char **bytes, size_t *size);

/* The cause and the remedy. */
struct phrase files_fault(int err);

/*
 * Matches a pattern, which starts at `folder` (empty, or ending in a slash) unless it is absolute.
 * Takes the folder entries that it looks at off `budget`. Returns 0, -E2BIG once that is spent, or
 * the error of a folder that cannot be read. Call globfree() in each case.
 */
int files_match(const char *folder, const char *pattern, size_t *budget, glob_t *matches);

struct file_path {
	char text[PATH_MAX + 1]; /* so that one which is cut off is too long to open */
};

/* The path of `name`, which starts at such a folder unless it is absolute. */
struct file_path files_path(const char *folder, const char *name);

/* The folder that a path is in: empty, or ending in a slash. */
char *files_folder(struct arena *arena, const char *path);
