/* The addresses of the control protocols. */
#include <string.h>

#include "base/mem.h"
#include "service/model_policy.h"

/* clang-format off */
#define HAS(protocol) (1U << L2CP_##protocol)
#define IEEE(last) { { 0x01, 0x80, 0xc2, 0x00, 0x00, (last) } }
#define CISCO(last) { { 0x01, 0x00, 0x0c, 0xcc, 0xcc, (last) } }

static const struct l2cp_address {
	struct mac_addr address;
	uint32_t protocols;
} addresses[] = {
	{ IEEE(0x00), HAS(STP) },
	{ IEEE(0x02), HAS(LACP) | HAS(MARKER) | HAS(LINK_OAM) | HAS(ESMC) },
	{ IEEE(0x03), HAS(DOT1X) },
	{ IEEE(0x07), HAS(E_LMI) },
	{ IEEE(0x08), HAS(PROVIDER_STP) },
	{ IEEE(0x0d), HAS(PROVIDER_MVRP) },
	{ IEEE(0x0e), HAS(LLDP) | HAS(PTP) },
	{ IEEE(0x20), HAS(MRP) },
	{ IEEE(0x21), HAS(MRP) },
	{ CISCO(0xcc), HAS(CDP) | HAS(VTP) | HAS(DTP) | HAS(PAGP) | HAS(UDLD) },
	{ CISCO(0xcd), HAS(PVST) },
};
/* clang-format on */

uint32_t l2cp_protocols_at(const struct mac_addr *address)
{
	FOR_EACH (known, addresses, ARRAY_SIZE(addresses))
		if (mac_equal(address, &known->address))
			return known->protocols;
	return 0;
}

const char *l2pt_address_fault(const struct mac_addr *address)
{
	static const struct mac_addr block = IEEE(0);
	bool link_local =
		memcmp(address, &block, sizeof(block) - 1) == 0 && address->bytes[5] < 0x10;

	if (!mac_is_group(address))
		return "is not a multicast address";
	return link_local || l2cp_protocols_at(address) ? "is a control protocol's own address" :
							  NULL;
}
