/* From the bytes of a modem's file to its tree. */
#pragma once

#include "docsis/file.h"

/* `lines` is NULL, or has the text's line for each byte. Returns 0 or -EBADMSG. */
int binary_read(struct modem_file *file, const uint32_t *lines, struct reason *why);
