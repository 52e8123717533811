// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * The Druck DPI 510's direct, printer and addressed modes, after its RS232 Option
 * Handbook, K086B. Documentation/protocols/druck.rst gives the payloads.
 */
#include "chars.h"

#define MAX_PAYLOAD	250
/* An output's lines may each grow by a byte. */
#define MAX_FRAME	(2 * MAX_PAYLOAD + 4)

#define CR		'\r'
#define LF		'\n'
#define BLOCK_START	'{'
#define BLOCK_END	'}'
#define INTERRUPT	'!'
#define MAX_INTERRUPT	4

/* These two exist in payloads only. */
#define NEXT_PACKET	'|'
#define ASK		"?"

enum { SHAPE_OUTPUT };

/* What a ring node is in the middle of. */
enum { BETWEEN_PACKETS, IN_PACKET, IN_BLOCKED_PACKET, IN_BLOCK, IN_BLOCK_AFTER_CR };

static_assert(2 * MAX_FRAME <= IB_MAX_WIRE);

struct ib_druck_terminator {
	const u8 *bytes;
	size_t len;
};

static struct ib_druck_terminator ib_druck_terminator(const struct ib_context *ctx)
{
	if (!ctx->config->end_len)
		return (struct ib_druck_terminator) { (const u8 *)"\r\n", 2 };
	return (struct ib_druck_terminator) { ctx->config->end, ctx->config->end_len };
}

static bool ib_druck_is_addressed(const struct ib_context *ctx)
{
	return ctx->config->flags & INSTRBUS_CONFIG_ADDRESSED;
}

static bool ib_druck_accepts(const struct instrbus_config *config)
{
	const u8 *end = config->end;
	size_t len = config->end_len;

	if (config->start_len || config->end_silence_ms)
		return false;
	if (config->role == INSTRBUS_ROLE_RING_NODE && !(config->flags & INSTRBUS_CONFIG_ADDRESSED))
		return false;
	return !len || ib_equals(end, len, "\r\n") || ib_equals(end, len, "\r") ||
	       ib_equals(end, len, "\n") || ib_equals(end, len, " ");
}

static bool ib_druck_is_text_char(u8 c)
{
	return ib_is_printing(c) && c != BLOCK_START && c != BLOCK_END && c != INTERRUPT;
}

static bool ib_druck_is_space(u8 c)
{
	return c == ' ';
}

static bool ib_druck_is_filler(u8 c)
{
	return c == CR || c == LF || c == ' ' || c == IB_XON || c == IB_XOFF;
}

/* Packets */

/* The primary address in "#T6.6" or "#L16", as @verb says, or -1. */
static int ib_druck_addressee(const u8 *packet, size_t len, u8 verb)
{
	size_t dot = ib_find(packet, len, '.');

	if (dot < 2 || packet[0] != '#' || packet[1] != verb)
		return -1;
	if (dot < len && ib_small_number(packet + dot + 1, len - dot - 1) < 0)
		return -1;
	return ib_small_number(packet + 2, dot - 2);
}

/* The handbook prints these names in brackets, which may or may not be sent. */
static bool ib_druck_is_command(const u8 *packet, size_t len, const char *name)
{
	if (ib_starts(packet, len, "#(", 2) && packet[len - 1] == ')')
		return ib_equals(packet + 2, len - 3, name);
	return ib_starts(packet, len, "#", 1) && ib_equals(packet + 1, len - 1, name);
}

static bool ib_druck_unlistens(const u8 *packet, size_t len)
{
	return ib_druck_is_command(packet, len, "UNL") || ib_druck_is_command(packet, len, "IFC");
}

static int ib_druck_interrupter(const u8 *packet, size_t len)
{
	return len && packet[0] == INTERRUPT ? ib_small_number(packet + 1, len - 1) : -1;
}

/* Sending */

static bool ib_druck_inspect_packet(const struct ib_context *ctx, const u8 *packet, size_t len,
				    struct ib_intent *intent)
{
	int talker = ib_druck_addressee(packet, len, 'T');
	int listener = ib_druck_addressee(packet, len, 'L');
	bool read = ib_equals(packet, len, ASK);

