// SPDX-License-Identifier: GPL-2.0
/*
 * Turns delivered bytes into frames. Each offset in turn is tried as a frame's
 * start, and a frame that has begun is decided before any later offset is tried.
 * Only the bytes and the silences longer than the adapter's latency matter, so the
 * same frames come out however the driver cuts the stream.
 */
#include "internal.h"

/* Rejected bytes this many or more were a frame, not a glitch. */
#define MIN_DAMAGED_FRAME	7

/* Stands for a damaged character in a 7-bit protocol, where no grammar has it. */
#define BAD_CHAR		0xff

static u32 ib_stamp(u64 time)
{
	return div_u64(time, NSEC_PER_USEC);
}

static u64 ib_rx_time(const struct ib_rx *rx, size_t at)
{
	u32 age_us = rx->stamps_us[rx->len - 1] - rx->stamps_us[at];

	return rx->last - (u64)age_us * NSEC_PER_USEC;
}

static struct instrbus_frame ib_rx_describe(const struct ib_rx *rx, size_t len)
{
	return (struct instrbus_frame) {
		.kind = INSTRBUS_KIND_TRAFFIC,
		.direction = INSTRBUS_DIR_RX,
		.time_ns = ib_rx_time(rx, len - 1),
		.flags = memchr_inv(rx->errors, 0, len) ? INSTRBUS_FRAME_LINE_ERROR : 0,
		.len = len,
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

static void ib_rx_take_junk(struct ib_bus *bus, size_t len)
{
	struct instrbus_frame frame = ib_rx_describe(&bus->rx, len);
	struct ib_context ctx;
	bool resembles_reply;

	ib_bus_context(bus, &ctx);
	resembles_reply = bus->proto->resembles_reply(&ctx, bus->rx.bytes, len);
	frame.flags |= INSTRBUS_FRAME_JUNK;
	if (resembles_reply || len >= MIN_DAMAGED_FRAME) {
		frame.status = INSTRBUS_STATUS_BAD_CHECK;
		bus->role->damaged(bus, resembles_reply);
	} else {
		frame.status = INSTRBUS_STATUS_JUNK;
		ib_count(bus, INSTRBUS_A_COUNTER_JUNK_BYTES, len);
	}
	bus->echo.stray_bytes += len;
	ib_bus_report(bus, &frame, bus->rx.bytes);
	ib_rx_consume(&bus->rx, len);
}

static void ib_rx_take_frame(struct ib_bus *bus, size_t len, bool is_echo, u64 now)
{
	struct ib_heard heard = {
		.frame = ib_rx_describe(&bus->rx, len),
		.payload = bus->rx.payload,
		.wire_len = len,
	};
	struct ib_context ctx;

	ib_bus_context(bus, &ctx);
	heard.frame.len = bus->proto->decode(bus->rx.bytes, len, bus->rx.payload);
	bus->proto->read(&ctx, heard.payload, heard.frame.len, &heard.reading);
	heard.frame.address = heard.reading.address;
	ib_rx_consume(&bus->rx, len);

	if (is_echo) {
		ib_echo_heard(bus);
		heard.frame.flags |= INSTRBUS_FRAME_ECHO;
		if (ib_echo_is_unproven(bus))
			heard.frame.status = INSTRBUS_STATUS_MAYBE_ECHO;
		ib_bus_report(bus, &heard.frame, heard.payload);
		return;
	}
	if (!heard.reading.request && !heard.reading.reply) {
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
			ib_rx_take_junk(bus, at);
		ib_rx_take_frame(bus, len, false, now);
		return;
	}
	ib_rx_take_junk(bus, min_t(size_t, rx->rejected, bus->proto->max_wire));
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
	return bus->proto->scan(ctx, wire, len, frame_len);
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

	switch (rx->verdict) {
	case IB_NO_FRAME:
		if (++rx->rejected == 2U * bus->proto->max_wire)
			ib_rx_flush_rejected(bus, bus->proto->max_wire, now);
		return true;
	case IB_FRAME:
		ib_rx_flush_rejected(bus, 0, now);
		ib_rx_take_frame(bus, len, is_echo, now);
		return true;
	case IB_DAMAGED_FRAME:
		ib_rx_flush_rejected(bus, 0, now);
		ib_rx_take_junk(bus, len);
		if (bus->role->silent)
			bus->role->silent(bus, now);
		return true;
	default:
		return false;
	}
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

/*
 * A binary protocol's CRC outweighs the driver's flags: an FTDI adapter flags a
 * whole packet for one glitch next to an intact frame. The checks of the 7-bit
 * protocols are too weak for that.
 */
static void ib_rx_store(struct ib_bus *bus, u8 byte, enum ib_char_error error, u32 stamp_us)
{
	struct ib_rx *rx = &bus->rx;

	if (!error)
		error = ib_rx_check_parity(bus, byte);
	if (error)
		ib_rx_count_error(bus, error);

	if (!bus->proto->binary) {
		byte = error ? BAD_CHAR : byte & 0x7f;
	} else if (error == IB_CHAR_OVERRUN) {
		/* The driver made this byte up to carry the flag. */
		rx->overrun = true;
		return;
	}
	rx->bytes[rx->len] = byte;
	rx->stamps_us[rx->len] = stamp_us;
	rx->errors[rx->len] = error || rx->overrun;
	rx->overrun = false;
	rx->len++;
}

void ib_bus_receive(struct ib_bus *bus, const u8 *bytes, const u8 *errors, size_t len, u64 now)
{
	struct ib_rx *rx = &bus->rx;
	u32 stamp_us = ib_stamp(now);
	size_t i = 0;

	ib_count(bus, INSTRBUS_A_COUNTER_RX_BYTES, len);
	rx->last = now;
	rx->silence_seen = false;
	/* Each scan leaves room: it rejects or takes any frame longer than the limit. */
	while (i < len) {
		for (; i < len && rx->len < IB_RX_SIZE; i++)
			ib_rx_store(bus, bytes[i], errors ? errors[i] : IB_CHAR_GOOD, stamp_us);
		ib_rx_scan(bus, false, false, now);
	}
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
