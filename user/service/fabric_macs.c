/* EVPN's side of the MAC table: it signals MACs, and hears of those that are learned. */
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "service/fabric.h"
#include "service/upkeep.h"

struct mac_watch {
	struct pe *pe;
	const struct mac_watcher *watcher;
	void *arg;
	struct event *readable, *slice;
	uint64_t cursor;
	bool reviewing, wanted;
};

static struct mac_place place_of(const struct dp_mac *mac)
{
	return (struct mac_place){ mac->is_static   ? MAC_STATIC :
				   mac->is_signaled ? MAC_SIGNALED :
						      MAC_LEARNED,
				   .member = mac->member };
}

struct mac_place pe_mac_place(const struct pe *pe, const struct service_model *service,
			      const struct mac_addr *mac)
{
	struct dp_mac found;

	return dp_find_mac(pe->dp, service_state(pe, service)->slot, mac, &found) ?
		       place_of(&found) :
		       (struct mac_place){};
}

int pe_signal_mac(struct pe *pe, uint32_t slot, const struct mac_addr *mac, bool sticky)
{
	const struct member_state *member = member_at(pe, slot);

	if (!member || !member->model->found.duties || !service_bridges(member->service->model))
		return -EINVAL;
	return dp_signal_mac(pe->dp, slot, mac, sticky);
}

void pe_unsignal_mac(struct pe *pe, const struct service_model *service, const struct mac_addr *mac)
{
	dp_unsignal_mac(pe->dp, service_state(pe, service)->slot, mac);
}

static const struct service_model *signaling_service(const struct pe *pe, uint32_t slot)
{
	const struct service_state *service = pe->installed->service_at[slot];

	return service && service->model->tenures[FINDER_EVPN] ? service->model : NULL;
}

static void take_news(void *arg, uint32_t slot, const struct mac_addr *mac)
{
	const struct mac_watch *watch = arg;
	const struct service_model *service = signaling_service(watch->pe, slot);
	struct mac_place place;

	if (!service)
		return;
	place = pe_mac_place(watch->pe, service, mac);
	place.is_news = true;
	watch->watcher->placed(watch->arg, service, mac, place);
}

static void news_waits(evutil_socket_t fd __attribute__((unused)),
		       short what __attribute__((unused)), void *arg)
{
	const struct mac_watch *watch = arg;

	dp_mac_news_read(watch->pe->dp);
	if (dp_mac_news_lost(watch->pe->dp))
		pe_review_macs(watch->pe);
}

static void review_mac(void *arg, const struct dp_mac *mac)
{
	const struct mac_watch *watch = arg;
	const struct service_model *service = signaling_service(watch->pe, mac->service);

	if (service)
		watch->watcher->placed(watch->arg, service, &mac->mac, place_of(mac));
}

static void review_slice(evutil_socket_t fd __attribute__((unused)),
			 short what __attribute__((unused)), void *arg)
{
	struct mac_watch *watch = arg;

	if (!watch->reviewing) {
		watch->reviewing = true;
		watch->wanted = false;
		watch->cursor = 0;
		watch->watcher->review_began(watch->arg);
	}
	if (dp_macs_walk(watch->pe->dp, &watch->cursor, review_mac, watch)) {
		watch->reviewing = false;
		watch->watcher->review_ended(watch->arg);
	}
	if (watch->reviewing || watch->wanted)
		event_add(watch->slice, &(struct timeval){});
}

void pe_review_macs(struct pe *pe)
{
	struct mac_watch *watch = pe->mac_watch;

	if (!watch || !(pe->installed->features & FEATURE_EVPN))
		return;
	watch->wanted = true;
	event_add(watch->slice, &(struct timeval){});
}

int pe_watch_macs(struct pe *pe, const struct mac_watcher *watcher, void *arg, struct reason *why)
{
	struct mac_watch *watch = pe->mac_watch = mem_alloc(1, sizeof(*watch));
	int fd = dp_mac_news_open(pe->dp, take_news, watch);

	*watch = (struct mac_watch){ pe, watcher, .arg = arg };
	watch->slice = evtimer_new(pe->loop, review_slice, watch);
	if (fd < 0)
		return fail(why, fd, "cannot hear of learned MACs: %s", strerror(-fd));
	watch->readable = event_new(pe->loop, fd, EV_READ | EV_PERSIST, news_waits, watch);
	event_add(watch->readable, NULL);
	return 0;
}

void mac_watch_free(struct mac_watch *watch)
{
	if (!watch)
		return;
	if (watch->readable)
		event_free(watch->readable);
	event_free(watch->slice);
	dp_mac_news_close(watch->pe->dp);
	free(watch);
}
