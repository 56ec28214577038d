/* Works out which parts of the programs a model needs. */
#include "fan_table.h"
#include "service/finds.h"
#include "service/policies.h"

static uint32_t features_of_policy(const struct service_policy *service,
				   const struct member_model *member)
{
	uint32_t features = FEATURE_POLICY;
	struct member_policy built;

	if (!policy_of(service, member, &built))
		return 0;
	if (has_filters(member))
		features |= FEATURE_FILTERS;
	if (built.policy.settings.flags & (POLICY_SNOOPS_IGMP | POLICY_SNOOPS_MLD))
		features |= FEATURE_SNOOPING;
	return features;
}

static uint32_t features_of_member(const struct service_policy *service,
				   const struct member_model *member)
{
	uint32_t features = 0;

	if (member->kind == MEMBER_PSEUDOWIRE &&
	    (member->pseudowire.sequencing || member->pseudowire.signaling == PW_L2TP))
		features |= FEATURE_SEQUENCING;
	if (member->kind == MEMBER_PSEUDOWIRE && encap_has_labels(member->pseudowire.encap))
		features |= FEATURE_CHANNELS;
	if (member->kind == MEMBER_PSEUDOWIRE && encap_runs_over_ip(member->pseudowire.encap))
		features |= FEATURE_IP;
	if (member->oam.mep_count || member->oam.mip_count)
		features |= FEATURE_OAM;
	return features | features_of_policy(service, member);
}

static bool may_have_fan(const struct service_model *service)
{
	return service_bridges(service) && !service->tenures[FINDER_EVPN] &&
	       (service->member_count >= MIN_SEATS || service->tenures[FINDER_VPLS]);
}

/* Found members are installed at once, so the programs must be ready for any that may come. */
static uint32_t features_of_finds(const struct service_policy *shared)
{
	const struct service_model *service = shared->model;
	uint32_t features = 0;

	if (service->tenures[FINDER_VPLS])
		features |= FEATURE_CHANNELS | (service->vpls->sequencing ? FEATURE_SEQUENCING : 0);
	if (service->tenures[FINDER_EVPN])
		features |= FEATURE_EVPN | FEATURE_CHANNELS | FEATURE_IP |
			    (service->type == SERVICE_E_TREE ? FEATURE_POLICY : 0);
	return features ? features | features_of_policy(shared, &plain_found_member) : 0;
}

uint32_t features_of(const struct model *model)
{
	uint32_t features = model->modems.count ? FEATURE_MODEMS | FEATURE_POLICY : 0;

	FOR_EACH (service, model->services, model->service_count) {
		struct service_policy shared = service_policy_of(service);

		features |= service_bridges(service) ? FEATURE_BRIDGING : 0;
		features |= may_have_fan(service) ? FEATURE_BROADCAST : 0;
		features |= features_of_finds(&shared);
		features |= service->evpn->proxy.given ? FEATURE_PROXY : 0;
		features |= service->backbone.given ? FEATURE_PBB : 0;
		FOR_EACH (member, service->members, service->member_count)
			features |= features_of_member(&shared, member);
	}
	return features;
}
