// SPDX-License-Identifier: GPL-2.0
/*
 * The samples that the broker has not confirmed. The newest are in memory, so that they
 * go out at once and a full disk holds up nothing. Older ones are read back from the history.
 */
#include <inttypes.h>
#include <sys/param.h>

#include "mqtt.h"

/* What leaves the ring is then no longer waiting for the disk. */
#define RING_SIZE	HISTORY_MAX_WAITING
#define LATE_SECONDS	2.0
#define READ_ATTEMPTS	5
#define BOOKMARK	"mqtt"

/* The numbers are the history's, if there is one. */
struct queue {
	struct history *history;
	void (*wake)(void *data);
	void *data;

	int64_t unconfirmed, next;
	int64_t first, end;		/* of those in @ring */
	uint64_t lost;
	bool overflowing;

	struct history_query *query;
	int64_t asked_up_to;
	struct record *backlog, *given;
	unsigned int failures;
	double retry_at;

	struct entry {
		struct record *record;
		double taken_at;
	} ring[RING_SIZE];
};

struct queue *queue_new(struct history *history, void (*wake)(void *data), void *data)
{
	struct queue *queue = allocated(calloc(1, sizeof(*queue)));
	const int64_t bookmark = history ? history_bookmark(history, BOOKMARK) : -1;

	queue->history = history;
	queue->wake = wake;
	queue->data = data;
	queue->end = history ? history_last_id(history) + 1 : 1;
	queue->first = queue->end;
	queue->next = bookmark >= 0 ? bookmark + 1 : queue->end;
	queue_confirm_before(queue, queue->next);
	return queue;
}

static void drop_first(struct queue *queue)
{
	free(queue->ring[queue->first++ % RING_SIZE].record);
}

void queue_rewind(struct queue *queue)
{
	if (queue->query)
		history_cancel(queue->query);
	free_records(queue->backlog);
	queue->query = NULL;
	queue->backlog = NULL;
	queue->next = queue->unconfirmed;
}

void queue_free(struct queue *queue)
{
	if (!queue->history && queue->unconfirmed < queue->end)
		log_message(LOG_WARNING,
			    "mqtt: %" PRId64 " samples were not sent; a history would keep them",
			    queue->end - queue->unconfirmed);
	queue_rewind(queue);
	while (queue->first < queue->end)
		drop_first(queue);
	free(queue->given);
	free(queue);
}

void queue_add(struct queue *queue, const struct sample *sample)
{
	if (queue->end - queue->first == RING_SIZE) {
		drop_first(queue);
		if (!queue->history && !queue->overflowing)
			log_message(LOG_ERR,
				    "mqtt: no more samples can wait for the broker, so the oldest "
				    "are being lost; a history would keep them");
		queue->overflowing = true;
	}
	queue->ring[queue->end % RING_SIZE] = (struct entry) {
		new_record(queue->end, sample->point->device, sample->point->name, sample), now()
	};
	queue->end++;
}

static void skip_to(struct queue *queue, int64_t id)
{
	queue->lost += id - queue->next;
	queue->next = id;
}

/* A history that stays unreadable must not keep the present values from the broker. */
static void take_backlog(struct record *records, const char *problem, void *data)
{
	struct queue *queue = data;

	queue->query = NULL;
	queue->backlog = records;
	if (problem && !queue->failures)
		log_message(LOG_ERR, "mqtt: cannot read the samples that wait in the history: %s",
			    problem);
	if (problem && ++queue->failures < READ_ATTEMPTS) {
		queue->retry_at = now() + 1;
		return;
	}
	queue->failures = 0;
	if (!records)
		skip_to(queue, queue->asked_up_to + 1);
	queue->wake(queue->data);
}

static const struct record *next_of_backlog(struct queue *queue)
{
	if (queue->backlog) {
		free(queue->given);
		queue->given = queue->backlog;
		queue->backlog = queue->given->next;
		skip_to(queue, queue->given->id);
		queue->next++;
		return queue->given;
	}
	if (!queue->query && now() >= queue->retry_at) {
		queue->asked_up_to = queue->first - 1;
		queue->query = history_backlog(queue->history, queue->next, queue->asked_up_to,
					       take_backlog, queue);
	}
	return NULL;
}

static void report_losses(struct queue *queue)
{
	if (queue->lost)
		log_message(LOG_WARNING,
			    "mqtt: %" PRIu64 " samples were gone before they could be sent",
			    queue->lost);
	queue->lost = 0;
	queue->overflowing = false;
}

const struct record *queue_next(struct queue *queue, bool *is_late)
{
	const struct entry *entry;

	*is_late = true;
	if (queue->next < queue->first && queue->history)
		return next_of_backlog(queue);
	if (queue->next < queue->first)
		skip_to(queue, queue->first);
	if (queue_is_drained(queue)) {
		report_losses(queue);
		return NULL;
	}
	entry = &queue->ring[queue->next++ % RING_SIZE];
	*is_late = now() - entry->taken_at > LATE_SECONDS;
	return entry->record;
}

bool queue_is_drained(const struct queue *queue)
{
	return queue->next == queue->end;
}

void queue_confirm_before(struct queue *queue, int64_t id)
{
	queue->unconfirmed = MIN(id, queue->next);
	while (queue->first < queue->unconfirmed)
		drop_first(queue);
	if (queue->history)
		history_set_bookmark(queue->history, BOOKMARK, queue->unconfirmed - 1);
}
