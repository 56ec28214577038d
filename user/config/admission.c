#include "config/admission.h"

#include <linux/if_ether.h>
#include <uthash.h>

#include "config/generated.h"
#include "config/keys.h"
#include "config/ledger.h"
#include "config/ports.h"
#include "docsis/services.h"
#include "service/standing.h"

/* DOCSIS 3.1's largest frame, less its header and FCS. */
#define STRETCHED_MTU (2000 - ETH_HLEN - ETH_FCS_LEN)

struct joined_member {
	struct joined_member *next;
	const struct member_model *model;
};

/* A service that modems make: for one modem, for all in a multipoint VPN, or a backbone. */
struct made {
	UT_hash_handle hh;
	struct service_model
		service; /* as it was read for the last modem, with that one's member */
	const struct modem_vpn_model *vpn; /* NULL for a backbone */
	struct vpn_network *network; /* NULL if no other modem can join */
	struct joined_member *others;
};

struct admission {
	struct decoder *decoder;
	struct model *model;
	struct arena arena;
	struct room room;
	size_t reserved; /* members, for the circuits of modems that have none yet */
	struct ledger ledger, host_vlans;
	struct claims_cursor cursor;
	struct made *made;
	size_t backbone_count;
	const struct service_model **backbones; /* the configuration's */
};

struct attempt {
	struct admission *admission;
	struct modem_model *modem;
	struct verdict *verdict;
	bool seated, displaced;
	struct room room;
	const struct vpn_settings *settings; /* of the VPN in hand; NULL for the modem's circuit */
	size_t staged_count;
	struct made *staged[2 * MAX_MODEM_VPNS];
};

static void hold(void *ledger, struct holding holding)
{
	ledger_add(ledger, holding);
}

static void note_host_vlans(struct admission *admission, const struct standing *standing)
{
	FOR_EACH (vlan, standing->vlans, standing->vlan_count) {
		struct vlan_range vid = { vlan->vid, vlan->vid };

		holdings_of_frames(
			(struct holding){ .who.member = vlan->device }, vlan->port,
			&(struct vlan_match){ vlan->tpid, .outer = { VLAN_ONE, 1, &vid } }, hold,
			&admission->host_vlans);
	}
}

struct admission *admission_begin(struct decoder *decoder, const struct section *section,
				  struct room room)
{
	struct admission *admission = mem_alloc(1, sizeof(*admission));
	struct model *model = section->value;
	struct port_model *ports = arena_alloc(decoder->arena, MAX_PORTS, sizeof(*ports));

	*admission = (struct admission){ decoder, model, .room = room };
	model->ports = memcpy(ports, model->ports, model->port_count * sizeof(*ports));
	admission->backbones = arena_alloc(&admission->arena, model->service_count, sizeof(void *));
	FOR_EACH (service, model->services, model->service_count) {
		holdings_of_service((struct holding){}, service, hold, &admission->ledger);
		if (service->backbone.given)
			admission->backbones[admission->backbone_count++] = service;
	}
	holdings_of_claims((struct holding){}, decoder->claims, &admission->cursor, hold,
			   &admission->ledger);
	if (decoder->standing)
		note_host_vlans(admission, decoder->standing);
	return admission;
}

static void take(struct attempt *attempt, enum room_kind kind, size_t count)
{
	static const char *const limits[ROOM_KINDS] = {
		"limits.services", "limits.members", "limits.tunnels",     "limits.meters",
		"limits.rules",    "limits.meps",    "limits.remote-meps", "mpls.dynamic-labels",
	};

	if (count <= attempt->room.left[kind])
		attempt->room.left[kind] -= count;
	else if (kind == ROOM_PORTS)
		reject(attempt->verdict, REJECT_NO_RESOURCES,
		       "the PE has its %d ports already; use a VLAN on one of those", MAX_PORTS);
	else
		reject(attempt->verdict, REJECT_NO_RESOURCES,
		       "%s leaves no room for it; raise that", limits[kind]);
}

static struct phrase holder_words(const struct holding *held)
{
	struct phrase words = {};

	if (held->modem)
		phrase_add(&words, "%smodem %s", held->who.service ? "" : "the circuit of ",
			   held->modem->name);
	if (held->who.service)
		phrase_add(&words, "%s%s/%s", held->modem ? " for " : "", held->who.service,
			   held->who.member);
	else if (!held->modem)
		phrase_add(&words, "Linux's interface %s", held->who.member);
	return words;
}

