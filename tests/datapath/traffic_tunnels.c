#include "traffic_tunnels.h"

#define SELDOM ONE_IN(24)

void put_odd_tunnel_header(struct frame *frame, const struct pseudowire *pw)
{
	if (pw->over == OVER_GRE && ONE_IN(6))
		frame_parse(frame, text(ONE_IN(2) ? "3000 6558 %08x 00000001" : "a000 6558 +4 %08x",
					pw->in_label));
	else
		put_tunnel_header(frame, pw, pw->in_label);
	if (frame->length && ONE_IN(8))
		frame->bytes[random_below(frame->length)] ^= 1 << random_below(8);
}

/* Puts them in front of the payload, and returns the first's protocol. */
static uint8_t add_extensions(const char **payload, uint8_t protocol)
{
	static const uint8_t kinds[] = { OPTIONS, OPTIONS, ROUTING, FRAGMENT };

	for (uint32_t count = random_below(5); count; count--) {
		*payload = text("%02x 00 00%02x +4 %s", protocol, ONE_IN(6) ? 8 : 0, *payload);
		protocol = PICK(kinds);
	}
	return protocol;
}

void wrap_in_odd_packet(struct frame *frame, const struct pseudowire *pw)
{
	static const uint16_t fragments[] = { 0x2000, 0x0001, 0x2001, 0x8000 };
	struct outer outer = tunnel_outer(pw, false);
	const char *stranger = outer.ipv6 ? V6("99") : "0a090963";
	const char *payload =
		frame_hex(frame, 0, SELDOM ? random_below(frame->length) : frame->length);

	outer.class = random_below(256);
	outer.summed ^= ONE_IN(4);
	outer.source = SELDOM ? stranger : outer.source;
	outer.destination = SELDOM ? stranger : outer.destination;
	outer.options = SELDOM ? "01010100" : NULL;
	outer.fragment = SELDOM ? PICK(fragments) : 0;
	outer.extra_length = (int16_t)(SELDOM ? random_below(17) - 8 : 0);
	outer.header_error = SELDOM;
	outer.udp_error = SELDOM;
	if (outer.ipv6 && !outer.ports && ONE_IN(4))
		outer.protocol = add_extensions(&payload, outer.protocol);
	parse_frame(frame, text("%s %s", arriving(outer, payload), SELDOM ? "ffffff" : ""));
}
