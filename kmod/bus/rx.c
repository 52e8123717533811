// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Turns delivered bytes into frames. Each offset in turn is tried as a frame's
 * start, and a frame that has begun is decided before any later offset is tried.
 * Only the bytes and the silences longer than the adapter's latency matter, so the
 * same frames come out however the driver cuts the stream.
 */
#include "internal.h"

/* Rejected bytes this many or more were a frame, not a glitch. */
#define MIN_DAMAGED_FRAME	7

static u32 ib_stamp(u64 time)
{
	return div_u64(time, NSEC_PER_USEC);
}

static u64 ib_rx_time(const struct ib_rx *rx, size_t at)
{
	u32 age_us = ib_stamp(rx->last) - rx->stamps_us[at];

	return rx->last - (u64)age_us * NSEC_PER_USEC;
}

static struct instrbus_frame ib_rx_describe(const struct ib_bus *bus, size_t len)
{
	const struct ib_rx *rx = &bus->rx;

	return (struct instrbus_frame) {
		.kind = INSTRBUS_KIND_TRAFFIC,
		.direction = INSTRBUS_DIR_RX,
		.time_ns = ib_rx_time(rx, len - 1),
		.flags = memchr_inv(rx->errors, 0, len) ? INSTRBUS_FRAME_LINE_ERROR : 0,
		.len = len,
		.address = bus->proto->anonymous || bus->proto->duplex ? INSTRBUS_NO_ADDRESS : 0,
	};
}

static void ib_rx_consume(struct ib_rx *rx, size_t len)
{
	rx->len -= len;
	rx->rejected -= min(len, rx->rejected);
	memmove(rx->bytes, rx->bytes + len, rx->len);
	memmove(rx->stamps_us, rx->stamps_us + len, rx->len * sizeof(*rx->stamps_us));
	memmove(rx->errors, rx->errors + len, rx->len * sizeof(*rx->errors));
}

/* @was_frame: the grammar has seen that these bytes were meant as one. */
static void ib_rx_take_junk(struct ib_bus *bus, size_t len, bool was_frame)
{
	struct instrbus_frame frame = ib_rx_describe(bus, len);
	bool resembles_reply = false;
	struct ib_context ctx;

	ib_bus_context(bus, &ctx);
	if (bus->proto->resembles_reply)
		resembles_reply = bus->proto->resembles_reply(&ctx, bus->rx.bytes, len);
	frame.flags |= INSTRBUS_FRAME_JUNK;
	if (was_frame || resembles_reply || len >= MIN_DAMAGED_FRAME) {
		frame.status = INSTRBUS_STATUS_BAD_CHECK;
		bus->rx.unsettled = true;
		bus->role->damaged(bus, resembles_reply);
	} else {
		frame.status = INSTRBUS_STATUS_JUNK;
		ib_count(bus, INSTRBUS_A_COUNTER_JUNK_BYTES, len);
		/* It is long enough to have been an address. */
		if (len >= IB_MAX_GLITCH)
			ib_link_lose_track(bus);
	}
	bus->echo.stray_bytes += len;
	ib_bus_report(bus, &frame, bus->rx.bytes);
	ib_rx_consume(&bus->rx, len);
}

static void ib_rx_decode(struct ib_bus *bus, const u8 *wire, size_t len, struct ib_heard *heard)
{
	struct ib_context ctx;

	ib_bus_context(bus, &ctx);
	heard->payload = bus->rx.payload;
	heard->wire_len = len;
	heard->reading.address = INSTRBUS_NO_ADDRESS;
	heard->frame.len = bus->proto->decode(&ctx, wire, len, bus->rx.payload, &heard->reading);
	heard->frame.address = heard->reading.address;
}

static bool ib_reading_is_irregular(const struct ib_reading *reading)
{
	return reading->unfinished || !(reading->request || reading->reply || reading->event);
}

static void ib_rx_take_frame(struct ib_bus *bus, size_t len, bool is_echo, u64 now)
{
	struct ib_heard heard = { .frame = ib_rx_describe(bus, len) };

	ib_rx_decode(bus, bus->rx.bytes, len, &heard);
	ib_rx_consume(&bus->rx, len);

	if (is_echo) {
		ib_echo_heard(bus);
		heard.frame.flags |= INSTRBUS_FRAME_ECHO;
		if (ib_echo_is_unproven(bus))
			heard.frame.status = INSTRBUS_STATUS_MAYBE_ECHO;
		ib_bus_report(bus, &heard.frame, heard.payload);
		return;
	}
	if (ib_reading_is_irregular(&heard.reading)) {
		heard.frame.status = INSTRBUS_STATUS_IRREGULAR;
		ib_count_for(bus, heard.frame.address, INSTRBUS_A_COUNTER_IRREGULAR);
	}
	bus->role->heard(bus, &heard, now);
}

