#include "ldp/survey.h"

#include <errno.h>
#include <ifaddrs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/link.h"
#include "ldp/prefix.h"

/* In the order in which addresses are advertised, since there may be too many. */
enum rank {
	RANK_LDP_INTERFACE,
	RANK_ROUTABLE,
	RANK_LINK_LOCAL,
	RANKS
};

static int compare_names(const void *name, const void *item)
{
	return strcmp(name, *(const char *const *)item);
}

/* An IPv4 address may go by a label such as eth0:1. */
static const struct link *ldp_link_of(const struct kernel *kernel, const struct ldp_model *config,
				      const char *label)
{
	char name[IF_NAMESIZE];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(label, ":"), label);
	if (!config->interface_count || !bsearch(name, config->interfaces, config->interface_count,
						 sizeof(*config->interfaces), compare_names))
		return NULL;
	return link_by_name(kernel, name);
}

static void add_link(struct survey *survey, const struct link *link, const struct ip_addr *address)
{
	struct ldp_link new = { .ifindex = link->ifindex, .family = address->family };

	if (!link->admin_up || !link->carrier ||
	    (address->family == AF_INET6 && !ip_is_link_local(address)))
		return;
	FOR_EACH (old, survey->links.items, survey->links.count)
		if (old->ifindex == new.ifindex && old->family == new.family)
			return;
	snprintf(new.name, sizeof(new.name), "%s", link->name);
	if (address->family == AF_INET6)
		new.source = *address;
	LIST_ADD(survey->links) = new;
}

static void take_rank(const struct kernel *kernel, const struct ldp_model *config,
		      const struct ifaddrs *all, enum rank rank, struct survey *survey)
{
	for (const struct ifaddrs *entry = all; entry; entry = entry->ifa_next) {
		struct ip_addr address = socket_address(entry->ifa_addr);
		bool is_link_local = ip_is_link_local(&address);
		const struct link *link;

		if (!address.family || !(is_link_local || ldp_is_routable(&address)))
			continue;
		link = ldp_link_of(kernel, config, entry->ifa_name);
		if (rank != (link          ? RANK_LDP_INTERFACE :
			     is_link_local ? RANK_LINK_LOCAL :
					     RANK_ROUTABLE))
			continue;
		LIST_ADD(survey->addresses) = address;
		if (link)
			add_link(survey, link, &address);
	}
}

int survey_take(const struct kernel *kernel, const struct ldp_model *config, struct survey *survey)
{
	struct ifaddrs *all;

	*survey = (struct survey){};
	if (!config->given)
		return 0;
	if (getifaddrs(&all))
		return -errno;
	for (enum rank rank = 0; rank < RANKS; rank++)
		take_rank(kernel, config, all, rank, survey);
	freeifaddrs(all);
	return 0;
}

bool survey_has_address(const struct survey *survey, const struct ip_addr *address)
{
	FOR_EACH (own, survey->addresses.items, survey->addresses.count)
		if (ip_equal(own, address))
			return true;
	return false;
}

bool survey_has_same_links(const struct survey *a, const struct survey *b)
{
	if (a->links.count != b->links.count)
		return false;
	for (size_t i = 0; i < a->links.count; i++)
		if (a->links.items[i].ifindex != b->links.items[i].ifindex ||
		    a->links.items[i].family != b->links.items[i].family)
			return false;
	return true;
}

void survey_free(struct survey *survey)
{
	free(survey->links.items);
	free(survey->addresses.items);
}
