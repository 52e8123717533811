// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Lengths and matching of Modbus messages, after the Modbus Application Protocol
 * Specification V1.1b3 and Modbus over Serial Line V1.02.
 */
#include "modbus.h"

enum {
	READ_COILS = 1,
	READ_DISCRETE_INPUTS = 2,
	READ_HOLDING_REGISTERS = 3,
	READ_INPUT_REGISTERS = 4,
	WRITE_COIL = 5,
	WRITE_REGISTER = 6,
	READ_EXCEPTION_STATUS = 7,
	DIAGNOSTICS = 8,
	GET_EVENT_COUNTER = 11,
	GET_EVENT_LOG = 12,
	WRITE_COILS = 15,
	WRITE_REGISTERS = 16,
	REPORT_SERVER_ID = 17,
	READ_FILE_RECORD = 20,
	WRITE_FILE_RECORD = 21,
	MASK_WRITE_REGISTER = 22,
	READ_WRITE_REGISTERS = 23,
	READ_FIFO = 24,
	ENCAPSULATED = 43,
};

#define MEI_DEVICE_ID		0x0e
#define DEVICE_ID_HEADER	8
#define FILE_SUBREQUEST_LEN	7
#define EXCEPTION_LEN		3
#define LAST_EXCEPTION		0x0b
#define MAX_HEAD		10

/* @fixed bytes, and if @counted, as many more as the last of them says. */
struct ib_modbus_length {
	u8 fixed;
	bool counted;
};

/* A reply's head is its leading bytes that follow from the request alone. */
static const struct ib_modbus_function {
	struct ib_modbus_length request, reply;
	u8 head;
	bool broadcast;
} ib_modbus_functions[] = {
	[READ_COILS]		 = { { 6 },		{ 3, true },	3 },
	[READ_DISCRETE_INPUTS]	 = { { 6 },		{ 3, true },	3 },
	[READ_HOLDING_REGISTERS] = { { 6 },		{ 3, true },	3 },
	[READ_INPUT_REGISTERS]	 = { { 6 },		{ 3, true },	3 },
	[WRITE_COIL]		 = { { 6 },		{ 6 },		6, true },
	[WRITE_REGISTER]	 = { { 6 },		{ 6 },		6, true },
	[READ_EXCEPTION_STATUS]	 = { { 2 },		{ 3 },		2 },
	[DIAGNOSTICS]		 = { { 6 },		{ 6 },		4, true },
	[GET_EVENT_COUNTER]	 = { { 2 },		{ 6 },		2 },
	[GET_EVENT_LOG]		 = { { 2 },		{ 3, true },	2 },
	[WRITE_COILS]		 = { { 7, true },	{ 6 },		6, true },
	[WRITE_REGISTERS]	 = { { 7, true },	{ 6 },		6, true },
	[REPORT_SERVER_ID]	 = { { 2 },		{ 3, true },	2 },
	[READ_FILE_RECORD]	 = { { 3, true },	{ 3, true },	3 },
	[WRITE_FILE_RECORD]	 = { { 3, true },	{ 3, true },	MAX_HEAD, true },
	[MASK_WRITE_REGISTER]	 = { { 8 },		{ 8 },		8, true },
	[READ_WRITE_REGISTERS]	 = { { 11, true },	{ 3, true },	3 },
	[READ_FIFO]		 = { { 4 },		{ 4, true },	2 },
	[ENCAPSULATED]		 = { { 5 },		{ 0 },		2 },
};

static const struct ib_modbus_function *ib_modbus_function(const u8 *msg, size_t have)
{
	static const struct ib_modbus_function vendors_own = { .head = 2, .broadcast = true };

	if (msg[1] >= ARRAY_SIZE(ib_modbus_functions) || !ib_modbus_functions[msg[1]].head)
		return &vendors_own;
	if (msg[1] == ENCAPSULATED && have > 2 && msg[2] != MEI_DEVICE_ID)
		return &vendors_own;
	return &ib_modbus_functions[msg[1]];
}

static int ib_modbus_bounded(size_t len)
{
	return len <= IB_MODBUS_MAX_PAYLOAD ? (int)len : IB_MODBUS_NOT_THIS;
}

static int ib_modbus_measure(const struct ib_modbus_length *rule, const u8 *msg, size_t have)
{
	if (!rule->fixed)
		return IB_MODBUS_UNMEASURED;
	if (!rule->counted)
		return rule->fixed;
	if (have < rule->fixed)
		return IB_MODBUS_HEADER_DUE;
	return ib_modbus_bounded(rule->fixed + msg[rule->fixed - 1]);
}

