/* A cable modem's configuration file, binary or text, as a tree of TLVs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/mem.h"
#include "base/text.h"

#define MODEM_FILE_MAX (64 << 10) /* bytes of a binary file, and of what a text encodes to */
#define MODEM_TEXT_MAX (4 << 20) /* bytes of a text; the text of every binary file fits */

/*
 * Only the containers of names.c have children. So a TLV 43 that does not open with the vendor ID
 * FFFFFF may have children, but none of them has any, and none but the vendor ID has a name.
 */
struct tlv {
	const struct tlv *parent; /* the file's root, for a setting at the top */
	const struct tlv *first; /* child */
	const struct tlv *next; /* sibling, in file order */
	const struct tlv_name *name; /* NULL if the type is unknown in this place */
	const uint8_t *value;
	uint32_t length;
	uint32_t offset; /* of the type byte, in the binary */
	uint32_t line; /* in the text, or 0 */
	uint16_t pieces; /* 1, or how many TLVs in a row a split container was joined from */
	uint8_t type;
};

// NOLINTBEGIN(bugprone-macro-parentheses): `child` is a name being declared
#define FOR_EACH_TLV(child, container) \
	for (const struct tlv *child = (container)->first; child; child = child->next)
// NOLINTEND(bugprone-macro-parentheses)

enum mic_state {
	MIC_ABSENT,
	MIC_UNCHECKED, /* a CMTS MIC, and no secret to check it with */
	MIC_GOOD,
	MIC_BAD,
	MIC_PARTIAL, /* an extended CMTS MIC that is right, and leaves out settings that matter */
};

struct modem_secret {
	const uint8_t *bytes;
	size_t size;
};

/* The secret in the content of its file, of which a final line end is no part. */
struct modem_secret modem_secret_of(const void *content, size_t size);

struct modem_file {
	struct tlv root; /* holds the settings and the MICs, without pads and end marker */
	const uint8_t *bytes; /* the binary; for a text, what it encodes to */
	size_t size;
	bool from_text;
	/* A text is signed as it is read, so it has a good CM MIC, and given a secret, both. */
	enum mic_state cm_mic, cmts_mic;
	struct arena arena;
};

/*
 * Tells text from binary and reads either; the input is copied. `secret` may be NULL. Bad MICs and
 * values of the wrong size or range are no error here: see the states, and tlv_check().
 * Returns 0, -EFBIG or -EBADMSG. The reason starts like tlv_place(), or "line 7: ".
 */
int modem_file_parse(const void *input, size_t size, const struct modem_secret *secret,
		     struct modem_file **file, struct reason *why);
void modem_file_free(struct modem_file *file);

/* The first child of that type. NULL if there is none, or if `container` is NULL. */
const struct tlv *tlv_find(const struct tlv *container, uint8_t type);

/* Whether this is a TLV 43 that opens with the vendor ID FFFFFF, and so may hold a 43.5. */
bool tlv_is_extension(const struct tlv *tlv);

/* The big-endian number in the value's first four bytes, or as many as there are. */
uint32_t tlv_number(const struct tlv *tlv);

/* Bit 0 is the first byte's highest. Those beyond the value are not set. */
bool tlv_has_bit(const struct tlv *tlv, uint32_t bit);

/*
 * Whether a leaf has the size and range that go with its name. Containers and unknown TLVs pass.
 * Returns 0, or -EBADMSG with a reason that starts with tlv_place().
 */
int tlv_check(const struct tlv *tlv, struct reason *why);

/* Returned by value, so that `tlv_place(tlv).text` can stand in an argument list. */
struct tlv_words {
	char text[128];
};

/* "24.43.5.1" */
struct tlv_words tlv_path(const struct tlv *tlv);
/* "offset 52, TLV 24.43.5.1 (VPNIdentifier)", or "line 7, TLV ..." if it came from a text. */
struct tlv_words tlv_place(const struct tlv *tlv);
