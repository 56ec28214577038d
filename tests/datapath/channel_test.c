/* A pseudowire's control channel (RFC 5085, 6073 and 7708), and the limit on punts. */
#include <linux/bpf.h>

#include "base/clock.h"
#include "catcher.h"
#include "inject.h"
#include "modem_rig.h"
#include "service/signaling.h"

#define ACH "1000 0021 4500 *44"
#define IP "4500 *44"

static const struct form {
	const char *settings, *labels, *payload;
	uint8_t forms;
} forms[] = {
	{ "", "00100 1 ff", ACH, CHANNEL_ACH },
	{ "", "00012 0 ff 00100 1 01", ACH, CHANNEL_ACH | CHANNEL_TTL },
	{ "", "00001 0 01 00100 1 ff", ACH, CHANNEL_ACH | CHANNEL_ALERT },
	{ "enabled: false", "00100 1 ff", ACH, CHANNEL_ACH },
	{ "flow-label: true", "00100 0 ff 12345 1 01", ACH, CHANNEL_ACH },
	{ "flow-label: true", "00100 0 ff 0000d 1 01", ACH, CHANNEL_ACH | CHANNEL_GAL },
	{ "control-word: false", "00100 1 01", IP, CHANNEL_TTL },
	{ "control-word: false", "00001 0 01 00100 1 ff", IP, CHANNEL_ALERT },
	{ "control-word: false", "00100 0 ff 0000d 1 01", ACH, CHANNEL_ACH | CHANNEL_GAL },
	{ "control-word: false", "00100 0 ff 0000d 1 01", "1000 0027", CHANNEL_ACH | CHANNEL_GAL },
};

RIG_TEST(channel, each_form_is_punted, WAY_TEST_RUN)
{
	rig_apply_line("port: a0", PW0);
	catch_punts();
	FOR_EACH (form, forms, ARRAY_SIZE(forms)) {
		struct dp_punt punt;

		rig_apply_line("port: a0", text(PW0 ", %s", form->settings));
		punt = expect_punt(form->labels, text(C0_IN "%s %s", form->labels, form->payload),
				   form->payload);
		cr_expect(punt.forms == form->forms && !punt.point && punt.member == slot_of("y"),
			  "%s: forms %#x", form->labels, punt.forms);
	}
}

RIG_TEST(channel, a_customers_bytes_never_reach_it, WAY_TEST_RUN)
{
	rig_apply_line("port: a0", PW0 ", control-word: false");
	catch_punts();
	EXPECT("a MAC like an ACH", C0_IN "00100 1 ff 100000210000" ALICE DATA,
	       OUT("a0: 100000210000" ALICE DATA));
	EXPECT("labels on a circuit", "a0:" TO_C0 "8847 00100 1 01" ACH,
	       OUT(C0_OUT "00200 1 ff" TO_C0 "8847 00100 1 01" ACH));
	rig_apply_line("port: a0", PW0 ", control-word: false, enabled: false");
	EXPECT("the same while down", C0_IN "00100 1 ff 100000210000" ALICE DATA,
	       DROPPED(INGRESS_DOWN));
	rig_apply_line("port: a0", PW0 ", enabled: false");
	EXPECT("data with a low TTL", C0_IN "00100 1 01 00000000" MACS DATA, DROPPED(INGRESS_DOWN));
	cr_expect(punts_caught() == 0);
}

EVERY_WAY_TEST(channel, a_switching_point_relays_what_has_ttl_left)
{
	rig_apply_line(PW0, PW1 ", transport-labels: [17], flow-label: true");
	EXPECT("relayed", C0_IN "00100 b 05" ACH,
	       OUT(C1_OUT "00011 a ff 00201 a 04 ????? 1 01" ACH));
	EXPECT("back, and short", C1_IN "00101 0 02 12345 1 01 1000 0007 *24",
	       OUT(C0_OUT "00200 1 01 1000 0007 *24 +14"));
	if (rig.way != WAY_TEST_RUN)
		return;
	catch_punts();
	cr_expect(expect_punt("expired", C0_IN "00100 1 01" ACH, ACH).ttl == 1);
	expect_punt("with a GAL", C0_IN "00100 0 05 0000d 1 01" ACH, ACH);
}

