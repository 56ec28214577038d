/* Labeled unicast (RFC 8277): labels toward far PEs, and this PE's addresses for them. */
#pragma once

#include "bgp/client.h"
#include "service/protocol.h"

struct bgp_transport *bgp_transport_new(struct pe *pe, struct bgp *bgp);
void bgp_transport_configure(struct bgp_transport *transport, const struct model *model);
/* A labeled route leads there, or may once BGP has converged. */
bool bgp_transport_reaches(struct bgp_transport *transport, const struct ip_addr *destination);
void bgp_transport_free(struct bgp_transport *transport);
