#include "docsis/values.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/addr.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

enum {
	FAMILY_IPV4 = 1,
	FAMILY_IPV6 = 2
};

uint32_t number_of_bytes(const uint8_t *bytes, size_t size)
{
	uint32_t number = 0;

	FOR_EACH (byte, bytes, size)
		number = number << 8 | *byte;
	return number;
}

bool number_of_text(const char *text, uint32_t max, uint32_t *number)
{
	bool hex = !strncasecmp(text, "0x", 2);
	const char *digits = hex ? text + 2 : text;
	unsigned long long value = strtoull(digits, NULL, hex ? 16 : 10);

	if (!*digits || digits[strspn(digits, hex ? HEX_DIGITS : "0123456789")] || value > max)
		return false;
	*number = value;
	return true;
}

static int check_size(const struct tlv_name *name, size_t size, struct reason *why)
{
	if (size >= name->shortest && size <= name->longest && size % name->unit == 0)
		return 0;
	if (name->shortest == name->longest)
		return fail(why, -EBADMSG, "its length is %zu and must be %u", size, name->longest);
	if (size % name->unit)
		return fail(why, -EBADMSG, "its length is %zu and must be a multiple of %u", size,
			    name->unit);
	return fail(why, -EBADMSG, "its length is %zu and must be %u to %u", size, name->shortest,
		    name->longest);
}

int leaf_check(const struct tlv_name *name, struct wire value, struct reason *why)
{
	struct wire item;

	if (name->or_one_byte && value.left == 1)
		return 0;
	if (check_size(name, value.left, why))
		return -EBADMSG;
	if (name->shape == SHAPE_FAMILY_ADDRESS &&
	    !(value.at[0] == FAMILY_IPV4 && value.left == 5) &&
	    !(value.at[0] == FAMILY_IPV6 && value.left == 17))
		return fail(why, -EBADMSG,
			    "it must be 1 and an IPv4 address, or 2 and an IPv6 address");
	while (name->shape == SHAPE_NUMBERS && !wire_slice(&value, name->unit, &item)) {
		uint32_t number = number_of_bytes(item.at, item.left);

		if (number < name->min || number > name->max)
			return fail(why, -EBADMSG, "its value is %u and must be %u to %u", number,
				    name->min, name->max);
	}
	return 0;
}

bool bytes_read(const struct word *word, struct writer *value)
{
	const char *digits = word->text + 2;

	if (word->quoted) {
		put_bytes(value, word->text, strlen(word->text));
		return true;
	}
	if (strncasecmp(word->text, "0x", 2) != 0 || !*digits || strlen(digits) % 2 ||
	    digits[strspn(digits, HEX_DIGITS)])
		return false;
	for (; *digits; digits += 2)
		put_u8(value, strtoul((char[]){ digits[0], digits[1], 0 }, NULL, 16));
	return true;
}

static bool read_item(const struct tlv_name *name, const char *text, struct writer *value)
{
	struct mac_addr mac;
	struct ip_addr ip;
	uint32_t number;

	if (name->shape == SHAPE_NUMBERS) {
		if (!number_of_text(text, name->max, &number))
			return false;
		for (int byte = name->unit - 1; byte >= 0; byte--)
			put_u8(value, number >> 8 * byte);
	} else if (name->shape == SHAPE_MACS) {
		if (mac_parse(text, &mac))
			return false;
		put_bytes(value, mac.bytes, sizeof(mac.bytes));
	} else {
		if (ip_parse(text, &ip) ||
		    (name->shape == SHAPE_ADDRESSES && ip_size(&ip) != name->unit))
			return false;
		if (name->shape == SHAPE_FAMILY_ADDRESS)
			put_u8(value, ip.family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6);
		put_bytes(value, ip.bytes, ip_size(&ip));
	}
	return true;
}

static const char *separator(const struct tlv_name *name)
{
	return name->shape == SHAPE_MACS ? "/" : ",";
}

