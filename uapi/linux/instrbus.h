/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * instrbus: a line discipline for serial instruments.
 *
 * The holder of a tty selects the line discipline with TIOCSETD and calls
 * INSTRBUS_SET_CONFIG, which creates /dev/instrbusN. Clients exchange whole
 * frames through that device. On a serial port TIOCSETD implies TIOCEXCL, and fails
 * with EBUSY while another user, root aside, has the port open. On any other tty it
 * needs CAP_NET_ADMIN.
 *
 * Every structure has the same layout for 32- and 64-bit callers. Reserved
 * fields and unknown flags must be zero. Times are on CLOCK_MONOTONIC.
 */
#ifndef _UAPI_LINUX_INSTRBUS_H
#define _UAPI_LINUX_INSTRBUS_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* The line discipline's name in /proc/tty/ldiscs, which gives its number. */
#define INSTRBUS_LDISC_NAME	"n_instrbus"

/*
 * Rises when something is added; nothing is ever changed or taken away.
 *
 * 2: The replies that a tty is owed are remembered from one port to the next, and over
 *    a change of protocol or role. So a new port's first request can end as
 *    INSTRBUS_STATUS_MAYBE_LATE. It can also wait, for up to two seconds, for the reply
 *    to an attempt that was ended before its timeout.
 * 3: A request can have a deadline, and then end as INSTRBUS_STATUS_EXPIRED.
 */
#define INSTRBUS_ABI_VERSION	3

#define INSTRBUS_MAX_PAYLOAD	4096
#define INSTRBUS_MAX_ADDRESSES	256
#define INSTRBUS_NO_ADDRESS	255	/* in any protocol but Modbus */
#define INSTRBUS_MAX_PORTS	256
#define INSTRBUS_MAX_CLIENTS	256	/* open files on one port; half, to open read-only */
#define INSTRBUS_MAX_BATCH	64
#define INSTRBUS_MAX_PENDING	256	/* requests and unread results of one file */
#define INSTRBUS_MAX_TIMEOUT_MS	60000
#define INSTRBUS_MAX_RETRIES	10
#define INSTRBUS_MAX_PAUSE_US	10000000
#define INSTRBUS_MAX_CLAIM_MS	30000	/* a whole claim or atomic batch */

/**
 * enum instrbus_protocol - how frames look on the wire
 * @INSTRBUS_PROTO_RTU: Modbus RTU; a payload is address, function and data
 * @INSTRBUS_PROTO_MODBUS_ASCII: Modbus ASCII; the same payload as for RTU
 * @INSTRBUS_PROTO_X328: ANSI X3.28-2.5-A4 with a block check character
 * @INSTRBUS_PROTO_X328_ASCII: its printing-character form
 * @INSTRBUS_PROTO_DPR: the Honeywell DPR's ASCII protocol
 * @INSTRBUS_PROTO_DRUCK: the Druck DPI 510's direct, printer and addressed modes
 * @INSTRBUS_PROTO_TEXT: messages between start and end characters
 *
 * INSTRBUS_SET_CONFIG fails with EPROTONOSUPPORT for one that the module lacks.
 * Documentation/protocols/ gives the payloads of each.
 */
enum instrbus_protocol {
	INSTRBUS_PROTO_RTU,
	INSTRBUS_PROTO_MODBUS_ASCII,
	INSTRBUS_PROTO_X328,
	INSTRBUS_PROTO_X328_ASCII,
	INSTRBUS_PROTO_DPR,
	INSTRBUS_PROTO_DRUCK,
	INSTRBUS_PROTO_TEXT,
};

/**
 * enum instrbus_role - what this end of the line does
 * @INSTRBUS_ROLE_MASTER: sends requests and awaits their replies
 * @INSTRBUS_ROLE_SLAVE: answers for the addresses that its clients serve
 * @INSTRBUS_ROLE_MONITOR: never sends
 * @INSTRBUS_ROLE_RING_NODE: a slave that also relays a daisy chain's bytes
 */
enum instrbus_role {
	INSTRBUS_ROLE_MASTER,
	INSTRBUS_ROLE_SLAVE,
	INSTRBUS_ROLE_MONITOR,
	INSTRBUS_ROLE_RING_NODE,
};

