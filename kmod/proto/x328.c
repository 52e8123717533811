// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * ANSI X3.28-2.5-A4 and its printing form, after section 3 of the Chessell 4001's
 * communications manual and section 5 of the 390's. Documentation/protocols/x328.rst
 * gives the payloads.
 */
#include "chars.h"

#define MIN_NAME	2
#define MAX_NAME	3
/* The longest that is known is a Chessell 4001's linearisation table, of 350. */
#define MAX_TEXT	400
#define MAX_SCROLL	64
#define MAX_RESULT	1024
#define HEADER_LEN	5	/* EOT, then group and unit twice each */
#define MAX_FRAME	(HEADER_LEN + 1 + MAX_TEXT + 2)
#define WORD_LEN	5	/* of ">HHHH" */

/* A request's payload is group, unit, one of these, and the rest. */
#define VERB		2
#define REST		3
#define POLL		'?'
#define SELECT		'='
#define SCROLL		'*'

#define SAY_ACK		"<ACK>"
#define SAY_NAK		"<NAK>"
#define SAY_EOT		"<EOT>"
#define SAY_LEN		5
#define INCOMPLETE	'?'

/* The 390 drives the line for 4.5 ms after its last bit. */
#define TWO_WIRE_GAP_MS	5

enum { SHAPE_ACK_OR_NAK, SHAPE_EOT };

enum { STX = 0x02, ETX, EOT, ENQ, ACK, NAK = 0x15 };

struct ib_x328_form {
	u8 stx, etx, eot, enq, ack, nak;
	bool bcc;
};

static const struct ib_x328_form *ib_x328_form(const struct ib_context *ctx)
{
	static const struct ib_x328_form ansi = { STX, ETX, EOT, ENQ, ACK, NAK, true };
	static const struct ib_x328_form printing = { '"', '#', '$', '%', '&', '(' };

	return ctx->config->protocol == INSTRBUS_PROTO_X328 ? &ansi : &printing;
}

static bool ib_x328_is_name_char(u8 c)
{
	return ib_is_digit(c) || ib_is_capital(c) || (c >= 'a' && c <= 'z');
}

static bool ib_x328_is_name(const u8 *name, size_t len)
{
	return len >= MIN_NAME && len <= MAX_NAME && ib_all(name, len, ib_x328_is_name_char);
}

static bool ib_x328_is_text_char(u8 c)
{
	return ib_is_printing(c) || (c >= 0x80 && c != IB_BAD_CHAR);
}

static bool ib_x328_is_text(const struct ib_x328_form *form, const u8 *text, size_t len)
{
	return len >= MIN_NAME && len <= MAX_TEXT && ib_x328_is_name(text, MIN_NAME) &&
	       ib_all(text, len, ib_x328_is_text_char) && !memchr(text, form->stx, len);
}

static u8 ib_x328_bcc(const u8 *text, size_t len)
{
	u8 bcc = ETX;

	while (len--)
		bcc ^= *text++;
	return bcc;
}

static u8 ib_x328_address(const u8 *request)
{
	return 16 * (request[0] - '0') + hex_to_bin(request[1]);
}

static size_t ib_x328_name_len(const u8 *poll, size_t len)
{
	return ib_find(poll + REST, len - REST, SCROLL);
}

/* Sending */

static bool ib_x328_can_send_text(const struct ib_x328_form *form, const u8 *text, size_t len)
{
	const u8 controls[] = { form->etx, form->eot, form->enq, form->ack, form->nak };
	size_t i;

	for (i = 0; i < sizeof(controls); i++)
		if (memchr(text, controls[i], len))
			return false;
	return ib_x328_is_text(form, text, len);
}

/* The control character that a payload names, or 0. */
static u8 ib_x328_control(const struct ib_x328_form *form, const u8 *payload, size_t len)
{
	if (ib_equals(payload, len, SAY_ACK))
		return form->ack;
	if (ib_equals(payload, len, SAY_NAK))
		return form->nak;
	return ib_equals(payload, len, SAY_EOT) ? form->eot : 0;
}

static bool ib_x328_can_answer(const struct ib_x328_form *form, const u8 *payload, size_t len)
{
	if (payload[0] == INCOMPLETE)
		return ib_x328_is_name(payload + 1, len - 1);
	return ib_x328_control(form, payload, len) || ib_x328_can_send_text(form, payload, len);
}

