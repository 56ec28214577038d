#include "vccv/channel.h"

#include <errno.h>

const struct pseudowire_model *channel_pseudowire(const struct pe *pe, uint32_t member)
{
	const struct member_model *model = pe_member_at(pe, member).member;

	if (!model || model->kind != MEMBER_PSEUDOWIRE)
		return NULL;
	return encap_has_labels(model->pseudowire.encap) ? &model->pseudowire : NULL;
}

uint32_t channel_next_segment(const struct pe *pe, uint32_t member)
{
	uint32_t next = pe_pseudowire(pe, member).next_segment;

	return next && channel_pseudowire(pe, next) ? next : 0;
}

/* What the peer of a static pseudowire takes is for the operator to know. */
static struct pw_binding binding_of(const struct pe *pe, uint32_t member)
{
	struct pw_binding binding = pe_pseudowire(pe, member).binding;

	if (channel_pseudowire(pe, member)->signaling == PW_STATIC)
		binding.cc_types = binding.cv_types = UINT8_MAX;
	return binding;
}

/* RFC 5085 section 5.1: with a control word, every type has the channel header. */
int channel_choose(const struct pe *pe, uint32_t member, uint8_t cc_types, enum cv_type cv_type,
		   struct channel *channel, struct reason *why)
{
	const struct ip_addr *peer = &channel_pseudowire(pe, member)->peer;
	struct pw_binding binding = binding_of(pe, member);
	uint8_t own = cc_types & vccv_cc_types(binding.control_word);
	uint8_t common = own & binding.cc_types, best = common & -common;

	if (!own)
		return fail(why, -EPROTONOSUPPORT, "the channel header needs the control word");
	if (!binding.cc_types && !binding.cv_types)
		return fail(why, -EPROTONOSUPPORT, "%s advertises no control channel (VCCV)",
			    ip_text(peer).text);
	if (!common || !(binding.cv_types & cv_type))
		return fail(
			why, -EPROTONOSUPPORT,
			"this needs one of the CC types 0x%02x and the CV type 0x%02x, and %s advertises 0x%02x and 0x%02x",
			own, cv_type, ip_text(peer).text, binding.cc_types, binding.cv_types);
	*channel = (struct channel){ .member = member,
				     .forms = best | (binding.control_word ? CHANNEL_ACH : 0),
				     .ttl = best == CHANNEL_TTL ? 1 : END_TO_END_TTL,
				     .priority = CHANNEL_PRIORITY };
	return 0;
}

struct channel channel_back(const struct pe *pe, const struct dp_punt *punt)
{
	uint8_t marks =
		(binding_of(pe, punt->member).cc_types & CHANNEL_ACH) | CHANNEL_ALERT | CHANNEL_GAL;
	bool by_ttl = !(punt->forms & marks) && (punt->forms & CHANNEL_TTL);

	return (struct channel){ .member = punt->member,
				 .forms = by_ttl ? punt->forms : punt->forms & ~CHANNEL_TTL,
				 .ttl = by_ttl ? 1 : END_TO_END_TTL,
				 .priority = punt->priority };
}

struct ip_addr channel_own_address(const struct pe *pe, uint32_t family)
{
	const struct model *model = pe_model(pe);
	const struct ip_addr *transport =
		family == AF_INET6 ? &model->ldp.transport_ipv6 : &model->ldp.transport_ipv4;

	return transport->family ? *transport : model->router_id;
}

struct dp_frame channel_frame(const struct channel *channel, const struct envelope *envelope,
			      const struct writer *message, struct writer room)
{
	envelope_write(&room, channel->forms & CHANNEL_ACH, envelope,
		       (struct wire){ message->bytes, message->used });
	return (struct dp_frame){ .member = channel->member,
				  .way = DP_CHANNEL,
				  .priority = channel->priority,
				  .forms = channel->forms,
				  .ttl = channel->ttl,
				  .length = room.overflowed ? 0 : room.used,
				  .bytes = room.bytes };
}

enum drop channel_send(struct pe *pe, const struct channel *channel,
		       const struct envelope *envelope, const struct writer *message)
{
	uint8_t bytes[DP_MAX_INJECTED];
	struct dp_frame frame = channel_frame(channel, envelope, message, WRITER_OF(bytes));

	if (!message->overflowed && frame.length)
		return dp_inject(pe_dataplane(pe), &frame);
	dp_count_drop(pe_dataplane(pe), channel->member, DROP_TOO_BIG);
	return DROP_TOO_BIG;
}
