/* The cache of links and of their global addresses. */
#include "kernel/link.h"

#include <errno.h>
#include <linux/if.h>
#include <linux/if_bonding.h>
#include <linux/rtnetlink.h>
#include <net/if_arp.h>
#include <uthash.h>

#include "base/mem.h"
#include "kernel/netdev.h"
#include "kernel/state.h"

#define LOOPBACK_IFINDEX 1

struct address_key {
	struct ip_addr local, peer;
	uint32_t prefix_length;
};

struct address {
	struct address_key key;
	uint64_t serial;
	UT_hash_handle hh;
};

struct link_entry {
	struct link link; /* first, so that one converts to the other */
	struct address *addresses;
	bool has_upper;
	UT_hash_handle hh, name_hh;
};

static struct link_entry *find(const struct link_table *table, uint32_t ifindex)
{
	struct link_entry *entry;

	HASH_FIND(hh, table->by_index, &ifindex, sizeof(ifindex), entry);
	return entry;
}

const struct link *link_by_index(const struct kernel *kernel, uint32_t ifindex)
{
	return (const struct link *)find(&kernel->links, ifindex);
}

const struct link *link_by_name(const struct kernel *kernel, const char *name)
{
	struct link_entry *entry;

	HASH_FIND(name_hh, kernel->links.by_name, name, strlen(name), entry);
	return (const struct link *)entry;
}

const struct link *link_next(const struct kernel *kernel, const struct link *link)
{
	return link ? ((const struct link_entry *)link)->hh.next : kernel->links.by_index;
}

bool link_used_by_host(const struct kernel *kernel, const struct link *link)
{
	const struct link_entry *entry = find(&kernel->links, link->ifindex);

	return entry && (entry->addresses || entry->has_upper || entry->link.master);
}

void links_find_stacks(struct kernel *kernel)
{
	struct link_entry *entry, *next, *parent;

	HASH_ITER (hh, kernel->links.by_index, entry, next)
		entry->has_upper = false;
	HASH_ITER (hh, kernel->links.by_index, entry, next)
		if (entry->link.parent && (parent = find(&kernel->links, entry->link.parent)))
			parent->has_upper = true;
}

static void parse_partner(const struct nlattr *bond, struct lacp_partner *partner)
{
	struct attrs aggregator = attrs_of_nest(attrs_of_nest(bond).at[IFLA_BOND_AD_INFO]);

	attr_copy(aggregator.at[IFLA_BOND_AD_INFO_PARTNER_MAC], &partner->system,
		  sizeof(partner->system));
	partner->key = attr_number(aggregator.at[IFLA_BOND_AD_INFO_PARTNER_KEY]);
}

static void parse_kind(const struct nlattr *link_info, struct link *link)
{
	struct attrs info = attrs_of_nest(link_info), vlan;
	char slave_kind[sizeof(link->kind)] = "";

	attr_copy(info.at[IFLA_INFO_KIND], link->kind, sizeof(link->kind) - 1);
	attr_copy(info.at[IFLA_INFO_SLAVE_KIND], slave_kind, sizeof(slave_kind) - 1);
	if (strcmp(slave_kind, "bond") == 0)
		link->standby =
			attr_number(attrs_of_nest(info.at[IFLA_INFO_SLAVE_DATA])
					    .at[IFLA_BOND_SLAVE_STATE]) != BOND_STATE_ACTIVE;
	if (strcmp(link->kind, "bond") == 0)
		parse_partner(info.at[IFLA_INFO_DATA], &link->partner);
	if (strcmp(link->kind, "vlan") != 0)
		return;
	vlan = attrs_of_nest(info.at[IFLA_INFO_DATA]);
	link->vlan_id = attr_number(vlan.at[IFLA_VLAN_ID]);
	link->vlan_tpid = ntohs(attr_number(vlan.at[IFLA_VLAN_PROTOCOL]));
}