/* Takes one piece off the rejected bytes: a frame that only its check reveals, or junk. */
static void ib_rx_take_rejected(struct ib_bus *bus, u64 now)
{
	struct ib_rx *rx = &bus->rx;
	struct ib_context ctx;
	size_t at, len;

	ib_bus_context(bus, &ctx);
	for (at = 0; bus->proto->salvage && at <= IB_MAX_GLITCH && at < rx->rejected; at++) {
		len = bus->proto->salvage(&ctx, rx->bytes + at, rx->rejected - at);
		if (!len)
			continue;
		if (at)
			ib_rx_take_junk(bus, at, false);
		ib_rx_take_frame(bus, len, false, now);
		return;
	}
	ib_rx_take_junk(bus, min_t(size_t, rx->rejected, bus->proto->max_wire), false);
}

static void ib_rx_flush_rejected(struct ib_bus *bus, size_t keep, u64 now)
{
	while (bus->rx.rejected > keep)
		ib_rx_take_rejected(bus, now);
}

static enum ib_verdict ib_rx_judge(struct ib_bus *bus, const struct ib_context *ctx,
				   size_t *frame_len, bool *is_echo)
{
	const struct ib_rx *rx = &bus->rx;
	const u8 *wire = rx->bytes + rx->rejected;
	size_t len = rx->len - rx->rejected;
	enum ib_verdict verdict = ib_echo_scan(bus, wire, len, ib_rx_time(rx, rx->rejected));

	*is_echo = verdict == IB_FRAME;
	*frame_len = bus->tx.len;
	if (*is_echo || (verdict != IB_NO_FRAME && !ctx->silent))
		return verdict;

	verdict = bus->proto->scan(ctx, wire, len, frame_len);
	/*
	 * A binary protocol's CRC outweighs the driver's flags: an FTDI adapter flags a
	 * whole packet for one glitch next to an intact frame. The checks of the others
	 * are too weak for that.
	 */
	if (verdict == IB_FRAME && !bus->proto->binary &&
	    memchr_inv(rx->errors + rx->rejected, 0, *frame_len))
		return IB_DAMAGED_FRAME;
	return verdict;
}

static void ib_rx_take(struct ib_bus *bus, size_t len, bool is_echo, u64 now)
{
	struct ib_rx *rx = &bus->rx;

	ib_rx_flush_rejected(bus, 0, now);
	rx->beheaded = rx->verdict == IB_DAMAGED_HEAD;
	if (rx->verdict == IB_FRAME) {
		ib_rx_take_frame(bus, len, is_echo, now);
	} else if (rx->verdict == IB_FILLER) {
		ib_rx_consume(rx, len);
	} else {
		ib_rx_take_junk(bus, len, true);
		if (bus->role->silent)
			bus->role->silent(bus, now);
	}
}

/* Returns false when it needs more bytes. */
static bool ib_rx_step(struct ib_bus *bus, bool silent, bool overdue, u64 now)
{
	struct ib_rx *rx = &bus->rx;
	struct ib_context ctx;
	size_t len;
	bool is_echo;

	ib_bus_context(bus, &ctx);
	ctx.silent = silent;
	ctx.overdue = overdue;
	rx->verdict = ib_rx_judge(bus, &ctx, &len, &is_echo);

	if (rx->verdict == IB_TOO_FEW_TO_TELL || rx->verdict == IB_FRAME_BEGUN)
		return false;
	if (rx->verdict != IB_NO_FRAME)
		ib_rx_take(bus, len, is_echo, now);
	else if (++rx->rejected == 2UL * bus->proto->max_wire)
		ib_rx_flush_rejected(bus, bus->proto->max_wire, now);
	return true;
}

static void ib_rx_scan(struct ib_bus *bus, bool silent, bool overdue, u64 now)
{
	while (bus->rx.rejected < bus->rx.len)
		if (!ib_rx_step(bus, silent, overdue, now))
			return;
	bus->rx.verdict = IB_NO_FRAME;
}

static enum ib_char_error ib_rx_check_parity(const struct ib_bus *bus, u8 byte)
{
	bool want_odd = bus->config.soft_parity == INSTRBUS_PARITY_ODD;
	bool odd = hweight8(byte) % 2;

	if (bus->config.soft_parity && odd != want_odd)
		return IB_CHAR_PARITY;
	return IB_CHAR_GOOD;
}

static void ib_rx_count_error(struct ib_bus *bus, enum ib_char_error error)
{
	if (error == IB_CHAR_BREAK)
		ib_count(bus, INSTRBUS_A_COUNTER_BREAKS, 1);
	else if (error == IB_CHAR_PARITY)
		ib_count(bus, INSTRBUS_A_COUNTER_PARITY_ERRORS, 1);
	else if (error == IB_CHAR_OVERRUN)
		ib_count(bus, INSTRBUS_A_COUNTER_OVERRUNS, 1);
	else
		ib_count(bus, INSTRBUS_A_COUNTER_FRAMING_ERRORS, 1);
}

