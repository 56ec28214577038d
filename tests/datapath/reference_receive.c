/* The reference model: from a frame on a port to a member and a bare customer frame. */
#include <string.h>

#include "journey.h"

#define LABEL_ELI 7
#define LABEL_GAL 13
#define MAX_DEPTH 8 /* an entropy label and its indicator count as one */
#define MAX_LATE 64

static bool in_range(const struct plan_range *range, uint16_t vid)
{
	FOR_EACH (span, range->spans, ARRAY_SIZE(range->spans))
		if (vid >= span->first && vid <= span->last)
			return true;
	return false;
}

static bool circuit_matches(const struct circuit *c, const struct frame *frame)
{
	uint32_t tags = count_tags(frame, true);
	uint16_t outer = tags >= 1 ? frame_get16(frame, TYPE_AT + 2) & VID_MASK : 0;
	uint16_t inner = tags == 2 ? frame_get16(frame, TYPE_AT + 6) & VID_MASK : 0;

	if (c->form == FORM_PORT || c->form == FORM_OTHER)
		return true;
	if (c->form == FORM_UNTAGGED)
		return !outer;
	if (frame_get16(frame, TYPE_AT) != c->tpid)
		return false;
	if (c->form == FORM_RANGE)
		return in_range(&plan_ranges[c->range], outer);
	if (c->form == FORM_INNER_RANGE)
		return outer == c->vid && in_range(&plan_ranges[c->range], inner);
	return outer == c->vid && (c->form == FORM_VLAN || inner == c->inner_vid);
}

struct place find_circuit(const struct plan *plan, const struct plan_port *port,
			  const struct frame *frame)
{
	struct place best = { 0 };

	FOR_EACH (service, plan->services, PLAN_SERVICES)
		FOR_EACH (m, service->members, PLAN_MEMBERS)
			if (m->present && !m->is_pseudowire &&
			    &plan_ports[m->circuit.port] == port &&
			    circuit_matches(&m->circuit, frame) &&
			    (!best.member || m->circuit.form > best.member->circuit.form))
				best = (struct place){ service, m };
	return best;
}

static struct place find_pseudowire(const struct plan *plan, uint32_t label)
{
	FOR_EACH (service, plan->services, PLAN_SERVICES)
		FOR_EACH (m, service->members, PLAN_MEMBERS)
			if (m->is_pseudowire && !m->pseudowire.over &&
			    m->pseudowire.in_label == label)
				return (struct place){ service, m };
	return (struct place){ 0 };
}

/* The frame's first `head` bytes, then `type`, and then all from `rest` on. */
static bool to_linux(const struct journey *j, uint32_t head, uint16_t type, uint32_t rest)
{
	struct frame *out = outcome_add(j->outcome, host_port);
	uint32_t type_at;

	frame_put(out, j->frame->bytes, head);
	frame_put16(out, type);
	put_rest(out, j->frame, rest);
	type_at = TYPE_AT + 4 * count_tags(out, false);
	if (out->length < type_at + 4 || frame_get32(out, type_at) != 0x08000000)
		return false;
	j->outcome->count = 0;
	return drop(j, DROP_FORGED_WRAPPER);
}

static bool unchanged_to_linux(const struct journey *j)
{
	return to_linux(j, TYPE_AT, frame_get16(j->frame, TYPE_AT), TYPE_AT + 2);
}

/* The customer's frame begins at `at`. */
static void pop_tags(struct journey *j, uint32_t at, uint32_t count)
{
	j->popped = count;
	for (uint32_t i = 0; i < count; i++)
		j->tci[i] = frame_get16(j->frame, at + TYPE_AT + 4 * i + 2);
	frame_clear(&j->bare, NULL);
	frame_put(&j->bare, j->frame->bytes + at, TYPE_AT);
	put_rest(&j->bare, j->frame, at + TYPE_AT + 4 * count);
}

static void receive_by(struct journey *j, struct place place)
{
	static char name[16];

	j->from = place;
	snprintf(name, sizeof(name), "s%td/m%td", place.service - j->reference->plan.services,
		 place.member - place.service->members);
	j->outcome->receiver = name;
	fault_if(j, !reference_member_up(place.service, place.member), DROP_INGRESS_DOWN);
}

/* RFC 4385, 4.2. */
static bool in_order(struct member_state *state, uint16_t number)
{
	int expected = next_sequence(state->last_received);

	if (!number)
		return true;
	if (!(number >= expected ? number - expected < 32768 : expected - number >= 32768) &&
	    state->late++ < MAX_LATE)
		return false;
	state->late = 0;
	state->last_received = number;
	return true;
}

/* RFC 6391: at the bottom, and not one of the reserved labels. */
static bool is_flow_label(uint32_t entry)
{
	return entry & BOTTOM && entry >> 12 >= 16;
}

/* A control channel has its own tests. `at` is past the pseudowire's label. */
static bool may_be_channel(const struct journey *j, uint32_t at, bool bottom)
{
	uint32_t ttl = frame_get32(j->frame, at - 4) & 0xff;

	if (!bottom && frame_get32(j->frame, at) >> 12 == LABEL_GAL)
		return true;
	if (!has_labels(&j->from.member->pseudowire))
		return false;
	if (!j->from.member->pseudowire.control_word)
		return ttl <= 1;
	return frame_get16(j->frame, at + 4 * !bottom) >> 12 == 1;
}

