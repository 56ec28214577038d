/* The rules of the l2tp section, and of how an L2TPv3 pseudowire gets its session. */
#include "config/keys.h"

static void refuse(struct decoder *decoder, const struct section *section,
		   const void *const *fields, size_t count, const char *why)
{
	FOR_EACH (field, fields, count)
		decode_unwanted(decoder, section, *field, why);
}

static void check_static(struct decoder *decoder, const struct section *section,
			 const struct pseudowire_model *pw)
{
	const void *const sessions[] = { &pw->encap->in.session, &pw->encap->out.session };
	const void *const signaled[] = { &pw->signaled->mtu, &pw->signaled->ignore_mtu_mismatch };

	if (section_lacks(section, sessions[0]) && section_lacks(section, sessions[1])) {
		decode_error(decoder, section->place,
			     "the pseudowire has no session; add pw-id to have it signaled, "
			     "or add in-session and out-session");
		return;
	}
	FOR_EACH (session, sessions, ARRAY_SIZE(sessions))
		if (section_lacks(section, *session))
			decode_missing(decoder, section_key(section, *session), section->place);
	refuse(decoder, section, signaled, ARRAY_SIZE(signaled),
	       "is for signaling, but this session is static; remove it, or use pw-id");
}

void rules_l2tp_pseudowire(struct decoder *decoder, const struct section *section)
{
	struct pseudowire_model *pw = &((struct member_model *)section->value)->pseudowire;
	struct encap *encap = WRITABLE(encap, pw->encap);
	const void *const fixed[] = {
		&encap->in.session, &encap->out.session,         &encap->in.cookie,
		&encap->out.cookie, &encap->alternate_in_cookie, &encap->in.port,
		&encap->out.port
	};

	if (section_lacks(section, &pw->signaled->pw_id)) {
		check_static(decoder, section, pw);
		return;
	}
	refuse(decoder, section, fixed, ARRAY_SIZE(fixed),
	       "is for a static session, but pw-id has this one signaled; remove one of them");
	pw->signaling = PW_L2TP;
	encap->in.session = pw->signaled->pw_id;
	if (!pw->signaled->overrides_mtu)
		WRITABLE(signaled_model, pw->signaled)->mtu =
			((const struct service_model *)section->outer->value)->mtu;
}

/* With one spelling for each address, a repeat is a repeated key, and a name can be searched. */
bool rules_accept_l2tp_peer(struct decoder *decoder, const void *value, place_t place)
{
	const char *name = *(const char *const *)value;
	struct ip_addr ip;

	if (ip_parse(name, &ip))
		return decode_error(decoder, place,
				    "%s is not an IP address; use the peer of a pseudowire",
				    phrase_quote(name).text);
	if (strcmp(name, ip_text(&ip).text) != 0)
		return decode_error(decoder, place, "%s is not in its usual form; write %s",
				    phrase_quote(name).text, ip_text(&ip).text);
	return true;
}

void rules_l2tp_peer(struct decoder *decoder, const struct section *section)
{
	struct l2tp_peer_model *peer = section->value;

	rules_password(decoder, section, &peer->password, &peer->password_file);
}

void rules_l2tp(struct decoder *decoder, const struct section *section)
{
	struct l2tp_model *l2tp = section->value;

	rules_password(decoder, section, &l2tp->password, &l2tp->password_file);
}
