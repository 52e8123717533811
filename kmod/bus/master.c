// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/* The master's role: decides what each frame that it hears means for its request. */
#include "internal.h"

#define LATENESS_IN_TIMEOUTS	10

/* How long a second copy may take to show that the first was an echo. */
#define SECOND_COPY_MS		200

static struct ib_xfer *ib_master_awaiting(const struct ib_bus *bus)
{
	struct ib_xfer *xfer = bus->active;

	return xfer && !xfer->intent.broadcast && bus->tx.accepted == bus->tx.len ? xfer : NULL;
}

static int ib_master_check(const struct ib_bus *bus, const struct instrbus_request *request)
{
	return request->flags & (INSTRBUS_REQ_ANSWER | INSTRBUS_REQ_EVENT) ? -EOPNOTSUPP : 0;
}

static u64 ib_master_ready_at(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	u64 rested_at = bus->devices[xfer->intent.address].rested_at;
	u64 doubt_end = 0;

	if (xfer->request.flags & INSTRBUS_REQ_AFTER_DOUBT)
		doubt_end = ib_doubt_end(bus, &xfer->intent, now);
	if (!doubt_end)
		return rested_at;

	/* Fixed once, or other clients' timeouts could put it off for ever. */
	if (!xfer->not_before)
		xfer->not_before = xfer->result.attempts ? now : doubt_end;
	return max(rested_at, xfer->not_before);
}

static void ib_master_add_doubt(struct ib_bus *bus, const struct ib_intent *intent, u64 cause,
				u32 timeout_ms, u64 now)
{
	u64 lateness = ib_ms(bus->config.lateness_ms ?: LATENESS_IN_TIMEOUTS * timeout_ms);

	/* The lateness is that of a reply's start, and the doubt is tested at its end. */
	if (!intent->broadcast)
		ib_doubt_add(&bus->devices[intent->address].doubt, intent, cause,
			     now + lateness + bus->timing.frame_ns, now);
}

static void ib_master_encoding(const struct ib_bus *bus, struct ib_context *ctx)
{
	const struct ib_attempt *last = &bus->attempt;
	const struct ib_xfer *xfer = bus->active;

	ctx->request = xfer->payload;
	ctx->request_len = xfer->request.len;
	ctx->step = xfer->step;
	ctx->ask_again = last->id == xfer->id && !last->step && last->reply_was_damaged;
}

static void ib_master_begin_attempt(struct ib_bus *bus, u64 now)
{
	struct ib_xfer *xfer = bus->active;
	struct ib_reading copy = {};

	if (xfer->intent.mirrored)
		ib_tx_read_back(bus, &copy);
	bus->attempt = (struct ib_attempt) {
		.id = xfer->id,
		.step = xfer->step,
		.fallback = INSTRBUS_STATUS_TIMEOUT,
		.copy_answers = copy.answers,
	};
	xfer->result.len = 0;
	xfer->result.time_ns = 0;
	if (!xfer->step)
		xfer->kept = 0;
	if (!xfer->intent.broadcast) {
		bus->rx.beheaded = false;
		bus->rx.unsettled = false;
	}
	/* The packet that is now being finished may ask for a reply. */
	if (bus->tx.owed)
		ib_master_add_doubt(bus, &bus->tx.owed_to, 0, xfer->request.timeout_ms, now);
	ib_echo_expect(bus, xfer->intent.mirrored && !xfer->intent.broadcast, IB_NEVER);
}

static const u8 *ib_master_sending(struct ib_bus *bus, struct instrbus_frame *frame)
{
	const struct ib_xfer *xfer = bus->active;
	struct ib_reading reading;

	frame->tag = xfer->id;
	frame->flags = INSTRBUS_FRAME_REQUEST;
	if (xfer->intent.broadcast)
		frame->flags |= INSTRBUS_FRAME_BROADCAST;
	ib_count_for(bus, frame->address, INSTRBUS_A_COUNTER_REQUESTS);
	if (xfer->result.attempts > 1 && !xfer->step)
		ib_count_for(bus, frame->address, INSTRBUS_A_COUNTER_RETRIES);
	ib_master_begin_attempt(bus, frame->time_ns);
	if (!bus->proto->hang_up)
		return xfer->payload;

	/* On an open link, what went out may be a short form of what was asked. */
	frame->len = ib_tx_read_back(bus, &reading);
	ib_link_follow(bus, bus->tx.payload, frame->len, reading.request);
	return bus->tx.payload;
}

