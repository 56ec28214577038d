/* The state of everything that is installed. Only this folder includes it. */
#pragma once

#include <linux/if_ether.h>
#include <uthash.h>

#include "dataplane/change.h"
#include "dataplane/fabric.h"
#include "dataplane/port.h"
#include "service/labels.h"
#include "service/observe.h"
#include "service/policies.h"
#include "service/signaling.h"
#include "service/status.h"

struct event;
struct route_watch;

/* What a port's circuits and tunnels go by. It is handed on from one installation to the next. */
struct port_facts {
	uint32_t ifindex, mtu;
	uint64_t serial; /* of the link, when it was last attached to; 0 to attach again */
	bool attached, direct, to_host, up, announced;
	uint64_t released_ns; /* when link-loss forwarding let it up; 0 once it has had time */
	struct dp_attach_request request;
	struct dp_attached attachment;
	struct reason attach_failure, why;
};

struct port_state {
	const struct port_model *model;
	uint32_t slot, circuit_count;
	struct member_state *circuits; /* those that have no other port */
	struct port_facts facts;
};

/* Pseudowires that agree in this share a tunnel. It is stored, and has no padding. */
struct tunnel_key {
	struct ip_addr peer;
	uint8_t has_labels, label_count, entropy_label, signaled;
	uint32_t labels[MAX_TRANSPORT_LABELS];
	uint32_t over_ip; /* then it has no labels, and `peer` is where packets are sent to */
};

struct tunnel_state {
	struct tunnel_key key;
	struct pe *pe;
	uint32_t slot;
	struct route_watch *watch;
	struct ip_addr via; /* the next hop of a labeled route, while `via_watch` is set */
	struct route_watch *via_watch;
	bool follows_via;
	struct member_state *pseudowires;
	uint32_t room; /* as dp_tunnel_room(); 0 while it is down */
	bool resolving; /* down only until a next hop answers for the first time */
	bool lacks_label; /* down only for want of a transport label */
	struct reason why;
	char narrowest[IF_NAMESIZE]; /* the device that limits `room`, and its MTU */
	uint32_t narrowest_mtu;
	uint32_t path_count;
	struct path_status paths[MAX_PATHS];
	UT_hash_handle hh;
};

/* The ports of the circuits that have the same several, and use them the same way. */
struct bundle_state {
	struct bundle_state *next;
	const struct circuit_model *model; /* of one of those circuits */
	uint32_t slot;
	struct port_state *ports[MAX_BUNDLE_PORTS];
	struct member_state *circuits;
	uint32_t active; /* a bit for each port */
	const struct port_state *narrowest; /* of the active ones */
	uint32_t mtu; /* its MTU, as the circuits last saw it */
};

struct group_facts {
	bool up, known;
	uint64_t due_ns; /* when it follows its members, or 0 if it agrees with them */
};

struct group_state {
	const struct oper_group_model *model;
	uint32_t members, members_up, monitor_count;
	struct member_state *monitors;
	struct group_facts facts;
};

enum member_health {
	HEALTH_UNKNOWN,
	HEALTH_UP,
	HEALTH_DISABLED,
	HEALTH_BLOCKED,
	HEALTH_HELD_DOWN, /* by link-loss forwarding */
	HEALTH_CARRIER_DOWN, /* its port, ports or tunnel */
	HEALTH_CARRIER_TOO_SMALL,
	HEALTH_GROUP_DOWN,
	HEALTH_FAULT, /* OAM has found one */
	HEALTH_UNBOUND, /* signaling has not got that far */
	HEALTH_REMOTE_FAULT,
	HEALTH_STANDBY,
};

/* Why a member that is fit stands by. */
enum standby {
	STANDBY_NOT,
	STANDBY_OUTRANKED,
	STANDBY_FOR_PEER,
	STANDBY_FOR_MESH,
	STANDBY_FOR_FINDER,
};

/* Handed on like struct port_facts. */
struct endpoint_facts {
	uint64_t waiting_since_ns; /* when the primary became fit to take over again; or 0 */
	uint64_t stays_until_ns; /* with the member that the peer asked for */
	uint32_t switchovers;
};

struct endpoint_state {
	const struct endpoint_model *model;
	struct endpoint_state *next; /* of all services */
	struct member_state *members[MAX_ENDPOINT_MEMBERS]; /* by rank */
	uint32_t count;
	struct member_state *active; /* these three may be NULL */
	struct member_state *wanted; /* it takes over as soon as it can */
	struct member_state *before; /* until the switchover has been announced */
	struct endpoint_facts facts;
};

/* What a pseudowire's peer should hear, as in struct pw_state. */
struct pw_saying {
	uint32_t status;
	bool failed;
};

/*
 * An alarm on a counter: raised when that grows, and cleared when it has stood still for a while.
 */
struct lingering {
	uint64_t count;
	uint32_t left_s;
};

struct limit_alarms {
	bool at_limit, high;
};

enum block {
	BLOCK_NONE,
	BLOCK_FOR_MOVES,
	BLOCK_FOR_PROTECTED_MAC,
};

/* What is remembered about a member with a policy. Handed on like struct port_facts. */
struct member_watch {
	struct limit_alarms macs;
	struct lingering policed, storms, violations;
	bool started, hears_router;
	uint32_t protected_violations, fast_moves; /* the counts at the last tick */
	uint32_t fast_s, calm_s; /* seconds in a row with and without MACs that move too fast */
	enum block block;
	uint32_t blocks; /* since it was last calm for long */
	uint32_t retry_in_s; /* 0 for never */
	struct mac_addr culprit;
};