	if (!len || !ib_all(packet, len, ib_druck_is_text_char))
		return false;
	if (!ib_druck_is_addressed(ctx)) {
		intent->one_way = !read;
		return packet[0] != '#';
	}
	intent->one_way = talker < 0;
	if (talker < 0 && listener < 0)
		return !read && !ib_starts(packet, len, "#T", 2) &&
		       !ib_starts(packet, len, "#L", 2);
	intent->address = max(talker, listener);
	return true;
}

static bool ib_druck_inspect_packets(const struct ib_context *ctx, const u8 *payload, size_t len,
				     struct ib_intent *intent)
{
	size_t at, packet_len;

	intent->one_way = true;
	for (at = 0; at <= len; at += packet_len + 1) {
		packet_len = ib_find(payload + at, len - at, NEXT_PACKET);
		if (!intent->one_way ||
		    !ib_druck_inspect_packet(ctx, payload + at, packet_len, intent))
			return false;
	}
	return true;
}

static bool ib_druck_inspect_ring_test(const u8 *payload, size_t len, struct ib_intent *intent)
{
	if (len < 3 || payload[len - 1] != BLOCK_END ||
	    !ib_all(payload + 1, len - 2, ib_druck_is_text_char))
		return false;
	/* Once it has been given up, it passes for any output: that is its refusal_shape. */
	intent->ring_test = true;
	intent->reply_shape = ib_shape_of(payload + 1, len - 2);
	return true;
}

/* Whether the bytes are lines of text, none blank, with @between between them. */
static bool ib_druck_is_lines(const u8 *text, size_t len, const u8 *between, size_t between_len)
{
	size_t line_len;

	for (;;) {
		line_len = ib_span(text, len, ib_druck_is_text_char);
		if (ib_all(text, line_len, ib_druck_is_space))
			return false;
		if (line_len == len)
			return true;
		if (!ib_starts(text + line_len, len - line_len, between, between_len))
			return false;
		text += line_len + between_len;
		len -= line_len + between_len;
	}
}

static bool ib_druck_inspect(const struct ib_context *ctx, const u8 *payload, size_t len,
			     struct ib_intent *intent)
{
	static const u8 line_feed = LF;
	int interrupter = ib_druck_interrupter(payload, len);

	intent->reply_shape = SHAPE_OUTPUT;
	intent->refusal_shape = SHAPE_OUTPUT;
	if (ctx->flags & INSTRBUS_REQ_EVENT && interrupter >= 0) {
		intent->address = interrupter;
		return true;
	}
	if (ctx->flags & INSTRBUS_REQ_EVENT && ib_druck_is_addressed(ctx))
		return false;
	if (ctx->flags & (INSTRBUS_REQ_ANSWER | INSTRBUS_REQ_EVENT))
		return ib_druck_is_lines(payload, len, &line_feed, 1);
	if (payload[0] == BLOCK_START && ib_druck_is_addressed(ctx))
		return ib_druck_inspect_ring_test(payload, len, intent);
	return ib_druck_inspect_packets(ctx, payload, len, intent);
}

static u8 *ib_druck_put_packets(const u8 *payload, size_t len, u8 *out)
{
	size_t at, packet_len;

	for (at = 0; at < len; at += packet_len + 1) {
		packet_len = ib_find(payload + at, len - at, NEXT_PACKET);
		if (!ib_equals(payload + at, packet_len, ASK))
			out = ib_put(out, payload + at, packet_len);
		*out++ = CR;
	}
	return out;
}

static u8 *ib_druck_put_output(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *out)
{
	struct ib_druck_terminator terminator = ib_druck_terminator(ctx);
	size_t at, line_len;

	if (ib_druck_is_addressed(ctx))
		*out++ = BLOCK_START;
	for (at = 0; at < len; at += line_len + 1) {
		line_len = ib_find(payload + at, len - at, LF);
		out = ib_put(out, payload + at, line_len);
		out = ib_put(out, terminator.bytes, terminator.len);
	}
	if (ib_druck_is_addressed(ctx))
		*out++ = BLOCK_END;
	return out;
}

static size_t ib_druck_encode(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire)
{
	if (payload[0] == BLOCK_START)
		return ib_put(wire, payload, len) - wire;
	if (ctx->flags & (INSTRBUS_REQ_ANSWER | INSTRBUS_REQ_EVENT) && payload[0] != INTERRUPT)
		return ib_druck_put_output(ctx, payload, len, wire) - wire;
	return ib_druck_put_packets(payload, len, wire) - wire;
}

