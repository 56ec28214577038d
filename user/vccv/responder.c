#include "vccv/responder.h"

#include "vccv/routed.h"

#define STACK_DEPTH 1

void responder_target(const struct pe *pe, uint32_t member, struct target *target)
{
	const struct pseudowire_model *wire = channel_pseudowire(pe, member);
	struct ip_addr own = channel_own_address(pe, wire->peer.family);

	target_of(wire, &own, pe_pseudowire(pe, member).binding.out_label, target);
}

/* What comes here with the channel header and TTL left is what the programs could not pass on. */
static enum return_code judge_switching(const struct pe *pe, const struct dp_punt *punt,
					uint32_t next_segment)
{
	return punt->forms != CHANNEL_ACH && pe_member_can_send(pe, next_segment) ?
		       RETURN_SWITCHED :
		       RETURN_NOT_FORWARDED;
}

static void judge(const struct pe *pe, const struct dp_punt *punt, const struct echo *request,
		  struct echo *reply)
{
	uint32_t next_segment = channel_next_segment(pe, punt->member);

	if (request->malformed || request->not_understood) {
		reply->code = request->malformed ? RETURN_MALFORMED : RETURN_NOT_UNDERSTOOD;
		return;
	}
	reply->subcode = STACK_DEPTH;
	if (!target_names(&request->target, pe_model(pe), channel_pseudowire(pe, punt->member))) {
		reply->code = RETURN_NO_MAPPING;
	} else if (next_segment) {
		reply->code = judge_switching(pe, punt, next_segment);
		responder_target(pe, next_segment, &reply->target);
	} else {
		reply->code = RETURN_EGRESS;
	}
}

/* A reply that the programs refuse has been counted by them. */
static enum drop send_reply(struct pe *pe, const struct dp_punt *punt, const struct envelope *came,
			    const struct echo *request, const struct writer *reply)
{
	const struct ip_addr *peer = &channel_pseudowire(pe, punt->member)->peer;
	bool by_channel = request->reply_mode == REPLY_BY_CHANNEL;
	struct ip_addr source = routed_source(
		pe, by_channel && peer->family == came->source.family ? peer : &came->source);
	struct envelope envelope = envelope_back(came, &source);
	struct channel channel = channel_back(pe, punt);

	if (by_channel) {
		channel_send(pe, &channel, &envelope, reply);
		return DROP_NONE;
	}
	envelope.router_alert = request->reply_mode == REPLY_BY_ALERTED_UDP;
	return reply->overflowed || routed_send(pe, &envelope, request->reply_tos, reply) ?
		       DROP_UNWANTED_OAM :
		       DROP_NONE;
}

enum drop responder_answer(struct pe *pe, const struct dp_punt *punt,
			   const struct envelope *envelope, const struct echo *request)
{
	struct echo reply = { .type = ECHO_REPLY,
			      .reply_mode = request->reply_mode,
			      .handle = request->handle,
			      .sequence = request->sequence,
			      .sent_ntp = request->sent_ntp,
			      .received_ntp = echo_timestamp(punt->time_ns) };
	uint8_t bytes[DP_MAX_INJECTED];
	struct writer message = WRITER_OF(bytes);
	enum drop why = DROP_NONE;

	if (request->reply_mode < REPLY_NONE || request->reply_mode > REPLY_BY_CHANNEL ||
	    ((request->flags & ECHO_ONLY_IF_EXPIRED) && punt->ttl > 1))
		return DROP_UNWANTED_OAM;
	judge(pe, punt, request, &reply);
	echo_write(&message, &reply);
	echo_write_returned(&message, request);
	if (request->reply_mode != REPLY_NONE)
		why = send_reply(pe, punt, envelope, request, &message);
	return request->malformed ? DROP_BAD_OAM : why;
}
