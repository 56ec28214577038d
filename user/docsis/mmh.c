#include "docsis/mmh.h"

#include <nettle/aes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define PRIME 65537
#define LANES 4 /* of 16 bits; each has the key stream shifted by one more word */

/* Every other byte of the secret, from `first`, is folded into the key from `at` on. */
static void fold(uint8_t key[AES128_KEY_SIZE], size_t at, const struct modem_secret *secret,
		 size_t first)
{
	for (size_t i = first; i < secret->size; i += 2)
		key[at++ % AES128_KEY_SIZE] ^= secret->bytes[i];
}

/* AES in counter mode, from 1. `size` is a number of whole blocks. */
static void key_stream(const uint8_t key[AES128_KEY_SIZE], const char *label, uint8_t *out,
		       size_t size)
{
	struct aes128_ctx aes;

	memset(out, 0, size);
	for (size_t at = 0; at < size; at += AES_BLOCK_SIZE) {
		uint8_t *byte = out + at + AES_BLOCK_SIZE;

		memcpy(out + at, label, strnlen(label, AES_BLOCK_SIZE));
		for (size_t counter = at / AES_BLOCK_SIZE + 1; counter; counter >>= 8)
			*--byte ^= counter;
	}
	aes128_set_encrypt_key(&aes, key);
	aes128_encrypt(&aes, size, out, out);
}

/* A last byte that stands alone is filled up with a zero. */
static int32_t word_at(struct wire bytes, size_t at)
{
	return (int16_t)(bytes.at[at] << 8 | (at + 1 < bytes.left ? bytes.at[at + 1] : 0));
}

static uint16_t lane_of(struct wire message, struct wire stream, size_t lane)
{
	uint32_t sum = 0;

	for (size_t at = 0; at < message.left; at += 2)
		sum += word_at(message, at) * word_at(stream, at + 2 * lane);
	return ((int32_t)sum % PRIME + PRIME) % PRIME;
}

uint64_t mmh_digest(const struct modem_secret *secret, struct wire message)
{
	size_t size = roundup(message.left + LANES * sizeof(uint16_t), AES_BLOCK_SIZE);
	uint8_t key[AES128_KEY_SIZE] = {}, pad[AES_BLOCK_SIZE], *stream = mem_alloc(size, 1);
	struct writer pad_key = WRITER_OF(key);
	uint64_t hash = 0, mask = 0;

	fold(key, 0, secret, 0);
	key_stream(key, "CMTS-EMIC", stream, size);
	for (size_t lane = 0; lane < LANES; lane++)
		hash = hash << 16 | lane_of(message, (struct wire){ stream, size }, lane);
	free(stream);
	put_u64(&pad_key, hash);
	put_u64(&pad_key, 0);
	fold(key, sizeof(hash), secret, 1);
	key_stream(key, "CMTS-EMIC-PAD", pad, sizeof(pad));
	wire_u64(&(struct wire){ pad, sizeof(pad) }, &mask);
	return hash + mask;
}
