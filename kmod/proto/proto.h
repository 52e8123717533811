/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/*
 * What the line needs to know about a protocol: where a frame ends, whether it
 * is intact, and whether it answers a request. No I/O, lock, clock or allocation.
 */
#ifndef IB_PROTO_H
#define IB_PROTO_H

#include "base.h"

/* The longest frame of any protocol, with its framing and check. */
#define IB_MAX_WIRE	1600

/* The most stray bytes that a line driver is taken to make as it turns round. */
#define IB_MAX_GLITCH	4

/* Stands for a damaged character in a text protocol, where no grammar has it. */
#define IB_BAD_CHAR	0xff

#define IB_XON		0x11
#define IB_XOFF		0x13

/* Shapes are told apart modulo this. The lowest are free for a protocol to name. */
#define IB_SHAPE_BITS	509
#define IB_NAMED_SHAPES	2

enum ib_link_state {
	IB_LINK_CLOSED,
	IB_LINK_UNUSABLE,	/* open, but only a full request is safe */
	IB_LINK_POLLED,
	IB_LINK_REPLIED,
	IB_LINK_SELECTING,
	IB_LINK_SELECTED,
	IB_LINK_REFUSED,
};

/* Whom earlier frames have addressed, where later ones need not say it again. */
struct ib_link {
	enum ib_link_state state;
	u8 address;
	u8 name[3];		/* of what was read last */
	u8 name_len;
	DECLARE_BITMAP(listeners, INSTRBUS_MAX_ADDRESSES);
};

/* What is known of the conversation when bytes are examined or made. */
struct ib_context {
	const struct instrbus_config *config;
	const struct ib_link *link;
	const unsigned long *served;	/* the addresses that we answer for */
	bool parity;			/* each character is checked */

	const u8 *request;		/* the payload that awaits a reply, or NULL */
	size_t request_len;
	bool request_is_ours;

	u32 flags;			/* of our own transfer */
	unsigned int step;		/* how many of its replies have come */
	bool ask_again;			/* its last attempt's reply came damaged */

	bool from_master;		/* the master is the likelier sender */
	bool beheaded;			/* the bytes may be the rest of a lost frame */
	bool silent;			/* no more bytes are on their way */
	bool overdue;			/* and our request's time is up */
};

/* What begins at the first of some bytes. */
enum ib_verdict {
	IB_NO_FRAME,
	IB_TOO_FEW_TO_TELL,
	IB_FRAME_BEGUN,
	IB_DAMAGED_FRAME,
	IB_DAMAGED_HEAD,	/* of a frame that is too long to hold */
	IB_FILLER,		/* allowed between frames, and without meaning */
	IB_FRAME,
};

/*
 * What an intact frame can be. Some can be several things, and the role decides.
 * Two replies from one device that have the same shape cannot be told apart.
 */
struct ib_reading {
	u8 address;
	bool request;
	bool broadcast;		/* is for every device */
	bool to_listeners;	/* or for those that the link names */
	bool one_way;		/* gets no reply, whoever it is for */
	bool returned;		/* is our own, and has come round a ring */
	bool event;
	bool unfinished;	/* ended without its end characters */
	bool reply;
	bool refusal;
	bool related;		/* has the awaited reply's sender and function */
	bool answers;		/* and fits the request in every way that can be checked */
	bool unchecked;		/* a piece of a damaged frame could look the same */
	u16 shape;
};

/* What a request asks for. */
struct ib_intent {
	u8 address;
	bool broadcast;		/* gets no reply */
	bool one_way;		/* not even with INSTRBUS_REQ_NOT_BROADCAST */
	bool mirrored;		/* its own bytes could pass for the start of its reply */
	bool ring_test;
	u8 more_replies;	/* after the first, each asked for by a step of its own */
	u16 reply_len;		/* on the wire at least, unless it refuses; 0 if unknown */
	u16 reply_shape;
	u16 refusal_shape;
};

