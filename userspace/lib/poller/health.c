// SPDX-License-Identifier: LGPL-2.1-or-later
/* A station's counters, and whether the line keeps up. */
#include <math.h>

#include "poller.h"

/* An interval is stretched once it is this many times what was wanted. */
#define STRETCHED		1.2
/* How long that has to last, or to be over, before it is told. */
#define OVERLOAD_SECONDS	10
#define CAUGHT_UP_SECONDS	60

static void count_refusal(struct instrbus_station *station, const struct instrbus_message *reply)
{
	const struct ib_codec *codec = station->device.map->codec;
	const int exception = reply && codec->exception_in ? codec->exception_in(reply) : -1;

	station->health.refusals++;
	if (exception >= 0 && exception <= INSTRBUS_MAX_EXCEPTION)
		station->health.exceptions[exception]++;
}

void ib_health_count(struct instrbus_station *station, enum instrbus_quality quality,
		     const struct instrbus_message *reply)
{
	struct instrbus_health *health = &station->health;

	health->last = quality;
	health->requests++;
	if (reply && reply->frame.attempts)
		health->retries += reply->frame.attempts - 1;
	if (quality == INSTRBUS_GOOD) {
		health->good++;
		if (reply)
			station->slowest_us = MAX(station->slowest_us,
						  reply->frame.response_us + 1);
		return;
	}
	health->bad++;
	if (quality == INSTRBUS_TIMEOUT)
		health->timeouts++;
	else if (quality == INSTRBUS_REFUSED)
		count_refusal(station, reply);
	else if (quality >= INSTRBUS_COLLISION && quality <= INSTRBUS_NOT_SENT)
		health->link_errors++;
	else
		health->rejected++;
}

/* A task that is overdue is stretched already, before its next round can show it. */
static double achieved(const struct ib_task *task, double now)
{
	const double waited = now - task->ended_at;

	return task->interval > 0 && waited > 2 * task->interval ? fmax(task->achieved, waited) :
								   task->achieved;
}

static double longest_achieved(const struct instrbus_station *station, double wanted, double now)
{
	const struct ib_task *task;
	double longest = NAN;

	ib_for_each_task(task, station)
		if (task->interval == wanted && task == task->original)
			longest = fmax(longest, achieved(task, now));
	return longest;
}

void instrbus_station_health(const struct instrbus_station *station, struct instrbus_health *health)
{
	const double now = ib_now();
	size_t i;

	*health = station->health;
	health->online = station->state == IB_ONLINE;
	for (i = 0; i < health->nr_intervals; i++)
		health->intervals[i].achieved = longest_achieved(station,
								 health->intervals[i].wanted, now);
}

/* The shortest interval that is stretched, or infinity. */
static double find_stretched(const struct instrbus_poller *poller, double now)
{
	const struct instrbus_station *station;
	const struct ib_task *task;
	double shortest = INFINITY;

	ib_for_each_station(station, poller)
		ib_for_each_task(task, station)
			if (task->interval > 0 && achieved(task, now) > STRETCHED * task->interval)
				shortest = fmin(shortest, task->interval);
	return shortest;
}

void ib_health_review(struct instrbus_poller *poller)
{
	const double now = ib_now();
	char text[INSTRBUS_TEXT_SIZE];
	double stretched;

	if (now < poller->reviewed_at + 1)
		return;
	poller->reviewed_at = now;
	stretched = find_stretched(poller, now);
	if (poller->behind != !isinf(stretched))
		poller->steady_since = now;
	poller->behind = !isinf(stretched);
	if (poller->behind == poller->overloaded ||
	    now - poller->steady_since < (poller->behind ? OVERLOAD_SECONDS : CAUGHT_UP_SECONDS))
		return;
	poller->overloaded = poller->behind;
	snprintf(text, sizeof(text), "the line cannot keep up, so intervals from %g s are "
		 "stretched; poll less, or raise the baud rate", stretched);
	if (poller->overloaded)
		poller->ops.notice(INSTRBUS_OVERLOAD, text, poller->data);
	else
		poller->ops.notice(INSTRBUS_CAUGHT_UP, "the line keeps up again", poller->data);
}
