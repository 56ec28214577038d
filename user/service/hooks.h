/* The PE's side of protocol.h. */
#pragma once

#include "service/state.h"

int protocols_open(struct pe *pe, struct reason *why);
void protocols_free(struct protocols *protocols);
void protocols_tick(struct protocols *protocols);
/* The features that trials need just now, and the news that loading has ended. */
uint32_t protocols_features(const struct protocols *protocols);
void protocols_programs_loaded(struct protocols *protocols, const struct reason *failure);
/* These call the hooks of struct protocol_ops. */
void protocols_installed(struct protocols *protocols);
void protocols_settled(struct protocols *protocols);
void protocols_member_changed(struct protocols *protocols, const struct member_state *member);
void protocols_status_changed(struct protocols *protocols, const struct member_state *member);
void protocols_links_changed(struct protocols *protocols);
