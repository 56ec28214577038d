#include "traffic.h"

#include <string.h>

#include "traffic_tunnels.h"

#define HEADERS 64 /* the bytes that are worth damaging */

static void put_mac(struct frame *frame, bool destination)
{
	static const char *const odd[] = { EVERYONE,       "01005e000001", "000000000000",
					   "450000000001", "600000000001", "100000000001",
					   "0180c2000100" };

	if (destination && ONE_IN(8))
		frame_parse(frame, text("0180c20000%02x", random_below(ONE_IN(4) ? 0x41 : 0x11)));
	else if (ONE_IN(destination ? 5 : 20))
		frame_parse(frame, PICK(odd));
	else
		frame_put(frame, (uint8_t[]){ HOST_MAC(random_below(PLAN_HOSTS)) }, 6);
}

static uint16_t random_vid(void)
{
	static const uint16_t edges[] = { 0, 0, 2, 3, 9, 11, 13, 3999, 4000, 4095 };

	return ONE_IN(3) ? PICK(edges) : PICK(plan_vids);
}

static uint16_t vid_in(const struct plan_range *range)
{
	uint32_t span = random_below(ARRAY_SIZE(range->spans));

	return ONE_IN(2) ? range->spans[span].first : range->spans[span].last;
}

static void put_tag(struct frame *frame, uint16_t tpid, uint16_t vid)
{
	frame_put16(frame, tpid);
	frame_put16(frame, random_below(16) << 12 | vid);
}

static void put_random_tags(struct frame *frame)
{
	for (uint32_t count = ONE_IN(2) ? 0 : random_below(ONE_IN(8) ? 7 : 4); count; count--) {
		uint16_t tpid = ONE_IN(2) ? 0x8100 : PICK(plan_tpids);

		put_tag(frame, tpid, random_vid());
	}
}

static void put_circuit_tags(struct frame *frame, const struct circuit *c)
{
	if (c->tpid)
		put_tag(frame, c->tpid, c->vid ?: vid_in(&plan_ranges[c->range]));
	if (c->form >= FORM_INNER_RANGE)
		put_tag(frame, 0x8100, c->inner_vid ?: vid_in(&plan_ranges[c->range]));
}

static const uint8_t transports[] = { 6, 17, 17, 1, 132, 136 };

static void put_random(struct frame *frame, uint32_t count)
{
	while (count--)
		frame_put(frame, (uint8_t[]){ random_below(256) }, 1);
}

/* Its checksum is random, so Linux does not answer. */
static void put_ipv4(struct frame *frame)
{
	static const uint16_t fragments[] = { 0, 0, 0x4000, 0x2000, 0x0001 };

	frame_parse(frame, ONE_IN(4) ? "0800 47" : "0800 45");
	put_random(frame, 5);
	frame_put16(frame, PICK(fragments));
	frame_put16(frame, 0x4000 | PICK(transports));
}

static void put_ipv6(struct frame *frame)
{
	static const uint8_t extensions[] = { 0, 43, 44, 51, 60 };
	uint32_t count = ONE_IN(2) ? 0 : random_below(5);

	frame_put16(frame, 0x86dd);
	frame_put16(frame, 0x6000 | random_below(0x1000));
	put_random(frame, 4);
	for (uint32_t i = 0; i <= count; i++) {
		frame_put16(frame, (i < count ? PICK(extensions) : PICK(transports)) << 8);
		if (i)
			frame_parse(frame, ONE_IN(8) ? "0100 +4" : "+6");
		else
			put_random(frame, 32);
	}
	put_random(frame, 4);
}

