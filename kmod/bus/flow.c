// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * The way to the driver, and flow control in both directions. Bytes that a driver has
 * taken cannot be stopped, so for a receiver with little room they go one at a time.
 */
#include "internal.h"

#define PARITY_CHUNK	64
#define CTS_POLL_MS	10
#define ROUND_RING_MS	1000

/* What a Druck can still take once it has sent XOFF (its handbook, section 2.3.4). */
#define ROOM_AFTER_XOFF	5
/* A byte may wait behind another, then has to cross the wire, and so has the XOFF. */
#define CHARS_TO_XOFF	3

void ib_flow_set_pace(struct ib_bus *bus, u64 latency_ns)
{
	bool xonxoff = bus->config.flow == INSTRBUS_FLOW_XONXOFF;
	struct ib_timing *timing = &bus->timing;

	timing->paced = xonxoff || (bus->config.flow && bus->proto->duplex);
	timing->pace_ns = 0;
	if (xonxoff)
		timing->pace_ns = div_u64(latency_ns + CHARS_TO_XOFF * timing->char_ns,
					  ROOM_AFTER_XOFF);
}

static ssize_t ib_flow_add_parity(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	bool want_odd = bus->config.soft_parity == INSTRBUS_PARITY_ODD;
	u8 chunk[PARITY_CHUNK];
	size_t i;

	len = min(len, sizeof(chunk));
	for (i = 0; i < len; i++) {
		chunk[i] = bytes[i] & 0x7f;
		chunk[i] |= (hweight8(chunk[i]) % 2 != want_odd) << 7;
	}
	return bus->ops->transmit(bus, chunk, len, now);
}

static ssize_t ib_flow_transmit(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	ssize_t taken = bus->config.soft_parity ? ib_flow_add_parity(bus, bytes, len, now) :
						  bus->ops->transmit(bus, bytes, len, now);
	/* usb-serial fails after it has queued the bytes. */
	size_t queued = taken < 0 ? len : (size_t)taken;

	if (queued) {
		bus->tx.end = max(bus->tx.end, *now) + queued * bus->timing.char_ns;
		ib_count(bus, INSTRBUS_A_COUNTER_TX_BYTES, queued);
	}
	return taken;
}

/* When it is worth calling ib_flow_send() again. */
u64 ib_flow_ready_at(const struct ib_bus *bus)
{
	u64 lead = min(bus->timing.char_ns, bus->tx.end);

	if (bus->flow.stopped)
		return IB_NEVER;
	return max(bus->flow.next_at, bus->timing.paced ? bus->tx.end - lead : 0);
}

/* Returns how many bytes the driver took. After an error, none may be offered again. */
ssize_t ib_flow_send(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	ssize_t taken = 0;

	if (bus->timing.paced && *now < ib_flow_ready_at(bus))
		return 0;
	if (bus->flow.signal_queued && !bus->ops->unsent(bus))
		bus->flow.signal_queued = false;
	if (!bus->timing.paced)
		taken = ib_flow_transmit(bus, bytes, len, now);
	else if (bus->ops->unsent(bus) <= 1)
		taken = ib_flow_transmit(bus, bytes, 1, now);

	/* On a ring the XOFF comes from upstream, so no pace of a node's can be ahead of it. */
	bus->flow.next_at = *now + (ib_is_ring_node(bus) ? 0 : bus->timing.pace_ns);
	if (!taken)
		bus->flow.next_at = *now + IB_POLL_NS;
	return taken;
}

/* XON and XOFF pass a stop and the pace, but one in a check's place would be taken for it. */
static bool ib_flow_may_signal(const struct ib_bus *bus)
{
	const struct ib_tx *tx = &bus->tx;

	if (!bus->flow.signal)
		return false;
	return !tx->draining || !bus->proto->check_is_next ||
	       !bus->proto->check_is_next(tx->wire, tx->accepted);
}

static void ib_flow_send_signal(struct ib_bus *bus, u64 now)
{
	struct ib_flow *flow = &bus->flow;

	if (!ib_flow_may_signal(bus))
		return;
	if (!ib_flow_transmit(bus, &flow->signal, 1, &now)) {
		flow->signal_at = now + IB_POLL_NS;
		return;
	}
	if (bus->config.role == INSTRBUS_ROLE_MASTER &&
	    bus->config.flags & INSTRBUS_CONFIG_ADDRESSED) {
		flow->returning = flow->signal;
		flow->returns_by = now + ib_ms(ROUND_RING_MS);
	}
	flow->signal = 0;
	flow->signal_queued = true;
}