/**
 * enum instrbus_flow - flow control
 * @INSTRBUS_FLOW_NONE: none
 * @INSTRBUS_FLOW_XONXOFF: XON and XOFF; refused on a binary protocol
 * @INSTRBUS_FLOW_RTSCTS: RTS and CTS, through the tty's driver
 */
enum instrbus_flow {
	INSTRBUS_FLOW_NONE,
	INSTRBUS_FLOW_XONXOFF,
	INSTRBUS_FLOW_RTSCTS,
};

/**
 * enum instrbus_parity - a character's parity bit
 * @INSTRBUS_PARITY_NONE: no bit
 * @INSTRBUS_PARITY_EVEN: even
 * @INSTRBUS_PARITY_ODD: odd
 */
enum instrbus_parity {
	INSTRBUS_PARITY_NONE,
	INSTRBUS_PARITY_EVEN,
	INSTRBUS_PARITY_ODD,
};

/**
 * enum instrbus_config_flag - bits of &instrbus_config.flags
 * @INSTRBUS_CONFIG_ECHO: the line repeats what we send; its absence is a collision
 * @INSTRBUS_CONFIG_RS485: tells clients that the holder has set TIOCSRS485
 * @INSTRBUS_CONFIG_TRANSIENT: the port ends when its last client closes, and
 *	poll() on the tty then reports POLLHUP. Any client can be that one, so the
 *	holder's own INSTRBUS_OPEN_CLIENT may already fail with ENODEV.
 * @INSTRBUS_CONFIG_END_DEVICE: this ring node is the last before the master
 * @INSTRBUS_CONFIG_ADDRESSED: the Druck's addressed mode, which a ring node needs
 */
enum instrbus_config_flag {
	INSTRBUS_CONFIG_ECHO		= 1 << 0,
	INSTRBUS_CONFIG_RS485		= 1 << 1,
	INSTRBUS_CONFIG_TRANSIENT	= 1 << 2,
	INSTRBUS_CONFIG_END_DEVICE	= 1 << 3,
	INSTRBUS_CONFIG_ADDRESSED	= 1 << 4,
};

/**
 * struct instrbus_config - a port's settings; all zeros is a Modbus RTU master
 * @flags: &enum instrbus_config_flag
 * @protocol: &enum instrbus_protocol
 * @role: &enum instrbus_role
 * @flow: &enum instrbus_flow
 * @soft_parity: &enum instrbus_parity of 7-bit characters, carried in bit 7 for
 *	a driver that only has 8N1; refused on a binary protocol
 * @latency_us: the longest that the adapter may hold a received byte back, at
 *	most one second; 0 means 40 ms or 20 characters, whichever is longer.
 *	Under XON and XOFF it also sets the pace of sending.
 * @turnaround_ms: the silence after a request that gets no reply; 0 means 100 in
 *	Modbus, and none in other protocols
 * @lateness_ms: how long after a request its reply may still come, at most ten
 *	times INSTRBUS_MAX_TIMEOUT_MS; 0 means ten of the request's timeouts
 * @end_silence_ms: the silence that ends a text message; 0 means that none does
 * @start: characters that begin a text message
 * @end: characters that end a text message, or a Druck's output (none means CR LF)
 * @start_len: how many of @start are used
 * @end_len: how many of @end are used
 * @reserved: zero
 *
 * The baud rate and the character format are the tty's own termios settings.
 * A field that the protocol or the role does not use must be zero.
 */
struct instrbus_config {
	__u32 flags;
	__u8 protocol;
	__u8 role;
	__u8 flow;
	__u8 soft_parity;
	__u32 latency_us;
	__u32 turnaround_ms;
	__u32 lateness_ms;
	__u32 end_silence_ms;
	__u8 start[2];
	__u8 end[2];
	__u8 start_len;
	__u8 end_len;
	__u8 reserved[34];
};

/**
 * enum instrbus_echo - what the port has learnt about hearing itself
 * @INSTRBUS_ECHO_UNKNOWN: nothing yet
 * @INSTRBUS_ECHO_ABSENT: what it sends does not come back
 * @INSTRBUS_ECHO_PRESENT: what it sends comes back
 */