/* IFLA_LINK also names the other end of a pair, and links in other namespaces. */
static uint32_t parse_parent(const struct nlmsghdr *message, const struct link *link)
{
	bool paired = strcmp(link->kind, "veth") == 0 || strcmp(link->kind, "netkit") == 0;
	struct attrs attrs = attrs_of_message(message, sizeof(struct ifinfomsg));
	uint32_t parent = attr_number(attrs.at[IFLA_LINK]);

	return paired || attrs.at[IFLA_LINK_NETNSID] || parent == link->ifindex ? 0 : parent;
}

/* False for what only looks like a link's description, such as a wireless event. */
static bool parse_link(const struct nlmsghdr *message, struct link *link)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	struct attrs attrs = attrs_of_message(message, sizeof(*header));

	*link = (struct link){
		.ifindex = header->ifi_index,
		.ethernet = header->ifi_type == ARPHRD_ETHER,
		.admin_up = header->ifi_flags & IFF_UP,
		.carrier = (header->ifi_flags & (IFF_LOWER_UP | IFF_DORMANT)) == IFF_LOWER_UP,
		.promiscuous = header->ifi_flags & IFF_PROMISC,
		.mtu = attr_number(attrs.at[IFLA_MTU]),
		.master = attr_number(attrs.at[IFLA_MASTER]),
	};
	attr_copy(attrs.at[IFLA_IFNAME], link->name, sizeof(link->name) - 1);
	if (link->ethernet)
		attr_copy(attrs.at[IFLA_ADDRESS], &link->mac, sizeof(link->mac));
	parse_kind(attrs.at[IFLA_LINKINFO], link);
	link->parent = parse_parent(message, link);
	return attrs.at[IFLA_MTU];
}

/* While reports are catching up, two entries may have one name. uthash allows that. */
static void store_link(struct kernel *kernel, const struct nlmsghdr *message)
{
	struct link_table *table = &kernel->links;
	struct link_entry *entry;
	struct link link;

	if (!parse_link(message, &link))
		return;
	link.serial = ++table->serial;
	link.redirect = netdev_redirect_support(kernel->netdev, link.ifindex);
	entry = find(table, link.ifindex);
	if (entry) {
		HASH_DELETE(name_hh, table->by_name, entry);
		entry->link = link;
	} else {
		entry = mem_alloc(1, sizeof(*entry));
		entry->link = link;
		HASH_ADD(hh, table->by_index, link.ifindex, sizeof(link.ifindex), entry);
	}
	HASH_ADD(name_hh, table->by_name, link.name, strlen(link.name), entry);
}

/* The analyzer does not know that only uthash's first item lacks a predecessor. */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc,clang-analyzer-core.NullDereference) */
static void remove_address(struct link_entry *entry, struct address *address)
{
	HASH_DEL(entry->addresses, address);
	free(address);
}

static void remove_addresses_up_to(struct link_entry *entry, uint64_t serial)
{
	struct address *address, *next;

	HASH_ITER (hh, entry->addresses, address, next)
		if (address->serial <= serial)
			remove_address(entry, address);
}

static void remove_link(struct link_table *table, struct link_entry *entry)
{
	remove_addresses_up_to(entry, UINT64_MAX);
	HASH_DELETE(hh, table->by_index, entry);
	HASH_DELETE(name_hh, table->by_name, entry);
	free(entry);
}
/* NOLINTEND(clang-analyzer-unix.Malloc,clang-analyzer-core.NullDereference) */

static void remove_all_up_to(struct link_table *table, uint64_t serial)
{
	struct link_entry *entry, *next;

	HASH_ITER (hh, table->by_index, entry, next) {
		if (entry->link.serial <= serial)
			remove_link(table, entry);
		else
			remove_addresses_up_to(entry, serial);
	}
}

static void take_link(struct kernel *kernel, const struct nlmsghdr *message)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	struct link_entry *entry;

	/* A bridge reports its ports as AF_BRIDGE links, and "deletes" those that leave it. */
	if (header->ifi_family != AF_UNSPEC)
		return;
	if (message->nlmsg_type == RTM_NEWLINK)
		store_link(kernel, message);
	else if ((entry = find(&kernel->links, header->ifi_index)))
		remove_link(&kernel->links, entry);
	kernel->links.changed = true;
}

