// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Many two-wire adapters hear what they send. A copy of our last frame is dropped
 * as its echo, unless the other side could have sent the same bytes. For those
 * frames the port must know whether the line echoes, which it learns from the rest.
 */
#include "internal.h"

/* A copy that begins after @until is not an echo, unless the line is known to echo. */
void ib_echo_expect(struct ib_bus *bus, bool ambiguous, u64 until)
{
	struct ib_echo *echo = &bus->echo;

	echo->due = !bus->proto->duplex && (!ambiguous || echo->known != INSTRBUS_ECHO_ABSENT);
	echo->heard = false;
	echo->ambiguous = ambiguous;
	echo->until = ambiguous && echo->known == INSTRBUS_ECHO_UNKNOWN ? until : IB_NEVER;
	echo->stray_bytes = 0;
}

enum ib_verdict ib_echo_scan(const struct ib_bus *bus, const u8 *wire, size_t len, u64 time)
{
	const struct ib_tx *tx = &bus->tx;

	if (!bus->echo.due || time > bus->echo.until || memcmp(wire, tx->wire, min(len, tx->len)))
		return IB_NO_FRAME;
	if (len >= tx->len)
		return IB_FRAME;
	return len == 1 ? IB_TOO_FEW_TO_TELL : IB_FRAME_BEGUN;
}

static void ib_echo_proven(struct ib_bus *bus)
{
	bus->echo.known = INSTRBUS_ECHO_PRESENT;
	ib_count(bus, INSTRBUS_A_COUNTER_ECHOES, 1);
}

void ib_echo_heard(struct ib_bus *bus)
{
	bus->echo.due = false;
	bus->echo.heard = true;
	if (!ib_echo_is_unproven(bus))
		ib_echo_proven(bus);
}

/* Whether a copy was dropped that may have been the other side's frame. */
bool ib_echo_is_unproven(const struct ib_bus *bus)
{
	return bus->echo.heard && bus->echo.ambiguous && bus->echo.known == INSTRBUS_ECHO_UNKNOWN;
}

static bool ib_echo_was_missing(const struct ib_bus *bus)
{
	return bus->echo.due && bus->echo.stray_bytes < bus->tx.len / 2 &&
	       !(bus->config.flags & INSTRBUS_CONFIG_ECHO);
}

/* One lost echo must not make the next one pass for a reply, so it takes two. */
static void ib_echo_missed(struct ib_echo *echo)
{
	echo->known = echo->known == INSTRBUS_ECHO_PRESENT ? INSTRBUS_ECHO_UNKNOWN :
							     INSTRBUS_ECHO_ABSENT;
}

/* The frame that was to follow ours has come, so the echo is past. */
void ib_echo_other_side_spoke(struct ib_bus *bus)
{
	if (ib_echo_was_missing(bus))
		ib_echo_missed(&bus->echo);
	else if (ib_echo_is_unproven(bus) && bus->echo.until == IB_NEVER)
		ib_echo_proven(bus);
	bus->echo.due = false;
}

/* Until then the adapter may still hold the echo, which could pass for a retry's reply. */
u64 ib_echo_past_at(const struct ib_bus *bus)
{
	if (!bus->echo.due || bus->echo.known == INSTRBUS_ECHO_ABSENT)
		return 0;
	return bus->tx.end + bus->timing.silence_ns;
}

/* Weaker evidence: a line that is cut for a moment does not echo either. */
void ib_echo_nobody_spoke(struct ib_bus *bus, u64 now)
{
	if (bus->echo.known == INSTRBUS_ECHO_UNKNOWN && ib_echo_was_missing(bus) &&
	    now >= ib_echo_past_at(bus))
		bus->echo.known = INSTRBUS_ECHO_ABSENT;
}
