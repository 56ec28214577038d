/* What a pseudowire's machine sends, and what it concludes. */
#include "ldp/pw_machine.h"

#include "base/clock.h"
#include "service/vccv_types.h"

#define RENEGOTIATION_STEP_NS (5 * NS_PER_S)

static bool peer_declines_control_word(const struct pw_machine *machine)
{
	return (machine->theirs && !machine->theirs->terms.control_word) ||
	       (machine->advertised && machine->fell_back);
}

struct pw_terms pw_machine_terms(const struct pw_machine *machine, const struct pw_offer *offer)
{
	struct pw_terms terms = offer->terms;

	terms.control_word &= !peer_declines_control_word(machine);
	if (!terms.control_word) {
		terms.cc_types &= ~CHANNEL_ACH; /* RFC 5085 section 5.1.1 */
		terms.cv_types = offer->bare_cv_types;
	}
	return terms;
}

bool pw_machine_uses_status(const struct pw_machine *machine, const struct pw_offer *offer)
{
	return offer->terms.has_status && !machine->lacks_status;
}

static bool may_advertise(const struct pw_machine *machine, const struct pw_offer *offer)
{
	return offer->given && !machine->renegotiation &&
	       (pw_machine_uses_status(machine, offer) || !offer->failed);
}

static bool withdraw(struct pw_machine *machine, const struct pw_offer *offer,
		     struct pw_message *message)
{
	struct pw_terms terms = pw_machine_terms(machine, offer);

	if (!machine->advertised ||
	    (may_advertise(machine, offer) && pw_terms_equal(&terms, &machine->sent)))
		return false;
	*message = (struct pw_message){ .type = LDP_LABEL_WITHDRAW, .terms = machine->sent };
	if (machine->sent.control_word && machine->theirs && peer_declines_control_word(machine))
		message->report = (struct ldp_report){ .status = STATUS_WRONG_C_BIT,
						       .message_id = machine->theirs->message_id,
						       .message_type = LDP_LABEL_MAPPING };
	if (message->report.status)
		machine->release_possible = true;
	else
		machine->releases_awaited++;
	machine->advertised = false;
	return true;
}

static bool release(const struct pw_terms *terms, struct pw_message *message)
{
	*message = (struct pw_message){ .type = LDP_LABEL_RELEASE, .terms = *terms };
	return true;
}

static bool is_overdue(const struct pw_machine *machine, uint64_t now_ns)
{
	return now_ns >= machine->deadline_ns;
}

static bool release_late(struct pw_machine *machine, uint64_t now_ns, struct pw_message *message)
{
	if (!machine->owes_release || !is_overdue(machine, now_ns))
		return false;
	machine->owes_release = false;
	return release(&machine->owed, message);
}

static void await(struct pw_machine *machine, enum pw_renegotiation step, uint64_t now_ns)
{
	machine->renegotiation = step;
	machine->deadline_ns = now_ns + RENEGOTIATION_STEP_NS;
}

/* Section 7.3. A peer that does not play its part holds each step up for a while, not for ever. */
static bool renegotiate(struct pw_machine *machine, uint64_t now_ns, struct pw_message *message)
{
	if (machine->renegotiation == RENEGOTIATION_BEGUN) {
		await(machine, RENEGOTIATION_AWAITS_RELEASE, now_ns);
		if (machine->theirs) {
			release(&machine->theirs->terms, message);
			pw_machine_drop_mapping(machine);
			return true;
		}
	}
	if (machine->renegotiation == RENEGOTIATION_AWAITS_RELEASE &&
	    (!machine->releases_awaited || is_overdue(machine, now_ns))) {
		await(machine, RENEGOTIATION_AWAITS_MAPPING, now_ns);
		machine->releases_awaited = 0;
		machine->asks = true;
	}
	if (machine->renegotiation == RENEGOTIATION_AWAITS_MAPPING && is_overdue(machine, now_ns))
		machine->renegotiation = RENEGOTIATION_NONE;
	return false;
}

