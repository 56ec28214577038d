/* The rules of the docsis section itself. What is wrong in a modem's file is for modems.c. */
#include "config/keys.h"
#include "config/modems.h"
#include "config/ports.h"

bool rules_accept_modem_name(struct decoder *decoder, const void *value, place_t place)
{
	const char *name = *(const char *const *)value;
	struct mac_addr mac;

	if (!mac_parse(name, &mac) && mac_is_station(&mac))
		return true;
	return decode_error(
		decoder, place,
		"%s is not a unicast MAC address; use the modem's, as in \"00:10:95:00:00:01\"",
		phrase_quote(name).text);
}

static void check_single_vid(struct decoder *decoder, const struct section *section,
			     const struct vlan_set *set)
{
	if (section_has(section, set) && set->form == VLAN_RANGES)
		decode_error(decoder, place_of(section, set),
			     "a modem's tags are popped and pushed again; give %s a single VID",
			     name_of(section, set));
}

void rules_modem(struct decoder *decoder, const struct section *section)
{
	struct modem_model *modem = section->value;
	const struct vlan_match *match = &modem->match;

	if (!mac_parse(modem->name, &modem->mac))
		modem->name = arena_strdup(decoder->arena, mac_text(&modem->mac).text);
	check_single_vid(decoder, section, &match->outer);
	check_single_vid(decoder, section, &match->inner);
	if (section_has(section, &match->inner) && section_good(section, &match->outer) &&
	    !match->outer.count)
		decode_error(decoder, place_of(section, &match->inner),
			     "inner-vlan needs one outer tag to follow; give vlan a single VID");
	if (section_has(section, &match->tpid) && section_good(section, &match->outer) &&
	    !match->outer.count)
		decode_error(decoder, place_of(section, &match->tpid),
			     "tpid has no effect without a tag; remove it, or give vlan a VID");
	if (modem->modem_mep && modem->cmts_mep)
		decode_error(
			decoder, place_of(section, &modem->cmts_mep),
			"cmts-mep faces a MEP in the modem, which modem-mep replaces; remove one of them");
}

/* The names have been given one spelling. */
static void sort_modems(struct decoder *decoder, struct modem_list *list, place_t place)
{
	qsort(list->modems, list->count, sizeof(*list->modems), schema_compare_names);
	for (size_t i = 1; i < list->count && !decoder->messages->errors; i++)
		if (strcmp(list->modems[i - 1].name, list->modems[i].name) == 0)
			decode_error(decoder, place,
				     "modem %s is there twice, in two spellings; remove one",
				     list->modems[i].name);
}

void rules_docsis(struct decoder *decoder, const struct section *section)
{
	struct model *model = section->value;
	const struct docsis_model *docsis = &model->docsis;

	if (docsis->nsi_port_count > MAX_BUNDLE_PORTS)
		decode_error(
			decoder, place_of(section, &docsis->nsi_ports),
			"nsi-ports takes up to %d ports, but this has %u; remove some, or use a Linux bond",
			MAX_BUNDLE_PORTS, docsis->nsi_port_count);
	if (docsis->nsi_port_count)
		ports_add_nsi(decoder, model, section->place);
	if (model->modems.count)
		sort_modems(decoder, &model->modems, place_of(section, &model->modems.modems));
}
