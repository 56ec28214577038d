/*
 * Random configurations, changed as they run, and random frames: the programs must agree with the
 * reference model. L2VPN_SEED picks another run, and L2VPN_CHANGES makes it longer.
 * scripts/soak-model runs one seed after another.
 */
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "traffic.h"

#define CHANGES 40
#define FRAMES_PER_CHANGE 200
#define MUTANTS_PER_CHANGE 100

static struct reference reference;
static struct plan plan;
static uint32_t seed, compared[2]; /* plain frames, and mutants */

static uint32_t setting(const char *name, uint32_t otherwise)
{
	const char *value = getenv(name);

	return value ? strtoul(value, NULL, 0) : otherwise;
}

static void give_up(const char *when, const char *difference)
{
	/* Criterion cuts long messages short. */
	dprintf(STDERR_FILENO, "%s", plan_yaml(&plan));
	cr_assert_fail("L2VPN_SEED=%u, %s, with the configuration above: %s", seed, when,
		       difference);
}

static void check_members(uint32_t s, uint32_t change)
{
	const struct service *service = &plan.services[s];

	for (uint32_t m = 0; m < PLAN_MEMBERS; m++) {
		struct member_status status;

		if (!service->members[m].present)
			continue;
		status = rig_member(text("s%u", s), text("m%u", m));
		if (status.up != reference_member_up(service, &service->members[m]))
			give_up(text("change %u", change),
				text("s%u/m%u is wrongly %s %s", s, m,
				     status.up ? "up" : "down:", status.why.text));
	}
}

struct listing {
	uint32_t change;
	uint32_t macs[PLAN_SERVICES];
};

static void check_mac(void *arg, const struct mac_status *mac)
{
	struct listing *listing = arg;
	uint32_t s = mac->service->name[1] - '0';
	uint32_t m = mac->member ? mac->member->name[1] - '0' : NO_MEMBER;
	const struct mac_entry *entry = reference_mac(&reference.services[s], mac->mac.bytes);

	listing->macs[s]++;
	if (!entry || entry->member != m || (mac->member && entry->is_static != mac->is_static))
		give_up(text("change %u", listing->change),
			text("%s should not be on s%u/m%u", mac_text(&mac->mac).text, s, m));
}

/* The room of forgotten MACs is freed a little after the change. */
static void check_mac_count(uint32_t s, uint32_t change)
{
	uint32_t expected = reference.services[s].mac_count, macs;
	uint64_t deadline_ns = rig_deadline();

	while ((macs = rig_service(text("s%u", s)).macs) != expected) {
		if (macs < expected || clock_now_ns() > deadline_ns)
			give_up(text("change %u", change),
				text("s%u counts %u MACs, not %u", s, macs, expected));
		rig_turn(UINT64_MAX, "the count");
	}
}

static void check_state(uint32_t change)
{
	struct listing listing = { .change = change };

	for (struct walk_cursor cursor = { 0 }; !cursor.finished;)
		status_walk_macs(rig.pe, &cursor, check_mac, &listing);
	for (uint32_t s = 0; s < PLAN_SERVICES; s++) {
		if (!plan.services[s].present)
			continue;
		check_members(s, change);
		if (listing.macs[s] != reference.services[s].mac_count)
			give_up(text("change %u", change), text("s%u has lost a MAC", s));
		check_mac_count(s, change);
	}
}

/* Returns how many of the frames left by a port. */
static uint32_t send_frames(uint32_t change)
{
	static struct outcome expected;
	static struct frame frame;
	uint32_t forwarded = 0;

	for (uint32_t i = 0; i < FRAMES_PER_CHANGE + MUTANTS_PER_CHANGE; i++) {
		bool mutated = i >= FRAMES_PER_CHANGE;
		const struct plan_port *port = random_frame(&reference, mutated, &frame);
		const char *difference;

		if (!reference_forward(&reference, port, &frame, &expected))
			continue;
		if ((difference = probe(&frame, &expected)))
			give_up(text("change %u, frame %u", change, i), difference);
		compared[mutated]++;
		forwarded += expected.count && expected.outputs[0].port != host_port;
	}
	return forwarded;
}

EVERY_WAY_TEST(property, programs_agree_with_the_reference)
{
	uint32_t changes = setting("L2VPN_CHANGES", CHANGES), forwarded = 0;

	seed = setting("L2VPN_SEED", 1);
	random_seed(4 * seed + rig.way);
	outer_enable_ipv6();
	FOR_EACH (port, plan_ports, ARRAY_SIZE(plan_ports))
		if (port->exists)
			rig_ip(text("link set dev %s mtu %u\n", port->name, port->mtu));
	for (uint32_t change = 0; change < changes; change++) {
		for (uint32_t count = change ? 1 + random_below(6) : 12; count; count--)
			plan_change(&plan);
		rig_apply(plan_yaml(&plan));
		reference_apply(&reference, &plan);
		check_state(change);
		forwarded += send_frames(change);
	}
	check_state(changes);
	if (getenv("L2VPN_CHANGES"))
		dprintf(STDERR_FILENO, "compared %u frames and %u mutants\n", compared[0],
			compared[1]);
	cr_assert(forwarded > changes * FRAMES_PER_CHANGE / 10, "only %u frames were forwarded",
		  forwarded);
}