static bool read_word(const struct tlv_name *name, const struct word *word, struct writer *value)
{
	char copy[sizeof(word->text)], *rest = copy;

	switch (name->shape) {
	case SHAPE_EMPTY: /* the grammar wants a value, which is then dropped */
		return bytes_read(word, &(struct writer){});
	case SHAPE_BYTES:
	case SHAPE_STRING:
		return bytes_read(word, value);
	case SHAPE_STRING_NUL:
		put_bytes(value, word->text, strlen(word->text) + 1);
		return word->quoted;
	default:
		memcpy(copy, word->text, strlen(word->text) + 1);
		while (rest)
			if (!read_item(name, strsep(&rest, separator(name)), value))
				return false;
		return !word->quoted;
	}
}

static const char *expected(const struct tlv_name *name)
{
	switch (name->shape) {
	case SHAPE_STRING:
	case SHAPE_STRING_NUL:
		return "a quoted string";
	case SHAPE_MACS:
		return name->longest == name->unit ? "a MAC address" : "a MAC address/mask";
	case SHAPE_ADDRESSES:
		return name->unit == 4 ? "an IPv4 address" : "an IPv6 address";
	case SHAPE_FAMILY_ADDRESS:
		return "an IP address";
	default:
		return "0x and pairs of hex digits";
	}
}

int leaf_read(const struct tlv_name *name, const struct word *word, struct writer *value,
	      struct reason *why)
{
	if (!read_word(name, word, value)) {
		if (name->shape == SHAPE_NUMBERS)
			return fail(why, -EBADMSG, "expected %s from %u to %u",
				    name->longest == name->unit ? "a number" : "numbers", name->min,
				    name->max);
		return fail(why, -EBADMSG, "expected %s", expected(name));
	}
	if (value->overflowed)
		return fail(why, -EBADMSG, "a value holds %d bytes at most", TLV_VALUE_MAX);
	return leaf_check(name, (struct wire){ value->bytes, value->used }, why);
}

void bytes_write(struct wire value, struct word *word)
{
	word_add(word, "0x");
	FOR_EACH (byte, value.at, value.left)
		word_add(word, "%02x", *byte);
}

bool string_write(struct wire value, struct word *word)
{
	FOR_EACH (byte, value.at, value.left)
		if (*byte < ' ' || *byte > '~' || *byte == '"' || *byte == '\\')
			return false;
	word_add(word, "%.*s", (int)value.left, (const char *)value.at);
	word->quoted = true;
	return true;
}

static void write_item(const struct tlv_name *name, struct wire item, struct word *word)
{
	struct ip_addr ip = { .family = item.left == 4 ? AF_INET : AF_INET6 };
	struct mac_addr mac;

	if (name->shape == SHAPE_NUMBERS) {
		word_add(word, "%u", number_of_bytes(item.at, item.left));
	} else if (name->shape == SHAPE_MACS) {
		wire_bytes(&item, mac.bytes, sizeof(mac.bytes));
		word_add(word, "%s", mac_text(&mac).text);
	} else {
		wire_bytes(&item, ip.bytes, ip_size(&ip));
		word_add(word, "%s", ip_text(&ip).text);
	}
}

bool leaf_write(const struct tlv_name *name, struct wire value, struct word *word)
{
	struct wire item;

	if (value.left < name->shortest || leaf_check(name, value, &(struct reason){}))
		return false;
	switch (name->shape) {
	case SHAPE_EMPTY:
		word_add(word, "0x00");
		return true;
	case SHAPE_BYTES:
		if (value.left)
			bytes_write(value, word);
		return value.left;
	case SHAPE_STRING:
		return string_write(value, word);
	case SHAPE_STRING_NUL:
		return !value.at[--value.left] && string_write(value, word);
	case SHAPE_FAMILY_ADDRESS:
		wire_skip(&value, 1);
		write_item(name, value, word);
		return true;
	default:
		while (!wire_slice(&value, name->unit, &item)) {
			write_item(name, item, word);
			word_add(word, "%s", value.left ? separator(name) : "");
		}
		return true;
	}
}
