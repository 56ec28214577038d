/* How a pseudowire gets its labels: from the file, or from LDP by FEC 128 or FEC 129. */
#include "config/keys.h"

/* The first of the fields whose key the file has, even if wrong or misspelled, or NULL. */
static const void *first_meant(const struct section *section, const void *const *fields,
			       size_t count)
{
	FOR_EACH (field, fields, count)
		if (!section_lacks(section, *field))
			return *field;
	return NULL;
}

#define FIRST_MEANT(section, ...)                             \
	first_meant(section, (const void *[]){ __VA_ARGS__ }, \
		    ARRAY_SIZE(((const void *[]){ __VA_ARGS__ })))

static void check_static(struct decoder *decoder, const struct section *section,
			 const struct pseudowire_model *pw)
{
	const struct signaled_model *signaled = pw->signaled;
	const uint32_t *const labels[] = { &pw->in_label, &pw->out_label };

	if (!FIRST_MEANT(section, &pw->in_label, &pw->out_label)) {
		decode_error(decoder, section->place,
			     "the pseudowire has no labels; add pw-id to have LDP signal them, "
			     "or add in-label and out-label");
		return;
	}
	FOR_EACH (label, labels, ARRAY_SIZE(labels))
		if (section_lacks(section, *label))
			decode_missing(decoder, section_key(section, *label), section->place);
	decode_unwanted(
		decoder, section,
		FIRST_MEANT(section, &signaled->group_id, &signaled->mtu,
			    &signaled->ignore_mtu_mismatch, &signaled->status_tlv,
			    &signaled->requested_vlan),
		"is for LDP, but this pseudowire is static; remove it, or replace the labels with pw-id");
}

static bool settle_aii(struct decoder *decoder, const struct section *section,
		       struct attachment_id *aii, const struct ip_addr *address)
{
	const struct member_model *member = section->value;

	if (!section_lacks(section, aii))
		return section_good(section, aii);
	if (section_lacks(section, &member->pseudowire.signaled->agi) || address->family != AF_INET)
		return decode_missing(decoder, section_key(section, aii), section->place);
	*aii = aii_of_address(decoder->arena, address);
	return true;
}

static bool settle_fec_129(struct decoder *decoder, const struct section *section,
			   struct pseudowire_model *pw)
{
	const struct model *model = section->outer->outer->value;
	struct signaled_model *fec = WRITABLE(signaled_model, pw->signaled);

	fec->agi.type = AGI_TYPE_1;
	return settle_aii(decoder, section, &fec->saii, &model->router_id) &&
	       settle_aii(decoder, section, &fec->taii, &pw->peer) &&
	       section_good(section, &fec->agi);
}

static void check_family(struct decoder *decoder, const struct section *section,
			 const struct ip_addr *peer)
{
	const struct ldp_model *ldp = &((const struct model *)section->outer->outer->value)->ldp;
	bool ipv6 = peer->family == AF_INET6;

	if (!(ipv6 ? ldp->transport_ipv6 : ldp->transport_ipv4).family)
		decode_error(decoder, place_of(section, peer),
			     "peer is an IPv%d address, but LDP has none to reach it from; "
			     "add one to ldp.transport-address",
			     ipv6 ? 6 : 4);
}

static void check_signaled(struct decoder *decoder, const struct section *section,
			   struct pseudowire_model *pw, const void *fec)
{
	decode_unwanted(
		decoder, section,
		section_has(section, fec) ? FIRST_MEANT(section, &pw->in_label, &pw->out_label) :
					    NULL,
		"is for a static pseudowire, but LDP signals this one; remove the labels, or what "
		"asks for LDP (pw-id, agi, saii and taii)");
	if (pw->status.given)
		decode_unwanted(
			decoder, section, &pw->status,
			"is for a static pseudowire, since LDP carries the status of this one; remove it");
	if (pw->mode != PW_TAGGED && section_good(section, &pw->mode))
		decode_unwanted(decoder, section, &pw->signaled->requested_vlan,
				"is for the service tag; use mode: tagged, or remove it");
	if (!section_has(section, fec) ||
	    !rules_need_ldp(decoder, section->outer->outer, place_of(section, fec)) ||
	    !section_good(section, &pw->peer))
		return;
	check_family(decoder, section, &pw->peer);
	claim_agi(decoder->claims, rules_claimant(section, section->place), &pw->signaled->agi);
	if (pw->signaling == PW_FEC_128 || settle_fec_129(decoder, section, pw))
		claim_fec(decoder->claims, rules_claimant(section, place_of(section, fec)), pw);
}

void rules_signaling(struct decoder *decoder, const struct section *section)
{
	struct pseudowire_model *pw = &((struct member_model *)section->value)->pseudowire;
	const struct service_model *service = section->outer->value;
	struct signaled_model *signaled = WRITABLE(signaled_model, pw->signaled);
	const void *fec_129 =
		FIRST_MEANT(section, &signaled->agi, &signaled->saii, &signaled->taii);

	if (!signaled->overrides_mtu)
		signaled->mtu = service->mtu;
	if (pw->bfd.given && pw->bfd.raw && !pw->control_word &&
	    section_good(section, &pw->control_word))
		decode_unwanted(
			decoder, section, &pw->bfd,
			"with encap: raw needs the control word; use encap: ip, or control-word: true");
	if (!section_lacks(section, &signaled->pw_id)) {
		pw->signaling = PW_FEC_128;
		decode_unwanted(decoder, section, signaled->pw_id ? fec_129 : NULL,
				"is for FEC 129, and pw-id for FEC 128; remove one of them");
		check_signaled(decoder, section, pw, &signaled->pw_id);
	} else if (fec_129) {
		pw->signaling = PW_FEC_129;
		check_signaled(decoder, section, pw, fec_129);
	} else {
		check_static(decoder, section, pw);
	}
}
