/* The criteria of a packet classifier (TLV 22, 23 or 60). */
#pragma once

#include "base/match.h"
#include "docsis/reading.h"

#define CLASSIFIER_INTERFACES 13 /* its CM interface mask */

/* All but those in its L2VPN encoding. */
struct classifier_match classifier_read(struct verdict *verdict, const struct tlv *classifier);

/* A child that holds the lowest and the highest of a range of user priorities. */
struct range_match classifier_priorities(struct verdict *verdict, const struct tlv *container,
					 uint8_t type);
