// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Waits for silence and hands a frame to the driver. No driver signals the last
 * stop bit, so that moment is worked out from the character time.
 */
#include "internal.h"

/* With a wire for each direction, only a request that wants a reply waits for the other. */
static bool ib_tx_heeds_input(const struct ib_bus *bus)
{
	return !bus->proto->duplex || bus->tx.wants_reply;
}

/* A wait of our own choosing, which no transfer's patience has to cover. */
static u64 ib_tx_held_until(const struct ib_bus *bus)
{
	if (bus->config.role != INSTRBUS_ROLE_MASTER)
		return bus->tx.quiet_until;
	return max(bus->tx.quiet_until, bus->memory.due.until);
}

static u64 ib_tx_quiet_at(const struct ib_bus *bus)
{
	u64 at = ib_is_ring_node(bus) ? ib_relay_clear_at(bus) : bus->tx.end + bus->timing.gap_ns;

	if (ib_tx_heeds_input(bus))
		at = max3(at, ib_rx_quiet_at(bus), ib_echo_past_at(bus));
	if (bus->timing.paced)
		at = max(at, ib_flow_ready_at(bus));
	return max(at, ib_tx_held_until(bus));
}

static u64 ib_tx_patience(const struct ib_bus *bus, const struct ib_xfer *xfer)
{
	return ib_ms(xfer->request.timeout_ms + bus->proto->char_timeout_ms) + bus->timing.frame_ns;
}

static void ib_tx_feed(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	ssize_t taken;

	while (tx->accepted < tx->len) {
		taken = ib_flow_send(bus, tx->wire + tx->accepted, tx->len - tx->accepted, &now);
		if (!taken)
			return;
		tx->failed = taken < 0;
		tx->accepted = tx->failed ? tx->len : tx->accepted + taken;
		/* A slow receiver may take as long as it likes, provided that it keeps going. */
		if (bus->timing.paced)
			tx->give_up = now + ib_tx_patience(bus, bus->active);
	}
}

/*
 * Where nothing cancels half a packet, the next frame would end it with a meaning that
 * it never had. So its rest is kept, and goes out ahead of that frame.
 */
static void ib_tx_keep_rest(struct ib_bus *bus, size_t sent)
{
	struct ib_tx *tx = &bus->tx;

	if (sent <= tx->owed) {
		tx->owed -= sent;
	} else if (sent < tx->len && bus->proto->rest_of_packet) {
		tx->owed = bus->proto->rest_of_packet(&bus->config, tx->wire + tx->owed,
						      tx->len - tx->owed, sent - tx->owed);
		tx->owed_to = bus->active->intent;
	} else {
		tx->owed = 0;
	}
	memmove(tx->wire, tx->wire + sent, tx->owed);
}

/* Returns how many bytes were dropped. An XON among them would be missed. */
static size_t ib_tx_discard(struct ib_bus *bus, u64 now)
{
	size_t left, unsent = bus->ops->unsent(bus);

	if (!unsent)
		return 0;
	if (!bus->flow.signal_queued)
		bus->ops->discard(bus);
	bus->tx.end = max(bus->tx.end, now);
	left = bus->ops->unsent(bus);
	if (!left)
		return bus->flow.signal_queued ? 0 : unsent;
	bus->tx.stuck_since = now;
	bus->tx.stuck_address = bus->active->intent.address;
	return 0;
}

/* Bytes that are stuck must not leave later, when nobody expects them to. */
void ib_tx_abandon(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	size_t dropped;

	tx->draining = false;
	/* A node's driver holds other devices' bytes as well. */
	if (ib_is_ring_node(bus))
		return;
	dropped = ib_tx_discard(bus, now);
	ib_tx_keep_rest(bus, tx->accepted - min(dropped, tx->accepted));
}

/* What could not be discarded leaves late, and the reply to it is that much later too. */
static bool ib_tx_await_stuck_bytes(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;

	if (!tx->stuck_since)
		return false;
	tx->quiet_until = now + IB_POLL_NS;
	tx->refused = bus->ops->unsent(bus);
	if (!tx->refused) {
		tx->end = now + tx->len * bus->timing.char_ns;
		bus->devices[tx->stuck_address].doubt.until += now - tx->stuck_since;
		tx->stuck_since = 0;
	}
	return true;
}

