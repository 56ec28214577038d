/* The keys of MEPs, MIPs and measurement sessions. */
#include "config/keys.h"

#define MAX_MD_NAME 43
#define MAX_MA_NAME 45
#define MAX_ALARM_MS 600000
#define MIN_FRAME 64
#define MAX_FRAME 9600
#define MAX_BIN_S 86400
#define MAX_HISTORY 1000
#define MAX_WINDOW_S 3600
#define MAX_WINDOWS 1000
#define MILLION 1000000

/* clang-format off */

static const struct unit fine_units[] = {
	{ "min", 60 * NS_PER_S }, { "m", 60 * NS_PER_S }, { "s", NS_PER_S }, { "ms", NS_PER_MS },
	{ "us", 1000 }, {},
};

static const struct unit coarse_units[] = {
	{ "h", 3600 * NS_PER_S }, { "min", 60 * NS_PER_S }, { "m", 60 * NS_PER_S },
	{ "s", NS_PER_S }, {},
};

static const struct unit percent_units[] = { { "%", MILLION / 100 }, {} };

#define NANOSECONDS(shortest, longest) \
	TYPE(.syntax = &quantity_syntax, .size = sizeof(uint64_t), .units = fine_units, \
	     .resolution = 1, .min = (shortest), .max = (longest))
#define PPM(least, range) \
	TYPE(.syntax = &quantity_syntax, .size = sizeof(uint32_t), .units = percent_units, \
	     .resolution = 1, .min = (least), .max = MILLION, .expects = (range))

#define DELAY NANOSECONDS(1000, 60 * NS_PER_S)
#define SHARE PPM(1, "0.0001% to 100%")
#define LEVEL NUMBER(0, OAM_LEVELS - 1)
#define MEP_ID NUMBER(1, MAX_MEP_ID)

static const struct key threshold_keys[] = {
	{ "delay", DELAY, FIELD(thresholds_model, delay_ns),
	  .help = "Delay sessions only. For the highest delay in a bin." },
	{ "variation", DELAY, FIELD(thresholds_model, variation_ns),
	  .help = "Delay sessions only. For the highest delay variation in a bin." },
	{ "loss", SHARE, FIELD(thresholds_model, loss_ppm),
	  .help = "Loss sessions only. For a bin's loss ratio, each way." },
	{ "availability", SHARE, FIELD(thresholds_model, availability_ppm),
	  .help = "Loss sessions only. For a bin's availability, each way." },
};

static const struct key availability_keys[] = {
	{ "window", SECONDS(1, MAX_WINDOW_S), FIELD(session_model, window_s), .fallback = "1s",
	  .help = "The time over which each loss ratio is taken." },
	{ "windows", NUMBER(1, MAX_WINDOWS), FIELD(session_model, windows), .fallback = "10",
	  .help = "So many bad windows in a row start unavailable time, and so many good ones "
		  "end it." },
	{ "loss", PPM(0, "0% to 100%"), FIELD(session_model, unavailable_loss_ppm),
	  .fallback = "50%",
	  .help = "A window that loses more than this is bad." },
};

static const struct key session_keys[] = {
	{ "type", TYPE(.syntax = &choice_syntax, .size = sizeof(uint32_t),
		       .words = session_type_names, .word_count = ARRAY_SIZE(session_type_names)),
	  FIELD(session_model, type), .required = true,
	  .help = "What is measured, with DMM, 1DM, SLM or LMM in that order." },
	{ "remote-mep", MEP_ID, FIELD(session_model, remote_mep),
	  .otherwise = "the only one in `remote-meps`",
	  .help = "The far end, whose address its CCMs tell." },
	{ "mac", UNICAST_MAC(), FIELD(session_model, mac),
	  .help = "The far end's address, in place of `remote-mep`." },
	{ "interval", NANOSECONDS(10 * NS_PER_MS, 3600 * NS_PER_S),
	  FIELD(session_model, interval_ns), .otherwise = "`1s`, or `100ms` for `synthetic-loss`",
	  .help = "The time between two frames." },
	{ "size", NUMBER(MIN_FRAME, MAX_FRAME), FIELD(session_model, size),
	  .otherwise = "the shortest",
	  .help = "Not for `frame-loss`. The bytes in each frame, with its FCS." },
	{ "priority", PRIORITY, FIELD(session_model, priority), .otherwise = "the MEP's",
	  .help = "The priority of its frames." },
	{ "bin", TYPE(.syntax = &quantity_syntax, .size = sizeof(uint32_t), .units = coarse_units,
		      .resolution = NS_PER_S, .min = 1, .max = MAX_BIN_S),
	  FIELD(session_model, bin_s), .fallback = "15min",
	  .help = "The time that one set of results covers." },
	{ "history", NUMBER(1, MAX_HISTORY), FIELD(session_model, history), .fallback = "32",
	  .help = "How many finished bins are kept." },
	{ "availability", SECTION("an availability section", availability_keys),
	  .help = "Loss sessions only. When the service counts as unavailable." },
	{ "thresholds", SECTION("a thresholds section", threshold_keys,
				.size = sizeof(struct thresholds_model)),
	  FIELD(session_model, thresholds),
	  .help = "What the service promises. A result beyond it is reported." },
};

