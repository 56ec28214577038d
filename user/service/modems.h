/* What a running PE can tell about its cable modems. */
#pragma once

#include "service/status.h"

/* A classifier as it applies to one VPN or to Linux, or with none, what the first flow takes. */
struct modem_rule {
	const struct modem_classifier_model *classifier;
	const struct modem_flow_model *flow; /* NULL if it drops */
	const struct modem_vpn_model *vpn; /* NULL for Linux */
};

/* Bytes are those of the customer's frames, without FCS. */
struct flow_counts {
	uint64_t packets, bytes;
	uint64_t discards;
	uint64_t excluded; /* upstream frames that the interface mask has turned to Linux */
};

struct modem_rule_status {
	struct modem_rule rule;
	struct flow_counts counts;
};

struct modem_rules_status {
	uint32_t count;
	struct modem_rule_status rules[MAX_FILTER_RULES];
};

enum host_source {
	HOST_CONFIGURED,
	HOST_SNOOPED,
	HOST_COUNTED, /* a customer's, which counts toward Max CPE */
};

struct modem_host_status {
	struct mac_addr mac;
	enum host_source source;
	uint8_t interface; /* unless it is a customer's */
};

struct modem_drops {
	const struct modem_model *modem;
	const struct service_model *service; /* NULL for frames that got into no VPN */
	enum drop reason;
	uint64_t packets;
};

/* A host behind a modem of a multipoint VPN, or a group that the VPN's modems were sent frames of.
 */
struct modem_mac_status {
	const struct service_model *service;
	const struct modem_model *modem; /* NULL for a group */
	struct mac_addr mac;
	uint64_t packets[DIRECTIONS];
};

/* Lists them in the order in which they are tried, and returns how many there are. */
uint32_t modem_rules(const struct modem_model *modem, enum direction direction,
		     struct modem_rule rules[MAX_FILTER_RULES]);

/* Whether a downstream classifier goes by the priority in the network's header. */
bool modem_reads_priority(const struct modem_model *modem);

void status_modem_rules(const struct pe *pe, const struct modem_model *modem,
			enum direction direction, struct modem_rules_status *status);
/* The sum over the rules of one flow and one VPN. NULL stands for any. */
struct flow_counts flow_counts_of(const struct modem_rules_status *status,
				  const struct modem_flow_model *flow,
				  const struct modem_vpn_model *vpn);

void status_modem_hosts(const struct pe *pe, const struct modem_model *modem,
			void (*visit)(void *arg, const struct modem_host_status *host), void *arg);
/* In slices, like status_walk_member_drops(). */
void status_walk_modem_drops(const struct pe *pe, struct walk_cursor *cursor,
			     void (*visit)(void *arg, const struct modem_drops *drops), void *arg);
void status_walk_modem_macs(const struct pe *pe, struct walk_cursor *cursor,
			    void (*visit)(void *arg, const struct modem_mac_status *mac),
			    void *arg);

/* Forgets the hosts that were snooped or counted. */
void pe_clear_modem(struct pe *pe, const struct modem_model *modem);
