/* The reference model: from a bare customer frame to the bytes that leave by a member. */
#include <string.h>

#include "journey.h"

#define MIN_FRAME 60
#define READ_TAGS 5

static uint16_t innermost_tci(const struct journey *j)
{
	return j->popped ? j->tci[j->popped - 1] : 0;
}

static uint16_t with_vid(uint16_t tci, uint16_t vid)
{
	return (tci & ~VID_MASK) | vid;
}

static void put_tagged(struct frame *out, struct journey *j, const struct member *member,
		       uint16_t outer, uint16_t inner)
{
	const struct pseudowire *pw = &member->pseudowire;
	uint32_t count = member->is_pseudowire ? pseudowire_tags(pw) : member->circuit.pop_tags;
	const struct protocol *p = member->traffic.l2pt ? protocol_of(j, false) : NULL;

	if (p && p->has_l2pt_form)
		frame_parse(out, L2PT_ADDRESS);
	else
		frame_put(out, j->bare.bytes, 6);
	frame_put(out, j->bare.bytes + 6, 6);
	if (member->traffic.mark_pcp)
		outer = j->priority << 13 | (outer & 0x1fff);
	if (count >= 1)
		frame_put32(out, (uint32_t)(pw->tpid ?: member->circuit.tpid) << 16 | outer);
	if (count == 2)
		frame_put32(out, 0x81000000 | inner);
	put_rest(out, &j->bare, TYPE_AT);
	frame_pad(out, MIN_FRAME);
}

static struct frame *add_output(const struct journey *j, const struct plan_port *port)
{
	return outcome_add(j->outcome, rig_port(port->name, strlen(port->name)));
}

/* Whether the tags that it pushes decide, whatever follows them. */
static bool is_settled(const struct plan *plan, const struct circuit *c)
{
	if (c->pop_tags != 1)
		return c->pop_tags == 2 || c->form == FORM_PORT;
	FOR_EACH (service, plan->services, PLAN_SERVICES)
		FOR_EACH (m, service->members, PLAN_MEMBERS)
			if (m->circuit.form > FORM_VLAN && m->circuit.port == c->port &&
			    m->circuit.tpid == c->tpid && m->circuit.vid == c->vid)
				return false;
	return true;
}

/* A receiver may skip priority tags, and must not find a neighbor's tags behind them. */
static bool hides_a_neighbor(const struct plan *plan, const struct member *member,
			     const struct frame *out)
{
	static struct frame skipped;
	const struct member *owner;
	uint32_t tags = 0;

	frame_clear(&skipped, NULL);
	frame_pad(&skipped, TYPE_AT);
	for (; tags < READ_TAGS && is_tpid(frame_get16(out, TYPE_AT + 4 * tags)); tags++)
		if (frame_get32(out, TYPE_AT + 4 * tags) & VID_MASK)
			frame_put32(&skipped, frame_get32(out, TYPE_AT + 4 * tags));
	owner = find_circuit(plan, &plan_ports[member->circuit.port], &skipped).member;
	return (owner && owner != member) || (tags == READ_TAGS && count_tags(&skipped, false) < 2);
}

/* Adds to the reasons against the copy, and takes it back if there are any. */
static uint64_t send_to_circuit(struct journey *j, const struct member *member, uint64_t reasons)
{
	const struct plan *plan = &j->reference->plan;
	const struct circuit *c = &member->circuit;
	const struct plan_port *port = &plan_ports[c->port];
	struct frame *out = add_output(j, port);

	put_tagged(out, j, member, with_vid(j->tci[0], c->vid),
		   with_vid(innermost_tci(j), c->inner_vid));
	if (find_circuit(plan, port, out).member != member ||
	    (!is_settled(plan, c) && hides_a_neighbor(plan, member, out)))
		reasons |= REASON(FOREIGN_TAGS);
	if (out->length > port->mtu + 18)
		reasons |= REASON(TOO_BIG_FOR_PORT);
	j->outcome->count -= !!reasons;
	return reasons;
}

static void put_labels(struct frame *out, const struct pseudowire *pw, uint32_t class)
{
	bool flow = pw->extra == EXTRA_FLOW_LABEL;

	FOR_EACH (label, pw->transport, pw->transport_count)
		frame_put32(out, *label << 12 | class << 9 | 255);
	if (pw->extra == EXTRA_ENTROPY_LABEL)
		frame_parse(out, text("00007 %x ff ????? %x 00", 2 * class, 2 * class));
	frame_put32(out, pw->out_label << 12 | class << 9 | (flow ? 0 : BOTTOM) | 255);
	if (flow)
		frame_parse(out, "????? 1 01");
}

/* The frame's headers up to UDP's were left blank. */
static void wrap_in_ip(struct frame *out, const struct pseudowire *pw, uint32_t class)
{
	struct outer outer = tunnel_outer(pw, true);

	outer.class = class << 5;
	parse_frame(out, leaving(outer, frame_hex(out, payload_at(pw), out->length)));
}

static void send_to_pseudowire(struct journey *j, const struct member *member)
{
	const struct pseudowire *pw = &member->pseudowire;
	const struct plan_port *port = &plan_ports[FIRST_CORE_PORT + pw->peer];
	struct member_state *state = member_state(j, member);
	struct frame *out = add_output(j, port);
	uint16_t outer = pw->tagging == TAGS_S_C ? j->tci[0] : innermost_tci(j);

	if (pw->has_vid)
		outer = with_vid(outer, pw->vid);
	if (member->bridge.role == ROOT_AND_LEAF)
		outer = with_vid(outer, j->from_leaf ? LEAF_VID : ROOT_VID);
	if (pw->extra == EXTRA_SEQUENCING)
		state->last_sent = next_sequence(state->last_sent);
	if (pw->over) {
		frame_pad(out, payload_at(pw));
		put_tunnel_header(out, pw, pw->out_label);
	} else {
		frame_parse(out, text("%s 8847", port->leaving));
	}
	if (has_labels(pw))
		put_labels(out, pw, j->priority);
	if (pw->control_word)
		frame_put32(out, state->last_sent);
	put_tagged(out, j, member, outer, pw->tagging == TAGS_S_C ? j->tci[1] : outer);
	if (pw->over)
		wrap_in_ip(out, pw, j->priority);
}

void send_copy(struct journey *j, const struct member *member)
{
	uint64_t reasons = filter_permits(j, member->traffic.egress) ? 0 : REASON(EGRESS_FILTER);

	if (!member->is_pseudowire)
		reasons = send_to_circuit(j, member, reasons);
	else if (!reasons)
		send_to_pseudowire(j, member);
	drop_for_any(j, reasons);
}
