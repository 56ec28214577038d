/* IEEE8021-CFM-MIB, and the counters of MEF 31 and MEF 36, from `show meps` and `show sessions`. */
#include <string.h>
#include <sys/param.h>

#include "snmp/survey.h"

#define ROW_ACTIVE INTEGER(1)
#define MD_FORMAT_NONE 1
#define MS_PER_TICK 10
#define TICKS_PER_S 100
#define MAX_LBMS 1024
#define USUAL_TTL 64
/* Those sent; the next has those received. */
#define COLUMN_LOSS_PDUS 15
#define COLUMN_DELAY_PDUS 29

/* The daemon's words, at the numbers that the MIB has for them. */
#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })
#define DEFECT_WORDS WORDS("none", "rdi", "mac-status", "remote-ccm", "error-ccm", "xcon-ccm")
#define LOSS_WORDS WORDS("slm", "slr", "lmm", "lmr")
#define DELAY_WORDS WORDS("dmm", "dmr", "1dm")
#define NO_DEFECT_ALARMS 6

struct mep_index {
	uint32_t md, ma, id;
};

/* 0 for a word that is not among them. */
static uint32_t number_of_word(const char *word, const char *const *words)
{
	for (uint32_t number = 0; word && words[number]; number++)
		if (!strcmp(word, words[number]))
			return number;
	return 0;
}

static struct cell choice(const json_t *object, const char *key, const char *const *words)
{
	return INTEGER(number_of_word(field_text(object, key, NULL), words));
}

static struct cell take_name(struct snapshot *snapshot, struct wire *maid)
{
	struct wire name = {};
	uint8_t length = 0;

	wire_u8(maid, &length);
	wire_slice(maid, length, &name);
	return octets_of(snapshot, name);
}

/* 802.1Q 21.6.5 */
static void add_names(struct snapshot *snapshot, const json_t *mep, struct mep_index index)
{
	struct cell whole = octets_of_hex(snapshot, field_text(mep, "maid", "")), md = {};
	struct wire maid = { whole.octets, whole.number };
	uint8_t md_format = 0, ma_format = 0;

	if (!wire_u8(&maid, &md_format) && md_format != MD_FORMAT_NONE)
		md = take_name(snapshot, &maid);
	wire_u8(&maid, &ma_format);
	/* clang-format off */
	add_row(snapshot, TABLE_MD, INDEX(index.md),
		[2] = INTEGER(md_format),
		[3] = md,
		[4] = INTEGER(field_number(mep, "level")),
		[8] = ROW_ACTIVE);
	add_row(snapshot, TABLE_MA, INDEX(index.md, index.ma),
		[2] = INTEGER(ma_format),
		[3] = take_name(snapshot, &maid),
		[4] = choice(mep, "interval",
			     WORDS("", "3.3ms", "10ms", "100ms", "1s", "10s", "1min", "10min")),
		[5] = ROW_ACTIVE);
	/* clang-format on */
	add_row(snapshot, TABLE_MA_MEPS, INDEX(index.md, index.ma, index.id), [2] = ROW_ACTIVE);
}

static void add_remote(struct snapshot *snapshot, const json_t *remote, struct mep_index index)
{
	uint32_t id = field_number(remote, "id");

	add_row(snapshot, TABLE_MA_MEPS, INDEX(index.md, index.ma, id), [2] = ROW_ACTIVE);
	/* clang-format off */
	add_row(snapshot, TABLE_MEP_DB, INDEX(index.md, index.ma, index.id, id),
		[2] = choice(remote, "state", WORDS("", "", "waiting", "down", "up")),
		[4] = octets_of_mac(snapshot, field_text(remote, "mac", "")),
		[5] = TRUTH(field_flag(remote, "rdi")),
		[6] = choice(remote, "port_status", WORDS("", "blocked", "up")),
		[7] = choice(remote, "interface_status",
			     WORDS("", "up", "down", "testing", "unknown", "dormant", "not-present",
				   "lower-layer-down")));
	/* clang-format on */
}

static struct cell defect_bits(struct snapshot *snapshot, const json_t *mep)
{
	uint8_t bits = 0;
	json_t *defect;

	/* AIS and LCK have no number, and so no bit. */
	FOR_EACH_IN (defect, mep, "defects")
		bits |= 0x100 >> number_of_word(json_string_value(defect), DEFECT_WORDS);
	return octets_of(snapshot, (struct wire){ &bits, 1 });
}

static struct cell stray_ccm(struct snapshot *snapshot, const json_t *mep, const char *key)
{
	const char *frame = field_text(json_object_get(mep, key), "frame", NULL);

	return frame ? octets_of_hex(snapshot, frame) : (struct cell){};
}

/* A loopback message's data counts up from 0. */
static struct cell loopback_data(struct snapshot *snapshot, const json_t *last)
{
	uint8_t data[MAX_CELL_OCTETS];
	size_t size = MIN((size_t)field_number(last, "data_bytes"), sizeof(data));

