#include "bgp/resolver.h"

#include "bgp/runner.h"
#include "bgp/transport.h"
#include "kernel/route.h"

static void route_changed(void *bgp)
{
	bgp_next_hops_changed(bgp);
}

static void *watch(void *arg, const struct ip_addr *address)
{
	const struct bgp_runner *runner = arg;

	return route_watch(pe_kernel(runner->pe), address, route_changed, runner->connections.bgp);
}

static void unwatch(void *handle)
{
	route_unwatch(handle);
}

static bool is_routed(const void *handle)
{
	const struct route *route = route_current(handle);

	FOR_EACH (hop, route->hops, route->state == ROUTE_FOUND ? route->hop_count : 0)
		if (hop->state != HOP_FAILED)
			return true;
	return false;
}

static bool is_labeled(void *arg, const struct ip_addr *address)
{
	const struct bgp_runner *runner = arg;

	return bgp_transport_reaches(runner->transport, address);
}

const struct bgp_resolver bgp_kernel_resolver = { watch, unwatch, is_routed, is_labeled };
