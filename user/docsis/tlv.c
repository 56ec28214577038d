/* Looking at one TLV of the tree. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "docsis/values.h"

const struct tlv *tlv_find(const struct tlv *container, uint8_t type)
{
	if (container)
		FOR_EACH_TLV (child, container)
			if (child->type == type)
				return child;
	return NULL;
}

bool tlv_is_extension(const struct tlv *tlv)
{
	static const uint8_t opening[] = { TLV_VENDOR_ID, 3, 0xff, 0xff, 0xff };

	return tlv && tlv->type == TLV_VENDOR_SPECIFIC && tlv->length >= sizeof(opening) &&
	       !memcmp(tlv->value, opening, sizeof(opening));
}

uint32_t tlv_number(const struct tlv *tlv)
{
	return number_of_bytes(tlv->value, tlv->length < 4 ? tlv->length : 4);
}

bool tlv_has_bit(const struct tlv *tlv, uint32_t bit)
{
	return bit / 8 < tlv->length && tlv->value[bit / 8] & 0x80 >> bit % 8;
}

int tlv_check(const struct tlv *tlv, struct reason *why)
{
	struct reason fault;

	if (!tlv->name || name_is_container(tlv->name) ||
	    !leaf_check(tlv->name, (struct wire){ tlv->value, tlv->length }, &fault))
		return 0;
	return fail(why, -EBADMSG, "%s: %s", tlv_place(tlv).text, fault.text);
}

struct tlv_words tlv_path(const struct tlv *tlv)
{
	struct tlv_words path = {};

	for (; tlv->parent; tlv = tlv->parent) {
		struct tlv_words below = path;

		snprintf(path.text, sizeof(path.text), "%u%s%s", tlv->type,
			 below.text[0] ? "." : "", below.text);
	}
	return path;
}

struct tlv_words tlv_place(const struct tlv *tlv)
{
	struct tlv_words place;

	snprintf(place.text, sizeof(place.text), "%s %u, TLV %s%s%s%s",
		 tlv->line ? "line" : "offset", tlv->line ? tlv->line : tlv->offset,
		 tlv_path(tlv).text, tlv->name ? " (" : "", tlv->name ? tlv->name->text : "",
		 tlv->name ? ")" : "");
	return place;
}