static void ib_master_drained(struct ib_bus *bus, u64 now)
{
	struct ib_xfer *xfer = bus->active;

	if (!xfer->intent.broadcast) {
		bus->attempt.deadline = bus->tx.end + ib_ms(xfer->request.timeout_ms);
		return;
	}
	bus->tx.quiet_until = now + ib_ms(bus->config.turnaround_ms ?: bus->proto->turnaround_ms);
	xfer->result.outcome = INSTRBUS_OUTCOME_SENT;
	ib_bus_end_attempt(bus, INSTRBUS_STATUS_OK, now);
}

static void ib_master_still_owed(struct ib_bus *bus, u64 now)
{
	const struct ib_xfer *xfer = bus->active;

	ib_master_add_doubt(bus, &xfer->intent, xfer->id, xfer->request.timeout_ms, now);
	if (bus->attempt.step)
		ib_doubt_widen(&bus->devices[xfer->intent.address].doubt);
}

/*
 * If nobody owed a reply and no echo is astray, a damaged one was ours and no other
 * follows. That is worth telling only where a doubt would cover the whole line.
 */
static bool ib_master_reply_is_past(const struct ib_bus *bus, u64 now)
{
	return bus->proto->anonymous && bus->attempt.reply_was_damaged && !ib_echo_past_at(bus) &&
	       !ib_doubt_debtor(bus, 0, IB_ANY_SHAPE, 0, now);
}

static void ib_master_unfinished(struct ib_bus *bus, u64 now)
{
	if (!ib_master_reply_is_past(bus, now))
		ib_master_still_owed(bus, now);
}

static void ib_master_context(const struct ib_bus *bus, struct ib_context *ctx)
{
	const struct ib_xfer *xfer = ib_master_awaiting(bus);

	if (!xfer)
		return;
	ctx->request = xfer->payload;
	ctx->request_len = xfer->request.len;
	ctx->request_is_ours = true;
	ctx->step = xfer->step;
}

static bool ib_master_lacks_echo(const struct ib_bus *bus)
{
	return bus->config.flags & INSTRBUS_CONFIG_ECHO && !bus->echo.heard;
}

static void ib_master_fail(struct ib_bus *bus, enum instrbus_status status, u64 now)
{
	struct ib_xfer *xfer = bus->active;

	if (ib_master_lacks_echo(bus)) {
		ib_count_for(bus, xfer->intent.address, INSTRBUS_A_COUNTER_COLLISIONS);
		status = INSTRBUS_STATUS_COLLISION;
	}
	if (status == INSTRBUS_STATUS_TIMEOUT) {
		ib_count_for(bus, xfer->intent.address, INSTRBUS_A_COUNTER_TIMEOUTS);
		bus->ops->timed_out(bus, xfer);
		if (xfer->intent.ring_test)
			status = INSTRBUS_STATUS_RING_BROKEN;
	}
	if (status != INSTRBUS_STATUS_IRREGULAR)
		xfer->result.len = 0;
	ib_bus_end_attempt(bus, status, now);
}

/* Returns whether it all fitted. */
static bool ib_master_keep_reply(struct ib_bus *bus, struct ib_heard *heard)
{
	struct ib_xfer *xfer = bus->active;
	size_t len = min_t(size_t, heard->frame.len, xfer->reply_size - xfer->kept);

	heard->frame.tag = xfer->id;
	heard->frame.address = xfer->intent.address;
	heard->frame.flags |= INSTRBUS_FRAME_REPLY;
	heard->frame.response_us = ib_response_us(bus, heard, bus->tx.end);

	xfer->result.time_ns = heard->frame.time_ns;
	xfer->result.response_us = heard->frame.response_us;
	xfer->result.len = xfer->kept + len;
	memcpy(xfer->reply + xfer->kept, heard->payload, len);
	return len == heard->frame.len;
}

/* The reply to an earlier attempt of the same transfer is as good as this one's. */
static bool ib_master_doubts(const struct ib_bus *bus, u16 shape, u64 now)
{
	return ib_doubt_debtor(bus, bus->active->intent.address, shape, bus->active->id, now);
}

static void ib_master_accept(struct ib_bus *bus, const struct ib_heard *heard, u64 now)
{
	struct ib_doubt *doubt = &bus->devices[heard->frame.address].doubt;

	if (ib_doubt_owes(doubt, heard->reading.shape, now)) {
		/* An earlier attempt's reply may come before this one's echo. */
		ib_master_still_owed(bus, now);
	} else {
		if (!bus->attempt.other_master_spoke)
			ib_doubt_settle(doubt);
		ib_echo_other_side_spoke(bus);
	}
	ib_count_reply(bus, &heard->frame, heard->reading.refusal);
	ib_link_follow(bus, heard->payload, heard->frame.len, false);
	bus->active->result.outcome = INSTRBUS_OUTCOME_ANSWERED;
}

