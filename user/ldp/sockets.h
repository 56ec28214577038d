/* The sockets of LDP, set up as RFC 5036, RFC 6720 and RFC 7552 want them. None blocks. */
#pragma once

#include "kernel/sockets.h"
#include "ldp/speaker.h"

/* These return a descriptor, or a negative errno. */
int socket_for_hellos(uint32_t family);
int socket_for_listening(uint32_t family);

/* These return 0, or a negative errno. */
int socket_join(int fd, const struct ldp_link *link);
int socket_require_gtsm(int fd, bool required);
