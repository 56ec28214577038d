#include "docsis/reading.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/digest.h"
#include "modem_terms.h"

#define L2VPN_ENCODING 5

bool reject_at(struct verdict *verdict, enum confirmation code, const struct tlv *where,
	       const char *format, ...)
{
	struct reason cause;
	va_list values;

	if (verdict->code)
		return false;
	va_start(values, format);
	vsnprintf(cause.text, sizeof(cause.text), format, values);
	va_end(values);
	verdict->code = code;
	reason_set(&verdict->why, "%s%s%s", where ? tlv_place(where).text : "", where ? ": " : "",
		   cause.text);
	return false;
}

void verdict_warn(struct verdict *verdict, const char *format, ...)
{
	struct reason before = verdict->warning, added;
	va_list values;

	va_start(values, format);
	vsnprintf(added.text, sizeof(added.text), format, values);
	va_end(values);
	if (!strstr(before.text, added.text))
		reason_set(&verdict->warning, "%s%s%s", before.text,
			   before.text[0] ? "; also " : "", added.text);
}

const struct tlv *read_sized(struct verdict *verdict, const struct tlv *container, uint8_t type,
			     size_t size)
{
	const struct tlv *tlv = tlv_find(container, type);

	if (!tlv || tlv->length == size)
		return tlv;
	reject_at(verdict, REJECT_OTHER, tlv, "its length is %u, and must be %zu", tlv->length,
		  size);
	return NULL;
}

uint32_t read_form(struct verdict *verdict, const struct tlv *container, struct number_form form)
{
	const struct tlv *tlv = read_sized(verdict, container, form.type, form.size);

	if (!tlv)
		return form.otherwise;
	if (!form.max || tlv_number(tlv) <= form.max)
		return tlv_number(tlv);
	reject_at(verdict, REJECT_OTHER, tlv, "%u is above the highest value, %u", tlv_number(tlv),
		  form.max);
	return form.otherwise;
}

uint16_t read_vid(struct verdict *verdict, const struct tlv *container, uint8_t type)
{
	return read_number(verdict, container, type, 2) & 0xfff;
}

uint32_t read_interfaces(const struct tlv *tlv, uint32_t otherwise)
{
	uint32_t interfaces = 0;

	if (!tlv)
		return otherwise;
	for (uint32_t bit = 0; bit < INTERFACES; bit++)
		if (tlv_has_bit(tlv, bit))
			interfaces |= 1U << bit;
	return interfaces;
}

size_t count_children(const struct tlv *container, uint8_t type)
{
	size_t count = 0;

	FOR_EACH_TLV (child, container)
		count += child->type == type;
	return count;
}

static const struct tlv *encoding_from(const struct tlv *tlv)
{
	while (tlv && tlv->type != L2VPN_ENCODING)
		tlv = tlv->next;
	return tlv;
}

const struct tlv *next_encoding(const struct tlv *container, const struct tlv *after)
{
	const struct tlv *found = after ? encoding_from(after->next) : NULL;
	const struct tlv *vendor = after ? after->parent->next : container->first;

	for (; vendor && !found; vendor = vendor->next)
		if (tlv_is_extension(vendor))
			found = encoding_from(vendor->first);
	return found;
}
