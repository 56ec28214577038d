/* The bgp section, and the text of route distinguishers. */
#include "bgp/community.h"
#include "config_rig.h"

#define BGP(keys) V1 "router-id: 192.0.2.1\nbgp: {as: 65000, " keys "}\n"
#define NEIGHBOR(keys) BGP("neighbors: {192.0.2.2: {" keys "}}")

TestSuite(config_bgp, .fini = config_rig_stop);

Test(config_bgp, a_neighbor_needs_only_its_address)
{
	const struct bgp_model *bgp = &accepted(NEIGHBOR(""))->bgp;
	const struct bgp_neighbor_model *neighbor = bgp->neighbors;

	cr_expect(bgp->listen && bgp->port == 179 && bgp->graceful_restart.enabled);
	cr_expect(neighbor->as == 65000 && neighbor->enabled && !neighbor->bfd.given);
	cr_expect_str_eq(ip_text(&neighbor->address).text, "192.0.2.2");
	cr_expect(accepted(NEIGHBOR("bfd: true"))->bgp.neighbors->bfd.given);
	cr_expect_not(accepted(NEIGHBOR("bfd: false"))->bgp.neighbors->bfd.given);
	cr_expect_not(accepted(V1)->bgp.given);
}

Test(config_bgp, mistakes_are_refused)
{
	static const struct refusal rows[] = {
		{ V1 "bgp: {as: 1}\n", "needs an IPv4 router-id" },
		{ V1 "router-id: 2001:db8::1\nbgp: {as: 1}\n", "needs an IPv4 router-id" },
		{ V1 "router-id: 192.0.2.1\nbgp: {port: 1}\n", "as" },
		{ NEIGHBOR("as: 23456"), "only stands in" },
		{ NEIGHBOR("hold-time: 2s"), "too short" },
		{ NEIGHBOR("families: [ipv4]"), "ipv4*evpn" },
		{ NEIGHBOR("families: []"), "the list is empty*evpn" },
		{ NEIGHBOR("local-address: 2001:db8::1"), "different families" },
		{ NEIGHBOR("password: a, password-file: b"), "exclude each other" },
		{ BGP("listen: false, neighbors: {192.0.2.2: {passive: true}}"), "must connect" },
		{ BGP("neighbors: {reflector: {}}"), "reflector" },
		{ BGP("neighbors: {224.0.0.1: {}}"), "224.0.0.1" },
		{ BGP("neighbors: {'2001:DB8:0::2': {}}"), "as 2001:db8::2" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
}

Test(config_bgp, a_diff_hides_passwords)
{
	char *changes = changes_between(NEIGHBOR("password: first"), NEIGHBOR("password: second"));

	cr_expect(strstr(changes, "password") && !strstr(changes, "second"), "%s", changes);
	free(changes);
}

Test(config_bgp, distinguishers_and_targets_have_the_forms_of_rfc_4364)
{
	struct ip_addr address = ipv4_of_number(0xc0000201);

	cr_expect_eq(bgp_rd_of_as(65000, 70000), 0x0000fde800011170);
	cr_expect_eq(bgp_rd_of_address(&address, 7), 0x0001c00002010007);
	cr_expect_eq(bgp_target_of_as(70000, 7), 0x0202000111700007);
	cr_expect_eq(bgp_target_of_as(70000, 70000), 0);
	cr_expect_str_eq(bgp_rd_text(0x0001c00002010007).text, "192.0.2.1:7");
	cr_expect_str_eq(bgp_rd_text(0x00020000fde80007).text, "65000L:7");
	cr_expect_str_eq(bgp_community_text(0x0002fde800011170).text, "target:65000:70000");
	cr_expect_str_eq(bgp_community_text(0x0602000000000001).text, "0602:000000000001");
}