enum instrbus_echo {
	INSTRBUS_ECHO_UNKNOWN,
	INSTRBUS_ECHO_ABSENT,
	INSTRBUS_ECHO_PRESENT,
};

/**
 * struct instrbus_info - a port as it is now
 * @config: what the holder set
 * @tty_name: the tty's name in the kernel, such as "ttyUSB0"
 * @abi_version: the module's INSTRBUS_ABI_VERSION
 * @index: N in /dev/instrbusN; the lowest that was free
 * @tty_major: the tty's major device number
 * @tty_minor: its minor number
 * @holder_pid: who last set @config; 0 if outside the caller's PID namespace
 * @clients: open files
 * @baud: bits a second
 * @data_bits: 5 to 8
 * @parity: &enum instrbus_parity
 * @stop_bits: 1 or 2
 * @echo: &enum instrbus_echo
 * @reserved: zero
 */
struct instrbus_info {
	struct instrbus_config config;
	char tty_name[64];
	__u32 abi_version;
	__u32 index;
	__u32 tty_major;
	__u32 tty_minor;
	__u32 holder_pid;
	__u32 clients;
	__u32 baud;
	__u8 data_bits;
	__u8 parity;
	__u8 stop_bits;
	__u8 echo;
	__u32 reserved[8];
};

/**
 * enum instrbus_request_flag - bits of &instrbus_request.flags
 * @INSTRBUS_REQ_REPEATABLE: sending it twice does no harm. Without this flag a
 *	request is sent at most once, whatever &instrbus_request.retries says.
 * @INSTRBUS_REQ_URGENT: goes before ordinary requests, though other clients'
 *	still get one turn in five
 * @INSTRBUS_REQ_IN_CLAIM: send it only if this file's claim still holds
 * @INSTRBUS_REQ_NOT_BROADCAST: the broadcast address is a real device's, which replies
 * @INSTRBUS_REQ_AFTER_DOUBT: first wait until the replies that the device owes
 *	can no longer come, if one could pass for this request's
 * @INSTRBUS_REQ_ANSWER: a slave's answer to the request whose tag it carries. It
 *	takes no retries, pause, claim or flag but INSTRBUS_REQ_RESUME, and fails with
 *	EADDRNOTAVAIL if another file serves the address that was asked.
 * @INSTRBUS_REQ_EVENT: what a slave sends unasked; it takes as little as an answer
 * @INSTRBUS_REQ_FOLLOW_ON: use the protocol's short form if the last request left the
 *	link to this device open, and leave it open for a second afterwards
 * @INSTRBUS_REQ_RESUME: take it that an XON was lost: forget any XOFF, and send XON
 */
enum instrbus_request_flag {
	INSTRBUS_REQ_REPEATABLE		= 1 << 0,
	INSTRBUS_REQ_URGENT		= 1 << 1,
	INSTRBUS_REQ_IN_CLAIM		= 1 << 2,
	INSTRBUS_REQ_NOT_BROADCAST	= 1 << 3,
	INSTRBUS_REQ_AFTER_DOUBT	= 1 << 4,
	INSTRBUS_REQ_ANSWER		= 1 << 5,
	INSTRBUS_REQ_EVENT		= 1 << 6,
	INSTRBUS_REQ_FOLLOW_ON		= 1 << 7,
	INSTRBUS_REQ_RESUME		= 1 << 8,
};

/**
 * struct instrbus_request - how to send one payload
 * @tag: any number, given back in the result
 * @flags: &enum instrbus_request_flag
 * @timeout_ms: from our last stop bit until the reply begins; 0 means 1000
 * @pause_us: the rest that the device needs afterwards, on top of the
 *	protocol's own gap; other devices may use the line meanwhile
 * @claim_ms: afterwards keep the line for this file's next request, for up to
 *	this long; 0 ends a claim
 * @len: bytes of payload, without framing or check
 * @retries: further attempts after one that brought no intact reply
 * @reserved: zero
 * @deadline_ns: no attempt begins from this time on; 0 means no deadline. Before
 *	ABI version 3 it has to be 0.
 *
 * write() takes one of these, followed directly by its payload. close() drops the
 * requests that have not been sent.
 */
