/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/*
 * The state machine of one line. Time and bytes come in as arguments and actions
 * go out through &struct ib_bus_ops. The caller serialises every call.
 */
#ifndef IB_BUS_H
#define IB_BUS_H

#include "../proto/proto.h"

#define IB_NEVER	U64_MAX

/* Room for two frames' worth of bytes that the grammar rejects, and one more. */
#define IB_RX_SIZE	(3 * IB_MAX_WIRE + IB_MAX_GLITCH + 1)

#define IB_RELAY_SIZE	2048

/* The tty's termios, as far as the line depends on them. */
struct ib_format {
	u32 baud;
	u8 char_bits;
	u8 data_bits;
	u8 parity;
	u8 stop_bits;
};

/* What the driver says about a received byte. */
enum ib_char_error {
	IB_CHAR_GOOD,
	IB_CHAR_BREAK,
	IB_CHAR_FRAMING,
	IB_CHAR_PARITY,
	IB_CHAR_OVERRUN,
};

/* One client's transfers, in the order that they will be sent. */
struct ib_queue {
	struct list_head xfers;
	struct list_head turn;		/* in ib_turns.waiting while it has any */
};

/* A request, or a slave's answer or event, from its submission to its result. */
struct ib_xfer {
	struct instrbus_request request;
	const u8 *payload;
	u8 *reply;
	size_t reply_size;
	struct instrbus_frame result;

	struct list_head node;		/* the bus's until done(), then its owner's */
	struct ib_queue *queue;		/* NULL once its client has gone */
	struct ib_intent intent;
	u64 id;
	u64 not_before;
	unsigned int step;		/* of a scroll: the replies so far */
	size_t kept;			/* and their bytes */
	bool no_more_retries;
};

struct ib_counters {
	u64 value[INSTRBUS_A_COUNTER_MAX + 1];
};

/* The replies that a device may still send to requests that have ended. */
struct ib_doubt {
	DECLARE_BITMAP(shapes, IB_SHAPE_BITS);
	u64 until;
	u64 lateness;			/* the longest that any of them was given */
	unsigned int count;		/* at most this many are still to come */
	u64 sole_cause;			/* the transfer that all are owed to, or 0 */
};

struct ib_device {
	struct ib_counters counters;
	struct ib_doubt doubt;
	u64 rested_at;
};

struct ib_timing {
	u64 char_ns;
	u64 gap_ns;			/* kept before sending */
	u64 silence_ns;			/* after which no delivery is outstanding */
	u64 frame_ns;			/* the longest frame, delivered */
	bool paced;			/* bytes go to the driver one at a time */
	u64 pace_ns;			/* and at least this far apart */
};

struct ib_rx {
	u8 bytes[IB_RX_SIZE];
	u32 stamps_us[IB_RX_SIZE];
	bool errors[IB_RX_SIZE];
	size_t len;
	size_t rejected;		/* no frame begins before this offset */
	enum ib_verdict verdict;	/* on the bytes from there on */
	bool silence_seen;
	bool overrun;
	bool beheaded;			/* the next bytes may be the rest of a lost frame */
	bool unsettled;			/* a damaged frame may still be passing */
	u64 last;
	u8 payload[IB_MAX_WIRE];
};

struct ib_tx {
	u8 wire[IB_MAX_WIRE];
	size_t len;
	size_t accepted;		/* by the driver */
	size_t owed;			/* the first bytes finish a packet that was cut */
	struct ib_intent owed_to;
	bool wants_reply;		/* the transfer that is next */
	bool draining;			/* not yet known to have left it */
	u64 end;			/* the last stop bit, estimated */
	u64 give_up;
	u64 quiet_until;
	u64 blocked_since;		/* by the line or the driver, or IB_NEVER */
	bool refused;			/* the driver took none of the last frame offered */
	bool failed;			/* or gave an error, and may have taken any of it */
	u64 stuck_since;		/* it kept bytes that it was to drop, or 0 */
	u8 stuck_address;
	u8 payload[IB_MAX_WIRE];	/* of @wire, as others will read it */
};

