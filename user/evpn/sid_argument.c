#include "evpn/sid_argument.h"

#include <string.h>

#include "fabric_table.h"

#define SID_BYTES 16

static uint8_t mask_of(uint32_t bit)
{
	return 0x80 >> bit % 8;
}

void evpn_argument_clear(struct evpn_sid *sid)
{
	for (uint32_t bit = sid->argument_at; bit && bit < 8 * SID_BYTES; bit++)
		sid->address.bytes[bit / 8] &= ~mask_of(bit);
}

bool evpn_argument_is_given(const struct evpn_sid *sid)
{
	return sid->argument_bits &&
	       (sid->behavior == EVPN_END_DT2M || sid->behavior == EVPN_END_DT2M_NEXT_CSID ||
		sid->behavior == EVPN_END_DT2M_REPLACE_CSID);
}

static uint32_t word_of(const uint8_t placed[SID_BYTES])
{
	static const uint8_t zeros[SID_BYTES];
	uint32_t at = 0, bits;

	while (at < SID_BYTES - ARGUMENT_BYTES && !placed[at])
		at++;
	if (memcmp(placed + at + ARGUMENT_BYTES, zeros, SID_BYTES - ARGUMENT_BYTES - at) != 0)
		return ARGUMENT_UNUSABLE;
	bits = placed[at] << 16 | placed[at + 1] << 8 | placed[at + 2];
	return bits ? ARGUMENT_WORD(at, bits) : 0;
}

uint32_t evpn_argument_word(const struct evpn_sid *sid, uint32_t at, uint32_t bits)
{
	uint8_t placed[SID_BYTES] = {};

	if (!bits || !evpn_argument_is_given(sid))
		return 0;
	if (bits != sid->argument_bits)
		return ARGUMENT_UNUSABLE;
	for (uint32_t from = sid->argument_at, to = at; to < at + bits; from++, to++)
		if (sid->address.bytes[from / 8] & mask_of(from))
			placed[to / 8] |= mask_of(to);
	return word_of(placed);
}
