#include "plan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "outer.h"

const struct plan_port plan_ports[] = {
	{ .name = "a0", .exists = true, .mtu = ACCESS_MTU },
	{ .name = "a1", .exists = true, .mtu = ACCESS_MTU },
	{ .name = "a2", .exists = true, .mtu = 1500 },
	{ .name = "h0", .exists = true, .to_host = true, .mtu = ACCESS_MTU },
	[FIRST_CORE_PORT] = { "c0", true, true, true, CORE_MTU, TO_C0, FROM_C0 },
	{ "c1", true, true, true, 1550, TO_C1, FROM_C1 },
	{ .name = "absent0" },
};
const struct plan_range plan_ranges[] = {
	{ { { 1, 2 }, { 10, 11 } } },
	{ { { 12, 12 }, { 4000, 4094 } } },
};
const uint16_t plan_tpids[] = { 0x8100, 0x88a8, 0x9100 };
const uint16_t plan_vids[] = { 1, 10, 12, 100, 4094 };

static unsigned short random_state[3];

void random_seed(uint32_t seed)
{
	random_state[0] = 0x330e;
	random_state[1] = seed;
	random_state[2] = seed >> 16;
}

uint32_t random_below(uint32_t bound)
{
	return (uint32_t)(erand48(random_state) * bound);
}

static uint16_t random_tpid(void)
{
	return ONE_IN(2) ? 0x8100 : PICK(plan_tpids);
}

static void random_circuit(struct circuit *c)
{
	uint32_t fixed_tags;

	c->port = random_below(ARRAY_SIZE(plan_ports) - !ONE_IN(4));
	do
		c->form = random_below(FORM_TWO_VLANS + 1);
	while (plan_ports[c->port].core && c->form < FORM_RANGE);
	if (c->form >= FORM_RANGE)
		c->tpid = random_tpid();
	if (c->form >= FORM_VLAN)
		c->vid = ONE_IN(2) ? 10 : PICK(plan_vids);
	if (c->form == FORM_TWO_VLANS)
		c->inner_vid = PICK(plan_vids);
	if (c->form == FORM_RANGE || c->form == FORM_INNER_RANGE)
		c->range = random_below(ARRAY_SIZE(plan_ranges));
	fixed_tags = !!c->vid + !!c->inner_vid;
	c->pop_tags = ONE_IN(4) ? random_below(fixed_tags + 1) : fixed_tags;
}

static uint32_t random_label(void)
{
	return ONE_IN(8) ? 0xfffff - random_below(4) : 32 + random_below(64);
}

static void random_tunnel(struct pseudowire *pw)
{
	pw->over = OVER_VXLAN + random_below(OVER_MPLS_UDP);
	pw->control_word = has_labels(pw) && ONE_IN(2);
	if (pw->over == OVER_VXLAN || pw->over == OVER_GRE)
		pw->out_label = pw->in_label;
	if (pw->over == OVER_L2TP) {
		pw->cookie_length = 4 * random_below(3);
		pw->sublayer = ONE_IN(2);
	}
}

static void random_stack(struct pseudowire *pw)
{
	pw->transport_count = random_below(ARRAY_SIZE(pw->transport) + 1);
	for (uint32_t i = 0; i < pw->transport_count; i++)
		pw->transport[i] = ONE_IN(6) ? 0 : random_label();
	pw->extra = ONE_IN(3) ? EXTRA_NONE : random_below(EXTRA_ENTROPY_LABEL + 1);
	pw->control_word = pw->extra == EXTRA_SEQUENCING || ONE_IN(2);
}

static void random_pseudowire(struct pseudowire *pw, bool learns)
{
	pw->peer = ONE_IN(10) ? NO_PEER : random_below(2);
	pw->in_label = random_label();
	pw->out_label = random_label();
	if (ONE_IN(3))
		random_tunnel(pw);
	else
		random_stack(pw);
	pw->spoke = learns && ONE_IN(3);
	pw->tagging = ONE_IN(3) ? TAGS_RAW : random_below(TAGS_S_C + 1);
	if (pw->tagging == TAGS_RAW)
		return;
	pw->tpid = random_tpid();
	pw->has_vid = ONE_IN(3);
	pw->vid = pw->has_vid && !ONE_IN(4) ? PICK(plan_vids) : 0;
}

