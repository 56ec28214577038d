/* l2vpnctl docsis check: what becomes of one file at a PE that has all it may need. */
#include <inttypes.h>
#include <linux/if_ether.h>

#include "api/view.h"
#include "cmd/docsis.h"
#include "cmd/topic.h"
#include "config/messages.h"

static void add_tags(struct phrase *out, const struct circuit_model *circuit)
{
	const struct vlan_match *match = &circuit->match;

	phrase_add(out, "VLAN %u", match->outer.ranges->first);
	if (match->tpid != ETH_P_8021Q)
		phrase_add(out, " (TPID %#x)", match->tpid);
	if (match->inner.count)
		phrase_add(out, " with inner VLAN %u", match->inner.ranges->first);
}

static void add_pseudowire(struct phrase *out, const struct member_model *member)
{
	const struct pseudowire_model *pw = &member->pseudowire;
	const struct signaled_model *fec = pw->signaled;

	phrase_add(out, "%s %s pseudowire to %s",
		   member->endpoint && member->precedence ? "a backup" : "an",
		   pw->signaling == PW_L2TP ? "L2TPv3" : "LDP", ip_text(&pw->peer).text);
	if (pw->signaling == PW_FEC_129)
		phrase_add(out, " (AGI %s, SAII %s, TAII %s", fec->agi.text ?: "empty",
			   fec->saii.text, fec->taii.text);
	else
		phrase_add(out, " (ID %u", fec->pw_id);
	phrase_add(out, "%s)", pw->mode == PW_TAGGED ? ", tagged" : "");
}

static void add_member(struct phrase *out, const struct model *model,
		       const struct member_model *member)
{
	if (member->kind == MEMBER_PSEUDOWIRE) {
		add_pseudowire(out, member);
	} else if (member->kind == MEMBER_PBB) {
		const struct service_model *backbone = model_service(model, member->pbb.backbone);

		phrase_add(out, "I-SID %u in %s", member->pbb.isid,
			   backbone->member_count ? "the PBB backbone on " :
						    "a PBB backbone that is configured");
		if (backbone->member_count)
			add_tags(out, &backbone->members->circuit);
		if (member->pbb.has_peer)
			phrase_add(out, ", at %s", mac_text(&member->pbb.peer_mac).text);
	} else {
		add_tags(out, &member->circuit);
		phrase_add(out, " on the NSI port%s",
			   member->circuit.pop_tags ? "" :
						      ", with the tags that the customer sends");
	}
	if (member->l2pt)
		phrase_add(out, ", with L2PT");
	FOR_EACH (rewrite, member->l2pt_rewrites.rewrites, member->l2pt_rewrites.count)
		phrase_add(out, ", with %s as %s", mac_text(&rewrite->own).text,
			   mac_text(&rewrite->on_wire).text);
}

static struct phrase far_side_of(const struct model *model, const struct service_model *service)
{
	struct phrase out = {};

	FOR_EACH (member, service->members, service->member_count) {
		if (member->kind == MEMBER_CIRCUIT && member->circuit.modem)
			continue;
		phrase_add(&out, "%s", out.text[0] ? " and " : "");
		add_member(&out, model, member);
	}
	if (service->vpls->ve_id)
		phrase_add(&out, "what BGP finds and signals for ID %u", service->vpls->ve_id);
	else if (service->vpls->given)
		phrase_add(&out, "what BGP discovers for VPN ID %u, signaled by LDP",
			   service->vpls->vpn_id);
	return out;
}

static void say(json_t *lines, const struct phrase *line)
{
	json_array_append_new(lines, view_text(line->text));
}

static void tell_meps(json_t *lines, const struct member_model *member)
{
	FOR_EACH (mep, member->oam.meps, member->oam.mep_count) {
		struct phrase line = {};

		phrase_add(&line, "  The modem has MEP %u at level %u in %s%s%s, ", mep->id,
			   mep->point.level, mep->md ?: "", mep->md ? "/" : "", mep->ma);
		if (mep->ccm)
			phrase_add(&line, "with a CCM every %s", ccm_interval_names[mep->interval]);
		else
			phrase_add(&line, "without CCMs");
		phrase_add(&line, " and %u remote MEP%s.", mep->remote_count,
			   mep->remote_count == 1 ? "" : "s");
		say(lines, &line);
	}
}

static json_t *tell_vpn(json_t *lines, const struct model *model, const struct modem_vpn_model *vpn)
{
	const struct service_model *service = model_service(model, vpn->service);
	const struct member_model *member = model_member(service, vpn->member);
	struct phrase line = {}, far_side = far_side_of(model, service);

	phrase_add(&line, "VPN %s makes an %s ", vpn->name, view_service_type(service));
	if (vpn->multipoint)
		phrase_add(&line, "of the modem%s, this PE's other modems in the VPN%s",
			   member->tree.role == TREE_LEAF ? " as a leaf" : "",
			   far_side.text[0] ? ", and " : "");
	else
		phrase_add(&line, "from the modem to ");
	phrase_add(&line, "%s.", far_side.text);
	say(lines, &line);
	tell_meps(lines, member);
	return json_pack("{s:s, s:s, s:s?}", "vpn", vpn->name, "type", view_service_type(service),
			 "network", far_side.text[0] ? far_side.text : NULL);
}

