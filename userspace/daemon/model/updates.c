// SPDX-License-Identifier: GPL-2.0
/* Carries updates from the ports' threads to the loop. Those threads never wait for it. */
#include <math.h>

#include "internal.h"

/* Under a steady flow the loop wakes this often, and not for each sample. */
#define BATCH_SECONDS	0.1
/* A sample may be old when it comes, so the points are looked over at least this often. */
#define REVIEW_SECONDS	1
/* A review that is this late shows that the loop was held up. */
#define STALL_SECONDS	0.5

TAILQ_HEAD(update_list, stored_update);

pthread_mutex_t updates_lock = PTHREAD_MUTEX_INITIALIZER;

static struct queue {
	struct update_sink sink;
	struct event *wake, *batch_end, *review;

	/* The loop's. */
	struct update_list collected;	/* and not yet delivered */
	bool is_delivering, has_collected;
	double reviewed_at, review_due, stall_began, stall_ended;

	/* Under updates_lock. */
	struct update_list waiting;
	size_t nr_waiting;
	uint64_t batch;			/* counts how often the loop has collected */
	uint64_t lost;
	bool loop_knows, has_overflowed;
} queue;

/* Points each of @texts, which are members of @update, at a copy. NULL stays NULL. */
static struct stored_update *store(struct update *update, const char **const *texts, size_t count)
{
	size_t i, size = sizeof(struct stored_update);
	struct stored_update *stored;
	char *room;

	for (i = 0; i < count; i++)
		size += *texts[i] ? strlen(*texts[i]) + 1 : 0;
	stored = allocated(malloc(size));
	room = stored->strings;
	for (i = 0; i < count; i++)
		if (*texts[i])
			*texts[i] = pack_text(&room, *texts[i]);
	stored->update = *update;
	stored->receipt = NULL;
	return stored;
}

static void append(struct stored_update *stored)
{
	TAILQ_INSERT_TAIL(&queue.waiting, stored, link);
	queue.nr_waiting++;
}

static bool must_give_way(const struct stored_update *older)
{
	if (queue.nr_waiting < MAX_WAITING_UPDATES || !older || older->batch != queue.batch)
		return false;
	return !older->update.sample.is_event || queue.nr_waiting >= MAX_KEPT_UPDATES;
}

/* Each point's newest is always kept, so that one that has turned bad is not left looking good. */
static void add_sample(struct stored_update *stored)
{
	struct stored_update *older = set_newest(stored);

	if (must_give_way(older)) {
		TAILQ_REMOVE(&queue.waiting, older, link);
		free(older);
		queue.nr_waiting--;
		queue.lost++;
		queue.has_overflowed = true;
		stored->update.after_loss = true;
	}
	stored->batch = queue.batch;
	append(stored);
}

static void post(struct stored_update *stored)
{
	bool loop_knew;

	pthread_mutex_lock(&updates_lock);
	if (stored->update.kind == UPDATE_SAMPLE) {
		add_sample(stored);
	} else if (queue.nr_waiting < MAX_KEPT_UPDATES || stored->receipt) {
		append(stored);
	} else {
		queue.has_overflowed = true;
		free(stored);
	}
	loop_knew = queue.loop_knows;
	queue.loop_knows = true;
	pthread_mutex_unlock(&updates_lock);
	if (!loop_knew)
		event_active(queue.wake, 0, 0);
}

static struct stored_update *store_sample(const struct sample *sample)
{
	struct update update = { UPDATE_SAMPLE, .sample = *sample };
	const char **texts[] = { &update.sample.text, &update.sample.label, &update.sample.unit };

	return store(&update, texts, ARRAY_SIZE(texts));
}

void post_sample(const struct sample *sample)
{
	const double age = (double)(wall_time_ms() - sample->time_ms) / 1000;
	struct stored_update *stored = store_sample(sample);

	stored->update.sample.taken_at = now() - fmax(age, 0);
	post(stored);
}

/* It is one step, so that no timeout can overtake a new sample. Returns when to look again. */
static double post_if_overdue(const struct point_state *state, double time)
{
	struct stored_update *stored;
	double at;

	pthread_mutex_lock(&updates_lock);
	at = overdue_at(state);
	if (at < time) {
		stored = store_sample(&state->newest->update.sample);
		stored->update.is_overdue = true;
		stored->update.sample.time_ms = wall_time_ms();
		add_sample(stored);
	}
	pthread_mutex_unlock(&updates_lock);
	return at < time ? INFINITY : at;
}

double unheard_since(void)
{
	const double time = now();

	if (time < queue.stall_ended + STALL_SECONDS)
		return queue.stall_began;
	return time > queue.review_due + STALL_SECONDS ? queue.reviewed_at : time;
}

static void plan_review(double seconds)
{
	const struct timeval pause = to_timeval(seconds);

	queue.reviewed_at = now();
	queue.review_due = queue.reviewed_at + seconds;
	event_add(queue.review, &pause);
}

