/* SPDX-License-Identifier: GPL-2.0 */
/* What the model's own files share. */
#ifndef MODEL_INTERNAL_H
#define MODEL_INTERNAL_H

#include "model.h"

/*
 * An update with its strings. Once it is delivered, a sample belongs to its point. One that is
 * overdue holds the good sample that it ends, for undated_sample().
 */
struct stored_update {
	TAILQ_ENTRY(stored_update) link;
	union {
		uint64_t batch;			/* in which a sample was posted */
		struct receipt *receipt;	/* of any other kind, or NULL */
	};
	struct update update;
	char strings[];
};

/*
 * A sample is stored once, and is @newest, then @collected, then @delivered. It is freed only
 * after a later one has passed the same stages, so none of the three ever dangles.
 */
struct point_state {
	struct point point;
	struct point_state *older;	/* the point that was added before it */
	const struct point *_Atomic follower;	/* in get_point_after() the last time */

	/* The loop's. */
	unsigned int polled_in;		/* the newest configuration that does, or 0 */
	bool listed, from_events;
	const struct stored_update *collected;
	struct stored_update *delivered;

	/* Under updates_lock. */
	struct stored_update *newest;
	double last_gap, interval, keep_alive;

	char names[];
};

static inline struct point_state *state_of(const struct point *point)
{
	return (struct point_state *)point;
}

/* points.c */
void list_event_point(const struct point *point);
/* From here @older leads to all the others, with no lock. It is for any thread. */
const struct point_state *last_point(void);

/* samples.c: with updates_lock held. Returns the sample that was the newest, or NULL. */
struct stored_update *set_newest(struct stored_update *stored);
/* With updates_lock held. When its newest sample needs a timeout to follow it, or INFINITY. */
double overdue_at(const struct point_state *state);
void set_delivered(struct stored_update *stored);

/* updates.c */
extern pthread_mutex_t updates_lock;

/* Brings each point's @collected up to date. Returns false during a delivery, and does not. */
bool collect_for_answer(void);

#endif