/* `at` is past the pseudowire's label, or its other header. */
static bool decapsulate(struct journey *j, uint32_t at, bool bottom)
{
	const struct pseudowire *pw = &j->from.member->pseudowire;
	bool flow = pw->extra == EXTRA_FLOW_LABEL;
	uint32_t word_at = at + 4 * flow, frame_at = word_at + 4 * pw->control_word, tags = 0;

	if (pseudowire_tags(pw) && frame_get16(j->frame, frame_at + TYPE_AT) == pw->tpid)
		tags = 1 + (pseudowire_tags(pw) == 2 &&
			    frame_get16(j->frame, frame_at + TYPE_AT + 4) == 0x8100);
	fault_if(j, j->frame->length < frame_at + TYPE_AT + 4 * tags + 2, DROP_TRUNCATED);
	/* A frame that is cut short behind its control word may or may not use up its number. */
	j->unspecified |= j->outcome->reasons >> DROP_TRUNCATED & 1 &&
			  pw->extra == EXTRA_SEQUENCING && j->frame->length >= frame_at;
	j->unspecified |= may_be_channel(j, at, bottom);
	fault_if(j, bottom == flow || (flow && !is_flow_label(frame_get32(j->frame, at))),
		 DROP_BAD_LABEL_STACK);
	fault_if(j, pw->control_word && frame_get16(j->frame, word_at) >> 12,
		 DROP_BAD_CONTROL_WORD);
	if (j->outcome->drops || may_be_channel(j, at, bottom))
		return false;
	if (pw->extra == EXTRA_SEQUENCING &&
	    !in_order(member_state(j, j->from.member), frame_get16(j->frame, word_at + 2)))
		return drop(j, DROP_OUT_OF_ORDER);
	pop_tags(j, frame_at, tags);
	return true;
}

/* What lies under a stack that ends here is IP, and says its own version. */
static bool ip_to_linux(struct journey *j, uint32_t type_at, uint32_t at)
{
	uint32_t version = at < j->frame->length ? j->frame->bytes[at] >> 4 : 0;

	/* Linux would drop less than a header, so it does not matter who does. */
	j->unspecified = j->frame->length < at + 20;
	if (version == 4 || version == 6)
		return to_linux(j, type_at, version == 4 ? 0x0800 : 0x86dd, at);
	return drop(j, DROP_BAD_LABEL_STACK);
}

static bool pop_labels(struct journey *j, uint32_t type_at)
{
	bool entropy_next = false;
	uint32_t depth = 0;

	j->traffic_class = frame_get32(j->frame, type_at + 2) >> 9 & 7;
	for (uint32_t at = type_at + 2; at + 4 <= j->frame->length; at += 4) {
		uint32_t entry = frame_get32(j->frame, at), label = entry >> 12;
		struct place place = find_pseudowire(&j->reference->plan, label);

		if (entropy_next || label == 0 || label == 2 || label == LOCAL_LABEL) {
			if (entry & BOTTOM)
				return ip_to_linux(j, type_at, at + 4);
			if (++depth == MAX_DEPTH)
				return drop(j, DROP_BAD_LABEL_STACK);
			entropy_next = false;
		} else if (label == LABEL_ELI) {
			if (entry & BOTTOM)
				return drop(j, DROP_BAD_LABEL_STACK);
			entropy_next = true;
		} else if (place.member) {
			receive_by(j, place);
			return decapsulate(j, at + 4, entry & BOTTOM);
		} else {
			j->unspecified = label == LABEL_ALERT;
			drop(j, DROP_UNKNOWN_LABEL);
			return unchanged_to_linux(j);
		}
	}
	return drop(j, DROP_TRUNCATED);
}

static bool leave_tunnel(struct journey *j, uint32_t at)
{
	struct place place = find_tunnel(j, &at);

	if (!place.member)
		return !j->outcome->drops && unchanged_to_linux(j);
	receive_by(j, place);
	if (has_labels(&place.member->pseudowire))
		return decapsulate(j, at + 4, frame_get32(j->frame, at) & BOTTOM);
	return decapsulate(j, at, true);
}

static bool is_for_port(const struct journey *j)
{
	static struct frame addresses;

	frame_clear(&addresses, NULL);
	frame_parse(&addresses, j->port->arriving);
	return !memcmp(j->frame->bytes, addresses.bytes, 6);
}

bool classify(struct journey *j)
{
	uint32_t type_at = TYPE_AT + 4 * count_tags(j->frame, true);
	uint16_t type = frame_get16(j->frame, type_at);
	struct place place = find_circuit(&j->reference->plan, j->port, j->frame);

	if (j->frame->length < type_at + 2)
		return drop(j, DROP_TRUNCATED);
	if (place.member) {
		receive_by(j, place);
		pop_tags(j, 0, place.member->circuit.pop_tags);
		return !j->outcome->drops;
	}
	if (j->port->core && is_for_port(j) && type == 0x8847)
		return pop_labels(j, type_at);
	if (j->port->core && is_for_port(j) && (type == 0x0800 || type == 0x86dd))
		return leave_tunnel(j, type_at + 2);
	return j->port->to_host ? unchanged_to_linux(j) : drop(j, DROP_UNMATCHED);
}
