/*
 * Two cores learn and move the same few MACs while the daemon ages, flushes and replaces them. The
 * MACs all have the same two buckets, so they fight for each entry, and half of them spill.
 */
#include <bpf/bpf.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "catcher.h"
#include "dataplane/mac_entries.h"
#include "dataplane/macs.h"

#define HOSTS 16
#define HEATS 1000
#define STEPS 100 /* of the daemon's core in a heat */
#define ASKING_VID 1
#define ASKER 0xaa0000000002ULL
#define BLACKHOLE 0xbb0000000002ULL
#define STATIC_MACS 2

static struct race {
	struct dp *dp;
	int program;
	uint32_t service, ifindex;
	uint32_t slots[2][2]; /* even and odd hosts each have two circuits, one for each core */
	uint64_t hosts[HOSTS];
	pthread_barrier_t gate;
	_Atomic bool running;
	_Atomic uint32_t contested; /* the host that both cores are busy with */
	_Atomic uint32_t delivered, misdelivered, failed_runs;
	uint32_t spilled, twins;
} race;

static uint64_t key_of(uint64_t mac)
{
	return mac_key(race.service, KEY_WINDOWED, mac);
}

static void find_rivals(void)
{
	const struct mac_hash hash = race.dp->store->hash;
	uint32_t pair = mac_bucket(&hash, key_of(ASKER), 0) / 2 ^ 1, found = 0;

	for (uint64_t mac = 6; found < HOSTS; mac += 1 << 8) {
		uint32_t first = mac_bucket(&hash, key_of(mac), 0);

		if (first / 2 == pair && mac_bucket(&hash, key_of(mac), 1) == (first ^ 1))
			race.hosts[found++] = mac;
	}
}

static uint8_t vid_of(uint32_t host, uint32_t core)
{
	return 2 + 2 * (host % 2) + core;
}

/* Returns the VID that the frame leaves by, or 0 if it is flooded or dropped. */
static uint8_t run_frame(uint64_t destination, uint64_t source, uint8_t vid)
{
	uint8_t frame[128] = { [12] = 0x81, [15] = vid, [16] = 0x88, [17] = 0xb5 };
	struct xdp_md context = { .data_end = 64, .ingress_ifindex = race.ifindex };
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = frame, .data_size_in = context.data_end,
		    .data_out = frame, .data_size_out = sizeof(frame), .ctx_in = &context,
		    .ctx_size_in = sizeof(context));

	memcpy(frame, &destination, sizeof(struct mac_addr));
	memcpy(frame + sizeof(struct mac_addr), &source, sizeof(struct mac_addr));
	race.failed_runs += bpf_prog_test_run_opts(race.program, &run) != 0;
	return run.retval == XDP_REDIRECT ? frame[15] : 0;
}

static void speak(uint32_t host, uint32_t core)
{
	run_frame(BLACKHOLE, race.hosts[host], vid_of(host, core));
}

static void ask_for(uint32_t host)
{
	uint8_t vid = run_frame(race.hosts[host], ASKER, ASKING_VID);

	if (vid == vid_of(host, 0) || vid == vid_of(host, 1))
		race.delivered++;
	else if (vid)
		race.misdelivered++;
}

static void *run_other_core(void *arg)
{
	for (uint32_t heat = 0; heat < HEATS; heat++) {
		pthread_barrier_wait(&race.gate);
		for (uint32_t step = 0; race.running; step++) {
			speak(race.contested, 1);
			ask_for(step % HOSTS);
		}
		pthread_barrier_wait(&race.gate);
	}
	return arg;
}

static void forget(uint32_t host)
{
	struct mac_addr mac = dp_mac_of_word(race.hosts[host]);

	dp_unsignal_mac(race.dp, race.service, &mac);
	dp_forget_mac(race.dp, race.slots[0][0], &mac);
}

static void sweep(void)
{
	for (uint64_t cursor = 0; !dp_macs_sweep(race.dp, &cursor);)
		;
}

/* Only this core removes entries, so two that it sees in turn were there at once. */
static uint32_t entries_of(uint32_t host)
{
	const struct store *store = race.dp->store;
	uint64_t key = key_of(race.hosts[host]);
	uint32_t count = 0;

	for (uint32_t choice = 0; choice < BUCKET_CHOICES; choice++)
		FOR_EACH (place, store->macs[mac_bucket(&store->hash, key, choice)].entries,
			  BUCKET_ENTRIES) {
			struct mac_entry entry = entry_sight(place).entry;

			count += entry.key == key && entry.ref;
		}
	return count;
}

/* A place comes free in front of the one that the other core is about to claim for the host. */
static void take_step(uint32_t dice)
{
	uint32_t host = race.contested, rival = dice % HOSTS;
	struct mac_addr mac = dp_mac_of_word(race.hosts[host]);

	forget(host);
	forget(rival);
	if (dice & HOSTS)
		dp_signal_mac(race.dp, race.slots[host % 2][0], &mac, false);
	else
		speak(host, 0);
	speak(rival, 0);
	ask_for(host);
	race.twins += entries_of(host) > 1;
}

