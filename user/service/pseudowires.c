/* Wires a pseudowire as the file says, or as its two ends have agreed. */
#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "dataplane/tunnel.h"
#include "service/health.h"
#include "service/install.h"

static enum dp_pseudowire_tags tags_of(const struct pseudowire_model *pw)
{
	if (pw->force_tags == FORCE_C_TAG_C_TAG)
		return DP_TAGS_C_C;
	if (pw->force_tags == FORCE_S_TAG_C_TAG)
		return DP_TAGS_S_C;
	return pw->force_tags == FORCE_VLAN || pw->mode == PW_TAGGED ? DP_TAGS_ONE : DP_TAGS_NONE;
}

static uint64_t digest_field(uint64_t digest, const void *bytes, size_t length)
{
	return digest_add(digest_bytes(digest, bytes, length), length);
}

/* A session is agreed on as a whole, so a change to any of its terms makes it another. */
static uint64_t digest_terms(uint64_t digest, const struct pseudowire_model *pw)
{
	const uint32_t terms[] = { pw->encap->transport, pw->encap->in.sublayer, pw->sequencing,
				   pw->signaled->mtu, pw->signaled->ignore_mtu_mismatch };

	digest = digest_field(digest, &pw->encap->source, sizeof(pw->encap->source));
	return digest_field(digest, terms, sizeof(terms));
}

static uint64_t name_of(const struct pseudowire_model *pw)
{
	const struct signaled_model *fec = pw->signaled;
	const struct attachment_id *const ids[] = { &fec->agi, &fec->saii, &fec->taii };
	uint64_t digest = digest_field(pw->signaling, &pw->peer, sizeof(pw->peer));

	digest = digest_add(digest, pw->encap->kind);
	if (pw->signaling == PW_L2TP)
		digest = digest_terms(digest, pw);
	for (size_t i = 0; pw->signaling == PW_FEC_129 && i < ARRAY_SIZE(ids); i++)
		digest = digest_field(digest + ids[i]->type, ids[i]->value, ids[i]->length);
	return digest_add(digest_add(digest, pw->in_label), (uint64_t)pw->mode << 32 | fec->pw_id);
}

/* One that is not bound has no label to send with, and is otherwise as it would like to be. */
static struct pw_binding configured_binding(const struct pseudowire_model *pw)
{
	return (struct pw_binding){ .out_label = pw->out_label,
				    .control_word = pw->control_word && encap_has_labels(pw->encap),
				    .sends_flow_label = pw->flow_label,
				    .takes_flow_label = pw->flow_label };
}

void pseudowire_recall(const struct member_state *member, struct label_draw *draw,
		       struct memo *memo)
{
	const struct pseudowire_model *pw = &member->model->pseudowire;
	uint64_t name = name_of(pw);

	if (memo->name != name)
		*memo = (struct memo){ .name = name, .held_by = memo->held_by };
	if (pseudowire_uses_ldp(pw) && member->service->pe->labels_lapsed) {
		memo->progress = PW_NO_SESSION;
		memo->remote_status = 0;
	}
	if (pw->signaling == PW_STATIC || memo->progress != PW_BOUND)
		memo->binding = configured_binding(pw);
	if (pw->signaling == PW_L2TP) {
		if (!memo->in_cookie)
			arc4random_buf(&memo->in_cookie, sizeof(memo->in_cookie));
		return;
	}
	if (pw->signaling != PW_STATIC) {
		memo->in_label =
			labels_draw(draw, memo->in_label, member->service->model, member->model);
		return;
	}
	memo->in_label = pw->in_label;
	memo->progress = PW_BOUND;
	if (!pw->status.given)
		memo->remote_status = 0;
}

struct dp_pseudowire pseudowire_wire(struct member_state *member, const struct memo *memo,
				     struct encap *encap)
{
	const struct pseudowire_model *model = &member->model->pseudowire;
	const struct pw_binding *binding = &memo->binding;
	struct dp_pseudowire wired = {
		.encap = encap,
		.peer = &model->peer,
		.only_sends = has_duty(member, DUTIES) &&
			      !has_duty(member, DUTY_RECEIVES | DUTY_TAKES_FLOODS),
		.tunnel = member->tunnel->slot,
		.in_label = memo->in_label,
		.out_label = binding->out_label,
		.control_word = binding->control_word,
		.sequencing =
			model->sequencing && (binding->control_word || model->encap->out.sublayer),
		.in_order = model->sequencing,
		.sends_flow_label = binding->sends_flow_label,
		.takes_flow_label = binding->takes_flow_label,
		.tags = tags_of(model),
		.tpid = model->tpid,
		.fixed_vlan = binding->vlan || model->vlan != PW_VLAN_COPIED,
		.vlan = binding->vlan ?: model->vlan,
	};