/* Section 6.2.5 */
static void refuse(struct attempt *attempt, const struct holding *wanted,
		   const struct holding *held)
{
	const struct vpn_settings *settings = attempt->settings;
	bool frames = wanted->kind == HOLDS_FRAMES;
	bool another_modem = held->modem && held->modem != attempt->modem && held->who.service;

	if (!attempt->verdict->code)
		attempt->displaced = !held->modem && held->who.service;
	if (!settings)
		reject(attempt->verdict, REJECT_OTHER,
		       "its frames on %s are taken by %s; change the port or VLAN of one",
		       wanted->scope, holder_words(held).text);
	else
		reject(attempt->verdict,
		       another_modem && !settings->multipoint ? REJECT_MULTIPOINT_L2VPN :
		       frames                                 ? REJECT_VLAN_IN_USE :
								REJECT_OTHER,
		       "%s%s%s is in use by %s; give each its own",
		       nsi_words(&settings->network).text, frames ? " on " : "",
		       frames ? wanted->scope : "", holder_words(held).text);
}

/* A modem that joins a service asks again for what that one holds. */
static bool is_its_own(const struct holding *wanted, const struct holding *held)
{
	return held->modem && held->who.service && wanted->who.service &&
	       strcmp(held->who.service, wanted->who.service) == 0 &&
	       strcmp(held->who.member, wanted->who.member) == 0;
}

static void claim(void *arg, struct holding wanted)
{
	struct attempt *attempt = arg;
	struct admission *admission = attempt->admission;
	const struct holding *held = ledger_find(&admission->ledger, &wanted);

	if (held && is_its_own(&wanted, held))
		return;
	if (!held && attempt->settings && !attempt->seated)
		held = ledger_find(&admission->host_vlans, &wanted);
	if (held)
		refuse(attempt, &wanted, held);
	else
		ledger_add(&admission->ledger, wanted);
}

/* One that the configuration has too is counted twice, which errs on the safe side. */
static void take_tunnel(struct attempt *attempt, const char *to, uint64_t variant)
{
	struct admission *admission = attempt->admission;
	struct holding tunnel = { HOLDS_TUNNEL, to, .first = variant, .last = variant };

	if (ledger_find(&admission->ledger, &tunnel))
		return;
	tunnel.scope = arena_strdup(&admission->arena, to);
	ledger_add(&admission->ledger, tunnel);
	take(attempt, ROOM_TUNNELS, 1);
}

/* `before` is the same member as an earlier modem left it, or NULL. */
static void take_member(struct attempt *attempt, const struct member_model *member,
			const struct member_model *before)
{
	const struct pseudowire_model *pw = &member->pseudowire;

	take(attempt, ROOM_POINTS,
	     member->oam.mep_count + member->oam.mip_count - (before ? before->oam.mip_count : 0));
	if (before)
		return;
	take(attempt, ROOM_MEMBERS, 1);
	FOR_EACH (mep, member->oam.meps, member->oam.mep_count)
		take(attempt, ROOM_REMOTE_MEPS, mep->remote_count);
	if (member->kind == MEMBER_CIRCUIT && member->circuit.port_count)
		take_tunnel(attempt, "", 0);
	if (member->kind != MEMBER_PSEUDOWIRE)
		return;
	take_tunnel(attempt, ip_text(&pw->peer).text, encap_runs_over_ip(pw->encap));
	take(attempt, ROOM_LABELS, pseudowire_uses_ldp(pw));
}

static struct made *find_made(const struct attempt *attempt, const char *name)
{
	struct made *made;

	FOR_EACH (staged, attempt->staged, attempt->staged_count)
		if (strcmp((*staged)->service.name, name) == 0)
			return *staged;
	HASH_FIND_STR(attempt->admission->made, name, made);
	return made;
}

static struct member_model *modem_member_of(const struct service_model *service)
{
	FOR_EACH (member, service->members, service->member_count)
		if (member->kind == MEMBER_CIRCUIT && member->circuit.modem)
			return member;
	return NULL;
}

/* Takes over `settings`. Returns NULL if the verdict rejects the modem. */
static struct made *stage(struct attempt *attempt, const char *name, json_t *settings,
			  const struct service_model *backbone)
{
	struct admission *admission = attempt->admission;
	struct decoder *decoder = admission->decoder;
	struct made *made = arena_alloc(&admission->arena, 1, sizeof(*made));
	const struct made *before = find_made(attempt, name);
	struct service_model *service = &made->service;
	struct holding like = { .modem = attempt->modem };
	struct reason why;

	if (model_service(admission->model, name))
		attempt->displaced =
			!reject(attempt->verdict, REJECT_OTHER,
				"the configuration has a service called %s too; rename it", name);
	else if (settings && !generated_service(decoder, arena_strdup(decoder->arena, name),
						settings, backbone, service, &why))
		reject(attempt->verdict, REJECT_OTHER, "%s", why.text);
	json_decref(settings);
	holdings_of_claims(like, decoder->claims, &admission->cursor, claim, attempt);
	if (attempt->verdict->code)
		return NULL;
	service->stretched_mtu =
		STRETCHED_MTU + (service->backbone.given ? pbb_overhead(&(struct pbb_model){}) : 0);
	take(attempt, ROOM_SERVICES, !before);
	FOR_EACH (member, service->members, service->member_count) {
		if (strcmp(member->name, modem_member_name(attempt->modem).text) == 0)
			member->circuit.modem = attempt->modem;
		take_member(attempt, member,
			    before ? model_member(&before->service, member->name) : NULL);
	}
	holdings_of_service(like, service, claim, attempt);
	return attempt->staged[attempt->staged_count++] = made;
}