static size_t ib_druck_rest_of_packet(const struct instrbus_config *config, const u8 *wire,
				      size_t len, size_t sent)
{
	if (wire[0] == BLOCK_START || wire[len - 1] != CR)
		return len - sent;
	return wire[sent - 1] == CR ? 0 : ib_find(wire + sent, len - sent, CR) + 1;
}

/* Framing */

/* Nothing but its first characters tells a monitor of a direct line who sent a line. */
static bool ib_druck_looks_like_codes(const u8 *wire, size_t len)
{
	static const char codes[] = "\rMRSUDFNICP/*W@JOV";

	return memchr(codes, wire[0], sizeof(codes) - 1) &&
	       (len == 1 || wire[0] == CR || !ib_is_capital(wire[1]));
}

static bool ib_druck_is_output(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	if (ib_druck_is_addressed(ctx))
		return wire[0] == BLOCK_START;
	if (ctx->config->role != INSTRBUS_ROLE_MONITOR)
		return ctx->config->role == INSTRBUS_ROLE_MASTER;
	return (ctx->request && wire[0] == '@') || !ib_druck_looks_like_codes(wire, len);
}

/* The computer format starts with a number, '@', or the mode. */
static bool ib_druck_is_dialogue(const u8 *wire, size_t len)
{
	size_t indent = ib_span(wire, len, ib_druck_is_space);

	wire += indent;
	len -= indent;
	return len && ib_is_capital(wire[0]) && !ib_starts(wire, len, "REM", 3) &&
	       !ib_starts(wire, len, "LOC", 3);
}

static size_t ib_druck_unterminated(const struct ib_context *ctx, const u8 *text, size_t len)
{
	struct ib_druck_terminator terminator = ib_druck_terminator(ctx);

	return ib_ends(text, len, terminator.bytes, terminator.len) ? len - terminator.len : len;
}

static bool ib_druck_is_intact_text(const struct ib_context *ctx, const u8 *text, size_t len)
{
	struct ib_druck_terminator terminator = ib_druck_terminator(ctx);

	return ib_druck_is_lines(text, ib_druck_unterminated(ctx, text, len), terminator.bytes,
				 terminator.len);
}

static bool ib_druck_is_whole_output(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	return !ctx->beheaded && ib_druck_unterminated(ctx, wire, len) < len &&
	       ib_druck_is_intact_text(ctx, wire, len);
}

/* A frame that @may_pause outlasts any silence, until we have a request to send. */
static enum ib_verdict ib_druck_judge_begun(const struct ib_context *ctx, bool may_pause,
					    size_t len, size_t *frame_len)
{
	if (may_pause && !ctx->overdue)
		return IB_FRAME_BEGUN;
	return ib_judge_begun(ctx, len, frame_len);
}

static enum ib_verdict ib_druck_scan_output(const struct ib_context *ctx, const u8 *wire,
					    size_t len, size_t *frame_len)
{
	struct ib_druck_terminator terminator = ib_druck_terminator(ctx);
	u8 last = terminator.bytes[terminator.len - 1];
	bool by_silence = last == ' ' || (ctx->request && ib_druck_is_dialogue(wire, len));
	size_t end = ib_find(wire, len, last) + 1;

	if (!by_silence && end <= len)
		return ib_judge_whole(ib_druck_is_whole_output(ctx, wire, end), end, frame_len);
	if (len == MAX_FRAME)
		return ib_judge(IB_DAMAGED_HEAD, len, frame_len);
	if (ctx->silent && ib_druck_is_whole_output(ctx, wire, len))
		return ib_judge(IB_FRAME, len, frame_len);
	/* Were half a line given up, the other half would pass for a whole one. */
	return ib_druck_judge_begun(ctx, !by_silence, len, frame_len);
}

/* A ring test's text comes back as it was sent, even if it ends in the terminator. */
static bool ib_druck_is_ring_test(const struct ib_context *ctx, const u8 *block, size_t len)
{
	return ctx->request && len == ctx->request_len && !memcmp(block, ctx->request, len);
}