struct instrbus_request {
	__aligned_u64 tag;
	__u32 flags;
	__u32 timeout_ms;
	__u32 pause_us;
	__u32 claim_ms;
	__u16 len;
	__u8 retries;
	__u8 reserved[5];
	__aligned_u64 deadline_ns;
};

/**
 * enum instrbus_kind - why a frame is being read
 * @INSTRBUS_KIND_RESULT: it ends one of this file's requests
 * @INSTRBUS_KIND_REQUEST: a master asks an address that this file serves
 * @INSTRBUS_KIND_TRAFFIC: it passed on the line
 * @INSTRBUS_KIND_EVENT: a device sent it unasked
 */
enum instrbus_kind {
	INSTRBUS_KIND_RESULT,
	INSTRBUS_KIND_REQUEST,
	INSTRBUS_KIND_TRAFFIC,
	INSTRBUS_KIND_EVENT,
};

/**
 * enum instrbus_status - whether a payload can be trusted, and if not, why
 * @INSTRBUS_STATUS_OK: it can. A refusal by the device is a reply like any other.
 * @INSTRBUS_STATUS_TIMEOUT: no reply came
 * @INSTRBUS_STATUS_BAD_CHECK: a frame came damaged or cut short
 * @INSTRBUS_STATUS_MAYBE_LATE: the reply fits, but so would one that the device
 *	owes to an earlier request
 * @INSTRBUS_STATUS_MAYBE_ECHO: one copy of the request came back, and the port
 *	has not learnt whether the line echoes. The payload is empty unless that
 *	copy would be a whole reply.
 * @INSTRBUS_STATUS_IRREGULAR: the check is good, but the frame breaks the
 *	protocol's length rules or does not fit the request
 * @INSTRBUS_STATUS_COLLISION: with INSTRBUS_CONFIG_ECHO, the echo differed or never came
 * @INSTRBUS_STATUS_LINE_BUSY: the line never fell silent
 * @INSTRBUS_STATUS_STALLED: the driver or a low CTS held our bytes back
 * @INSTRBUS_STATUS_INTERRUPTED: a signal came before its turn
 * @INSTRBUS_STATUS_RECONFIGURED: the holder changed the line
 * @INSTRBUS_STATUS_DETACHED: the port is gone
 * @INSTRBUS_STATUS_CLAIM_LOST: the claim or atomic batch ran out of time
 * @INSTRBUS_STATUS_TOO_LATE: a slave's answer came after the master had moved on
 * @INSTRBUS_STATUS_TRUNCATED: the reply is longer than the room given for it
 * @INSTRBUS_STATUS_JUNK: bytes that form no frame
 * @INSTRBUS_STATUS_NO_XON: an XOFF stopped us, and no XON came in time
 * @INSTRBUS_STATUS_RING_BROKEN: a daisy chain's test block did not come back
 * @INSTRBUS_STATUS_EXPIRED: its deadline came before its turn, so it was not sent
 */
enum instrbus_status {
	INSTRBUS_STATUS_OK,
	INSTRBUS_STATUS_TIMEOUT,
	INSTRBUS_STATUS_BAD_CHECK,
	INSTRBUS_STATUS_MAYBE_LATE,
	INSTRBUS_STATUS_MAYBE_ECHO,
	INSTRBUS_STATUS_IRREGULAR,
	INSTRBUS_STATUS_COLLISION,
	INSTRBUS_STATUS_LINE_BUSY,
	INSTRBUS_STATUS_STALLED,
	INSTRBUS_STATUS_INTERRUPTED,
	INSTRBUS_STATUS_RECONFIGURED,
	INSTRBUS_STATUS_DETACHED,
	INSTRBUS_STATUS_CLAIM_LOST,
	INSTRBUS_STATUS_TOO_LATE,
	INSTRBUS_STATUS_TRUNCATED,
	INSTRBUS_STATUS_JUNK,
	INSTRBUS_STATUS_NO_XON,
	INSTRBUS_STATUS_RING_BROKEN,
	INSTRBUS_STATUS_EXPIRED,
};

