/* The bgp section of a service. */
#include "bgp/community.h"
#include "config_rig.h"

TestSuite(config_vpls, .fini = config_rig_stop);

#define WITH_AS(as, services) \
	CORE "router-id: 192.0.2.1\nbgp: {as: " as "}\nservices: {" services "}\n"
#define OF_TYPE(type, keys) \
	WITH_AS("65000", "s: {type: " type ", circuits: {a: {port: a}}, bgp: {" keys "}}")
#define VPLS(keys) OF_TYPE("e-lan", "vpn-id: 7, " keys)
#define VPWS(keys) OF_TYPE("e-line", "vpn-id: 7, " keys)
#define SITE "sites: {x: {id: 1, members: [a]}}"

Test(config_vpls, defaults_follow_from_the_vpn_id)
{
	const struct model *model = accepted(OF_TYPE("e-lan", "vpn-id: 4000000000"));
	const struct vpls_model *vpls = model->services->vpls;

	cr_expect(model->ldp.given && vpls->control_word && vpls->rd == vpls->vpls_id);
	cr_expect_str_eq(bgp_rd_text(vpls->rd).text, "65000:4000000000");
	cr_expect_str_eq(bgp_target_text(vpls->export_targets.targets[0]).text, "65000:4000000000");
	model = accepted(VPLS("ve-id: 1"));
	vpls = model->services->vpls;
	cr_expect(!model->ldp.given && !vpls->control_word && !vpls->vpls_id);
	cr_expect_str_eq(bgp_rd_text(vpls->rd).text, "192.0.2.1:7");
	cr_expect_str_eq(bgp_target_text(vpls->import_targets.targets[0]).text, "65000:7");
	vpls = accepted(VPLS(SITE))->services->vpls;
	cr_expect_str_eq(bgp_rd_text(vpls->rd).text, "192.0.2.1:7");
	cr_expect_eq(vpls->sites->down_after, 1);
}

static uint64_t tenure_of(const char *text)
{
	return accepted(text)->services->tenures[FINDER_VPLS];
}

Test(config_vpls, the_tenure_is_of_who_may_join)
{
	uint64_t tenure = tenure_of(VPLS("ve-id: 1"));

	cr_expect_eq(tenure_of(VPLS("ve-id: 1, export-targets: ['1:1'], " SITE)), tenure);
	cr_expect_neq(tenure_of(VPLS("ve-id: 1, import-targets: ['1:1']")), tenure);
	cr_expect_neq(tenure_of(VPLS("ve-id: 2")), tenure);
	cr_expect_neq(tenure_of(VPLS("")), tenure);
}

Test(config_vpls, refusals)
{
	static const struct refusal rows[] = {
		{ LAN("bgp: {vpn-id: 1}"), "BGP is off" },
		{ OF_TYPE("e-lan", "ve-id: 1"), "vpn-id is missing" },
		{ OF_TYPE("e-tree", "vpn-id: 1"), "use type: e-lan" },
		{ OF_TYPE("e-lan", "vpn-id: 70000, ve-id: 1"), "add rd" },
		{ WITH_AS("70000", "s: {type: e-lan, bgp: {vpn-id: 1}}"), "set vpls-id" },
		{ VPLS("ve-id: 1, vpls-id: '1:1'"), "vpls-id is for LDP" },
		{ VPWS("ve-id: 1, remote-ve-ids: []"), "remote-ve-ids: the list is empty" },
		{ VPLS("sites: {x: {id: 1, members: []}}"), "members: the list is empty" },
		{ VPLS("ve-id: 1, mode: tagged"), "always raw" },
		{ VPLS("ve-id: 1, remote-ve-ids: [2]"), "is for an e-line" },
		{ VPLS("sequencing: true, control-word: false"), "needs the control word" },
		{ VPLS("import-targets: []"), "add route-targets" },
		{ VPLS("sites: {x: {id: 1, members: [b]}}"), "b, which is no member" },
		{ VPLS("sites: {x: {id: 1, members: [a], down-after: 2}}"), "has 1 members" },
		{ VPLS("sites: {x: {id: 1, members: [a]}, y: {id: 2, members: [a]}}"), "twice" },
		{ VPWS("ve-id: 1"), "remote-ve-ids is missing" },
		{ VPWS("ve-id: 1, remote-ve-ids: [2, 1]"), "VE ID 1 is there twice" },
		{ VPWS(SITE), "sites is for an e-lan" },
		{ WITH_AS("1", "s: {type: e-line, bgp: {vpn-id: 1}}"), "add a circuit" },
		{ WITH_AS("1",
			  "s: {type: e-lan, bgp: {vpn-id: 1}}, t: {type: e-lan, bgp: {vpn-id: 1}}"),
		  "1:1*its own vpn-id" },
		{ WITH_AS("1", "s: {type: e-lan, bgp: {vpn-id: 1}}, t: {type: e-lan, pseudowires: "
			       "{p: {peer: 192.0.2.2, agi: 'l2vpn-id:1:1'}}}"),
		  "1:1*its own vpn-id" },
	};

	expect_refusals(rows, ARRAY_SIZE(rows));
}
