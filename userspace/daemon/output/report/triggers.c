// SPDX-License-Identifier: GPL-2.0
/* When a report is printed: its timetable, and its conditions on points. */
#include <math.h>
#include <strings.h>

#include "report.h"

#define MS_A_DAY	86400000

/* The first are keys. Without any of those up to QUALITY, the test is for a change. */
enum test { ABOVE, BELOW, IS, QUALITY, POINTS, HYSTERESIS, KEYS, CHANGES = KEYS };

struct condition {
	const struct point *point;
	enum test test;
	double limit, hysteresis;	/* for IS, the limit is NaN unless the text is a number */
	char *text;			/* what IS wants, or the last value for CHANGES */
	int wants_good;
	bool is_met;
};

struct pattern {
	struct triggers *triggers;
	struct condition condition;
	const char *text;
};

/* Counted from local midnight, so that an hourly report comes on the hour. */
static double next_multiple(double every, double time, const struct tm *local)
{
	const int64_t step = llround(every * 1000), time_ms = llround(time * 1000);
	const int64_t of_day = (time_ms + 1000LL * local->tm_gmtoff) % MS_A_DAY;
	const int64_t next = of_day - of_day % step + step;

	return (double)(time_ms - of_day + (next < MS_A_DAY ? next : MS_A_DAY)) / 1000;
}

static double time_of_day(int seconds, struct tm local, int days_later)
{
	local.tm_mday += days_later;
	local.tm_hour = seconds / 3600;
	local.tm_min = seconds / 60 % 60;
	local.tm_sec = seconds % 60;
	local.tm_isdst = -1;
	return (double)mktime(&local);
}

/* Also by the clock's face, so that the hour that comes twice in autumn prints once. */
static double next_time_of_day(int seconds, double time, struct tm local)
{
	const int passed = (local.tm_hour * 60 + local.tm_min) * 60 + local.tm_sec;
	const double today = time_of_day(seconds, local, 0);

	return seconds > passed && today > time ? today : time_of_day(seconds, local, 1);
}

double next_report_time(const struct triggers *triggers, double time)
{
	const time_t seconds = (time_t)time;
	double next = INFINITY;
	struct tm local;
	size_t i;

	localtime_r(&seconds, &local);
	if (triggers->every > 0)
		next = next_multiple(triggers->every, time, &local);
	for (i = 0; i < triggers->nr_times; i++)
		next = fmin(next, next_time_of_day((int)triggers->times[i], time, local));
	return next;
}

static bool has_changed(struct condition *condition, const struct sample *sample)
{
	const bool was_known = condition->text;

	if (was_known && !strcmp(condition->text, sample->text))
		return false;
	free(condition->text);
	condition->text = allocated(strdup(sample->text));
	return was_known;
}

static bool is_met(const struct condition *condition, const struct sample *sample)
{
	const double slack = condition->is_met ? condition->hysteresis : 0;

	switch (condition->test) {
	case ABOVE:
		return sample->number > condition->limit - slack;
	case BELOW:
		return sample->number < condition->limit + slack;
	case IS:
		return sample->is_text ? !strcmp(sample->text, condition->text) :
		       sample->number == condition->limit ||
		       (*sample->label && !strcasecmp(sample->label, condition->text));
	default:
		return (sample->quality == INSTRBUS_GOOD) == condition->wants_good;
	}
}

/* A bad reading says nothing about a value, so it neither begins nor ends such a condition. */
static bool begins(struct condition *condition, const struct sample *sample)
{
	const bool was_met = condition->is_met;

	if (condition->test != QUALITY && sample->quality != INSTRBUS_GOOD)
		return false;
	if (condition->test == CHANGES)
		return has_changed(condition, sample) || sample->is_event;
	condition->is_met = is_met(condition, sample);
	return condition->is_met && (!was_met || (condition->test == IS && sample->is_event));
}

bool check_conditions(struct triggers *triggers, const struct sample *sample)
{
	bool any = false;
	size_t i;

	for (i = 0; i < triggers->nr_conditions; i++)
		if (triggers->conditions[i].point == sample->point)
			any |= begins(&triggers->conditions[i], sample);
	return any;
}

