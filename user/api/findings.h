/* What `doctor` finds. Many members can share one cause, which is then told once. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "base/text.h"

#define RELOAD "l2vpnctl reload"

struct findings;
struct member_model;
struct pe;
struct port_model;
struct service_model;

enum severity {
	SEVERITY_OK,
	SEVERITY_NOTE, /* cannot be checked from here, or is as configured */
	SEVERITY_WARNING, /* forwards, but slowly or not every frame */
	SEVERITY_ERROR, /* something does not forward */
};

/* A word that a shell takes as it is. */
struct shell_word {
	char text[256];
};

struct shell_word shell_word(const char *text);

struct findings *findings_new(void);
void findings_free(struct findings *findings);

/* A second finding with the same severity, check and object is only counted. */
PRINTF(5, 6)
void findings_add(struct findings *findings, enum severity severity, const char *check,
		  const char *object, const char *format, ...);

/* The same, but the text and the fix that stand are those of the highest `rank`. */
PRINTF(6, 7)
void findings_add_ranked(struct findings *findings, unsigned int rank, enum severity severity,
			 const char *check, const char *object, const char *format, ...);

/* The command that fixes the finding that was just added. */
PRINTF(2, 3) void findings_fix(struct findings *findings, const char *format, ...);

/* The same with the command that a reason gives in backquotes. False if it gives none. */
bool findings_fix_from(struct findings *findings, const struct reason *why);

/* Takes the oldest finding out, as JSON. NULL after the last. */
json_t *findings_next(struct findings *findings);
json_t *findings_totals(const struct findings *findings);

/* The checks. The first needs no daemon. */
void examine_host(struct findings *findings, const char *pin_dir);
void examine_port(struct findings *findings, const struct pe *pe, const struct port_model *port);
void examine_member(struct findings *findings, const struct pe *pe,
		    const struct service_model *service, const struct member_model *member);
