/* Registration: reads every modem's file, and decides in which order the modems get their turn. */
#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <sys/param.h>

#include "base/digest.h"
#include "config/admission.h"
#include "config/files.h"
#include "service/standing.h"

/* Who goes first. */
enum rank {
	RANK_UNCHANGED,
	RANK_GROWN, /* in the same place, with other needs */
	RANK_MOVED,
	RANK_NEW,
};

struct candidate {
	struct profile profile;
	place_t place;
	enum rank rank;
	uint32_t turn; /* its seniority, or if it is new, its position in the file */
};

struct registration {
	struct decoder *decoder;
	struct model *model;
	struct arena arena;
	struct modem_secret secret;
	size_t budget; /* the bytes of settings that may still be kept */
};

/* `bytes` is the caller's to free. */
static int read_beside(const struct decoder *decoder, const char *name, size_t limit, char **bytes,
		       size_t *size, struct reason *why)
{
	struct file_path path;
	int err;

	if (!decoder->folder)
		return fail(why, -ENOENT, "%s needs a configuration file to start from", name);
	path = files_path(decoder->folder, name);
	err = files_read(path.text, false, limit, bytes, size);
	if (err == -EFBIG)
		return fail(why, err, "%.200s is larger than the limit of %zu bytes", path.text,
			    limit);
	return err ? fail(why, err, "cannot read %.200s: %s", path.text, files_fault(err).text) : 0;
}

static bool read_secret(struct registration *registration, place_t place)
{
	const char *name = registration->model->docsis.secret_file;
	struct reason why = {};
	char *bytes = NULL;
	size_t size = 0;

	if (!read_beside(registration->decoder, name, MODEM_SECRET_MAX, &bytes, &size, &why)) {
		registration->secret = modem_secret_of(
			memcpy(arena_alloc(&registration->arena, size, 1), bytes, size), size);
		if (!registration->secret.size)
			reason_set(&why, "%s is empty; write the secret into it", name);
	}
	free(bytes);
	return !why.text[0] || decode_error(registration->decoder, place,
					    "docsis.shared-secret-file: %s", why.text);
}

static void take_file(struct registration *registration, struct profile *profile,
		      const struct modem_file *file, bool has_secret)
{
	struct arena *arena = registration->decoder->arena;
	const struct profile_terms terms = {
		arena,
		&registration->arena,
		.has_secret = has_secret,
		.multipoint = registration->model->docsis.mode == DOCSIS_MULTIPOINT,
	};
	struct modem_model *modem = profile->modem;
	struct phrase digest = {};

	if (file->size > registration->budget) {
		reject(&profile->verdict, REJECT_NO_RESOURCES,
		       "the modems' files together exceed the limit of %d MiB; make them smaller",
		       CONFIG_MAX_BYTES >> 20);
		return;
	}
	registration->budget -= file->size;
	phrase_add(&digest, "%016" PRIx64, digest_bytes(0, file->bytes, file->size));
	modem->file_digest = arena_strdup(arena, digest.text);
	modem->settings = memcpy(arena_alloc(arena, file->size, 1), file->bytes, file->size);
	modem->settings_length = file->size;
	profile_read(profile, file, &terms);
}

static void read_profile(struct registration *registration, struct profile *profile)
{
	const struct modem_secret *secret =
		registration->secret.size ? &registration->secret : NULL;
	const struct modem_trial *trial = registration->decoder->trial;
	const char *name = profile->modem->config;
	struct modem_file *file = NULL;
	struct reason why;
	char *bytes = NULL;
	size_t size = 0;

	if (trial)
		take_file(registration, profile, trial->file, trial->has_secret);
	else if (read_beside(registration->decoder, name, MODEM_TEXT_MAX, &bytes, &size, &why))
		reject(&profile->verdict, REJECT_OTHER, "%s", why.text);
	else if (modem_file_parse(bytes, size, secret, &file, &why))
		reject(&profile->verdict, REJECT_OTHER, "%.80s: %s", name, why.text);
	else
		take_file(registration, profile, file, secret);
	modem_file_free(file);
	free(bytes);
}

