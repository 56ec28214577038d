/* The part of the model that says how members treat frames. Zeroed, each struct changes nothing. */
#pragma once

#include "base/match.h"
#include "policy_terms.h"

/* A MEF bandwidth profile. A rate that is not 0 has a burst size that is not. */
struct rate_model {
	bool given;
	bool color_aware;
	uint64_t cir_bps, eir_bps;
	uint32_t cbs, ebs;
};

/* The rates of the frames with one priority. */
struct class_model {
	uint32_t priority;
	struct rate_model rates[DIRECTIONS];
};

struct class_list {
	uint32_t count;
	struct class_model *classes; /* with distinct priorities */
};

struct priority_model {
	enum trust trust;
	uint32_t fallback; /* for frames that do not have the trusted field */
	bool mark_pcp;
};

enum rule_action {
	RULE_PERMIT,
	RULE_DROP,
};

struct rule_model {
	const char *description;
	struct frame_match match;
	enum rule_action action;
	bool sets_priority;
	uint32_t priority;
};

struct rule_list {
	uint32_t count;
	struct rule_model *rules; /* the first that matches decides; frames that none does pass */
};

/* The percentages of a MAC limit at which its alarm is raised and cleared. */
struct water_model {
	uint32_t high, low;
};

/* How soon a member is blocked while MACs move too fast. Mesh pseudowires never are. */
enum move_blocking {
	BLOCK_FIRST,
	BLOCK_SECOND,
	BLOCK_THIRD,
	BLOCK_NEVER,
};

struct member_mac_model {
	uint32_t limit; /* 0 for none; static MACs count */
	bool learning;
	bool discard_unknown_source;
	bool pinning;
	bool auto_protect;
	enum restriction restrict_protected_source;
	bool restrict_unprotected_destination;
	enum move_blocking move_blocking;
};

struct move_limit_model {
	bool given;
	uint32_t rate; /* the moves of one MAC in a second that are too many */
	uint32_t retry_s; /* doubles each time; 0 for never */
	uint32_t retries;
};

enum l2cp_policy {
	L2CP_DEFAULT,
	L2CP_TRANSPARENT,
};

/* As the file spells them. The first, for L2CP_NONE, is NULL. */
extern const char *const l2cp_protocol_names[L2CP_PROTOCOLS];

struct l2cp_model {
	enum l2cp_policy others;
	enum l2cp_action actions[L2CP_PROTOCOLS];
};

struct l2pt_rewrite_model {
	struct mac_addr own, on_wire; /* `own` is one that l2cp_protocols_at() knows */
};

struct l2pt_rewrite_list {
	uint32_t count;
	struct l2pt_rewrite_model *rewrites;
};

/* A bit for each enum l2cp_protocol whose usual destination this is. */
uint32_t l2cp_protocols_at(const struct mac_addr *address);
/* Why control frames cannot be given this destination, as in "is ...", or NULL. */
const char *l2pt_address_fault(const struct mac_addr *address);

struct snooping_model {
	bool igmp, mld;
	uint32_t membership_s;
	uint32_t limit; /* of memberships in the service */
};

enum tree_role {
	TREE_ROOT,
	TREE_LEAF,
	TREE_BOTH, /* a tagged pseudowire whose VID tells the two apart (RFC 7796) */
};

struct tree_model {
	enum tree_role role;
	uint32_t root_vlan, leaf_vlan; /* for TREE_BOTH */
};
