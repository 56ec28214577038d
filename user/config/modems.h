/* Cable modems in the configuration: their entries, and their registration. */
#pragma once

#include "config/decode.h"
#include "docsis/file.h"

#define MODEM_SECRET_MAX 4096 /* bytes in its file */

enum room_kind {
	ROOM_SERVICES,
	ROOM_MEMBERS,
	ROOM_TUNNELS,
	ROOM_METERS,
	ROOM_RULES,
	ROOM_POINTS,
	ROOM_REMOTE_MEPS,
	ROOM_LABELS,
	ROOM_PORTS,
	ROOM_KINDS,
};

/* What the limits leave. */
struct room {
	size_t left[ROOM_KINDS];
};

/* rules_docsis.c */
void rules_docsis(struct decoder *decoder, const struct section *section);
void rules_modem(struct decoder *decoder, const struct section *section);
bool rules_accept_modem_name(struct decoder *decoder, const void *value, place_t place);

/*
 * modems.c: accepts or rejects each modem of a file that has no errors so far, and adds the
 * services and ports of those that it accepts. `section` is the top level.
 */
void modems_register(struct decoder *decoder, const struct section *section, struct room room);
