/* What finders have found or reserved, by name, with a pinned copy of each. */
#pragma once

#include <uthash.h>

#include "dataplane/notes.h"
#include "service/discovery.h"

enum find_kind {
	FIND_MEMBER = 1,
	FIND_LABELS,
};

/* As it is pinned. */
struct find_record {
	uint64_t tenure; /* 0 for labels of the whole PE */
	uint32_t finder;
	uint32_t first_label, label_count;
	struct found_member member;
};

enum find_state {
	FIND_WAITING,
	FIND_INSTALLED,
	FIND_REFUSED,
};

struct find {
	struct note_key key;
	struct find_record record;
	enum find_state state;
	bool adopted;
	UT_hash_handle hh;
};

struct discovery {
	struct find *finds;
	struct {
		const struct finder_ops *ops;
		void *arg;
	} finders[FINDERS];
	struct event *due;
	uint64_t pause_ns; /* before the next installation */
	struct reason refusal;
};

/* The service of `model` that it belongs to, unless that is gone or has another tenure. */
const struct service_model *find_service(const struct find *find, const struct model *model);

/* found_model.c: a new reference to `configured`, or to a copy with the members that belong. */
struct model *model_with_finds(struct model *configured, const struct find *finds);
/* What they all have in common. It has no name, and nothing in its `pseudowire`. */
extern const struct member_model plain_found_member;
