// SPDX-License-Identifier: LGPL-2.1-or-later
/* Whether a device is there, and when to ask one that is not. */
#include <math.h>

#include "poller.h"

/* It leaves time for the probe, so that a device is back within half a minute. */
#define MAX_BACK_OFF		24.0
/* While others are online, they get this many times what a failed probe has cost. */
#define PROBE_SPACING		3
#define DOUBT_TIMEOUTS		10
/* All but one probe in this many have the timeout divided by it. */
#define SHORTENING		4

static double back_off(unsigned int failures)
{
	return fmin(ldexp(0.5, (int)MIN(failures, 16U)), MAX_BACK_OFF);
}

static bool is_anyone_online(const struct instrbus_poller *poller)
{
	const struct instrbus_station *station;

	ib_for_each_station(station, poller)
		if (station->state == IB_ONLINE)
			return true;
	return false;
}

/* How long a timeout holds up the whole line. */
static double late_reply_window(const struct instrbus_station *station)
{
	const uint32_t *value = station->line.value;

	if (!station->device.map->codec->one_shape)
		return 0;
	return (value[IB_LATENESS] ?: DOUBT_TIMEOUTS * value[IB_TIMEOUT]) / 1e6;
}

void ib_presence_lose(struct instrbus_station *station, const struct ib_result *result)
{
	station->state = IB_OFFLINE;
	station->probe_at = ib_now() + back_off(++station->failures);
	ib_rounds_invalidate(station, result);
	if (station->failures == 1)
		ib_station_notify(station, INSTRBUS_OFFLINE, "%s", result->problem);
}

void ib_presence_heard(struct instrbus_station *station)
{
	struct ib_task *task;

	station->heard_at = ib_now();
	if (station->state == IB_OFFLINE)
		ib_for_each_task(task, station)
			task->due = station->heard_at;
	if (station->state != IB_ONLINE)
		ib_station_notify(station, INSTRBUS_ONLINE, "it answers");
	station->state = IB_ONLINE;
	station->failures = 0;
}

/* Damage or a collision does not say who was there. */
static bool is_an_answer(enum instrbus_quality quality)
{
	return quality == INSTRBUS_GOOD || quality == INSTRBUS_REFUSED ||
	       quality == INSTRBUS_DOUBTFUL || quality == INSTRBUS_BAD_REPLY ||
	       quality >= INSTRBUS_INVALID;
}

static bool is_silence(const struct instrbus_station *station, enum instrbus_quality quality)
{
	return quality == INSTRBUS_TIMEOUT || quality == INSTRBUS_RING_BROKEN ||
	       quality == INSTRBUS_LINE_FAULT || station->state == IB_OFFLINE;
}

/* Some devices ignore a request for what they lack. That must not take the rest offline. */
static bool rests_alone(const struct instrbus_station *station, struct ib_block *block,
			enum instrbus_quality quality)
{
	const bool alone = station->state == IB_ONLINE && quality == INSTRBUS_TIMEOUT &&
			   !block->answered;

	block->answered = false;
	block->silences++;
	if (alone)
		block->rest_until = ib_now() + back_off(block->silences);
	return alone;
}

void ib_presence_note(struct instrbus_station *station, struct ib_block *block,
		      const struct ib_result *result, double took)
{
	struct instrbus_poller *poller = station->poller;
	const struct ib_result cause = *result;

	if (is_an_answer(cause.quality)) {
		if (block) {
			block->answered = true;
			block->silences = 0;
		}
		ib_presence_heard(station);
		return;
	}
	if (!is_silence(station, cause.quality) ||
	    (block && rests_alone(station, block, cause.quality)))
		return;
	ib_presence_lose(station, &cause);
	if (is_anyone_online(poller))
		poller->no_probe_until = ib_now() +
					 PROBE_SPACING * (took + late_reply_window(station));
}

/*
 * Unless the port has a lateness, a doubt lasts ten of its own request's timeouts, and so ends
 * too soon after a short probe. Then the reply has to name its sender, and to be past before
 * that device is asked again.
 */
static bool may_shorten_probe(const struct instrbus_station *station)
{
	const struct ib_codec *codec = station->device.map->codec;
	const double latest_reply = (1 + DOUBT_TIMEOUTS) * (station->options.timeout_us / 1e6);

	if (codec->one_shape || station->failures % SHORTENING == 1)
		return false;
	return station->poller->line.given[IB_LATENESS] ||
	       (!codec->anonymous && back_off(station->failures + 1) >= latest_reply);
}

/*
 * A probe need not wait much longer than devices of its kind have ever taken. Some do wait,
 * in case this one is slower.
 */
struct ib_request_options ib_presence_probe_options(const struct instrbus_station *station)
{
	struct ib_request_options options = station->options;
	const uint32_t shortened = options.timeout_us / SHORTENING;
	const struct instrbus_station *other;
	uint32_t slowest = 0;

	options.retries = 0;
	ib_for_each_station(other, station->poller)
		if (other->device.map == station->device.map)
			slowest = MAX(slowest, other->slowest_us);
	if (slowest && slowest < shortened / SHORTENING && may_shorten_probe(station))
		options.timeout_us = MAX(shortened, 1000U);
	return options;
}

struct ib_block *ib_presence_probe(const struct instrbus_station *station, struct ib_task **owner)
{
	struct ib_block *block, *best = NULL;
	struct ib_task *task;

	ib_for_each_task(task, station) {
		if (!task->query || task != task->original || ib_speaks_unasked(station))
			continue;
		for (block = task->query->blocks; block; block = block->next) {
			if (!block->count || ib_read_clears(station->device.map, &block->read) ||
			    (best && best->silences <= block->silences))
				continue;
			best = block;
			*owner = task;
		}
	}
	return best;
}
