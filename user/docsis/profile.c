#include "docsis/profile.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/digest.h"
#include "bounds.h"

#define MIN_VPN_ID 4
#define MAX_VPN_NAME 40 /* leaves room for a modem's MAC in a service's name */
#define SHOWN_OF_LONG_ID 10
#define ESAFE_BYTES 7
#define DUT_INTERFACES 0xffff0001U /* the modem and its embedded hosts (Annex B.2.2) */

enum {
	CAPABILITY_ESAFE = 18
};
enum {
	AGING_MODE = 1
};

struct vpn_reader {
	struct profile *profile;
	const struct profile_terms *terms;
	struct vpn_encodings *encodings; /* one for each VPN */
};

static void check_mics(struct verdict *verdict, const struct modem_file *file, bool has_secret)
{
	if (file->cm_mic == MIC_BAD)
		reject(verdict, REJECT_AUTHENTICATION,
		       "the CM MIC is wrong, so the file was changed or damaged; encode it again");
	else if (file->cmts_mic == MIC_BAD)
		reject(verdict, REJECT_AUTHENTICATION,
		       "the CMTS MIC is wrong; encode the file with this PE's shared secret");
	else if (file->cmts_mic == MIC_PARTIAL)
		reject(verdict, REJECT_AUTHENTICATION,
		       "the extended CMTS MIC leaves out settings that the PE reads; set bit 6 of its bitmap");
	else if (has_secret && (file->cmts_mic == MIC_ABSENT || file->cm_mic == MIC_ABSENT))
		reject(verdict, REJECT_AUTHENTICATION,
		       "the file has no %s MIC; encode it with this PE's shared secret",
		       file->cmts_mic == MIC_ABSENT ? "CMTS" : "CM");
	else if (file->cm_mic == MIC_ABSENT)
		verdict_warn(verdict, "the file has no MIC, so damage to it would go unnoticed");
}

static bool is_plain(const struct tlv *id)
{
	FOR_EACH (byte, id->value, id->length)
		if (!isascii(*byte) ||
		    (!isalnum(*byte) && *byte != '-' && *byte != '_' && *byte != '.'))
			return false;
	return id->length <= MAX_VPN_NAME && memcmp(id->value, "0x", 2) != 0;
}

/* The ID itself if it makes a good name, or else its hex, shortened with a digest if need be. */
static const char *vpn_name(struct arena *arena, const struct tlv *id)
{
	bool fits = 2 + 2 * id->length <= MAX_VPN_NAME;
	char name[MAX_VPN_NAME + 1] = "0x", *end = name + 2;

	if (is_plain(id))
		return memcpy(arena_alloc(arena, id->length + 1, 1), id->value, id->length);
	FOR_EACH (byte, id->value, fits ? id->length : SHOWN_OF_LONG_ID)
		end += snprintf(end, name + sizeof(name) - end, "%02x", *byte);
	if (!fits)
		snprintf(end, name + sizeof(name) - end, "-%016" PRIx64,
			 digest_bytes(0, id->value, id->length));
	return arena_strdup(arena, name);
}

int profile_find_vpn(const struct modem_model *modem, const struct tlv *id)
{
	FOR_EACH (vpn, modem->vpns, modem->vpn_count)
		if (vpn->id_length == id->length && memcmp(vpn->id, id->value, id->length) == 0)
			return (int)(vpn - modem->vpns);
	return -1;
}

static int add_vpn(struct vpn_reader *reader, const struct tlv *id)
{
	struct profile *profile = reader->profile;
	struct modem_model *modem = profile->modem;
	struct arena *arena = reader->terms->lasting;

	if (id->length < MIN_VPN_ID)
		reject_at(&profile->verdict, REJECT_OTHER, id, "a VPN ID has %d bytes or more",
			  MIN_VPN_ID);
	else if (modem->vpn_count == MAX_MODEM_VPNS)
		reject_at(&profile->verdict, REJECT_NO_RESOURCES, id,
			  "a modem can be in %d VPNs at most", MAX_MODEM_VPNS);
	if (profile->verdict.code)
		return -1;
	modem->vpns[modem->vpn_count] = (struct modem_vpn_model){
		.id = memcpy(arena_alloc(arena, id->length, 1), id->value, id->length),
		.id_length = id->length,
		.name = vpn_name(arena, id),
	};
	profile->vpns[modem->vpn_count].multipoint = reader->terms->multipoint;
	return (int)modem->vpn_count++;
}

