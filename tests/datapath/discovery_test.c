/* Members that BGP finds, across changes and in services of their own. */
#include <string.h>

#include "finder.h"
#include "probe.h"

#define BGP "router-id: 10.0.0.1\nbgp: {as: 65000}\n"

static void offer(struct found_member member, const char *peer)
{
	cr_assert(!ip_parse(peer, &member.peer));
	pe_found(rig.pe, FINDER_VPLS, rig_service_model("lan"), &member);
}

static void add_up(struct found_member member, const char *peer)
{
	offer(member, peer);
	RIG_WAIT(pe_member_is_up(rig.pe, pe_found_slot(rig.pe, "lan", member.name, NULL)));
}

RIG_TEST(discovery, found_pseudowires_number_their_frames, WAY_TEST_RUN)
{
	rig_apply(BGP "services: {lan: {type: e-lan, circuits: {a: {port: a0}}, "
		      "bgp: {vpn-id: 1, ve-id: 1, sequencing: true}}}");
	add_up((struct found_member){ "ve-2", .in_label = 0x100, .out_label = 0x200,
				      .control_word = true, .sequencing = true },
	       PEER0);
	EXPECT("first", "a0:" MACS DATA, OUT(C0_OUT "00200 1 ff 0000 0001" MACS DATA));
	EXPECT("second", "a0:" MACS DATA, OUT(C0_OUT "00200 1 ff 0000 0002" MACS DATA));
	EXPECT("in order", C0_IN "00100 1 ff 0000 0005" ALICE BOB DATA, OUT("a0:" ALICE BOB DATA));
	EXPECT("late", C0_IN "00100 1 ff 0000 0004" ALICE BOB DATA, NULL, DROP_OUT_OF_ORDER);
}

RIG_TEST(discovery, a_service_of_found_members_alone_keeps_its_rules, WAY_TEST_RUN)
{
	rig_apply(BGP "services: {lan: {type: e-lan, mac: {discard-unknown-destination: true}, "
		      "bgp: {vpn-id: 1, ve-id: 1}}}");
	add_up((struct found_member){ "ve-2", .in_label = 0x100, .out_label = 0x200,
				      .control_word = true },
	       PEER0);
	EXPECT("unknown", PW0_IN MACS DATA, NULL, DROP_UNKNOWN_DESTINATION);
}

RIG_TEST(discovery, a_refused_change_holds_back_what_was_held_back, WAY_TEST_RUN)
{
	apply_evpn("type: e-lan", "", "", "", "");
	pe_hold_back(rig.pe, FINDER_EVPN, slot_of("a"), true);
	rig_refuse(text("mpls: {local-labels: [0x%s]}\n"
			"services: {%s: {type: e-lan, circuits: {a: {port: a0}}}}",
			unicast_label, rig.service),
		   "has been advertised by BGP");
	cr_assert(pe_is_held_back(rig.pe, FINDER_EVPN, slot_of("a")));
	add_found((struct found_member){ "to2", .out_label = 0x202, .duties = DUTY_SENDS }, PEER0);
	EXPECT("still silent", "a0:" MACS DATA, NULL, DROP_INGRESS_DOWN);
}

static bool is_kept_out(const char *name)
{
	struct reason why;

	return !pe_found_slot(rig.pe, "lan", name, &why) && strstr(why.text, "limits.members");
}

RIG_TEST(discovery, a_refused_change_leaves_no_member_waiting, WAY_TEST_RUN)
{
	const char *lan = "services: {lan: {type: e-lan, circuits: {a: {port: a0}}, "
			  "bgp: {vpn-id: 1, ve-id: 1}}}";

	rig_apply(text(BGP "limits: {members: 1}\n%s", lan));
	offer((struct found_member){ "ve-2", .in_label = 0x100, .out_label = 0x200 }, PEER0);
	RIG_WAIT(is_kept_out("ve-2"));
	rig_refuse(text(BGP "limits: {members: 2}\n%s", lan), "limits cannot change");
	RIG_WAIT(is_kept_out("ve-2"));
}