static void take_address(struct link_table *table, const struct nlmsghdr *message)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct attrs attrs = attrs_of_message(message, sizeof(*header));
	struct link_entry *entry = find(table, header->ifa_index);
	struct address_key key = { .local = attr_address(attrs.at[IFA_LOCAL]),
				   .peer = attr_address(attrs.at[IFA_ADDRESS]),
				   .prefix_length = header->ifa_prefixlen };
	struct address *address;

	table->changed = true;
	if (!entry || header->ifa_scope >= RT_SCOPE_LINK)
		return;
	/* An IPv6 address is unique by itself, and its peer can change in place. */
	if (header->ifa_family == AF_INET6)
		key = (struct address_key){ .local = key.local.family ? key.local : key.peer };
	HASH_FIND(hh, entry->addresses, &key, sizeof(key), address);
	if (address)
		remove_address(entry, address);
	if (message->nlmsg_type == RTM_DELADDR)
		return;
	address = mem_alloc(1, sizeof(*address));
	*address = (struct address){ .key = key, .serial = ++table->serial };
	HASH_ADD(hh, entry->addresses, key, sizeof(key), address);
}

void links_report(const struct nlmsghdr *message, void *arg)
{
	struct kernel *kernel = arg;

	if (message->nlmsg_type == RTM_NEWLINK || message->nlmsg_type == RTM_DELLINK)
		take_link(kernel, message);
	else if (message->nlmsg_type == RTM_NEWADDR || message->nlmsg_type == RTM_DELADDR)
		take_address(&kernel->links, message);
}

/* Asks for one link, or for all if `ifindex` is 0. */
static int ask_links(struct kernel *kernel, uint32_t ifindex, netlink_message_fn *answer)
{
	struct ifinfomsg header = { .ifi_index = ifindex };
	struct request request;
	struct nlmsghdr *message = request_start(&request, RTM_GETLINK, ifindex ? 0 : NLM_F_DUMP,
						 &header, sizeof(header));

	mnl_attr_put_u32(message, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return netlink_ask(kernel->requests, message, answer, kernel);
}

static int ask_addresses(struct kernel *kernel)
{
	struct ifaddrmsg header = { .ifa_family = AF_UNSPEC };
	struct request request;

	return netlink_ask(
		kernel->requests,
		request_start(&request, RTM_GETADDR, NLM_F_DUMP, &header, sizeof(header)),
		links_report, kernel);
}

int links_read_all(struct kernel *kernel)
{
	uint64_t before = kernel->links.serial;
	int link_error = ask_links(kernel, 0, links_report);
	int address_error = ask_addresses(kernel);

	if (link_error || address_error)
		return link_error ? link_error : address_error;
	remove_all_up_to(&kernel->links, before);
	return 0;
}

static void take_answer(const struct nlmsghdr *message, void *kernel)
{
	store_link(kernel, message);
}

void link_refresh(struct kernel *kernel, uint32_t ifindex)
{
	struct link_entry *entry = find(&kernel->links, ifindex);

	if (!ifindex)
		return;
	/*
	 * Callers may hold the entry of a link that is gone, so its removal waits for the report.
	 */
	if (ask_links(kernel, ifindex, take_answer) == -ENODEV && entry)
		entry->link.admin_up = entry->link.carrier = false;
	if (!entry)
		links_find_stacks(kernel);
}

/* Changes are made and reported under the RTNL lock, which asking for a link takes too. */
void links_wait_for_kernel(struct kernel *kernel)
{
	ask_links(kernel, LOOPBACK_IFINDEX, NULL);
	kernel->unsettled = false;
}

void links_free(struct kernel *kernel)
{
	remove_all_up_to(&kernel->links, UINT64_MAX);
}
