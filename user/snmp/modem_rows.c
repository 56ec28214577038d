/* DOCS-L2VPN-MIB (CM-SP-L2VPN, Annex A), from `show modems` and the files in its answer. */
#include "snmp/modem_rows.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "docsis/classifier.h"

enum {
	CAPABILITY_L2VPN = 17,
	CAPABILITY_DUT_FILTERING = 19,
};

static uint32_t vpn_number(const struct modem_rows *modem, const char *id_hex)
{
	return snapshot_number(modem->snapshot, "vpn %s", id_hex);
}

static uint32_t flow_number(const struct modem_rows *modem, const char *direction,
			    json_int_t reference)
{
	return snapshot_number(modem->snapshot, "flow %s %s %lld", modem->mac, direction,
			       reference);
}

/* Either direction may be NULL, and is then zeros. */
static void add_counts(const struct modem_rows *modem, enum table_id table, struct oid_arcs index,
		       const json_t *upstream, const json_t *downstream)
{
	/* clang-format off */
	add_row(modem->snapshot, table, index,
		[1] = COUNTER(field_number(upstream, "packets")),
		[2] = COUNTER(field_number(upstream, "bytes")),
		[3] = COUNTER(field_number(upstream, "discards")),
		[4] = COUNTER(field_number(downstream, "packets")),
		[5] = COUNTER(field_number(downstream, "bytes")),
		[6] = COUNTER(field_number(downstream, "discards")));
	/* clang-format on */
}

static void add_customer_hosts(const struct modem_rows *modem, json_t *vpn, uint32_t index)
{
	struct snapshot *snapshot = modem->snapshot;
	json_t *host;

	json_object_set_new(modem->survey->vpns, field_text(vpn, "service", ""),
			    json_integer(index));
	FOR_EACH_IN (host, vpn, "hosts") {
		struct cell mac = octets_of_mac(snapshot, json_string_value(host) ?: "");

		add_row(snapshot, TABLE_CM_VPN_CPE,
			index_with_octets(snapshot, INDEX(modem->index, index), mac), [1] = mac);
		add_row(snapshot, TABLE_VPN_CM_CPE,
			index_with_octets(snapshot, INDEX(index, modem->index), mac), [1] = mac);
	}
}

static void add_vpn(const struct modem_rows *modem, json_t *vpn)
{
	struct snapshot *snapshot = modem->snapshot;
	const char *id_hex = field_text(vpn, "id_hex", "");
	struct cell id = octets_of_hex(snapshot, id_hex);
	uint32_t index = vpn_number(modem, id_hex), said = field_number(vpn, "said");
	bool multipoint = field_flag(vpn, "multipoint");

	add_row(snapshot, TABLE_ID_TO_INDEX,
		index_with_octets(snapshot, INDEX(id.number), id), [2] = UNSIGNED(index));
	add_row(snapshot, TABLE_INDEX_TO_ID, INDEX(index), [2] = id);
	add_row(snapshot, TABLE_VPN_CM, INDEX(index, modem->index),
		[1] = octets_of_hex(snapshot, field_text(vpn, "cmim", "")),
		[2] = INTEGER(multipoint ? 0 : said),
		[3] = vendor_subtypes(snapshot, modem->root, &id));
	add_counts(modem, TABLE_VPN_CM_STATS, INDEX(index, modem->index),
		   json_object_get(vpn, "upstream"), json_object_get(vpn, "downstream"));
	if (modem->ifindex)
		add_row(snapshot, TABLE_PORT_STATUS,
			INDEX(modem->ifindex, index), [1] = INTEGER(multipoint ? said : 0));
	if (multipoint)
		add_customer_hosts(modem, vpn, index);
	else
		add_nsi_row(modem, vpn, &id, index);
}

static void add_flow(const struct modem_rows *modem, json_t *flow)
{
	const char *direction = field_text(flow, "direction", "");
	const char *vpn = field_text(flow, "vpn", NULL);
	json_int_t reference = field_number(flow, "reference");
	uint32_t index = flow_number(modem, direction, reference);
	bool upstream = !strcmp(direction, "upstream");
	struct snapshot *snapshot = modem->snapshot;
	json_t *share;

	FOR_EACH_IN (share, flow, "vpns")
		add_counts(modem, TABLE_VPN_SF_STATS,
			   INDEX(vpn_number(modem, field_text(share, "id_hex", "")), index),
			   upstream ? share : NULL, upstream ? NULL : share);
	if (vpn && modem->ifindex)
		add_row(snapshot, TABLE_SF_STATUS,
			INDEX(modem->ifindex, index), [1] = octets_of_hex(snapshot, vpn),
			[2] = UNSIGNED(field_number(flow, "user_priority")),
			[3] = vendor_subtypes(
				snapshot,
				setting_by_reference(modem->root, TLV_UPSTREAM_FLOW, reference),
				NULL));
}

