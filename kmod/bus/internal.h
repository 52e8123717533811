/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/* How the parts of the state machine call each other. */
#ifndef IB_BUS_INTERNAL_H
#define IB_BUS_INTERNAL_H

#include "bus.h"

#define IB_DEFAULT_TIMEOUT_MS	1000

/* How soon to ask a driver again that has no way to tell us. */
#define IB_POLL_NS		NSEC_PER_MSEC

#define IB_ANY_SHAPE		(-1)

static inline u64 ib_ms(u32 ms)
{
	return (u64)ms * NSEC_PER_MSEC;
}

static inline bool ib_is_ring_node(const struct ib_bus *bus)
{
	return bus->config.role == INSTRBUS_ROLE_RING_NODE;
}

static inline u64 ib_xfer_expiry(const struct ib_xfer *xfer)
{
	/* The further steps of a scroll belong to an attempt that has begun. */
	return xfer->request.deadline_ns && !xfer->step ? xfer->request.deadline_ns : IB_NEVER;
}

/* Something received. The role completes @frame and reports it as traffic. */
struct ib_heard {
	struct instrbus_frame frame;
	const u8 *payload;
	size_t wire_len;
	struct ib_reading reading;
};

/**
 * struct ib_role - what differs between a master and those who follow one
 * @check: whether this role can take a transfer
 * @ready_at: when the device can take it
 * @is_stale: whether the moment for it has passed
 * @encoding: adds what its frame depends on
 * @sending: it is going out; completes the report of that, and returns the payload for it
 * @drained: the driver has sent the last byte
 * @unfinished: it ends without a certain reply
 * @context: adds the request that awaits a reply
 * @heard: takes an intact frame
 * @damaged: counts bytes that were probably one
 * @silent: the line has fallen silent, or a frame has ended damaged
 * @deadline: when the active transfer is given up
 * @expire: that time has come
 *
 * @check, @encoding, @sending, @drained, @context, @heard and @damaged are required.
 */
struct ib_role {
	int (*check)(const struct ib_bus *bus, const struct instrbus_request *request);
	u64 (*ready_at)(struct ib_bus *bus, struct ib_xfer *xfer, u64 now);
	bool (*is_stale)(const struct ib_bus *bus, const struct ib_xfer *xfer, u64 now);
	void (*encoding)(const struct ib_bus *bus, struct ib_context *ctx);
	const u8 *(*sending)(struct ib_bus *bus, struct instrbus_frame *frame);
	void (*drained)(struct ib_bus *bus, u64 now);
	void (*unfinished)(struct ib_bus *bus, u64 now);
	void (*context)(const struct ib_bus *bus, struct ib_context *ctx);
	void (*heard)(struct ib_bus *bus, struct ib_heard *heard, u64 now);
	void (*damaged)(struct ib_bus *bus, bool resembles_reply);
	void (*silent)(struct ib_bus *bus, u64 now);
	u64 (*deadline)(const struct ib_bus *bus);
	void (*expire)(struct ib_bus *bus, u64 now);
};

extern const struct ib_role ib_role_master;
extern const struct ib_role ib_role_follower;

/* bus.c */
void ib_bus_context(const struct ib_bus *bus, struct ib_context *ctx);
void ib_bus_report(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload);
void ib_bus_announce(struct ib_bus *bus, struct ib_heard *heard);
void ib_bus_end_attempt(struct ib_bus *bus, enum instrbus_status status, u64 now);

/* counters.c */
void ib_count(struct ib_bus *bus, unsigned int counter, u64 amount);
void ib_count_for(struct ib_bus *bus, u8 address, unsigned int counter);
void ib_count_reply(struct ib_bus *bus, const struct instrbus_frame *reply, bool refusal);
u32 ib_response_us(const struct ib_bus *bus, const struct ib_heard *reply, u64 request_end);

/* doubt.c */
void ib_doubt_add(struct ib_doubt *doubt, const struct ib_intent *intent, u64 cause, u64 until,
		  u64 now);
