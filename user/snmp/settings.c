#include "snmp/settings.h"

#include <string.h>

#include "docsis/names.h"

#define REFERENCE 1

const struct tlv *setting_by_reference(const struct tlv *root, enum top_level_type type,
				       uint32_t reference)
{
	FOR_EACH_TLV (setting, root)
		if (setting->type == type &&
		    number_of_tlv(tlv_find(setting, REFERENCE), 0) == reference)
			return setting;
	return NULL;
}

static bool names(const struct tlv *encoding, const struct cell *vpn)
{
	const struct tlv *id = tlv_find(encoding, L2VPN_ID);

	return id && id->length == vpn->number && !memcmp(id->value, vpn->octets, id->length);
}

/* The encoding that follows `last`, or the first for NULL. */
static const struct tlv *next_for(const struct tlv *holder, const struct cell *vpn,
				  const struct tlv *last)
{
	do
		last = holder ? next_encoding(holder, last) : NULL;
	while (last && vpn && !names(last, vpn));
	return last;
}

const struct tlv *subtype_in(const struct tlv *holder, const struct cell *vpn,
			     enum l2vpn_subtype type)
{
	const struct tlv *encoding = NULL, *found = NULL;

	while (!found && (encoding = next_for(holder, vpn, encoding)))
		found = tlv_find(encoding, type);
	return found;
}

const struct tlv *subtype_of_modem(const struct tlv *root, const struct cell *vpn,
				   enum l2vpn_subtype type)
{
	const struct tlv *found = subtype_in(root, vpn, type);

	FOR_EACH_TLV (setting, root)
		if (!found && setting->type == TLV_UPSTREAM_FLOW)
			found = subtype_in(setting, vpn, type);
	return found;
}

struct cell vendor_subtypes(struct snapshot *snapshot, const struct tlv *holder,
			    const struct cell *vpn)
{
	uint8_t room[MAX_CELL_OCTETS];
	struct writer joined = WRITER_OF(room);
	const struct tlv *encoding = NULL;

	while ((encoding = next_for(holder, vpn, encoding)))
		FOR_EACH_TLV (subtype, encoding)
			if (subtype->type == TLV_VENDOR_SPECIFIC)
				put_bytes(&joined, subtype->value - 2, subtype->length + 2);
	return octets_of(snapshot, (struct wire){ room, joined.used });
}

struct cell octets_of_tlv(struct snapshot *snapshot, const struct tlv *tlv)
{
	return octets_of(snapshot,
			 tlv ? (struct wire){ tlv->value, tlv->length } : (struct wire){});
}

uint32_t number_of_tlv(const struct tlv *tlv, uint32_t otherwise)
{
	return tlv ? tlv_number(tlv) : otherwise;
}