/* After a good reply, sets a scroll up for its next step, or clears @step if it is over. */
static enum instrbus_status ib_master_step_on(struct ib_xfer *xfer, bool refusal)
{
	if (refusal || xfer->step == xfer->intent.more_replies || !xfer->queue) {
		xfer->step = 0;
		return INSTRBUS_STATUS_OK;
	}
	if (xfer->result.len == xfer->reply_size)
		return INSTRBUS_STATUS_TRUNCATED;
	xfer->reply[xfer->result.len] = '\n';
	xfer->kept = xfer->result.len + 1;
	xfer->step++;
	xfer->result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	return INSTRBUS_STATUS_OK;
}

static void ib_master_heard_answer(struct ib_bus *bus, struct ib_heard *heard, u64 now)
{
	enum instrbus_status status = INSTRBUS_STATUS_OK;

	if (!ib_master_keep_reply(bus, heard))
		status = INSTRBUS_STATUS_TRUNCATED;

	if (ib_master_lacks_echo(bus)) {
		ib_bus_report(bus, &heard->frame, heard->payload);
		ib_master_fail(bus, INSTRBUS_STATUS_COLLISION, now);
		return;
	}
	if (ib_master_doubts(bus, heard->reading.shape, now)) {
		ib_count_for(bus, heard->frame.address, INSTRBUS_A_COUNTER_DOUBTFUL);
		status = INSTRBUS_STATUS_MAYBE_LATE;
		heard->frame.status = status;
	} else {
		ib_master_accept(bus, heard, now);
	}
	ib_bus_report(bus, &heard->frame, heard->payload);
	if (!status)
		status = ib_master_step_on(bus->active, heard->reading.refusal);
	ib_bus_end_attempt(bus, status, now);
}

/* A regular reply to some other request may yet be followed by the right one. */
static void ib_master_heard_misfit(struct ib_bus *bus, struct ib_heard *heard, u64 now)
{
	ib_master_keep_reply(bus, heard);
	if (heard->reading.reply)
		ib_count_for(bus, heard->frame.address, INSTRBUS_A_COUNTER_IRREGULAR);
	heard->frame.status = INSTRBUS_STATUS_IRREGULAR;
	ib_bus_report(bus, &heard->frame, heard->payload);
	bus->attempt.fallback = INSTRBUS_STATUS_IRREGULAR;
	if (!heard->reading.reply)
		ib_master_fail(bus, INSTRBUS_STATUS_IRREGULAR, now);
}

/* The reply to another master's request could pass for the reply to ours. */
static void ib_master_heard_request(struct ib_bus *bus, struct ib_heard *heard, u64 now)
{
	struct ib_intent intent = {};
	struct ib_context ctx;

	ib_bus_context(bus, &ctx);
	bus->proto->inspect(&ctx, heard->payload, heard->frame.len, &intent);
	ib_master_add_doubt(bus, &intent, 0, IB_DEFAULT_TIMEOUT_MS, now);
	bus->attempt.other_master_spoke = true;
	bus->memory.due.alone = false;
	ib_count_for(bus, intent.address, INSTRBUS_A_COUNTER_FOREIGN_REQUESTS);
	heard->frame.flags |= INSTRBUS_FRAME_REQUEST | INSTRBUS_FRAME_FOREIGN;
}

/* Takes a frame that is not the awaited reply. */
static void ib_master_heard_other(struct ib_bus *bus, struct ib_heard *heard, u64 now)
{
	const struct ib_reading *reading = &heard->reading;
	const struct ib_device *debtor = NULL;

	if (reading->reply)
		debtor = ib_doubt_debtor(bus, reading->address, reading->shape, 0, now);
	if (debtor) {
		heard->frame.address = debtor - bus->devices;
		heard->frame.flags |= INSTRBUS_FRAME_REPLY | INSTRBUS_FRAME_LATE;
		ib_count_for(bus, heard->frame.address, INSTRBUS_A_COUNTER_LATE);
		ib_doubt_repay(&bus->devices[heard->frame.address].doubt, now);
		ib_memory_heard_late(bus, heard->frame.address, reading, now);
	} else if (reading->event) {
		ib_bus_announce(bus, heard);
		return;
	} else if (reading->related && (reading->reply || !reading->request)) {
		ib_master_heard_misfit(bus, heard, now);
		return;
	} else if (reading->returned) {
		heard->frame.flags |= INSTRBUS_FRAME_ECHO;
	} else if (reading->request) {
		ib_master_heard_request(bus, heard, now);
	} else {
		heard->frame.flags |= INSTRBUS_FRAME_REPLY | INSTRBUS_FRAME_FOREIGN;
		ib_count_for(bus, reading->address, INSTRBUS_A_COUNTER_FOREIGN_REPLIES);
	}
	ib_link_lose_track(bus);
	ib_bus_report(bus, &heard->frame, heard->payload);
}

