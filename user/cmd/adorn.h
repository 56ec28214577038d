/* Aids for a layout's `adorn`. */
#pragma once

#include "cmd/session.h"

/* A missing one is not worth a dash. */
void adorn_description(json_t *row);

/* The same, and the reason goes below the row. */
void adorn_state(json_t *row);

/* Says below the row why it is not "used". */
void adorn_use(json_t *row);
/* Sets "for" from "state_seconds". */
void adorn_duration(json_t *row);

/* Adds to the text under the row's key "details". */
PRINTF(2, 3) void detail(json_t *row, const char *format, ...);

/* Adds the words, and then the key's text, if the row has it. */
void detail_text(json_t *row, const char *words, const char *key);