static size_t count_classifiers(const struct modem_way_model *way,
				const struct modem_flow_model *flow)
{
	size_t count = 0;

	FOR_EACH (classifier, way->classifiers, way->classifier_count)
		count += classifier->flow == flow;
	return count;
}

static void tell_flow(json_t *lines, const struct modem_way_model *way,
		      const struct modem_flow_model *flow, bool upstream)
{
	size_t classifiers = count_classifiers(way, flow);
	struct phrase line = {};

	phrase_add(&line, "%s flow %u takes ", upstream ? "Upstream" : "Downstream",
		   flow->reference);
	if (classifiers)
		phrase_add(&line, "what %zu classifier%s%s", classifiers,
			   classifiers == 1 ? " picks" : "s pick",
			   flow == way->flows ? " and " : "");
	if (flow == way->flows)
		phrase_add(&line, "%s", way->classifier_count ? "all the rest" : "every frame");
	else if (!classifiers)
		phrase_add(&line, "nothing%s", upstream ? "" : " of a VPN");
	if (upstream && (classifiers || flow == way->flows))
		phrase_add(&line, " to %s%s", flow->vpn ? "VPN " : "Linux",
			   flow->vpn ? flow->vpn->name : "");
	if (flow->user_priority)
		phrase_add(&line, ", with user priority %u", flow->user_priority);
	if (flow->rate_bps)
		phrase_add(&line, ", at up to %" PRIu64 " kbit/s", flow->rate_bps / 1000);
	phrase_add(&line, ".");
	say(lines, &line);
}

static void tell_flows(json_t *lines, const struct modem_model *modem)
{
	size_t drops = count_classifiers(&modem->ways[INGRESS], NULL);
	struct phrase line = {};

	phrase_add(&line, "%zu upstream classifier%s frames first.", drops,
		   drops == 1 ? " drops" : "s drop");
	if (drops)
		say(lines, &line);
	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		const struct modem_way_model *way = &modem->ways[direction];

		FOR_EACH (flow, way->flows,
			  direction == INGRESS || modem->vpn_count ? way->flow_count : 0)
			tell_flow(lines, way, flow, direction == INGRESS);
	}
}

static json_t *tell(json_t *lines, const struct model *model, const struct modem_model *modem)
{
	json_t *services = json_array();

	if (modem->rejected)
		return services;
	FOR_EACH (vpn, modem->vpns, modem->vpn_count)
		json_array_append_new(services, tell_vpn(lines, model, vpn));
	if (!modem->vpn_count)
		say(lines, &(struct phrase){ "The file names no VPN, so it makes no service." });
	if (modem->network_access)
		tell_flows(lines, modem);
	else
		say(lines, &(struct phrase){ "Network access is off, so nothing is forwarded." });
	if (modem->dut_filtering)
		say(lines,
		    &(struct phrase){ "DUT filtering is on, which is the modem's own job." });
	return services;
}

static void print_verdict(const struct modem_model *modem, json_t *lines)
{
	if (modem->rejected) {
		printf("Rejected with code %u: %s.\n", modem->code, modem->reason);
		return;
	}
	puts("Accepted.");
	for (size_t i = 0; i < json_array_size(lines); i++)
		puts(json_string_value(json_array_get(lines, i)));
	if (modem->warning)
		printf("Warning: %s.\n", modem->warning);
}

int docsis_check(const struct call *call)
{
	struct modem_file *file = docsis_load(call);
	const struct modem_model *modem;
	json_t *lines, *services;
	struct model *model;
	int status;

	if (!file)
		return EXIT_FAILURE;
	model = config_try_modem(&(struct modem_trial){ file,
							call->options[OPT_SECRET_FILE] != NULL,
							call->options[OPT_MULTIPOINT] != NULL });
	modem = model->modems.modems;
	lines = json_array();
	services = tell(lines, model, modem);
	if (call->options[OPT_JSON])
		print_json_line(json_pack("{s:s, s:i, s:s?, s:s?, s:O, s:O}", "state",
					  modem->rejected ? "rejected" : "up", "code", modem->code,
					  "reason", modem->reason, "warning", modem->warning,
					  "services", services, "summary", lines));
	else
		print_verdict(modem, lines);
	status = modem->rejected ? EXIT_FAILURE : EXIT_SUCCESS;
	json_decref(lines);
	json_decref(services);
	model_release(model);
	modem_file_free(file);
	return status;
}