static void ib_master_heard(struct ib_bus *bus, struct ib_heard *heard, u64 now)
{
	if (!heard->reading.answers) {
		ib_master_heard_other(bus, heard, now);
	} else if (heard->reading.unchecked && bus->attempt.fallback == INSTRBUS_STATUS_BAD_CHECK) {
		/* It may be the tail of what came damaged. */
		heard->frame.status = INSTRBUS_STATUS_BAD_CHECK;
		heard->frame.flags |= INSTRBUS_FRAME_JUNK;
		ib_bus_report(bus, &heard->frame, heard->payload);
	} else {
		ib_master_heard_answer(bus, heard, now);
	}
}

static void ib_master_damaged(struct ib_bus *bus, bool resembles_reply)
{
	const struct ib_xfer *xfer = ib_master_awaiting(bus);

	if (!xfer) {
		ib_count(bus, INSTRBUS_A_COUNTER_BAD_CHECKS, 1);
		return;
	}
	ib_count_for(bus, xfer->intent.address, INSTRBUS_A_COUNTER_BAD_CHECKS);
	bus->attempt.fallback = INSTRBUS_STATUS_BAD_CHECK;
	bus->attempt.reply_was_damaged |= resembles_reply;
}

/* The device has spoken, so there is no point in waiting out the timeout. */
static void ib_master_silent(struct ib_bus *bus, u64 now)
{
	if (ib_master_awaiting(bus) && bus->attempt.reply_was_damaged)
		ib_master_fail(bus, INSTRBUS_STATUS_BAD_CHECK, now);
}

/* The timeout is for a reply's start. One that is arriving may finish. */
static u64 ib_master_deadline(const struct ib_bus *bus)
{
	u64 deadline = bus->attempt.deadline;
	u64 limit = deadline + bus->timing.frame_ns + ib_ms(bus->proto->char_timeout_ms);

	if (bus->rx.len)
		return clamp(ib_rx_silent_at(bus), deadline, limit);
	if (ib_echo_is_unproven(bus) && bus->attempt.copy_answers)
		return min(deadline, max(bus->rx.last, bus->tx.end) + ib_ms(SECOND_COPY_MS));
	return deadline;
}

static void ib_master_heard_one_copy(struct ib_bus *bus, u64 now)
{
	struct ib_xfer *xfer = bus->active;

	if (ib_master_doubts(bus, xfer->intent.reply_shape, now)) {
		ib_bus_end_attempt(bus, INSTRBUS_STATUS_MAYBE_LATE, now);
		return;
	}
	if (bus->attempt.copy_answers && xfer->request.len <= xfer->reply_size) {
		xfer->result.len = xfer->request.len;
		memcpy(xfer->reply, xfer->payload, xfer->result.len);
	}
	ib_bus_end_attempt(bus, INSTRBUS_STATUS_MAYBE_ECHO, now);
}

static void ib_master_expire(struct ib_bus *bus, u64 now)
{
	ib_rx_silence(bus, true, now);
	if (!bus->active)
		return;

	if (bus->ops->unsent(bus)) {
		ib_tx_stalled(bus, now);
	} else if (ib_echo_is_unproven(bus) && bus->attempt.fallback == INSTRBUS_STATUS_TIMEOUT) {
		ib_master_heard_one_copy(bus, now);
	} else {
		ib_echo_nobody_spoke(bus, now);
		ib_master_fail(bus, bus->attempt.fallback, now);
	}
}

const struct ib_role ib_role_master = {
	.check		= ib_master_check,
	.ready_at	= ib_master_ready_at,
	.encoding	= ib_master_encoding,
	.sending	= ib_master_sending,
	.drained	= ib_master_drained,
	.unfinished	= ib_master_unfinished,
	.context	= ib_master_context,
	.heard		= ib_master_heard,
	.damaged	= ib_master_damaged,
	.silent		= ib_master_silent,
	.deadline	= ib_master_deadline,
	.expire		= ib_master_expire,
};
