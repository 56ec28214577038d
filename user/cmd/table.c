#include "cmd/table.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>
#include <wchar.h>

#include "base/mem.h"
#include "base/text.h"

#define GAP 2
#define CELL_BYTES 1024

struct row {
	const char *cells; /* one after the other, each with its NUL, and then the note */
};

struct table {
	FILE *out;
	const struct column *columns;
	size_t column_count, widths[TABLE_MAX_COLUMNS];
	bool sorted, color, titled;
	struct arena arena;
	struct row *rows;
	size_t row_count;
};

bool table_use_color(void)
{
	const char *refused = getenv("NO_COLOR"), *terminal = getenv("TERM");

	return isatty(STDOUT_FILENO) && !(refused && *refused) &&
	       !(terminal && !strcmp(terminal, "dumb"));
}

void table_write_state(FILE *out, const char *word, bool color)
{
	static const struct {
		const char *word;
		int code;
	} colors[] = { { "up", 32 },      { "ok", 32 },      { "down", 31 },
		       { "error", 31 },   { "warning", 33 }, { "generic", 33 },
		       { "pass", 32 },    { "fail", 31 },    { "inconclusive", 33 },
		       { "standby", 33 }, { "rejected", 31 } };

	FOR_EACH (known, colors, color ? ARRAY_SIZE(colors) : 0) {
		if (!strcmp(known->word, word)) {
			fprintf(out, "\033[%dm%s\033[0m", known->code, word);
			return;
		}
	}
	fputs(word, out);
}

static size_t text_width(const char *text)
{
	wchar_t wide[CELL_BYTES];
	size_t count = mbstowcs(wide, text, ARRAY_SIZE(wide));
	int width = count == (size_t)-1 ? -1 : wcswidth(wide, count);

	return width < 0 ? strlen(text) : (size_t)width;
}

static const char *next_cell(const char *cell)
{
	return cell + strlen(cell) + 1;
}

struct table *table_new(FILE *out, const struct column *columns, bool sorted, bool color)
{
	struct table *table = mem_alloc(1, sizeof(*table));

	*table = (struct table){ .out = out, .columns = columns, .sorted = sorted, .color = color };
	table->rows = mem_alloc(TABLE_BATCH_ROWS, sizeof(*table->rows));
	while (columns[table->column_count].title)
		table->column_count++;
	return table;
}

static struct row make_row(struct table *table, const char *const *cells, const char *note)
{
	char text[(TABLE_MAX_COLUMNS + 1) * CELL_BYTES];
	size_t used = 0;

	for (size_t i = 0; i < table->column_count; i++) {
		text_printable(text + used, CELL_BYTES, cells[i]);
		table->widths[i] = MAX(table->widths[i], text_width(text + used));
		used += strlen(text + used) + 1;
	}
	used += strlen(text_printable(text + used, CELL_BYTES, note ? note : "")) + 1;
	return (struct row){ memcpy(arena_alloc(&table->arena, used, 1), text, used) };
}

/* Spaces are held back until text follows, so that no line ends in them. */
static void print_row(const struct table *table, struct row row)
{
	const char *cell = row.cells;
	size_t spaces = 0;

	for (size_t i = 0; i < table->column_count; i++, cell = next_cell(cell)) {
		enum column_style style = table->columns[i].style;
		size_t padding = table->widths[i] - text_width(cell);

		spaces += style == COLUMN_NUMBER ? padding : 0;
		if (*cell) {
			fprintf(table->out, "%*s", (int)spaces, "");
			table_write_state(table->out, cell, table->color && style == COLUMN_STATE);
			spaces = 0;
		}
		spaces += GAP + (style == COLUMN_NUMBER ? 0 : padding);
	}
	fputc('\n', table->out);
	if (*cell)
		fprintf(table->out, "%*s%s\n", (int)strspn(row.cells, " ") + 4, "", cell);
}

static int compare_rows(const void *a, const void *b, void *arg)
{
	const char *left = ((const struct row *)a)->cells, *right = ((const struct row *)b)->cells;
	const struct table *table = arg;
	int order = 0;

	for (size_t i = 0; !order && i < table->column_count; i++) {
		order = strcmp(left, right);
		left = next_cell(left);
		right = next_cell(right);
	}
	return order;
}

static void print_titles(struct table *table)
{
	const char *titles[TABLE_MAX_COLUMNS];

	for (size_t i = 0; i < table->column_count; i++)
		titles[i] = table->columns[i].title;
	print_row(table, make_row(table, titles, NULL));
	table->titled = true;
}

static void print_batch(struct table *table)
{
	if (table->row_count && !table->titled)
		print_titles(table);
	if (table->sorted)
		qsort_r(table->rows, table->row_count, sizeof(*table->rows), compare_rows, table);
	FOR_EACH (row, table->rows, table->row_count)
		print_row(table, *row);
	table->row_count = 0;
	arena_free(&table->arena);
}

void table_add(struct table *table, const char *const *cells, const char *note)
{
	table->rows[table->row_count++] = make_row(table, cells, note);
	if (table->row_count == TABLE_BATCH_ROWS)
		print_batch(table);
}

void table_finish(struct table *table)
{
	print_batch(table);
	free(table->rows);
	free(table);
}
