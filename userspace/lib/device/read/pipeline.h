/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads that are queued at a port, so that the line never waits for this process. */
#ifndef IB_PIPELINE_H
#define IB_PIPELINE_H

#include "device/device.h"

#define IB_MAX_QUEUED		16
/* How much of the line's time is kept queued, for when this process has to wait its turn. */
#define IB_QUEUE_AHEAD		0.06

/* The reply to a probe, or to a read that was abandoned, is only a sign of life. */
enum ib_read_use { IB_FOR_VALUES, IB_PROBE, IB_ABANDONED };

/* A read of one of a query's blocks. */
struct ib_pending {
	struct instrbus_query *query;
	struct ib_block *block;
	enum ib_read_use use;

	/* The caller's. */
	void *owner;
	uint64_t run;
	double cost;

	/* The pipeline's. */
	uint64_t tag;
	bool superseded;		/* the device has been read since this was queued */
};

/* The two ports may be one, if the caller discards what is pending before it blocks. */
struct ib_pipeline {
	struct instrbus_port *queue, *blocking;
	struct ib_pending reads[IB_MAX_QUEUED];	/* oldest first */
	unsigned int count, nr_superseded;
};

struct ib_completion {
	struct ib_pending read;		/* its query is NULL if the message was for no read */
	bool blocked;			/* the reply is that of a blocking request */
	bool done;			/* else the block still waits, and @result means nothing */
	struct ib_result result;	/* for values, the query has taken it already */
};

/* Whether a read is one step, and may be queued and then thrown away. */
bool ib_pipeline_can_queue(const struct instrbus_port *port, const struct ib_device *device,
			   const struct ib_read *read);

/*
 * These three fail only for the port, a signal or memory. @device is the query's, or a copy
 * with other options. The first needs room, and a read that can be queued.
 */
int ib_pipeline_submit(struct ib_pipeline *pipeline, const struct ib_device *device,
		       const struct ib_pending *read, struct instrbus_error *err);
/* For a read that cannot be queued. It blocks. */
int ib_pipeline_ask(const struct ib_pipeline *pipeline, const struct ib_device *device,
		    const struct ib_pending *read, struct instrbus_message *reply,
		    struct ib_completion *completion, struct instrbus_error *err);
/* Takes any message from the queue's port. It may block, and put a better reply in its place. */
int ib_pipeline_complete(struct ib_pipeline *pipeline, struct instrbus_message *message,
			 struct ib_completion *completion, struct instrbus_error *err);

/* Until this is false, nothing more may be queued for @device. */
bool ib_pipeline_is_catching_up(const struct ib_pipeline *pipeline, const struct ib_device *device);
/* Whether nobody else has queued a request at @port since our last, or taken our results. */
bool ib_pipeline_is_intact(const struct ib_pipeline *pipeline, const struct instrbus_port *port);
/* The reads that are pending for @device will give no values. */
void ib_pipeline_abandon(struct ib_pipeline *pipeline, const struct ib_device *device);
/* Forgets every pending read. The requests still go out, and their results are passed over. */
void ib_pipeline_discard(struct ib_pipeline *pipeline);

#endif