static const struct key alarm_keys[] = {
	{ "lowest-defect",
	  CHOICE([DEFECT_RDI] = "rdi", [DEFECT_MAC_STATUS] = "mac-status",
		 [DEFECT_REMOTE_CCM] = "remote-ccm", [DEFECT_ERROR_CCM] = "error-ccm",
		 [DEFECT_XCON_CCM] = "xcon-ccm", [DEFECTS] = "none"),
	  FIELD(mep_model, lowest_alarm), .fallback = "mac-status",
	  .help = "This defect, and those after it in the list, raise the alarm." },
	{ "raise-after", MILLISECONDS(0, MAX_ALARM_MS), FIELD(mep_model, raise_ms),
	  .fallback = "2500ms",
	  .help = "How long a defect must last." },
	{ "clear-after", MILLISECONDS(0, MAX_ALARM_MS), FIELD(mep_model, clear_ms),
	  .fallback = "10s",
	  .help = "How long there must be none before the alarm clears." },
};

#define ANSWER(name, field, what) \
	{ (name), BOOLEAN, FIELD(answers_model, field), .fallback = "true", \
	  .otherwise = "as `others`", .help = (what) }

static const struct key answer_keys[] = {
	{ "others", BOOLEAN, LOOSE(other_answers), .fallback = "true",
	  .help = "For the functions that are not named here." },
	ANSWER("loopback", loopback, "Answer LBM."),
	ANSWER("linktrace", linktrace, "Answer LTM."),
	ANSWER("delay", delay, "Answer DMM."),
	ANSWER("synthetic-loss", synthetic_loss, "Answer SLM."),
	ANSWER("frame-loss", frame_loss, "Answer LMM."),
};

/* A MEP begins with its point, so these fit both. */
#define POINT_KEYS \
	{ "level", LEVEL, FIELD(point_model, level), .required = true, \
	  .help = "The maintenance domain's level." }, \
	{ "mac", UNICAST_MAC(), FIELD(point_model, mac), \
	  .given_offset = offsetof(struct point_model, has_mac), .otherwise = "the port's", \
	  .help = "Its own address." }, \
	{ "vlan", NUMBER(1, MAX_VLAN), FIELD(point_model, wire_vlan), \
	  .otherwise = "the circuit's, or the first of its range", \
	  .help = "The outer VID of its frames, as on the circuit's wire or inside the " \
		  "pseudowire." }, \
	{ "inner-vlan", NUMBER(1, MAX_VLAN), FIELD(point_model, wire_inner_vlan), \
	  .otherwise = "the circuit's, or the first of its range", \
	  .help = "The same for the inner VID." }

#define INTERVAL(...) TYPE(.syntax = &interval_syntax, .size = sizeof(uint32_t), __VA_ARGS__)