static enum instrbus_status ib_tx_count_stall(struct ib_bus *bus)
{
	ib_count(bus, INSTRBUS_A_COUNTER_STALLS, 1);
	return bus->flow.stopped ? INSTRBUS_STATUS_NO_XON : INSTRBUS_STATUS_STALLED;
}

void ib_tx_stalled(struct ib_bus *bus, u64 now)
{
	ib_tx_abandon(bus, now);
	ib_bus_end_attempt(bus, ib_tx_count_stall(bus), now);
}

static void ib_tx_drained(struct ib_bus *bus, u64 now)
{
	bus->tx.draining = false;
	bus->tx.owed = 0;
	bus->role->drained(bus, now);
}

static bool ib_tx_is_pacing(const struct ib_bus *bus)
{
	return bus->timing.paced && bus->tx.accepted < bus->tx.len;
}

/*
 * A request needs no wake-up at its last bit unless flow control can hold it up, and
 * a ring node cannot tell that bit among those that it relays.
 */
static bool ib_tx_is_as_good_as_sent(const struct ib_bus *bus)
{
	if (bus->tx.accepted < bus->tx.len || bus->tx.failed)
		return false;
	return ib_is_ring_node(bus) || (!bus->active->intent.broadcast && !bus->config.flow);
}

/* What flow control has held back whole must not leave after its deadline. */
static bool ib_tx_has_expired(struct ib_bus *bus, u64 now)
{
	u64 expiry = ib_xfer_expiry(bus->active);

	return bus->config.flow && now > expiry && now - expiry >= bus->timing.silence_ns &&
	       bus->ops->unsent(bus) >= bus->tx.accepted;
}

static void ib_tx_drain(struct ib_bus *bus, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	size_t unsent;

	ib_tx_feed(bus, now);
	if (ib_is_ring_node(bus) && ib_tx_is_as_good_as_sent(bus)) {
		ib_tx_drained(bus, now);
		return;
	}
	if (ib_tx_has_expired(bus, now)) {
		ib_tx_stalled(bus, now);
		return;
	}
	if (now < (ib_tx_is_pacing(bus) ? tx->give_up : tx->end))
		return;

	unsent = bus->ops->unsent(bus);
	if (!unsent && tx->accepted == tx->len && !tx->failed)
		ib_tx_drained(bus, now);
	else if (now >= tx->give_up || tx->failed)
		ib_tx_stalled(bus, now);
	else
		tx->end = now + max_t(u64, min(unsent, tx->len) * bus->timing.char_ns, IB_POLL_NS);
}

static void ib_tx_context(const struct ib_bus *bus, struct ib_context *ctx)
{
	ib_bus_context(bus, ctx);
	ctx->from_master = bus->config.role == INSTRBUS_ROLE_MASTER;
	if (bus->active) {
		ctx->flags = bus->active->request.flags;
		bus->role->encoding(bus, ctx);
	}
}

/* Reads our own frame into @tx.payload. Not for duplex protocols, which join packets. */
size_t ib_tx_read_back(struct ib_bus *bus, struct ib_reading *reading)
{
	struct ib_context ctx;

	ib_tx_context(bus, &ctx);
	*reading = (struct ib_reading) {};
	return bus->proto->decode(&ctx, bus->tx.wire, bus->tx.len, bus->tx.payload, reading);
}

/*
 * An attempt begins with the first byte that the driver takes. Until then the
 * transfer stays queued, so that silence and staleness are judged afresh each time.
 */
