/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VBUS_INTERNAL_H
#define VBUS_INTERNAL_H

#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/prandom.h>
#include <linux/serial.h>
#include <linux/spinlock.h>
#include <linux/tty.h>

#include "../../kmod/compat.h"
#include "vbus.h"

#define VBUS_TX_CHARS	4096

struct vbus_char {
	u32 pause_us;
	u8 byte;
	u8 flag;	/* TTY_NORMAL, or the error that receivers are to report */
};

struct vbus_format {
	u32 baud;
	tcflag_t cflag;
	tcflag_t iflag;
	u64 char_ns;
};

struct vbus_slave_state {
	struct vbus_slave settings;	/* without a baud rate the end is no slave */
	struct rnd_state dice;
	struct hrtimer timer;
	u64 last_heard;
	u64 reply_at;
	u8 request[8];
	unsigned int wanted;		/* of its bytes; 0 until the next silence */
	u8 reply[256];
	size_t reply_len;
};

struct vbus_end {
	struct tty_port port;
	struct vbus_line *line;
	unsigned int number;
	bool open;
	struct vbus_format format;
	struct vbus_adapter adapter;
	struct serial_rs485 rs485;
	int serial_flags;

	struct vbus_end *downstream, *upstream;	/* both NULL unless it is in a ring */
	bool rts;
	unsigned int committed;	/* characters that will leave although CTS is low */

	struct vbus_fault fault;
	u32 writes_until_fault;

	DECLARE_KFIFO(tx, struct vbus_char, VBUS_TX_CHARS);
	struct hrtimer tx_timer;
	enum { VBUS_IDLE, VBUS_PAUSING, VBUS_SHIFTING } tx_state;
	struct vbus_char shifting;
	bool garbled;
	u64 tx_until;		/* the end of the pause or of the character */
	u64 last_stop_bit;
	struct vbus_burst *burst;

	struct hrtimer rx_timer;
	unsigned int rx_held;

	struct vbus_slave_state slave;
};

struct vbus_line {
	spinlock_t lock;	/* for the line and all its ends */
	struct vbus_end ends[VBUS_ENDS_PER_LINE];
	u64 last_stop_bit;
	u32 nr_bursts;
	u32 collisions;
	struct vbus_burst bursts[VBUS_MAX_BURSTS];
};

/* adapter.c */
void vbus_adapter_init(struct vbus_end *end);
void vbus_adapter_push(struct vbus_end *end);
void vbus_adapter_receive(struct vbus_end *end, u8 byte, u8 flag, u64 now);

/* control.c */
int vbus_control_init(void);
void vbus_control_exit(void);

/* ring.c */
void vbus_ring_wire(struct vbus_end *first, unsigned int ends);
bool vbus_ring_hears(const struct vbus_end *to, const struct vbus_end *from);
bool vbus_ring_cts(const struct vbus_end *end);
bool vbus_ring_may_send(struct vbus_end *end);
void vbus_ring_set_rts(struct vbus_end *end, bool high);

/* slave.c */
void vbus_slave_init(struct vbus_end *end);
void vbus_slave_set(struct vbus_end *end, const struct vbus_slave *settings);
void vbus_slave_receive(struct vbus_end *end, u8 byte, u64 now);

/* tty.c */
struct vbus_end *vbus_find_end(unsigned long number);
int vbus_renew_device(const struct vbus_end *end);

/* wire.c */
void vbus_wire_init(struct vbus_end *end);
size_t vbus_wire_write(struct vbus_end *end, const u8 *bytes, size_t len, u64 now);
void vbus_wire_resume(struct vbus_end *end);

#endif
