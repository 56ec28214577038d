/* Takes values out of a modem's file. The first fault is kept, and reading may go on after it. */
#pragma once

#include "docsis/file.h"

/* The confirmation codes of DOCSIS; the last three are those of L2VPN Annex B.4. */
enum confirmation {
	CONFIRM_OKAY = 0,
	REJECT_OTHER = 1,
	REJECT_NO_RESOURCES = 3,
	REJECT_PARAMETER_MISSING = 8,
	REJECT_AUTHENTICATION = 11,
	REJECT_VLAN_IN_USE = 100,
	REJECT_MULTIPOINT_L2VPN = 101,
	REJECT_MULTIPOINT_NSI = 102,
};

/* Zeroed, it accepts. */
struct verdict {
	enum confirmation code;
	struct reason why, warning;
};

/* These return false. `where` may be NULL. */
PRINTF(4, 5)
bool reject_at(struct verdict *verdict, enum confirmation code, const struct tlv *where,
	       const char *format, ...);
#define reject(verdict, code, ...) reject_at(verdict, code, NULL, __VA_ARGS__)

/* Warnings add up, as far as there is room. */
PRINTF(2, 3) void verdict_warn(struct verdict *verdict, const char *format, ...);

/* The first child of that type if it has that size. Another size is a fault. */
const struct tlv *read_sized(struct verdict *verdict, const struct tlv *container, uint8_t type,
			     size_t size);

struct number_form {
	uint8_t type, size;
	uint32_t max; /* 0 for any */
	uint32_t otherwise;
};

uint32_t read_form(struct verdict *verdict, const struct tlv *container, struct number_form form);
#define read_number(verdict, container, ...) \
	read_form(verdict, container, (struct number_form){ .type = __VA_ARGS__ })

/* The twelve low bits of a child of two bytes, or 0. */
uint16_t read_vid(struct verdict *verdict, const struct tlv *container, uint8_t type);

/* A CM interface mask, with bit N for interface N. `tlv` may be NULL. */
uint32_t read_interfaces(const struct tlv *tlv, uint32_t otherwise);

size_t count_children(const struct tlv *container, uint8_t type);

/* The L2VPN encoding (43.5) in a container that follows `after`, or the first for NULL. */
const struct tlv *next_encoding(const struct tlv *container, const struct tlv *after);
