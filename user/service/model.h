/*
 * The desired state of a PE: plain data, valid as a whole, with every default filled in. It does
 * not change once it is built. Services, ports, groups, and each service's members and
 * endpoints are sorted by name. Bulky parts lie behind const pointers, which are never NULL, so
 * that equal ones can be shared.
 */
#pragma once

#include "base/addr.h"
#include "base/encap.h"
#include "base/mem.h"
#include "base/vlan.h"
#include "bounds.h"
#include "service/model_bgp.h"
#include "service/model_evpn.h"
#include "service/model_modem.h"
#include "service/model_oam.h"
#include "service/model_pbb.h"
#include "service/model_policy.h"
#include "service/model_signaling.h"
#include "service/model_vpls.h"

enum port_role {
	ROLE_ACCESS,
	ROLE_CORE,
};

enum unmatched_policy {
	UNMATCHED_AUTO,
	UNMATCHED_HOST,
	UNMATCHED_DROP,
};

enum xdp_policy {
	XDP_POLICY_AUTO, /* native, or generic with a warning */
	XDP_POLICY_NATIVE,
	XDP_POLICY_GENERIC,
};

enum attach_policy {
	ATTACH_EXCLUSIVE,
	ATTACH_SHARED,
};

struct port_model {
	const char *name;
	const char *description; /* here and below, NULL if there is none */
	enum port_role role;
	enum unmatched_policy unmatched;
	enum xdp_policy xdp_mode;
	enum attach_policy attach;
	const char
		*host_interface; /* set if the daemon creates the port, as that interface's peer */
};

struct label_list {
	uint32_t count;
	uint32_t *labels;
};

struct mac_list {
	uint32_t count;
	struct mac_addr *macs;
};

struct bundle_port_model {
	const char *name;
	uint32_t priority; /* the highest is active */
};

enum redundancy {
	REDUNDANCY_AGGREGATE,
	REDUNDANCY_ACTIVE_STANDBY,
};

/* It has one `port`, or several `ports`. They are always among the model's ports. */
struct circuit_model {
	const char *port;
	uint32_t port_count;
	struct bundle_port_model *ports;
	enum redundancy redundancy;
	bool link_loss_forwarding; /* only with one whole port, in an E-Line */
	const char *segment; /* among the model's; NULL for none */
	struct vlan_match match;
	uint32_t pop_tags; /* at most vlan_fixed_tags(), which is the default */
	const struct modem_model *modem; /* set if it is one VPN's share of that modem's circuit */
};

enum pw_mode {
	PW_RAW,
	PW_TAGGED,
};

enum pw_forced_tags {
	FORCE_NONE,
	FORCE_VLAN,
	FORCE_C_TAG_C_TAG,
	FORCE_S_TAG_C_TAG,
};

#define PW_VLAN_COPIED UINT32_MAX

struct pseudowire_model {
	struct ip_addr peer;
	const struct encap *encap;
	enum pw_signaling signaling;
	const struct signaled_model *signaled;
	struct bfd_model bfd;
	struct static_status_model status;
	uint32_t in_label, out_label; /* 0 if it is signaled */
	bool has_transport_labels; /* if so, even an empty list overrides the route's labels */
	struct label_list transport_labels; /* outermost first, without implicit nulls */
	bool control_word, sequencing, flow_label, entropy_label, spoke;
	enum pw_mode mode;
	enum pw_forced_tags force_tags;
	uint32_t vlan; /* the VID to send, or PW_VLAN_COPIED for that of the tag popped on entry */
	uint16_t tpid;
};

enum member_kind {
	MEMBER_CIRCUIT,
	MEMBER_PSEUDOWIRE,
	MEMBER_HOST, /* has `host_interface`, and as its `circuit` the whole of that one's peer */
	MEMBER_PBB,
};

/* The protocols that add members at run time: see discovery.h. */
enum finder {
	FINDER_VPLS,
	FINDER_EVPN,
	FINDERS,
};

struct member_model {
	const char *name; /* unique in its service, whatever the kind */
	const char *description;
	enum member_kind kind;
	const char *host_interface;
	struct {
		bool is, unusable;
		uint8_t by; /* enum finder */
		uint8_t duties; /* enum duty */
		uint32_t leaf_label;
	} found;
	bool enabled;
	bool ignore_oper_state; /* the E-Line stays up while it is down */
	const char *oper_group, *monitor_oper_group; /* among the model's groups; never both */
	const char *endpoint; /* among the service's; NULL for none */
	uint32_t precedence;
	bool l2pt; /* control protocols cross this member in L2PT form */
	struct oam_model oam;
	const struct rate_model *rates; /* DIRECTIONS of them */
	struct class_list classes;
	struct priority_model priority;
	struct rule_list filters[DIRECTIONS];
	struct l2pt_rewrite_list l2pt_rewrites;
	/* The rest matter only in a service that bridges. */
	struct mac_list static_macs;
	struct member_mac_model mac;
	const struct rate_model *storm; /* STORMS of them: only cir_bps, which may be 0, and cbs */
	const char *horizon_group;
	struct tree_model tree;
	bool multicast_router;
	union {
		struct circuit_model circuit;
		struct pseudowire_model pseudowire;
		struct pbb_model pbb;
	};
};

