// SPDX-License-Identifier: GPL-2.0
/*
 * An end that is a Modbus RTU slave by itself. Like a real instrument, and unlike a
 * process, it answers on time however busy the PC is.
 */
#include <linux/crc16.h>

#include "internal.h"

#define ADDRESS		1
#define READ_HOLDING	3
#define MAX_REGISTERS	125
#define CRC_START	0xffff

/* Modbus over Serial Line V1.02, 2.5.1.1 */
static u64 vbus_slave_gap_ns(const struct vbus_end *end)
{
	if (end->format.baud > 19200)
		return 1750 * NSEC_PER_USEC;
	return div_u64(35ULL * NSEC_PER_SEC, end->format.baud);
}

static u64 vbus_slave_delay_ns(struct vbus_end *end)
{
	const struct vbus_slave *settings = &end->slave.settings;
	u32 spread = settings->longest_us - settings->shortest_us + 1;
	u64 us = settings->shortest_us + prandom_u32_state(&end->slave.dice) % spread;

	return max_t(u64, us * NSEC_PER_USEC, vbus_slave_gap_ns(end));
}

static bool vbus_slave_compose(struct vbus_slave_state *slave)
{
	const u8 *request = slave->request;
	u16 first = get_unaligned_be16(request + 2), count = get_unaligned_be16(request + 4);
	u8 *at = slave->reply;

	if (crc16(CRC_START, request, sizeof(slave->request)) || request[0] != ADDRESS ||
	    request[1] != READ_HOLDING || count > MAX_REGISTERS)
		return false;
	*at++ = ADDRESS;
	*at++ = READ_HOLDING;
	*at++ = 2 * count;
	for (; count--; at += 2)
		put_unaligned_be16(VBUS_REGISTER(first++), at);
	put_unaligned_le16(crc16(CRC_START, slave->reply, at - slave->reply), at);
	slave->reply_len = at + 2 - slave->reply;
	return true;
}

void vbus_slave_receive(struct vbus_end *end, u8 byte, u64 now)
{
	struct vbus_slave_state *slave = &end->slave;
	u64 busy_until = max(slave->last_heard, end->last_stop_bit);

	lockdep_assert_held(&end->line->lock);
	if (now - end->format.char_ns >= busy_until + vbus_slave_gap_ns(end))
		slave->wanted = sizeof(slave->request);
	slave->last_heard = now;
	if (!slave->wanted)
		return;
	slave->request[sizeof(slave->request) - slave->wanted--] = byte;
	if (!slave->wanted && vbus_slave_compose(slave)) {
		slave->reply_at = now + vbus_slave_delay_ns(end);
		hrtimer_start(&slave->timer, slave->reply_at, HRTIMER_MODE_ABS);
	}
}

static enum hrtimer_restart vbus_slave_timer(struct hrtimer *timer)
{
	struct vbus_end *end = container_of(timer, struct vbus_end, slave.timer);
	struct vbus_slave_state *slave = &end->slave;
	unsigned long flags;

	spin_lock_irqsave(&end->line->lock, flags);
	if (slave->settings.baud)
		vbus_wire_write(end, slave->reply, slave->reply_len, slave->reply_at);
	spin_unlock_irqrestore(&end->line->lock, flags);
	return HRTIMER_NORESTART;
}

void vbus_slave_set(struct vbus_end *end, const struct vbus_slave *settings)
{
	lockdep_assert_held(&end->line->lock);
	end->slave.settings = *settings;
	end->slave.wanted = 0;
	prandom_seed_state(&end->slave.dice, end->number);
	end->format = (struct vbus_format) {
		.baud = settings->baud,
		.cflag = CS8,
		.char_ns = DIV_ROUND_CLOSEST_ULL(10ULL * NSEC_PER_SEC, settings->baud),
	};
}

void vbus_slave_init(struct vbus_end *end)
{
	ib_hrtimer_setup(&end->slave.timer, vbus_slave_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}