static void put_payload(struct frame *frame, uint32_t mtu, const struct protocol *protocol)
{
	static const char *const starts[] = {
		"88b5",      "88b5",      "88b5",      "0026 4242 03", "0806",
		"0800 0000", "8808 0001", "8808 0101", "8808 0002",    "8847 00020 1 ff 00000000",
		"8809 01",   "ffff",
	};
	uint32_t end = frame->length + 2;

	if (ONE_IN(6))
		end += mtu - 9 + random_below(19);
	else
		end += ONE_IN(3) ? random_below(64) : 46;
	if (protocol)
		frame_parse(frame, protocol->header);
	else if (ONE_IN(4))
		put_ipv4(frame);
	else if (ONE_IN(3))
		put_ipv6(frame);
	else
		frame_parse(frame, PICK(starts));
	put_random(frame, end > frame->length ? end - frame->length : 0);
}

static void put_macs(struct frame *frame, const struct protocol *protocol)
{
	if (protocol)
		frame_parse(frame, ONE_IN(3) ? L2PT_ADDRESS : protocol->address);
	else
		put_mac(frame, true);
	put_mac(frame, false);
}

/* With any traffic class and TTL. */
static void put_label(struct frame *frame, uint32_t label, bool bottom)
{
	frame_put32(frame, label << 12 | (random_below(0x1000) & ~0x100) | bottom << 8);
}

/* Returns with the last of the transport labels at the bottom if `bottom` is set. */
static void put_transport(struct frame *frame, const struct plan_port *port, bool bottom)
{
	static const uint32_t ours[] = { 0, 2, LOCAL_LABEL };

	frame_parse(frame, port->arriving ?: TO_C0);
	if (ONE_IN(6))
		put_random_tags(frame);
	frame_put16(frame, 0x8847);
	for (uint32_t count = bottom + (ONE_IN(2) ? 0 : random_below(4)); count; count--)
		put_label(frame, PICK(ours), bottom && count == 1);
	if (!bottom && ONE_IN(4)) {
		put_label(frame, 7, false);
		put_label(frame, 16 + random_below(100), false);
	}
}

static uint16_t random_sequence(const struct member_state *state)
{
	static const int32_t steps[] = { 1, 1, 1, 1, 2, 100, 0, -1, 30000, 32767, 32768, 32769 };

	return ONE_IN(10) ? 0 : state->last_received + PICK(steps);
}

static void put_pseudowire(struct frame *frame, const struct pseudowire *pw,
			   const struct member_state *state)
{
	bool flow = (pw->extra == EXTRA_FLOW_LABEL) != ONE_IN(30);

	put_label(frame, pw->in_label, !flow);
	if (flow)
		put_label(frame, 16 + random_below(100), true);
	if (pw->control_word != ONE_IN(30)) {
		frame_put16(frame, ONE_IN(8) ? random_below(0x1400) : 0);
		frame_put16(frame, random_sequence(state));
	}
}

static void put_pseudowire_tags(struct frame *frame, const struct member *member)
{
	bool has_role = member->bridge.role == ROOT_AND_LEAF && !ONE_IN(8);

	for (uint32_t i = 0; i < pseudowire_tags(&member->pseudowire) && !ONE_IN(8); i++)
		put_tag(frame, i ? 0x8100 : member->pseudowire.tpid,
			has_role ? 1 + random_below(2) : random_vid());
}

static const struct plan_port *any_port(void)
{
	const struct plan_port *port;

	do
		port = &PICK(plan_ports);
	while (!port->exists);
	return port;
}

