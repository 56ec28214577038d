/*
 * Watching a PE at work: live events, captured frames, and the trace of one frame. None of it costs
 * the data plane anything while nobody watches. Names and bytes hold only during a callback.
 */
#pragma once

#include "drops.h"
#include "service/pe.h"

struct observer;

enum notice_kind {
	NOTICE_PORT, /* `port` went up or down */
	NOTICE_MEMBER,
	NOTICE_SERVICE,
	NOTICE_MAC_MOVE, /* `mac` moved to `member` from `previous_member` */
	NOTICE_MAC_FLAP, /* `up` is false when it begins, and true when it ends */
	/* Likewise: */
	NOTICE_MAC_LIMIT, /* of a service or member */
	NOTICE_MAC_ALARM, /* the high-water mark of a service, a member, or else the table */
	NOTICE_RATE, /* a member's ingress-rate or egress-rate is dropping frames */
	NOTICE_STORM, /* its storm control is */
	NOTICE_MEMBERSHIP_LIMIT,
	NOTICE_MULTICAST_ROUTER, /* `up` while one is heard behind the member */
	NOTICE_OPER_GROUP, /* `oper_group` went up or down */
	NOTICE_MAC_VIOLATION, /* `mac` came in by `member`, but is pinned or protected elsewhere */
	NOTICE_MAC_DUPLICATE, /* `mac` is held until `up`: it moved between `member` and `peer` */
	NOTICE_IP_MOVE, /* `ip` now has `mac` */
	NOTICE_IP_DUPLICATE, /* `ip` is held, until `up`, for changing its MAC too often */
	NOTICE_ACTIVE_PORTS, /* a circuit with several ports now uses others */
	/* These three have `mep`. For them and the next, `up` is false when the trouble begins. */
	NOTICE_MEP_DEFECT, /* `defect` */
	NOTICE_FAULT_ALARM, /* with the highest `defect` */
	NOTICE_REMOTE_MEP, /* `remote_mep`, and its `mac` if known */
	NOTICE_THRESHOLD, /* `session` of `mep` crossed the one for `metric` */
	NOTICE_LDP_SESSION, /* with `peer` */
	NOTICE_L2TP_CONNECTION, /* likewise */
	NOTICE_BGP_SESSION, /* likewise */
	NOTICE_SWITCHOVER, /* `endpoint` now uses `member`, and no longer `previous_member` */
	NOTICE_BFD,
	NOTICE_LOOPBACK, /* `up` when a member's begins, and not when it ends */
};

/* The log takes only so many notices in a second. A source that limits its own may decide. */
enum logging {
	LOGGED_IF_ROOM,
	LOGGED_ALWAYS,
	LOGGED_NEVER,
};

/* What does not apply is NULL, or 0. */
struct notice {
	enum notice_kind kind;
	const char *port, *service, *member, *previous_member;
	const struct mac_addr *mac;
	bool up;
	const char *reason;
	const char *oper_group, *endpoint;
	const struct ip_addr *peer, *ip;
	uint32_t mep, remote_mep;
	const char *defect, *session, *metric;
	double value, threshold; /* with `metric`: in seconds, or as a ratio */
	enum logging logging;
	const char *text; /* the whole event as a sentence, as the log has it */
};

struct observer *observe_notices(struct pe *pe, void (*notify)(void *arg, const struct notice *),
				 void *arg);

struct drop_words {
	const char *name, *text;
};

extern const struct drop_words drop_words[DROP_COUNT];

enum frame_fate {
	FRAME_RECEIVED, /* as it arrived, with its tags or labels */
	FRAME_SENT, /* as it left */
	FRAME_DROPPED, /* as it was at that point */
};

struct captured_frame {
	enum frame_fate fate;
	enum drop reason;
	const char *port, *service, *member; /* NULL where the frame had none */
	uint64_t time_ns; /* on clock_now_ns()'s clock */
	uint32_t length, captured;
	const uint8_t *bytes;
	uint64_t missed; /* frames that the kernel had no room for, since the capture began */
};

/* By name, so that a capture follows its members through changes. NULL matches all. */
struct capture_filter {
	const char *service, *member;
	bool drops; /* dropped frames, instead of those received and sent */
};

/*
 * Capturing needs another build of the programs. `ready` is called once from the loop, when frames
 * are being captured or cannot be, unless the observer has been stopped by then.
 */
struct observer *observe_frames(struct pe *pe, const struct capture_filter *filter,
				pe_done_fn *ready,
				void (*capture)(void *arg, const struct captured_frame *),
				void *arg);

/* May be called from the observer's own callbacks. Stop all observers before pe_stop(). */
void observer_stop(struct observer *observer);

#define TRACE_MAX_FRAME 3400 /* what the kernel lets a test run give a TC program */

struct trace_step {
	const char *stage; /* classify, decapsulate, admit, l2cp, priority, filter, meter, learn,
			      snoop, proxy, oam, decide, send, host or drop */
	const char *text; /* the decision as a sentence */
	const char *port, *service, *member; /* NULL where they do not apply */
	enum drop reason;
	uint32_t length; /* of the resulting frame, for send and host */
	const uint8_t *bytes;
};

/*
 * Runs `frame` through the programs as if it had arrived on `port`, without learning, counting or
 * sending. Calls `step` for each decision and then `done`, from the loop, never before it returns.
 */
void observe_trace(struct pe *pe, const char *port, const uint8_t *frame, uint32_t length,
		   void (*step)(void *arg, const struct trace_step *), pe_done_fn *done, void *arg);
