/* What each subject adds to the socket, the metrics, `show services` and `doctor`. */
#pragma once

#include "api/commands.h"
#include "api/exposition.h"
#include "api/findings.h"

/* Any may be NULL. The lists end with an entry that has no name. */
struct topic {
	const struct command *commands;
	const struct family *families;

	/* These add keys to `view`. */
	void (*describe_service)(const struct api *api, const struct service_model *service,
				 json_t *view);
	void (*describe_member)(const struct api *api, const struct service_model *service,
				const struct member_model *member,
				const struct member_status *status, json_t *view);

	void (*examine)(struct findings *findings, const struct api *api);
	void (*examine_service)(struct findings *findings, const struct api *api,
				const struct service_model *service);
	void (*examine_member)(struct findings *findings, const struct api *api,
			       const struct service_model *service,
			       const struct member_model *member);
	void (*examine_modem)(struct findings *findings, const struct api *api,
			      const struct modem_model *modem);
};

extern const struct topic forwarding_topic, pseudowire_topic, redundancy_topic, maintenance_topic,
	performance_topic, ldp_topic, bgp_topic, evpn_topic, evpn_proxy_topic, vccv_topic,
	l2tp_topic, modem_topic;

/* All of them, and then NULL. */
extern const struct topic *const all_topics[];

// NOLINTBEGIN(bugprone-macro-parentheses): `topic` is a name being declared
#define FOR_EACH_TOPIC(topic, api) \
	for (const struct topic *const *at_ = (api)->topics, *topic; (topic = *at_); at_++)
// NOLINTEND(bugprone-macro-parentheses)