static void on_review(evutil_socket_t fd, short what, void *data)
{
	const double time = now();
	double next = time + REVIEW_SECONDS;
	const struct point_state *state;

	if (time > queue.review_due + STALL_SECONDS) {
		queue.stall_began = queue.reviewed_at;
		queue.stall_ended = time;
	}
	for (state = last_point(); state; state = state->older)
		next = fmin(next, post_if_overdue(state, time));
	plan_review(fmax(next - time, BATCH_SECONDS));
	deliver_updates();
}

void post_bad(const struct point *point, enum instrbus_quality quality)
{
	post_sample(&(struct sample) { point, wall_time_ms(), quality, .number = NAN, "", "", "" });
}

void post_device_change(const char *device, bool online, const char *reason)
{
	struct update update = {
		UPDATE_DEVICE_STATE, .device = { wall_time_ms(), device, online, reason },
	};
	const char **texts[] = { &update.device.device, &update.device.reason };

	post(store(&update, texts, ARRAY_SIZE(texts)));
}

void post_finished_action(const struct finished_action *action, struct receipt *receipt)
{
	struct update update = { UPDATE_ACTION_DONE, .action = *action };
	const char **texts[] = {
		&update.action.origin, &update.action.user, &update.action.device,
		&update.action.text, &update.action.result.problem,
	};
	struct stored_update *stored = store(&update, texts, ARRAY_SIZE(texts));

	stored->receipt = receipt;
	post(stored);
}

uint64_t samples_lost(void)
{
	uint64_t lost;

	pthread_mutex_lock(&updates_lock);
	lost = queue.lost;
	pthread_mutex_unlock(&updates_lock);
	return lost;
}

/* Takes what waits out of the other threads' reach. */
static void collect(void)
{
	struct stored_update *stored;
	bool has_overflowed;

	pthread_mutex_lock(&updates_lock);
	stored = TAILQ_FIRST(&queue.waiting);
	TAILQ_CONCAT(&queue.collected, &queue.waiting, link);
	queue.nr_waiting = 0;
	queue.batch++;
	has_overflowed = queue.has_overflowed;
	queue.has_overflowed = false;
	/* A delivery will follow, and the end of its batch brings the loop back by itself. */
	queue.loop_knows = !TAILQ_EMPTY(&queue.collected);
	pthread_mutex_unlock(&updates_lock);

	for (; stored; stored = TAILQ_NEXT(stored, link))
		if (stored->update.kind == UPDATE_SAMPLE)
			state_of(stored->update.sample.point)->collected = stored;
	if (has_overflowed)
		log_message(LOG_WARNING, "the outputs fell %d samples behind, and have missed some",
			    MAX_WAITING_UPDATES);
}

/* The delivery comes after the present callback, so that no output is entered twice. */
bool collect_for_answer(void)
{
	if (queue.is_delivering)
		return false;
	if (!queue.has_collected) {
		collect();
		queue.has_collected = true;
		event_active(queue.wake, 0, 0);
	}
	return true;
}

static void deliver(struct stored_update *stored)
{
	struct update update = stored->update;
	const bool is_sample = update.kind == UPDATE_SAMPLE;

	if (is_sample)
		set_delivered(stored);
	else if (stored->receipt)
		stored->receipt->fn(stored->receipt);
	if (update.is_overdue)
		update.sample = last_sample(update.sample.point);
	if (queue.sink.take)
		queue.sink.take(&update, queue.sink.data);
	if (!is_sample)
		free(stored);
}

/* Returns whether there was anything. */
static bool deliver_batch(void)
{
	struct stored_update *stored, *next;

	collect();
	queue.has_collected = false;
	stored = TAILQ_FIRST(&queue.collected);
	if (!stored)
		return false;
	TAILQ_INIT(&queue.collected);
	queue.is_delivering = true;
	for (; stored; stored = next) {
		next = TAILQ_NEXT(stored, link);
		deliver(stored);
	}
	if (queue.sink.flush)
		queue.sink.flush(queue.sink.data);
	queue.is_delivering = false;
	return true;
}

void deliver_updates(void)
{
	const struct timeval batch = to_timeval(BATCH_SECONDS);

	if (deliver_batch())
		event_add(queue.batch_end, &batch);
}

static void on_wake(evutil_socket_t fd, short what, void *data)
{
	deliver_updates();
}

void open_updates(struct event_base *base, const struct update_sink *sink)
{
	queue = (struct queue) {
		.sink = *sink,
		.wake = allocated(event_new(base, -1, 0, on_wake, NULL)),
		.batch_end = allocated(evtimer_new(base, on_wake, NULL)),
		.review = allocated(evtimer_new(base, on_review, NULL)),
	};
	plan_review(REVIEW_SECONDS);
	TAILQ_INIT(&queue.collected);
	TAILQ_INIT(&queue.waiting);
}

struct event_base *main_loop(void)
{
	return event_get_base(queue.wake);
}

void close_updates(void)
{
	queue.sink = (struct update_sink) {};
	while (deliver_batch())
		continue;
	event_free(queue.wake);
	event_free(queue.batch_end);
	event_free(queue.review);
}
