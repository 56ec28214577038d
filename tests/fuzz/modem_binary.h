/* The entry of a fuzzer of binary files. Few inputs have an end marker, so each is also given one.
 */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "docsis/names.h"

static void try_file(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t *ended = memcpy(mem_alloc(size + 1, 1), data, size);

	ended[size] = TLV_END;
	try_file(data, size);
	try_file(ended, size + 1);
	free(ended);
	return 0;
}