	for (size_t i = 0; i < size; i++)
		data[i] = i;
	return octets_of(snapshot, (struct wire){ data, size });
}

/* clang-format off */
static void fill_continuity(struct snapshot *snapshot, const json_t *mep, struct cell *cells)
{
	uint64_t out_of_sequence = 0;
	json_t *remote;

	FOR_EACH_IN (remote, mep, "parts")
		out_of_sequence += field_number(remote, "ccms_out_of_sequence");
	cells[2] = INTEGER(field_number(mep, "ifindex"));
	cells[3] = choice(mep, "direction", WORDS("", "down", "up"));
	cells[4] = UNSIGNED(field_number(mep, "vlan"));
	cells[5] = TRUTH(true);
	cells[6] = choice(mep, "alarm_state", WORDS("", "reset", "pending", "", "raised", "clearing"));
	cells[7] = TRUTH(field_flag(mep, "ccm"));
	cells[8] = UNSIGNED(field_number(mep, "priority"));
	cells[9] = octets_of_mac(snapshot, field_text(mep, "mac", ""));
	cells[10] = INTEGER(choice(mep, "lowest_alarm", DEFECT_WORDS).number ?: NO_DEFECT_ALARMS);
	cells[11] = INTEGER(field_number(mep, "alarm_raise_ms") / MS_PER_TICK);
	cells[12] = INTEGER(field_number(mep, "alarm_clear_ms") / MS_PER_TICK);
	cells[COLUMN_HIGHEST_DEFECT] = choice(mep, "highest_defect", DEFECT_WORDS);
	cells[14] = defect_bits(snapshot, mep);
	cells[15] = stray_ccm(snapshot, mep, "last_error_ccm");
	cells[16] = stray_ccm(snapshot, mep, "last_xcon_ccm");
	cells[17] = COUNTER(out_of_sequence);
	cells[18] = COUNTER(field_number(mep, "ccms_sent"));
}
/* clang-format on */

/* Before the first test, these two give the MIB's defaults. A target is always told by its MAC. */
static void fill_loopback(struct snapshot *snapshot, const json_t *mep, struct cell *cells)
{
	const json_t *log = json_object_get(mep, "loopbacks"), *last = json_object_get(log, "last");
	bool asked = json_is_object(last);
	json_int_t count = asked ? field_number(last, "count") : 1;

	cells[19] = UNSIGNED(field_number(log, "next_transaction"));
	cells[20] = COUNTER(field_number(log, "in_order"));
	cells[21] = COUNTER(field_number(log, "out_of_order"));
	cells[22] = COUNTER(field_number(log, "altered"));
	cells[25] = COUNTER(field_number(json_object_get(mep, "pdus_sent"), "lbr"));
	cells[26] = TRUTH(field_flag(last, "running"));
	cells[27] = octets_of_mac(snapshot, field_text(last, "target", ""));
	cells[28] = UNSIGNED(0);
	cells[29] = TRUTH(false);
	cells[30] = INTEGER(count ? MIN(count, MAX_LBMS) : MAX_LBMS);
	cells[31] = loopback_data(snapshot, last);
	cells[32] = INTEGER(field_number(asked ? last : mep, "priority"));
	cells[33] = TRUTH(false);
	cells[34] = TRUTH(!field_flag(last, "refused"));
	cells[35] = UNSIGNED(field_number(last, "transaction"));
}

static void fill_linktrace(struct snapshot *snapshot, const json_t *mep, struct cell *cells)
{
	const json_t *log = json_object_get(mep, "linktraces"),
		     *last = json_object_get(log, "last");
	uint8_t use_fdb_only = 0x80, egress_id[8] = {};

	memcpy(egress_id + 2, octets_of_mac(snapshot, field_text(mep, "mac", "")).octets,
	       sizeof(egress_id) - 2);
	cells[23] = UNSIGNED(field_number(log, "next_transaction"));
	cells[24] = COUNTER(field_number(log, "unexpected"));
	cells[36] = TRUTH(!field_flag(last, "running"));
	cells[37] = octets_of(snapshot, (struct wire){ &use_fdb_only, 1 });
	cells[38] = octets_of_mac(snapshot, field_text(last, "target", ""));
	cells[39] = UNSIGNED(0);
	cells[40] = TRUTH(false);
	cells[41] = UNSIGNED(json_is_object(last) ? field_number(last, "ttl") : USUAL_TTL);
	cells[42] = TRUTH(!field_flag(last, "refused"));
	cells[43] = UNSIGNED(field_number(last, "transaction"));
	cells[44] = octets_of(snapshot, (struct wire){ egress_id, sizeof(egress_id) });
}

static void add_mep(struct snapshot *snapshot, const json_t *mep, struct mep_index index)
{
	struct cell cells[] = { [45] = ROW_ACTIVE };
	json_t *remote;

	FOR_EACH_IN (remote, mep, "parts")
		add_remote(snapshot, remote, index);
	fill_continuity(snapshot, mep, cells);
	fill_loopback(snapshot, mep, cells);
	fill_linktrace(snapshot, mep, cells);
	snapshot_add(snapshot, TABLE_MEP, INDEX(index.md, index.ma, index.id), cells,
		     ARRAY_SIZE(cells))
		->alarm = field_text(mep, "alarm", NULL);
}

