/* How long forwarding may trust the labels that peers have signaled, once the daemon is gone. */
#include "dataplane/lease.h"

#include <sys/param.h>

#include "base/log.h"
#include "service/health.h"
#include "service/upkeep.h"

#define MIN_LEASE_S 10U /* a busy loop must not let it lapse */

/* For as long as we have asked peers to wait. After that, they have taken their ends down. */
static uint32_t lease_s(const struct model *model)
{
	const struct graceful_restart_model *ldp = &model->ldp.graceful_restart;
	const struct bgp_restart_model *bgp = &model->bgp.graceful_restart;
	uint32_t asked_s = MAX(model->ldp.given && ldp->enabled ? ldp->reconnect_s : 0,
			       model->bgp.given && bgp->enabled ? bgp->restart_s : 0);

	return asked_s ? MAX(asked_s, MIN_LEASE_S) : MIN_LABEL_REST_S;
}

bool is_on_lease(const struct member_state *member)
{
	return uses_ldp(member) || (member->model->found.is && member->tunnel &&
				    encap_has_labels(member->model->pseudowire.encap) &&
				    member->model->pseudowire.out_label);
}

int lease_open(struct pe *pe, const struct model *model, struct reason *why)
{
	int err = dp_lease_renew(pe->dp, lease_s(model), why);

	pe->labels_lapsed = !err && dp_lease_has_lapsed(pe->dp);
	if (pe->labels_lapsed)
		log_info("no daemon has run for longer than peers wait; their labels are not used "
			 "until they are signaled again");
	return err;
}

void lease_renew(struct pe *pe)
{
	bool lapsed = dp_lease_has_lapsed(pe->dp);
	struct reason why;

	pe->labels_lapsed = false;
	if (lapsed)
		dp_lease_clear(pe->dp);
	if (dp_lease_renew(pe->dp, lease_s(pe_model(pe)), &why))
		log_error("%s", why.text);
	/* If this daemon was only held up, its protocols say which labels still hold. */
	if (lapsed)
		services_evaluate(pe);
}
