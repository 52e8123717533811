// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/*
 * Whose transfer goes next. Clients take turns, one attempt each. Urgent transfers
 * go first but leave the others one turn in five, and a claim reserves the line.
 */
#include "internal.h"

#define MAX_URGENT_RUN	4

void ib_queue_init(struct ib_queue *queue)
{
	INIT_LIST_HEAD(&queue->xfers);
	INIT_LIST_HEAD(&queue->turn);
}

static bool ib_xfer_has(const struct ib_xfer *xfer, u32 flags)
{
	return xfer->request.flags & flags;
}

static struct ib_xfer *ib_queue_head(const struct ib_queue *queue)
{
	return list_first_entry(&queue->xfers, struct ib_xfer, node);
}

static void ib_turns_changed(struct ib_turns *turns, struct ib_queue *queue)
{
	if (list_empty(&queue->xfers))
		list_del_init(&queue->turn);
	else if (list_empty(&queue->turn))
		list_add_tail(&queue->turn, &turns->waiting);
	turns->wake_at = 0;
	if (list_empty(&turns->waiting))
		turns->expiry = IB_NEVER;
	else if (!list_empty(&queue->xfers))
		turns->expiry = min(turns->expiry, ib_xfer_expiry(ib_queue_head(queue)));
}

static void ib_turns_remove(struct ib_turns *turns, struct ib_xfer *xfer)
{
	list_del_init(&xfer->node);
	ib_turns_changed(turns, xfer->queue);
}

static u64 ib_turns_claim_end(const struct ib_turns *turns)
{
	return list_empty(&turns->claimant->xfers) ? turns->claim_until : turns->claim_limit;
}

static void ib_turns_expire_claim(struct ib_bus *bus, u64 now)
{
	struct ib_turns *turns = &bus->turns;

	if (turns->claimant && !bus->active && now >= ib_turns_claim_end(turns))
		turns->claimant = NULL;
}

/* Urgent transfers overtake their own client's too, but never split a claim's. */
static struct list_head *ib_queue_place_for(struct ib_queue *queue, const struct ib_xfer *first)
{
	struct ib_xfer *xfer;

	if (ib_xfer_has(first, INSTRBUS_REQ_URGENT))
		list_for_each_entry(xfer, &queue->xfers, node)
			if (!ib_xfer_has(xfer, INSTRBUS_REQ_URGENT | INSTRBUS_REQ_IN_CLAIM))
				return &xfer->node;
	return &queue->xfers;
}

/* Takes over the prepared transfers in @xfers, which stay together and in order. */
void ib_bus_submit(struct ib_bus *bus, struct ib_queue *queue, struct list_head *xfers, u64 now)
{
	const struct ib_xfer *first = list_first_entry(xfers, struct ib_xfer, node);
	struct ib_xfer *xfer;

	ib_turns_expire_claim(bus, now);
	if (list_empty(&bus->turns.waiting)) {
		bus->turns.offered_at = now;
		bus->tx.blocked_since = IB_NEVER;
	}
	list_for_each_entry(xfer, xfers, node) {
		xfer->queue = queue;
		if (ib_xfer_has(xfer, INSTRBUS_REQ_RESUME))
			ib_flow_resume(bus);
	}
	list_splice_tail_init(xfers, ib_queue_place_for(queue, first));
	ib_turns_changed(&bus->turns, queue);
}

static bool ib_turns_is_ready(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	u64 at = bus->role->ready_at ? bus->role->ready_at(bus, xfer, now) : 0;

	bus->turns.wake_at = min(bus->turns.wake_at, at);
	return now >= at;
}

static struct ib_xfer *ib_turns_claimants_next(struct ib_bus *bus, u64 now)
{
	const struct ib_queue *queue = bus->turns.claimant;
	struct ib_xfer *xfer;

	bus->turns.wake_at = ib_turns_claim_end(&bus->turns);
	if (list_empty(&queue->xfers))
		return NULL;
	xfer = ib_queue_head(queue);
	return ib_turns_is_ready(bus, xfer, now) ? xfer : NULL;
}

