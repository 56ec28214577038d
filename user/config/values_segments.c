/* Ethernet segment identifiers, and ranges of EVIs. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"

#define LAST_ESI_TYPE 5 /* RFC 7432 section 5 */
#define IMPORT_SIZE 6

static bool parse_esi(struct decoder *decoder, const struct type *type, const struct node *node,
		      void *value)
{
	bool good = strlen(node->text) == 3 * ESI_SIZE - 1;
	uint8_t *esi = value;

	for (size_t i = 0; good && i < ESI_SIZE; i++) {
		const char *at = node->text + 3 * i;

		good = isxdigit((uint8_t)at[0]) && isxdigit((uint8_t)at[1]) &&
		       (!at[2] || at[2] == ':');
		esi[i] = strtoul(at, NULL, 16);
	}
	if (!good)
		return decode_refuse(decoder, type, node, "is not an ESI");
	if (esi[0] > LAST_ESI_TYPE)
		return decode_refuse(decoder, type, node,
				     "does not begin with a type from 00 to 05");
	if (!memcmp(esi + 1, (uint8_t[IMPORT_SIZE]){}, IMPORT_SIZE))
		return decode_refuse(decoder, type, node,
				     "has only zeros in bytes 2 to 7, which are its route target");
	return true;
}

static void print_esi(FILE *out, const struct type *type UNUSED, const void *value)
{
	for (size_t i = 0; i < ESI_SIZE; i++)
		fprintf(out, "%c%02x", i ? ':' : '"', ((const uint8_t *)value)[i]);
	fputc('"', out);
}

const struct syntax esi_syntax = { .parse = parse_esi, .print = print_esi };

static bool parse_evis(struct decoder *decoder, const struct type *type, const struct node *node,
		       void *value)
{
	struct evi_range *range = value;
	const char *fault = range_parse(node, MAX_EVI, &range->first, &range->last);

	if (fault || !range->first)
		return decode_refuse(decoder, type, node, fault ?: "is out of range");
	return true;
}

static void print_evis(FILE *out, const struct type *type UNUSED, const void *value)
{
	const struct evi_range *range = value;

	fprintf(out, "%u", range->first);
	if (range->last != range->first)
		fprintf(out, "-%u", range->last);
}

const struct syntax evis_syntax = { .parse = parse_evis, .print = print_evis };
