#include "docsis/mic.h"

#include <nettle/hmac.h>
#include <nettle/memops.h>
#include <stdlib.h>

#include "docsis/mmh.h"
#include "docsis/names.h"

/* The CMTS MIC covers these types, in this order. It covers all others through the CM MIC. */
static const uint8_t covered[] = { 1,  2,  3,  4,  17, 43, 6,  18, 19, 20, 22,
				   23, 24, 25, 28, 29, 26, 35, 36, 37, 40 };

/* Besides those, registration reads these. */
static const uint8_t also_read[] = { 5, 45, 60, 65 };

#define EXTENDED_MIC 6 /* in a TLV 43 */

enum {
	EXTENDED_ALGORITHM = 1,
	EXTENDED_BITMAP,
	EXTENDED_DIGEST
};
enum {
	ALGORITHM_HMAC_MD5 = 1,
	ALGORITHM_MMH16
};

struct modem_secret modem_secret_of(const void *content, size_t size)
{
	struct modem_secret secret = { content, size };

	if (size && secret.bytes[size - 1] == '\n')
		secret.size -= size > 1 && secret.bytes[size - 2] == '\r' ? 2 : 1;
	return secret;
}

/* The next TLV, with its type and length. Split ones count piece by piece. */
static bool take_setting(struct wire *rest, struct wire *setting)
{
	while (rest->left && rest->at[0] == TLV_PAD)
		wire_skip(rest, 1);
	return rest->left >= 2 && rest->at[0] != TLV_END &&
	       !wire_slice(rest, 2 + rest->at[1], setting);
}

static void digest_for_cm(struct wire settings, uint8_t *digest)
{
	struct md5_ctx md5;
	struct wire one;

	md5_init(&md5);
	while (take_setting(&settings, &one))
		if (one.at[0] != TLV_CM_MIC && one.at[0] != TLV_CMTS_MIC)
			md5_update(&md5, one.left, one.at);
	md5_digest(&md5, MIC_SIZE, digest);
}

static void digest_for_cmts(struct wire settings, const struct modem_secret *secret,
			    uint8_t *digest)
{
	struct hmac_md5_ctx hmac;

	hmac_md5_set_key(&hmac, secret->size, secret->bytes);
	FOR_EACH (type, covered, ARRAY_SIZE(covered))
		for (struct wire rest = settings, one; take_setting(&rest, &one);)
			if (one.at[0] == *type)
				hmac_md5_update(&hmac, one.left, one.at);
	hmac_md5_digest(&hmac, MIC_SIZE, digest);
}

void mic_sign(struct writer *settings, const struct modem_secret *secret)
{
	uint8_t mic[2 + MIC_SIZE] = { TLV_CM_MIC, MIC_SIZE };

	digest_for_cm((struct wire){ settings->bytes, settings->used }, mic + 2);
	put_bytes(settings, mic, sizeof(mic));
	if (secret) {
		mic[0] = TLV_CMTS_MIC;
		digest_for_cmts((struct wire){ settings->bytes, settings->used }, secret, mic + 2);
		put_bytes(settings, mic, sizeof(mic));
	}
	put_u8(settings, TLV_END);
	put_zeros(settings, -settings->used % 4);
}

static enum mic_state compare(const struct tlv *mic, const uint8_t *digest)
{
	return mic->length == MIC_SIZE && memeql_sec(mic->value, digest, MIC_SIZE) ? MIC_GOOD :
										     MIC_BAD;
}

/* The TLV 43.6 if it puts its digest into the CMTS MIC. One that has its own leaves that as it is.
 */
static const struct tlv *implicit_extension(const struct tlv *root)
{
	FOR_EACH_TLV (setting, root) {
		const struct tlv *found =
			tlv_is_extension(setting) ? tlv_find(setting, EXTENDED_MIC) : NULL;

		if (found)
			return tlv_find(found, EXTENDED_DIGEST) ? NULL : found;
	}
	return NULL;
}

/* Over the selected settings in file order. Returns false for an unknown algorithm. */
static bool digest_extended(struct wire settings, const struct tlv *algorithm,
			    const struct tlv *bitmap, const struct modem_secret *secret,
			    uint8_t *digest)
{
	struct writer selected = { .bytes = mem_alloc(settings.left, 1), .size = settings.left };
	struct writer out = { .bytes = digest, .size = MIC_SIZE };
	struct hmac_md5_ctx hmac;
	bool known = true;

	for (struct wire one; take_setting(&settings, &one);)
		if (one.at[0] != TLV_CMTS_MIC && tlv_has_bit(bitmap, one.at[0]))
			put_bytes(&selected, one.at, one.left);
	if (tlv_number(algorithm) == ALGORITHM_HMAC_MD5) {
		hmac_md5_set_key(&hmac, secret->size, secret->bytes);
		hmac_md5_update(&hmac, selected.used, selected.bytes);
		hmac_md5_digest(&hmac, MIC_SIZE, digest);
	} else if (tlv_number(algorithm) == ALGORITHM_MMH16) {
		put_u64(&out, mmh_digest(secret, (struct wire){ selected.bytes, selected.used }));
		put_u64(&out, 0);
	} else {
		known = false;
	}
	free(selected.bytes);
	return known;
}

static bool leaves_out_any(const struct tlv *bitmap, const uint8_t *types, size_t count)
{
	FOR_EACH (type, types, count)
		if (*type != TLV_CM_MIC && !tlv_has_bit(bitmap, *type))
			return true;
	return false;
}

/*
 * Whoever changes a setting that the bitmap leaves out can mend the CM MIC, which has no key. Those
 * that the file lacks count too, since they may have been removed.
 */
static bool leaves_out_settings(const struct tlv *bitmap)
{
	return !tlv_has_bit(bitmap, TLV_CM_MIC) &&
	       (leaves_out_any(bitmap, covered, ARRAY_SIZE(covered)) ||
		leaves_out_any(bitmap, also_read, ARRAY_SIZE(also_read)));
}

static enum mic_state verify_extended(const struct modem_file *file, const struct tlv *mic,
				      const struct modem_secret *secret)
{
	const struct tlv *extension = implicit_extension(&file->root);
	const struct tlv *algorithm = tlv_find(extension, EXTENDED_ALGORITHM);
	const struct tlv *bitmap = tlv_find(extension, EXTENDED_BITMAP);
	uint8_t digest[MIC_SIZE];

	if (!algorithm || !bitmap ||
	    !digest_extended((struct wire){ file->bytes, file->size }, algorithm, bitmap, secret,
			     digest) ||
	    compare(mic, digest) == MIC_BAD)
		return MIC_BAD;
	return leaves_out_settings(bitmap) ? MIC_PARTIAL : MIC_GOOD;
}

void mic_verify(struct modem_file *file, const struct modem_secret *secret)
{
	const struct tlv *cm = tlv_find(&file->root, TLV_CM_MIC);
	const struct tlv *cmts = tlv_find(&file->root, TLV_CMTS_MIC);
	struct wire settings = { file->bytes, file->size };
	uint8_t digest[MIC_SIZE];

	file->cm_mic = MIC_ABSENT;
	file->cmts_mic = cmts ? MIC_UNCHECKED : MIC_ABSENT;
	if (cm) {
		digest_for_cm(settings, digest);
		file->cm_mic = compare(cm, digest);
	}
	if (cmts && secret) {
		digest_for_cmts(settings, secret, digest);
		file->cmts_mic = compare(cmts, digest);
		if (file->cmts_mic == MIC_BAD)
			file->cmts_mic = verify_extended(file, cmts, secret);
	}
}