struct member_state {
	const struct member_model *model;
	struct service_state *service;
	struct port_state *port;
	struct bundle_state *bundle;
	struct service_state *backbone;
	struct tunnel_state *tunnel; /* it has one of these four */
	struct member_state *next; /* on the same one */
	struct group_state *group, *monitored;
	struct member_state *next_monitor;
	struct member_watch *watch; /* NULL if it can raise no alarm */
	struct reason *faults; /* one for each enum fault, or NULL while it has none */
	uint32_t slot;
	uint32_t largest_frame; /* with its own tags and header, but not its tunnel's */
	struct endpoint_state *endpoint;
	struct memo *memo;
	enum member_health fitness; /* never HEALTH_STANDBY */
	enum member_health health;
	struct pw_saying says;
	bool has_news, has_new_saying, has_fallen; /* that are still to be told */
};

/* Handed on like struct port_facts. */
struct service_facts {
	bool up, announced;
	struct limit_alarms macs;
	bool at_membership_limit, just_blocked;
	struct backbone_model backbone; /* as its peers know it */
	uint32_t flaps, flapping_s; /* the count at the last tick, and how long the flag stays on */
};

struct service_state {
	const struct service_model *model;
	struct pe *pe;
	uint32_t slot, members_up, mesh_count, mesh_up;
	struct member_state *members;
	struct endpoint_state *endpoints;
	struct member_state *edges; /* the PBB members that it is the backbone of */
	struct service_facts facts;
};

/* A model, and the state of each thing in it, in arrays that run parallel to the model's. */
struct installation {
	struct model *model;
	struct arena arena;
	struct port_state *ports;
	struct service_state *services;
	struct group_state *groups;
	struct dp_modem *modems;
	struct bundle_state *bundles; /* a list */
	struct endpoint_state *endpoints; /* likewise */
	struct member_state **member_at; /* by slot, like the next two */
	struct service_state **service_at;
	struct bundle_state **bundle_at;
	uint32_t features;
	bool settled; /* every member has been evaluated once */
};

struct pe {
	struct event_base *loop;
	struct worker *worker;
	struct kernel *kernel;
	struct dp *dp;
	struct installation *installed;
	struct tunnel_state *tunnels;
	struct aging *aging;
	struct observers *observers;
	struct protocols *protocols;
	struct discovery *discovery;
	struct mac_watch *mac_watch;
	struct labels labels;
	bool labels_lapsed; /* at the start: what peers signaled to the daemon before is too old */
	const struct signaler *signaler, *l2tp_signaler;
	void *signaler_arg, *l2tp_signaler_arg;
	transport_label_fn *transport_label;
	void *transport_label_arg;
	labeled_route_fn *labeled_route;
	void *labeled_route_arg;
	struct event *tick, *relabel;
	uint32_t ticks;
	struct limit_alarms table_alarms;
	/* On the worker, in this order if both: programs for this model, and for the next. */
	bool loading, applying, building_fans;
};

static inline struct service_state *service_state(const struct pe *pe,
						  const struct service_model *service)
{
	return &pe->installed->services[service - pe->installed->model->services];
}

static inline struct member_state *member_state(const struct pe *pe,
						const struct service_model *service,
						const struct member_model *member)
{
	return &service_state(pe, service)->members[member - service->members];
}

static inline struct port_state *port_state(const struct pe *pe, const struct port_model *port)
{
	return &pe->installed->ports[port - pe->installed->model->ports];
}

static inline struct dp_modem *installed_modem(const struct installation *installation,
					       const struct modem_model *modem)
{
	return &installation->modems[modem - installation->model->modems.modems];
}

static inline bool uses_ldp(const struct member_state *member)
{
	return member->tunnel && pseudowire_uses_ldp(&member->model->pseudowire);
}

static inline bool is_signaled(const struct member_state *member)
{
	return member->tunnel && member->model->pseudowire.signaling != PW_STATIC;
}

/* Groups, and what only receives, say nothing of whether a service works. */
static inline bool has_way_out(const struct member_state *member)
{
	return !member->tunnel || member->tunnel->key.peer.family;
}

static inline bool is_mesh(const struct member_state *member)
{
	return member->tunnel && has_way_out(member) && !member->model->pseudowire.spoke &&
	       service_bridges(member->service->model);
}

static inline bool has_duty(const struct member_state *member, enum duty duties)
{
	return member->model->found.duties & duties;
}

/* In an E-Line, it is only ever used through a group. */
static inline bool serves_group(const struct member_state *member)
{
	return has_duty(member, DUTIES) && !has_duty(member, DUTY_GROUP);
}

static inline bool counts_as_up(const struct member_state *member)
{
	return member->health == HEALTH_UP || member->model->ignore_oper_state;
}

static inline bool has_fault(const struct member_state *member, enum fault fault)
{
	return member->faults && member->faults[fault].text[0];
}

static inline uint32_t largest_bare_frame(const struct service_model *service)
{
	return ETH_HLEN + CUSTOMER_TAGS * TAG_LEN + service->mtu;
}

/* NULL for a slot that holds no member. */
struct member_state *member_at(const struct pe *pe, uint32_t slot);
