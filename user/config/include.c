#include "config/include.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uthash.h>

#include "config/files.h"
#include "config/hints.h"
#include "config/values.h"

struct seen_file {
	uint8_t identity[sizeof(dev_t) + sizeof(ino_t)];
	UT_hash_handle hh;
};

struct includer {
	struct decoder *decoder;
	struct tree *tree;
	size_t bytes_left, entries_left, files_left;
	struct seen_file *seen;
	UT_array roots; /* the main file's first */
	bool exhausted; /* a limit was reached */
};

static const UT_icd pair_icd = { .sz = sizeof(struct pair) };

bool include_check_root(struct decoder *decoder, const struct node *root)
{
	const struct pair *version = tree_find(root, "version");
	uint64_t number = CONFIG_VERSION;

	/* The text is not quoted: it may be any file that the daemon can read. */
	if (root->kind != NODE_MAPPING && root->kind != NODE_NULL)
		return decode_error(
			decoder, root->place,
			"the file holds %s, not a configuration; write key: value lines, "
			"starting with version: %d",
			root->kind == NODE_LIST ? "a list" : "plain text", CONFIG_VERSION);
	if (version && version->value.kind == NODE_SCALAR)
		number_parse(version->value.text, version->value.count, &number);
	if (!version || number == CONFIG_VERSION)
		return true;
	return decode_error(decoder, version->key.place,
			    "the file has version %s, but this l2vpnd reads version %d; "
			    "use that format, or an l2vpnd that reads the other",
			    phrase_quote(version->value.text).text, CONFIG_VERSION);
}

/* Files are told apart by inode, so that links and overlapping patterns read each only once. */
static bool first_sight(struct includer *includer, const char *path)
{
	struct seen_file *file;
	uint8_t identity[sizeof(file->identity)] = {};
	struct stat status;

	if (stat(path, &status))
		return true;
	memcpy(identity, &status.st_dev, sizeof(dev_t));
	memcpy(identity + sizeof(dev_t), &status.st_ino, sizeof(ino_t));
	HASH_FIND(hh, includer->seen, identity, sizeof(identity), file);
	if (file)
		return false;
	file = arena_alloc(&includer->tree->arena, 1, sizeof(*file));
	memcpy(file->identity, identity, sizeof(identity));
	HASH_ADD(hh, includer->seen, identity, sizeof(identity), file);
	return true;
}

static void check_included_key(struct decoder *decoder, const struct node *root,
			       const struct pair *pair)
{
	const struct key *key = schema_key(&config_file_type, pair->key.text);
	uint32_t version;

	if (tree_repeats(root, pair))
		decode_repeated(decoder, &pair->key, &pair[-1].key);
	else if (!key && schema_is_extension(pair->key.text))
		return;
	else if (!key && tree_find(&pair->value, "type"))
		decode_error(
			decoder, pair->key.place,
			"%s looks like a service; put it under a services key, as in the main file",
			phrase_quote(pair->key.text).text);
	else if (!key)
		hint_unknown_key(decoder, &config_file_type, pair);
	else if (strcmp(key->name, "version") == 0)
		decode_value(decoder, key->type, &pair->value, pair->key.place, &version);
	else if (!key->includable)
		decode_error(
			decoder, pair->key.place,
			"an included file may hold only services and ports; move %s to the main file",
			key->name);
}

static void refuse_file(struct includer *includer, const char *path, place_t place, int err)
{
	includer->exhausted |= err == -EFBIG || err == -E2BIG;
	decode_error(includer->decoder, place, "cannot include %.400s: %s", path,
		     files_fault(err).text);
}

static void include_file(struct includer *includer, const char *path, place_t place)
{
	struct decoder *decoder = includer->decoder;
	struct node root;
	char *bytes;
	size_t size;
	int err;

	if (!first_sight(includer, path))
		return;
	if ((err = files_read(path, false, includer->bytes_left, &bytes, &size))) {
		refuse_file(includer, path, place, err);
		return;
	}
	includer->bytes_left -= size;
	if (tree_parse(includer->tree, path, bytes, size, &root) &&
	    include_check_root(decoder, &root) && root.kind == NODE_MAPPING) {
		for (size_t i = 0; i < root.count && !messages_full(decoder->messages); i++)
			check_included_key(decoder, &root, &root.pairs[i]);
		utarray_push_back(&includer->roots, &root);
	}
	includer->exhausted |= tree_is_overweight(includer->tree);
	free(bytes);
}

static bool may_go_on(const struct includer *includer)
{
	return !includer->exhausted && !messages_full(includer->decoder->messages);
}

