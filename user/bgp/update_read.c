#include <errno.h>
#include <string.h>

#include "base/mem.h"
#include "bgp/update.h"

#define MAX_ORIGIN 2
#define LEAST_PMSI 5 /* flags, type and label */
#define KIND_FLAGS (BGP_OPTIONAL | BGP_TRANSITIVE)

struct reading {
	const struct bgp_terms *terms;
	struct bgp_update *update;
	struct bgp_attributes *attributes;
	bool seen[UINT8_MAX + 1];
	uint32_t count, own_as_count;
	struct wire attribute; /* the one at hand, whole */
};

struct as_path {
	uint32_t length, first, own;
};

static bool take_as(struct wire *wire, bool is_long, uint32_t *as)
{
	uint16_t short_as = 0;
	int err = is_long ? wire_u32(wire, as) : wire_u16(wire, &short_as);

	if (!is_long)
		*as = short_as;
	return !err && *as; /* RFC 7607 */
}

static bool scan_path(struct wire value, bool is_long, const struct bgp_terms *terms,
		      struct as_path *path)
{
	uint8_t last_type = terms->external ? BGP_AS_SEQUENCE : BGP_CONFEDERATION_SET, type, count;
	uint32_t as;

	while (!wire_u8(&value, &type)) {
		if (wire_u8(&value, &count) || !count || type < BGP_AS_SET || type > last_type)
			return false;
		for (uint8_t i = 0; i < count; i++) {
			if (!take_as(&value, is_long, &as))
				return false;
			if (type == BGP_AS_SEQUENCE && !path->length++)
				path->first = as;
			path->own += as == terms->as;
		}
		path->length += type == BGP_AS_SET;
	}
	return true;
}

static bool read_as_path(struct reading *reading, struct wire value)
{
	struct as_path path = {};
	bool good = scan_path(value, reading->terms->long_as, reading->terms, &path);

	reading->attributes->as_path_length = path.length;
	reading->attributes->first_as = path.first;
	reading->own_as_count += path.own;
	return good;
}

/* Only there can a long AS of ours be seen. A bad one is discarded (RFC 6793 section 6). */
static bool read_as4_path(struct reading *reading, struct wire value)
{
	const struct bgp_terms *terms = reading->terms;
	struct as_path path = {};

	if (!terms->long_as && terms->as > UINT16_MAX && scan_path(value, true, terms, &path))
		reading->own_as_count += path.own;
	return true;
}

static bool read_number(struct wire value, uint32_t *number)
{
	return value.left == sizeof(*number) && !wire_u32(&value, number);
}

static bool is_list_of(struct wire value, size_t size)
{
	return value.left && value.left % size == 0;
}

static bool read_origin(struct reading *reading, struct wire value)
{
	return !wire_u8(&value, &reading->attributes->origin) && !value.left &&
	       reading->attributes->origin <= MAX_ORIGIN;
}

static bool read_med(struct reading *reading, struct wire value)
{
	return read_number(value, &reading->attributes->med);
}

static bool read_preference(struct reading *reading, struct wire value)
{
	return read_number(value, &reading->attributes->local_preference);
}

static bool read_originator(struct reading *reading, struct wire value)
{
	return read_number(value, &reading->attributes->originator);
}

static bool read_clusters(struct reading *reading, struct wire value)
{
	reading->attributes->cluster_count = value.left / sizeof(uint32_t);
	return is_list_of(value, sizeof(uint32_t));
}

static bool check_communities(struct reading *reading __attribute__((unused)), struct wire value)
{
	return is_list_of(value, sizeof(uint32_t));
}

static bool read_communities(struct reading *reading, struct wire value)
{
	if (!is_list_of(value, sizeof(uint64_t)))
		return false;
	while (value.left)
		wire_u64(&value,
			 &reading->update->communities[reading->attributes->community_count++]);
	return true;
}

static bool read_pmsi(struct reading *reading, struct wire value)
{
	reading->attributes->pmsi = value;
	return value.left >= LEAST_PMSI;
}

static bool read_prefix_sid(struct reading *reading, struct wire value)
{
	reading->attributes->prefix_sid = value;
	return true;
}

static int read_family(const struct reading *reading, struct wire *value, struct bgp_nlris *nlris)
{
	uint16_t afi;
	uint8_t safi;

	if (wire_u16(value, &afi) || wire_u8(value, &safi))
		return -EBADMSG;
	*nlris = (struct bgp_nlris){ true, bgp_family_of(afi, safi), *value, reading->attribute };
	return 0;
}