static struct vpn_network *kept(struct admission *admission, const struct vpn_network *network)
{
	return memcpy(arena_alloc(&admission->arena, 1, sizeof(*network)), network,
		      sizeof(*network));
}

static bool carries_b_vid(const struct service_model *backbone, const struct nsi_encap *encap)
{
	FOR_EACH (member, backbone->members, backbone->member_count) {
		const struct vlan_set *outer = &member->circuit.match.outer;

		if (member->kind == MEMBER_CIRCUIT && outer->count &&
		    outer->ranges->first == encap->vlan)
			return true;
	}
	return !encap->vlan;
}

/* The configuration's backbone with that B-VID, or else one that is made on the NSI ports. */
static const struct service_model *find_backbone(struct attempt *attempt,
						 const struct service_wish *wish)
{
	struct admission *admission = attempt->admission;
	const struct nsi_encap *encap = &wish->network->encap;
	struct service_name name = backbone_name(encap);
	struct made *made = find_made(attempt, name.text);

	FOR_EACH (backbone, admission->backbones, admission->backbone_count)
		if (carries_b_vid(*backbone, encap))
			return *backbone;
	/* Without a tag it would take the core's own frames. */
	if (!encap->vlan) {
		reject(attempt->verdict, REJECT_PARAMETER_MISSING,
		       "I-SID %u has no B-VID; add BVIDEncapsulation, or configure a backbone",
		       encap->isid);
		return NULL;
	}
	if (!made) {
		made = stage(attempt, name.text, backbone_service(attempt->verdict, wish), NULL);
		if (!made)
			return NULL;
		made->network = kept(admission, wish->network);
	}
	if (made->network->encap.tpid != encap->tpid ||
	    made->network->encap.i_tpid != encap->i_tpid)
		reject(attempt->verdict, REJECT_VLAN_IN_USE,
		       "B-VID %u is in use with other TPIDs, %#06x and %#06x; use those, or another B-VID",
		       encap->vlan, made->network->encap.tpid, made->network->encap.i_tpid);
	return &made->service;
}

static bool join(struct attempt *attempt, const struct made *made,
		 const struct modem_vpn_model *vpn, struct vpn_network *network)
{
	struct vpn_network wanted = *network;

	if (!vpn->multipoint || made->vpn->id_length != vpn->id_length ||
	    memcmp(made->vpn->id, vpn->id, vpn->id_length) != 0)
		return reject(attempt->verdict, REJECT_OTHER,
			      "another long VPN ID is shortened to %s too; change one", vpn->name);
	*network = *made->network;
	return vpn_join(attempt->verdict, vpn->name, network, &wanted);
}

static const struct docsis_vpn_model *own_settings(const struct model *model,
						   const struct modem_vpn_model *vpn)
{
	const struct docsis_model *docsis = &model->docsis;

	if (!docsis->vpn_count)
		return NULL;
	return bsearch(&vpn->name, docsis->vpns, docsis->vpn_count, sizeof(*docsis->vpns),
		       schema_compare_names);
}

static void admit_vpn(struct attempt *attempt, struct modem_vpn_model *vpn,
		      const struct vpn_settings *settings)
{
	struct service_name name = vpn_service_name(attempt->modem, vpn);
	struct vpn_network network = settings->network;
	struct service_wish wish = { attempt->admission->model, attempt->modem, settings, &network,
				     .own = own_settings(attempt->admission->model, vpn) };
	const struct service_model *backbone = NULL;
	struct made *made = find_made(attempt, name.text);

	attempt->settings = settings;
	network.ve_seniority = attempt->modem->seat.seniority;
	network.highest_mep = vpn_highest_mep(attempt->modem, settings);
	if (made && !join(attempt, made, vpn, &network))
		return;
	if (network.encap.kind == NSI_PBB) {
		backbone = find_backbone(attempt, &wish);
		if (!backbone)
			return;
		wish.backbone = backbone->name;
	}
	made = stage(attempt, name.text, vpn_service(attempt->verdict, &wish), backbone);
	if (!made)
		return;
	made->vpn = vpn;
	made->network = vpn->multipoint ? kept(attempt->admission, &network) : NULL;
	vpn->service = made->service.name;
	vpn->member = modem_member_of(&made->service)->name;
}

