// SPDX-License-Identifier: GPL-2.0
/*
 * Shifts characters onto a line, corrupts them on request, and keeps the referee's
 * log. Each character's time follows from the last one's, not from when the timer
 * fired, so a late timer does not stretch a frame.
 */
#include "internal.h"

#define MAX_JUNK	16
#define WAKEUP_CHARS	256

static void vbus_queue(struct vbus_end *end, u8 byte, u8 flag, u32 pause_us)
{
	const struct vbus_char ch = { .byte = byte, .flag = flag, .pause_us = pause_us };

	kfifo_put(&end->tx, ch);
}

static void vbus_queue_junk(struct vbus_end *end, const struct vbus_fault *fault)
{
	u32 i;

	for (i = 0; i < min_t(u32, fault->count, MAX_JUNK); i++)
		vbus_queue(end, fault->value, TTY_NORMAL, 0);
}

static void vbus_queue_corrupted(struct vbus_end *end, const struct vbus_fault *fault, u8 byte)
{
	if (fault->kind == VBUS_FAULT_FLIP)
		vbus_queue(end, byte ^ fault->value, TTY_NORMAL, 0);
	else if (fault->kind == VBUS_FAULT_PARITY)
		vbus_queue(end, byte ^ fault->value, TTY_PARITY, 0);
	else if (fault->kind == VBUS_FAULT_FRAMING)
		vbus_queue(end, byte ^ fault->value, TTY_FRAME, 0);
	else if (fault->kind == VBUS_FAULT_OVERRUN)
		vbus_queue(end, 0, TTY_OVERRUN, 0);
	else if (fault->kind == VBUS_FAULT_PAUSE)
		vbus_queue(end, byte, TTY_NORMAL, fault->value);
	else
		vbus_queue(end, byte, TTY_NORMAL, 0);
}

static struct vbus_fault vbus_take_fault(struct vbus_end *end)
{
	struct vbus_fault fault = {};

	if (end->fault.kind && !end->writes_until_fault--) {
		fault = end->fault;
		end->writes_until_fault = fault.every - 1;
		if (!fault.every)
			end->fault.kind = VBUS_FAULT_NONE;
	}
	return fault;
}

static void vbus_referee_record(struct vbus_end *end, u64 start)
{
	struct vbus_line *line = end->line;

	if (start != end->last_stop_bit) {
		end->burst = line->nr_bursts < VBUS_MAX_BURSTS ? &line->bursts[line->nr_bursts] :
								 NULL;
		line->nr_bursts++;
		if (end->burst)
			*end->burst = (struct vbus_burst) {
				.start_ns = start,
				.silence_ns = start - line->last_stop_bit,
				.end = end->number,
			};
	}
	if (end->burst) {
		if (end->burst->len < VBUS_BURST_DATA)
			end->burst->data[end->burst->len] = end->shifting.byte;
		end->burst->len++;
		end->burst->end_ns = end->tx_until;
	}
	end->last_stop_bit = end->tx_until;
	line->last_stop_bit = max(line->last_stop_bit, end->tx_until);
}

static void vbus_garble(struct vbus_end *end)
{
	end->garbled = true;
	if (end->burst)
		end->burst->collided = true;
}

static void vbus_referee_check_collision(struct vbus_end *end, u64 start)
{
	struct vbus_end *other;

	end->garbled = false;
	for (other = end->line->ends; other < end->line->ends + VBUS_ENDS_PER_LINE; other++) {
		if (other == end || other->tx_state != VBUS_SHIFTING || other->tx_until <= start)
			continue;
		/* In a ring each end has a wire of its own. */
		if (end->downstream || other->downstream)
			continue;
		end->line->collisions++;
		vbus_garble(end);
		vbus_garble(other);
	}
}

static void vbus_start_bit(struct vbus_end *end, u64 start)
{
	end->tx_state = VBUS_SHIFTING;
	end->tx_until = start + end->format.char_ns;
	vbus_referee_record(end, start);
	vbus_referee_check_collision(end, start);
}

static void vbus_next_char(struct vbus_end *end, u64 start)
{
	if (end->adapter.stalled || !vbus_ring_may_send(end) ||
	    !kfifo_get(&end->tx, &end->shifting)) {
		end->tx_state = VBUS_IDLE;
		return;
	}
	if (end->shifting.pause_us) {
		end->tx_state = VBUS_PAUSING;
		end->tx_until = start + (u64)end->shifting.pause_us * NSEC_PER_USEC;
	} else {
		vbus_start_bit(end, start);
	}
	hrtimer_start(&end->tx_timer, end->tx_until, HRTIMER_MODE_ABS);
}

