/* Asking the daemon for what a subject's tables hold. */
#pragma once

#include "cmd/session.h"
#include "snmp/snapshot.h"

struct survey {
	const char *socket_path;
	struct snapshot *snapshot;
	json_t *notes; /* what a subject keeps from one item to the next */
	json_t *vpns; /* the indexes of the multipoint VPNs, by service */
	int err; /* of the first request that failed */
	struct reason why;
};

/* Over the list that a JSON object has under `key`. */
#define FOR_EACH_IN(element, object, key) \
	for (size_t at_ = 0; ((element) = json_array_get(json_object_get(object, key), at_)); at_++)

/* Takes over the request. Each item comes with its parts, in a list under "parts". */
void survey_ask(struct survey *survey, json_t *request,
		void (*take)(struct survey *survey, json_t *item));

void survey_modems(struct survey *survey);
void survey_meps(struct survey *survey);

/* Never NULL. If the result has `failed`, `why` is set. */
struct snapshot *survey_subject(const char *socket_path, enum subject subject, struct reason *why);