void prime_conditions(struct triggers *triggers)
{
	size_t i;

	for (i = 0; i < triggers->nr_conditions; i++)
		if (triggers->conditions[i].point->last.time_ms)
			begins(&triggers->conditions[i], &triggers->conditions[i].point->last);
}

static int read_time(struct triggers *triggers, struct instrbus_node node)
{
	const char *text, *rest;
	struct tm parts = {};

	if (instrbus_node_text(node, &text))
		return -EINVAL;
	rest = strptime(text, "%H:%M", &parts);
	if (rest && *rest)
		rest = strptime(rest, ":%S", &parts);
	if (!rest || *rest || parts.tm_sec > 59)
		return instrbus_node_reject(node, "'%s' is no time of day from 00:00 to 23:59:59",
					    text);
	*APPEND(triggers->times, triggers->nr_times) =
		(parts.tm_hour * 60 + parts.tm_min) * 60 + parts.tm_sec;
	return 0;
}

int read_times(struct triggers *triggers, struct instrbus_node node)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (read_time(triggers, instrbus_node_item(node, n)))
			return -EINVAL;
	return 0;
}

static int add_condition(const struct point *point, void *data)
{
	const struct pattern *pattern = data;
	struct triggers *triggers = pattern->triggers;
	struct condition *condition = APPEND(triggers->conditions, triggers->nr_conditions);

	*condition = pattern->condition;
	condition->point = point;
	condition->text = pattern->text ? allocated(strdup(pattern->text)) : NULL;
	return 0;
}

static int read_test(struct pattern *pattern, const struct instrbus_node *values)
{
	static const char *const qualities[] = { "bad", "good" };
	struct condition *condition = &pattern->condition;
	enum test test;

	for (test = ABOVE; test <= QUALITY; test++) {
		if (values[test].index && condition->test != CHANGES)
			return instrbus_node_reject(values[test], "a condition has only one of "
						    "'above', 'below', 'is' and 'quality'; make "
						    "'when' a list of several");
		if (values[test].index)
			condition->test = test;
	}
	if (values[HYSTERESIS].index && condition->test > BELOW)
		return instrbus_node_reject(values[HYSTERESIS],
					    "'hysteresis' goes with 'above' or 'below'");
	if (instrbus_node_real(values[ABOVE], &condition->limit) ||
	    instrbus_node_real(values[BELOW], &condition->limit) ||
	    read_number(values[HYSTERESIS], 0, 1e15, &condition->hysteresis) ||
	    instrbus_node_text(values[IS], &pattern->text) ||
	    instrbus_node_word(values[QUALITY], "quality", qualities, ARRAY_SIZE(qualities),
			       &condition->wants_good))
		return -EINVAL;
	if (pattern->text && !instrbus_parse_real(pattern->text, &condition->limit))
		condition->limit = NAN;
	/* The first good reading is no recovery. */
	condition->is_met = condition->wants_good;
	return 0;
}

static int read_condition(struct triggers *triggers, struct instrbus_node node,
			  const struct config *config)
{
	static const char *const keys[KEYS] = {
		"above", "below", "is", "quality", "points", "hysteresis",
	};
	struct pattern pattern = { .triggers = triggers, .condition.test = CHANGES };
	struct instrbus_node values[KEYS];

	if (instrbus_node_fields(node, keys, KEYS, values) ||
	    require(node, values[POINTS], keys[POINTS]) || read_test(&pattern, values))
		return -EINVAL;
	return read_points(values[POINTS], config, TO_WATCH, add_condition, &pattern);
}

int read_conditions(struct triggers *triggers, struct instrbus_node node,
		    const struct config *config)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (read_condition(triggers, instrbus_node_item(node, n), config))
			return -EINVAL;
	return 0;
}

void free_triggers(struct triggers *triggers)
{
	size_t i;

	for (i = 0; i < triggers->nr_conditions; i++)
		free(triggers->conditions[i].text);
	free(triggers->conditions);
	free(triggers->times);
}
