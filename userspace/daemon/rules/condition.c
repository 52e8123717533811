// SPDX-License-Identifier: GPL-2.0
/* Conditions on points: a limit, a value, a quality or a change. */
#include <math.h>
#include <strings.h>

#include "config/config.h"
#include "rules.h"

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
	struct conditions *conditions;
	struct condition condition;
	const char *text;
};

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

/* The items are in the order of their points' ids. */
static size_t first_for(const struct conditions *conditions, const struct point *point)
{
	size_t low = 0, high = conditions->count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (conditions->items[middle].point->id < point->id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool check_conditions(struct conditions *conditions, const struct sample *sample)
{
	size_t i = first_for(conditions, sample->point);
	bool any = false;

	for (; i < conditions->count && conditions->items[i].point == sample->point; i++)
		any |= begins(&conditions->items[i], sample);
	return any;
}

void prime_conditions(struct conditions *conditions)
{
	struct sample last;
	size_t i;

	for (i = 0; i < conditions->count; i++) {
		last = last_sample(conditions->items[i].point);
		if (last.time_ms)
			begins(&conditions->items[i], &last);
	}
}

static int add_condition(const struct point *point, void *data)
{
	const struct pattern *pattern = data;
	struct conditions *conditions = pattern->conditions;
	struct condition *condition = APPEND(conditions->items, conditions->count);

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
	if (pattern->text && strlen(pattern->text) >= INSTRBUS_TEXT_SIZE)
		return instrbus_node_reject(values[IS], "'is' is longer than the limit of %d bytes",
					    INSTRBUS_TEXT_SIZE - 1);
	if (pattern->text && !instrbus_parse_real(pattern->text, &condition->limit))
		condition->limit = NAN;
	/* The first good reading is no recovery. */
	condition->is_met = condition->wants_good;
	return 0;
}

static int read_condition(struct conditions *conditions, struct instrbus_node node,
			  const struct config *config)
{
	static const char *const keys[KEYS] = {
		"above", "below", "is", "quality", "points", "hysteresis",
	};
	struct pattern pattern = { .conditions = conditions, .condition.test = CHANGES };
	struct instrbus_node values[KEYS];

	if (instrbus_node_fields(node, keys, KEYS, values) ||
	    require(node, values[POINTS], keys[POINTS]) || read_test(&pattern, values))
		return -EINVAL;
	return read_points(values[POINTS], config, TO_WATCH, add_condition, &pattern);
}

static int compare_ids(const void *a, const void *b)
{
	const struct condition *first = a, *second = b;

	return (first->point->id > second->point->id) - (first->point->id < second->point->id);
}

int read_conditions(struct conditions *conditions, struct instrbus_node node,
		    const struct config *config)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (read_condition(conditions, instrbus_node_item(node, n), config))
			return -EINVAL;
	if (conditions->count)
		qsort(conditions->items, conditions->count, sizeof(struct condition), compare_ids);
	return 0;
}

void free_conditions(struct conditions *conditions)
{
	size_t i;

	for (i = 0; i < conditions->count; i++)
		free(conditions->items[i].text);
	free(conditions->items);
}
