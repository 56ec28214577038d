/* Finds filter rules that no frame can match or reach, since those fail without a sign. */
#include <linux/if_ether.h>

#include "config/rules.h"

static bool allows(const struct range_match *range, uint32_t number)
{
	return !range->given || (range->first <= number && number <= range->last);
}

static uint32_t family_of(const struct frame_match *match)
{
	return match->source_ip.address.family ?: match->destination_ip.address.family;
}

static const struct range_match *port_of(const struct frame_match *match)
{
	if (match->source_port.given)
		return &match->source_port;
	return match->destination_port.given ? &match->destination_port : NULL;
}

/* One of the fields that only an IP packet has, or NULL if the rule names none. */
static const void *ip_field_of(const struct frame_match *match)
{
	if (family_of(match))
		return match->source_ip.address.family ? &match->source_ip : &match->destination_ip;
	if (match->protocol.given)
		return &match->protocol;
	return match->dscp.given ? &match->dscp : port_of(match);
}

static void check_family(struct decoder *decoder, const struct section *section,
			 const struct frame_match *match)
{
	uint32_t family = family_of(match), other = match->destination_ip.address.family;
	const void *field = ip_field_of(match);

	if (other && other != family)
		decode_error(decoder, place_of(section, &match->destination_ip),
			     "no packet has both an IPv4 and an IPv6 address; "
			     "write one rule for each family");
	else if (field && !(family != AF_INET6 && allows(&match->ethertype, ETH_P_IP)) &&
		 !(family != AF_INET && allows(&match->ethertype, ETH_P_IPV6)))
		decode_error(decoder, place_of(section, &match->ethertype),
			     "no frame with this ethertype has such a %s; "
			     "remove one of the two, or write two rules",
			     name_of(section, field));
}

static void check_protocol(struct decoder *decoder, const struct section *section,
			   const struct frame_match *match)
{
	const struct range_match *protocol = &match->protocol, *port = port_of(match);
	bool ipv6 = family_of(match) == AF_INET6;

	if (port && !allows(protocol, IPPROTO_TCP) && !allows(protocol, IPPROTO_UDP) &&
	    !allows(protocol, IPPROTO_SCTP) && !allows(protocol, IPPROTO_UDPLITE))
		decode_error(decoder, place_of(section, port),
			     "%s never matches, since this protocol has no ports; "
			     "remove it, or use protocol tcp, udp, sctp or udp-lite",
			     name_of(section, port));
	if (family_of(match) && protocol->given && protocol->first == protocol->last &&
	    protocol->first == (ipv6 ? IPPROTO_ICMP : IPPROTO_ICMPV6))
		decode_warn(decoder, place_of(section, protocol),
			    "this is the ICMP of the other IP version; use protocol: %s",
			    ipv6 ? "icmpv6" : "icmp");
}

static bool takes_every_frame(const struct rule_model *rule)
{
	static const struct frame_match anything;

	// NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-exp42-c,cert-flp37-c): zeroed
	return memcmp(&rule->match, &anything, sizeof(anything)) == 0;
}

/* After an error, a field that was refused would look as if it took every frame. */
static void check_reach(struct decoder *decoder, const struct section *section, bool ingress)
{
	const struct member_model *member = section->outer->value;
	const struct rule_list *earlier = &member->filters[ingress ? INGRESS : EGRESS];
	const struct rule_model *rule = section->value;

	if (decoder->messages->errors)
		return;
	if (earlier->count && takes_every_frame(rule - 1))
		decode_warn(decoder, section->place,
			    "the rule before this one takes every frame; move that one to the end");
	if (ingress && member->priority.trust == TRUST_NONE &&
	    !allows(&rule->match.priority, member->priority.fallback))
		decode_warn(decoder, place_of(section, &rule->match.priority),
			    "every frame enters with priority %u, so the rule never matches; "
			    "set priority.trust, or use set-priority to give a priority",
			    member->priority.fallback);
}

void rules_filter_rule(struct decoder *decoder, const struct section *section)
{
	const struct rule_model *rule = section->value;
	bool ingress = strcmp(decoder->path->outer->name, "ingress-filter") == 0;

	check_family(decoder, section, &rule->match);
	check_protocol(decoder, section, &rule->match);
	if (rule->sets_priority && !ingress)
		decode_error(decoder, place_of(section, &rule->priority),
			     "a frame gets its priority as it enters; "
			     "move set-priority to an ingress-filter");
	else if (rule->sets_priority && rule->action == RULE_DROP)
		decode_error(decoder, place_of(section, &rule->priority),
			     "a dropped frame needs no priority; remove set-priority or action");
	check_reach(decoder, section, ingress);
}
