/* The kinds of value that keys can have, with shorthands for the rows of keys.c. */
#pragma once

#include "config/decode.h"

#define UNUSED __attribute__((unused))

/* numbers.c: unsigned fields of 1, 2, 4 or 8 bytes */
extern const struct syntax number_syntax, quantity_syntax, tpid_syntax, transport_label_syntax;
/* words.c */
extern const struct syntax boolean_syntax, choice_syntax, text_syntax;
/* addresses.c */
extern const struct syntax unicast_ip_syntax, host_ip_syntax, unicast_mac_syntax, listen_syntax;
extern const struct syntax l2cp_address_syntax, l2pt_address_syntax;
/* matches.c: the parts of a struct frame_match */
extern const struct syntax range_syntax, masked_mac_syntax, prefix_syntax;
/* vlans.c: a struct vlan_set */
extern const struct syntax vlans_syntax;
/* values_oam.c: an enum ccm_interval, and a bit for each enum defect */
extern const struct syntax interval_syntax, defects_syntax;
/* values_encap.c: a struct cookie */
extern const struct syntax cookie_syntax;
/* values_segments.c: ESI_SIZE bytes */
extern const struct syntax esi_syntax, evis_syntax;
/* values_signaling.c */
extern const struct syntax agi_syntax, aii_syntax, label_range_syntax, transports_syntax, rd_syntax,
	target_syntax;

/* A regular expression for a number in quotes. */
#define NUMBER_PATTERN "(0|[1-9][0-9]*|0[xX][0-9a-fA-F]+)"
#define RANGE_PATTERN NUMBER_PATTERN "( *- *" NUMBER_PATTERN ")?"
#define MAC_PATTERN "([0-9a-fA-F]{2}([:-][0-9a-fA-F]{2}){5}|[0-9a-fA-F]{4}(\\.[0-9a-fA-F]{4}){2})"
#define IP_PATTERN "([0-9]{1,3}(\\.[0-9]{1,3}){3}|[0-9a-fA-F]*:[0-9a-fA-F:.]+)"

/* Reads decimal or hex, saturating. Returns NULL, or the fault for decode_refuse(). */
const char *number_parse(const char *text, size_t length, uint64_t *number);
void number_store(const struct type *type, void *value, uint64_t number);
uint64_t number_load(const struct type *type, const void *value);
json_t *number_schema(const struct type *type);
/* Reads N or N-M. Returns NULL or the fault, as above. */
const char *range_parse(const struct node *node, uint64_t max, uint32_t *first, uint32_t *last);
/* The number that one of a range's names stands for, in either case, or -1. */
int range_named(const struct unit *names, const char *name);
/* What is wrong with a text that is no IP address. */
const char *ip_spelling_fault(const char *text);

/* The AII of type 1 that is an IPv4 address (RFC 6074 section 3.2.3). */
struct attachment_id aii_of_address(struct arena *arena, const struct ip_addr *ipv4);

/* The index of a word among the type's, in upper or lower case, or -1. */
int choice_find(const struct type *type, const char *word);
void choice_print(FILE *out, const struct type *type, const void *value);
void choice_describe(struct phrase *out, const struct type *type);
json_t *choice_schema(const struct type *type);
/* Returns false if the text is no boolean. */
bool boolean_parse(const char *text, bool *value);

#define WORDS(...)                                     \
	.words = (const char *const[]){ __VA_ARGS__ }, \
	.word_count = ARRAY_SIZE(((const char *const[]){ __VA_ARGS__ }))

#define NUMBER(lowest, highest, ...)                                              \
	TYPE(.syntax = &number_syntax, .size = sizeof(uint32_t), .min = (lowest), \
	     .max = (highest), __VA_ARGS__)
#define BOOLEAN TYPE(.syntax = &boolean_syntax, .size = sizeof(bool), .expects = "true or false")
#define CHOICE(...) TYPE(.syntax = &choice_syntax, .size = sizeof(uint32_t), WORDS(__VA_ARGS__))
#define TEXT(longest, ...) \
	TYPE(.syntax = &text_syntax, .size = sizeof(char *), .max = (longest), __VA_ARGS__)
