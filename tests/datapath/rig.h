/*
 * A real PE, inside the test's process and in namespaces of its own. Criterion gives each test a
 * process, so there is one rig at a time.
 *
 * Ports are veths. a0 to a3 are access ports, and h0 one with `unmatched: host`. c0 and c1 are core
 * ports that lead to PEER0 and PEER1. The PE's event loop runs only inside the calls that wait.
 * Its log is shown if L2VPN_LOG is set.
 */
#pragma once

#include <criterion/criterion.h>

#include "service/status.h"

#define BPFFS "/sys/fs/bpf" /* a private one is mounted here */
#define PIN_DIR BPFFS "/l2vpnd"

#define ACCESS_MTU 1600
#define CORE_MTU 1700

#define PEER0 "10.0.0.2"
#define PEER1 "10.0.1.2"
#define PEER_WITHOUT_ROUTE "192.0.2.1"

/* The Ethernet addresses of frames that arrive on, and leave by, each core port. */
#define TO_C0 " 02000000c001 02000000c002 "
#define TO_C1 " 02000000c101 02000000c102 "
#define FROM_C0 " 02000000c002 02000000c001 "
#define FROM_C1 " 02000000c102 02000000c101 "
/* Labeled frames, up to their first label. */
#define C0_IN "c0:" TO_C0 "8847 "
#define C1_IN "c1:" TO_C1 "8847 "
#define C0_OUT "c0:" FROM_C0 "8847 "
#define C1_OUT "c1:" FROM_C1 "8847 "

/* The least settings of a pseudowire to each peer. Labels are in hex, as in the frames. */
#define PW0 "peer: " PEER0 ", in-label: 0x100, out-label: 0x200"
#define PW1 "peer: " PEER1 ", in-label: 0x101, out-label: 0x201"
/* Their frames, up to the customer's: label, bottom of stack, TTL, and control word. */
#define PW0_IN C0_IN "00100 1 40 00000000 "
#define PW1_IN C1_IN "00101 1 40 00000000 "
#define PW0_OUT C0_OUT "00200 1 ff 00000000 "
#define PW1_OUT C1_OUT "00201 1 ff 00000000 "

/* How frames get through the programs. The results must not depend on it. */
enum way {
	WAY_TEST_RUN, /* BPF_PROG_TEST_RUN; unicast ends in XDP_REDIRECT */
	WAY_TEST_RUN_TC, /* likewise, with ports that take no redirects */
	WAY_NATIVE, /* really sent into the ports */
	WAY_GENERIC, /* likewise, with `xdp-mode: generic` */
};

struct rig {
	enum way way;
	struct event_base *loop;
	struct worker *worker;
	struct pe *pe;
	char service[16];
	int packets; /* a packet socket on all links */
};

extern struct rig rig;
extern const char host_port[]; /* stands for Linux, as the port of a frame */

/* Makes the namespaces and the ports. */
void rig_open(enum way way);
void rig_close(void);

/* Starts the PE or changes it. `yaml` is the configuration without `version` and `ports`. */
void rig_apply(const char *yaml);
/* The same for a valid one that the running PE must refuse, with these words in its reason. */
void rig_refuse(const char *yaml, const char *words);
/* One E-Line, `line`, with members `x` and `y`. Those with a peer are pseudowires, and go last. */
void rig_apply_line(const char *x, const char *y);
/*
 * Replaces all by one new service, so that it has no MACs and full buckets. Takes its settings, and
 * leaves its name in `rig.service`.
 */
void rig_apply_service(const char *settings);
/* Likewise, with circuits `a`, `b` and `c` on a0, a1 and a2. Takes further settings for each. */
void rig_apply_trio(const char *service, const char *a, const char *b, const char *c);
void rig_clear_macs(void);
/* Stops the PE and unloads all, so that another can start. */
void rig_unload(void);

/* Runs `ip -batch` on the lines. */
void rig_ip(const char *commands);
/* At the port's far end. A veth takes redirects only if that has GRO. */
void rig_set_gro(const char *port, bool on);

/* Runs the event loop until the condition holds. */
#define RIG_WAIT(condition)                              \
	do {                                             \
		uint64_t deadline_ = rig_deadline();     \
		while (!(condition))                     \
			rig_turn(deadline_, #condition); \
	} while (0)
uint64_t rig_deadline(void);
void rig_turn(uint64_t deadline_ns, const char *waiting_for);

/* The rig's own pointer for a port's name, so that ports compare by address. */
const char *rig_port(const char *name, size_t length);
uint32_t rig_ifindex(const char *port);
uint32_t rig_far_ifindex(const char *port);
/* The port at whose far end a link is, `host_port` for a port itself, and otherwise NULL. */
const char *rig_port_behind(uint32_t ifindex);

const struct service_model *rig_service_model(const char *service);
struct service_status rig_service(const char *service);
struct member_status rig_member(const char *service, const char *member);

#define TEST_WAY(suite, name, suffix, way)                             \
	Test(suite, name##suffix, .fini = rig_close, .timeout = 300.0) \
	{                                                              \
		rig_open(way);                                         \
		suite##_##name();                                      \
	}

/* Like Test(), with the rig open: for one way, for both test runs, or for all ways. */
#define RIG_TEST(suite, name, way)        \
	static void suite##_##name(void); \
	TEST_WAY(suite, name, , way)      \
	static void suite##_##name(void)

#define XDP_AND_TC_TEST(suite, name)                      \
	static void suite##_##name(void);                 \
	TEST_WAY(suite, name, _by_redirect, WAY_TEST_RUN) \
	TEST_WAY(suite, name, _by_tc, WAY_TEST_RUN_TC)    \
	static void suite##_##name(void)

#define EVERY_WAY_TEST(suite, name)                  \
	static void suite##_##name(void);            \
	TEST_WAY(suite, name, _native, WAY_NATIVE)   \
	TEST_WAY(suite, name, _generic, WAY_GENERIC) \
	XDP_AND_TC_TEST(suite, name)
