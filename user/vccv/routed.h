/* Echo replies that travel outside the pseudowire, by the kernel's routes. */
#pragma once

#include "vccv/channel.h"

/* This PE's address in the peer's family: the file's, or the kernel's choice, or a loopback one. */
struct ip_addr routed_source(const struct pe *pe, const struct ip_addr *peer);

/*
 * Returns 0 or a negative errno: -EPERM for a destination that is this host or no single other, so
 * that a peer cannot reach local services by naming them.
 */
int routed_send(const struct pe *pe, const struct envelope *envelope, uint8_t tos,
		const struct writer *message);

/* A socket that does not block, on a port of the kernel's choice, or a negative errno. */
int routed_listen(const struct ip_addr *address, uint16_t *port);
