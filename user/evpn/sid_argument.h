/* Arg.FE2, by which a flood's SID names the segment that it came from (RFC 9819 section 3.3). */
#pragma once

#include "evpn/tunnel.h"

/* Leaves the locator and the function, if the SID's structure says where they end. */
void evpn_argument_clear(struct evpn_sid *sid);
/* Of a route per segment. */
bool evpn_argument_is_given(const struct evpn_sid *sid);
/*
 * That route's argument, for a flood SID that takes `bits` from bit `at` on, as ARGUMENT_WORD().
 * It is 0 if either has none, and ARGUMENT_UNUSABLE if their lengths differ or no word can hold it.
 */
uint32_t evpn_argument_word(const struct evpn_sid *sid, uint32_t at, uint32_t bits);
