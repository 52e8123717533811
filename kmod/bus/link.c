// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * In some protocols a device stays addressed after an exchange, and later frames leave
 * the address out. The protocol keeps that state; this file tells it what has passed,
 * and makes a master close the link when it has no more use for it.
 */
#include "internal.h"

#define FOLLOW_ON_MS	1000

void ib_link_follow(struct ib_bus *bus, const u8 *payload, size_t len, bool is_request)
{
	if (bus->proto->follow)
		bus->proto->follow(&bus->link, payload, len, is_request);
}

/* Something has passed that may have addressed another device. */
void ib_link_lose_track(struct ib_bus *bus)
{
	if (bus->link.state != IB_LINK_CLOSED)
		bus->link.state = IB_LINK_UNUSABLE;
	bitmap_zero(bus->link.listeners, INSTRBUS_MAX_ADDRESSES);
}

/* An attempt of @xfer has ended. */
void ib_link_hold(struct ib_bus *bus, const struct ib_xfer *xfer, u64 now)
{
	bus->hang_up_at = now;
	if (xfer->step)
		bus->hang_up_at += ib_ms(INSTRBUS_MAX_CLAIM_MS);
	else if (xfer->request.flags & INSTRBUS_REQ_FOLLOW_ON)
		bus->hang_up_at += ib_ms(FOLLOW_ON_MS);
}

u64 ib_link_hang_up_at(const struct ib_bus *bus)
{
	if (bus->config.role != INSTRBUS_ROLE_MASTER || bus->link.state == IB_LINK_CLOSED)
		return IB_NEVER;
	return bus->hang_up_at;
}

/* Tried only once, since the next full request closes the link as well. */
void ib_link_hang_up(struct ib_bus *bus, u64 now)
{
	struct instrbus_frame frame = {
		.kind = INSTRBUS_KIND_TRAFFIC,
		.direction = INSTRBUS_DIR_TX,
		.time_ns = now,
		.flags = INSTRBUS_FRAME_REQUEST | INSTRBUS_FRAME_BROADCAST,
		.address = INSTRBUS_NO_ADDRESS,
	};
	struct ib_tx *tx = &bus->tx;
	struct ib_reading reading;

	bus->link.state = IB_LINK_CLOSED;
	if (tx->stuck_since || ib_flow_send(bus, &bus->proto->hang_up, 1, &now) <= 0)
		return;
	tx->wire[0] = bus->proto->hang_up;
	tx->len = 1;
	tx->accepted = 1;
	ib_echo_expect(bus, true, tx->end + bus->timing.silence_ns);
	frame.len = ib_tx_read_back(bus, &reading);
	ib_bus_report(bus, &frame, tx->payload);
}