static void add_classifier(const struct modem_rows *modem, json_t *classifier)
{
	uint32_t reference = field_number(classifier, "reference");
	const struct tlv *setting =
		setting_by_reference(modem->root, TLV_DOWNSTREAM_CLASSIFIER, reference);
	const struct tlv *mask = subtype_in(setting, NULL, L2VPN_INTERFACES) ?:
					 tlv_find(setting, CLASSIFIER_INTERFACES);
	uint32_t range = number_of_tlv(subtype_in(setting, NULL, L2VPN_PRIORITY_RANGE), 7);
	uint32_t flow = flow_number(modem, "downstream", field_number(classifier, "flow"));
	const char *vpn = field_text(classifier, "vpn", NULL);

	/* clang-format off */
	add_row(modem->snapshot, TABLE_PKT_CLASS, INDEX(modem->ifindex, flow, reference),
		[1] = UNSIGNED(vpn ? vpn_number(modem, vpn) : 0),
		[2] = UNSIGNED(range >> 8 & 7),
		[3] = UNSIGNED(range & 7),
		[4] = octets_of_tlv(modem->snapshot, mask),
		[5] = vendor_subtypes(modem->snapshot, setting, NULL));
	/* clang-format on */
}

/* The modem itself, and those of its embedded hosts that are known. */
static struct cell usual_dut_mask(const struct modem_rows *modem, json_t *view)
{
	uint8_t mask[INTERFACES / 8] = { 0x80 };
	size_t size = 1;
	json_t *host;

	FOR_EACH_IN (host, view, "hosts") {
		uint32_t bit = (uint32_t)field_number(host, "interface") % INTERFACES;

		mask[bit / 8] |= 0x80 >> bit % 8;
		size = MAX(size, bit / 8 + 1);
	}
	return octets_of(modem->snapshot, (struct wire){ mask, size });
}

static void add_modem(const struct modem_rows *modem, json_t *view)
{
	const struct tlv *root = modem->root, *able = tlv_find(root, TLV_CAPABILITIES);
	const struct tlv *dut_mask = tlv_find(tlv_find(root, TLV_DUT), DUT_MASK);
	struct snapshot *snapshot = modem->snapshot;
	json_t *part;

	/* clang-format off */
	add_row(snapshot, TABLE_CM, INDEX(modem->index),
		[1] = TRUTH(number_of_tlv(tlv_find(able, CAPABILITY_L2VPN), 0)),
		[2] = TRUTH(number_of_tlv(tlv_find(able, CAPABILITY_DUT_FILTERING), 0)),
		[3] = dut_mask ? octets_of_tlv(snapshot, dut_mask) : usual_dut_mask(modem, view),
		[4] = octets_of_tlv(snapshot, subtype_of_modem(root, NULL, L2VPN_SNOOPING)));
	/* clang-format on */
	FOR_EACH_IN (part, view, "vpns")
		add_vpn(modem, part);
	FOR_EACH_IN (part, view, "flows")
		add_flow(modem, part);
	FOR_EACH_IN (part, view, "classifiers")
		if (modem->ifindex && !strcmp(field_text(part, "direction", ""), "downstream"))
			add_classifier(modem, part);
}

static void take_modem(struct survey *survey, json_t *view)
{
	struct snapshot *snapshot = survey->snapshot;
	struct modem_rows modem = { .survey = survey,
				    .snapshot = snapshot,
				    .mac = field_text(view, "mac", ""),
				    .ifindex = field_number(view, "ifindex") };
	struct modem_file *file;
	struct cell settings;
	struct reason why;

	modem.index = snapshot_number(snapshot, "modem %s", modem.mac);
	add_row(snapshot, TABLE_MAC_TO_CM,
		index_with_octets(snapshot, (struct oid_arcs){},
				  octets_of_mac(snapshot, modem.mac)),
		[2] = INTEGER(modem.index));
	if (!json_array_size(json_object_get(view, "vpns")))
		return;
	settings = octets_of_hex(snapshot, field_text(view, "settings", ""));
	if (modem_file_parse(settings.octets, settings.number, NULL, &file, &why)) {
		survey->err = fail(
			&survey->why, -EBADMSG,
			"the daemon accepts the file of %s, but %s; are the versions the same?",
			modem.mac, why.text);
		return;
	}
	modem.root = &file->root;
	modem.profile.modem = arena_alloc(&file->arena, 1, sizeof(*modem.profile.modem));
	/* Read as multipoint, a VPN is not faulted for lacking an encapsulation. */
	profile_read(&modem.profile, file,
		     &(struct profile_terms){ &file->arena, &file->arena, .multipoint = true });
	add_modem(&modem, view);
	modem_file_free(file);
}

/* No frame that is bridged has a group as its source, so a group has received none. */
static void take_mac(struct survey *survey, json_t *view)
{
	struct snapshot *snapshot = survey->snapshot;
	uint32_t vpn = field_number(survey->vpns, field_text(view, "service", ""));
	struct cell mac = octets_of_mac(snapshot, field_text(view, "mac", ""));

	if (vpn)
		add_row(snapshot, mac.octets[0] & 1 ? TABLE_GROUP_STATS : TABLE_HOST_STATS,
			index_with_octets(snapshot, INDEX(vpn), mac),
			[1] = COUNTER(field_number(view, "downstream_packets")),
			[2] = COUNTER(field_number(view, "upstream_packets")));
}

void survey_modems(struct survey *survey)
{
	survey_ask(survey, json_pack("{s:s, s:b}", "command", "show modems", "settings", true),
		   take_modem);
	if (json_object_size(survey->vpns))
		survey_ask(survey, json_pack("{s:s}", "command", "show modem-macs"), take_mac);
}
