// SPDX-License-Identifier: GPL-2.0
/*
 * A worker's load is up to the wire and the clients, so its real-time priority is rationed.
 * One that has used too much competes like any other task until it has made up for that.
 */
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "n_instrbus.h"

/* One worker may use a quarter of a processor, and all together a half. */
#define ONE_WORKERS_DIVISOR	4
#define ALL_WORKERS_DIVISOR	2
#define MAX_DEBT_NS		(100 * NSEC_PER_MSEC)

static DEFINE_SPINLOCK(ib_priority_lock);
static u64 ib_priority_all_paid_at;

/* Returns how long it will take to make up for all that has been used. */
static u64 ib_priority_add_debt(u64 *paid_at, u64 cost, u64 now)
{
	*paid_at = min(max(*paid_at, now) + cost, now + 2 * MAX_DEBT_NS);
	return *paid_at - now;
}

static u64 ib_priority_add_common_debt(u64 used, u64 now)
{
	u64 debt;

	spin_lock(&ib_priority_lock);
	debt = ib_priority_add_debt(&ib_priority_all_paid_at, ALL_WORKERS_DIVISOR * used, now);
	spin_unlock(&ib_priority_lock);
	return debt;
}

/* The worker calls this after each of its runs. */
void ib_priority_review(struct ib_priority *priority)
{
	u64 used = READ_ONCE(current->se.sum_exec_runtime) - priority->charged;
	u64 now = ktime_get_ns();
	u64 debt = max(ib_priority_add_debt(&priority->paid_at, ONE_WORKERS_DIVISOR * used, now),
		       ib_priority_add_common_debt(priority->lowered ? 0 : used, now));
	bool lower = debt > MAX_DEBT_NS / (priority->lowered ? 2 : 1);

	priority->charged += used;
	if (lower == priority->lowered)
		return;
	priority->lowered = lower;
	if (lower)
		sched_set_normal(current, 0);
	else
		sched_set_fifo_low(current);
}