static bool ib_x328_inspect_poll(const u8 *payload, size_t len, struct ib_intent *intent)
{
	size_t name_len = ib_x328_name_len(payload, len);
	size_t count_at = REST + name_len + 1;
	int count = count_at > len ? 1 : ib_small_number(payload + count_at, len - count_at);

	if (!ib_x328_is_name(payload + REST, name_len) || count < 1 || count > MAX_SCROLL)
		return false;
	/* A reply does not show whether its name has a third character. */
	intent->reply_shape = ib_shape_of(payload + REST, MIN_NAME);
	intent->refusal_shape = SHAPE_EOT;
	intent->more_replies = count - 1;
	return true;
}

static bool ib_x328_inspect(const struct ib_context *ctx, const u8 *payload, size_t len,
			    struct ib_intent *intent)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);

	if (ctx->flags & INSTRBUS_REQ_ANSWER)
		return ib_x328_can_answer(form, payload, len);
	if (len <= REST || !ib_is_digit(payload[0]) || !ib_is_hex(payload[1]))
		return false;

	intent->address = ib_x328_address(payload);
	if (payload[VERB] == POLL)
		return ib_x328_inspect_poll(payload, len, intent);
	intent->reply_shape = SHAPE_ACK_OR_NAK;
	intent->refusal_shape = SHAPE_ACK_OR_NAK;
	return payload[VERB] == SELECT && ib_x328_can_send_text(form, payload + REST, len - REST);
}

static u8 *ib_x328_put_header(const struct ib_x328_form *form, const u8 *request, u8 *out)
{
	const u8 header[] = { form->eot, request[0], request[0], request[1], request[1] };

	return ib_put(out, header, sizeof(header));
}

static u8 *ib_x328_put_block(const struct ib_x328_form *form, const u8 *text, size_t len, u8 *out)
{
	*out++ = form->stx;
	out = ib_put(out, text, len);
	*out++ = form->etx;
	if (form->bcc)
		*out++ = ib_x328_bcc(text, len);
	return out;
}

static u8 *ib_x328_put_answer(const struct ib_x328_form *form, const u8 *payload, size_t len,
			      u8 *out)
{
	u8 control = ib_x328_control(form, payload, len);

	if (control)
		return ib_put(out, &control, 1);
	if (payload[0] != INCOMPLETE)
		return ib_x328_put_block(form, payload, len, out);
	*out++ = form->stx;
	out = ib_put(out, payload + 1, len - 1);
	return ib_put(out, &form->eot, 1);
}

static bool ib_x328_follows_on(const struct ib_context *ctx, const u8 *request,
			       enum ib_link_state state)
{
	return ctx->flags & INSTRBUS_REQ_FOLLOW_ON && ctx->link->state == state &&
	       ctx->link->address == ib_x328_address(request);
}

static bool ib_x328_nak_will_do(const struct ib_context *ctx, const u8 *poll, size_t name_len)
{
	const struct ib_link *link = ctx->link;

	if (!(ctx->flags & INSTRBUS_REQ_REPEATABLE) || name_len != link->name_len ||
	    memcmp(poll + REST, link->name, name_len))
		return false;
	return (ctx->ask_again && link->state == IB_LINK_POLLED) ||
	       ib_x328_follows_on(ctx, poll, IB_LINK_REPLIED);
}

static u8 *ib_x328_put_poll(const struct ib_context *ctx, const u8 *poll, size_t len, u8 *out)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);
	size_t name_len = ib_x328_name_len(poll, len);

	if (ctx->step)
		return ib_put(out, &form->ack, 1);
	if (ib_x328_nak_will_do(ctx, poll, name_len))
		return ib_put(out, &form->nak, 1);
	out = ib_x328_put_header(form, poll, out);
	out = ib_put(out, poll + REST, name_len);
	return ib_put(out, &form->enq, 1);
}

static size_t ib_x328_encode(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);
	u8 *out = wire;

	if (ctx->flags & INSTRBUS_REQ_ANSWER)
		return ib_x328_put_answer(form, payload, len, out) - wire;
	if (payload[VERB] == POLL)
		return ib_x328_put_poll(ctx, payload, len, out) - wire;
	if (!ib_x328_follows_on(ctx, payload, IB_LINK_SELECTED))
		out = ib_x328_put_header(form, payload, out);
	return ib_x328_put_block(form, payload + REST, len - REST, out) - wire;
}

/* Framing */

static bool ib_x328_ends_in_word(const u8 *text, size_t len)
{
	return len > WORD_LEN && len <= MAX_NAME + WORD_LEN && text[len - WORD_LEN] == '>' &&
	       ib_all(text + len - WORD_LEN + 1, WORD_LEN - 1, ib_is_hex);
}