static bool conflict(const struct member *one, const struct member *other)
{
	const struct circuit *a = &one->circuit, *b = &other->circuit;

	if (one == other || !other->present || one->is_pseudowire != other->is_pseudowire)
		return false;
	if (one->is_pseudowire)
		return one->pseudowire.in_label == other->pseudowire.in_label;
	if (a->port != b->port)
		return false;
	return a->form == FORM_PORT || b->form == FORM_PORT ||
	       (a->form == b->form && a->tpid == b->tpid && a->vid == b->vid &&
		a->inner_vid == b->inner_vid && a->range == b->range);
}

static bool fits(const struct plan *plan, const struct member *member)
{
	FOR_EACH (service, plan->services, PLAN_SERVICES)
		FOR_EACH (other, service->members, PLAN_MEMBERS)
			if (conflict(member, other))
				return false;
	return true;
}

static uint8_t static_hosts(const struct service *service)
{
	uint8_t hosts = 0;

	FOR_EACH (member, service->members, PLAN_MEMBERS)
		hosts |= member->static_hosts;
	return hosts;
}

static void random_member(const struct plan *plan, const struct service *service,
			  struct member *member)
{
	do {
		memset(member, 0, sizeof(*member));
		member->present = true;
		member->is_pseudowire = ONE_IN(2);
		if (member->is_pseudowire)
			random_pseudowire(&member->pseudowire, service->learns);
		else
			random_circuit(&member->circuit);
	} while (!fits(plan, member));
	random_bridge_policy(service, member);
	random_traffic_policy(member);
	/* Only three hosts can be static, which with a blackhole is the lowest limit. */
	if (service->learns && ONE_IN(4))
		member->static_hosts = 1 << random_below(3) & ~static_hosts(service);
}

static void random_settings(struct service *service)
{
	static const uint32_t mtus[] = { 68, 100, 1500, 1500, 1500, 1580 };

	service->mtu = PICK(mtus);
	service->transparent = ONE_IN(3);
	service->mac_limit = ONE_IN(3) ? 4 + random_below(3) : 100;
}

static void random_service(const struct plan *plan, struct service *service)
{
	uint32_t count;

	service->present = true;
	service->learns = ONE_IN(2);
	random_settings(service);
	random_service_policy(service);
	count = service->learns ? 2 + random_below(PLAN_MEMBERS - 1) : 2;
	FOR_EACH (member, service->members, count)
		random_member(plan, service, member);
}

void plan_change(struct plan *plan)
{
	struct service *service = &PICK(plan->services);
	uint32_t place = random_below(service->learns ? PLAN_MEMBERS : 2);

	if (!service->present)
		random_service(plan, service);
	else if (ONE_IN(6))
		memset(service, 0, sizeof(*service));
	else if (ONE_IN(5))
		random_settings(service);
	else if (service->members[place].present && ONE_IN(3))
		random_traffic_policy(&service->members[place]);
	else if (place >= 2 && ONE_IN(3))
		memset(&service->members[place], 0, sizeof(struct member));
	else
		random_member(plan, service, &service->members[place]);
}

static void print_range(FILE *out, const char *key, const struct plan_range *range)
{
	fprintf(out, ", %s: [", key);
	FOR_EACH (span, range->spans, ARRAY_SIZE(range->spans)) {
		fprintf(out, "%s%u", span == range->spans ? "" : ", ", span->first);
		if (span->last != span->first)
			fprintf(out, "-%u", span->last);
	}
	fputs("]", out);
}

/* Defaults are left out. */
static void print_circuit(FILE *out, const struct circuit *c)
{
	fprintf(out, "port: %s", plan_ports[c->port].name);
	if (c->form == FORM_OTHER || c->form == FORM_UNTAGGED)
		fprintf(out, ", vlan: %s", c->form == FORM_OTHER ? "other" : "untagged");
	if (c->vid)
		fprintf(out, ", vlan: %u", c->vid);
	if (c->form == FORM_RANGE || c->form == FORM_INNER_RANGE)
		print_range(out, c->vid ? "inner-vlan" : "vlan", &plan_ranges[c->range]);
	if (c->form == FORM_INNER_NONE)
		fputs(", inner-vlan: none", out);
	if (c->inner_vid)
		fprintf(out, ", inner-vlan: %u", c->inner_vid);
	if (c->tpid && c->tpid != 0x8100)
		fprintf(out, ", tpid: %#x", c->tpid);
	if (c->pop_tags != !!c->vid + !!c->inner_vid)
		fprintf(out, ", pop-tags: %u", c->pop_tags);
}