/* No output has a line that begins with '#', so there a block has lost its end. */
static bool ib_druck_restarts(const u8 *wire, size_t at)
{
	return wire[at] == BLOCK_START || (wire[at] == '#' && wire[at - 1] == CR);
}

static enum ib_verdict ib_druck_scan_block(const struct ib_context *ctx, const u8 *wire, size_t len,
					   size_t *frame_len)
{
	size_t at;

	for (at = 1; at < len; at++) {
		if (wire[at] == BLOCK_END)
			return ib_judge_whole(ib_druck_is_ring_test(ctx, wire, at + 1) ||
					      ib_druck_is_intact_text(ctx, wire + 1, at - 1),
					      at + 1, frame_len);
		if (ib_druck_restarts(wire, at))
			return ib_judge(IB_DAMAGED_FRAME, at, frame_len);
	}
	if (len == MAX_FRAME)
		return ib_judge(IB_DAMAGED_FRAME, len, frame_len);
	return ib_druck_judge_begun(ctx, ctx->config->flow, len, frame_len);
}

static bool ib_druck_is_intact_packet(const u8 *packet, size_t len)
{
	return len <= MAX_PAYLOAD && ib_all(packet, len, ib_druck_is_text_char) &&
	       !ib_equals(packet, len, ASK);
}

static enum ib_verdict ib_druck_scan_packet(const struct ib_context *ctx, const u8 *wire,
					    size_t len, size_t *frame_len)
{
	size_t end = ib_find(wire, len, CR);
	size_t block = ib_druck_is_addressed(ctx) ? ib_find(wire, end, BLOCK_START) : end;

	if (block < end)
		return ib_judge(block > IB_MAX_GLITCH ? IB_DAMAGED_FRAME : IB_NO_FRAME, block,
				frame_len);
	if (end < len)
		return ib_judge_whole(ib_druck_is_intact_packet(wire, end), end + 1, frame_len);
	if (len == MAX_FRAME)
		return ib_judge(IB_DAMAGED_FRAME, len, frame_len);
	/* An instrument waits for CR however long it takes, or half a packet would be obeyed. */
	return ib_druck_judge_begun(ctx, ctx->from_master || ctx->config->flow, len, frame_len);
}

static enum ib_verdict ib_druck_scan(const struct ib_context *ctx, const u8 *wire, size_t len,
				     size_t *frame_len)
{
	bool output = ib_druck_is_output(ctx, wire, len);

	len = min_t(size_t, len, MAX_FRAME);
	if (!ib_druck_is_addressed(ctx) && output)
		return ib_druck_scan_output(ctx, wire, len, frame_len);
	if (output)
		return ib_druck_scan_block(ctx, wire, len, frame_len);
	/* A terminator may follow the brace, and a terminal sends LF after CR. */
	if (ib_druck_is_addressed(ctx) ? ib_druck_is_filler(wire[0]) : wire[0] == LF)
		return ib_judge(IB_FILLER, 1, frame_len);
	return ib_druck_scan_packet(ctx, wire, len, frame_len);
}

static size_t ib_druck_interjection(const u8 *wire, size_t len)
{
	size_t n;

	if (wire[len - 1] != CR)
		return 0;
	for (n = 1; n <= len && n <= MAX_INTERRUPT; n++)
		if (ib_druck_interrupter(wire + len - n, n - 1) >= 0)
			return n;
	return 0;
}

/* Meaning */

static size_t ib_druck_read_lines(const struct ib_context *ctx, const u8 *text, size_t len,
				  u8 *payload)
{
	size_t at, line_len;
	u8 *out = payload;

	len = ib_druck_unterminated(ctx, text, len);
	for (at = 0; at < len; at += line_len + ib_druck_terminator(ctx).len) {
		line_len = ib_span(text + at, len - at, ib_druck_is_text_char);
		if (at)
			*out++ = LF;
		out = ib_put(out, text + at, line_len);
	}
	return out - payload;
}