enum service_type {
	SERVICE_E_LINE, /* exactly two sides, each a member or an endpoint */
	SERVICE_E_LAN,
	SERVICE_E_TREE, /* an E-LAN whose members have roles */
};

struct mac_model {
	uint32_t aging_s, remote_aging_s;
	uint32_t limit; /* static and blackhole MACs count */
	struct water_model water; /* for this limit and for the members' */
	bool learning;
	bool discard_unknown_destination;
	struct mac_list protected_macs, blackholes;
	struct move_limit_model move_limit;
};

struct service_model {
	const char *name;
	const char *description;
	enum service_type type;
	uint32_t mtu;
	uint16_t stretched_mtu; /* if above `mtu`, such frames pass too where the ports allow */
	bool enabled;
	struct l2cp_model l2cp;
	struct snooping_model snooping;
	struct mac_model mac;
	struct mac_withdrawal_model mac_withdrawal;
	bool block_on_mesh_failure;
	const struct vpls_model *vpls;
	struct backbone_model backbone;
	const struct evpn_model *evpn;
	/* A digest of the settings that decide who may be found for it; 0 if that finder is off. */
	uint64_t tenures[FINDERS];
	uint32_t member_count, endpoint_count;
	struct member_model *members;
	struct endpoint_model *endpoints;
};

/* Up while any member that names it is, or if none does. */
struct oper_group_model {
	const char *name;
	const char *description;
	uint32_t hold_up_s, hold_down_s;
};

struct limits_model {
	uint32_t services, members, macs;
	uint32_t tunnels; /* distinct combinations of peer, transport labels and entropy-label,
			     and of a circuit's several ports */
	uint32_t meters; /* rates and storm limits */
	uint32_t rules;
	uint32_t meps; /* MIPs count too */
	uint32_t remote_meps;
};

enum docsis_mode {
	DOCSIS_POINT_TO_POINT,
	DOCSIS_MULTIPOINT,
};

/* How modems' files become services. */
/* What one VPN has in the place of the docsis section's own. */
struct docsis_vpn_model {
	const char *name;
	uint32_t mac_limit; /* 0 for the section's */
	uint32_t mip_level; /* or NO_MIP */
	bool has_mip_level;
};

#define NO_MIP UINT32_MAX

struct docsis_model {
	enum docsis_mode mode;
	const char *secret_file;
	uint32_t mtu, mac_limit, mip_level;
	bool has_mips, has_backbone_mac;
	struct mac_addr backbone_mac;
	struct ip_addr l2tp_source; /* for peers of its family, in place of the router ID */
	uint32_t nsi_port_count;
	struct bundle_port_model *nsi_ports;
	uint32_t vpn_count;
	struct docsis_vpn_model *vpns; /* sorted by name */
};

struct listen_model {
	struct ip_addr address; /* AF_UNSPEC when off */
	uint16_t port;
};

struct model {
	struct arena arena; /* holds all that the model points at */
	struct ip_addr router_id;
	struct limits_model limits;
	struct listen_model metrics_listen;
	const char *socket_group; /* may use the control socket; NULL for the default */
	struct label_list local_labels;
	struct label_range dynamic_labels; /* labels that are configured are stepped over */
	struct ldp_model ldp;
	struct bgp_model bgp;
	struct l2tp_model l2tp;
	struct docsis_model docsis;
	struct modem_list modems;
	uint32_t port_count, service_count;
	struct port_model *ports; /* those that only circuits name are here too */
	struct service_model *services;
	uint32_t oper_group_count, segment_count;
	struct segment_model *segments;
	struct oper_group_model *oper_groups;
	struct model *configured; /* of a copy that has found members too; otherwise NULL */
	uint32_t references;
};

/* An empty model with one reference. Once shared, references belong to the event loop. */
struct model *model_new(void);
struct model *model_hold(struct model *model);
void model_release(struct model *model);

static inline bool pseudowire_uses_ldp(const struct pseudowire_model *pw)
{
	return pw->signaling == PW_FEC_128 || pw->signaling == PW_FEC_129;
}

/* NULL for none. */
const char *model_l2tp_password(const struct model *model, const struct ip_addr *peer);

/* NULL unless it is one modem's member in a VPN. */
static inline const struct modem_model *member_modem(const struct member_model *member)
{
	return member->kind == MEMBER_CIRCUIT ? member->circuit.modem : NULL;
}

static inline bool service_bridges(const struct service_model *service)
{
	return service->type != SERVICE_E_LINE;
}

struct port_name {
	char text[16];
};

/* The name of the port at the other end of a host member's interface. It starts with this. */
#define HOST_PORT_PREFIX "l2v"
struct port_name model_host_port(const char *interface);

/* Look-ups by name; NULL if there is none. */
const struct port_model *model_port(const struct model *model, const char *name);
const struct service_model *model_service(const struct model *model, const char *name);
const struct oper_group_model *model_oper_group(const struct model *model, const char *name);
const struct modem_model *model_modem(const struct model *model, const char *name);
const struct segment_model *model_segment(const struct model *model, const char *name);
/* That of a member, which may be NULL and of any kind. */
const struct segment_model *model_segment_of(const struct model *model,
					     const struct member_model *member);
/* Its PBB member. */
const struct member_model *model_edge_of(const struct service_model *service);
const struct endpoint_model *model_endpoint(const struct service_model *service, const char *name);
const struct member_model *model_member(const struct service_model *service, const char *name);
