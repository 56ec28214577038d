/*
 * All pseudowires that we or one peer have spoken of. It takes that peer's messages and the time,
 * and says through its callbacks what is to be sent and what has changed.
 */
#pragma once

#include <uthash.h>

#include "ldp/pw_machine.h"
#include "ldp/pw_name.h"

/* Room for the bytes that an offer points at. */
struct pw_offer_room {
	uint8_t parameters[PW_MAX_PARAMETERS];
	uint8_t mapping_trailer[LDP_MAX_PDU];
	uint8_t status_trailer[32];
};

struct pw_entry {
	struct pw_name name;
	uint64_t serial; /* rises in the order of the hash table's list */
	struct pw_machine machine;
	void *owner; /* what it is configured as; NULL if only the peer knows it */
	uint16_t type; /* the owner's */
	bool looped; /* the peer's mapping was refused, for it had been here before */
	bool coming; /* as its latest offer said */
	bool queued;
	struct pw_entry *prev, *next;
	UT_hash_handle hh;
};

/* `owner` is never NULL. Only `changed` and `take_macs` may call this header's functions. */
struct pw_table_ops {
	void (*offer)(void *owner, struct pw_offer *offer, struct pw_offer_room *room);
	void (*changed)(void *owner);
	void (*take_macs)(void *owner, const struct pw_message *withdrawal);
	void (*send)(void *arg, const struct writer *message);
	void (*send_end_of_lib)(void *arg, struct wire typed_wildcard);
	/* pw_table_produce() has work. */
	void (*wake)(void *arg);
};

/* The caller fills in what comes before `entries`, and zeroes the rest. */
struct pw_table {
	const struct pw_table_ops *ops;
	void *arg;
	struct ip_addr lsr_id, local_address; /* ours */
	size_t max_message;
	uint32_t max_unclaimed; /* mappings kept for pseudowires that are not configured */

	struct pw_entry *entries, *queue;
	uint32_t claimed, coming;
	uint64_t serials;
	/* Mappings that were not kept. Pseudowires that are added later then ask for theirs. */
	uint64_t discarded;
	struct pw_letter *letters; /* MAC withdrawals that wait to be sent */
	size_t letter_bytes;
	uint16_t ends[2]; /* for each element, the PW type that End-of-LIB is due for; or 0 */
	uint64_t deadline_ns; /* if not 0, call pw_table_expire() then */
};

/* NULL if another has it. The entry holds until it is given up, or the table is cleared. */
struct pw_entry *pw_table_claim(struct pw_table *table, const struct pw_name *name, uint16_t type,
				void *owner);
/* Its label is withdrawn. The peer's mapping is kept. */
void pw_table_give_up(struct pw_table *table, struct pw_entry *entry);
/* Its offer may be another. */
void pw_table_touch(struct pw_table *table, struct pw_entry *entry);
/* Takes the fields from `macs` on. False if too many wait already. */
bool pw_table_withdraw_macs(struct pw_table *table, struct pw_entry *entry,
			    struct pw_message withdrawal);

/* The first that was added after this one, which may be gone by now. Serial 0 is before all. */
const struct pw_entry *pw_table_after(const struct pw_table *table, const struct pw_name *name,
				      uint64_t serial);

/* A session has begun: advertises all that is claimed, and then End-of-LIB. */
void pw_table_begin(struct pw_table *table);
void pw_table_lose_session(struct pw_table *table);
/* With `adopted`, only what an earlier daemon had left. */
void pw_table_drop_stale(struct pw_table *table, bool adopted);
/* Frees all entries, without a word to their owners. */
void pw_table_clear(struct pw_table *table);

enum ldp_status pw_table_receive(struct pw_table *table, const struct ldp_message *from,
				 struct wire fec, uint64_t now_ns);
/* Sends a message or a few. False if there was nothing to do. */
bool pw_table_produce(struct pw_table *table, uint64_t now_ns);
void pw_table_expire(struct pw_table *table, uint64_t now_ns);
