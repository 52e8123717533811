// SPDX-License-Identifier: GPL-2.0
/* Each point's value, and the one rule for when that is too old to be good. */
#include <math.h>

#include "internal.h"

#define OVERDUE_INTERVALS	3
#define OVERDUE_SECONDS		5
#define UNASKED_SECONDS		60

struct stored_update *set_newest(struct stored_update *stored)
{
	const struct sample *sample = &stored->update.sample;
	struct point_state *state = state_of(sample->point);
	struct stored_update *older = state->newest;

	state->newest = stored;
	if (stored->update.is_overdue)
		return older;
	state->last_gap = 0;
	if (older && older->update.sample.quality == INSTRBUS_GOOD)
		state->last_gap = fmax(sample->taken_at - older->update.sample.taken_at, 0);
	return older;
}

void set_delivered(struct stored_update *stored)
{
	const struct sample *sample = &stored->update.sample;
	struct point_state *state = state_of(sample->point);

	free(state->delivered);
	state->delivered = stored;
	if (sample->is_event)
		list_event_point(sample->point);
}

static struct sample sample_in(const struct stored_update *stored, const struct point *point)
{
	if (stored)
		return stored->update.sample;
	return (struct sample) { point, .quality = INSTRBUS_NOT_SENT, .number = NAN, "", "", "" };
}

static struct sample as_timeout(struct sample sample)
{
	sample.quality = INSTRBUS_TIMEOUT;
	sample.is_event = false;
	sample.number = NAN;
	sample.text = "";
	sample.label = "";
	return sample;
}

void set_keep_alive(const struct point *point, double seconds)
{
	pthread_mutex_lock(&updates_lock);
	state_of(point)->keep_alive = seconds;
	pthread_mutex_unlock(&updates_lock);
}

/* With updates_lock held. */
static double lifetime(const struct sample *sample, bool messages_age)
{
	const struct point_state *state = state_of(sample->point);

	if (sample->quality != INSTRBUS_GOOD ||
	    (sample->is_event && sample->is_text && !messages_age))
		return INFINITY;
	if (sample->is_event)
		return fmax(UNASKED_SECONDS, state->keep_alive);
	return OVERDUE_SECONDS + OVERDUE_INTERVALS * (state->interval ?: state->last_gap);
}

double overdue_at(const struct point_state *state)
{
	const struct stored_update *newest = state->newest;

	if (!newest || newest->update.is_overdue)
		return INFINITY;
	return newest->update.sample.taken_at + lifetime(&newest->update.sample, false);
}

/* With updates_lock held. The loop may not have got round to posting the timeout. */
static struct sample judge(const struct stored_update *stored, const struct point *point,
			   bool messages_age, double max_age)
{
	const struct sample sample = sample_in(stored, point);
	const double age = now() - sample.taken_at;
	bool is_too_old = max_age > 0 && age > max_age;

	if (sample.quality != INSTRBUS_GOOD)
		return sample;
	if (!(max_age > 0 && sample.is_event))
		is_too_old |= stored->update.is_overdue || age > lifetime(&sample, messages_age);
	return is_too_old ? as_timeout(sample) : sample;
}

struct sample last_sample(const struct point *point)
{
	const struct stored_update *stored = state_of(point)->delivered;
	const struct sample sample = sample_in(stored, point);

	return stored && stored->update.is_overdue ? as_timeout(sample) : sample;
}

static struct sample answer(const struct point *point, bool messages_age, double max_age)
{
	const struct point_state *state = state_of(point);
	const struct stored_update *stored = collect_for_answer() ? state->collected :
								    state->delivered;
	struct sample sample;

	pthread_mutex_lock(&updates_lock);
	sample = judge(stored, point, messages_age, max_age);
	pthread_mutex_unlock(&updates_lock);
	return sample;
}

struct sample fresh_sample(const struct point *point)
{
	return answer(point, false, 0);
}

struct sample undated_sample(const struct point *point, double max_age)
{
	return answer(point, true, max_age);
}

enum instrbus_quality fresh_value(const struct point *point, bool as_number,
				  char text[INSTRBUS_TEXT_SIZE])
{
	struct sample sample;

	pthread_mutex_lock(&updates_lock);
	sample = judge(state_of(point)->newest, point, as_number, 0);
	snprintf(text, INSTRBUS_TEXT_SIZE, "%s", sample.text);
	pthread_mutex_unlock(&updates_lock);
	return sample.quality;
}
