// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * The Honeywell DPR180 and DPR250's ASCII protocol, after section 6 of their
 * communication manual. Documentation/protocols/dpr.rst gives the payloads.
 */
#include "chars.h"
#include "modbus.h"

#define MAX_PAYLOAD	1590
#define SUM_LEN		2
#define END		"\r\n"
#define END_LEN		2
/* With a comma before the checksum and one after it. */
#define MAX_FRAME	(MAX_PAYLOAD + 1 + SUM_LEN + 1 + END_LEN)

/* In these, '#' is any digit and '?' is '0' or '4'. */
#define REQUEST_HEAD	"##,?204,"
#define REPLY_HEAD	"######,"
#define REQUEST_HEAD_LEN	(sizeof(REQUEST_HEAD) - 1)
#define REPLY_HEAD_LEN		(sizeof(REPLY_HEAD) - 1)
#define PROTOCOL_FIELD	3

#define LOOPBACK	"8A,D,"
#define LOOPBACK_LEN	(sizeof(LOOPBACK) - 1)
#define LOOPBACK_TEXT	(REQUEST_HEAD_LEN + LOOPBACK_LEN)

enum { SHAPE_DATA };

static_assert(MAX_FRAME <= IB_MAX_WIRE);

static bool ib_dpr_char_fits(u8 pattern, u8 c)
{
	if (pattern == '#')
		return ib_is_digit(c);
	return pattern == '?' ? c == '0' || c == '4' : c == pattern;
}

/* Whether the bytes fit, as far as they go. */
static bool ib_dpr_fits(const char *head, const u8 *bytes, size_t len)
{
	size_t i;

	for (i = 0; head[i] && i < len; i++)
		if (!ib_dpr_char_fits(head[i], bytes[i]))
			return false;
	return true;
}

static bool ib_dpr_is_request(const u8 *line, size_t len)
{
	return len >= REQUEST_HEAD_LEN && ib_dpr_fits(REQUEST_HEAD, line, len);
}

static bool ib_dpr_is_reply(const u8 *line, size_t len)
{
	return len >= REPLY_HEAD_LEN && ib_dpr_fits(REPLY_HEAD, line, len);
}

static bool ib_dpr_wants_sum(const u8 *request)
{
	return request && request[PROTOCOL_FIELD] == '4';
}

static bool ib_dpr_is_loopback(const u8 *request, size_t len)
{
	return ib_starts(request + REQUEST_HEAD_LEN, len - REQUEST_HEAD_LEN, LOOPBACK,
			 LOOPBACK_LEN);
}

static size_t ib_dpr_without_comma(const u8 *fields, size_t len)
{
	return len - ib_ends(fields, len, ",", 1);
}

/* Pairs of hexadecimal digits between commas. */
static bool ib_dpr_is_data(const u8 *fields, size_t len)
{
	size_t i;

	for (i = 0; i < len; i++)
		if (i % 3 == 2 ? fields[i] != ',' : !ib_is_hex(fields[i]))
			return false;
	return len % 3 != 1;
}

/* Only a loopback's text can show which request a reply belongs to. */
static u16 ib_dpr_shape(const u8 *fields, size_t len)
{
	len = ib_dpr_without_comma(fields, len);
	return ib_dpr_is_data(fields, len) ? SHAPE_DATA : ib_shape_of(fields, len);
}

static u8 *ib_dpr_put_sum(const u8 *line, size_t len, u8 *out)
{
	u8 sum = 0;

	while (len--)
		sum += *line++;
	return (u8 *)hex_byte_pack_upper((char *)out, sum);
}

static bool ib_dpr_is_field_char(u8 c)
{
	return ib_is_hex(c) || c == ',';
}

static bool ib_dpr_inspect(const struct ib_context *ctx, const u8 *payload, size_t len,
			   struct ib_intent *intent)
{
	if (!ib_all(payload, len, ib_is_printing))
		return false;
	if (ctx->flags & INSTRBUS_REQ_ANSWER)
		return ib_dpr_fits(REPLY_HEAD, payload, len);
	if (!ib_dpr_is_request(payload, len))
		return false;

	intent->address = ib_small_number(payload, 2);
	intent->reply_shape = SHAPE_DATA;
	intent->refusal_shape = SHAPE_DATA;
	if (!ib_dpr_is_loopback(payload, len))
		return len > REQUEST_HEAD_LEN && ib_all(payload, len, ib_dpr_is_field_char);
	intent->reply_shape = ib_dpr_shape(payload + LOOPBACK_TEXT, len - LOOPBACK_TEXT);
	return true;
}

static size_t ib_dpr_encode(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire)
{
	u8 *out = ib_put(wire, payload, ib_dpr_without_comma(payload, len));

	*out++ = ',';
	if (ib_dpr_wants_sum(ctx->flags & INSTRBUS_REQ_ANSWER ? ctx->request : payload))
		out = ib_dpr_put_sum(wire, out - wire, out);
	return ib_put(out, END, END_LEN) - wire;
}