static void include_matches(struct includer *includer, const glob_t *matches, place_t place)
{
	if (matches->gl_pathc > includer->files_left) {
		includer->exhausted = true;
		decode_error(includer->decoder, place,
			     "include matches more than the limit of %d files; put more in each",
			     CONFIG_MAX_INCLUDES);
		return;
	}
	includer->files_left -= matches->gl_pathc;
	for (size_t i = 0; i < matches->gl_pathc && may_go_on(includer); i++)
		include_file(includer, matches->gl_pathv[i], place);
}

/* A glob may match nothing, as in a folder that is still empty. A plain path must be there. */
static void include_pattern(struct includer *includer, const struct node *pattern)
{
	glob_t matches;
	int err = files_match(includer->decoder->folder, pattern->text, &includer->entries_left,
			      &matches);
	struct file_path path = files_path(includer->decoder->folder, pattern->text);

	if (err && err != -ENOENT)
		refuse_file(includer, path.text, pattern->place, err);
	else if (matches.gl_pathc)
		include_matches(includer, &matches, pattern->place);
	else if (!glob_pattern_p(pattern->text, true))
		refuse_file(includer, path.text, pattern->place,
			    access(path.text, F_OK) ? -errno : -ENOENT);
	else if (err)
		messages_warn(includer->decoder->messages, pattern->place,
			      "the folder of %.400s does not exist; create it, or correct include",
			      path.text);
	globfree(&matches);
}

/* Appends to `top` one pair that has the entries of all files under `key`. */
static void join_key(struct includer *includer, const struct key *key, UT_array *top)
{
	const struct node *roots = utarray_front(&includer->roots);
	struct pair joined = {};
	UT_array entries;

	utarray_init(&entries, &pair_icd);
	FOR_EACH (root, roots, utarray_len(&includer->roots)) {
		const struct pair *pair = tree_find(root, key->name);

		if (!pair || pair->value.kind == NODE_NULL)
			continue;
		if (pair->value.kind != NODE_MAPPING) {
			decode_wrong_shape(includer->decoder, key->type, &pair->value,
					   pair->key.place);
			continue;
		}
		if (!joined.key.text)
			joined.key = pair->key;
		FOR_EACH (entry, pair->value.pairs, pair->value.count)
			utarray_push_back(&entries, entry);
	}
	if (joined.key.text) {
		joined.value = tree_mapping(includer->tree, utarray_front(&entries),
					    utarray_len(&entries), joined.key.place);
		utarray_push_back(top, &joined);
	}
	utarray_done(&entries);
}

static void join_roots(struct includer *includer, struct node *root)
{
	UT_array top;

	utarray_init(&top, &pair_icd);
	FOR_EACH (key, config_file_type.keys, config_file_type.key_count)
		if (key->includable)
			join_key(includer, key, &top);
	FOR_EACH (pair, root->pairs, root->count) {
		const struct key *key = schema_key(&config_file_type, pair->key.text);

		if (!key || !key->includable)
			utarray_push_back(&top, pair);
		else if (tree_repeats(root, pair))
			decode_repeated(includer->decoder, &pair->key, &pair[-1].key);
	}
	*root = tree_mapping(includer->tree, utarray_front(&top), utarray_len(&top), root->place);
	utarray_done(&top);
}

bool include_files(struct decoder *decoder, struct tree *tree, const char *path, size_t size,
		   struct node *root)
{
	static const UT_icd node_icd = { .sz = sizeof(struct node) };
	struct includer includer = { .decoder = decoder,
				     .tree = tree,
				     .bytes_left = CONFIG_MAX_BYTES - size,
				     .entries_left = CONFIG_MAX_SEARCHED,
				     .files_left = CONFIG_MAX_INCLUDES };
	const struct pair *include = tree_find(root, "include");
	size_t count = 0, errors = decoder->messages->errors;
	const struct node *patterns = include ? tree_items(&include->value, &count) : NULL;

	/* What is passed over here in silence is reported when the key is decoded. */
	if (!count || count > CONFIG_MAX_PATTERNS)
		return !count;
	if (!path)
		return decode_error(decoder, include->key.place,
				    "include needs a file to start from; remove it");
	utarray_init(&includer.roots, &node_icd);
	utarray_push_back(&includer.roots, root);
	first_sight(&includer, path);
	FOR_EACH (pattern, patterns, count)
		if (pattern->kind == NODE_SCALAR && pattern->count &&
		    pattern->count <= MAX_PATTERN && may_go_on(&includer))
			include_pattern(&includer, pattern);
	join_roots(&includer, root);
	HASH_CLEAR(hh, includer.seen);
	utarray_done(&includer.roots);
	return decoder->messages->errors == errors;
}
