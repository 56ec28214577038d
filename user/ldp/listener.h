/* Port 646 in one address family: the Hellos and the connections that come to it. */
#pragma once

#include "ldp/connection.h"

struct ldp_listener;

int ldp_listener_open(struct ldp *ldp, struct streams *connections, uint32_t family,
		      struct ldp_listener **listener, struct reason *why);
/* Takes NULL too. */
void ldp_listener_close(struct ldp_listener *listener);

/* Hears link Hellos on those of these links that are of its family, and on no others. */
int ldp_listener_join(struct ldp_listener *listener, const struct ldp_link *links, size_t count);
/* As in struct ldp_io. */
int ldp_listener_send(struct ldp_listener *listener, const struct datagram *datagram);
int ldp_listener_expect_password(struct ldp_listener *listener, const struct ip_addr *remote,
				 const char *password);