static uint64_t digest_vid(uint64_t digest, const struct vlan_set *set)
{
	return digest_add(digest_add(digest, set->form), set->count ? set->ranges->first : 0);
}

static struct modem_seat seat_of(const struct profile *profile)
{
	const struct modem_model *modem = profile->modem;
	struct modem_seat seat = { .mac = modem->mac };

	seat.place = digest_bytes(modem->match.tpid, modem->port, strlen(modem->port));
	seat.place = digest_vid(digest_vid(seat.place, &modem->match.outer), &modem->match.inner);
	seat.needs = digest_add(modem->modem_mep, modem->cmts_mep);
	for (uint32_t i = 0; i < modem->vpn_count; i++) {
		const struct vpn_settings *settings = &profile->vpns[i];
		uint64_t vpn = digest_bytes(settings->multipoint, modem->vpns[i].id,
					    modem->vpns[i].id_length);

		/* A sum, so that the order of the VPNs does not count. */
		seat.place +=
			digest_bytes(vpn, &settings->network, offsetof(struct vpn_network, ve_id));
		seat.needs += digest_add(digest_add(settings->leaf, settings->network.root_vlan),
					 settings->network.leaf_vlan);
		FOR_EACH (mep, settings->meps, settings->mep_count)
			seat.needs += digest_add(mep->level, mep->remote_count);
	}
	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		seat.needs = digest_add(seat.needs, modem_rule_count(modem, direction));
		FOR_EACH (flow, modem->ways[direction].flows, modem->ways[direction].flow_count)
			seat.needs += flow->rate_bps != 0;
	}
	return seat;
}

static void rank(struct candidate *candidate, const struct standing *standing)
{
	struct modem_seat *seat = &candidate->profile.modem->seat;
	const struct modem_seat *held;

	*seat = seat_of(&candidate->profile);
	held = standing_seat(standing, &seat->mac);
	if (!held)
		return;
	candidate->turn = seat->seniority = held->seniority;
	candidate->rank = held->place != seat->place ? RANK_MOVED :
			  held->needs != seat->needs ? RANK_GROWN :
						       RANK_UNCHANGED;
}

static int compare_candidates(const void *left, const void *right)
{
	const struct candidate *a = left, *b = right;

	return ORDER(a->rank, b->rank) ?: ORDER(a->turn, b->turn);
}

static struct candidate *line_up(struct registration *registration, const struct node *entries)
{
	const struct standing *standing = registration->decoder->standing;
	const struct modem_list *list = &registration->model->modems;
	struct candidate *all = arena_alloc(&registration->arena, list->count, sizeof(*all));

	FOR_EACH (entry, entries->pairs, entries->count) {
		struct candidate *candidate = &all[entry - entries->pairs];
		struct mac_addr mac = {};
		struct addr_text text;

		mac_parse(entry->key.text, &mac);
		text = mac_text(&mac);
		*candidate = (struct candidate){
			.profile.modem =
				bsearch(&(const char *){ text.text }, list->modems, list->count,
					sizeof(*list->modems), schema_compare_names),
			.place = entry->key.place,
			.rank = RANK_NEW,
			.turn = tree_position(entries, entry),
		};
	}
	/* The files share a budget, so those of modems that are up are read first. */
	for (int up = 1; up >= 0; up--) {
		FOR_EACH (candidate, all, list->count) {
			if ((standing_seat(standing, &candidate->profile.modem->mac) != NULL) != up)
				continue;
			read_profile(registration, &candidate->profile);
			if (!candidate->profile.verdict.code)
				rank(candidate, standing);
		}
	}
	qsort(all, list->count, sizeof(*all), compare_candidates);
	return all;
}

static const char *lasting(struct arena *arena, const struct reason *reason)
{
	struct reason printable;

	if (!reason->text[0])
		return NULL;
	return arena_strdup(arena,
			    text_printable(printable.text, sizeof(printable.text), reason->text));
}

