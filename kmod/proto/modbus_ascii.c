// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/* Modbus ASCII: a colon, the message and its LRC in hexadecimal, CR and LF. */
#include "modbus.h"

#define FRAME_LEN(payload_len)	(1 + 2 * ((payload_len) + 1) + 2)
#define PAYLOAD_LEN(frame_len)	(((frame_len) - 3) / 2 - 1)
#define MAX_FRAME		FRAME_LEN(IB_MODBUS_MAX_PAYLOAD)

static size_t ib_ascii_encode(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire)
{
	char *out = (char *)wire;
	u8 lrc = 0;
	size_t i;

	*out++ = ':';
	for (i = 0; i < len; i++) {
		out = hex_byte_pack_upper(out, payload[i]);
		lrc -= payload[i];
	}
	out = hex_byte_pack_upper(out, lrc);
	out[0] = '\r';
	out[1] = '\n';
	return FRAME_LEN(len);
}

/* Reads @count bytes after the colon. Small letters are a flipped bit, not digits. */
static bool ib_ascii_unpack(const u8 *wire, size_t count, u8 *bytes)
{
	size_t i;

	for (i = 1; i <= 2 * count; i++)
		if (wire[i] > 'F')
			return false;
	return !hex2bin(bytes, (const char *)wire + 1, count);
}

static size_t ib_ascii_decode(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			      struct ib_reading *reading)
{
	ib_ascii_unpack(wire, PAYLOAD_LEN(len), payload);
	ib_modbus_read(ctx, payload, PAYLOAD_LEN(len), reading);
	return PAYLOAD_LEN(len);
}

static bool ib_ascii_is_intact(const u8 *wire, size_t len)
{
	u8 bytes[IB_MODBUS_MAX_PAYLOAD + 1];
	u8 sum = 0;
	size_t i;

	if (len < FRAME_LEN(IB_MODBUS_MIN_PAYLOAD) || len % 2 == 0 || wire[len - 2] != '\r')
		return false;
	if (!ib_ascii_unpack(wire, PAYLOAD_LEN(len) + 1, bytes))
		return false;
	for (i = 0; i <= PAYLOAD_LEN(len); i++)
		sum += bytes[i];
	return !sum;
}

static enum ib_verdict ib_ascii_scan(const struct ib_context *ctx, const u8 *wire, size_t len,
				     size_t *frame_len)
{
	size_t at;

	if (wire[0] != ':')
		return IB_NO_FRAME;

	for (at = 1; at < len; at++) {
		/* A colon starts a frame afresh. */
		if (wire[at] == ':' || at == MAX_FRAME)
			return IB_NO_FRAME;
		if (wire[at] == '\n') {
			*frame_len = at + 1;
			return ib_ascii_is_intact(wire, at + 1) ? IB_FRAME : IB_DAMAGED_FRAME;
		}
	}
	if (ctx->silent)
		return IB_NO_FRAME;
	return len == 1 ? IB_TOO_FEW_TO_TELL : IB_FRAME_BEGUN;
}

static bool ib_ascii_resembles_reply(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	u8 msg[IB_MODBUS_MIN_PAYLOAD];
	size_t at;

	for (at = 0; at + 2 * sizeof(msg) < len; at++)
		if (wire[at] == ':' && ib_ascii_unpack(wire + at, sizeof(msg), msg) &&
		    ib_modbus_related(ctx, msg))
			return true;
	return false;
}

const struct ib_proto ib_proto_modbus_ascii = {
	.min_payload	 = IB_MODBUS_MIN_PAYLOAD,
	.max_payload	 = IB_MODBUS_MAX_PAYLOAD,
	.max_wire	 = MAX_FRAME,
	.char_timeout_ms = 1000,
	.turnaround_ms	 = IB_MODBUS_TURNAROUND_MS,
	/* ASCII needs no gap, but a two-wire sender needs time to let go of the line. */
	.gap_ns		 = ib_modbus_gap_ns,
	.encode		 = ib_ascii_encode,
	.decode		 = ib_ascii_decode,
	.scan		 = ib_ascii_scan,
	.resembles_reply = ib_ascii_resembles_reply,
	.inspect	 = ib_modbus_inspect,
};
