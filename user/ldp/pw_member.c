/* Translates between a pseudowire's entry in a table and its member in the PE. */
#include "base/log.h"
#include "ldp/pw_state.h"

#define MAX_WITHDRAWAL_HOPS 16

static struct pw_table *table_of(const struct pw_member *member)
{
	return &member->target->neighbor->table;
}

/* As much of the peer's mapping as the data plane remembers. */
static void adopt(struct pw_member *member)
{
	struct pw_state state = pe_pseudowire(member->signaler->pe, member->slot);
	const struct pw_binding *binding = &state.binding;
	struct pw_terms theirs = { .label = binding->out_label,
				   .type = pw_type_of(pw_model_of(member)),
				   .control_word = binding->control_word,
				   .requested_vlan = binding->vlan,
				   .cc_types = binding->cc_types,
				   .cv_types = binding->cv_types,
				   .sends_flow_label = binding->takes_flow_label,
				   .takes_flow_label = binding->sends_flow_label,
				   .has_status = true };

	pw_machine_adopt(&member->entry->machine, &theirs, state.remote_status);
}

void pw_member_attach(struct pw_member *member)
{
	const struct pseudowire_model *model = pw_model_of(member);
	struct pw_name name;

	if (member->entry || !member->target->neighbor)
		return;
	name = pw_name_of(model);
	member->entry = pw_table_claim(table_of(member), &name, pw_type_of(model), member);
	if (member->adopted && member->entry && !pw_mapping_of(member))
		adopt(member);
	member->adopted = false;
}

void pw_member_detach(struct pw_member *member)
{
	if (member->entry)
		pw_table_give_up(table_of(member), member->entry);
	member->entry = NULL;
}

void pw_member_touch(const struct pw_member *member)
{
	if (member->entry)
		pw_table_touch(table_of(member), member->entry);
}

/* A flow label goes in each direction for which one end sends and the other takes (RFC 6391). */
static struct pw_binding binding_of(const struct pw_terms *ours, const struct pw_terms *theirs)
{
	return (struct pw_binding){
		.out_label = theirs->label,
		.vlan = theirs->type == PW_TYPE_TAGGED ? theirs->requested_vlan : 0,
		.cc_types = theirs->cc_types,
		.cv_types = theirs->cv_types,
		.control_word = theirs->control_word,
		.sends_flow_label = ours->sends_flow_label && theirs->takes_flow_label,
		.takes_flow_label = ours->takes_flow_label && theirs->sends_flow_label,
	};
}

static void report_entry(const struct pw_member *member)
{
	const struct pw_mapping *theirs = pw_mapping_of(member);
	struct pw_offer offer = pw_member_offer(member);
	struct pe *pe = member->signaler->pe;
	struct pw_binding binding;

	if (!theirs || pw_member_verdict(member, &offer) != VERDICT_AGREED) {
		pe_unbind(pe, member->slot, PW_NO_AGREEMENT);
		return;
	}
	binding = binding_of(&offer.terms, &theirs->terms);
	/* Unless both ends use it, the status in a mapping would never be updated. */
	pe_bind(pe, member->slot, &binding, offer.terms.has_status ? theirs->status : 0);
}

void pw_member_report(struct pw_member *member)
{
	if (member->entry)
		report_entry(member);
	else if (!member->adopted)
		pe_unbind(member->signaler->pe, member->slot,
			  member->target->neighbor ? PW_NO_AGREEMENT : PW_NO_SESSION);
}

/* The peer has taken its label back and asks for ours (RFC 8077 section 7.3). */
static bool peer_renegotiates(const struct pw_member *member)
{
	return member->entry && member->entry->machine.asked && member->entry->machine.withdrawn;
}

void pw_member_changed(struct pw_member *member)
{
	struct pw_member *mate = pw_member_mate(member);

	pw_member_report(member);
	if (!mate || !mate->entry)
		return;
	if (peer_renegotiates(member))
		pw_machine_renegotiate(&mate->entry->machine);
	pw_member_touch(mate);
	pw_member_report(mate);
}

void pw_member_take_macs(struct pw_member *member, const struct pw_message *message)
{
	struct mac_withdrawal withdrawal = {
		.scope = message->macs.left ? WITHDRAW_LISTED :
			 message->from_me   ? WITHDRAW_ALL_FROM_ME :
					      WITHDRAW_ALL_BUT_MINE,
		.count = message->macs.left / sizeof(struct mac_addr),
		.macs = (const struct mac_addr *)message->macs.at,
		.customers = { message->for_customers, message->backbone_macs, message->isids },
		.origin = message,
	};

	pe_take_withdrawal(member->signaler->pe, member->slot, &withdrawal);
}

/* Adds this PE to the path, unless it is there (draft-ietf-l2vpn-vpls-macflush-ld). */
static bool extend_path(struct writer *path, struct wire before, const struct ip_addr *lsr_id)
{
	struct ip_addr hop;

	put_bytes(path, before.at, before.left);
	put_bytes(path, lsr_id->bytes, sizeof(struct in_addr));
	while (!ldp_read_address(&before, AF_INET, &hop))
		if (ip_equal(&hop, lsr_id))
			return false;
	return !path->overflowed;
}

void pw_member_withdraw_macs(struct pw_member *member, const struct mac_withdrawal *withdrawal)
{
	const struct pw_message *origin = withdrawal->origin;
	struct pw_neighbor *neighbor = member->target->neighbor;
	struct pw_message message = { .from_me = withdrawal->scope == WITHDRAW_ALL_FROM_ME,
				      .for_customers = withdrawal->customers.given,
				      .backbone_macs = withdrawal->customers.backbone_macs,
				      .isids = withdrawal->customers.isids };
	uint8_t room[MAX_WITHDRAWAL_HOPS * sizeof(struct in_addr)];
	struct writer path = WRITER_OF(room);
	bool posted;

	if (withdrawal->scope == WITHDRAW_LISTED) {
		/* On the wire, an empty list would mean all. */
		if (!withdrawal->count)
			return;
		message.macs = (struct wire){ (const uint8_t *)withdrawal->macs,
					      withdrawal->count * sizeof(struct mac_addr) };
	}
	if (origin) {
		if (!extend_path(&path, origin->path, &neighbor->table.lsr_id))
			return;
		message.path = (struct wire){ room, path.used };
		message.trailer = origin->trailer;
	}
	posted = pw_table_withdraw_macs(&neighbor->table, member->entry, message);
	if (!posted && !neighbor->congested)
		log_warning("too many MAC withdrawals wait for %s; more are dropped until it reads",
			    ip_text(&member->target->address).text);
	neighbor->congested = !posted;
}