static void age_or_flush(uint32_t dice)
{
	if (dice & 1)
		dp_member_flush(race.dp, race.slots[dice >> 1 & 1][dice >> 2 & 1]);
	else
		for (uint32_t s = 0; s <= race.dp->store->services[race.service].aging_s; s++)
			dp_macs_tick(race.dp);
	sweep();
}

struct census {
	uint32_t hosts[HOSTS], members[2][2], entries, spilled;
};

static void count_entry(struct census *census, const struct mac_entry *entry)
{
	uint32_t host = 0, slot = entry->ref & REF_SLOT;

	cr_assert(entry->key && entry->ref, "an entry is half filled");
	census->entries++;
	if (entry->ref & REF_STATIC)
		return;
	while (host < HOSTS && key_of(race.hosts[host]) != entry->key)
		host++;
	cr_assert(host < HOSTS, "an entry has a key that nobody sent");
	cr_assert(!census->hosts[host]++, "host %u has two entries", host);
	cr_assert(slot == race.slots[host % 2][0] || slot == race.slots[host % 2][1],
		  "host %u is on a circuit that never heard it", host);
	census->members[host % 2][slot == race.slots[host % 2][1]]++;
}

static void audit(void)
{
	const struct store *store = race.dp->store;
	struct census census = {};
	uint64_t spilled = 0;

	for (uint32_t bucket = 0; bucket < store->sizes.buckets; bucket++)
		FOR_EACH (entry, store->macs[bucket].entries, BUCKET_ENTRIES)
			if (entry->key || entry->ref) {
				count_entry(&census, entry);
				census.spilled += bucket >= store->hash.buckets;
			}
	FOR_EACH (count, store->spilled, store->sizes.spillways)
		spilled += *count;
	cr_assert_eq(spilled, census.spilled);
	cr_assert_eq(store->services[race.service].macs, census.entries);
	for (uint32_t i = 0; i < 4; i++)
		cr_assert_eq(store->activities[race.slots[i / 2][i % 2]].macs,
			     census.members[i / 2][i % 2]);
	race.spilled += census.spilled;
}

static void run_heat(uint32_t heat, unsigned int *seed)
{
	race.contested = heat % HOSTS;
	race.running = true;
	pthread_barrier_wait(&race.gate);
	age_or_flush(rand_r(seed));
	for (uint32_t step = 0; step < STEPS; step++)
		take_step(rand_r(seed));
	race.running = false;
	pthread_barrier_wait(&race.gate);
	audit();
}

static void set_up(void)
{
	int tc;

	rig_apply(
		"limits: {macs: 4096}\n"
		"services: {line: {type: e-lan, mac: {blackholes: ['02:00:00:00:00:bb']}, circuits: {"
		"asker: {port: a0, vlan: 1, static-macs: ['02:00:00:00:00:aa']}, "
		"v2: {port: a0, vlan: 2}, v3: {port: a0, vlan: 3}, "
		"v4: {port: a0, vlan: 4}, v5: {port: a0, vlan: 5}}}}");
	race.dp = pe_dataplane(rig.pe);
	race.ifindex = rig_ifindex("a0");
	status_programs(rig.pe, &race.program, &tc);
	for (uint32_t i = 0; i < 4; i++)
		race.slots[i / 2][i % 2] = slot_of(text("v%u", vid_of(i / 2, i % 2)));
	race.service = race.dp->store->members[race.slots[0][0]].wiring.service;
	find_rivals();
	pthread_barrier_init(&race.gate, NULL, 2);
}

/* Returns false if this process may use only one. */
static bool take_two_cores(pthread_attr_t *other)
{
	cpu_set_t allowed, own = {};

	cr_assert(!sched_getaffinity(0, sizeof(allowed), &allowed));
	if (CPU_COUNT(&allowed) < 2)
		return false;
	CPU_SET(sched_getcpu(), &own);
	CPU_XOR(&allowed, &allowed, &own);
	cr_assert(!sched_setaffinity(0, sizeof(own), &own) && !pthread_attr_init(other) &&
		  !pthread_attr_setaffinity_np(other, sizeof(allowed), &allowed));
	return true;
}

RIG_TEST(race, learning_moves_and_aging, WAY_TEST_RUN)
{
	unsigned int seed = 1;
	pthread_attr_t attributes;
	pthread_t other;

	set_up();
	if (!take_two_cores(&attributes))
		cr_skip_test("a race needs two cores");
	cr_assert(!pthread_create(&other, &attributes, run_other_core, NULL));
	pthread_attr_destroy(&attributes);
	for (uint32_t heat = 0; heat < HEATS; heat++)
		run_heat(heat, &seed);
	pthread_join(other, NULL);
	cr_assert_eq(race.failed_runs, 0);
	cr_assert_eq(race.misdelivered, 0);
	cr_assert_eq(race.twins, 0, "a MAC had two entries %u times", race.twins);
	cr_assert(race.delivered && race.spilled && dp_mac_counts(race.dp, race.service).moves,
		  "the race lacked deliveries, spills or moves");
	for (uint32_t host = 0; host < HOSTS; host++)
		forget(host);
	rig_clear_macs();
	audit();
	cr_assert_eq(rig_service("line").macs, STATIC_MACS);
}
