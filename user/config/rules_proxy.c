/* What an evpn section's proxy needs. */
#include "config/rules.h"

int rules_compare_static_ips(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct ip_addr));
}

void rules_static_ip(struct decoder *decoder, const struct section *section)
{
	const struct static_ip_model *entry = section->value;

	if (entry->ip.family == AF_INET && section_has(section, &entry->router) && !entry->router)
		decode_error(decoder, place_of(section, &entry->router),
			     "ARP does not say who is a router; remove router");
}

static void check_statics(struct decoder *decoder, const struct section *section)
{
	const struct proxy_model *proxy = section->value;
	place_t place = place_of(section, &proxy->static_count);

	for (uint32_t i = 1; i < proxy->static_count; i++)
		if (ip_equal(&proxy->statics[i].ip, &proxy->statics[i - 1].ip))
			decode_error(decoder, place,
				     "%s is there twice; give one entry a list of MACs",
				     ip_text(&proxy->statics[i].ip).text);
	if (proxy->static_count > proxy->limit)
		decode_error(decoder, place,
			     "%u static addresses exceed the limit of %u; raise limit",
			     proxy->static_count, proxy->limit);
}

static bool is_among(const struct mac_list *list, const struct mac_addr *mac)
{
	FOR_EACH (listed, list->macs, list->count)
		if (mac_equal(listed, mac))
			return true;
	return false;
}

void rules_proxy(struct decoder *decoder, const struct section *section)
{
	const struct section *outer = section->outer->outer;
	const struct service_model *service = outer->value;
	struct proxy_model *proxy = section->value;

	if (rules_is_e_line(outer))
		rules_refuse_on_e_line(decoder, section->place, "proxy");
	if (section_has(outer, &service->backbone))
		decode_error(decoder, section->place,
			     "a backbone does not see its customers' ARP and ND; remove proxy");
	if (decoder->messages->errors)
		return;
	check_statics(decoder, section);
	if (section_lacks(section, &proxy->refresh_s))
		proxy->refresh_s = proxy->aging_s / 3 ?: 1;
	if (proxy->refresh_s >= proxy->aging_s)
		decode_error(decoder, place_of(section, &proxy->refresh_s),
			     "an address ages out after %u s, before it is refreshed; "
			     "make refresh shorter than aging",
			     proxy->aging_s);
	if (section_has(section, &proxy->anti_spoof_mac) &&
	    !is_among(&service->mac.blackholes, &proxy->anti_spoof_mac))
		decode_error(decoder, place_of(section, &proxy->anti_spoof_mac),
			     "frames to %s must be dropped; add it to the service's mac.blackholes",
			     mac_text(&proxy->anti_spoof_mac).text);
}
