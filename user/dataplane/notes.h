/* Records that the daemon pins for the next one, by name. The programs never read them. */
#pragma once

#include "dataplane/dataplane.h"

#define NOTE_BYTES 512

/* What is not used of it is zero. */
struct note_key {
	uint32_t kind;
	char service[MAX_NAME + 1], name[MAX_NAME + 1];
};

typedef void dp_note_fn(void *arg, const struct note_key *key, const void *value);

/* Returns 0 or a negative errno. */
int dp_note_put(struct dp *dp, const struct note_key *key, const void *value, size_t size);
void dp_note_remove(struct dp *dp, const struct note_key *key);

/* `value` has NOTE_BYTES. Before dp_take_over(), this first copies those of the older tables. */
void dp_notes_read(struct dp *dp, dp_note_fn *visit, void *arg);