static const struct plan_port *build(const struct reference *reference, struct frame *frame)
{
	uint32_t s = random_below(PLAN_SERVICES);
	const struct service *service = &reference->plan.services[s];
	uint32_t m = random_below(service->learns && !ONE_IN(3) ? PLAN_MEMBERS : 2);
	const struct member *member = &service->members[m];
	const struct pseudowire *pw = &member->pseudowire;
	const struct plan_port *port = &plan_ports[member->circuit.port];
	const struct protocol *protocol = ONE_IN(8) ? &PICK(protocols) : NULL;

	if (member->is_pseudowire)
		port = &plan_ports[FIRST_CORE_PORT + random_below(2)];
	if (!member->present || !port->exists || ONE_IN(20))
		port = any_port();

	if (!member->present && port->core) {
		put_transport(frame, port, true);
		frame_parse(frame, ONE_IN(2) ? "4500 *44" : "6000 *44");
		return port;
	}
	if (pw->over)
		put_odd_tunnel_header(frame, pw);
	else if (member->is_pseudowire)
		put_transport(frame, port, false);
	if (member->is_pseudowire && has_labels(pw))
		put_pseudowire(frame, pw, &reference->services[s].members[m]);
	put_macs(frame, protocol);
	put_pseudowire_tags(frame, member);
	put_circuit_tags(frame, &member->circuit);
	put_random_tags(frame);
	put_payload(frame, service->mtu ?: 100, protocol);
	if (!pw->over)
		return port;
	wrap_in_odd_packet(frame, pw);
	return ONE_IN(20) ? port : &plan_ports[FIRST_CORE_PORT + is_over_ipv6(pw)];
}

static void damage(struct frame *frame)
{
	uint32_t reach = frame->length < HEADERS ? frame->length : HEADERS;
	uint32_t at = random_below(reach), word_at = 12 + (random_below(reach - 12) & ~1);

	if (ONE_IN(3)) {
		frame->length = 14 + random_below(reach - 13);
	} else if (ONE_IN(2) || word_at + 6 > frame->length) {
		frame->bytes[at] ^= 1 << random_below(8);
	} else {
		frame->length -= 4;
		memmove(frame->bytes + word_at, frame->bytes + word_at + 4,
			frame->length - word_at);
	}
}

/* Values that parsers decide by, where they may not expect them. */
static void put_telling_word(struct frame *word)
{
	static const uint16_t types[] = { 0x0800, 0x86dd, 0x8847, 0x8848, 0x8808, 0x8809,
					  0x0000, 0x05dc, 0x0600, 0x1000, 0xffff };

	frame_clear(word, NULL);
	if (ONE_IN(3)) {
		put_tag(word, PICK(plan_tpids), random_vid());
	} else if (ONE_IN(2)) {
		put_label(word, ONE_IN(2) ? random_below(16) : LOCAL_LABEL, ONE_IN(2));
	} else {
		frame_put16(word, PICK(types));
		put_random(word, 2);
	}
}

static void mutate(struct frame *frame)
{
	static struct frame word;
	uint32_t reach = frame->length < 2 * HEADERS ? frame->length : 2 * HEADERS;
	uint32_t at = 12 + (random_below(reach - 12) & ~1);

	put_telling_word(&word);
	if (ONE_IN(3) || at + word.length > frame->length) {
		damage(frame);
	} else if (ONE_IN(4)) {
		frame->bytes[random_below(reach)] = random_below(256);
	} else if (ONE_IN(2) || frame->length + word.length > MAX_FRAME) {
		memcpy(frame->bytes + at, word.bytes, ONE_IN(2) ? 2 : word.length);
	} else {
		memmove(frame->bytes + at + word.length, frame->bytes + at, frame->length - at);
		memcpy(frame->bytes + at, word.bytes, word.length);
		frame->length += word.length;
	}
}

const struct plan_port *random_frame(const struct reference *reference, bool mutated,
				     struct frame *frame)
{
	const struct plan_port *port;

	frame_clear(frame, NULL);
	port = build(reference, frame);
	frame->port = rig_port(port->name, strlen(port->name));
	while (ONE_IN(5))
		damage(frame);
	for (uint32_t count = mutated ? 1 + random_below(3) : 0; count; count--)
		mutate(frame);
	if (rig.way == WAY_NATIVE || rig.way == WAY_GENERIC) {
		/* A veth takes no more, and Linux shows packet sockets no shorter tagged frame. */
		if (frame->length > port->mtu + 18)
			frame->length = port->mtu + 18;
		frame_pad(frame, 20);
	}
	return port;
}
