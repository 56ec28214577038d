/* What a ping and a trace have in common: each waits at a MEP for replies, and for a timer. */
#pragma once

#include "oam/mep.h"

struct inquiry;

struct inquiry_ops {
	uint8_t reply_opcode;
	/* Returns DROP_UNWANTED_OAM for a reply that is another's. It must not end the inquiry. */
	enum drop (*take)(struct inquiry *inquiry, const struct dp_punt *punt,
			  const struct pdu *pdu);
	/* All replies until `now` have been taken. Returns when to be called next, or 0 to end. */
	uint64_t (*step)(struct inquiry *inquiry, uint64_t now);
};

/* The first member of a structure from mem_alloc(). Its owner sets the first four. */
struct inquiry {
	const struct inquiry_ops *ops;
	struct mep *mep;
	pe_done_fn *done; /* must free it. It gets a failure if the MEP goes */
	void *arg;
	struct inquiry *prev, *next;
	struct event *timer;
	uint32_t transaction; /* of its first message */
};

/* The first step is taken from the loop, and another after each reply. */
void inquiry_start(struct inquiry *inquiry);
/* Whether one is running that waits for replies with this opcode. */
bool inquiries_await(const struct mep *mep, uint8_t reply_opcode);
void inquiry_free(struct inquiry *inquiry);
/* Returns why it was not sent, or DROP_NONE. */
enum drop inquiry_send(struct inquiry *inquiry, const struct writer *written, uint8_t opcode,
		       uint8_t priority);

enum drop inquiries_receive(struct mep *mep, const struct dp_punt *punt, const struct pdu *pdu);
void inquiries_end(struct mep *mep);
