/* Says why a route has no effect, and why a member that depends on one does not forward. */
#include "vpls/state.h"

struct inquiry {
	const struct bgp_entry *entry;
	bool used;
	struct reason why;
};

void vpls_explain_defeat(const struct bid *winner, const struct bid *loser, const char *what,
			 struct reason *why)
{
	struct addr_text first = ip_text(&winner->pe), second = ip_text(&loser->pe);

	if (winner->unreachable != loser->unreachable)
		reason_set(why, "%s forwards for %s, since %s cannot be reached", first.text, what,
			   second.text);
	else if (winner->down != loser->down)
		reason_set(why, "%s forwards for %s, which is down at %s", first.text, what,
			   second.text);
	else if (winner->preference != loser->preference)
		reason_set(why, "%s forwards for %s, with preference %u against %u at %s",
			   first.text, what, winner->preference, loser->preference, second.text);
	else
		reason_set(
			why,
			"%s forwards for %s, with the same preference as %s, %u, and a lower address",
			first.text, what, second.text, winner->preference);
}

static void explain_import(const struct instance *instance, const struct import *import,
			   struct reason *why)
{
	*why = import->unused;
	if (instance->importing)
		reason_set(why, "%s is new, and has yet to go through all routes",
			   instance->service->name);
	else if (awaits_routes(instance))
		reason_set(why, "%s forwards as before the restart until BGP has all routes",
			   instance->service->name);
	else if (import->has_member)
		pe_found_slot(instance->vpls->pe, instance->service->name,
			      vpls_member_name(import->nlri.kind, import->nlri.id).text, why);
}

static void inquire(struct instance *instance, void *arg)
{
	struct inquiry *inquiry = arg;
	const struct import *import = vpls_import_of(instance, inquiry->entry);
	struct reason why;

	if (!import)
		return;
	explain_import(instance, import, &why);
	if (!why.text[0])
		inquiry->used = true;
	else if (!inquiry->why.text[0])
		inquiry->why = why;
}

static void explain_route(const struct vpls *vpls, const struct bgp_entry *entry,
			  const struct bgp_attributes *attributes, struct reason *unused)
{
	struct inquiry inquiry = { .entry = entry };
	uint64_t first = 0;
	size_t count = 0;

	vpls_each_importer(vpls, attributes, inquire, &inquiry);
	if (inquiry.used)
		return;
	FOR_EACH (community, attributes->communities, attributes->community_count)
		if (bgp_is_target(*community) && !count++)
			first = *community;
	if (inquiry.why.text[0])
		*unused = inquiry.why;
	else if (count)
		reason_set(unused, "no service imports its route target %s%s",
			   bgp_target_text(first).text, count > 1 ? ", or its others" : "");
	else
		reason_set(unused, "it has no route target");
}

static json_t *view_info(const struct layer2_info *info)
{
	if (!info->given)
		return json_null();
	return json_pack("{si si si sb sb sb sb}", "encapsulation", info->encap, "mtu", info->mtu,
			 "preference", info->preference, "control_word",
			 info->flags & LAYER2_CONTROL_WORD, "sequencing",
			 info->flags & LAYER2_SEQUENCING, "down", info->flags & LAYER2_DOWN,
			 "forwarder", info->flags & LAYER2_FORWARDER);
}

void vpls_describe(void *arg, const struct bgp_entry *entry, struct wire bytes,
		   const struct bgp_attributes *attributes, json_t *view, struct reason *unused)
{
	struct layer2_info info = layer2_info_of(attributes);
	struct vpls_nlri nlri;

	vpls_nlri_read(&bytes, &nlri);
	json_object_set_new(view, "route", json_string(vpls_nlri_text(&nlri).text));
	json_object_set_new(view, "layer2", view_info(&info));
	if (entry)
		explain_route(arg, entry, attributes, unused);
}

static void explain_absence(const struct instance *instance, struct reason *why)
{
	const struct target_list *wanted = &instance->config->import_targets;

	for (const struct import *import = instance->imports; import; import = import->hh.next) {
		struct reason cause;

		explain_import(instance, import, &cause);
		if (cause.text[0]) {
			reason_set(why, "the route of %s is not used: %s",
				   ip_text(&import->bid.pe).text, cause.text);
			return;
		}
	}
	if (instance->no_labels.text[0])
		*why = instance->no_labels;
	else if (!bgp_has_neighbors(instance->vpls->table))
		reason_set(why, "no BGP session carries the vpls family; see `show bgp neighbors`");
	else
		reason_set(why, "no far end has advertised a route with target %s%s",
			   bgp_target_text(wanted->targets[0]).text,
			   wanted->count > 1 ? " or another that is imported" : "");
}

static void explain_found(const struct instance *instance, const char *member, struct reason *why)
{
	for (const struct import *import = instance->imports; import; import = import->hh.next)
		if (import->has_member &&
		    !strcmp(vpls_member_name(import->nlri.kind, import->nlri.id).text, member))
			*why = import->unused;
}

void vpls_explain(void *arg, const struct service_model *service, const struct member_model *member,
		  struct reason *why)
{
	const struct instance *instance = vpls_instance(arg, service->name);
	const struct site *site;

	if (!instance)
		return;
	if (!member)
		explain_absence(instance, why);
	else if (member->found.is)
		explain_found(instance, member->name, why);
	else if ((site = vpls_site_of(instance, member->name)) && !site->forwards)
		*why = site->why;
}