static bool advertise(struct pw_machine *machine, const struct pw_offer *offer,
		      struct pw_message *message)
{
	struct pw_terms terms = pw_machine_terms(machine, offer);

	if (!may_advertise(machine, offer) || (machine->advertised && !machine->asked) ||
	    (machine->refused && pw_terms_equal(&terms, &machine->sent)))
		return false;
	*message = (struct pw_message){ .type = LDP_LABEL_MAPPING,
					.terms = terms,
					.status = offer->status,
					.has_request_id = machine->asked,
					.request_id = machine->request_id,
					.parameters = offer->parameters,
					.trailer = offer->mapping_trailer };
	machine->advertised = true;
	machine->asked = machine->refused = false;
	machine->fell_back = offer->terms.control_word && !terms.control_word;
	machine->sent = terms;
	machine->sent_status = offer->status;
	return true;
}

/* Every Label Request must be answered (section 4). */
static bool decline(struct pw_machine *machine, const struct pw_offer *offer,
		    struct pw_message *message)
{
	if (!machine->asked || offer->coming)
		return false;
	machine->asked = false;
	*message = (struct pw_message){ .type = LDP_NOTIFICATION,
					.report = { .status = STATUS_NO_ROUTE,
						    .message_id = machine->request_id,
						    .message_type = LDP_LABEL_REQUEST } };
	return true;
}

static bool notify(struct pw_machine *machine, const struct pw_offer *offer,
		   struct pw_message *message)
{
	if (!machine->advertised || !pw_machine_uses_status(machine, offer) ||
	    machine->sent_status == offer->status)
		return false;
	machine->sent_status = offer->status;
	*message = (struct pw_message){ .type = LDP_NOTIFICATION,
					.report.status = STATUS_PW_STATUS,
					.terms = machine->sent,
					.status = offer->status,
					.trailer = offer->status_trailer };
	return true;
}

static bool ask(struct pw_machine *machine, const struct pw_offer *offer,
		struct pw_message *message)
{
	if (!machine->asks)
		return false;
	machine->asks = false;
	*message = (struct pw_message){ .type = LDP_LABEL_REQUEST,
					.terms = { .label = LDP_NO_LABEL,
						   .type = offer->terms.type,
						   .control_word = offer->terms.control_word } };
	return true;
}

bool pw_machine_next(struct pw_machine *machine, const struct pw_offer *offer, uint64_t now_ns,
		     struct pw_message *message)
{
	if (release_late(machine, now_ns, message) || withdraw(machine, offer, message) ||
	    renegotiate(machine, now_ns, message) || advertise(machine, offer, message) ||
	    decline(machine, offer, message) || notify(machine, offer, message) ||
	    ask(machine, offer, message))
		return true;
	if (!machine->owes_release && !machine->renegotiation)
		machine->deadline_ns = 0;
	machine->refused &= offer->given;
	return false;
}

enum pw_verdict pw_machine_verdict(const struct pw_machine *machine, const struct pw_offer *offer)
{
	const struct pw_mapping *theirs = machine->theirs;

	if (machine->renegotiation)
		return VERDICT_RENEGOTIATING;
	if (!theirs)
		return machine->refused && machine->refusal ? VERDICT_REFUSED : VERDICT_NO_MAPPING;
	if (theirs->terms.type != offer->terms.type)
		return VERDICT_TYPE;
	if (theirs->terms.mtu != offer->terms.mtu && !offer->any_mtu && !theirs->adopted)
		return VERDICT_MTU;
	if (!offer->given)
		return VERDICT_NO_OFFER;
	if (theirs->terms.control_word != pw_machine_terms(machine, offer).control_word)
		return VERDICT_CONTROL_WORD;
	return machine->refused ? VERDICT_REFUSED : VERDICT_AGREED;
}