size_t vbus_wire_write(struct vbus_end *end, const u8 *bytes, size_t len, u64 now)
{
	struct vbus_fault fault;
	size_t i;

	lockdep_assert_held(&end->line->lock);
	len = min_t(size_t, len, kfifo_avail(&end->tx));
	if (!len)
		return 0;

	fault = vbus_take_fault(end);
	if (fault.kind == VBUS_FAULT_JUNK_BEFORE)
		vbus_queue_junk(end, &fault);
	for (i = 0; i < len && !(fault.kind == VBUS_FAULT_CUT && i == fault.at); i++) {
		if (i == fault.at)
			vbus_queue_corrupted(end, &fault, bytes[i]);
		else
			vbus_queue(end, bytes[i], TTY_NORMAL, 0);
	}
	if (fault.kind == VBUS_FAULT_JUNK_AFTER)
		vbus_queue_junk(end, &fault);
	if (end->tx_state == VBUS_IDLE)
		vbus_next_char(end, now);
	return len;
}

void vbus_wire_resume(struct vbus_end *end)
{
	if (end->tx_state == VBUS_IDLE)
		vbus_next_char(end, ktime_get_ns());
}

static unsigned int vbus_parity_bit(tcflag_t cflag, unsigned int data)
{
	return (hweight8(data) + !!(cflag & PARODD)) % 2;
}

/* The bits after the start bit, first one lowest. Stop bits and an idle line are ones. */
static unsigned int vbus_serialise(tcflag_t cflag, u8 byte)
{
	unsigned int size = tty_get_char_size(cflag);
	unsigned int bits = byte & (BIT(size) - 1);

	if (cflag & PARENB)
		bits |= vbus_parity_bit(cflag, bits) << size++;
	return bits | ~0U << size;
}

/* Samples the bits as a UART with the receiver's own format would. */
static void vbus_deserialise(tcflag_t cflag, unsigned int bits, struct vbus_char *ch)
{
	unsigned int size = tty_get_char_size(cflag);

	ch->byte = bits & (BIT(size) - 1);
	if (cflag & PARENB && (bits >> size++ & 1) != vbus_parity_bit(cflag, ch->byte))
		ch->flag = TTY_PARITY;
	if (!(bits >> size & 1))
		ch->flag = TTY_FRAME;
}

static void vbus_stop_bit(const struct vbus_end *from, struct vbus_end *to)
{
	unsigned int bits = vbus_serialise(from->format.cflag, from->shifting.byte);
	struct vbus_char ch = from->shifting;

	if (from->garbled || from->format.baud != to->format.baud) {
		ch.byte = ~ch.byte;
		ch.flag = TTY_FRAME;
	} else {
		vbus_deserialise(to->format.cflag, bits, &ch);
	}
	if (to->slave.settings.baud)
		vbus_slave_receive(to, ch.byte, from->tx_until);
	else
		vbus_adapter_receive(to, ch.byte, ch.flag, from->tx_until);
}

static enum hrtimer_restart vbus_tx_timer(struct hrtimer *timer)
{
	struct vbus_end *end = container_of(timer, struct vbus_end, tx_timer);
	struct vbus_line *line = end->line;
	unsigned long flags;
	struct vbus_end *to;
	bool wake;

	spin_lock_irqsave(&line->lock, flags);
	if (end->tx_state == VBUS_PAUSING) {
		vbus_start_bit(end, end->tx_until);
		hrtimer_start(timer, end->tx_until, HRTIMER_MODE_ABS);
	} else {
		for (to = line->ends; to < line->ends + VBUS_ENDS_PER_LINE; to++)
			if (vbus_ring_hears(to, end))
				vbus_stop_bit(end, to);
		vbus_next_char(end, end->tx_until);
	}
	wake = end->tx_state == VBUS_IDLE || kfifo_len(&end->tx) == WAKEUP_CHARS;
	spin_unlock_irqrestore(&line->lock, flags);

	if (wake)
		tty_port_tty_wakeup(&end->port);
	return HRTIMER_NORESTART;
}

void vbus_wire_init(struct vbus_end *end)
{
	INIT_KFIFO(end->tx);
	ib_hrtimer_setup(&end->tx_timer, vbus_tx_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}