/* Whether a line ends in a checksum. One with a comma after it looks like data. */
static bool ib_dpr_has_sum(const struct ib_context *ctx, const u8 *line, size_t len)
{
	if (ib_dpr_is_request(line, len))
		return ib_dpr_wants_sum(line);
	return ib_dpr_wants_sum(ctx->request) || !ib_ends(line, len, ",", 1);
}

/* What is left of a line without its checksum, or 0 if that is wrong. */
static size_t ib_dpr_payload_len(const struct ib_context *ctx, const u8 *line, size_t len)
{
	u8 sum[SUM_LEN];

	if (!ib_dpr_has_sum(ctx, line, len))
		return len;
	len = ib_dpr_without_comma(line, len);
	if (len < SUM_LEN)
		return 0;
	ib_dpr_put_sum(line, len - SUM_LEN, sum);
	return ib_ends(line, len, sum, SUM_LEN) ? len - SUM_LEN : 0;
}

static bool ib_dpr_is_intact(const struct ib_context *ctx, const u8 *line, size_t len)
{
	len = ib_dpr_payload_len(ctx, line, len);
	if (len > MAX_PAYLOAD || !ib_ends(line, len, ",", 1) || !ib_all(line, len, ib_is_printing))
		return false;
	if (!ib_dpr_is_reply(line, len))
		return ib_dpr_is_request(line, len);
	if (!ctx->request || ib_dpr_is_loopback(ctx->request, ctx->request_len))
		return true;
	return ib_dpr_is_data(line + REPLY_HEAD_LEN, len - REPLY_HEAD_LEN);
}

static enum ib_verdict ib_dpr_scan(const struct ib_context *ctx, const u8 *wire, size_t len,
				   size_t *frame_len)
{
	size_t line_len;

	if (!ib_dpr_fits(REQUEST_HEAD, wire, len) && !ib_dpr_fits(REPLY_HEAD, wire, len))
		return IB_NO_FRAME;
	if (len < REPLY_HEAD_LEN)
		return ib_frame_may_go_on(ctx) ? IB_FRAME_BEGUN : IB_NO_FRAME;

	len = min_t(size_t, len, MAX_FRAME);
	line_len = ib_find(wire, len, END[0]);
	if (line_len + END_LEN <= len)
		return ib_judge_whole(wire[line_len + 1] == END[1] &&
				      ib_dpr_is_intact(ctx, wire, line_len),
				      line_len + END_LEN, frame_len);
	if (len == MAX_FRAME)
		return ib_judge(IB_DAMAGED_FRAME, len, frame_len);
	return ib_judge_begun(ctx, len, frame_len);
}

static bool ib_dpr_resembles_reply(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	return ctx->request && ib_dpr_is_reply(wire, len);
}

static bool ib_dpr_fits_request(const struct ib_context *ctx, const u8 *fields, size_t len)
{
	const u8 *text = ctx->request + LOOPBACK_TEXT;

	if (!ib_dpr_is_loopback(ctx->request, ctx->request_len))
		return true;
	len = ib_dpr_without_comma(fields, len);
	return len == ib_dpr_without_comma(text, ctx->request_len - LOOPBACK_TEXT) &&
	       !memcmp(fields, text, len);
}

static size_t ib_dpr_decode(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			    struct ib_reading *reading)
{
	bool has_sum = ib_dpr_has_sum(ctx, wire, len - END_LEN);
	const u8 *fields = wire + REPLY_HEAD_LEN;

	len = ib_dpr_payload_len(ctx, wire, len - END_LEN);
	memcpy(payload, wire, len);
	if (!ib_dpr_is_reply(wire, len)) {
		reading->request = true;
		reading->address = ib_small_number(wire, 2);
		return len;
	}
	reading->reply = true;
	reading->refusal = ib_small_number(wire, 2) != 0;
	reading->unchecked = !has_sum;
	reading->shape = ib_dpr_shape(fields, len - REPLY_HEAD_LEN);
	reading->related = ctx->request && has_sum == ib_dpr_wants_sum(ctx->request);
	reading->answers = reading->related &&
			   (reading->refusal ||
			    ib_dpr_fits_request(ctx, fields, len - REPLY_HEAD_LEN));
	return len;
}

const struct ib_proto ib_proto_dpr = {
	.anonymous	 = true,
	.min_payload	 = REPLY_HEAD_LEN - 1,
	.max_payload	 = MAX_PAYLOAD,
	.max_wire	 = MAX_FRAME,
	/* The same two-wire interface speaks Modbus, and needs as long to let go of the line. */
	.gap_ns		 = ib_modbus_gap_ns,
	.inspect	 = ib_dpr_inspect,
	.encode		 = ib_dpr_encode,
	.scan		 = ib_dpr_scan,
	.decode		 = ib_dpr_decode,
	.resembles_reply = ib_dpr_resembles_reply,
};
