#include "config/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

static int check_file(const struct stat *status, bool pipes, size_t limit)
{
	if (S_ISDIR(status->st_mode))
		return -EISDIR;
	if (!S_ISREG(status->st_mode) && !(pipes && S_ISFIFO(status->st_mode)))
		return -ENODEV;
	return (size_t)status->st_size > limit ? -EFBIG : 0;
}

/* The size is only a guess: pipes have none, and files may grow. */
static int read_all(int fd, size_t guess, size_t limit, char **bytes, size_t *size)
{
	size_t used = 0, room = guess + 1;
	char *buffer = mem_alloc(room, 1);
	ssize_t got;

	while ((got = TEMP_FAILURE_RETRY(read(fd, buffer + used, room - used))) > 0 &&
	       (used += got) <= limit) {
		if (used == room) {
			room = MIN(MAX(2 * room, 4096), limit + 1);
			buffer = mem_resize(buffer, room, 1);
		}
	}
	if (got) {
		int err = got < 0 ? -errno : -EFBIG;

		free(buffer);
		return err;
	}
	buffer[used] = '\0';
	*bytes = buffer;
	*size = used;
	return 0;
}

int files_read(const char *path, bool pipes, size_t limit, char **bytes, size_t *size)
{
	struct stat status;
	int fd, err;

	/* Looked at first, since merely opening a device can set it off. */
	if (stat(path, &status))
		return -errno;
	if ((err = check_file(&status, pipes, limit)))
		return err;
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	if (fd < 0)
		return -errno;
	/* A pipe without a writer reads as empty, so only one that is being fed is waited for. */
	if (S_ISFIFO(status.st_mode))
		fcntl(fd, F_SETFL, 0);
	err = read_all(fd, status.st_size, limit, bytes, size);
	close(fd);
	return err;
}

struct phrase files_fault(int err)
{
	struct phrase fault = {};

	if (err == -EFBIG)
		phrase_add(&fault,
			   "the configuration is larger than the limit of %d MiB; make it smaller",
			   CONFIG_MAX_BYTES >> 20);
	else if (err == -E2BIG)
		phrase_add(
			&fault,
			"more than the limit of %d folder entries to search; use a narrower pattern",
			CONFIG_MAX_SEARCHED);
	else if (err == -EISDIR)
		phrase_add(&fault, "it is a folder; name a file");
	else if (err == -ENODEV)
		phrase_add(&fault, "it is not a regular file; name one that is");
	else
		phrase_add(&fault, "%s; check the path and its permissions", strerrordesc_np(-err));
	return fault;
}

/* glob() passes its callbacks no argument. */
static __thread struct {
	size_t budget;
	int err;
} search;

/* A folder that cannot be read must not pass for an empty one: its services would be removed. */
static int folder_failed(const char *path __attribute__((unused)), int err)
{
	search.err = -err;
	return err != ENOENT;
}

static void *open_folder(const char *path)
{
	if (search.budget)
		return opendir(path);
	errno = E2BIG;
	return NULL;
}

static struct dirent *read_folder(void *folder)
{
	if (!search.budget)
		return NULL;
	search.budget--;
	return readdir(folder);
}

static void close_folder(void *folder)
{
	closedir(folder);
}

int files_match(const char *folder, const char *pattern, size_t *budget, glob_t *matches)
{
	size_t pattern_size = strlen(pattern) + 1;
	char *full = mem_alloc(2 * strlen(folder) + pattern_size, 1), *at = full;

	for (; *pattern != '/' && *folder; folder++) {
		if (strchr("*?[\\", *folder))
			*at++ = '\\';
		*at++ = *folder;
	}
	memcpy(at, pattern, pattern_size);
	*matches = (glob_t){ .gl_opendir = open_folder,
			     .gl_readdir = read_folder,
			     .gl_closedir = close_folder,
			     .gl_stat = stat,
			     .gl_lstat = lstat };
	search.budget = *budget;
	search.err = 0;
	if (glob(full, GLOB_ALTDIRFUNC, folder_failed, matches) == GLOB_NOSPACE)
		search.err = -ENOMEM;
	free(full);
	*budget = search.budget;
	return search.budget ? search.err : -E2BIG;
}

struct file_path files_path(const char *folder, const char *name)
{
	struct file_path path;

	snprintf(path.text, sizeof(path.text), "%s%s", *name == '/' ? "" : folder, name);
	return path;
}

char *files_folder(struct arena *arena, const char *path)
{
	char *folder = arena_strdup(arena, path), *slash = strrchr(folder, '/');

	*(slash ? slash + 1 : folder) = '\0';
	return folder;
}
