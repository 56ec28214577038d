/* Whatever a modem's file says, it is accepted or rejected, and the configuration stands. */
#undef NDEBUG
#include <assert.h>

#include "config/config.h"
#include "modem_binary.h"

static void check_accepted(const struct model *model, const struct modem_model *modem)
{
	FOR_EACH (vpn, modem->vpns, modem->vpn_count)
		assert(model_member(model_service(model, vpn->service), vpn->member)
			       ->circuit.modem == modem);
	for (enum direction direction = 0; direction < DIRECTIONS; direction++)
		assert(modem->ways[direction].flow_count &&
		       modem_rule_count(modem, direction) <= MAX_FILTER_RULES);
}

static void try_file(const uint8_t *data, size_t size)
{
	struct modem_file *file;

	if (modem_file_parse(data, size, NULL, &file, &(struct reason){}))
		return;
	/* No mutation would get past it. */
	file->cm_mic = MIC_GOOD;
	for (int multipoint = 0; multipoint < 2; multipoint++) {
		struct model *model =
			config_try_modem(&(struct modem_trial){ file, .multipoint = multipoint });
		const struct modem_model *modem = model->modems.modems;

		if (modem->rejected)
			assert(modem->code && modem->reason && !modem->vpn_count);
		else
			check_accepted(model, modem);
		assert(!config_diff(model, model, NULL, NULL));
		model_release(model);
	}
	modem_file_free(file);
}