static void print_identifiers(FILE *out, const struct pseudowire *pw)
{
	if (pw->over == OVER_MPLS_UDP)
		fputs(", encap: mpls-udp", out);
	if (has_labels(pw))
		fprintf(out, ", in-label: %#x, out-label: %#x%s", pw->in_label, pw->out_label,
			pw->control_word ? "" : ", control-word: false");
	else if (pw->over == OVER_VXLAN)
		fprintf(out, ", encap: vxlan, vni: %#x", pw->in_label);
	else if (pw->over == OVER_GRE)
		fprintf(out, ", encap: gre, key: %#x", pw->in_label);
	else
		fprintf(out, ", encap: l2tpv3, in-session: %#x, out-session: %#x%s", pw->in_label,
			pw->out_label, pw->sublayer ? ", sublayer: true" : "");
	if (pw->cookie_length)
		fprintf(out, ", in-cookie: 0x%.*s, out-cookie: 0x%.*s", 2 * pw->cookie_length,
			COOKIE, 2 * pw->cookie_length, COOKIE);
}

static void print_pseudowire(FILE *out, const struct pseudowire *pw)
{
	static const char *const peers[] = { PEER0, PEER1, PEER_WITHOUT_ROUTE };
	static const char *const extras[] = { "", ", sequencing: true", ", flow-label: true",
					      ", entropy-label: true" };
	static const char *const taggings[] = { "", ", mode: tagged", ", force-tags: vlan",
						", force-tags: c-tag-c-tag",
						", force-tags: s-tag-c-tag" };

	fprintf(out, "peer: %s", is_over_ipv6(pw) ? PEER6 : peers[pw->peer]);
	if (pw->over)
		fprintf(out, ", source: %s", is_over_ipv6(pw) ? "'2001:db8::1'" : "10.9.9.1");
	print_identifiers(out, pw);
	for (uint32_t i = 0; i < pw->transport_count; i++)
		fprintf(out, "%s%#x", i ? ", " : ", transport-labels: [", pw->transport[i]);
	fprintf(out, "%s%s%s%s", pw->transport_count ? "]" : "", extras[pw->extra],
		taggings[pw->tagging], pw->spoke ? ", spoke: true" : "");
	if (pw->tpid && pw->tpid != 0x8100)
		fprintf(out, ", tpid: %#x", pw->tpid);
	if (pw->has_vid)
		fprintf(out, ", vlan: %u", pw->vid);
}

static void print_members(FILE *out, const struct service *service, bool pseudowires)
{
	const char *heading = pseudowires ? "    pseudowires:\n" : "    circuits:\n";

	FOR_EACH (member, service->members, PLAN_MEMBERS) {
		if (!member->present || member->is_pseudowire != pseudowires)
			continue;
		fprintf(out, "%s      m%td: {", heading, member - service->members);
		heading = "";
		if (pseudowires)
			print_pseudowire(out, &member->pseudowire);
		else
			print_circuit(out, &member->circuit);
		if (member->static_hosts)
			fprintf(out, ", static-macs: [" HOST_YAML "]",
				HOST_MAC(__builtin_ctz(member->static_hosts)));
		print_member_policy(out, service, member);
		fputs("}\n", out);
	}
}

static void print_service(FILE *out, const struct service *service)
{
	const char *type = service->policy.tree ? "e-tree" : service->learns ? "e-lan" : "e-line";

	fprintf(out, "    type: %s\n    mtu: %u\n    l2cp: {others: %s", type, service->mtu,
		service->transparent ? "transparent" : "default");
	print_l2cp_policy(out, &service->policy);
	if (service->learns) {
		fprintf(out, "}\n    mac: {limit: %u, aging: 1h, remote-aging: 1h",
			service->mac_limit);
		print_mac_policy(out, &service->policy);
	}
	fputs("}\n", out);
	print_members(out, service, false);
	print_members(out, service, true);
}

const char *plan_yaml(const struct plan *plan)
{
	static char yaml[65536];
	FILE *out = fmemopen(yaml, sizeof(yaml) - 1, "w");
	const char *heading = "services:\n";

	fprintf(out,
		"limits: {services: %d, members: %d, macs: 1024}\nmpls: {local-labels: [%d]}\n",
		PLAN_SERVICES, PLAN_SERVICES * PLAN_MEMBERS, LOCAL_LABEL);
	FOR_EACH (service, plan->services, PLAN_SERVICES) {
		if (!service->present)
			continue;
		fprintf(out, "%s  s%td:\n", heading, service - plan->services);
		heading = "";
		print_service(out, service);
	}
	fclose(out);
	return yaml;
}
