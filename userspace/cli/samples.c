// SPDX-License-Identifier: GPL-2.0
/* Samples as rows, for read, poll and write. */
#include "table.h"

enum { TIME, DEVICE, POINT, VALUE, UNIT, QUALITY, LABEL, OUTCOME, COLUMNS };

static const struct column columns[COLUMNS] = {
	{ "time" }, { "device", NOT_FOR_PEOPLE }, { "point" }, { "value", NUMERIC }, { "unit" },
	{ "quality" }, { "label", NOT_FOR_PEOPLE }, { "outcome" },
};

void sample_table_init(struct table *table, enum style style, enum sample_view view)
{
	table_init(table, style, columns, view == WRITTEN ? COLUMNS : OUTCOME);
	if (view == FOUND_OUT) {
		table->columns[POINT].width = sizeof("channel.10.alarm.1.setpoint");
		table->columns[VALUE].width = sizeof("2026-01-01 00:00:00");
	}
	if (view == POLLED)
		table->columns[VALUE].width = sizeof("-1.2345678");
	else
		table->columns[TIME].flags |= NOT_FOR_PEOPLE;
}

static void add_value(struct table *table, const struct instrbus_value *value)
{
	if (value->quality != INSTRBUS_GOOD)
		table_null(table, VALUE);
	else if (value->is_text)
		table_text(table, VALUE, "%s", value->text);
	else if (value->label && table->style == FOR_PEOPLE)
		table_text(table, VALUE, "%s (%s)", value->label, value->text);
	else
		table_literal(table, VALUE, "%s", value->text);
	if (value->label)
		table_text(table, LABEL, "%s", value->label);
}

void sample_table_add(struct table *table, const char *device, const struct instrbus_sample *sample)
{
	table_add_row(table);
	table_time(table, TIME, sample->time, 3);
	table_text(table, DEVICE, "%s", device);
	table_text(table, POINT, "%s", sample->point->name);
	add_value(table, &sample->value);
	table_text(table, UNIT, "%s", sample->point->unit);
	table_text(table, QUALITY, "%s", instrbus_quality_name(sample->value.quality));
	if (table->nr_columns > OUTCOME)
		table_text(table, OUTCOME, "%s", instrbus_outcome_name(sample->outcome));
}

size_t sample_table_add_query(struct table *table, const struct reading *reading, bool *troubled)
{
	const struct instrbus_sample *sample;
	size_t n, bad = 0;

	*troubled = false;
	for (n = 0; (sample = instrbus_query_sample(reading->query, n)); n++) {
		sample_table_add(table, reading->device, sample);
		bad += sample->value.quality != INSTRBUS_GOOD;
		*troubled |= !!sample->problem;
	}
	return bad;
}

void tell_problems(struct instrbus_query *query, char **told)
{
	const struct instrbus_sample *sample;
	char *current = allocated(strdup("")), *longer;
	size_t n;

	for (n = 0; (sample = instrbus_query_sample(query, n)); n++) {
		if (!sample->problem || strstr(current, sample->problem))
			continue;
		if (!*told || !strstr(*told, sample->problem))
			complain("%s", sample->problem);
		if (asprintf(&longer, "%s\n%s", current, sample->problem) < 0)
			allocated(NULL);
		free(current);
		current = longer;
	}
	free(*told);
	*told = current;
}