/* A loopback carries any amount of data, though nearly always two bytes. */
static bool ib_modbus_is_loopback(const u8 *msg, size_t len)
{
	return len >= 6 && msg[1] == DIAGNOSTICS && !get_unaligned_be16(msg + 2);
}

/* Keeps noise from passing for the start of a long request. */
static bool ib_modbus_request_is_plausible(const u8 *msg, size_t have)
{
	unsigned int quantity;

	if (msg[0] > IB_MODBUS_MAX_ADDRESS)
		return false;
	if (!msg[0] && !ib_modbus_function(msg, have)->broadcast)
		return false;
	if (have < 6)
		return true;

	quantity = get_unaligned_be16(msg + 4);
	switch (msg[1]) {
	case READ_COILS:
	case READ_DISCRETE_INPUTS:
		return quantity >= 1 && quantity <= 2000;
	case READ_HOLDING_REGISTERS:
	case READ_INPUT_REGISTERS:
	case READ_WRITE_REGISTERS:
		return quantity >= 1 && quantity <= 125;
	case WRITE_COILS:
		return have < 7 || (quantity && msg[6] == DIV_ROUND_UP(quantity, 8));
	case WRITE_REGISTERS:
		return have < 7 || (quantity && msg[6] == 2 * quantity);
	default:
		return true;
	}
}

int ib_modbus_request_len(const struct ib_context *ctx, const u8 *msg, size_t have)
{
	if (!msg[1] || msg[1] & IB_MODBUS_EXCEPTION)
		return IB_MODBUS_NOT_THIS;
	/* Nonsense that is meant for us deserves an exception, so it must be heard. */
	if (!test_bit(msg[0], ctx->served) && !ib_modbus_request_is_plausible(msg, have))
		return IB_MODBUS_NOT_THIS;
	return ib_modbus_measure(&ib_modbus_function(msg, have)->request, msg, have);
}

/* The objects of a device identification each give their own length. */
static int ib_modbus_device_id_len(const u8 *msg, size_t have)
{
	size_t len = DEVICE_ID_HEADER;
	unsigned int objects;

	if (have < len)
		return IB_MODBUS_HEADER_DUE;
	for (objects = msg[len - 1]; objects && len <= IB_MODBUS_MAX_PAYLOAD; objects--) {
		if (have < len + 2)
			return IB_MODBUS_HEADER_DUE;
		len += 2 + msg[len + 1];
	}
	return ib_modbus_bounded(len);
}

static int ib_modbus_measure_reply(const u8 *msg, size_t have)
{
	const struct ib_modbus_function *function = ib_modbus_function(msg, have);

	if (msg[1] & IB_MODBUS_EXCEPTION)
		return EXCEPTION_LEN;
	if (function == &ib_modbus_functions[ENCAPSULATED])
		return ib_modbus_device_id_len(msg, have);
	return ib_modbus_measure(&function->reply, msg, have);
}

bool ib_modbus_related(const struct ib_context *ctx, const u8 *msg)
{
	return ctx->request && msg[0] == ctx->request[0] &&
	       (msg[1] | IB_MODBUS_EXCEPTION) == (ctx->request[1] | IB_MODBUS_EXCEPTION);
}

static bool ib_modbus_reply_is_plausible(const struct ib_context *ctx, const u8 *msg, size_t have)
{
	if (!ib_modbus_related(ctx, msg) && (!msg[0] || msg[0] > IB_MODBUS_MAX_ADDRESS))
		return false;
	if (!(msg[1] & ~IB_MODBUS_EXCEPTION))
		return false;
	if (have < 3)
		return true;

	switch (msg[1]) {
	case READ_COILS:
	case READ_DISCRETE_INPUTS:
		return msg[2];
	case READ_HOLDING_REGISTERS:
	case READ_INPUT_REGISTERS:
	case READ_WRITE_REGISTERS:
		return msg[2] && msg[2] % 2 == 0;
	default:
		return !(msg[1] & IB_MODBUS_EXCEPTION) || (msg[2] && msg[2] <= LAST_EXCEPTION);
	}
}

/* Any device's reply to any request. */
int ib_modbus_reply_len(const struct ib_context *ctx, const u8 *msg, size_t have)
{
	if (!ib_modbus_reply_is_plausible(ctx, msg, have))
		return IB_MODBUS_NOT_THIS;
	return ib_modbus_measure_reply(msg, have);
}

static size_t ib_modbus_head_len(const u8 *msg, size_t len)
{
	return ib_modbus_is_loopback(msg, len) ? 6 : ib_modbus_function(msg, len)->head;
}

