// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Messages between start and end characters, after section 4.4 of the Eurotherm 5000
 * series Communications Manual. Documentation/protocols/text.rst gives the rules.
 */
#include "chars.h"

#define MAX_PAYLOAD	512
#define MAX_MARK	2
#define MAX_FRAME	(MAX_MARK + MAX_PAYLOAD + MAX_MARK)

static_assert(2 * MAX_FRAME <= IB_MAX_WIRE);

static bool ib_text_accepts(const struct instrbus_config *config)
{
	return config->end_len || config->end_silence_ms;
}

/* The gap that ends a message must outlast any that the receiver's adapter makes. */
static u64 ib_text_gap_ns(const struct instrbus_config *config, u32 baud, u64 char_ns)
{
	return config->end_len ? 0 : 2ULL * config->end_silence_ms * NSEC_PER_MSEC;
}

static bool ib_text_is_start(const struct instrbus_config *config, const u8 *bytes, size_t len)
{
	return config->start_len && ib_starts(bytes, len, config->start, config->start_len);
}

static bool ib_text_is_end(const struct instrbus_config *config, const u8 *bytes, size_t len)
{
	return config->end_len && ib_starts(bytes, len, config->end, config->end_len);
}

/* The offset of the first start or end characters, or @len. */
static size_t ib_text_find_mark(const struct instrbus_config *config, const u8 *text, size_t len)
{
	size_t at;

	for (at = 0; at < len; at++)
		if (ib_text_is_end(config, text + at, len - at) ||
		    ib_text_is_start(config, text + at, len - at))
			break;
	return at;
}

static bool ib_text_inspect(const struct ib_context *ctx, const u8 *payload, size_t len,
			    struct ib_intent *intent)
{
	const struct instrbus_config *config = ctx->config;
	const u8 seam[] = { payload[len - 1], config->end[0] };

	intent->one_way = true;
	if (ctx->flags & INSTRBUS_REQ_ANSWER)
		return false;
	if (config->flow == INSTRBUS_FLOW_XONXOFF &&
	    (memchr(payload, IB_XON, len) || memchr(payload, IB_XOFF, len)))
		return false;
	return ib_text_find_mark(config, payload, len) == len &&
	       (!config->end_len || ib_text_find_mark(config, seam, sizeof(seam)));
}

static size_t ib_text_encode(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire)
{
	u8 *out = ib_put(wire, ctx->config->start, ctx->config->start_len);

	out = ib_put(out, payload, len);
	return ib_put(out, ctx->config->end, ctx->config->end_len) - wire;
}

/* A silence has ended the cut message already, and its rest would corrupt the next. */
static size_t ib_text_rest_of_packet(const struct instrbus_config *config, const u8 *wire,
				     size_t len, size_t sent)
{
	return config->end_silence_ms ? 0 : len - sent;
}

static enum ib_verdict ib_text_judge(const struct ib_context *ctx, size_t text_len)
{
	if (!text_len)
		return IB_FILLER;
	if (text_len > MAX_PAYLOAD || (ctx->beheaded && !ctx->config->start_len))
		return IB_DAMAGED_FRAME;
	return IB_FRAME;
}

/* One start character that is also the first of two end characters needs the next byte. */
static bool ib_text_may_be_end(const struct ib_context *ctx, const u8 *bytes, size_t len)
{
	return len < ctx->config->end_len && bytes[0] == ctx->config->end[0] && !ctx->silent;
}

static enum ib_verdict ib_text_scan(const struct ib_context *ctx, const u8 *wire, size_t len,
				    size_t *frame_len)
{
	const struct instrbus_config *config = ctx->config;
	size_t head = config->start_len;
	size_t mark;

	if (memcmp(wire, config->start, min(len, head)))
		return IB_NO_FRAME;
	if (len < head)
		return ctx->silent && config->end_silence_ms ? IB_NO_FRAME : IB_FRAME_BEGUN;

	len = min_t(size_t, len, MAX_FRAME);
	mark = head + ib_text_find_mark(config, wire + head, len - head);
	if (ib_text_is_end(config, wire + mark, len - mark))
		return ib_judge(ib_text_judge(ctx, mark - head), mark + config->end_len, frame_len);
	if (mark < len && !ib_text_may_be_end(ctx, wire + mark, len - mark))
		return ib_judge(IB_DAMAGED_FRAME, mark, frame_len);
	if (len == MAX_FRAME)
		return ib_judge(IB_DAMAGED_HEAD, len - MAX_MARK, frame_len);
	if (ctx->silent && config->end_silence_ms)
		return ib_judge(ib_text_judge(ctx, len - head), len, frame_len);
	return IB_FRAME_BEGUN;
}

static size_t ib_text_decode(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			     struct ib_reading *reading)
{
	const struct instrbus_config *config = ctx->config;

	wire += config->start_len;
	len -= config->start_len;
	reading->event = true;
	reading->unfinished = !ib_ends(wire, len, config->end, config->end_len);
	if (!reading->unfinished)
		len -= config->end_len;
	return ib_put(payload, wire, len) - payload;
}

const struct ib_proto ib_proto_text = {
	.eight_bit	= true,
	.duplex		= true,
	.min_payload	= 1,
	.max_payload	= MAX_PAYLOAD,
	.max_wire	= MAX_FRAME,
	.accepts	= ib_text_accepts,
	.gap_ns		= ib_text_gap_ns,
	.inspect	= ib_text_inspect,
	.encode		= ib_text_encode,
	.scan		= ib_text_scan,
	.decode		= ib_text_decode,
	.rest_of_packet	= ib_text_rest_of_packet,
};
