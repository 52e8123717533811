// SPDX-License-Identifier: GPL-2.0
/*
 * Waits for silence and hands a frame to the driver. No driver signals the last
 * stop bit, so that moment is worked out from the character time.
 */
#include "internal.h"

#define CHUNK		64
#define MIN_POLL_NS	NSEC_PER_MSEC

static u64 ib_tx_quiet_at(const struct ib_bus *bus)
{
	u64 at = max(bus->rx.last, bus->tx.end) + bus->timing.gap_ns;

	/* A gap inside a frame is the adapter's doing, not silence on the wire. */
	if (bus->rx.verdict == IB_FRAME_BEGUN)
		at = max(at, ib_rx_silent_at(bus));
	at = max(at, ib_echo_past_at(bus));
	return max(at, bus->tx.quiet_until);
}

static u64 ib_tx_patience(const struct ib_bus *bus, const struct ib_xfer *xfer)
{
	return ib_ms(xfer->request.timeout_ms + bus->proto->char_timeout_ms) + bus->timing.frame_ns;
}

static ssize_t ib_tx_offer(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	bool want_odd = bus->config.soft_parity == INSTRBUS_PARITY_ODD;
	u8 chunk[CHUNK];
	size_t i;

	if (!bus->config.soft_parity)
		return bus->ops->transmit(bus, bytes, len, now);

	len = min(len, sizeof(chunk));
	for (i = 0; i < len; i++)
		chunk[i] = bytes[i] | (hweight8(bytes[i]) % 2 != want_odd) << 7;
	return bus->ops->transmit(bus, chunk, len, now);
}

static void ib_tx_feed(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	ssize_t taken;

	while (tx->accepted < tx->len) {
		taken = ib_tx_offer(bus, tx->wire + tx->accepted, tx->len - tx->accepted, &now);
		if (!taken)
			return;
		/* usb-serial fails after it has queued the bytes, so none is offered again. */
		tx->failed = taken < 0;
		if (tx->failed)
			taken = (ssize_t)(tx->len - tx->accepted);
		tx->accepted += taken;
		tx->end = max(tx->end, now) + taken * bus->timing.char_ns;
		ib_count(bus, INSTRBUS_A_COUNTER_TX_BYTES, taken);
	}
}

/* Bytes that are stuck must not leave later, when nobody expects them to. */
void ib_tx_abandon(struct ib_bus *bus, u64 now)
{
	bus->tx.draining = false;
	if (!bus->ops->unsent(bus))
		return;
	bus->ops->discard(bus);
	bus->tx.end = max(bus->tx.end, now);
	if (bus->ops->unsent(bus)) {
		bus->tx.stuck_since = now;
		bus->tx.stuck_address = bus->active->intent.address;
	}
}

/* What could not be discarded leaves late, and the reply to it is that much later too. */
static bool ib_tx_await_stuck_bytes(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;

	if (!tx->stuck_since)
		return false;
	tx->quiet_until = now + MIN_POLL_NS;
	tx->refused = bus->ops->unsent(bus);
	if (!tx->refused) {
		tx->end = now + tx->len * bus->timing.char_ns;
		bus->devices[tx->stuck_address].doubt.until += now - tx->stuck_since;
		tx->stuck_since = 0;
	}
	return true;
}

void ib_tx_stalled(struct ib_bus *bus, u64 now)
{
	ib_count(bus, INSTRBUS_A_COUNTER_STALLS, 1);
	ib_tx_abandon(bus, now);
	ib_bus_end_attempt(bus, INSTRBUS_STATUS_STALLED, now);
}

static void ib_tx_drained(struct ib_bus *bus, u64 now)
{
	bus->tx.draining = false;
	bus->role->drained(bus, now);
}

static void ib_tx_drain(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	size_t unsent;

	ib_tx_feed(bus, now);
	if (now < tx->end)
		return;

	unsent = bus->ops->unsent(bus);
	if (!unsent && tx->accepted == tx->len && !tx->failed)
		ib_tx_drained(bus, now);
	else if (now >= tx->give_up || tx->failed)
		ib_tx_stalled(bus, now);
	else
		tx->end = now + max_t(u64, min(unsent, tx->len) * bus->timing.char_ns, MIN_POLL_NS);
}