/* One flipped bit makes ETX of 'C', and the character after it may fit as the BCC. */
static bool ib_x328_bcc_may_be_text(const u8 *text, size_t len, u8 bcc)
{
	if (bcc == ETX)
		return true;
	return ib_x328_ends_in_word(text, len) ? ib_is_hex(bcc) : ib_x328_is_text_char(bcc);
}

/* The first @end bytes are a frame, unless more text shows that they were part of one. */
static enum ib_verdict ib_x328_confirm(const struct ib_context *ctx, const u8 *wire, size_t len,
				       size_t end)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);

	if (len == end)
		return ctx->silent ? IB_FRAME : IB_FRAME_BEGUN;
	if (wire[end] == form->etx || (wire[end] != form->eot && ib_x328_is_text_char(wire[end])))
		return IB_DAMAGED_FRAME;
	return IB_FRAME;
}

static enum ib_verdict ib_x328_scan_check(const struct ib_context *ctx, const u8 *wire, size_t len,
					  size_t text_at, size_t etx_at, size_t *frame_len)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);
	size_t text_len = etx_at - text_at;
	const u8 *text = wire + text_at;
	bool intact = ib_x328_is_text(form, text, text_len);
	size_t end = etx_at + 2;

	if (!form->bcc)
		return ib_judge_whole(intact, etx_at + 1, frame_len);
	if (len < end)
		return ib_judge_begun(ctx, len, frame_len);

	intact = intact && wire[end - 1] == ib_x328_bcc(text, text_len);
	if (intact && !ctx->parity && ib_x328_bcc_may_be_text(text, text_len, wire[end - 1]))
		return ib_judge(ib_x328_confirm(ctx, wire, len, end), end, frame_len);
	return ib_judge_whole(intact, end, frame_len);
}

/* EOT ends an incomplete reply. Otherwise it cuts the block short, and may begin a request. */
static enum ib_verdict ib_x328_scan_cut(const struct ib_context *ctx, const u8 *wire, size_t len,
					size_t eot_at, size_t *frame_len)
{
	enum ib_verdict verdict = IB_DAMAGED_FRAME;

	if (wire[0] == ib_x328_form(ctx)->stx && ib_x328_is_name(wire + 1, eot_at - 1))
		verdict = ib_x328_confirm(ctx, wire, len, eot_at + 1);
	return ib_judge(verdict, verdict == IB_FRAME ? eot_at + 1 : eot_at, frame_len);
}

static enum ib_verdict ib_x328_scan_block(const struct ib_context *ctx, const u8 *wire, size_t len,
					  size_t text_at, size_t *frame_len)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);
	size_t at;

	for (at = text_at; at < len; at++) {
		if (wire[at] == form->etx)
			return ib_x328_scan_check(ctx, wire, len, text_at, at, frame_len);
		if (wire[at] == form->eot)
			return ib_x328_scan_cut(ctx, wire, len, at, frame_len);
		if (at == text_at + MAX_TEXT)
			return ib_judge(IB_DAMAGED_FRAME, at, frame_len);
	}
	return ib_judge_begun(ctx, len, frame_len);
}

static bool ib_x328_header_fits(const u8 *wire, size_t len)
{
	return ib_is_digit(wire[1]) && (len < 3 || wire[2] == wire[1]) &&
	       (len < 4 || ib_is_hex(wire[3])) && (len < 5 || wire[4] == wire[3]);
}

static enum ib_verdict ib_x328_scan_request(const struct ib_context *ctx, const u8 *wire,
					    size_t len, size_t *frame_len)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);
	size_t name_len, end;

	if (!ib_x328_header_fits(wire, len))
		return ib_judge(IB_DAMAGED_FRAME, 1, frame_len);
	if (len <= HEADER_LEN)
		return ib_judge_begun(ctx, len, frame_len);
	if (wire[HEADER_LEN] == form->stx)
		return ib_x328_scan_block(ctx, wire, len, HEADER_LEN + 1, frame_len);

	name_len = ib_span(wire + HEADER_LEN, min_t(size_t, len - HEADER_LEN, MAX_NAME),
			   ib_x328_is_name_char);
	end = HEADER_LEN + name_len;
	if (end == len)
		return ib_judge_begun(ctx, len, frame_len);
	if (wire[end] != form->enq)
		return ib_judge(IB_DAMAGED_FRAME, end, frame_len);
	return ib_judge_whole(name_len >= MIN_NAME, end + 1, frame_len);
}