static size_t ib_druck_read_output(const struct ib_context *ctx, const u8 *wire, size_t len,
				   u8 *payload, struct ib_reading *reading)
{
	bool braces = ib_druck_is_addressed(ctx);

	reading->reply = true;
	reading->related = ctx->request;
	if (ib_druck_is_ring_test(ctx, wire, len)) {
		reading->answers = true;
		reading->shape = ib_shape_of(wire + 1, len - 2);
		return ib_put(payload, wire + 1, len - 2) - payload;
	}
	reading->answers = ctx->request && ctx->request[0] != BLOCK_START;
	reading->event = !ctx->request && !braces;
	reading->unchecked = true;
	reading->shape = SHAPE_OUTPUT;
	return ib_druck_read_lines(ctx, wire + braces, len - 2UL * braces, payload);
}

static void ib_druck_read_ring_packet(const u8 *packet, size_t len, struct ib_reading *reading)
{
	int talker = ib_druck_addressee(packet, len, 'T');
	int address = max(talker, ib_druck_addressee(packet, len, 'L'));

	reading->one_way = talker < 0;
	if (address >= 0)
		reading->address = address;
	else if (ib_druck_unlistens(packet, len) || ib_druck_is_command(packet, len, "UNT"))
		reading->broadcast = true;
	else
		reading->to_listeners = true;
}

static size_t ib_druck_decode(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			      struct ib_reading *reading)
{
	int interrupter = ib_druck_interrupter(wire, len - 1);

	if (interrupter >= 0) {
		reading->event = true;
		reading->address = interrupter;
	} else if (ib_druck_is_output(ctx, wire, len)) {
		return ib_druck_read_output(ctx, wire, len, payload, reading);
	} else if (ib_druck_is_addressed(ctx)) {
		reading->request = true;
		/* A ring has room for only one master. */
		reading->returned = !ctx->from_master;
		ib_druck_read_ring_packet(wire, len - 1, reading);
	} else {
		reading->request = true;
		reading->one_way = len > 1;
	}
	return (len == 1 ? ib_put(payload, ASK, 1) : ib_put(payload, wire, len - 1)) - payload;
}

static void ib_druck_follow(struct ib_link *link, const u8 *payload, size_t len, bool is_request)
{
	int listener = ib_druck_addressee(payload, len, 'L');

	if (is_request && listener >= 0)
		__set_bit(listener, link->listeners);
	else if (is_request && ib_druck_unlistens(payload, len))
		bitmap_zero(link->listeners, INSTRBUS_MAX_ADDRESSES);
}

/* The state that @byte belongs to. Section 3.5.2 says what the end device blocks. */
static u8 ib_druck_enter(u8 packet, u8 byte, bool end_device)
{
	if (byte == BLOCK_START || (packet == IN_BLOCK_AFTER_CR && byte != '#'))
		return IN_BLOCK;
	if ((packet != BETWEEN_PACKETS && packet != IN_BLOCK_AFTER_CR) || ib_druck_is_filler(byte))
		return packet;
	return end_device && (byte == '#' || byte == '%') ? IN_BLOCKED_PACKET : IN_PACKET;
}

static bool ib_druck_relays(const struct instrbus_config *config, u8 *packet, u8 byte)
{
	bool end_device = config->flags & INSTRBUS_CONFIG_END_DEVICE;
	u8 state;

	if (byte == IB_XON || byte == IB_XOFF)
		return !end_device;

	state = ib_druck_enter(*packet, byte, end_device);
	if (byte == (state == IN_BLOCK ? BLOCK_END : CR))
		*packet = BETWEEN_PACKETS;
	else
		*packet = byte == CR ? IN_BLOCK_AFTER_CR : state;
	return state != IN_BLOCKED_PACKET;
}

const struct ib_proto ib_proto_druck = {
	.anonymous	= true,
	.duplex		= true,
	.config_flags	= INSTRBUS_CONFIG_ADDRESSED | INSTRBUS_CONFIG_END_DEVICE,
	.min_payload	= 1,
	.max_payload	= MAX_PAYLOAD,
	.max_wire	= MAX_FRAME,
	.accepts	= ib_druck_accepts,
	.inspect	= ib_druck_inspect,
	.encode		= ib_druck_encode,
	.scan		= ib_druck_scan,
	.decode		= ib_druck_decode,
	.interjection	= ib_druck_interjection,
	.follow		= ib_druck_follow,
	.rest_of_packet	= ib_druck_rest_of_packet,
	.relays		= ib_druck_relays,
};
