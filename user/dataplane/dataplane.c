/* Opens, adopts and removes the pinned state. */
#include "dataplane/dataplane.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "base/mem.h"
#include "dataplane/nodes.h"
#include "dataplane/pins.h"
#include "dataplane/private.h"
#include "dataplane/program.h"

static int netns_cookie(uint64_t *cookie, struct reason *why)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), err = 0;
	socklen_t size = sizeof(*cookie);

	if (fd < 0 || getsockopt(fd, SOL_SOCKET, SO_NETNS_COOKIE, cookie, &size))
		err = fail(
			why, -errno,
			"cannot identify the network namespace: %m; Linux 6.1 or later is needed");
	if (fd >= 0)
		close(fd);
	return err;
}

static struct dp *dp_new(const char *pin_dir, struct kernel *kernel)
{
	struct dp *dp = mem_alloc(1, sizeof(*dp));

	dp->pin_dir = mem_strdup(pin_dir);
	dp->kernel = kernel;
	dp->lock_fd = dp->attachments_fd = dp->inject_fd = -1;
	program_quiet_libraries();
	return dp;
}

static int take_directory(struct dp *dp, struct reason *why)
{
	int err;

	dp->lock_fd = pins_lock(dp->pin_dir, why);
	if (dp->lock_fd < 0)
		return dp->lock_fd;
	if ((err = netns_cookie(&dp->netns, why)))
		return err;
	return attachments_open(dp, why);
}

/* Leaves `dp->store` NULL if the newest tables cannot serve. */
static int adopt(struct dp *dp, uint32_t generation, const struct dp_limits *limits,
		 struct reason *why)
{
	struct reason unfit;
	int err = store_open(dp->pin_dir, generation, &dp->store, &unfit);

	if (err == -ESTALE) {
		log_warning("%s; building new tables beside the old", unfit.text);
		return 0;
	}
	if (err) {
		*why = unfit;
		return err;
	}
	if (memcmp(&dp->store->header->limits, limits, sizeof(*limits)) != 0) {
		log_info("the limits have changed; building new tables beside the old");
		store_close(dp->store);
		dp->store = NULL;
		return 0;
	}
	log_info("adopted the pinned tables in %s", dp->pin_dir);
	/* What the last daemon gave back looks free, and must have rested. */
	grace_wait(&dp->grace);
	macs_recount(dp->store);
	return 0;
}

/* What is in use is whatever can be reached, so a crash leaks nothing. */
static void find_used_slots(struct dp *dp)
{
	struct store *store = dp->store;
	const struct store_sizes *sizes = &store->sizes;

	registry_init(&dp->meters, store->meter_names, sizes->meters, &dp->grace);
	registry_init(&dp->rules, store->rule_names, sizes->rules, &dp->grace);
	registry_init(&dp->points, store->point_names, sizes->points, &dp->grace);
	registry_init(&dp->remotes, store->remote_names, sizes->remotes, &dp->grace);
	registry_init(&dp->ports, store->port_names, sizes->ports, &dp->grace);
	registry_init(&dp->tunnels, store->tunnel_names, sizes->tunnels, &dp->grace);
	registry_init(&dp->services, store->service_names, sizes->services, &dp->grace);
	registry_init(&dp->members, store->member_names, sizes->members, &dp->grace);
	pool_init(&dp->nodes, sizes->nodes, &dp->grace);
	pool_init(&dp->path_blocks, sizes->path_blocks, &dp->grace);
	for (uint32_t slot = 1; slot < sizes->ports; slot++)
		for (uint32_t i = 0; dp->ports.pool.states[slot] && i < TPID_COUNT; i++)
			nodes_keep(dp, store->ports[slot].circuits[i]);
	for (uint32_t slot = 1; slot < sizes->services; slot++)
		if (dp->services.pool.states[slot] && store->services[slot].flood)
			nodes_keep(dp, NODE_LINK | store->services[slot].flood);
	for (uint32_t slot = 1; slot < sizes->members; slot++)
		if (dp->members.pool.states[slot] && store->members[slot].policy)
			nodes_keep(dp, NODE_LINK | store->members[slot].policy);
	for (uint32_t slot = 1; slot < sizes->services; slot++)
		if (dp->services.pool.states[slot])
			nodes_keep(dp, store->services[slot].isids);
	points_keep_nodes(dp);
	capsules_keep_nodes(dp);
	for (uint32_t slot = 1; slot < sizes->tunnels; slot++)
		if (store->tunnels[slot].word)
			pool_keep(&dp->path_blocks, store->tunnels[slot].first_path / MAX_PATHS);
}

static int open_store(struct dp *dp, const struct dp_limits *limits, struct reason *why)
{
	uint32_t newest = pins_generation_below(dp->pin_dir, UINT32_MAX);
	int err = grace_open(&dp->grace);

	if (err)
		return fail(why, err, "cannot create a BPF map: %s", strerror(-err));
	if (newest && (err = adopt(dp, newest, limits, why)))
		return err;
	if (!dp->store && (err = store_create(dp->pin_dir, newest + 1, limits, &dp->store, why)))
		return err;
	dp->adopted = newest;
	dp->replacing = pins_generation_below(dp->pin_dir, dp->store->generation);
	predecessor_open(dp);
	find_used_slots(dp);
	return 0;
}

bool dp_was_adopted(const struct dp *dp)
{
	return dp->adopted;
}

int dp_open(const char *pin_dir, const struct dp_limits *limits, struct kernel *kernel,
	    struct dp **out, struct reason *why)
{
	struct dp *dp = dp_new(pin_dir, kernel);
	int err;

	if ((err = take_directory(dp, why)) || (err = attachments_check_netns(dp, why)) ||
	    (err = open_store(dp, limits, why))) {
		dp_close(dp);
		return err;
	}
	*out = dp;
	return 0;
}

void dp_close(struct dp *dp)
{
	if (!dp)
		return;
	beacons_free(dp->beacons);
	if (dp->inject_fd >= 0)
		close(dp->inject_fd);
	dp_program_free(dp->program);
	lease_close(dp);
	FOR_EACH (registry, dp->registries, REGISTRIES)
		registry_free(registry);
	predecessor_close(&dp->predecessor);
	pool_free(&dp->nodes);
	pool_free(&dp->path_blocks);
	store_close(dp->store);
	grace_close(&dp->grace);
	if (dp->attachments_fd >= 0)
		close(dp->attachments_fd);
	if (dp->lock_fd >= 0)
		close(dp->lock_fd);
	free(dp->flush_orders);
	free(dp->pin_dir);
	free(dp);
}

int dp_unload(const char *pin_dir, struct kernel *kernel, struct reason *why)
{
	uint32_t generation = UINT32_MAX;
	struct dp *dp;
	int err;

	if (access(pin_dir, F_OK) && errno == ENOENT)
		return 0;
	dp = dp_new(pin_dir, kernel);
	err = take_directory(dp, why);
	if (!err) {
		attachments_remove_all(dp);
		while ((generation = pins_generation_below(pin_dir, generation)))
			pins_remove_generation(pin_dir, generation);
		unlink(pin_of_attachments(pin_dir).text);
		unlink(pin_of_lease(pin_dir).text);
		/* It stays if it is a mount point, or holds what is not ours. */
		rmdir(pin_dir);
	}
	dp_close(dp);
	return err;
}

uint32_t dp_tunnel_slots(const struct dp *dp)
{
	return dp->store->sizes.tunnels;
}

uint32_t dp_service_slots(const struct dp *dp)
{
	return dp->store->sizes.services;
}

uint32_t dp_member_slots(const struct dp *dp)
{
	return dp->store->sizes.members;
}