RIG_TEST(channel, a_modem_is_no_next_segment, WAY_TEST_RUN)
{
	const char *wire = L2VPN(ROUGE "NSIEncapsulation { ServiceMultiplexingValueMPLSPW { "
				       "MPLSPseudowireID 7; MPLSPeerIpAddress " PEER0 "; } }");
	const char *file = text("%s%s%s", wire, UP_FLOW(1, L2VPN(ROUGE)), DOWN_FLOW(2, ""));
	uint32_t slot;

	rig_apply_modems("point-to-point", modem_entry(1, "port: a0, vlan: 11", file),
			 "router-id: 10.0.0.1");
	cr_assert(!rig_modem(1)->rejected, "%s", rig_modem(1)->reason);
	slot = rig_member(rig_modem(1)->vpns[0].service, "nsi").slot;
	cr_assert(pe_pseudowire(rig.pe, slot).binding.control_word);
	catch_punts();
	expect_punt("with TTL left",
		    text(C0_IN "%05x 1 ff" ACH, pe_pseudowire(rig.pe, slot).in_label), ACH);
}

RIG_TEST(channel, injected_in_each_form, WAY_TEST_RUN)
{
	struct dp_frame frame = { .way = DP_CHANNEL, .ttl = 255 };

	rig_apply_line("port: a0", PW0 ", mode: tagged");
	frame.member = slot_of("y");
	expect_injected("plain", frame, ACH, OUT(C0_OUT "00200 1 ff" ACH));
	expect_injected("short", frame, "1000 0027", OUT(C0_OUT "00200 1 ff 1000 0027 +38"));
	expect_injected("too long", frame, "1000 0021 *1750", DROPPED(TOO_BIG_FOR_PORT));
	frame.priority = 6;
	frame.ttl = 1;
	frame.forms = CHANNEL_ALERT;
	expect_injected("alert", frame, IP, OUT(C0_OUT "00001 c 01 00200 d 01" IP));
	frame.forms = CHANNEL_GAL;
	expect_injected("GAL", frame, ACH, OUT(C0_OUT "00200 c 01 0000d d 01" ACH));

	rig_apply_line("port: a0",
		       PW0 ", transport-labels: [17], entropy-label: true, enabled: false");
	frame = (struct dp_frame){ .member = slot_of("y"), .way = DP_CHANNEL, .ttl = 2 };
	expect_injected("down, with entropy", frame, ACH,
			OUT(C0_OUT "00011 0 ff 00007 0 ff ????? 0 00 00200 1 02" ACH));
	frame.member = slot_of("x");
	expect_injected("on a circuit", frame, ACH, DROPPED(EGRESS_DOWN));
}

RIG_TEST(channel, a_flood_uses_up_only_its_own_members_share, WAY_TEST_RUN)
{
	static struct frame frame;
	uint64_t drops[DROP_COUNT], began_ns, allowed;

	rig_apply("services: {lan: {type: e-lan, pseudowires: {p0: {" PW0 "}, p1: {" PW1 "}}}}");
	catch_punts();
	began_ns = clock_now_ns();
	for (int i = 0; i < 5000; i++) {
		parse_frame(&frame, C0_IN "00100 1 ff" ACH);
		cr_assert(run_xdp(&frame, rig_ifindex("c0")) == XDP_DROP);
	}
	allowed = PUNT_BURST + 1 + (clock_now_ns() - began_ns) * PUNT_RATE / NS_PER_S;
	status_drops(rig.pe, drops);
	cr_expect(punts_caught() >= PUNT_BURST && punts_caught() <= allowed);
	cr_expect(punts_caught() + drops[DROP_OVER_OAM_RATE] == 5000);
	expect_punt("the other", C1_IN "00101 1 ff" ACH, ACH);
}