static void pronounce(struct decoder *decoder, const struct candidate *candidate)
{
	const struct verdict *verdict = &candidate->profile.verdict;
	struct modem_model *modem = candidate->profile.modem;

	modem->rejected = verdict->code;
	modem->code = verdict->code;
	modem->reason = lasting(decoder->arena, &verdict->why);
	if (modem->rejected) {
		modem->vpn_count = modem->snooped_interfaces = 0;
		memset(modem->ways, 0, sizeof(modem->ways));
		messages_warn(decoder->messages, candidate->place,
			      "modem %s is rejected with code %u: %s", modem->name, modem->code,
			      modem->reason);
	} else if ((modem->warning = lasting(decoder->arena, &verdict->warning))) {
		messages_warn(decoder->messages, candidate->place, "modem %s: %s", modem->name,
			      modem->warning);
	}
}

static void admit_all(struct registration *registration, struct admission *admission,
		      struct candidate *all)
{
	struct decoder *decoder = registration->decoder;
	uint32_t count = registration->model->modems.count, seniority = 0;
	uint32_t waiting = count;

	FOR_EACH (candidate, all, count) {
		struct profile *profile = &candidate->profile;
		struct modem_seat *seat = &profile->modem->seat;
		bool seated = candidate->rank < RANK_MOVED, displaced = false;

		if (candidate->rank == RANK_NEW &&
		    (candidate == all || candidate[-1].rank != RANK_NEW))
			admission_reserve(admission, waiting);
		if (candidate->rank == RANK_NEW)
			seat->seniority = seniority + 1;
		seniority = MAX(seniority, seat->seniority);
		if (!profile->verdict.code)
			waiting -= admission_try(admission, profile, seated, &displaced);
		displaced |= candidate->rank == RANK_UNCHANGED &&
			     profile->verdict.code == REJECT_NO_RESOURCES;
		/* Section 6.2.5: it is the newcomer that is refused, even if that is no modem. */
		if (displaced && seated && decoder->standing->running)
			messages_error(
				decoder->messages, candidate->place,
				"modem %s is up, and would lose its place: %s, or remove the modem",
				profile->modem->name, profile->verdict.why.text);
		else
			pronounce(decoder, candidate);
	}
	FOR_EACH (candidate, all, count)
		if (candidate->profile.modem->rejected)
			admission_fence(admission, candidate->profile.modem);
}

static void warn_of_unused_vpns(const struct registration *registration, const struct pair *vpns)
{
	const struct modem_list *list = &registration->model->modems;
	json_t *used = json_object();

	FOR_EACH (modem, list->modems, list->count)
		FOR_EACH (vpn, modem->vpns, modem->vpn_count)
			json_object_set_new(used, vpn->name, json_true());
	FOR_EACH (entry, vpns->value.pairs, vpns->value.count)
		if (!json_object_get(used, entry->key.text))
			messages_warn(registration->decoder->messages, entry->key.place,
				      "no modem is in VPN %s; use the ID that `show modems` prints",
				      phrase_quote(entry->key.text).text);
	json_decref(used);
}

void modems_register(struct decoder *decoder, const struct section *section, struct room room)
{
	const struct node *docsis = section_named(section, "docsis")->node;
	const struct pair *secret = tree_find(docsis, "shared-secret-file");
	struct registration registration = { decoder, section->value, .budget = CONFIG_MAX_BYTES };

	if (!secret || read_secret(&registration, secret->key.place)) {
		struct candidate *all = line_up(&registration, &tree_find(docsis, "modems")->value);
		struct admission *admission = admission_begin(decoder, section, room);

		admit_all(&registration, admission, all);
		admission_end(admission);
		if (registration.model->docsis.vpn_count)
			warn_of_unused_vpns(&registration, tree_find(docsis, "vpns"));
	}
	arena_free(&registration.arena);
}
