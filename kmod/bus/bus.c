// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/* The course of a transfer, and the clock that drives the parts of a line. */
#include "internal.h"

#define REQUEST_FLAGS	(2 * INSTRBUS_REQ_RESUME - 1)

/* What is taken to be missing of a reply whose length is not known. */
#define UNKNOWN_REST_CHARS	4

void ib_bus_init(struct ib_bus *bus, const struct ib_bus_ops *ops)
{
	bus->ops = ops;
	INIT_LIST_HEAD(&bus->turns.waiting);
	bus->turns.expiry = IB_NEVER;
}

/* Ends every transfer. */
void ib_bus_abort(struct ib_bus *bus, enum instrbus_status status, u64 now)
{
	if (bus->active) {
		ib_memory_note_due(bus, now);
		ib_tx_abandon(bus, now);
		ib_bus_end_attempt(bus, status, now);
	}
	ib_turns_fail_all(bus, status, now);
	ib_flow_let_go(bus, now);
}

bool ib_bus_can_serve(const struct ib_bus *bus)
{
	return bus->config.role == INSTRBUS_ROLE_SLAVE || ib_is_ring_node(bus);
}

void ib_bus_serve(struct ib_bus *bus, u8 address, u32 answer_ms)
{
	__set_bit(address, bus->served);
	bus->answer_ms[address] = answer_ms ?: IB_DEFAULT_TIMEOUT_MS;
}

void ib_bus_stop_serving(struct ib_bus *bus, u8 address)
{
	__clear_bit(address, bus->served);
}

void ib_bus_context(const struct ib_bus *bus, struct ib_context *ctx)
{
	static const DECLARE_BITMAP(nobody, INSTRBUS_MAX_ADDRESSES);

	*ctx = (struct ib_context) {
		.config = &bus->config,
		.link = &bus->link,
		.served = ib_bus_can_serve(bus) ? bus->served : nobody,
		.parity = bus->parity,
		.beheaded = bus->rx.beheaded,
	};
	bus->role->context(bus, ctx);
}

/* Reports traffic. The active transfer's result keeps a note of anything unusual. */
void ib_bus_report(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload)
{
	const u32 unusual = INSTRBUS_FRAME_ECHO | INSTRBUS_FRAME_LATE | INSTRBUS_FRAME_FOREIGN |
			    INSTRBUS_FRAME_JUNK | INSTRBUS_FRAME_LINE_ERROR;

	if (bus->active)
		bus->active->result.flags |= frame->flags & unusual;
	bus->ops->deliver(bus, frame, payload);
}

/* Reports what a device sent unasked, as traffic and as an event. */
void ib_bus_announce(struct ib_bus *bus, struct ib_heard *heard)
{
	ib_count_for(bus, heard->frame.address, INSTRBUS_A_COUNTER_EVENTS);
	heard->frame.flags |= INSTRBUS_FRAME_EVENT;
	ib_bus_report(bus, &heard->frame, heard->payload);
	heard->frame.kind = INSTRBUS_KIND_EVENT;
	bus->ops->deliver(bus, &heard->frame, heard->payload);
}

static bool ib_bus_inspect(const struct ib_bus *bus, struct ib_xfer *xfer)
{
	const struct ib_proto *proto = bus->proto;
	size_t i, len = xfer->request.len;
	struct ib_context ctx;

	if (len < proto->min_payload || len > proto->max_payload)
		return false;
	for (i = 0; proto->eight_bit && !bus->eight_bit && i < len; i++)
		if (xfer->payload[i] & 0x80)
			return false;

	ib_bus_context(bus, &ctx);
	ctx.flags = xfer->request.flags;
	xfer->intent = (struct ib_intent) { .address = INSTRBUS_NO_ADDRESS };
	return proto->inspect(&ctx, xfer->payload, len, &xfer->intent);
}

/* Checks a transfer before ib_bus_submit(), with no reconfiguration in between. */
int ib_bus_prepare(struct ib_bus *bus, struct ib_xfer *xfer)
{
	struct instrbus_request *request = &xfer->request;
	int err;

	if (request->flags & ~REQUEST_FLAGS || request->timeout_ms > INSTRBUS_MAX_TIMEOUT_MS ||
	    request->retries > INSTRBUS_MAX_RETRIES || request->pause_us > INSTRBUS_MAX_PAUSE_US ||
	    request->claim_ms > INSTRBUS_MAX_CLAIM_MS ||
	    memchr_inv(request->reserved, 0, sizeof(request->reserved)))
		return -EINVAL;
	err = bus->role->check(bus, request);
	if (err)
		return err;
	if (!ib_bus_inspect(bus, xfer))
		return -EBADMSG;

	if (request->flags & INSTRBUS_REQ_NOT_BROADCAST)
		xfer->intent.broadcast = false;
	if (request->flags & (INSTRBUS_REQ_ANSWER | INSTRBUS_REQ_EVENT))
		xfer->intent.one_way = true;
	xfer->intent.broadcast |= xfer->intent.one_way;
	if (!request->timeout_ms)
		request->timeout_ms = IB_DEFAULT_TIMEOUT_MS;
	xfer->id = ++bus->last_id;
	xfer->result = (struct instrbus_frame) {
		.tag = request->tag,
		.kind = INSTRBUS_KIND_RESULT,
		.address = xfer->intent.address,
	};
	return 0;
}