struct ib_flow {
	bool stopped;			/* by an XOFF */
	u64 next_at;
	bool backlog;			/* a reader is falling behind */
	bool throttling;		/* and we have told the other side */
	u8 signal;			/* an XON or XOFF to send, or 0 */
	u64 signal_at;
	bool signal_queued;		/* the driver may still hold one */
	u8 returning;			/* ours, which may come back round a ring */
	u64 returns_by;
	bool cts_wanted;
	bool cts_low;
	u64 cts_due_at;
};

struct ib_relay {
	u8 bytes[IB_RELAY_SIZE];
	size_t len;
	u8 packet;			/* the protocol's; 0 between packets */
	u64 last;
};

struct ib_echo {
	enum instrbus_echo known;
	bool due;			/* a copy of our last frame would be its echo */
	bool heard;
	bool ambiguous;			/* or it could be the other side's frame */
	u64 until;
	size_t stray_bytes;		/* since we sent, which may be a damaged echo */
};

struct ib_turns {
	struct list_head waiting;
	unsigned int urgent_run;
	struct ib_queue *claimant;
	u64 claim_until;
	u64 claim_limit;
	u64 offered_at;			/* when sending was last considered */
	u64 wake_at;			/* nothing can be sent before */
	u64 expiry;			/* no queue's first transfer expires before */
};

/* The master's attempt in progress. */
struct ib_attempt {
	u64 id;				/* of its transfer */
	unsigned int step;
	u64 deadline;
	enum instrbus_status fallback;	/* its status if no answer comes */
	bool reply_was_damaged;
	bool copy_answers;		/* the request's own bytes would be a whole reply */
	bool other_master_spoke;	/* another master has sent a request since ours */
};

/* Another master's latest request, for a slave or a monitor. */
struct ib_overheard {
	u8 payload[IB_MAX_WIRE];
	size_t len;			/* 0 once it is answered */
	u8 address;
	bool for_us;
	u64 id;
	u64 time;
};

/* A doubt that is not in force under the present settings. */
struct ib_debt {
	struct ib_doubt doubt;
	u64 frame_ns;			/* the part of its times that is for the reply's length */
	u32 protocols;			/* a bit for each in which it holds */
};

/* The reply to an attempt that was ended before its time. A master waits for it. */
struct ib_due {
	u64 until;
	u64 timeout_at;			/* of that attempt */
	u8 protocol;
	u8 address;
	bool alone;			/* no other reply is owed that could pass for it */
};

/* What outlasts a line's settings, and its port. It holds no pointer. */
struct ib_memory {
	struct ib_debt debts[INSTRBUS_MAX_ADDRESSES];
	struct ib_due due;
	u64 passing_until;		/* a frame that had begun may go on until then */
	u64 stuck_since;		/* CTS held back a request when the port ended, or 0 */
	u8 stuck_address;
};

struct ib_bus;

/**
 * struct ib_bus_ops - the actions of a line
 * @transmit: offers bytes to the driver, returns how many it took or an error, and
 *	updates @now. Only ib_bus_run() and a ring node's ib_bus_receive() call it.
 * @unsent: how many bytes the driver still holds
 * @discard: asks the driver to drop them, which USB adapters' drivers cannot
 * @deliver: hands over traffic, an event, or a request to a slave
 * @done: gives back a transfer with its result
 * @timed_out: reports an attempt that brought no reply
 */
struct ib_bus_ops {
	ssize_t (*transmit)(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now);
	size_t (*unsent)(struct ib_bus *bus);
	void (*discard)(struct ib_bus *bus);
	void (*deliver)(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload);
	void (*done)(struct ib_bus *bus, struct ib_xfer *xfer);
	void (*timed_out)(struct ib_bus *bus, const struct ib_xfer *xfer);
};

