#include "dataplane/notes.h"

#include <bpf/bpf.h>
#include <string.h>
#include <sys/param.h>

#include "dataplane/private.h"

struct walk {
	dp_note_fn *visit;
	void *arg;
};

int dp_note_put(struct dp *dp, const struct note_key *key, const void *value, size_t size)
{
	uint8_t bytes[NOTE_BYTES] = {};

	memcpy(bytes, value, MIN(size, sizeof(bytes)));
	return bpf_map_update_elem(dp->store->fds[TABLE_notes], key, bytes, BPF_ANY);
}

void dp_note_remove(struct dp *dp, const struct note_key *key)
{
	bpf_map_delete_elem(dp->store->fds[TABLE_notes], key);
}

static void walk_note(void *arg, const void *key, const void *value)
{
	const struct walk *walk = arg;

	walk->visit(walk->arg, key, value);
}

static void copy(void *dp, const void *key, const void *value)
{
	dp_note_put(dp, key, value, NOTE_BYTES);
}

void dp_notes_read(struct dp *dp, dp_note_fn *visit, void *arg)
{
	if (inherits(dp))
		hash_walk_all(dp->predecessor.store, TABLE_notes, copy, dp);
	hash_walk_all(dp->store, TABLE_notes, walk_note, &(struct walk){ visit, arg });
}
