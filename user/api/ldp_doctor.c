/* What `doctor` finds about LDP. */
#include "api/ldp.h"
#include "kernel/link.h"
#include "ldp/state.h"
#include "service/protocol.h"

static void examine_interface(struct findings *findings, const struct api *api, const char *name,
			      uint32_t family)
{
	const struct link *link = link_by_name(pe_kernel(api->pe), name);
	const struct ldp_interface *interface =
		link ? interface_find(api->ldp, link->ifindex, family) : NULL;
	struct shell_word device = shell_word(name);
	struct reason fix;
	const char *fault;

	if (!link) {
		fault = "there is no such interface";
		reason_set(&fix, "ip -brief link  # and correct ldp.interfaces");
	} else if (!link->admin_up || !link->carrier) {
		fault = "it is down";
		reason_set(&fix, "ip link set dev %s up  # and check its cable", device.text);
	} else if (!interface) {
		fault = family == AF_INET ? "it has no address" : "it has no link-local address";
		reason_set(&fix, "ip address add ADDRESS/LENGTH dev %s", device.text);
	} else if (interface->hellos.error) {
		fault = strerror(interface->hellos.error);
		reason_set(&fix, "ip address show dev %s  # and check the firewall", device.text);
	} else {
		return;
	}
	findings_add(findings, SEVERITY_WARNING, "ldp-interface", name,
		     "no %s Hellos are sent on %s: %s", FAMILY_NAME(family), name, fault);
	findings_fix(findings, "%s", fix.text);
}

static void examine_family(struct findings *findings, const struct api *api, uint32_t family)
{
	const struct ldp *ldp = api->ldp;
	const struct ip_addr *transport = ldp_configured_transport(ldp, family);

	if (!transport)
		return;
	if (ldp_transport(ldp, family)) {
		FOR_EACH (name, ldp->config->interfaces, ldp->config->interface_count)
			examine_interface(findings, api, *name, family);
		return;
	}
	findings_add(findings, SEVERITY_ERROR, "ldp", FAMILY_NAME(family), "LDP cannot run: %s",
		     ldp->trouble[FAMILY_INDEX(family)].text);
	if (bindings_have_host(&ldp->addresses, transport))
		findings_fix(findings, "ss -lntup sport = :%d  # and stop what has it", LDP_PORT);
	else
		findings_fix(findings, "ip address add %s dev lo", ip_text(transport).text);
}

static void report_session(struct findings *findings, enum severity severity,
			   const struct ip_addr *neighbor, const struct reason *why)
{
	struct addr_text name = ip_text(neighbor);

	if (!why->text[0]) {
		findings_add(findings, SEVERITY_OK, "ldp-session", name.text,
			     "the LDP session with %s is up", name.text);
		return;
	}
	findings_add(findings, severity, "ldp-session", name.text, "no LDP session with %s: %s",
		     name.text, why->text);
	findings_fix(findings, "ip route get %s  # and check its LDP settings", name.text);
}

static void examine_peer(struct findings *findings, const struct ldp_peer *peer)
{
	bool is_missed = peer->configured && peer->phase == PEER_DOWN;
	struct addr_text name = ip_text(&peer->lsr_id);
	struct reason why;

	peer_why_down(peer, &why);
	report_session(findings, is_missed ? SEVERITY_ERROR : SEVERITY_WARNING, &peer->lsr_id,
		       &why);
	if (!peer->overflowed)
		return;
	findings_add(
		findings, SEVERITY_NOTE, "ldp-bindings", name.text,
		"%s has more prefix labels than there is room for; only those that pseudowires need are added",
		name.text);
	findings_fix(findings, RELOAD "  # after raising ldp.max-bindings");
}

void examine_ldp(struct findings *findings, const struct api *api)
{
	const struct ldp *ldp = api->ldp;
	struct reason why;

	if (!ldp)
		return;
	for (size_t i = 0; i < FAMILIES; i++)
		examine_family(findings, api, FAMILY_AT(i));
	FOR_EACH_HASHED (peer, ldp->peers)
		examine_peer(findings, peer);
	FOR_EACH_HASHED (target, ldp->targets) {
		if (target->peer)
			continue;
		target_why_down(ldp, target, &why);
		report_session(findings, SEVERITY_ERROR, &target->address, &why);
	}
}