struct ib_bus {
	const struct ib_bus_ops *ops;
	const struct ib_proto *proto;
	const struct ib_role *role;
	struct instrbus_config config;
	bool parity;			/* each character is checked */
	bool eight_bit;			/* text may use bit 7 */
	struct ib_timing timing;
	struct ib_rx rx;
	struct ib_tx tx;
	struct ib_flow flow;
	struct ib_relay relay;
	struct ib_link link;
	u64 hang_up_at;
	struct ib_echo echo;
	struct ib_turns turns;
	struct ib_xfer *active;
	struct ib_attempt attempt;
	struct ib_overheard overheard;
	u64 last_id;
	DECLARE_BITMAP(served, INSTRBUS_MAX_ADDRESSES);
	u32 answer_ms[INSTRBUS_MAX_ADDRESSES];
	struct ib_counters counters;
	struct ib_device devices[INSTRBUS_MAX_ADDRESSES];
	struct ib_memory memory;
};

/* @bus must be zeroed, and configured before any other use. */
void ib_bus_init(struct ib_bus *bus, const struct ib_bus_ops *ops);
int ib_bus_check_config(const struct instrbus_config *config);
void ib_bus_configure(struct ib_bus *bus, const struct instrbus_config *config,
		      const struct ib_format *format, u64 now);
void ib_bus_abort(struct ib_bus *bus, enum instrbus_status status, u64 now);
bool ib_bus_can_serve(const struct ib_bus *bus);
void ib_bus_serve(struct ib_bus *bus, u8 address, u32 answer_ms);
void ib_bus_stop_serving(struct ib_bus *bus, u8 address);

/*
 * From one bus on a line to the next, on the same clock. Save after the last
 * ib_bus_abort(), and keep @memory until its expiry. Once the next bus is configured, and
 * before it is used, restore that memory, or inherit it if it may be of another line.
 */
void ib_bus_save(struct ib_bus *bus, struct ib_memory *memory, u64 now);
void ib_bus_restore(struct ib_bus *bus, const struct ib_memory *memory, u64 now);
void ib_bus_inherit(struct ib_bus *bus, const struct ib_memory *memory, u64 now);
u64 ib_memory_expiry(const struct ib_memory *memory);
void ib_memory_merge(struct ib_memory *memory, const struct ib_memory *other, u64 now);

/* @errors holds an &enum ib_char_error for each byte, or is NULL. */
void ib_bus_receive(struct ib_bus *bus, const u8 *bytes, const u8 *errors, size_t len, u64 now);

/* Call ib_bus_run() at the deadline, after delivering any input that is waiting. */
u64 ib_bus_deadline(const struct ib_bus *bus);
void ib_bus_run(struct ib_bus *bus, u64 now);

/* For a caller whose input can be held up: when it is next worth fetching that. */
u64 ib_bus_reply_due(const struct ib_bus *bus, u64 now);

/* Whether a reader of events is falling behind. @deliver may call this. */
void ib_bus_set_backlog(struct ib_bus *bus, bool backlog);

/* Modem lines are slow to reach, so the caller sees to them after ib_bus_run(). */
bool ib_bus_wants_cts(const struct ib_bus *bus);
void ib_bus_set_cts(struct ib_bus *bus, bool high);
bool ib_bus_lowers_rts(const struct ib_bus *bus);

void ib_queue_init(struct ib_queue *queue);
int ib_bus_prepare(struct ib_bus *bus, struct ib_xfer *xfer);
void ib_bus_submit(struct ib_bus *bus, struct ib_queue *queue, struct list_head *xfers, u64 now);
void ib_bus_cancel(struct ib_bus *bus, struct ib_xfer *xfer, u64 now);
void ib_bus_release(struct ib_bus *bus, const struct ib_queue *queue);
void ib_bus_leave(struct ib_bus *bus, struct ib_queue *queue, u64 now);

#endif