static struct ib_xfer *ib_turns_anyones_next(struct ib_bus *bus, u64 now)
{
	bool want_urgent = bus->turns.urgent_run < MAX_URGENT_RUN;
	struct ib_xfer *xfer, *other = NULL;
	const struct ib_queue *queue;

	bus->turns.wake_at = IB_NEVER;
	list_for_each_entry(queue, &bus->turns.waiting, turn) {
		xfer = ib_queue_head(queue);
		if (!ib_turns_is_ready(bus, xfer, now))
			continue;
		if (ib_xfer_has(xfer, INSTRBUS_REQ_URGENT) == want_urgent)
			return xfer;
		other = other ?: xfer;
	}
	return other;
}

static enum instrbus_status ib_turns_objection(const struct ib_bus *bus,
					       const struct ib_xfer *xfer, u64 now)
{
	if (ib_xfer_has(xfer, INSTRBUS_REQ_IN_CLAIM) && bus->turns.claimant != xfer->queue)
		return INSTRBUS_STATUS_CLAIM_LOST;
	if (bus->role->is_stale && bus->role->is_stale(bus, xfer, now))
		return INSTRBUS_STATUS_TOO_LATE;
	/* One that waits for a retry ends as its last attempt did. */
	if (now >= ib_xfer_expiry(xfer))
		return xfer->result.status ?: INSTRBUS_STATUS_EXPIRED;
	return INSTRBUS_STATUS_OK;
}

static void ib_queue_fail_hopeless(struct ib_bus *bus, const struct ib_queue *queue, u64 now)
{
	enum instrbus_status objection;

	while (!list_empty(&queue->xfers)) {
		objection = ib_turns_objection(bus, ib_queue_head(queue), now);
		if (!objection)
			return;
		ib_turns_fail(bus, ib_queue_head(queue), objection, now);
	}
}

/*
 * Tells clients at their deadline, though the line may be busy for a minute yet. Only the
 * first of each queue is looked at, which bounds the work. The queue of the attempt in
 * progress waits for that to end, since what follows may depend on its claim.
 */
void ib_turns_expire(struct ib_bus *bus, u64 now)
{
	const struct ib_queue *busy = bus->active ? bus->active->queue : NULL;
	struct ib_queue *queue, *next;
	u64 expiry = IB_NEVER;

	list_for_each_entry_safe(queue, next, &bus->turns.waiting, turn) {
		if (queue == busy)
			continue;
		if (now >= ib_xfer_expiry(ib_queue_head(queue)))
			ib_queue_fail_hopeless(bus, queue, now);
		if (!list_empty(&queue->xfers))
			expiry = min(expiry, ib_xfer_expiry(ib_queue_head(queue)));
	}
	bus->turns.expiry = expiry;
}

/*
 * The transfer that would be sent now. Those that can no longer be are failed first, in
 * one pass: choosing anew after each would let clients keep the worker busy for seconds.
 */
struct ib_xfer *ib_turns_next(struct ib_bus *bus, u64 now)
{
	struct ib_queue *queue, *next;

	bus->turns.offered_at = now;
	ib_turns_expire_claim(bus, now);
	list_for_each_entry_safe(queue, next, &bus->turns.waiting, turn)
		ib_queue_fail_hopeless(bus, queue, now);
	if (bus->turns.claimant)
		return ib_turns_claimants_next(bus, now);
	return ib_turns_anyones_next(bus, now);
}

void ib_turns_take(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_turns *turns = &bus->turns;

	if (!turns->claimant) {
		turns->claim_limit = now + ib_ms(INSTRBUS_MAX_CLAIM_MS);
		if (!ib_xfer_has(xfer, INSTRBUS_REQ_URGENT))
			turns->urgent_run = 0;
		else if (turns->urgent_run < MAX_URGENT_RUN)
			turns->urgent_run++;
	}
	ib_turns_remove(turns, xfer);
}

