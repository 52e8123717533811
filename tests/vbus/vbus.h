/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The virtual wire's interface for tests. /dev/ttyVB<8 * L + E> is end E of line L.
 * All ends of a line hear each other, one character time after the start bit, unless
 * they are made a ring.
 * /dev/vbus takes the ioctls below, each of which names an end by its tty's number.
 */
#ifndef VBUS_H
#define VBUS_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define VBUS_LINES		4	/* unless the parameter "lines" gives more */
#define VBUS_ENDS_PER_LINE	8
#define VBUS_BURST_DATA		32
#define VBUS_MAX_BURSTS		8192

/* What sits between an end's wire and its tty. All zeros hands each byte over at once. */
struct vbus_adapter {
	__u32 end;
	__u32 trigger;		/* a 16550's FIFO level; the rest follow 4 idle characters */
	__u32 batch_us;		/* a USB adapter's latency timer */
	__u8 low_latency;	/* ASYNC_LOW_LATENCY cuts that to 1 ms */
	__u8 echo;		/* it hears itself */
	__u8 rs485;		/* the driver has TIOCSRS485 */
	__u8 only_8n1;		/* the driver refuses other formats */
	__u8 stalled;		/* nothing leaves, as under a low CTS */
	__u8 unplugged;		/* what it sends reaches nobody */
	__u8 tx_fifo;		/* this many characters still leave after CTS has fallen */
	__u8 pad;
};

/*
 * Wires @ends ends of a line, from @end on, as a ring. Each is heard by the next alone,
 * and its CTS is that one's RTS. Two make a null modem. Elsewhere CTS is always high.
 */
struct vbus_ring {
	__u32 end;
	__u32 ends;
};

/*
 * Makes an end whose tty is closed a Modbus RTU slave at address 1, 8N1, with function 3
 * alone. It ignores a request that follows less than t3.5 of silence. It answers after a
 * random time between the two given, but not before t3.5.
 */
struct vbus_slave {
	__u32 end;
	__u32 baud;
	__u32 shortest_us;
	__u32 longest_us;
};

#define VBUS_REGISTER(address)	((__u16)((address) * 40503U + 12345))

enum vbus_fault_kind {
	VBUS_FAULT_NONE,
	VBUS_FAULT_JUNK_BEFORE,		/* @count bytes of @value */
	VBUS_FAULT_JUNK_AFTER,
	VBUS_FAULT_FLIP,		/* byte @at, exclusive-or @value */
	VBUS_FAULT_PARITY,		/* byte @at is flipped likewise, and flagged */
	VBUS_FAULT_FRAMING,
	VBUS_FAULT_OVERRUN,		/* byte @at is lost, and that is flagged */
	VBUS_FAULT_CUT,			/* only the bytes before @at leave */
	VBUS_FAULT_PAUSE,		/* @value microseconds before byte @at */
};

/* Corrupts the end's next write() and, unless @every is 0, each @every'th after it. */
struct vbus_fault {
	__u32 end;
	__u32 kind;
	__u32 every;
	__u32 at;
	__u32 value;
	__u32 count;
};

/* The referee's record of characters that one end sent back to back. */
struct vbus_burst {
	__u64 start_ns;
	__u64 end_ns;
	__s64 silence_ns;	/* since the line's last stop bit; negative in a collision */
	__u32 end;
	__u32 len;
	__u32 collided;
	__u32 pad;
	__u8 data[VBUS_BURST_DATA];
};

/* Copies out the bursts of @end's line since its reset, up to VBUS_MAX_BURSTS. */
struct vbus_log {
	__u64 bursts;		/* pointer */
	__u32 end;
	__u32 room;
	__u32 count;		/* out: all of them, recorded or not */
	__u32 collisions;	/* out: characters that began during another */
};

#define VBUS_SET_ADAPTER	_IOW(0xBB, 0xf0, struct vbus_adapter)
#define VBUS_SET_FAULT		_IOW(0xBB, 0xf1, struct vbus_fault)
#define VBUS_GET_LOG		_IOWR(0xBB, 0xf2, struct vbus_log)
#define VBUS_SET_RING		_IOW(0xBB, 0xf5, struct vbus_ring)
#define VBUS_SET_SLAVE		_IOW(0xBB, 0xf6, struct vbus_slave)
/* These take the end's number itself. A reset clears all of the above on its line. */
#define VBUS_RESET		_IO(0xBB, 0xf3)
#define VBUS_HANGUP		_IO(0xBB, 0xf4)
/* Hangs the tty up and gives its number to a new device, as replugging a USB adapter does. */
#define VBUS_REPLUG		_IO(0xBB, 0xf7)
/* Makes the kernel warn, to show that the runner notices. */
#define VBUS_WARN		_IO(0xBB, 0xff)

#endif
