// SPDX-License-Identifier: GPL-2.0
/*
 * A reply does not say which request it answers. After an attempt that brought no
 * certain reply, the device may still send one, and it would pass for the reply to
 * any later request of the same shape. So the shapes that are owed are remembered.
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
	} else if (doubt->sole_cause != cause) {
		doubt->sole_cause = 0;
	}
	__set_bit(intent->reply_shape % IB_SHAPE_BITS, doubt->shapes);
	__set_bit(intent->refusal_shape % IB_SHAPE_BITS, doubt->shapes);
	doubt->until = max(doubt->until, until);
}

bool ib_doubt_owes(const struct ib_doubt *doubt, u16 shape, u64 now)
{
	return now < doubt->until && test_bit(shape % IB_SHAPE_BITS, doubt->shapes);
}

/* Devices answer in order, so after a reply that was not owed, no owed one follows. */
void ib_doubt_settle(struct ib_doubt *doubt)
{
	doubt->until = 0;
}
