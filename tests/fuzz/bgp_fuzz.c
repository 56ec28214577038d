/*
 * An input is a run of records: a byte of control, a 16-bit length, and a message's body. They go
 * to an internal and an external neighbor, which are connected again whenever their sessions end.
 * The counts of routes must add up, and all that is sent must read back.
 */
#include <assert.h>
#include <stdlib.h>

#include "bgp/labeled_nlri.h"
#include "bgp/state.h"

#define NEIGHBORS 2

enum control {
	TYPE = 0x07, /* 0 for bytes without a header, 6 for a lost connection, 7 for a wait */
	EXTERNAL = 0x08,
};

static struct bgp *bgp;
static struct bgp_session *sessions[NEIGHBORS];
static uint64_t now_ns, tick_ns;
static size_t best_routes;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void wake(void *socket)
{
	assert(socket);
}

static void tick_at(void *arg __attribute__((unused)), uint64_t when_ns)
{
	tick_ns = when_ns;
}

static void session_changed(void *arg __attribute__((unused)), const struct bgp_neighbor *neighbor,
			    bool up)
{
	struct reason why;

	bgp_why_down(neighbor, &why);
	assert(up == !why.text[0]);
}

static enum bgp_verdict split(struct wire *nlris, bool withdrawn __attribute__((unused)),
			      struct bgp_key *key)
{
	struct bgp_labeled route;
	enum bgp_verdict verdict = bgp_labeled_read(nlris, AF_INET6, &route);

	*key = bgp_labeled_key(&route.address, route.length);
	return verdict;
}

/* Each route is echoed, so that what was read is written too. */
static void changed(void *arg, struct bgp_entry *entry, const struct bgp_path *before,
		    const struct bgp_path *best)
{
	struct bgp_table *table = bgp->tables[BGP_IPV6_LABELED];
	struct reason why;

	assert(entry->client == (before ? arg : NULL));
	entry->client = arg;
	best_routes += !before;
	best_routes -= !best;
	for (const struct bgp_path *path = entry->paths; path; path = path->next)
		bgp_why_not_chosen(table, entry, path, &why);
	if (best)
		bgp_originate(table, bgp_nlri(best), best->attributes);
	else
		bgp_withdraw(table, bgp_nlri(before));
}

static bool read_back(struct bgp_session *session)
{
	struct evbuffer *output = bgp_session_output(session);
	const uint8_t *bytes = evbuffer_pullup(output, -1);
	static struct bgp_update update;
	struct bgp_fault fault = {};
	uint8_t type;
	int length;

	if (!bytes)
		return false;
	length = bgp_header_read(bytes, &type, &fault);
	assert(length > 0);
	if (type == BGP_UPDATE) {
		struct wire body = { bytes + BGP_HEADER_SIZE, length - BGP_HEADER_SIZE };

		assert(!bgp_update_read(body, &session->terms, &update, &fault));
		assert(!update.malformed.text[0]);
	}
	evbuffer_drain(output, length);
	return true;
}

static void settle(void)
{
	while (tick_ns <= now_ns) {
		tick_ns = UINT64_MAX;
		bgp_tick(bgp, now_ns);
	}
	FOR_EACH (session, sessions, NEIGHBORS) {
		while (*session && (bgp_session_step(*session, now_ns) || read_back(*session)))
			;
		if (*session && bgp_session_has_ended(*session)) {
			bgp_session_free(*session);
			*session = NULL;
		}
	}
}

static void play(uint8_t control, struct wire body, const struct bgp_neighbor_model *neighbors)
{
	size_t which = !!(control & EXTERNAL);
	const struct ip_addr *address = &neighbors[which].address;
	uint8_t room[BGP_MAX_MESSAGE], type = control & TYPE;
	struct writer message = WRITER_OF(room);

	if (type == TYPE)
		now_ns += (control >> 4) * (10 * NS_PER_S);
	if (!sessions[which])
		sessions[which] = bgp_accept(bgp, &bgp, address, address, now_ns);
	if (!sessions[which] || type == TYPE)
		return;
	if (type > BGP_ROUTE_REFRESH) {
		bgp_session_lost(sessions[which], 0, now_ns);
		return;
	}
	if (type)
		bgp_message_begin(&message, type);
	put_bytes(&message, body.at, body.left);
	if (type)
		bgp_message_end(&message);
	evbuffer_add(bgp_session_input(sessions[which]), room, message.used);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct bgp_io io = { NULL, wake, tick_at, session_changed };
	static const struct bgp_family_ops ops = { split, .changed = changed };
	struct bgp_neighbor_model neighbors[NEIGHBORS];
	struct bgp_model config = { .as = 65000,
				    .graceful_restart = { true, 120, 120 },
				    .neighbor_count = NEIGHBORS,
				    .neighbors = neighbors };
	struct ip_addr id = ipv4_of_number(0x0a000005);
	struct wire input = { data, size }, body;
	uint32_t family = BGP_IPV6_LABELED;
	struct bgp_table *table;
	uint16_t length;
	uint8_t control;

	for (uint32_t i = 0; i < NEIGHBORS; i++)
		neighbors[i] =
			(struct bgp_neighbor_model){ .address = ipv4_of_number(0x0a000101 + i),
						     .as = 65000 + i,
						     .family_count = 1,
						     .families = &family,
						     .enabled = true,
						     .passive = true,
						     .hold_s = 90,
						     .max_routes = 20,
						     .max_routes_retry_s = 10 };
	now_ns = NS_PER_S;
	bgp = bgp_speaker_new(&io, NULL, 1);
	table = bgp_register(bgp, family, &ops, &bgp);
	bgp_configure(bgp, &config, &id, true, now_ns);
	bgp_originated_all(table);
	while (!wire_u8(&input, &control) && !wire_u16(&input, &length) &&
	       !wire_slice(&input, length < input.left ? length : input.left, &body)) {
		play(control, body, neighbors);
		settle();
	}
	bgp_configure(bgp, &(struct bgp_model){}, &id, true, now_ns);
	settle();
	assert(!best_routes && !table->entries.count && !table->own.index.count &&
	       !bgp->store.sets);
	bgp_unregister(table);
	bgp_speaker_free(bgp);
	return 0;
}