static void claim_circuit(struct attempt *attempt)
{
	const struct modem_model *modem = attempt->modem;

	holdings_of_frames((struct holding){ .modem = modem }, modem->port, &modem->match, claim,
			   attempt);
	take(attempt, ROOM_MEMBERS, !attempt->admission->reserved);
	take(attempt, ROOM_PORTS, !model_port(attempt->admission->model, modem->port));
}

static void add_port(struct admission *admission, const char *name)
{
	struct model *model = admission->model;
	struct port_model *port = &model->ports[model->port_count];

	if (model_port(model, name))
		return;
	*port = ports_default(admission->decoder, 0);
	port->name = name;
	qsort(model->ports, ++model->port_count, sizeof(*port), schema_compare_names);
}

static void keep_made(struct admission *admission, struct made *made)
{
	struct made *before;

	HASH_FIND_STR(admission->made, made->service.name, before);
	if (before) {
		made->others = arena_alloc(&admission->arena, 1, sizeof(*made->others));
		*made->others =
			(struct joined_member){ before->others, modem_member_of(&before->service) };
		HASH_DEL(admission->made, before);
	}
	HASH_ADD_KEYPTR(hh, admission->made, made->service.name, strlen(made->service.name), made);
}

static bool conclude(struct attempt *attempt, const struct holding *latest)
{
	struct admission *admission = attempt->admission;

	if (attempt->verdict->code) {
		ledger_forget(&admission->ledger, latest);
		return false;
	}
	admission->room = attempt->room;
	admission->reserved -= admission->reserved != 0;
	attempt->modem->has_circuit = true;
	add_port(admission, attempt->modem->port);
	FOR_EACH (made, attempt->staged, attempt->staged_count)
		keep_made(admission, *made);
	return true;
}

bool admission_try(struct admission *admission, struct profile *profile, bool seated,
		   bool *displaced)
{
	struct modem_model *modem = profile->modem;
	struct attempt attempt = { admission, modem, &profile->verdict, seated,
				   .room = admission->room };
	const struct holding *latest = admission->ledger.latest;
	struct ldp_model ldp = admission->model->ldp;

	claim_circuit(&attempt);
	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		take(&attempt, ROOM_RULES, modem_rule_count(modem, direction));
		FOR_EACH (flow, modem->ways[direction].flows, modem->ways[direction].flow_count)
			take(&attempt, ROOM_METERS, flow->rate_bps != 0);
	}
	for (uint32_t i = 0; i < modem->vpn_count && !profile->verdict.code; i++)
		admit_vpn(&attempt, &modem->vpns[i], &profile->vpns[i]);
	*displaced = attempt.displaced;
	if (conclude(&attempt, latest))
		return true;
	/* A pseudowire turns LDP on as it is read. */
	admission->model->ldp = ldp;
	admission->decoder->claims->ldp_refused = false;
	return false;
}

void admission_reserve(struct admission *admission, size_t circuits)
{
	size_t *left = &admission->room.left[ROOM_MEMBERS];

	admission->reserved = circuits < *left ? circuits : *left;
	*left -= admission->reserved;
}

void admission_fence(struct admission *admission, struct modem_model *modem)
{
	struct verdict verdict = {};
	struct attempt attempt = { admission, modem, &verdict, .room = admission->room };
	const struct holding *latest = admission->ledger.latest;

	claim_circuit(&attempt);
	conclude(&attempt, latest);
}

static void gather_members(struct arena *arena, struct made *made)
{
	struct service_model *service = &made->service;
	struct member_model *members;
	size_t count = service->member_count;

	for (const struct joined_member *other = made->others; other; other = other->next)
		count++;
	members = arena_alloc(arena, count, sizeof(*members));
	service->members =
		memcpy(members, service->members, service->member_count * sizeof(*members));
	for (const struct joined_member *other = made->others; other; other = other->next)
		members[service->member_count++] = *other->model;
	qsort(members, count, sizeof(*members), schema_compare_names);
}

void admission_end(struct admission *admission)
{
	struct model *model = admission->model;
	struct service_model *next,
		*services = arena_alloc(&model->arena,
					model->service_count + HASH_COUNT(admission->made),
					sizeof(*services));

	next = services;
	FOR_EACH (service, model->services, model->service_count)
		*next++ = *service;
	for (struct made *made = admission->made; made; made = made->hh.next) {
		if (made->others)
			gather_members(&model->arena, made);
		*next++ = made->service;
	}
	model->services = services;
	model->service_count = next - services;
	qsort(services, model->service_count, sizeof(*services), schema_compare_names);
	HASH_CLEAR(hh, admission->made);
	ledger_forget(&admission->ledger, NULL);
	ledger_forget(&admission->host_vlans, NULL);
	arena_free(&admission->arena);
	free(admission);
}
