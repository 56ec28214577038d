/*
 * What EVPN asks of the PE. It finds members (discovery.h) that each have some of enum duty:
 *
 * - over MPLS and SRv6, receivers with no peer for our labels or SIDs, and for each remote label or
 *   SID a sender or a flooder;
 * - over VXLAN, one for each VTEP that receives, and also sends and floods as routes allow;
 * - a group, with no peer, for the PEs of a remote segment. MACs point at the group, so that a mass
 *   withdrawal is one write. An E-Line's far side is always a group.
 *
 * All are in the mesh's split horizon. What is set here is pinned and outlasts a restart, but a
 * member whose slot is another after `installed` has lost it, and so have its mates.
 */
#pragma once

#include "dataplane/fabric.h"
#include "service/discovery.h"

/*
 * Each flow goes to one of these that is up. With none, an E-LAN floods and an E-Line is down. A
 * local circuit may be among them, for the MACs that other PEs have learned on its segment.
 */
void pe_set_group(struct pe *pe, uint32_t group, const uint32_t *members, uint32_t count);

/* How a member of an all-active segment floods. For single-active, use pe_hold_back() too. */
struct segment_role {
	bool forwarder;
	bool local_bias; /* RFC 8365 section 8.3.1, where there are no labels */
	uint32_t label; /* our ESI label, or SID argument */
	struct mac_addr backbone_mac; /* the source of its frames in a backbone; or zeros */
	uint32_t count;
	/* The segment's other PEs, as in struct fabric; with local bias, by what receives from
	 * them. */
	uint32_t mates[MAX_MATES], mate_labels[MAX_MATES];
};

/* NULL for a member that is on no segment. A PBB member needs one if its service is on any. */
void pe_set_segment(struct pe *pe, uint32_t member, const struct segment_role *role);

/* A port is held down while all its circuits ask for that, so that the site stops sending. */
void pe_shut_port(struct pe *pe, uint32_t circuit, bool shut);

/* Of a PBB backbone: the member that has this I-SID, or 0; and all such members. */
uint32_t pe_edge_of(const struct pe *pe, const struct service_model *backbone, uint32_t isid);
void pe_each_edge(const struct pe *pe, const struct service_model *backbone,
		  void (*visit)(void *arg, struct member_names edge), void *arg);
/* Forgets the customer MACs behind a backbone address: those of one I-SID, or with 0, of all. */
void pe_flush_customers(struct pe *pe, const struct service_model *backbone, uint32_t isid,
			const struct mac_addr *mac);
/* The same for one that has left the backbone's table, which costs less. */
void pe_backbone_mac_is_gone(struct pe *pe, const struct service_model *backbone,
			     const struct mac_addr *mac);

enum mac_origin {
	MAC_UNKNOWN,
	MAC_LEARNED,
	MAC_STATIC, /* its member is 0 for a blackhole */
	MAC_SIGNALED,
};

struct mac_place {
	enum mac_origin origin;
	uint32_t member;
	bool is_news; /* it was not merely found there, but has come lately */
};

struct mac_place pe_mac_place(const struct pe *pe, const struct service_model *service,
			      const struct mac_addr *mac);

/*
 * Points a MAC at a member with a duty, in place of wherever it was learned or signaled. It does
 * not age, and stays while the member is down. A frame from it on another member moves it, unless
 * it is `sticky`: then that is dropped. Returns 0, -EEXIST if it is static, or -ENOSPC at a limit.
 */
int pe_signal_mac(struct pe *pe, uint32_t member, const struct mac_addr *mac, bool sticky);
/* Does nothing unless it is signaled. */
void pe_unsignal_mac(struct pe *pe, const struct service_model *service,
		     const struct mac_addr *mac);

/* For the services that have an EVPN tenure. They may call all of the above. */
struct mac_watcher {
	/*
	 * It is here now, which may be no news. Called when a MAC is learned, moves or goes, other
	 * than by the two functions above, and in a review. A signaled one goes with its member.
	 */
	void (*placed)(void *arg, const struct service_model *service, const struct mac_addr *mac,
		       struct mac_place place);
	/*
	 * A review calls `placed` for every MAC, in slices, so one that was neither placed nor
	 * signaled between these two is gone. There is one after the start, after each change of
	 * the file, and whenever news was lost.
	 */
	void (*review_began)(void *arg);
	void (*review_ended)(void *arg);
};

/* Before pe_start(). Returns 0 or a negative errno. */
int pe_watch_macs(struct pe *pe, const struct mac_watcher *watcher, void *arg, struct reason *why);
/* Asks for one more, as for finding what the daemon before had signaled. */
void pe_review_macs(struct pe *pe);
