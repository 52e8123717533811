// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Modbus RTU. Adapters hide the gaps that are meant to delimit frames, so a frame
 * ends by its length rule and its CRC. Silence ends only those that have no rule.
 */
#include "modbus.h"

#define CRC_LEN		2
#define CRC_START	0xffff
#define MIN_FRAME	(IB_MODBUS_MIN_PAYLOAD + CRC_LEN)
#define MAX_FRAME	(IB_MODBUS_MAX_PAYLOAD + CRC_LEN)

static bool ib_rtu_inspect(const struct ib_context *ctx, const u8 *payload, size_t len,
			   struct ib_intent *intent)
{
	if (!ib_modbus_inspect(ctx, payload, len, intent))
		return false;
	if (intent->reply_len)
		intent->reply_len += CRC_LEN;
	return true;
}

static size_t ib_rtu_encode(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire)
{
	memcpy(wire, payload, len);
	put_unaligned_le16(crc16(CRC_START, payload, len), wire + len);
	return len + CRC_LEN;
}

static size_t ib_rtu_decode(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			    struct ib_reading *reading)
{
	memcpy(payload, wire, len - CRC_LEN);
	ib_modbus_read(ctx, payload, len - CRC_LEN, reading);
	return len - CRC_LEN;
}

static bool ib_rtu_is_intact(const u8 *wire, size_t len)
{
	return !crc16(CRC_START, wire, len);
}

static bool ib_rtu_is_for_us(const struct ib_context *ctx, const u8 *wire)
{
	if (ctx->request_is_ours)
		return ib_modbus_related(ctx, wire);
	return test_bit(wire[0], ctx->served);
}

/* Takes the longest, because a frame that ends in 00 is also intact without it. */
static size_t ib_rtu_ended_by_silence(const u8 *wire, size_t len)
{
	size_t frame_len;

	for (frame_len = min_t(size_t, len, MAX_FRAME);
	     frame_len >= MIN_FRAME && frame_len + IB_MAX_GLITCH >= len; frame_len--)
		if (ib_rtu_is_intact(wire, frame_len))
			return frame_len;
	return 0;
}

/* Too easily fooled by chance for frames that anybody acts on. */
static size_t ib_rtu_ended_by_next_frame(const u8 *wire, size_t len)
{
	u16 crc = CRC_START;
	size_t n;

	for (n = 1; n <= MAX_FRAME && n + MIN_FRAME <= len; n++) {
		crc = crc16(crc, wire + n - 1, 1);
		if (!crc && n >= MIN_FRAME && wire[n] && wire[n] <= IB_MODBUS_MAX_ADDRESS)
			return n;
	}
	return 0;
}

static size_t ib_rtu_salvage(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	size_t frame_len = ib_rtu_ended_by_silence(wire, len);
	bool broadcast = !wire[0];

	if (frame_len || len < MIN_FRAME || broadcast || ib_rtu_is_for_us(ctx, wire))
		return frame_len;
	return ib_rtu_ended_by_next_frame(wire, len);
}

/*
 * Half of all noise looks like the start of a vendor's function. Waiting for
 * silence each time would be slow, so we wait only when it is meant for us, and
 * leave the others to be salvaged.
 */
static enum ib_verdict ib_rtu_try_unmeasured(const struct ib_context *ctx, const u8 *wire,
					     size_t len, size_t *frame_len)
{
	if (!ib_rtu_is_for_us(ctx, wire) || len > MAX_FRAME + IB_MAX_GLITCH)
		return IB_NO_FRAME;
	if (!ctx->silent)
		return IB_FRAME_BEGUN;
	*frame_len = ib_rtu_ended_by_silence(wire, len);
	return *frame_len ? IB_FRAME : IB_NO_FRAME;
}

static enum ib_verdict ib_rtu_try(const struct ib_context *ctx, const u8 *wire, size_t len,
				  int payload_len, bool wait, size_t *frame_len)
{
	if (payload_len == IB_MODBUS_NOT_THIS)
		return IB_NO_FRAME;
	if (payload_len == IB_MODBUS_UNMEASURED)
		return ib_rtu_try_unmeasured(ctx, wire, len, frame_len);

	*frame_len = (size_t)payload_len + CRC_LEN;
	if (payload_len == IB_MODBUS_HEADER_DUE || len < *frame_len)
		return wait ? IB_FRAME_BEGUN : IB_NO_FRAME;
	return ib_rtu_is_intact(wire, *frame_len) ? IB_FRAME : IB_NO_FRAME;
}

/* The order of the three readings settles bytes that are intact at two lengths. */
static enum ib_verdict ib_rtu_scan(const struct ib_context *ctx, const u8 *wire, size_t len,
				   size_t *frame_len)
{
	bool wait = !ctx->silent;
	enum ib_verdict verdict;

	if (len < IB_MODBUS_MIN_PAYLOAD)
		return wait ? IB_TOO_FEW_TO_TELL : IB_NO_FRAME;

	verdict = ib_rtu_try(ctx, wire, len, ib_modbus_answer_len(ctx, wire, len),
			     ib_frame_may_go_on(ctx), frame_len);
	if (verdict == IB_NO_FRAME)
		verdict = ib_rtu_try(ctx, wire, len, ib_modbus_request_len(ctx, wire, len),
				     wait, frame_len);
	if (verdict == IB_NO_FRAME)
		verdict = ib_rtu_try(ctx, wire, len, ib_modbus_reply_len(ctx, wire, len),
				     wait, frame_len);
	return verdict;
}

static bool ib_rtu_resembles_reply(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	size_t at;

	for (at = 0; at + IB_MODBUS_MIN_PAYLOAD <= len; at++)
		if (ib_modbus_related(ctx, wire + at))
			return true;
	return false;
}

const struct ib_proto ib_proto_rtu = {
	.binary		 = true,
	.min_payload	 = IB_MODBUS_MIN_PAYLOAD,
	.max_payload	 = IB_MODBUS_MAX_PAYLOAD,
	.max_wire	 = MAX_FRAME,
	.turnaround_ms	 = IB_MODBUS_TURNAROUND_MS,
	.gap_ns		 = ib_modbus_gap_ns,
	.encode		 = ib_rtu_encode,
	.decode		 = ib_rtu_decode,
	.scan		 = ib_rtu_scan,
	.salvage	 = ib_rtu_salvage,
	.resembles_reply = ib_rtu_resembles_reply,
	.inspect	 = ib_rtu_inspect,
};
