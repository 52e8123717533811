// SPDX-License-Identifier: GPL-2.0
/*
 * The messages in flight. A distant broker needs many. On a thin link, though, the status, the
 * results and the probes would wait behind them, so their number follows the confirmations' delay.
 */
#include <math.h>
#include <sys/param.h>

#include "mqtt.h"

#define MIN_IN_FLIGHT	20
#define SLOW_SECONDS	1.0
/* Messages that have waited for less than this are a burst, and show no bottleneck. */
#define FULL_SECONDS	2.0

void window_open(struct window *window, unsigned int limit)
{
	*window = (struct window) {
		.size = MIN(limit, MIN_IN_FLIGHT), .limit = limit, .least_round_trip = INFINITY,
	};
	STAILQ_INIT(&window->messages);
}

void window_clear(struct window *window)
{
	struct in_flight *message, *next;

	for (message = STAILQ_FIRST(&window->messages); message; message = next) {
		next = STAILQ_NEXT(message, link);
		free(message->held);
		free(message);
	}
	window_open(window, window->limit);
}

bool window_has_room(const struct window *window)
{
	return window->count < window->size && !window->nr_alone;
}

static void start_counting(struct window *window)
{
	window->full_since = now();
	window->nr_confirmed = 0;
	window->was_slow = false;
}

void window_note_rest(struct window *window)
{
	if (window->count < window->size)
		window->full_since = 0;
	else if (!window->full_since)
		start_counting(window);
}

void window_add(struct window *window, const struct in_flight *message)
{
	struct in_flight *copy = allocated(malloc(sizeof(*copy)));

	*copy = *message;
	copy->sent_at = now();
	STAILQ_INSERT_TAIL(&window->messages, copy, link);
	window->count++;
	window->nr_alone += copy->is_alone;
}

/* While more waits and the broker is prompt, the size doubles with each round trip. */
static void resize(struct window *window, double round_trip)
{
	const bool is_slow = round_trip > SLOW_SECONDS;

	if (is_slow && window->size > MIN_IN_FLIGHT)
		window->size--;
	else if (!is_slow && window->full_since && window->size < window->limit)
		window->size++;
	window->was_slow |= is_slow;
	window->least_round_trip = fmin(window->least_round_trip, round_trip);
}

struct in_flight *window_confirm(struct window *window, int number)
{
	struct in_flight *message = STAILQ_FIRST(&window->messages);

	if (message && message->number == number)
		window->silent_ticks = 0;
	while (message && message->number != number)
		message = STAILQ_NEXT(message, link);
	if (!message)
		return NULL;
	STAILQ_REMOVE(&window->messages, message, in_flight, link);
	window->count--;
	window->nr_alone -= message->is_alone;
	window->nr_confirmed++;
	resize(window, now() - message->sent_at);
	return message;
}

int64_t window_first_sample(const struct window *window)
{
	const struct in_flight *message;

	STAILQ_FOREACH(message, &window->messages, link)
		if (message->sample)
			return message->sample;
	return INT64_MAX;
}

/* The limit is to blame only if the rate comes near to what that allows at the best round trip. */
enum bottleneck window_bottleneck(struct window *window, double *rate)
{
	const double seconds = now() - window->full_since;
	const bool was_slow = window->was_slow;

	if (!window->full_since || seconds < FULL_SECONDS || !window->nr_confirmed)
		return NO_BOTTLENECK;
	*rate = window->nr_confirmed / seconds;
	start_counting(window);
	if (window->size == window->limit && *rate * window->least_round_trip > window->limit / 2.0)
		return AT_LIMIT;
	return was_slow ? SLOW_PEER : NO_BOTTLENECK;
}
