/* The PE's side of observe.h. */
#pragma once

#include "service/state.h"

struct report;

/* observe.c */
struct observers *observers_new(struct pe *pe);
void observers_free(struct observers *observers);
bool observers_capture(const struct observers *observers);
/* After the members or the programs changed. `failure` says why the programs could not. */
void observers_update(struct observers *observers, const struct reason *failure);
void observers_tick(struct observers *observers);
/* False if a notice would be neither logged nor seen; it is then counted as left out. */
bool notice_is_wanted(struct observers *observers);
PRINTF(3, 4)
void notify(struct observers *observers, struct notice notice, const char *format, ...);

/* trace_words.c: sets the step's stage and reason, and its text. */
void trace_word(const struct pe *pe, const struct report *report, const struct member_state *member,
		struct trace_step *step, struct reason *text);

/* modems.c: NULL for a slot that holds no modem. */
const struct modem_model *modem_at(const struct pe *pe, uint32_t slot);

/* modem_words.c: as trace_word(), for a report whose member is this modem. False if it has none. */
bool trace_word_of_modem(const struct pe *pe, const struct report *report,
			 const struct modem_model *modem, struct trace_step *step,
			 struct reason *text);