void ib_doubt_merge(struct ib_doubt *doubt, const struct ib_doubt *other);
void ib_doubt_widen(struct ib_doubt *doubt);
bool ib_doubt_owes(const struct ib_doubt *doubt, int shape, u64 now);
const struct ib_device *ib_doubt_debtor(const struct ib_bus *bus, u8 address, int shape,
					u64 except, u64 now);
u64 ib_doubt_end(const struct ib_bus *bus, const struct ib_intent *intent, u64 now);
void ib_doubt_repay(struct ib_doubt *doubt, u64 now);
void ib_doubt_settle(struct ib_doubt *doubt);

/* echo.c */
void ib_echo_expect(struct ib_bus *bus, bool ambiguous, u64 until);
enum ib_verdict ib_echo_scan(const struct ib_bus *bus, const u8 *wire, size_t len, u64 time);
void ib_echo_heard(struct ib_bus *bus);
bool ib_echo_is_unproven(const struct ib_bus *bus);
void ib_echo_other_side_spoke(struct ib_bus *bus);
void ib_echo_nobody_spoke(struct ib_bus *bus, u64 now);
u64 ib_echo_past_at(const struct ib_bus *bus);

/* flow.c */
void ib_flow_set_pace(struct ib_bus *bus, u64 latency_ns);
u64 ib_flow_ready_at(const struct ib_bus *bus);
ssize_t ib_flow_send(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now);
bool ib_flow_receive(struct ib_bus *bus, u8 byte, u64 now);
void ib_flow_resume(struct ib_bus *bus);
void ib_flow_let_go(struct ib_bus *bus, u64 now);
u64 ib_flow_deadline(const struct ib_bus *bus);
void ib_flow_run(struct ib_bus *bus, u64 now);

/* link.c */
void ib_link_follow(struct ib_bus *bus, const u8 *payload, size_t len, bool is_request);
void ib_link_lose_track(struct ib_bus *bus);
void ib_link_hold(struct ib_bus *bus, const struct ib_xfer *xfer, u64 now);
u64 ib_link_hang_up_at(const struct ib_bus *bus);
void ib_link_hang_up(struct ib_bus *bus, u64 now);

/* memory.c */
void ib_memory_set_aside(struct ib_bus *bus, u64 now);
void ib_memory_recall(struct ib_bus *bus, u64 now);
void ib_memory_note_due(struct ib_bus *bus, u64 now);
void ib_memory_heard_late(struct ib_bus *bus, u8 address, const struct ib_reading *reading,
			  u64 now);

/* relay.c */
bool ib_relay_passes(struct ib_bus *bus, u8 byte, u64 now);
void ib_relay_receive(struct ib_bus *bus, u8 byte, u64 now);
u64 ib_relay_clear_at(const struct ib_bus *bus);
u64 ib_relay_deadline(const struct ib_bus *bus);
void ib_relay_run(struct ib_bus *bus, u64 now);

/* rx.c */
u64 ib_rx_quiet_at(const struct ib_bus *bus);
u64 ib_rx_silent_at(const struct ib_bus *bus);
void ib_rx_silence(struct ib_bus *bus, bool overdue, u64 now);

/* turns.c */
void ib_turns_expire(struct ib_bus *bus, u64 now);
struct ib_xfer *ib_turns_next(struct ib_bus *bus, u64 now);
void ib_turns_take(struct ib_bus *bus, struct ib_xfer *xfer, u64 now);
void ib_turns_retry(struct ib_bus *bus, struct ib_xfer *xfer);
void ib_turns_continue(struct ib_bus *bus, struct ib_xfer *xfer);
void ib_turns_finish(struct ib_bus *bus, struct ib_xfer *xfer, u64 now);
void ib_turns_fail(struct ib_bus *bus, struct ib_xfer *xfer, enum instrbus_status status, u64 now);
void ib_turns_fail_all(struct ib_bus *bus, enum instrbus_status status, u64 now);

/* tx.c */
u64 ib_tx_deadline(const struct ib_bus *bus);
void ib_tx_run(struct ib_bus *bus, u64 now);
size_t ib_tx_read_back(struct ib_bus *bus, struct ib_reading *reading);
void ib_tx_abandon(struct ib_bus *bus, u64 now);
void ib_tx_stalled(struct ib_bus *bus, u64 now);

#endif
