// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * The slave's, the ring node's and the monitor's roles. All follow another master's
 * conversation and pair its requests with their replies. A monitor is a slave that
 * serves no address and may not send.
 */
#include "internal.h"

/* A copy of a request is its reply this soon, and the master's retry after. */
#define COPY_IS_REPLY_MS	450

static int ib_follower_check(const struct ib_bus *bus, const struct instrbus_request *request)
{
	u32 kinds = INSTRBUS_REQ_ANSWER | (bus->proto->duplex ? INSTRBUS_REQ_EVENT : 0);
	u32 kind = request->flags & ~INSTRBUS_REQ_RESUME;

	if (!ib_bus_can_serve(bus) || !(kind & kinds))
		return -EOPNOTSUPP;
	if ((kind != INSTRBUS_REQ_ANSWER && kind != INSTRBUS_REQ_EVENT) || request->retries ||
	    request->pause_us || request->claim_ms)
		return -EINVAL;
	return 0;
}

static bool ib_follower_is_stale(const struct ib_bus *bus, const struct ib_xfer *xfer, u64 now)
{
	const struct ib_overheard *request = &bus->overheard;

	if (xfer->request.flags & INSTRBUS_REQ_EVENT)
		return false;
	return !request->len || !request->for_us || xfer->request.tag != request->id ||
	       now > request->time + ib_ms(bus->answer_ms[request->address]);
}

static void ib_follower_encoding(const struct ib_bus *bus, struct ib_context *ctx)
{
	if (!(ctx->flags & INSTRBUS_REQ_ANSWER))
		return;
	ctx->request = bus->overheard.payload;
	ctx->request_len = bus->overheard.len;
}

static void ib_follower_answering(struct ib_bus *bus, struct instrbus_frame *frame)
{
	struct ib_overheard *request = &bus->overheard;
	struct ib_reading reading = {};

	if (!bus->proto->duplex)
		ib_tx_read_back(bus, &reading);
	if (bus->proto->anonymous)
		frame->address = request->address;
	frame->tag = request->id;
	frame->flags = INSTRBUS_FRAME_REPLY;
	frame->response_us = div_u64(frame->time_ns - request->time, NSEC_PER_USEC);
	request->len = 0;

	ib_count_reply(bus, frame, reading.refusal);
	ib_link_follow(bus, bus->active->payload, frame->len, false);
	/* A lone control character may as well be the start of the master's next frame. */
	ib_echo_expect(bus, reading.request || bus->tx.len == 1,
		       bus->tx.end + bus->timing.silence_ns);
}

static const u8 *ib_follower_sending(struct ib_bus *bus, struct instrbus_frame *frame)
{
	if (bus->active->request.flags & INSTRBUS_REQ_ANSWER)
		ib_follower_answering(bus, frame);
	else
		frame->flags = INSTRBUS_FRAME_EVENT;
	return bus->active->payload;
}

static void ib_follower_drained(struct ib_bus *bus, u64 now)
{
	bus->active->result.outcome = INSTRBUS_OUTCOME_SENT;
	ib_bus_end_attempt(bus, INSTRBUS_STATUS_OK, now);
}

static void ib_follower_context(const struct ib_bus *bus, struct ib_context *ctx)
{
	const struct ib_overheard *request = &bus->overheard;

	ctx->from_master = true;
	if (!request->len || request->for_us)
		return;
	ctx->request = request->payload;
	ctx->request_len = request->len;
}

static bool ib_follower_serves(const struct ib_bus *bus, u8 address)
{
	return ib_bus_can_serve(bus) && test_bit(address, bus->served);
}

static void ib_follower_remember(struct ib_bus *bus, const struct ib_heard *heard, bool one_way)
{
	struct ib_overheard *request = &bus->overheard;

	if (request->len)
		ib_count_for(bus, request->address, INSTRBUS_A_COUNTER_TIMEOUTS);
	memcpy(request->payload, heard->payload, heard->frame.len);
	request->len = one_way ? 0 : heard->frame.len;
	request->address = heard->frame.address;
	request->for_us = ib_follower_serves(bus, request->address);
	request->id = ++bus->last_id;
	request->time = heard->frame.time_ns;
}