/*
 * An attempt begins with the first byte that the driver takes. Until then the
 * transfer stays queued, so that silence and staleness are judged afresh each time.
 */
static bool ib_tx_try_first_bytes(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_tx *tx = &bus->tx;

	if (ib_tx_await_stuck_bytes(bus, now))
		return false;
	bus->active = xfer;
	tx->len = bus->proto->encode(xfer->payload, xfer->request.len, tx->wire);
	tx->accepted = 0;
	ib_tx_feed(bus, now);
	tx->refused = !tx->accepted;
	if (tx->refused) {
		bus->active = NULL;
		bus->echo.due = false;
		tx->quiet_until = now + MIN_POLL_NS;
	}
	return !tx->refused;
}

static void ib_tx_started(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	struct instrbus_frame frame = {
		.kind = INSTRBUS_KIND_TRAFFIC,
		.direction = INSTRBUS_DIR_TX,
		.time_ns = now,
		.address = xfer->intent.address,
		.len = xfer->request.len,
	};

	xfer->result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	xfer->result.attempts++;
	tx->draining = true;
	tx->give_up = now + ib_tx_patience(bus, xfer);
	bus->role->sending(bus, &frame);
	ib_bus_report(bus, &frame, xfer->payload);

	/* Unless CTS can hold it up, a request needs no wake-up at its last bit. */
	if (tx->accepted == tx->len && !tx->failed && bus->role->deadline &&
	    !xfer->intent.broadcast && bus->config.flow == INSTRBUS_FLOW_NONE)
		ib_tx_drained(bus, now);
}

static void ib_tx_blocked(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_tx *tx = &bus->tx;

	if (tx->blocked_since == IB_NEVER)
		tx->blocked_since = max(now, tx->quiet_until);
	tx->give_up = tx->blocked_since + ib_tx_patience(bus, xfer);
	if (now < tx->give_up)
		return;

	tx->blocked_since = IB_NEVER;
	ib_count(bus, tx->refused ? INSTRBUS_A_COUNTER_STALLS : INSTRBUS_A_COUNTER_LINE_BUSY, 1);
	ib_turns_fail(bus, xfer, tx->refused ? INSTRBUS_STATUS_STALLED : INSTRBUS_STATUS_LINE_BUSY,
		      now);
	tx->refused = false;
}

static void ib_tx_next(struct ib_bus *bus, u64 now)
{
	bool quiet = now >= ib_tx_quiet_at(bus);
	struct ib_xfer *xfer;

	/* Nothing that came before the frame may be taken for its reply. */
	if (quiet && bus->rx.len && now >= bus->turns.wake_at && !list_empty(&bus->turns.waiting))
		ib_rx_silence(bus, true, now);

	xfer = ib_turns_next(bus, now);
	if (xfer && !(quiet && ib_tx_try_first_bytes(bus, xfer, now))) {
		ib_tx_blocked(bus, xfer, now);
		return;
	}
	bus->tx.blocked_since = IB_NEVER;
	if (xfer) {
		ib_turns_take(bus, xfer, now);
		ib_tx_started(bus, xfer, now);
	}
}

void ib_tx_run(struct ib_bus *bus, u64 now)
{
	if (bus->active && bus->tx.draining)
		ib_tx_drain(bus, now);
	if (!bus->active)
		ib_tx_next(bus, now);
}

u64 ib_tx_deadline(const struct ib_bus *bus)
{
	u64 at;

	if (bus->active)
		return bus->tx.draining ? bus->tx.end : IB_NEVER;
	if (list_empty(&bus->turns.waiting))
		return IB_NEVER;

	/* On a line that never falls silent, this brings the run that notices. */
	if (bus->tx.blocked_since == IB_NEVER)
		at = min(ib_tx_quiet_at(bus), bus->turns.offered_at + bus->timing.silence_ns);
	else
		at = min(ib_tx_quiet_at(bus), bus->tx.give_up);
	return max(at, bus->turns.wake_at);
}
