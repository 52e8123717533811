// SPDX-License-Identifier: GPL-2.0
/* The receiving side of an end: holds bytes back as a FIFO or a USB adapter does. */
#include <linux/tty_flip.h>

#include "internal.h"

#define FIFO_IDLE_CHARS		4
#define USB_PACKET_BYTES	62
#define LOW_LATENCY_US		1000

void vbus_adapter_push(struct vbus_end *end)
{
	end->rx_held = 0;
	tty_flip_buffer_push(&end->port);
}

static enum hrtimer_restart vbus_rx_timer(struct hrtimer *timer)
{
	struct vbus_end *end = container_of(timer, struct vbus_end, rx_timer);
	unsigned long flags;

	spin_lock_irqsave(&end->line->lock, flags);
	if (end->rx_held)
		vbus_adapter_push(end);
	spin_unlock_irqrestore(&end->line->lock, flags);
	return HRTIMER_NORESTART;
}

/* The latency timer runs freely, so a batch ends at its next tick. */
static u64 vbus_adapter_next_tick(const struct vbus_end *end, u64 now)
{
	bool low = end->adapter.low_latency && end->serial_flags & ASYNC_LOW_LATENCY;
	u64 period = (u64)(low ? LOW_LATENCY_US : end->adapter.batch_us) * NSEC_PER_USEC;

	return (div64_u64(now, period) + 1) * period;
}

static void vbus_adapter_hold(struct vbus_end *end, u64 now)
{
	if (end->adapter.batch_us && end->rx_held < USB_PACKET_BYTES)
		hrtimer_start(&end->rx_timer, vbus_adapter_next_tick(end, now), HRTIMER_MODE_ABS);
	else if (end->rx_held < end->adapter.trigger)
		hrtimer_start(&end->rx_timer, now + FIFO_IDLE_CHARS * end->format.char_ns,
			      HRTIMER_MODE_ABS);
	else
		vbus_adapter_push(end);
}

/* As in serial_core, damage is reported only under INPCK and dropped under IGNPAR. */
void vbus_adapter_receive(struct vbus_end *end, u8 byte, u8 flag, u64 now)
{
	lockdep_assert_held(&end->line->lock);
	if (!(end->format.cflag & CREAD))
		return;
	if (flag == TTY_PARITY || flag == TTY_FRAME) {
		if (!(end->format.iflag & INPCK))
			flag = TTY_NORMAL;
		else if (end->format.iflag & IGNPAR)
			return;
	}
	tty_insert_flip_char(&end->port, byte, flag);
	end->rx_held++;
	vbus_adapter_hold(end, now);
}

void vbus_adapter_init(struct vbus_end *end)
{
	ib_hrtimer_setup(&end->rx_timer, vbus_rx_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}