static void take_encoding(struct vpn_reader *reader, const struct tlv *encoding)
{
	struct profile *profile = reader->profile;
	const struct tlv *id = tlv_find(encoding, L2VPN_ID);
	int index = profile_find_vpn(profile->modem, id);

	if (index < 0 && (index = add_vpn(reader, id)) < 0)
		return;
	profile->modem->snooped_interfaces |=
		read_interfaces(tlv_find(encoding, L2VPN_SNOOPING), 0);
	vpn_add_encoding(&profile->verdict, reader->terms->passing, encoding,
			 &reader->encodings[index], &profile->vpns[index]);
}

/* Table 6-1, note 1: snooping is also accepted from an encoding that forwards nothing. */
static void take_top_encoding(struct vpn_reader *reader, const struct tlv *encoding)
{
	size_t ids = count_children(encoding, L2VPN_ID);

	if (ids == 1)
		take_encoding(reader, encoding);
	else if (ids || tlv_find(encoding, L2VPN_NSI) || tlv_find(encoding, L2VPN_BGP))
		reject_at(&reader->profile->verdict, ids ? REJECT_OTHER : REJECT_PARAMETER_MISSING,
			  encoding, "it has %zu VPN IDs, and needs exactly one", ids);
	else
		reader->profile->modem->snooped_interfaces |=
			read_interfaces(tlv_find(encoding, L2VPN_SNOOPING), 0);
}

static size_t count_encodings(const struct tlv *container)
{
	size_t count = 0;

	for (const struct tlv *at = NULL; (at = next_encoding(container, at));)
		count++;
	return count;
}

static void read_vpns(struct profile *profile, const struct tlv *root,
		      const struct profile_terms *terms)
{
	size_t most = MIN(count_encodings(root) + count_children(root, TLV_UPSTREAM_FLOW),
			  MAX_MODEM_VPNS);
	struct vpn_reader reader = { profile, terms, mem_alloc(most, sizeof(*reader.encodings)) };
	struct modem_model *modem = profile->modem;
	const struct tlv *encoding = NULL;

	modem->vpns = arena_alloc(terms->lasting, most, sizeof(*modem->vpns));
	profile->vpns = arena_alloc(terms->passing, most, sizeof(*profile->vpns));
	while ((encoding = next_encoding(root, encoding)))
		take_top_encoding(&reader, encoding);
	FOR_EACH_TLV (flow, root)
		if (flow->type == TLV_UPSTREAM_FLOW &&
		    (encoding = flow_encoding(&profile->verdict, flow)))
			take_encoding(&reader, encoding);
	for (uint32_t i = 0; i < modem->vpn_count; i++)
		vpn_settle(&profile->verdict, &reader.encodings[i], &profile->vpns[i],
			   &modem->vpns[i]);
	free(reader.encodings);
}

static bool has_encoding(const struct tlv *root)
{
	FOR_EACH_TLV (tlv, root)
		if (tlv->type >= TLV_UPSTREAM_CLASSIFIER && tlv->type <= TLV_UPSTREAM_FLOW &&
		    next_encoding(tlv, NULL))
			return true;
	return next_encoding(root, NULL);
}

/* A modem sends these when it registers, but a file that was taken from there has them too. */
static void read_embedded_hosts(struct profile *profile, const struct tlv *capabilities,
				struct arena *arena)
{
	struct modem_model *modem = profile->modem;
	struct embedded_host_model *hosts = arena_alloc(arena, MAX_EMBEDDED_HOSTS, sizeof(*hosts));