static enum ib_verdict ib_x328_scan_eot(const struct ib_context *ctx, const u8 *wire, size_t len,
					size_t *frame_len)
{
	if (len == 1)
		return ib_judge(ctx->silent ? IB_FRAME : IB_FRAME_BEGUN, 1, frame_len);
	if (wire[1] == wire[0])
		return ib_judge(IB_FILLER, 1, frame_len);
	/* These two are what a line driver makes as it turns round. */
	if (!wire[1] || wire[1] == IB_BAD_CHAR)
		return ib_judge(IB_FRAME, 1, frame_len);
	return ib_x328_scan_request(ctx, wire, len, frame_len);
}

static enum ib_verdict ib_x328_scan(const struct ib_context *ctx, const u8 *wire, size_t len,
				    size_t *frame_len)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);

	if (wire[0] == form->eot)
		return ib_x328_scan_eot(ctx, wire, len, frame_len);
	if (wire[0] == form->ack || wire[0] == form->nak)
		return ib_judge(IB_FRAME, 1, frame_len);
	if (wire[0] == form->stx && (len == 1 || wire[1] != form->stx))
		return ib_x328_scan_block(ctx, wire, len, 1, frame_len);
	/* The BCC of a block that lost its STX must not pass for a control character. */
	if (wire[0] == form->etx)
		return ib_x328_scan_check(ctx, wire, len, 0, 0, frame_len);
	return IB_NO_FRAME;
}

static bool ib_x328_check_is_next(const u8 *wire, size_t len)
{
	size_t run = 0;

	while (run < len && wire[len - 1 - run] == ETX)
		run++;
	return run % 2;
}

/* Meaning */

static bool ib_x328_awaits_ack(const struct ib_context *ctx)
{
	return ctx->request && ctx->request[VERB] == SELECT;
}

static bool ib_x328_awaits_value(const struct ib_context *ctx)
{
	return ctx->request && ctx->request[VERB] != SELECT;
}

/* After ACK, it is the instrument that chooses the name. */
static bool ib_x328_is_awaited_value(const struct ib_context *ctx, const u8 *text, size_t len)
{
	if (!ib_x328_awaits_value(ctx))
		return false;
	if (ctx->step || ctx->request[VERB] != POLL)
		return len >= MIN_NAME && ib_x328_is_name(text, MIN_NAME);
	return ib_starts(text, len, ctx->request + REST,
			 ib_x328_name_len(ctx->request, ctx->request_len));
}

static bool ib_x328_resembles_reply(const struct ib_context *ctx, const u8 *wire, size_t len)
{
	return wire[0] == ib_x328_form(ctx)->stx &&
	       ib_x328_is_awaited_value(ctx, wire + 1, len - 1);
}

static u8 *ib_x328_begin_request(u8 address, u8 *out, struct ib_reading *reading)
{
	reading->request = true;
	reading->address = address;
	return (u8 *)hex_byte_pack_upper((char *)out, address);
}

static u8 *ib_x328_read_selection(const struct ib_x328_form *form, const u8 *block, size_t len,
				  u8 *out)
{
	*out++ = SELECT;
	return ib_put(out, block + 1, len - 2 - form->bcc);
}

static u8 *ib_x328_read_request(const struct ib_x328_form *form, const u8 *wire, size_t len,
				u8 *out, struct ib_reading *reading)
{
	out = ib_x328_begin_request(ib_x328_address(wire + 2), out, reading);
	if (wire[HEADER_LEN] == form->stx)
		return ib_x328_read_selection(form, wire + HEADER_LEN, len - HEADER_LEN, out);
	*out++ = POLL;
	return ib_put(out, wire + HEADER_LEN, len - HEADER_LEN - 1);
}

static u8 *ib_x328_read_eot(const struct ib_context *ctx, u8 *out, struct ib_reading *reading)
{
	reading->request = ctx->from_master;
	reading->broadcast = true;
	reading->one_way = true;
	reading->reply = true;
	reading->refusal = true;
	reading->answers = ib_x328_awaits_value(ctx);
	reading->unchecked = true;
	reading->shape = SHAPE_EOT;
	return ib_put(out, SAY_EOT, SAY_LEN);
}

static u8 *ib_x328_read_ack_or_nak(const struct ib_context *ctx, bool nak, u8 *out,
				   struct ib_reading *reading)
{
	const struct ib_link *link = ctx->link;

	if (ctx->from_master && (link->state == IB_LINK_POLLED || link->state == IB_LINK_REPLIED)) {
		out = ib_x328_begin_request(link->address, out, reading);
	} else {
		reading->reply = true;
		reading->refusal = nak;
		reading->answers = ib_x328_awaits_ack(ctx);
		reading->unchecked = true;
		reading->shape = SHAPE_ACK_OR_NAK;
	}
	return ib_put(out, nak ? SAY_NAK : SAY_ACK, SAY_LEN);
}

