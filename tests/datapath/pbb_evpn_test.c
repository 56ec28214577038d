/* PBB-EVPN's index of floods and segments, and what the programs make of it. */
#include <bpf/bpf.h>
#include <errno.h>
#include <stdio.h>

#include "dataplane/backbone_index.h"
#include "dataplane/private.h"
#include "finder.h"
#include "trio.h"

#define MEMBERS 16
#define SITE " 02bb00000100 "
#define FAR " 02bb00000002 "
#define TO_SITE SITE FAR "8100 0064 88e7 00 000005" MACS DATA

static void explain(void *arg, const struct service_model *service,
		    const struct member_model *member, struct reason *why)
{
	(void)arg, (void)service, (void)member, (void)why;
}

/* Returns the entry for the segment of red's circuit `a`. */
static struct dp_backbone_entry apply_backbone(void)
{
	static const struct finder_ops ops = { explain };
	const struct service_model *red;
	struct mac_addr site = mac_of(SITE);

	rig_apply(text("router-id: 10.0.0.1\nbgp: {as: 65000}\nlimits: {members: %d}\n"
		       "ethernet-segments: {site: {esi: '00:11:22:33:44:55:66:77:88:99', "
		       "backbone-mac: '02:bb:00:00:01:00'}}\n"
		       "services: {core: {" LAN ", mtu: 1530, evpn: {evi: 1}, "
		       "backbone: {mac: '02:bb:00:00:00:01'}, "
		       "circuits: {east: {port: c0, vlan: 100}, west: {port: c1, vlan: 100}}}, "
		       "red: {" LAN ", circuits: {a: {port: a0, ethernet-segment: site}}, "
		       "pbb: {edge: {backbone: core, i-sid: 5}}}}",
		       MEMBERS));
	pe_set_finder(rig.pe, FINDER_EVPN, &ops, NULL);
	snprintf(rig.service, sizeof(rig.service), "core");
	red = rig_service_model("red");
	return dp_segment_address(pe_member_slot(rig.pe, red, model_member(red, "edge")), &site,
				  pe_member_slot(rig.pe, red, model_member(red, "a")));
}

static uint32_t add_flooder(const char *name, const char *peer)
{
	struct found_member member = { .out_label = 0x300, .duties = DUTY_FLOODS };

	snprintf(member.name, sizeof(member.name), "%s", name);
	return add_found(member, peer);
}

static int set_index(struct dp_backbone_entry *entries, size_t count, bool only_adds)
{
	return dp_backbone_index_set(pe_dataplane(rig.pe), entries, count, only_adds);
}

static bool is_indexed(struct dp_backbone_entry entry)
{
	int fd = pe_dataplane(rig.pe)->store->fds[TABLE_backbone_index];
	uint32_t value;

	return !bpf_map_lookup_elem(fd, &entry.key, &value) && value == entry.value;
}

/* Its slot may go to another PE, which would then be sent floods with this one's label. */
RIG_TEST(pbb_evpn, a_dead_members_entries_go_even_during_a_restart, WAY_TEST_RUN)
{
	struct dp_backbone_entry kept, lost;

	apply_backbone();
	kept = dp_isid_flood(add_flooder("kept", PEER0), 5, 0x300);
	lost = dp_isid_flood(add_flooder("lost", PEER1), 5, 0x301);
	cr_assert(!set_index((struct dp_backbone_entry[]){ kept, lost }, 2, false));
	cr_assert(is_indexed(lost));
	pe_lost(rig.pe, "core", "lost");
	RIG_WAIT(!model_member(rig_service_model("core"), "lost"));
	cr_assert(!set_index(NULL, 0, true));
	cr_expect(is_indexed(kept));
	cr_expect(!is_indexed(lost));
	cr_assert(!set_index(NULL, 0, false));
	cr_expect(!is_indexed(kept));
}

RIG_TEST(pbb_evpn, floods_leave_room_for_segments, WAY_TEST_RUN)
{
	struct dp_backbone_entry segment = apply_backbone();
	uint32_t count = (FLOODS_PER_MEMBER + 1) * pe_dataplane(rig.pe)->store->sizes.members;
	struct dp_backbone_entry *floods = mem_alloc(count, sizeof(*floods));
	uint32_t flooder = add_flooder("far", PEER0);

	for (uint32_t i = 0; i < count; i++)
		floods[i] = dp_isid_flood(flooder, i, 0x300);
	cr_expect_eq(set_index(floods, count, false), -ENOSPC);
	cr_expect(is_indexed(floods[0]));
	cr_expect(!set_index(&segment, 1, true));
	cr_expect(is_indexed(segment));
	free(floods);
}

XDP_AND_TC_TEST(pbb_evpn, a_frame_for_a_segment_that_is_down_here_goes_on)
{
	struct dp_backbone_entry segment = apply_backbone();

	cr_assert(!set_index(&segment, 1, false));
	pe_set_segment(rig.pe, segment.key.member, &(struct segment_role){ .forwarder = true });
	EXPECT("it ends here", "c0:" TO_SITE, OUT(A(MACS)));
	pe_hold_back(rig.pe, FINDER_EVPN, segment.value, true);
	RIG_WAIT(!pe_member_is_up(rig.pe, segment.value));
	EXPECT("toward the segment's other PEs", "c0:" TO_SITE, OUT("c1:" TO_SITE));
}
