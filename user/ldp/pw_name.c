#include "ldp/pw_name.h"

#include <stdio.h>

#include "service/distinguisher.h"

struct field {
	uint8_t type;
	struct wire value;
};

struct field_text {
	char text[40];
};

static struct field field_of(const struct attachment_id *id)
{
	return (struct field){ id->type, { id->value, id->length } };
}

static bool read_fields(struct wire identity, struct field *agi, struct field *saii,
			struct field *taii)
{
	return !pw_read_field(&identity, &agi->type, &agi->value) &&
	       !pw_read_field(&identity, &saii->type, &saii->value) &&
	       !pw_read_field(&identity, &taii->type, &taii->value);
}

static bool name_generalized(struct pw_name *name, struct field agi, struct field saii,
			     struct field taii)
{
	struct writer writer = WRITER_OF(name->identity);

	*name = (struct pw_name){ .element = FEC_GENERALIZED_PW_ID };
	/* Nothing says which type an empty AGI has. */
	pw_put_field(&writer, agi.value.left ? agi.type : AGI_TYPE_1, agi.value);
	pw_put_field(&writer, saii.type, saii.value);
	pw_put_field(&writer, taii.type, taii.value);
	name->length = writer.used;
	return !writer.overflowed;
}

struct pw_name pw_name_of(const struct pseudowire_model *model)
{
	const struct signaled_model *signaled = model->signaled;
	struct pw_name name = { .element = FEC_PW_ID, .length = sizeof(signaled->pw_id) };

	if (model->signaling == PW_FEC_128)
		put_u32(&WRITER_OF(name.identity), signaled->pw_id);
	else
		name_generalized(&name, field_of(&signaled->agi), field_of(&signaled->saii),
				 field_of(&signaled->taii));
	return name;
}

bool pw_name_read(struct pw_name *name, uint8_t element, struct wire identity, bool theirs)
{
	struct field agi, saii, taii;

	*name = (struct pw_name){ .element = element, .length = sizeof(uint32_t) };
	if (element == FEC_PW_ID)
		return !wire_bytes(&identity, name->identity, name->length);
	return read_fields(identity, &agi, &saii, &taii) &&
	       name_generalized(name, agi, theirs ? taii : saii, theirs ? saii : taii);
}

struct pw_name pw_name_turned(const struct pw_name *name)
{
	struct pw_name turned;

	pw_name_read(&turned, name->element, pw_name_identity(name), true);
	return turned;
}

static struct field_text hex_text(struct wire value)
{
	struct field_text made = { "0x" };
	uint8_t byte;

	for (size_t at = 2; at + 2 < sizeof(made.text) && !wire_u8(&value, &byte); at += 2)
		snprintf(made.text + at, sizeof(made.text) - at, "%02x", byte);
	return made;
}

/* An AGI of type 1 is a route distinguisher (RFC 4364 section 4.2), or a VPLS-id (RFC 6074). */
static struct field_text agi_text(struct field agi)
{
	struct wire value = agi.value;
	struct field_text made;
	uint64_t number;
	uint16_t form;
	bool is_vpls_id;

	if (agi.type != AGI_TYPE_1 || wire_u64(&value, &number) || value.left)
		return hex_text(agi.value);
	form = number >> 48;
	is_vpls_id = (form & 0xff) == VPLS_ID_SUBTYPE;
	if (!distinguisher_spell(made.text, sizeof(made.text), is_vpls_id ? VPLS_ID_PREFIX : "",
				 is_vpls_id ? form >> 8 : form, number))
		return hex_text(agi.value);
	return made;
}

/* A type 1 AII too small to be anyone's address reads better as a number. */
static struct field_text aii_text(struct field aii)
{
	struct wire value = aii.value, again = aii.value;
	struct field_text made = {};
	uint32_t number, circuit;
	struct ip_addr prefix;

	if (wire_u32(&value, &number))
		return hex_text(aii.value);
	if (aii.type == AII_TYPE_1 && !value.left && number < 1 << 24)
		snprintf(made.text, sizeof(made.text), "%u", number);
	else if (aii.type == AII_TYPE_1 && !value.left &&
		 !ldp_read_address(&again, AF_INET, &prefix))
		snprintf(made.text, sizeof(made.text), "%s", ip_text(&prefix).text);
	else if (aii.type == AII_TYPE_2 && !ldp_read_address(&value, AF_INET, &prefix) &&
		 !wire_u32(&value, &circuit) && !value.left)
		snprintf(made.text, sizeof(made.text), "%u:%s:%u", number, ip_text(&prefix).text,
			 circuit);
	return made.text[0] ? made : hex_text(aii.value);
}

struct pw_name_text pw_name_text(const struct pw_name *name)
{
	struct wire identity = pw_name_identity(name);
	struct pw_name_text made = {};
	struct field agi, saii, taii;
	uint32_t pw_id;

	if (name->element == FEC_PW_ID && !wire_u32(&identity, &pw_id))
		snprintf(made.text, sizeof(made.text), "pw-id %u", pw_id);
	else if (!read_fields(identity, &agi, &saii, &taii))
		return made;
	else if (agi.value.left)
		snprintf(made.text, sizeof(made.text), "agi %s saii %s taii %s", agi_text(agi).text,
			 aii_text(saii).text, aii_text(taii).text);
	else
		snprintf(made.text, sizeof(made.text), "saii %s taii %s", aii_text(saii).text,
			 aii_text(taii).text);
	return made;
}

struct pw_name_text pw_type_text(uint16_t type)
{
	struct pw_name_text made;

	if (type == PW_TYPE_RAW || type == PW_TYPE_TAGGED)
		snprintf(made.text, sizeof(made.text), "%s",
			 type == PW_TYPE_RAW ? "raw" : "tagged");
	else
		snprintf(made.text, sizeof(made.text), "type 0x%04x", type);
	return made;
}