	for (uint32_t i = 0; i < modem->host_count; i++)
		hosts[i] = modem->hosts[i];
	modem->hosts = hosts;
	FOR_EACH_TLV (host, capabilities) {
		if (host->type != CAPABILITY_ESAFE || host->length != ESAFE_BYTES ||
		    !host->value[0] || host->value[0] >= INTERFACES)
			continue;
		if (modem->host_count == MAX_EMBEDDED_HOSTS) {
			reject_at(&profile->verdict, REJECT_NO_RESOURCES, host,
				  "a modem can have %d embedded hosts at most", MAX_EMBEDDED_HOSTS);
			return;
		}
		hosts[modem->host_count].interface = host->value[0];
		memcpy(&hosts[modem->host_count++].mac, host->value + 1, sizeof(hosts->mac));
	}
}

static void read_general(struct verdict *verdict, const struct tlv *root, struct modem_model *modem)
{
	const struct tlv *dut = tlv_find(root, TLV_DUT);
	uint32_t max_cpe = read_number(verdict, root, TLV_MAX_CPE, 1);

	modem->network_access = read_number(verdict, root, TLV_NETWORK_ACCESS, 1, 1, 1);
	modem->privacy = read_number(verdict, root, TLV_PRIVACY, 1, 1, 1);
	modem->max_cpe = MIN(max_cpe ?: 1, MAX_CPE);
	modem->mac_aging = read_number(verdict, tlv_find(root, TLV_MAC_AGING), AGING_MODE, 1, 1);
	modem->dut_filtering = read_number(verdict, dut, DUT_CONTROL, 1) & 1;
	modem->dut_interfaces = read_interfaces(tlv_find(dut, DUT_MASK), DUT_INTERFACES);
	if (!modem->privacy && has_encoding(root))
		reject_at(verdict, REJECT_OTHER, tlv_find(root, TLV_PRIVACY),
			  "privacy is disabled, and an L2VPN needs it; use GlobalPrivacyEnable 1");
}

/* Hosts that a flow's own mask lets into a VPN must get their answers too. */
static void widen_masks(struct profile *profile)
{
	struct modem_model *modem = profile->modem;

	for (uint32_t i = 0; i < modem->vpn_count; i++) {
		uint32_t all = 0;

		FOR_EACH (flow, modem->ways[INGRESS].flows, modem->ways[INGRESS].flow_count)
			all |= flow->vpn == &modem->vpns[i] ? flow->interfaces : 0;
		if (all && !profile->vpns[i].has_interfaces)
			modem->vpns[i].interfaces = all;
	}
}

static void check_use(struct profile *profile)
{
	const struct modem_model *modem = profile->modem;
	const struct modem_way_model *upstream = &modem->ways[INGRESS];

	if (modem_rule_count(modem, EGRESS) > MAX_FILTER_RULES)
		reject(&profile->verdict, REJECT_NO_RESOURCES,
		       "the VPNs and their downstream classifiers take %u rules, and the limit is %d; "
		       "use fewer, or give each classifier a VPN ID",
		       modem_rule_count(modem, EGRESS), MAX_FILTER_RULES);
	FOR_EACH (vpn, modem->vpns, modem->vpn_count) {
		bool fed = false;

		FOR_EACH (flow, upstream->flows, upstream->flow_count)
			fed |= flow->vpn == vpn;
		if (!fed)
			verdict_warn(
				&profile->verdict,
				"no upstream flow names VPN %s, so the modem only receives from it",
				vpn->name);
	}
}

bool profile_read(struct profile *profile, const struct modem_file *file,
		  const struct profile_terms *terms)
{
	const struct tlv *root = &file->root, *capabilities = tlv_find(root, TLV_CAPABILITIES);

	check_mics(&profile->verdict, file, terms->has_secret);
	read_general(&profile->verdict, root, profile->modem);
	if (capabilities)
		read_embedded_hosts(profile, capabilities, terms->lasting);
	read_vpns(profile, root, terms);
	flows_read(profile, root, terms->lasting, INGRESS);
	flows_read(profile, root, terms->lasting, EGRESS);
	widen_masks(profile);
	for (uint32_t i = 0; i < profile->modem->vpn_count; i++)
		profile->modem->vpns[i].has_meps = profile->vpns[i].mep_count;
	if (!profile->verdict.code)
		check_use(profile);
	return !profile->verdict.code;
}