static u8 *ib_x328_read_block(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *out,
			      struct ib_reading *reading)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);
	bool incomplete = !memchr(wire, form->etx, len);
	size_t text_len = len - 2 - (form->bcc && !incomplete);

	if (ctx->from_master && !incomplete && ctx->link->state >= IB_LINK_SELECTING) {
		out = ib_x328_begin_request(ctx->link->address, out, reading);
		return ib_x328_read_selection(form, wire, len, out);
	}
	reading->reply = true;
	reading->refusal = incomplete;
	reading->answers = ib_x328_is_awaited_value(ctx, wire + 1, text_len);
	reading->unchecked = incomplete || !form->bcc;
	reading->shape = ib_shape_of(wire + 1, MIN_NAME);
	if (incomplete)
		*out++ = INCOMPLETE;
	return ib_put(out, wire + 1, text_len);
}

static size_t ib_x328_decode(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			     struct ib_reading *reading)
{
	const struct ib_x328_form *form = ib_x328_form(ctx);

	if (wire[0] == form->stx)
		return ib_x328_read_block(ctx, wire, len, payload, reading) - payload;
	if (wire[0] != form->eot)
		return ib_x328_read_ack_or_nak(ctx, wire[0] == form->nak, payload, reading) -
		       payload;
	if (len == 1)
		return ib_x328_read_eot(ctx, payload, reading) - payload;
	return ib_x328_read_request(form, wire, len, payload, reading) - payload;
}

static void ib_x328_follow_request(struct ib_link *link, const u8 *request, size_t len)
{
	link->address = ib_x328_address(request);
	link->state = request[VERB] == SELECT ? IB_LINK_SELECTING : IB_LINK_POLLED;
	if (request[VERB] == POLL) {
		link->name_len = min(len - REST, sizeof(link->name));
		memcpy(link->name, request + REST, link->name_len);
	}
}

static void ib_x328_follow(struct ib_link *link, const u8 *payload, size_t len, bool is_request)
{
	if (ib_equals(payload, len, SAY_EOT)) {
		link->state = IB_LINK_CLOSED;
	} else if (is_request) {
		ib_x328_follow_request(link, payload, len);
	} else if (link->state == IB_LINK_SELECTING) {
		link->state = ib_equals(payload, len, SAY_ACK) ? IB_LINK_SELECTED : IB_LINK_REFUSED;
	} else if (link->state == IB_LINK_POLLED && len >= link->name_len &&
		   ib_x328_is_name(payload, link->name_len)) {
		link->state = IB_LINK_REPLIED;
		memcpy(link->name, payload, link->name_len);
	} else {
		link->state = IB_LINK_UNUSABLE;
	}
}

static u64 ib_x328_gap_ns(const struct instrbus_config *config, u32 baud, u64 char_ns)
{
	bool two_wire = config->flags & (INSTRBUS_CONFIG_RS485 | INSTRBUS_CONFIG_ECHO);

	return two_wire ? TWO_WIRE_GAP_MS * NSEC_PER_MSEC : 0;
}

const struct ib_proto ib_proto_x328 = {
	.eight_bit	 = true,
	.anonymous	 = true,
	.min_payload	 = MIN_NAME,
	.max_payload	 = MAX_RESULT,
	.max_wire	 = MAX_FRAME,
	.hang_up	 = EOT,
	.gap_ns		 = ib_x328_gap_ns,
	.inspect	 = ib_x328_inspect,
	.encode		 = ib_x328_encode,
	.scan		 = ib_x328_scan,
	.decode		 = ib_x328_decode,
	.resembles_reply = ib_x328_resembles_reply,
	.check_is_next	 = ib_x328_check_is_next,
	.follow		 = ib_x328_follow,
};

const struct ib_proto ib_proto_x328_ascii = {
	.eight_bit	 = true,
	.anonymous	 = true,
	.min_payload	 = MIN_NAME,
	.max_payload	 = MAX_RESULT,
	.max_wire	 = MAX_FRAME,
	.hang_up	 = '$',
	.gap_ns		 = ib_x328_gap_ns,
	.inspect	 = ib_x328_inspect,
	.encode		 = ib_x328_encode,
	.scan		 = ib_x328_scan,
	.decode		 = ib_x328_decode,
	.resembles_reply = ib_x328_resembles_reply,
	.follow		 = ib_x328_follow,
};
