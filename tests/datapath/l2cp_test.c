/* Layer 2 control protocols, by table 9-1 of the DOCSIS L2VPN specification and RFC 4448, 4.4.5. */
#include <string.h>

#include "protocols.h"
#include "trio.h"

/* For 01:80:c2:00:00:00 to 0f: `.` is forwarded, and `x` filtered. All above are forwarded. */
static const struct policy {
	const char *name, *filtered;
} policies[] = {
	{ "default", ".xxxxxxxxxx...x." },
	{ "transparent", ".x.............." },
};

/* Both ways, since the table applies to the bare frame from any member. */
static void check(const char *name, const char *destination, const char *rest, bool filtered)
{
	const char *circuit = text("a0: %s" ALICE "8100 0064 %s", destination, rest);
	const char *bare = text("%s" ALICE "%s", destination, rest);
	enum drop drop = filtered ? DROP_L2CP_FILTERED : DROP_NONE;

	EXPECT(name, circuit, filtered ? NULL : text(PW0_OUT "%s", bare), drop);
	EXPECT(name, text(PW0_IN "%s", bare), filtered ? NULL : circuit, drop);
}

static void check_policy(const char *type, const struct policy *policy)
{
	rig_apply(text("services: {s: {type: %s, l2cp: %s, circuits: {a: {port: a0, vlan: 100}}, "
		       "pseudowires: {p: {" PW0 "}}}}",
		       type, policy->name));
	for (int last = 0; last <= 0xff; last++)
		check(policy->name, text("0180c20000%02x", last), DATA,
		      last < 16 && policy->filtered[last] == 'x');
	check("beside the block", "0180c2000101", DATA, false);
	check("beside the block", "0180c3000001", DATA, false);
	check("beside the block", "0380c2000001", DATA, false);
	check("Cisco's protocols", "01000ccccccc", DATA, false);
	check("PAUSE", "0180c2000001", "8808 0001 ffff +42", true);
	check("PAUSE to a station", BOB, "8808 0001 ffff +42", true);
	check("priority flow control to a station", BOB, "8808 0101 00ff +42", true);
	check("PAUSE to a forwarded address", "0180c2000000", "8808 0001 ffff +42", true);
	check("other MAC control", BOB, "8808 0002 +44", false);
}

XDP_AND_TC_TEST(l2cp, table)
{
	FOR_EACH (policy, policies, ARRAY_SIZE(policies)) {
		check_policy("e-line", policy);
		check_policy("e-lan", policy);
	}
}

static const char *control_frame(const struct protocol *p, const char *address, const char *tag)
{
	return text("%s" ALICE "%s %s *46", address, tag, p->header);
}

enum action {
	TUNNEL,
	DROP,
	HOST,
	ACTIONS
};

static void check_action(const struct protocol *p, enum action action)
{
	const char *tagged = control_frame(p, p->address, "8100 0064");
	const char *bare = control_frame(p, p->address, "");
	const char *out[] = { text(PW0_OUT "%s", bare), NULL, text("host: %s", tagged) };

	EXPECT(p->name, text("a0: %s", tagged), out[action],
	       action == DROP ? DROP_L2CP_FILTERED : DROP_NONE);
	EXPECT(p->name, text(PW0_IN "%s", bare), action == TUNNEL ? text("a0: %s", tagged) : NULL,
	       action == TUNNEL ? DROP_NONE : DROP_L2CP_FILTERED);
}

/* One protocol at a time, so that none can be taken for another. */
XDP_AND_TC_TEST(l2cp, each_protocol_has_its_own_action)
{
	static const char *const names[] = { "tunnel", "drop", "host" };

	FOR_EACH (named, protocols, ARRAY_SIZE(protocols)) {
		for (enum action action = 0; action < ACTIONS; action++) {
			if (action == (named->crosses_by_default ? TUNNEL : DROP))
				continue;
			rig_apply_service(
				text("type: e-line, l2cp: {%s: %s}, pseudowires: {y: {" PW0 "}}, "
				     "circuits: {x: {port: a0, vlan: 100}}",
				     named->name, names[action]));
			FOR_EACH (p, protocols, ARRAY_SIZE(protocols))
				check_action(p, p == named            ? action :
						p->crosses_by_default ? TUNNEL :
									DROP);
		}
	}
}