static bool ib_tx_try_first_bytes(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_tx *tx = &bus->tx;
	struct ib_context ctx;

	if (ib_tx_await_stuck_bytes(bus, now))
		return false;
	bus->active = xfer;
	ib_tx_context(bus, &ctx);
	tx->len = tx->owed +
		  bus->proto->encode(&ctx, xfer->payload, xfer->request.len, tx->wire + tx->owed);
	tx->accepted = 0;
	ib_tx_feed(bus, now);
	tx->refused = !tx->accepted;
	if (tx->refused) {
		bus->active = NULL;
		bus->echo.due = false;
		tx->quiet_until = now + IB_POLL_NS;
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
	const u8 *payload;

	xfer->result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	if (!xfer->step)
		xfer->result.attempts++;
	tx->draining = true;
	tx->wants_reply = false;
	tx->give_up = now + ib_tx_patience(bus, xfer);
	payload = bus->role->sending(bus, &frame);
	ib_bus_report(bus, &frame, payload);

	if (ib_tx_is_as_good_as_sent(bus))
		ib_tx_drained(bus, now);
}

static void ib_tx_blocked(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_tx *tx = &bus->tx;

	if (tx->blocked_since == IB_NEVER)
		tx->blocked_since = max(now, ib_tx_held_until(bus));
	tx->give_up = tx->blocked_since + ib_tx_patience(bus, xfer);
	if (now < tx->give_up)
		return;

	tx->blocked_since = IB_NEVER;
	if (tx->refused || bus->flow.stopped) {
		ib_turns_fail(bus, xfer, ib_tx_count_stall(bus), now);
	} else {
		ib_count(bus, INSTRBUS_A_COUNTER_LINE_BUSY, 1);
		ib_turns_fail(bus, xfer, INSTRBUS_STATUS_LINE_BUSY, now);
	}
	tx->refused = false;
}

static struct ib_xfer *ib_tx_choose(struct ib_bus *bus, u64 now)
{
	struct ib_xfer *xfer = ib_turns_next(bus, now);

	bus->tx.wants_reply = xfer && !xfer->intent.broadcast;
	if (!xfer || !bus->rx.len || !ib_tx_heeds_input(bus) || now < ib_tx_quiet_at(bus))
		return xfer;
	/* Nothing that came before the frame may be taken for its reply. */
	ib_rx_silence(bus, true, now);
	return ib_turns_next(bus, now);
}

static void ib_tx_next(struct ib_bus *bus, u64 now)
{
	struct ib_xfer *xfer = ib_tx_choose(bus, now);
	bool quiet = now >= ib_tx_quiet_at(bus);

	if (xfer && !(quiet && ib_tx_try_first_bytes(bus, xfer, now))) {
		ib_tx_blocked(bus, xfer, now);
		return;
	}
	bus->tx.blocked_since = IB_NEVER;
	if (xfer) {
		ib_turns_take(bus, xfer, now);
		ib_tx_started(bus, xfer, now);
	} else if (quiet && now >= ib_link_hang_up_at(bus)) {
		ib_link_hang_up(bus, now);
	}
}

void ib_tx_run(struct ib_bus *bus, u64 now)
{
	if (bus->active && bus->tx.draining)
		ib_tx_drain(bus, now);
	if (!bus->active)
		ib_tx_next(bus, now);
}

static u64 ib_tx_next_at(const struct ib_bus *bus)
{
	u64 at;

	if (list_empty(&bus->turns.waiting))
		return IB_NEVER;

	/* On a line that never falls silent, this brings the run that notices. */
	if (bus->tx.blocked_since == IB_NEVER)
		at = min(ib_tx_quiet_at(bus), bus->turns.offered_at + bus->timing.silence_ns);
	else
		at = min(ib_tx_quiet_at(bus), bus->tx.give_up);
	return max(at, bus->turns.wake_at);
}

u64 ib_tx_deadline(const struct ib_bus *bus)
{
	u64 hang_up_at = ib_link_hang_up_at(bus);

	if (bus->active && !bus->tx.draining)
		return IB_NEVER;
	if (bus->active)
		return ib_tx_is_pacing(bus) ? min(ib_flow_ready_at(bus), bus->tx.give_up) :
					      bus->tx.end;
	if (hang_up_at != IB_NEVER)
		hang_up_at = max(hang_up_at, ib_tx_quiet_at(bus));
	return min(ib_tx_next_at(bus), hang_up_at);
}
