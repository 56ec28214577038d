/* What every stage uses: the load-time settings, the tables, and the frame being forwarded. */
#pragma once

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "capsule.h"
#include "drops.h"
#include "fabric_table.h"
#include "mac_table.h"
#include "maps.h"
#include "messages.h"
#include "point_table.h"
#include "policy.h"
#include "proxy_table.h"
#include "trial.h"
#include "wrapper.h"

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define READ_ONCE(field) (*(const volatile __typeof__(field) *)&(field))
#define WRITE_ONCE(field, value) (*(volatile __typeof__(field) *)&(field) = (value))

/*
 * A global function is verified once, by itself, and not again for every way of reaching it. That
 * keeps the whole within the verifier's limits. It takes only the context, scalars and plain data.
 */
#ifdef LEAN
#define STAGE __noinline __weak /* the linker takes the full build's */
#else
#define STAGE __noinline
#endif

/* Stops the compiler from deriving a value again after it was checked. */
#define PIN(variable) asm volatile("" : "+r"(variable))

/* The verifier knows these values, and removes the code that they make unreachable. */
#ifdef LEAN
extern const volatile struct settings settings;
#define BUILT_FEATURES (~(FEATURES_NOT_IN_LEAN | FEATURE_CAPTURE | FEATURE_TRACE))
#else
const volatile struct settings settings;
#define BUILT_FEATURES (~0U)
#endif