/**
 * enum instrbus_outcome - whether the device can have acted on a request
 * @INSTRBUS_OUTCOME_NOT_SENT: no byte of it left
 * @INSTRBUS_OUTCOME_ANSWERED: the device replied to it
 * @INSTRBUS_OUTCOME_UNKNOWN: it left, and no certain reply came
 * @INSTRBUS_OUTCOME_SENT: it left, and is of a kind that gets no reply
 */
enum instrbus_outcome {
	INSTRBUS_OUTCOME_NOT_SENT,
	INSTRBUS_OUTCOME_ANSWERED,
	INSTRBUS_OUTCOME_UNKNOWN,
	INSTRBUS_OUTCOME_SENT,
};

/**
 * enum instrbus_direction - who sent a frame
 * @INSTRBUS_DIR_RX: somebody else, or our echo
 * @INSTRBUS_DIR_TX: this port
 */
enum instrbus_direction {
	INSTRBUS_DIR_RX,
	INSTRBUS_DIR_TX,
};

/**
 * enum instrbus_frame_flag - bits of &instrbus_frame.flags
 * @INSTRBUS_FRAME_REQUEST: it is a request
 * @INSTRBUS_FRAME_REPLY: it is a reply
 * @INSTRBUS_FRAME_BROADCAST: it is a request that gets no reply
 * @INSTRBUS_FRAME_ECHO: it is our own frame, heard back
 * @INSTRBUS_FRAME_LATE: it answers a request that has ended
 * @INSTRBUS_FRAME_FOREIGN: it belongs to no request of ours
 * @INSTRBUS_FRAME_JUNK: it forms no frame
 * @INSTRBUS_FRAME_LINE_ERROR: the driver reported a parity, framing, break or
 *	overrun error with it
 * @INSTRBUS_FRAME_EVENT: a device sent it unasked
 *
 * In a result, INSTRBUS_FRAME_ECHO to INSTRBUS_FRAME_LINE_ERROR tell what else was
 * heard while the request waited.
 */
enum instrbus_frame_flag {
	INSTRBUS_FRAME_REQUEST		= 1 << 0,
	INSTRBUS_FRAME_REPLY		= 1 << 1,
	INSTRBUS_FRAME_BROADCAST	= 1 << 2,
	INSTRBUS_FRAME_ECHO		= 1 << 3,
	INSTRBUS_FRAME_LATE		= 1 << 4,
	INSTRBUS_FRAME_FOREIGN		= 1 << 5,
	INSTRBUS_FRAME_JUNK		= 1 << 6,
	INSTRBUS_FRAME_LINE_ERROR	= 1 << 7,
	INSTRBUS_FRAME_EVENT		= 1 << 8,
};

/**
 * struct instrbus_frame - what is known about one payload
 * @tag: a result's is its request's. A request to a slave brings the tag for its
 *	answer. In traffic, a request and its reply have the same tag.
 * @time_ns: when its last byte was delivered, or its first byte was sent
 * @seq: counts the frames offered to this reader, so a gap shows a loss;
 *	0 in results, which are never lost
 * @flags: &enum instrbus_frame_flag
 * @response_us: from the end of the request to the start of this reply
 * @len: bytes of payload, at most INSTRBUS_MAX_PAYLOAD. Junk and damaged frames
 *	are given as they came.
 * @kind: &enum instrbus_kind
 * @status: &enum instrbus_status
 * @direction: &enum instrbus_direction
 * @outcome: a result's &enum instrbus_outcome
 * @attempts: how often a result's request was sent
 * @address: the device that it came from or was meant for, where it says
 * @reserved: zero
 *
 * read() gives one of these, followed directly by its payload. If the buffer is
 * too small it fails with EMSGSIZE and the frame stays queued.
 */
struct instrbus_frame {
	__aligned_u64 tag;
	__aligned_u64 time_ns;
	__u32 seq;
	__u32 flags;
	__u32 response_us;
	__u16 len;
	__u8 kind;
	__u8 status;
	__u8 direction;
	__u8 outcome;
	__u8 attempts;
	__u8 address;
	__u32 reserved[3];
};

/**
 * struct instrbus_transaction - one entry of a batch
 * @request: how to send it
 * @payload: pointer to &instrbus_request.len bytes
 * @reply: pointer to room for the reply's payload
 * @reply_size: bytes of that room
 * @reserved: zero
 * @result: filled in by the kernel
 */