/* A link-local address may follow a global one (RFC 2545). */
static int read_next_hop(struct wire value, struct ip_addr *next_hop)
{
	struct in6_addr ipv6;

	if (value.left == sizeof(ipv6) || value.left == 2 * sizeof(ipv6)) {
		memcpy(&ipv6, value.at, sizeof(ipv6));
		next_hop->family = IN6_IS_ADDR_V4MAPPED(&ipv6) ? AF_INET : AF_INET6;
		wire_skip(&value, sizeof(ipv6) - ip_size(next_hop));
	} else if (value.left == sizeof(struct in_addr)) {
		next_hop->family = AF_INET;
	} else {
		return -EBADMSG;
	}
	return wire_bytes(&value, next_hop->bytes, ip_size(next_hop));
}

static bool read_reach(struct reading *reading, struct wire value)
{
	struct bgp_nlris *reached = &reading->update->reached;
	struct wire next_hop;
	uint8_t length;

	if (read_family(reading, &value, reached) || wire_u8(&value, &length) ||
	    wire_slice(&value, length, &next_hop) || wire_skip(&value, 1))
		return false;
	reached->list = value;
	return reached->family == BGP_FAMILIES ||
	       !read_next_hop(next_hop, &reading->attributes->next_hop);
}

static bool read_unreach(struct reading *reading, struct wire value)
{
	return !read_family(reading, &value, &reading->update->unreached);
}

/* RFC 7606 section 7. A bad one withdraws the routes, unless it `resets` or is `discarded`. */
static const struct rule {
	const char *name;
	bool (*read)(struct reading *reading, struct wire value);
	uint8_t flags;
	bool internal, resets, discarded;
} rules[] = {
	[BGP_ORIGIN] = { "ORIGIN", read_origin, .flags = BGP_TRANSITIVE },
	[BGP_AS_PATH] = { "AS_PATH", read_as_path, .flags = BGP_TRANSITIVE },
	[BGP_NEXT_HOP] = { "NEXT_HOP", .discarded = true },
	[BGP_MED] = { "MULTI_EXIT_DISC", read_med, .flags = BGP_OPTIONAL },
	[BGP_LOCAL_PREF] = { "LOCAL_PREF", read_preference, BGP_TRANSITIVE, .internal = true },
	[BGP_ATOMIC_AGGREGATE] = { "ATOMIC_AGGREGATE", .discarded = true },
	[BGP_COMMUNITIES] = { "COMMUNITIES", check_communities, .flags = KIND_FLAGS },
	[BGP_ORIGINATOR_ID] = { "ORIGINATOR_ID", read_originator, BGP_OPTIONAL, .internal = true },
	[BGP_CLUSTER_LIST] = { "CLUSTER_LIST", read_clusters, BGP_OPTIONAL, .internal = true },
	[BGP_MP_REACH] = { "MP_REACH_NLRI", read_reach, BGP_OPTIONAL, .resets = true },
	[BGP_MP_UNREACH] = { "MP_UNREACH_NLRI", read_unreach, BGP_OPTIONAL, .resets = true },
	[BGP_EXTENDED_COMMUNITIES] = { "EXTENDED_COMMUNITIES", read_communities,
				       .flags = KIND_FLAGS },
	[BGP_AS4_PATH] = { "AS4_PATH", read_as4_path, KIND_FLAGS, .discarded = true },
	[BGP_PMSI_TUNNEL] = { "PMSI_TUNNEL", read_pmsi, .flags = KIND_FLAGS },
	[BGP_PREFIX_SID] = { "Prefix-SID", read_prefix_sid, .flags = KIND_FLAGS },
};

static int take_attribute(struct reading *reading, uint8_t flags, uint8_t type, struct wire value,
			  struct bgp_fault *fault)
{
	const struct rule *rule = type < ARRAY_SIZE(rules) ? &rules[type] : &rules[0];
	struct reason *malformed = &reading->update->malformed;
	bool repeated = reading->seen[type], good;

