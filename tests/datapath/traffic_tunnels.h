/* The outer headers of random frames that come over IP. Most are good. */
#pragma once

#include "reference.h"

void put_odd_tunnel_header(struct frame *frame, const struct pseudowire *pw);
/* The frame holds all that follows IP or UDP. */
void wrap_in_odd_packet(struct frame *frame, const struct pseudowire *pw);