static void ib_follower_tell_listeners(struct ib_bus *bus, struct ib_heard *heard)
{
	unsigned int address;

	for_each_set_bit(address, bus->link.listeners, INSTRBUS_MAX_ADDRESSES) {
		heard->frame.address = address;
		if (ib_follower_serves(bus, address))
			bus->ops->deliver(bus, &heard->frame, heard->payload);
	}
}

static void ib_follower_heard_request(struct ib_bus *bus, struct ib_heard *heard)
{
	const struct ib_reading *reading = &heard->reading;
	struct instrbus_frame *frame = &heard->frame;
	bool for_us = ib_follower_serves(bus, frame->address);
	/* Modbus's broadcast address can be a real device's. */
	bool broadcast = reading->broadcast && (reading->one_way || !for_us);

	ib_follower_remember(bus, heard, broadcast || reading->one_way);
	ib_link_follow(bus, heard->payload, frame->len, true);
	ib_count_for(bus, frame->address, INSTRBUS_A_COUNTER_REQUESTS);

	frame->tag = bus->overheard.id;
	frame->flags |= INSTRBUS_FRAME_REQUEST | (broadcast ? INSTRBUS_FRAME_BROADCAST : 0);
	ib_bus_report(bus, frame, heard->payload);

	frame->kind = INSTRBUS_KIND_REQUEST;
	if (reading->to_listeners)
		ib_follower_tell_listeners(bus, heard);
	else if (broadcast ? !frame->status && ib_bus_can_serve(bus) : for_us)
		bus->ops->deliver(bus, frame, heard->payload);
}

static void ib_follower_heard_answer(struct ib_bus *bus, struct ib_heard *heard)
{
	heard->frame.tag = bus->overheard.id;
	heard->frame.address = bus->overheard.address;
	heard->frame.flags |= INSTRBUS_FRAME_REPLY;
	heard->frame.response_us = ib_response_us(bus, heard, bus->overheard.time);
	bus->overheard.len = 0;
	ib_link_follow(bus, heard->payload, heard->frame.len, false);
	ib_count_reply(bus, &heard->frame, heard->reading.refusal);
	ib_bus_report(bus, &heard->frame, heard->payload);
}

static bool ib_follower_is_answer(const struct ib_bus *bus, const struct ib_heard *heard)
{
	const struct ib_reading *reading = &heard->reading;

	if (heard->frame.status == INSTRBUS_STATUS_IRREGULAR)
		return reading->related;
	if (!reading->answers)
		return false;
	return !reading->request ||
	       ib_response_us(bus, heard, bus->overheard.time) < COPY_IS_REPLY_MS * USEC_PER_MSEC;
}

static void ib_follower_heard(struct ib_bus *bus, struct ib_heard *heard, u64 now)
{
	ib_echo_other_side_spoke(bus);
	if (heard->reading.event) {
		ib_bus_announce(bus, heard);
	} else if (ib_follower_is_answer(bus, heard)) {
		ib_follower_heard_answer(bus, heard);
	} else if (heard->reading.request || !heard->reading.reply) {
		ib_follower_heard_request(bus, heard);
	} else {
		heard->frame.flags |= INSTRBUS_FRAME_REPLY | INSTRBUS_FRAME_FOREIGN;
		ib_count_for(bus, heard->frame.address, INSTRBUS_A_COUNTER_FOREIGN_REPLIES);
		ib_bus_report(bus, &heard->frame, heard->payload);
	}
}

static void ib_follower_damaged(struct ib_bus *bus, bool resembles_reply)
{
	struct ib_overheard *request = &bus->overheard;

	if (resembles_reply) {
		ib_count_for(bus, request->address, INSTRBUS_A_COUNTER_BAD_CHECKS);
		return;
	}
	ib_count(bus, INSTRBUS_A_COUNTER_BAD_CHECKS, 1);
	ib_link_lose_track(bus);
	/* It may have been the master's next request, which our answer would pass for. */
	if (request->for_us)
		request->len = 0;
}

const struct ib_role ib_role_follower = {
	.check		= ib_follower_check,
	.is_stale	= ib_follower_is_stale,
	.encoding	= ib_follower_encoding,
	.sending	= ib_follower_sending,
	.drained	= ib_follower_drained,
	.context	= ib_follower_context,
	.heard		= ib_follower_heard,
	.damaged	= ib_follower_damaged,
};
