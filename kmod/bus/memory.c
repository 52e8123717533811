// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * The devices on a line know nothing of our settings or our attachments. The replies that
 * they still owe are set aside when the settings change or the port ends, and come into
 * force again whenever a master speaks the same protocol on that line.
 *
 * A doubt holds for its protocol at every speed and format: a pty or a USB device ignores
 * the speed, and many devices ignore the parity.
 */
#include "internal.h"

/* The wait for a reply that is due only saves a collision. The doubt guards the values. */
#define MAX_DUE_MS	2000

static u32 ib_protocol_bit(const struct ib_bus *bus)
{
	return 1U << bus->config.protocol;
}

/* A doubt allows for the longest reply, which takes a minute at the lowest speeds. */
static void ib_debt_retime(struct ib_debt *debt, u64 frame_ns)
{
	struct ib_doubt *doubt = &debt->doubt;

	doubt->until = doubt->until - min(doubt->until, debt->frame_ns) + frame_ns;
	doubt->lateness = doubt->lateness - min(doubt->lateness, debt->frame_ns) + frame_ns;
	debt->frame_ns = frame_ns;
}

static bool ib_debt_stands(const struct ib_debt *debt, u64 now)
{
	return debt->protocols && now < debt->doubt.until;
}

/* Protocols share an address's entry. Sharing can only raise a needless doubt. */
static void ib_debt_add(struct ib_debt *debt, struct ib_debt more, u64 now)
{
	if (!ib_debt_stands(&more, now))
		return;
	if (!ib_debt_stands(debt, now))
		*debt = (struct ib_debt) {};
	ib_debt_retime(debt, max(debt->frame_ns, more.frame_ns));
	ib_debt_retime(&more, debt->frame_ns);
	ib_doubt_merge(&debt->doubt, &more.doubt);
	debt->protocols |= more.protocols;
}

/* A reply's lateness counts from @from, at the earliest. */
static void ib_memory_prolong(struct ib_bus *bus, u8 address, u64 from)
{
	struct ib_doubt *doubt = &bus->devices[address].doubt;

	if (doubt->until)
		doubt->until = max(doubt->until, from + doubt->lateness);
}

/* The present settings are ending, and no transfer is left. */
void ib_memory_set_aside(struct ib_bus *bus, u64 now)
{
	struct ib_debt debt = { .frame_ns = bus->timing.frame_ns };
	const struct ib_due *due = &bus->memory.due;
	unsigned int address;

	if (bus->tx.stuck_since)
		ib_memory_prolong(bus, bus->tx.stuck_address, now);
	if (now < due->timeout_at && due->protocol == bus->config.protocol)
		ib_memory_prolong(bus, due->address, due->timeout_at);
	debt.protocols = ib_protocol_bit(bus);
	for (address = 0; address < INSTRBUS_MAX_ADDRESSES; address++) {
		if (!ib_doubt_owes(&bus->devices[address].doubt, IB_ANY_SHAPE, now))
			continue;
		debt.doubt = bus->devices[address].doubt;
		ib_debt_add(&bus->memory.debts[address], debt, now);
		ib_doubt_settle(&bus->devices[address].doubt);
	}
	if (bus->rx.len || bus->rx.unsettled)
		bus->memory.passing_until = bus->rx.last + bus->timing.frame_ns;
}

static void ib_memory_recall_debt(struct ib_bus *bus, unsigned int address, u64 now)
{
	struct ib_debt *kept = &bus->memory.debts[address];
	struct ib_debt debt;

	if (!(kept->protocols & ib_protocol_bit(bus)) || !ib_debt_stands(kept, now))
		return;
	debt = *kept;
	ib_debt_retime(&debt, bus->timing.frame_ns);
	bus->devices[address].doubt = debt.doubt;
	kept->protocols &= ~ib_protocol_bit(bus);
}

/* Brings into force what matters under the present settings. */
void ib_memory_recall(struct ib_bus *bus, u64 now)
{
	unsigned int address;

	if (bus->config.role != INSTRBUS_ROLE_MASTER)
		return;
	for (address = 0; address < INSTRBUS_MAX_ADDRESSES; address++)
		ib_memory_recall_debt(bus, address, now);

	/* The end of a frame whose start was missed could pass for a reply of any shape. */
	if (bus->proto->anonymous &&
	    (now < bus->memory.passing_until || ib_doubt_debtor(bus, 0, IB_ANY_SHAPE, 0, now)))
		bus->tx.quiet_until = max(bus->tx.quiet_until, now + bus->timing.silence_ns);
}

