#include "rig.h"

#include <errno.h>
#include <event2/event.h>
#include <linux/ethtool.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <sched.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/worker.h"
#include "config/config.h"
#include "frame.h"

#define PATIENCE_NS (20 * NS_PER_S)
#define FAR_MTU 9900

struct rig rig;
const char host_port[] = "host";

static struct port {
	const char *name, *settings;
	uint32_t mtu;
	uint32_t ifindex, far_ifindex;
} ports[] = {
	{ .name = "a0", .settings = "role: access", .mtu = ACCESS_MTU },
	{ .name = "a1", .settings = "role: access", .mtu = ACCESS_MTU },
	{ .name = "a2", .settings = "role: access", .mtu = ACCESS_MTU },
	{ .name = "a3", .settings = "role: access", .mtu = ACCESS_MTU },
	{ .name = "c0", .settings = "role: core", .mtu = CORE_MTU },
	{ .name = "c1", .settings = "role: core", .mtu = CORE_MTU },
	{ .name = "h0", .settings = "unmatched: host", .mtu = ACCESS_MTU },
};

static void must(bool succeeded, const char *what)
{
	cr_assert(succeeded, "%s: %s", what, strerror(errno));
}

void rig_ip(const char *commands)
{
	char *words[] = { "ip", "-batch", "-", NULL };
	posix_spawn_file_actions_t actions;
	int input[2], status;
	pid_t pid;

	must(!pipe(input) && write(input[1], commands, strlen(commands)) > 0, "pipe");
	close(input[1]);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input[0], STDIN_FILENO);
	errno = posix_spawnp(&pid, words[0], &actions, NULL, words, environ);
	must(!errno, "ip");
	posix_spawn_file_actions_destroy(&actions);
	close(input[0]);
	cr_assert(waitpid(pid, &status, 0) == pid && !status, "ip failed on:\n%s", commands);
}

static void enter_namespaces(void)
{
	FILE *ipv6;

	must(!unshare(CLONE_NEWNET | CLONE_NEWNS), "these tests need root to make namespaces");
	must(!mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL), "mount");
	must(!mount("bpf", BPFFS, "bpf", 0, NULL), BPFFS);
	/* IPv6 would send frames of its own. */
	ipv6 = fopen("/proc/sys/net/ipv6/conf/default/disable_ipv6", "w");
	if (ipv6) {
		fputs("1", ipv6);
		fclose(ipv6);
	}
}

static void open_packet_socket(void)
{
	int on = 1, buffer_bytes = 16 << 20;

	rig.packets = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, htons(ETH_P_ALL));
	must(rig.packets >= 0, "packet socket");
	must(!setsockopt(rig.packets, SOL_PACKET, PACKET_AUXDATA, &on, sizeof(on)) &&
		     !setsockopt(rig.packets, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on,
				 sizeof(on)) &&
		     !setsockopt(rig.packets, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes,
				 sizeof(buffer_bytes)),
	     "setsockopt");
}

void rig_set_gro(const char *port, bool on)
{
	struct ethtool_value value = { .cmd = ETHTOOL_SGRO, .data = on };
	struct ifreq request = { .ifr_data = (void *)&value };

	snprintf(request.ifr_name, sizeof(request.ifr_name), "far-%s", port);
	must(!ioctl(rig.packets, SIOCETHTOOL, &request), "GRO");
}

static void add_ports(void)
{
	const char *commands = "";

	FOR_EACH (port, ports, ARRAY_SIZE(ports))
		commands = text("%slink add name %s mtu %u up type veth peer name far-%s mtu %d\n"
				"link set dev far-%s up\n",
				commands, port->name, port->mtu, port->name, FAR_MTU, port->name);
	for (int i = 0; i < 2; i++)
		commands = text("%slink set dev c%d address 02:00:00:00:c%d:01\n"
				"address add 10.0.%d.1/24 dev c%d\n"
				"neighbor add 10.0.%d.2 lladdr 02:00:00:00:c%d:02 dev c%d\n",
				commands, i, i, i, i, i, i, i);
	rig_ip(commands);
	FOR_EACH (port, ports, ARRAY_SIZE(ports)) {
		port->ifindex = if_nametoindex(port->name);
		port->far_ifindex = if_nametoindex(text("far-%s", port->name));
		if (rig.way != WAY_TEST_RUN_TC)
			rig_set_gro(port->name, true);
	}
}

void rig_open(enum way way)
{
	rig.way = way;
	/* Only the stream changes: the sanitizers still report through its descriptor. */
	if (!getenv("L2VPN_LOG"))
		stderr = fopen("/dev/null", "we");
	enter_namespaces();
	open_packet_socket();
	add_ports();
	rig.loop = event_base_new();
}

void rig_unload(void)
{
	struct reason why = { 0 };

	worker_free(rig.worker);
	pe_stop(rig.pe);
	rig.pe = NULL;
	cr_assert(!pe_unload(PIN_DIR, &why), "cannot unload: %s", why.text);
}

void rig_close(void)
{
	if (rig.pe) {
		worker_free(rig.worker);
		pe_stop(rig.pe);
	}
	if (rig.loop)
		event_base_free(rig.loop);
}

static struct model *parse(const char *yaml)
{
	const char *whole = "", *mode = rig.way == WAY_GENERIC ? "generic" : "native";
	struct config_report report = { 0 };
	struct model *model;

