/* A quick hash of words, for indexes and for noticing changes. It is no defense against anyone. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Pinned tables hold its results, so changing it raises LAYOUT_VERSION. */
static inline uint64_t digest_add(uint64_t digest, uint64_t word)
{
	digest = (digest + word + 1) * UINT64_C(0x9e3779b97f4a7c15);
	return digest ^ digest >> 32;
}

static inline uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		digest = digest_add(digest, ((const uint8_t *)bytes)[i]);
	return digest;
}