static unsigned int ib_modbus_file_reply_count(const u8 *request, size_t len)
{
	unsigned int count = 0;
	size_t at;

	for (at = 3; at + FILE_SUBREQUEST_LEN <= len; at += FILE_SUBREQUEST_LEN)
		count += 2 + 2 * get_unaligned_be16(request + at + 5);
	return count;
}

/* Returns the head's length, or 0 if only an exception can answer the request. */
static size_t ib_modbus_expected_head(const u8 *request, size_t len, u8 *head)
{
	size_t head_len = ib_modbus_head_len(request, len);
	unsigned int count;

	if (len < head_len || len < ib_modbus_function(request, len)->request.fixed)
		return 0;
	memcpy(head, request, head_len);

	switch (request[1]) {
	case READ_COILS:
	case READ_DISCRETE_INPUTS:
		count = DIV_ROUND_UP(get_unaligned_be16(request + 4), 8);
		break;
	case READ_HOLDING_REGISTERS:
	case READ_INPUT_REGISTERS:
	case READ_WRITE_REGISTERS:
		count = 2 * get_unaligned_be16(request + 4);
		break;
	case READ_FILE_RECORD:
		count = ib_modbus_file_reply_count(request, len);
		break;
	default:
		return head_len;
	}
	head[2] = count;
	return count <= U8_MAX ? head_len : 0;
}

/* The reply to the request in @ctx. */
int ib_modbus_answer_len(const struct ib_context *ctx, const u8 *msg, size_t have)
{
	u8 head[MAX_HEAD];
	size_t head_len;

	if (!ib_modbus_related(ctx, msg))
		return IB_MODBUS_NOT_THIS;
	if (msg[1] & IB_MODBUS_EXCEPTION)
		return EXCEPTION_LEN;

	head_len = ib_modbus_expected_head(ctx->request, ctx->request_len, head);
	if (!head_len || memcmp(msg, head, min(have, head_len)))
		return IB_MODBUS_NOT_THIS;
	if (!ib_modbus_is_loopback(ctx->request, ctx->request_len))
		return ib_modbus_measure_reply(msg, have);
	if (memcmp(msg, ctx->request, min(have, ctx->request_len)))
		return IB_MODBUS_NOT_THIS;
	return (int)ctx->request_len;
}

static u16 ib_modbus_shape(const u8 *head, size_t len)
{
	return crc16(0, head + 1, len - 1);
}

static bool ib_modbus_has_len(int measured, size_t len)
{
	return measured == IB_MODBUS_UNMEASURED || measured == (int)len;
}

void ib_modbus_read(const struct ib_context *ctx, const u8 *msg, size_t len,
		    struct ib_reading *reading)
{
	bool loopback = ib_modbus_is_loopback(msg, len);

	reading->address = msg[0];
	reading->broadcast = !msg[0];
	reading->refusal = msg[1] & IB_MODBUS_EXCEPTION;
	reading->related = ib_modbus_related(ctx, msg);
	reading->answers = ib_modbus_has_len(ib_modbus_answer_len(ctx, msg, len), len);
	reading->request = loopback || ib_modbus_has_len(ib_modbus_request_len(ctx, msg, len), len);
	reading->reply = loopback || reading->answers ||
			 ib_modbus_has_len(ib_modbus_reply_len(ctx, msg, len), len);
	reading->shape = ib_modbus_shape(msg, min(len, ib_modbus_head_len(msg, len)));
}

bool ib_modbus_inspect(const struct ib_context *ctx, const u8 *msg, size_t len,
		       struct ib_intent *intent)
{
	const u8 refusal[] = { msg[0], msg[1] | IB_MODBUS_EXCEPTION };
	bool shorter_reply = msg[1] == WRITE_COILS || msg[1] == WRITE_REGISTERS;
	u8 head[MAX_HEAD];
	size_t head_len = ib_modbus_expected_head(msg, len, head);

	intent->address = msg[0];
	intent->broadcast = !msg[0];
	/*
	 * Writes of one item are answered by a copy. So can a read be: 01 03 04 00
	 * 00 02 with its CRC and a stray 00 is a good reply to itself.
	 */
	intent->mirrored = head_len && !shorter_reply && !memcmp(head, msg, head_len);
	intent->reply_len = head_len ? max(ib_modbus_measure_reply(head, head_len), 0) : 0;
	intent->refusal_shape = ib_modbus_shape(refusal, sizeof(refusal));
	intent->reply_shape = head_len ? ib_modbus_shape(head, head_len) : intent->refusal_shape;
	return true;
}

/* t3.5, which is fixed above 19200 baud. */
u64 ib_modbus_gap_ns(const struct instrbus_config *config, u32 baud, u64 char_ns)
{
	return baud > 19200 ? 1750 * NSEC_PER_USEC : (7 * char_ns + 1) / 2;
}
