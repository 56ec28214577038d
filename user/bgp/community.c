#include "bgp/community.h"

#include <inttypes.h>
#include <stdio.h>

#include "service/distinguisher.h"
#include "service/model_signaling.h"

#define VALUE_BITS 48
#define VALUE_MASK ((UINT64_C(1) << VALUE_BITS) - 1)

static uint64_t long_form(uint64_t type, uint64_t administrator, uint32_t number)
{
	return number > UINT16_MAX ? 0 : type << VALUE_BITS | administrator << 16 | number;
}

static bool has_subtype(uint64_t community, uint8_t subtype)
{
	uint16_t kind = bgp_community_kind(community);

	return kind >> 8 <= RD_LONG_AS && (kind & UINT8_MAX) == subtype;
}

bool bgp_is_target(uint64_t community)
{
	return has_subtype(community, BGP_TARGET_SUBTYPE);
}

uint64_t bgp_rd_of_address(const struct ip_addr *ipv4, uint32_t number)
{
	return long_form(RD_ADDRESS, ipv4_number(ipv4), number);
}

uint64_t bgp_rd_of_as(uint32_t as, uint32_t number)
{
	return as > UINT16_MAX ? long_form(RD_LONG_AS, as, number) : (uint64_t)as << 32 | number;
}

uint64_t bgp_community_of_rd(uint64_t rd, uint8_t subtype)
{
	return ((rd >> VALUE_BITS) << 8 | subtype) << VALUE_BITS | (rd & VALUE_MASK);
}

uint64_t bgp_target_of_as(uint32_t as, uint32_t number)
{
	uint64_t rd = bgp_rd_of_as(as, number);

	return rd ? bgp_community_of_rd(rd, BGP_TARGET_SUBTYPE) : 0;
}

static struct bgp_text text_of(const char *prefix, uint16_t type, uint64_t value)
{
	struct bgp_text out;

	if (!distinguisher_spell(out.text, sizeof(out.text), prefix, type, value))
		snprintf(out.text, sizeof(out.text), "%04x:%012" PRIx64, type, value & VALUE_MASK);
	return out;
}

struct bgp_text bgp_rd_text(uint64_t rd)
{
	return text_of("", rd >> VALUE_BITS, rd);
}

struct bgp_text bgp_target_text(uint64_t target)
{
	return text_of("", bgp_community_kind(target) >> 8, target);
}

struct bgp_text bgp_community_text(uint64_t community)
{
	uint16_t kind = bgp_community_kind(community);
	struct bgp_text out;

	if (bgp_is_target(community))
		return text_of("target:", kind >> 8, community);
	if (has_subtype(community, VPLS_ID_SUBTYPE))
		return text_of(VPLS_ID_PREFIX, kind >> 8, community);
	snprintf(out.text, sizeof(out.text), "%04x:%012" PRIx64, kind, community & VALUE_MASK);
	return out;
}
