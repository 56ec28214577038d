/* Answers the speaker's questions about next hops, from the kernel's routes and labeled ones. */
#pragma once

#include "bgp/speaker.h"

/* Its argument is a struct bgp_runner. */
extern const struct bgp_resolver bgp_kernel_resolver;
