/* The pseudowire types that LDP and LSP ping carry (RFC 4446 section 3.2). */
#pragma once

#include "service/model.h"

#define PW_TYPE_TAGGED 0x0004
#define PW_TYPE_RAW 0x0005
#define PW_TYPE_ANY 0x7fff

static inline uint16_t pw_type_of(const struct pseudowire_model *model)
{
	return model->mode == PW_TAGGED ? PW_TYPE_TAGGED : PW_TYPE_RAW;
}
