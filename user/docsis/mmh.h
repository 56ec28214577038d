/* The MMH16 message authentication code, with the keys that DOCSIS derives for the CMTS MIC. */
#pragma once

#include "base/wire.h"
#include "docsis/file.h"

uint64_t mmh_digest(const struct modem_secret *secret, struct wire message);
