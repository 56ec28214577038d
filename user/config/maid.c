/* A MEP's names as its CCMs carry them (802.1Q section 21.6.5, Y.1731 annex A). */
#include <ctype.h>

#include "base/wire.h"
#include "config/keys.h"

#define ICC_BYTES 13
#define CC_ICC_BYTES 15
#define OUI_DIGITS 6
#define VPN_INDEX_DIGITS 8
#define HEX_DIGITS "0123456789abcdefABCDEF"

/* Each of these writes a name, and returns NULL or else how it should have been spelled. */

static const char *put_string(struct writer *out, const char *text)
{
	for (const char *at = text; *at; at++)
		if (!isascii(*at))
			return "ASCII characters only";
	put_bytes(out, text, strlen(text));
	return NULL;
}

static bool put_number(struct writer *out, const char *text, uint16_t max)
{
	uint64_t number = 0;

	if (number_parse(text, strlen(text), &number) || number > max)
		return false;
	put_u16(out, number);
	return true;
}

static const char *put_mac_and_number(struct writer *out, const char *text)
{
	const char *colon = strrchr(text, ':');
	struct phrase head = {};
	struct mac_addr mac;

	phrase_add(&head, "%.*s", colon ? (int)(colon - text) : 0, text);
	if (colon && !mac_parse(head.text, &mac)) {
		put_bytes(out, &mac, sizeof(mac));
		if (put_number(out, colon + 1, UINT16_MAX))
			return NULL;
	}
	return "a MAC address, a colon and 0 to 65535, as in \"02:00:5e:10:00:01:7\"";
}

/* RFC 2685 */
static const char *put_vpn_id(struct writer *out, const char *text)
{
	size_t oui_digits = strspn(text, HEX_DIGITS);
	const char *index = text + oui_digits + (text[oui_digits] == ':');
	size_t index_digits = strspn(index, HEX_DIGITS);
	uint32_t oui = strtoul(text, NULL, 16);

	if (!oui_digits || oui_digits > OUI_DIGITS || !index_digits ||
	    index_digits > VPN_INDEX_DIGITS || index[index_digits])
		return "an OUI and an index in hex, as in \"00005e:0000002a\"";
	put_u8(out, oui >> 16);
	put_u16(out, oui);
	put_u32(out, strtoul(index, NULL, 16));
	return NULL;
}

static bool put_padded(struct writer *out, const char *text, size_t size)
{
	if (strlen(text) > size || put_string(out, text))
		return false;
	put_zeros(out, size - strlen(text));
	return true;
}

static const char *put_ma(struct writer *out, const struct mep_model *mep)
{
	const char *text = mep->ma;

	switch (mep->ma_format) {
	case MA_VLAN:
		return put_number(out, text, MAX_VLAN) ? NULL : "0 to 4094";
	case MA_INTEGER:
		return put_number(out, text, UINT16_MAX) ? NULL : "0 to 65535";
	case MA_VPN_ID:
		return put_vpn_id(out, text);
	case MA_ICC:
		if (put_padded(out, text, ICC_BYTES))
			return NULL;
		return "a carrier code and a MEG code, up to 13 ASCII characters in all";
	case MA_CC_ICC:
		if (isupper((uint8_t)text[0]) && isupper((uint8_t)text[1]) && text[2] &&
		    put_padded(out, text, CC_ICC_BYTES))
			return NULL;
		return "a country's two capitals, a carrier code and a MEG code, "
		       "up to 15 ASCII characters in all";
	default:
		return put_string(out, text);
	}
}

static const char *put_md(struct writer *out, const struct mep_model *mep)
{
	return mep->md_format == MD_MAC ? put_mac_and_number(out, mep->md) :
					  put_string(out, mep->md);
}

/* Adds the length and the name that `put` makes of the key at `text`. */
static bool add_name(struct decoder *decoder, const struct section *section, struct writer *maid,
		     const char *const *text,
		     const char *(*put)(struct writer *out, const struct mep_model *mep))
{
	uint8_t bytes[MAID_LEN];
	struct writer name = WRITER_OF(bytes);
	const char *spelling = put(&name, section->value), *key;

	if (spelling) {
		key = name_of(section, text);
		return decode_error(decoder, place_of(section, text),
				    "%s %s does not fit its format; use %s, or another %s-format",
				    key, phrase_quote(*text).text, spelling, key);
	}
	put_u8(maid, name.used);
	put_bytes(maid, bytes, name.used);
	return true;
}

static bool settle_md_format(struct decoder *decoder, const struct section *section)
{
	struct mep_model *mep = section->value;

	if (!mep->md_format)
		mep->md_format = mep->md ? MD_STRING : MD_NONE;
	if (mep->md_format == MD_NONE)
		return true;
	if (!mep->md)
		return decode_error(
			decoder, place_of(section, &mep->md_format),
			"md-format is set, but there is no md; add it, or remove md-format");
	if (mep->ma_format == MA_ICC || mep->ma_format == MA_CC_ICC)
		return decode_error(decoder, place_of(section, &mep->md),
				    "an ICC-based MEG ID is sent without a domain name; "
				    "remove md, or use md-format: none");
	return true;
}

void rules_maid(struct decoder *decoder, const struct section *section)
{
	struct mep_model *mep = section->value;
	struct writer maid = WRITER_OF(mep->maid);

	if (!section_good(section, &mep->md) || !section_good(section, &mep->md_format) ||
	    !section_good(section, &mep->ma) || !section_good(section, &mep->ma_format) ||
	    !settle_md_format(decoder, section))
		return;
	put_u8(&maid, mep->md_format);
	if (mep->md_format != MD_NONE && !add_name(decoder, section, &maid, &mep->md, put_md))
		return;
	put_u8(&maid, mep->ma_format);
	if (add_name(decoder, section, &maid, &mep->ma, put_ma) && maid.overflowed)
		decode_error(decoder, place_of(section, &mep->ma),
			     "md and ma take more than the %d bytes that a CCM has for both; "
			     "shorten one, or use md-format: none",
			     MAID_LEN - 4);
}
