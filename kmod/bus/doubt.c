// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * A reply does not say which request it answers. After an attempt that brought no
 * certain reply, the device may still send one, and it would pass for the reply to
 * any later request of the same shape. So the shapes that are owed are remembered.
 * Where replies do not name their sender, one device's debt puts every other in doubt.
 *
 * Shapes share the bits of a small set. Sharing can only raise a needless doubt.
 * They also share one expiry, which each new debt puts off: a device that works
 * through a backlog is later with each reply than with the first.
 */
#include "internal.h"

/* @cause is the transfer's id, or 0 for another master's request. */
void ib_doubt_add(struct ib_doubt *doubt, const struct ib_intent *intent, u64 cause, u64 until,
		  u64 now)
{
	if (now >= doubt->until) {
		bitmap_zero(doubt->shapes, IB_SHAPE_BITS);
		doubt->sole_cause = cause;
		doubt->lateness = 0;
		doubt->count = 0;
	} else if (doubt->sole_cause != cause) {
		doubt->sole_cause = 0;
	}
	__set_bit(intent->reply_shape % IB_SHAPE_BITS, doubt->shapes);
	__set_bit(intent->refusal_shape % IB_SHAPE_BITS, doubt->shapes);
	doubt->until = max(doubt->until, until);
	doubt->lateness = max(doubt->lateness, until - now);
	doubt->count++;
}

/* One late reply has come. A device that queues requests only now begins on the next. */
void ib_doubt_repay(struct ib_doubt *doubt, u64 now)
{
	if (doubt->count <= 1)
		return;
	doubt->count--;
	doubt->until = max(doubt->until, now + doubt->lateness);
}

/* For a doubt that outlasts its transfers, whose ids may then be used again. */
void ib_doubt_merge(struct ib_doubt *doubt, const struct ib_doubt *other)
{
	bitmap_or(doubt->shapes, doubt->shapes, other->shapes, IB_SHAPE_BITS);
	doubt->until = max(doubt->until, other->until);
	doubt->lateness = max(doubt->lateness, other->lateness);
	doubt->count = max(doubt->count, other->count);
	doubt->sole_cause = 0;
}

/* For a step of a scroll, whose reply the device chooses. */
void ib_doubt_widen(struct ib_doubt *doubt)
{
	bitmap_fill(doubt->shapes, IB_SHAPE_BITS);
}

bool ib_doubt_owes(const struct ib_doubt *doubt, int shape, u64 now)
{
	return now < doubt->until &&
	       (shape == IB_ANY_SHAPE || test_bit(shape % IB_SHAPE_BITS, doubt->shapes));
}

/*
 * The longest debt that could pass for a reply of @shape from @address, or NULL.
 * What is owed to the transfer @except alone does not count.
 */
const struct ib_device *ib_doubt_debtor(const struct ib_bus *bus, u8 address, int shape,
					u64 except, u64 now)
{
	const struct ib_device *device = &bus->devices[bus->proto->anonymous ? 0 : address];
	const struct ib_device *end = device + (bus->proto->anonymous ? INSTRBUS_MAX_ADDRESSES : 1);
	const struct ib_device *debtor = NULL;

	for (; device < end; device++) {
		if (!ib_doubt_owes(&device->doubt, shape, now) ||
		    (except && device->doubt.sole_cause == except))
			continue;
		if (!debtor || device->doubt.until > debtor->doubt.until)
			debtor = device;
	}
	return debtor;
}

static u64 ib_doubt_end_of(const struct ib_bus *bus, u8 address, int shape, u64 now)
{
	const struct ib_device *debtor = ib_doubt_debtor(bus, address, shape, 0, now);

	return debtor ? debtor->doubt.until : 0;
}

/* When no owed reply can pass for one to @intent any more; 0 if none can now. */
u64 ib_doubt_end(const struct ib_bus *bus, const struct ib_intent *intent, u64 now)
{
	int shape = intent->more_replies ? IB_ANY_SHAPE : intent->reply_shape;

	if (intent->one_way)
		return 0;
	return max(ib_doubt_end_of(bus, intent->address, shape, now),
		   ib_doubt_end_of(bus, intent->address, intent->refusal_shape, now));
}

/* Devices answer in order, so after a reply that was not owed, no owed one follows. */
void ib_doubt_settle(struct ib_doubt *doubt)
{
	doubt->until = 0;
}
