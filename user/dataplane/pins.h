/*
 * The pin directory. Its shape is the same in every release, so any build can take over or unload:
 *
 *   attachments    what was done to each port
 *   lease          the timer that stops members with signaled labels
 *   link-IFINDEX   the XDP link on a port
 *   tables-N/      a set of tables; there are two only while one replaces the other
 */
#pragma once

#include <limits.h>
#include <stdint.h>

#include "base/text.h"

struct pin_path {
	char text[PATH_MAX];
};

struct pin_path pin_of_attachments(const char *pin_dir);
struct pin_path pin_of_lease(const char *pin_dir);
struct pin_path pin_of_link(const char *pin_dir, uint32_t ifindex);
struct pin_path pin_of_table(const char *pin_dir, uint32_t generation, const char *table);

/*
 * Creates the directory if need be, and returns a descriptor that holds it against other daemons.
 */
int pins_lock(const char *pin_dir, struct reason *why);

/* The highest generation of tables below `bound`, or 0. */
uint32_t pins_generation_below(const char *pin_dir, uint32_t bound);
void pins_remove_generation(const char *pin_dir, uint32_t generation);