struct instrbus_transaction {
	struct instrbus_request request;
	__aligned_u64 payload;
	__aligned_u64 reply;
	__u32 reply_size;
	__u32 reserved;
	struct instrbus_frame result;
};

/**
 * enum instrbus_batch_flag - bits of &instrbus_batch.flags
 * @INSTRBUS_BATCH_ATOMIC: no other client's request comes between these, and once
 *	one is sent, only a fatal signal or a deadline stops the rest
 */
enum instrbus_batch_flag {
	INSTRBUS_BATCH_ATOMIC		= 1 << 0,
};

/**
 * struct instrbus_batch - transactions to run in order
 * @transactions: pointer to @count of &struct instrbus_transaction
 * @count: 1 to INSTRBUS_MAX_BATCH
 * @flags: &enum instrbus_batch_flag
 * @reserved: zero
 *
 * INSTRBUS_TRANSACT returns 0 when every entry has its result, good or bad. If
 * the port goes away it fills in the results and fails with ENODEV. After EINTR,
 * EINVAL, EBADMSG (a payload that the protocol cannot carry), EOPNOTSUPP (not in
 * this role), EAGAIN (INSTRBUS_MAX_PENDING) or ENOMEM, nothing was sent. A signal
 * that comes once something is sent never restarts the call: the attempt in
 * progress finishes, and the entries not yet sent are INSTRBUS_STATUS_INTERRUPTED.
 * After EFAULT any entry may have been sent.
 */
struct instrbus_batch {
	__aligned_u64 transactions;
	__u32 count;
	__u32 flags;
	__u32 reserved[4];
};

/**
 * enum instrbus_listen_flag - bits of &instrbus_listen.flags
 * @INSTRBUS_LISTEN_TRAFFIC: everything that passes on the line
 * @INSTRBUS_LISTEN_EVENTS: what devices send unasked
 */
enum instrbus_listen_flag {
	INSTRBUS_LISTEN_TRAFFIC		= 1 << 0,
	INSTRBUS_LISTEN_EVENTS		= 1 << 1,
};

/**
 * struct instrbus_listen - what read() gives this file besides results
 * @flags: &enum instrbus_listen_flag
 * @answer_ms: drop an answer that cannot start this soon after its request;
 *	0 means 1000. Keep it below the master's timeout.
 * @addresses: the addresses to serve as a slave or ring node: bit A % 8 of byte
 *	A / 8. One that another file serves gives EADDRINUSE. Whoever serves any
 *	address also gets broadcasts.
 * @reserved: zero
 */
struct instrbus_listen {
	__u32 flags;
	__u32 answer_ms;
	__u8 addresses[INSTRBUS_MAX_ADDRESSES / 8];
	__u32 reserved[6];
};

#define INSTRBUS_IOCTL_MAGIC	0xBB

/* On the tty or a client. */
#define INSTRBUS_GET_INFO	_IOR(INSTRBUS_IOCTL_MAGIC, 0x40, struct instrbus_info)

/*
 * These two are on the tty, and fail with EBADF unless the caller has it open for
 * writing. A change of settings ends the requests that are waiting.
 */
#define INSTRBUS_SET_CONFIG	_IOW(INSTRBUS_IOCTL_MAGIC, 0x41, struct instrbus_config)
/* Takes O_NONBLOCK and O_CLOEXEC, and returns a client's descriptor. */
#define INSTRBUS_OPEN_CLIENT	_IO(INSTRBUS_IOCTL_MAGIC, 0x42)

/* On a client. */
#define INSTRBUS_TRANSACT	_IOW(INSTRBUS_IOCTL_MAGIC, 0x43, struct instrbus_batch)
#define INSTRBUS_LISTEN		_IOW(INSTRBUS_IOCTL_MAGIC, 0x44, struct instrbus_listen)
/* Ends this file's claim without sending anything. Takes 0. */
#define INSTRBUS_RELEASE	_IO(INSTRBUS_IOCTL_MAGIC, 0x45)

#endif /* _UAPI_LINUX_INSTRBUS_H */