/* The active attempt is being ended. Whoever sends next should not talk over its reply. */
void ib_memory_note_due(struct ib_bus *bus, u64 now)
{
	const struct ib_xfer *xfer = bus->active;
	u64 timeout_at = bus->tx.end + ib_ms(xfer->request.timeout_ms);

	if (xfer->intent.broadcast)
		return;
	bus->memory.due = (struct ib_due) {
		.until = min(timeout_at, now + ib_ms(MAX_DUE_MS)),
		.timeout_at = timeout_at,
		.protocol = bus->config.protocol,
		.address = xfer->intent.address,
		.alone = !ib_doubt_debtor(bus, xfer->intent.address, IB_ANY_SHAPE, 0, now),
	};
}

/*
 * A reply that @address owed has come. If the attempt would have accepted it, had that
 * run on, then the line is free and the device owes no more.
 */
void ib_memory_heard_late(struct ib_bus *bus, u8 address, const struct ib_reading *reading, u64 now)
{
	struct ib_due *due = &bus->memory.due;

	if (now >= due->until || !due->alone || due->protocol != bus->config.protocol ||
	    due->address != address)
		return;
	/* These could be the request's echo, or the end of a reply whose start was missed. */
	if (reading->request || reading->unchecked)
		return;
	*due = (struct ib_due) {};
	bus->tx.blocked_since = IB_NEVER;
	bus->turns.wake_at = 0;
	ib_doubt_settle(&bus->devices[address].doubt);
}

u64 ib_memory_expiry(const struct ib_memory *memory)
{
	u64 expiry = max(memory->due.until, memory->passing_until);
	unsigned int address;

	if (memory->stuck_since)
		return IB_NEVER;
	for (address = 0; address < INSTRBUS_MAX_ADDRESSES; address++)
		if (memory->debts[address].protocols)
			expiry = max(expiry, memory->debts[address].doubt.until);
	return expiry;
}

/* @other may be of another line, so no single reply settles what results. */
void ib_memory_merge(struct ib_memory *memory, const struct ib_memory *other, u64 now)
{
	unsigned int address;

	for (address = 0; address < INSTRBUS_MAX_ADDRESSES; address++)
		ib_debt_add(&memory->debts[address], other->debts[address], now);
	memory->due = (struct ib_due) { .until = max(memory->due.until, other->due.until) };
	memory->passing_until = max(memory->passing_until, other->passing_until);
	memory->stuck_since = 0;
}

void ib_bus_save(struct ib_bus *bus, struct ib_memory *memory, u64 now)
{
	ib_memory_set_aside(bus, now);
	*memory = bus->memory;
	if (bus->tx.stuck_since && bus->config.flow == INSTRBUS_FLOW_RTSCTS) {
		memory->stuck_since = now;
		memory->stuck_address = bus->tx.stuck_address;
	}
}

/*
 * A request that the driver could not drop leaves whenever CTS rises. That may have been a
 * moment ago, or be still to come, so the time without a port does not count.
 */
static void ib_memory_recall_stuck_bytes(struct ib_bus *bus, u64 now)
{
	struct ib_memory *memory = &bus->memory;

	if (!memory->stuck_since)
		return;
	memory->debts[memory->stuck_address].doubt.until += now - memory->stuck_since;
	memory->stuck_since = 0;
	bus->tx.stuck_since = now;
	bus->tx.stuck_address = memory->stuck_address;
}

void ib_bus_restore(struct ib_bus *bus, const struct ib_memory *memory, u64 now)
{
	bus->memory = *memory;
	ib_memory_recall_stuck_bytes(bus, now);
	ib_memory_recall(bus, now);
}

void ib_bus_inherit(struct ib_bus *bus, const struct ib_memory *memory, u64 now)
{
	ib_memory_merge(&bus->memory, memory, now);
	ib_memory_recall(bus, now);
}
