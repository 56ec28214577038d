/* How a model, with the members that were found for it, becomes an installation. */
#pragma once

#include "service/state.h"

/* changes.c: brings ports and tunnels up to date with the kernel. It takes the PE. */
void follow_links(void *arg);
/* Loads the programs again if their features are not those that are needed now. */
void pe_match_features(struct pe *pe);

/* Installs the configured model again, with what has been found and lost since. */
void pe_reinstall(struct pe *pe);

/* discovery.c */
void discovery_open(struct pe *pe);
void discovery_free(struct discovery *all);
/* A new reference to the model with the found members that belong to it. */
struct model *discovery_complete(struct discovery *all, struct model *configured);
void discovery_installed(struct pe *pe);
/* Leaves out those that are not installed yet, until the next retry. False if there are none. */
bool discovery_refuse_waiting(struct discovery *all, const struct reason *why);
void discovery_retry(struct discovery *all);

/* install.c: commits the model. What is new stays down until it is evaluated. */
int install(struct pe *pe, struct model *model, struct reason *why);
void installation_free(struct installation *installation);

/* plan.c */
int plan_and_commit(struct pe *pe, struct installation *next, struct reason *why);

/* pseudowires.c: turns what was remembered under its name into what holds under this model. */
void pseudowire_recall(const struct member_state *member, struct label_draw *draw,
		       struct memo *memo);
/* The result points at `encap`, which it fills. Also sets `largest_frame`. */
struct dp_pseudowire pseudowire_wire(struct member_state *member, const struct memo *memo,
				     struct encap *encap);

/* pbb.c */
struct dp_backbone backbone_of(const struct service_model *service);
/* Its backbone has been planned already. */
void plan_pbb(struct dp_change *change, const struct installation *next,
	      struct member_state *member, const struct dp_member *common);

/* modems.c: their circuits come before the services, and their rules after. */
void plan_modem_circuits(struct dp_change *change, struct installation *next);
void share_modem_circuit(const struct installation *next, const struct member_state *member,
			 struct dp_circuit *circuit);
void plan_modem_rules(struct dp_change *change, const struct installation *next);

/* points.c */
void plan_points(struct dp_change *change, const struct member_state *member);