static bool ib_flow_is_signal(const struct ib_bus *bus, u8 byte)
{
	if (bus->config.flow != INSTRBUS_FLOW_XONXOFF || (byte != IB_XON && byte != IB_XOFF))
		return false;
	return !bus->proto->check_is_next || !bus->proto->check_is_next(bus->rx.bytes, bus->rx.len);
}

/* Returns whether the byte was XON or XOFF, and so is no part of a frame. */
bool ib_flow_receive(struct ib_bus *bus, u8 byte, u64 now)
{
	struct ib_flow *flow = &bus->flow;

	if (!ib_flow_is_signal(bus, byte))
		return false;
	/* An end device keeps ours back, so an XON that we wait for is never passed over. */
	if (byte == flow->returning && now < flow->returns_by && !flow->stopped) {
		flow->returning = 0;
		return true;
	}
	flow->stopped = byte == IB_XOFF;
	if (flow->stopped)
		ib_count(bus, INSTRBUS_A_COUNTER_XOFFS, 1);
	if (ib_is_ring_node(bus) && ib_relay_passes(bus, byte, now)) {
		flow->signal = byte;
		ib_flow_send_signal(bus, now);
	}
	return true;
}

void ib_flow_resume(struct ib_bus *bus)
{
	if (bus->config.flow != INSTRBUS_FLOW_XONXOFF)
		return;
	bus->flow.stopped = false;
	bus->flow.throttling = false;
	bus->flow.signal = IB_XON;
}

static void ib_flow_throttle(struct ib_bus *bus, bool throttle, u64 now)
{
	if (throttle == bus->flow.throttling)
		return;
	bus->flow.throttling = throttle;
	if (bus->config.flow == INSTRBUS_FLOW_XONXOFF)
		bus->flow.signal = throttle ? IB_XOFF : IB_XON;
	/* The silence so far was of our own making, and ends no frame. */
	if (!throttle)
		bus->rx.last = max(bus->rx.last, now);
}

/* Nobody else would ever start the other side again. */
void ib_flow_let_go(struct ib_bus *bus, u64 now)
{
	if (!bus->flow.throttling)
		return;
	ib_flow_throttle(bus, false, now);
	ib_flow_send_signal(bus, now);
}

/* One slow reader must not hold up another client's reply, or a whole ring. */
static bool ib_flow_should_throttle(const struct ib_bus *bus)
{
	if (!bus->flow.backlog || !bus->config.flow || !bus->proto->duplex)
		return false;
	if (bus->config.role == INSTRBUS_ROLE_MASTER)
		return !bus->active || bus->active->intent.one_way;
	return bus->config.role == INSTRBUS_ROLE_SLAVE;
}

static u64 ib_flow_cts_due_at(const struct ib_bus *bus)
{
	if (!ib_is_ring_node(bus) || bus->config.flow != INSTRBUS_FLOW_RTSCTS)
		return IB_NEVER;
	return bus->flow.cts_due_at;
}

u64 ib_flow_deadline(const struct ib_bus *bus)
{
	if (bus->flow.throttling != ib_flow_should_throttle(bus))
		return 0;
	return min(ib_flow_may_signal(bus) ? bus->flow.signal_at : IB_NEVER,
		   ib_flow_cts_due_at(bus));
}

void ib_flow_run(struct ib_bus *bus, u64 now)
{
	struct ib_flow *flow = &bus->flow;

	ib_flow_throttle(bus, ib_flow_should_throttle(bus), now);
	ib_flow_send_signal(bus, now);
	if (now >= ib_flow_cts_due_at(bus)) {
		flow->cts_due_at = now + ib_ms(CTS_POLL_MS);
		flow->cts_wanted = true;
		/* A packet that we ourselves have stopped is not lost. */
		if (flow->cts_low)
			bus->relay.last = now;
	}
}

void ib_bus_set_backlog(struct ib_bus *bus, bool backlog)
{
	bus->flow.backlog = backlog;
}

bool ib_bus_wants_cts(const struct ib_bus *bus)
{
	return bus->flow.cts_wanted;
}

void ib_bus_set_cts(struct ib_bus *bus, bool high)
{
	bus->flow.cts_wanted = false;
	bus->flow.cts_low = !high;
}

bool ib_bus_lowers_rts(const struct ib_bus *bus)
{
	if (bus->config.flow != INSTRBUS_FLOW_RTSCTS)
		return false;
	if (ib_is_ring_node(bus))
		return bus->flow.cts_low || bus->relay.len >= IB_RELAY_SIZE / 2;
	return bus->flow.throttling;
}
