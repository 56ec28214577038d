/* Every metric, in Prometheus's text format, a few lines at a time. */
#pragma once

#include "api/api.h"
#include "api/walk.h"
#include "service/status.h"

/* Set `api` and `out`, and zero the rest. */
struct exposition {
	const struct api *api;
	struct evbuffer *out;
	size_t topic, family;
	const char *name; /* of that family, once it has been described */
	/* Where the family's walk is. Each family finds them zeroed. */
	struct model_walk walk;
	char last[MAX_NAME + 1]; /* port or group */
	struct walk_cursor cursor;
};

/* Writes the next few samples. False after the last. */
typedef bool samples_fn(struct exposition *exposition, unsigned int quantity);

/* The format wants a family's samples together, so each family is a walk of its own. */
struct family {
	const char *name, *type, *help;
	samples_fn *write; /* or NULL, and `of_member` is called for each member */
	unsigned int quantity; /* tells families apart that share a function */
	void (*of_member)(struct exposition *exposition, unsigned int quantity,
			  const struct service_model *service, const struct member_model *member);
};

/* Appends to `out`. False once all has been written. */
bool exposition_step(struct exposition *exposition);

/* Names and values in turn. A label whose value is NULL is left out. */
#define LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* These append a sample of the family that is being written. */
void exposition_sample(struct exposition *exposition, const char *const *labels, uint64_t value);
void exposition_real(struct exposition *exposition, const char *const *labels, double value);
/* One for each direction of a session. */
void exposition_exchanged(struct exposition *exposition, const char *neighbor, uint64_t received,
			  uint64_t sent);
/* For a histogram's _bucket, _sum and _count. */
void exposition_suffixed(struct exposition *exposition, const char *suffix,
			 const char *const *labels, double value);