static bool ib_xfer_may_retry(const struct ib_xfer *xfer, u64 now)
{
	if (!(xfer->request.flags & INSTRBUS_REQ_REPEATABLE) || xfer->no_more_retries ||
	    xfer->result.attempts > xfer->request.retries || now >= ib_xfer_expiry(xfer))
		return false;
	return xfer->result.status == INSTRBUS_STATUS_TIMEOUT ||
	       xfer->result.status == INSTRBUS_STATUS_RING_BROKEN ||
	       xfer->result.status == INSTRBUS_STATUS_BAD_CHECK ||
	       xfer->result.status == INSTRBUS_STATUS_COLLISION;
}

/* An attempt that ends well with @step set goes on with its next step. */
void ib_bus_end_attempt(struct ib_bus *bus, enum instrbus_status status, u64 now)
{
	struct ib_xfer *xfer = bus->active;
	u64 pause_ns = (u64)xfer->request.pause_us * NSEC_PER_USEC;

	if (bus->tx.draining)
		ib_tx_abandon(bus, now);
	if (status && xfer->result.outcome == INSTRBUS_OUTCOME_UNKNOWN && bus->role->unfinished)
		bus->role->unfinished(bus, now);
	if (pause_ns)
		bus->devices[xfer->intent.address].rested_at =
			max(now, bus->tx.end) + bus->timing.gap_ns + pause_ns;

	bus->active = NULL;
	bus->tx.draining = false;
	bus->turns.offered_at = now;
	xfer->result.status = status;
	if (status)
		xfer->step = 0;
	ib_link_hold(bus, xfer, now);
	if (xfer->step)
		ib_turns_continue(bus, xfer);
	else if (ib_xfer_may_retry(xfer, now))
		ib_turns_retry(bus, xfer);
	else
		ib_turns_finish(bus, xfer, now);
}

static u64 ib_bus_reply_deadline(const struct ib_bus *bus)
{
	if (!bus->active || bus->tx.draining || !bus->role->deadline)
		return IB_NEVER;
	return bus->role->deadline(bus);
}

static u64 ib_bus_silence_deadline(const struct ib_bus *bus)
{
	if (!bus->rx.len || bus->rx.silence_seen || bus->flow.throttling)
		return IB_NEVER;
	return ib_rx_silent_at(bus);
}

u64 ib_bus_deadline(const struct ib_bus *bus)
{
	u64 input = min(ib_bus_silence_deadline(bus), ib_bus_reply_deadline(bus));
	u64 output = min(ib_tx_deadline(bus), ib_relay_deadline(bus));
	u64 waits = min(ib_flow_deadline(bus), bus->turns.expiry);

	return min3(input, output, waits);
}

/*
 * When the awaited reply could be whole, so each look aims the next one better. While
 * nothing comes they grow rarer, and a device that is dead costs a few dozen.
 */
u64 ib_bus_reply_due(const struct ib_bus *bus, u64 now)
{
	const struct ib_timing *timing = &bus->timing;
	size_t heard = bus->rx.len - bus->rx.rejected;
	u64 quiet_since = max(bus->rx.last, bus->tx.end);
	u64 from = max(now, bus->tx.end + timing->gap_ns);
	u64 rest = max_t(u64, UNKNOWN_REST_CHARS * timing->char_ns, IB_POLL_NS);
	u64 waited;

	if (!bus->active || bus->tx.draining || !bus->role->deadline)
		return IB_NEVER;
	if (bus->active->intent.reply_len > heard)
		rest = (bus->active->intent.reply_len - heard) * timing->char_ns;
	waited = from - min(from, quiet_since);
	return from + max(rest, waited / 4);
}

void ib_bus_run(struct ib_bus *bus, u64 now)
{
	if (now >= ib_bus_silence_deadline(bus))
		ib_rx_silence(bus, false, now);
	if (now >= ib_bus_reply_deadline(bus))
		bus->role->expire(bus, now);
	if (now >= bus->turns.expiry)
		ib_turns_expire(bus, now);
	ib_flow_run(bus, now);
	ib_relay_run(bus, now);
	ib_tx_run(bus, now);
}
