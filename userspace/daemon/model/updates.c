// SPDX-License-Identifier: GPL-2.0
/* Carries samples from the ports' threads to the loop. Those threads never wait for it. */
#include <math.h>
#include <unistd.h>

#include "poll/internal.h"

#define MAX_WAITING	200000
/* Under a steady flow the loop wakes this often, and not for each sample. */
#define BATCH_SECONDS	0.1

struct parcel {
	struct parcel *next;
	enum { SAMPLE, WRITE_DONE, WRITE_FAILED } kind;
	struct asker asker;
	struct sample sample;
	char strings[];
};

static struct {
	struct config *const *config;
	struct event *wake, *batch_end;
	struct evbuffer *printed;	/* or NULL */

	pthread_mutex_t lock;		/* for the rest */
	struct parcel *first, **end;
	size_t waiting;
	bool loop_knows;
	uint64_t lost;
	/* By a point's id: what stands for the samples of it that found no room. */
	struct parcel **gaps;
	size_t nr_gaps;
} queue = { .lock = PTHREAD_MUTEX_INITIALIZER, .end = &queue.first };

static struct parcel *wrap(const struct sample *sample)
{
	const size_t len = strlen(sample->text) + strlen(sample->label) + strlen(sample->unit);
	struct parcel *parcel = allocated(malloc(sizeof(*parcel) + len + 3));
	char *room = parcel->strings;

	*parcel = (struct parcel) { .sample = *sample };
	parcel->sample.text = pack_text(&room, sample->text);
	parcel->sample.label = pack_text(&room, sample->label);
	parcel->sample.unit = pack_text(&room, sample->unit);
	return parcel;
}

static void append(struct parcel *parcel)
{
	*queue.end = parcel;
	queue.end = &parcel->next;
	queue.waiting++;
}

/* Each point's newest is kept, so that one that has turned bad is not left looking good. */
static void overflow(struct parcel *parcel)
{
	const size_t id = parcel->sample.point->id, size = sizeof(struct parcel *);

	if (id >= queue.nr_gaps) {
		queue.gaps = allocated(reallocarray(queue.gaps, 2 * id + 1, size));
		memset(queue.gaps + queue.nr_gaps, 0, (2 * id + 1 - queue.nr_gaps) * size);
		queue.nr_gaps = 2 * id + 1;
	}
	queue.lost += !!queue.gaps[id];
	free(queue.gaps[id]);
	queue.gaps[id] = parcel;
}

static void post(struct parcel *parcel)
{
	bool loop_knew;

	pthread_mutex_lock(&queue.lock);
	if (queue.waiting < MAX_WAITING || parcel->kind != SAMPLE)
		append(parcel);
	else
		overflow(parcel);
	loop_knew = queue.loop_knows;
	queue.loop_knows = true;
	pthread_mutex_unlock(&queue.lock);
	if (!loop_knew)
		event_active(queue.wake, 0, 0);
}

void post_sample(const struct sample *sample)
{
	note_latest(sample);
	post(wrap(sample));
}

void post_bad(const struct point *point, enum instrbus_quality quality)
{
	post_sample(&(struct sample) { point, wall_time_ms(), quality, .number = NAN, "", "", "" });
}

void post_write_result(const struct asker *asker, const struct point *point, const char *problem)
{
	struct parcel *parcel = wrap(&(struct sample) { point, .text = problem ?: "", "", "" });

	parcel->asker = *asker;
	parcel->kind = problem ? WRITE_FAILED : WRITE_DONE;
	post(parcel);
}

uint64_t samples_lost(void)
{
	uint64_t lost;

	pthread_mutex_lock(&queue.lock);
	lost = queue.lost;
	pthread_mutex_unlock(&queue.lock);
	return lost;
}

static struct parcel *take_all(bool *overflowed)
{
	struct parcel *parcels;
	size_t id;

	pthread_mutex_lock(&queue.lock);
	*overflowed = queue.gaps;
	for (id = 0; id < queue.nr_gaps; id++)
		if (queue.gaps[id])
			append(queue.gaps[id]);
	free(queue.gaps);
	queue.gaps = NULL;
	queue.nr_gaps = 0;
	parcels = queue.first;
	queue.first = NULL;
	queue.end = &queue.first;
	queue.waiting = 0;
	queue.loop_knows = parcels;
	pthread_mutex_unlock(&queue.lock);
	return parcels;
}

static void deliver(struct parcel *parcel)
{
	const struct sample *sample = &parcel->sample;

	if (parcel->kind != SAMPLE) {
		give_write_result(*queue.config, &parcel->asker, sample->point,
				  parcel->kind == WRITE_FAILED ? sample->text : NULL);
		free(parcel);
		return;
	}
	set_last(sample, parcel);
	if (queue.printed) {
		evbuffer_add(queue.printed, "{", 1);
		add_json_sample(queue.printed, sample);
		evbuffer_add(queue.printed, "}\n", 2);
	}
	forward_sample(*queue.config, sample);
	give_sample(*queue.config, sample);
}

static void print_samples(void)
{
	while (queue.printed && evbuffer_get_length(queue.printed)) {
		if (evbuffer_write(queue.printed, STDOUT_FILENO) >= 0 || errno == EINTR)
			continue;
		log_message(LOG_ERR, "stopping, since the samples cannot be printed: %m");
		evbuffer_free(queue.printed);
		queue.printed = NULL;
		event_base_loopexit(event_get_base(queue.wake), NULL);
	}
}

void drain_queue(void)
{
	const struct timeval batch = to_timeval(BATCH_SECONDS);
	struct parcel *parcel, *next;
	bool overflowed;

	parcel = take_all(&overflowed);
	if (!parcel)
		return;
	if (overflowed)
		log_message(LOG_WARNING, "the outputs fell %d samples behind, and have missed some",
		    MAX_WAITING);
	for (; parcel; parcel = next) {
		next = parcel->next;
		deliver(parcel);
	}
	flush_outputs(*queue.config);
	print_samples();
	event_add(queue.batch_end, &batch);
}

static void on_wake(evutil_socket_t fd, short what, void *data)
{
	drain_queue();
}

void open_queue(struct event_base *base, struct config *const *config, bool print)
{
	queue.config = config;
	queue.wake = allocated(event_new(base, -1, 0, on_wake, NULL));
	queue.batch_end = allocated(evtimer_new(base, on_wake, NULL));
	queue.printed = print ? allocated(evbuffer_new()) : NULL;
}

void close_queue(void)
{
	struct parcel *parcel, *next;
	bool overflowed;

	for (parcel = take_all(&overflowed); parcel; parcel = next) {
		next = parcel->next;
		free(parcel);
	}
	event_free(queue.wake);
	event_free(queue.batch_end);
	if (queue.printed)
		evbuffer_free(queue.printed);
}