	FOR_EACH (port, ports, ARRAY_SIZE(ports))
		whole = text("%s  %s: {%s, xdp-mode: %s}\n", whole, port->name, port->settings,
			     mode);
	whole = text("%s\nversion: 1\nports:\n%s", yaml, whole);
	model = config_parse(whole, strlen(whole), "test.yaml", "test.yaml", &report);
	FOR_EACH (message, report.messages, report.count)
		cr_assert(message->warning, "%s\n%s", message->text, whole);
	config_report_free(&report);
	return model;
}

static bool ports_ready(void)
{
	FOR_EACH (port, ports, ARRAY_SIZE(ports)) {
		struct port_status status;

		status_port(rig.pe, model_port(pe_model(rig.pe), port->name), &status);
		if (!status.up)
			return false;
	}
	return true;
}

static void start(struct model *model)
{
	struct reason why = { 0 };

	rig.worker = worker_new(rig.loop);
	must(rig.worker, "worker");
	cr_assert(!pe_open(rig.loop, rig.worker, PIN_DIR, model, &rig.pe, &why) &&
			  !pe_start(rig.pe, model, &why),
		  "cannot start: %s", why.text);
	RIG_WAIT(ports_ready());
}

static void finished(void *done, const struct reason *failure)
{
	cr_assert(!failure, "refused: %s", failure ? failure->text : "");
	*(bool *)done = true;
}

void rig_apply(const char *yaml)
{
	struct model *model = parse(yaml);
	bool done = !rig.pe;

	if (rig.pe)
		pe_apply(rig.pe, model, finished, &done);
	else
		start(model);
	model_release(model);
	RIG_WAIT(done);
}

static void refused(void *why, const struct reason *failure)
{
	cr_assert(failure, "the change was accepted");
	*(struct reason *)why = *failure;
}

void rig_refuse(const char *yaml, const char *words)
{
	struct model *model = parse(yaml);
	struct reason why = {};

	pe_apply(rig.pe, model, refused, &why);
	model_release(model);
	RIG_WAIT(why.text[0]);
	cr_assert(strstr(why.text, words), "%s", why.text);
}

static const char *section(const char *settings)
{
	return strstr(settings, "peer:") ? "pseudowires" : "circuits";
}

void rig_apply_line(const char *x, const char *y)
{
	const char *between = !strcmp(section(x), section(y)) ? "," : text("}, %s: {", section(y));

	rig_apply(text("mpls: {local-labels: [0x12]}\n"
		       "services: {line: {type: e-line, %s: {x: {%s}%s y: {%s}}}}",
		       section(x), x, between, y));
}

void rig_apply_service(const char *settings)
{
	static uint32_t serial;

	snprintf(rig.service, sizeof(rig.service), "s%u", serial++);
	rig_apply(text("services: {%s: {%s}}", rig.service, settings));
}

void rig_apply_trio(const char *service, const char *a, const char *b, const char *c)
{
	rig_apply_service(
		text("%s, circuits: {a: {port: a0, %s}, b: {port: a1, %s}, c: {port: a2, %s}}",
		     service, a, b, c));
}

void rig_clear_macs(void)
{
	bool done = false;

	pe_clear_macs(rig.pe, NULL, NULL, finished, &done);
	RIG_WAIT(done);
}

uint64_t rig_deadline(void)
{
	return clock_now_ns() + PATIENCE_NS;
}

static void wake(evutil_socket_t fd, short events, void *arg)
{
	(void)fd, (void)events, (void)arg;
}

void rig_turn(uint64_t deadline_ns, const char *waiting_for)
{
	struct event *timer = evtimer_new(rig.loop, wake, NULL);

	evtimer_add(timer, &(struct timeval){ .tv_usec = 5000 });
	event_base_loop(rig.loop, EVLOOP_ONCE);
	event_free(timer);
	if (clock_now_ns() > deadline_ns)
		cr_assert_fail("waited in vain for %s", waiting_for);
}

static const struct port *find_port(const char *name, size_t length)
{
	FOR_EACH (port, ports, ARRAY_SIZE(ports))
		if (strlen(port->name) == length && !memcmp(port->name, name, length))
			return port;
	cr_assert_fail("the rig has no port %.*s", (int)length, name);
	abort();
}

const char *rig_port(const char *name, size_t length)
{
	return !strncmp(name, host_port, length) ? host_port : find_port(name, length)->name;
}

uint32_t rig_ifindex(const char *port)
{
	return find_port(port, strlen(port))->ifindex;
}

uint32_t rig_far_ifindex(const char *port)
{
	return find_port(port, strlen(port))->far_ifindex;
}

const char *rig_port_behind(uint32_t ifindex)
{
	FOR_EACH (port, ports, ARRAY_SIZE(ports)) {
		if (port->far_ifindex == ifindex)
			return port->name;
		if (port->ifindex == ifindex)
			return host_port;
	}
	return NULL;
}

const struct service_model *rig_service_model(const char *name)
{
	const struct service_model *service = model_service(pe_model(rig.pe), name);

	if (!service)
		cr_assert_fail("there is no service %s", name);
	return service;
}

struct service_status rig_service(const char *service)
{
	struct service_status status;

	status_service(rig.pe, rig_service_model(service), &status);
	return status;
}

struct member_status rig_member(const char *service, const char *member)
{
	const struct service_model *found = rig_service_model(service);
	struct member_status status;

	status_member(rig.pe, found, model_member(found, member), &status);
	return status;
}