XDP_AND_TC_TEST(l2cp, l2pt)
{
	rig_apply_trio(LAN ", l2cp: {others: transparent}", "", "l2pt: true", "");
	FOR_EACH (p, protocols, ARRAY_SIZE(protocols)) {
		const char *plain = control_frame(p, p->address, "");
		const char *tunneled =
			p->has_l2pt_form ? control_frame(p, L2PT_ADDRESS, "") : plain;

		EXPECT(p->name, text("a0: %s", plain), OUT(text("a1: %s|a2: %s", tunneled, plain)));
		EXPECT(p->name, text("a1: %s", tunneled), OUT(text("a0: %s|a2: %s", plain, plain)));
		EXPECT(p->name, text("a0: %s", tunneled),
		       OUT(text("a1: %s|a2: %s", tunneled, tunneled)));
	}
	EXPECT("an unknown payload keeps the address", B(L2PT_ADDRESS ALICE),
	       OUT(A(L2PT_ADDRESS ALICE) C(L2PT_ADDRESS ALICE)));

	rig_apply_trio(LAN ", l2cp: {stp: drop}", "", "l2pt: true", "");
	EXPECT("a topology change notice, unpadded",
	       "a0: 0180c2000000" ALICE "0007 424203 0000 00 80", DROPPED(L2CP_FILTERED));
	EXPECT("restored before it is judged", "a1:" L2PT_ADDRESS ALICE "0026 424203 *46",
	       DROPPED(L2CP_FILTERED));
}

#define OTHER " 03fffe000fff "
#define REWRITE(from) "{from: '" from "', to: '03:ff:fe:00:0f:ff'}, "

XDP_AND_TC_TEST(l2cp, l2pt_to_another_address)
{
	static const char *const rewritten[] = { IEEE("02"), IEEE("0e"), IEEE("21"),
						 "01000ccccccd" };

	rig_apply_trio(LAN ", l2cp: transparent", "",
		       "l2pt: true, l2pt-rewrites: [" REWRITE("01:80:c2:00:00:02")
			       REWRITE("01:80:c2:00:00:0e") REWRITE("01:80:c2:00:00:21")
				       REWRITE("01:00:0c:cc:cc:cd") "]",
		       "");
	FOR_EACH (p, protocols, ARRAY_SIZE(protocols)) {
		const char *plain = control_frame(p, p->address, "");
		const char *tunneled =
			p->has_l2pt_form ? control_frame(p, L2PT_ADDRESS, "") : plain;

		FOR_EACH (address, rewritten, ARRAY_SIZE(rewritten))
			if (!strcmp(*address, p->address))
				tunneled = control_frame(p, OTHER, "");
		EXPECT(p->name, text("a0: %s", plain), OUT(text("a1: %s|a2: %s", tunneled, plain)));
		EXPECT(p->name, text("a1: %s", tunneled), OUT(text("a0: %s|a2: %s", plain, plain)));
	}
	EXPECT("another payload keeps the address", B(OTHER ALICE),
	       OUT(A(OTHER ALICE) C(OTHER ALICE)));

	rig_apply_trio(LAN, "", "l2pt-rewrites: [" REWRITE("01:80:c2:00:00:02") "]", "");
	EXPECT("restored before it is judged", "a1:" OTHER ALICE "8809 01 *45",
	       DROPPED(L2CP_FILTERED));
	EXPECT("nothing else is rewritten", "a0: 0180c2000000" ALICE "0026 424203 *43",
	       OUT("a1: 0180c2000000" ALICE "0026 424203 *43|a2: 0180c2000000" ALICE
		   "0026 424203 *43"));
}