	*encap = *model->encap;
	if (model->signaling == PW_L2TP) {
		encap_add_session(encap, memo->in_cookie, &binding->session);
		wired.sequencing = binding->session.sequencing;
	}
	if (member->model->tree.role == TREE_BOTH) {
		wired.fixed_vlan = true;
		wired.vlan = member->model->tree.root_vlan;
	}
	member->largest_frame =
		largest_bare_frame(member->service->model) + dp_pseudowire_overhead(&wired);
	/* For an ESI or leaf label. */
	if (has_duty(member, DUTY_FLOODS) && encap_has_labels(model->encap))
		member->largest_frame += sizeof(uint32_t);
	return wired;
}

static struct member_state *pseudowire_at(const struct pe *pe, uint32_t slot)
{
	struct member_state *member = member_at(pe, slot);

	return member && member->tunnel ? member : NULL;
}

struct pw_state pe_pseudowire(const struct pe *pe, uint32_t slot)
{
	const struct member_state *member = pseudowire_at(pe, slot), *next;

	if (!member)
		return (struct pw_state){};
	next = next_segment(member);
	return (struct pw_state){ .in_label = member->memo->in_label,
				  .in_cookie = member->memo->in_cookie,
				  .progress = member->memo->progress,
				  .binding = member->memo->binding,
				  .remote_status = member->memo->remote_status,
				  .local_status = member->says.status,
				  .failed = member->says.failed,
				  .next_segment = next ? next->slot : 0 };
}

static void learn(struct pe *pe, struct member_state *member, enum pw_progress progress,
		  struct pw_binding binding, uint32_t remote_status)
{
	struct memo *memo = member->memo;
	bool reason_changed = progress != PW_BOUND || remote_status != memo->remote_status;

	memo->progress = progress;
	memo->remote_status = remote_status;
	if (memcmp(&memo->binding, &binding, sizeof(binding)) != 0) {
		struct dp_pseudowire wired;
		struct encap encap;

		memo->binding = binding;
		member->has_news = true; /* for its control channel */
		wired = pseudowire_wire(member, memo, &encap);
		dp_member_rewire(pe->dp, member->slot, &wired);
	}
	member_evaluate(pe, member, reason_changed);
}

/* The headers may change their length, so the member must be down. False if they find no room. */
static bool set_session(struct pe *pe, struct member_state *member, struct pw_binding binding)
{
	struct memo next = *member->memo;
	struct dp_pseudowire wired;
	struct encap encap;

	next.binding = binding;
	wired = pseudowire_wire(member, &next, &encap);
	if (dp_member_set_capsule(pe->dp, member->slot, &wired))
		return false;
	member->memo->binding = binding;
	return true;
}

void pe_unbind(struct pe *pe, uint32_t slot, enum pw_progress progress)
{
	struct member_state *member = pseudowire_at(pe, slot);

	if (!member || !is_signaled(member))
		return;
	if (uses_ldp(member)) {
		learn(pe, member, progress, configured_binding(&member->model->pseudowire), 0);
		return;
	}
	learn(pe, member, progress, member->memo->binding, 0);
	set_session(pe, member, configured_binding(&member->model->pseudowire));
}

void pe_bind(struct pe *pe, uint32_t slot, const struct pw_binding *binding, uint32_t remote_status)
{
	struct member_state *member = pseudowire_at(pe, slot);

	if (!member || !is_signaled(member))
		return;
	if (!uses_ldp(member) && memcmp(&member->memo->binding, binding, sizeof(*binding)) != 0) {
		if (member->memo->progress == PW_BOUND)
			pe_unbind(pe, slot, PW_NO_AGREEMENT);
		if (!set_session(pe, member, *binding))
			return;
	}
	learn(pe, member, PW_BOUND, *binding, remote_status);
}

void pe_set_remote_status(struct pe *pe, uint32_t slot, uint32_t status)
{
	struct member_state *member = pseudowire_at(pe, slot);

	if (member && member->memo->progress == PW_BOUND)
		learn(pe, member, PW_BOUND, member->memo->binding, status);
}

void pe_set_signaler(struct pe *pe, const struct signaler *signaler, void *arg)
{
	pe->signaler = signaler;
	pe->signaler_arg = arg;
}

void pe_set_l2tp_signaler(struct pe *pe, const struct signaler *signaler, void *arg)
{
	pe->l2tp_signaler = signaler;
	pe->l2tp_signaler_arg = arg;
}

bool pe_has_adopted_bindings(const struct pe *pe)
{
	FOR_EACH (service, pe->installed->services, pe->installed->model->service_count)
		FOR_EACH (member, service->members, service->model->member_count)
			if (member->tunnel && member->memo->progress == PW_BOUND &&
			    dp_tunnel_is_set(pe->dp, member->tunnel->slot))
				return true;
	return false;
}
