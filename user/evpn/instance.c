/* Instances begin and end with their services' tenures, and have labels and members to receive. */
#include <stdio.h>
#include <stdlib.h>

#include "evpn/proxy.h"

#define OWN_LABELS "evpn"
#define LEAF_LABEL "evpn-leaf"

struct evpn_instance *evpn_instance_named(const struct evpn *evpn, const char *service)
{
	struct evpn_instance *instance;

	HASH_FIND_STR(evpn->instances, service, instance);
	return instance;
}

struct evpn_instance *evpn_instance_at(const struct evpn *evpn, uint32_t member)
{
	const struct service_model *service = pe_member_at(evpn->pe, member).service;

	return service && service->tenures[FINDER_EVPN] ? evpn_instance_named(evpn, service->name) :
							  NULL;
}

const struct segment_model *evpn_any_segment(const struct evpn_instance *instance)
{
	const struct service_model *service = instance->service;
	const struct segment_model *segment;

	FOR_EACH (member, service->members, service_bridges(service) ? service->member_count : 0)
		if ((segment = model_segment_of(pe_model(instance->evpn->pe), member)))
			return segment;
	return NULL;
}

static bool reserve_labels(struct evpn_instance *instance, struct reason *why)
{
	const struct service_model *service = instance->service;
	struct pe *pe = instance->evpn->pe;

	if (instance->config->encap != ENCAP_MPLS)
		return true;
	instance->label = pe_reserve_labels(pe, FINDER_EVPN, service, OWN_LABELS,
					    1 + service_bridges(service), why);
	if (!instance->label)
		return false;
	instance->flood_label = service_bridges(service) ? instance->label + 1 : 0;
	if (service->type != SERVICE_E_TREE)
		return true;
	instance->leaf_label = pe_reserve_labels(pe, FINDER_EVPN, NULL, LEAF_LABEL, 1, why);
	return instance->leaf_label;
}

static void publish_receivers(struct evpn_instance *instance)
{
	struct found_member found = evpn_member_draft(instance, DUTY_RECEIVES, "evpn-in");

	found.in_label = instance->label;
	found.sid = instance->config->sid;
	evpn_member_publish(instance, &instance->receiver, &found, NULL);
	if (!service_bridges(instance->service))
		return;
	found = evpn_member_draft(instance, DUTY_RECEIVES | DUTY_TAKES_FLOODS, "evpn-in-flood");
	found.in_label = instance->flood_label;
	found.sid = instance->config->flood_sid;
	found.leaf_label = instance->leaf_label;
	evpn_member_publish(instance, &instance->flood_receiver, &found, NULL);
}

static void configure(struct evpn_instance *instance)
{
	struct reason why;
	bool ready = reserve_labels(instance, &why);

	if (ready && instance->trouble)
		evpn_macs_reconsider(instance);
	evpn_keep_reason(&instance->trouble, ready ? NULL : &why);
	if (ready && instance->config->encap != ENCAP_VXLAN)
		publish_receivers(instance);
	evpn_peers_publish(instance);
	evpn_advertise_instance(instance, true);
}

static void begin(struct evpn *evpn, const struct service_model *service)
{
	struct evpn_instance *instance = mem_alloc(1, sizeof(*instance));

	instance->evpn = evpn;
	snprintf(instance->name, sizeof(instance->name), "%s", service->name);
	instance->service = service;
	instance->config = service->evpn;
	instance->tenure = service->tenures[FINDER_EVPN];
	instance->fresh = true;
	HASH_ADD_STR(evpn->instances, name, instance);
}

static void end(struct evpn_instance *instance)
{
	struct evpn *evpn = instance->evpn;

	evpn_proxy_end(instance, evpn->stopping);
	evpn_macs_free(instance);
	EVPN_TELL(evpn, instance_ends, instance, evpn->stopping);
	evpn_flooding_free(instance);
	evpn_rescan_cancel(instance);
	evpn_advertise_instance(instance, false);
	evpn_member_drop(instance, &instance->receiver);
	evpn_member_drop(instance, &instance->flood_receiver);
	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
	HASH_DEL(evpn->instances, instance);
	free(instance->trouble);
	free(instance);
}

/* True if any has ended. */
static bool keep_or_end(struct evpn *evpn, const struct model *model)
{
	struct evpn_instance *instance, *next;
	LIST_OF(struct evpn_instance *) ended = {};

	HASH_ITER (hh, evpn->instances, instance, next) {
		const struct service_model *service = model_service(model, instance->name);

		if (!service || service->tenures[FINDER_EVPN] != instance->tenure) {
			LIST_ADD(ended) = instance;
			continue;
		}
		instance->service = service;
		instance->config = service->evpn;
		if (evpn_members_renew(instance))
			evpn_macs_reconsider(instance);
	}
	FOR_EACH (at, ended.items, ended.count)
		end(*at);
	free(ended.items);
	return ended.count;
}

void evpn_instances_follow(struct evpn *evpn)
{
	const struct model *model = pe_model(evpn->pe);
	bool is_new_file = evpn->configured != pe_configured_model(evpn->pe);
	bool any_ended = keep_or_end(evpn, model), any_began = false, any_tree = false;

	evpn->configured = pe_configured_model(evpn->pe);
	FOR_EACH (service, model->services, is_new_file ? model->service_count : 0)
		if (service->tenures[FINDER_EVPN] && !evpn_instance_named(evpn, service->name))
			begin(evpn, service);
	FOR_EACH_INSTANCE (instance, evpn) {
		if (is_new_file || instance->trouble)
			configure(instance);
		if (instance->fresh)
			EVPN_TELL(evpn, instance_began, instance);
		any_began |= instance->fresh;
		any_tree |= instance->leaf_label;
	}
	if (!any_tree)
		pe_release_labels(evpn->pe, NULL, LEAF_LABEL);
	if (any_began || any_ended)
		evpn_imports_rebuild(evpn);
	if (any_began)
		evpn_import_into_fresh(evpn);
	FOR_EACH_INSTANCE (instance, evpn)
		evpn_supersede_pseudowires(instance);
}

void evpn_instances_free(struct evpn *evpn)
{
	while (evpn->instances)
		// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misreads uthash
		end(evpn->instances);
	evpn_imports_rebuild(evpn);
}
