/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the line needs to know about a protocol: where a frame ends, whether it
 * is intact, and whether it answers a request. No I/O, lock, clock or allocation.
 */
#ifndef IB_PROTO_H
#define IB_PROTO_H

#include "base.h"

/* The longest frame of any protocol, with its framing and check. */
#define IB_MAX_WIRE	513

/* The most stray bytes that a line driver is taken to make as it turns round. */
#define IB_MAX_GLITCH	4

/* What is known of the conversation when bytes are examined. */
struct ib_context {
	const u8 *request;		/* the payload that awaits a reply, or NULL */
	size_t request_len;
	bool request_is_ours;
	const unsigned long *served;	/* the addresses that we answer for */
	bool silent;			/* no more bytes are on their way */
	bool overdue;			/* and our request's time is up */
};

/* What begins at the first of some bytes. */
enum ib_verdict {
	IB_NO_FRAME,
	IB_TOO_FEW_TO_TELL,
	IB_FRAME_BEGUN,
	IB_DAMAGED_FRAME,
	IB_FRAME,
};

/*
 * What an intact frame can be. Some can be several things, and the role decides.
 * Two replies from one device that have the same shape cannot be told apart.
 */
struct ib_reading {
	u8 address;
	bool request;
	bool reply;
	bool refusal;
	bool related;	/* has the awaited reply's sender and function */
	bool answers;	/* and fits the request in every way that can be checked */
	u16 shape;
};

/* What a request asks for. */
struct ib_intent {
	u8 address;
	bool broadcast;
	bool mirrored;	/* its own bytes could pass for the start of its reply */
	u16 reply_shape;
	u16 refusal_shape;
};

/**
 * struct ib_proto - one protocol
 * @binary: all eight bits carry data
 * @min_payload: the shortest payload, which the functions below may rely on
 * @max_payload: the longest
 * @max_wire: the longest frame
 * @char_timeout_ms: how long a sender may pause inside a frame
 * @gap_ns: the silence to keep before sending
 * @encode: adds framing and check, and returns the frame's length
 * @decode: strips them from an intact frame, and returns the payload's length
 * @scan: judges the bytes by the grammar, and sets @frame_len for a whole frame.
 *	More bytes may only change IB_TOO_FEW_TO_TELL and IB_FRAME_BEGUN.
 * @salvage: optional; the length of a frame that only its check reveals, or 0
 * @resembles_reply: whether damaged bytes hold the start of the awaited reply
 * @read: interprets a payload that was heard
 * @inspect: interprets a request
 */
struct ib_proto {
	bool binary;
	u16 min_payload;
	u16 max_payload;
	u16 max_wire;
	u16 char_timeout_ms;
	u64 (*gap_ns)(u32 baud, u64 char_ns);
	size_t (*encode)(const u8 *payload, size_t len, u8 *wire);
	size_t (*decode)(const u8 *wire, size_t len, u8 *payload);
	enum ib_verdict (*scan)(const struct ib_context *ctx, const u8 *wire, size_t len,
				size_t *frame_len);
	size_t (*salvage)(const struct ib_context *ctx, const u8 *wire, size_t len);
	bool (*resembles_reply)(const struct ib_context *ctx, const u8 *wire, size_t len);
	void (*read)(const struct ib_context *ctx, const u8 *payload, size_t len,
		     struct ib_reading *reading);
	void (*inspect)(const u8 *payload, size_t len, struct ib_intent *intent);
};

extern const struct ib_proto ib_proto_rtu;
extern const struct ib_proto ib_proto_modbus_ascii;

const struct ib_proto *ib_proto_find(unsigned int protocol);

#endif