/**
 * struct ib_proto - one protocol
 * @binary: any byte can occur in a frame, which has a strong check
 * @eight_bit: characters above 7Fh are text, if the line has eight data bits
 * @anonymous: a reply does not say who sent it
 * @duplex: devices speak unasked, on a wire of their own that never echoes
 * @config_flags: the &enum instrbus_config_flag that it takes besides the common ones
 * @min_payload: the shortest payload, which the functions below may rely on
 * @max_payload: the longest, of a request or a result
 * @max_wire: the longest frame; if @duplex, at most half of IB_MAX_WIRE
 * @char_timeout_ms: how long a sender may pause inside a frame
 * @turnaround_ms: the usual silence after a request that gets no reply
 * @hang_up: the character with which a master closes the link, or 0
 * @accepts: whether the start and end settings make sense; without it there are none
 * @gap_ns: the silence to keep before sending, if any
 * @inspect: interprets what is to be sent, and returns whether it can be
 * @encode: adds framing and check, and returns the frame's length
 * @scan: judges the bytes by the grammar, and sets @frame_len for a whole frame.
 *	More bytes may only change IB_TOO_FEW_TO_TELL and IB_FRAME_BEGUN.
 * @decode: interprets an intact frame, and returns the length of its payload
 * @salvage: the length of a frame that only its check reveals, or 0
 * @resembles_reply: whether damaged bytes hold the start of the awaited reply
 * @check_is_next: whether the byte after these is a check, whatever its value
 * @interjection: the length of a frame that ends these bytes and may lie inside another
 * @follow: notes in the link a request, or the reply to one
 * @rest_of_packet: of a frame that was cut after @sent bytes, how many more must go out
 * @relays: whether a ring node passes a byte on; @packet is 0 between packets
 *
 * @inspect, @encode, @scan and @decode are required.
 */
struct ib_proto {
	bool binary;
	bool eight_bit;
	bool anonymous;
	bool duplex;
	u32 config_flags;
	u16 min_payload;
	u16 max_payload;
	u16 max_wire;
	u16 char_timeout_ms;
	u16 turnaround_ms;
	u8 hang_up;
	bool (*accepts)(const struct instrbus_config *config);
	u64 (*gap_ns)(const struct instrbus_config *config, u32 baud, u64 char_ns);
	bool (*inspect)(const struct ib_context *ctx, const u8 *payload, size_t len,
			struct ib_intent *intent);
	size_t (*encode)(const struct ib_context *ctx, const u8 *payload, size_t len, u8 *wire);
	enum ib_verdict (*scan)(const struct ib_context *ctx, const u8 *wire, size_t len,
				size_t *frame_len);
	size_t (*decode)(const struct ib_context *ctx, const u8 *wire, size_t len, u8 *payload,
			 struct ib_reading *reading);
	size_t (*salvage)(const struct ib_context *ctx, const u8 *wire, size_t len);
	bool (*resembles_reply)(const struct ib_context *ctx, const u8 *wire, size_t len);
	bool (*check_is_next)(const u8 *wire, size_t len);
	size_t (*interjection)(const u8 *wire, size_t len);
	void (*follow)(struct ib_link *link, const u8 *payload, size_t len, bool is_request);
	size_t (*rest_of_packet)(const struct instrbus_config *config, const u8 *wire, size_t len,
				 size_t sent);
	bool (*relays)(const struct instrbus_config *config, u8 *packet, u8 byte);
};

extern const struct ib_proto ib_proto_rtu;
extern const struct ib_proto ib_proto_modbus_ascii;
extern const struct ib_proto ib_proto_x328;
extern const struct ib_proto ib_proto_x328_ascii;
extern const struct ib_proto ib_proto_dpr;
extern const struct ib_proto ib_proto_druck;
extern const struct ib_proto ib_proto_text;

const struct ib_proto *ib_proto_find(unsigned int protocol);

/* A reply to us that has begun may pause until its time is up. */
static inline bool ib_frame_may_go_on(const struct ib_context *ctx)
{
	return !ctx->silent || (ctx->request_is_ours && !ctx->overdue);
}

#endif
