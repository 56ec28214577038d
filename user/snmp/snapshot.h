/* The rows of one subject's tables at one time, and the search among them in SNMP's order. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "base/mem.h"
#include "base/text.h"
#include "base/wire.h"
#include "snmp/tables.h"

#define MAX_ARCS 128 /* RFC 2578 3.5 */
#define MAX_CELL_OCTETS 1024 /* what surely fits into an answer */

enum cell_type {
	CELL_NONE,
	CELL_INTEGER,
	CELL_UNSIGNED, /* and Gauge32, which is the same on the wire */
	CELL_COUNTER,
	CELL_OCTETS,
};

struct cell {
	enum cell_type type;
	uint32_t number; /* or how many octets */
	const uint8_t *octets;
};

struct row {
	struct oid_arcs index;
	const struct cell *cells; /* by column */
	uint32_t columns;
	bool alarm; /* a MEP whose fault alarm is raised */
};

struct rows {
	struct row *rows;
	size_t count, room;
	uint32_t columns;
};

struct snapshot {
	struct rows tables[TABLES];
	json_t *indexes, *taken; /* the numbers by name, and the set of them */
	struct arena arena;
	bool failed; /* the daemon did not answer, so it is empty */
};

#define INTEGER(value) ((struct cell){ .type = CELL_INTEGER, .number = (value) })
#define UNSIGNED(value) ((struct cell){ .type = CELL_UNSIGNED, .number = (value) })
#define COUNTER(value) ((struct cell){ .type = CELL_COUNTER, .number = (value) })
#define TRUTH(value) INTEGER((value) ? 1 : 2)

#define INDEX(...) ((struct oid_arcs)ARCS(__VA_ARGS__))

/* The cells are given as `[column] = cell`. The result lasts until the table's next row. */
#define add_row(snapshot, table, index, ...)                                      \
	({                                                                        \
		const struct cell cells_[] = { __VA_ARGS__ };                     \
		snapshot_add(snapshot, table, index, cells_, ARRAY_SIZE(cells_)); \
	})

struct snapshot *snapshot_new(void);
void snapshot_free(struct snapshot *snapshot);

/* A row whose index does not fit into an OID is left out, and NULL is returned. */
struct row *snapshot_add(struct snapshot *snapshot, enum table_id table, struct oid_arcs index,
			 const struct cell *cells, uint32_t columns);

/* These copy. Text that is no hex or no MAC gives no octets, or six zeros. */
struct cell octets_of(struct snapshot *snapshot, struct wire bytes);
struct cell octets_of_hex(struct snapshot *snapshot, const char *hex);
struct cell octets_of_mac(struct snapshot *snapshot, const char *mac);

/* `index`, and then an arc for each octet. */
struct oid_arcs index_with_octets(struct snapshot *snapshot, struct oid_arcs index,
				  struct cell octets);

/*
 * The number, from 1 to 2^31 - 1, that stands for a name in indexes. It is a hash, and so the same
 * after any restart; of two names with one hash, the later gets the next free number.
 */
PRINTF(2, 3) uint32_t snapshot_number(struct snapshot *snapshot, const char *format, ...);

/* Puts the rows in order, and keeps one of those that have the same index. */
void snapshot_seal(struct snapshot *snapshot);

struct instance {
	const struct row *row; /* NULL if there is none */
	uint32_t column;
};

/* `name` is a whole OID, which may lie anywhere. */
struct instance snapshot_get(const struct snapshot *snapshot, enum table_id table,
			     struct oid_arcs name);
struct instance snapshot_next(const struct snapshot *snapshot, enum table_id table,
			      struct oid_arcs name);
/* NULL if there is none. */
const struct row *snapshot_row(const struct snapshot *snapshot, enum table_id table,
			       struct oid_arcs index);