/* A client's turn ends with its attempt, so those who came meanwhile go first. */
static void ib_turns_move_to_back(struct ib_turns *turns, struct ib_queue *queue)
{
	list_del_init(&queue->turn);
	ib_turns_changed(turns, queue);
}

void ib_turns_retry(struct ib_bus *bus, struct ib_xfer *xfer)
{
	/* Inside its own claim, it must not be overtaken by what is to follow it. */
	if (bus->turns.claimant == xfer->queue)
		xfer->request.flags |= INSTRBUS_REQ_IN_CLAIM;
	list_add(&xfer->node, &xfer->queue->xfers);
	ib_turns_move_to_back(&bus->turns, xfer->queue);
}

/* The steps of one transfer are a claim, so that nothing comes between them. */
void ib_turns_continue(struct ib_bus *bus, struct ib_xfer *xfer)
{
	bus->turns.claimant = xfer->queue;
	ib_turns_retry(bus, xfer);
}

static void ib_turns_give_back(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	if (!xfer->result.time_ns)
		xfer->result.time_ns = now;
	bus->ops->done(bus, xfer);
}

/* The last attempt of a transfer has ended. */
void ib_turns_finish(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	struct ib_turns *turns = &bus->turns;

	turns->claimant = xfer->request.claim_ms ? xfer->queue : NULL;
	turns->claim_until = min(now + ib_ms(xfer->request.claim_ms), turns->claim_limit);
	turns->wake_at = 0;
	if (xfer->queue)
		ib_turns_move_to_back(turns, xfer->queue);
	ib_turns_give_back(bus, xfer, now);
}

/* Ends a transfer that is waiting. That breaks its claim, unless it was only withdrawn. */
void ib_turns_fail(struct ib_bus *bus, struct ib_xfer *xfer, enum instrbus_status status, u64 now)
{
	ib_turns_remove(&bus->turns, xfer);
	if (bus->turns.claimant == xfer->queue && status != INSTRBUS_STATUS_INTERRUPTED)
		bus->turns.claimant = NULL;
	xfer->result.status = status;
	xfer->result.len = 0;
	ib_turns_give_back(bus, xfer, now);
}

static void ib_queue_fail_all(struct ib_bus *bus, const struct ib_queue *queue,
			      enum instrbus_status status, u64 now)
{
	while (!list_empty(&queue->xfers))
		ib_turns_fail(bus, ib_queue_head(queue), status, now);
}

void ib_turns_fail_all(struct ib_bus *bus, enum instrbus_status status, u64 now)
{
	struct ib_queue *queue, *next;

	list_for_each_entry_safe(queue, next, &bus->turns.waiting, turn)
		ib_queue_fail_all(bus, queue, status, now);
	bus->turns.claimant = NULL;
}

/* An attempt in progress runs on, so that its reply is not taken for another's. */
void ib_bus_cancel(struct ib_bus *bus, struct ib_xfer *xfer, u64 now)
{
	if (xfer == bus->active || xfer->step)
		xfer->no_more_retries = true;
	else
		ib_turns_fail(bus, xfer, INSTRBUS_STATUS_INTERRUPTED, now);
}

void ib_bus_release(struct ib_bus *bus, const struct ib_queue *queue)
{
	if (bus->active && bus->active->queue == queue)
		bus->active->request.claim_ms = 0;
	if (bus->turns.claimant == queue) {
		bus->turns.claimant = NULL;
		bus->turns.wake_at = 0;
	}
}

/* After this the bus holds no pointer to @queue. */
void ib_bus_leave(struct ib_bus *bus, struct ib_queue *queue, u64 now)
{
	ib_queue_fail_all(bus, queue, INSTRBUS_STATUS_INTERRUPTED, now);
	ib_bus_release(bus, queue);
	if (bus->active && bus->active->queue == queue) {
		bus->active->no_more_retries = true;
		bus->active->queue = NULL;
	}
}
