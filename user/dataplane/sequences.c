#include "dataplane/sequences.h"

#include <bpf/bpf.h>

#include "dataplane/private.h"

int dp_sequence_put(struct dp *dp, const struct sequence_key *key, uint32_t sequence)
{
	int fd = dp->store->fds[TABLE_sequences];

	if (sequence)
		return bpf_map_update_elem(fd, key, &sequence, BPF_ANY);
	bpf_map_delete_elem(fd, key);
	return 0;
}

struct walk {
	dp_sequence_fn *visit;
	void *arg;
};

static void walk_sequence(void *arg, const void *key, const void *sequence)
{
	const struct walk *walk = arg;

	walk->visit(walk->arg, key, *(const uint32_t *)sequence);
}

static void copy(void *dp, const void *key, const void *sequence)
{
	dp_sequence_put(dp, key, *(const uint32_t *)sequence);
}

void dp_sequences_read(struct dp *dp, dp_sequence_fn *visit, void *arg)
{
	if (inherits(dp))
		hash_walk_all(dp->predecessor.store, TABLE_sequences, copy, dp);
	hash_walk_all(dp->store, TABLE_sequences, walk_sequence, &(struct walk){ visit, arg });
}
