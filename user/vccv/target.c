#include "vccv/target.h"

#include <string.h>

#include "service/pw_type.h"
#include "vccv/tlv.h"

#define LABEL_SHIFT 12

enum sub_type {
	SUB_FEC_128_DEPRECATED = 9,
	SUB_FEC_128_IPV4 = 10,
	SUB_FEC_129_IPV4 = 11,
	SUB_NIL = 16,
	SUB_FEC_128_IPV6 = 24,
	SUB_FEC_129_IPV6 = 25,
};

static int read_address(struct wire *wire, uint32_t family, struct ip_addr *address)
{
	address->family = family;
	return wire_bytes(wire, address->bytes, ip_size(address));
}

static int read_id(struct wire *wire, struct target_id *id)
{
	return wire_u8(wire, &id->type)           ?:
		       wire_u8(wire, &id->length) ?:
						    wire_bytes(wire, id->value, id->length);
}

static int read_pseudowire(struct wire *value, uint16_t type, struct target *target)
{
	uint32_t family = type >= SUB_FEC_128_IPV6 ? AF_INET6 : AF_INET;

	*target = (struct target){ .kind = TARGET_FEC_128 };
	if ((type != SUB_FEC_128_DEPRECATED && read_address(value, family, &target->sender)) ||
	    read_address(value, family, &target->remote))
		return -EBADMSG;
	if (type != SUB_FEC_129_IPV4 && type != SUB_FEC_129_IPV6)
		return wire_u32(value, &target->pw_id) ?: wire_u16(value, &target->pw_type);
	target->kind = TARGET_FEC_129;
	if (wire_u16(value, &target->pw_type) || read_id(value, &target->agi) ||
	    read_id(value, &target->saii))
		return -EBADMSG;
	return read_id(value, &target->taii);
}

static int read_one(struct wire *value, uint16_t type, struct target *target)
{
	uint32_t entry;

	switch (type) {
	case SUB_FEC_128_DEPRECATED:
	case SUB_FEC_128_IPV4:
	case SUB_FEC_129_IPV4:
	case SUB_FEC_128_IPV6:
	case SUB_FEC_129_IPV6:
		return read_pseudowire(value, type, target);
	case SUB_NIL:
		if (wire_u32(value, &entry))
			return -EBADMSG;
		if (!target->kind)
			*target = (struct target){ TARGET_NIL, .label = entry >> LABEL_SHIFT };
		return 0;
	default:
		/* A tunnel's FEC may stand above the pseudowire's, and a flow label's below. */
		if (target->kind < TARGET_FEC_128 && type < TLV_FIRST_OPTIONAL)
			target->kind = TARGET_FOREIGN;
		return 0;
	}
}

int target_read(struct wire stack, struct target *target)
{
	struct target read = {};
	struct wire value;
	uint16_t type;

	while (stack.left)
		if (tlv_read(&stack, &type, &value) || read_one(&value, type, &read))
			return -EBADMSG;
	*target = read;
	return 0;
}

static void write_id(struct writer *writer, const struct target_id *id)
{
	put_u8(writer, id->type);
	put_u8(writer, id->length);
	put_bytes(writer, id->value, id->length);
}

static enum sub_type sub_type_of(const struct target *target)
{
	bool ipv6 = target->remote.family == AF_INET6;

	if (target->kind == TARGET_FEC_129)
		return ipv6 ? SUB_FEC_129_IPV6 : SUB_FEC_129_IPV4;
	if (target->kind != TARGET_FEC_128)
		return SUB_NIL;
	if (!target->sender.family)
		return SUB_FEC_128_DEPRECATED;
	return ipv6 ? SUB_FEC_128_IPV6 : SUB_FEC_128_IPV4;
}

void target_write(struct writer *writer, const struct target *target)
{
	enum sub_type type = sub_type_of(target);
	size_t begun = tlv_begin(writer, type);

	if (type == SUB_NIL) {
		put_u32(writer, target->label << LABEL_SHIFT);
		tlv_end(writer, begun);
		return;
	}
	if (type != SUB_FEC_128_DEPRECATED)
		put_bytes(writer, target->sender.bytes, ip_size(&target->remote));
	put_bytes(writer, target->remote.bytes, ip_size(&target->remote));
	if (target->kind == TARGET_FEC_128)
		put_u32(writer, target->pw_id);
	put_u16(writer, target->pw_type);
	if (target->kind == TARGET_FEC_129) {
		write_id(writer, &target->agi);
		write_id(writer, &target->saii);
		write_id(writer, &target->taii);
	}
	tlv_end(writer, begun);
}

static void copy_id(struct target_id *to, const struct attachment_id *from)
{
	to->type = from->type;
	to->length = from->length;
	memcpy(to->value, from->value, from->length);
}

void target_of(const struct pseudowire_model *wire, const struct ip_addr *own, uint32_t out_label,
	       struct target *target)
{
	if (wire->signaling != PW_FEC_128 && wire->signaling != PW_FEC_129) {
		*target = (struct target){ TARGET_NIL, .label = out_label };
		return;
	}
	*target = (struct target){
		.kind = wire->signaling == PW_FEC_128 ? TARGET_FEC_128 : TARGET_FEC_129,
		.sender = *own,
		.remote = wire->peer,
		.pw_type = pw_type_of(wire),
		.pw_id = wire->signaled->pw_id,
	};
	copy_id(&target->agi, &wire->signaled->agi);
	copy_id(&target->saii, &wire->signaled->saii);
	copy_id(&target->taii, &wire->signaled->taii);
}

static bool is_id(const struct target_id *asked, const struct attachment_id *own)
{
	return asked->length == own->length &&
	       (!own->length ||
		(asked->type == own->type && !memcmp(asked->value, own->value, own->length)));
}

/* The RFC leaves open whether the identifiers are those of the sender's mapping or of ours. */
static bool has_ids(const struct target *target, const struct signaled_model *own)
{
	return is_id(&target->agi, &own->agi) &&
	       ((is_id(&target->saii, &own->taii) && is_id(&target->taii, &own->saii)) ||
		(is_id(&target->saii, &own->saii) && is_id(&target->taii, &own->taii)));
}

static bool is_own_address(const struct model *model, const struct ip_addr *address)
{
	return ip_equal(address, &model->router_id) ||
	       ip_equal(address, &model->ldp.transport_ipv4) ||
	       ip_equal(address, &model->ldp.transport_ipv6);
}

/* The sender may use any of its addresses, and the label has told who it is. */
bool target_names(const struct target *target, const struct model *model,
		  const struct pseudowire_model *wire)
{
	if (target->kind == TARGET_NIL)
		return true;
	if (!is_own_address(model, &target->remote) ||
	    (target->pw_type & PW_TYPE_ANY) != pw_type_of(wire))
		return false;
	if (target->kind == TARGET_FEC_128)
		return wire->signaling == PW_FEC_128 && target->pw_id == wire->signaled->pw_id;
	return target->kind == TARGET_FEC_129 && wire->signaling == PW_FEC_129 &&
	       has_ids(target, wire->signaled);
}

struct reason target_text(const struct target *target)
{
	struct reason text = { "unknown" };

	if (target->kind == TARGET_NIL)
		reason_set(&text, "static label %u", target->label);
	else if (target->kind == TARGET_FEC_128)
		reason_set(&text, "pw-id %u to %s", target->pw_id, ip_text(&target->remote).text);
	else if (target->kind == TARGET_FEC_129)
		reason_set(&text, "FEC 129 to %s", ip_text(&target->remote).text);
	return text;
}