	reading->seen[type] = true;
	reading->count++;
	if (!rule->name && !(flags & BGP_OPTIONAL))
		return bgp_fail(fault, BGP_UNKNOWN_WELL_KNOWN,
				"it sent the unknown attribute %u as a well-known one", type);
	if (repeated && rule->resets)
		return bgp_fail(fault, BGP_BAD_ATTRIBUTE_LIST, "it sent %s twice in one UPDATE",
				rule->name);
	if (repeated || !rule->read || (rule->internal && reading->terms->external))
		return 0;
	good = rule->read(reading, value);
	if (!good && rule->resets)
		return bgp_fail(fault, BGP_BAD_OPTIONAL_ATTRIBUTE, "it sent a malformed %s",
				rule->name);
	if (!good)
		reason_set(malformed, "%s is malformed", rule->name);
	else if ((flags & KIND_FLAGS) != rule->flags && !rule->discarded)
		reason_set(malformed, "%s has the flags 0x%02x", rule->name, flags);
	return 0;
}

static int read_attributes(struct reading *reading, struct wire list, struct bgp_fault *fault)
{
	uint8_t flags, type;

	while (list.left) {
		const uint8_t *start = list.at;
		uint8_t short_length = 0;
		uint16_t length = 0;
		struct wire value;

		if (wire_u8(&list, &flags) || wire_u8(&list, &type) ||
		    (flags & BGP_LONG_LENGTH ? wire_u16(&list, &length) :
					       wire_u8(&list, &short_length)) ||
		    wire_slice(&list, length + short_length, &value)) {
			reason_set(&reading->update->malformed,
				   "an attribute is longer than what is left of the list");
			return 0;
		}
		reading->attribute = (struct wire){ start, list.at - start };
		if (take_attribute(reading, flags, type, value, fault)) {
			if (fault->error != BGP_BAD_ATTRIBUTE_LIST)
				fault->attribute = reading->attribute;
			return -EBADMSG;
		}
	}
	return 0;
}

static bool is_unicast(const struct ip_addr *address)
{
	if (address->family == AF_INET)
		return address->bytes[0] && ipv4_number(address) < INADDR_UNSPEC_GROUP;
	return address->bytes[0] != UINT8_MAX &&
	       !ip_equal(address, &(struct ip_addr){ .family = AF_INET6 });
}

static void judge_route(const struct reading *reading)
{
	struct bgp_attributes *attributes = reading->attributes;
	const struct bgp_terms *terms = reading->terms;
	struct ip_addr own = ipv4_of_number(terms->identifier);
	struct reason *malformed = &reading->update->malformed;

	if (!reading->seen[BGP_ORIGIN] || !reading->seen[BGP_AS_PATH])
		reason_set(malformed, "%s is missing",
			   reading->seen[BGP_ORIGIN] ? "AS_PATH" : "ORIGIN");
	else if (!is_unicast(&attributes->next_hop))
		reason_set(malformed, "the next hop is %s", ip_text(&attributes->next_hop).text);
	else if (reading->own_as_count > terms->allow_own_as)
		attributes->loop = BGP_AS_LOOP;
	else if (!terms->external && attributes->originator == terms->identifier)
		attributes->loop = BGP_OWN_ORIGINATOR;
	else if (ip_equal(&attributes->next_hop, &own))
		attributes->loop = BGP_OWN_NEXT_HOP;
}

/* Plain IPv4 routes are never agreed on, so the two fields that would have them are passed over. */
int bgp_update_read(struct wire body, const struct bgp_terms *terms, struct bgp_update *update,
		    struct bgp_fault *fault)
{
	struct reading reading = { .terms = terms,
				   .update = update,
				   .attributes = &update->attributes };
	struct wire list;
	uint16_t length;

	memset(update, 0, offsetof(struct bgp_update, communities));
	update->attributes.local_preference = BGP_DEFAULT_PREFERENCE;
	update->attributes.originator = terms->remote_identifier;
	update->attributes.communities = update->communities;
	if (body.left > BGP_MAX_MESSAGE || wire_u16(&body, &length) || wire_skip(&body, length) ||
	    wire_u16(&body, &length) || wire_slice(&body, length, &list))
		return bgp_fail(fault, BGP_BAD_ATTRIBUTE_LIST,
				"the lengths in an UPDATE of its do not add up");
	if (read_attributes(&reading, list, fault))
		return -EBADMSG;
	/* Section 5.2: its routes may be in the part that could not be read. */
	if (update->malformed.text[0] && !update->reached.present && !body.left)
		return bgp_fail(fault, BGP_BAD_ATTRIBUTE_LIST,
				"it sent an UPDATE in which no route can be found, and %.200s",
				update->malformed.text);
	if (!update->malformed.text[0] && update->reached.present)
		judge_route(&reading);
	update->ends_rib =
		reading.count == 1 && update->unreached.present && !update->unreached.list.left;
	return 0;
}
