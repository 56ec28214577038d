/* From the tree to the text form. What has no name, or does not fit its name, is a GenericTLV. */
#include "docsis/text.h"
#include "docsis/varbind.h"

const char *mic_state_name(enum mic_state state)
{
	static const char *const names[] = {
		[MIC_ABSENT] = "absent", [MIC_UNCHECKED] = "unchecked", [MIC_GOOD] = "good",
		[MIC_BAD] = "bad",       [MIC_PARTIAL] = "partial",
	};

	return names[state];
}

static void indent(FILE *out, int depth)
{
	while (depth--)
		fputc('\t', out);
}

static void end_with(FILE *out, const struct word *word)
{
	const char *quote = word->quoted ? "\"" : "";

	fprintf(out, " %s%s%s;\n", quote, word->text, quote);
}

static void write_generic(FILE *out, uint8_t type, struct wire value)
{
	struct word hex = {};

	bytes_write(value, &hex);
	fprintf(out, "GenericTLV TlvCode %u ", type);
	if (value.left)
		fprintf(out, "TlvLength %zu TlvValue %s;", value.left, hex.text);
	else
		fputs("TlvString \"\";", out);
}

static void write_leaf(FILE *out, const struct tlv *tlv)
{
	const struct tlv_name *name = tlv->name;
	struct wire value = { tlv->value, tlv->length };
	struct varbind_words words = {};
	struct reason fault;

	if (name && name->shape == SHAPE_VARBIND) {
		if (varbind_write(value, &words)) {
			fprintf(out, "%s %s %s", name->text, words.oid.text, words.type.text);
			end_with(out, &words.value);
			return;
		}
	} else if (name && !name_is_container(name) && leaf_write(name, value, &words.value)) {
		fputs(name->text, out);
		end_with(out, &words.value);
		return;
	}
	write_generic(out, tlv->type, value);
	if (name && leaf_check(name, value, &fault))
		fprintf(out, " /* %s: %s */", name->text, fault.text);
	fputc('\n', out);
}

static void write_tlv(FILE *out, const struct tlv *tlv, int depth)
{
	indent(out, depth);
	if (!name_is_container(tlv->name) || (tlv->length && !tlv->first)) {
		write_leaf(out, tlv);
		return;
	}
	fprintf(out, "%s\n", tlv->name->text);
	indent(out, depth);
	fputs("{\n", out);
	FOR_EACH_TLV (child, tlv)
		write_tlv(out, child, depth + 1);
	indent(out, depth);
	fputs("}\n", out);
}

/* The text form cannot say where a container is cut. */
static void write_pieces(FILE *out, const struct modem_file *file, const struct tlv *tlv)
{
	const uint8_t *piece = file->bytes + tlv->offset;

	for (int i = 1; i <= tlv->pieces; i++, piece += 2 + piece[1]) {
		indent(out, 1);
		write_generic(out, tlv->type, (struct wire){ piece + 2, piece[1] });
		fprintf(out, " /* %s, piece %d of %u */\n", tlv->name->text, i, tlv->pieces);
	}
}

static void write_mic(FILE *out, const struct tlv *tlv, enum mic_state state)
{
	struct word hex = {};

	bytes_write((struct wire){ tlv->value, tlv->length }, &hex);
	fprintf(out, "\t/* %s %s; %s */\n", tlv->name->text, hex.text + 2, mic_state_name(state));
}

void modem_text_write(const struct modem_file *file, FILE *out)
{
	fputs("Main \n{\n", out);
	FOR_EACH_TLV (tlv, &file->root) {
		if (tlv->type == TLV_CM_MIC || tlv->type == TLV_CMTS_MIC)
			write_mic(out, tlv,
				  tlv->type == TLV_CM_MIC ? file->cm_mic : file->cmts_mic);
		else if (tlv->pieces > 1)
			write_pieces(out, file, tlv);
		else
			write_tlv(out, tlv, 1);
	}
	fputs("}\n", out);
}