static void ib_rx_store(struct ib_rx *rx, u8 byte, bool damaged)
{
	rx->bytes[rx->len] = byte;
	rx->stamps_us[rx->len] = ib_stamp(rx->last);
	rx->errors[rx->len] = damaged || rx->overrun;
	rx->overrun = false;
	rx->len++;
}

/* Lifts a frame out of the one that it interrupts, which then goes on as if whole. */
static void ib_rx_take_interjection(struct ib_bus *bus, u64 now)
{
	struct ib_rx *rx = &bus->rx;
	size_t len = bus->proto->interjection(rx->bytes + rx->rejected, rx->len - rx->rejected);
	struct ib_heard heard = { .frame = { .kind = INSTRBUS_KIND_TRAFFIC, .time_ns = now } };
	const u8 *wire = rx->bytes + rx->len - len;

	if (!len)
		return;
	/* Frames that ended earlier go first. Taking them moves only the bytes below @wire. */
	rx->len -= len;
	ib_rx_scan(bus, false, false, now);
	ib_rx_decode(bus, wire, len, &heard);
	ib_bus_announce(bus, &heard);
}

static void ib_rx_receive_text(struct ib_bus *bus, u8 byte, bool damaged, u64 now)
{
	if (damaged)
		byte = IB_BAD_CHAR;
	else if (!bus->eight_bit)
		byte &= 0x7f;

	if (ib_flow_receive(bus, byte, now))
		return;
	if (ib_is_ring_node(bus))
		ib_relay_receive(bus, byte, now);
	ib_rx_store(&bus->rx, byte, damaged);
	if (bus->proto->interjection)
		ib_rx_take_interjection(bus, now);
}

static void ib_rx_receive(struct ib_bus *bus, u8 byte, enum ib_char_error error, u64 now)
{
	if (!error)
		error = ib_rx_check_parity(bus, byte);
	if (error)
		ib_rx_count_error(bus, error);

	if (!bus->proto->binary)
		ib_rx_receive_text(bus, byte, error, now);
	else if (error == IB_CHAR_OVERRUN)
		bus->rx.overrun = true;	/* The driver made this byte up to carry the flag. */
	else
		ib_rx_store(&bus->rx, byte, error);
}

void ib_bus_receive(struct ib_bus *bus, const u8 *bytes, const u8 *errors, size_t len, u64 now)
{
	struct ib_rx *rx = &bus->rx;
	size_t i = 0;

	ib_count(bus, INSTRBUS_A_COUNTER_RX_BYTES, len);
	if (!rx->len && now >= rx->last + bus->timing.silence_ns) {
		rx->beheaded = false;
		rx->unsettled = false;
	}
	rx->last = now;
	rx->silence_seen = false;
	/* Each scan leaves room: it rejects or takes any frame longer than the limit. */
	while (i < len) {
		for (; i < len && rx->len < IB_RX_SIZE; i++)
			ib_rx_receive(bus, bytes[i], errors ? errors[i] : IB_CHAR_GOOD, now);
		ib_relay_run(bus, now);
		ib_rx_scan(bus, false, false, now);
	}
}

/* When the other side has certainly finished. */
u64 ib_rx_quiet_at(const struct ib_bus *bus)
{
	const struct ib_rx *rx = &bus->rx;

	/* A gap inside a frame is the adapter's doing, not silence on the wire. */
	if (rx->verdict == IB_FRAME_BEGUN)
		return ib_rx_silent_at(bus);
	/* The rest of a damaged frame could pass for a reply that has no address or check. */
	if (bus->proto->anonymous && (rx->unsettled || rx->rejected > IB_MAX_GLITCH))
		return ib_rx_silent_at(bus);
	return rx->last + bus->timing.gap_ns;
}

u64 ib_rx_silent_at(const struct ib_bus *bus)
{
	u64 at = bus->rx.last + bus->timing.silence_ns;

	if (bus->rx.verdict == IB_FRAME_BEGUN || bus->rx.verdict == IB_TOO_FEW_TO_TELL)
		at += ib_ms(bus->proto->char_timeout_ms);
	return at;
}

/* Decides all that is held, except a reply to us that has begun and is not @overdue. */
void ib_rx_silence(struct ib_bus *bus, bool overdue, u64 now)
{
	bus->rx.silence_seen = true;
	ib_rx_scan(bus, true, overdue, now);
	if (bus->rx.verdict == IB_FRAME_BEGUN)
		return;
	ib_rx_flush_rejected(bus, 0, now);
	if (bus->role->silent)
		bus->role->silent(bus, now);
}
