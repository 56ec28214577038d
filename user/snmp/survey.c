#include "snmp/survey.h"

#include <string.h>

struct gathering {
	struct survey *survey;
	void (*take)(struct survey *survey, json_t *item);
	json_t *item;
};

static bool gather(void *arg, const char *type, json_t *value)
{
	struct gathering *gathering = arg;

	if (!strcmp(type, RECORD_PART)) {
		json_array_append(json_object_get(gathering->item, "parts"), value);
		return true;
	}
	if (gathering->item)
		gathering->take(gathering->survey, gathering->item);
	json_decref(gathering->item);
	gathering->item = strcmp(type, RECORD_ITEM) ? NULL : json_incref(value);
	json_object_set_new(gathering->item, "parts", json_array());
	return true;
}

void survey_ask(struct survey *survey, json_t *request,
		void (*take)(struct survey *survey, json_t *item))
{
	struct gathering gathering = { .survey = survey, .take = take };
	struct session session = { .socket_path = survey->socket_path,
				   .request = request,
				   .record = gather,
				   .arg = &gathering };
	struct reason why;
	int err = session_exchange(&session, &why);

	json_decref(gathering.item);
	if (err && !survey->err) {
		survey->err = err;
		survey->why = why;
	}
}

struct snapshot *survey_subject(const char *socket_path, enum subject subject, struct reason *why)
{
	struct survey survey = { .socket_path = socket_path,
				 .snapshot = snapshot_new(),
				 .notes = json_object(),
				 .vpns = json_object() };

	(subject == SUBJECT_MODEMS ? survey_modems : survey_meps)(&survey);
	json_decref(survey.notes);
	json_decref(survey.vpns);
	if (survey.err) {
		snapshot_free(survey.snapshot);
		survey.snapshot = snapshot_new();
		survey.snapshot->failed = true;
		*why = survey.why;
	}
	snapshot_seal(survey.snapshot);
	return survey.snapshot;
}
