// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * A ring node passes each byte downstream as it is delivered. Bytes are held only while
 * flow control, the driver or one of the node's own packets is in the way.
 */
#include "internal.h"

/* Flow control may stop a packet upstream of us for a while. */
#define FLOW_PAUSE_MS	1000

static u64 ib_relay_packet_lost_at(const struct ib_bus *bus)
{
	return bus->relay.last + bus->timing.silence_ns +
	       (bus->config.flow ? ib_ms(FLOW_PAUSE_MS) : 0);
}

bool ib_relay_passes(struct ib_bus *bus, u8 byte, u64 now)
{
	bus->relay.last = now;
	return bus->proto->relays(&bus->config, &bus->relay.packet, byte);
}

void ib_relay_receive(struct ib_bus *bus, u8 byte, u64 now)
{
	struct ib_relay *relay = &bus->relay;

	if (!bus->flow.stopped && now >= ib_relay_packet_lost_at(bus))
		relay->packet = 0;
	if (!ib_relay_passes(bus, byte, now))
		return;
	if (relay->len < IB_RELAY_SIZE) {
		relay->bytes[relay->len++] = byte;
		return;
	}
	/* What is left of the packet must not pass for the whole. */
	relay->bytes[IB_RELAY_SIZE - 1] = IB_BAD_CHAR;
	ib_count(bus, INSTRBUS_A_COUNTER_RELAY_DROPS, 1);
}

/* When a packet of our own would cut into no other. */
u64 ib_relay_clear_at(const struct ib_bus *bus)
{
	if (bus->relay.len)
		return IB_NEVER;
	return bus->relay.packet ? ib_relay_packet_lost_at(bus) : 0;
}

/* A node's own transfer is active only until the driver has taken its last byte. */
static bool ib_relay_has_work(const struct ib_bus *bus)
{
	return bus->relay.len && !bus->active;
}

u64 ib_relay_deadline(const struct ib_bus *bus)
{
	return ib_relay_has_work(bus) ? ib_flow_ready_at(bus) : IB_NEVER;
}

void ib_relay_run(struct ib_bus *bus, u64 now)
{
	struct ib_relay *relay = &bus->relay;
	ssize_t taken;

	while (ib_relay_has_work(bus)) {
		taken = ib_flow_send(bus, relay->bytes, relay->len, &now);
		if (!taken)
			return;
		if (taken < 0) {
			ib_count(bus, INSTRBUS_A_COUNTER_RELAY_DROPS, relay->len);
			relay->len = 0;
			return;
		}
		relay->len -= taken;
		memmove(relay->bytes, relay->bytes + taken, relay->len);
	}
}