static struct cell gauge(uint64_t value)
{
	return UNSIGNED(MIN(value, UINT32_MAX));
}

static struct cell sum_of(const json_t *counts, const char *const *kinds)
{
	uint64_t sum = 0;

	for (; *kinds; kinds++)
		sum += field_number(counts, *kinds);
	return gauge(sum);
}

/* A MEP that only answers, or that measures on demand, has no session to count in. */
static void add_totals(struct snapshot *snapshot, const json_t *mep, struct mep_index index)
{
	const json_t *sent = json_object_get(mep, "pdus_sent");
	const json_t *received = json_object_get(mep, "pdus_received");
	uint32_t total = snapshot_number(snapshot, "total");

	/* clang-format off */
	add_row(snapshot, TABLE_LINKTRACE, INDEX(index.md, index.ma, index.id),
		[1] = COUNTER(field_number(sent, "ltm")),
		[2] = COUNTER(field_number(received, "ltr")),
		[3] = COUNTER(field_number(received, "ltm")),
		[4] = COUNTER(field_number(sent, "ltr")));
	add_row(snapshot, TABLE_LOSS, INDEX(index.md, index.ma, index.id, total),
		[COLUMN_LOSS_PDUS] = sum_of(sent, LOSS_WORDS), sum_of(received, LOSS_WORDS));
	add_row(snapshot, TABLE_DELAY, INDEX(index.md, index.ma, index.id, total),
		[COLUMN_DELAY_PDUS] = sum_of(sent, DELAY_WORDS), sum_of(received, DELAY_WORDS));
	/* clang-format on */
}

/* What a session says of its MEP. */
static struct reason note_key(const json_t *item, const char *id_key)
{
	struct reason key;

	reason_set(&key, "%s/%s %lld %lld", field_text(item, "service", ""),
		   field_text(item, "member", ""), field_number(item, "level"),
		   field_number(item, id_key));
	return key;
}

/* Associations of different services are different, whatever their names. */
static struct mep_index index_of(struct survey *survey, const json_t *mep)
{
	const char *service = field_text(mep, "service", ""), *ma = field_text(mep, "ma", "");
	struct mep_index index = { .id = field_number(mep, "id") };
	struct reason seat;

	index.md = snapshot_number(survey->snapshot, "md %lld %s %s", field_number(mep, "level"),
				   field_text(mep, "md_format", ""), field_text(mep, "md", "-"));
	index.ma = snapshot_number(survey->snapshot, "ma %u %s %s", index.md, service, ma);
	/* Two members may have MEPs with the same names and ID. Each still needs its own row. */
	reason_set(&seat, "%u %u", index.ma, index.id);
	if (json_object_get(survey->notes, seat.text))
		index.ma = snapshot_number(survey->snapshot, "ma %u %s/%s %s %s", index.md, service,
					   field_text(mep, "member", ""),
					   field_text(mep, "direction", ""), ma);
	json_object_set_new(survey->notes, seat.text, json_true());
	return index;
}

static void take_mep(struct survey *survey, json_t *mep)
{
	struct mep_index index = index_of(survey, mep);

	json_object_set_new(survey->notes, note_key(mep, "id").text,
			    json_pack("{s:i, s:i}", "md", index.md, "ma", index.ma));
	add_names(survey->snapshot, mep, index);
	add_mep(survey->snapshot, mep, index);
	add_totals(survey->snapshot, mep, index);
}

static void take_session(struct survey *survey, json_t *session)
{
	const json_t *mep = json_object_get(survey->notes, note_key(session, "mep").text);
	const json_t *bin = json_array_get(json_object_get(session, "parts"), 0);
	bool loss = strstr(field_text(session, "type", ""), "loss");
	uint32_t pdus = loss ? COLUMN_LOSS_PDUS : COLUMN_DELAY_PDUS, number;
	struct cell cells[COLUMN_DELAY_PDUS + 2] = {
		[3] = INTEGER(field_number(bin, "elapsed_seconds") * TICKS_PER_S),
		[4] = TRUTH(field_flag(bin, "suspect")),
	};

	if (!mep || !bin)
		return;
	cells[pdus] = gauge(field_number(bin, "pdus_sent"));
	cells[pdus + 1] = gauge(field_number(bin, "pdus_received"));
	number = snapshot_number(survey->snapshot, "session %s", field_text(session, "name", ""));
	snapshot_add(survey->snapshot, loss ? TABLE_LOSS : TABLE_DELAY,
		     INDEX(field_number(mep, "md"), field_number(mep, "ma"),
			   field_number(session, "mep"), number),
		     cells, pdus + 2);
}

void survey_meps(struct survey *survey)
{
	survey_ask(survey, json_pack("{s:s}", "command", "show meps"), take_mep);
	survey_ask(survey, json_pack("{s:s}", "command", "show sessions"), take_session);
}
