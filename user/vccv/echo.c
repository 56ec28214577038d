#include "vccv/echo.h"

#include "base/clock.h"
#include "vccv/tlv.h"

#define ECHO_VERSION 1
#define PAD_COPY 2
#define NTP_S_AT_1970 UINT64_C(2208988800)

enum tlv_type {
	TLV_TARGET = 1,
	TLV_DOWNSTREAM = 2,
	TLV_PAD = 3,
	TLV_VENDOR = 5,
	TLV_ERRORED = 9,
	TLV_REPLY_TOS = 10,
	TLV_DETAILED_DOWNSTREAM = 20,
};

/* Routers put downstream mappings into a trace, where they say nothing about a pseudowire. */
static bool is_understood(uint16_t type)
{
	return type == TLV_TARGET || type == TLV_DOWNSTREAM || type == TLV_PAD ||
	       type == TLV_VENDOR || type == TLV_REPLY_TOS || type == TLV_DETAILED_DOWNSTREAM ||
	       type >= TLV_FIRST_OPTIONAL;
}

static bool is_pad_to_copy(uint16_t type, struct wire value)
{
	uint8_t action;

	return type == TLV_PAD && !wire_u8(&value, &action) && action == PAD_COPY;
}

static int read_tlvs(struct wire tlvs, struct echo *echo)
{
	struct wire value;
	uint16_t type;

	while (tlvs.left) {
		if (tlv_read(&tlvs, &type, &value) || (type == TLV_PAD && !value.left) ||
		    (type == TLV_TARGET && target_read(value, &echo->target)) ||
		    (type == TLV_REPLY_TOS && wire_u8(&value, &echo->reply_tos)))
			return -EBADMSG;
		echo->not_understood |= !is_understood(type);
	}
	return echo->type == ECHO_REQUEST && !echo->target.kind ? -EBADMSG : 0;
}

int echo_read(struct wire wire, struct echo *echo)
{
	struct echo read = {};
	uint16_t version;

	if (wire_u16(&wire, &version) || version != ECHO_VERSION || wire_u16(&wire, &read.flags) ||
	    wire_u8(&wire, &read.type) || wire_u8(&wire, &read.reply_mode) ||
	    wire_u8(&wire, &read.code) || wire_u8(&wire, &read.subcode) ||
	    wire_u32(&wire, &read.handle) || wire_u32(&wire, &read.sequence) ||
	    wire_u64(&wire, &read.sent_ntp) || wire_u64(&wire, &read.received_ntp))
		return -EBADMSG;
	read.tlvs = wire;
	read.malformed = read_tlvs(wire, &read);
	*echo = read;
	return 0;
}

void echo_write(struct writer *writer, const struct echo *echo)
{
	size_t begun;

	put_u16(writer, ECHO_VERSION);
	put_u16(writer, echo->flags);
	put_u8(writer, echo->type);
	put_u8(writer, echo->reply_mode);
	put_u8(writer, echo->code);
	put_u8(writer, echo->subcode);
	put_u32(writer, echo->handle);
	put_u32(writer, echo->sequence);
	put_u64(writer, echo->sent_ntp);
	put_u64(writer, echo->received_ntp);
	if (echo->target.kind) {
		begun = tlv_begin(writer, TLV_TARGET);
		target_write(writer, &echo->target);
		tlv_end(writer, begun);
	}
	if (echo->pad_len) {
		begun = tlv_begin(writer, TLV_PAD);
		put_u8(writer, PAD_COPY);
		put_zeros(writer, echo->pad_len - 1);
		tlv_end(writer, begun);
	}
}

static bool is_errored(uint16_t type, struct wire value __attribute__((unused)))
{
	return !is_understood(type);
}

static void copy_tlvs(struct writer *writer, struct wire tlvs,
		      bool (*is_wanted)(uint16_t type, struct wire value))
{
	struct wire value;
	uint16_t type;
	size_t begun;

	while (!tlv_read(&tlvs, &type, &value)) {
		if (!is_wanted(type, value))
			continue;
		begun = tlv_begin(writer, type);
		put_bytes(writer, value.at, value.left);
		tlv_end(writer, begun);
	}
}

void echo_write_returned(struct writer *writer, const struct echo *request)
{
	size_t begun;

	if (request->malformed)
		return;
	if (request->not_understood) {
		begun = tlv_begin(writer, TLV_ERRORED);
		copy_tlvs(writer, request->tlvs, is_errored);
		tlv_end(writer, begun);
	}
	copy_tlvs(writer, request->tlvs, is_pad_to_copy);
}

uint64_t echo_timestamp(uint64_t monotonic_ns)
{
	uint64_t ns = clock_read_ns(CLOCK_REALTIME) - (clock_now_ns() - monotonic_ns);

	return (ns / NS_PER_S + NTP_S_AT_1970) << 32 | (ns % NS_PER_S << 32) / NS_PER_S;
}

/* Section 3.1. */
const char *echo_code_text(uint8_t code)
{
	static const char *const texts[] = {
		[RETURN_MALFORMED] = "the request is malformed",
		[RETURN_NOT_UNDERSTOOD] = "a TLV is not understood",
		[RETURN_EGRESS] = "far end",
		[RETURN_NO_MAPPING] = "no such pseudowire there",
		[5] = "the downstream mapping differs",
		[6] = "the upstream interface is unknown",
		[RETURN_SWITCHED] = "switching point",
		[RETURN_NOT_FORWARDED] = "switching point that cannot pass it on",
		[10] = "the pseudowire has another label there",
		[11] = "the label is unknown there",
		[12] = "the protocol does not run on that interface",
		[13] = "the labels ended too early",
		[14] = "see the downstream mapping",
		[15] = "switched, with a change of FEC",
	};

	return (code < ARRAY_SIZE(texts) ? texts[code] : NULL) ?: "unknown return code";
}
