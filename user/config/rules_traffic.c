/* The rules of rates, classes, priorities and storm limits, and their burst sizes by default. */
#include <inttypes.h>
#include <sys/param.h>

#include "config/rules.h"

#define FRAME_OVERHEAD 34 /* a header, two service tags, two of the customer's, and the FCS */
#define USUAL_BURSTS_PER_S 10
#define LONGEST_BURST_S 1000

bool rules_accept_rate(struct decoder *decoder, const void *value, place_t place)
{
	uint64_t bps = *(const uint64_t *)value;

	if (!bps || bps >= MIN_RATE_BPS)
		return true;
	return decode_error(decoder, place,
			    "%" PRIu64 "bit is below the lowest rate; use 0, or at least %llubit",
			    bps, MIN_RATE_BPS);
}

static void settle_burst(struct decoder *decoder, const struct section *section,
			 const uint64_t *bps, uint32_t *burst)
{
	const struct service_model *service = rules_service_of(section)->value;
	uint64_t frame = service->mtu + FRAME_OVERHEAD, bytes_per_s = *bps / 8;
	const char *key = name_of(section, burst);

	if (!section_good(section, bps) || !section_good(section, burst))
		return;
	if (!*bps) {
		if (*burst)
			decode_warn(decoder, place_of(section, burst),
				    "%s has no effect while %s is 0; remove it, or give a rate",
				    key, name_of(section, bps));
		*burst = 0;
	} else if (!section_has(section, burst)) {
		*burst = MIN(MAX(bytes_per_s / USUAL_BURSTS_PER_S, 2 * frame), MAX_BURST_BYTES);
	} else if (*burst < frame) {
		decode_error(decoder, place_of(section, burst),
			     "%s is %uB, so the largest frames could never pass; "
			     "use at least %" PRIu64 "B (mtu + %d), or remove it",
			     key, *burst, frame, FRAME_OVERHEAD);
	} else if (*burst > *bps * LONGEST_BURST_S / 8) {
		decode_error(decoder, place_of(section, burst),
			     "%s is %uB, which is more than %d s of its rate; "
			     "use at most %" PRIu64 "B, or remove it",
			     key, *burst, LONGEST_BURST_S, *bps * LONGEST_BURST_S / 8);
	}
}

void rules_rate(struct decoder *decoder, const struct section *section)
{
	struct rate_model *rate = section->value;

	if (section_lacks(section, &rate->cir_bps) && section_lacks(section, &rate->eir_bps))
		decode_error(decoder, section->place,
			     "cir is missing; add it, as in cir: 10Mbit, or add eir");
	settle_burst(decoder, section, &rate->cir_bps, &rate->cbs);
	settle_burst(decoder, section, &rate->eir_bps, &rate->ebs);
}

void rules_storm_limit(struct decoder *decoder, const struct section *section)
{
	struct rate_model *rate = section->value;

	settle_burst(decoder, section, &rate->cir_bps, &rate->cbs);
}

void rules_priority(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->outer->value;
	const struct priority_model *priority = section->value;

	if (priority->trust == TRUST_TRAFFIC_CLASS && member->kind != MEMBER_PSEUDOWIRE)
		decode_error(
			decoder, place_of(section, &priority->trust),
			"traffic-class is a field of labels and outer IP headers, which only a pseudowire "
			"receives; use pcp or dscp");
}

static bool can_enter_with(const struct member_model *member, uint32_t priority)
{
	FOR_EACH (rule, member->filters[INGRESS].rules, member->filters[INGRESS].count)
		if (rule->sets_priority && rule->priority == priority)
			return true;
	return member->priority.trust != TRUST_NONE || member->priority.fallback == priority;
}

void rules_class(struct decoder *decoder, const struct section *section)
{
	const struct member_model *member = section->outer->value;
	struct class_model *class = section->value;

	if (section_lacks(section, &class->rates[INGRESS]) &&
	    section_lacks(section, &class->rates[EGRESS]))
		decode_error(decoder, section->place,
			     "the class limits nothing; add ingress-rate or egress-rate");
	if (!section_good(section, &class->priority)) {
		class->priority = PRIORITIES; /* so that no later class is taken for its twin */
		return;
	}
	/* The list holds the classes before this one. */
	FOR_EACH (earlier, member->classes.classes, member->classes.count) {
		if (earlier->priority == class->priority) {
			decode_error(decoder, place_of(section, &class->priority),
				     "priority %u has a class already; join the two into one",
				     class->priority);
			return;
		}
	}
	if (class->rates[INGRESS].given && !decoder->messages->errors &&
	    !can_enter_with(member, class->priority))
		decode_warn(decoder, place_of(section, &class->rates[INGRESS]),
			    "no frame enters with priority %u, so ingress-rate limits nothing; "
			    "set priority.trust, or add a rule with set-priority",
			    class->priority);
}

int rules_compare_classes(const void *a, const void *b)
{
	return ORDER(((const struct class_model *)a)->priority,
		     ((const struct class_model *)b)->priority);
}

static size_t count_given(const struct rate_model *rates, size_t count)
{
	size_t given = 0;

	FOR_EACH (rate, rates, count)
		given += rate->given;
	return given;
}

size_t rules_meters(const struct member_model *member)
{
	size_t count = count_given(member->rates, DIRECTIONS) + count_given(member->storm, STORMS);

	FOR_EACH (class, member->classes.classes, member->classes.count)
		count += count_given(class->rates, DIRECTIONS);
	return count;
}