/* Sessions come last, since their rules look at the rest. */
static const struct key mep_keys[] = {
	{ "id", MEP_ID, FIELD(mep_model, id), .required = true,
	  .help = "Unique in its maintenance association." },
	POINT_KEYS,
	{ "direction", CHOICE([FACING_DOWN] = "down", [FACING_UP] = "up"), FIELD(mep_model, facing),
	  .fallback = "down",
	  .help = "A down MEP faces the member's wire, and an up MEP the rest of the service." },
	{ "md", TEXT(MAX_MD_NAME), FIELD(mep_model, md),
	  .help = "The maintenance domain's name." },
	{ "md-format", CHOICE([MD_NONE] = "none", [MD_DNS] = "dns", [MD_MAC] = "mac",
			      [MD_STRING] = "string"),
	  FIELD(mep_model, md_format), .otherwise = "`string`, or `none` without `md`",
	  .help = "How `md` is sent: see [names](#names-of-domains-and-associations)." },
	{ "ma", TEXT(MAX_MA_NAME), FIELD(mep_model, ma), .required = true,
	  .help = "The maintenance association's name, or the MEG ID." },
	{ "ma-format", CHOICE([MA_VLAN] = "vlan", [MA_STRING] = "string", [MA_INTEGER] = "integer",
			      [MA_VPN_ID] = "vpn-id", [MA_ICC] = "icc", [MA_CC_ICC] = "cc-icc"),
	  FIELD(mep_model, ma_format), .fallback = "string",
	  .help = "How `ma` is sent." },
	{ "remote-meps",
	  MANY_OF(MEP_ID, .max = MAX_REMOTES_OF_MEP, .compare = rules_compare_numbers),
	  LISTED(mep_model, remote_count),
	  .help = "The MEPs whose CCMs are expected. Its own ID is passed over." },
	{ "ccm", BOOLEAN, FIELD(mep_model, ccm), .fallback = "true",
	  .help = "Send and expect continuity checks." },
	{ "interval", INTERVAL(.words = ccm_interval_names, .word_count = CCM_INTERVALS),
	  FIELD(mep_model, interval), .fallback = "1s",
	  .help = "The time between CCMs, the same in the whole association." },
	{ "priority", PRIORITY, FIELD(point_model, priority),
	  .otherwise = "7, or for an up MEP the member's `priority.default`",
	  .help = "The priority of its frames." },
	{ "status-tlvs", BOOLEAN, FIELD(mep_model, status_tlvs), .fallback = "true",
	  .help = "CCMs carry the port status and interface status." },
	{ "alarm", SECTION("an alarm section", alarm_keys),
	  .help = "When defects raise the fault alarm." },
	{ "down-on", TYPE(.syntax = &defects_syntax, .size = sizeof(uint32_t),
			  .words = defect_names, .word_count = DEFECTS),
	  FIELD(mep_model, down_on), .fallback = "false",
	  .help = "The defects that take the member down. `true` is all but `rdi`." },
	{ "signal-faults",
	  CHOICE([SIGNAL_NOTHING] = "none", [SIGNAL_INTERFACE_STATUS] = "interface-status",
		 [SIGNAL_STOP_CCMS] = "stop-ccms"),
	  FIELD(mep_model, fault_signal), .fallback = "none",
	  .otherwise = "`none`, or `interface-status` on a pseudowire",
	  .help = "Down MEPs only. How it tells that an E-Line's other side has failed, or that its "
		  "circuit stands by on an Ethernet segment." },
	{ "ais", BOOLEAN, FIELD(mep_model, ais), .fallback = "false",
	  .help = "Send AIS at `client-level` during a fault." },
	{ "locked", BOOLEAN, FIELD(mep_model, locked), .fallback = "false",
	  .help = "Lock the member for maintenance, and send LCK at `client-level`." },
	{ "client-level", NUMBER(1, OAM_LEVELS - 1), FIELD(mep_model, client_level),
	  .otherwise = "`level` + 1",
	  .help = "The level of AIS and LCK." },
	{ "client-interval", INTERVAL(WORDS([CCM_1_S] = "1s", [CCM_1_MIN] = "1min")),
	  FIELD(mep_model, client_interval), .fallback = "1s",
	  .help = "The time between AIS or LCK frames." },
	{ "answer", SECTION("an answer section", answer_keys, .size = sizeof(struct answers_model),
			    .shorthand = "others", .finish = rules_answers),
	  FIELD(mep_model, answers), .otherwise = "`true`",
	  .help = "Which requests it answers." },
	{ "sessions", NAMED(NAME, SECTION("a session", session_keys, .finish = rules_session,
					  .size = sizeof(struct session_model))),
	  ARRAY(mep_model, sessions, session_count),
	  .help = "Measurements that run all the time (MEF 35)." },
};

const struct type config_meps_type = {
	.shape = SHAPE_LIST, .size = sizeof(struct list), .max = OAM_LEVELS * (uint64_t)FACINGS,
	.item = SECTION("a MEP", mep_keys, .size = sizeof(struct mep_model), .finish = rules_mep,
			.id = "mep"),
	.compare = rules_compare_meps,
};

static const struct key mip_keys[] = {
	POINT_KEYS,
	{ "priority", PRIORITY, FIELD(point_model, priority), .fallback = "7",
	  .help = "The priority of its frames." },
};

const struct type config_mips_type = {
	.shape = SHAPE_LIST, .size = sizeof(struct list), .max = OAM_LEVELS,
	.item = SECTION("a MIP", mip_keys, .size = sizeof(struct point_model), .finish = rules_mip,
			.id = "mip"),
	.compare = rules_compare_numbers,
};

/* clang-format on */