/* The lean build makes no reports, so it rests while they may be wanted. */
#define IS_WATCHED (settings.features & (FEATURE_CAPTURE | FEATURE_TRACE))
#define HAS_MORE_THAN_LEAN (settings.features & FEATURES_NOT_IN_LEAN)
#define HAS(feature) \
	((BUILT_FEATURES & FEATURE_##feature) && (settings.features & FEATURE_##feature))

/* Frames start or turn back at a member. */
#define HAS_OWN_FRAMES (HAS(OAM) || HAS(PROXY))

/* Both builds define each map, and the linker keeps one. */
#define MAP SEC(".maps") __weak

/* The daemon creates and sizes the tables. See its dataplane/store.c. */
#define TABLE(name, map_type, key_type, value_type) \
	struct {                                    \
		__uint(type, map_type);             \
		__uint(max_entries, 1);             \
		__type(key, key_type);              \
		__type(value, value_type);          \
	} name MAP

/* Also defines `accessor`, which gives NULL for an index out of range. */
#define ARRAY(name, accessor, value_type)                                    \
	TABLE(name, BPF_MAP_TYPE_ARRAY, __u32, value_type);                  \
	static __always_inline __typeof__(value_type) *accessor(__u32 index) \
	{                                                                    \
		return bpf_map_lookup_elem(&(name), &index);                 \
	}

ARRAY(control, control_at, struct control)
ARRAY(port_index, port_index_at, union port_index)
ARRAY(ports, port_at, struct port)
ARRAY(nodes, node_at, struct node)
ARRAY(labels, label_block_at, struct label_block)
ARRAY(tunnels, tunnel_at, union tunnel)
ARRAY(paths, path_at, struct path)
ARRAY(services, service_at, struct service)
ARRAY(members, member_at, struct member)
ARRAY(activities, activity_at, struct activity)
ARRAY(meters, meter_at, struct meter)
ARRAY(rules, rule_at, struct rule)
ARRAY(stations, station_at, struct station)
ARRAY(fabrics, fabric_at, struct fabric)
ARRAY(proxies, proxy_at, struct proxy)
ARRAY(points, point_at, struct point)
ARRAY(remotes, remote_at, struct remote)
ARRAY(trials, trial_at, struct trial)
ARRAY(inject_tails, inject_tail_at, struct inject_tail)
ARRAY(macs, bucket_at, struct mac_bucket)
ARRAY(spilled, spilled_at, __u64)
ARRAY(backbone_macs, backbone_bucket_at, struct backbone_bucket)
ARRAY(termination_hints, termination_hint_at, __u64)
ARRAY(udp_ports, udp_block_at, struct udp_block)
ARRAY(counters, counters_at, union tally)
ARRAY(drops, drops_at, struct drop_counts)
TABLE(terminations, BPF_MAP_TYPE_HASH, struct termination_key, struct termination);
TABLE(protected_macs, BPF_MAP_TYPE_HASH, __u64, __u8);
TABLE(memberships, BPF_MAP_TYPE_HASH, struct membership_key, struct membership);
TABLE(bindings, BPF_MAP_TYPE_HASH, struct binding_key, struct ip_binding);
TABLE(member_drops, BPF_MAP_TYPE_HASH, __u32, __u64);

#define ADDRESSES_LEN (2 * ETH_ALEN)

/* These end forwarding like a drop reason, but are not counted as one. */
#define FOR_HOST DROP_COUNT /* the frame is the host's own */
#define TAKEN (DROP_COUNT + 1) /* OAM has had it */
#define RELAYED (DROP_COUNT + 2) /* it is of a control channel, and has been wrapped */
#define ALERTED (DROP_COUNT + 3) /* a router alert label stands above a pseudowire's */
#define NOT_LEAN \
	(DROP_COUNT + 4) /* nothing has been done yet, and the full build must begin again */

/*
 * A frame in XDP. Until it leaves, tags and labels are popped only by moving `type_at`: the bare
 * customer frame is `addresses`, followed by everything from `type_at` on.
 */
struct frame {
	struct xdp_md *ctx;
	void *data, *end;
	const struct port *port;
	const struct member *in;
	struct addresses addresses;
	__u64 popped; /* TCIs, at the places that enum tci_source names */
	__u64 backbone_source; /* of a frame that came out of a backbone */
	__u32 from; /* the slot of `in` */
	__u32 length; /* as it arrived */
	__u32 label_at; /* of a pseudowire's own, or of its frame if it has none; 0 for a circuit */
	__u32 type_at;
	__u32 marks;
	__u32 standing; /* enum standing, of a frame that came out of a backbone */
	__be16 type;
	enum xdp_action verdict;
};

#define DATA(ctx) ((void *)(long)(ctx)->data)
#define DATA_END(ctx) ((void *)(long)(ctx)->data_end)

/* Reads from an XDP frame or a socket buffer. Returns false if the frame is too short. */
static __always_inline bool frame_load(void *ctx, bool xdp, __u32 at, void *to, __u32 size)
{
	return !(xdp ? bpf_xdp_load_bytes(ctx, at, to, size) :
		       bpf_skb_load_bytes(ctx, at, to, size));
}

static __always_inline __u32 clock_now(void)
{
	const struct control *shared = control_at(0);

	return likely(shared) ? READ_ONCE(shared->clock) : 0;
}

/* When a token bucket would be full again after this cost, or 0 if it does not have that much. */
static __always_inline __u64 full_after(__u64 full_at, __u64 now, __u64 cost, __u64 burst)
{
	full_at = (full_at > now ? full_at : now) + cost;
	return full_at - now > burst ? 0 : full_at;
}

/* Whether this is the lean build, and the full one knows of more. */
static __always_inline bool may_lack_features(void)
{
	return BUILT_FEATURES != ~0U && HAS_MORE_THAN_LEAN;
}

/* A trial comes and goes between changes, and shows only in `oam`. */
static __always_inline bool is_beyond_this_build(const struct member *member)
{
	return may_lack_features() && unlikely((member->needs & NEEDS_FULL_BUILD) | member->oam);
}

static __always_inline bool has_policy(const struct member *member)
{
	return HAS(POLICY) && member->policy;
}

/* A modem, or one of its members. */
static __always_inline bool is_of_modem(const struct member *member)
{
	return HAS(MODEMS) && unlikely((member->wiring.flags &
					(WIRING_PSEUDOWIRE | WIRING_MODEM)) == WIRING_MODEM);
}

static __always_inline bool has_duty(const struct member *member, enum duty duties)
{
	return HAS(EVPN) && (member->wiring.duties & duties);
}

/* Node 0 is all zeros, which is the policy of doing nothing. */
static __always_inline const struct policy *policy_of(const struct member *member)
{
	return member ? (const struct policy *)node_at(READ_ONCE(member->policy)) : NULL;
}

static __always_inline void addresses_copy(void *to, const void *from)
{
	*(__u64 *)to = *(const __u64 *)from;
	*(__u32 *)(to + 8) = *(const __u32 *)(from + 8);
}

static __always_inline __u64 destination_mac(const struct addresses *addresses)
{
	return *(const __u64 *)addresses & MAC_MASK;
}

static __always_inline void set_destination_mac(struct addresses *addresses, __u64 mac)
{
	*(__u64 *)addresses = (*(__u64 *)addresses & ~MAC_MASK) | mac;
}

static __always_inline void set_addresses(struct addresses *addresses, __u64 destination,
					  __u64 source)
{
	*(__u64 *)addresses = destination | source << MAC_BITS;
	addresses->tail = source >> 16;
}

static __always_inline __u64 source_mac(const struct addresses *addresses)
{
	return *(const __u64 *)addresses >> MAC_BITS | (__u64)addresses->tail << 16;
}

static __always_inline bool is_group_mac(__u64 mac)
{
	return mac & 1;
}

static __always_inline bool is_station_mac(__u64 mac)
{
	return mac && !is_group_mac(mac);
}

/* The length of the bare customer frame. */
static __always_inline __u32 bare_length(const struct frame *f)
{
	return f->length - f->type_at + ADDRESSES_LEN;
}
