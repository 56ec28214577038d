/* `show modems`, `show modem-macs` and `clear modems`. */
#include "api/modems.h"

#include "api/callback.h"
#include "api/view.h"
#include "service/modems.h"

/* clang-format off */
#define MAC_OPERAND { PARAMETER("mac", MAC, struct modem_choice, mac), GIVEN(struct modem_choice, has_mac) }
/* clang-format on */

const struct parameter show_modems_parameters[] = {
	MAC_OPERAND,
	{ PARAMETER("settings", FLAG, struct modem_choice, settings),
	  "add each modem's binary file to the JSON, in hex" },
	{},
};

const struct parameter clear_modems_parameters[] = { MAC_OPERAND, {} };

struct listing {
	struct pe *pe;
	const struct modem_choice *choice;
	struct walk_cursor cursor;
	json_t *notes; /* by modem */
	char last[MAX_NAME + 1];
};

static bool is_wanted(const struct listing *listing, const struct modem_model *modem)
{
	return modem &&
	       (!listing->choice->has_mac || mac_equal(&modem->mac, &listing->choice->mac));
}

/* The one that was asked for by its MAC, if it is there. */
static const struct modem_model *chosen(const struct pe *pe, const struct modem_choice *choice)
{
	return model_modem(pe_model(pe), mac_text(&choice->mac).text);
}

/* Ends the answer after the last. */
static const struct modem_model *next_modem(struct client *client, struct listing *listing)
{
	const struct modem_model *modem = NULL;

	if (!listing->choice->has_mac)
		modem = walk_next_modem(listing->last, pe_model(listing->pe));
	else if (!listing->last[0])
		modem = chosen(listing->pe, listing->choice);
	if (modem)
		snprintf(listing->last, sizeof(listing->last), "%s", modem->name);
	else
		reply_done(client, NULL);
	return modem;
}

static json_t *entry(json_t *object, const char *key, json_t *(*make)(void))
{
	if (!json_object_get(object, key))
		json_object_set_new(object, key, make());
	return json_object_get(object, key);
}

static json_t *notes_on(struct listing *listing, const struct modem_model *modem,
			const struct service_model *service)
{
	json_t *notes = entry(listing->notes, modem->name, json_object);

	return service ? entry(entry(notes, "services", json_object), service->name, json_object) :
			 notes;
}

static void note_drops(void *arg, const struct modem_drops *drops)
{
	json_t *notes;

	if (!drops->packets || !is_wanted(arg, drops->modem))
		return;
	notes = notes_on(arg, drops->modem, drops->service);
	if (drops->service)
		json_object_set_new(
			notes, "discards",
			json_integer(json_integer_value(json_object_get(notes, "discards")) +
				     drops->packets));
	json_array_append_new(entry(notes_on(arg, drops->modem, NULL), "drops", json_array),
			      view_merge(json_pack("{s:s?}", "service",
						   drops->service ? drops->service->name : NULL),
					 view_drop(drops->reason, drops->packets)));
}

static void note_mac(void *arg, const struct mac_status *mac)
{
	const struct modem_model *modem = mac->member ? member_modem(mac->member) : NULL;

	if (is_wanted(arg, modem))
		json_array_append_new(
			entry(notes_on(arg, modem, mac->service), "hosts", json_array),
			json_string(mac_text(&mac->mac).text));
}

static void produce_modems(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct modem_model *modem = next_modem(client, listing);
	json_t *view;

	if (!modem)
		return;
	view = view_modem(listing->pe, modem, json_object_get(listing->notes, modem->name));
	json_object_del(listing->notes, modem->name);
	if (listing->choice->settings)
		json_object_set_new(view, "settings",
				    modem->settings ?
					    view_hex(modem->settings, modem->settings_length) :
					    json_null());
	reply_record(client, RECORD_ITEM, view);
}

static void gather_macs(struct client *client, void *state)
{
	struct listing *listing = state;

	status_walk_macs(listing->pe, &listing->cursor, note_mac, listing);
	if (listing->cursor.finished)
		reply_in_slices(client, produce_modems);
}

static bool has_multipoint(const struct listing *listing)
{
	const struct modem_list *all = &pe_model(listing->pe)->modems;

	FOR_EACH (modem, all->modems, all->count)
		FOR_EACH (vpn, modem->vpns, modem->vpn_count)
			if (vpn->multipoint && is_wanted(listing, modem))
				return true;
	return false;
}

static void gather_drops(struct client *client, void *state)
{
	struct listing *listing = state;

	status_walk_modem_drops(listing->pe, &listing->cursor, note_drops, listing);
	if (!listing->cursor.finished)
		return;
	listing->cursor = (struct walk_cursor){};
	reply_in_slices(client, has_multipoint(listing) ? gather_macs : produce_modems);
}

static void end_listing(struct client *client UNUSED, void *state)
{
	json_decref(((struct listing *)state)->notes);
}

static void begin(struct request *request, reply_fn *produce)
{
	const struct modem_choice *choice = request->settings;
	struct listing *listing;

	if (choice->has_mac && !chosen(request->api->pe, choice)) {
		reply_fail(request->client,
			   "there is no modem %s; `l2vpnctl show modems` lists them",
			   mac_text(&choice->mac).text);
		return;
	}
	listing = reply_state(request->client, sizeof(*listing));
	*listing = (struct listing){ request->api->pe, choice, .notes = json_object() };
	reply_on_end(request->client, end_listing);
	reply_in_slices(request->client, produce);
}

static void serve_show(struct request *request)
{
	begin(request, gather_drops);
}

static void list_mac(void *client, const struct modem_mac_status *mac)
{
	reply_record(client, RECORD_ITEM,
		     json_pack("{s:s, s:s, s:s?, s:I, s:I}", "service", mac->service->name, "mac",
			       mac_text(&mac->mac).text, "modem",
			       mac->modem ? mac->modem->name : NULL, "upstream_packets",
			       (json_int_t)mac->packets[INGRESS], "downstream_packets",
			       (json_int_t)mac->packets[EGRESS]));
}

static void produce_macs(struct client *client, void *state)
{
	struct listing *listing = state;

	status_walk_modem_macs(listing->pe, &listing->cursor, list_mac, client);
	if (listing->cursor.finished)
		reply_done(client, NULL);
}

static void serve_show_tallies(struct request *request)
{
	struct listing *listing;

	if (!request_unpack(request, "{}"))
		return;
	listing = reply_state(request->client, sizeof(*listing));
	listing->pe = request->api->pe;
	reply_in_slices(request->client, produce_macs);
}

static void clear_next(struct client *client, void *state)
{
	struct listing *listing = state;
	const struct modem_model *modem = next_modem(client, listing);

	if (modem)
		pe_clear_modem(listing->pe, modem);
}

static void serve_clear(struct request *request)
{
	begin(request, clear_next);
}

static void describe_member(const struct api *api UNUSED,
			    const struct service_model *service UNUSED,
			    const struct member_model *member,
			    const struct member_status *status UNUSED, json_t *view)
{
	if (member_modem(member))
		json_object_set_new(view, "modem", json_string(member_modem(member)->name));
}

static const struct command commands[] = {
	{ "show modems", serve_show, .parameters = show_modems_parameters,
	  .settings_size = sizeof(struct modem_choice) },
	{ .name = "show modem-macs", .run = serve_show_tallies },
	{ "clear modems", serve_clear, .parameters = clear_modems_parameters,
	  .settings_size = sizeof(struct modem_choice) },
	{},
};

const struct topic modem_topic = { commands, modem_families, .describe_member = describe_member,
				   .examine_modem = examine_modem };
