// SPDX-License-Identifier: GPL-2.0
/* Each point's value, and the one rule for when that is too old to be good. */
#include <math.h>

#include "internal.h"

#define OVERDUE_INTERVALS	3
#define OVERDUE_SECONDS		5

struct stored_update *set_newest(struct stored_update *stored)
{
	const struct sample *sample = &stored->update.sample;
	struct point_state *state = state_of(sample->point);
	struct stored_update *older = state->newest;

	state->last_gap = 0;
	if (older && older->update.sample.quality == INSTRBUS_GOOD)
		state->last_gap = fmax(sample->taken_at - older->update.sample.taken_at, 0);
	state->newest = stored;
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

/* While a port's thread is held up, as by a very long timeout, no sample says so. */
static struct sample unless_overdue(struct sample sample)
{
	const struct point_state *state = state_of(sample.point);
	const double interval = state->interval ?: state->last_gap;

	if (sample.quality == INSTRBUS_GOOD && !sample.is_event &&
	    now() - sample.taken_at > OVERDUE_SECONDS + OVERDUE_INTERVALS * interval) {
		sample.quality = INSTRBUS_TIMEOUT;
		sample.number = NAN;
		sample.text = "";
		sample.label = "";
	}
	return sample;
}

struct sample last_sample(const struct point *point)
{
	return sample_in(state_of(point)->delivered, point);
}

struct sample fresh_sample(const struct point *point)
{
	const struct point_state *state = state_of(point);
	struct sample sample;

	sample = collect_for_answer() ? sample_in(state->collected, point) : last_sample(point);
	pthread_mutex_lock(&updates_lock);
	sample = unless_overdue(sample);
	pthread_mutex_unlock(&updates_lock);
	return sample;
}

enum instrbus_quality fresh_value(const struct point *point, char text[INSTRBUS_TEXT_SIZE])
{
	struct sample sample;

	pthread_mutex_lock(&updates_lock);
	sample = unless_overdue(sample_in(state_of(point)->newest, point));
	snprintf(text, INSTRBUS_TEXT_SIZE, "%s", sample.text);
	pthread_mutex_unlock(&updates_lock);
	return sample.quality;
}
